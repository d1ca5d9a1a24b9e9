"""Each rider's trip beside the same trip by the fixed lines: who gains, and by how much."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from drt.model.entities import Request, SetAside
from drt.model.timetable import Ride, Timetable
from drt.model.transit import PROTECTED, TransitTrip

_MUCH_SECONDS = 900


class Gain(Enum):
    """What the service does for a rider, against the fixed lines. Its value is a legend's text."""

    ONLY_WAY = "Ride is the only way"
    MUCH_QUICKER = f"Ride saves {_MUCH_SECONDS // 60} min or more"
    QUICKER = "Ride saves less"
    NO_QUICKER = "Lines or walking are as quick"
    LEFT_TO_LINES = "Left to the lines"
    NOT_SERVED = "Not served"

    @property
    def colour(self) -> str:
        """Its colour on every map: blue where the ride wins, and yellow where the lines do."""
        return _COLOURS[self]


_COLOURS = {
    Gain.ONLY_WAY: "#882255",
    Gain.MUCH_QUICKER: "#2166ac",
    Gain.QUICKER: "#92c5de",
    Gain.NO_QUICKER: "#f2b447",
    Gain.LEFT_TO_LINES: "#a6611a",
    Gain.NOT_SERVED: "#8792a0",
}


class TripComparison(NamedTuple):
    """One request's trip by the service and by the lines, both from door to door with the wait.

    Attributes:
        trip: The trip, with its way by the lines.
        by_ride: Its seconds by the service, with any lines that the ride meets; NaN if not served.
        by_lines: Its seconds on foot and by the lines alone; NaN if there is no way.
        is_protected: Whether it was refused because the lines serve it.
    """

    trip: TransitTrip
    by_ride: float
    by_lines: float
    is_protected: bool

    @property
    def saved(self) -> float:
        """The seconds that the ride saves. It is negative if the lines are quicker, or else NaN."""
        return self.by_lines - self.by_ride

    @property
    def is_fed(self) -> bool:
        """Whether it is served by a ride to or from a station."""
        return bool(self.trip.feeder) and not math.isnan(self.by_ride)

    @property
    def gain(self) -> Gain:
        """Its class on a map."""
        if math.isnan(self.by_ride):
            return Gain.LEFT_TO_LINES if self.is_protected else Gain.NOT_SERVED
        if math.isnan(self.by_lines):
            return Gain.ONLY_WAY
        if self.saved >= _MUCH_SECONDS:
            return Gain.MUCH_QUICKER
        return Gain.QUICKER if self.saved > 0 else Gain.NO_QUICKER


def has_fixed_lines(plan: Timetable) -> bool:
    """Whether a plan was made with a feed of fixed lines."""
    return "transit" in plan.sources


def trip_comparisons(plan: Timetable) -> dict[int, TripComparison]:
    """The comparison of each of `plan.rows` that is valid, by its position there."""
    found = {}
    for position, row in enumerate(plan.rows if has_fixed_lines(plan) else ()):
        entry = row if isinstance(row, SetAside) else plan.requests[row]
        if not (trip := entry.transit):
            continue
        by_ride = math.nan
        if isinstance(row, int) and row in plan.rides:
            by_ride = _seconds_by_ride(plan.requests[row], trip, plan.rides[row])
        by_lines = math.nan if trip.seconds_by_lines is None else trip.seconds_by_lines
        is_protected = isinstance(row, SetAside) and row.reason.startswith(PROTECTED)
        found[position] = TripComparison(trip, by_ride, by_lines, is_protected)
    return found


def _seconds_by_ride(request: Request, trip: TransitTrip, ride: Ride) -> float:
    departure = ride.pickup - (request.origin_walk.seconds if request.origin_walk else 0)
    arrival = ride.dropoff + (request.destination_walk.seconds if request.destination_walk else 0)
    if trip.feeder and trip.feeder.to_station:
        arrival = trip.feeder.connection.arrival
    elif trip.feeder:
        departure = trip.feeder.connection.departure
    return trip.seconds_taken(departure, arrival)


def transit_columns(plan: Timetable) -> tuple[str, str]:
    """The columns that fixed lines add to the table of riders: those of numbers, and of text."""
    if not has_fixed_lines(plan):
        return "", ""
    texts = "transit_gain transit_way"
    if plan.rules.transit_role == "feed":
        texts += " connection"
    return "transit_minutes door_to_door_minutes saved_minutes", texts


def transit_cells(one: TripComparison) -> dict[str, object]:
    """A request's cells in those columns."""
    trip = one.trip
    return {
        "transit_minutes": round(one.by_lines / 60, 2),
        "door_to_door_minutes": round(one.by_ride / 60, 2),
        "saved_minutes": round(one.saved / 60, 2),
        "transit_gain": one.gain.value,
        "transit_way": str(trip.by_lines or ""),
        "connection": str(trip.feeder.connection) if trip.feeder else "",
    }


def transit_indicators(plan: Timetable) -> dict[str, float | None]:
    """The keys that fixed lines add to the summary.

    The three medians are of the same riders: those who are served and have a way by the lines.
    """
    if not has_fixed_lines(plan):
        return {}
    trips = trip_comparisons(plan).values()
    served = [one for one in trips if not math.isnan(one.by_ride)]
    both = [one for one in served if not math.isnan(one.by_lines)]

    def median(seconds: list[float]) -> float | None:
        return round(float(np.median(seconds)) / 60, 2) if seconds else None

    def share(truths: list[bool]) -> float | None:
        return round(sum(truths) / len(truths), 4) if truths else None

    figures = {
        "transit_minutes_p50": median([one.by_lines for one in both]),
        "door_to_door_minutes_p50": median([one.by_ride for one in both]),
        "saved_minutes_p50": median([one.saved for one in both]),
        "quicker_than_transit_share": share([one.gain is not Gain.NO_QUICKER for one in served]),
        "no_transit_share": share([math.isnan(one.by_lines) for one in trips]),
    }
    if plan.rules.transit_role != "compare":
        figures["left_to_lines"] = sum(one.is_protected for one in trips)
    if plan.rules.transit_role == "feed":
        figures["feeder_rides"] = sum(one.is_fed for one in trips)
    return figures
