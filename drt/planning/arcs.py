"""Choosing between the parallel arcs of each leg: the fastest path, and the shortest."""

import contextlib
import math

from drt.engine.data import ProblemData
from drt.engine.route import itinerary_of
from drt.engine.rules import FEASIBLE
from drt.engine.rules.objective import route_cost
from drt.engine.rules.schedule import schedule_earliest
from drt.engine.travel import whole_seconds
from drt.planning.retiming import InfeasibleRouteError, Retimer, TimedRoute
from drt_base.arrays import Records

_WORTHWHILE_METRES = 1.0


def with_shorter_arcs(retimer: Retimer, route: TimedRoute) -> TimedRoute:
    """The route with legs on their shortest arcs, where that is cheaper and keeps every rule."""
    data = retimer.with_given_drives
    vehicle = route.vehicle
    itinerary = itinerary_of(route.slots)
    # Shifted departures meet other traffic, which can undo a choice that only just worked. So a
    # group of legs that fails together is split, and each half is tried.
    groups = [_promising_legs(retimer, route)]
    while groups:
        if not (group := groups.pop()):
            continue
        with contextlib.suppress(InfeasibleRouteError):
            trial = retimer.time(vehicle, itinerary, route.shortest.union(group))
            if _cost(data, trial.slots, vehicle) < _cost(data, route.slots, vehicle):
                route = trial
                continue
        if len(group) > 1:
            groups += [group[len(group) // 2 :], group[: len(group) // 2]]
    return route


def _promising_legs(retimer: Retimer, route: TimedRoute) -> list[int]:
    """The legs whose shortest arc pays, if no other leg's drive changes."""
    data = retimer.with_given_drives
    slots = route.slots
    cost = _cost(data, slots, route.vehicle)
    chosen = []
    for position, fastest in route.paths.items():
        path = retimer.path(route.slots, position, shortest=True)
        if path.metres < fastest.metres - _WORTHWHILE_METRES:
            trial = slots.copy()
            trial["metres"][position] = path.metres
            trial["drive"][position] = whole_seconds(path.seconds)
            if (trial_cost := _cost(data, trial, route.vehicle)) < cost:
                slots = trial
                cost = trial_cost
                chosen.append(position)
    return chosen


def _cost(data: ProblemData, slots: Records, vehicle: int) -> float:
    trial = slots.copy()
    feasible = schedule_earliest(data, trial, 0, len(trial), True) == FEASIBLE
    return route_cost(data, trial, vehicle) if feasible else math.inf
