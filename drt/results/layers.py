"""A plan as GIS layers, in WGS84. What happens in time has date-times `starts_at` and `ends_at`."""

from collections import Counter
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from drt.model.entities import SetAside, Stop
from drt.model.times import ALWAYS, clock, describe
from drt.model.timetable import Route, Timetable, from_shape
from drt.results import street_loads as streets
from drt.results import tables
from drt_base.arrays import Floats
from network.geometry import step_metres
from network.sources.ways import Point

CREDIT = "Roads © OpenStreetMap contributors, ODbL, unless from another source"


def route_points(route: Route) -> Floats:
    """The (lon, lat) points of a whole route."""
    return np.vstack([from_shape(leg.shape) for leg in route.legs])


def routes(plan: Timetable) -> gpd.GeoDataFrame:
    """One line for each vehicle that is used."""
    table = tables.vehicles(plan).iloc[[route.vehicle for route in plan.routes]]
    layer = _layer(plan, table, [shapely.LineString(route_points(route)) for route in plan.routes])
    times = [(route.visits[0].departure, route.visits[-1].arrival) for route in plan.routes]
    return _timed(plan, layer, times)


def legs(plan: Timetable) -> gpd.GeoDataFrame:
    """One line for each drive between two visits."""
    rows, lines, times = [], [], []
    for route in plan.routes:
        for number, (leg, aboard) in enumerate(zip(route.legs, plan.on_board(route), strict=False)):
            start, end = route.visits[number : number + 2]
            rows.append((
                plan.vehicles[route.vehicle].id, number + 1,
                plan.stops[start.stop].id, plan.stops[end.stop].id,
                clock(start.departure), clock(end.arrival),
                leg.metres, plan.persons(aboard), leg.arc,
            ))  # fmt: skip
            lines.append(shapely.LineString(from_shape(leg.shape)))
            times.append((start.departure, end.arrival))
    columns = "vehicle_id sequence from_stop to_stop departure arrival metres load arc"
    return _timed(plan, _layer(plan, tables.frame(rows, columns), lines), times)


def visits(plan: Timetable) -> gpd.GeoDataFrame:
    """One point for each visit."""
    calls = [visit for route in plan.routes for visit in route.visits]
    layer = _layer(plan, tables.visits(plan), [_point(plan.stops[visit.stop]) for visit in calls])
    return _timed(plan, layer, [(visit.arrival, visit.departure) for visit in calls])


def rides(plan: Timetable) -> gpd.GeoDataFrame:
    """Each served request's own way, from its pickup to its drop-off."""
    ways: dict[int, list[tuple[Floats, float]]] = {rider: [] for rider in sorted(plan.rides)}
    for route in plan.routes:
        for leg, aboard in zip(route.legs, plan.on_board(route), strict=False):
            own = from_shape(leg.shape), leg.metres
            for rider in aboard:
                ways[rider].append(own)
    table = tables.riders(plan).query("status == 'served'").drop(columns=["status", "reason"])
    table["ride_km"] = [
        round(sum(metres for _, metres in way) / plan.kilometre, 3) for way in ways.values()
    ]
    lines = [shapely.LineString(np.vstack([line for line, _ in way])) for way in ways.values()]
    return _timed(plan, _layer(plan, table, lines), [plan.rides[rider][1:] for rider in ways])


def street_loads(plan: Timetable) -> gpd.GeoDataFrame:
    """The streets that are driven, with how many vehicles and people pass in the whole day."""
    loads = streets.street_loads(plan)
    lengths = (step_metres(shapely.get_coordinates(one.line)).sum().round(1) for one in loads)
    rows = ((one.vehicles, one.persons, metres) for one, metres in zip(loads, lengths, strict=True))
    return _layer(plan, tables.frame(rows, "vehicles persons metres"), [one.line for one in loads])


def stops(plan: Timetable) -> gpd.GeoDataFrame:
    """One point for each stop in use, with the people who get on and off there."""
    boarding, alighting = Counter[int](), Counter[int]()
    for number in plan.rides:
        request = plan.requests[number]
        boarding[request.origin] += request.persons
        alighting[request.destination] += request.persons
    rows = (
        (stop.id, stop.name, boarding[number], alighting[number], stop.snap_metres,
         "" if stop.open == ALWAYS else describe(stop.open))
        for number, stop in enumerate(plan.stops)
    )  # fmt: skip
    columns = "stop_id name boarding alighting snap_metres open"
    table = tables.frame(rows, columns, (stop.extras for stop in plan.stops))
    return _layer(plan, table, list(map(_point, plan.stops)))


def unserved(plan: Timetable) -> gpd.GeoDataFrame:
    """A straight line for each request that is not served; none if a faulty row hides an end."""
    table, lines, times = tables.riders(plan).query("status != 'served'"), [], []
    for row in table.index:
        ends, wanted, seconds = wish(plan, plan.rows[row])
        lines.append(shapely.LineString(ends) if ends else None)
        times.append((wanted, wanted + seconds))
    empty = (
        "vehicle_id pickup_time dropoff_time wait_minutes ride_minutes late_minutes detour "
        "level_of_service_minutes disutility_minutes pooled operating_cost"
    )
    layer = _layer(plan, table.drop(columns=empty.split()), lines)
    return _timed(plan, layer, times)


def wish(plan: Timetable, row: int | SetAside) -> tuple[tuple[Point, ...], float, float]:
    """A row's ends, its wanted time and its direct drive, as far as they are known."""
    if isinstance(row, SetAside):
        return row.ends, np.nan if row.wanted is None else row.wanted, 0
    one = plan.requests[row]
    ends = plan.stops[one.origin], plan.stops[one.destination]
    return tuple((stop.lon, stop.lat) for stop in ends), one.wanted, one.direct_seconds


def walks(plan: Timetable) -> gpd.GeoDataFrame:
    """A straight line for each walk of a request that is served, in the direction of travel."""
    rows, lines, times = [], [], []
    for number, ride in sorted(plan.rides.items()):
        one = plan.requests[number]
        ends = (one.origin_walk, one.origin, "to"), (one.destination_walk, one.destination, "from")
        for walk, place, way in ends:
            if walk:
                stop, inward = plan.stops[place], way == "to"
                start = ride.pickup - walk.seconds if inward else ride.dropoff
                times.append((max(start, 0), start + walk.seconds))
                rows.append((one.id, f"{way} stop", stop.id, walk.metres, *map(clock, times[-1])))
                points = [(walk.lon, walk.lat), (stop.lon, stop.lat)]
                lines.append(shapely.LineString(points if inward else points[::-1]))
    table = tables.frame(rows, "request_id way stop_id metres departure arrival")
    return _timed(plan, _layer(plan, table, lines), times)


def all_layers(plan: Timetable) -> dict[str, gpd.GeoDataFrame]:
    """Every layer, by name."""
    makers = [routes, legs, visits, stops, unserved, rides, street_loads]
    return {
        make.__name__: make(plan)
        for make in makers + [walks] * (plan.rules.max_walk_metres is not None)
    }


def _timed(
    plan: Timetable, layer: gpd.GeoDataFrame, times: Sequence[Sequence[float]]
) -> gpd.GeoDataFrame:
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
    """A line that goes nowhere is invalid, and would stop a GIS's tools, so it has no geometry."""
    valid = [shape if shape is not None and shape.is_valid else None for shape in shapes]
    crs = 4326 if plan.on_roads else None
    return gpd.GeoDataFrame(table.reset_index(drop=True), geometry=valid, crs=crs)
