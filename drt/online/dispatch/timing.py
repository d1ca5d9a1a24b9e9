"""The compiled steps of keeping routes in time with the clock."""

from drt.engine.day import Day
from drt.engine.routes import Routes, retime, route_of
from drt.engine.slots import copy_slots, visit_end
from drt.engine.timetable import LEGAL
from drt.engine.travel import travel
from drt.engine.waiting import postpone_pickups
from drt_base.arrays import Records
from drt_base.compiled import kernel

_NEVER = 1e9  # Seconds.


@kernel
def start_from(day: Day, routes: Routes, now: float, first: int) -> int:
    """Let no vehicle from row `first` on start before now. Return a row that fails, or `LEGAL`."""
    for row in range(first, len(routes.length)):
        start = day.events[routes.slots[row, 0].event]
        if start.opens < now:
            start.opens = now
            if retime(day, routes, row, 0, 0) != LEGAL:
                return row
    return LEGAL


@kernel
def schedule(day: Day, routes: Routes, row: int, rows: Records) -> tuple[int, float]:
    """Put into `rows[0]` a route with its waiting moved to where the vehicle is empty.

    Returns:
        The first slot after the start, and when to leave for it: as late as delays nobody.
    """
    route = rows[0, : routes.length[row]]
    copy_slots(route_of(routes, row), route)
    postpone_pickups(day, route, rows[1, : len(route)])
    first = visit_end(route, 0) + 1
    start, slot = route[0], route[first]
    due = slot.earliest if len(route) > 2 else day.events[slot.event].closes
    return first, _latest_departure(day, start.stop, slot.stop, start.earliest, due)


@kernel
def _latest_departure(day: Day, origin: int, stop: int, earliest: float, due: float) -> float:
    """The last time, in whole seconds after `earliest`, that arrives when due."""
    low, high = 0, int(min(due - earliest, _NEVER))
    while low < high:
        middle = (low + high + 1) >> 1
        if earliest + middle + travel(day, origin, stop, earliest + middle) <= due:
            low = middle
        else:
            high = middle - 1
    return earliest + low
