"""The rules of a ride that meets a fixed line."""

import math
from collections.abc import Iterator
from itertools import pairwise

from drt.model.entities import Request
from drt.model.times import clock
from drt.model.timetable import Route, Timetable, Visit
from drt.model.transit import Feeder
from drt.results.checker.tolerance import TOLERANCE

_METRES_PER_DEGREE = 110_500  # A little less than anywhere, so that no distance is overstated.
_AT_STATION_METRES = 25


def check_connections(plan: Timetable, route: Route) -> Iterator[tuple[int, str]]:
    """Each rider who changes to or from a fixed line does so at its stop, with time to change."""
    for number, visit in enumerate(route.visits):
        for riders, to_station in ((visit.alighting, True), (visit.boarding, False)):
            for request in (plan.requests[rider] for rider in riders):
                feeder = request.transit and request.transit.feeder
                if feeder and feeder.to_station == to_station:
                    for fault in _check_change(plan, visit, request, feeder):
                        yield number, f"request {request.id} {fault}"


def _check_change(plan: Timetable, visit: Visit, request: Request, feeder: Feeder) -> Iterator[str]:
    rides = feeder.connection.rides
    times = [time for one in rides for time in (one.boarding.time, one.alighting.time)]
    times = [feeder.connection.departure, *times, feeder.connection.arrival]
    if not rides or any(later < earlier for earlier, later in pairwise(times)):
        yield "has a connection whose lines do not follow one another"
        return
    walk = request.destination_walk if feeder.to_station else request.origin_walk
    needed = max(60 * plan.rules.transit_change_minutes, walk.seconds if walk else 0)
    if feeder.to_station:
        call = rides[0].boarding
        spare = call.time - (visit.start + request.alighting_seconds)
        event = f"gets off at {clock(visit.start)} for {rides[0].departure_text()}"
    else:
        call = rides[-1].alighting
        spare = visit.start - call.time
        event = f"is picked up at {clock(visit.start)} off {rides[-1].arrival_text()}"
    if needed - spare > TOLERANCE:
        yield f"{event}, which is {needed - spare:g} s short of the time to change"

    # After a breakdown, a rider of a live day is picked up again wherever that happened.
    if feeder.to_station or plan.promises is None:
        end = walk or plan.stops[visit.stop]
        east = (end.lon - call.point[0]) * math.cos(math.radians(end.lat))
        metres = _METRES_PER_DEGREE * math.hypot(east, end.lat - call.point[1])
        if metres > _AT_STATION_METRES:
            yield f"{event}, but {metres:,.0f} m from that stop"
