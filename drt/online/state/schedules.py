"""The times at which a vehicle is to make the visits and the breaks that are left of its route."""

import math
from typing import NamedTuple

from drt.engine.activities import Kind
from drt.engine.data import ProblemData
from drt.engine.postponing import latest_departure, postpone_pickups
from drt.engine.route import DEPOT_SLOTS, copy_slots, visit_end, without_breaks
from drt.engine.route_set import RouteSet, route_of
from drt.engine.rules.breaks import place_breaks
from drt.engine.rules.breaks.scratch import BEFORE_ALL, NOT_PLACED, Wanted
from drt_base.arrays import Records, copy_records
from drt_base.compiled import kernel


class Schedule(NamedTuple):
    """The timed visits that a vehicle has still to make.

    Attributes:
        slots: Its activities to come, with the pickups postponed, and last its end depot.
        with_breaks: The same, with the slots of its breaks.
        ready: The earliest time to leave for the first of them, after any break where it is.
        departure: The latest time to leave that delays nobody.
        due: When it must be at the first of them.
        keeps_breaks: False if it has no riders, and yet no way to have its breaks in time.
    """

    slots: Records
    with_breaks: Records
    ready: float
    departure: float
    due: float
    keeps_breaks: bool


def schedule_of(data: ProblemData, routes: RouteSet, row: int, scratch: Records) -> Schedule:
    """Work out the times of a row. `scratch` has two rows with room for its breaks too."""
    first, length, times, keeps_breaks = _schedule(data, routes, row, scratch)
    slots = copy_records(scratch[0, first:length])
    has_breaks = length > routes.length[row]
    return Schedule(without_breaks(slots) if has_breaks else slots, slots, *times, keeps_breaks)


@kernel
def _schedule(
    data: ProblemData, routes: RouteSet, row: int, scratch: Records
) -> tuple[int, int, tuple[float, float, float], bool]:
    """Copy a route with its breaks into `scratch[0]`, and postpone its pickups there.

    Returns:
        The first slot after the visit at the start, the length, and the other fields of `Schedule`.
    """
    own = data.vehicles[row]
    source = route_of(routes, row)
    is_idle = len(source) == DEPOT_SLOTS
    keeps_breaks = True
    if own.has_breaks and (own.on_duty or not is_idle):
        wanted = Wanted(BEFORE_ALL, math.inf)
        length = place_breaks(data, source, row, routes.break_scratch, wanted).length
        keeps_breaks = length != NOT_PLACED
        if keeps_breaks:
            source = routes.break_scratch.slots[:length]
    route = scratch[0, : len(source)]
    copy_slots(source, route)
    postpone_pickups(data, route, scratch[1, : len(route)])

    first = visit_end(route, 0) + 1
    away = first
    while route[away].kind == Kind.BREAK and route[away].stop == route[0].stop:
        away += 2
    slot = route[away]
    due = slot.earliest
    if is_idle:
        due = data.activities[route[len(route) - 1].activity].closes
        if slot.kind == Kind.CLOCK_OFF:
            due = min(due, data.activities[slot.activity].closes)
            due = min(due, own.work_until if slot.mate == away else math.inf)
        elif not keeps_breaks:
            due = slot.earliest
    leaving = route[away - 1]
    departure = latest_departure(data, leaving, slot.stop, due)
    return first, len(route), (leaving.earliest, departure, due), keeps_breaks
