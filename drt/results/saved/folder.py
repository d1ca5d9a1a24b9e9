"""Writing the output folder."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path

from drt.inputs.formats.formulas import write_csv
from drt.model.timetable import Timetable
from drt.results import indicators, tables, time_series
from drt.results.exports import gis
from drt.results.exports.gpx import write_gpx
from drt.results.exports.gtfs import write_gtfs
from drt.results.layers import all_layers
from drt.results.report.page import write_report
from drt.results.saved.plan_file import write_plan
from drt.results.saved.solution_file import SOLUTIONS
from drt_base.errors import InputError
from drt_base.files import atomic_write_all, report_write_errors, require_inputs_safe

_TABLES = {
    "riders.csv": tables.riders,
    "visits.csv": tables.visits,
    "vehicles.csv": tables.vehicles,
    "hours.csv": time_series.hours,
    "occupancy.csv": time_series.occupancy,
}
# The GeoPackage is replaced first: it is the file that Windows locks while a GIS shows it.
FILES = ("plan.gpkg", *_TABLES, "summary.json", "report.html", "plan.json")
BENCHMARK_FILES = (*SOLUTIONS, "summary.json", "plan.json")

_OF_LAYERS = {
    "geojson": gis.write_geojson,
    "shapefile": gis.write_shapefiles,
    "geoparquet": gis.write_geoparquet,
}
_OF_PLAN = {"gpx": write_gpx, "gtfs": write_gtfs}
_FORMATS = (*_OF_LAYERS, *_OF_PLAN)
_ALSO_CALLED = {"shp": "shapefile", "parquet": "geoparquet", "gpkg": "", "geopackage": ""}


def formats_of(given: str | Iterable[str]) -> list[str]:
    """The further formats that are asked for, as a list or between commas."""
    words = ",".join([given] if isinstance(given, str) else given).lower().replace(",", " ").split()
    names = {_ALSO_CALLED.get(word, word) for word in words} - {""}
    if unknown := names - {*_FORMATS, "all"}:
        raise InputError(f"There is no format {min(unknown)!r}. Use {', '.join(_FORMATS)} or all.")
    return [name for name in _FORMATS if names & {name, "all"}]


def write_folder(plan: Timetable, folder: Path, formats: str | Iterable[str] = ()) -> None:
    """Write every output. Earlier ones are replaced only once all the new ones are complete."""
    formats, earlier = formats_of(formats), exports_in(folder)
    if formats and not plan.on_roads:
        raise InputError(f"A benchmark file has no roads, and so no {formats[0]}. Leave it out.")
    names = [*(FILES if plan.on_roads else BENCHMARK_FILES)]
    if (folder / "plan.json").exists():
        earlier |= {name for name in (*FILES, *BENCHMARK_FILES) if (folder / name).exists()}
    else:
        like_inputs = [str(folder / name) for name in plan.sources.values()]
        require_inputs_safe([folder / name for name in names], like_inputs)
    with report_write_errors(folder):
        with atomic_write_all(folder, names) as scratch:
            summary = indicators.summary(plan) | {"notes": plan.notes}
            write_plan(plan, scratch / "plan.json")
            if plan.on_roads:
                summary["exports"] = _write_maps(plan, scratch, formats)
                names += summary["exports"]
                for file, table in _TABLES.items():
                    write_csv(table(plan), scratch / file)
            else:
                for file, text in SOLUTIONS.items():
                    (scratch / file).write_text(text(plan), "utf-8")
            (scratch / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", "utf-8")
        # What is left of the plan before would now pass for this one.
        for name in earlier.difference(names):
            (folder / name).unlink()
            with contextlib.suppress(OSError):
                (folder / name).parent.rmdir()


def _write_maps(plan: Timetable, folder: Path, formats: list[str]) -> list[str]:
    """Write the layers and the report. Return the files of the further formats."""
    layers = all_layers(plan)
    gis.write_geopackage(layers, folder / "plan.gpkg")
    write_report(plan, folder / "report.html")
    for name in formats:
        (folder / name).mkdir()
        if name in _OF_LAYERS:
            _OF_LAYERS[name](layers, folder / name)
        else:
            _OF_PLAN[name](plan, folder / name)
    return sorted(_files_in(folder))


def exports_in(folder: Path) -> set[str]:
    """The files of further formats that a folder's summary lists as its own."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        listed = json.loads((folder / "summary.json").read_bytes())["exports"]
        return _files_in(folder).intersection(listed)
    return set()


def _files_in(folder: Path) -> set[str]:
    return {f"{name}/{path.name}" for name in _FORMATS for path in (folder / name).glob("*")}
