"""Answering the rides of a journey, which are accepted together or not at all."""

import math
from collections.abc import Sequence
from dataclasses import replace

from drt.model.entities import Request, SetAside
from drt.model.journeys import with_turns
from drt.online.events import admission
from drt.online.events.incidents import take_off_route
from drt.online.state.bookings import Answer, Booking, SetAsideBooking
from drt.online.state.live_day import LiveDay
from drt.planning.reasons.explain import journey_reasons

_OPEN = "accepted", "rejected"  # The statuses of rides that their rider has not called off.


def book(live: LiveDay, rides: Sequence[Request], notes: tuple[str, ...] = ()) -> list[Booking]:
    """Answer some new requests: a single one, or rides of one journey in the order of their times.

    Rides of the same journey that were accepted before, and have not begun, are withdrawn if one of
    these does not fit.
    """
    if not rides[0].journey:
        return [admission.book(live, rides[0], notes)]
    earlier = _bookings_of(live, rides[0].journey)
    misfit = next((one for one in earlier if one.first_answer.status == "rejected"), None)
    bookings = []
    for ride in with_turns(live.problem, [_beside(one, earlier) for one in rides]):
        booking = admission.record(live, ride, notes)
        bookings.append(booking)
        # A vehicle that has been turned could not be turned back, if a later ride did not fit.
        number = live.numbers[ride.id]
        if not misfit and not admission.admit(live, number, may_divert=False):
            booking.first_answer = admission.rejection(live, number)
            misfit = booking
    if misfit:
        _reject_all(live, misfit)
    return bookings


def set_aside(live: LiveDay, rides: Sequence[SetAside]) -> list[SetAsideBooking]:
    """Reject some requests that have no stop within reach, and with them their journey."""
    bookings = [admission.set_aside(live, ride) for ride in rides]
    if rides[0].journey:
        _reject_all(live, bookings[0])
    return bookings


def _bookings_of(live: LiveDay, journey: str) -> list[Booking | SetAsideBooking]:
    return [live.booking_of(request_id) for request_id in live.journeys.get(journey, ())]


def _beside(ride: Request, others: Sequence[Booking | SetAsideBooking]) -> Request:
    """A new ride, with the turn that the promises to others of its journey leave it."""
    begins, ends = ride.turn
    for other in others:
        if isinstance(other, Booking) and other.status == "accepted":
            request = other.request
            if request.wanted > ride.wanted:
                ends = min(ends, other.pickup_window[0])
                continue
            limit = request.boarding_seconds + request.max_ride_seconds
            latest = min(other.dropoff_window[1], other.pickup_window[1] + limit)
            off = other.dropped_off or latest + other.allowed_lateness
            begins = max(begins, math.ceil(off + request.alighting_seconds))
    return replace(ride, turn=(begins, ends))


def _reject_all(live: LiveDay, misfit: Booking | SetAsideBooking) -> None:
    """Reject the rest of the journey of a ride that does not fit, unless that has begun."""
    journey = _bookings_of(live, misfit.request.journey)
    placed = [one for one in journey if isinstance(one, Booking)]
    journey.sort(key=lambda one: one.request.wanted or 0)
    misfits = [one.first_answer.reason if one is misfit else None for one in journey]
    reasons = journey_reasons([one.request for one in journey], misfits)
    has_begun = any(one.picked_up is not None or one.status not in _OPEN for one in placed)
    for booking, reason in zip(journey, reasons, strict=True):
        if not isinstance(booking, Booking):
            continue
        number = live.numbers[booking.request.id]
        if booking.status == "accepted" and not has_begun:
            booking.status = "rejected"
            booking.flag = None
            take_off_route(live, number)
        if booking.status != "rejected":
            continue
        if not booking.first_answer.reason:
            request_id, notes = booking.request.id, booking.first_answer.notes
            booking.first_answer = Answer(
                request_id=request_id, status="rejected", reason=reason, notes=notes
            )
        if has_begun:  # The journey is then what has been accepted of it.
            booking.request = live.requests[number] = replace(booking.request, journey="")
        live.unsaved_bookings.add(number)
