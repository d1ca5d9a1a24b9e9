"""What the headers of a matrix say: the columns of a long table, and the units."""

from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from drt.inputs.tables.columns import header_words


class Quantity(Enum):
    """What the values of a matrix measure."""

    TIME = "time"
    DISTANCE = "distance"


class Unit(NamedTuple):
    """A unit's name, what it measures, and its size in seconds or in metres."""

    name: str
    quantity: Quantity
    size: float


FROM = "matrix_from"
TO = "matrix_to"
DEPARTURE = "matrix_departure"

_SPELLINGS = {
    Unit("seconds", Quantity.TIME, 1): "s sec secs second seconds",
    Unit("minutes", Quantity.TIME, 60): "min mins minute minutes",
    Unit("hours", Quantity.TIME, 3600): "h hr hrs hours",
    Unit("metres", Quantity.DISTANCE, 1): "m metre metres meter meters",
    Unit("km", Quantity.DISTANCE, 1000): "km kms kilometre kilometres kilometer kilometers",
    Unit("miles", Quantity.DISTANCE, 1609.344): "mi mile miles",
}
_UNIT_OF_WORD = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
UNIT_OF_COLUMN = {f"matrix_{unit.name}": unit for unit in _SPELLINGS}

_QUANTITY_WORDS = {
    Quantity.TIME: {"time", "times", "duration", "durations", "traveltime", "tt"},
    Quantity.DISTANCE: {"distance", "distances", "dist", "length"},
}
_DRIVE_WORDS = {"travel", "drive", "driving", "car", "road", "network", "total", "in", "matrix"}
_ID_WORDS = {"stop", "stopid", "id", "code", "no", "zone", "node", "point", "place", "matrix"}
# For each column that is no value: the words of which its header has one, and those it may add.
_KEY_WORDS = {
    FROM: ({"from", "origin", "source", "input", "o"}, _ID_WORDS),
    TO: ({"to", "destination", "target", "d"}, _ID_WORDS),
    DEPARTURE: ({"departure", "depart", "departs"}, {"time", "at", "matrix"}),
}


def unit_in(header: str) -> Unit | None:
    """The unit with which a header ends, as `minutes`, `duration_s` and `Distance (km)` do."""
    words = header_words(header)
    unit = _UNIT_OF_WORD.get(words[-1]) if words else None
    if unit and set(words[:-1]) <= _DRIVE_WORDS | _QUANTITY_WORDS[unit.quantity]:
        return unit
    return None


def names_quantity(header: str, quantity: Quantity) -> bool:
    """Whether a header speaks of a time or of a distance, with or without a unit."""
    return not _QUANTITY_WORDS[quantity].isdisjoint(header_words(header))


def standard_columns(header: Sequence[str], user_headers: Mapping[str, str]) -> list[str]:
    """The standard column of a long table that each cell of a header names, or a blank.

    A column for which the user gives a header is not looked for under any other, and neither is
    the same quantity in another unit.
    """
    own = {
        header_words(text): column
        for column, text in user_headers.items()
        if column in _KEY_WORDS or column in UNIT_OF_COLUMN
    }
    given = [own.get(header_words(cell), "") for cell in header]
    settled = set(map(meaning_of, given))
    guessed = [one if meaning_of(one) not in settled else "" for one in map(_recognised, header)]
    return [one or other for one, other in zip(given, guessed, strict=True)]


def meaning_of(column: str) -> str | Quantity:
    """What a standard column holds, whatever its unit. A table may have one column of each."""
    return UNIT_OF_COLUMN[column].quantity if column in UNIT_OF_COLUMN else column


def is_long_header(header: Sequence[str], user_headers: Mapping[str, str]) -> bool:
    """Whether a header has the origin and the destination of a long table.

    Those of a square table may be stops that are called `O` and `D`, so its corner comes first.
    """
    columns = standard_columns(header, user_headers)
    first = next(filter(None, header), "")
    is_square = unit_in(first) and any(len(cell) == 1 for cell in header)
    return {FROM, TO} <= set(columns) and not is_square


def _recognised(header: str) -> str:
    words = set(header_words(header))
    for column, (names, others) in _KEY_WORDS.items():
        if len(words & names) == 1 and words <= names | others:
            return column
    unit = unit_in(header)
    return f"matrix_{unit.name}" if unit else ""
