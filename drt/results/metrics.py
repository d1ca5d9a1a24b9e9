"""The metrics of each ride and each route, in seconds and metres."""

import math
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from drt.model.times import Windows
from drt.model.timetable import Route, Timetable


class RiderMetrics(NamedTuple):
    """The service that one request gets.

    Attributes:
        wait: From its wanted pickup to its pickup. NaN if it named no pickup time.
        ride: From the end of its boarding to its drop-off.
        direct: The direct drive between its stops, leaving at its pickup.
        late: How long after its last drop-off window it is dropped off.
        disutility: How far its pickup and its drop-off are from the times that it wanted, summed.
        pooled: Whether another request is on board during any of its ride.
    """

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
    """The work and the cost of one route.

    Attributes:
        requests: How many it serves.
        persons: How many people those are.
        metres: Its whole length.
        empty_metres: The part with nobody on board.
        deadhead_metres: The part before its first pickup and after its last drop-off.
        duty: From leaving the depot to being back.
        revenue_time: From its first pickup to its last drop-off.
        vehicle_cost: The fixed cost of using the vehicle.
        distance_cost: The cost of its length.
        duty_cost: The cost of its duty time.
    """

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


class Lateness(NamedTuple):
    """The seconds by which a ride overruns its promised pickup, its drop-off and its ride limit."""

    pickup: float
    dropoff: float
    ride: float


class ParetoObjectives(NamedTuple):
    """What the plans of a Pareto front are compared on. Less is better in each."""

    operating_cost: float
    wait_seconds: float
    ride_seconds: float
    unserved: int


def rider_metrics(plan: Timetable) -> dict[int, RiderMetrics]:
    """The metrics of each served request, by its number."""
    loads = (riders for route in plan.routes for riders in plan.on_board(route))
    pooled = {rider for riders in loads if len(riders) > 1 for rider in riders}
    metrics = {}
    for number, ride in plan.rides.items():
        request = plan.requests[number]
        times = (request.wanted_pickup, ride.pickup), (request.wanted_dropoff, ride.dropoff)
        metrics[number] = RiderMetrics(
            wait=math.nan if request.wanted_pickup is None else ride.pickup - request.wanted_pickup,
            ride=ride.dropoff - ride.pickup - request.boarding_seconds,
            direct=plan.direct_seconds.get(number, request.direct_seconds),
            late=max(0.0, ride.dropoff - request.dropoff_windows[-1][1]),
            disutility=sum(abs(time - wanted) for wanted, time in times if wanted is not None),
            pooled=number in pooled,
        )
    return metrics


def lateness(plan: Timetable, riders: Mapping[int, RiderMetrics]) -> list[Lateness]:
    """How late each of the served `riders` is. A promise replaces the request's pickup windows."""
    promises = plan.promises or {}
    result = []
    for number, metrics in riders.items():
        request = plan.requests[number]
        ride = plan.rides[number]
        pickup_windows = (promises[number],) if number in promises else request.pickup_windows
        result.append(
            Lateness(
                pickup=_seconds_late(ride.pickup, pickup_windows),
                dropoff=_seconds_late(ride.dropoff, request.dropoff_windows),
                ride=max(0.0, metrics.ride - request.max_ride_seconds),
            )
        )
    return result


def _seconds_late(time: float, windows: Windows) -> float:
    """The seconds since the end of the last window that has opened."""
    return max(0.0, min((time - closes for opens, closes in windows if opens <= time), default=0))


def route_metrics(plan: Timetable, route: Route) -> RouteMetrics:
    """The work and the cost of one of a plan's routes, at the plan's prices."""
    metres = sum(leg.metres for leg in route.legs)
    loaded = zip(route.legs, plan.on_board(route), strict=False)
    duty = route.visits[-1].arrival - route.visits[0].departure
    fixed, per_metre, per_second = plan.vehicles[route.vehicle].prices(plan.costs)
    serving = [number for number, visit in enumerate(route.visits) if visit.has_riders]
    first = min(serving, default=0)
    last = max(serving, default=0)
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


def pareto_objectives(plan: Timetable) -> ParetoObjectives:
    """A plan's totals, over all its routes and requests."""
    riders = rider_metrics(plan).values()
    return ParetoObjectives(
        operating_cost=sum(route_metrics(plan, route).cost for route in plan.routes),
        wait_seconds=sum(rider.wait for rider in riders if not math.isnan(rider.wait)),
        ride_seconds=sum(rider.ride for rider in riders),
        unserved=len(plan.unserved),
    )


def peak_vehicles(plan: Timetable) -> int:
    """The most vehicles that are out at one time."""
    leaving = [(route.visits[0].departure, 1) for route in plan.routes]
    returning = [(route.visits[-1].arrival, -1) for route in plan.routes]
    return max(accumulate((change for _, change in sorted(leaving + returning)), initial=0))


def rider_costs(plan: Timetable, riders: Mapping[int, RiderMetrics]) -> dict[str, float]:
    """The riders' parts of the objective: `walk_cost`, `wait_cost`, `ride_cost` and `late_cost`."""
    walk_hours = wait_hours = extra_ride_hours = late_minutes = 0.0
    for number, metrics in riders.items():
        request = plan.requests[number]
        walk_hours += request.persons * request.walk_seconds / 3600
        if not math.isnan(metrics.wait):
            wait_hours += request.persons * metrics.wait / 3600
        extra_ride_hours += request.persons * (metrics.ride - request.direct_seconds) / 3600
        late_minutes += metrics.late / 60
    return {
        "walk_cost": walk_hours * (plan.costs.walk_cost_per_hour or 0),
        "wait_cost": wait_hours * (plan.costs.wait_cost_per_hour or 0),
        "ride_cost": extra_ride_hours * (plan.costs.ride_cost_per_hour or 0),
        "late_cost": late_minutes * (plan.rules.late_cost_per_minute or 0),
    }
