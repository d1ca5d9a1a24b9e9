"""A plan as GIS layers, in WGS84."""

from collections import Counter
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from drt.model.entities import Stop
from drt.model.times import ALWAYS, clock, describe
from drt.model.timetable import Route, Timetable, from_shape
from drt.results import tables
from network.arrays import Floats
from network.sources.ways import Point

CREDIT = "Road data © OpenStreetMap contributors, ODbL, unless you supplied your own"


def route_points(route: Route) -> Floats:
    """The (lon, lat) points of a whole route."""
    return np.vstack([from_shape(leg.shape) for leg in route.legs])


def routes(plan: Timetable) -> gpd.GeoDataFrame:
    """One line for each vehicle that is used."""
    table = tables.vehicles(plan).iloc[[route.vehicle for route in plan.routes]]
    return _layer(table, [shapely.LineString(route_points(route)) for route in plan.routes])


def legs(plan: Timetable) -> gpd.GeoDataFrame:
    """One line for each drive between two visits."""
    rows, lines = [], []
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
    columns = "vehicle_id sequence from_stop to_stop departure arrival metres load arc"
    return _layer(tables.frame(rows, columns), lines)


def visits(plan: Timetable) -> gpd.GeoDataFrame:
    """One point for each visit."""
    points = [_point(plan.stops[visit.stop]) for route in plan.routes for visit in route.visits]
    return _layer(tables.visits(plan), points)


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
    return _layer(table, list(map(_point, plan.stops)))


def unserved(plan: Timetable) -> gpd.GeoDataFrame:
    """A straight line for each request that is not served; none if a faulty row hides an end."""
    points = [(stop.lon, stop.lat) for stop in plan.stops]
    ends: list[tuple[Point, ...]] = [
        (points[one.origin], points[one.destination]) for one in plan.requests
    ]
    for one in plan.set_aside:
        ends.insert(one.position, one.ends)
    table = tables.riders(plan).query("status != 'served'")
    lines = [shapely.LineString(ends[row]) if ends[row] else None for row in table.index]
    empty = "vehicle_id pickup_time dropoff_time wait_minutes ride_minutes late_minutes"
    return _layer(table.drop(columns=empty.split()), lines)


def walks(plan: Timetable) -> gpd.GeoDataFrame:
    """A straight line for each walk of a request that is served, in the direction of travel."""
    rows, lines = [], []
    for number, ride in sorted(plan.rides.items()):
        one = plan.requests[number]
        ends = (one.origin_walk, one.origin, "to"), (one.destination_walk, one.destination, "from")
        for walk, place, way in ends:
            if walk:
                stop, inward = plan.stops[place], way == "to"
                start = ride.pickup - walk.seconds if inward else ride.dropoff
                times = clock(max(start, 0)), clock(start + walk.seconds)
                rows.append((one.id, f"{way} stop", stop.id, walk.metres, *times))
                points = [(walk.lon, walk.lat), (stop.lon, stop.lat)]
                lines.append(shapely.LineString(points if inward else points[::-1]))
    return _layer(tables.frame(rows, "request_id way stop_id metres departure arrival"), lines)


def write_geopackage(plan: Timetable, path: Path) -> None:
    """Write every layer into one file."""
    for make in (routes, legs, visits, stops, unserved, walks):
        if make is not walks or plan.rules.max_walk_metres is not None:
            kind = "Point" if make in (visits, stops) else "LineString"
            write_layer(make(plan), path, make.__name__, kind)


def write_layer(layer: gpd.GeoDataFrame, path: Path, name: str, kind: str) -> None:
    """Add a layer to a GeoPackage."""
    try:
        layer.to_file(
            path,
            layer=name,
            geometry_type=kind,
            layer_options={"DESCRIPTION": CREDIT},
            dataset_options={"VERSION": "1.2"},  # Older QGIS warns about anything newer.
        )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(str(error)) from error


def _point(stop: Stop) -> shapely.Point:
    return shapely.Point(stop.lon, stop.lat)


def _layer(table: pd.DataFrame, shapes: list[shapely.Geometry]) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(table.reset_index(drop=True), geometry=shapes, crs=4326)
