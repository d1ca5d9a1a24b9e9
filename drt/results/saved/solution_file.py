"""The routes of a problem that has no roads, as the literature and as VROOM list them.

What a VROOM file says and a solution repeats, such as a `location_index`, is in the `extras` of the
plan's stops, requests and vehicles, each value as JSON.
"""

import json
from typing import Any

from drt.model.entities import Extras
from drt.model.timetable import Route, Timetable, Visit
from drt.results.metrics import route_metrics

_JsonObject = dict[str, Any]
_PLACE_KEYS = "description", "location", "location_index"
_SUMMED_KEYS = "setup", "service", "duration", "waiting_time", "priority"
# All the keys that version 0.1.0 wrote.
_KEYS_OF_0_1_0 = {
    "routes", "unassigned", "vehicle", "cost", "steps", "type", "id", "arrival", "waiting_time",
    "service", "reason",
}  # fmt: skip


def solution_text(plan: Timetable) -> str:
    """A line for each vehicle that is used, with its nodes in order and no depots."""
    tasks = ([visit for visit in route.visits[1:-1] if not visit.is_break] for route in plan.routes)
    nodes = ([plan.stops[visit.stop].id for visit in visits] for visits in tasks)
    return "".join(f"Route {number} : {' '.join(ids)}\n" for number, ids in enumerate(nodes, 1))


def solution_json(plan: Timetable) -> str:
    """The plan in VROOM's output format. Each unassigned task also has a `reason`."""
    routes = [_route(plan, route) for route in plan.routes]
    unassigned = [
        {"id": _id(plan.stops[stop].id), "type": kind, "reason": reason}
        | _from_input(plan.stops[stop].extras, *_PLACE_KEYS)
        for number, reason in plan.unserved.items()
        for stop, kind in (
            (plan.requests[number].origin, "pickup"),
            (plan.requests[number].destination, "delivery"),
        )
    ]
    summary = _summary(plan, routes, len(unassigned))
    solution = {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}
    return json.dumps(solution, indent=1) + "\n"


SOLUTIONS = {"solution.txt": solution_text, "solution.json": solution_json}


def is_solution_of(plan: Timetable, name: str, text: str) -> bool:
    """Whether the text of one of the `SOLUTIONS` is what this or an earlier version writes."""
    expected = SOLUTIONS[name](plan)
    if text == expected or name != "solution.json":
        return text == expected
    shorter = json.loads(expected, object_hook=_with_keys_of_0_1_0)
    try:
        return bool(json.loads(text) == shorter)
    except (ValueError, RecursionError):
        return False


def _with_keys_of_0_1_0(part: _JsonObject) -> _JsonObject:
    keys = _KEYS_OF_0_1_0
    if "steps" in part or part.get("type") in ("start", "end"):
        keys = keys - {"waiting_time", "service"}
    return {key: value for key, value in part.items() if key in keys}


def _summary(plan: Timetable, routes: list[_JsonObject], unassigned: int) -> _JsonObject:
    summary: _JsonObject = {
        "cost": sum(route["cost"] for route in routes),
        "routes": len(routes),
        "unassigned": unassigned,
        **{key: sum(route[key] for route in routes) for key in _SUMMED_KEYS},
        "violations": [],
    }
    served = _amount(plan, sorted(plan.rides))
    if served:
        summary |= {"delivery": served, "pickup": served}
    if any("distance" in route for route in routes):
        summary["distance"] = sum(route["distance"] for route in routes)
    return summary


def _route(plan: Timetable, route: Route) -> _JsonObject:
    vehicle = plan.vehicles[route.vehicle]
    riders = [rider for visit in route.visits for rider in visit.boarding]
    steps = _steps(plan, route)
    cost = route_metrics(plan, route).cost
    fields = {
        "vehicle": _id(vehicle.id),
        **_from_input(vehicle.extras, "description"),
        "cost": round(cost) if _is_from_vroom(plan) else _int_if_whole(cost),
        "setup": 0,
        "service": sum(step["service"] for step in steps),
        "duration": steps[-1]["duration"],
        "waiting_time": sum(step["waiting_time"] for step in steps),
        # VROOM counts a shipment's priority at its pickup, and again at its delivery.
        "priority": 2 * sum(int(plan.requests[one].extras.get("priority", 0)) for one in riders),
        "violations": [],
    }
    if amount := _amount(plan, riders):
        fields |= {"delivery": amount, "pickup": amount}
    if "distance" in steps[-1]:
        fields["distance"] = steps[-1]["distance"]
    return fields | {"steps": steps}


def _steps(plan: Timetable, route: Route) -> list[_JsonObject]:
    steps = []
    driven = 0.0
    distance = 0.0
    breaks = iter(plan.vehicles[route.vehicle].breaks)
    for number, (visit, riders) in enumerate(zip(route.visits, plan.on_board(route), strict=True)):
        if number:
            driven += sum(route.legs[number - 1].seconds)
            distance += route.legs[number - 1].given_distance or 0
        if visit.is_break:
            step = {"type": "break", **_from_input(next(breaks).extras, "id", "description")}
            step |= _times(visit)
        elif 0 < number < len(route.legs):
            step = _task(plan, visit)
        else:
            step = _depot(plan, route, number)
        step |= {"duration": _int_if_whole(driven), "setup": 0, "violations": []}
        if load := _amount(plan, sorted(riders)):
            step["load"] = load
        if route.legs[0].given_distance is not None:
            step["distance"] = _int_if_whole(distance)
        steps.append(step)
    return steps


def _task(plan: Timetable, visit: Visit) -> _JsonObject:
    stop = plan.stops[visit.stop]
    return {
        "type": "pickup" if visit.boarding else "delivery",
        "id": _id(stop.id),
        **_from_input(stop.extras, *_PLACE_KEYS),
        **_times(visit),
    }


def _times(visit: Visit) -> _JsonObject:
    return {
        "arrival": _int_if_whole(visit.arrival),
        "waiting_time": _int_if_whole(visit.start - visit.arrival),
        "service": _int_if_whole(visit.departure - visit.start),
    }


def _depot(plan: Timetable, route: Route, number: int) -> _JsonObject:
    """The start or the end. If a VROOM vehicle has none, it is at the first or the last task."""
    visit = route.visits[number]
    kind = "end" if number else "start"
    task = [one for one in route.visits[1:-1] if not one.is_break][-1 if number else 0]
    place = plan.stops[visit.stop].extras or plan.stops[task.stop].extras
    step = {"type": kind, **_from_input(place, "location", "location_index")}
    if location := plan.vehicles[route.vehicle].extras.get(f"{kind}_location"):
        step["location"] = json.loads(location)
    arrival = visit.arrival if number else visit.departure
    return step | {"arrival": _int_if_whole(arrival), "waiting_time": 0, "service": 0}


def _amount(plan: Timetable, riders: list[int]) -> list[int]:
    """What some requests carry together, in each dimension of the file."""
    if not _is_from_vroom(plan):
        return [plan.persons(riders)]
    dimensions = len(json.loads(plan.vehicles[0].extras["capacity"]))
    amounts = [json.loads(plan.requests[rider].extras.get("amount", "[]")) for rider in riders]
    return [sum(amount[index] for amount in amounts if amount) for index in range(dimensions)]


def _is_from_vroom(plan: Timetable) -> bool:
    return any("capacity" in vehicle.extras for vehicle in plan.vehicles[:1])


def _from_input(extras: Extras, *keys: str) -> _JsonObject:
    return {key: json.loads(extras[key]) for key in keys if key in extras}


def _int_if_whole(number: float) -> int | float:
    """A whole number as an integer, which is what VROOM's clients expect."""
    return int(number) if float(number).is_integer() else number


def _id(text: str) -> int | str:
    return int(text) if text.isdecimal() else text
