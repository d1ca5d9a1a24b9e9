"""The steps that turn a grid of text into a table's named columns, and the notes on them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

import pandas as pd

from drt.inputs.formats.formulas import unescape_formulas
from drt.inputs.formats.grid import UNNUMBERED, Grid
from drt.inputs.formats.sources import Source
from drt.inputs.headers.layout import Header, find_header
from drt.inputs.headers.matching import HeaderMatch, HeaderMatcher, Rows

# Ends the key of an unrecognised column, so that it cannot be mistaken for a standard one.
UNRECOGNISED_SUFFIX = " "

_MOST_ROWS_NAMED = 10


def table_name(source: Source | Grid, role: str) -> str:
    """What to call a table in messages."""
    if isinstance(source, Grid):
        return "the request"
    return f"the {role} table" if isinstance(source, pd.DataFrame) else str(source)


def locate_header(grid: Grid, matcher: HeaderMatcher, implied: list[str] | None) -> Header:
    """The header of a grid; or the `implied` one, if given, where the grid starts with a number."""
    if grid.numbers[:1] == [UNNUMBERED]:
        header = Header(grid.rows[0])
    else:
        header = find_header(grid.rows, matcher)
    if implied and header.cells and header.cells[0].isdecimal():
        width = max(map(len, grid.rows))
        return Header(implied + [""] * width, header.top, height=0)
    return header


def cut_into_columns(
    header: list[str], standard_names: list[str], rows: Rows, *, unescape: bool
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Transpose rows into columns. A column with neither a header nor a filled cell is dropped.

    Args:
        header: The cells of the header.
        standard_names: The standard column at each position, or "" for none.
        rows: The rows below the header.
        unescape: Whether to remove the apostrophes with which `write_csv` escapes formulas.

    Returns:
        Each column's header, and each column's cells, both by the column's key.
    """
    headers: dict[str, str] = {}
    columns: dict[str, list[str]] = {}
    transposed = zip(standard_names, zip_longest(header, *rows, fillvalue=""), strict=False)
    for number, (standard_name, (head, *cells)) in enumerate(transposed, 1):
        if head or any(cells):
            typed = head or f"column_{number}"
            while not standard_name and typed in headers.values():
                typed += f"_{number}"
            key = standard_name or typed + UNRECOGNISED_SUFFIX
            texts = [typed, *cells]
            if unescape:
                texts = unescape_formulas(texts)
            headers[key] = texts[0]
            columns[key] = texts[1:]
    return headers, columns


def header_notes(grid: Grid, header: Header, match: HeaderMatch) -> Iterator[str]:
    """What was assumed about where the header is, and what its cells mean."""
    if header.height == 2:
        yield f"rows {grid.numbers[header.top]} and {grid.numbers[header.top + 1]} are the header."
    elif header.top:
        yield f"row {grid.numbers[header.top]} is taken as the header."
    for place in header.spanning:
        yield f"{place} spans two columns, which are taken as latitude and longitude."
    if match.assumed:
        first, *others = match.assumed
        taken = [f"{header.cells[first]} is taken as {match.columns[first]}"]
        taken += [f"{header.cells[position]} as {match.columns[position]}" for position in others]
        yield f"the column {', '.join(taken)}."


def left_out_notes(reasons: Mapping[int, str], row_numbers: Sequence[int]) -> Iterator[str]:
    """One note for each different reason why rows are left out. `reasons` is by row index."""
    for reason in dict.fromkeys(reasons.values()):
        rows = [str(row_numbers[index]) for index in reasons if reasons[index] == reason]
        note = f"row {rows[0]} {reason}, and is left out."
        if len(rows) > 1:
            ellipsis = ", …" if len(rows) > _MOST_ROWS_NAMED else ""
            note += f" So are rows {', '.join(rows[1:_MOST_ROWS_NAMED])}{ellipsis}."
        yield note
