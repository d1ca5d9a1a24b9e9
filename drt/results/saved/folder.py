"""Writing the output folder."""

import contextlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from drt.inputs.formats.formulas import write_csv
from drt.model.timetable import Timetable
from drt.results.exports import gis
from drt.results.exports.gpx import write_gpx
from drt.results.exports.gtfs import write_gtfs
from drt.results.exports.gtfs_flex import write_gtfs_flex
from drt.results.exports.xlsx import write_xlsx
from drt.results.layers import all_layers, credit_of
from drt.results.plan_tables import PlanTables
from drt.results.report.page import write_report
from drt.results.saved.plan_file import write_plan
from drt.results.saved.previous import CHANGES_FILE, saving_previous_plan
from drt.results.saved.solution_file import SOLUTIONS
from drt_base.errors import InputError
from drt_base.files import atomic_write_all, report_write_errors, require_inputs_safe
from drt_base.progress import progress_bar

_TABLES = ("riders", "visits", "vehicles", "hours", "occupancy")  # Attributes of `PlanTables`.
# The GeoPackage is replaced first: it is the file that Windows locks while a GIS shows it.
FILES = (
    "plan.gpkg",
    *(f"{name}.csv" for name in _TABLES),
    "summary.json",
    "report.html",
    "plan.json",
)
BENCHMARK_FILES = (*SOLUTIONS, "summary.json", "plan.json")

_LAYER_WRITERS = {
    "geojson": gis.write_geojson,
    "shapefile": gis.write_shapefiles,
    "geoparquet": gis.write_geoparquet,
}
_FLEX = "gtfs-flex"
_PLAN_WRITERS = {"gpx": write_gpx, "gtfs": write_gtfs, _FLEX: write_gtfs_flex}
_FORMATS = (*_LAYER_WRITERS, *_PLAN_WRITERS, "xlsx")
_ALIASES = {
    "shp": "shapefile",
    "parquet": "geoparquet",
    "excel": "xlsx",
    "flex": _FLEX,
    "gtfs_flex": _FLEX,
    "gpkg": "",
    "geopackage": "",
}


def formats_of(given: str | Iterable[str], *, has_service: bool = True) -> list[str]:
    """The export formats that are asked for, each once and under its usual name.

    Args:
        given: Their names or `"all"`, as a list or between commas.
        has_service: Whether the plan has zones. If not, `"all"` leaves out `gtfs-flex`.

    Raises:
        InputError: If there is no such format, or `gtfs-flex` is named without a service.
    """
    words = ",".join([given] if isinstance(given, str) else given).lower().replace(",", " ").split()
    names = {_ALIASES.get(word, word) for word in words} - {""}
    if unknown := names - {*_FORMATS, "all"}:
        raise InputError(f"There is no format {min(unknown)!r}. Use {', '.join(_FORMATS)} or all.")
    if _FLEX in names and not has_service:
        raise InputError(
            f"{_FLEX} describes the zones and hours of a service, and this plan has none. Give "
            "--service, or use the format gtfs for the day's routes."
        )
    possible = [name for name in _FORMATS if has_service or name != _FLEX]
    return [name for name in possible if names & {name, "all"}]


def write_folder(
    plan: Timetable, folder: Path, formats: str | Iterable[str] = (), *, anonymous: bool = False
) -> Path | None:
    """Write every output. Earlier ones are replaced only once all the new ones are complete.

    Args:
        plan: What to write.
        folder: It is made if need be.
        formats: The export formats to add, as `formats_of` reads them.
        anonymous: Whether the report leaves out what names the riders and the drivers.

    Returns:
        Where the plan that was in the folder is now, if it has riders' names or phones.

    Raises:
        InputError: If a format is unknown, an input would be replaced, or writing fails.
    """
    formats = formats_of(formats, has_service=plan.service is not None)
    earlier = optional_files_in(folder)
    if formats and plan.is_benchmark:
        raise InputError(f"A benchmark file has no roads, and so no {formats[0]}. Leave it out.")
    names = [*(BENCHMARK_FILES if plan.is_benchmark else FILES)]
    if plan.changes is not None and not plan.is_benchmark:
        names.append(CHANGES_FILE)
    if (folder / "plan.json").exists():
        earlier |= {name for name in (*FILES, *BENCHMARK_FILES) if (folder / name).exists()}
    else:
        like_inputs = [str(folder / name) for name in plan.sources.values()]
        require_inputs_safe([folder / name for name in names], like_inputs)
    with report_write_errors(folder), saving_previous_plan(folder) as previous:
        with _removed_if_left_empty(folder), atomic_write_all(folder, names) as scratch:
            names += _write_files(plan, scratch, formats, anonymous=anonymous)
        # What is left of the plan before would now pass for this one.
        for name in earlier.difference(names):
            (folder / name).unlink()
            with contextlib.suppress(OSError):
                (folder / name).parent.rmdir()
    return previous


@contextlib.contextmanager
def _removed_if_left_empty(folder: Path) -> Iterator[None]:
    """Take a folder away again if the block makes it and then fails, as by Ctrl-C."""
    is_new = not folder.exists()
    try:
        yield
    except BaseException:
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise


def _write_files(
    plan: Timetable, folder: Path, formats: list[str], *, anonymous: bool
) -> list[str]:
    """Fill an empty folder. Return the files of the export formats."""
    tables = PlanTables(plan)
    summary = tables.summary | {"ignored_columns": plan.ignored_columns, "notes": plan.notes}
    write_plan(plan, folder / "plan.json")
    exports = []
    if not plan.is_benchmark:
        exports = _write_layers_and_exports(plan, tables, folder, formats)
        write_report(plan, tables, folder / "report.html", anonymous=anonymous)
        summary["exports"] = exports
        with progress_bar("Writing the tables", len(_TABLES)) as done:
            for number, name in enumerate(_TABLES):
                write_csv(getattr(tables, name), folder / f"{name}.csv")
                done(number + 1)
        if plan.changes is not None:
            write_csv(tables.changes, folder / CHANGES_FILE)
    else:
        for file, text in SOLUTIONS.items():
            (folder / file).write_text(text(plan), "utf-8")
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", "utf-8")
    return exports


def _write_layers_and_exports(
    plan: Timetable, tables: PlanTables, folder: Path, formats: list[str]
) -> list[str]:
    """Write the GeoPackage and the export formats. Return the files of those formats."""
    credit = credit_of(plan)
    layers = {name: replace(one, credit=credit) for name, one in all_layers(plan, tables).items()}
    gis.write_geopackage(layers, folder / "plan.gpkg")
    for name in formats:
        (folder / name).mkdir()
        if name in _LAYER_WRITERS:
            _LAYER_WRITERS[name](layers, folder / name)
        elif name == "xlsx":
            write_xlsx(tables.papers, folder / name)
        else:
            _PLAN_WRITERS[name](plan, folder / name)
    return sorted(_export_files(folder))


def optional_files_in(folder: Path) -> set[str]:
    """The exports and the table of changes in a folder, if its summary shows them as its own."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        summary = json.loads((folder / "summary.json").read_bytes())
        files = _export_files(folder).intersection(summary["exports"])
        if "changes" in summary and (folder / CHANGES_FILE).exists():
            files.add(CHANGES_FILE)
        return files
    return set()


def _export_files(folder: Path) -> set[str]:
    return {f"{name}/{path.name}" for name in _FORMATS for path in (folder / name).glob("*")}
