"""Which requests and vehicles of a problem are those of an earlier plan.

They are matched by id, unless the ids of both tables are just 1, 2, 3 and so on. Those may be row
numbers, which shift when a row is inserted or deleted, so such rows are matched by what they say.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

from drt.inputs.tables.rides import RETURN_SUFFIX
from drt.model.entities import Request, SetAside, Stop, Walk
from drt.model.fleet import Vehicle
from drt.model.problem import Problem
from drt.model.timetable import Timetable
from drt_base.errors import InputError

_Row = TypeVar("_Row")
_Point = tuple[float, float]


class Matches(NamedTuple):
    """What has become of an earlier plan's requests and vehicles, by their numbers in it.

    Attributes:
        requests: The number of each in the problem, if it is still among its requests.
        set_aside: The row of each that is still in the table, but cannot be planned.
        vehicles: The number of each in the problem, if it is still in the fleet.
        notes: A sentence on each table whose rows have other ids than they had.
    """

    requests: dict[int, int]
    set_aside: dict[int, SetAside]
    vehicles: dict[int, int]
    notes: list[str]


class _Booking(NamedTuple):
    """What a row of the requests is recognised by. Its places and its time may be unknown."""

    id: str
    name: str
    origin: _Point | None
    destination: _Point | None
    time: float | None
    persons: int

    @property
    def trip(self) -> tuple[_Point | None, _Point | None, float | None]:
        return self.origin, self.destination, self.time


def match(problem: Problem, earlier: Timetable) -> Matches:
    """Find an earlier plan's requests and vehicles in a problem.

    Raises:
        InputError: If the two have no booking in common.
    """
    old = _bookings(earlier)
    new = _bookings(problem)
    if not (any(one.name for one in old) and any(one.name for one in new)):
        old, new = ([one._replace(name="") for one in rows] for rows in (old, new))
    requests = _match_bookings(old, new)
    if earlier.rides and not any(_shared(old[one], new[two]) for one, two in requests.items()):
        raise InputError(
            "The plan to keep has no booking in common with these requests. Give a plan of the "
            "same day, with the same request_id for each booking. Leave keep out only if none of "
            "these riders has been told a time."
        )
    vehicles = _match_vehicles(earlier, problem)
    notes = [
        *_note_on_ids("request_id", [(old[one].id, new[two].id) for one, two in requests.items()]),
        *_note_on_ids(
            "vehicle_id",
            [(earlier.vehicles[one].id, problem.vehicles[two].id) for one, two in vehicles.items()],
        ),
    ]
    count = len(problem.requests)
    planned = {one: two for one, two in requests.items() if one < len(earlier.requests)}
    return Matches(
        requests={one: two for one, two in planned.items() if two < count},
        set_aside={
            one: problem.set_aside[two - count] for one, two in planned.items() if two >= count
        },
        vehicles=vehicles,
        notes=notes,
    )


def place_of(stop: Stop) -> Hashable:
    """What a stop is recognised by in another problem, where it has another number."""
    return stop.id if stop.listed else "", stop.lon, stop.lat


def described(vehicle: Vehicle, stops: Sequence[Stop]) -> Hashable:
    """All that decides what a vehicle can do, in a form that compares across problems."""
    bare = replace(vehicle, id="", driver="", start=0, end=0, extras={})
    return repr(bare), place_of(stops[vehicle.start]), place_of(stops[vehicle.end])


def _bookings(day: Problem | Timetable) -> list[_Booking]:
    """A day's requests, followed by the rows that were set aside."""

    def door(stop: int, walk: Walk | None) -> _Point:
        place = walk or day.stops[stop]
        return place.lon, place.lat

    def booking(row: Request | SetAside) -> _Booking:
        origin: _Point | None = None
        destination: _Point | None = None
        if isinstance(row, Request):
            origin = door(row.origin, row.origin_walk)
            destination = door(row.destination, row.destination_walk)
        elif row.ends:
            origin, destination = row.ends
        name = " ".join(row.rider.name.casefold().split())
        return _Booking(row.id, name, origin, destination, row.wanted, row.persons)

    return [*map(booking, day.requests), *map(booking, day.set_aside)]


def _shared(old: _Booking, new: _Booking) -> int:
    """In how many of origin, destination and time two bookings agree."""
    return sum(one == two for one, two in zip(old.trip, new.trip, strict=True))


def _match_bookings(old: list[_Booking], new: list[_Booking]) -> dict[int, int]:
    pairs = _Pairs(old, new)
    if not all(_are_row_numbers([one.id for one in rows]) for rows in (old, new)):
        pairs.join(lambda one: one.id)
        return pairs.found
    pairs.join(lambda one: one)
    pairs.join(lambda one: one._replace(id=""))
    # The rest were edited, added or cancelled. The surest signs of an edit come first.
    pairs.join(lambda one: (one.name, one.trip))
    has_shifted = any(old[one].id != new[two].id for one, two in pairs.found.items())

    def may_be_edited(one: _Booking, two: _Booking) -> bool:
        is_same_person = bool(one.name) and one.name == two.name
        return _shared(one, two) + is_same_person >= 2 and not _are_other_people(one, two)

    if not has_shifted:
        pairs.join(lambda one: one.id, may_be_edited)
    pairs.join(lambda one: (one.name, one.origin, one.destination), only_unique=True)
    pairs.join(lambda one: (one.name, one.origin, one.time), only_unique=True)
    pairs.join(lambda one: (one.name, one.destination, one.time), only_unique=True)
    pairs.join(
        lambda one: (one.name, one.id.endswith(RETURN_SUFFIX)),
        lambda one, _: bool(one.name),
        only_unique=True,
    )
    if not has_shifted:  # A name may have been corrected, or a row made invalid.
        pairs.join(lambda one: one.id, lambda one, two: _shared(one, two) == 3 or not two.persons)
    return pairs.found


def _are_other_people(one: _Booking, two: _Booking) -> bool:
    return bool(one.name and two.name) and one.name != two.name


def _match_vehicles(earlier: Timetable, problem: Problem) -> dict[int, int]:
    old, new = (
        [(one.id, one.driver, described(one, day.stops)) for one in day.vehicles]
        for day in (earlier, problem)
    )
    pairs = _Pairs(old, new)
    if all(_are_row_numbers([one[0] for one in rows]) for rows in (old, new)):
        pairs.join(lambda one: one)
        pairs.join(lambda one: one[1:])
        pairs.join(lambda one: one[1], lambda one, _: bool(one[1]), only_unique=True)
    pairs.join(lambda one: one[0])
    return pairs.found


def _are_row_numbers(ids: Sequence[str]) -> bool:
    rows = {one.removesuffix(RETURN_SUFFIX) for one in ids}
    return rows == set(map(str, range(1, len(rows) + 1)))


def _note_on_ids(column: str, ids: list[tuple[str, str]]) -> list[str]:
    if not (shifted := [(old, new) for old, new in ids if old != new]):
        return []
    old, new = shifted[0]
    return [
        f"The {column} is only a row's number, and rows have shifted since the plan that is kept. "
        f"{len(shifted):,} of them were recognised by their contents: {old} is now {new}, for "
        f"example. Give each row a {column} that stays the same."
    ]


class _Pairs(Generic[_Row]):
    """Pairs old rows with new ones, by one key after another. A row is in at most one pair.

    Attributes:
        found: The number of the new row, by that of the old one.
    """

    def __init__(self, old: Sequence[_Row], new: Sequence[_Row]) -> None:
        self.found: dict[int, int] = {}
        self._old = old
        self._new = new

    def join(
        self,
        key: Callable[[_Row], Hashable],
        allows: Callable[[_Row, _Row], bool] = lambda *_: True,
        *,
        only_unique: bool = False,
    ) -> None:
        """Pair the free rows that have the same key, in their order.

        Args:
            key: What must be the same.
            allows: A further test of an old row and a new one.
            only_unique: Whether to pass over a key that several rows of one table have.
        """
        groups: dict[Hashable, tuple[list[int], list[int]]] = {}
        sides = (self._old, set(self.found)), (self._new, set(self.found.values()))
        for side, (rows, taken) in enumerate(sides):
            for number, row in enumerate(rows):
                if number not in taken:
                    groups.setdefault(key(row), ([], []))[side].append(number)
        for olds, news in groups.values():
            if not only_unique or len(olds) == len(news) == 1:
                for old, new in zip(olds, news, strict=False):
                    if allows(self._old[old], self._new[new]):
                        self.found[old] = new
