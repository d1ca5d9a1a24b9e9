"""The sequential construction (Algorithm 2), and the two parallel ones."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from pydantic import NonNegativeFloat, PositiveInt

from drt.engine.activities import dropoffs_in, ends_in, pickups_in, request_activities
from drt.engine.data import ProblemData
from drt.engine.itinerary import EMPTY, Itinerary, concatenated, single_ride
from drt.engine.packing import pack
from drt.model.settings import Settings
from drt.solvers.literature.depots import depot_metres
from drt.solvers.literature.hill_climbing.climb import climb, make_climber
from drt.solvers.literature.tight_windows import tight_windows
from drt.solvers.task import Task


class Weights(Settings):
    """Equation 1: the weights of a route's minutes, its faults of time and its faults of load."""

    duration_weight: NonNegativeFloat = 0.2
    time_weight: NonNegativeFloat = 0.7
    load_weight: NonNegativeFloat = 0.1


class Parallel(Weights):
    """The weights, and how many `routes` are opened at first; by default, the fewest needed."""

    routes: PositiveInt | None = None


class _Fit(NamedTuple):
    """A feasible route with one more request, its weighted `cost`, and what that has `added`."""

    added: float
    vehicle: int
    itinerary: Itinerary
    cost: float


class _Fleet:
    """The routes so far."""

    def __init__(self, data: ProblemData, weights: Weights, minute: float) -> None:
        self._data = data
        per_second = weights.duration_weight / minute
        self._climber = make_climber(data, (per_second, weights.time_weight, weights.load_weight))
        self.itineraries = [EMPTY] * len(data.vehicles)
        self._costs = [0.0] * len(data.vehicles)

    def fits(self, request: int, vehicles: Iterable[int]) -> Iterator[_Fit]:
        """Append a request to each vehicle's route and climb. Yield those that become feasible."""
        ride = single_ride(request)
        for vehicle in vehicles:
            itinerary = concatenated([self.itineraries[vehicle], ride])
            if (cost := climb(self._data, self._climber, vehicle, itinerary)) < math.inf:
                yield _Fit(cost - self._costs[vehicle], vehicle, itinerary, cost)

    def accept(self, fit: _Fit) -> None:
        """Make a fit its vehicle's route."""
        self.itineraries[fit.vehicle] = fit.itinerary
        self._costs[fit.vehicle] = fit.cost


def sequential(task: Task[Weights]) -> list[Itinerary]:
    """Fill one route after another."""
    data = pack(task.problem)
    fleet = _Fleet(data, task.parameters, task.problem.minute)
    unassigned = _farthest_first(data)
    for vehicle in task.budget.through(range(len(data.vehicles))):
        for request in list(unassigned):
            if fit := next(fleet.fits(request, [vehicle]), None):
                fleet.accept(fit)
                unassigned.remove(request)
    return fleet.itineraries


def parallel_first(task: Task[Parallel]) -> list[Itinerary]:
    """Give each request to the first open route that takes it."""
    return _parallel(task, lambda fits: next(fits, None))


def parallel_best(task: Task[Parallel]) -> list[Itinerary]:
    """Give each request to the open route whose weighted cost grows least."""
    return _parallel(task, lambda fits: min(fits, key=lambda fit: fit.added, default=None))


def _parallel(
    task: Task[Parallel], choose: Callable[[Iterator[_Fit]], _Fit | None]
) -> list[Itinerary]:
    data = pack(task.problem)
    fleet = _Fleet(data, task.parameters, task.problem.minute)
    idle = list(range(len(data.vehicles)))
    first_routes = min(task.parameters.routes or _fewest_routes(data), len(idle))
    opened: list[int] = []
    for request in task.budget.through(_farthest_first(data)):
        fit = choose(fleet.fits(request, opened)) if len(opened) >= first_routes else None
        if not fit and (fit := next(fleet.fits(request, idle), None)):
            idle.remove(fit.vehicle)
            opened.append(fit.vehicle)
        elif len(opened) < first_routes:
            fit = choose(fleet.fits(request, opened))
        if fit:
            fleet.accept(fit)
    return fleet.itineraries


def _farthest_first(data: ProblemData) -> list[int]:
    """The requests, by the distance from the nearest depot to their drop-off."""
    return list(np.argsort(-dropoffs_in(depot_metres(data), data), kind="stable").tolist())


def _fewest_routes(data: ProblemData) -> int:
    """How many of the longest shifts all direct rides and their stopping would fill."""
    activities = request_activities(data)
    work = pickups_in(tight_windows(data), data)["direct"].sum() + activities["duration"].sum()
    ends = ends_in(data.activities, data)
    shift = np.minimum(ends["closes"] - ends["opens"], ends["max_span"]).max(initial=1)
    return max(1, math.ceil((work + len(activities) * data.visit_seconds) / shift))
