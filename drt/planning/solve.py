"""Planning a day."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from drt.model.problem import Problem
from drt.model.settings import Objective
from drt.planning.plan import Plan
from drt.planning.search import Search
from drt.results.measures import trade_offs
from drt.solvers.archive import non_dominated
from network.errors import InputError


def solve(
    problem: Problem,
    *,
    solver: str = "default",
    parameters: Mapping[str, Any] | None = None,
    objective: Objective | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    patience: int | None = None,
    warm_start: Plan | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Plan:
    """Serve as many requests as possible, at the least cost.

    Ctrl-C during the search returns the best plan so far.

    Args:
        problem: From `build_problem` or `read_instance`.
        solver: The method.
        parameters: Its own settings, by name.
        objective: How much riders' time counts: `"cost"` (not at all), `"balanced"` (the default)
            or `"service"`.
        time_limit: Seconds of search. With no limit of any kind, it depends on the size.
        iterations: Stop after so many instead. The same seed then gives the same plan.
        patience: Stop sooner, after so many iterations without a better plan.
        warm_start: An earlier plan to go on from. Requests and vehicles are matched by id.
        seed: For the random numbers.
        threads: By default, one for each core.

    Raises:
        InputError: If an option is faulty.
    """
    search = Search(
        solver=solver, parameters=parameters or {}, objective=objective, time_limit=time_limit,
        iterations=iterations, patience=patience, seed=seed, threads=threads,
        warm_start=warm_start._timetable if warm_start else None,
    )  # fmt: skip
    return Plan(search.timetable(*search.run(problem)))


def pareto(
    problem: Problem,
    *,
    solver: str,
    parameters: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> list[Plan]:
    """Plans of which none beats another in operating cost, waiting, ride time and requests served.

    Those that serve the most come first, and among them the cheapest. The options are those of
    `solve`.

    Raises:
        InputError: If an option is faulty, or the method keeps no such plans.
    """
    if solver != "grasp":
        raise InputError(f"{solver} keeps only its best plan. Use grasp.")
    search = Search(
        solver=solver, parameters=parameters or {}, time_limit=time_limit, iterations=iterations,
        seed=seed, threads=threads,
    )  # fmt: skip
    task, _ = search.run(problem)
    plans = [search.timetable(task, orders) for orders in task.front]
    # Timing on the roads moves every figure a little, so they are compared again.
    points = np.array([trade_offs(plan) for plan in plans])
    kept = non_dominated(points)
    return [Plan(plans[row]) for row in np.lexsort((points[:, 0], points[:, -1])) if kept[row]]
