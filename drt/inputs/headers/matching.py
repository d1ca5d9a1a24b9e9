"""Matching the cells of a header to the standard columns of one kind of table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from drt.inputs.formats.grid import HeaderFit
from drt.inputs.headers.contents import SAMPLE_ROWS, could_hold, is_time_column
from drt.inputs.headers.details import detail_meaning, names_an_address
from drt.inputs.headers.synonyms import (
    STANDARD_NAME_RANK,
    USER_HEADER_RANK,
    Meaning,
    close_meaning,
    loose_meanings,
    normalised_header,
)
from drt.inputs.tables.columns import COLUMNS, REQUIRED_COLUMNS, column_flag, header_words

_LONGEST_HEADER = 100
# Optional columns, which loose synonyms match only in a table that needs them for a required one.
_OPTIONAL = "passengers wheelchairs wheelchair_spaces date shift_start shift_end count"
# The user's header for one of these may be meant for the stops, so these tables need not have it.
_SHARED_WITH_STOPS = {"requests": ("name",), "places": ("name", "lat", "lon")}
# Any list of people has these, so they do not tell which sheet or row is a table's.
_NOT_COUNTED = {"requests": {"", "name", "phone", "notes"}, "fleet": {"", "driver"}}

Rows = Sequence[list[str]]
_Synonyms = list[tuple[int, str]]  # The position of a header's cell, and a column that it may name.


@dataclass
class HeaderMatch:
    """How a header is read.

    Attributes:
        columns: The column that each of its cells stands for, or "" for none.
        assumed: The positions of the cells that were taken for a column of another name.
        clashes: For a column that two cells could stand for, the fault and its remedy.
        fit: How well it serves as the header.
    """

    columns: list[str]
    assumed: list[int] = field(default_factory=list)
    clashes: dict[str, str] = field(default_factory=dict)
    fit: HeaderFit = field(default_factory=HeaderFit)

    def has(self, choice: str) -> bool:
        """Whether all of some columns, such as `"lat lon"`, are there."""
        return all(column in self.columns for column in choice.split())


class HeaderMatcher:
    """Recognises the headers of one kind of table.

    Attributes:
        role: The kind of table, such as `requests`.
        user_headers: The user's header for each standard column that the table must have by it.
    """

    def __init__(self, role: str, user_headers: Mapping[str, str]) -> None:
        self.role = role
        self._mapping = {
            key: value for key, value in user_headers.items() if key in COLUMNS[role].split()
        }
        shared = _SHARED_WITH_STOPS.get(role, ())
        self.user_headers = {key: one for key, one in self._mapping.items() if key not in shared}
        self._column_by_user_header = {
            normalised_header(header): column for column, header in self._mapping.items()
        }

    def meaning(self, header: str) -> Meaning:
        """The column that a header names: by the user's mapping, its name, or a close synonym."""
        if not 0 < len(header) < _LONGEST_HEADER:
            return Meaning()
        if normalised_header(header) in self._column_by_user_header:
            return Meaning(self._column_by_user_header[normalised_header(header)], USER_HEADER_RANK)
        return close_meaning(self.role, header)

    def meanings(self, header: str) -> list[str]:
        """Every column that a header could stand for, by loose synonyms too."""
        if column := self.meaning(header).column:
            return [column]
        return loose_meanings(self.role, header) if 0 < len(header) < _LONGEST_HEADER else []

    def match(self, header: list[str], rows: Rows) -> HeaderMatch:
        """Match each cell of a header to a column. The rows below it settle loose synonyms."""
        close, synonyms = _read_names(self.role, tuple(self._mapping.items()), tuple(header))
        match = HeaderMatch([*close.columns], [*close.assumed], {**close.clashes}, close.fit)
        loose = _loose_positions(synonyms, rows[:SAMPLE_ROWS])
        for choices in REQUIRED_COLUMNS.get(self.role, {}).values() if loose else ():
            if not any(map(close.has, choices)) or _fills_gaps(match, choices, loose, rows):
                _match_loosely(match, choices, loose, header)
        if loose and not close.fit.complete:
            for column in _OPTIONAL.split():
                if len(free := _unmatched_positions(match, loose, column)) == 1:
                    _take(match, column, free[0])
        _match_details(self.role, match, header, rows[:SAMPLE_ROWS])
        if match.columns != close.columns:
            match.fit = _fit(self.role, close, match)
        return match


@lru_cache(maxsize=64)
def _read_names(
    role: str, user_headers: tuple[tuple[str, str], ...], header: tuple[str, ...]
) -> tuple[HeaderMatch, _Synonyms]:
    """What a header says without its rows: its close match, and its other cells' loose meanings.

    This is remembered because each booking is a table, and most have the same header.
    """
    matcher = HeaderMatcher(role, dict(user_headers))
    close = _close_match(header, list(map(matcher.meaning, header)))
    close.fit = _fit(role, close, close)
    synonyms = [
        (position, column)
        for position, text in enumerate(header)
        if not close.columns[position]
        for column in matcher.meanings(text)
    ]
    return close, synonyms


def _close_match(header: Sequence[str], meanings: list[Meaning]) -> HeaderMatch:
    """Match the cells whose `meanings` leave no doubt."""
    named = {meaning.column for meaning in meanings}
    match = HeaderMatch([""] * len(header))
    for position in sorted(range(len(header)), key=lambda one: meanings[one].rank):
        column, rank = meanings[position]
        if not column:
            continue
        if column in match.columns:
            first = match.columns.index(column)
            if meanings[first].rank == rank:
                match.clashes[column] = (
                    f"the columns {header[first]} and {header[position]} mean the same. Remove "
                    "or rename one."
                )
            continue
        # A bare `origin` beside coordinates is a label, such as a street address.
        bare = rank > STANDARD_NAME_RANK and "stop" not in header_words(header[position])
        if bare and column.endswith("_stop") and f"{column[:-5]}_lat" in named:
            continue
        match.columns[position] = column
        if rank > STANDARD_NAME_RANK and column not in "_".join(header_words(header[position])):
            match.assumed.append(position)
    return match


def _loose_positions(synonyms: _Synonyms, rows: Rows) -> dict[str, list[int]]:
    """For each column, the cells of a header that loosely name it and have fitting entries."""
    positions: dict[str, list[int]] = {}
    for position, column in synonyms:
        if could_hold(column, _cells(rows, position)):
            positions.setdefault(column, []).append(position)
    return positions


def _fit(role: str, close: HeaderMatch, match: HeaderMatch) -> HeaderFit:
    """Rate a header by its `close` match, and by its `match` with loose synonyms too."""
    requirements = REQUIRED_COLUMNS.get(role, {})
    complete = all(any(map(close.has, choices)) for choices in requirements.values())
    usable = all(_is_met(match, choices) for name, choices in requirements.items() if name != "id")
    return HeaderFit(complete, usable, len(set(match.columns) - _NOT_COUNTED.get(role, {""})))


def _match_loosely(
    match: HeaderMatch, choices: Sequence[str], loose: Mapping[str, list[int]], header: list[str]
) -> None:
    """Match the loosely named columns for one requirement, or record a clash between them.

    Coordinates go first, since beside them a column such as `Origin` is only a label.
    """
    for choice in sorted(choices, key=lambda one: one.endswith("_stop")):
        for column in choice.split():
            free = _unmatched_positions(match, loose, column)
            if column.endswith("_stop") and match.has(column.replace("_stop", "_lat")):
                free = [position for position in free if "stop" in header_words(header[position])]
            if len(free) > 1:
                free = _plainest(free, column, loose, header)
            if len(free) == 1:
                _take(match, column, free[0])
            elif free:
                match.clashes[column] = (
                    f"{' and '.join(header[one] for one in free)} could each be {column}. Say "
                    f"which, as in {column_flag(column, header[free[0]])}."
                )


def _match_details(role: str, match: HeaderMatch, header: list[str], rows: Rows) -> None:
    """Match addresses, names and the like to the cells that are left, the likeliest first."""
    meanings = ((detail_meaning(role, text), position) for position, text in enumerate(header))
    for (rank, column), position in sorted((one, place) for one, place in meanings if one):
        stop_column = column.replace("_address", "_stop")
        cells = _cells(rows, position)
        taken_as = match.columns[position]
        # `Pickup address` loosely names the stop too, and `Passenger` may head a list of names.
        is_address = taken_as == stop_column and names_an_address(header[position])
        is_name = taken_as == "passengers" and not could_hold(taken_as, cells)
        is_renamed = position in match.assumed and (is_address or is_name)
        if column in match.columns or (taken_as and not is_renamed):
            continue
        if rank and not is_renamed and not could_hold(column, cells):
            continue
        if is_renamed:
            match.assumed.remove(position)
        match.columns[position] = column
        if rank:
            match.assumed.append(position)
        else:
            match.clashes.pop(stop_column, None)


def _plainest(
    free: list[int], column: str, loose: Mapping[str, list[int]], header: list[str]
) -> list[int]:
    """Of several headers for one column, those that say most plainly what they hold."""
    if column.endswith("_id"):  # Any will do, since ids change no plan.
        return free[:1]
    if is_time_column(column):
        return free
    times = {one for name, positions in loose.items() if is_time_column(name) for one in positions}
    free = [position for position in free if position not in times] or free
    labels = {"address", "name", "place", "ort"}
    return [one for one in free if not labels & set(header_words(header[one]))] or free


def _unmatched_positions(
    match: HeaderMatch, loose: Mapping[str, list[int]], column: str
) -> list[int]:
    """The positions that loosely name a column that is still missing, and are not yet matched."""
    positions = () if column in match.columns else loose.get(column, ())
    return [position for position in positions if not match.columns[position]]


def _take(match: HeaderMatch, column: str, position: int) -> None:
    match.columns[position] = column
    match.assumed.append(position)


def _is_met(match: HeaderMatch, choices: Iterable[str]) -> bool:
    """Whether a requirement is met. A latitude alone counts, as its cells may hold whole points."""
    return any(match.has(one.split()[0] if one.endswith("lon") else one) for one in choices)


def _fills_gaps(
    match: HeaderMatch, choices: Sequence[str], loose: Mapping[str, list[int]], rows: Rows
) -> bool:
    """Whether a row that leaves a requirement blank has a value in a loosely named column."""
    free = [
        one
        for column in " ".join(choices).split()
        for one in _unmatched_positions(match, loose, column)
    ]
    return any(any(_cells(_blank_rows(match, choices, rows), position)) for position in free)


def _blank_rows(match: HeaderMatch, choices: Iterable[str], rows: Rows) -> list[list[str]]:
    """The rows that are blank in every matched column of a requirement."""
    columns = " ".join(choices).split()
    gaps = list(rows)
    for position, column in enumerate(match.columns):
        if column in columns:
            gaps = [row for row in gaps if position >= len(row) or not row[position]]
    return gaps


def _cells(rows: Rows, position: int) -> list[str]:
    return [row[position] for row in rows if position < len(row)]
