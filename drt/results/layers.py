"""A plan as GIS layers, in WGS84. What happens in time has date-times `starts_at` and `ends_at`."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from drt.model.entities import SetAside, Stop, Walk
from drt.model.times import ALWAYS, clock, describe
from drt.model.timetable import Leg, Route, Timetable, from_shape
from drt.results import tables
from drt.results.plan_tables import PlanTables
from drt.results.polylines import Geometries, batches, decode, polylines_of
from drt.results.street_loads import StreetLoads
from drt.results.transit import has_fixed_lines, trip_comparisons
from drt.results.zones import zone_shapes, zone_table
from drt_base.arrays import Floats, Ints, offsets
from drt_base.progress import progress_bar
from network.geometry import step_metres
from network.sources.ways import Point

CREDIT = "Roads © OpenStreetMap contributors, ODbL, unless from another source"
_ON_A_MATRIX = "Drives are drawn as straight lines, and timed by the matrix"
_POINTS_FOR_CELLS = 20  # Writing a row's cells takes about as long as writing so many points.


@dataclass(frozen=True)
class Layer:
    """A table with a geometry for each row.

    The lines of a large day fill gigabytes, so they are made on demand, some rows at a time.

    Attributes:
        table: The other columns.
        shapes: Makes the geometries of a slice of the rows.
        points: How many points each row's geometry has.
        crs: Its EPSG code. None for a benchmark file.
        credit: What a GIS file says of where its lines come from.
    """

    table: pd.DataFrame
    shapes: Callable[[slice], Geometries]
    points: Ints
    crs: int | None
    credit: str = CREDIT

    def batches(self) -> Iterator[tuple[slice, Geometries]]:
        """Each run of rows with its geometries.

        A line that goes nowhere is invalid, and would stop a GIS's tools, so it has no geometry.
        """
        for rows in batches(self.points + _POINTS_FOR_CELLS):
            shapes = self.shapes(rows)
            yield rows, np.where(shapely.is_valid(shapes), shapes, np.array(None))

    def frame(self) -> gpd.GeoDataFrame:
        """The whole layer at once."""
        geometry = np.concatenate([shapes for _, shapes in self.batches()])
        return gpd.GeoDataFrame(self.table.copy(), geometry=geometry, crs=self.crs)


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


def credit_of(plan: Timetable) -> str:
    """What a map of a plan says of where its lines come from."""
    return _ON_A_MATRIX if plan.matrix_drives else CREDIT


def route_points(route: Route) -> Floats:
    """The (lon, lat) points of a whole route."""
    return decode([leg.shape for leg in route.legs]).points


def routes(plan: Timetable, vehicles: pd.DataFrame) -> Layer:
    """One line for each vehicle that is used, with its row of the table `vehicles`."""
    table = vehicles.iloc[[route.vehicle for route in plan.routes]]
    layer = _along_legs(plan, table, [route.legs for route in plan.routes])
    times = [(route.visits[0].departure, route.visits[-1].arrival) for route in plan.routes]
    return _timed(plan, layer, times)


def legs(plan: Timetable) -> Layer:
    """One line for each drive between two visits."""
    rows = []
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
            times.append((start.departure, end.arrival))
    columns = "vehicle_id sequence from_stop to_stop departure arrival metres load arc"
    paths = [(leg,) for route in plan.routes for leg in route.legs]
    return _timed(plan, _along_legs(plan, tables.frame(rows, columns), paths), times)


def visits(plan: Timetable, table: pd.DataFrame) -> Layer:
    """One point for each visit, with its row of the `table` of visits."""
    in_order = [visit for route in plan.routes for visit in route.visits]
    layer = _layer(plan, table, _points(plan.stops[visit.stop] for visit in in_order))
    return _timed(plan, layer, [(visit.arrival, visit.departure) for visit in in_order])


def rides(plan: Timetable, riders: pd.DataFrame) -> Layer:
    """Each served request's path from pickup to drop-off, with its row of the table `riders`."""
    paths: dict[int, list[Leg]] = {rider: [] for rider in sorted(plan.rides)}
    for route in plan.routes:
        for leg, aboard in zip(route.legs, plan.on_board(route), strict=False):
            for rider in aboard:
                paths[rider].append(leg)
    table = riders.query("status == 'served'").drop(columns=["status", "reason"])
    table["ride_km"] = [
        round(sum(leg.metres for leg in path) / plan.kilometre, 3) for path in paths.values()
    ]
    times = [(plan.rides[rider].pickup, plan.rides[rider].dropoff) for rider in paths]
    return _timed(plan, _along_legs(plan, table, list(paths.values())), times)


def street_loads(plan: Timetable, loads: StreetLoads) -> Layer:
    """The streets that are driven, with how many vehicles and people pass in the whole day."""
    lines = polylines_of(loads.lines)
    line = lines.line_of_point
    within = line[1:] == line[:-1]
    metres = np.bincount(line[1:][within], step_metres(lines.points)[within]).round(1)
    rows = zip(loads.vehicles.tolist(), loads.persons.tolist(), metres.tolist(), strict=True)
    return _layer(plan, tables.frame(rows, "vehicles persons metres"), loads.lines)


def stops_in_use(plan: Timetable) -> list[int]:
    """The numbers of a plan's stops, without those to which riders only might have walked."""
    if plan.rules.max_walk_metres is None:
        return list(range(len(plan.stops)))
    used = {visit.stop for route in plan.routes for visit in route.visits}
    used |= {end for request in plan.requests for end in (request.origin, request.destination)}
    used |= {end for vehicle in plan.vehicles for end in (vehicle.start, vehicle.end)}
    return sorted(used)


def stops(plan: Timetable) -> Layer:
    """One point for each stop in use, with the people who get on and off there."""
    boarding = Counter[int]()
    alighting = Counter[int]()
    for number in plan.rides:
        request = plan.requests[number]
        boarding[request.origin] += request.persons
        alighting[request.destination] += request.persons
    used = {number: plan.stops[number] for number in stops_in_use(plan)}
    rows = (
        (
            stop.id,
            stop.name,
            boarding[number],
            alighting[number],
            stop.snap_metres,
            "" if stop.open == ALWAYS else describe(stop.open),
        )
        for number, stop in used.items()
    )
    columns = "stop_id name boarding alighting snap_metres open"
    table = tables.frame(rows, columns, (stop.extras for stop in used.values()))
    return _layer(plan, table, _points([*used.values()]))


def unserved(plan: Timetable, riders: pd.DataFrame) -> Layer:
    """The desire line of each request that is not served, with its row of the table `riders`."""
    table = riders.query("status != 'served'")
    desired = [desire_line(plan, plan.rows[row]) for row in table.index]
    lines = [shapely.LineString(trip.ends) if trip.ends else None for trip in desired]
    times = [(trip.wanted, trip.wanted + trip.direct_seconds) for trip in desired]
    ride_columns = (
        "vehicle_id pickup_time pickup_time_h dropoff_time dropoff_time_h "
        "wait_minutes ride_minutes late_minutes detour "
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


def walks(plan: Timetable) -> Layer:
    """A line for each walk of a request that is served, in the direction of travel."""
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
            points = walk_points(walk, stop)
            lines.append(shapely.LineString(points if to_stop else points[::-1]))
    table = tables.frame(rows, "request_id way stop_id metres departure arrival")
    return _timed(plan, _layer(plan, table, lines), times)


def walk_points(walk: Walk, stop: Stop) -> Floats:
    """The (lon, lat) points of a walk, from its address to its stop."""
    if walk.line:
        return from_shape(walk.line)
    return np.array([(walk.lon, walk.lat), (stop.lon, stop.lat)])


def route_walks(plan: Timetable, route: Route) -> Iterator[tuple[Walk, Stop]]:
    """The walks of the riders who get on and off along a route, each with its stop."""
    for visit in route.visits:
        found = [plan.requests[number].origin_walk for number in visit.boarding]
        for number in visit.alighting:
            request = plan.requests[number]
            if request.destination == visit.stop:  # A breakdown sets riders down elsewhere.
                found.append(request.destination_walk)
        yield from ((walk, plan.stops[visit.stop]) for walk in found if walk)


def zones(plan: Timetable) -> Layer:
    """The area of each zone of the service, with its hours and the requests that start there."""
    return _layer(plan, zone_table(plan), zone_shapes(plan))


def transit(plan: Timetable, riders: pd.DataFrame) -> Layer:
    """The start of each trip that is compared with the fixed lines, with its row of `riders`."""
    compared = trip_comparisons(plan)
    trips = [one.trip for one in compared.values()]
    layer = _layer(
        plan, riders.iloc[list(compared)], [shapely.Point(trip.origin) for trip in trips]
    )
    return _timed(plan, layer, [(trip.wanted, trip.wanted) for trip in trips])


def all_layers(plan: Timetable, plan_tables: PlanTables) -> dict[str, Layer]:
    """Every layer, by name. Those of walks and of zones are there only if the plan has any."""
    loads = plan_tables.street_loads  # It shows a bar of its own.
    with progress_bar("Making the layers"):
        layers = {
            "routes": routes(plan, plan_tables.vehicles),
            "legs": legs(plan),
            "visits": visits(plan, plan_tables.visits),
            "stops": stops(plan),
            "unserved": unserved(plan, plan_tables.riders),
            "rides": rides(plan, plan_tables.riders),
            "street_loads": street_loads(plan, loads),
        }
        if plan.rules.max_walk_metres is not None:
            layers["walks"] = walks(plan)
        if has_fixed_lines(plan):
            layers["transit"] = transit(plan, plan_tables.riders)
        if plan.service:
            layers["zones"] = zones(plan)
    return layers


def _timed(plan: Timetable, layer: Layer, times: Sequence[Sequence[float]]) -> Layer:
    """Add `starts_at` and `ends_at` to a layer, from each row's two times in seconds of the day."""
    if plan.day:
        for name, seconds in zip(
            ("starts_at", "ends_at"), np.reshape(times, (-1, 2)).T, strict=True
        ):
            moments = pd.Timestamp(plan.day.midnight) + pd.to_timedelta(seconds.round(), unit="s")
            layer.table[name] = moments.as_unit("ms")
    return layer


def _points(stops: Iterable[Stop]) -> Geometries:
    return np.asarray(shapely.points(np.reshape([(one.lon, one.lat) for one in stops], (-1, 2))))


def _layer(plan: Timetable, table: pd.DataFrame, shapes: Geometries | list[Any]) -> Layer:
    """A table with a geometry, or None, for each row."""
    ready = np.array(shapes, object)
    points = shapely.get_num_coordinates(ready)
    return Layer(table.reset_index(drop=True), ready.__getitem__, points, _crs(plan))


def _along_legs(plan: Timetable, table: pd.DataFrame, paths: Sequence[Sequence[Leg]]) -> Layer:
    """A table with a line for each row, which follows the legs of that row's path."""

    def lines(rows: slice) -> Geometries:
        legs = decode([leg.shape for path in paths[rows] for leg in path])
        first_leg = offsets([len(path) for path in paths[rows]])
        return legs._replace(first=legs.first[first_leg]).geometries()

    points = np.array([sum(len(leg.shape) for leg in path) // 2 for path in paths], np.int64)
    return Layer(table.reset_index(drop=True), lines, points, _crs(plan))


def _crs(plan: Timetable) -> int | None:
    return None if plan.is_benchmark else 4326
