"""The routes of a problem that has no roads, as the literature and as VROOM list them."""

import json
from typing import Any

from drt.model.timetable import Route, Timetable
from drt.results.measures import route_measures


def solution_text(plan: Timetable) -> str:
    """A line for each vehicle that is used, with its nodes in order and no depots."""
    nodes = ([plan.stops[visit.stop].id for visit in route.visits[1:-1]] for route in plan.routes)
    return "".join(f"Route {number} : {' '.join(own)}\n" for number, own in enumerate(nodes, 1))


def solution_json(plan: Timetable) -> str:
    """The same with times, and with the reasons for what is left out, under VROOM's names."""
    routes = [
        {
            "vehicle": _id(plan.vehicles[route.vehicle].id),
            "cost": route_measures(plan, route).cost,
            "steps": _steps(plan, route),
        }
        for route in plan.routes
    ]
    unassigned = [
        {"id": _id(plan.stops[stop].id), "type": kind, "reason": reason}
        for number, reason in plan.unserved.items()
        for stop, kind in (
            (plan.requests[number].origin, "pickup"),
            (plan.requests[number].destination, "delivery"),
        )
    ]
    return json.dumps({"routes": routes, "unassigned": unassigned}, indent=1) + "\n"


def _steps(plan: Timetable, route: Route) -> list[dict[str, Any]]:
    steps = [
        {
            "type": "pickup" if visit.boarding else "delivery",
            "id": _id(plan.stops[visit.stop].id),
            "arrival": visit.arrival,
            "waiting_time": visit.start - visit.arrival,
            "service": visit.departure - visit.start,
        }
        for visit in route.visits[1:-1]
    ]
    first, last = route.visits[0].departure, route.visits[-1].arrival
    return [{"type": "start", "arrival": first}, *steps, {"type": "end", "arrival": last}]


def _id(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


SOLUTIONS = {"solution.txt": solution_text, "solution.json": solution_json}
