"""The key performance indicators of a whole plan."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from drt.model.timetable import Timetable
from drt.results.emissions import emission_indicators
from drt.results.metrics import (
    RiderMetrics,
    RouteMetrics,
    lateness,
    peak_vehicles,
    rider_costs,
    rider_metrics,
    route_metrics,
)
from drt.results.papers.changes import changes_to_tell
from drt.results.transit import transit_indicators
from drt.results.working_time import longest_work, revenue_service

_METRES_PER_MILE = 1609.344


def summary(plan: Timetable) -> dict[str, Any]:
    """A plan's indicators by name, as in `summary.json`. One that has no meaning for it is None."""
    return summary_from(plan, rider_metrics(plan))


def summary_from(plan: Timetable, riders: Mapping[int, RiderMetrics]) -> dict[str, Any]:
    """The same as `summary`, for a caller that has the plan's `rider_metrics` already."""
    rides = riders.values()
    routes = [route_metrics(plan, route) for route in plan.routes]
    metres = sum(route.metres for route in routes)
    counts = {
        "requests": len(plan.requests) + len(plan.set_aside),
        "served": len(plan.rides),
        "vehicles": len(plan.vehicles),
        "vehicles_used": len(routes),
        "peak_vehicles": peak_vehicles(plan),
    }
    seconds = {
        "ride_minutes": sum(ride.ride for ride in rides),
        "level_of_service_minutes": sum(ride.level_of_service for ride in rides),
        "disutility_minutes": sum(ride.disutility for ride in rides),
    }
    times = {name: round(total / plan.minute, 2) for name, total in seconds.items()}
    if plan.is_benchmark:
        return {
            **counts,
            "distance_km": round(metres, 4),
            "cost": round(sum(route.cost for route in routes), 4),
            **times,
            **plan.search,
        }

    waits = [ride.wait / 60 for ride in rides if not math.isnan(ride.wait)]
    detours = [ride.detour for ride in rides if ride.direct > 0]
    served = [plan.requests[number] for number in plan.rides]
    walks = [
        walk.metres for one in served for walk in (one.origin_walk, one.destination_walk) if walk
    ]
    persons_served = plan.persons(plan.rides)
    persons_asking = sum(request.persons for request in plan.requests)
    persons_asking += sum(row.persons for row in plan.set_aside)
    direct_metres = sum(request.direct_metres for request in served)
    revenue_hours = sum(route.revenue_time for route in routes) / 3600
    return {
        **counts,
        "served_share": _ratio(len(served), counts["requests"]),
        "persons_served": persons_served,
        "persons_served_share": _ratio(persons_served, persons_asking),
        "distance_km": round(metres / 1000, 3),
        "duty_hours": round(sum(route.duty for route in routes) / 3600, 3),
        **_costs(plan, routes, riders),
        "wait_minutes_p50": _percentile(waits, 50),
        "wait_minutes_p95": _percentile(waits, 95),
        **({"walk_metres_p50": _percentile(walks, 50)} if walks else {}),
        "detour_p50": _percentile(detours, 50),
        **times,
        "pooled_share": _ratio(sum(ride.pooled for ride in rides), len(rides)),
        "empty_share": _ratio(sum(route.empty_metres for route in routes), metres),
        "deadhead_km": round(sum(route.deadhead_metres for route in routes) / 1000, 3),
        "distance_saved_share": _ratio(direct_metres - metres, direct_metres),
        "trips_per_revenue_hour": _ratio(persons_served, revenue_hours),
        **_working_time(plan),
        **transit_indicators(plan),
        **emission_indicators(plan),
        **(_punctuality(plan, riders) if plan.promises is not None or plan.driven else {}),
        **({} if plan.changes is None else _changes(plan)),
        **({"synthetic_demand": True} if plan.synthetic else {}),
        **plan.search,
    }


def _costs(
    plan: Timetable, routes: list[RouteMetrics], riders: Mapping[int, RiderMetrics]
) -> dict[str, float | None]:
    names = "vehicle_cost", "distance_cost", "duty_cost"
    parts = {name: sum(getattr(one, name) for one in routes) for name in names}
    operating = sum(parts.values())
    parts |= rider_costs(plan, riders)
    totals = {"operating_cost": operating, "cost": sum(parts.values())}
    return {name: round(value, 2) for name, value in (totals | parts).items()} | {
        "cost_per_person": _ratio(operating, plan.persons(plan.rides)),
        "cost_per_vehicle": _ratio(operating, len(routes)),
    }


def _working_time(plan: Timetable) -> dict[str, float]:
    revenue = [revenue_service(plan, route) for route in plan.routes]
    work = (longest_work(plan, route, plan.rules.break_seconds) for route in plan.routes)
    breaks = [visit for route in plan.routes for visit in route.visits if visit.is_break]
    return {
        "ntd_revenue_hours": round(sum(one.seconds for one in revenue) / 3600, 3),
        "ntd_revenue_miles": round(sum(one.metres for one in revenue) / _METRES_PER_MILE, 3),
        "longest_work_minutes": round(max(work, default=0) / 60, 2),
        "breaks": len(breaks),
        "break_hours": round(sum(one.departure - one.start for one in breaks) / 3600, 3),
    }


def _changes(plan: Timetable) -> dict[str, int]:
    changes = changes_to_tell(plan)
    return {
        "changes": len(changes),
        "changes_to_call": sum(one.call for one in changes),
        "broken_promises": sum(one.change.breaks_promise for one in changes),
    }


def _punctuality(plan: Timetable, riders: Mapping[int, RiderMetrics]) -> dict[str, Any]:
    late = np.reshape(lateness(plan, riders), (-1, 3))
    pickups, dropoffs, rides = (late > 0).sum(axis=0).tolist()
    valid_requests = len(plan.requests) + sum(bool(one.persons) for one in plan.set_aside)
    return {
        **({} if plan.promises is None else {"rejected": valid_requests - len(plan.promises)}),
        "on_time_share": _ratio(int((late == 0).all(axis=1).sum()), len(late)),
        "late_pickups": pickups,
        "late_dropoffs": dropoffs,
        "overlong_rides": rides,
        "late_minutes_p95": _percentile((late.max(axis=1) / 60).tolist(), 95),
        "late_minutes_max": _percentile((late.max(axis=1) / 60).tolist(), 100),
    }


def _percentile(values: list[float], rank: float) -> float | None:
    return round(float(np.percentile(values, rank)), 2) if values else None


def _ratio(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole else None
