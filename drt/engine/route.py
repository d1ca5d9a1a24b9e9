"""One route as a row of slots, and the edits that keep its links, loads and dwell times right.

These edits leave the route's times stale. `rules/schedule.py` brings them up to date.
"""

import functools
import math

import numpy as np

from drt.engine.activities import (
    Kind,
    activity_of,
    dropoff_of,
    end_of,
    pickup_of,
    ride_of,
    start_of,
)
from drt.engine.data import ProblemData
from drt.engine.itinerary import STEP, Itinerary
from drt.engine.rules.loads import carry_load
from drt.engine.travel import drive_metres
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel

DEPOT_SLOTS = 2  # The length of an empty route: its start and its end.

# Where a request can go: in the route of `row`, with its pickup `after` one slot and its drop-off
# `before` another. `joins` has the flags below, and `estimate` is a lower bound on the added cost.
POSITION = np.dtype(
    [("row", "i4"), ("after", "i4"), ("before", "i4"), ("joins", "i4"), ("estimate", "f8")],
    align=True,
)
JOIN_PICKUP = 1  # The pickup is part of the visit in front of it.
JOIN_DROPOFF = 2  # The drop-off is part of the visit behind it.


@functools.cache
def _slot_type(load_kinds: int) -> np.dtype[np.void]:
    # An index that is unsigned spares each lookup the test for counting from the end.
    return np.dtype(
        [
            ("activity", "u4"),  # Its row in the table of activities.
            ("request", "i4"),  # This and the next four are copied from that row.
            ("stop", "u4"),
            ("kind", "i1"),
            ("option", "u1"),
            ("pinned", "?"),
            ("joined", "?"),  # Whether it is part of the visit of the slot before it.
            ("marked", "?"),  # Whether it is about to be removed.
            ("mate", "i4"),  # The slot of the request's other activity. Start and end are mates.
            ("on_board", "i2"),  # How many requests are on board after it.
            ("private", "?"),  # Whether any of those is private.
            ("load", "i4", (load_kinds,)),  # The load after it.
            ("metres", "f8"),  # The length of the leg into it.
            ("drive", "f8"),  # The seconds of that leg, when it is begun at `leg_start`.
            ("leg_start", "f8"),  # NaN until the leg is timed. In slot 0, when the duty starts.
            ("dwell", "f8"),  # The seconds spent at its visit, up to and including it.
            ("earliest", "f8"),  # When its visit starts in the earliest schedule.
            ("latest", "f8"),  # No feasible schedule starts its visit later.
            # The seconds by which its leg can grow before a ride or the duty is too long. In slot
            # 0, the metres by which the route can grow.
            ("slack", "f8"),
            ("delay_price", "f8"),  # The least that each second added to its leg costs.
        ],
        align=True,
    )


def blank_slots(data: ProblemData, *shape: int) -> Records:
    """Allocate slots for a problem, as one row of some length or as several rows."""
    return np.zeros(shape, _slot_type(data.load_kinds))


def route_from(data: ProblemData, vehicle: int, itinerary: Itinerary) -> Records:
    """Allocate a vehicle's route for a well-formed itinerary, and `fill_route` it."""
    route = blank_slots(data, len(itinerary) + DEPOT_SLOTS)
    fill_route(data, route, vehicle, itinerary)
    return route


def itinerary_of(route: Records) -> Itinerary:
    """The steps of a route between its start and its end; or of each of several equal rows."""
    inner = route[..., 1:-1]
    steps = np.zeros(inner.shape, STEP)
    for field in ("request", "kind", "joined", "option"):
        steps[field] = inner[field]
    return steps


def without_breaks(route: Records) -> Records:
    """The slots of a route that are no part of its breaks. Their mates are not renumbered."""
    is_kept = route["kind"] < Kind.BREAK.value
    return route if is_kept.all() else route[is_kept]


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
    """Copy all the slots of `source` to the start of `target`, which must be no shorter."""
    for position in range(len(source)):
        target[position] = source[position]


@kernel
def fill_route(data: ProblemData, route: Records, vehicle: int, itinerary: Itinerary) -> None:
    """Write a vehicle's start, the steps of an itinerary and its end into `route`.

    `route` must be exactly that long. Each slot's `earliest` is left at its window's opening.
    """
    end = len(route) - 1
    _fill_slot(data, route[0], start_of(data, vehicle), end, False)
    _fill_slot(data, route[end], end_of(data, vehicle), 0, False)
    for position in range(1, end):
        step = itinerary[position - 1]
        mate = end  # A pickup learns its mate when the drop-off is reached.
        if step.kind == Kind.DROPOFF:
            mate = position - 1
            while route[mate].request != step.request:
                mate -= 1
            route[mate].mate = position
        number = activity_of(ride_of(data, step.request, step.option), step.kind)
        _fill_slot(data, route[position], number, mate, step.joined)
    for position in range(1, len(route)):
        _link(data, route, position)
    _accumulate(data, route, 1, end)


@kernel
def splice(
    data: ProblemData, source: Records, target: Records, request: int, where: Records
) -> None:
    """Copy the route `source` into `target`, two slots longer, with a request at a `POSITION`.

    The old slots keep their times, which are lower bounds on their new ones.
    """
    after = where.after
    before = where.before
    for position in range(len(source)):
        moved = position + (position > after) + (position >= before)
        target[moved] = source[position]
        mate = source[position].mate
        target[moved].mate = mate + (mate > after) + (mate >= before)
    pickup = after + 1
    dropoff = before + 1
    _fill_slot(data, target[pickup], pickup_of(request), dropoff, where.joins & JOIN_PICKUP != 0)
    _fill_slot(data, target[dropoff], dropoff_of(request), pickup, False)
    target[dropoff + 1].joined = where.joins & JOIN_DROPOFF != 0
    for position in (pickup, pickup + 1, dropoff, dropoff + 1):
        _link(data, target, position)
    _accumulate(data, target, pickup, visit_end(target, dropoff))


@inner_kernel
def mark(route: Records, position: int) -> None:
    """Mark both slots of the request at a position, for `close_gaps` to remove."""
    route[position].marked = True
    route[route[position].mate].marked = True


@kernel
def close_gaps(data: ProblemData, route: Records) -> tuple[int, int, int]:
    """Remove the marked slots, and move the others up in place. Visits are never merged.

    Returns:
        The new length, and the slots just before the first gap and just after the last.
    """
    length = 0
    first = len(route)
    last = 0
    after_gap = False
    opens_visit = False  # If a visit's first slot goes, the next one kept opens it.
    for position in range(len(route)):
        slot = route[position]
        opens_visit |= not slot.joined
        if slot.marked:
            after_gap = True
            continue
        slot.joined = not opens_visit
        route[slot.mate].mate = length
        route[length] = route[position]
        if after_gap:
            _link(data, route, length)
            first = min(first, length - 1)
            last = length
        after_gap = False
        opens_visit = False
        length += 1
    _accumulate(data, route[:length], first + 1, visit_end(route[:length], last))
    return length, first, last


@inner_kernel
def _fill_slot(data: ProblemData, slot: Records, number: int, mate: int, joined: bool) -> None:
    """Put activity `number` into a slot, at the opening of its first window."""
    activity = data.activities[number]
    slot.activity = number
    slot.request = activity.request
    slot.stop = activity.stop
    slot.kind = activity.kind
    slot.option = activity.option
    slot.pinned = activity.pinned
    slot.joined = joined
    slot.marked = False
    slot.mate = mate
    slot.earliest = activity.opens


@inner_kernel
def _link(data: ProblemData, route: Records, position: int) -> None:
    """Measure the leg into a slot that has a new predecessor, and forget that leg's time."""
    slot = route[position]
    slot.metres = drive_metres(data.travel, route[position - 1].stop, slot.stop)
    slot.drive = 0
    slot.leg_start = math.nan


@kernel
def _accumulate(data: ProblemData, route: Records, first: int, last: int) -> None:
    """Work out the loads and dwell times of slots `first` to `last`, from the slot before them."""
    for position in range(first, last + 1):
        slot = route[position]
        before = route[position - 1]
        activity = data.activities[slot.activity]
        carry_load(slot, before, activity)
        if position == len(route) - 1:
            slot.dwell = 0
        else:
            slot.dwell = activity.duration + (before.dwell if slot.joined else data.visit_seconds)
