"""The one table reader. It gathers all of a table's faults, to report them together."""

import difflib
import re
from collections.abc import Callable
from typing import TypeVar

import pandas as pd

from drt.inputs.cells import CellError, parse_clock, parse_number
from drt.inputs.formats import Source, read_grid
from network.errors import InputError, refuse
from network.sources.ways import Point

_Value = TypeVar("_Value")
_Default = TypeVar("_Default")

_SYNONYMS = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_DOTTED = re.compile(r"[0-9]+\.[0-5][0-9]")
_GTFS = {"stop_lat": "lat", "stop_lon": "lon", "stop_name": "name"}


class Table:
    """Columns of text, read on demand. The `implied_header` is for a file that starts with data.

    Attributes:
        name: What to call the table in messages.
        headers: Each column's header as it was typed, by its standard spelling.
    """

    def __init__(self, source: Source, role: str, implied_header: list[str] | None = None) -> None:
        self.name = f"the {role} table" if isinstance(source, pd.DataFrame) else str(source)
        numbers, rows, self._notes = read_grid(source, self.name)
        titles = next((index for index, row in enumerate(rows) if sum(map(bool, row)) > 1), 0)
        if titles and not isinstance(source, pd.DataFrame):
            self._notes.append(f"{self.name}: row {numbers[titles]} is taken as the header.")
            numbers, rows = numbers[titles:], rows[titles:]
        if not rows:
            raise InputError(f"{self.name}: it is empty. Its first row must name the columns.")
        if implied_header and rows[0][0].isdecimal():
            numbers, rows = [0, *numbers], [implied_header + [""] * max(map(len, rows)), *rows]
        self._numbers, self._faults = numbers[1:], list[tuple[int, str]]()
        self._source = source
        self._asked: set[str] = set()
        self._columns: dict[str, list[str]] = {}
        self.headers: dict[str, str] = {}
        header, width = rows[0], max(map(len, rows))
        for index, row in enumerate(rows[1:]):
            if any(row[len(header) :]):
                self.fault(index, "it has more cells than the header. Quote text that has commas.")
        for position, typed in enumerate(header):
            cells = [row[position] if position < len(row) else "" for row in rows[1:]]
            if typed or any(cells):
                self._add(typed or f"column_{position + 1}", cells)
        if width > len(header):
            self.close()

    def __len__(self) -> int:
        return len(self._numbers)

    def require(self, *choices: str) -> None:
        """Insist on one of some choices, each a list of columns such as `"lat lon"`."""
        if not any(set(choice.split()) <= set(self._columns) for choice in choices):
            wanted = ", or ".join(" and ".join(choice.split()) for choice in choices)
            found = ", ".join(self.headers.values())
            raise InputError(f"{self.name}: it needs the column {wanted}. Its header has {found}.")

    def texts(self, column: str) -> list[str]:
        """A column's cells; blank if the table lacks it."""
        self._asked.add(column)
        return self._columns.get(column) or [""] * len(self)

    def values(
        self,
        column: str,
        parse: Callable[[str], _Value],
        default: _Default,
        *,
        needed: bool = False,
    ) -> list[_Value | _Default]:
        """A column's cells, parsed. A blank or faulty one gives the default."""
        values: list[_Value | _Default] = []
        for index, text in enumerate(self.texts(column)):
            try:
                values.append(parse(text) if text or needed else default)
            except CellError as error:
                self.fault(index, f"{column} is {repr(text[:60]) if text else 'blank'}. {error}")
                values.append(default)
        if parse is parse_clock and (
            dotted := next(filter(_DOTTED.fullmatch, self.texts(column)), "")
        ):
            self._notes.append(
                f"{self.name}: {column} {dotted} is read as {dotted.replace('.', ':')}."
            )
        return values

    def ids(self, column: str) -> list[str]:
        """A column that must name each row differently."""
        self.require(column)
        first: dict[str, int] = {}
        for index, text in enumerate(self.texts(column)):
            if not text:
                self.fault(index, f"{column} is blank. Give every row its own id.")
            elif first.setdefault(text, index) != index:
                earlier = self._numbers[first[text]]
                self.fault(index, f"{column} {text!r} is in row {earlier} too. Change one of them.")
        return self.texts(column)

    def points(self, prefix: str = "", *, needed: bool = False) -> list[Point | None]:
        """The points in a pair of `lat` and `lon` columns; None where blank or faulty."""
        columns = f"{prefix}lon", f"{prefix}lat"
        numbers = (self.values(column, parse_number, None, needed=needed) for column in columns)
        given = zip(*map(self.texts, columns), strict=True)
        points: list[Point | None] = []
        for index, (texts, lon, lat) in enumerate(zip(given, *numbers, strict=True)):
            points.append(None)
            if any(texts) and not all(texts) and not needed:
                self.fault(index, f"it has only one of {columns[1]} and {columns[0]}. Give both.")
            elif lon is not None and lat is not None and (abs(lat) > 90 or abs(lon) > 180):
                swap = abs(lat) <= 180 and abs(lon) <= 90
                remedy = "They look swapped." if swap else "Give WGS84 degrees, not metres."
                self.fault(
                    index, f"{columns[1]} {lat}, {columns[0]} {lon} is not on earth. {remedy}"
                )
            elif lon is not None and lat is not None:
                points[-1] = lon, lat
        return points

    def extras(self) -> list[dict[str, str]]:
        """For each row, the cells of the columns that nothing has asked for."""
        unknown = {self.headers[key]: self._columns[key] for key in self._unknown()}
        return [{key: cells[row] for key, cells in unknown.items()} for row in range(len(self))]

    def as_given(self) -> pd.DataFrame:
        """The table to hand back. A file's column is numbers only if that loses no text."""
        if isinstance(self._source, pd.DataFrame):
            return pd.DataFrame(self._source.iloc[[number - 1 for number in self._numbers]])
        frame = pd.DataFrame({self.headers[key]: cells for key, cells in self._columns.items()})
        for name, cells in frame.items():
            if cells.str.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?").all():
                frame[name] = pd.to_numeric(cells)
        return frame

    def notes(self) -> list[str]:
        """What was assumed in reading, and unknown columns that look like misspellings."""
        absent = self._asked - set(self._columns)
        return self._notes + [
            f"{self.name}: the column {self.headers[key]} has no effect. Did you mean {near}?"
            for key in self._unknown()
            for near in difflib.get_close_matches(key, absent, 1, 0.8)
        ]

    def where(self, index: int) -> str:
        """The file and row of an entry."""
        return f"{self.name}, row {self._numbers[index]}"

    def fault(self, index: int, message: str) -> None:
        """Note what is wrong with an entry, and the remedy."""
        self._faults.append((index, f"{self.where(index)}: {message}"))

    def close(self) -> None:
        """Raise an `InputError` for the faults noted so far, if any."""
        refuse(message for _, message in sorted(self._faults, key=lambda fault: fault[0]))

    def _unknown(self) -> list[str]:
        return [key for key in self._columns if key not in self._asked]

    def _add(self, typed: str, cells: list[str]) -> None:
        words = re.split(r"[\s_-]+", typed.lower())
        key = "_".join(_SYNONYMS.get(word, word) for word in words)
        key = _GTFS.get(key, key)
        if key in self._columns:
            raise InputError(
                f"{self.name}: the columns {self.headers[key]} and {typed} mean the same. Remove "
                "or rename one."
            )
        self._columns[key], self.headers[key] = cells, typed
