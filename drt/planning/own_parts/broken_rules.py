"""Words for the first rule that a route breaks, once the engine has found that it breaks one."""

import math

from drt.engine.activities import Kind
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary
from drt.engine.route import route_from
from drt.engine.rules import FEASIBLE
from drt.engine.rules.schedule import schedule_earliest
from drt.model.entities import Request
from drt.model.problem import Problem
from drt.model.times import clock, duration
from drt.planning.reasons.equipment import suits
from drt_base.arrays import Records, copy_records


def broken_rule(problem: Problem, data: ProblemData, vehicle: int, itinerary: Itinerary) -> str:
    """A clause that names the rule. "It" is the request that the engine would take off first."""
    slots = route_from(data, vehicle, itinerary)
    if broken := _of_riders(problem, vehicle, itinerary) or _of_times(problem, data, slots):
        return broken
    if slots["metres"].sum() > data.vehicles["range_metres"][vehicle]:
        return "the route is longer than the vehicle's range"
    return "the driver's breaks do not fit into the route"


def _of_riders(problem: Problem, vehicle: int, itinerary: Itinerary) -> str | None:
    """The first rule on who gets on, or who rides together, that an itinerary breaks."""
    listed = problem.vehicles[vehicle]
    on_board: dict[int, Request] = {}
    for number in itinerary["request"].tolist():
        if on_board.pop(number, None):
            continue
        request = on_board[number] = problem.requests[number]
        parties = list(on_board.values())
        others = ", ".join(one.id for one in parties[:-1])
        if request.required_vehicle not in ("", listed.id):
            return f"it requires vehicle {request.required_vehicle}"
        if not suits(listed, request):
            return "the vehicle lacks the room, a skill or the zone that it needs"
        if others and (not problem.rules.sharing or any(one.private for one in parties)):
            return f"it may not share the vehicle with {others}"
        if not listed.has_room(parties):
            return f"there is no room for it beside {others}"
    return None


def _of_times(problem: Problem, data: ProblemData, slots: Records) -> str | None:
    """The window or the limit at which a route's schedule fails, if it does."""
    failed = schedule_earliest(data, copy_records(slots), 0, len(slots), False)
    if failed == FEASIBLE:
        return None
    activity = data.activities[slots["activity"][failed]]
    is_depot = activity["kind"] in (Kind.START, Kind.END)
    # A limit on a ride or a duty delays its start, and so may show as any window that is missed.
    unlimited = data._replace(activities=copy_records(data.activities))
    unlimited.activities["max_span"] = math.inf
    missed = schedule_earliest(unlimited, copy_records(slots), 0, len(slots), False)
    if missed == FEASIBLE or missed > failed:
        return _of_limits(problem, unlimited, data, slots)
    if activity["opens"] > activity["closes"]:
        return "its windows, its stops' hours and its ride limit leave it no time"
    by = clock(activity["closes"]) if problem.day else f"{activity['closes']:.12g}"
    if is_depot:
        return f"the vehicle would not be back by the end of its shift, at {by}"
    return f"its {'drop-off' if activity['kind'] == Kind.DROPOFF else 'pickup'} would be after {by}"


def _of_limits(problem: Problem, unlimited: ProblemData, data: ProblemData, slots: Records) -> str:
    """Which limit on a ride or on the duty fails first, as they are put back one after another."""
    failed_without = schedule_earliest(unlimited, copy_records(slots), 0, len(slots), False)
    for number in slots["activity"].tolist():
        activity = data.activities[number]
        unlimited.activities["max_span"][number] = activity["max_span"]
        failed = schedule_earliest(unlimited, copy_records(slots), 0, len(slots), False)
        if failed != failed_without and activity["kind"] == Kind.DROPOFF:
            request = problem.requests[activity["request"]]
            limit = duration(request.max_ride_seconds * 60 / problem.minute)
            return f"the ride of {request.id} cannot be kept to its limit of {limit}"
    return "the duty would be longer than its limit"
