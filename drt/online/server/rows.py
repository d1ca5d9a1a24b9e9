"""Bookings and vehicles as rows of the database. `places` and `stop` renumber their stops."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from pydantic import ConfigDict, TypeAdapter

from drt.engine.activities import Kind
from drt.engine.itinerary import Itinerary, make_itinerary
from drt.model.entities import Vehicle
from drt.model.timetable import Shape, from_shape, to_shape
from drt.online.dispatch.bookings import Booking
from drt.online.dispatch.journeys import Journey, Roadside, Stretches
from drt.online.dispatch.live_day import LiveDay
from drt.online.dispatch.vehicle_state import Run


@dataclass
class _Section:
    """Consecutive stretches of a drive with the same roadside, which have so many `points`."""

    roadside: Roadside
    metres: float
    end: float
    points: int


@dataclass
class _Drive:
    """A `Journey` without its junctions. Version 0.1.0 stored no `sections`."""

    destination: int
    departure: float
    arrival: float
    shape: Shape
    sections: list[_Section] = field(default_factory=list)


@dataclass
class StoredRun:
    """A `Run` without its record, and its `route` with one number for each step."""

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


# A step is stored as four times its request, plus its place among these (is a drop-off, is joined).
_STORED_STEPS = ((False, False), (False, True), (True, False), (True, True))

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


def booking_row(live: LiveDay, number: int, places: dict[int, int]) -> tuple[object, ...]:
    """A row of the table `bookings`."""
    booking, vehicle = replace(live.bookings[number], vehicle=None), live.bookings[number].vehicle
    _move_stops(booking, places.__getitem__)
    vehicle_id = None if vehicle is None else live.problem.vehicles[vehicle].id
    state = _BOOKING.dump_json((booking,))[1:-1].decode()
    return number, booking.request.id, vehicle_id, live.stranded.get(number), state


def vehicle_row(live: LiveDay, vehicle: int, places: dict[int, int]) -> tuple[str, str]:
    """A row of the table `vehicles`."""
    run, drive = live.runs[vehicle], None
    if way := run.journey:
        shape = to_shape(way.points)
        sections = _sections(way.stretches)
        drive = _Drive(places[way.destination], way.departure, way.arrival, shape, sections)
    end = _duty_end(live.problem.vehicles[vehicle], run.left)
    state = StoredRun(
        places[run.stop], run.ready, run.left, run.held_until,
        run.back_by - end if run.back_by > end else 0.0, run.aboard, run.arrived, run.broken,
        drive, _step_numbers(live.routes.itinerary(vehicle)),
    )  # fmt: skip
    return live.problem.vehicles[vehicle].id, _VEHICLE.dump_json((state,))[1:-1].decode()


def _step_numbers(itinerary: Itinerary) -> list[int]:
    """The steps of a route as the database holds them."""
    return [
        len(_STORED_STEPS) * request + _STORED_STEPS.index((kind == Kind.DROPOFF, joined))
        for request, kind, joined in itinerary.tolist()
    ]


def stored_itinerary(own: StoredRun) -> Itinerary:
    """A vehicle's route again. Its riders on board come back as pickups."""
    steps = []
    for number in own.route:
        request, variant = divmod(number, len(_STORED_STEPS))
        is_dropoff, joined = _STORED_STEPS[variant]
        steps.append((request, Kind.DROPOFF if is_dropoff else Kind.PICKUP, joined))
    return make_itinerary(steps)


def _sections(stretches: Stretches) -> list[_Section]:
    firsts = np.flatnonzero(np.diff(stretches.roadsides, prepend=-1)).tolist()
    return [
        _Section(
            roadside=Roadside(stretches.roadsides[first]),
            metres=float(stretches.metres[first:end].sum()),
            end=float(stretches.ends[end - 1]),
            points=sum(map(len, stretches.lines[first:end])),
        )
        for first, end in pairwise([*firsts, len(stretches.ends)])
    ]


def _resumed_journey(drive: _Drive, destination: int) -> Journey:
    """A drive with a stretch for each section. It has no junctions, and so cannot be diverted."""
    points = from_shape(drive.shape)
    sections = drive.sections or [_Section(Roadside.STREET, 1.0, drive.arrival, len(points) - 1)]
    count = len(sections)
    stretches = Stretches(
        seconds=np.zeros(count),
        curves=np.zeros(count, np.int64),
        metres=np.array([one.metres for one in sections]),
        ends=np.array([one.end for one in sections]),
        states=np.full(count, -1),
        roadsides=np.array([one.roadside for one in sections]),
        lines=np.split(points[1:], np.cumsum([one.points for one in sections[:-1]], dtype=int)),
    )
    return Journey(
        start=points[0], destination=destination, departure=drive.departure,
        expected=drive.arrival, arrival=drive.arrival, stretches=stretches,
    )  # fmt: skip


def _duty_end(vehicle: Vehicle, left: float | None) -> float:
    return min(vehicle.shift_end, math.inf if left is None else left + vehicle.max_duty_seconds)


def resumed_run(own: StoredRun, vehicle: Vehicle, stop: Callable[[int], int]) -> Run:
    """A vehicle's state, under the depot and the shift that the fleet gives it now."""
    place, ready = vehicle.start, max(vehicle.shift_start, own.held_until)
    if own.left is not None:
        place, ready = stop(own.stop), own.ready
    journey = _resumed_journey(own.drive, stop(own.drive.destination)) if own.drive else None
    return Run(
        stop=place, ready=ready, back_by=_duty_end(vehicle, own.left) + own.overtime,
        journey=journey, aboard=own.aboard, left=own.left, held_until=own.held_until,
        arrived=own.arrived, broken=own.broken,
    )  # fmt: skip
