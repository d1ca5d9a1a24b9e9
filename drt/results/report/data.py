"""What the page's scripts are given. `state.js` unpacks it."""

from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from drt.model.entities import Request
from drt.model.times import ALWAYS, Windows, clock, describe
from drt.model.timetable import Route, Timetable
from drt.results import palette, time_series
from drt.results.flow_map import flow_classes, has_many_routes
from drt.results.layers import desire_line
from drt.results.plan_tables import PlanTables
from drt.results.report.drawing import LocalProjection

_BREAK_CLASS = -1  # In place of a class of load.
_RIDER_COLUMNS = (
    "request_id status vehicle_id pickup_time dropoff_time passengers wheelchairs wait_minutes "
    "ride_minutes detour reason"
)


def page_data(plan: Timetable, tables: PlanTables) -> dict[str, Any]:
    """Everything that the page draws or lists, as JSON values.

    The stops and the riders are given by column, which is shorter and compresses better.
    """
    points = np.array([(stop.lon, stop.lat) for stop in plan.stops])
    projection = LocalProjection(points)
    x, y = zip(*projection.whole_metres(points), strict=True)
    shapes = [leg.shape for route in plan.routes for leg in route.legs]
    detail = projection.finest_detail(shapes)
    legs = iter(projection.shapes(shapes, detail))
    vehicles = _records(tables.vehicles.loc[:, :"longest_work_minutes"])
    row_of_request = [row for row, one in enumerate(plan.rows) if isinstance(one, int)]
    unserved_ends = {
        row: desire_line(plan, plan.rows[row]).ends
        for row in tables.riders.query("status != 'served'").index
    }
    flows = flow_classes(tables.street_loads) if has_many_routes(plan) else []
    return {
        "streets": projection.shapes(plan.streets),
        "flows": [one._asdict() | {"lines": projection.lines(one.lines)} for one in flows],
        "detail": detail,
        "stops": {
            "id": [stop.id for stop in plan.stops],
            "name": [stop.name for stop in plan.stops],
            "x": x,
            "y": y,
        },
        "depots": sorted({end for one in plan.vehicles for end in (one.start, one.end)}),
        "vehicles": [
            vehicles[route.vehicle]
            | {
                "colour": palette.vehicle_colour(number),
                "legs": list(islice(legs, len(route.legs))),
                "visits": _visits(plan, route, row_of_request),
                "breaks": [at for at, visit in enumerate(route.visits) if visit.is_break],
                "spans": _spans(tables.duties[number]),
            }
            for number, route in enumerate(plan.routes)
        ],
        "riders": _riders(plan, tables.riders),
        "crosses": [
            [row, *projection.whole_metres(np.array(ends[0]))]
            for row, ends in unserved_ends.items()
            if ends
        ],
        "hours": _records(tables.hours[["hour", "requests", "served"]]),
        "loads": palette.LOADS,
        "breakColour": palette.BREAK,
        "unserved": palette.UNSERVED,
        "bin": time_series.BIN_SECONDS,
    }


def _riders(plan: Timetable, table: pd.DataFrame) -> dict[str, list[Any]]:
    """The columns of the riders. A row that was set aside has no stops, and wants nothing."""
    requests = [plan.requests[one] if isinstance(one, int) else None for one in plan.rows]
    return dict(_without_nan(table[_RIDER_COLUMNS.split()]).to_dict("list")) | {
        "origin": [one.origin if one else None for one in requests],
        "destination": [one.destination if one else None for one in requests],
        "wanted": [_wanted(one) if one else "" for one in requests],
        "remarks": [_remarks(one) if one else "" for one in requests],
    }


def _remarks(request: Request) -> str:
    """What a driver should know of a party, besides its seats and its wheelchairs."""
    loads = (f"{amount} {kind}" for kind, amount in request.loads.items())
    return ", ".join([*loads, *request.needs, *["private"] * request.private])


def _wanted(request: Request) -> str:
    ends = ("leave", request.pickup_windows), ("arrive", request.dropoff_windows)
    return ", ".join(
        f"{verb} {_windows_text(windows)}" for verb, windows in ends if windows != ALWAYS
    )


def _windows_text(windows: Windows) -> str:
    opens, closes = windows[0]
    if len(windows) == 1 and (opens == 0 or closes == np.inf):
        return f"from {clock(opens)}" if opens else f"by {clock(closes)}"
    return describe(windows)


def _visits(plan: Timetable, route: Route, row_of_request: list[int]) -> list[list[Any]]:
    """Each visit's stop, its three times as steps from the time before, its riders and its load."""
    times = [(visit.arrival, visit.start, visit.departure) for visit in route.visits]
    steps = np.diff(np.rint(times).astype(int).ravel(), prepend=0).reshape(-1, 3).tolist()
    return [
        [
            visit.stop,
            *seconds,
            [row_of_request[one] for one in visit.alighting],
            [row_of_request[one] for one in visit.boarding],
            plan.persons(aboard),
        ]
        for visit, seconds, aboard in zip(route.visits, steps, plan.on_board(route), strict=True)
    ]


def _spans(duty: list[time_series.DutyPeriod]) -> list[int]:
    """For each period in turn: the seconds since the last one ended, its own, and its colour."""
    numbers: list[int] = []
    last_end = 0
    for period in duty:
        start = round(period.start)
        end = round(period.end)
        colour = _BREAK_CLASS if period.is_break else palette.load_class(period.load)
        numbers += start - last_end, end - start, colour
        last_end = end
    return numbers


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(_without_nan(table).to_dict("records"))


def _without_nan(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).where(table.notna(), None)
