"""Plans of which none beats another in every respect."""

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
# that its riders lose. Each search goes on from the one before.
_PRICES = (0.25, 0.25), (1, 1), (8, 0.5), (0.5, 8), (4, 4), (32, 32)
# Shares of the cheapest plan's vehicles. Each is searched for cost alone, and then for service.
_FLEETS, _SERVICE = (0.85, 0.7, 0.55, 0.4), (4, 4)
_FIRST = 4  # The cheapest plan starts from nothing, and gets as long as so many others.
_SHARES = _FIRST + len(_PRICES) + 2 * len(_FLEETS)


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
    """Plans of which none beats another in operating cost, waiting, ride time and requests served.

    Those that serve the most come first, and among them the cheapest. The solver is `"default"` or
    `"grasp"`. The other options are those of `solve`, and a limit is for all the plans together.

    Raises:
        InputError: If an option is faulty.
    """
    require_a(Problem, "problem", problem)
    search = Search(
        solver=solver, parameters=parameters or {}, time_limit=time_limit, iterations=iterations,
        seed=seed, threads=threads,
    )  # fmt: skip
    if solver == "default":
        plans = list(_until_interrupted(_sweep(search, problem)))
    elif solver == "grasp":
        task, _ = search.run(problem)
        plans = [search.timetable(task, orders) for orders in task.front]
    else:
        raise InputError(f"{solver} keeps only its best plan. Use default or grasp.")
    points = np.array([pareto_objectives(plan) for plan in plans])
    kept = non_dominated(points)
    return [Plan(plans[row]) for row in np.lexsort((points[:, 0], points[:, -1])) if kept[row]]


def _sweep(search: Search, problem: Problem) -> Iterator[Timetable]:
    """Search at several prices of riders' time, and with several parts of the fleet."""
    usual = SOLVERS["default"].usual_seconds
    if usual and search.time_limit is search.iterations is None:
        search = replace(search, time_limit=_FIRST * usual(len(problem.requests)))
    plan = cheapest = _part(search, _FIRST, None).plan(_priced(problem, 0, (0, 0)))
    yield cheapest
    if not cheapest.rides:
        return
    lost = sum(one.level_of_service for one in rider_metrics(cheapest).values())
    unit = (
        3600
        * (pareto_objectives(cheapest)[0] or 1)
        / max(lost, problem.minute * len(cheapest.rides))
    )
    for prices in _PRICES:
        yield (plan := _part(search, 1, plan).plan(_priced(problem, unit, prices)))

    sizes, plan = {max(1, round(share * len(cheapest.routes))) for share in _FLEETS}, cheapest
    for size in sorted(sizes - {len(problem.vehicles)}, reverse=True):
        busiest = sorted(plan.routes, key=lambda route: -len(route.visits))[:size]
        fewer = replace(problem, vehicles=tuple(plan.vehicles[one.vehicle] for one in busiest))
        yield (plan := _part(search, 1, plan).plan(_priced(fewer, unit, (0, 0))))
        yield _part(search, 1, plan).plan(_priced(fewer, unit, _SERVICE))


def _part(search: Search, shares: int, start: Timetable | None) -> Search:
    seconds, iterations = search.time_limit, search.iterations
    return replace(
        search,
        time_limit=seconds and seconds * shares / _SHARES,
        iterations=iterations and iterations * shares // _SHARES,
        warm_start=start,
    )


def _priced(problem: Problem, unit: float, prices: tuple[float, float]) -> Problem:
    wait, ride = (float(f"{unit * one:.3g}") for one in prices)
    costs = problem.costs.model_copy(
        update={"wait_cost_per_hour": wait, "ride_cost_per_hour": ride}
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
