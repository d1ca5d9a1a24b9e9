"""Plain insertion, a better start from the assignment, then the tabu search (section 3)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt

from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import cheapest_insertion, make_workspace
from drt.engine.itinerary import EMPTY, Itinerary
from drt.engine.packing import pack
from drt.engine.route_set import itineraries_of, load_routes
from drt.engine.rules.objective import opening_costs, with_fleet_priced
from drt.model.problem import Problem
from drt.model.settings import Costs, Settings
from drt.solvers.budget import Budget
from drt.solvers.literature.granular_tabu.assignment import Assignment, assign
from drt.solvers.literature.granular_tabu.moves import Iteration, iterate, make_memory
from drt.solvers.literature.relocation_scratch import make_relocation_scratch
from drt.solvers.solution import UNSERVED, Solution, complete, insert_in_turn, solution_of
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


class _Run(NamedTuple):
    """What the searches of one run share."""

    assignment: Assignment
    settings: Tabu
    budget: Budget
    random: np.random.Generator


def granular_tabu(task: Task[Tabu]) -> list[Itinerary]:
    """The best plan found. An iteration moves one request."""
    settings = task.parameters
    budget = task.budget
    problem = task.problem if settings.goal == "objective" else _by_service(task.problem)
    data = with_fleet_priced(pack(problem))
    task.findings["goal"] = settings.goal
    budget.start()

    best = _plain_insertion(task, data)
    if not len(best.used) or budget.iterations == 0:
        return best.itineraries
    assignment = assign(data, len(best.used), settings.neighbours)
    run = _Run(assignment, settings, budget, np.random.default_rng(task.seed))
    best = _better(data, best, _from_chains(data, assignment, best))
    hopeless = _count_hopeless(data, best.unserved)
    if data.prices_time and len(best.unserved) > hopeless:
        # Serving comes first, and routes that spare riders' time leave little room.
        by_distance = _by_distance(data)
        plain = _plain_insertion(task, by_distance)
        fuller = _better(by_distance, plain, _from_chains(by_distance, assignment, best))
        for found in _search(by_distance, fuller, run):
            fuller = found
            if len(fuller.unserved) == hopeless or budget.spent > _ROOM_SHARE:
                break
        best = _better(data, best, solution_of(data, fuller.itineraries))
    for found in _search(data, best, run):
        best = found
    return best.itineraries


def tabu_from(data: ProblemData, start: Solution, budget: Budget, seed: int) -> Solution:
    """The best that the tabu search makes of a solution, with the usual settings."""
    settings = Tabu()
    assignment = assign(data, len(start.used), settings.neighbours)
    run = _Run(assignment, settings, budget, np.random.default_rng(seed))
    return [start, *_search(data, start, run)][-1]


def _by_service(problem: Problem) -> Problem:
    """The problem at a cost of 1 for each minute that a rider loses, and none for vehicles."""
    hourly = 3600 / problem.minute
    costs = Costs(wait_cost_per_hour=hourly, ride_cost_per_hour=hourly)
    free = (replace(one, fixed_cost=0, cost_per_km=0, cost_per_hour=0) for one in problem.vehicles)
    return replace(problem, costs=costs, vehicles=tuple(free), fewest_vehicles=False)


def _by_distance(data: ProblemData) -> ProblemData:
    """The problem at a cost of 1 for each metre, and of nothing else but lateness."""
    activities = data.activities.copy()
    activities["cost_per_second"] = 0
    vehicles = data.vehicles.copy()
    vehicles[["fixed_cost", "per_metre", "per_second"]] = (0, 1, 0)
    return data._replace(activities=activities, vehicles=vehicles, prices_time=data.late_cost > 0)


def _better(data: ProblemData, first: Solution, second: Solution) -> Solution:
    return min(first, second, key=lambda one: one.rank(data))


def _plain_insertion(task: Task[Tabu], data: ProblemData) -> Solution:
    """Insert the requests in the order in which they were booked."""
    booked = [
        -math.inf if one.booked_at is None else one.booked_at for one in task.problem.requests
    ]
    fleet = np.arange(len(data.vehicles))
    start = task.start or [EMPTY] * len(fleet)
    return insert_in_turn(data, start, fleet, np.argsort(booked, stable=True))


def _from_chains(data: ProblemData, assignment: Assignment, earlier: Solution) -> Solution:
    """Make a route of each chain, then insert the subtours and what did not fit."""
    itineraries = [EMPTY] * len(data.vehicles)
    for vehicle, chain in zip(earlier.used, assignment.chains, strict=False):
        grown = insert_in_turn(data, itineraries, np.array([vehicle]), np.array(chain))
        itineraries = grown.itineraries
    return complete(data, itineraries, np.arange(len(itineraries)))


def _count_hopeless(data: ProblemData, requests: Ints) -> int:
    """How many of some requests no vehicle could serve even alone."""
    vehicles = np.unique(data.vehicles["vehicle_type"])
    routes = load_routes(data, vehicles, [EMPTY] * len(vehicles))
    workspace = make_workspace(data, routes)
    insertions = (cheapest_insertion(data, routes, one, workspace, math.inf) for one in requests)
    return sum(not insertion.found for insertion in insertions)


def _search(data: ProblemData, best: Solution, run: _Run) -> Iterator[Solution]:
    """Run the tabu search from a solution, and yield the best so far after each iteration."""
    settings = run.settings
    fleet = range(len(data.vehicles))
    size = data.request_count
    routes = load_routes(data, fleet, best.itineraries)
    memory = make_memory(best.vehicle_of, len(fleet), run.assignment.arcs)
    scratch = make_relocation_scratch(data, routes)
    tenure = 7.5 * math.log10(size) if settings.tenure is None else settings.tenure
    running_cost = best.costs.sum() - opening_costs(data)[best.used].sum()
    penalty = settings.penalty * abs(running_cost) * math.sqrt(size * len(best.used))
    fewest_unserved = len(best.unserved)
    least_cost = cost = float(best.costs.sum())

    number = 0
    while run.budget.lasts:
        number += 1
        iteration = Iteration(
            number=number,
            granular=settings.granular,
            first_arcs=run.assignment.free,
            tenure=round(tenure * run.random.uniform(0, 2)),
            penalty=penalty / number,
            aspiration=least_cost - cost,
        )
        iterate(data, routes, memory, scratch, iteration)
        unserved = int(np.count_nonzero(memory.row_of == UNSERVED))
        cost = float(routes.cost.sum())
        improved = (unserved, cost + 1e-7) < (fewest_unserved, least_cost)
        if improved:
            best = Solution(itineraries_of(routes), routes.cost.copy(), size)
            fewest_unserved = unserved
            least_cost = cost
        a_row_is_full = max(routes.length.tolist()) + 2 > routes.slots.shape[1]
        if a_row_is_full:
            routes = load_routes(data, fleet, itineraries_of(routes))
            scratch = make_relocation_scratch(data, routes)
        run.budget.charge(1, improved=improved)
        yield best
