"""The one table reader. It gathers all of a table's faults, to report them together."""

import difflib
import os
import re
from collections.abc import Callable, Container, Mapping
from itertools import compress, zip_longest
from typing import TypeVar

import pandas as pd

from drt.inputs.cells.coordinates import typed_point
from drt.inputs.cells.numbers import CURRENCY_SIGNS, parse_amount
from drt.inputs.cells.values import CellError
from drt.inputs.formats.formulas import unescape_formulas
from drt.inputs.formats.grid import Grid, require_within_limits
from drt.inputs.formats.sources import Source, TableFile, read_grid
from drt.inputs.headers.contents import SAMPLE_ROWS
from drt.inputs.headers.hints import Hints, IsStop
from drt.inputs.headers.layout import Header, find_header
from drt.inputs.headers.naming import Naming
from drt.inputs.headers.synonyms import squeezed
from drt.inputs.headers.totals import non_entries
from drt.inputs.tables.columns import words
from drt.inputs.tables.findings import OVERFLOW, Findings
from drt.inputs.tables.points import read_points
from drt_base.errors import InputError
from network.sources.ways import Point

_Value = TypeVar("_Value")
_Default = TypeVar("_Default")

_DOTTED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_ONLY_PEEKED = "date", "synthetic"


class InputTable(Findings):
    """Columns of text, read on demand.

    Attributes:
        headers: Each column's header as it was typed, by its standard spelling.
        regional: Whether it is a feed or a GIS layer.
    """

    def __init__(
        self,
        source: Source | Grid,
        role: str,
        own_headers: Mapping[str, str] | None = None,
        implied_header: list[str] | None = None,
        name: str = "",
    ) -> None:
        """Read a table of some role. The `implied_header` is for a file that starts with data."""
        name = name or _name_of(source, role)
        if isinstance(source, TableFile):
            own_headers = source.own_headers
        self._naming = naming = Naming(role, own_headers or {})
        grid = read_grid(source, name, role, lambda rows: find_header(rows, naming).fit)
        header = _header_of(grid, naming, implied_header)
        start = header.top + header.height
        super().__init__(
            name + f"#{grid.sheet}" * bool(grid.sheet), grid.numbers[start:], grid.notes
        )
        self.regional = grid.regional
        self.headers: dict[str, str] = {}
        self._source = source
        self._semicolons = grid.semicolons
        self._columns: dict[str, list[str]] = {}
        self._asked: set[str] = set()
        self._missing: set[str] = set()  # Columns whose lack is among the faults already.
        self._hints = Hints(naming)

        if header.height == 2:
            self.note(
                f"rows {grid.numbers[start - 2]} and {grid.numbers[start - 1]} are the header."
            )
        elif header.top:
            self.note(f"row {grid.numbers[header.top]} is taken as the header.")
        for place in header.spanning:
            self.note(f"{place} spans two columns, which are taken as latitude and longitude.")
        rows = grid.rows[start:]
        width = max(map(len, rows), default=0)
        require_within_limits(self.name, cells=len(rows) * width)
        for index, row in enumerate(rows if width > len(header.cells) else ()):
            if any(row[len(header.cells) :]):
                self.fault(index, OVERFLOW)
        columns = self._fill(header.cells, rows)
        if self.headers:
            self._check_own_headers()
        if not isinstance(source, Grid):
            self._leave_out(non_entries(role, columns, grid.rows[header.top : start], rows))

    def has(self, column: str) -> bool:
        """Whether a column is there. Longitudes are, if the latitudes' cells hold whole points."""
        if column.endswith("lon") and column not in self._columns:
            lats = self._columns.get(f"{column.removesuffix('lon')}lat", [])
            return any(map(typed_point, lats[:SAMPLE_ROWS]))
        return column in self._columns

    def is_missing(self, column: str) -> bool:
        """Whether the lack of a column is among the faults, so that no row need be blamed."""
        return column in self._missing and not self.has(column)

    def require(self, *choices: str, is_stop: IsStop | None = None) -> bool:
        """Whether one of some choices of columns, such as `"lat lon"`, is there.

        If none is, the table has a fault that suggests the likeliest header. For a column of stops,
        `is_stop` helps to find that.
        """
        if not self.headers:
            raise InputError(f"{self.name}: it is empty. Its first row must name the columns.")
        if any(all(map(self.has, choice.split())) for choice in choices):
            return True
        lacking = [[one for one in choice.split() if not self.has(one)] for choice in choices]
        if all(map(self._missing.isdisjoint, lacking)):
            wanted = ", or ".join(" and ".join(choice.split()) for choice in choices)
            unknown = {self.headers[key]: self._columns[key] for key in self._unrecognised()}
            is_booking = isinstance(self._source, Grid)
            remedy = "Give it." if is_booking else self._hints.remedy(lacking, unknown, is_stop)
            self.table_faults.append(
                f"it needs the column {wanted}. Its header has {self._header_text()}. {remedy}"
            )
        self._missing.update(*lacking)
        return False

    def texts(self, column: str) -> list[str]:
        """A column's cells; blank if the table lacks it."""
        self._asked.add(column)
        return self.cells(column)

    def cells(self, column: str) -> list[str]:
        """Like `texts`, for a column that is still to come back in the outputs. Changes hold."""
        return self._columns.get(column) or [""] * len(self)

    def distinct(self, column: str) -> list[str]:
        """The different cells of a column, in order; none if the table lacks it."""
        return list(dict.fromkeys(self._columns.get(column, ())))

    def add_column(self, column: str, header: str) -> list[str]:
        """The cells of a column, to be filled in. A new one is blank, and has the given header."""
        self.headers.setdefault(column, header)
        return self._columns.setdefault(column, [""] * len(self))

    def values(
        self,
        column: str,
        parse: Callable[[str], _Value],
        default: _Default,
        *,
        needed: bool = False,
    ) -> list[_Value | _Default]:
        """A column's cells, parsed. A blank or faulty one gives the default."""
        texts = self.texts(column)
        if needed:
            self.require(column)
        if column not in self._columns:
            return [default] * len(self)
        known: dict[str, _Value | _Default] = {}
        errors: dict[str, str] = {}
        for text in self.distinct(column):
            try:
                known[text] = parse(text) if text or needed else default
            except CellError as error:
                known[text] = default
                errors[text] = str(error)
        for index, text in enumerate(texts if errors else ()):
            if text in errors:
                self.cell_fault(index, column, errors[text])
        return list(map(known.__getitem__, texts))

    def amounts(
        self, column: str, default: _Default, *, needed: bool = False
    ) -> list[float | _Default]:
        """Like `values`, for numbers that can run into thousands."""
        for index, text in enumerate(self.texts(column) if self._semicolons else ()):
            if _DOTTED_THOUSANDS.fullmatch(number := text.strip(CURRENCY_SIGNS)):
                either = f"{number.replace('.', '')} or {number.replace('.', ',')}0"
                self.cell_fault(index, column, f"The dot could mean two things. Write {either}.")
        return self.values(column, parse_amount, default, needed=needed)

    def points(
        self, prefix: str = "", *, needed: bool = False, stop_ids: Container[str] = ()
    ) -> list[Point | None]:
        """The points in a pair of `lat` and `lon` columns; None where blank or faulty.

        One cell may hold a whole point: that of the latitude, or that of the `stop` with the same
        prefix, unless its text is one of the `stop_ids`.
        """
        return read_points(self, prefix, needed=needed, stop_ids=stop_ids)

    def adopt(self, *columns: str) -> None:
        """Take some missing columns by loose synonyms, if there is one for each."""
        keys = [
            key
            for column in columns
            for key in self._unrecognised()
            if not self.has(column) and column in self._naming.meanings(self.headers[key])
        ]
        for key, column in zip(keys, columns, strict=True) if len(keys) == len(columns) else ():
            self.rename(key, column)

    def rename(self, key: str, column: str) -> None:
        """Take the column under a key of `headers` for one of ours, with a note."""
        self._columns[column] = self._columns.pop(key)
        self.headers[column] = self.headers.pop(key)
        self.note(f"the column {self.headers[column]} is taken as {column}.")

    def keep(self, wanted: list[bool]) -> None:
        """Forget the other entries, with their faults."""
        super().keep(wanted)
        for cells in self._columns.values():
            cells[:] = list(compress(cells, wanted))

    def extras(self) -> list[dict[str, str]]:
        """For each row, the cells of the columns that nothing has asked for."""
        unknown = {self.headers[key]: self._columns[key] for key in self._unknown()}
        rows = zip(*unknown.values(), strict=True) if unknown else [()] * len(self)
        return [dict(zip(unknown, row, strict=True)) if row else {} for row in rows]

    def as_given(self) -> pd.DataFrame:
        """The table to hand back. A file's column is numbers only if that loses no text."""
        if isinstance(self._source, pd.DataFrame):
            return pd.DataFrame(self._source.iloc[[number - 1 for number in self._numbers]])
        frame = pd.DataFrame({self.headers[key]: cells for key, cells in self._columns.items()})
        for name, cells in frame.items():
            if len(cells) and cells.str.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?").all():
                frame[name] = pd.to_numeric(cells)
        return frame

    def notes(self) -> list[str]:
        """What was assumed in reading, and unknown columns that look like misspellings."""
        absent = self._asked - set(self._columns)
        return self._notes + [
            f"{self.name}: the column {self.headers[key]} has no effect. Did you mean {near}?"
            for key in self._unknown()
            for near in difflib.get_close_matches("_".join(words(key)), absent, 1, 0.8)
        ]

    def note_unread(self) -> None:
        """Remember which columns have no effect, in case one of them should."""
        if unread := [self.headers[key] for key in self._unknown() if key not in _ONLY_PEEKED]:
            self.note(
                f"the plan takes no account of {', '.join(unread)}. --column or [columns] can map "
                "them."
            )

    def unrecognised(self) -> str:
        """A sentence on the columns that are not ours, for a fault that one of them may explain."""
        own = ", ".join(self.headers[key][:40] for key in self._unrecognised())
        return f" These columns were not recognised: {own}." * bool(own)

    def cell_fault(self, index: int, column: str, remedy: str) -> None:
        """Note a fault of one cell, under the header that its user gave it."""
        if not self.is_missing(column):
            text = self.cells(column)[index]
            header = self.headers.get(column, column)
            self.fault(index, f"{header} is {repr(text[:60]) if text else 'blank'}. {remedy}")

    def has_fault(self, index: int, column: str) -> bool:
        """Whether a fault of a cell has been noted."""
        start = f"{self.headers.get(column, column)} is "
        return any(fault.startswith(start) for fault in self.faults.get(index, ()))

    def _unknown(self) -> list[str]:
        return [key for key in self._columns if key not in self._asked]

    def _unrecognised(self) -> list[str]:
        return [key for key in self._columns if key.endswith(" ")]

    def _fill(self, header: list[str], rows: list[list[str]]) -> list[str]:
        """Cut the rows into columns. Return the column of ours at each position, or "" for none."""
        match = self._naming.match(header, rows)
        self.table_faults += match.clashes.values()
        self._missing.update(match.clashes)
        if taken := [f"{header[one]} as {match.columns[one]}" for one in match.assumed]:
            first = match.assumed[0]
            taken[0] = f"{header[first]} is taken as {match.columns[first]}"
            self.note(f"the column {', '.join(taken)}.")
        is_file = isinstance(self._source, str | os.PathLike)
        cells_of = zip(match.columns, zip_longest(header, *rows, fillvalue=""), strict=False)
        for number, (column, (head, *cells)) in enumerate(cells_of, 1):
            if head or any(cells):
                typed = head or f"column_{number}"
                while not column and typed in self.headers.values():
                    typed += f"_{number}"
                # The space keeps a column of the user's own from being mistaken for one of ours.
                key = column or f"{typed} "
                texts = [typed, *cells]
                self.headers[key], *self._columns[key] = (
                    unescape_formulas(texts) if is_file else texts
                )
        return match.columns

    def _check_own_headers(self) -> None:
        """Find fault with a header that the user gave for a column, and that is not there."""
        for column, typed in self._naming.own.items():
            lacks = f"--column or [columns] gives {typed} for {column}, but it has no such column."
            if column not in self._columns and column != "date":  # One of two tables may have that.
                self._missing.add(column)
                self.table_faults.append(f"{lacks} Its header has {self._header_text()}.")
            elif column in self._columns and squeezed(self.headers[column]) != squeezed(typed):
                self.note(f"{lacks} Its column {self.headers[column]} is used.")

    def _header_text(self) -> str:
        return ", ".join(header[:40] for header in list(self.headers.values())[:40])

    def _leave_out(self, reasons: dict[int, str]) -> None:
        """Drop the rows that are no entries, with a note for each reason."""
        for reason in dict.fromkeys(reasons.values()):
            rows = [str(self.row(index)) for index, its in reasons.items() if its == reason]
            others = f" So are rows {', '.join(rows[1:10])}{', …' * (len(rows) > 10)}." * (
                len(rows) > 1
            )
            self.note(f"row {rows[0]} {reason}, and is left out.{others}")
        if reasons:
            self.keep([index not in reasons for index in range(len(self))])


def _name_of(source: Source | Grid, role: str) -> str:
    if isinstance(source, Grid):
        return "the request"
    return f"the {role} table" if isinstance(source, pd.DataFrame) else str(source)


def _header_of(grid: Grid, naming: Naming, implied: list[str] | None) -> Header:
    header = Header(grid.rows[0]) if grid.numbers[:1] == [0] else find_header(grid.rows, naming)
    if implied and header.cells and header.cells[0].isdecimal():
        width = max(map(len, grid.rows))
        return Header(implied + [""] * width, header.top, height=0)
    return header
