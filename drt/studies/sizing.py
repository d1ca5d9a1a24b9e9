"""How many vehicles a day needs."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from drt.model.fleet import Vehicle
from drt.model.options import require_a
from drt.model.problem import Problem
from drt.model.settings import Objective, Reoptimise
from drt.model.timetable import Timetable
from drt.online.simulation.replay import DaySimulation
from drt.planning.plan import Plan
from drt.planning.search import Search
from drt.results.indicators import summary
from drt_base.errors import InputError


@dataclass(frozen=True, repr=False)
class Sizing:
    """The smallest fleet that was found to be enough. Made by `drt.size_fleet`.

    Attributes:
        vehicles: How many vehicles it has.
        plan: The day as that fleet serves it.
        trials: The summary for each size that was tried, from the smallest up.
    """

    vehicles: int
    plan: Plan
    trials: pd.DataFrame

    def __repr__(self) -> str:
        lines = []
        for trial in self.trials.itertuples():
            served = f"{trial.served:,} of {trial.requests:,} requests"
            line = f"{trial.vehicles:>4} vehicles serve {served}"
            if trial.vehicles == self.vehicles:
                line += " (the fewest that are enough)"
            lines.append(line)
        return "\n".join(lines)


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
        problem: The day to serve, from `build_problem`.
        share: The part of all requests that must be served: above 0, and up to 1.
        solver: The name of the method that plans each size in advance.
        parameters: The solver's own settings, by name.
        reoptimise: If given, the day is dispatched online as by `simulate`, and this method
            improves the routes: `"default"`, `"granular-tabu"` or `"none"`.
        objective: How much riders' time counts: `"cost"` (not at all), `"balanced"` (the default)
            or `"service"`.
        time_limit: Seconds of search for each size.
        iterations: Iterations of search for each size, in place of a time limit. Online, they are
            the iterations after each booking.
        seed: Seeds the random numbers of each search.
        threads: How many threads search. By default, one for each core.

    Raises:
        InputError: If an option is faulty, or no fleet serves that share.
    """
    require_a(Problem, "problem", problem)
    if not 0 < share <= 1:
        raise InputError(f"share is {share}. Give a number above 0 and up to 1, such as 0.95.")
    if reoptimise and (solver != "default" or parameters):
        raise InputError("An online day has no solver. Leave out either reoptimise or the solver.")
    options: dict[str, Any] = {
        "objective": objective,
        "time_limit": time_limit,
        "iterations": iterations,
        "seed": seed,
        "threads": threads,
    }
    search = Search(solver=solver, parameters=parameters or {}, **options)
    simulation = DaySimulation(reoptimise=reoptimise, **options) if reoptimise else None

    def attempt(size: int) -> Timetable:
        day = replace(problem, vehicles=resized_fleet(problem.vehicles, size))
        plan = simulation.run(day.without_matrix()) if simulation else search.plan(day)
        if plan.search.get("interrupted"):  # It would pass for a fleet that is too small.
            raise KeyboardInterrupt
        return plan

    needed = math.ceil(share * (len(problem.requests) + len(problem.set_aside)) - 1e-9)
    size, plans = _smallest_fleet(attempt, len(problem.vehicles), needed)
    trials = pd.DataFrame([summary(plans[one]) for one in sorted(plans)])
    return Sizing(size, Plan(plans[size]), trials)


def resized_fleet(fleet: Sequence[Vehicle], size: int) -> tuple[Vehicle, ...]:
    """The first `size` vehicles, starting over if need be. A copy of `van` is `van-2`."""
    vehicles = list(fleet[:size])
    taken = {vehicle.id for vehicle in fleet}
    for number in range(len(fleet), size):
        original = fleet[number % len(fleet)]
        names = (f"{original.id}-{copy}" for copy in itertools.count(1 + number // len(fleet)))
        name = next(name for name in names if name not in taken)
        taken.add(name)
        vehicles.append(replace(original, id=name))
    return tuple(vehicles)


def _smallest_fleet(
    attempt: Callable[[int], Timetable], size: int, needed: int
) -> tuple[int, dict[int, Timetable]]:
    """The smallest size that serves `needed` requests, and the plans by size.

    It starts at `size`, doubles that until a fleet is enough, and then bisects.
    """
    plans: dict[int, Timetable] = {}
    while True:
        plan = plans[size] = attempt(size)
        if not plan.unserved:
            trimmed = _without_unused_vehicles(plan)
            plans[len(trimmed.vehicles)] = trimmed
        sufficient = [tried for tried in plans if len(plans[tried].rides) >= needed]
        if not sufficient:
            if size // 2 in plans and len(plan.rides) <= len(plans[size // 2].rides):
                raise _out_of_reach(plan, needed)
            size *= 2
            continue
        enough = min(sufficient)
        too_few = max((tried for tried in plans if tried < enough), default=0)
        if too_few == enough - 1:
            return enough, plans
        # The vehicles that were really used bound the answer better than the fleet's size.
        size = (too_few + min(enough, len(plans[enough].routes) + 1) + 1) // 2
        size = min(max(size, too_few + 1), enough - 1)


def _without_unused_vehicles(plan: Timetable) -> Timetable:
    """Move each route to the first free vehicle of its kind, and cut the fleet after the last."""
    required = {request.required_vehicle for request in plan.requests}
    kinds = [replace(one, id=one.id * (one.id in required), extras={}) for one in plan.vehicles]
    free = list(range(len(kinds)))
    routes = []
    for route in plan.routes:
        first = next(number for number in free if kinds[number] == kinds[route.vehicle])
        routes.append(replace(route, vehicle=first))
        free.remove(first)
    routes.sort(key=lambda route: route.vehicle)
    size = routes[-1].vehicle + 1 if routes else 1
    return replace(plan, vehicles=plan.vehicles[:size], routes=tuple(routes))


def _out_of_reach(plan: Timetable, needed: int) -> InputError:
    """The error for when twice the vehicles serve no more requests."""
    reasons = [*plan.unserved.values(), *(one.reason for one in plan.set_aside)]
    return InputError(
        f"No fleet serves {needed:,} requests: {len(plan.vehicles):,} vehicles serve "
        f"{len(plan.rides):,}. Ask for a lower share, or mend what blocks the rest, such as: "
        f"{reasons[0]}"
    )
