"""Trips from door to door by the fixed lines, with their walks on the footways."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drt.inputs.transit.line_router import LineRouter, StopAccess, WantedTime
from drt.inputs.transit.patterns import Pattern
from drt.inputs.transit.timetable import LineTimetable
from drt.inputs.transit.transfers import change_times
from drt.model.settings import Rules
from drt.model.transit import LONGEST_WAY_SECONDS, Connection
from drt_base.arrays import Bools, Floats, Ints
from network.geometry import displacement
from network.sources.ways import Point
from network.walking import Footways

# As multiples of `transit_walk_metres`:
_CHANGE_WALK = 0.5  # The longest walk between two lines.
_WHOLE_WALK = 2  # The longest walk all the way, which replaces one at each end.
_WHOLE_WALKS_AT_ONCE = 200  # They are searched from each of their origins to each destination.


class DoorTrip(NamedTuple):
    """A trip with its walks measured.

    Attributes:
        wanted: When it is wanted.
        near: The walks between the lines and the end of the trip that has the wanted time.
        far: Those at its other end.
        walk_seconds: The walk all the way; infinite if that is too far.
    """

    wanted: WantedTime
    near: StopAccess
    far: StopAccess
    walk_seconds: float


class LinesOnFoot:
    """The fixed lines and the footways that one kind of rider can use.

    Attributes:
        router: Finds the ways between stops.
        within_reach: For each stop, whether it is near enough to a footway to be walked to.
    """

    def __init__(
        self,
        timetable: LineTimetable,
        patterns: Sequence[Pattern],
        footways: Footways,
        rules: Rules,
    ) -> None:
        self._footways = footways
        self._most_metres = rules.transit_walk_metres
        self._pace = 3.6 / rules.walk_speed_kmh
        self._stops = footways.join(timetable.stops[["lon", "lat"]].to_numpy())
        self.within_reach: Bools = self._stops.metres <= self._most_metres
        between = footways.metres_within(self._stops, self._stops, _CHANGE_WALK * self._most_metres)
        found = between.tocoo()
        pairs = zip(found.row.tolist(), found.col.tolist(), strict=True)
        walks = dict(zip(pairs, self._seconds(found.data).tolist(), strict=True))
        least = 60 * rules.transit_change_minutes
        changes = change_times(timetable.stops, timetable.rules, walks, self._pace, least)
        self.router = LineRouter(timetable, patterns, changes, rules.transit_max_changes)

    def measure(
        self, ends: Sequence[tuple[Point, Point]], times: Sequence[WantedTime]
    ) -> list[DoorTrip]:
        """Find the walks of some trips, given the origin and destination and the time of each."""
        doors, door_of_end = np.unique(np.reshape(ends, (-1, 2)), axis=0, return_inverse=True)
        door_of_end = door_of_end.reshape(-1, 2)
        joined = self._footways.join(doors)
        found = self._footways.metres_within(joined, self._stops, self._most_metres)
        seconds = self._seconds(found.data)
        access = [
            StopAccess(found.indices[start:end], seconds[start:end])
            for start, end in pairwise(found.indptr.tolist())
        ]

        limit = _WHOLE_WALK * self._most_metres
        straight = np.hypot(*displacement(*doors[door_of_end.T]).T)
        short = np.flatnonzero(straight <= limit)
        short = short[np.argsort(door_of_end[short, 0])]
        whole = np.full(len(ends), np.inf)
        for start in range(0, len(short), _WHOLE_WALKS_AT_ONCE):
            batch = short[start : start + _WHOLE_WALKS_AT_ONCE]
            origins, destinations = map(joined.take, door_of_end[batch].T)
            metres = self._footways.metres_within(origins, destinations, limit).diagonal()
            whole[batch] = np.where(metres > 0, self._seconds(metres), np.inf)

        trips = []
        for wanted, pair, walk in zip(times, door_of_end.tolist(), whole.tolist(), strict=True):
            near, far = pair[:: wanted.sign]
            trips.append(DoorTrip(wanted, access[near], access[far], walk))
        return trips

    def best_way(self, trip: DoorTrip) -> Connection | None:
        """The quickest way, which is on foot unless the lines are quicker; or else None."""
        most_seconds = min(trip.walk_seconds - 1, LONGEST_WAY_SECONDS)
        way = self.router.best_way(trip.near, trip.far, trip.wanted, most_seconds)
        if way or trip.walk_seconds > LONGEST_WAY_SECONDS:
            return way
        departure, arrival = sorted([trip.wanted.time, trip.wanted.moved(trip.walk_seconds).time])
        return Connection(departure=departure, arrival=arrival)

    def _seconds(self, metres: Floats) -> Ints:
        """The whole seconds of some walks, which are measured to a tenth of a metre."""
        return np.asarray(np.ceil((metres.round(1) * self._pace).round(6)), np.int64)
