"""Choosing the vehicles of a large fleet in which a request is tried first.

Screening a route means looking drives up, which is too slow to do for thousands of routes and every
request. So the few dozen that pass nearest to the request, at about its time, are tried first, and
the others only if none of those can take it. In a small fleet, every route is among the nearest.
"""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.activities import dropoff_of, pickup_of
from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import NO_INSERTION, Insertion, Workspace, cheaper_insertion
from drt.engine.insertion.screen import NO_ROW
from drt.engine.route import DEPOT_SLOTS
from drt.engine.route_set import RouteSet, route_of
from drt.engine.rules.schedule import first_slot_open_at
from drt.engine.travel import rough_seconds
from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel

SMALL_FLEET = 128  # Up to so many vehicles, all are tried.
_NEAREST_IN_USE = 48
_NEAREST_UNUSED = 4  # Each is of another type.
_OFF_DUTY_WEIGHT = 0.1  # What a second outside a route's hours counts for, against one of driving.
_STALE_SECONDS = 120  # Whereabouts that were found for a time so much earlier or later still serve.

_WAYPOINTS = 4
_WAYPOINT_SECONDS = 300

# The stops that a route passes at some moment and every few minutes after it, and how far that
# moment is from the route's hours.
_WHEREABOUTS = np.dtype([("stops", "u4", (_WAYPOINTS,)), ("apart", "f4")], align=True)


class FleetMap(NamedTuple):
    """Where each vehicle of a route set is at one moment, with scratch space for choosing some.

    Attributes:
        whereabouts: A record for each row.
        moment: One number: the time that they are for. NaN if they must be found again.
        rows: The chosen rows: those in use from the start, and the unused ones after them.
        distances: How near each of those comes.
    """

    whereabouts: Records
    moment: Floats
    rows: Ints
    distances: Floats


def make_fleet_map(routes: RouteSet) -> FleetMap:
    """Allocate a map for a route set."""
    size = _NEAREST_IN_USE + _NEAREST_UNUSED
    whereabouts = np.zeros(len(routes.length), _WHEREABOUTS)
    return FleetMap(whereabouts, np.full(1, math.nan), np.zeros(size, np.int64), np.zeros(size))


@kernel
def nearby_insertion(
    data: ProblemData, routes: RouteSet, request: int, workspace: Workspace, fleet_map: FleetMap
) -> Insertion:
    """Find a request's cheapest position in the nearest vehicles; or if there is none, in any.

    It changes only the workspace and the map. Whoever changes a route must `locate` it again, or
    else set the map's moment to NaN.
    """
    if len(routes.length) > SMALL_FLEET:
        rows = fleet_map.rows[: _choose_rows(data, routes, request, fleet_map)]
        insertion = cheaper_insertion(data, routes, request, workspace, rows, NO_INSERTION)
        if insertion.row != NO_ROW:
            return insertion
    return cheaper_insertion(data, routes, request, workspace, workspace.every_row, NO_INSERTION)


@kernel
def locate(data: ProblemData, routes: RouteSet, row: int, fleet_map: FleetMap) -> None:
    """Write where a row's vehicle is at the map's moment. An unused one may be infinitely apart."""
    time = fleet_map.moment[0]
    route = route_of(routes, row)
    own = fleet_map.whereabouts[row]
    position = first_slot_open_at(route, time) - 1
    for waypoint in range(_WAYPOINTS):
        until = time + waypoint * _WAYPOINT_SECONDS
        while position < len(route) - 2 and route[position + 1].earliest <= until:
            position += 1
        own.stops[waypoint] = route[position].stop
    is_over = data.activities[route[len(route) - 1].activity].closes < time
    if is_over or not data.vehicles[routes.vehicle[row]].in_service:
        own.apart = math.inf
    elif len(route) == DEPOT_SLOTS:
        own.apart = max(0.0, route[0].earliest - time)
    else:
        outside = max(0.0, route[1].earliest - time, time - route[len(route) - 2].latest)
        own.apart = _OFF_DUTY_WEIGHT * outside


@inner_kernel
def _choose_rows(data: ProblemData, routes: RouteSet, request: int, fleet_map: FleetMap) -> int:
    """Write the nearest rows to the start of `fleet_map.rows`, and return how many they are."""
    activity = data.activities[pickup_of(request)]
    dropoff = data.activities[dropoff_of(request)]
    time = activity.opens
    if dropoff.closes - dropoff.opens < activity.closes - activity.opens:
        time = max(time, dropoff.opens - rough_seconds(data.travel, activity.stop, dropoff.stop))
    if not abs(time - fleet_map.moment[0]) <= _STALE_SECONDS:
        fleet_map.moment[0] = time
        for row in range(len(routes.length)):
            locate(data, routes, row, fleet_map)

    rows = fleet_map.rows
    distances = fleet_map.distances
    for index in range(len(rows)):
        rows[index] = NO_ROW
        distances[index] = math.inf
    for row in range(len(routes.length)):
        own = fleet_map.whereabouts[row]
        is_spare = routes.length[row] == DEPOT_SLOTS
        if is_spare:
            vehicle = data.vehicles[routes.vehicle[row]]
            is_spare = not vehicle.on_duty
        first = _NEAREST_IN_USE if is_spare else 0
        index = len(rows) - 1 if is_spare else _NEAREST_IN_USE - 1
        distance = math.inf
        for waypoint in range(1 if is_spare else _WAYPOINTS):
            distance = min(distance, rough_seconds(data.travel, own.stops[waypoint], activity.stop))
        distance += own.apart
        if distance >= distances[index] or (is_spare and _has_type(data, routes, row, rows)):
            continue
        while index > first and distance < distances[index - 1]:
            rows[index] = rows[index - 1]
            distances[index] = distances[index - 1]
            index -= 1
        rows[index] = row
        distances[index] = distance

    count = 0
    for index in range(len(rows)):
        rows[count] = rows[index]
        count += rows[index] != NO_ROW
    return count


@inner_kernel
def _has_type(data: ProblemData, routes: RouteSet, row: int, chosen: Ints) -> bool:
    """Whether an unused vehicle of the same type as a row's is among the `chosen` rows."""
    vehicle_type = data.vehicles[routes.vehicle[row]].vehicle_type
    for other in chosen[_NEAREST_IN_USE:]:
        if other != NO_ROW and data.vehicles[routes.vehicle[other]].vehicle_type == vehicle_type:
            return True
    return False
