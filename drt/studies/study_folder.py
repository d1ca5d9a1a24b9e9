"""A study's folder: the result of each run, the table of them all, and its figures."""

import contextlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from drt.figures.studies import INDICATORS, study_figure
from drt.inputs.formats.formulas import write_csv
from drt.studies.jobs import Result
from drt_base.errors import refuse
from drt_base.files import output_file, report_write_errors

FILES = ("results.csv", "notes.txt", *(f"{name}.png" for name in INDICATORS))


def require_own(folder: Path) -> None:
    """Refuse to replace files that no study wrote."""
    if not (folder / "runs").is_dir():
        taken = (folder / name for name in FILES if (folder / name).exists())
        refuse(
            f"{path}: it is not from a study, and would be lost. Save elsewhere." for path in taken
        )


def recall(folder: Path, key: str) -> Result | None:
    """The result of a run that has ended well before."""
    with contextlib.suppress(OSError, ValueError):
        result = json.loads((folder / "runs" / f"{key}.json").read_bytes())
        if isinstance(result, dict) and {"served", "notes"} <= result.keys():
            return result
    return None


def remember(folder: Path, key: str, result: Result) -> None:
    """Store a run's result, whole or not at all."""
    with output_file(folder / "runs" / f"{key}.json", (".json",)) as scratch:
        scratch.write_text(json.dumps(result), "utf-8")


def write_table(
    folder: Path, rows: Sequence[tuple[Mapping[str, Any], Result | None]]
) -> pd.DataFrame:
    """Write a row for each combination, by its labels and its result; and the notes of them all."""
    records, notes = [], dict[str, None]()
    for labels, result in rows:
        figures = dict(result or {})
        notes |= dict.fromkeys(figures.pop("notes", ()))
        status = "pending" if result is None else "failed" if "error" in figures else "done"
        records.append({**labels, "status": status, "error": "", **figures} | dict(labels))
    table = pd.DataFrame(records)
    with report_write_errors(folder):
        (folder / "runs").mkdir(parents=True, exist_ok=True)
    with output_file(folder / "results.csv", (".csv",)) as scratch:
        write_csv(table.convert_dtypes(), scratch)
    with output_file(folder / "notes.txt", (".txt",)) as scratch:
        scratch.write_text("".join(f"{note}\n" for note in notes), "utf-8")
    return table


def draw(folder: Path, table: pd.DataFrame | None) -> None:
    """Draw each main indicator that a table has. Figures of an earlier table are removed."""
    for name in INDICATORS:
        if table is not None and name in table and table[name].notna().any():
            with output_file(folder / f"{name}.png", (".png",)) as scratch:
                study_figure(table, name).savefig(scratch, dpi=130)
        else:
            with report_write_errors(path := folder / f"{name}.png"):
                path.unlink(missing_ok=True)
