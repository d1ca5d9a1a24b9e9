"""Telling a retry of a booking from another trip that comes under the same id."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from drt.inputs.booking_input import booking_table, read_booking_input
from drt.inputs.design import ServiceDesign
from drt.inputs.places.registry import StopRegistry
from drt.inputs.reading import Inputs
from drt.model.entities import Request, Rider, SetAside
from drt.model.settings import Rules
from drt.model.times import ALWAYS
from drt.online.state.bookings import Answer, Booking, ReusedIdError, SetAsideBooking
from drt.online.state.live_day import LiveDay
from drt_base.errors import InputError

_RULE_FIELDS = "loads", "needs", "required_vehicle", "private", "priority", "journey"


def answer_again(
    live: LiveDay, inputs: Inputs, booking: Booking | SetAsideBooking, columns: Mapping[str, str]
) -> Answer:
    """Answer a request whose id is that of a booking. Nothing is changed.

    Args:
        live: The day.
        inputs: The day's stops and date, by which the columns are read.
        booking: The booking that has the request's id.
        columns: The request's cells that are not blank, by header.

    Returns:
        The booking's first answer, unless it has since been withdrawn or flagged. Then the first
        answer would mislead, and the present one is given.

    Raises:
        ReusedIdError: If the columns ask for another trip than the booking's.
    """
    only_the_id = len(columns) == 1
    if not (only_the_id or columns == booking.columns):
        _require_same_trip(booking, columns, inputs, live.problem.rules)
    if isinstance(booking, SetAsideBooking):
        return booking.first_answer
    if booking.status == booking.first_answer.status and not booking.flag:
        return booking.first_answer
    return live.answer(booking)


@contextmanager
def forgetting_new_places(registry: StopRegistry) -> Iterator[None]:
    """Read a request that is not booked, and afterwards forget its new stops and their names."""
    stops = len(registry)
    names = len(registry.address_names)
    try:
        yield
    finally:
        registry.keep_first(stops)
        while len(registry.address_names) > names:
            registry.address_names.popitem()


def _require_same_trip(
    booking: Booking | SetAsideBooking, columns: Mapping[str, str], inputs: Inputs, rules: Rules
) -> None:
    """Compare what was meant and not how it was typed, so that `8:00` is a retry of `08:00`."""
    try:
        with forgetting_new_places(inputs.registry):
            asked = _trips(columns, inputs, rules)
            if booking.columns:
                same = asked == _trips(booking.columns, inputs, rules)
            else:
                options = asked[0].options if isinstance(asked[0], Request) else asked[:1]
                same = any(_matches_stored_request(option, booking) for option in options)
    except InputError:
        same = False
    if not same:
        status = booking.status if isinstance(booking, Booking) else "rejected"
        raise ReusedIdError(
            f"request_id {booking.request.id!r} is taken by another trip, which is "
            f"{status}. Give each new booking a new id. To change a booking, cancel it and "
            "book again with a new id."
        )


def _trips(columns: Mapping[str, str], inputs: Inputs, rules: Rules) -> list[Request | SetAside]:
    """The trip that some columns ask for, and its way back if it has one.

    What a service's hours and booking notice make of a trip depends on when it is booked, and may
    be the same for two different trips. So the trip is read as if there were no such limits.
    """
    as_asked = inputs._replace(design=ServiceDesign())
    requests, set_aside, _ = read_booking_input(booking_table(columns), as_asked, rules, now=0)
    return [*map(_trip, requests), *map(_trip, set_aside)]


def _trip(request: Request | SetAside) -> Request | SetAside:
    """A request without what does not define its trip, such as its rider's details or extras."""
    if isinstance(request, SetAside):
        return replace(request, rider=Rider(), extras={})
    derived: dict[str, Any] = {"direct_seconds": 0, "direct_metres": 0, "turn": ALWAYS[0]}
    derived |= {"zones": (), "transit": None}
    return replace(request, rider=Rider(), extras={}, booked_at=None, **derived)


def _matches_stored_request(asked: Request | SetAside, booking: Booking | SetAsideBooking) -> bool:
    """Compare with a booking from a database that does not hold the columns that were sent."""
    if isinstance(booking, SetAsideBooking):
        stored = booking.request.persons, booking.request.wanted
        return isinstance(asked, SetAside) and (asked.persons, asked.wanted) == stored
    if isinstance(asked, SetAside):
        return False
    booked = booking.request
    if asked.max_ride_seconds == math.inf:  # The stored limit was then worked out from the rules.
        asked = replace(asked, max_ride_seconds=booked.max_ride_seconds)
    if not booked.journey:  # Version 0.1.0 knew no service rules, and only passed them on.
        asked = replace(asked, **{name: getattr(booked, name) for name in _RULE_FIELDS})
    if booking.flag and not booked.direct_metres:  # A breakdown has replaced its pickup.
        asked = replace(
            asked,
            origin=booked.origin,
            pickup_windows=booked.pickup_windows,
            wanted_pickup=booked.wanted_pickup,
        )
    return _trip(asked) == _trip(booked)
