"""The rules of a driver's day: the shift, the range, breaks and the time at work between them."""

import math
from collections.abc import Iterator

from drt.model.fleet import Break, further_load_kinds
from drt.model.times import clock, describe, duration
from drt.model.timetable import Route, Timetable
from drt.results.checker.tolerance import TOLERANCE, seconds_outside

_METRES_TOLERANCE = 1.0  # Each leg's length is rounded.


def check_shift(plan: Timetable, route: Route) -> Iterator[str]:
    """A route runs between its vehicle's depots, within its shift, duty limit and range."""
    vehicle = plan.vehicles[route.vehicle]
    first = route.visits[0]
    last = route.visits[-1]
    if (first.stop, last.stop) != (vehicle.start, vehicle.end):
        yield "it does not start and end at its depots"
    if first.boarding or last.alighting:
        yield "riders get on or off outside its duty"
    if (early := vehicle.shift_start - first.departure) > TOLERANCE:
        yield f"it leaves {early:g} s before its shift starts"
    if (late := last.arrival - vehicle.shift_end) > TOLERANCE:
        yield f"it is back {late:g} s after its shift ends"
    if (over := last.arrival - first.departure - vehicle.max_duty_seconds) > TOLERANCE:
        yield f"its duty is {over:g} s too long"
    metres = sum(leg.metres for leg in route.legs)
    if (over := metres - vehicle.range_metres) > _METRES_TOLERANCE:
        yield f"it drives {over / 1000:.3f} km more than its range"


def check_breaks(plan: Timetable, route: Route) -> Iterator[tuple[int, str]]:
    """Nobody is served during a break, and the driver has each break that the fleet lists."""
    listed = plan.vehicles[route.vehicle].breaks
    on_the_way = any(one.on_the_way for one in listed)
    for number, (visit, aboard) in enumerate(zip(route.visits, plan.on_board(route), strict=True)):
        if visit.is_break and (visit.has_riders or (aboard and not on_the_way)):
            yield number, "the vehicle is not empty during its break"
    yield from _check_breaks_on_the_way(plan, route) if on_the_way else _check_free(route, listed)


def _check_free(route: Route, listed: tuple[Break, ...]) -> Iterator[tuple[int, str]]:
    """Each break fits, after the one before, into a visit that is a break or outside the duty."""
    free = [(visit.start, visit.departure) for visit in route.visits if visit.is_break]
    free = [(-math.inf, route.visits[0].departure), *free, (route.visits[-1].arrival, math.inf)]
    after = -math.inf
    for wanted in listed:
        starts = [
            start
            for opens, closes in wanted.windows
            for since, until in free
            if (start := max(opens, since, after))
            <= min(closes, until - wanted.seconds) + TOLERANCE
        ]
        if starts:
            after = min(starts) + wanted.seconds
            continue
        last_chance = wanted.windows[-1][1]
        number = sum(visit.arrival <= last_chance for visit in route.visits[1:])
        length = duration(wanted.seconds)
        yield number, f"its driver has no break of {length} that starts {describe(wanted.windows)}"


def _check_breaks_on_the_way(plan: Timetable, route: Route) -> Iterator[tuple[int, str]]:
    """The route has a visit for each break in turn, in its windows and within its load."""
    listed = plan.vehicles[route.vehicle].breaks
    numbers = [number for number, visit in enumerate(route.visits) if visit.is_break]
    if len(numbers) != len(listed):
        yield len(route.legs), f"it has had {len(numbers)} of its {len(listed)} breaks"
        return
    kinds = further_load_kinds(plan.vehicles)
    aboard = list(plan.on_board(route))
    for number, wanted in zip(numbers, listed, strict=True):
        visit = route.visits[number]
        if miss := seconds_outside(visit.start, wanted.windows):
            yield number, f"its break starts {miss:g} s outside its windows"
        if (short := visit.start + wanted.seconds - visit.departure) > TOLERANCE:
            yield number, f"its break is {short:g} s too short"
        loads = [plan.requests[rider].load(kinds) for rider in aboard[number]]
        if any(sum(one[kind] for one in loads) > most for kind, most in enumerate(wanted.max_load)):
            yield number, "it carries more than its break's max_load"


def check_work(plan: Timetable, route: Route) -> Iterator[tuple[int, str]]:
    """No stretch of duty is too long. Breaks that follow each other at once count as one."""
    if plan.rules.max_work_minutes is None:
        return
    pauses: list[tuple[int, float, float]] = []  # The first visit, the start and the end of each.
    for number, visit in enumerate(route.visits):
        if visit.is_break and pauses and visit.start - pauses[-1][2] <= TOLERANCE:
            pauses[-1] = (*pauses[-1][:2], visit.departure)
        elif visit.is_break:
            pauses.append((number, visit.start, visit.departure))
    since = route.visits[0].departure
    for number, start, end in [*pauses, (len(route.legs), route.visits[-1].arrival, math.inf)]:
        if end - start < 60 * plan.rules.break_minutes - TOLERANCE:
            continue
        if (over := start - since - 60 * plan.rules.max_work_minutes) > TOLERANCE:
            work = f"its driver has worked since {clock(since)} without a break"
            yield number, f"{work}, which is {over:g} s more than max_work_minutes"
        since = end
