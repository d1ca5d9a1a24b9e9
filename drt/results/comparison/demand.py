"""What the riders of a plan asked for, whatever stops and times the plan then gave them."""

import math
from typing import NamedTuple

from drt.model.entities import Request, SetAside
from drt.model.timetable import Timetable
from drt.results.tables import entries
from network.sources.ways import Point

_SAME_DEGREES = 1e-5  # About a metre.
_SAME_SECONDS = 1


class AskedTrip(NamedTuple):
    """One row of the requests.

    Attributes:
        id: Its `request_id`.
        ends: The (lon, lat) of its origin and its destination, before any walk; none if invalid.
        persons: How many people it is.
        wanted: Its wanted time in seconds of the day, or NaN. With a walk, it is that at the stop.
        walk_seconds: The time of its walks, by which that may differ from the time that it gave.
    """

    id: str
    ends: tuple[Point, ...]
    persons: int
    wanted: float
    walk_seconds: float = 0.0

    def is_same(self, other: "AskedTrip") -> bool:
        """Whether another plan's row asks for the same party, places and time."""
        ends = zip(self.ends, other.ends, strict=False)
        tolerance = self.walk_seconds + other.walk_seconds + _SAME_SECONDS
        return (
            (self.persons, len(self.ends)) == (other.persons, len(other.ends))
            and all(math.dist(one, two) <= _SAME_DEGREES for one, two in ends)
            and not abs(self.wanted - other.wanted) > tolerance
        )


def asked_trips(plan: Timetable) -> list[AskedTrip]:
    """The trip that each row of a plan's table of riders asks for."""
    return [_asked_trip(plan, entry) for entry in entries(plan)]


def _asked_trip(plan: Timetable, entry: Request | SetAside) -> AskedTrip:
    if entry.transit and entry.transit.feeder:  # The ride is only the part to or from a station.
        trip = entry.transit
        return AskedTrip(entry.id, (trip.origin, trip.destination), entry.persons, trip.wanted)
    if isinstance(entry, SetAside):
        wanted = math.nan if entry.wanted is None else entry.wanted
        return AskedTrip(entry.id, entry.ends, entry.persons, wanted)
    origin = entry.origin_walk or plan.stops[entry.origin]
    destination = entry.destination_walk or plan.stops[entry.destination]
    walks = (walk.seconds for walk in (entry.origin_walk, entry.destination_walk) if walk)
    ends = (origin.lon, origin.lat), (destination.lon, destination.lat)
    return AskedTrip(entry.id, ends, entry.persons, entry.wanted, sum(walks))
