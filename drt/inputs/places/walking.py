"""Choosing the stops to which riders walk from their addresses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from itertools import islice, product, tee
from typing import NamedTuple

import numpy as np

from drt.inputs.places.nearby_stops import StopsOnFoot
from drt.inputs.places.place import Place, point_of
from drt.inputs.tables.rides import WantedRide
from drt.model.entities import Stop, Walk
from drt.model.settings import Rules
from drt.model.times import Windows, overlap
from network.roads import RoadNetwork
from network.sources.ways import Point
from network.walking import footways_of

CANDIDATE_STOPS = 3  # How many of the open stops nearest to an address a ride may use.
_REASON_METRES = 1000  # How far beyond the limit the nearest stop is sought, to name it.
# Walking makes the times at the stop later than those at the origin, and earlier than those at the
# destination.
_LATER = 1
_EARLIER = -1


class _Candidate(NamedTuple):
    """A stop at which one end of a ride could be served.

    Attributes:
        stop: The stop.
        windows: The end's windows, shifted by the walk.
        metres: The length of the walk.
        seconds: Its duration.
        way: The address and the stop's index in `StopsOnFoot`. None if the ride names the stop.
    """

    stop: Stop
    windows: Windows
    metres: float = 0
    seconds: int = 0
    way: tuple[Point, int] | None = None

    def is_open(self) -> bool:
        return bool(overlap(self.windows, self.stop.open))


class _StopPair(NamedTuple):
    """A stop to get on at and another to get off at."""

    start: _Candidate
    end: _Candidate

    @property
    def walked(self) -> float:
        return self.start.metres + self.end.metres


class StopChooser:
    """Chooses stops within walking distance of addresses, along the footways.

    Attributes:
        notes: What the walks follow, and which stops nobody can walk to.
    """

    def __init__(self, roads: RoadNetwork, stops: list[Stop]) -> None:
        footways = footways_of(roads)
        self._on_foot = self._step_free = StopsOnFoot(roads, footways, stops)
        if footways.step_free is not footways:
            self._step_free = StopsOnFoot(roads, footways.step_free, stops)
        self.notes = list(footways.notes)
        if cut_off := self._on_foot.cut_off():
            self.notes.append(
                f"Nobody walks to {len(cut_off):,} of the stops, such as {cut_off[0].id}: a river, "
                "a railway or a motorway lies between each and the footways. Check its position."
            )

    def move_to_stops(
        self, rides: Sequence[WantedRide], wheelchairs: Sequence[int], rules: Rules
    ) -> None:
        """Replace the addresses of some rides with stops, and their times with those there.

        Each ride gets the two different stops with the least walking, and its other pairs of stops
        as alternatives, the least walking first. A ride that has no pair gets a reason instead.
        One that already has alternatives, as by other stations, gets the pairs of each in turn.

        Args:
            rides: They are changed in place. Those that already have a reason are left alone.
            wheelchairs: How many each row of the rides' table has. Such a party avoids steps.
            rules: The limit and the speed of a walk.
        """
        groups: dict[StopsOnFoot, list[WantedRide]] = {}
        with_options = [(ride, ride.alternatives) for ride in rides if not ride.reason]
        for ride, others in with_options:
            ride.alternatives = ()
            stops = self._step_free if wheelchairs[ride.row] else self._on_foot
            groups.setdefault(stops, []).extend((ride, *others))
        for stops, group in groups.items():
            manner = "" if stops is self._on_foot else " without steps"
            _StopChoice(stops, group, rules, manner).apply()
        for ride, others in with_options:
            if others:
                _gather_options(ride, others)


class _StopChoice:
    """The choice of stops for some rides, whose walks are all searched together."""

    def __init__(
        self, stops: StopsOnFoot, rides: Sequence[WantedRide], rules: Rules, manner: str
    ) -> None:
        """Find the stops near every address. `manner` follows "walking distance" in a reason."""
        self._stops = stops
        self._rides = rides
        self._manner = manner
        self._limit = rules.max_walk_metres or 0
        self._seconds_per_metre = 3.6 / rules.walk_speed_kmh
        places = dict.fromkeys(place for ride in rides for place in _addresses(ride))
        self._near = dict(zip(places, stops.near([*places], self._limit), strict=True))
        remote = [address for address, near in self._near.items() if not near]
        farther = stops.near(remote, self._limit + _REASON_METRES) if remote else []
        self._nearest_beyond = {one: near[:1] for one, near in zip(remote, farther, strict=True)}

    def apply(self) -> None:
        """Give each ride its stops and its alternatives, or its reason."""
        rides = self._rides
        pairs = [self._pairs(ride) for ride in rides]
        trips = np.array([[point_of(place) for place in _ends(ride)] for ride in rides])
        most_walked = np.array([found[-1].walked if found else -1 for found in pairs])
        apart = self._stops.metres_apart(trips, most_walked).tolist()
        pairs = list(map(_worth_riding, rides, pairs, apart))
        walks = self._walks([end for found in pairs for pair in found for end in pair])
        for ride, found in zip(rides, pairs, strict=True):
            if found:
                ride.alternatives = tuple(_moved(replace(ride), one, walks) for one in found[1:])
                _moved(ride, found[0], walks)

    def _pairs(self, ride: WantedRide) -> list[_StopPair]:
        """A ride's pairs of stops, the least walking first. If there is none, it gets a reason."""
        origin, destination = _ends(ride)
        starts = self._candidates(origin, ride.times.pickup, _LATER, ride.walks_to[0])
        ends = self._candidates(destination, ride.times.dropoff, _EARLIER, ride.walks_to[1])
        if not (starts and ends):
            name, place = ("destination", destination) if starts else ("origin", origin)
            ride.reason = self._why_no_stop(name, point_of(place))
            return []
        pairs = [_StopPair(*two) for two in product(starts, ends) if two[0].stop is not two[1].stop]
        if not pairs:
            only = starts[0].stop.id
            ride.reason = f"Too short to ride: {only} is the only stop near both its ends."
            return []
        best, *others = sorted(pairs, key=lambda pair: pair.walked)
        return [best, *(pair for pair in others if pair.start.is_open() and pair.end.is_open())]

    def _candidates(
        self, place: Place, windows: Windows, sign: int, stop_ids: frozenset[str] | None
    ) -> list[_Candidate]:
        """The nearest open stops for one end of a ride, among the `stop_ids` if there are any.

        If all are closed, some are returned all the same, and the plan gives that as the reason.
        """
        if isinstance(place, Stop):
            return [_Candidate(place, windows)]
        near = self._within_reach(place, windows, sign)
        usable, again = tee(one for one in near if stop_ids is None or one.stop.id in stop_ids)
        found = [*islice(filter(_Candidate.is_open, usable), CANDIDATE_STOPS)]
        return found or [*islice(again, CANDIDATE_STOPS)]

    def _within_reach(self, address: Point, windows: Windows, sign: int) -> Iterator[_Candidate]:
        """The stops near an address, with its windows shifted in the direction of `sign`."""
        for index, metres in self._near[address]:
            seconds = math.ceil(metres * self._seconds_per_metre)
            shifted = tuple(
                (opens and max(0, opens + sign * seconds), max(0, closes + sign * seconds))
                for opens, closes in windows
            )
            yield _Candidate(self._stops.stops[index], shifted, metres, seconds, (address, index))

    def _walks(self, candidates: list[_Candidate]) -> dict[tuple[Point, int] | None, Walk]:
        """The walk of each candidate that has one, with its line, by the candidate's `way`."""
        by_way = {one.way: one for one in candidates if one.way}
        shapes = self._stops.shapes([*by_way], self._limit)
        return {
            way: Walk(
                lon=way[0][0], lat=way[0][1], metres=one.metres, seconds=one.seconds, line=line
            )
            for (way, one), line in zip(by_way.items(), shapes, strict=True)
        }

    def _why_no_stop(self, name: str, address: Point) -> str:
        """The reason of a ride whose end `name` has no stop within the limit."""
        if self._near[address]:
            return (
                f"No stop within walking distance{self._manner}: none of the service's stops is "
                f"within {self._limit:g} m of its {name} on foot."
            )
        stops = self._stops.stops
        finding = f"there is none within {self._limit + _REASON_METRES:,.0f} m of its {name}"
        for index, metres in self._nearest_beyond[address]:
            shown = f"{metres:,.0f}" if round(metres) > self._limit else f"{metres:,.1f}"
            finding = f"the nearest to its {name} is {stops[index].id}, at {shown} m"
        reason = (
            f"No stop within walking distance{self._manner}: {finding}, and max_walk_metres is "
            f"{self._limit:g}."
        )
        index, metres = self._stops.nearest_in_straight_line(address)
        if metres <= self._limit or not self._nearest_beyond[address]:
            reason += f" In a straight line, {stops[index].id} is {metres:,.0f} m away."
        return reason


def _gather_options(ride: WantedRide, others: Sequence[WantedRide]) -> None:
    """Give a ride the pairs of stops of some `others`. With none of its own, it takes the first."""
    usable = [one for one in (ride, *others) if not one.reason]
    options = [option for one in usable for option in (one, *one.alternatives)]
    if options:
        first, *rest = (replace(option, alternatives=()) for option in options)
        for field in fields(ride):
            setattr(ride, field.name, getattr(first, field.name))
        ride.alternatives = tuple(rest)


def _ends(ride: WantedRide) -> tuple[Place, Place]:
    assert ride.origin
    assert ride.destination
    return ride.origin, ride.destination


def _addresses(ride: WantedRide) -> list[Point]:
    return [place for place in _ends(ride) if not isinstance(place, Stop)]


def _worth_riding(ride: WantedRide, pairs: list[_StopPair], apart: float) -> list[_StopPair]:
    """The pairs with less walking than the `apart` metres on foot between the ride's two ends.

    If that leaves out all of them, the ride gets a reason.
    """
    # Each of the three walks is rounded, so two that make up the third may seem a little shorter.
    shorter = [pair for pair in pairs if not pair.walked or pair.walked < apart - 0.15]
    if pairs and not shorter:
        start, end = pairs[0]
        ride.reason = (
            f"Too short to ride: its ends are {apart:,.0f} m apart on foot, and the walks to "
            f"{start.stop.id} and from {end.stop.id} add up to {pairs[0].walked:,.0f} m."
        )
    return shorter


def _moved(
    ride: WantedRide, pair: _StopPair, walks: dict[tuple[Point, int] | None, Walk]
) -> WantedRide:
    """Move a ride to a pair of stops, and return it."""
    start, end = pair
    ride.origin = start.stop
    ride.destination = end.stop
    ride.times = ride.times._replace(pickup=start.windows, dropoff=end.windows)
    ride.walks = walks.get(start.way), walks.get(end.way)
    return ride
