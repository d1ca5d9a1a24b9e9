"""The table through which every input is read: columns by standard name, with their faults."""

import os
import re
from collections.abc import Callable, Container, Mapping
from typing import TypeVar

import pandas as pd

from drt.inputs.cells.coordinates import typed_point
from drt.inputs.cells.numbers import CURRENCY_SIGNS, parse_amount
from drt.inputs.cells.values import CellError
from drt.inputs.formats.coordinate_columns import DRAW_TRIPS
from drt.inputs.formats.grid import UNNUMBERED, Grid, require_within_limits
from drt.inputs.formats.sources import Source, TableFile, read_grid
from drt.inputs.headers.contents import SAMPLE_ROWS
from drt.inputs.headers.hints import HeaderHints, IsStop
from drt.inputs.headers.layout import find_header
from drt.inputs.headers.matching import HeaderMatcher
from drt.inputs.headers.synonyms import normalised_header
from drt.inputs.headers.totals import non_entries
from drt.inputs.tables import loading
from drt.inputs.tables.column_use import TrackedColumns
from drt.inputs.tables.findings import OVERFLOW
from drt.inputs.tables.points import read_points
from drt_base.errors import InputError
from network.sources.ways import Point

_Value = TypeVar("_Value")
_Default = TypeVar("_Default")

_DOTTED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


class InputTable(TrackedColumns):
    """A user's table as columns of text, which are parsed on demand.

    Parsing raises nothing: faults are gathered until `raise_faults` is called.

    Attributes:
        regional: Whether it is a feed or a GIS layer, which may reach beyond the roads.
        booked_before: The time of each entry that was booked before the service day, by index.
    """

    def __init__(
        self,
        source: Source | Grid,
        role: str,
        user_headers: Mapping[str, str] | None = None,
        *,
        implied_header: list[str] | None = None,
        name: str = "",
    ) -> None:
        """Load a table, and match its header to the standard columns.

        Args:
            source: A file or a DataFrame; or the grid of a single booking.
            role: The kind of table, such as `requests`: a key of `COLUMNS`.
            user_headers: The user's header for each standard column that has one.
            implied_header: The header to assume if the file starts with data.
            name: What to call the table in messages. By default, its path.

        Raises:
            InputError: If the source cannot be read, or is too large.
        """
        name = name or loading.table_name(source, role)
        if isinstance(source, TableFile):
            user_headers = source.user_headers
        matcher = HeaderMatcher(role, user_headers or {})
        grid = read_grid(source, name, role, lambda rows: find_header(rows, matcher).fit)
        header = loading.locate_header(grid, matcher, implied_header)
        start = header.top + header.height
        rows = grid.rows[start:]
        if grid.sheet:
            name += f"#{grid.sheet}"
        super().__init__(name, grid.numbers[start:], grid.notes, matcher)
        width = max(map(len, rows), default=0)
        require_within_limits(name, cells=len(rows) * width)
        match = matcher.match(header.cells, rows)

        self.headers, self._columns = loading.cut_into_columns(
            header.cells, match.columns, rows, unescape=isinstance(source, str | os.PathLike)
        )
        self.regional = grid.regional
        self.booked_before: dict[int, float] = {}
        self._source = source
        self._semicolons = grid.semicolons
        self._hints = HeaderHints(matcher)
        self._clashes = match.clashes
        self._missing = set(match.clashes)  # Columns whose lack is among the faults already.

        self.table_faults += match.clashes.values()
        for note in loading.header_notes(grid, header, match):
            self.note(note)
        for index, row in enumerate(rows if width > len(header.cells) else ()):
            if any(row[len(header.cells) :]):
                self.fault(index, OVERFLOW)
        if self.headers:
            self._check_user_headers()
        if not isinstance(source, Grid):
            self._leave_out(non_entries(role, match.columns, grid.rows[header.top : start], rows))

    def has(self, column: str) -> bool:
        """Whether a column is there. Longitudes are, if the latitudes' cells hold whole points."""
        if column in self._columns:
            return True
        if not column.endswith("lon"):
            return False
        lats = self._columns.get(f"{column.removesuffix('lon')}lat", [])
        return any(map(typed_point, lats[:SAMPLE_ROWS]))

    def is_missing(self, column: str) -> bool:
        """Whether the lack of a column is among the faults, so that no row need be blamed."""
        return column in self._missing and not self.has(column)

    def require(self, *choices: str, is_stop: IsStop | None = None) -> bool:
        """Whether the table has all the columns of one of `choices`, such as `"lat lon"`.

        If not, it gets a fault that suggests the likeliest header. For a column of stops, `is_stop`
        tells whether a cell names a stop, which helps to find that header.

        Raises:
            InputError: If the table has no header at all.
        """
        if not self.headers:
            raise InputError(f"{self.name}: it is empty. Its first row must name the columns.")
        if any(all(map(self.has, choice.split())) for choice in choices):
            return True
        lacking = [[one for one in choice.split() if not self.has(one)] for choice in choices]
        if all(map(self._missing.isdisjoint, lacking)):
            wanted = ", or ".join(" and ".join(choice.split()) for choice in choices)
            unknown = {self.headers[key]: self._columns[key] for key in self._unrecognised_keys()}
            is_booking = isinstance(self._source, Grid)
            remedy = "Give it." if is_booking else self._hints.remedy(lacking, unknown, is_stop)
            if self.regional and ("origin_lat" in wanted or "destination_lat" in wanted):
                remedy = DRAW_TRIPS
            self.table_faults.append(
                f"it needs the column {wanted}. Its header has {self._header_text()}. {remedy}"
            )
        self._missing.update(*lacking)
        return False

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
        """Parse a column, each distinct text once.

        Args:
            column: The standard name of the column.
            parse: Reads one cell. Its `CellError` becomes a fault of the row.
            default: The value of a blank or faulty cell, and of every row if the column is absent.
            needed: Whether the column is required, and blank cells go to `parse` too.
        """
        texts = self.texts(column)
        if needed:
            self.require(column)
        if column not in self._columns:
            return [default] * len(texts)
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
        """Parse a column of prices or other amounts, with the arguments of `values`.

        In a file with semicolons, `1.250` is a fault, since its dot may mark thousands.
        """
        self.check_thousands(column)
        return self.values(column, parse_amount, default, needed=needed)

    def check_thousands(self, column: str) -> None:
        """Find fault with each number whose dot could mark either its thousands or its decimals."""
        for index, text in enumerate(self.texts(column) if self._semicolons else ()):
            if _DOTTED_THOUSANDS.fullmatch(number := text.strip(CURRENCY_SIGNS)):
                either = f"{number.replace('.', '')} or {number.replace('.', ',')}0"
                self.cell_fault(index, column, f"The dot could mean two things. Write {either}.")

    def points(
        self, prefix: str = "", *, needed: bool = False, stop_ids: Container[str] = ()
    ) -> list[Point | None]:
        """Each row's (lon, lat) in `{prefix}lon` and `{prefix}lat`; None where blank or faulty.

        One cell may hold a whole point: that of the latitude, or that of `{prefix}stop` unless its
        text is one of the `stop_ids`. If a point is `needed`, a blank row is a fault.
        """
        return read_points(self, prefix, needed=needed, stop_ids=stop_ids)

    def adopt_loose_synonyms(self, *columns: str) -> None:
        """Match absent `columns` to unrecognised headers by loose synonyms, if each has one."""
        keys = [
            key
            for column in columns
            for key in self._unrecognised_keys()
            if not self.has(column) and column in self._matcher.meanings(self.headers[key])
        ]
        if len(keys) == len(columns):
            for key, column in zip(keys, columns, strict=True):
                self.rename(key, column)

    def rename(self, key: str, column: str) -> None:
        """Treat the column under `key` as the standard `column`, with a note."""
        self._columns[column] = self._columns.pop(key)
        self.headers[column] = self.headers.pop(key)
        self.note(f"the column {self.headers[column]} is taken as {column}.")

    def as_given(self) -> pd.DataFrame:
        """The table under its original headers. A column becomes numbers if that loses no text."""
        if isinstance(self._source, pd.DataFrame):
            return pd.DataFrame(self._source.iloc[[number - 1 for number in self.row_numbers]])
        frame = pd.DataFrame({self.headers[key]: cells for key, cells in self._columns.items()})
        for name, cells in frame.items():
            if len(cells) and cells.str.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?").all():
                frame[name] = pd.to_numeric(cells)
        return frame

    def cell_fault(self, index: int, column: str, remedy: str) -> None:
        """Note a fault of one cell, under the header that its user gave it."""
        if not self.is_missing(column):
            text = self.cells(column)[index]
            header = self.headers.get(column, column)
            self.fault(index, f"{header} is {repr(text[:60]) if text else 'blank'}. {remedy}")

    def has_fault(self, index: int, column: str) -> bool:
        """Whether a fault of a cell has been noted."""
        return bool(self._cell_faults(index, column))

    def withdraw_faults(self, column: str) -> str:
        """Take back a column's faults, unless they are all in rows that are faulty anyway.

        Returns:
            The first of them with its row, as a clause; blank if none is taken back.
        """
        found = {index: own for index in self.faults if (own := self._cell_faults(index, column))}
        spoilt = sorted(index for index, own in found.items() if own == self.faults[index])
        clash = self._clashes.pop(column, "")
        if not (spoilt or clash):
            return ""
        for index, own in found.items():
            self.faults[index] = [fault for fault in self.faults[index] if fault not in own]
            if not self.faults[index]:
                del self.faults[index]
        if clash:
            self.table_faults.remove(clash)
            return clash
        number = self.row(spoilt[0])
        where = "" if number == UNNUMBERED else f"in row {number} "
        others = f" {len(spoilt):,} rows have such a fault." if len(spoilt) > 1 else ""
        return f"{where}{found[spoilt[0]][0]}{others}"

    def _cell_faults(self, index: int, column: str) -> list[str]:
        start = f"{self.headers.get(column, column)} is "
        return [fault for fault in self.faults.get(index, ()) if fault.startswith(start)]

    def _check_user_headers(self) -> None:
        """Report each header that the user mapped to a column, and that the table lacks."""
        for column, typed in self._matcher.user_headers.items():
            lacks = f"--column or [columns] gives {typed} for {column}, but it has no such column."
            if column not in self._columns and column != "date":  # One of two tables may have that.
                self._missing.add(column)
                self.table_faults.append(f"{lacks} Its header has {self._header_text()}.")
            elif column in self._columns and normalised_header(
                self.headers[column]
            ) != normalised_header(typed):
                self.note(f"{lacks} Its column {self.headers[column]} is used.")

    def _header_text(self) -> str:
        return ", ".join(header[:40] for header in list(self.headers.values())[:40])

    def _leave_out(self, reasons: dict[int, str]) -> None:
        """Drop the rows that are no entries, with a note for each reason."""
        for note in loading.left_out_notes(reasons, self.row_numbers):
            self.note(note)
        if reasons:
            self.keep([index not in reasons for index in range(len(self))])
