"""Keeping the rides of a journey in turn when an earlier one runs late or loses its vehicle."""

import math
from dataclasses import replace
from itertools import pairwise

from drt.online.events.recovery import lateness_flag, lateness_of_turn, repair_route
from drt.online.state.bookings import Booking
from drt.online.state.live_day import LiveDay

_STRANDED = "Request {}, earlier in its journey, has no vehicle. Call the rider."


def latest_end(booking: Booking) -> int:
    """The whole second by which an accepted ride's party has got off, however late it may run."""
    request = booking.request
    limit = request.boarding_seconds + request.max_ride_seconds
    promised = min(booking.dropoff_window[1], booking.pickup_window[1] + limit)
    dropoff = booking.dropped_off or booking.deadline or promised + booking.allowed_lateness
    return math.ceil(dropoff + request.alighting_seconds)


def keep_in_turn(live: LiveDay) -> None:
    """Look through the `changed_journeys`, and let no ride begin before the one before it ends.

    A ride that must then be late is flagged. So is one whose rider is stranded on an earlier ride,
    but it keeps its vehicle, since the rider may get there in another way.
    """
    while live.changed_journeys:
        journey = min(live.changed_journeys)
        live.changed_journeys.remove(journey)
        rides = [
            one
            for one in live.bookings_of_journey(journey)
            if isinstance(one, Booking) and one.status == "accepted"
        ]
        rides.sort(key=lambda one: one.first_answer.pickup_earliest or "")
        for earlier, later in pairwise(rides):
            if later.picked_up is None:
                _follow(live, earlier, later)


def _follow(live: LiveDay, earlier: Booking, later: Booking) -> None:
    """Make a waiting ride allow for the state of the one before it."""
    request = later.request
    number = live.numbers[request.id]
    warning = _STRANDED.format(earlier.request.id)
    if live.numbers[earlier.request.id] in live.stranded:
        later.flag = later.flag or warning
        live.unsaved_bookings.add(number)
        return
    if later.flag == warning:
        later.flag = None
        live.unsaved_bookings.add(number)
    begins = latest_end(earlier)
    if begins <= max(request.turn[0], later.pickup_window[0]):
        return
    later.request = live.requests[number] = replace(request, turn=(begins, request.turn[1]))
    cause = f"Request {request.id} must wait for {earlier.request.id}, which runs late"
    vehicle = live.vehicle_of.get(number)
    if lateness_of_turn(later) > later.allowed_lateness:
        later.allowed_lateness = lateness_of_turn(later)
        if vehicle is not None:
            later.flag = lateness_flag(cause, later.allowed_lateness)
    live.apply_promise(number, vehicle)
    if vehicle is not None:
        repair_route(live, vehicle, live.routes.itinerary(vehicle), cause)
