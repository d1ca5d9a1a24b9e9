"""The ways to put a new request on a route: at which of its stops, and with which vehicle."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import NamedTuple

from drt.model.entities import Request
from drt.online.events.diversion import Diversion, apply_diversion, diversions_toward, turned
from drt.online.state.live_day import LiveDay
from drt.online.state.live_routes import ExtendedRoute
from drt.online.state.schedules import Schedule


class Placement(NamedTuple):
    """One way to serve a new request. It holds until a route of the day changes.

    Attributes:
        added_cost: What it adds to the objective, with the rider's walks.
        option: The request at the stops that it would use.
        route: Its vehicle's route with the request on it.
        diversion: The turn that the vehicle would take first, if any.
    """

    added_cost: float
    option: Request
    route: ExtendedRoute
    diversion: Diversion | None = None


def placements(
    live: LiveDay,
    number: int,
    options: Sequence[Request],
    *,
    may_divert: bool,
    every_vehicle: bool,
) -> list[Placement]:
    """Find the cheapest placement of a booking in each of some vehicles, the cheapest first.

    Args:
        live: The day. No route is changed, and the booking is left at its last option.
        number: The booking, which is at its first option and on no route.
        options: Its request at each pair of stops that may serve it.
        may_divert: Whether a vehicle may be turned on its way.
        every_vehicle: Whether to list every vehicle that has room. If not, the search is quicker,
            and is sure to list only the cheapest.
    """
    vehicles = range(len(live.vehicle_states)) if every_vehicle else [None]
    diversions: dict[int, list[Diversion]] = {}  # By origin, since each costs a road search.
    found: list[Placement] = []
    for option in options:
        if len(options) > 1:
            live.replace_request(number, option)
        if may_divert and option.origin not in diversions:
            diversions[option.origin] = diversions_toward(live, number)
        diverted = list(_after_diversions(live, number, diversions.get(option.origin, [])))
        routes = (live.routes.extended_route(number, vehicle) for vehicle in vehicles)
        found += [Placement(route.added_cost, option, route) for route in routes if route]
        found += diverted
    cheapest: dict[int, Placement] = {}
    for placement in sorted(found, key=lambda one: one.added_cost):
        cheapest.setdefault(placement.route.vehicle, placement)
    return list(cheapest.values())


def place(live: LiveDay, number: int, placement: Placement) -> None:
    """Put a booking on a route. The caller must make its promise, and commit the route."""
    _take_option(live, number, placement)
    if placement.diversion:
        apply_diversion(live, placement.diversion)
    live.routes.adopt(placement.route)


def schedule_after(live: LiveDay, number: int, placement: Placement) -> Schedule:
    """The times that a placement's vehicle would have. No route is changed."""
    _take_option(live, number, placement)
    with turned(live, placement.diversion) if placement.diversion else nullcontext():
        return live.routes.schedule_with(placement.route)


def _take_option(live: LiveDay, number: int, placement: Placement) -> None:
    if live.requests[number] is not placement.option:
        live.replace_request(number, placement.option)


def _after_diversions(
    live: LiveDay, number: int, diversions: Sequence[Diversion]
) -> Iterator[Placement]:
    """The cheapest placement of a booking, at its present stops, after each of some turns."""
    for diversion in diversions:
        with turned(live, diversion):
            route = live.routes.extended_route(number, diversion.vehicle)
        if route:
            cost = diversion.added_cost + route.added_cost
            yield Placement(cost, live.requests[number], route, diversion)
