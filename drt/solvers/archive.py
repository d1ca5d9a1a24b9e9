"""The plans that no other beats in cost, waiting, ride time and requests served all at once."""

import numpy as np

from drt.engine.cost import route_cost
from drt.engine.day import Day
from drt.engine.routes import Order, Routes, load, route_of
from drt.model.problem import Problem
from drt_base.arrays import Bools, Floats
from drt_base.compiled import kernel


def non_dominated(points: Floats) -> Bools:
    """Which rows have no other that is as low in every column. Of equal rows, the first."""
    as_low = (points[:, np.newaxis] <= points).all(axis=2)
    beats = as_low & (~as_low.T | ~np.tri(len(points), dtype=np.bool_))
    return np.asarray(~beats.any(axis=0))


class Archive:
    """At most `size` such plans. When it is full, the most crowded one goes."""

    def __init__(self, problem: Problem, day: Day, size: int) -> None:
        self.plans: list[list[Order]] = []
        self._points, self._day, self._size = np.zeros((0, 4)), day, size
        named = np.array([one.wanted_pickup is not None for one in problem.requests])
        self._measures = (
            _priced(day, 0, 0, vehicles=True),
            _priced(day, named, 0, vehicles=False),
            _priced(day, -1, 1, vehicles=False),
        )

    def offer(self, orders: list[Order]) -> None:
        """Admit a plan unless another dominates it."""
        routes = load(self._day, range(len(orders)), orders)
        served = int((routes.length - 2).sum()) // 2
        point = [*(_total(day, routes) for day in self._measures), -served]
        points, plans = np.vstack([self._points, point]), [*self.plans, orders]
        kept = np.flatnonzero(non_dominated(points))
        if len(kept) > self._size:
            kept = np.delete(kept, _most_crowded(points[kept]))
        self._points, self.plans = points[kept], [plans[index] for index in kept]


def _priced(day: Day, pickup: Bools | int, dropoff: int, *, vehicles: bool) -> Day:
    """A day whose cost is a sum of pickup and drop-off times, and the operator's cost if asked."""
    events, fleet = day.events.copy(), day.vehicles.copy()
    own = events[: 2 * day.requests]
    own["rate"][::2], own["rate"][1::2] = pickup, dropoff
    if dropoff:
        own["anchor"][1::2] = own["anchor"][::2] + own["seconds"][::2]
    for price in ("fixed", "per_metre", "per_second"):
        fleet[price] *= vehicles
    return day._replace(events=events, vehicles=fleet, timed=True, visit_cost=0.0, late_cost=0.0)


def _most_crowded(points: Floats) -> int:
    """The row nearest to another, leaving aside the best in each column."""
    scaled = points / np.maximum(np.ptp(points, axis=0), 1e-9)
    apart = np.linalg.norm(scaled[:, np.newaxis] - scaled, axis=2)
    np.fill_diagonal(apart, np.inf)
    nearest = apart.min(axis=1)
    cheapest_of_fullest = np.lexsort((points[:, 0], points[:, -1]))[0]
    nearest[[*points[:, :-1].argmin(axis=0), cheapest_of_fullest]] = np.inf
    return int(nearest.argmin())


@kernel
def _total(day: Day, routes: Routes) -> float:
    total = 0.0
    for row in range(len(routes.length)):
        total += route_cost(day, route_of(routes, row), routes.vehicle[row])
    return total
