"""Putting a request where it costs least."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drt.engine.cost import route_cost
from drt.engine.day import OPTIMISM, Day
from drt.engine.routes import Order, Routes, order_of, route_of
from drt.engine.screening import Shortlist, make_shortlist, screen
from drt.engine.slots import SLOT, copy_slots, splice
from drt.engine.timetable import LEGAL, set_bounds, settle
from drt_base.arrays import Records
from drt_base.compiled import kernel

_LONG_LIST = 64


class Bench(NamedTuple):
    """Where insertions are tried out: a shortlist, and two rows for the best and the next trial."""

    shortlist: Shortlist
    rows: Records


def make_bench(day: Day, routes: Routes) -> Bench:
    """Room for trials on some routes."""
    return Bench(
        make_shortlist(day, _shortlist_size(day)), np.zeros((2, routes.slots.shape[1]), SLOT)
    )


def _shortlist_size(day: Day) -> int:
    """The less screening can tell, the more places get a real timetable."""
    if day.static and not day.timed and np.isinf(day.events["limit"]).all():
        return 1  # With only windows and loads to keep, screening is exact.
    if day.optimism < OPTIMISM:  # The day is `thorough`.
        return _LONG_LIST
    return 6 if day.timed else 3


class Offer(NamedTuple):
    """The cheapest place found for a request. The route with it lies on the bench."""

    added: float  # Infinite if there is no place.
    row: int
    cost: float
    bench_row: int


@kernel
def insert(
    day: Day, routes: Routes, request: int, bench: Bench, ceiling: float, blink: float
) -> float:
    """Insert a request at its cheapest legal place, overlooking a share `blink` of the places.

    Returns:
        What that adds to the cost; infinite, with nothing changed, if no place is under `ceiling`.
    """
    offer = cheapest(day, routes, request, bench, ceiling, blink)
    if offer.row >= 0:
        accept(day, routes, bench, offer)
    return offer.added


@kernel
def cheapest(
    day: Day, routes: Routes, request: int, bench: Bench, ceiling: float, blink: float
) -> Offer:
    """Find the place that `insert` would take."""
    places = bench.shortlist.places
    places[0].estimate = -math.inf
    best, row, cost, free = ceiling, -1, 0.0, 0
    while row < 0:
        screen(day, routes, request, bench.shortlist, ceiling, blink)
        for index in range(1, len(places)):
            place = places[index]
            if place.row < 0 or place.estimate >= best:
                break
            tried = try_place(day, routes, request, place, bench.rows[free])
            if tried - routes.cost[place.row] < best:
                best, row, cost, free = tried - routes.cost[place.row], place.row, tried, 1 - free
        if row < 0 and places[len(places) - 1].row < 0:
            return Offer(math.inf, row, cost, free)
        places[0] = places[len(places) - 1]  # Should none be legal, list those after these.
    return Offer(best, row, cost, 1 - free)


@kernel
def accept(day: Day, routes: Routes, bench: Bench, offer: Offer) -> None:
    """Carry out the last offer."""
    row = offer.row
    routes.length[row] += 2
    routes.cost[row], routes.changed[row] = offer.cost, True
    copy_slots(bench.rows[offer.bench_row, : routes.length[row]], routes.slots[row])
    set_bounds(day, route_of(routes, row))


@kernel
def try_place(day: Day, routes: Routes, request: int, place: Records, row: Records) -> float:
    """Build in `row` a route with the request at a place. Return its cost, infinite if illegal."""
    source = route_of(routes, place.row)
    trial = row[: len(source) + 2]
    splice(day, source, trial, request, place.after, place.before, place.joins)
    if settle(day, trial, place.after + 1, place.before + 1, len(source) == 2) != LEGAL:
        return math.inf
    return route_cost(day, trial, routes.vehicle[place.row])


def insertions(day: Day, routes: Routes, request: int) -> Iterator[tuple[int, Order]]:
    """Every legal way to add a request, as (row, its new order), roughly the cheapest first."""
    shortlist, row = make_shortlist(day, _LONG_LIST), np.zeros(routes.slots.shape[1], SLOT)
    places = shortlist.places
    places[0]["estimate"] = -math.inf
    while True:
        screen(day, routes, request, shortlist, math.inf, 0.0)
        for place in places[1:]:
            if place["row"] < 0:
                return
            if try_place(day, routes, request, place, row) < math.inf:
                yield int(place["row"]), order_of(row[: routes.length[place["row"]] + 2])
        places[0] = places[-1]
