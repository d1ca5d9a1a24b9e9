"""Choosing between the parallel arcs of each leg: the fastest path, and the shortest."""

import contextlib
import math

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.route import copy_slots
from drt.engine.rules import FEASIBLE
from drt.engine.rules.objective import route_cost
from drt.engine.rules.schedule import schedule_earliest
from drt.engine.travel import whole_seconds
from drt.planning.retiming import InfeasibleRouteError, Retimer, TimedRoute
from drt_base.arrays import Records, copy_records
from drt_base.compiled import kernel
from network.search.paths import RoadPath

_WORTHWHILE_METRES = 1.0
# Another way into the slot at `position`.
_OPTION = np.dtype(
    [("position", "i8"), ("metres", "f8"), ("drive", "f8"), ("chosen", "?")], align=True
)


def with_shorter_arcs(retimer: Retimer, route: TimedRoute) -> TimedRoute:
    """The route with legs on their shortest arcs, where that is cheaper and keeps every rule."""
    data = retimer.with_given_drives
    vehicle = route.vehicle
    promising = _promising_legs(retimer, route)
    # Shifted departures meet other traffic, which can undo a choice that only just worked. So a
    # group of legs that fails together is split, and each half is tried.
    groups = [list(promising)]
    while groups:
        if not (group := groups.pop()):
            continue
        with contextlib.suppress(InfeasibleRouteError):
            shortest = {**route.shortest, **{leg: promising[leg] for leg in group}}
            trial = retimer.with_shortest(route, shortest)
            scratch = np.empty_like(route.slots)
            before = _cost(data, route.slots, scratch, vehicle)
            if _cost(data, trial.slots, scratch, vehicle) < before:
                route = trial
                continue
        if len(group) > 1:
            groups += [group[len(group) // 2 :], group[: len(group) // 2]]
    return route


def _promising_legs(retimer: Retimer, route: TimedRoute) -> dict[int, RoadPath]:
    """The shortest path of each leg on which it pays, if no other leg's drive changes."""
    pairs = zip(route.paths.items(), retimer.shortest_paths(route), strict=True)
    shorter = {
        position: path
        for (position, fastest), path in pairs
        if path.metres < fastest.metres - _WORTHWHILE_METRES
    }
    if not shorter:
        return {}
    options = np.array(
        [(leg, one.metres, one.seconds, False) for leg, one in shorter.items()], _OPTION
    )
    options["drive"] = whole_seconds(options["drive"])
    slots = copy_records(route.slots)
    _choose(retimer.with_given_drives, slots, np.empty_like(slots), route.vehicle, options)
    return {leg: shorter[leg] for leg in options["position"][options["chosen"]].tolist()}


@kernel
def _choose(
    data: ProblemData, slots: Records, scratch: Records, vehicle: int, options: Records
) -> None:
    """Put each option in turn into a route's `slots` and mark it `chosen`, if the cost falls."""
    least = _cost(data, slots, scratch, vehicle)
    for number in range(len(options)):
        option = options[number]
        slot = slots[option.position]
        metres = slot.metres
        drive = slot.drive
        slot.metres = option.metres
        slot.drive = option.drive
        cost = _cost(data, slots, scratch, vehicle)
        option.chosen = cost < least
        if option.chosen:
            least = cost
        else:
            slot.metres = metres
            slot.drive = drive


@kernel
def _cost(data: ProblemData, slots: Records, scratch: Records, vehicle: int) -> float:
    """A route's cost with its given drives, or infinity. `scratch` is as long, and overwritten."""
    copy_slots(slots, scratch)
    feasible = schedule_earliest(data, scratch, 0, len(scratch), True) == FEASIBLE
    return route_cost(data, scratch, vehicle) if feasible else math.inf
