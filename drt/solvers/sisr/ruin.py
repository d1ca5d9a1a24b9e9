"""Removing strings of consecutive slots from routes that pass near each other."""

import math

from drt.engine.data import ProblemData
from drt.engine.removal import remove_marked
from drt.engine.rng import random_below, uniform
from drt.engine.route import DEPOT_SLOTS, mark
from drt.engine.route_set import RouteSet, route_of
from drt.engine.rules import FEASIBLE
from drt.engine.rules.schedule import first_slot_open_at
from drt.engine.travel import rough_seconds
from drt.solvers.sisr.state import SearchState
from drt.solvers.sisr.tail_swap import NOT_SWAPPED, swap_tails
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel

ABANDONED = -1  # In place of a count of requests: the iteration is given up, and must be undone.
_NEAR_PARTNERS = 4  # A tail swap is with one of so many next nearest routes,
_ANY_PARTNER_SHARE = 0.3  # or this often with any route.


@kernel
def ruin(data: ProblemData, routes: RouteSet, state: SearchState, stop: int, time: float) -> int:
    """Take one string off each of the routes nearest to a stop at a time, or swap two tails.

    Returns:
        How many requests were written to `state.removed`; or `ABANDONED`, if the changed rows must
        be undone.
    """
    parameters = state.parameters
    removed = 0
    for row in range(len(routes.length)):
        state.nearest[row].distance = math.inf
    _find_nearest_slots(data, routes, state, stop, time)
    if len(routes.length) > 1 and uniform() < parameters.swap_share:
        swapped_out = swap_tails(data, routes, state, _rows_to_swap(routes, state), time)
        if swapped_out > parameters.mean_removed:
            return ABANDONED
        if swapped_out != NOT_SWAPPED:
            if uniform() >= parameters.ruin_after_swap:
                return swapped_out
            removed = swapped_out
        _find_nearest_slots(data, routes, state, stop, time)

    steps = 0
    used = 0
    for length in routes.length:
        steps += length - DEPOT_SLOTS
        used += length > DEPOT_SLOTS
    longest = min(parameters.longest_string, steps / max(used, 1))
    strings = 1 + random_below(4 * parameters.mean_removed / (1 + longest) - 1)
    for _ in range(min(strings, used)):
        row = _take_nearest_row(state.nearest)
        route = route_of(routes, row)
        size = 1 + random_below(min(longest, len(route) - DEPOT_SLOTS))
        before = removed
        removed = _mark_string(route, state, state.nearest[row].position, size, removed)
        if removed > before and remove_marked(data, routes, row) != FEASIBLE:
            return ABANDONED
    return removed


@inner_kernel
def nearest_slot(
    data: ProblemData, route: Records, stop: int, time: float, time_weight: float
) -> tuple[int, float]:
    """The slot of a route that is nearest to a stop at a time, and its distance.

    The distance is the drive in seconds, plus `time_weight` for each second by which the slot's
    visit misses the time. It is infinite for an empty route.
    """
    best = 0
    least = math.inf
    middle = first_slot_open_at(route, time)
    for direction in (1, -1):
        position = middle if direction == 1 else middle - 1
        while 0 < position < len(route) - 1:
            slot = route[position]
            apart = time_weight * max(0.0, slot.earliest - time, time - slot.latest)
            if apart >= least:
                break
            distance = apart + rough_seconds(data.travel, stop, slot.stop)
            if distance < least:
                best = position
                least = distance
            position += direction
    return best, least


@kernel
def _find_nearest_slots(
    data: ProblemData, routes: RouteSet, state: SearchState, stop: int, time: float
) -> None:
    """Write each row's `nearest_slot` into `state.nearest`, if it has none or has changed."""
    weight = state.parameters.time_weight
    for row in range(len(routes.length)):
        near = state.nearest[row]
        if near.distance == math.inf or routes.changed[row]:
            route = route_of(routes, row)
            near.position, near.distance = nearest_slot(data, route, stop, time, weight)


@inner_kernel
def _take_nearest_row(nearest: Records) -> int:
    """The row with the least distance. That is then made infinite, for the next call."""
    row = 0
    for other in range(len(nearest)):
        if nearest[other].distance < nearest[row].distance:
            row = other
    nearest[row].distance = math.inf
    return row


@inner_kernel
def _rows_to_swap(routes: RouteSet, state: SearchState) -> tuple[int, int]:
    """The nearest row, and one of the next few, or now and then an unused one or any."""
    one = _take_nearest_row(state.nearest)
    if uniform() < state.parameters.unused_share:
        for _ in range(len(routes.length)):
            row = random_below(len(routes.length))
            if routes.length[row] == DEPOT_SLOTS:
                return one, row
    other = one
    for _ in range(1 + random_below(_NEAR_PARTNERS)):
        other = _take_nearest_row(state.nearest)
    return one, random_below(len(routes.length)) if uniform() < _ANY_PARTNER_SHARE else other


@inner_kernel
def _mark_string(route: Records, state: SearchState, around: int, size: int, removed: int) -> int:
    """Mark the requests in a string of `size` slots around one, but no pinned ones.

    Sometimes the string is longer and spares some slots in its middle. The requests are appended to
    the first `removed` of `state.removed`, and the new count is returned.
    """
    steps = len(route) - DEPOT_SLOTS
    spared = 0
    if 1 < size < steps and uniform() < state.parameters.split_share:
        spared = 1
        while size + spared < steps and uniform() < state.parameters.split_growth:
            spared += 1
    lowest = max(1, around - size - spared + 1)
    highest = min(around, steps + 1 - size - spared)
    first = lowest + random_below(highest - lowest + 1)
    first_spared = first + 1 + random_below(size - 1)
    for position in range(first, first + size + spared):
        slot = route[position]
        if not (slot.marked or slot.pinned or first_spared <= position < first_spared + spared):
            state.removed[removed] = slot.request
            removed += 1
            mark(route, position)
    return removed
