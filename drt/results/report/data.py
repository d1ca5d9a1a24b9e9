"""What the page's scripts are given. Places are in whole metres east and south of one point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from drt.model.entities import Request
from drt.model.times import ALWAYS, Windows, clock, describe
from drt.model.timetable import Route, Timetable, from_shape
from drt.results import palette, time_series
from drt.results.layers import desire_line
from drt.results.plan_tables import PlanTables
from drt_base.arrays import Floats
from network.geometry import metres_per_degree

_DETAIL_METRES = 3
_RIDER_COLUMNS = (
    "request_id status vehicle_id pickup_time dropoff_time origin_stop destination_stop "
    "passengers wheelchairs wait_minutes ride_minutes detour reason"
)


class _LocalProjection:
    """Turns (lon, lat) into metres east and south of the middle of some points."""

    def __init__(self, points: Floats) -> None:
        self._centre = points.mean(axis=0)
        self._scale = metres_per_degree(float(self._centre[1])) * (1, -1)

    def metres(self, points: Floats) -> Floats:
        return np.asarray((points - self._centre) * self._scale)

    def whole_metres(self, points: Floats) -> list[Any]:
        return list(self.metres(points).round().astype(int).tolist())

    def line(self, shape: Sequence[int]) -> list[int]:
        """A line's x and y in turn, each as the step from the one before."""
        line = shapely.simplify(
            shapely.linestrings(self.metres(from_shape(shape))),
            _DETAIL_METRES,
            preserve_topology=False,
        )
        whole = np.rint(shapely.get_coordinates(line)).astype(int)
        return list(np.diff(whole, axis=0, prepend=0).ravel().tolist())


def page_data(plan: Timetable, tables: PlanTables) -> dict[str, Any]:
    """Everything that the page draws or lists, as JSON values."""
    points = np.array([(stop.lon, stop.lat) for stop in plan.stops])
    projection = _LocalProjection(points)
    positions = projection.whole_metres(points)
    depots = {end for vehicle in plan.vehicles for end in (vehicle.start, vehicle.end)}
    vehicles = _records(tables.vehicles.loc[:, :"operating_cost"])
    row_of_request = [row for row, one in enumerate(plan.rows) if isinstance(one, int)]
    wanted = [_wanted(plan.requests[one]) if isinstance(one, int) else "" for one in plan.rows]
    riders = tables.riders[_RIDER_COLUMNS.split()].assign(wanted=wanted)
    unserved_ends = {
        row: desire_line(plan, plan.rows[row]).ends
        for row in riders.query("status != 'served'").index
    }
    return {
        "streets": [projection.line(shape) for shape in plan.streets],
        "stops": [
            {"id": stop.id, "name": stop.name, "x": x, "y": y, "depot": number in depots}
            for number, (stop, (x, y)) in enumerate(zip(plan.stops, positions, strict=True))
        ],
        "vehicles": [
            vehicles[route.vehicle]
            | _route(plan, route, projection, row_of_request)
            | {"colour": palette.vehicle_colour(number)}
            for number, route in enumerate(plan.routes)
        ],
        "columns": list(riders.columns),
        "riders": [list(record.values()) for record in _records(riders)],
        "crosses": [
            [row, *projection.whole_metres(np.array(ends[0]))]
            for row, ends in unserved_ends.items()
            if ends
        ],
        "hours": _records(tables.hours[["hour", "requests", "served"]]),
        "loads": palette.LOADS,
        "unserved": palette.UNSERVED,
        "bin": time_series.BIN_SECONDS,
    }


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


def _route(
    plan: Timetable, route: Route, projection: _LocalProjection, row_of_request: list[int]
) -> dict[str, Any]:
    return {
        "legs": [projection.line(leg.shape) for leg in route.legs],
        "visits": [
            [
                visit.stop,
                *map(round, (visit.arrival, visit.start, visit.departure)),
                [row_of_request[one] for one in visit.alighting],
                [row_of_request[one] for one in visit.boarding],
                plan.persons(aboard),
            ]
            for visit, aboard in zip(route.visits, plan.on_board(route), strict=True)
        ],
        "spans": [
            [round(one.start), round(one.end), palette.load_class(one.load)]
            for one in time_series.duty_periods(plan, route)
        ],
    }


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))
