"""Requests, vehicles and stops as the plain rows that a user's function reads.

Their columns are public, and `docs/own-parts.md` describes them. Times are seconds since the
service day's midnight, and lengths are metres.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from drt.engine.data import ProblemData
from drt.engine.packing import in_turns
from drt.model.entities import Request
from drt.model.problem import AnyProblem, Problem, hard_windows
from drt.model.times import Window, Windows


def request_record(problem: AnyProblem, request: Request) -> dict[str, Any]:
    """A request's values by column. Its windows are cut to all that its row and its stops allow."""
    pickup, dropoff = map(_span, hard_windows(request, problem.stops, problem.rules))
    return {
        "request_id": request.id,
        "origin_stop": problem.stops[request.origin].id,
        "destination_stop": problem.stops[request.destination].id,
        "pickup_earliest": pickup[0],
        "pickup_latest": pickup[1],
        "dropoff_earliest": dropoff[0],
        "dropoff_latest": dropoff[1],
        "passengers": request.passengers,
        "wheelchairs": request.wheelchairs,
        "boarding_seconds": float(request.boarding_seconds),
        "alighting_seconds": float(request.alighting_seconds),
        "max_ride_seconds": float(request.max_ride_seconds),
        "direct_seconds": float(request.direct_seconds),
        "direct_metres": float(request.direct_metres),
        "booked_at": float(request.booked_at or 0),
        "priority": request.priority,
        "journey_id": request.journey,
        "extras": dict(request.extras),
    }


def request_frame(problem: Problem) -> pd.DataFrame:
    """A row for each request, by id."""
    records = [request_record(problem, request) for request in in_turns(problem)]
    # A day without requests has the same columns.
    columns = list(request_record(problem, Request(id="", origin=0, destination=0)))
    return pd.DataFrame(records, columns=columns).set_index("request_id")


def vehicle_frame(problem: Problem, data: ProblemData) -> pd.DataFrame:
    """A row for each vehicle, by id, with the prices that it has in `data`."""
    fleet = problem.vehicles
    columns = {
        "vehicle_id": [one.id for one in fleet],
        "depot_stop": [problem.stops[one.start].id for one in fleet],
        "end_stop": [problem.stops[one.end].id for one in fleet],
        "shift_start": [float(one.shift_start) for one in fleet],
        "shift_end": [float(one.shift_end) for one in fleet],
        "max_duty_seconds": [float(one.max_duty_seconds) for one in fleet],
        "seats": [one.seats for one in fleet],
        "wheelchair_spaces": [one.wheelchair_spaces for one in fleet],
        "fixed_cost": data.vehicles["fixed_cost"].tolist(),
        "cost_per_metre": data.vehicles["per_metre"].tolist(),
        "cost_per_second": data.vehicles["per_second"].tolist(),
        "extras": [dict(one.extras) for one in fleet],
    }
    return pd.DataFrame(columns).set_index("vehicle_id")


def stop_frame(problem: Problem) -> pd.DataFrame:
    """A row for each stop, by id."""
    rows = [(one.id, one.lon, one.lat) for one in problem.stops]
    return pd.DataFrame(rows, columns=["stop_id", "lon", "lat"]).set_index("stop_id")


def function_name(function: Callable[..., object]) -> str:
    """What a plan's summary calls a user's function, which may be a partial or an object."""
    while isinstance(function, partial):
        function = function.func
    return getattr(function, "__name__", type(function).__name__)


def _span(windows: Windows) -> Window:
    """From the first opening to the last closing; not numbers if there is no window."""
    return (float(windows[0][0]), float(windows[-1][1])) if windows else (math.nan, math.nan)
