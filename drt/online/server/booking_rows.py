"""Bookings as rows of the database, in format 2. Format 1 lacks the fields of service rules.

A row's `number` is the request's position among all that were answered. Its stops are rows of the
table `places`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from pydantic import ConfigDict, TypeAdapter

from drt.model.entities import MOST_PLACES, Request, SetAside
from drt.model.times import ALWAYS, Window
from drt.online.state.bookings import Answer, Booking, SetAsideBooking, Status
from drt.online.state.live_day import LiveDay


class BookingRow(NamedTuple):
    """A row of the table `bookings`. `stranded` is the cause, if so, and `state` is JSON."""

    number: int
    request_id: str
    vehicle_id: str | None
    stranded: str | None
    state: str


@dataclass(kw_only=True)
class _StoredBooking:
    """The `state` of a row. The format fixes these names, and a new field needs a default.

    A request that was set aside has `placed` false, and a `request` whose stops mean nothing.
    `vehicle` is always None, as the row names the vehicle by its id.
    """

    request: Request
    first: Answer
    status: Status
    placed: bool = True
    pickup: Window = ALWAYS[0]
    dropoff: Window = ALWAYS[0]
    grace: float = 0.0
    flag: str | None = None
    vehicle: int | None = None
    picked_up: float | None = None
    deadline: float | None = None
    dropped_off: float | None = None
    reachable: bool = True
    columns: dict[str, str] | None = None


# JSON has no infinity, so "no limit" is stored as the string "Infinity". Pydantic takes that
# setting for a tuple but not for a dataclass, so the state goes through a tuple of one.
_JSON = TypeAdapter(tuple[_StoredBooking], config=ConfigDict(ser_json_inf_nan="strings"))


def booking_row(live: LiveDay, number: int, place_of: Mapping[int, int]) -> BookingRow:
    """The row of a booking. `place_of` gives each stop's row in `places`."""
    booking = live.bookings[number]
    stored = _StoredBooking(
        request=_renumbered(booking.request, place_of.__getitem__),
        first=booking.first_answer,
        status=booking.status,
        pickup=booking.pickup_window,
        dropoff=booking.dropoff_window,
        grace=booking.allowed_lateness,
        flag=booking.flag,
        picked_up=booking.picked_up,
        deadline=booking.deadline,
        dropped_off=booking.dropped_off,
        reachable=booking.reachable,
        columns=booking.columns,
    )
    return BookingRow(
        number=live.positions[number],
        request_id=booking.request.id,
        vehicle_id=None if booking.vehicle is None else live.problem.vehicles[booking.vehicle].id,
        stranded=live.stranded.get(number),
        state=_as_json(stored),
    )


def set_aside_row(booking: SetAsideBooking, place_of: Mapping[int, int]) -> BookingRow:
    """The row of a request that has no stops. The format wants some, so it gets the day's first."""
    aside = booking.request
    passengers = min(aside.persons, MOST_PLACES)  # Only the sum is read back.
    request = Request(
        id=aside.id,
        origin=place_of[0],
        destination=place_of[0],
        passengers=passengers,
        wheelchairs=aside.persons - passengers,
        wanted_pickup=aside.wanted,
        journey=aside.journey,
        rider=aside.rider,
        transit=aside.transit,
        extras=aside.extras,
    )
    stored = _StoredBooking(
        request=request,
        first=booking.first_answer,
        status="rejected",
        placed=False,
        columns=booking.columns,
    )
    return BookingRow(
        number=aside.position,
        request_id=aside.id,
        vehicle_id=None,
        stranded=None,
        state=_as_json(stored),
    )


def read_booking(row: BookingRow, stop_of: Callable[[int], int]) -> Booking | SetAsideBooking:
    """The booking of a row, without its vehicle. `stop_of` gives the stop of a row of `places`."""
    (stored,) = _JSON.validate_json(f"[{row.state}]")
    request = stored.request
    if not stored.placed:
        aside = SetAside(
            id=request.id,
            position=row.number,
            reason=str(stored.first.reason),
            persons=request.persons,
            wanted=request.wanted,
            journey=request.journey,
            rider=request.rider,
            transit=request.transit,
            extras=request.extras,
        )
        return SetAsideBooking(request=aside, first_answer=stored.first, columns=stored.columns)
    return Booking(
        request=_renumbered(request, stop_of),
        first_answer=stored.first,
        status=stored.status,
        pickup_window=stored.pickup,
        dropoff_window=stored.dropoff,
        allowed_lateness=stored.grace,
        flag=stored.flag,
        picked_up=stored.picked_up,
        deadline=stored.deadline,
        dropped_off=stored.dropped_off,
        reachable=stored.reachable,
        columns=stored.columns,
    )


def _as_json(stored: _StoredBooking) -> str:
    return _JSON.dump_json((stored,))[1:-1].decode()


def _renumbered(request: Request, renumber: Callable[[int], int]) -> Request:
    return replace(
        request, origin=renumber(request.origin), destination=renumber(request.destination)
    )
