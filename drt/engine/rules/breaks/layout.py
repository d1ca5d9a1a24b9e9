"""Giving a route's breaks slots of their own, so that scheduling keeps their rules.

A break is a `BREAK` slot, which has its windows, and a `RESUME` slot. A stretch of work runs from
one `RESUME` to the next long `BREAK`, or to the `CLOCK_OFF` before the route's end. Those are mates
just as a pickup and its drop-off are, and the limit on work is kept just as a ride limit is.
"""

from drt.engine.activities import NO_REQUEST, Kind, clock_off_of
from drt.engine.data import ProblemData
from drt.engine.route import copy_slots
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
    slots[0] = route[0]
    slots[0].activity = stages[0].activity
    slots[0].earliest = stages[0].end
    length = 1
    copied = 1
    for number in range(1, len(stages)):
        stage = stages[number]
        length = _copy_up_to(route, copied, places[stage.place].position, slots, length)
        copied = max(copied, places[stage.place].position + 1)
        stage.slot = length - 1
        _add_break(data, vehicle, places, stages[number - 1], stage, slots)
        length += 2
    length = _copy_up_to(route, copied, len(route) - 1, slots, length) + 1
    timed = slots[:length]
    last = stages[len(stages) - 1]
    _put_in_front(timed, length - 2, clock_off_of(data, vehicle, last.taken), True)
    timed[length - 2].kind = Kind.CLOCK_OFF
    to_end = places[last.place].to_end - last.driven
    timed[length - 2].earliest = max(timed[length - 1].earliest, last.end + to_end)
    timed[0].mate = length - 1
    _pair_rides(timed, stages[1].slot if len(stages) > 1 else length)
    first_stretch_end = _join_stretches(data, timed, stages, own.on_duty)

    # A break may have begun before the route did, but the vehicle cannot have left.
    leaving = 0
    for number in range(1, len(stages)):
        leaving += 2 * (places[stages[number].place].ready < route[0].earliest)
    timed[leaving].earliest = max(timed[leaving].earliest, route[0].earliest)
    # Only the times after each new slot can change, until the vehicle would have waited anyway.
    for number in range(len(stages) + 1):
        first = 0 if number == 0 else stages[number].slot if number < len(stages) else length - 2
        if schedule_earliest(data, timed, first, first + 1, False) != FEASIBLE:
            return NOT_PLACED
    timed[0].earliest = max(timed[0].earliest, route[0].earliest)
    is_in_time = timed[first_stretch_end].earliest <= own.work_until + TOLERANCE
    return length if is_in_time else NOT_PLACED


@inner_kernel
def _copy_up_to(route: Records, first: int, last: int, slots: Records, length: int) -> int:
    """Append slots `first` to `last` of a route to the first `length` of `slots`. Return that."""
    copy_slots(route[first : last + 1], slots[length:])
    return length + max(0, last + 1 - first)


@inner_kernel
def _add_break(
    data: ProblemData,
    vehicle: int,
    places: Records,
    previous: Records,
    stage: Records,
    slots: Records,
) -> None:
    """Put the two slots of a stage's break in front of the last slot so far, at `stage.slot`."""
    at = stage.slot
    has_arrived = slots[at - 1].kind == Kind.RESUME and places[previous.place].arrived
    _put_in_front(slots, at, stage.activity, places[stage.place].arrived and not has_arrived)
    slot = slots[at]
    slot.kind = Kind.BREAK
    slot.earliest = stage.start
    slot.dwell = round(stage.end - stage.start)
    if stage.driven > 0:
        slot.drive = stage.driven - (previous.driven if previous.place == stage.place else 0.0)
        slots[at + 1].drive -= slot.drive

    at_any_time = clock_off_of(data, vehicle, data.vehicles[vehicle].listed_breaks)
    _put_in_front(slots, at + 1, at_any_time, False)
    slots[at + 1].kind = Kind.RESUME
    slots[at + 1].earliest = slot.earliest + slot.dwell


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
def _pair_rides(slots: Records, first: int) -> None:
    """Pair each drop-off from slot `first` on with its pickup again, wherever the two now are."""
    moved = 0
    for position in range(first, len(slots)):
        slot = slots[position]
        moved += slot.request == NO_REQUEST
        if slot.kind == Kind.DROPOFF:
            mate = slot.mate + moved
            while mate >= position or slots[mate].request != slot.request:
                mate -= 1
            slot.mate = mate
            slots[mate].mate = position


@inner_kernel
def _join_stretches(data: ProblemData, slots: Records, stages: Records, on_duty: bool) -> int:
    """Make the start of each stretch of work the mate of its end, and as late as the limit needs.

    Returns:
        The slot that ends the first stretch. If that is under way, it has no start to be joined to.
    """
    first_end = 0
    begun = 0
    for number in range(1, len(stages) + 1):
        if number == len(stages) or stages[number].rests:
            end = stages[number].slot if number < len(stages) else len(slots) - 2
            if begun > 0 or not on_duty:
                slots[end].mate = begun
                limit = data.activities[slots[end].activity].max_span
                slots[begun].earliest = max(slots[begun].earliest, slots[end].earliest - limit)
            first_end = first_end or end
            begun = end + 1
    return first_end
