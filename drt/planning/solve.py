"""Planning a day."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from drt.model.problem import Problem
from drt.model.settings import Objective
from drt.planning.plan import Plan
from drt.planning.publish import publish
from drt.planning.warm_start import carried_over
from drt.results.checker import violations
from drt.solvers.budget import Budget
from drt.solvers.registry import SOLVERS
from network.errors import InputError
from network.parallel import thread_count
from network.progress import progress_bar


def solve(
    problem: Problem,
    *,
    solver: str = "default",
    objective: Objective = "balanced",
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
        objective: How much riders' time counts: `"cost"` (not at all), `"balanced"` or `"service"`.
        time_limit: Seconds of search. With no limit of any kind, it depends on the size.
        iterations: Stop after so many instead. The same seed then gives the same plan.
        patience: Stop sooner, after so many iterations without a better plan.
        warm_start: An earlier plan to go on from. Requests and vehicles are matched by id.
        seed: For the random numbers.
        threads: By default, one for each core.

    Raises:
        InputError: If an option is faulty.
    """
    require_options(
        solver, time_limit=time_limit, iterations=iterations, patience=patience, seed=seed
    )
    method, start, notes = SOLVERS[solver], None, list(problem.notes)
    if time_limit is None and iterations is None and patience is None:
        time_limit = method.usual_seconds(len(problem.requests))
    problem = replace(problem, costs=problem.costs.under(objective))
    if warm_start is not None:
        start, note = carried_over(problem, warm_start._timetable)
        notes.append(note)

    with progress_bar("Searching", 1) as report:
        budget = Budget(time_limit, iterations, patience, thread_count(threads), report)
        with _interruptible(budget):
            orders = method.search(problem, budget, seed, start)
    if budget.interrupted:
        notes.append("The search was interrupted; this is the best plan that it had found.")
    search: dict[str, str | int | float] = {"solver": solver, "seed": seed, **budget.findings}
    search |= {"iterations": budget.done, "solve_seconds": round(budget.elapsed, 2)}
    if problem.graph.router:
        search["objective"] = objective

    timetable = publish(problem, orders, threads, fills=method.fills)
    timetable = replace(timetable, search=search, notes=tuple(notes))
    if broken := violations(timetable):
        raise RuntimeError(f"drt-planner made a faulty plan; please report this. {broken[0]}")
    return Plan(timetable)


def require_options(solver: str, **numbers: float | None) -> None:
    """Refuse faulty options of the search."""
    if solver not in SOLVERS:
        raise InputError(f"There is no solver {solver!r}. Use {', '.join(SOLVERS)}.")
    if numbers["time_limit"] is not None and numbers["iterations"] is not None:
        raise InputError("Give a time limit or a number of iterations, not both.")
    for name, value in numbers.items():
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{name} is {value}. Give a number from 0 up.")
        if name != "time_limit" and value is not None and value % 1:
            raise InputError(f"{name} is {value}. Give a whole number.")


@contextmanager
def _interruptible(budget: Budget) -> Iterator[None]:
    """Make the first Ctrl-C end the search. A second one ends the program, as usual."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return

    def interrupt(*_: object) -> None:
        budget.interrupted = True
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
