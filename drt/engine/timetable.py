"""The earliest timetable of a route.

Every rule has the form "this time is at least a non-decreasing function of that time": travel, the
next opening of some windows, a ride limit, the duty limit. So a route has one earliest timetable,
if it has any. It is found by pushing times forward; where a ride comes out too long, its start is
pulled later and the pushing resumes from there.
"""

import math

from drt.engine.day import Day
from drt.engine.slots import visit_end, visit_start
from drt.engine.travel import linear_piece, travel
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel

LEGAL = -1
TOLERANCE = 1e-7  # Seconds by which rounding may break a rule.
_NUDGE = 1e-3  # Seconds by which a pull under traffic overshoots, so as to end.
_PULLS_PER_SLOT = 32  # Far more than a route needs; it only makes termination certain.


@kernel
def settle(day: Day, route: Records, first: int, last: int, afresh: bool) -> int:
    """Bring the times up to date after the slots from `first` to `last` changed.

    Args:
        day: The problem.
        route: The slots, whose `earliest` is set.
        first: The first changed slot.
        last: The last one. Work stops beyond it, once times no longer change.
        afresh: Whether times may have become earlier. If not, those in the slots are lower bounds.

    Returns:
        `LEGAL`, or a slot at which a rule cannot be kept.
    """
    # Before `bounded`, each slot's `earliest` is a true lower bound; from there on it is stale.
    # A ride that is gone may have pulled times later, back to where the vehicle was last empty; and
    # a duty limit may have, back to the depot.
    position, bounded = visit_start(route, first), len(route)
    if afresh and day.events[route[len(route) - 1].event].limit < math.inf:
        position, bounded, last = 0, 0, len(route)
    elif afresh:
        while position > 0 and route[position - 1].on_board > 0:
            position = visit_start(route, position - 1)
        bounded = position

    pulls = 0
    while position < len(route):
        end = visit_end(route, position)
        time = _arrival(day, route, position)
        if position < bounded:
            for member in range(position, end + 1):
                time = max(time, route[member].earliest)
        time = _next_opening(day, route, position, end, time)
        if time == math.inf:
            return position
        unchanged = position > last and time == route[position].earliest
        if unchanged and (position < bounded or route[position - 1].on_board == 0):
            break

        bounded, resume = max(bounded, end + 1), end + 1
        for member in range(position, end + 1):
            slot = route[member]
            slot.earliest = time
            limit = day.events[slot.event].limit
            if time - route[slot.mate].earliest > limit + TOLERANCE:
                route[slot.mate].earliest = _pull(day, route, slot.mate, member, limit)
                pulls += 1
                if route[slot.mate].earliest == math.inf or pulls > _PULLS_PER_SLOT * len(route):
                    return member
                resume, last = min(resume, visit_start(route, slot.mate)), max(last, end)
        position = resume
    return LEGAL


@inner_kernel
def _arrival(day: Day, route: Records, position: int) -> float:
    if position == 0:
        return -math.inf
    slot, before = route[position], route[position - 1]
    departure = before.earliest + before.dwell
    if slot.left != departure and not day.fixed_legs:
        slot.drive = travel(day, before.stop, slot.stop, departure)
    slot.left = departure
    return float(departure + slot.drive)


@inner_kernel
def _next_opening(day: Day, route: Records, first: int, last: int, time: float) -> float:
    """The first moment from `time` that lies in a window of every slot of a visit."""
    position, agreed = first, 0
    while agreed <= last - first:
        event = day.events[route[position].event]
        if time > event.closes + TOLERANCE:
            return math.inf
        opens = event.opens
        for window in range(event.window, event.window + event.windows - 1):
            if time > day.windows[window, 1] + TOLERANCE:
                opens = day.windows[window + 1, 0]
        agreed = 1 if opens > time else agreed + 1
        time = max(time, opens)
        position = first if position == last else position + 1
    return time


@kernel
def _pull(day: Day, route: Records, first: int, last: int, limit: float) -> float:
    """The earliest start of a ride from which it could keep its limit; infinite if there is none.

    Driven without waiting, the ride's length is piecewise linear in its start. Following those
    pieces finds in a few steps what repeated small pulls would only creep toward.
    """
    start: float = route[last].earliest - limit
    while start < math.inf:
        time, slope, room = start, 1.0, math.inf
        for position in range(first + 1, last + 1):
            slot, before = route[position], route[position - 1]
            if time > day.events[before.event].closes + TOLERANCE:
                return math.inf
            if slot.joined:
                continue
            time += before.dwell
            if day.static or day.fixed_legs:
                time += slot.drive
            else:
                drive, rise, span = linear_piece(day, before.stop, slot.stop, time)
                time, room = time + drive, min(room, span / slope)
                slope = max(slope * (1 + rise), 1e-9)
        excess = time - start - limit
        if excess <= TOLERANCE:
            return start
        start += _NUDGE + (min(room, excess / (1 - slope)) if slope < 1 else room)
    return math.inf


@kernel
def set_bounds(day: Day, route: Records) -> None:
    """Work out the `latest` and `spare` of a settled route, by which insertions are screened."""
    # For now, `latest` holds a clock that runs without waiting.
    route[0].latest = 0
    for position in range(1, len(route)):
        slot, before = route[position], route[position - 1]
        slot.latest = before.latest + _least_gap(day, before, slot)
        slot.spare = math.inf
        limit = day.events[slot.event].limit
        if limit < math.inf:
            spare = limit - (slot.latest - route[slot.mate].latest)
            for passed in range(slot.mate + 1, position + 1):
                route[passed].spare = min(route[passed].spare, spare)

    latest = math.inf
    for position in range(len(route) - 1, -1, -1):
        slot = route[position]
        slot.latest = latest = min(latest, day.events[slot.event].closes)
        if position > 0:
            latest -= _least_gap(day, route[position - 1], slot)


@inner_kernel
def _least_gap(day: Day, before: Records, slot: Records) -> float:
    return 0.0 if slot.joined else float(before.dwell + day.optimism * slot.drive)
