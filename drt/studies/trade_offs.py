"""The Pareto front of a day: plans of which none beats another in every respect."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from drt.model.options import require_a
from drt.model.problem import Problem
from drt.model.timetable import Timetable
from drt.planning.plan import Plan
from drt.planning.search import Search
from drt.results.metrics import pareto_objectives, rider_metrics
from drt.solvers.literature.node_ranking.archive import non_dominated
from drt.solvers.registry import SOLVERS
from drt_base.errors import InputError

# The prices of waiting and of riding, as multiples of what the cheapest plan costs for each hour
# that its riders lose.
_Weights = tuple[float, float]
_COST_ONLY = (0, 0)
_GOOD_SERVICE = (4, 4)
# The whole fleet is searched at each of these. Each search goes on from the one before.
_WEIGHTS = (0.25, 0.25), (1, 1), (8, 0.5), (0.5, 8), (4, 4), (32, 32)
# Shares of the cheapest plan's vehicles. Each is searched for cost alone, and then for service.
_FLEET_SHARES = (0.85, 0.7, 0.55, 0.4)
# Each search gets one share of the limit, but the first gets more, since it starts from nothing.
_FIRST_SHARES = 4
_ALL_SHARES = _FIRST_SHARES + len(_WEIGHTS) + 2 * len(_FLEET_SHARES)


def pareto(
    problem: Problem,
    *,
    solver: str = "default",
    parameters: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> list[Plan]:
    """Find plans of which none beats another in cost, waiting, ride time and requests served.

    Args:
        problem: The day to plan, from `build_problem` or `read_instance`.
        solver: `"default"`, which searches at several prices of riders' time and with several
            parts of the fleet, or `"grasp"`, which keeps a front as it searches.
        parameters: The solver's own settings, by name.
        time_limit: Seconds of search, for all the plans together.
        iterations: Iterations of search for all the plans together, in place of a time limit.
        seed: Seeds the random numbers of the search.
        threads: How many threads search. By default, one for each core.

    Returns:
        The plans. Those that serve the most come first, and among them the cheapest to operate.

    Raises:
        InputError: If an option is faulty.
    """
    require_a(Problem, "problem", problem)
    search = Search(
        solver=solver,
        parameters=parameters or {},
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=threads,
    )
    if solver == "default":
        plans = list(_until_interrupted(_weighted_sum_plans(search, problem)))
    elif solver == "grasp":
        task, _ = search.run(problem)
        plans = [search.timetable(task, orders) for orders in task.front]
    else:
        raise InputError(f"{solver} keeps only its best plan. Use default or grasp.")
    points = [pareto_objectives(plan) for plan in plans]
    front = np.flatnonzero(non_dominated(np.array(points)))
    order = sorted(front, key=lambda row: (points[row].unserved, points[row].operating_cost))
    return [Plan(plans[row]) for row in order]


def _weighted_sum_plans(search: Search, problem: Problem) -> Iterator[Timetable]:
    """Search at several prices of riders' time, and with several parts of the fleet."""
    usual_seconds = SOLVERS["default"].usual_seconds
    if usual_seconds and search.time_limit is None and search.iterations is None:
        search = replace(search, time_limit=_FIRST_SHARES * usual_seconds(len(problem.requests)))
    cheapest = _with_budget(search, _FIRST_SHARES, None).plan(_priced(problem, 0, _COST_ONLY))
    yield cheapest
    if not cheapest.rides:
        return

    lost_seconds = sum(rider.level_of_service for rider in rider_metrics(cheapest).values())
    lost_seconds = max(lost_seconds, problem.minute * len(cheapest.rides))
    cost_per_lost_hour = 3600 * (pareto_objectives(cheapest).operating_cost or 1) / lost_seconds

    def search_from(start: Timetable, day: Problem, weights: _Weights) -> Timetable:
        return _with_budget(search, 1, start).plan(_priced(day, cost_per_lost_hour, weights))

    plan = cheapest
    for weights in _WEIGHTS:
        plan = search_from(plan, problem, weights)
        yield plan

    plan = cheapest
    sizes = {max(1, round(share * len(cheapest.routes))) for share in _FLEET_SHARES}
    for size in sorted(sizes - {len(problem.vehicles)}, reverse=True):
        busiest = sorted(plan.routes, key=lambda route: -len(route.visits))[:size]
        smaller = replace(problem, vehicles=tuple(plan.vehicles[one.vehicle] for one in busiest))
        plan = search_from(plan, smaller, _COST_ONLY)
        yield plan
        yield search_from(plan, smaller, _GOOD_SERVICE)


def _with_budget(search: Search, shares: int, start: Timetable | None) -> Search:
    """The search with some of the `_ALL_SHARES` of its limit, and a warm start."""
    return replace(
        search,
        time_limit=search.time_limit and search.time_limit * shares / _ALL_SHARES,
        iterations=search.iterations and search.iterations * shares // _ALL_SHARES,
        warm_start=start,
    )


def _priced(problem: Problem, hourly_price: float, weights: _Weights) -> Problem:
    """The problem with riders' time at multiples of an hourly price, to three digits."""
    wait_weight, ride_weight = weights
    wait = float(f"{hourly_price * wait_weight:.3g}")
    ride = float(f"{hourly_price * ride_weight:.3g}")
    costs = problem.costs.model_copy(
        update={"wait_cost_per_hour": wait, "ride_cost_per_hour": ride, "walk_cost_per_hour": wait}
    )
    note = (
        f"This is one plan of a trade-off: for {len(problem.vehicles):,} vehicles, with an hour's "
        f"wait priced at {wait:g} and an hour's extra ride at {ride:g}."
    )
    return replace(problem, costs=costs, notes=(*problem.notes, note))


def _until_interrupted(plans: Iterator[Timetable]) -> Iterator[Timetable]:
    for plan in plans:
        yield plan
        if plan.search.get("interrupted"):
            return
