"""The figures of each rider and each vehicle, in seconds and metres."""

import math
from itertools import accumulate
from typing import NamedTuple

from drt.model.times import Windows
from drt.model.timetable import Route, Timetable


class RiderMetrics(NamedTuple):
    """How a served request fares. `wait` is NaN if it named no pickup time."""

    wait: float
    ride: float
    direct: float
    late: float
    disutility: float
    pooled: bool

    @property
    def detour(self) -> float:
        """The ride as a multiple of the direct drive. NaN if that takes no time."""
        return self.ride / self.direct if self.direct > 0 else math.nan

    @property
    def level_of_service(self) -> float:
        """The time lost against a direct ride at once."""
        return (0 if math.isnan(self.wait) else self.wait) + self.ride - self.direct


class RouteMetrics(NamedTuple):
    """What a vehicle does. Its revenue time runs from its first pickup to its last drop-off."""

    requests: int
    persons: int
    metres: float
    empty_metres: float
    deadhead_metres: float
    duty: float
    revenue_time: float
    vehicle_cost: float
    distance_cost: float
    duty_cost: float

    @property
    def cost(self) -> float:
        """What it costs the operator."""
        return self.vehicle_cost + self.distance_cost + self.duty_cost


def rider_metrics(plan: Timetable) -> dict[int, RiderMetrics]:
    """The measures of each served request."""
    loads = (riders for route in plan.routes for riders in plan.on_board(route))
    pooled = {rider for riders in loads if len(riders) > 1 for rider in riders}
    measures = {}
    for number, ride in plan.rides.items():
        request = plan.requests[number]
        times = (request.wanted_pickup, ride.pickup), (request.wanted_dropoff, ride.dropoff)
        measures[number] = RiderMetrics(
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
    for number, one in rider_metrics(plan).items():
        request, promises = plan.requests[number], plan.promises or {}
        pickups = (promises[number],) if number in promises else request.pickup_windows
        result[number] = (
            _past(plan.rides[number].pickup, pickups),
            _past(plan.rides[number].dropoff, request.dropoff_windows),
            max(0.0, one.ride - request.max_ride_seconds),
        )
    return result


def _past(time: float, windows: Windows) -> float:
    """The seconds since the end of the last window that has opened."""
    return max(0.0, min((time - closes for opens, closes in windows if opens <= time), default=0))


def route_metrics(plan: Timetable, route: Route) -> RouteMetrics:
    """The measures of one route."""
    metres = sum(leg.metres for leg in route.legs)
    loaded = zip(route.legs, plan.on_board(route), strict=False)
    duty = route.visits[-1].arrival - route.visits[0].departure
    fixed, per_metre, per_second = plan.vehicles[route.vehicle].prices(plan.costs)
    calls = [number for number, one in enumerate(route.visits) if one.boarding or one.alighting]
    first, last = (calls[0], calls[-1]) if calls else (0, 0)
    riders = [rider for visit in route.visits for rider in visit.boarding]
    return RouteMetrics(
        requests=len(riders),
        persons=plan.persons(riders),
        metres=metres,
        empty_metres=sum(leg.metres for leg, riders in loaded if not riders),
        deadhead_metres=sum(leg.metres for leg in route.legs[:first] + route.legs[last:]),
        duty=duty,
        revenue_time=route.visits[last].start - route.visits[first].start,
        vehicle_cost=fixed,
        distance_cost=per_metre * metres,
        duty_cost=per_second * duty,
    )


def cost_shares(plan: Timetable) -> dict[int, float]:
    """Each served request's part of its vehicle's cost, by its people and its direct distance."""
    shares: dict[int, float] = {}
    for route in plan.routes:
        riders = {one: plan.requests[one] for visit in route.visits for one in visit.boarding}
        weights = {rider: one.persons * max(one.direct_metres, 1) for rider, one in riders.items()}
        price = route_metrics(plan, route).cost / (sum(weights.values()) or 1)
        shares |= {rider: price * weight for rider, weight in weights.items()}
    return shares


def pareto_objectives(plan: Timetable) -> tuple[float, float, float, int]:
    """The operating cost, all waiting, all riding, and the requests that are not served."""
    riders = rider_metrics(plan).values()
    return (
        sum(route_metrics(plan, route).cost for route in plan.routes),
        sum(one.wait for one in riders if not math.isnan(one.wait)),
        sum(one.ride for one in riders),
        len(plan.unserved),
    )


def peak_vehicles(plan: Timetable) -> int:
    """The most vehicles that are out at one time."""
    leaving = [(route.visits[0].departure, 1) for route in plan.routes]
    returning = [(route.visits[-1].arrival, -1) for route in plan.routes]
    return max(accumulate((change for _, change in sorted(leaving + returning)), initial=0))


def riders_costs(plan: Timetable) -> tuple[float, float, float]:
    """The riders' parts of the objective: wait, extra ride time and lateness."""
    wait = ride = late = 0.0
    for number, one in rider_metrics(plan).items():
        request = plan.requests[number]
        wait += 0 if math.isnan(one.wait) else request.persons * one.wait / 3600
        ride += request.persons * (one.ride - request.direct_seconds) / 3600
        late += one.late / 60
    return (
        wait * (plan.costs.wait_cost_per_hour or 0),
        ride * (plan.costs.ride_cost_per_hour or 0),
        late * (plan.rules.late_cost_per_minute or 0),
    )
