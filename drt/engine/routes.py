"""A set of routes being worked on, and the compact form in which they are handed over."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drt.engine.cost import route_cost
from drt.engine.day import Day, start_event
from drt.engine.orders import are_well_formed
from drt.engine.slots import SLOT, close_gaps, copy_slots, fill, link, strike, tally
from drt.engine.timetable import LEGAL, set_bounds, settle
from drt_base.arrays import Bools, Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel, view_kernel

# A route without its depots and times: for each slot, `2 * event + joined`. A request has the
# events `2 * request` and the next, so `code >> 2` is the request and `code & 2` marks a drop-off.
Order = Ints
EMPTY: Order = np.zeros(0, np.int32)

SPARE_SLOTS = 128  # How far a row can grow before the routes must be loaded again.


class Routes(NamedTuple):
    """One row for each of some vehicles.

    Attributes:
        vehicle: The number in the fleet of each row's vehicle.
        slots: The rows.
        length: How many slots each uses, depots included.
        cost: What each costs.
        changed: Set when a row is edited, for whoever wants to undo that.
    """

    vehicle: Ints
    slots: Records
    length: Ints
    cost: Floats
    changed: Bools


def requests_in(orders: Sequence[Order]) -> Ints:
    """The requests that some routes serve."""
    codes = np.concatenate([EMPTY, *orders])
    return np.asarray(codes[codes & 2 == 0] >> 2, np.int64)


def lone_ride(request: int) -> Order:
    """The route that serves one request and nothing else."""
    return np.array([4 * request, 4 * request + 2], np.int32)


def without(order: Order, requests: Ints) -> Order:
    """A route less some requests."""
    kept = ~np.isin(order >> 2, requests)
    visit = np.cumsum(1 - order % 2)[kept]
    return np.asarray(order[kept] // 2 * 2 + (np.diff(visit, prepend=0) == 0), np.int32)


def load(day: Day, vehicles: Sequence[int] | Ints, orders: Sequence[Order]) -> Routes:
    """Lay routes out and time them. A request that makes its route illegal is left off it.

    Raises:
        ValueError: If the orders are not well formed, or are not one for each of some of the day's
            vehicles. The kernels would then read and write outside their arrays.
    """
    fleet = np.array(vehicles, np.int64)
    if len(fleet) != len(orders) or not ((fleet >= 0) & (fleet < len(day.vehicles))).all():
        raise ValueError("Each route needs one of the day's vehicles.")
    if not are_well_formed(orders, day.requests):
        raise ValueError("Each request on a route needs its pickup, and then its drop-off.")
    count, longest = len(orders), max(map(len, orders), default=0)
    routes = Routes(
        fleet,
        np.zeros((count, min(2 * day.requests, longest + SPARE_SLOTS) + 4), SLOT),
        np.array([len(order) + 2 for order in orders], np.int64),
        np.zeros(count),
        np.zeros(count, np.bool_),
    )
    _load(
        day, routes, np.concatenate([EMPTY, *orders]).astype(np.int32), np.zeros(longest, np.int64)
    )
    return routes


def spare_row(routes: Routes) -> Routes:
    """Room to keep one of some routes."""
    return Routes._make(field[:1].copy() for field in routes)


def orders_of(routes: Routes) -> list[Order]:
    """The compact form of each row."""
    return [order_of(row[:length]) for row, length in zip(routes.slots, routes.length, strict=True)]


def order_of(route: Records) -> Order:
    """The compact form of a route."""
    return np.asarray(2 * route["event"][1:-1] + route["joined"][1:-1])


def single_row(routes: Routes, row: int) -> Routes:
    """`only`, for callers that are not compiled."""
    return Routes._make(field[row : row + 1] for field in routes)


@view_kernel
def route_of(routes: Routes, row: int) -> Records:
    """The slots that a row uses."""
    return routes.slots[row, : routes.length[row]]


@view_kernel
def only(routes: Routes, row: int) -> Routes:
    """One row, as a set of routes. Edits to it are edits to the row."""
    return Routes(
        routes.vehicle[row : row + 1],
        routes.slots[row : row + 1],
        routes.length[row : row + 1],
        routes.cost[row : row + 1],
        routes.changed[row : row + 1],
    )


@inner_kernel
def copy_row(source: Routes, target: Routes, row: int) -> None:
    """Make a row of one set of routes the same as in another."""
    copy_slots(route_of(source, row), target.slots[row])
    target.length[row], target.cost[row] = source.length[row], source.cost[row]


@kernel
def remove_struck(day: Day, routes: Routes, row: int) -> int:
    """Take the struck requests off a route. Return `LEGAL`, or the slot at which it now fails.

    It can fail, since a visit to an address lets a vehicle turn round for nothing.
    """
    routes.length[row], first, last = close_gaps(day, route_of(routes, row))
    routes.changed[row] = True
    return retime(day, routes, row, first, last)


@kernel
def take_off(day: Day, routes: Routes, row: int, request: int, spare: Routes) -> float:
    """Take a request off a route, which is first copied to the one row of `spare`.

    Returns:
        What that saves; minus infinity if the route is illegal without it.
    """
    copy_row(only(routes, row), spare, 0)
    route, position = route_of(routes, row), 1
    while route[position].event != 2 * request:
        position += 1
    strike(route, position)
    if remove_struck(day, routes, row) != LEGAL:
        return -math.inf
    return float(spare.cost[0] - routes.cost[row])


@inner_kernel
def put_back(routes: Routes, row: int, spare: Routes) -> None:
    """Undo `take_off`."""
    copy_row(spare, only(routes, row), 0)


@kernel
def lay_out(day: Day, route: Records, vehicle: int, order: Order) -> None:
    """Fill the slots of a route, without timing them."""
    depot, end = start_event(day, vehicle), len(route) - 1
    fill(day, route[0], depot, end, False)
    fill(day, route[end], depot + 1, 0, False)
    for position in range(1, end):
        event, mate = order[position - 1] >> 1, end
        if event & 1:
            mate = position - 1
            while route[mate].event != event - 1:
                mate -= 1
            route[mate].mate = position
        fill(day, route[position], event, mate, order[position - 1] & 1 != 0)
    for position in range(1, len(route)):
        link(day, route, position)
    tally(day, route, 1, end)


@inner_kernel
def fits_on_board(day: Day, vehicle: int, seats: int, chairs: int, requests: int) -> bool:
    """Whether a vehicle may carry a load."""
    places = day.vehicles[vehicle]
    return bool(seats <= places.seats and chairs <= places.chairs and (day.sharing or requests < 2))


@kernel
def retime(day: Day, routes: Routes, row: int, first: int, last: int) -> int:
    """`settle` a row after some slots changed, and if it is legal, bound and cost it."""
    route = route_of(routes, row)
    failed = settle(day, route, first, last, True)
    if failed != LEGAL and len(route) > 2:
        return failed
    set_bounds(day, route)
    routes.cost[row] = route_cost(day, route, routes.vehicle[row])
    return LEGAL


@kernel
def rebuild(day: Day, routes: Routes, row: int, order: Order, dropped: Ints, count: int) -> int:
    """Give a row a new order, less the requests that make it illegal.

    Those are added to the first `count` of `dropped`, and the new count is returned.
    """
    vehicle = routes.vehicle[row]
    routes.length[row], routes.changed[row] = len(order) + 2, True
    lay_out(day, route_of(routes, row), vehicle, order)
    while True:
        route = route_of(routes, row)
        failed = retime(day, routes, row, 0, len(route))
        for position in range(len(route) - 1, 0, -1):
            slot = route[position]
            owner = day.events[slot.event].vehicle
            fits = fits_on_board(day, vehicle, slot.seats, slot.chairs, slot.on_board)
            if not fits or (owner >= 0 and owner != vehicle):
                failed = position
        if failed == LEGAL:
            return count
        failed = min(max(failed, 1), len(route) - 2)
        dropped[count] = route[failed].event >> 1
        count += 1
        strike(route, failed)
        routes.length[row] = close_gaps(day, route)[0]


@kernel
def _load(day: Day, routes: Routes, codes: Order, dropped: Ints) -> None:
    for row in range(len(routes.length)):
        size = routes.length[row] - 2
        rebuild(day, routes, row, codes[:size], dropped, 0)
        codes, routes.changed[row] = codes[size:], False
