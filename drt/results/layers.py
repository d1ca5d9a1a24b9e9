"""A plan as GIS layers, in WGS84. What happens in time has date-times `starts_at` and `ends_at`."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from drt.model.entities import SetAside, Stop
from drt.model.times import ALWAYS, clock, describe
from drt.model.timetable import Route, Timetable, from_shape
from drt.results import street_loads as streets
from drt.results import tables
from drt.results.plan_tables import PlanTables
from drt_base.arrays import Floats
from network.geometry import step_metres
from network.sources.ways import Point

CREDIT = "Roads © OpenStreetMap contributors, ODbL, unless from another source"


class DesireLine(NamedTuple):
    """The trip that a row of the requests asks for, as far as the row is valid.

    Attributes:
        ends: The (lon, lat) of its origin and its destination; none if either is faulty.
        wanted: Its wanted time in seconds of the day, or NaN.
        direct_seconds: Its direct drive; 0 if the row was set aside.
    """

    ends: tuple[Point, ...]
    wanted: float
    direct_seconds: float


def route_points(route: Route) -> Floats:
    """The (lon, lat) points of a whole route."""
    return np.vstack([from_shape(leg.shape) for leg in route.legs])


def routes(plan: Timetable, vehicles: pd.DataFrame) -> gpd.GeoDataFrame:
    """One line for each vehicle that is used, with its row of the table `vehicles`."""
    table = vehicles.iloc[[route.vehicle for route in plan.routes]]
    layer = _layer(plan, table, [shapely.LineString(route_points(route)) for route in plan.routes])
    times = [(route.visits[0].departure, route.visits[-1].arrival) for route in plan.routes]
    return _timed(plan, layer, times)


def legs(plan: Timetable) -> gpd.GeoDataFrame:
    """One line for each drive between two visits."""
    rows = []
    lines = []
    times = []
    for route in plan.routes:
        for number, (leg, aboard) in enumerate(zip(route.legs, plan.on_board(route), strict=False)):
            start, end = route.visits[number : number + 2]
            row = (
                plan.vehicles[route.vehicle].id,
                number + 1,
                plan.stops[start.stop].id,
                plan.stops[end.stop].id,
                clock(start.departure),
                clock(end.arrival),
                leg.metres,
                plan.persons(aboard),
                leg.arc,
            )
            rows.append(row)
            lines.append(shapely.LineString(from_shape(leg.shape)))
            times.append((start.departure, end.arrival))
    columns = "vehicle_id sequence from_stop to_stop departure arrival metres load arc"
    return _timed(plan, _layer(plan, tables.frame(rows, columns), lines), times)


def visits(plan: Timetable, table: pd.DataFrame) -> gpd.GeoDataFrame:
    """One point for each visit, with its row of the `table` of visits."""
    in_order = [visit for route in plan.routes for visit in route.visits]
    layer = _layer(plan, table, [_point(plan.stops[visit.stop]) for visit in in_order])
    return _timed(plan, layer, [(visit.arrival, visit.departure) for visit in in_order])


def rides(plan: Timetable, riders: pd.DataFrame) -> gpd.GeoDataFrame:
    """Each served request's path from pickup to drop-off, with its row of the table `riders`."""
    paths: dict[int, list[tuple[Floats, float]]] = {rider: [] for rider in sorted(plan.rides)}
    for route in plan.routes:
        for leg, aboard in zip(route.legs, plan.on_board(route), strict=False):
            points = from_shape(leg.shape)
            for rider in aboard:
                paths[rider].append((points, leg.metres))
    table = riders.query("status == 'served'").drop(columns=["status", "reason"])
    table["ride_km"] = [
        round(sum(metres for _, metres in path) / plan.kilometre, 3) for path in paths.values()
    ]
    lines = [shapely.LineString(np.vstack([line for line, _ in path])) for path in paths.values()]
    times = [(plan.rides[rider].pickup, plan.rides[rider].dropoff) for rider in paths]
    return _timed(plan, _layer(plan, table, lines), times)


def street_loads(plan: Timetable) -> gpd.GeoDataFrame:
    """The streets that are driven, with how many vehicles and people pass in the whole day."""
    loads = streets.street_loads(plan)
    lengths = (step_metres(shapely.get_coordinates(one.line)).sum().round(1) for one in loads)
    rows = ((one.vehicles, one.persons, metres) for one, metres in zip(loads, lengths, strict=True))
    return _layer(plan, tables.frame(rows, "vehicles persons metres"), [one.line for one in loads])


def stops(plan: Timetable) -> gpd.GeoDataFrame:
    """One point for each stop in use, with the people who get on and off there."""
    boarding = Counter[int]()
    alighting = Counter[int]()
    for number in plan.rides:
        request = plan.requests[number]
        boarding[request.origin] += request.persons
        alighting[request.destination] += request.persons
    rows = (
        (
            stop.id,
            stop.name,
            boarding[number],
            alighting[number],
            stop.snap_metres,
            "" if stop.open == ALWAYS else describe(stop.open),
        )
        for number, stop in enumerate(plan.stops)
    )
    columns = "stop_id name boarding alighting snap_metres open"
    table = tables.frame(rows, columns, (stop.extras for stop in plan.stops))
    return _layer(plan, table, list(map(_point, plan.stops)))


def unserved(plan: Timetable, riders: pd.DataFrame) -> gpd.GeoDataFrame:
    """The desire line of each request that is not served, with its row of the table `riders`."""
    table = riders.query("status != 'served'")
    desired = [desire_line(plan, plan.rows[row]) for row in table.index]
    lines = [shapely.LineString(trip.ends) if trip.ends else None for trip in desired]
    times = [(trip.wanted, trip.wanted + trip.direct_seconds) for trip in desired]
    ride_columns = (
        "vehicle_id pickup_time dropoff_time wait_minutes ride_minutes late_minutes detour "
        "level_of_service_minutes disutility_minutes pooled operating_cost"
    )
    layer = _layer(plan, table.drop(columns=ride_columns.split()), lines)
    return _timed(plan, layer, times)


def desire_line(plan: Timetable, row: int | SetAside) -> DesireLine:
    """The trip that one of `plan.rows` asks for."""
    if isinstance(row, SetAside):
        return DesireLine(row.ends, np.nan if row.wanted is None else row.wanted, 0)
    request = plan.requests[row]
    end_stops = (plan.stops[request.origin], plan.stops[request.destination])
    ends = tuple((stop.lon, stop.lat) for stop in end_stops)
    return DesireLine(ends, request.wanted, request.direct_seconds)


def walks(plan: Timetable) -> gpd.GeoDataFrame:
    """A straight line for each walk of a request that is served, in the direction of travel."""
    rows = []
    lines = []
    times = []
    for number, ride in sorted(plan.rides.items()):
        request = plan.requests[number]
        for way, walk, stop in (
            ("to stop", request.origin_walk, plan.stops[request.origin]),
            ("from stop", request.destination_walk, plan.stops[request.destination]),
        ):
            if not walk:
                continue
            to_stop = way == "to stop"
            start = ride.pickup - walk.seconds if to_stop else ride.dropoff
            departure = max(start, 0)
            arrival = start + walk.seconds
            times.append((departure, arrival))
            rows.append((request.id, way, stop.id, walk.metres, clock(departure), clock(arrival)))
            points = [(walk.lon, walk.lat), (stop.lon, stop.lat)]
            lines.append(shapely.LineString(points if to_stop else points[::-1]))
    table = tables.frame(rows, "request_id way stop_id metres departure arrival")
    return _timed(plan, _layer(plan, table, lines), times)


def all_layers(plan: Timetable, plan_tables: PlanTables) -> dict[str, gpd.GeoDataFrame]:
    """Every layer, by name. There is one of walks only if the rules make riders walk."""
    layers = {
        "routes": routes(plan, plan_tables.vehicles),
        "legs": legs(plan),
        "visits": visits(plan, plan_tables.visits),
        "stops": stops(plan),
        "unserved": unserved(plan, plan_tables.riders),
        "rides": rides(plan, plan_tables.riders),
        "street_loads": street_loads(plan),
    }
    if plan.rules.max_walk_metres is not None:
        layers["walks"] = walks(plan)
    return layers


def _timed(
    plan: Timetable, layer: gpd.GeoDataFrame, times: Sequence[Sequence[float]]
) -> gpd.GeoDataFrame:
    """Add `starts_at` and `ends_at` to a layer, from each row's two times in seconds of the day."""
    if plan.day:
        for name, seconds in zip(
            ("starts_at", "ends_at"), np.reshape(times, (-1, 2)).T, strict=True
        ):
            moments = pd.Timestamp(plan.day.midnight) + pd.to_timedelta(seconds.round(), unit="s")
            layer.insert(len(layer.columns) - 1, name, moments.as_unit("ms"))
    return layer


def _point(stop: Stop) -> shapely.Point:
    return shapely.Point(stop.lon, stop.lat)


def _layer(
    plan: Timetable, table: pd.DataFrame, shapes: list[shapely.Geometry]
) -> gpd.GeoDataFrame:
    """A table with a shape for each row.

    A line that goes nowhere is invalid, and would stop a GIS's tools, so it has no geometry.
    """
    valid = [shape if shape is not None and shape.is_valid else None for shape in shapes]
    crs = 4326 if plan.on_roads else None
    return gpd.GeoDataFrame(table.reset_index(drop=True), geometry=valid, crs=crs)
