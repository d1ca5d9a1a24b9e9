"""Finding the most promising positions for a request, in constant time for each.

A position passes if every rule's screen lets it through, and is ranked by a lower bound on what it
adds to the cost. Only `confirm` can tell that it is feasible.
"""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.activities import dropoff_of, pickup_of
from drt.engine.data import ProblemData
from drt.engine.rng import uniform
from drt.engine.route import DEPOT_SLOTS, JOIN_DROPOFF, JOIN_PICKUP, POSITION, visit_start
from drt.engine.route_set import RouteSet, route_of
from drt.engine.rules.compatibility import may_serve
from drt.engine.rules.loads import has_room
from drt.engine.rules.objective import activity_cost, opening_cost
from drt.engine.rules.schedule import (
    TOLERANCE,
    PickupTiming,
    dropoff_alone_fits,
    first_slot_open_at,
    screen_dropoff_time,
    screen_pickup_time,
)
from drt.engine.travel import drive_metres, estimated_seconds, least_seconds
from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel, plain_kernel

NO_ROW = -1  # The `row` of a position that was not found.


class Shortlist(NamedTuple):
    """The best few positions found for a request, the cheapest first.

    Attributes:
        positions: Entry 0 is the floor: only positions that rank after it are listed, in the other
            entries. That lets a caller page through all of them. An unused entry has `NO_ROW`, and
            the ceiling as its estimate.
        row_bounds: For each row that was screened, a lower bound on what any position in it adds,
            listed or not; infinite if it has none.
        type_bounds: Scratch: the same for an unused vehicle of each type; NaN if none was screened.
        blink: The share of positions in routes in use that are overlooked at random.
    """

    positions: Records
    row_bounds: Floats
    type_bounds: Floats
    blink: float


class _Pickup(NamedTuple):
    """A pickup position that passed, for which a drop-off position is being sought."""

    request: int
    vehicle: int
    row: int
    after: int
    joins: int
    timing: PickupTiming
    cost: float  # Of the detour to it, and of bringing the vehicle out.
    delay_cost: float  # Of making the later visits wait for it.
    duty_end: float  # The duty gets longer only if the route ends after this.
    blink: float


class _Leg(NamedTuple):
    """A leg that the new riders reach on board, and on which they might be dropped off."""

    before: int  # The slot that it leads to.
    stop: int  # Where it starts.
    leaving: float
    ridden: float  # The fewest seconds that they have been on board by then.
    drive: float
    closes: float  # The latest drop-off, by its window and its ride limit.
    cost: float  # Of both detours, and of the pickup's time.


def make_shortlist(data: ProblemData, size: int, blink: float = 0.0) -> Shortlist:
    """Allocate a shortlist that holds `size` positions."""
    row_bounds, type_bounds = np.zeros((2, len(data.vehicles)))
    return Shortlist(np.zeros(size + 1, POSITION), row_bounds, type_bounds, blink)


@plain_kernel
def first_page(positions: Records) -> None:
    """Lower a shortlist's floor, so that the next `screen` lists the best positions of all."""
    positions[0]["estimate"] = -math.inf


@plain_kernel
def next_page(positions: Records) -> None:
    """Raise a full shortlist's floor, so that the next `screen` lists those after its last."""
    positions[0] = positions[len(positions) - 1]


@kernel
def screen(
    data: ProblemData,
    routes: RouteSet,
    request: int,
    shortlist: Shortlist,
    rows: Ints,
    ceiling: float,
) -> None:
    """List a request's best positions in some rows, after the floor and under `ceiling`.

    It reads the routes' cached bounds and changes no route. Of the unused vehicles of one type,
    only the first that may serve the request is tried. A row without two free slots is skipped,
    and a pinned request has no position, since it may not move.
    """
    positions = shortlist.positions
    for index in range(1, len(positions)):
        positions[index].row = NO_ROW
        positions[index].estimate = ceiling
    pickup = data.activities[pickup_of(request)]
    has_unused = False
    for row in rows:
        shortlist.row_bounds[row] = math.inf
        if routes.length[row] == DEPOT_SLOTS:
            shortlist.type_bounds[data.vehicles[routes.vehicle[row]].vehicle_type] = math.nan
            has_unused = True
    if pickup.pinned:
        return
    for unused in range(1 + has_unused):  # The routes in use come first.
        for row in rows:
            length = routes.length[row]
            vehicle = routes.vehicle[row]
            is_due = (length == DEPOT_SLOTS) == unused and length + 2 <= routes.slots.shape[1]
            if not (is_due and may_serve(data, vehicle, pickup)):
                continue
            own = data.vehicles[vehicle].vehicle_type
            if not unused or math.isnan(shortlist.type_bounds[own]):
                bound = _screen_route(data, routes, row, request, shortlist)
                if unused:
                    shortlist.type_bounds[own] = bound
            shortlist.row_bounds[row] = shortlist.type_bounds[own] if unused else bound


@kernel
def _screen_route(
    data: ProblemData, routes: RouteSet, row: int, request: int, shortlist: Shortlist
) -> float:
    """Try the request's pickup after each visit of one route, and list the pairs that pass.

    Like the functions that it calls, it returns a lower bound on what any of them adds to the cost.
    """
    route = route_of(routes, row)
    vehicle = routes.vehicle[row]
    prices = data.vehicles[vehicle]
    pickup = data.activities[pickup_of(request)]
    dropoff = data.activities[dropoff_of(request)]
    positions = shortlist.positions
    worst = positions[len(positions) - 1]
    unused = len(route) == DEPOT_SLOTS
    opening = opening_cost(prices) + prices.per_metre * route[1].metres if unused else 0.0

    # Where the drop-off has the narrower window, it rules a route out sooner than the pickup does.
    last = len(route) - 1
    if dropoff.closes - dropoff.opens < pickup.closes - pickup.opens:
        last = _last_dropoff(data, route, dropoff)
        if last == 0:
            return math.inf
    least = math.inf
    for after in range(first_slot_open_at(route, pickup.opens) - 1, last):
        slot = route[after]
        following = route[after + 1]
        if slot.earliest > pickup.closes + TOLERANCE:
            break
        if following.joined or not has_room(data, vehicle, slot, pickup):
            continue
        detour = _metres_via(data, slot.stop, pickup.stop, following.stop) - following.metres
        driving = opening + prices.per_metre * detour
        if driving >= worst.estimate:
            least = min(least, driving)
            continue
        if detour > route[0].slack:
            continue
        can_join = slot.stop == pickup.stop and visit_start(route, after) > 0
        for joins in range(JOIN_PICKUP * can_join, -1, -1):
            timing = screen_pickup_time(data, route, after, pickup, joins == JOIN_PICKUP)
            if not timing.earliest <= timing.latest + TOLERANCE:
                continue
            cost = driving
            leave_by = timing.latest - timing.approach
            if not unused and after == 0 and prices.per_second > 0:
                cost += prices.per_second * max(0.0, slot.leg_start - leave_by)
            cost += 0.0 if joins else data.visit_cost
            duty_end = leave_by if unused else route[len(route) - 1].earliest
            blink = 0.0 if unused else shortlist.blink
            delay_cost = following.delay_price * max(0.0, timing.added)
            passed = _Pickup(
                request, vehicle, row, after, joins, timing, cost, delay_cost, duty_end, blink
            )
            least = min(least, _screen_dropoffs(data, route, passed, positions))
    return least


@inner_kernel
def _metres_via(data: ProblemData, origin: int, via: int, destination: int) -> float:
    return drive_metres(data.travel, origin, via) + drive_metres(data.travel, via, destination)


@inner_kernel
def _last_dropoff(data: ProblemData, route: Records, dropoff: Records) -> int:
    """The last slot before which a drop-off alone would fit; or 0."""
    last = 0
    for before in range(first_slot_open_at(route, dropoff.opens), len(route)):
        slot = route[before]
        if route[before - 1].earliest > dropoff.closes + TOLERANCE:
            break
        if not slot.joined and dropoff_alone_fits(data, route, before, dropoff):
            last = before
    return last


@inner_kernel
def _screen_dropoffs(
    data: ProblemData, route: Records, passed: _Pickup, positions: Records
) -> float:
    """Carry the new riders along the route, and try to drop them off before each visit."""
    pickup = data.activities[pickup_of(passed.request)]
    dropoff = data.activities[dropoff_of(passed.request)]
    timing = passed.timing
    per_metre = data.vehicles[passed.vehicle].per_metre
    worst = positions[len(positions) - 1]
    closes = min(dropoff.closes, timing.latest + dropoff.max_span) + TOLERANCE
    boarded = passed.cost + activity_cost(data, pickup, timing.earliest)
    direct_drive = least_seconds(data.travel, pickup.stop, dropoff.stop)
    direct = timing.dwell + data.min_drive_share * direct_drive
    at_least = boarded + passed.delay_cost
    at_least += activity_cost(data, dropoff, timing.earliest + direct)
    if at_least >= worst.estimate:
        return float(at_least)

    # The last visit so far: its stop, its earliest start, its dwell, and the ride up to its start.
    stop = pickup.stop
    time = timing.earliest
    dwell = timing.dwell
    ride = 0.0
    least = math.inf
    for before in range(passed.after + 1, len(route)):
        slot = route[before]
        if not slot.joined:
            adjacent = before == passed.after + 1
            drive = timing.onward if adjacent else slot.drive
            detour = _metres_via(data, stop, dropoff.stop, slot.stop)
            detour -= drive_metres(data.travel, stop, slot.stop) if adjacent else slot.metres
            bound = at_least + per_metre * detour
            if dropoff.opens > slot.latest + TOLERANCE:
                bound = math.inf
            elif bound < worst.estimate:
                cost = boarded + per_metre * detour
                leg = _Leg(before, stop, time + dwell, ride + dwell, drive, closes, cost)
                bound = _screen_leg(data, route, passed, leg, positions)
            least = min(least, bound)
            least_gap = dwell + data.min_drive_share * drive
            time = max(slot.earliest, time + least_gap)
            ride += least_gap
        too_late = time > min(closes, slot.latest + TOLERANCE)
        too_long = ride > dropoff.max_span + TOLERANCE
        if too_late or too_long or not has_room(data, passed.vehicle, slot, pickup):
            break
        stop = slot.stop
        dwell = slot.dwell
    return least


@inner_kernel
def _screen_leg(
    data: ProblemData, route: Records, passed: _Pickup, leg: _Leg, positions: Records
) -> float:
    """List a drop-off that joins the visit at the end of a leg, and one with a visit of its own."""
    dropoff = data.activities[dropoff_of(passed.request)]
    slot = route[leg.before]
    approach = estimated_seconds(data.travel, leg.stop, dropoff.stop, leg.leaving)
    start = max(dropoff.opens, leg.leaving + approach)
    ride = leg.ridden + data.min_drive_share * approach
    if start > leg.closes or ride > dropoff.max_span + TOLERANCE:
        return math.inf
    least = math.inf
    cost = leg.cost + activity_cost(data, dropoff, passed.timing.earliest + ride)
    is_last = leg.before == len(route) - 1
    can_join = not is_last and slot.stop == dropoff.stop
    if can_join and max(start, slot.earliest) <= min(leg.closes, slot.latest + TOLERANCE):
        least = cost + passed.delay_cost
        _list_position(positions, least, passed, leg.before, JOIN_DROPOFF)

    arrival, added = screen_dropoff_time(data, slot, dropoff, start, approach - leg.drive)
    if arrival < math.inf:
        delay_cost = passed.delay_cost + slot.delay_price * max(0.0, added)
        if is_last:
            overtime = arrival - passed.duty_end
            delay_cost = max(delay_cost, data.vehicles[passed.vehicle].per_second * overtime)
        cost += delay_cost + data.visit_cost
        _list_position(positions, cost, passed, leg.before, 0)
        least = min(least, cost)
    return least


@inner_kernel
def _list_position(
    positions: Records, estimate: float, passed: _Pickup, before: int, joins: int
) -> None:
    """Sort a position into the shortlist, if it ranks between the floor and the last entry."""
    index = len(positions) - 1
    if estimate >= positions[index].estimate:
        return
    rank = (estimate, passed.row, passed.after, before, passed.joins | joins)
    if rank <= _rank(positions[0]) or (passed.blink > 0 and uniform() < passed.blink):
        return
    while index > 1 and rank < _rank(positions[index - 1]):
        positions[index] = positions[index - 1]
        index -= 1
    entry = positions[index]
    entry.estimate, entry.row, entry.after, entry.before, entry.joins = rank


@inner_kernel
def _rank(position: Records) -> tuple[float, int, int, int, int]:
    """The key that positions are sorted by. No two have the same, so paging skips none."""
    return position.estimate, position.row, position.after, position.before, position.joins
