"""Checking a timetable against every rule.

This is written to be read against the rules, and shares no logic with the engine or the road
searches: it even drives each leg again through the traffic by itself.
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain, pairwise
from typing import NamedTuple

from drt.model.times import Windows, clock, describe
from drt.model.timetable import Curve, Leg, Route, Timetable, Visit
from drt_base.progress import progress_bar

_TOLERANCE = 1e-5  # Seconds of rounding in arithmetic.
_ROAD_TOLERANCE = 0.02  # Seconds of rounding in the stored stretches of road.
_DAY = 86_400
_FASTEST = 120  # Metres a second; more than any road is allowed.
_FAR_APART = 0.005  # Degrees, a few hundred metres.
_SAME_SPOT = 3e-5  # Degrees, about three metres.


class Finding(NamedTuple):
    """A broken rule with its size, and the vehicle and visit at which it is broken, if any."""

    sentence: str
    vehicle: int | None = None
    visit: int | None = None


class _Traffic(NamedTuple):
    """A traffic curve, laid out from the day before to the day after.

    Attributes:
        times: Of its points, in seconds from midnight of the middle day.
        factors: At each point. An infinite one is a closure.
        slopes: How much the factor changes in a second, from each point to the next.
    """

    times: list[float]
    factors: list[float]
    slopes: list[float]


def violations(plan: Timetable) -> list[str]:
    """A sentence for each rule that a plan breaks. The list is empty if it keeps them all."""
    return [finding.sentence for finding in findings(plan)]


def findings(plan: Timetable) -> list[Finding]:
    """Each rule that a plan breaks, with the vehicle and the visit at which it does."""
    found = [*map(Finding, _check_assignment(plan))]
    traffic = {number: _over_three_days(curve) for number, curve in plan.curves.items()}
    with progress_bar("Checking the plan", len(plan.routes)) as done:
        for number, route in enumerate(plan.routes):
            found += _check_route(plan, route, traffic)
            done(number + 1)
    return found


def _check_route(
    plan: Timetable, route: Route, traffic: Mapping[int, _Traffic]
) -> Iterator[Finding]:
    name = f"Vehicle {plan.vehicles[route.vehicle].id}"
    for fault in _check_shift(plan, route):
        yield Finding(f"{name}: {fault}.", route.vehicle)
    for number, fault in chain(
        _check_visits(plan, route), _check_riders(plan, route), _check_legs(plan, route, traffic)
    ):
        yield Finding(f"{name}, visit {number}: {fault}.", route.vehicle, number)


def _check_assignment(plan: Timetable) -> Iterator[str]:
    """Each vehicle has at most one route, and each request either one pickup or a reason."""
    for vehicle, count in Counter(route.vehicle for route in plan.routes).items():
        if count > 1:
            yield f"Vehicle {plan.vehicles[vehicle].id} has {count} routes."
    visits = [visit for route in plan.routes for visit in route.visits]
    pickups = Counter(rider for visit in visits for rider in visit.boarding)
    for number, request in enumerate(plan.requests):
        if pickups[number] > 1:
            yield f"Request {request.id} is picked up {pickups[number]} times."
        if pickups[number] and number in plan.unserved:
            yield f"Request {request.id} is picked up, but listed as unserved."
        if not pickups[number] and not plan.unserved.get(number):
            yield f"Request {request.id} is neither picked up nor given a reason."


def _check_shift(plan: Timetable, route: Route) -> Iterator[str]:
    """A route runs between its vehicle's depots, within its shift and its duty limit."""
    vehicle = plan.vehicles[route.vehicle]
    first = route.visits[0]
    last = route.visits[-1]
    if (first.stop, last.stop) != (vehicle.start, vehicle.end):
        yield "it does not start and end at its depots"
    if first.boarding or last.alighting:
        yield "riders get on or off outside its duty"
    if (early := vehicle.shift_start - first.departure) > _TOLERANCE:
        yield f"it leaves {early:g} s before its shift starts"
    if (late := last.arrival - vehicle.shift_end) > _TOLERANCE:
        yield f"it is back {late:g} s after its shift ends"
    if (over := last.arrival - first.departure - vehicle.max_duty_seconds) > _TOLERANCE:
        yield f"its duty is {over:g} s too long"


def _check_visits(plan: Timetable, route: Route) -> Iterator[tuple[int, str]]:
    """Each visit starts after the arrival, while the stop is open, and lasts long enough."""
    for number, visit in enumerate(route.visits[1:-1], start=1):
        stop = plan.stops[visit.stop]
        serves = bool(visit.boarding or visit.alighting)
        needed: float = plan.rules.visit_seconds if serves else 0
        needed += sum(plan.requests[rider].boarding_seconds for rider in visit.boarding)
        needed += sum(plan.requests[rider].alighting_seconds for rider in visit.alighting)
        if (early := visit.arrival - visit.start) > _TOLERANCE:
            yield number, f"it starts {early:g} s before the vehicle arrives"
        if (short := visit.start + needed - visit.departure) > _TOLERANCE:
            yield number, f"the vehicle leaves {short:g} s before its riders are on and off"
        if serves and (miss := _seconds_outside(visit.start, stop.open)):
            yield number, f"it is {miss:g} s outside the hours of stop {stop.id}"


def _check_riders(plan: Timetable, route: Route) -> Iterator[tuple[int, str]]:
    """Each rider gets on and off as asked, and the vehicle has room for all who are on board."""
    vehicle = plan.vehicles[route.vehicle]
    picked_up: dict[int, float] = {}
    for number, visit in enumerate(route.visits):
        for rider in visit.alighting:
            faults = _check_dropoff(plan, visit, rider, picked_up.pop(rider, None))
            yield from ((number, f"request {plan.requests[rider].id} {one}") for one in faults)
        for rider in visit.boarding:
            picked_up[rider] = visit.start
            faults = _check_pickup(plan, visit, rider)
            yield from ((number, f"request {plan.requests[rider].id} {one}") for one in faults)
        aboard = [plan.requests[rider] for rider in picked_up]
        if (over := sum(one.passengers for one in aboard) - vehicle.seats) > 0:
            yield number, f"it is {over} seats short"
        if (over := sum(one.wheelchairs for one in aboard) - vehicle.wheelchair_spaces) > 0:
            yield number, f"it is {over} wheelchair spaces short"
        if len(aboard) > 1 and not plan.rules.sharing:
            yield number, f"{len(aboard)} requests share the vehicle, which the rules forbid"
    for rider in picked_up:
        yield len(route.visits) - 1, f"request {plan.requests[rider].id} is never dropped off"


def _check_pickup(plan: Timetable, visit: Visit, rider: int) -> Iterator[str]:
    request = plan.requests[rider]
    if visit.stop != request.origin:
        yield f"gets on at stop {plan.stops[visit.stop].id}, which is not its origin"
    if miss := _seconds_outside(visit.start, request.pickup_windows):
        yield (
            f"is picked up at {clock(visit.start)}, {miss:g} s outside its window "
            f"{describe(request.pickup_windows)}"
        )
    elif plan.promises is not None:
        if rider not in plan.promises:
            yield "is picked up without having been accepted"
        elif miss := _seconds_outside(visit.start, promise := (plan.promises[rider],)):
            when = clock(visit.start)
            yield f"is picked up at {when}, {miss:g} s outside its promise {describe(promise)}"
    if plan.promises is not None and (request.booked_at or 0) - visit.start > _TOLERANCE:
        yield "is picked up before it was booked"


def _check_dropoff(
    plan: Timetable, visit: Visit, rider: int, pickup: float | None
) -> Iterator[str]:
    request = plan.requests[rider]
    if visit.stop != request.destination:
        yield f"gets off at stop {plan.stops[visit.stop].id}, which is not its destination"
    soft = plan.rules.late_cost_per_minute is not None
    excused = soft and visit.start > request.dropoff_windows[-1][1]
    if not excused and (miss := _seconds_outside(visit.start, request.dropoff_windows)):
        yield (
            f"is dropped off at {clock(visit.start)}, {miss:g} s outside its window "
            f"{describe(request.dropoff_windows)}"
        )
    if pickup is None:
        yield "gets off without being on board"
        return
    over = visit.start - pickup - request.boarding_seconds - request.max_ride_seconds
    if over > _TOLERANCE:
        yield f"rides {over:g} s longer than its limit"


def _seconds_outside(time: float, windows: Windows) -> float:
    """How far a time is from the nearest window; 0 inside one."""
    miss = min(max(opens - time, time - closes) for opens, closes in windows)
    return miss if miss > _TOLERANCE else 0


def _check_legs(
    plan: Timetable, route: Route, traffic: Mapping[int, _Traffic]
) -> Iterator[tuple[int, str]]:
    """Each leg can be driven in the time planned, has a credible length, and joins its stops."""
    for number, leg in enumerate(route.legs, start=1):
        start = route.visits[number - 1]
        end = route.visits[number]
        time = start.departure
        if plan.curves:
            for seconds, curve in zip(leg.seconds, leg.curves, strict=True):
                time = _drive(traffic[curve], seconds, time)
        else:
            time += sum(leg.seconds)
        if not time - end.arrival <= (_ROAD_TOLERANCE if plan.curves else _TOLERANCE):
            yield number, f"the drive there takes {time - end.arrival:.1f} s longer than planned"
        drawn = math.hypot(sum(leg.shape[2::2]), sum(leg.shape[3::2])) / 1e6
        too_short = drawn > _FAR_APART and leg.metres <= 0
        if plan.curves and (too_short or leg.metres > 1 + _FASTEST * sum(leg.seconds)):
            yield number, "the length and the time of the road to it do not fit together"
        if not _connects(leg, plan.stops[start.stop].road_point, plan.stops[end.stop].road_point):
            yield number, "the road drawn to it does not join the two stops"


def _connects(leg: Leg, start: tuple[float, float] | None, end: tuple[float, float] | None) -> bool:
    if start is None or end is None:
        return True
    lon, lat = leg.shape[::2], leg.shape[1::2]
    drawn = (sum(lon[:1]) / 1e6, sum(lat[:1]) / 1e6), (sum(lon) / 1e6, sum(lat) / 1e6)
    return max(map(math.dist, drawn, (start, end))) < _SAME_SPOT


def _over_three_days(curve: Curve) -> _Traffic:
    points = [(day * _DAY + time, factor) for day in (-1, 0, 1) for time, factor in curve]
    slopes = [
        (following - factor) / (until - since)
        if math.isfinite(factor) and math.isfinite(following) and until > since
        else 0.0
        for (since, factor), (until, following) in pairwise(points + points[-1:])
    ]
    return _Traffic([time for time, _ in points], [factor for _, factor in points], slopes)


def _drive(traffic: _Traffic, seconds: float, time: float) -> float:
    """The earliest end of a stretch of road, entering it now or after a wait."""
    if not seconds or not math.isfinite(time):
        return time
    times, factors, slopes = traffic
    now = time % _DAY
    point = bisect_right(times, now) - 1
    best = now + seconds * (factors[point] + slopes[point] * (now - times[point]))
    point += 1
    while point < len(times) and times[point] < best:
        best = min(best, times[point] + seconds * factors[point])
        point += 1
    return time - now + best
