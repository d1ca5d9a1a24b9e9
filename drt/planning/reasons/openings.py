"""The nearest time at which a request would fit into some routes."""

import contextlib
import math
from bisect import bisect_left
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from drt.engine.insertion import cheapest, insertions, make_bench
from drt.engine.packing import repack
from drt.engine.routes import Order, load
from drt.model.problem import AnyProblem
from drt.model.times import Windows, merged
from drt.planning.retiming import IllegalRouteError, Retimer

_MOST_MINUTES = 24 * 60
# Where the roads refuse what the matrix offers, the windows are widened by these minutes more.
_FURTHER = 0, 1, 3, 10, 30, 120, _MOST_MINUTES
_TRIES = 3  # Places timed on the roads, at each width.


class Opening(NamedTuple):
    """A way to serve a request, `miss` seconds after its windows; or before, if negative."""

    vehicle: int
    pickup: float
    dropoff: float
    miss: float


class Openings:
    """Widens a request's windows until it fits. Wider ones never fit worse, so it can bisect."""

    def __init__(self, problem: AnyProblem, retimer: Retimer, orders: list[Order]) -> None:
        day = retimer.day
        own = max(len(one.pickup_windows + one.dropoff_windows) for one in problem.requests)
        room = np.zeros((own + 2 * max(len(stop.open) for stop in problem.stops), 2))
        self._problem, self._orders, self._spare = problem, orders, len(day.windows)
        self._day = day._replace(events=day.events.copy(), windows=np.vstack([day.windows, room]))
        self._retimer = retimer.of(self._day)
        self._routes = load(self._day, range(len(orders)), orders)
        self._bench = make_bench(self._day, self._routes)

    def nearest(self, request: int) -> Opening | None:
        """The opening that misses a request's windows least, to the minute."""
        least = bisect_left(range(_MOST_MINUTES), True, key=lambda one: self._fits(request, one))
        for further in _FURTHER if least < _MOST_MINUTES else ():
            self._widen(request, least + further)
            for vehicle, order in islice(insertions(self._day, self._routes, request), _TRIES):
                # A route that the matrix finds illegal was loaded without some of its riders.
                if len(order) > len(self._orders[vehicle]):
                    with contextlib.suppress(IllegalRouteError):
                        return self._timed(request, vehicle, order)
        return None

    def _fits(self, request: int, minutes: int) -> bool:
        self._widen(request, minutes)
        return cheapest(self._day, self._routes, request, self._bench, math.inf, 0.0).row >= 0

    def _widen(self, number: int, minutes: int) -> None:
        request, by = self._problem.requests[number], minutes * self._problem.minute
        pickup, dropoff = (
            merged((opens - by, closes + by) for opens, closes in windows)
            for windows in (request.pickup_windows, request.dropoff_windows)
        )
        wider = replace(request, pickup_windows=pickup, dropoff_windows=dropoff)
        repack(self._day, self._problem, number, wider, self._spare)

    def _timed(self, number: int, vehicle: int, order: Order) -> Opening:
        slots, request = self._retimer.time(vehicle, order).slots, self._problem.requests[number]
        pickup, dropoff = slots["earliest"][slots["event"] >> 1 == number].tolist()
        late = _miss(dropoff, request.dropoff_windows)
        if self._problem.rules.late_cost_per_minute is not None:
            late = min(late, 0)
        miss = max(_miss(pickup, request.pickup_windows), late, key=abs)
        return Opening(vehicle, pickup, dropoff, miss)


def _miss(time: float, windows: Windows) -> float:
    return min((time - min(max(time, opens), closes) for opens, closes in windows), key=abs)
