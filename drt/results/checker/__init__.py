"""Checking a timetable against every rule.

This is written to be read against the rules, and shares no logic with the engine or the road
searches: it even drives each leg again through the traffic by itself.
"""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import NamedTuple

from drt.model.timetable import Route, Timetable
from drt.results.checker.assignment import check_assignment, check_journeys
from drt.results.checker.connections import check_connections
from drt.results.checker.duties import check_breaks, check_shift, check_work
from drt.results.checker.legs import ThreeDays, check_legs, over_three_days
from drt.results.checker.riders import check_riders, check_visits
from drt.results.checker.service import check_service
from drt_base.progress import progress_bar


class Finding(NamedTuple):
    """A broken rule with its size, and the vehicle and visit at which it is broken, if any."""

    sentence: str
    vehicle: int | None = None
    visit: int | None = None


def violations(plan: Timetable) -> list[str]:
    """A sentence for each rule that a plan breaks. The list is empty if it keeps them all."""
    return [finding.sentence for finding in findings(plan)]


def findings(plan: Timetable) -> list[Finding]:
    """Each rule that a plan breaks, with the vehicle and the visit at which it does."""
    found = [*map(Finding, chain(check_assignment(plan), check_journeys(plan)))]
    found += map(Finding, check_service(plan))
    traffic = {number: over_three_days(curve) for number, curve in plan.curves.items()}
    with progress_bar("Checking the plan", len(plan.routes)) as done:
        for number, route in enumerate(plan.routes):
            found += _check_route(plan, route, traffic)
            done(number + 1)
    return found


def _check_route(
    plan: Timetable, route: Route, traffic: Mapping[int, ThreeDays]
) -> Iterator[Finding]:
    name = f"Vehicle {plan.vehicles[route.vehicle].id}"
    for fault in check_shift(plan, route):
        yield Finding(f"{name}: {fault}.", route.vehicle)
    for number, fault in chain(
        check_visits(plan, route),
        check_riders(plan, route),
        check_legs(plan, route, traffic),
        check_breaks(plan, route),
        check_work(plan, route),
        check_connections(plan, route),
    ):
        yield Finding(f"{name}, visit {number}: {fault}.", route.vehicle, number)
