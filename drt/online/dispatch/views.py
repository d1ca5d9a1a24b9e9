"""What drivers and maps are shown of a live day."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from drt.engine.activities import Kind
from drt.model.times import clock
from drt.online.dispatch.journeys import second_of
from drt.online.dispatch.live_day import LiveDay
from drt_base.arrays import Floats

Line = Callable[[int, int, int], list[list[float]]]  # The road between two stops, in some hour.


class Ahead(NamedTuple):
    """What lies before a vehicle, copied so that it can be drawn at leisure.

    Attributes:
        properties: Its id and its state.
        line: The rest of the drive that it is on; or one point, where it stands.
        stops: The end of that line, and then the stop of each of its calls.
        calls: Its next stops.
        hours: The hour of each.
    """

    properties: dict[str, Any]
    line: Floats
    stops: list[int]
    calls: list[dict[str, Any]]
    hours: list[int]


def ahead(live: LiveDay, vehicle: int) -> Ahead:
    """A vehicle's state and its next stops."""
    run, (slots, departure) = live.runs[vehicle], live.schedules[vehicle]
    firsts = np.flatnonzero(~slots["joined"]).tolist()
    calls = [_call(live, slots[first:end]) for first, end in pairwise(firsts)]
    if calls and not run.journey:
        calls[0]["leave_at"] = clock(second_of(departure))
    state = "driving" if run.journey else "waiting" if run.out else "at depot"
    properties = {
        "vehicle_id": live.problem.vehicles[vehicle].id,
        "state": "broken down" if run.broken else state,
        "on_board": _ids(live, run.aboard),
    }
    points, visits = live.matrix.router.places.points, slots[firsts[:-1]]
    return Ahead(
        properties,
        run.journey.ahead(live.now) if run.journey else points[[run.stop]],
        [run.anchor(live.now)[0], *visits["stop"].tolist()],
        calls,
        (visits["earliest"] // 3600).astype(int).tolist(),
    )


def geojson(vehicles: list[Ahead], line: Line) -> dict[str, Any]:
    """A feature for each vehicle, for the rest of its route, and for each visit on that."""
    features = [feature for one in vehicles for feature in _features(one, line)]
    return {"type": "FeatureCollection", "features": features}


def _features(vehicle: Ahead, line: Line) -> Iterator[dict[str, Any]]:
    def feature(kind: str, points: Any, properties: dict[str, Any]) -> dict[str, Any]:
        shape = {"type": "LineString" if kind == "route" else "Point", "coordinates": points}
        properties = {"kind": kind, "vehicle_id": vehicle.properties["vehicle_id"], **properties}
        return {"type": "Feature", "geometry": shape, "properties": properties}

    points = vehicle.line.round(6).tolist()
    yield feature("vehicle", points[0], vehicle.properties)
    for trip, hour in zip(pairwise(vehicle.stops), vehicle.hours, strict=True):
        points += line(*trip, hour)[1:]
    if len(points) > 1:
        yield feature("route", points, {})
    for call in vehicle.calls:
        yield feature("visit", [call["lon"], call["lat"]], call)


def _call(live: LiveDay, slots: Any) -> dict[str, Any]:
    stop = live.problem.stops[slots[0]["stop"]]
    alights = slots["kind"] == Kind.DROPOFF.value
    return {
        "stop_id": stop.id,
        "name": stop.name,
        "lat": stop.lat,
        "lon": stop.lon,
        "start": clock(second_of(slots[0]["earliest"])),
        "leave_at": None,
        "alighting_ids": _ids(live, slots["request"][alights].tolist()),
        "boarding_ids": _ids(live, slots["request"][~alights].tolist()),
    }


def _ids(live: LiveDay, numbers: list[int]) -> list[str]:
    return [live.requests[one].id for one in numbers if live.bookings[one].status == "accepted"]
