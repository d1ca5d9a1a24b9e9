"""The day as a GTFS feed: a trip for each vehicle, from first pickup to last drop-off."""

import math
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, groupby, repeat
from pathlib import Path

import numpy as np

from drt.model.entities import Stop
from drt.model.times import clock
from drt.model.timetable import Leg, Route, Timetable
from drt.results.exports import gtfs_files
from drt.results.exports.gtfs_files import AGENCY, BUS, NOT_AVAILABLE, ON_BOOKING, Row
from drt.results.palette import vehicle_colour
from drt.results.polylines import decode
from drt_base.arrays import Floats
from drt_base.progress import progress_bar
from network.geometry import step_metres

_SERVICE_ADDED = 1  # An exception_type.
_EXACT_TIMES = 1  # A timepoint.
_NEAR_SHAPE_METRES = 100  # Validators expect each stop this near to the shape of its trip.
_HUGE_POINTS = 20_000_000  # At 100 bytes each, they would come near 2 GB.
_COLUMNS = {
    "stops": "stop_id stop_name stop_lat stop_lon",
    "routes": "route_id agency_id route_long_name route_type route_color route_text_color",
    "trips": "route_id service_id trip_id shape_id",
    "stop_times": "trip_id stop_sequence stop_id arrival_time departure_time pickup_type "
    "drop_off_type shape_dist_traveled timepoint",
    "shapes": "shape_id shape_pt_sequence shape_pt_lat shape_pt_lon shape_dist_traveled",
    "calendar_dates": "service_id date exception_type",
    "attributions": "organization_name is_producer attribution_url",
}


def write_gtfs(plan: Timetable, folder: Path) -> None:
    """Write the feed as a zip file."""
    assert plan.day
    first = min((route.visits[0].departure for route in plan.routes), default=0)
    day, shift = gtfs_files.service_date(plan.day, first)
    date = f"{day:%Y%m%d}"
    points = sum(len(leg.shape) for route in plan.routes for leg in route.legs) // 2
    with zipfile.ZipFile(folder / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        huge = points > _HUGE_POINTS
        with gtfs_files.table_in(archive, "shapes", _COLUMNS["shapes"], huge=huge) as write_shape:
            rows = _trip_tables(plan, shift, write_shape)
        gtfs_files.write_publisher(archive, plan.day.timezone, date)
        rows["calendar_dates"] = [("day", date, _SERVICE_ADDED)]
        if plan.on_roads:
            rows["attributions"] = [
                ("OpenStreetMap contributors", 1, "https://www.openstreetmap.org/copyright")
            ]
        for name, records in rows.items():
            gtfs_files.write_table(archive, name, _COLUMNS[name], records)


def _trip_tables(
    plan: Timetable, shift: float, write_shape: Callable[[Iterable[Row]], None]
) -> dict[str, list[Row]]:
    """The rows of the stops, routes, trips and stop times, by table.

    The shapes can have millions of rows, so each goes to `write_shape` as soon as it is made.
    """
    used = set[int]()
    rows: dict[str, list[Row]] = {"routes": [], "trips": [], "stop_times": []}
    with progress_bar("Writing the GTFS feed", len(plan.routes)) as done:
        for number, route in enumerate(plan.routes):
            serving = [index for index, visit in enumerate(route.visits) if visit.has_riders]
            if serving:
                name = gtfs_files.on_one_line(plan.vehicles[route.vehicle].id)
                colour = vehicle_colour(number)[1:].upper()
                rows["routes"].append((name, AGENCY, f"Vehicle {name}", BUS, colour, "FFFFFF"))
                rows["trips"].append((name, "day", name, name))
                shape, metres_at_visit = _shape(route.legs[serving[0] : serving[-1]])
                write_shape(zip(repeat(name), count(), *shape.T.tolist(), strict=False))
                rows["stop_times"] += _stop_times(plan, route, serving, metres_at_visit, shift)
                used.update(route.visits[index].stop for index in serving)
            done(number + 1)
    stops = (plan.stops[number] for number in sorted(used))
    return rows | {"stops": [(one.id, one.name or one.id, *_lat_lon(one)) for one in stops]}


def _lat_lon(stop: Stop) -> tuple[float, float]:
    """Where riders board: at the stop as it was given, unless vehicles stop far from there."""
    if stop.road_point and stop.snap_metres > _NEAR_SHAPE_METRES:
        lon, lat = stop.road_point
        return round(lat, 7), round(lon, 7)
    return stop.lat, stop.lon


def _shape(legs: Sequence[Leg]) -> tuple[Floats, Floats]:
    """The (lat, lon, metres along) of some legs' points, and the metres along at each visit."""
    points, first = decode([leg.shape for leg in legs])
    along = np.append(0, step_metres(points).cumsum()).round(2)
    shape = np.column_stack([points[:, ::-1], along])[np.diff(along, prepend=-1) > 0]
    return shape, np.append(0, along[first[1:] - 1])


def _stop_times(
    plan: Timetable, route: Route, serving: list[int], metres_at_visit: Floats, shift: float
) -> Iterator[Row]:
    """The stop times of a route, whose visits with riders are numbered in `serving`."""
    metres = -math.inf  # GTFS wants each stop farther along than the one before.
    # GTFS has no two stop times at one spot, so visits in a row at one stop become one.
    for number, (stop, same) in enumerate(groupby(serving, lambda index: route.visits[index].stop)):
        indices = list(same)
        visits = [route.visits[index] for index in indices]
        metres = round(max(float(metres_at_visit[indices[0] - serving[0]]), metres + 0.01), 2)
        yield (
            plan.vehicles[route.vehicle].id,
            number,
            plan.stops[stop].id,
            clock(visits[0].start + shift),
            clock(visits[-1].departure + shift),
            ON_BOOKING if any(one.boarding for one in visits) else NOT_AVAILABLE,
            ON_BOOKING if any(one.alighting for one in visits) else NOT_AVAILABLE,
            metres,
            _EXACT_TIMES,
        )
