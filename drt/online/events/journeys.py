"""Answering the rides of a journey, which are accepted together or not at all."""

from collections.abc import Sequence
from dataclasses import replace

from drt.model.entities import Request, SetAside
from drt.model.journeys import with_turns
from drt.online.events import admission
from drt.online.events.incidents import take_off_route
from drt.online.events.offers import DispatchRule
from drt.online.events.turns import latest_end
from drt.online.state.bookings import Answer, Booking, SetAsideBooking
from drt.online.state.live_day import LiveDay
from drt.planning.reasons.explain import is_impossible, journey_reasons

_OPEN = "accepted", "rejected"  # The statuses of rides that their rider has not called off.


def book(
    live: LiveDay,
    rides: Sequence[Request],
    notes: tuple[str, ...] = (),
    rule: DispatchRule | None = None,
) -> list[Booking]:
    """Answer some new requests: a single one, or rides of one journey in the order of their times.

    Rides of the same journey that were accepted before, and have not begun, are withdrawn if one of
    these does not fit. A `rule` is asked about each ride in turn, and one that it declines counts
    as not fitting.
    """
    if not rides[0].journey:
        return [admission.book(live, rides[0], notes, rule=rule)]
    earlier = live.bookings_of_journey(rides[0].journey)
    accepted = [one for one in earlier if isinstance(one, Booking) and one.status == "accepted"]
    misfit = next((one for one in earlier if one.first_answer.status == "rejected"), None)
    bookings = []
    for ride in with_turns(live.problem, [_beside(one, accepted) for one in rides]):
        if misfit:
            bookings.append(admission.record(live, ride, notes))
            continue
        # A vehicle that has been turned could not be turned back, if a later ride did not fit.
        bookings.append(admission.book(live, ride, notes, may_divert=False, rule=rule))
        if bookings[-1].status == "rejected":
            misfit = bookings[-1]
    if misfit:
        _reject_all(live, _worst_misfit(live, misfit, bookings))
        _name_withdrawn(bookings[0], accepted)
    return bookings


def set_aside(live: LiveDay, rides: Sequence[SetAside]) -> list[SetAsideBooking]:
    """Reject some requests that have no stop within reach, and with them their journey."""
    earlier = live.bookings_of_journey(rides[0].journey)
    accepted = [one for one in earlier if isinstance(one, Booking) and one.status == "accepted"]
    bookings = [admission.set_aside(live, ride) for ride in rides]
    if rides[0].journey:
        _reject_all(live, bookings[0])
        _name_withdrawn(bookings[0], accepted)
    return bookings


def _worst_misfit(
    live: LiveDay, misfit: Booking | SetAsideBooking, new: Sequence[Booking]
) -> Booking | SetAsideBooking:
    """The ride to blame for a journey: the first that did not fit, unless a later one never can."""
    if is_impossible(misfit.first_answer.reason) or not any(one is misfit for one in new):
        return misfit
    for booking in new:
        if booking.status == "rejected" and booking is not misfit:
            answer = admission.rejection(live, live.numbers[booking.request.id])
            if is_impossible(answer.reason):
                booking.first_answer = answer
                misfit.first_answer = replace(misfit.first_answer, reason=None, nearest_pickup=None)
                return booking
    return misfit


def _beside(ride: Request, accepted: Sequence[Booking]) -> Request:
    """A new ride, with the turn that the promises to others of its journey leave it."""
    begins, ends = ride.turn
    for other in accepted:
        if other.request.wanted > ride.wanted:
            ends = min(ends, other.pickup_window[0])
        else:
            begins = max(begins, latest_end(other))
    return replace(ride, turn=(begins, ends))


def _name_withdrawn(booking: Booking | SetAsideBooking, accepted: Sequence[Booking]) -> None:
    """Note in a rejection which of the rides that had been accepted it has taken with it."""
    notes = [
        f"Its journey's accepted request {one.request.id} is withdrawn. Tell the rider."
        for one in accepted
        if one.status == "rejected"
    ]
    answer = booking.first_answer
    booking.first_answer = replace(answer, notes=(*answer.notes, *notes))


def _reject_all(live: LiveDay, misfit: Booking | SetAsideBooking) -> None:
    """Reject the rest of the journey of a ride that does not fit, unless that has begun."""
    journey = live.bookings_of_journey(misfit.request.journey)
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
            first = booking.first_answer
            booking.first_answer = Answer(
                request_id=first.request_id,
                status="rejected",
                reason=reason,
                notes=first.notes,
                origin_match=first.origin_match,
                destination_match=first.destination_match,
            )
        if has_begun:  # The journey is then what has been accepted of it.
            booking.request = live.requests[number] = replace(booking.request, journey="")
        live.unsaved_bookings.add(number)
