"""A plan's service zones, as a table with their shapes and as outlines for the maps."""

from collections import Counter

import numpy as np
import pandas as pd
import shapely

from drt.inputs.service.refusals import describe_notice
from drt.model.entities import SetAside
from drt.model.service_area import ServiceArea, Zone, ZoneHours
from drt.model.times import ALWAYS, describe, merged
from drt.model.timetable import Timetable
from drt.results import tables
from drt.results.polylines import Polylines, polylines_of
from network.geometry import metres_per_degree

_STOP_RADIUS_METRES = 40  # A stop of a zone is drawn as a disc, so that every zone is an area.


def zone_table(plan: Timetable) -> pd.DataFrame:
    """A row for each zone: its hours and notice, and the requests that start there.

    A request counts in each zone that holds its origin, even if it was outside the hours.
    """
    service = _service_of(plan)
    requests = Counter[str]()
    served = Counter[str]()
    for row in plan.rows if service.zones else ():
        zones = _origin_zones(plan, row)
        requests.update(zones)
        served.update(zones if isinstance(row, int) and row in plan.rides else ())
    pickups: dict[str, list[ZoneHours]] = {zone.id: [] for zone in service.zones}
    dropoffs: dict[str, list[ZoneHours]] = {zone.id: [] for zone in service.zones}
    for trip in service.trips:
        for by_zone, ends in ((pickups, trip.pickups), (dropoffs, trip.dropoffs)):
            for one in ends:
                by_zone[one.zone].append(one)
    rows = (
        (
            zone.id,
            zone.name,
            _hours(pickups[zone.id]),
            _hours(dropoffs[zone.id]),
            "; ".join(sorted({describe_notice(one.booking) for one in pickups[zone.id]} - {""})),
            requests[zone.id],
            served[zone.id],
        )
        for zone in service.zones
    )
    return tables.frame(rows, "zone_id name pickup_hours dropoff_hours booking requests served")


def zone_shapes(plan: Timetable) -> list[shapely.MultiPolygon]:
    """The area of each zone, with a small disc around each of its stops."""
    return [_drawn(zone) for zone in _service_of(plan).zones]


def zone_outlines(plan: Timetable) -> Polylines:
    """The borders of all the zones."""
    return polylines_of(shapely.get_rings(shapely.get_parts(zone_shapes(plan))))


def _service_of(plan: Timetable) -> ServiceArea:
    return plan.service or ServiceArea(zones=(), trips=())


def _origin_zones(plan: Timetable, row: int | SetAside) -> set[str]:
    """The zones in which one of `plan.rows` starts."""
    service = _service_of(plan)
    if isinstance(row, SetAside):
        return service.zones_at(row.ends[0]) if row.ends else set()
    request = plan.requests[row]
    if request.origin_walk:
        return set(request.zones)
    return service.zones_at(plan.stops[request.origin])


def _drawn(zone: Zone) -> shapely.MultiPolygon:
    if not zone.stops:
        return zone.shape
    circle = shapely.get_coordinates(shapely.Point(0, 0).buffer(_STOP_RADIUS_METRES, quad_segs=4))
    discs = [
        shapely.Polygon(np.array([stop.lon, stop.lat]) + circle / metres_per_degree(stop.lat))
        for stop in zone.stops
    ]
    return shapely.MultiPolygon(list(shapely.get_parts(shapely.union_all([zone.shape, *discs]))))


def _hours(ends: list[ZoneHours]) -> str:
    windows = merged(one.window for one in ends)
    return "always" if windows == ALWAYS else describe(windows) or "never"
