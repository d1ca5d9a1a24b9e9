"""The figures that sum a plan up."""

import math
from typing import Any

import numpy as np

from drt.model.timetable import Timetable
from drt.results.metrics import (
    RouteMetrics,
    lateness,
    peak_vehicles,
    rider_metrics,
    riders_costs,
    route_metrics,
)


def summary(plan: Timetable) -> dict[str, Any]:
    """The indicators by name. One that has no meaning for this plan is None."""
    riders = rider_metrics(plan).values()
    routes = [route_metrics(plan, route) for route in plan.routes]
    metres, operating = sum(one.metres for one in routes), sum(one.cost for one in routes)
    waits = [one.wait / 60 for one in riders if not math.isnan(one.wait)]
    detours = [one.detour for one in riders if one.direct > 0]
    served = [plan.requests[number] for number in plan.rides]
    walks = [
        walk.metres for one in served for walk in (one.origin_walk, one.destination_walk) if walk
    ]
    counts = {
        "requests": len(plan.requests) + len(plan.set_aside),
        "served": len(plan.rides),
        "vehicles": len(plan.vehicles),
        "vehicles_used": len(routes),
        "peak_vehicles": peak_vehicles(plan),
    }
    minute = plan.minute
    times = {
        "ride_minutes": round(sum(one.ride for one in riders) / minute, 2),
        "level_of_service_minutes": round(sum(one.level_of_service for one in riders) / minute, 2),
        "disutility_minutes": round(sum(one.disutility for one in riders) / minute, 2),
    }
    if not plan.on_roads:
        return {
            **counts,
            "distance_km": round(metres, 4),
            "cost": round(operating, 4),
            **times,
            **plan.search,
        }
    persons, direct = plan.persons(plan.rides), sum(one.direct_metres for one in served)
    asked = sum(one.persons for one in plan.requests) + sum(one.persons for one in plan.set_aside)
    return {
        **counts,
        "served_share": _share(len(served), counts["requests"]),
        "persons_served": persons,
        "persons_served_share": _share(persons, asked),
        "distance_km": round(metres / 1000, 3),
        "duty_hours": round(sum(one.duty for one in routes) / 3600, 3),
        **_costs(plan, routes),
        "wait_minutes_p50": _percentile(waits, 50),
        "wait_minutes_p95": _percentile(waits, 95),
        **({"walk_metres_p50": _percentile(walks, 50)} if walks else {}),
        "detour_p50": _percentile(detours, 50),
        **times,
        "pooled_share": _share(sum(one.pooled for one in riders), len(riders)),
        "empty_share": _share(sum(one.empty_metres for one in routes), metres),
        "deadhead_km": round(sum(one.deadhead_metres for one in routes) / 1000, 3),
        "distance_saved_share": _share(direct - metres, direct),
        "trips_per_revenue_hour": _share(persons, sum(one.revenue_time for one in routes) / 3600),
        **(_punctuality(plan) if plan.promises is not None or plan.driven else {}),
        **({"synthetic_demand": True} if plan.synthetic else {}),
        **plan.search,
    }


def _costs(plan: Timetable, routes: list[RouteMetrics]) -> dict[str, float | None]:
    names = "vehicle_cost", "distance_cost", "duty_cost"
    parts = {name: sum(getattr(one, name) for one in routes) for name in names}
    operating = sum(parts.values())
    parts |= zip(("wait_cost", "ride_cost", "late_cost"), riders_costs(plan), strict=True)
    totals = {"operating_cost": operating, "cost": sum(parts.values())}
    return {name: round(value, 2) for name, value in (totals | parts).items()} | {
        "cost_per_person": _share(operating, plan.persons(plan.rides)),
        "cost_per_vehicle": _share(operating, len(routes)),
    }


def _punctuality(plan: Timetable) -> dict[str, Any]:
    late = np.reshape(list(lateness(plan).values()), (-1, 3))
    pickups, dropoffs, rides = (late > 0).sum(axis=0).tolist()
    calls = len(plan.requests) + sum(bool(one.persons) for one in plan.set_aside)
    return {
        **({} if plan.promises is None else {"rejected": calls - len(plan.promises)}),
        "on_time_share": _share(int((late == 0).all(axis=1).sum()), len(late)),
        "late_pickups": pickups,
        "late_dropoffs": dropoffs,
        "overlong_rides": rides,
        "late_minutes_p95": _percentile((late.max(axis=1) / 60).tolist(), 95),
        "late_minutes_max": _percentile((late.max(axis=1) / 60).tolist(), 100),
    }


def _percentile(values: list[float], rank: float) -> float | None:
    return round(float(np.percentile(values, rank)), 2) if values else None


def _share(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole else None
