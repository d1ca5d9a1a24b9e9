"""The one table reader. It gathers all of a table's faults, to report them together."""

import contextlib
import difflib
import os
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import compress, zip_longest
from typing import TypeVar

import pandas as pd

from drt.inputs.cells import CellError, parse_amount, parse_clock, parse_number
from drt.inputs.columns import Naming, words
from drt.inputs.formats.formulas import restored
from drt.inputs.formats.grid import HEADER_ROWS, Grid, require_within_limits
from drt.inputs.formats.sources import Source, read_grid
from network.errors import InputError, refuse
from network.sources.ways import Point

_Value = TypeVar("_Value")
_Default = TypeVar("_Default")

_DOTTED = re.compile(r"[0-9]+\.[0-5][0-9]")
_DOTTED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_ONLY_PEEKED = "date", "synthetic"
_PLAIN = re.compile(r"[-0-9.]*")
_OVERFLOW = "it has more cells than the header. Quote text that has commas."
_PROJECTED = "Give WGS84 degrees, not metres; or a GIS layer, which may have any CRS."


class Table:
    """Columns of text, read on demand.

    Attributes:
        name: What to call the table in messages.
        headers: Each column's header as it was typed, by its standard spelling.
        faults: What is wrong with each faulty entry, and the remedy.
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
        self.name = f"the {role} table" if isinstance(source, pd.DataFrame) else str(source)
        if isinstance(source, Grid):
            self.name = "the request"
        self.name = name or self.name
        naming = Naming(role, own_headers or {})
        grid = read_grid(source, self.name, role, naming.score)
        self.name += f"#{grid.sheet}" * bool(grid.sheet)
        self.regional, self._semicolons = grid.regional, grid.semicolons
        self._source, self._notes, self._asked = source, grid.notes, set[str]()
        self.faults: dict[int, list[str]] = {}
        self.headers: dict[str, str] = {}
        self._columns: dict[str, list[str]] = {}

        top = 0 if grid.numbers[:1] == [0] else _header_index(grid.rows, naming)
        if top:
            self.note(f"row {grid.numbers[top]} is taken as the header.")
        header, rows = next(iter(grid.rows[top:]), []), grid.rows[top + 1 :]
        self._numbers = grid.numbers[top + 1 :]
        width = max(map(len, grid.rows[top:]), default=0)
        if implied_header and header and header[0].isdecimal():
            rows, self._numbers = grid.rows[top:], grid.numbers[top:]
            header = implied_header + [""] * width
        require_within_limits(self.name, cells=len(rows) * width)
        for index, row in enumerate(rows if width > len(header) else ()):
            if any(row[len(header) :]):
                self.fault(index, _OVERFLOW)
        self._fill(header, rows, naming)

    def __len__(self) -> int:
        return len(self._numbers)

    def require(self, *choices: str) -> None:
        """Insist on one of some choices, each a list of columns such as `"lat lon"`."""
        if not self.headers:
            raise InputError(f"{self.name}: it is empty. Its first row must name the columns.")
        if not any(set(choice.split()) <= set(self._columns) for choice in choices):
            wanted = ", or ".join(" and ".join(choice.split()) for choice in choices)
            found = ", ".join(header[:40] for header in list(self.headers.values())[:40])
            raise InputError(
                f"{self.name}: it needs the column {wanted}. Its header has {found}. Rename one, "
                "or map it under [columns] in a scenario file."
            )

    def texts(self, column: str) -> list[str]:
        """A column's cells; blank if the table lacks it."""
        self._asked.add(column)
        return self.peek(column)

    def peek(self, column: str) -> list[str]:
        """Like `texts`, for a column that is still to come back in the outputs. Changes hold."""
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
        texts, known, errors = self.texts(column), dict[str, _Value | _Default](), {}
        for text in dict.fromkeys(texts):
            try:
                known[text] = parse(text) if text or needed else default
            except CellError as error:
                known[text], errors[text] = default, error
        for index, text in enumerate(texts if errors else ()):
            if text in errors:
                self.cell_fault(index, column, str(errors[text]))
        if parse is parse_clock and (dotted := next(filter(_DOTTED.fullmatch, known), "")):
            self.note(f"{column} {dotted} is read as {dotted.replace('.', ':')}.")
        return list(map(known.__getitem__, texts))

    def amounts(
        self, column: str, default: _Default, *, needed: bool = False
    ) -> list[float | _Default]:
        """Like `values`, for numbers that can run into thousands."""
        for index, text in enumerate(self.texts(column) if self._semicolons else ()):
            if _DOTTED_THOUSANDS.fullmatch(text):
                either = f"{text.replace('.', '')} or {text.replace('.', ',')}0"
                self.cell_fault(index, column, f"The dot could mean two things. Write {either}.")
        return self.values(column, parse_amount, default, needed=needed)

    def ids(self, column: str) -> list[str]:
        """A column that must name each row differently."""
        self.require(column)
        first: dict[str, int] = {}
        for index, text in enumerate(self.texts(column)):
            if not text:
                self.cell_fault(index, column, "Give every row its own id.")
            elif first.setdefault(text, index) != index:
                earlier = self._numbers[first[text]]
                self.fault(index, f"{column} {text!r} is in row {earlier} too. Change one of them.")
        return self.texts(column)

    def adopt_ids(self, column: str) -> None:
        """If a column of ids is missing, take the only one that is called an id and is unique."""
        likely = [
            key
            for key, cells in self._columns.items()
            if {"id", "code", "cod", "codice", "codigo"} & set(words(key))
            and len(set(cells) - {""}) == len(cells)
        ]
        if column not in self._columns and len(likely) == 1:
            self._columns[column] = self._columns.pop(likely[0])
            self.headers[column] = self.headers.pop(likely[0])
            self.note(f"the column {self.headers[column]} is taken as {column}.")

    def points(self, prefix: str = "", *, needed: bool = False) -> list[Point | None]:
        """The points in a pair of `lat` and `lon` columns; None where blank or faulty."""
        columns = f"{prefix}lon", f"{prefix}lat"
        if not (needed or self._columns.keys() & columns):
            self._asked.update(columns)
            return [None] * len(self)
        numbers = (self._degrees(column, needed=needed) for column in columns)
        given = zip(*map(self.texts, columns), strict=True)
        points: list[Point | None] = [None] * len(self)
        for index, (texts, lon, lat) in enumerate(zip(given, *numbers, strict=True)):
            if lon is None or lat is None:
                if any(texts) and not all(texts) and not needed:
                    self.fault(
                        index, f"it has only one of {columns[1]} and {columns[0]}. Give both."
                    )
            elif not (-90 <= lat <= 90 and -180 <= lon <= 180):
                swap = abs(lat) <= 180 and abs(lon) <= 90
                remedy = "They look swapped." if swap else _PROJECTED
                self.fault(
                    index, f"{columns[1]} {lat}, {columns[0]} {lon} is not on earth. {remedy}"
                )
            else:
                points[index] = lon, lat
        return points

    def keep(self, wanted: list[bool]) -> None:
        """Forget the other entries, with their faults."""
        kept = list(compress(range(len(self)), wanted))
        self.faults = {new: self.faults[old] for new, old in enumerate(kept) if old in self.faults}
        self._numbers = list(compress(self._numbers, wanted))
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

    def note(self, remark: str) -> None:
        """Remember something that was assumed."""
        self._notes.append(f"{self.name}: {remark}")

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
            self.note(f"the plan takes no account of {', '.join(unread)}. [columns] can map them.")

    def unrecognised(self) -> str:
        """A sentence on the columns that are not ours, for a fault that one of them may explain."""
        own = ", ".join(header[:40] for key, header in self.headers.items() if key.endswith(" "))
        return f" These columns were not recognised: {own}." * bool(own)

    def row(self, index: int) -> int:
        """What its user calls the row of an entry."""
        return self._numbers[index]

    def where(self, index: int) -> str:
        """The file and row of an entry."""
        return f"{self.name}, row {self._numbers[index]}" if self._numbers[index] else self.name

    def fault(self, index: int, message: str) -> None:
        """Note what is wrong with an entry, and the remedy."""
        found = self.faults.setdefault(index, [])
        if _OVERFLOW not in found:  # Its cells are then under the wrong headers.
            found.append(message)

    def cell_fault(self, index: int, column: str, remedy: str) -> None:
        """Note a fault of one cell, under the header that its user gave it."""
        text, header = self.peek(column)[index], self.headers.get(column, column)
        self.fault(index, f"{header} is {repr(text[:60]) if text else 'blank'}. {remedy}")

    def findings(self) -> list[str]:
        """The faults so far, each with its file and row."""
        faults = sorted(self.faults.items())
        return [f"{self.where(index)}: {one}" for index, found in faults for one in found]

    def close(self) -> None:
        """Raise an `InputError` for the faults noted so far, if any."""
        refuse(self.findings())

    def _degrees(self, column: str, *, needed: bool) -> Sequence[float | None]:
        texts = self.texts(column)
        with contextlib.suppress(ValueError):
            if _PLAIN.fullmatch("".join(texts)):  # Then the quick way is safe.
                return list(map(float, texts))
        return self.values(column, parse_number, None, needed=needed)

    def _unknown(self) -> list[str]:
        return [key for key in self._columns if key not in self._asked]

    def _fill(self, header: list[str], rows: list[list[str]], naming: Naming) -> None:
        columns, notes = naming.columns(header, self.name)
        self._notes += notes
        cells_of = zip_longest(header, *rows, fillvalue="")
        for number, (column, (head, *cells)) in enumerate(zip(columns, cells_of, strict=False), 1):
            if head or any(cells):
                typed = head or f"column_{number}"
                while not column and typed in self.headers.values():
                    typed += f"_{number}"
                # The space keeps a column of the user's own from being mistaken for one of ours.
                key = column or f"{typed} "
                texts, is_file = [typed, *cells], isinstance(self._source, str | os.PathLike)
                self.headers[key], *self._columns[key] = restored(texts) if is_file else texts
        for column, typed in naming.own.items():
            if header and column not in self._columns and column != "date":
                raise InputError(
                    f"{self.name}: [columns] gives {typed} for {column}, but it has no such "
                    f"column. Its header has {', '.join(self.headers.values())}."
                )


def _header_index(rows: list[list[str]], naming: Naming) -> int:
    """The first row that names the most columns; or else the first with several cells."""
    merits = [(naming.score(row), sum(map(bool, row)) > 1) for row in rows[:HEADER_ROWS]]
    merits = [(score if score > 1 else 0, several) for score, several in merits]
    return merits.index(max(merits)) if merits else 0
