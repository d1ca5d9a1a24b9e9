"""The grid of text into which every format is read, and the limits on its size."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from drt_base.errors import InputError

MOST_BYTES = 500_000_000  # Of a file, and of what is unpacked from one.
MOST_ROWS = 2_000_000
MOST_CELLS = 50_000_000
HEADER_ROWS = 30  # How far down a header is looked for.
UNNUMBERED = 0  # The number of a row that its user sees none for, such as a DataFrame's header.


class HeaderFit(NamedTuple):
    """How well a header suits a kind of table. A greater tuple is a better fit.

    Attributes:
        complete: Whether it has all the required columns, under names that leave no doubt.
        usable: Whether it has them all under known names, counting loose synonyms.
        columns: How many different standard columns it names.
    """

    complete: bool = False
    usable: bool = False
    columns: int = 0


HeaderScorer = Callable[
    [list[list[str]]], HeaderFit
]  # The fit of the best header among a table's first rows.


@dataclass
class Grid:
    """Rows of text that are not empty.

    Attributes:
        rows: Any titles, the header, then the entries.
        numbers: The number of each row as its user sees it, or `UNNUMBERED`.
        notes: What was assumed.
        regional: Whether it is a feed or a GIS layer, which may well reach beyond the roads.
        semicolons: Whether semicolons separate the cells, as they do where a dot marks thousands.
        sheet: The name of the sheet, if it was chosen among several.
    """

    rows: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    regional: bool = False
    semicolons: bool = False
    sheet: str = ""

    def add(self, rows: Iterable[list[str]], first: int) -> "Grid":
        """Append the rows that hold anything, counting from `first`."""
        for number, row in enumerate(rows, first):
            if any(row):
                self.rows.append(row)
                self.numbers.append(number)
        return self


def require_within_limits(name: str, *, size: int = 0, rows: int = 0, cells: int = 0) -> None:
    """Raise an `InputError` if a table has too many bytes (`size`), rows or cells."""
    for found, most, unit in (
        (size / 1e6, MOST_BYTES / 1e6, "MB"),
        (rows, MOST_ROWS, "rows"),
        (cells, MOST_CELLS, "cells"),
    ):
        if found > most:
            raise InputError(
                f"{name}: it holds more than the limit of {most:,.0f} {unit}. Keep only the rows "
                "and columns that one day needs."
            )


def chunks(file: IO[bytes]) -> Iterator[bytes]:
    """A file in pieces, so that it can be measured in little memory."""
    return iter(lambda: file.read(2**20), b"")
