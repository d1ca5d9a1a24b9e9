"""Reading a matrix that has a row for each origin, destination and departure."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from drt.inputs.cells.clocks import typed_time
from drt.inputs.cells.values import as_text
from drt.inputs.formats.formulas import unescape_formulas
from drt.inputs.matrices import headers
from drt.inputs.matrices.headers import DEPARTURE, FROM, TO, UNIT_OF_COLUMN, Quantity, Unit
from drt.inputs.matrices.values import MatrixValues, read_amounts, refuse_cells, where
from drt.inputs.tables.columns import column_flag
from drt_base.arrays import Floats, Ints
from drt_base.errors import InputError
from drt_base.memory import require_memory

_USUAL_UNITS = {Quantity.TIME: ("minutes", "seconds"), Quantity.DISTANCE: ("km", "metres")}


class LongTable(NamedTuple):
    """The cells of a long table, which may have tens of millions of rows.

    Attributes:
        name: What to call it in messages.
        header: The header of each column.
        columns: The cells of each, as text or as typed values.
        rows: The number of each row, as its user sees it.
        is_text: Whether it is from a file in which formulas may have been escaped.
        semicolons: Whether semicolons separate its cells.
    """

    name: str
    header: list[str]
    columns: list[pd.Series]
    rows: Ints
    is_text: bool = False
    semicolons: bool = False

    def cell(self, index: int, position: int) -> str:
        """The file, row and header of a cell, for a message."""
        return f"{where(self.name, self.rows[index])}: {self.header[position]}"


def read_long_table(
    table: LongTable, user_headers: Mapping[str, str], notes: list[str]
) -> list[MatrixValues]:
    """Read a long table's times, its distances, or both. What is assumed is added to `notes`.

    Raises:
        InputError: If a unit is not stated, a cell is faulty, or two rows contradict each other.
    """
    positions = _positions(table, user_headers, notes)
    if not len(table.rows):
        raise InputError(f"{table.name}: it has no rows. Add one for each pair of stops.")
    origin, origins = _ids(table, positions[FROM])
    destination, destinations = _ids(table, positions[TO])
    departure, departures = _departures(table, positions.get(DEPARTURE))
    shape = len(origins), len(destinations), len(departures)
    require_memory(
        12.0 * np.prod(shape, dtype=float),
        f"{table.name}: a matrix of {shape[0]:,} origins and {shape[2]:,} departures",
        "Keep the stops that the day needs, and give every pair the same few departures.",
    )
    cells = np.ravel_multi_index((origin, destination, departure), shape)

    def read(position: int, unit: Unit) -> MatrixValues:
        amounts = read_amounts(
            table.columns[position],
            unit,
            lambda index: table.cell(index, position),
            semicolons=table.semicolons,
        ).astype(np.float32)
        values = np.full(shape, np.nan, np.float32)
        values.ravel()[cells] = amounts
        _refuse_contradictions(table, positions, cells, amounts, values.ravel()[cells])
        blank = np.isnan(amounts)
        blank_rows = np.zeros(shape[:2], np.int32)
        blank_rows[origin[blank], destination[blank]] = table.rows[blank]
        ids = origins, destinations
        return MatrixValues(table.name, unit.quantity, *ids, departures, values, blank_rows)

    found = [
        read(at, UNIT_OF_COLUMN[one]) for one, at in positions.items() if one in UNIT_OF_COLUMN
    ]
    is_given = np.zeros(np.prod(shape), np.bool_)
    is_given[cells] = True
    if repeats := len(cells) - np.count_nonzero(is_given):
        notes.append(f"{table.name}: {repeats:,} rows repeat others, and are counted once.")
    return found


def _positions(
    table: LongTable, user_headers: Mapping[str, str], notes: list[str]
) -> dict[str, int]:
    """The position of each standard column that a table has."""
    columns = headers.standard_columns(table.header, user_headers)
    meanings = list(map(headers.meaning_of, columns))
    for position, meaning in enumerate(meanings):
        if meaning and (first := meanings.index(meaning)) < position:
            one = table.header[first]
            raise InputError(
                f"{table.name}: the columns {one} and {table.header[position]} say the same thing. "
                f"Remove one, or choose it with {column_flag(columns[first], one)}."
            )
    unused = [text for text, column in zip(table.header, columns, strict=True) if not column]
    for quantity, (usual, other) in _USUAL_UNITS.items():
        unitless = [text for text in unused if headers.names_quantity(text, quantity)]
        if unitless and quantity not in meanings:
            raise InputError(
                f"{table.name}: the column {unitless[0]} does not say its unit. Head it {usual} "
                f"or {other}, or give {column_flag(f'matrix_{usual}', unitless[0])} or "
                f"{column_flag(f'matrix_{other}', unitless[0])}."
            )
    if UNIT_OF_COLUMN.keys().isdisjoint(columns):
        raise InputError(
            f"{table.name}: it needs the column seconds or minutes. Its header has "
            f"{', '.join(table.header)}. Rename one, or give --column matrix_minutes=HEADER."
        )
    if any(unused):
        notes.append(
            f"{table.name}: these columns are not used: {', '.join(filter(None, unused))}."
        )
    return {column: position for position, column in enumerate(columns) if column}


def _distinct_texts(cells: pd.Series) -> tuple[Ints, list[str]]:
    """A column's distinct values as text, and the position among them of each cell's value."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return codes.astype(np.int32), list(map(as_text, distinct))


def _ids(table: LongTable, position: int) -> tuple[Ints, list[str]]:
    """The number of each row's stop, and the id of each number."""
    codes, texts = _distinct_texts(table.columns[position])
    numbers, ids = pd.factorize(np.array(unescape_formulas(texts) if table.is_text else texts))
    blank = np.flatnonzero(np.array([not text for text in texts])[codes])
    refuse_cells(blank, lambda index: f"{table.cell(index, position)} is blank. Name a stop.")
    return numbers.astype(np.int32)[codes], ids.tolist()


def _departures(table: LongTable, position: int | None) -> tuple[Ints, Floats]:
    """The number of each row's departure, and the second of the day of each number."""
    if position is None:
        return np.zeros(len(table.rows), np.int32), np.zeros(1)
    codes, texts = _distinct_texts(table.columns[position])
    # Digits alone, such as 900, could be seconds or minutes of the day as well as 09:00.
    times = [None if text.isdecimal() else typed_time(text) for text in texts]
    refuse_cells(
        np.flatnonzero(np.array([not time or time.bare_hour for time in times])[codes]),
        lambda index: (
            f"{table.cell(index, position)} is {texts[codes[index]][:60]!r}. Write a time such as "
            "08:15, or 25:30 after midnight."
        ),
    )
    seconds = [float(round(time.seconds)) for time in times if time]
    departures, numbers = np.unique(seconds, return_inverse=True)
    return numbers.astype(np.int32)[codes], departures


def _refuse_contradictions(
    table: LongTable, positions: Mapping[str, int], cells: Ints, amounts: Floats, kept: Floats
) -> None:
    """Refuse the rows whose `amounts` are not those `kept` in their `cells` of the matrix."""
    remedy = "Keep one."
    if DEPARTURE not in positions:
        remedy = "Keep one; or if they are for different times, head that column departure."

    def describe(index: int) -> str:
        last = np.flatnonzero(cells == cells[index])[-1]
        ends = (as_text(table.columns[positions[end]].iloc[index]) for end in (FROM, TO))
        return (
            f"{where(table.name, table.rows[index])}: the drive from {' to '.join(ends)} has "
            f"another value in row {table.rows[last]}. {remedy}"
        )

    differs = (amounts != kept) & ~(np.isnan(amounts) & np.isnan(kept))
    refuse_cells(np.flatnonzero(differs), describe)
