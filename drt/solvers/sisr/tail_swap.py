"""Exchanging the rest of the day between two vehicles.

Removing strings moves a few requests at a time, and so can hardly change which vehicle works which
hours. This move, a 2-opt* for routes with riders on board, can.
"""

from drt.engine.data import ProblemData
from drt.engine.insertion.screen import NO_ROW
from drt.engine.itinerary import Itinerary
from drt.engine.rng import random_below, uniform
from drt.engine.route import mark, visit_end, visit_start
from drt.engine.route_set import RouteSet, replace_route, route_of
from drt.solvers.sisr.state import SearchState
from drt.solvers.sisr.tail_partner import Cut, best_partner, is_empty_before
from drt_base.arrays import Ints, Records
from drt_base.compiled import inner_kernel, kernel

NOT_SWAPPED = -1  # In place of a count of removed requests: nothing was changed.
_MOST_SHIFT = 3  # How many slots a cut may move to find fewer riders on board.


@kernel
def swap_tails(
    data: ProblemData, routes: RouteSet, state: SearchState, rows: tuple[int, int], time: float
) -> int:
    """Swap the tails of two rows at about a time, and leave both feasible.

    If the first row's vehicle is empty at its cut, its `best_partner` often replaces the second.
    Riders who are on board at a cut are removed, and so are those who do not fit their new route.
    No cut comes before a pinned slot, so pinned requests stay in their route.

    Returns:
        How many requests were written to `state.removed`; or `NOT_SWAPPED`, if the two rows are
        the same, too many are on board at the cuts, or a route would outgrow its row.
    """
    one, other = rows
    first = route_of(routes, one)
    first_cut = _cut(first, time)
    if is_empty_before(first, first_cut) and uniform() < state.parameters.best_partner_share:
        other, second_cut = best_partner(data, routes, Cut(one, first_cut))
        if other == NO_ROW:
            return NOT_SWAPPED
    else:
        if 1 < first_cut < len(first) - 1:  # Aim at the middle of the leg that is cut.
            time = (first[first_cut - 1].earliest + first[first_cut].earliest) / 2
        second_cut = _cut(route_of(routes, other), time)
    second = route_of(routes, other)
    longest = max(first_cut + len(second) - second_cut, second_cut + len(first) - first_cut)
    on_board = first[first_cut - 1].on_board + second[second_cut - 1].on_board
    too_many = on_board > state.parameters.max_on_board_at_cut
    if one == other or longest > routes.slots.shape[1] or too_many:
        return NOT_SWAPPED

    count = _mark_riders_across(first, first_cut, state.removed, 0)
    count = _mark_riders_across(second, second_cut, state.removed, count)
    new_first = state.new_itineraries[0]
    first_size = _append(first[1:first_cut], new_first, 0)
    first_size = _append(second[second_cut:-1], new_first, first_size)
    new_second = state.new_itineraries[1]
    second_size = _append(second[1:second_cut], new_second, 0)
    second_size = _append(first[first_cut:-1], new_second, second_size)
    count += replace_route(data, routes, one, new_first[:first_size], state.removed[count:])
    count += replace_route(data, routes, other, new_second[:second_size], state.removed[count:])
    return count


@inner_kernel
def _cut(route: Records, time: float) -> int:
    """The first slot of a route's tail: a visit near a time, where few riders are on board.

    How far from that time it looks for fewer riders is drawn at random.
    """
    last_pinned = len(route) - 2
    while last_pinned > 0 and not route[last_pinned].pinned:
        last_pinned -= 1
    lowest = visit_end(route, last_pinned) + 1
    middle = lowest
    while middle < len(route) - 1 and route[middle].earliest < time:
        middle += 1
    best = visit_start(route, middle)
    reach = random_below(_MOST_SHIFT + 1)
    for position in range(max(lowest, middle - reach), min(len(route), middle + reach + 1)):
        if not route[position].joined and route[position - 1].on_board < route[best - 1].on_board:
            best = position
    return best


@inner_kernel
def _mark_riders_across(route: Records, cut: int, removed: Ints, count: int) -> int:
    """Mark the requests on board at a cut, and append them to `removed`. Return its new count."""
    for position in range(1, cut):
        if route[position].mate >= cut:
            removed[count] = route[position].request
            count += 1
            mark(route, position)
    return count


@inner_kernel
def _append(slots: Records, itinerary: Itinerary, size: int) -> int:
    """Append the unmarked slots to the first `size` steps of an itinerary. Return its new size."""
    opens_visit = False  # If a visit's first slot is left out, the next one kept opens it.
    for position in range(len(slots)):
        slot = slots[position]
        opens_visit |= not slot.joined
        if not slot.marked:
            step = itinerary[size]
            step.request = slot.request
            step.kind = slot.kind
            step.option = slot.option
            step.joined = not opens_visit
            size += 1
            opens_visit = False
    return size
