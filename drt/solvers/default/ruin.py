"""Removing strings of visits that lie near each other."""

import math

from drt.engine.chance import below, uniform
from drt.engine.day import ABOARD, Day
from drt.engine.routes import Routes, remove_struck, route_of
from drt.engine.screening import first_open
from drt.engine.slots import strike
from drt.engine.timetable import LEGAL
from drt.solvers.default.crossing import cross
from drt.solvers.default.state import Tuning, Work
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel

_NEAR_PARTNERS, _ANY_PARTNER = 4, 0.3


@kernel
def ruin(day: Day, routes: Routes, work: Work, tuning: Tuning, stop: int, time: float) -> int:
    """Take one string off each of the routes nearest to a stop at a time, or swap two tails.

    Returns:
        How many requests were put into `work.removed`, or -1 if the attempt should be undone.
    """
    removed = 0
    _rank(day, routes, work, tuning, stop, time)
    if len(routes.length) > 1 and uniform() < tuning.cross_share:
        one, other = _pair(routes, work, tuning)
        crossed = cross(day, routes, work, one, other, time, tuning.most_crossed)
        if crossed > tuning.mean_removed:
            return -1
        if crossed >= 0 and uniform() >= tuning.cross_ruin:
            return crossed
        removed = max(crossed, 0)
        _rank(day, routes, work, tuning, stop, time)

    events = used = 0
    for length in routes.length:
        events, used = events + length - 2, used + (length > 2)
    longest = min(tuning.longest_string, events / max(used, 1))
    strings = 1 + below(4 * tuning.mean_removed / (1 + longest) - 1)
    for _ in range(min(strings, used)):
        row = _take_nearest(routes, work)
        route = route_of(routes, row)
        size = 1 + below(min(longest, len(route) - 2))
        around, before = work.nearest[row].position, removed
        removed = _strike_string(day, route, work, tuning, around, size, removed)
        if removed > before and remove_struck(day, routes, row) != LEGAL:
            return -1
    return removed


@inner_kernel
def _pair(routes: Routes, work: Work, tuning: Tuning) -> tuple[int, int]:
    """The nearest row, and one of the next few, or now and then an unused one or any."""
    one = other = _take_nearest(routes, work)
    if uniform() < tuning.spare_share:
        for _ in range(len(routes.length)):
            spare = below(len(routes.length))
            if routes.length[spare] == 2:
                return one, spare
    for _ in range(1 + below(_NEAR_PARTNERS)):
        other = _take_nearest(routes, work)
    return one, below(len(routes.length)) if uniform() < _ANY_PARTNER else other


@kernel
def _rank(day: Day, routes: Routes, work: Work, tuning: Tuning, stop: int, time: float) -> None:
    for row in range(len(routes.length)):
        near = work.nearest[row]
        near.position, near.distance = nearest_slot(day, route_of(routes, row), tuning, stop, time)


@inner_kernel
def _take_nearest(routes: Routes, work: Work) -> int:
    """The nearest row that has not been taken yet."""
    row = 0
    for other in range(len(routes.length)):
        if work.nearest[other].distance < work.nearest[row].distance:
            row = other
    work.nearest[row].distance = math.inf
    return row


@inner_kernel
def nearest_slot(
    day: Day, route: Records, tuning: Tuning, stop: int, time: float
) -> tuple[int, float]:
    """The slot nearest to a stop at a time, and how far it is in seconds."""
    best, least = 0, math.inf
    middle = first_open(route, time)
    for step in (1, -1):
        position = middle if step == 1 else middle - 1
        while 0 < position < len(route) - 1:
            slot = route[position]
            apart = tuning.time_weight * max(0.0, slot.earliest - time, time - slot.latest)
            if apart >= least:
                break
            distance = apart + day.arcs[stop, slot.stop].least
            if distance < least:
                best, least = position, distance
            position += step
    return best, least


@inner_kernel
def _strike_string(
    day: Day, route: Records, work: Work, tuning: Tuning, around: int, size: int, removed: int
) -> int:
    """Strike `size` slots around one, sometimes sparing a few in the middle."""
    spared, room = 0, len(route) - 2
    if 1 < size < room and uniform() < tuning.split_share:
        spared = 1
        while size + spared < room and uniform() < tuning.split_growth:
            spared += 1
    low, high = max(1, around - size - spared + 1), min(around, room + 1 - size - spared)
    first = low + below(high - low + 1)
    gap = first + 1 + below(size - 1)
    for position in range(first, first + size + spared):
        request = route[position].event >> 1
        movable = route[position].stop >= 0 and day.events[2 * request].vehicle != ABOARD
        if movable and not gap <= position < gap + spared:
            work.removed[removed] = request
            removed += 1
            strike(route, position)
    return removed
