"""One route as a row of slots, and the edits that keep its loads and links right."""

import math

from drt.engine.day import Day, record
from drt.engine.travel import metres
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel

# mate: the slot of the request's other event; the depots are each other's.
# seats, chairs, on_board: the load after this slot, the last in requests.
# metres, drive: of the leg into this slot, when the slot before it is `left` at that time.
# dwell: the time at this visit up to and including this slot.
# earliest: the start of its visit in the earliest timetable. latest: a bound on that start.
# spare: how much longer the leg into this slot could get before a ride or the duty is too long.
SLOT = record(
    "event stop mate joined seats chairs on_board", "metres drive left dwell earliest latest spare"
)

JOIN_PICKUP, JOIN_DROPOFF = 1, 2


@inner_kernel
def visit_start(route: Records, position: int) -> int:
    """The first slot of the visit that a slot is part of."""
    while route[position].joined:
        position -= 1
    return position


@inner_kernel
def visit_end(route: Records, position: int) -> int:
    """The last slot of the visit that a slot is part of."""
    while position + 1 < len(route) and route[position + 1].joined:
        position += 1
    return position


@inner_kernel
def copy_slots(source: Records, target: Records) -> None:
    """Copy a route to the start of a row."""
    for position in range(len(source)):
        target[position] = source[position]


@inner_kernel
def fill(day: Day, slot: Records, event: int, mate: int, joined: bool) -> None:
    """Put an event into a slot."""
    slot.event, slot.stop, slot.mate, slot.joined = event, day.events[event].stop, mate, joined
    slot.earliest = day.events[event].opens


@inner_kernel
def link(day: Day, route: Records, position: int) -> None:
    """Note that another slot now comes before this one."""
    slot = route[position]
    slot.metres = metres(day, route[position - 1].stop, slot.stop)
    slot.drive, slot.left = 0, math.nan


@kernel
def tally(day: Day, route: Records, first: int, last: int) -> None:
    """Work out the loads and dwell times of some slots from the slot before them."""
    for position in range(first, last + 1):
        slot, before = route[position], route[position - 1]
        event = day.events[slot.event]
        slot.seats, slot.chairs = before.seats + event.seats, before.chairs + event.chairs
        if position == len(route) - 1:
            slot.on_board, slot.dwell = 0, 0
        else:
            slot.on_board = before.on_board + (1 if slot.mate > position else -1)
            slot.dwell = event.seconds + (before.dwell if slot.joined else day.visit_seconds)


@kernel
def splice(
    day: Day, source: Records, target: Records, request: int, after: int, before: int, joins: int
) -> None:
    """Copy a route with a pickup put `after` one of its slots and the drop-off `before` another.

    A pickup can join the visit in front of it, and a drop-off the visit behind it.
    """
    for position in range(len(source)):
        moved = position + (position > after) + (position >= before)
        target[moved] = source[position]
        mate = source[position].mate
        target[moved].mate = mate + (mate > after) + (mate >= before)
    pickup, dropoff = after + 1, before + 1
    fill(day, target[pickup], 2 * request, dropoff, joins & JOIN_PICKUP != 0)
    fill(day, target[dropoff], 2 * request + 1, pickup, False)
    target[dropoff + 1].joined = joins & JOIN_DROPOFF != 0
    for position in (pickup, pickup + 1, dropoff, dropoff + 1):
        link(day, target, position)
    tally(day, target, pickup, visit_end(target, dropoff))


@inner_kernel
def strike(route: Records, position: int) -> None:
    """Mark the request in a slot for `close_gaps`."""
    route[position].stop = route[route[position].mate].stop = -1


@kernel
def close_gaps(day: Day, route: Records) -> tuple[int, int, int]:
    """Drop the struck slots. Return the new length, and the slots just outside the changes."""
    length, first, last = 0, len(route), 0
    gap, opens_visit = False, False
    for position in range(len(route)):
        slot = route[position]
        opens_visit |= not slot.joined
        if slot.stop < 0:
            gap = True
            continue
        slot.joined = not opens_visit
        route[slot.mate].mate = length
        route[length] = route[position]
        if gap:
            link(day, route, length)
            first, last = min(first, length - 1), length
        gap, opens_visit = False, False
        length += 1
    tally(day, route[:length], first + 1, visit_end(route[:length], last))
    return length, first, last
