"""A study's folder: the result of each run, the table of them all, and its figures."""

import contextlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from drt.figures.studies import INDICATORS, study_figure
from drt.inputs.formats.formulas import write_csv
from drt.studies.jobs import RunResult
from drt_base.errors import refuse
from drt_base.files import output_file, report_write_errors

FILES = ("results.csv", "notes.txt", *(f"{name}.png" for name in INDICATORS))


def require_replaceable(folder: Path) -> None:
    """Refuse to replace files that no study wrote."""
    if not (folder / "runs").is_dir():
        taken = (folder / name for name in FILES if (folder / name).exists())
        refuse(
            f"{path}: it is not from a study, and would be lost. Save elsewhere." for path in taken
        )


def read_result(folder: Path, key: str) -> RunResult | None:
    """The stored result of the run with some key. None if it is missing or damaged."""
    with contextlib.suppress(OSError, ValueError):
        result = json.loads((folder / "runs" / f"{key}.json").read_bytes())
        if isinstance(result, dict) and {"served", "notes"} <= result.keys():
            return result
    return None


def write_result(folder: Path, key: str, result: RunResult) -> None:
    """Store a run's result, whole or not at all."""
    with output_file(folder / "runs" / f"{key}.json", (".json",)) as scratch:
        scratch.write_text(json.dumps(result), "utf-8")


def write_table(
    folder: Path, rows: Sequence[tuple[Mapping[str, Any], RunResult | None]]
) -> pd.DataFrame:
    """Write a row for each combination, by its labels and its result; and the notes of them all."""
    records = []
    notes: dict[str, None] = {}  # A set that keeps its order.
    for labels, result in rows:
        figures = dict(result or {})
        notes |= dict.fromkeys(figures.pop("notes", ()))
        # The labels come first, and also win over an indicator of the same name.
        records.append({**labels, "status": _status(result), "error": "", **figures} | dict(labels))
    table = pd.DataFrame(records)
    with report_write_errors(folder):
        (folder / "runs").mkdir(parents=True, exist_ok=True)
    with output_file(folder / "results.csv", (".csv",)) as scratch:
        write_csv(table.convert_dtypes(), scratch)
    with output_file(folder / "notes.txt", (".txt",)) as scratch:
        scratch.write_text("".join(f"{note}\n" for note in notes), "utf-8")
    return table


def _status(result: RunResult | None) -> str:
    if result is None:
        return "pending"
    return "failed" if "error" in result else "done"


def write_figures(folder: Path, table: pd.DataFrame | None) -> None:
    """Draw each main indicator that a table has. Figures of an earlier table are removed."""
    for name in INDICATORS:
        path = folder / f"{name}.png"
        if table is not None and name in table and table[name].notna().any():
            with output_file(path, (".png",)) as scratch:
                study_figure(table, name).savefig(scratch, dpi=130)
        else:
            with report_write_errors(path):
                path.unlink(missing_ok=True)
