"""Exchanging the rest of the day between two vehicles.

Strings move a few requests at a time, and so can hardly change which vehicle works which hours.
"""

from drt.engine.chance import below
from drt.engine.day import Day
from drt.engine.routes import Routes, rebuild, route_of
from drt.engine.slots import strike, visit_end, visit_start
from drt.solvers.default.state import Work
from drt_base.arrays import Ints, Records
from drt_base.compiled import inner_kernel, kernel

_REACH = 3  # How many slots a cut may move to find fewer riders on board.


@kernel
def cross(
    day: Day, routes: Routes, work: Work, one: int, other: int, time: float, most: int
) -> int:
    """Swap the tails of two routes at about a time. Riders who cannot stay are removed.

    Returns:
        How many requests were put into `work.removed`, or -1, with nothing changed, if more than
        `most` are on board or a route would outgrow its row.
    """
    first, second = route_of(routes, one), route_of(routes, other)
    first_cut = _cut(first, time)
    if 1 < first_cut < len(first) - 1:
        time = (first[first_cut - 1].earliest + first[first_cut].earliest) / 2
    second_cut = _cut(second, time)
    longest = max(first_cut + len(second) - second_cut, second_cut + len(first) - first_cut)
    on_board = first[first_cut - 1].on_board + second[second_cut - 1].on_board
    if one == other or longest > routes.slots.shape[1] or on_board > most:
        return -1
    removed = _strike_on_board(first, first_cut, work.removed, 0)
    removed = _strike_on_board(second, second_cut, work.removed, removed)
    orders = work.orders
    size = _write(second[second_cut:-1], orders[0], _write(first[1:first_cut], orders[0], 0))
    other_size = _write(first[first_cut:-1], orders[1], _write(second[1:second_cut], orders[1], 0))
    removed = rebuild(day, routes, one, orders[0, :size], work.removed, removed)
    return rebuild(day, routes, other, orders[1, :other_size], work.removed, removed)


@inner_kernel
def _cut(route: Records, time: float) -> int:
    """The first slot of a route's tail."""
    middle = visit_end(route, 0) + 1
    while middle < len(route) - 1 and route[middle].earliest < time:
        middle += 1
    best = visit_start(route, middle)
    reach = below(_REACH + 1)
    for position in range(max(1, middle - reach), min(len(route), middle + reach + 1)):
        if not route[position].joined and route[position - 1].on_board < route[best - 1].on_board:
            best = position
    return best


@inner_kernel
def _strike_on_board(route: Records, cut: int, removed: Ints, count: int) -> int:
    for position in range(1, cut):
        if route[position].mate >= cut:
            removed[count] = route[position].event >> 1
            count += 1
            strike(route, position)
    return count


@inner_kernel
def _write(slots: Records, order: Ints, size: int) -> int:
    """Append the slots that are not struck to an order, and return its new size."""
    opens_visit = False
    for position in range(len(slots)):
        slot = slots[position]
        opens_visit |= not slot.joined
        if slot.stop >= 0:
            order[size] = 2 * slot.event + (not opens_visit)
            size, opens_visit = size + 1, False
    return size
