"""The sequential construction (Algorithm 2), and the two parallel ones."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from pydantic import NonNegativeFloat, PositiveInt

from drt.engine.day import Day, depot_metres
from drt.engine.packing import pack
from drt.engine.routes import EMPTY, Order
from drt.engine.windows import tightened
from drt.model.settings import Settings
from drt.solvers.hill_climbing.climb import appended, climb, make_hill
from drt.solvers.task import Task


class Weights(Settings):
    """Equation 1: the weights of a route's minutes, its faults of time and its faults of load."""

    duration_weight: NonNegativeFloat = 0.2
    time_weight: NonNegativeFloat = 0.7
    load_weight: NonNegativeFloat = 0.1


class Parallel(Weights):
    """Also how many routes are opened at first; by default, the fewest that the work needs."""

    routes: PositiveInt | None = None


class _Fit(NamedTuple):
    """A legal route with one more request."""

    added: float
    vehicle: int
    order: Order
    cost: float


class _Fleet:
    """The routes so far."""

    def __init__(self, day: Day, weights: Weights, minute: float) -> None:
        self._day = day
        self._hill = make_hill(
            day, (weights.duration_weight / minute, weights.time_weight, weights.load_weight)
        )
        self.orders = [EMPTY] * len(day.vehicles)
        self._costs = [0.0] * len(day.vehicles)

    def fits(self, request: int, vehicles: Iterable[int]) -> Iterator[_Fit]:
        """Append a request to each route and climb. Yield those that become legal."""
        for vehicle in vehicles:
            order = appended(self.orders[vehicle], request)
            if (cost := climb(self._day, self._hill, vehicle, order)) < math.inf:
                yield _Fit(cost - self._costs[vehicle], vehicle, order, cost)

    def accept(self, fit: _Fit | None) -> bool:
        """Keep a route, if there is one."""
        if fit:
            self.orders[fit.vehicle], self._costs[fit.vehicle] = fit.order, fit.cost
        return bool(fit)


def sequential(task: Task[Weights]) -> list[Order]:
    """Fill one route after another."""
    day = pack(task.problem)
    fleet, unassigned = _Fleet(day, task.parameters, task.problem.minute), _farthest_first(day)
    for vehicle in task.budget.through(range(len(day.vehicles))):
        for request in list(unassigned):
            if fleet.accept(next(fleet.fits(request, [vehicle]), None)):
                unassigned.remove(request)
    return fleet.orders


def parallel_first(task: Task[Parallel]) -> list[Order]:
    """Give each request to the first open route that takes it."""
    return _parallel(task, lambda fits: next(fits, None))


def parallel_best(task: Task[Parallel]) -> list[Order]:
    """Give each request to the open route whose weighted cost grows least."""
    return _parallel(task, lambda fits: min(fits, key=lambda fit: fit.added, default=None))


def _parallel(task: Task[Parallel], choose: Callable[[Iterator[_Fit]], _Fit | None]) -> list[Order]:
    day = pack(task.problem)
    fleet, idle = _Fleet(day, task.parameters, task.problem.minute), list(range(len(day.vehicles)))
    seeds = min(task.parameters.routes or _fewest_routes(day), len(idle))
    opened: list[int] = []
    for request in task.budget.through(_farthest_first(day)):
        fit = choose(fleet.fits(request, opened)) if len(opened) >= seeds else None
        if not fit and (fit := next(fleet.fits(request, idle), None)):
            idle.remove(fit.vehicle)
            opened.append(fit.vehicle)
        elif len(opened) < seeds:
            fit = choose(fleet.fits(request, opened))
        fleet.accept(fit)
    return fleet.orders


def _farthest_first(day: Day) -> list[int]:
    """The requests, by the distance from the nearest depot to their drop-off."""
    return list(np.argsort(-depot_metres(day)[1::2], kind="stable").tolist())


def _fewest_routes(day: Day) -> int:
    """How many of the longest shifts all direct rides and their stopping would fill."""
    size = 2 * day.requests
    work = tightened(day)["direct"][::2].sum() + day.events["seconds"][:size].sum()
    ends = day.events[size + 1 :: 2]
    shift = np.minimum(ends["closes"] - ends["opens"], ends["limit"]).max(initial=1)
    return max(1, math.ceil((work + size * day.visit_seconds) / shift))
