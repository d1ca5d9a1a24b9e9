"""Making a solver's routes hold on the roads, and filling what room is left."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from drt.engine.day import Day, thorough
from drt.engine.insertion import insert, insertions, make_bench
from drt.engine.routes import EMPTY, Order, Routes, load, order_of, requests_in, without
from drt.planning.retiming import IllegalRouteError, Retimer, TimedRoute
from drt_base.arrays import Ints


def repaired(retimer: Retimer, vehicle: int, order: Order) -> TimedRoute | None:
    """The route, less any request whose promise the matrix only seemed to keep. None if empty."""
    while len(order):
        try:
            return retimer.time(vehicle, order)
        except IllegalRouteError as error:
            order = without(order, order[min(max(error.position, 1), len(order)) - 1] >> 2)
    return None


def fill(retimer: Retimer, routes: dict[int, TimedRoute], requests: Ints) -> None:
    """Add those of some requests that are on no route, until none of them fits anywhere."""
    # Quick screening ranks places better; the thorough kind overlooks none.
    for day in (retimer.day, thorough(retimer.day)):
        while _add_some(retimer, day, routes, requests):
            pass


def _add_some(retimer: Retimer, day: Day, timed: dict[int, TimedRoute], requests: Ints) -> bool:
    fleet, added = range(len(day.vehicles)), False
    orders = [order_of(timed[vehicle].slots) if vehicle in timed else EMPTY for vehicle in fleet]
    routes = load(day, fleet, orders)
    bench = make_bench(day, routes)
    for request in np.setdiff1d(requests, requests_in(orders)).tolist():
        if insert(day, routes, request, bench, math.inf, 0.0) == math.inf:
            continue
        for vehicle, order in _candidates(day, routes, orders, request):
            with contextlib.suppress(IllegalRouteError):
                timed[vehicle] = retimer.time(vehicle, order)
                orders[vehicle], added = order, True
                break
        routes = load(day, fleet, orders)
        bench = make_bench(day, routes)
    return added


def _candidates(
    day: Day, inserted: Routes, orders: list[Order], request: int
) -> Iterator[tuple[int, Order]]:
    """The insertion that was just made, and then every other, in case the roads refuse it."""
    row = int(inserted.changed.argmax())
    yield row, order_of(inserted.slots[row, : inserted.length[row]])
    yield from insertions(day, load(day, inserted.vehicle, orders), request)
