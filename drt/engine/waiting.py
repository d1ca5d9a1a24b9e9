"""Moving a route's waiting to when the vehicle is empty."""

import math

from drt.engine.cost import waiting
from drt.engine.day import Day
from drt.engine.slots import copy_slots, visit_end
from drt.engine.timetable import LEGAL, TOLERANCE, settle
from drt_base.arrays import Records
from drt_base.compiled import kernel


@kernel
def postpone(day: Day, route: Records, trial: Records, pickups: bool) -> None:
    """Make a settled route leave its depot just in time, and its `pickups` later if riders wait.

    Delays are whole seconds. `trial` is scratch space as long as the route.
    """
    if pickups:
        postpone_pickups(day, route, trial)
    if _delayed(day, route, trial, 0, route[1].earliest - route[1].drive):
        copy_slots(trial, route)


@kernel
def postpone_pickups(day: Day, route: Records, trial: Records) -> None:
    """Make the pickups of a settled route later wherever their riders would wait on board."""
    for position in range(visit_end(route, 0) + 1, len(route) - 1):
        if route[position].mate > position:
            _use_later_windows(day, route, trial, position)
            _absorb_waiting(day, route, trial, position)


@kernel
def _absorb_waiting(day: Day, route: Records, trial: Records, position: int) -> None:
    """Delay a pickup as far as possible without delaying the moment that the vehicle is empty."""
    last, waited = position, 0.0
    while route[last].on_board > 0:
        last += 1
        waited += waiting(route[last])
    # A later bound can only make times later, so the delays that work form one range.
    low, high, now = 0, int(waited + TOLERANCE), route[position].earliest
    while low < high:
        middle = (low + high + 1) >> 1
        works = _delayed(day, route, trial, position, now + middle)
        if works and trial[last].earliest <= route[last].earliest + TOLERANCE:
            low = middle
        else:
            high = middle - 1
    if low > 0 and _delayed(day, route, trial, position, now + low):
        copy_slots(trial, route)


@kernel
def _use_later_windows(day: Day, route: Records, trial: Records, position: int) -> None:
    """Move a pickup to a later window if riders then wait less than its own window allows."""
    event = day.events[route[position].event]
    for window in range(event.window + 1, event.window + event.windows):
        _absorb_waiting(day, route, trial, position)
        later = _delayed(day, route, trial, position, day.windows[window, 0])
        if later and _waiting_on_board(trial) < _waiting_on_board(route) - TOLERANCE:
            copy_slots(trial, route)


@kernel
def _delayed(day: Day, route: Records, trial: Records, position: int, time: float) -> bool:
    """Build the timetable with a slot no earlier than `time`. Whether it is legal, and no later."""
    copy_slots(route, trial)
    trial[position].earliest = max(time, route[position].earliest)
    if settle(day, trial, position, visit_end(route, position), False) != LEGAL:
        return False
    for other in range(len(route)):
        due = day.events[route[other].event].due if day.late_cost > 0 else math.inf
        if trial[other].earliest > max(due, route[other].earliest) + TOLERANCE:
            return False
    return True


@kernel
def _waiting_on_board(route: Records) -> float:
    waited = 0.0
    for position in range(1, len(route)):
        waited += waiting(route[position]) * (route[position - 1].on_board > 0)
    return waited
