"""What drivers and maps are shown of a live day."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from drt.engine.activities import NO_REQUEST, Kind
from drt.model.times import clock
from drt.online.state.drives import floor_second
from drt.online.state.live_day import LiveDay
from drt.online.state.vehicle_state import VehicleState
from drt_base.arrays import Floats, Records

# Gives the (lon, lat) points of the fastest path from one stop to another, in an hour of the day.
RoadLine = Callable[[int, int, int], list[list[float]]]


class VehicleView(NamedTuple):
    """A copy of a vehicle's position and route, which can be drawn without holding the lock.

    Attributes:
        properties: Its id, its state, its riders on board and its flag, as GeoJSON properties.
        line: The points left of the drive that it is on; or one point, where it stands.
        stops: The stop at the end of that line, and then the stop of each visit.
        visits: Its visits to come, as `Dispatcher.next_stops` gives them.
        hours: The hour of the day in which each visit starts.
    """

    properties: dict[str, Any]
    line: Floats
    stops: list[int]
    visits: list[dict[str, Any]]
    hours: list[int]


def vehicle_view(live: LiveDay, vehicle: int) -> VehicleView:
    """Copy a vehicle's position and its visits to come."""
    state = live.vehicle_states[vehicle]
    schedule = live.schedules[vehicle]
    slots = schedule.with_breaks
    bounds = pairwise(np.flatnonzero(~slots["joined"]).tolist())  # The last is the end depot.
    spans = [(first, end) for first, end in bounds if _is_to_come(live, slots, first)]
    visits = [_visit(live, vehicle, slots[first : end + 1]) for first, end in spans]
    first_slots = slots[[first for first, _ in spans]]
    away = np.flatnonzero(first_slots["earliest"] >= schedule.ready)
    if len(away) and not state.drive:
        visits[away[0]]["leave_at"] = clock(floor_second(schedule.departure))
    properties = {
        "vehicle_id": live.problem.vehicles[vehicle].id,
        "state": _in_words(state),
        "on_board": _accepted_ids(live, state.on_board),
        "flag": state.log.flag,
    }
    points = live.travel.router.places.points
    return VehicleView(
        properties=properties,
        line=state.drive.remaining_line(live.now) if state.drive else points[[state.stop]],
        stops=[state.next_free(live.now)[0], *first_slots["stop"].tolist()],
        visits=visits,
        hours=(first_slots["earliest"] // 3600).astype(int).tolist(),
    )


def geojson(vehicles: list[VehicleView], line: RoadLine) -> dict[str, Any]:
    """A feature for each vehicle, for the rest of its route, and for each visit on that."""
    features = [feature for one in vehicles for feature in _features(one, line)]
    return {"type": "FeatureCollection", "features": features}


def _features(vehicle: VehicleView, line: RoadLine) -> Iterator[dict[str, Any]]:
    def feature(kind: str, points: Any, properties: dict[str, Any]) -> dict[str, Any]:
        shape = {"type": "LineString" if kind == "route" else "Point", "coordinates": points}
        properties = {"vehicle_id": vehicle.properties["vehicle_id"], **properties, "kind": kind}
        return {"type": "Feature", "geometry": shape, "properties": properties}

    points = vehicle.line.round(6).tolist()
    yield feature("vehicle", points[0], vehicle.properties)
    for leg, hour in zip(pairwise(vehicle.stops), vehicle.hours, strict=True):
        points += line(*leg, hour)[1:]
    if len(points) > 1:
        yield feature("route", points, {})
    for visit in vehicle.visits:
        kind = "break" if visit["kind"] == "break" else "visit"
        yield feature(kind, [visit["lon"], visit["lat"]], visit)


def _in_words(state: VehicleState) -> str:
    if state.broken_down:
        return "broken down"
    if state.drive:
        return "driving"
    return "waiting" if state.on_duty else "at depot"


def _is_to_come(live: LiveDay, slots: Records, position: int) -> bool:
    """Whether a slot begins a visit with riders, or a break that is not over."""
    if slots[position]["kind"] == Kind.BREAK:
        return bool(slots[position + 1]["earliest"] > live.now)
    return bool(slots[position]["request"] != NO_REQUEST)


def _visit(live: LiveDay, vehicle: int, slots_and_next: Records) -> dict[str, Any]:
    slots = slots_and_next[:-1]
    first = slots[0]
    stop = live.problem.stops[first["stop"]]
    is_break = first["kind"] == Kind.BREAK
    end = slots_and_next[-1]["earliest"] if is_break else first["earliest"] + slots[-1]["dwell"]

    def ids(kind: Kind) -> list[str]:
        return _accepted_ids(live, slots["request"][slots["kind"] == kind.value].tolist())

    return {
        "stop_id": stop.id,
        "name": stop.name,
        "lat": stop.lat,
        "lon": stop.lon,
        "start": clock(floor_second(first["earliest"])),
        "leave_at": None,
        "alighting_ids": ids(Kind.DROPOFF),
        "boarding_ids": ids(Kind.PICKUP),
        "kind": "break" if is_break else "stop",
        "departure": clock(floor_second(end)),
        "flag": live.vehicle_states[vehicle].log.flag if is_break else None,
    }


def _accepted_ids(live: LiveDay, numbers: list[int]) -> list[str]:
    return [live.requests[one].id for one in numbers if live.bookings[one].status == "accepted"]
