"""Checking a saved plan, and the files beside it."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from drt.inputs.formats.formulas import escape_formula
from drt.model.timetable import Timetable
from drt.results.checker import findings, violations
from drt.results.plan_tables import PlanTables
from drt.results.saved.edited_visits import has_other_visits, read_visits
from drt.results.saved.plan_file import read_plan
from drt.results.saved.solution_file import SOLUTIONS, is_solution_of
from drt_base.errors import InputError
from drt_base.progress import progress_bar

_COMPARED_COLUMNS = ["request_id", "status", "vehicle_id", "pickup_time", "dropoff_time"]


class CheckResult(NamedTuple):
    """What checking a saved plan found.

    Attributes:
        broken: A sentence for each broken rule, and each file that differs from the plan.
        remarks: A sentence for each thing that is no fault, but worth knowing.
    """

    broken: list[str]
    remarks: list[str]


def check_saved_plan(path: Path) -> CheckResult:
    """Check a saved plan against every rule, and its tables against the plan.

    Args:
        path: The plan's folder, its `plan.json` alone, or a table of visits that lies beside that.

    Raises:
        InputError: If a file cannot be read.
    """
    if not path.is_dir() and path.suffix.lower() not in ("", ".json"):
        return _check_visits_table(read_plan(path.with_name("plan.json")), path)
    plan = read_plan(path)
    if not path.is_dir():
        return CheckResult(violations(plan), [])
    if plan.is_benchmark:
        return CheckResult([*violations(plan), *_check_solution_files(plan, path)], [])
    names = [name for name in ("riders.csv", "visits.csv") if not (path / name).is_file()]
    if names:
        missing = f"{names[0]} is missing. To check the plan alone, name its plan.json."
        return CheckResult([*violations(plan), missing], [])
    broken, remarks = _check_visits_table(plan, path / "visits.csv")
    # A plan.json that was tampered with must not hide behind a sound table.
    unedited = violations(plan) if remarks else []
    with progress_bar("Comparing riders.csv"):
        differences = list(_check_riders_table(plan, path / "riders.csv"))
    return CheckResult([*broken, *unedited, *differences], remarks)


def _check_visits_table(plan: Timetable, path: Path) -> CheckResult:
    if plan.is_benchmark:
        raise InputError(f"{path}: a benchmark's plan has no table of visits. Name its folder.")
    edited, locations, miscounts = read_visits(plan, path)
    if not has_other_visits(edited, plan):
        return CheckResult([*violations(plan), *miscounts], [])
    broken = [
        f"{path if vehicle is None or visit is None else locations[vehicle][visit]}: {sentence}"
        for sentence, vehicle, visit in findings(edited)
    ]
    remark = f"{path.name} was edited, and is checked as it stands. The other files lack its edits."
    return CheckResult([*broken, *miscounts], [remark])


def _check_solution_files(plan: Timetable, folder: Path) -> Iterator[str]:
    for name in SOLUTIONS:
        path = folder / name
        if path.is_file() and not is_solution_of(plan, name, path.read_text("utf-8", "replace")):
            yield f"{name} differs from the plan."


def _check_riders_table(plan: Timetable, path: Path) -> Iterator[str]:
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False, usecols=_COMPARED_COLUMNS)
    except ValueError as error:
        raise InputError(f"{path}: it is not as drt wrote it ({error}). Plan again.") from error
    expected = PlanTables(plan).riders[_COMPARED_COLUMNS].map(escape_formula)
    saved_rows = table[_COMPARED_COLUMNS].astype(str).to_numpy().tolist()
    planned_rows = expected.astype(str).to_numpy().tolist()
    for number, (cells, planned) in enumerate(zip_longest(saved_rows, planned_rows), start=2):
        if cells is None or planned is None:
            yield f"{path.name} has {len(table)} rows, and the plan has {len(expected)}."
            return
        for column, cell, value in zip(_COMPARED_COLUMNS, cells, planned, strict=True):
            if cell != value:
                yield f"{path.name}, row {number}: {column} is {cell!r}; the plan has {value!r}."
