"""Diversion: turning a vehicle that is driving toward another stop, at its next junction."""

from typing import NamedTuple

import numpy as np

from drt.engine.activities import pickup_of, starts_in
from drt.engine.rules.objective import opening_costs
from drt.engine.travel import least_seconds_between
from drt.online.state.drives import Drive
from drt.online.state.live_day import LiveDay
from network.geometry import displacement

_CANDIDATES = 2  # Each costs a road search, which an answer has little time for.


class Diversion(NamedTuple):
    """A vehicle's new drive, and what serving a request after it adds to the cost."""

    added_cost: float
    vehicle: int
    drive: Drive


def redirect(live: LiveDay, vehicle: int, stop: int) -> None:
    """Divert a vehicle to a stop if its route stays feasible. The caller must repair the route."""
    state = live.vehicle_states[vehicle]
    state.diversion_tried = stop
    before = state.drive
    assert before
    state.drive = live.simulator.divert(before, stop, live.now) or before
    if live.try_route(vehicle, live.routes.itinerary(vehicle)):
        state.drive = before


def best_diversion(live: LiveDay, number: int) -> Diversion | None:
    """The cheapest way found to serve a request by turning a vehicle toward its origin."""
    options = []
    for vehicle in _candidates(live, number):
        state = live.vehicle_states[vehicle]
        itinerary = live.routes.itinerary(vehicle)
        before = state.drive
        assert before
        cost_before = _cost(live, vehicle)
        diverted = live.simulator.divert(before, live.requests[number].origin, live.now)
        if not diverted:
            continue
        state.drive = diverted
        if not live.try_route(vehicle, itinerary):
            cost = _cost(live, vehicle) + live.routes.cheapest_insertion(number, vehicle).added_cost
            options.append(Diversion(cost - cost_before, vehicle, diverted))
        state.drive = before
        live.try_route(vehicle, itinerary)
    return min(options, default=None)


def _cost(live: LiveDay, vehicle: int) -> float:
    """The cost of a vehicle's drive and route, up to a constant that no diversion changes."""
    prices = live.routes.data.vehicles[vehicle]
    drive = live.vehicle_states[vehicle].drive
    assert drive
    driving = prices["per_metre"] * drive.stretches.metres.sum()
    route = live.routes.route_set.cost[vehicle] - opening_costs(live.routes.data)[vehicle]
    return float(driving + prices["per_second"] * drive.expected_arrival + route)


def _candidates(live: LiveDay, number: int) -> list[int]:
    """The nearest vehicles that would keep a request waiting if they finished their drives."""
    data = live.routes.data
    points = live.matrix.router.places.points
    pickup = data.activities[pickup_of(number)]
    starts = starts_in(data.activities, data)
    to_pickup = least_seconds_between(data.travel, starts["stop"], pickup["stop"])
    is_late = (starts["opens"] + to_pickup > pickup["opens"]) & (starts["stop"] != pickup["stop"])
    late = np.flatnonzero(is_late).tolist()
    drives = {one: drive for one in late if (drive := live.vehicle_states[one].drive)}
    if not drives:
        return []
    vehicles = np.array(list(drives))
    origins = np.array([drive.start for drive in drives.values()])
    departures = np.array([drive.departure for drive in drives.values()])
    arrivals = np.array([drive.expected_arrival for drive in drives.values()])
    # To rank them, it is enough to place each vehicle on the straight line between its stops.
    share_driven = (live.now - departures) / np.maximum(arrivals - departures, 1)
    positions = origins + share_driven[:, np.newaxis] * (points[starts["stop"][vehicles]] - origins)
    metres = np.hypot(*displacement(positions, points[pickup["stop"]]).T)
    return list(vehicles[np.argsort(metres, stable=True)[:_CANDIDATES]].tolist())
