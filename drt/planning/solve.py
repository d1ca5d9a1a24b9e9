"""Planning a day."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from drt.model.options import require_a
from drt.model.problem import Problem
from drt.model.settings import Objective
from drt.planning.keeping.earlier_plan import read_earlier_plan
from drt.planning.own_parts.problem_view import OwnSolver
from drt.planning.plan import Plan, load_plan, timetable_of
from drt.planning.search import Search


def solve(
    problem: Problem,
    *,
    solver: str | OwnSolver = "default",
    parameters: Mapping[str, Any] | None = None,
    objective: Objective | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    patience: int | None = None,
    warm_start: Plan | str | os.PathLike[str] | None = None,
    keep: Plan | str | os.PathLike[str] | None = None,
    seed: int = 0,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Plan:
    """Serve as many requests as possible, at the least cost.

    Ctrl-C during the search returns the best plan so far.

    Args:
        problem: The day to plan, from `build_problem` or `read_instance`.
        solver: The name of the method; or your own, as a function. That is called with a
            `ProblemView`, and returns a dictionary from vehicle ids to routes. A route is a list of
            request ids in which each comes twice: for its pickup, and for its drop-off. Nothing is
            added to those routes, and a request is taken off only if a rule is broken.
        parameters: The solver's own settings, by name.
        objective: How much riders' time counts: `"cost"` (not at all), `"balanced"` (the default)
            or `"service"`.
        time_limit: Seconds of search. With no limit of any kind, they depend on the problem's size.
        iterations: Iterations of search, in place of a time limit. The same seed then gives the
            same plan.
        patience: Stop sooner, after this many iterations without a better plan.
        warm_start: An earlier plan to go on from, or its folder. Its requests and vehicles are
            matched by id.
        keep: An earlier plan of the same day, or its folder, whose riders have been told their
            times. None of them is dropped for a new request, each pickup stays within the rules'
            `keep_minutes` of the time first told, and `Plan.changes` lists whom to call. If the
            folder's `visits.csv` was edited, that is what is kept.
        seed: Seeds the random numbers of the search.
        threads: How many threads search. By default, one for each core.
        scheduler: The address of a Dask scheduler, such as `"tcp://host:8786"`, on whose workers
            the default solver searches instead. With `iterations`, the plan is the same.

    Raises:
        InputError: If an option is faulty, the scheduler does not answer, the plan to keep is not
            one of this day, or your own solver's result is malformed.
    """
    require_a(Problem, "problem", problem)
    if isinstance(warm_start, str | os.PathLike):
        warm_start = load_plan(warm_start)
    require_a(Plan, "warm_start", warm_start, optional=True)
    if isinstance(keep, str | os.PathLike):
        keep = Plan(read_earlier_plan(Path(keep)))
    require_a(Plan, "keep", keep, optional=True)
    search = Search(
        solver=solver,
        parameters=parameters or {},
        objective=objective,
        time_limit=time_limit,
        iterations=iterations,
        patience=patience,
        seed=seed,
        threads=threads,
        scheduler=scheduler,
        warm_start=timetable_of(warm_start) if warm_start else None,
        keep=timetable_of(keep) if keep else None,
    )
    return Plan(search.plan(problem))
