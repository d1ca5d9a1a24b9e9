"""Bookings and vehicles as rows of the database. `places` and `stop` renumber their stops."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from pydantic import ConfigDict, TypeAdapter

from drt.model.entities import Vehicle
from drt.model.timetable import Shape, from_shape, to_shape
from drt.online.bookings import Booking
from drt.online.journeys import Journey, Stretches
from drt.online.live import Live
from drt.online.runs import Run


@dataclass
class _Drive:
    destination: int
    departure: float
    arrival: float
    shape: Shape


@dataclass
class StoredRun:
    """A `Run` without its record, and its route as an `Order`."""

    stop: int
    ready: float
    left: float | None
    held_until: float
    overtime: float
    aboard: list[int]
    arrived: bool
    broken: bool
    drive: _Drive | None
    route: list[int]


# JSON has no infinity, so "no limit" is stored as the string "Infinity".
_BOOKING = TypeAdapter(tuple[Booking], config=ConfigDict(ser_json_inf_nan="strings"))
_VEHICLE = TypeAdapter(tuple[StoredRun], config=ConfigDict(ser_json_inf_nan="strings"))


def read_booking(state: str, stop: Callable[[int], int]) -> Booking:
    """A booking again, but for its vehicle."""
    (booking,) = _BOOKING.validate_json(f"[{state}]")
    _move_stops(booking, stop)
    return booking


def read_vehicle(state: str) -> StoredRun:
    """What was stored of a vehicle."""
    return _VEHICLE.validate_json(f"[{state}]")[0]


def _move_stops(booking: Booking, stop: Callable[[int], int]) -> None:
    one = booking.request
    booking.request = replace(one, origin=stop(one.origin), destination=stop(one.destination))


def booking_row(live: Live, number: int, places: dict[int, int]) -> tuple[object, ...]:
    """A row of the table `bookings`."""
    booking, vehicle = replace(live.bookings[number], vehicle=None), live.bookings[number].vehicle
    _move_stops(booking, places.__getitem__)
    vehicle_id = None if vehicle is None else live.terms.vehicles[vehicle].id
    state = _BOOKING.dump_json((booking,))[1:-1].decode()
    return number, booking.request.id, vehicle_id, live.stranded.get(number), state


def vehicle_row(live: Live, vehicle: int, places: dict[int, int]) -> tuple[str, str]:
    """A row of the table `vehicles`."""
    run, drive = live.runs[vehicle], None
    if way := run.journey:
        drive = _Drive(places[way.destination], way.departure, way.arrival, to_shape(way.points))
    end = _duty_end(live.terms.vehicles[vehicle], run.left)
    state = StoredRun(
        places[run.stop], run.ready, run.left, run.held_until,
        run.back_by - end if run.back_by > end else 0.0, run.aboard, run.arrived, run.broken,
        drive, live.board.order(vehicle).tolist(),
    )  # fmt: skip
    return live.terms.vehicles[vehicle].id, _VEHICLE.dump_json((state,))[1:-1].decode()


def _duty_end(vehicle: Vehicle, left: float | None) -> float:
    return min(vehicle.shift_end, math.inf if left is None else left + vehicle.max_duty_seconds)


def resumed_run(own: StoredRun, vehicle: Vehicle, stop: Callable[[int], int]) -> Run:
    """A vehicle's state, under the depot and the shift that the fleet gives it now."""
    place, ready = vehicle.start, max(vehicle.shift_start, own.held_until)
    if own.left is not None:
        place, ready = stop(own.stop), own.ready
    journey = None
    if drive := own.drive:
        # The junctions are not kept, so this one drive cannot be diverted.
        points, (one, end) = from_shape(drive.shape), np.array([[1.0], [drive.arrival]])
        stretches = Stretches(0 * one, np.zeros(1, int), one, end, np.full(1, -1), [points[1:]])
        journey = Journey(
            start=points[0], destination=stop(drive.destination), departure=drive.departure,
            expected=drive.arrival, arrival=drive.arrival, stretches=stretches,
        )  # fmt: skip
    return Run(
        stop=place, ready=ready, back_by=_duty_end(vehicle, own.left) + own.overtime,
        journey=journey, aboard=own.aboard, left=own.left, held_until=own.held_until,
        arrived=own.arrived, broken=own.broken,
    )  # fmt: skip
