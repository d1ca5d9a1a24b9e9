"""A plan's service as a GTFS-Flex feed: its zones, hours and booking rules, on the plan's date."""

import json
import math
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import shapely

from drt.inputs.gtfs.calendars import WEEKDAYS
from drt.inputs.service import flex_booking
from drt.inputs.service.nights import moved
from drt.model.service_area import BookingRule, ServiceArea, ServiceTrip, Zone, ZoneHours
from drt.model.times import clock
from drt.model.timetable import Timetable
from drt.results.exports import gtfs_files
from drt.results.exports.gtfs_files import NOT_AVAILABLE, ON_BOOKING, Row
from network.traffic.profiles import DAY

_ROUTE = "on-demand"
_CALENDAR = "day"
_COLUMNS = {
    "stops": "stop_id stop_name stop_lat stop_lon",
    "location_groups": "location_group_id location_group_name",
    "location_group_stops": "location_group_id stop_id",
    "routes": "route_id agency_id route_long_name route_type",
    "trips": "route_id service_id trip_id",
    "stop_times": "trip_id stop_sequence stop_id location_group_id location_id arrival_time "
    "departure_time timepoint start_pickup_drop_off_window end_pickup_drop_off_window pickup_type "
    "drop_off_type pickup_booking_rule_id drop_off_booking_rule_id",
    "booking_rules": f"booking_rule_id booking_type {flex_booking.NOTICE_COLUMNS} "
    + flex_booking.DETAIL_COLUMNS,
    "calendar": f"service_id {' '.join(WEEKDAYS)} start_date end_date",
}


def write_gtfs_flex(plan: Timetable, folder: Path) -> None:
    """Write the feed as a zip file. The plan must have a service."""
    assert plan.day
    assert plan.service
    service = plan.service
    first = min(one.window[0] for trip in service.trips for one in trip.pickups + trip.dropoffs)
    day, shift = gtfs_files.service_date(plan.day, first)
    date = f"{day:%Y%m%d}"
    trips = [
        moved(part, shift)
        for trip in service.trips
        for part in _without_overlaps(_ending_at(trip, _end_of_day(plan)), service)
    ]
    rules = dict.fromkeys(one.booking for trip in trips for one in trip.pickups + trip.dropoffs)
    rule_ids = {rule: f"booking-{number}" for number, rule in enumerate(rules, start=1)}
    trip_ids = [f"trip-{number}" for number in range(1, len(trips) + 1)]
    stops = {stop.id: stop for zone in service.zones for stop in zone.stops}.values()
    groups = [zone for zone in service.zones if zone.stops and not zone.is_single_stop]
    tables: dict[str, list[Row]] = {
        "stops": [(stop.id, stop.name or stop.id, stop.lat, stop.lon) for stop in stops],
        "location_groups": [(_group_id(zone), zone.name) for zone in groups],
        "location_group_stops": [(_group_id(one), stop.id) for one in groups for stop in one.stops],
        "routes": [(_ROUTE, gtfs_files.AGENCY, "On demand", gtfs_files.BUS)],
        "trips": [(_ROUTE, _CALENDAR, name) for name in trip_ids],
        "stop_times": [
            (name, number, *row)
            for name, trip in zip(trip_ids, trips, strict=True)
            for number, row in enumerate(_stop_times(trip, service, rule_ids), start=1)
        ],
        "booking_rules": [(name, *_booking_cells(rule)) for rule, name in rule_ids.items()],
        # Every weekday is set, so that a later end_date is all it takes to run on more days.
        "calendar": [(_CALENDAR, *[1] * len(WEEKDAYS), date, date)],
    }
    with zipfile.ZipFile(folder / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        gtfs_files.write_publisher(archive, plan.day.timezone, date)
        for name, rows in tables.items():
            if rows or name == "stops":  # Readers from before GTFS-Flex insist on that file.
                gtfs_files.write_table(archive, name, _COLUMNS[name], rows)
        if features := [_feature(zone) for zone in service.zones if zone.polygons]:
            collection = {"type": "FeatureCollection", "features": features}
            archive.writestr("locations.geojson", json.dumps(collection, ensure_ascii=False))


def _end_of_day(plan: Timetable) -> float:
    """When a zone that never closes is said to: at midnight, or when the last shift is over."""
    ends = [vehicle.shift_end for vehicle in plan.vehicles if vehicle.shift_end < math.inf]
    ends += [route.visits[-1].arrival for route in plan.routes]
    return math.ceil(max([DAY, *ends]))


def _ending_at(trip: ServiceTrip, end: float) -> ServiceTrip:
    def closed(ends: tuple[ZoneHours, ...]) -> tuple[ZoneHours, ...]:
        return tuple(
            replace(one, window=(one.window[0], end)) if one.window[1] == math.inf else one
            for one in ends
        )

    return ServiceTrip(pickups=closed(trip.pickups), dropoffs=closed(trip.dropoffs))


def _without_overlaps(trip: ServiceTrip, service: ServiceArea) -> Iterator[ServiceTrip]:
    """Trips that together offer the same rides, and that GTFS allows.

    It forbids one trip to pick up, or to drop off, in two zones that overlap at the same time.
    """
    for pickups, dropoffs in product(_apart(trip.pickups, service), _apart(trip.dropoffs, service)):
        yield ServiceTrip(pickups=pickups, dropoffs=dropoffs)


def _apart(ends: tuple[ZoneHours, ...], service: ServiceArea) -> list[tuple[ZoneHours, ...]]:
    """Sort zones with their hours into few sets, within each of which no two overlap."""
    shapes = [service.by_id[one.zone].shape for one in ends]
    tree = shapely.STRtree(shapes)
    set_of: list[int] = []
    for number, (own, shape) in enumerate(zip(ends, shapes, strict=True)):
        taken = {
            set_of[other]
            for other in tree.query(shape, predicate="intersects").tolist()
            if other < number
            and ends[other].window[0] < own.window[1]
            and own.window[0] < ends[other].window[1]
            and not shape.touches(shapes[other])
        }
        set_of.append(min(set(range(len(taken) + 1)) - taken))
    return [
        tuple(one for one, own_set in zip(ends, set_of, strict=True) if own_set == number)
        for number in range(max(set_of) + 1)
    ]


def _stop_times(
    trip: ServiceTrip, service: ServiceArea, rule_ids: dict[BookingRule, str]
) -> Iterator[Row]:
    """A trip's rows from `stop_id` on: all its pickups, and then all its drop-offs."""
    for ends, is_pickup in ((trip.pickups, True), (trip.dropoffs, False)):
        for one in ends:
            zone = service.by_id[one.zone]
            opens, closes = map(clock, one.window)
            is_timed = zone.is_single_stop and opens == closes
            times = (opens, closes, 1, "", "") if is_timed else ("", "", "", opens, closes)
            rule = rule_ids[one.booking]
            kinds = (ON_BOOKING, NOT_AVAILABLE) if is_pickup else (NOT_AVAILABLE, ON_BOOKING)
            cells = *times, *kinds, *((rule, "") if is_pickup else ("", rule))
            if zone.is_single_stop:
                yield zone.id, "", "", *cells
            elif zone.stops:
                yield "", _group_id(zone), "", *cells
            if zone.polygons:
                yield "", "", zone.id, *cells


def _group_id(zone: Zone) -> str:
    """The drafts let a group hold polygons too. Its stops then need an id of their own."""
    return f"{zone.id}-stops" if zone.polygons else zone.id


def _booking_cells(rule: BookingRule) -> Row:
    """A rule's row of `booking_rules.txt`, from `booking_type` on."""
    minutes: Row = "", ""
    if rule.closes is not None:
        kind = flex_booking.PRIOR_DAY
    elif replace(rule, details=()) == BookingRule():
        kind = flex_booking.REAL_TIME
    else:
        kind = flex_booking.SAME_DAY
        most = "" if rule.most_seconds == math.inf else int(rule.most_seconds // 60)
        minutes = math.ceil(rule.least_seconds / 60), most
    details = dict(rule.details)
    texts = (details.get(column, "") for column in flex_booking.DETAIL_COLUMNS.split())
    return kind, *minutes, *_day_and_time(rule.closes), *_day_and_time(rule.opens), *texts


def _day_and_time(seconds: float | None) -> Row:
    """A moment of the service day as the days before that, and a clock time."""
    if seconds is None:
        return "", ""
    days = max(0, -int(seconds // DAY))
    return days, clock(seconds + days * DAY)


def _feature(zone: Zone) -> dict[str, object]:
    geometry: dict[str, object] = {"type": "MultiPolygon", "coordinates": zone.polygons}
    if len(zone.polygons) == 1:
        geometry = {"type": "Polygon", "coordinates": zone.polygons[0]}
    properties = {"stop_name": zone.name} if zone.name else {}
    return {"type": "Feature", "id": zone.id, "properties": properties, "geometry": geometry}
