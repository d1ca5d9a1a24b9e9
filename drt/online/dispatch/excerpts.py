"""Copying some routes out of a live day for a search, and taking its result back."""

from dataclasses import dataclass

import numpy as np

from drt.engine.day import Day
from drt.engine.routes import Order, Routes, requests_in, route_of
from drt.online.dispatch.live_day import LiveDay
from drt.solvers.default.ruin import nearest_slot
from drt.solvers.default.state import Tuning
from drt_base.arrays import Floats, Ints
from drt_base.compiled import kernel

_VEHICLES = 24  # So a search takes the same time whatever the size of the fleet.
_FOCUS_SECONDS = 3600


@dataclass(frozen=True)
class Excerpt:
    """A copy of some routes, as a day of its own.

    Attributes:
        day: With only these vehicles and their requests, numbered afresh.
        orders: Its routes.
        vehicles: Their numbers in the live day.
        requests: Likewise.
        versions: Those of the routes, when they were copied.
        focus: The times around which to search.
    """

    day: Day
    orders: list[Order]
    vehicles: Ints
    requests: Ints
    versions: Ints
    focus: tuple[float, float]


def excerpt_around(live: LiveDay, number: int) -> Excerpt:
    """A request with the routes that come nearest to its pickup. Its own is among them."""
    day, pickup = live.routes.day, live.routes.day.events[2 * number]
    time, seconds = max(live.now, float(pickup["opens"])), np.zeros(len(live.runs))
    _distances(day, live.routes.routes, Tuning(), pickup["stop"], time, seconds)
    if number in live.vehicle_of:
        seconds[live.vehicle_of[number]] = -1
    nearest = np.argsort(seconds, stable=True)[:_VEHICLES]
    vehicles = np.sort(nearest[np.isfinite(seconds[nearest])])
    orders = [live.routes.order(vehicle) for vehicle in vehicles]
    requests = np.union1d(requests_in(orders), [number])
    return Excerpt(
        day=_part(day, requests, vehicles),
        orders=[_renumbered(order, np.searchsorted(requests, order >> 2)) for order in orders],
        vehicles=vehicles,
        requests=requests,
        versions=live.versions[vehicles],
        focus=(time - _FOCUS_SECONDS, time + _FOCUS_SECONDS),
    )


def adopt(live: LiveDay, part: Excerpt, orders: list[Order]) -> bool:
    """Go by new routes for an excerpt, if they serve all its requests and still hold."""
    rows = [row for row, order in enumerate(orders) if not np.array_equal(order, part.orders[row])]
    vehicles = part.vehicles[rows].tolist()
    overtaken = (live.versions[vehicles] != part.versions[rows]).any()
    if not rows or overtaken or len(requests_in(orders)) < len(part.requests):
        return False
    before = [live.routes.order(vehicle) for vehicle in vehicles]
    after = (_renumbered(orders[row], part.requests[orders[row] >> 2]) for row in rows)
    if any(map(live.lay, vehicles, after)):
        for vehicle, order in zip(vehicles, before, strict=True):
            live.lay(vehicle, order)
        return False
    for vehicle in vehicles:
        live.commit(vehicle)
    return True


def _renumbered(order: Order, requests: Ints) -> Order:
    return np.asarray(4 * requests + order % 4, np.int32)


def _part(day: Day, requests: Ints, vehicles: Ints) -> Day:
    pairs = np.append(requests, day.requests + vehicles)
    events = day.events.take(np.add.outer(2 * pairs, (0, 1)).ravel())
    bound, fleet = events["vehicle"] >= 0, day.vehicles.take(vehicles)
    events["vehicle"][bound] = np.searchsorted(vehicles, events["vehicle"][bound])
    _, first, kind = np.unique(fleet["kind"], return_index=True, return_inverse=True)
    fleet["kind"] = first[kind]
    return day._replace(events=events, vehicles=fleet, requests=len(requests))


@kernel
def _distances(
    day: Day, routes: Routes, tuning: Tuning, stop: int, time: float, seconds: Floats
) -> None:
    """How near each vehicle comes to a stop at a time. Of unused ones, one of each kind counts."""
    for row in range(len(seconds)):
        route = route_of(routes, row)
        seconds[row] = nearest_slot(day, route, tuning, stop, time)[1]
        usable = day.events[route[1].event].closes > time and day.vehicles[row].kind == row
        if len(route) == 2 and usable:
            seconds[row] = day.arcs[route[0].stop, stop].least
