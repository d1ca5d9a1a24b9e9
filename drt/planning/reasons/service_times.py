"""The times to which a request could be moved without leaving its service's hours and notice."""

from drt.model.entities import Request, Stop, Walk
from drt.model.problem import AnyProblem
from drt.model.service_hours import ServicePeriod, service_periods, zone_pairs
from drt.model.times import ALWAYS, Windows
from network.sources.ways import Point


def periods_open_to(problem: AnyProblem, request: Request) -> list[ServicePeriod]:
    """When a request could get on and off at its stops. Without a service, that is always."""
    service = problem.service
    if not service:
        return [ServicePeriod(ALWAYS, ALWAYS)]
    destination = problem.stops[request.destination]
    pairs = zone_pairs(
        service,
        request.zones,
        service.zones_at(destination)
        | service.zones_at(_end(destination, request.destination_walk)),
    )
    to_stop = request.origin_walk.seconds if request.origin_walk else 0
    from_stop = request.destination_walk.seconds if request.destination_walk else 0
    return [
        ServicePeriod(_later(period.pickup, to_stop), _later(period.dropoff, -from_stop))
        for period in service_periods(pairs, request.booked_at)
    ]


def _end(stop: Stop, walk: Walk | None) -> Stop | Point:
    return (walk.lon, walk.lat) if walk else stop


def _later(windows: Windows, seconds: float) -> Windows:
    return tuple((opens + seconds, closes + seconds) for opens, closes in windows)
