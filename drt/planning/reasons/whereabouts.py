"""Which vehicles of a large fleet pass near a request, judged from their itineraries alone."""

import numpy as np

from drt.engine.activities import (
    ANY_VEHICLE,
    activity_of,
    dropoff_of,
    ends_in,
    pickup_of,
    starts_in,
)
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary, concatenated
from drt.engine.travel import rough_seconds_between
from drt_base.arrays import Bools, Floats, Ints, offsets

_HORIZON = 1e7  # Seconds; later than any visit.


class Whereabouts:
    """Where each vehicle is through its day, with each visit at about the opening of its window.

    Unlike `engine.insertion.nearby`, it needs no scheduled routes, which take long to load.
    """

    def __init__(self, data: ProblemData, itineraries: list[Itinerary]) -> None:
        self._data = data
        self._starts = starts_in(data.activities, data)
        self._ends = ends_in(data.activities, data)
        lengths = np.fromiter(map(len, itineraries), np.int64, len(itineraries))
        steps = concatenated(itineraries)
        activities = activity_of(steps["request"].astype(np.int64), steps["kind"])

        # One entry for each vehicle's start and then for each of its steps, vehicle by vehicle.
        first_steps = offsets(lengths)[:-1]
        self._first = offsets(lengths + 1)
        self._stops, opens = (
            np.insert(data.activities[field][activities], first_steps, self._starts[field])
            for field in ("stop", "opens")
        )
        # Each vehicle's times follow those of the one before, so that one bisection serves all.
        self._origins = _HORIZON * np.arange(len(lengths))
        times = self._origins.repeat(lengths + 1) + opens.clip(0, _HORIZON - 1)
        self._times = np.maximum.accumulate(times)

        unused = np.flatnonzero(lengths == 0)
        _, first_of_type = np.unique(data.vehicles["vehicle_type"][unused], return_index=True)
        self._distinct = lengths > 0
        self._distinct[unused[first_of_type]] = True

    def nearest(self, request: int, count: int) -> Ints:
        """So many vehicles, the nearest first. Those that could not carry the request come last.

        So do all but one of the unused vehicles of each type.
        """
        seconds = np.where(self._suitable(request), self._seconds_away(request), np.inf)
        return np.argsort(seconds, kind="stable")[:count]

    def _suitable(self, request: int) -> Bools:
        pickup = self._data.activities[pickup_of(request)]
        vehicles = self._data.vehicles
        if pickup["required_vehicle"] != ANY_VEHICLE:
            return np.asarray(np.arange(len(vehicles)) == pickup["required_vehicle"])
        large_enough = (vehicles["capacity"] >= pickup["load"]).all(axis=1)
        suits = self._data.suits[pickup["needs"], vehicles["equipment"]]
        return np.asarray(self._distinct & vehicles["in_service"] & large_enough & suits)

    def _seconds_away(self, request: int) -> Floats:
        """Each vehicle's drive to a request's origin, and how far the ride is outside its shift."""
        travel = self._data.travel
        pickup = self._data.activities[pickup_of(request)]
        dropoff = self._data.activities[dropoff_of(request)]
        direct = float(rough_seconds_between(travel, pickup["stop"], dropoff["stop"]))
        time = min(max(pickup["opens"], dropoff["opens"] - direct, 0), _HORIZON - 1)
        following = self._times.searchsorted(self._origins + time, side="right")
        left = np.maximum(following - 1, self._first[:-1])
        following = np.minimum(following, self._first[1:] - 1)
        drives = rough_seconds_between(travel, self._stops[[left, following]], pickup["stop"])
        too_early = self._starts["opens"] - max(time, pickup["closes"])
        too_late = time + direct - self._ends["closes"]
        return np.asarray(drives.min(axis=0) + np.maximum(too_early, too_late).clip(0))
