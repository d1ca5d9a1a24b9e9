"""Giving a route's breaks slots of their own, so that scheduling keeps their rules.

A break is a `BREAK` slot, which has its windows, and a `RESUME` slot. A stretch of work runs from
one `RESUME` to the next long `BREAK`, or to the `CLOCK_OFF` before the route's end. Those are mates
just as a pickup and its drop-off are, and the limit on work is kept just as a ride limit is.
"""

import math

from drt.engine.activities import NO_REQUEST, Kind, clock_off_of
from drt.engine.data import ProblemData
from drt.engine.rules import FEASIBLE
from drt.engine.rules.breaks.scratch import NOT_PLACED
from drt.engine.rules.schedule import TOLERANCE, schedule_earliest
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel


@kernel
def lay_out(
    data: ProblemData,
    route: Records,
    vehicle: int,
    places: Records,
    stages: Records,
    slots: Records,
) -> int:
    """Write a route with the breaks of some `stages` into `slots`, and schedule it.

    Returns:
        Its length; or `NOT_PLACED`, if it has no schedule.
    """
    own = data.vehicles[vehicle]
    end = len(route) - 1
    slots[0] = route[0]
    slots[0].activity = stages[0].activity
    slots[0].earliest = stages[0].end
    length = 1
    stage = 1
    for position in range(1, len(route)):
        slots[length] = route[position]
        while stage < len(stages) and places[stages[stage].place].position == position:
            length = _add_break(data, vehicle, places, stages, stage, slots, length)
            stage += 1
        if position == end:
            last = stages[len(stages) - 1]
            _put_in_front(slots, length, clock_off_of(data, vehicle, last.taken), True)
            slots[length].kind = Kind.CLOCK_OFF
            to_end = places[last.place].to_end - last.driven
            slots[length].earliest = max(route[end].earliest, last.end + to_end)
            length += 1
        _find_mate(slots, length)
        length += 1

    timed = slots[:length]
    first_stretch_end = _join_stretches(data, timed, stages, own.on_duty)
    # A break may have begun before the route did, but the vehicle cannot have left.
    leaving = 0
    for stage in range(1, len(stages)):
        leaving += 2 * (places[stages[stage].place].ready < route[0].earliest)
    timed[leaving].earliest = max(timed[leaving].earliest, route[0].earliest)
    if schedule_earliest(data, timed, 0, length, False) != FEASIBLE:
        return NOT_PLACED
    timed[0].earliest = max(timed[0].earliest, route[0].earliest)
    return length if timed[first_stretch_end].earliest <= own.work_until + TOLERANCE else NOT_PLACED


@inner_kernel
def _add_break(
    data: ProblemData,
    vehicle: int,
    places: Records,
    stages: Records,
    number: int,
    slots: Records,
    last: int,
) -> int:
    """Put the two slots of a stage in front of the `last` slot so far. Return where that now is."""
    stage = stages[number]
    previous = stages[number - 1]
    place = places[stage.place]
    has_arrived = slots[last - 1].kind == Kind.RESUME and places[previous.place].arrived
    _put_in_front(slots, last, stage.activity, place.arrived and not has_arrived)
    slot = slots[last]
    slot.kind = Kind.BREAK
    slot.earliest = stage.start
    slot.dwell = data.activities[stage.activity].duration
    if stage.rests and data.activities[stage.activity].max_span < math.inf:
        slot.dwell = round(stage.end - stage.start)
    if stage.driven > 0:
        slot.drive = stage.driven - (previous.driven if previous.place == stage.place else 0.0)
        slots[last + 1].drive -= slot.drive

    at_any_time = clock_off_of(data, vehicle, data.vehicles[vehicle].listed_breaks)
    _put_in_front(slots, last + 1, at_any_time, False)
    slots[last + 1].kind = Kind.RESUME
    slots[last + 1].earliest = slot.earliest + slot.dwell
    return last + 2


@inner_kernel
def _put_in_front(slots: Records, last: int, activity: int, arrived: bool) -> None:
    """Move the `last` slot up by one, and put in its place one at the start or the end of its leg.

    The new slot is its own mate, takes no time, and has the load of the slot before it.
    """
    slots[last + 1] = slots[last]
    slots[last] = slots[last - 1]
    slot = slots[last]
    following = slots[last + 1]
    slot.activity = activity
    slot.request = NO_REQUEST
    slot.pinned = slot.joined = False
    slot.mate = last
    slot.leg_start = slot.earliest + slot.dwell
    slot.metres = slot.drive = slot.dwell = 0.0
    if arrived:
        slot.stop = following.stop
        slot.metres = following.metres
        slot.drive = following.drive
        slot.leg_start = following.leg_start
        following.metres = following.drive = 0.0


@inner_kernel
def _find_mate(slots: Records, position: int) -> None:
    """Pair a drop-off or the end with the earlier slot that it belongs to, wherever that now is."""
    slot = slots[position]
    if slot.kind == Kind.DROPOFF:
        mate = slot.mate
        while slots[mate].request != slot.request:
            mate += 1
        slot.mate = mate
    if slot.kind == Kind.DROPOFF or slot.kind == Kind.END:
        slots[slot.mate].mate = position


@inner_kernel
def _join_stretches(data: ProblemData, slots: Records, stages: Records, on_duty: bool) -> int:
    """Make the start of each stretch of work the mate of its end, and as late as the limit needs.

    Returns:
        The slot that ends the first stretch. If that is under way, it has no start to be joined to.
    """
    first_end = 0
    begun = 0
    stage = 0
    for position in range(1, len(slots) - 1):
        slot = slots[position]
        stage += slot.kind == Kind.BREAK
        if slot.kind == Kind.CLOCK_OFF or (slot.kind == Kind.BREAK and stages[stage].rests):
            if begun > 0 or not on_duty:
                slot.mate = begun
                limit = data.activities[slot.activity].max_span
                slots[begun].earliest = max(slots[begun].earliest, slot.earliest - limit)
            first_end = first_end or position
            begun = position + 1
    return first_end
