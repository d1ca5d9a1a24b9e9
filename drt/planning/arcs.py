"""Choosing between the parallel arcs of each leg."""

import contextlib
import math

from drt.engine.cost import route_cost
from drt.engine.day import Day, whole_seconds
from drt.engine.routes import order_of
from drt.engine.timetable import LEGAL, settle
from drt.planning.retiming import IllegalRouteError, Retimer, TimedRoute
from drt_base.arrays import Records

_WORTHWHILE_METRES = 1.0


def with_shorter_arcs(retimer: Retimer, route: TimedRoute) -> TimedRoute:
    """The route with legs on their shortest arcs, where that is cheaper and keeps every rule."""
    day, vehicle, order = retimer.fixed, route.vehicle, order_of(route.slots)
    groups = [_promising(retimer, route)]
    # Shifted departures meet other traffic, which can undo a choice that only just worked.
    while groups:
        group = groups.pop()
        with contextlib.suppress(IllegalRouteError):
            trial = retimer.time(vehicle, order, route.shortest.union(group)) if group else route
            if _cost(day, trial.slots, vehicle) < _cost(day, route.slots, vehicle):
                route = trial
                continue
        if len(group) > 1:
            groups += [group[len(group) // 2 :], group[: len(group) // 2]]
    return route


def _promising(retimer: Retimer, route: TimedRoute) -> list[int]:
    """The legs whose shortest arc pays, if no other leg's time changes."""
    slots, chosen = route.slots, []
    cost = _cost(retimer.fixed, slots, route.vehicle)
    for position, fastest in route.paths.items():
        path = retimer.path(route.slots, position, shortest=True)
        if path.metres < fastest.metres - _WORTHWHILE_METRES:
            trial = slots.copy()
            trial["metres"][position] = path.metres
            trial["drive"][position] = whole_seconds(path.seconds)
            if (tried := _cost(retimer.fixed, trial, route.vehicle)) < cost:
                slots, cost = trial, tried
                chosen.append(position)
    return chosen


def _cost(day: Day, slots: Records, vehicle: int) -> float:
    trial = slots.copy()
    legal = settle(day, trial, 0, len(trial), True) == LEGAL
    return route_cost(day, trial, vehicle) if legal else math.inf
