"""The times or the distances of a matrix as its file gives them, and reading their cells."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from drt.inputs.cells.ids import IdLookup
from drt.inputs.cells.numbers import parse_amount, parse_number
from drt.inputs.cells.values import CellError, as_text
from drt.inputs.formats.grid import UNNUMBERED
from drt.inputs.matrices.headers import Quantity, Unit
from drt_base.arrays import Floats, Ints
from drt_base.errors import InputError

LARGEST_VALUE = 1e9  # Seconds or metres, which are kept in 32 bits.
ABSENT = -1  # In place of the row or the column of a stop that has none.

_MOST_LISTED = 10
_NO_VALUE = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "infinity"}
_MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_DECIMAL = re.compile(r"[0-9]*([.,])[0-9]+")


class MatrixValues(NamedTuple):
    """The seconds or the metres between some origins and some destinations.

    Attributes:
        name: What to call their table in messages.
        quantity: Whether they are times or distances.
        origins: The id of each row.
        destinations: The id of each column.
        departures: Seconds of the day, ascending. There is one if they hold all day.
        values: By origin, destination and departure; NaN or infinite where none is given.
        blank_rows: By origin and destination, the table's row that has a blank for the pair, or
            else `UNNUMBERED`. None for arrays, which have no rows.
    """

    name: str
    quantity: Quantity
    origins: list[str]
    destinations: list[str]
    departures: Floats
    values: Floats
    blank_rows: Ints | None = None


def positions_among(wanted: Sequence[str], ids: Sequence[str]) -> Ints:
    """Where each `wanted` id is among some `ids`, or `ABSENT`.

    An id is found although a spreadsheet has made `12` of it `12.0`, or its accents are composed
    in another way.
    """
    positions = {unicodedata.normalize("NFC", one): at for at, one in enumerate(ids)}
    lookup = IdLookup(positions)
    found = (lookup.find(unicodedata.normalize("NFC", one)) for one in wanted)
    return np.array([ABSENT if one is None else positions[one] for one in found], np.int64)


def where(name: str, row: int) -> str:
    """A table and one of its rows, for a message."""
    return name if row == UNNUMBERED else f"{name}, row {row}"


def refuse_cells(faulty: Ints, describe: Callable[[int], str]) -> None:
    """Raise an `InputError` that describes the first few of some cells, if there are any."""
    lines = [describe(int(index)) for index in faulty[:_MOST_LISTED]]
    if len(faulty) > _MOST_LISTED:
        lines.append(f"... and {len(faulty) - _MOST_LISTED:,} more.")
    if lines:
        raise InputError("\n".join(lines))


def read_amounts(
    cells: pd.Series, unit: Unit, locate: Callable[[int], str], *, semicolons: bool = False
) -> Floats:
    """Read times as seconds, or distances as metres. A cell without a value gives NaN.

    Args:
        cells: Numbers or text.
        unit: The unit that they are in.
        locate: Gives the file, the row and the column of a cell from its position.
        semicolons: Whether they come from a file in which a dot may mark thousands.

    Raises:
        InputError: If any is negative, too large, ambiguous or no number.
    """

    def fault(index: int, remedy: str) -> str:
        return f"{locate(index)} is {as_text(cells.iloc[index])[:60]!r}. {remedy}"

    if cells.dtype.kind in "fiu":
        amounts = cells.to_numpy(np.float64, na_value=np.nan, copy=True)
    else:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        numbers, remedies = _parse_texts(list(map(as_text, distinct)), semicolons=semicolons)
        faulty = np.flatnonzero(np.isin(codes, list(remedies)))
        refuse_cells(faulty, lambda index: fault(index, remedies[codes[index]]))
        amounts = numbers[codes]
    amounts[amounts == np.inf] = np.nan
    amounts *= unit.size
    refuse_cells(np.flatnonzero(amounts < 0), lambda one: fault(one, "Write a number from 0 up."))
    too_large = f"Write at most {LARGEST_VALUE // unit.size:,.0f} {unit.name}."
    refuse_cells(np.flatnonzero(amounts > LARGEST_VALUE), lambda one: fault(one, too_large))
    return np.asarray(amounts)


def _parse_texts(texts: list[str], *, semicolons: bool) -> tuple[Floats, dict[Any, str]]:
    """The number in each text, and by its position the remedy for each text that holds none.

    In `1,250` the mark is a decimal one only if other cells, such as `12,5`, show that it is.
    """
    plain = (text for text in texts if not _MAY_BE_THOUSANDS.fullmatch(text))
    marks = {match[1] for text in plain if (match := _DECIMAL.fullmatch(text))}
    if not (marks or semicolons):
        marks = {"."}
    numbers = np.full(len(texts), np.nan)
    remedies = {}
    for position, text in enumerate(texts):
        try:
            if _MAY_BE_THOUSANDS.fullmatch(text):
                numbers[position] = _with_three_decimals(text, marks)
            elif text.casefold() not in _NO_VALUE:
                numbers[position] = parse_amount(text)
        except CellError as error:
            remedies[position] = str(error)
    return numbers, remedies


def _with_three_decimals(text: str, decimal_marks: set[str]) -> float:
    mark = text[-4]
    if decimal_marks != {mark}:
        raise CellError(
            f"The {'dot' if mark == '.' else 'comma'} could mean two things. Write "
            f"{text.replace(mark, '')} or {text}0."
        )
    return parse_number(text)
