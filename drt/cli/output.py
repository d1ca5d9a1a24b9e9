"""Checking where a command's results will go, and saving and printing them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from drt.inputs.scenario import Scenario
    from drt.model.timetable import Timetable

_ANONYMOUS_WARNING = (
    "Share     only report.html, which is anonymous. The CSV files, summary.json,\n"
    "          plan.json, plan.gpkg and any exports keep names, phones or addresses."
)


def output_folder(settings: "Scenario", names: tuple[str, ...], inputs: list[str]) -> Path:
    """The folder of `--out`, checked before the long work.

    Raises:
        InputError: If it cannot be written to, or if a file in `names` or an export would
            overwrite one of the `inputs`.
    """
    from drt.results.saved.folder import formats_of, optional_files_in
    from drt.results.saved.previous import CHANGES_FILE
    from drt_base.files import require_inputs_safe, require_writable

    out = Path(settings.required("out"))
    require_writable(out)
    formats = formats_of(settings.format, has_service=settings.service is not None)
    exports = [path for name in formats for path in (out / name).glob("*")]
    replaced = [*names, *optional_files_in(out), *([CHANGES_FILE] if settings.keep else [])]
    require_inputs_safe([*(out / name for name in replaced), *exports], inputs)
    return out


def require_output_file(out: Path, formats: tuple[str, ...], *inputs: str | None) -> None:
    """Check before the long work that a result can be saved, and would overwrite no input."""
    from drt_base.files import require_format, require_inputs_safe, require_writable

    require_format(out, formats)
    require_writable(out.parent)
    require_inputs_safe([out], inputs)


def save_and_print(
    timetable: "Timetable",
    out: Path,
    settings: "Scenario",
    command: str,
    plan_again: list[str] | None = None,
) -> None:
    """Save a plan, with a note on any settings that `command` ignores, and print its summary.

    `{date}` in `out` stands for the plan's date. `plan_again` is the command that, with `--keep`,
    would go back to a plan that this one replaces.
    """
    from drt.cli.replaced_plan import replaced_plan_text
    from drt.inputs.scenario import DATE_FIELD
    from drt.planning.plan import Plan
    from drt.results.saved.folder import FILES, write_folder

    if DATE_FIELD in str(out):
        out = output_folder(settings.on_day(timetable.day), FILES, settings.files)
    notes = (*timetable.notes, *settings.notes_on_unused_keys(command))
    timetable = replace(timetable, notes=notes)
    previous = write_folder(timetable, out, settings.format, anonymous=settings.anonymous)
    has_report = not timetable.is_benchmark
    hint = f" Open {out / 'report.html'} for the map and the sheets." if has_report else ""
    typer.echo(f"{Plan(timetable)}\nSaved in  {out}.{hint}")
    if settings.anonymous and has_report:
        typer.echo(_ANONYMOUS_WARNING)
    if previous:
        typer.echo(replaced_plan_text(previous, timetable, plan_again))


def print_result(summary: str, notes: Iterable[str], out: Path) -> None:
    """Print a command's summary, its notes, and where its result was saved."""
    typer.echo("\n".join([summary, *(f"Note: {note}" for note in notes), f"Saved in {out}."]))
