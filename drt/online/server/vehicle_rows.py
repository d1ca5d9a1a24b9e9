"""Vehicles as rows of the database, in format 2, which fixes the names of the stored fields.

A stored stop is a row of the table `places`, and a stored rider is a row of `bookings`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from pydantic import ConfigDict, TypeAdapter

from drt.engine.activities import Kind
from drt.engine.itinerary import Itinerary, make_itinerary
from drt.model.fleet import Vehicle
from drt.model.timetable import Shape, from_shape, to_shape
from drt.online.state.drives import Drive, Roadside, Stretches
from drt.online.state.duty_log import DutyLog
from drt.online.state.live_day import LiveDay
from drt.online.state.vehicle_state import VehicleState


@dataclass
class _Section:
    """Consecutive stretches with one roadside: their length, end time and number of points."""

    roadside: Roadside
    metres: float
    end: float
    points: int


@dataclass
class _StoredDrive:
    """A `Drive` without its junctions. Version 0.1.0 stored no `sections`."""

    destination: int
    departure: float
    arrival: float
    shape: Shape
    sections: list[_Section] = field(default_factory=list)


@dataclass(kw_only=True)
class StoredVehicle:
    """A `VehicleState` without its past visits and legs, and with its route.

    Attributes:
        stop: Where it stands, or last stood.
        ready: When it can leave there.
        left: When its duty began, if it has.
        held_until: The end of its last reported delay.
        overtime: The seconds by which delays have put its return past its shift or duty limit.
        aboard: Its riders on board.
        arrived: Whether it has come to its stop and served nobody there yet.
        broken: Whether it has broken down.
        drive: The drive that it is on, if any.
        route: One number for each step of its itinerary; see `_STEP_VARIANTS`.
        log: Its distance and its driver's breaks. Format 1 has none.
    """

    stop: int
    ready: float
    left: float | None
    held_until: float
    overtime: float
    aboard: list[int]
    arrived: bool
    broken: bool
    drive: _StoredDrive | None
    route: list[int]
    log: DutyLog | None = None


# A step is stored as four times its booking's row, plus the index here of (is drop-off, is joined).
_STEP_VARIANTS = ((False, False), (False, True), (True, False), (True, True))

# Infinity is stored as a string, in the same way as for bookings.
_JSON = TypeAdapter(tuple[StoredVehicle], config=ConfigDict(ser_json_inf_nan="strings"))


def vehicle_row(live: LiveDay, vehicle: int, place_of: Mapping[int, int]) -> tuple[str, str]:
    """A vehicle's id and its state as JSON. `place_of` gives each stop's row in `places`."""
    state = live.vehicle_states[vehicle]
    duty_end = _duty_end(live.problem.vehicles[vehicle], state.duty_start)
    stored = StoredVehicle(
        stop=place_of[state.stop],
        ready=state.ready_at,
        left=state.duty_start,
        held_until=state.delayed_until,
        overtime=state.back_by - duty_end if state.back_by > duty_end else 0.0,
        aboard=[live.positions[number] for number in state.on_board],
        arrived=state.just_arrived,
        broken=state.broken_down,
        drive=_stored_drive(state.drive, place_of) if state.drive else None,
        route=_stored_route(live.routes.itinerary(vehicle), live.positions),
        log=state.log,
    )
    return live.problem.vehicles[vehicle].id, _JSON.dump_json((stored,))[1:-1].decode()


def read_vehicle(state: str) -> StoredVehicle:
    """Parse the JSON of a vehicle's row."""
    return _JSON.validate_json(f"[{state}]")[0]


def resumed_state(
    stored: StoredVehicle,
    vehicle: Vehicle,
    stop_of: Callable[[int], int],
    number_of: Callable[[int], int],
) -> VehicleState:
    """A vehicle's stored state, under the depot and the shift that the fleet gives it now.

    `stop_of` gives the stop of a row of `places`, and `number_of` the booking of a row of
    `bookings`.
    """
    if stored.left is None:
        stop = vehicle.start
        ready_at = max(vehicle.shift_start, stored.held_until)
    else:
        stop = stop_of(stored.stop)
        ready_at = stored.ready
    return VehicleState(
        stop=stop,
        ready_at=ready_at,
        back_by=_duty_end(vehicle, stored.left) + stored.overtime,
        drive=_resumed_drive(stored.drive, stop_of) if stored.drive else None,
        on_board=[number_of(row) for row in stored.aboard],
        duty_start=stored.left,
        delayed_until=stored.held_until,
        just_arrived=stored.arrived,
        broken_down=stored.broken,
        log=stored.log or DutyLog(working_since=stored.left),
    )


def resumed_itinerary(stored: StoredVehicle, number_of: Callable[[int], int]) -> Itinerary:
    """A vehicle's stored route. Its riders on board come back as pickups."""
    steps = []
    for step in stored.route:
        row, variant = divmod(step, len(_STEP_VARIANTS))
        is_dropoff, joined = _STEP_VARIANTS[variant]
        steps.append((number_of(row), Kind.DROPOFF if is_dropoff else Kind.PICKUP, joined))
    return make_itinerary(steps)


def _stored_route(itinerary: Itinerary, row_of: Sequence[int]) -> list[int]:
    return [
        len(_STEP_VARIANTS) * row_of[number] + _STEP_VARIANTS.index((kind == Kind.DROPOFF, joined))
        for number, kind, joined in itinerary[["request", "kind", "joined"]].tolist()
    ]


def _stored_drive(drive: Drive, place_of: Mapping[int, int]) -> _StoredDrive:
    return _StoredDrive(
        destination=place_of[drive.destination],
        departure=drive.departure,
        arrival=drive.arrival,
        shape=to_shape(drive.points),
        sections=_sections(drive.stretches),
    )


def _sections(stretches: Stretches) -> list[_Section]:
    starts_section = np.ones(len(stretches.roadsides), np.bool_)
    starts_section[1:] = np.diff(stretches.roadsides) != 0
    firsts = np.flatnonzero(starts_section).tolist()
    return [
        _Section(
            roadside=Roadside(stretches.roadsides[first]),
            metres=float(stretches.metres[first:end].sum()),
            end=float(stretches.ends[end - 1]),
            points=sum(map(len, stretches.lines[first:end])),
        )
        for first, end in pairwise([*firsts, len(stretches.ends)])
    ]


def _resumed_drive(stored: _StoredDrive, stop_of: Callable[[int], int]) -> Drive:
    """A drive with a stretch for each section. It has no junctions, and so cannot be diverted."""
    points = from_shape(stored.shape)
    sections = stored.sections or [_Section(Roadside.STREET, 1.0, stored.arrival, len(points) - 1)]
    count = len(sections)
    stretches = Stretches(
        seconds=np.zeros(count),
        curves=np.zeros(count, np.int64),
        metres=np.array([one.metres for one in sections]),
        ends=np.array([one.end for one in sections]),
        ends_at_junction=np.zeros(count, np.bool_),
        states=np.zeros(count, np.int64),
        roadsides=np.array([one.roadside for one in sections]),
        lines=np.split(points[1:], np.cumsum([one.points for one in sections[:-1]], dtype=int)),
    )
    return Drive(
        start=points[0],
        destination=stop_of(stored.destination),
        departure=stored.departure,
        expected_arrival=stored.arrival,
        arrival=stored.arrival,
        stretches=stretches,
    )


def _duty_end(vehicle: Vehicle, duty_start: float | None) -> float:
    """When a vehicle must be back by its shift and, once it has left, by its duty limit."""
    limit = math.inf if duty_start is None else duty_start + vehicle.max_duty_seconds
    return min(vehicle.shift_end, limit)
