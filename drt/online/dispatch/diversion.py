"""Sending a vehicle that is on its way somewhere else, from the next junction."""

from typing import NamedTuple

import numpy as np

from drt.engine.activities import pickup_of, starts_in
from drt.engine.rules.objective import opening_costs
from drt.engine.travel import least_seconds_between
from drt.online.dispatch.journeys import Journey
from drt.online.dispatch.live_day import LiveDay
from network.geometry import displacement

_CANDIDATES = 2  # Each costs a road search, which an answer has little time for.


class Diversion(NamedTuple):
    """A vehicle's new journey, and what serving a request that way adds to the cost."""

    added: float
    vehicle: int
    journey: Journey


def redirect(live: LiveDay, vehicle: int, stop: int) -> None:
    """Turn a vehicle toward a stop, if its route then holds. The caller lays the route again."""
    run = live.runs[vehicle]
    before, run.looked = run.journey, stop
    assert before
    run.journey = live.driver.divert(before, stop, live.now) or before
    if live.try_route(vehicle, live.routes.itinerary(vehicle)):
        run.journey = before


def best_diversion(live: LiveDay, number: int) -> Diversion | None:
    """The cheapest way found to serve a request by turning a vehicle toward its origin."""
    options = []
    for vehicle in _candidates(live, number):
        run, itinerary = live.runs[vehicle], live.routes.itinerary(vehicle)
        before, cost = run.journey, _cost(live, vehicle)
        assert before
        if not (journey := live.driver.divert(before, live.requests[number].origin, live.now)):
            continue
        run.journey = journey
        if not live.try_route(vehicle, itinerary):
            change = (
                _cost(live, vehicle)
                + live.routes.cheapest_insertion(number, vehicle).added_cost
                - cost
            )
            options.append(Diversion(change, vehicle, journey))
        run.journey = before
        live.try_route(vehicle, itinerary)
    return min(options, default=None)


def _cost(live: LiveDay, vehicle: int) -> float:
    """What a vehicle's journey and route cost, but for a constant."""
    journey, prices = live.runs[vehicle].journey, live.routes.data.vehicles[vehicle]
    assert journey
    driving = prices["per_metre"] * journey.stretches.metres.sum()
    route = live.routes.route_set.cost[vehicle] - opening_costs(live.routes.data)[vehicle]
    return float(driving + prices["per_second"] * journey.expected + route)


def _candidates(live: LiveDay, number: int) -> list[int]:
    """The nearest of the vehicles that would keep a request waiting by ending their drives."""
    data = live.routes.data
    points = live.matrix.router.places.points
    pickup = data.activities[pickup_of(number)]
    starts = starts_in(data.activities, data)
    there = starts["opens"] + least_seconds_between(data.travel, starts["stop"], pickup["stop"])
    slow = np.flatnonzero((there > pickup["opens"]) & (starts["stop"] != pickup["stop"])).tolist()
    moving = {one: journey for one in slow if (journey := live.runs[one].journey)}
    if not moving:
        return []
    rows = [(*one.start, one.departure, one.expected) for one in moving.values()]
    start, (departure, expected) = np.array(rows)[:, :2], np.array(rows)[:, 2:].T
    share = (live.now - departure) / np.maximum(expected - departure, 1)
    roughly = start + share[:, np.newaxis] * (points[starts["stop"][list(moving)]] - start)
    metres = np.hypot(*displacement(roughly, points[pickup["stop"]]).T)
    return list(np.array(list(moving))[np.argsort(metres, stable=True)[:_CANDIDATES]].tolist())
