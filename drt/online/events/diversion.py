"""Diversion: turning a vehicle that is driving toward another stop, at its next junction."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drt.engine.activities import pickup_of, starts_in
from drt.engine.itinerary import Itinerary
from drt.engine.rules.objective import opening_costs
from drt.engine.travel import least_seconds_between
from drt.online.state.drives import Turn
from drt.online.state.live_day import LiveDay
from drt_base.arrays import Floats, Ints
from network.geometry import metres_per_degree

_CANDIDATES = 2  # Each costs a road search, which an answer has little time for.
_FIRST_ASKED = 8  # The drives of farther vehicles are looked up only if these give too few.


class Diversion(NamedTuple):
    """A `vehicle`'s `turn`, and what that adds to its cost and to the drive that it is on."""

    vehicle: int
    turn: Turn
    added_cost: float
    added_metres: float


def redirect(live: LiveDay, vehicle: int, stop: int) -> None:
    """Divert a vehicle to a stop if its route stays feasible. The caller must repair the route."""
    state = live.vehicle_states[vehicle]
    state.diversion_tried = stop
    assert state.drive
    turn = live.simulator.next_turn(state.drive, stop, live.now)
    if turn and _try_turn(live, vehicle, turn, live.routes.itinerary(vehicle)):
        state.set_drive(live.simulator.divert(state.drive, turn))


def diversions_toward(live: LiveDay, number: int) -> list[Diversion]:
    """The turns of the nearest vehicles toward a request's origin that keep every promise."""
    diversions = []
    for vehicle in _candidates(live, number):
        drive = live.vehicle_states[vehicle].drive
        assert drive
        turn = live.simulator.next_turn(drive, live.requests[number].origin, live.now)
        if not turn:
            continue
        itinerary = live.routes.itinerary(vehicle)
        cost_before = _cost(live, vehicle, drive.metres, drive.expected_arrival)
        if _try_turn(live, vehicle, turn, itinerary):
            added = _cost(live, vehicle, turn.metres, turn.expected_arrival) - cost_before
            diversions.append(Diversion(vehicle, turn, added, turn.metres - drive.metres))
        live.try_route(vehicle, itinerary)
    return diversions


@contextmanager
def turned(live: LiveDay, diversion: Diversion) -> Iterator[None]:
    """Let a vehicle's route start where a diversion would take it, and then put the route back."""
    itinerary = live.routes.itinerary(diversion.vehicle)
    _try_turn(live, diversion.vehicle, diversion.turn, itinerary)
    try:
        yield
    finally:
        live.try_route(diversion.vehicle, itinerary)


def apply_diversion(live: LiveDay, diversion: Diversion) -> None:
    """Turn a vehicle. The caller must insert the request that it turns for, and commit."""
    state = live.vehicle_states[diversion.vehicle]
    assert state.drive
    state.set_drive(live.simulator.divert(state.drive, diversion.turn))
    state.diversion_tried = None
    live.try_route(diversion.vehicle, live.routes.itinerary(diversion.vehicle))


def _try_turn(live: LiveDay, vehicle: int, turn: Turn, itinerary: Itinerary) -> bool:
    """Start a vehicle's route where a turn would take it, and return whether that is feasible.

    Its drive stays as it is, because listing the roads of a new one takes longer than the trial.
    """
    state = live.vehicle_states[vehicle]
    drive = state.drive
    assert drive
    state.drive = replace(
        drive, destination=turn.destination, expected_arrival=turn.expected_arrival
    )
    metres = state.log.metres
    state.log.metres += turn.metres - drive.metres
    dropped = live.try_route(vehicle, itinerary)
    state.drive = drive
    state.log.metres = metres
    return not dropped


def _cost(live: LiveDay, vehicle: int, metres: float, arrival: float) -> float:
    """The cost of a vehicle's route and of the drive before it, up to a constant."""
    prices = live.routes.data.vehicles[vehicle]
    route = live.routes.route_set.cost[vehicle] - opening_costs(live.routes.data)[vehicle]
    return float(prices["per_metre"] * metres + prices["per_second"] * arrival + route)


def _candidates(live: LiveDay, number: int) -> list[int]:
    """The nearest vehicles that would keep a request waiting if they finished their drives."""
    data = live.routes.data
    pickup = data.activities[pickup_of(number)]
    starts = starts_in(data.activities, data)
    driving = _driving_by_distance(live, int(pickup["stop"]))
    late: list[int] = []
    for vehicles in (driving[:_FIRST_ASKED], driving[_FIRST_ASKED:]):
        if len(vehicles) and len(late) < _CANDIDATES:
            stops = starts["stop"][vehicles]
            to_pickup = least_seconds_between(data.travel, stops, pickup["stop"])
            is_late = starts["opens"][vehicles] + to_pickup > pickup["opens"]
            late += vehicles[is_late & (stops != pickup["stop"])].tolist()
    return late[:_CANDIDATES]


def _driving_by_distance(live: LiveDay, stop: int) -> Ints:
    """The vehicles that are driving, the nearest to a stop first.

    To rank them, it is enough to place each on the straight line between the ends of its drive.
    """
    vehicles = np.flatnonzero(live.drive_lines["under_way"])
    lines = live.drive_lines.take(vehicles)
    share_driven = (live.now - lines["departure"]) / np.maximum(lines["seconds"], 1)
    positions = lines["start"] + share_driven[:, np.newaxis] * lines["offset"]
    point = live.travel.router.places.points[stop]
    squared_metres: Floats = (positions - point) ** 2 @ metres_per_degree(point[1]) ** 2
    return vehicles[squared_metres.argsort(stable=True)]
