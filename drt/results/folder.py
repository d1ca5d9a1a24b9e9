"""The output folder: writing it whole, and checking that its tables say what its plan says."""

import json
import tempfile
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

import pandas as pd

from drt.model.timetable import Timetable
from drt.results import indicators, tables
from drt.results.checker import violations
from drt.results.layers import write_geopackage
from drt.results.plan_file import read_plan, write_plan
from drt.results.report import write_report
from drt.results.solution_file import solution_text
from network.errors import InputError
from network.files import SCRATCH_PREFIX, writing

_TABLES = {
    "riders.csv": tables.riders,
    "visits.csv": tables.visits,
    "vehicles.csv": tables.vehicles,
}
# The GeoPackage is replaced first: it is the file that Windows locks while a GIS shows it.
FILES = ("plan.gpkg", *_TABLES, "summary.json", "report.html", "plan.json")
BENCHMARK_FILES = ("solution.txt", "summary.json", "plan.json")
# The columns that promise something to a rider or instruct a driver.
_PROMISES = {
    "riders.csv": "request_id status vehicle_id pickup_time dropoff_time",
    "visits.csv": "vehicle_id stop_id arrival start departure boarding alighting load "
    "boarding_ids alighting_ids",
}


def write_folder(plan: Timetable, folder: Path) -> None:
    """Write every output. Earlier ones are replaced only once all the new ones are complete."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=folder) as name:
            scratch = Path(name)
            summary = indicators.summary(plan) | {"notes": plan.notes}
            (scratch / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", "utf-8")
            write_plan(plan, scratch / "plan.json")
            if plan.on_roads:
                for file, table in _TABLES.items():
                    table(plan).to_csv(scratch / file, index=False)
                write_geopackage(plan, scratch / "plan.gpkg")
                write_report(plan, scratch / "report.html")
            else:
                (scratch / "solution.txt").write_text(solution_text(plan), "utf-8")
            for file in FILES if plan.on_roads else BENCHMARK_FILES:
                (scratch / file).replace(folder / file)


def check_folder(folder: Path) -> list[str]:
    """The rules that a saved plan breaks, and where the tables beside it differ from it."""
    plan = read_plan(folder)
    found = violations(plan)
    for file, columns in _PROMISES.items():
        if plan.on_roads and folder.is_dir():
            found += _differences(folder / file, _TABLES[file](plan), columns.split())
    solution = folder / "solution.txt"
    if not plan.on_roads and solution.is_file():
        listed = solution.read_text("utf-8", "replace")
        found += ["solution.txt differs from the plan."] * (listed != solution_text(plan))
    return found


def _differences(path: Path, expected: pd.DataFrame, columns: list[str]) -> Iterator[str]:
    if not path.is_file():
        yield f"{path.name} is missing. To check the plan alone, name its plan.json."
        return
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False, usecols=columns)
    except ValueError as error:
        raise InputError(f"{path}: it is not as drt wrote it ({error}). Plan again.") from error
    rows = (one[columns].astype(str).to_numpy().tolist() for one in (table, expected))
    for number, (cells, planned) in enumerate(zip_longest(*rows), start=2):
        if cells is None or planned is None:
            yield f"{path.name} has {len(table)} rows, and the plan has {len(expected)}."
            return
        for column, cell, value in zip(columns, cells, planned, strict=True):
            if cell != value:
                yield f"{path.name}, row {number}: {column} is {cell!r}; the plan has {value!r}."
