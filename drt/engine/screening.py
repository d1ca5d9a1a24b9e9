"""Finding the most promising places for a request, in constant time for each.

A place passes if it is legal by the cached bounds, and is ranked by a lower bound on its cost.
Only the timetable can confirm it.
"""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.chance import uniform
from drt.engine.cost import event_cost
from drt.engine.day import ANYONE, Day, record
from drt.engine.routes import Routes, fits_on_board, route_of
from drt.engine.slots import JOIN_DROPOFF, JOIN_PICKUP, visit_start
from drt.engine.timetable import TOLERANCE
from drt.engine.travel import guess, metres
from drt_base.arrays import Ints, Records
from drt_base.compiled import inner_kernel, kernel

PLACE = record("row after before joins", "estimate")


class Shortlist(NamedTuple):
    """The best few places found, in order.

    Attributes:
        places: Entry 0 is the floor: only places ranked after it are listed, in the other entries.
            An unused entry has row -1, and the ceiling as its estimate.
        seen: For each kind of vehicle, whether an unused one has been tried.
    """

    places: Records
    seen: Ints


class _Pickup(NamedTuple):
    """A pickup that passed, for which a drop-off is being sought."""

    row: int
    after: int
    joins: int
    cost: float  # Of the detour to it, and of bringing the vehicle out.
    earliest: float
    latest: float
    dwell: float
    drive: float  # On to the next slot.
    duty_end: float


class _Gap(NamedTuple):
    """A leg that the new riders reach on board, and from which they might be set down."""

    before: int  # The slot that it leads to.
    stop: int  # Where it starts.
    leaving: float
    ridden: float  # By then, at the least.
    drive: float
    closes: float  # The latest drop-off.
    cost: float  # Of both detours, and of the pickup.


def make_shortlist(day: Day, size: int) -> Shortlist:
    """Room for so many places."""
    return Shortlist(np.zeros(size + 1, PLACE), np.zeros(len(day.vehicles), np.int8))


@kernel
def screen(
    day: Day, routes: Routes, request: int, shortlist: Shortlist, ceiling: float, blink: float
) -> None:
    """List the places after the floor and under the ceiling, overlooking a share `blink`."""
    places = shortlist.places
    for index in range(1, len(places)):
        places[index].row, places[index].estimate = -1, ceiling
    for row in range(len(routes.length)):
        if 2 < routes.length[row] <= routes.slots.shape[1] - 2:  # In use, and not full.
            _screen_route(day, routes, row, request, places, blink)
        shortlist.seen[day.vehicles[routes.vehicle[row]].kind] = False
    for row in range(len(routes.length)):
        kind = day.vehicles[routes.vehicle[row]].kind
        if routes.length[row] == 2 and not shortlist.seen[kind]:
            shortlist.seen[kind] = True
            _screen_route(day, routes, row, request, places, 0.0)


@kernel
def _screen_route(
    day: Day, routes: Routes, row: int, request: int, places: Records, blink: float
) -> None:
    route, vehicle, event = route_of(routes, row), routes.vehicle[row], day.events[2 * request]
    if event.vehicle != ANYONE and event.vehicle != vehicle:
        return
    prices, worst = day.vehicles[vehicle], places[len(places) - 1]
    opening = prices.fixed + prices.per_metre * route[1].metres if len(route) == 2 else 0.0
    last, dropoff = len(route) - 1, day.events[2 * request + 1]
    if dropoff.closes - dropoff.opens < event.closes - event.opens:
        last = _last_dropoff(day, route, dropoff, (worst.estimate - opening) / prices.per_metre)
        if last == 0:
            return
    for after in range(first_open(route, event.opens) - 1, last):
        slot, following = route[after], route[after + 1]
        if slot.earliest > event.closes + TOLERANCE:
            return
        if following.joined or not _has_room(day, vehicle, slot, event):
            continue
        detour = metres(day, slot.stop, event.stop) + metres(day, event.stop, following.stop)
        cost = opening + prices.per_metre * (detour - following.metres)
        if cost >= worst.estimate:
            continue
        can_join = slot.stop == event.stop and visit_start(route, after) > 0
        for joins in range(JOIN_PICKUP * can_join, -1, -1):
            pickup = _time_pickup(day, route, row, after, joins, event, cost, prices.per_second)
            if pickup.earliest <= pickup.latest + TOLERANCE:
                _screen_dropoffs(day, route, vehicle, request, pickup, places, blink)


@inner_kernel
def _last_dropoff(day: Day, route: Records, event: Records, longest: float) -> int:
    """The last slot before which a drop-off alone would fit, with a short enough detour; or 0."""
    last = 0
    for before in range(first_open(route, event.opens), len(route)):
        previous, slot = route[before - 1], route[before]
        if previous.earliest > event.closes + TOLERANCE:
            break
        if slot.joined:
            continue
        there, back = day.arcs[previous.stop, event.stop], day.arcs[event.stop, slot.stop]
        approach = guess(day, previous.stop, event.stop, previous.earliest + previous.dwell)
        start = max(event.opens, previous.earliest + previous.dwell + day.optimism * approach)
        own = 0.0 if slot.stop == event.stop else day.visit_seconds + event.seconds
        in_time = start <= min(event.closes, slot.latest - own - back.least) + TOLERANCE
        # Where distance is free, `longest` may be NaN, and then no detour is too long.
        if in_time and not there.metres + back.metres - slot.metres > longest:
            last = before
    return last


@inner_kernel
def first_open(route: Records, time: float) -> int:
    """The first slot after the start that can be served as late as `time`, or else the last."""
    low, high = 1, len(route) - 1
    while low < high:
        middle = (low + high) >> 1
        if route[middle].latest + TOLERANCE < time:
            low = middle + 1
        else:
            high = middle
    return low


@inner_kernel
def _has_room(day: Day, vehicle: int, slot: Records, pickup: Records) -> bool:
    seats, chairs = slot.seats + pickup.seats, slot.chairs + pickup.chairs
    return fits_on_board(day, vehicle, seats, chairs, slot.on_board + 1)


@inner_kernel
def _time_pickup(
    day: Day,
    route: Records,
    row: int,
    after: int,
    joins: int,
    event: Records,
    cost: float,
    per_second: float,
) -> _Pickup:
    """Time a pickup. Its `earliest` exceeds its `latest` if it cannot be made."""
    slot, following = route[after], route[after + 1]
    dwell = event.seconds + (slot.dwell if joins else day.visit_seconds)
    leaving = slot.earliest + (0.0 if joins else slot.dwell)
    latest = min(event.closes, slot.latest) if joins else event.closes
    # The quickest drives of the day rule most places out, and are quicker to find.
    approach = day.arcs[slot.stop, event.stop].least
    drive = day.arcs[event.stop, following.stop].least
    earliest = max(event.opens, leaving + approach)
    if not day.static and earliest <= min(latest, following.latest - dwell - drive):
        approach = guess(day, slot.stop, event.stop, leaving)
        earliest = max(event.opens, leaving + approach)
        drive = guess(day, event.stop, following.stop, earliest + dwell)
    latest = min(latest, following.latest - dwell - day.optimism * drive)
    added = dwell - joins * slot.dwell + day.optimism * (approach + drive - following.drive)
    if added > following.spare + TOLERANCE:
        latest = -math.inf

    duty_end = route[len(route) - 1].earliest
    if len(route) == 2:
        duty_end = latest - approach
    elif after == 0 and per_second > 0:
        cost += per_second * max(0.0, slot.left - (latest - approach))
    cost += 0.0 if joins else day.visit_cost
    return _Pickup(row, after, joins, cost, earliest, latest, dwell, drive, duty_end)


@inner_kernel
def _screen_dropoffs(
    day: Day,
    route: Records,
    vehicle: int,
    request: int,
    pickup: _Pickup,
    places: Records,
    blink: float,
) -> None:
    """Carry the riders along the route, trying to set them down before each visit."""
    boarding, alighting = day.events[2 * request], day.events[2 * request + 1]
    prices, worst, end = day.vehicles[vehicle], places[len(places) - 1], alighting.stop
    closes = min(alighting.closes, pickup.latest + alighting.limit) + TOLERANCE
    boarded = pickup.cost + event_cost(day, 2 * request, pickup.earliest)
    direct = pickup.dwell + day.optimism * day.arcs[boarding.stop, end].least
    at_least = boarded + event_cost(day, 2 * request + 1, pickup.earliest + direct)
    if at_least >= worst.estimate:
        return
    stop, time, dwell, ride = boarding.stop, pickup.earliest, pickup.dwell, 0.0
    for before in range(pickup.after + 1, len(route)):
        slot = route[before]
        if not slot.joined:
            adjacent = before == pickup.after + 1
            drive = pickup.drive if adjacent else slot.drive
            detour = metres(day, stop, end) + metres(day, end, slot.stop)
            detour -= metres(day, stop, slot.stop) if adjacent else slot.metres
            promising = at_least + prices.per_metre * detour < worst.estimate
            if promising and alighting.opens <= slot.latest + TOLERANCE:
                cost = boarded + prices.per_metre * detour
                gap = _Gap(before, stop, time + dwell, ride + dwell, drive, closes, cost)
                _screen_gap(day, route, vehicle, request, pickup, gap, places, blink)
            least = dwell + day.optimism * drive
            time, ride = max(slot.earliest, time + least), ride + least
        too_late = time > min(closes, slot.latest + TOLERANCE) or ride > alighting.limit + TOLERANCE
        if too_late or not _has_room(day, vehicle, slot, boarding):
            return
        stop, dwell = slot.stop, slot.dwell


@inner_kernel
def _screen_gap(
    day: Day,
    route: Records,
    vehicle: int,
    request: int,
    pickup: _Pickup,
    gap: _Gap,
    places: Records,
    blink: float,
) -> None:
    """Offer a drop-off that joins the visit after a gap, and one that is a visit of its own."""
    alighting, slot = day.events[2 * request + 1], route[gap.before]
    approach = guess(day, gap.stop, alighting.stop, gap.leaving)
    start = max(alighting.opens, gap.leaving + approach)
    ride = gap.ridden + day.optimism * approach
    if start > gap.closes or ride > alighting.limit + TOLERANCE:
        return
    cost = gap.cost + event_cost(day, 2 * request + 1, pickup.earliest + ride)
    is_last = gap.before == len(route) - 1
    can_join = not is_last and slot.stop == alighting.stop
    if can_join and max(start, slot.earliest) <= min(gap.closes, slot.latest + TOLERANCE):
        _offer(places, cost, pickup, gap.before, JOIN_DROPOFF, blink)

    dwell = day.visit_seconds + alighting.seconds
    onward = guess(day, alighting.stop, slot.stop, start + dwell)
    back = start + dwell + day.optimism * onward
    added = dwell + day.optimism * (approach + onward - gap.drive)
    if back <= slot.latest + TOLERANCE and added <= slot.spare + TOLERANCE:
        if is_last:
            cost += day.vehicles[vehicle].per_second * max(0.0, back - pickup.duty_end)
        _offer(places, cost + day.visit_cost, pickup, gap.before, 0, blink)


@inner_kernel
def _offer(
    places: Records, estimate: float, pickup: _Pickup, before: int, joins: int, blink: float
) -> None:
    index = len(places) - 1
    if estimate >= places[index].estimate:
        return
    rank = estimate, pickup.row, pickup.after, before, pickup.joins | joins
    if rank <= _rank(places[0]) or (blink > 0 and uniform() < blink):
        return
    while index > 1 and rank < _rank(places[index - 1]):
        places[index] = places[index - 1]
        index -= 1
    place = places[index]
    place.estimate, place.row, place.after, place.before, place.joins = rank


@inner_kernel
def _rank(place: Records) -> tuple[float, int, int, int, int]:
    return place.estimate, place.row, place.after, place.before, place.joins
