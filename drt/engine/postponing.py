"""Postponing visits, so that a vehicle waits while it is empty and not with riders on board.

The earliest schedule picks riders up as soon as it can, and may then stand waiting for a later
window. `postponable_seconds` says how much of that waiting can move in front of a pickup. The
objective prices routes by it, and `postpone_pickups` applies it to the schedules that are driven.
"""

import math

from drt.engine.activities import Kind
from drt.engine.data import ProblemData
from drt.engine.route import copy_slots, visit_end
from drt.engine.rules import FEASIBLE
from drt.engine.rules.schedule import TOLERANCE, schedule_earliest
from drt.engine.travel import drive_seconds
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel

_LONGEST_DELAY = 1e9  # Seconds. It bounds the search for a departure that has no deadline.


@inner_kernel
def wait_before(slot: Records) -> float:
    """The seconds that the vehicle stands at a scheduled slot's stop before its visit starts."""
    return 0.0 if slot.joined else float(slot.earliest - slot.leg_start - slot.drive)


@inner_kernel
def next_empty_slot(route: Records, first: int) -> int:
    """The first slot from `first` on that ends a visit from which the vehicle leaves empty."""
    while route[first].on_board > 0 or route[first + 1].joined:
        first += 1
    return first


@inner_kernel
def postponable_seconds(data: ProblemData, route: Records, first: int, last: int) -> float:
    """How much later slot `first` of a scheduled route can be, with slot `last` no later.

    That is all the waiting between the two, unless it would make a visit on the way late. Drives
    are taken to stay as long as they are, and the gaps between several windows are not seen.
    """
    waited = 0.0
    delay = math.inf
    for position in range(first, last + 1):
        slot = route[position]
        if position > first:
            waited += wait_before(slot)
        delay = min(delay, waited + max(0.0, data.activities[slot.activity].due - slot.earliest))
    return min(delay, waited)


@inner_kernel
def start_of_duty(data: ProblemData, route: Records, first_visit: float) -> float:
    """About when a vehicle must leave its depot to make the first visit of a route at a time."""
    drive = route[1].drive
    if not data.given_drives:
        drive = drive_seconds(data.travel, route[0].stop, route[1].stop, first_visit - drive)
    return float(max(route[0].earliest, first_visit - drive))


@kernel
def postpone_pickups(data: ProblemData, route: Records, scratch: Records) -> None:
    """Make the pickups of a scheduled route later wherever their riders would wait on board.

    The route stays feasible, no visit becomes late, and delays are whole seconds. `scratch` must be
    as long as the route, and is overwritten.
    """
    for position in range(1, len(route) - 1):
        if route[position].kind == Kind.PICKUP:
            activity = data.activities[route[position].activity]
            first_window = activity.first_window
            for window in range(first_window + 1, first_window + activity.window_count):
                _absorb_waiting(data, route, scratch, position)
                later = _try_delay(data, route, scratch, position, data.windows[window, 0])
                if later and _wait_on_board(scratch) < _wait_on_board(route) - TOLERANCE:
                    copy_slots(scratch, route)
            _absorb_waiting(data, route, scratch, position)


@kernel
def postpone_start(data: ProblemData, route: Records, scratch: Records) -> None:
    """Make a scheduled route with given drives leave its depot just in time for its first visit.

    `scratch` must be as long as the route, and is overwritten.
    """
    if _try_delay(data, route, scratch, 0, route[1].earliest - route[1].drive):
        copy_slots(scratch, route)


@kernel
def latest_departure(data: ProblemData, start: Records, stop: int, due: float) -> float:
    """The last time, in whole seconds after slot `start`, to leave it and reach a stop when due."""
    low = 0
    high = int(min(due - start.earliest, _LONGEST_DELAY))
    while low < high:
        middle = (low + high + 1) // 2
        leaving = start.earliest + middle
        if leaving + drive_seconds(data.travel, start.stop, stop, leaving) <= due:
            low = middle
        else:
            high = middle - 1
    return float(start.earliest + low)


@kernel
def _absorb_waiting(data: ProblemData, route: Records, scratch: Records, position: int) -> None:
    """Delay a pickup as far as possible without delaying the moment that the vehicle is empty."""
    last = position
    while route[last].on_board > 0:
        last += 1
    # Traffic and gaps between windows can allow less than `postponable_seconds`. A later bound only
    # makes times later, so the delays that work form one range, and can be bisected.
    now = route[position].earliest
    low = 0
    high = int(postponable_seconds(data, route, position, last) + TOLERANCE)
    while low < high:
        middle = (low + high + 1) // 2
        works = _try_delay(data, route, scratch, position, now + middle)
        if works and scratch[last].earliest <= route[last].earliest + TOLERANCE:
            low = middle
        else:
            high = middle - 1
    if low > 0 and _try_delay(data, route, scratch, position, now + low):
        copy_slots(scratch, route)


@kernel
def _try_delay(
    data: ProblemData, route: Records, scratch: Records, position: int, time: float
) -> bool:
    """Schedule in `scratch` the route with one slot no earlier than `time`.

    Returns:
        Whether that is feasible, and makes no visit late or later than it is late already.
    """
    copy_slots(route, scratch)
    scratch[position].earliest = max(time, route[position].earliest)
    if schedule_earliest(data, scratch, position, visit_end(route, position), False) != FEASIBLE:
        return False
    for other in range(len(route)):
        due = data.activities[route[other].activity].due if data.late_cost > 0 else math.inf
        if scratch[other].earliest > max(due, route[other].earliest) + TOLERANCE:
            return False
    return True


@kernel
def _wait_on_board(route: Records) -> float:
    """The seconds that a scheduled route stands waiting with riders on board."""
    waited = 0.0
    for position in range(1, len(route)):
        waited += wait_before(route[position]) * (route[position - 1].on_board > 0)
    return waited
