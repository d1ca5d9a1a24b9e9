"""How many vehicles a day needs."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count as counting
from typing import Any

import pandas as pd

from drt.model.entities import Vehicle
from drt.model.options import require_a
from drt.model.problem import Problem
from drt.model.settings import Objective, Reoptimise
from drt.model.timetable import Timetable
from drt.online.simulation.replay import Simulation
from drt.planning.plan import Plan
from drt.planning.search import Search
from drt.results.indicators import summary
from drt_base.errors import InputError


@dataclass(frozen=True, repr=False)
class Sizing:
    """The smallest fleet that was found to be enough. Made by `drt.size_fleet`.

    Attributes:
        vehicles: Its size.
        plan: Its day.
        trials: The summary for each size that was tried, from the smallest up.
    """

    vehicles: int
    plan: Plan
    trials: pd.DataFrame

    def __repr__(self) -> str:
        trials = self.trials.itertuples()
        return "\n".join(
            f"{one.vehicles:>4} vehicles serve {one.served:,} of {one.requests:,} requests"
            + " (the fewest that are enough)" * (one.vehicles == self.vehicles)
            for one in trials
        )


def size_fleet(
    problem: Problem,
    *,
    share: float = 1.0,
    solver: str = "default",
    parameters: Mapping[str, Any] | None = None,
    reoptimise: Reoptimise | None = None,
    objective: Objective | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Sizing:
    """Find the smallest fleet that serves a share of the requests, by bisection.

    A fleet of some size takes the problem's vehicles in order, starting over if need be. One
    fewer than the answer was tried and fell short, though a longer search might do with it.

    Args:
        problem: From `build_problem`.
        share: Of all requests, from 0 to 1.
        solver: As for `solve`.
        parameters: As for `solve`.
        reoptimise: If given, the day is dispatched online, as by `simulate`.
        objective: As for `solve`.
        time_limit: For each size.
        iterations: Likewise; or online, those after each call.
        seed: For the random numbers.
        threads: By default, one for each core.

    Raises:
        InputError: If an option is faulty, or no fleet serves that share.
    """
    require_a(Problem, "problem", problem)
    if not 0 < share <= 1:
        raise InputError(f"share is {share}. Give a number above 0 and up to 1, such as 0.95.")
    if reoptimise and (solver != "default" or parameters):
        raise InputError("An online day has no solver. Leave out either reoptimise or the solver.")
    options: dict[str, Any] = {
        "objective": objective, "time_limit": time_limit, "iterations": iterations, "seed": seed,
        "threads": threads,
    }  # fmt: skip
    search = Search(solver=solver, parameters=parameters or {}, **options)
    simulation = Simulation(reoptimise=reoptimise, **options) if reoptimise else None

    def attempt(size: int) -> Timetable:
        day = replace(problem, vehicles=resized(problem.vehicles, size))
        plan = simulation.run(day.outline()) if simulation else search.plan(day)
        if plan.search.get("interrupted"):  # It would pass for a fleet that is too small.
            raise KeyboardInterrupt
        return plan

    needed = math.ceil(share * (len(problem.requests) + len(problem.set_aside)) - 1e-9)
    size, plans = _fewest(attempt, len(problem.vehicles), needed)
    trials = pd.DataFrame([summary(plans[one]) for one in sorted(plans)])
    return Sizing(size, Plan(plans[size]), trials)


def resized(fleet: Sequence[Vehicle], size: int) -> tuple[Vehicle, ...]:
    """So many vehicles in their order, starting over if need be. A copy of `van` is `van-2`."""
    vehicles, taken = list(fleet[:size]), {one.id for one in fleet}
    for number in range(len(fleet), size):
        model = fleet[number % len(fleet)]
        names = (f"{model.id}-{copy}" for copy in counting(1 + number // len(fleet)))
        taken.add(name := next(one for one in names if one not in taken))
        vehicles.append(replace(model, id=name))
    return tuple(vehicles)


def _fewest(
    attempt: Callable[[int], Timetable], size: int, needed: int
) -> tuple[int, dict[int, Timetable]]:
    """The smallest size that is enough, and the plans by size."""
    plans: dict[int, Timetable] = {}
    while True:
        plan = plans[size] = attempt(size)
        if not plan.unserved:
            fewer = _without_idle(plan)
            plans[len(fewer.vehicles)] = fewer
        if not (sound := [one for one, own in plans.items() if len(own.rides) >= needed]):
            if size // 2 in plans and len(plan.rides) <= len(plans[size // 2].rides):
                raise _out_of_reach(plan, needed)
            size *= 2
            continue
        enough = min(sound)
        if (too_few := max((one for one in plans if one < enough), default=0)) == enough - 1:
            return enough, plans
        # Vehicles that stayed at home say more than a blind halving does.
        size = (too_few + min(enough, len(plans[enough].routes) + 1) + 1) // 2
        size = min(max(size, too_few + 1), enough - 1)


def _without_idle(plan: Timetable) -> Timetable:
    """The same routes, on the first vehicles that are the same as theirs."""
    free = {at: replace(one, id="", extras={}) for at, one in enumerate(plan.vehicles)}
    kinds, routes = [*free.values()], []
    for route in plan.routes:
        first = next(at for at, kind in free.items() if kind == kinds[route.vehicle])
        routes.append(replace(route, vehicle=first))
        del free[first]
    routes.sort(key=lambda route: route.vehicle)
    size = routes[-1].vehicle + 1 if routes else 1
    return replace(plan, vehicles=plan.vehicles[:size], routes=tuple(routes))


def _out_of_reach(plan: Timetable, needed: int) -> InputError:
    """For when twice the vehicles have gained nothing."""
    reasons = [*plan.unserved.values(), *(one.reason for one in plan.set_aside)]
    return InputError(
        f"No fleet serves {needed:,} requests: {len(plan.vehicles):,} vehicles serve "
        f"{len(plan.rides):,}. Ask for a lower share, or mend what blocks the rest, such as: "
        f"{reasons[0]}"
    )
