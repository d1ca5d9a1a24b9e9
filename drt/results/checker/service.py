"""The rules of a service: its zones, their hours, booking notice, and the zones of each vehicle."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from drt.model.entities import Request, Stop, Walk
from drt.model.service_area import AT_STOP_METRES, BookingRule, ServiceArea, ZoneHours
from drt.model.times import clock
from drt.model.timetable import Ride, Timetable
from drt.results.checker.tolerance import TOLERANCE, seconds_outside

_METRES_PER_DEGREE = 110_500  # A little less than anywhere, so that no distance is overstated.

_Pair = tuple[ZoneHours, ZoneHours]


def check_service(plan: Timetable) -> Iterator[str]:
    """Each ride joins zones that the service joins, in its hours, with notice, by a zone's vehicle.

    A rider who walks is tested at the address, and at the time of leaving or reaching that.
    """
    if not plan.service:
        return
    zones = _ZoneFinder(plan.service)
    last_stops = {vehicle.end for vehicle in plan.vehicles}
    for number, ride in sorted(plan.rides.items()):
        request = plan.requests[number]
        # A rider of a vehicle that broke down waits where that ended, for as long as it takes.
        is_left = request.origin in last_stops and request.pickup_windows[-1][1] == math.inf
        if plan.promises is not None and is_left:
            continue
        origins = zones.holding(plan.stops[request.origin], request.origin_walk)
        destinations = zones.holding(plan.stops[request.destination], request.destination_walk)
        faults = _check_ride(plan, request, ride, origins, destinations)
        yield from (f"Request {request.id} {fault}." for fault in faults)


def _check_ride(
    plan: Timetable, request: Request, ride: Ride, origins: set[str], destinations: set[str]
) -> Iterator[str]:
    assert plan.service
    if not (origins and destinations):
        yield f"{'ends' if origins else 'starts'} outside every zone of the service"
        return
    vehicle = plan.vehicles[ride.vehicle]
    if vehicle.zones and origins.isdisjoint(vehicle.zones):
        yield f"starts in {_listed(origins)}, where vehicle {vehicle.id} does not pick up"
    pairs = [
        (start, end)
        for trip in plan.service.trips
        for start in trip.pickups
        if start.zone in origins
        for end in trip.dropoffs
        if end.zone in destinations
    ]
    if not pairs:
        yield f"goes from {_listed(origins)} to {_listed(destinations)}, which the service does not"
        return

    leaves = ride.pickup - (request.origin_walk.seconds if request.origin_walk else 0)
    arrives = ride.dropoff + (request.destination_walk.seconds if request.destination_walk else 0)
    is_timely = [pair for pair in pairs if not seconds_outside(max(leaves, 0), (pair[0].window,))]
    if not is_timely:
        yield f"is picked up at {clock(ride.pickup)}, outside the hours of {_listed(origins)}"
        return
    if all(_lacks_notice(pair, request.booked_at, leaves) for pair in is_timely):
        yield (
            f"is picked up at {clock(ride.pickup)}, which a booking at "
            f"{clock(request.booked_at or 0)} does not allow in {_listed(origins)}"
        )
    # Where lateness has a price, a ride may end after its last window, and so after the hours.
    is_priced = plan.rules.late_cost_per_minute is not None
    if is_priced and ride.dropoff > request.dropoff_windows[-1][1]:
        return
    if seconds_outside(arrives, tuple(end.window for _, end in pairs)):
        where = _listed(destinations)
        yield f"is dropped off at {clock(ride.dropoff)}, outside the hours of {where}"
    elif (gap := _runs_until(pairs, leaves)) < arrives - TOLERANCE:
        yield f"is still on board at {clock(gap)}, when the trips that it could take have ended"


def _lacks_notice(pair: _Pair, booked_at: float | None, pickup: float) -> bool:
    return booked_at is not None and any(_breaks(one.booking, booked_at, pickup) for one in pair)


def _breaks(rule: BookingRule, booked_at: float, pickup: float) -> bool:
    ahead = pickup - booked_at
    return (
        (rule.least_seconds > 0 and ahead < rule.least_seconds - TOLERANCE)
        or ahead > rule.most_seconds + TOLERANCE
        or (rule.opens is not None and booked_at < rule.opens)
        or (rule.closes is not None and booked_at > rule.closes)
    )


def _runs_until(pairs: list[_Pair], time: float) -> float:
    """Until when some trips run from a time on, with each starting before the last has ended."""
    for opens, closes in sorted((start.window[0], end.window[1]) for start, end in pairs):
        if opens <= max(time, 0) + TOLERANCE:
            time = max(time, closes)
    return time


def _listed(zone_ids: set[str]) -> str:
    return f"zone {' or '.join(sorted(zone_ids))}"


class _ZoneFinder:
    """Finds the zones of a place from the stored outlines and stops."""

    def __init__(self, service: ServiceArea) -> None:
        self._ids = np.array([zone.id for zone in service.zones])
        self._areas = np.array([zone.shape for zone in service.zones])
        shapely.prepare(self._areas)
        self._members = [(zone.id, stop) for zone in service.zones for stop in zone.stops]

    def holding(self, stop: Stop, walk: Walk | None) -> set[str]:
        """The ids of the zones that list a stop, or whose area holds it or its rider's address."""
        place = walk or stop
        around = self._ids[shapely.intersects_xy(self._areas, place.lon, place.lat)]
        listing = {
            zone_id
            for zone_id, member in self._members
            if (member.id == stop.id if stop.listed else _is_near(stop, member.lon, member.lat))
        }
        return listing.union(around.tolist())


def _is_near(stop: Stop, lon: float, lat: float) -> bool:
    degrees = math.hypot((lon - stop.lon) * math.cos(math.radians(lat)), lat - stop.lat)
    return degrees * _METRES_PER_DEGREE <= AT_STOP_METRES
