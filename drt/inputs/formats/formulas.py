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
_ESCAPED = re.compile(_START + "'" + _FORMULA)


def escape_formula(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run. Other values are unchanged."""
    return _DANGEROUS.sub(r"\1'", value) if isinstance(value, str) else value


def unescape_formulas(cells: list[str]) -> list[str]:
    """Remove the apostrophes that `escape_formula` added to cells."""
    return [_ESCAPED.sub(r"\1", one) for one in cells] if "'" in "".join(cells) else cells


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV without its index, escaping formulas in its cells and its header."""
    safe = table.apply(
        lambda cells: cells.map(escape_formula) if cells.dtype.kind == "O" else cells
    )
    safe.to_csv(path, index=False, header=[escape_formula(str(name)) for name in table.columns])
