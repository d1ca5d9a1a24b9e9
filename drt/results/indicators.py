"""The figures that sum a plan up."""

import math
import textwrap
from typing import Any

import numpy as np

from drt.model.timetable import Timetable
from drt.results.measures import (
    RouteMeasures,
    lateness,
    peak_vehicles,
    rider_measures,
    riders_costs,
    route_measures,
)

_SCREEN_LINES, _SCREEN_COLUMNS = 22, 80  # A prompt and the line on saving fit below.


def summary(plan: Timetable) -> dict[str, Any]:
    """The indicators by name. One that has no meaning for this plan is None."""
    riders = rider_measures(plan).values()
    routes = [route_measures(plan, route) for route in plan.routes]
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


def _costs(plan: Timetable, routes: list[RouteMeasures]) -> dict[str, float | None]:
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


def headlines(plan: Timetable) -> dict[str, str]:
    """The main indicators, worded for people."""
    figures = summary(plan)
    wordings = {
        "Served": "{served:,} of {requests:,} requests",
        "Vehicles": "{vehicles_used:,} of {vehicles:,}, on duty {duty_hours:,.1f} h",
        "Distance": "{distance_km:,.1f} km, {empty_share:.0%} of it empty",
        "Wait": "{wait_minutes_p50:.1f} min median, {wait_minutes_p95:.1f} min 95th percentile",
        "Rides": "{detour_p50:.2f} times the direct time (median), {pooled_share:.0%} pooled",
        "Cost": "{operating_cost:,.0f} to operate, {cost:,.0f} with riders' time",
        "Trips": "cost {cost_per_person:,.2f} each, {trips_per_revenue_hour:.1f} a revenue hour",
    }
    if not plan.on_roads:
        wordings = {
            "Served": wordings["Served"],
            "Vehicles": "{vehicles_used:,} of {vehicles:,}",
            "Cost": "{cost:,.2f}",
        }
    if "walk_metres_p50" in figures:
        wordings["Walks"] = "{walk_metres_p50:,.0f} m median, to or from a stop"
    if "on_time_share" in figures:
        wordings["On time"] = (
            "{on_time_share:.1%} of riders, the worst {late_minutes_max:.1f} min late"
        )
    if "answer_ms_p50" in figures:
        wordings["Answers"] = (
            "{answer_ms_p50:.2f} ms median, {answer_ms_p99:.1f} ms 99th percentile"
        )
    if "bound" in figures:
        wordings["Bound"] = "no such plan costs less than {bound:,.2f}"
    missing = [key for key, value in figures.items() if value is None]
    return {
        title: wording.format(**figures)
        for title, wording in wordings.items()
        if not any(f"{{{key}:" in wording for key in missing)
    }


def as_text(plan: Timetable) -> str:
    """The headlines, and as many of the notes as fit one screen."""
    lines = [f"{title:<9} {text}" for title, text in headlines(plan).items()]
    indents = {"initial_indent": "Note      ", "subsequent_indent": " " * 10}
    notes = [textwrap.wrap(note, _SCREEN_COLUMNS, **indents) for note in plan.notes]  # type: ignore[arg-type]
    while sum(map(len, notes)) + len(lines) + (len(notes) < len(plan.notes)) > _SCREEN_LINES:
        # The first says where the traffic is from, and the last are about the user's own tables.
        del notes[min(1, len(notes) - 1)]
    lines += [line for note in notes for line in note]
    if hidden := len(plan.notes) - len(notes):
        lines.append(f"Note      {hidden} more are in the report, summary.json and plan.notes.")
    return "\n".join(lines)


def _percentile(values: list[float], rank: float) -> float | None:
    return round(float(np.percentile(values, rank)), 2) if values else None


def _share(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole else None
