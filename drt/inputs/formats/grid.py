"""What every format is read into, and how large it may be."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from drt_base.errors import InputError

MOST_BYTES = 500_000_000  # Of a file, and of what is unpacked from one.
MOST_ROWS = 2_000_000
MOST_CELLS = 50_000_000
HEADER_ROWS = 30  # How far down a header is looked for.


class Fit(NamedTuple):
    """How well a header suits a kind of table. The greater is the better.

    Attributes:
        complete: Whether it has all the columns that are needed, under names that leave no doubt.
        usable: Whether it has them under any names that are known.
        columns: How many different columns it names.
    """

    complete: bool = False
    usable: bool = False
    columns: int = 0


Score = Callable[[list[list[str]]], Fit]  # The fit of the best header among a table's first rows.


@dataclass
class Grid:
    """Rows of text that are not empty.

    Attributes:
        rows: Any titles, the header, then the entries.
        numbers: What its user calls each row. A header that is no row, as in a DataFrame, has 0.
        notes: What was assumed.
        regional: Whether it is a feed or a GIS layer, which may well reach beyond the roads.
        semicolons: Whether they separate the cells, as they do where a dot marks thousands.
        sheet: Its name, if it was chosen among several.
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
    """Refuse a table that is too large."""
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
