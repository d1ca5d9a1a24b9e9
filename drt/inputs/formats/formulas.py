"""Keeping a spreadsheet from running text in a CSV file as a formula, without losing that text.

An apostrophe goes in front of whatever starts like a formula and is not a plain number. That holds
after a semicolon, a tab or a line break too, where some spreadsheets split cells.
"""

import re
from pathlib import Path
from typing import Any

import pandas as pd

_START = r"(^|[;\t\r\n])"
_FORMULA = r"(?='* *[=+\-@])(?!'*[+-][0-9.,]*(?:;|\Z))"
_DANGEROUS = re.compile(_START + _FORMULA)
_DEFUSED = re.compile(_START + "'" + _FORMULA)


def escape_formula(value: Any) -> Any:
    """A cell as it is written."""
    return _DANGEROUS.sub(r"\1'", value) if isinstance(value, str) else value


def unescape_formulas(cells: list[str]) -> list[str]:
    """Some cells as they were before they were written."""
    return [_DEFUSED.sub(r"\1", one) for one in cells] if "'" in "".join(cells) else cells


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table that is safe to open."""
    safe = table.apply(
        lambda cells: cells.map(escape_formula) if cells.dtype.kind == "O" else cells
    )
    safe.to_csv(path, index=False, header=[escape_formula(str(name)) for name in table.columns])
