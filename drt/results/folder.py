"""Writing the output folder."""

import json
from pathlib import Path

from drt.model.timetable import Timetable
from drt.results import indicators, tables
from drt.results.layers import write_geopackage
from drt.results.plan_file import write_plan
from drt.results.report import write_report
from drt.results.solution_file import SOLUTIONS
from network.files import replacing_together, writing

_TABLES = {
    "riders.csv": tables.riders,
    "visits.csv": tables.visits,
    "vehicles.csv": tables.vehicles,
}
# The GeoPackage is replaced first: it is the file that Windows locks while a GIS shows it.
FILES = ("plan.gpkg", *_TABLES, "summary.json", "report.html", "plan.json")
BENCHMARK_FILES = (*SOLUTIONS, "summary.json", "plan.json")


def write_folder(plan: Timetable, folder: Path) -> None:
    """Write every output. Earlier ones are replaced only once all the new ones are complete."""
    names = FILES if plan.on_roads else BENCHMARK_FILES
    with writing(folder), replacing_together(folder, names) as scratch:
        summary = indicators.summary(plan) | {"notes": plan.notes}
        (scratch / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", "utf-8")
        write_plan(plan, scratch / "plan.json")
        if plan.on_roads:
            for file, table in _TABLES.items():
                table(plan).to_csv(scratch / file, index=False)
            write_geopackage(plan, scratch / "plan.gpkg")
            write_report(plan, scratch / "report.html")
        else:
            for file, text in SOLUTIONS.items():
                (scratch / file).write_text(text(plan), "utf-8")
