"""What the page's scripts are given. `state.js` unpacks it."""

from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from drt.model.entities import Request
from drt.model.timetable import Route, Timetable
from drt.results import palette, time_series
from drt.results.flow_map import flow_classes, has_many_routes
from drt.results.layers import desire_line, route_walks
from drt.results.papers import wording
from drt.results.plan_tables import PlanTables
from drt.results.report.drawing import LocalProjection
from drt.results.report.packing import SharedTexts, packed_paper
from drt.results.tables import entries
from drt.results.transit import Gain, trip_comparisons
from drt.results.zones import zone_outlines

_BREAK_CLASS = -1  # In place of a class of load.
_RIDER_COLUMNS = "status passengers wheelchairs wait_minutes ride_minutes detour reason"


def page_data(plan: Timetable, tables: PlanTables, *, with_calls: bool = True) -> dict[str, Any]:
    """Everything that the page draws or lists, as JSON values.

    The stops, the riders and the papers are given by column, which is shorter and compresses
    better. They refer to the `texts`, which hold each name, id and address once. Unless it is
    `with_calls`, the call list has no sheet.
    """
    papers = tables.papers
    if not with_calls:
        papers = papers._replace(calls=papers.calls._replace(sheets=[]))
    texts = SharedTexts()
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
        "zones": projection.lines(zone_outlines(plan)) if plan.service else [],
        "zoneColour": palette.ZONE,
        "detail": detail,
        "names": _map_names(plan, projection),
        "stops": {
            "plain": {"x": x, "y": y},
            "texts": {
                "label": texts.packed(map(wording.stop_text, plan.stops)),
                "name": texts.packed(stop.name or stop.id * stop.listed for stop in plan.stops),
            },
        },
        "depots": sorted({end for one in plan.vehicles for end in (one.start, one.end)}),
        "vehicles": [
            vehicles[route.vehicle]
            | {
                "colour": palette.vehicle_colour(number),
                "driver": plan.vehicles[route.vehicle].driver,
                "legs": list(islice(legs, len(route.legs))),
                "walks": projection.shapes(
                    [walk.line for walk, _ in route_walks(plan, route) if walk.line]
                ),
                "visits": _visits(plan, route, row_of_request),
                "spans": _spans(tables.duties[number]),
            }
            for number, route in enumerate(plan.routes)
        ],
        "riders": _riders(plan, tables.riders, texts),
        "papers": {kind: packed_paper(paper, texts) for kind, paper in papers._asdict().items()},
        "texts": texts.all(),
        "crosses": [
            [row, *projection.whole_metres(np.array(ends[0]))]
            for row, ends in unserved_ends.items()
            if ends
        ],
        "gains": _gains(plan, projection),
        "hours": _records(tables.hours[["hour", "requests", "served"]]),
        "loads": palette.LOADS,
        "breakColour": palette.BREAK,
        "unserved": palette.UNSERVED,
        "bin": time_series.BIN_SECONDS,
    }


def _riders(plan: Timetable, table: pd.DataFrame, texts: SharedTexts) -> dict[str, Any]:
    """The columns of the riders. Their vehicles and times follow from the visits."""
    rows = entries(plan)
    worded = {
        "request_id": [one.id for one in rows],
        "name": [one.rider.name for one in rows],
        "phone": [one.rider.phone for one in rows],
        "origin": [wording.end_text(plan, row, is_origin=True) for row in plan.rows],
        "destination": [wording.end_text(plan, row, is_origin=False) for row in plan.rows],
        "wanted": [wording.wanted_text(one) if isinstance(one, Request) else "" for one in rows],
    }
    return {
        "plain": _without_nan(table[_RIDER_COLUMNS.split()]).to_dict("list"),
        "texts": {key: texts.packed(cells) for key, cells in worded.items()},
    }


def _gains(plan: Timetable, projection: LocalProjection) -> dict[str, Any]:
    """The `classes` of gain against the fixed lines that occur, and a row for each of the `trips`.

    A row has the rider's row, the x and y of the start, the class, and the minutes by ride and by
    the lines. A rider who walks to a stop is drawn there, as on the rest of the map.
    """
    compared = trip_comparisons(plan)
    gains = [one.gain for one in compared.values()]
    classes = [gain for gain in Gain if gain in gains]
    rows = entries(plan)
    starts = []
    for position, one in compared.items():
        entry = rows[position]
        stop = (
            plan.stops[entry.origin] if isinstance(entry, Request) and entry.origin_walk else None
        )
        starts.append((stop.lon, stop.lat) if stop and not one.trip.feeder else one.trip.origin)
    points = projection.whole_metres(np.reshape(starts, (-1, 2)))

    def minutes(seconds: float) -> int | None:
        return None if np.isnan(seconds) else round(seconds / 60)

    return {
        "classes": [{"name": gain.value, "colour": gain.colour} for gain in classes],
        "trips": [
            [row, *point, classes.index(gain), minutes(one.by_ride), minutes(one.by_lines)]
            for (row, one), point, gain in zip(compared.items(), points, gains, strict=True)
        ],
    }


def _map_names(plan: Timetable, projection: LocalProjection) -> list[list[Any]]:
    """Each name's text, kind, x, y, bearing and metres, the most important first."""
    points = np.reshape([(name.lon, name.lat) for name in plan.map_names], (-1, 2))
    return [
        [name.text, name.kind, *point, round(name.bearing), round(name.metres)]
        for name, point in zip(plan.map_names, projection.whole_metres(points), strict=True)
    ]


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
