"""The rules at a route's visits: who gets on and off, when, and what is then on board."""

from collections.abc import Iterator
from itertools import chain

from drt.model.entities import Request
from drt.model.fleet import Vehicle
from drt.model.times import clock, describe
from drt.model.timetable import Route, Timetable, Visit
from drt.results.checker.tolerance import TOLERANCE, seconds_outside
from drt.results.checker.walks import check_walks


def check_visits(plan: Timetable, route: Route) -> Iterator[tuple[int, str]]:
    """Each visit starts after the arrival, while the stop is open, and lasts long enough."""
    for number, visit in enumerate(route.visits[1:-1], start=1):
        stop = plan.stops[visit.stop]
        serves = bool(visit.boarding or visit.alighting)
        needed: float = plan.rules.visit_seconds if serves else 0
        needed += sum(plan.requests[rider].boarding_seconds for rider in visit.boarding)
        needed += sum(plan.requests[rider].alighting_seconds for rider in visit.alighting)
        if (early := visit.arrival - visit.start) > TOLERANCE:
            yield number, f"it starts {early:g} s before the vehicle arrives"
        if (short := visit.start + needed - visit.departure) > TOLERANCE:
            yield number, f"the vehicle leaves {short:g} s before its riders are on and off"
        if serves and (miss := seconds_outside(visit.start, stop.open)):
            yield number, f"it is {miss:g} s outside the hours of stop {stop.id}"


def check_riders(plan: Timetable, route: Route) -> Iterator[tuple[int, str]]:
    """Each rider gets on and off as asked, and the vehicle has room for all who are on board."""
    vehicle = plan.vehicles[route.vehicle]
    picked_up: dict[int, float] = {}
    for number, visit in enumerate(route.visits):
        for rider in visit.alighting:
            faults = _check_dropoff(plan, visit, rider, picked_up.pop(rider, None))
            yield from ((number, f"request {plan.requests[rider].id} {one}") for one in faults)
        for rider in visit.boarding:
            picked_up[rider] = visit.start
            faults = chain(
                _check_pickup(plan, visit, rider),
                _check_vehicle(plan, vehicle, rider),
                check_walks(plan, plan.requests[rider]),
            )
            yield from ((number, f"request {plan.requests[rider].id} {one}") for one in faults)
        aboard = [plan.requests[rider] for rider in picked_up]
        yield from ((number, fault) for fault in _check_load(plan, vehicle, aboard))
    for rider in picked_up:
        yield len(route.visits) - 1, f"request {plan.requests[rider].id} is never dropped off"


def _check_load(plan: Timetable, vehicle: Vehicle, aboard: list[Request]) -> Iterator[str]:
    wheelchairs = sum(one.wheelchairs for one in aboard)
    seats = vehicle.seats - vehicle.seats_per_wheelchair * wheelchairs
    if (over := sum(one.passengers for one in aboard) - seats) > 0:
        yield f"it is {over} seats short"
    if (over := wheelchairs - vehicle.wheelchair_spaces) > 0:
        yield f"it is {over} wheelchair spaces short"
    for kind in sorted({kind for one in aboard for kind in one.loads}):
        carried = sum(one.loads.get(kind, 0) for one in aboard)
        if (over := carried - vehicle.capacities.get(kind, 0)) > 0:
            yield f"it carries {over} more {kind} than it has room for"
    if len(aboard) > 1 and not plan.rules.sharing:
        yield f"{len(aboard)} requests share the vehicle, which the rules forbid"
    elif len(aboard) > 1:
        yield from (f"request {one.id} is private, but shares" for one in aboard if one.private)


def _check_vehicle(plan: Timetable, vehicle: Vehicle, rider: int) -> Iterator[str]:
    request = plan.requests[rider]
    if request.required_vehicle not in ("", vehicle.id):
        yield f"requires vehicle {request.required_vehicle}"
    for skill in request.needs:
        if skill not in vehicle.skills:
            yield f"needs `{skill}`, which the vehicle lacks"


def _check_pickup(plan: Timetable, visit: Visit, rider: int) -> Iterator[str]:
    request = plan.requests[rider]
    if visit.stop != request.origin:
        yield f"gets on at stop {plan.stops[visit.stop].id}, which is not its origin"
    if miss := seconds_outside(visit.start, request.pickup_windows):
        yield (
            f"is picked up at {clock(visit.start)}, {miss:g} s outside its window "
            f"{describe(request.pickup_windows)}"
        )
    elif plan.promises is not None:
        if rider not in plan.promises:
            yield "is picked up without having been accepted"
        elif miss := seconds_outside(visit.start, promise := (plan.promises[rider],)):
            when = clock(visit.start)
            yield f"is picked up at {when}, {miss:g} s outside its promise {describe(promise)}"
    if plan.promises is not None and (request.booked_at or 0) - visit.start > TOLERANCE:
        yield "is picked up before it was booked"
    if request.told_pickup is not None:
        yield from _check_told(visit.start, request.told_pickup, plan.rules.keep_minutes)


def _check_told(pickup: float, told: float, keep_minutes: float) -> Iterator[str]:
    """A pickup is in the minute that was told, or near enough by the second and by the minute."""
    minutes_apart = abs((pickup + TOLERANCE) // 60 - (told + TOLERANCE) // 60)
    seconds_apart = abs(pickup - told)
    if minutes_apart and max(60 * minutes_apart, seconds_apart) > 60 * keep_minutes + TOLERANCE:
        yield (
            f"is picked up at {clock(pickup)}, but was told {clock(told)}, and keep_minutes is "
            f"{keep_minutes:g}"
        )


def _check_dropoff(
    plan: Timetable, visit: Visit, rider: int, pickup: float | None
) -> Iterator[str]:
    request = plan.requests[rider]
    if visit.stop != request.destination:
        yield f"gets off at stop {plan.stops[visit.stop].id}, which is not its destination"
    soft = plan.rules.late_cost_per_minute is not None
    excused = soft and visit.start > request.dropoff_windows[-1][1]
    if not excused and (miss := seconds_outside(visit.start, request.dropoff_windows)):
        yield (
            f"is dropped off at {clock(visit.start)}, {miss:g} s outside its window "
            f"{describe(request.dropoff_windows)}"
        )
    if pickup is None:
        yield "gets off without being on board"
        return
    over = visit.start - pickup - request.boarding_seconds - request.max_ride_seconds
    if over > TOLERANCE:
        yield f"rides {over:g} s longer than its limit"
