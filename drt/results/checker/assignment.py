"""The rules that concern several routes: who is served, and journeys."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from drt.model.timetable import Timetable
from drt.results.checker.tolerance import TOLERANCE


def check_assignment(plan: Timetable) -> Iterator[str]:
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


def check_journeys(plan: Timetable) -> Iterator[str]:
    """The requests of a journey are all served or none is, and each after the one before.

    On a dispatched day they are all accepted or none is, since a rider may cancel one of them.
    """
    journeys: dict[str, list[int]] = {}
    for number, request in enumerate(plan.requests):
        if request.journey:
            journeys.setdefault(request.journey, []).append(number)
    taken = plan.rides.keys() if plan.promises is None else plan.promises.keys()
    verb = "served" if plan.promises is None else "accepted"
    for numbers in journeys.values():
        inside = [plan.requests[one].id for one in numbers if one in taken]
        outside = [plan.requests[one].id for one in numbers if one not in taken]
        if inside and outside:
            yield f"Request {inside[0]} is {verb}, but {outside[0]} of the same journey is not."
        served = sorted(plan.rides.keys() & numbers, key=lambda n: (plan.requests[n].wanted, n))
        for first, second in pairwise(served):
            off = plan.rides[first].dropoff + plan.requests[first].alighting_seconds
            if (early := off - plan.rides[second].pickup) > TOLERANCE:
                yield (
                    f"Request {plan.requests[second].id} is picked up {early:g} s before "
                    f"{plan.requests[first].id}, which comes first in its journey, has got off."
                )
