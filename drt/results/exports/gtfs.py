"""The day as a GTFS feed: a trip for each vehicle, from first pickup to last drop-off."""

import datetime as dt
import math
import zipfile
from itertools import groupby
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from drt.model.entities import Stop
from drt.model.times import ServiceDay, clock
from drt.model.timetable import Route, Timetable, from_shape
from drt.results.palette import vehicle_colour
from network.geometry import step_metres

_BUS = 3  # A route_type.
_NOT_AVAILABLE = 1  # A pickup_type or a drop_off_type.
_ON_BOOKING = 2  # A pickup_type or a drop_off_type.
_SERVICE_ADDED = 1  # An exception_type.
_EXACT_TIMES = 1  # A timepoint.
# GTFS insists on an agency's name and address.
_NAME = "Demand-responsive service"
_URL = "https://example.org"
# The language of the names that we write. GTFS keeps `mul` for feeds that come with translations.
_LANGUAGE = "en"
_NEAR_SHAPE_METRES = 100  # Validators expect each stop this near to the shape of its trip.
_Rows = list[tuple[Any, ...]]
_COLUMNS = {
    "agency": "agency_id agency_name agency_url agency_timezone",
    "stops": "stop_id stop_name stop_lat stop_lon",
    "routes": "route_id agency_id route_long_name route_type route_color route_text_color",
    "trips": "route_id service_id trip_id shape_id",
    "stop_times": "trip_id stop_sequence stop_id arrival_time departure_time pickup_type "
    "drop_off_type shape_dist_traveled timepoint",
    "shapes": "shape_id shape_pt_sequence shape_pt_lat shape_pt_lon shape_dist_traveled",
    "calendar_dates": "service_id date exception_type",
    "feed_info": "feed_publisher_name feed_publisher_url feed_lang feed_start_date feed_end_date "
    "feed_version",
    "attributions": "organization_name is_producer attribution_url",
}


def write_gtfs(plan: Timetable, folder: Path) -> None:
    """Write the feed as a zip file."""
    assert plan.day
    first = min((route.visits[0].departure for route in plan.routes), default=0)
    day, shift = _service_date(plan.day, first)
    date = f"{day:%Y%m%d}"
    used = set[int]()
    rows: dict[str, _Rows] = {name: [] for name in _COLUMNS}
    for number, route in enumerate(plan.routes):
        serving = [index for index, visit in enumerate(route.visits) if visit.has_riders]
        if serving:
            name = plan.vehicles[route.vehicle].id
            colour = vehicle_colour(number)[1:].upper()
            rows["routes"].append((name, "drt", f"Vehicle {name}", _BUS, colour, "FFFFFF"))
            rows["trips"].append((name, "day", name, name))
            _add_trip(plan, route, serving, shift, rows)
            used.update(route.visits[index].stop for index in serving)
    stops = (plan.stops[number] for number in sorted(used))
    rows["stops"] = [(one.id, one.name or one.id, *_lat_lon(one)) for one in stops]
    rows["agency"] = [("drt", _NAME, _URL, plan.day.timezone)]
    rows["calendar_dates"] = [("day", date, _SERVICE_ADDED)]
    rows["feed_info"] = [(_NAME, _URL, _LANGUAGE, date, date, date)]
    rows["attributions"] = [
        ("OpenStreetMap contributors", 1, "https://www.openstreetmap.org/copyright")
    ]
    with zipfile.ZipFile(folder / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, records in rows.items():
            table = pd.DataFrame(records, columns=_COLUMNS[name].split())
            text = table.replace(r"[\t\r\n]", " ", regex=True).to_csv(index=False)
            archive.writestr(f"{name}.txt", text)


def _lat_lon(stop: Stop) -> tuple[float, float]:
    """Where riders board: at the stop as it was given, unless vehicles stop far from there."""
    if stop.road_point and stop.snap_metres > _NEAR_SHAPE_METRES:
        lon, lat = stop.road_point
        return round(lat, 7), round(lon, 7)
    return stop.lat, stop.lon


def _service_date(day: ServiceDay, first: float) -> tuple[dt.date, float]:
    """The feed's date, and what to add to our times. Its clock starts 12 hours before noon."""
    for date in (day.date, day.date - dt.timedelta(days=1)):
        noon = dt.datetime.combine(date, dt.time(12), ZoneInfo(day.timezone))
        if first + (shift := day.midnight.timestamp() - noon.timestamp() + 12 * 3600) >= 0:
            break
    return date, shift


def _add_trip(
    plan: Timetable, route: Route, serving: list[int], shift: float, rows: dict[str, _Rows]
) -> None:
    """Add a route's shape and stop times to `rows`. `serving` numbers its visits with riders."""
    name = plan.vehicles[route.vehicle].id
    lines = [from_shape(leg.shape) for leg in route.legs[serving[0] : serving[-1]]]
    points = np.vstack(lines)
    along = np.append(0, step_metres(points).cumsum()).round(2)
    kept = np.column_stack([points[:, ::-1], along])[np.diff(along, prepend=-1) > 0].tolist()
    rows["shapes"] += [(name, number, *point) for number, point in enumerate(kept)]

    metres_at_visit = np.append(0, along[np.cumsum([*map(len, lines)]) - 1])
    metres = -math.inf  # GTFS wants each stop farther along than the one before.
    # GTFS has no two stop times at one spot, so visits in a row at one stop become one.
    for number, (stop, same) in enumerate(groupby(serving, lambda index: route.visits[index].stop)):
        indices = list(same)
        visits = [route.visits[index] for index in indices]
        metres = round(max(float(metres_at_visit[indices[0] - serving[0]]), metres + 0.01), 2)
        rows["stop_times"].append(
            (
                name,
                number,
                plan.stops[stop].id,
                clock(visits[0].start + shift),
                clock(visits[-1].departure + shift),
                _ON_BOOKING if any(one.boarding for one in visits) else _NOT_AVAILABLE,
                _ON_BOOKING if any(one.alighting for one in visits) else _NOT_AVAILABLE,
                metres,
                _EXACT_TIMES,
            )
        )
