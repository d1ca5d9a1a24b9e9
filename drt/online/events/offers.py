"""Showing a user's dispatch rule the ways to serve a request, and taking its choice."""

import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from drt.engine.activities import Kind
from drt.engine.itinerary import requests_in
from drt.model.entities import Request
from drt.online.events.placements import Placement, schedule_after
from drt.online.state.drives import floor_second
from drt.online.state.live_day import LiveDay
from drt.online.state.schedules import Schedule
from drt.planning.own_parts.records import request_record
from drt_base.errors import InputError


@dataclass(frozen=True, slots=True, kw_only=True)
class Offer:
    """The cheapest way in which one vehicle could serve a request, keeping every promise.

    Times are seconds since the service day's midnight, as planned at the moment of booking.

    Attributes:
        vehicle_id: The vehicle.
        origin_stop: The id of the stop at which the rider would get on.
        destination_stop: The id of the stop at which the rider would get off.
        pickup_time: When the rider would be picked up.
        dropoff_time: When the rider would be dropped off.
        walk_seconds: How long the rider would walk, at both ends together.
        added_cost: What it adds to the objective.
        added_metres: How much farther the fleet would drive.
        delay_seconds: How much later the other requests would be dropped off, added up.
        other_requests: How many others the vehicle has on board or has still to pick up.
        starts_duty: Whether the vehicle would otherwise stay unused.
    """

    vehicle_id: str
    origin_stop: str
    destination_stop: str
    pickup_time: float
    dropoff_time: float
    walk_seconds: float
    added_cost: float
    added_metres: float
    delay_seconds: float
    other_requests: int
    starts_duty: bool


DispatchRule: TypeAlias = Callable[["pd.Series", list[Offer]], Offer | None]


def offer_of(live: LiveDay, number: int, placement: Placement) -> Offer:
    """Describe a placement of a booking."""
    vehicle = placement.route.vehicle
    schedules = {vehicle: schedule_after(live, number, placement)}
    turn_metres = placement.diversion.added_metres if placement.diversion else 0.0
    return _offer(live, number, vehicle, schedules, placement.added_cost, turn_metres)


def offer_in(live: LiveDay, number: int, rearranged: LiveDay) -> Offer:
    """Describe how a trial copy of the day serves a booking, having moved other riders for it."""
    changed = np.flatnonzero(rearranged.route_versions != live.route_versions)
    schedules = {vehicle: rearranged.schedules[vehicle] for vehicle in changed.tolist()}
    added_cost = (rearranged.routes.route_set.cost - live.routes.route_set.cost).sum()
    return _offer(live, number, rearranged.vehicle_of[number], schedules, float(added_cost), 0.0)


def chosen_offer(
    live: LiveDay, rule: DispatchRule, request: Request, offers: Sequence[Offer]
) -> int | None:
    """The index of the offer that a rule takes for a request, or None if it declines.

    Raises:
        InputError: If the rule returns anything but one of the offers or None.
    """
    record = pd.Series(request_record(live.problem, request), name=request.id)
    choice = rule(record, list(offers))
    if choice is None:
        return None
    if isinstance(choice, Offer) and choice in offers:
        return offers.index(choice)
    what = "an offer that was not made" if isinstance(choice, Offer) else reprlib.repr(choice)
    raise InputError(
        f"choose returned {what} for request {request.id}. Return one of the offers that it is "
        "given, or None to decline."
    )


def declined_reason(offers: Sequence[Offer]) -> str:
    """The reason of a request for which a rule took none of some offers."""
    able = f"{len(offers):,} vehicles" if len(offers) > 1 else f"vehicle {offers[0].vehicle_id}"
    return f"Declined by the dispatch rule, although {able} could have served it."


def _offer(
    live: LiveDay,
    number: int,
    vehicle: int,
    schedules: Mapping[int, Schedule],
    added_cost: float,
    turn_metres: float,
) -> Offer:
    """An offer, given the new `schedules` of the vehicles whose routes it changes."""
    request = live.requests[number]
    slots = schedules[vehicle].slots
    pickup, dropoff = slots["earliest"][slots["request"] == number].tolist()
    others = len(requests_in([live.routes.itinerary(vehicle)]))
    metres = turn_metres
    delay = -dropoff
    for changed, after in schedules.items():
        before = live.routes.schedule(changed)
        metres += _metres(live, changed, after) - _metres(live, changed, before)
        delay += _dropoff_times(after) - _dropoff_times(before)
    return Offer(
        vehicle_id=live.problem.vehicles[vehicle].id,
        origin_stop=live.problem.stops[request.origin].id,
        destination_stop=live.problem.stops[request.destination].id,
        pickup_time=floor_second(pickup),
        dropoff_time=floor_second(dropoff),
        walk_seconds=float(request.walk_seconds),
        added_cost=float(added_cost),
        added_metres=round(metres, 1),
        delay_seconds=round(delay, 1) or 0.0,
        other_requests=others,
        starts_duty=not (others or live.vehicle_states[vehicle].on_duty),
    )


def _metres(live: LiveDay, vehicle: int, schedule: Schedule) -> float:
    """How far a vehicle has still to drive. One that never leaves its depot drives nothing."""
    is_used = len(schedule.slots) > 1 or live.vehicle_states[vehicle].on_duty
    return float(schedule.with_breaks["metres"].sum()) if is_used else 0.0


def _dropoff_times(schedule: Schedule) -> float:
    """The sum of the times of a schedule's drop-offs."""
    slots = schedule.slots
    return float(slots["earliest"][slots["kind"] == Kind.DROPOFF.value].sum())
