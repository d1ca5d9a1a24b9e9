"""How long drivers work without a pause, and how much of a duty is in revenue service."""

from itertools import pairwise
from typing import NamedTuple

from drt.model.timetable import Route, Timetable

# Directive 2002/15/EC allows mobile workers six hours of work, and then a break of half an hour.
_LAWFUL_WORK_SECONDS = 6 * 3600
_LAWFUL_BREAK_SECONDS = 30 * 60


class RevenueService(NamedTuple):
    """The `seconds` and the `metres` that a vehicle is in revenue service."""

    seconds: float
    metres: float


def longest_work(plan: Timetable, route: Route, pause_seconds: float) -> float:
    """The seconds of a route's longest stretch of duty without a pause of some length.

    A pause is any time for which the vehicle stands empty, whether it is marked as a break or not.
    """
    longest = 0.0
    since = route.visits[0].departure
    for start, end in _pauses(plan, route):
        if end - start >= pause_seconds - 1e-6:
            longest = max(longest, start - since)
            since = end
    return max(longest, route.visits[-1].arrival - since)


def _pauses(plan: Timetable, route: Route) -> list[tuple[float, float]]:
    """The spans of a duty in which the vehicle stands empty. Those that touch are one."""
    pauses: list[tuple[float, float]] = []
    loads = pairwise(plan.on_board(route))
    for visit, (before, after) in zip(route.visits[1:-1], loads, strict=False):
        spans = (
            (visit.arrival, visit.start, before),
            (plan.service_end(visit), visit.departure, after),
        )
        for start, end, aboard in spans:
            if not aboard and pauses and start <= pauses[-1][1]:
                pauses[-1] = pauses[-1][0], end
            elif not aboard:
                pauses.append((start, end))
    return pauses


def long_work_notes(plan: Timetable) -> list[str]:
    """A warning about drivers who work for too long without a pause, unless a rule allows that."""
    if plan.is_benchmark or plan.rules.max_work_minutes is not None:
        return []
    work = {one.vehicle: longest_work(plan, one, _LAWFUL_BREAK_SECONDS) for one in plan.routes}
    too_long = [vehicle for vehicle, seconds in work.items() if seconds > _LAWFUL_WORK_SECONDS]
    if not too_long:
        return []
    worst = max(too_long, key=work.__getitem__)
    return [
        f"{len(too_long):,} of {len(work):,} drivers work over six hours without a half-hour "
        f"pause: that of {plan.vehicles[worst].id} for {work[worst] / 3600:.1f} h. To plan breaks, "
        "set max_work_minutes = 360 under [rules]."
    ]


def revenue_service(plan: Timetable, route: Route) -> RevenueService:
    """A route's revenue service, as the US National Transit Database counts it.

    It runs from the first pickup to the last drop-off, without the driver's breaks. An empty return
    to the depot ends it at the drop-off before, and it begins again at the pickup after.
    """
    vehicle = plan.vehicles[route.vehicle]
    serving = [number for number, visit in enumerate(route.visits) if visit.has_riders]
    aboard = list(plan.on_board(route))
    seconds = metres = 0.0
    for first, last in pairwise(serving):
        between = route.visits[first + 1 : last]
        ends = route.visits[first].stop, route.visits[last].stop
        depots = {vehicle.start, vehicle.end}.difference(ends)
        if aboard[first] or not any(visit.stop in depots for visit in between):
            seconds += route.visits[last].start - route.visits[first].start
            seconds -= sum(visit.departure - visit.start for visit in between if visit.is_break)
            metres += sum(leg.metres for leg in route.legs[first:last])
    return RevenueService(seconds, metres)
