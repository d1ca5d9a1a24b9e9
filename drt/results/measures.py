"""The figures of each rider and each vehicle, in seconds and metres."""

import math
from itertools import accumulate
from typing import NamedTuple

from drt.model.timetable import Route, Timetable


class RiderMeasures(NamedTuple):
    """How a served request fares. `wait` is NaN if it named no pickup time."""

    wait: float
    ride: float
    direct: float
    late: float
    disutility: float
    pooled: bool

    @property
    def level_of_service(self) -> float:
        """The time lost against a direct ride at once."""
        return (0 if math.isnan(self.wait) else self.wait) + self.ride - self.direct


class RouteMeasures(NamedTuple):
    """What a vehicle does."""

    requests: int
    metres: float
    empty_metres: float
    duty: float
    cost: float


def rider_measures(plan: Timetable) -> dict[int, RiderMeasures]:
    """The measures of each served request."""
    loads = (riders for route in plan.routes for riders in plan.on_board(route))
    pooled = {rider for riders in loads if len(riders) > 1 for rider in riders}
    measures = {}
    for number, ride in plan.rides.items():
        request = plan.requests[number]
        times = (request.wanted_pickup, ride.pickup), (request.wanted_dropoff, ride.dropoff)
        measures[number] = RiderMeasures(
            wait=math.nan if request.wanted_pickup is None else ride.pickup - request.wanted_pickup,
            ride=ride.dropoff - ride.pickup - request.boarding_seconds,
            direct=plan.direct_seconds.get(number, request.direct_seconds),
            late=max(0.0, ride.dropoff - request.dropoff_windows[-1][1]),
            disutility=sum(abs(time - wanted) for wanted, time in times if wanted is not None),
            pooled=number in pooled,
        )
    return measures


def lateness(plan: Timetable) -> dict[int, tuple[float, float, float]]:
    """For each served request, the seconds past its promised pickup, drop-off and ride limit."""
    result = {}
    for number, one in rider_measures(plan).items():
        request, promises = plan.requests[number], plan.promises or {}
        latest = promises.get(number, request.pickup_windows[-1])[1]
        pickup, ride = plan.rides[number].pickup - latest, one.ride - request.max_ride_seconds
        result[number] = max(0.0, pickup), one.late, max(0.0, ride)
    return result


def route_measures(plan: Timetable, route: Route) -> RouteMeasures:
    """The measures of one route. Its cost is the operator's: vehicle, distance and duty."""
    metres = sum(leg.metres for leg in route.legs)
    loaded = zip(route.legs, plan.on_board(route), strict=False)
    duty = route.visits[-1].arrival - route.visits[0].departure
    fixed, per_metre, per_second = plan.vehicles[route.vehicle].prices(plan.costs)
    return RouteMeasures(
        requests=sum(len(visit.boarding) for visit in route.visits),
        metres=metres,
        empty_metres=sum(leg.metres for leg, riders in loaded if not riders),
        duty=duty,
        cost=fixed + per_metre * metres + per_second * duty,
    )


def trade_offs(plan: Timetable) -> tuple[float, float, float, int]:
    """The operating cost, all waiting, all riding, and the requests that are not served."""
    riders = rider_measures(plan).values()
    return (
        sum(route_measures(plan, route).cost for route in plan.routes),
        sum(one.wait for one in riders if not math.isnan(one.wait)),
        sum(one.ride for one in riders),
        len(plan.unserved),
    )


def peak_vehicles(plan: Timetable) -> int:
    """The most vehicles that are out at one time."""
    leaving = [(route.visits[0].departure, 1) for route in plan.routes]
    returning = [(route.visits[-1].arrival, -1) for route in plan.routes]
    return max(accumulate((change for _, change in sorted(leaving + returning)), initial=0))


def riders_cost(plan: Timetable) -> float:
    """The riders' part of the objective: wait, extra ride time and lateness."""
    total, costs = 0.0, plan.costs
    for number, one in rider_measures(plan).items():
        request = plan.requests[number]
        hourly = (costs.ride_cost_per_hour or 0) * (one.ride - request.direct_seconds)
        hourly += 0 if math.isnan(one.wait) else (costs.wait_cost_per_hour or 0) * one.wait
        total += request.persons * hourly / 3600
        total += (plan.rules.late_cost_per_minute or 0) * one.late / 60
    return total
