"""Planning a day."""

import math
from dataclasses import replace

from drt.model.problem import Problem
from drt.model.settings import Objective
from drt.planning.plan import Plan
from drt.planning.publish import publish
from drt.results.checker import violations
from drt.solvers.budget import Budget
from drt.solvers.default.search import solve as default_solver
from network.errors import InputError
from network.parallel import thread_count
from network.progress import progress_bar

_SOLVERS = {"default": default_solver}


def solve(
    problem: Problem,
    *,
    solver: str = "default",
    objective: Objective = "balanced",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Plan:
    """Serve as many requests as possible, at the least cost.

    Args:
        problem: From `build_problem`.
        solver: The method.
        objective: How much riders' time counts: `"cost"` (not at all), `"balanced"` or `"service"`.
        time_limit: Seconds of search. Without this or `iterations`, it depends on the size.
        iterations: Stop after so many instead. The same seed then gives the same plan.
        seed: For the random numbers.
        threads: By default, one for each core.

    Raises:
        InputError: If an option is faulty.
    """
    require_options(solver, time_limit, iterations, seed)
    if time_limit is None and iterations is None:
        time_limit = min(300, 1 + len(problem.requests) / 30)
    problem = replace(problem, costs=problem.costs.under(objective))
    with progress_bar("Searching", 1) as report:
        budget = Budget(time_limit, iterations, None, thread_count(threads), report)
        orders = _SOLVERS[solver](problem, budget, seed)
    search: dict[str, str | int | float] = {
        "solver": solver,
        "objective": objective,
        "seed": seed,
        "iterations": budget.done,
        "solve_seconds": round(budget.elapsed, 2),
    }
    timetable = replace(publish(problem, orders, threads), search=search)
    if broken := violations(timetable):
        raise RuntimeError(f"drt-planner made a faulty plan; please report this. {broken[0]}")
    return Plan(timetable)


def require_options(
    solver: str, time_limit: float | None, iterations: int | None, seed: int
) -> None:
    """Refuse faulty options of the search."""
    if solver not in _SOLVERS:
        raise InputError(f"There is no solver {solver!r}. Use {', '.join(_SOLVERS)}.")
    if time_limit is not None and iterations is not None:
        raise InputError("Give a time limit or a number of iterations, not both.")
    for name, value in (("time_limit", time_limit), ("iterations", iterations), ("seed", seed)):
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{name} is {value}. Give a number from 0 up.")
