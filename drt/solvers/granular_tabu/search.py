"""Plain insertion, a better start from the assignment, then the tabu search (section 3)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt

from drt.engine.day import Day, fleet_priced
from drt.engine.insertion import cheapest, make_bench
from drt.engine.packing import pack
from drt.engine.routes import EMPTY, Order, load, orders_of
from drt.model.problem import Problem
from drt.model.settings import Costs, Settings
from drt.solvers.budget import Budget
from drt.solvers.granular_tabu.assignment import Assignment, assign
from drt.solvers.granular_tabu.moves import Step, iterate, make_memory, make_scratch
from drt.solvers.solution import Solution, complete, inserted, solution_of
from drt.solvers.task import Task
from drt_base.arrays import Ints

_ROOM_SHARE = 0.5  # The most of the budget that goes into making room for unserved requests.


class Tabu(Settings):
    """The settings of the search.

    Attributes:
        goal: What is minimised once the most are served: the paper's, or the problem's objective.
        granular: Whether only the moves that the granular graph suggests are looked at.
        neighbours: The arcs out of each request in the assignment problem.
        tenure: For how long a request may not return to a route; by default 7.5 log10(requests).
        penalty: Scales the penalty on moves that have often been made.
    """

    goal: Literal["level-of-service", "objective"] = "level-of-service"
    granular: bool = True
    neighbours: PositiveInt = 32
    tenure: int | None = Field(default=None, ge=0, le=10**9)  # It is stored in 32 bits.
    penalty: NonNegativeFloat = 0.015


def granular_tabu(task: Task[Tabu]) -> list[Order]:
    """The best plan found. An iteration moves one request."""
    settings, budget, problem = task.parameters, task.budget, task.problem
    day = fleet_priced(pack(_by_service(problem) if settings.goal != "objective" else problem))
    random = np.random.default_rng(task.seed)
    task.findings["goal"] = settings.goal
    budget.start()

    best = _plain(task, day)
    if not len(best.used) or budget.iterations == 0:
        return best.orders
    assignment = assign(day, np.arange(day.requests), len(best.used), settings.neighbours)
    best = _better(day, best, _from_chains(day, assignment, best))
    hopeless = _hopeless(day, best.unserved)
    if day.timed and len(best.unserved) > hopeless:
        # Serving comes first, and routes that spare riders' time leave little room.
        lean = _by_distance(day)
        roomy = _better(lean, _plain(task, lean), _from_chains(lean, assignment, best))
        for found in _search(lean, roomy, assignment, settings, budget, random):
            roomy = found
            if len(roomy.unserved) == hopeless or budget.spent > _ROOM_SHARE:
                break
        best = _better(day, best, solution_of(day, roomy.orders))
    for found in _search(day, best, assignment, settings, budget, random):
        best = found
    return best.orders


def tabu_from(day: Day, start: Solution, budget: Budget, seed: int) -> Solution:
    """The best that the tabu search makes of some routes, with the usual settings."""
    settings = Tabu()
    assignment = assign(day, np.arange(day.requests), len(start.used), settings.neighbours)
    steps = _search(day, start, assignment, settings, budget, np.random.default_rng(seed))
    return [start, *steps][-1]


def _by_service(problem: Problem) -> Problem:
    """The problem at a cost of 1 for each minute that a rider loses, and none for vehicles."""
    hourly = 3600 / problem.minute
    costs = Costs(wait_cost_per_hour=hourly, ride_cost_per_hour=hourly)
    free = (replace(one, fixed_cost=0, cost_per_km=0, cost_per_hour=0) for one in problem.vehicles)
    return replace(problem, costs=costs, vehicles=tuple(free), fewest_vehicles=False)


def _by_distance(day: Day) -> Day:
    events, vehicles = day.events.copy(), day.vehicles.copy()
    events["rate"], vehicles[["fixed", "per_metre", "per_second"]] = 0, (0, 1, 0)
    return day._replace(events=events, vehicles=vehicles, timed=day.late_cost > 0)


def _better(day: Day, first: Solution, second: Solution) -> Solution:
    return min(first, second, key=lambda one: one.rank(day))


def _plain(task: Task[Tabu], day: Day) -> Solution:
    """Insert the requests in the order of their calls."""
    calls = [-math.inf if one.booked_at is None else one.booked_at for one in task.problem.requests]
    fleet = np.arange(len(day.vehicles))
    return inserted(day, task.start or [EMPTY] * len(fleet), fleet, np.argsort(calls, stable=True))


def _from_chains(day: Day, assignment: Assignment, earlier: Solution) -> Solution:
    """Make a route of each chain, then insert the subtours and what did not fit."""
    orders = [EMPTY] * len(day.vehicles)
    for vehicle, chain in zip(earlier.used, assignment.chains, strict=False):
        orders = inserted(day, orders, np.array([vehicle]), np.array(chain)).orders
    return complete(day, orders, np.arange(len(orders)))


def _hopeless(day: Day, requests: Ints) -> int:
    """How many of some requests no vehicle could serve even alone."""
    kinds = np.unique(day.vehicles["kind"])
    routes = load(day, kinds, [EMPTY] * len(kinds))
    bench = make_bench(day, routes)
    return sum(cheapest(day, routes, one, bench, math.inf, 0.0).row < 0 for one in requests)


def _search(
    day: Day,
    best: Solution,
    assignment: Assignment,
    settings: Tabu,
    budget: Budget,
    random: np.random.Generator,
) -> Iterator[Solution]:
    """Yield the best solution so far after each iteration."""
    fleet, size = range(len(day.vehicles)), day.requests
    routes, memory = load(day, fleet, best.orders), make_memory(best.vehicle_of, len(fleet))
    scratch = make_scratch(day, routes)
    tenure = 7.5 * math.log10(size) if settings.tenure is None else settings.tenure
    running = best.costs.sum() - day.vehicles["fixed"][best.used].sum()
    penalty = settings.penalty * abs(running) * math.sqrt(size * len(best.used))
    record = len(best.unserved), float(best.costs.sum())
    cost, number = record[1], 0

    while budget.lasts:
        number += 1
        step = Step(
            number, assignment.free if settings.granular else -1,
            round(tenure * random.uniform(0, 2)), penalty / number, record[1] - cost,
        )  # fmt: skip
        row = iterate(day, routes, memory, scratch, assignment.arcs, step)
        unserved, cost = int((memory.row_of < 0).sum()), float(routes.cost.sum())
        improved = (unserved, cost + 1e-7) < record
        if improved:
            best, record = Solution(orders_of(routes), routes.cost.copy(), size), (unserved, cost)
        if row >= 0 and routes.length[row] + 2 > routes.slots.shape[1]:
            routes = load(day, fleet, orders_of(routes))
            scratch = make_scratch(day, routes)
        budget.charge(1, improved=improved)
        yield best
