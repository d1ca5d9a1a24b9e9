"""The nearest time at which a request would fit into some routes."""

import contextlib
import math
from bisect import bisect_left
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from drt.engine.insertion.confirm import cheapest_insertion, feasible_insertions, make_workspace
from drt.engine.itinerary import Itinerary
from drt.engine.packing import repack
from drt.engine.route_set import load_routes
from drt.model.problem import AnyProblem
from drt.model.times import Windows, merged
from drt.planning.retiming import InfeasibleRouteError, Retimer

_MOST_MINUTES = 24 * 60
# Where the roads refuse what the matrix offers, the windows are widened by these minutes more.
_FURTHER_MINUTES = (0, 1, 3, 10, 30, 120, _MOST_MINUTES)
_TRIES = 3  # Positions timed on the roads, at each width.


class Opening(NamedTuple):
    """A way to serve a request, `miss` seconds after its windows; or before, if negative."""

    vehicle: int
    pickup: float
    dropoff: float
    miss: float


class Openings:
    """Widens a request's windows until it fits. Wider ones never fit worse, so it can bisect."""

    def __init__(self, problem: AnyProblem, retimer: Retimer, itineraries: list[Itinerary]) -> None:
        self._problem = problem
        self._itineraries = itineraries
        # The widened request is written into a copy of the problem, with rows for its windows.
        data = retimer.data
        own = max(len(one.pickup_windows + one.dropoff_windows) for one in problem.requests)
        rows = np.zeros((own + 2 * max(len(stop.open) for stop in problem.stops), 2))
        self._first_window = len(data.windows)
        self._data = data._replace(
            activities=data.activities.copy(), windows=np.vstack([data.windows, rows])
        )
        self._retimer = retimer.for_data(self._data)
        self._routes = load_routes(self._data, range(len(itineraries)), itineraries)
        self._workspace = make_workspace(self._data, self._routes)

    def nearest(self, request: int) -> Opening | None:
        """The opening that misses a request's windows least, to the minute, if there is any."""
        least = bisect_left(range(_MOST_MINUTES), True, key=lambda one: self._fits(request, one))
        for further in _FURTHER_MINUTES if least < _MOST_MINUTES else ():
            self._widen(request, least + further)
            insertions = feasible_insertions(self._data, self._routes, request)
            for vehicle, itinerary in islice(insertions, _TRIES):
                # A route that the matrix finds infeasible was loaded without some of its riders.
                if len(itinerary) > len(self._itineraries[vehicle]):
                    with contextlib.suppress(InfeasibleRouteError):
                        return self._timed(request, vehicle, itinerary)
        return None

    def _fits(self, request: int, minutes: int) -> bool:
        self._widen(request, minutes)
        return cheapest_insertion(
            self._data, self._routes, request, self._workspace, math.inf
        ).found

    def _widen(self, number: int, minutes: int) -> None:
        request = self._problem.requests[number]
        by = minutes * self._problem.minute
        pickup, dropoff = (
            merged((opens - by, closes + by) for opens, closes in windows)
            for windows in (request.pickup_windows, request.dropoff_windows)
        )
        wider = replace(request, pickup_windows=pickup, dropoff_windows=dropoff)
        repack(self._data, self._problem, number, wider, self._first_window)

    def _timed(self, number: int, vehicle: int, itinerary: Itinerary) -> Opening:
        slots = self._retimer.time(vehicle, itinerary).slots
        request = self._problem.requests[number]
        pickup, dropoff = slots["earliest"][slots["request"] == number].tolist()
        dropoff_miss = _miss(dropoff, request.dropoff_windows)
        if self._problem.rules.late_cost_per_minute is not None:
            dropoff_miss = min(dropoff_miss, 0)
        miss = max(_miss(pickup, request.pickup_windows), dropoff_miss, key=abs)
        return Opening(vehicle, pickup, dropoff, miss)


def _miss(time: float, windows: Windows) -> float:
    """The seconds by which a time is after the nearest of some windows; negative if before it."""
    return min((time - min(max(time, opens), closes) for opens, closes in windows), key=abs)
