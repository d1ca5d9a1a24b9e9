"""The plans that no other beats in cost, waiting, ride time and requests served all at once."""

import numpy as np

from drt.engine.activities import dropoffs_in, pickups_in
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary
from drt.engine.route import DEPOT_SLOTS
from drt.engine.route_set import RouteSet, load_routes, route_of
from drt.engine.rules.objective import route_cost
from drt.model.problem import Problem
from drt_base.arrays import Bools, Floats
from drt_base.compiled import kernel


def non_dominated(points: Floats) -> Bools:
    """Which rows have no other that is as low in every column. Of equal rows, the first."""
    as_low = (points[:, np.newaxis] <= points).all(axis=2)
    beats = as_low & (~as_low.T | ~np.tri(len(points), dtype=np.bool_))
    return np.asarray(~beats.any(axis=0))


class Archive:
    """At most `size` non-dominated plans. When it is full, the most crowded one goes."""

    def __init__(self, problem: Problem, data: ProblemData, size: int) -> None:
        self.plans: list[list[Itinerary]] = []
        self._points = np.zeros((0, 4))
        self._data = data
        self._size = size
        waits = np.array([one.wanted_pickup is not None for one in problem.requests])
        self._measures = (
            _priced(data, 0, 0, vehicles=True),  # The operator's cost.
            _priced(data, waits, 0, vehicles=False),  # The seconds of waiting.
            _priced(data, -1, 1, vehicles=False),  # The seconds of riding.
        )

    def offer(self, itineraries: list[Itinerary]) -> None:
        """Admit a plan unless another dominates it."""
        routes = load_routes(self._data, range(len(itineraries)), itineraries)
        served = int((routes.length - DEPOT_SLOTS).sum()) // 2
        point = [*(_total_cost(measure, routes) for measure in self._measures), -served]
        points = np.vstack([self._points, point])
        plans = [*self.plans, itineraries]
        kept = np.flatnonzero(non_dominated(points))
        if len(kept) > self._size:
            kept = np.delete(kept, _most_crowded(points[kept]))
        self._points = points[kept]
        self.plans = [plans[index] for index in kept]


def _priced(data: ProblemData, pickup: Bools | int, dropoff: int, *, vehicles: bool) -> ProblemData:
    """The problem priced by the times of `pickup` and `dropoff`, and by its `vehicles` if asked."""
    activities = data.activities.copy()
    pickups = pickups_in(activities, data)
    dropoffs = dropoffs_in(activities, data)
    pickups["cost_per_second"] = pickup
    dropoffs["cost_per_second"] = dropoff
    if dropoff:
        dropoffs["cost_from"] = pickups["cost_from"] + pickups["duration"]
    fleet = data.vehicles.copy()
    for price in ("fixed_cost", "per_metre", "per_second"):
        fleet[price] *= vehicles
    return data._replace(
        activities=activities, vehicles=fleet, prices_time=True, visit_cost=0.0, late_cost=0.0
    )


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
def _total_cost(data: ProblemData, routes: RouteSet) -> float:
    """What some scheduled routes cost at the prices of `data`, which may not be their own."""
    total = 0.0
    for row in range(len(routes.length)):
        total += route_cost(data, route_of(routes, row), routes.vehicle[row])
    return total
