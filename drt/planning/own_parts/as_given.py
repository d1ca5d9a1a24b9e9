"""Publishing the routes of a user's own solver: nothing is added, and nothing goes in silence."""

from dataclasses import replace

import numpy as np

from drt.engine.itinerary import Itinerary, without
from drt.engine.packing import pack
from drt.model.problem import Problem
from drt.model.timetable import Timetable
from drt.planning.own_parts.broken_rules import broken_rule
from drt.planning.own_parts.route_tester import RouteTester
from drt.planning.publish import timetable_from
from drt.planning.retiming import InfeasibleRouteError, Retimer, TimedRoute
from drt.solvers.solution import stray_rides
from drt_base.threads import run_in_threads

_PART_OF_JOURNEY = "its journey is served whole or not at all, and another ride of it is not served"


def publish_as_given(
    problem: Problem, itineraries: list[Itinerary], threads: int | None
) -> Timetable:
    """Time some routes on the roads, taking off only the requests with which a rule is broken.

    Each of those has that rule for its reason, and a note counts them. None is tried elsewhere.
    """
    retimer = Retimer(pack(problem, margin=False), problem.drives)
    with_margin = retimer.for_data(pack(problem))
    taken_off: dict[int, str] = {}

    def take_off(vehicle: int, request: int, why: str) -> None:
        name = problem.vehicles[vehicle].id
        taken_off[request] = f"Taken off the solver's route for vehicle {name}: {why}."
        itineraries[vehicle] = without(itineraries[vehicle], [request])

    def time(vehicle: int) -> TimedRoute | None:
        own = retimer.for_this_thread()
        while len(itinerary := itineraries[vehicle]):
            found = _timed_or_misfit(problem, own, vehicle, itinerary)
            if isinstance(found, TimedRoute):
                return found
            # Breaks are placed by a short search. With the drives that `route_cost` uses, that
            # may find a way which it misses with the quicker ones.
            if route := _timed(with_margin.for_this_thread(), vehicle, itinerary):
                return route
            take_off(vehicle, *found)
        return None

    itineraries = list(itineraries)
    routes: dict[int, TimedRoute | None] = {}
    changed = [vehicle for vehicle, itinerary in enumerate(itineraries) if len(itinerary)]
    while changed:
        found = run_in_threads("Timing the routes", lambda: time, changed, threads)
        routes.update(zip(changed, found, strict=True))
        stray = stray_rides(retimer.data, itineraries)
        changed = [one for one in routes if np.isin(itineraries[one]["request"], stray).any()]
        for vehicle in changed:
            for request in np.intersect1d(itineraries[vehicle]["request"], stray).tolist():
                take_off(vehicle, request, _PART_OF_JOURNEY)
    timed = {vehicle: route for vehicle, route in routes.items() if route}
    plan = timetable_from(problem, retimer, timed, threads, filled=False)
    notes = (*plan.notes, *_notes(problem, taken_off))
    return replace(plan, unserved={**plan.unserved, **taken_off}, notes=notes)


def _timed_or_misfit(
    problem: Problem, retimer: Retimer, vehicle: int, itinerary: Itinerary
) -> TimedRoute | tuple[int, str]:
    """A route timed on the roads; or else the request that must go first, and why."""
    tester = RouteTester(retimer.data)
    verdict = tester.test_as_it_is(vehicle, itinerary)
    if verdict.misfits:
        verdict = tester.test(vehicle, itinerary)
    if verdict.misfits:
        return verdict.misfits[0], broken_rule(problem, retimer.data, vehicle, verdict.itinerary)
    try:
        return retimer.time(vehicle, verdict.itinerary)
    except InfeasibleRouteError as error:
        step = min(max(error.position, 1), len(itinerary)) - 1
        why = "it fits by the estimated drives, but not by the exact ones on the roads"
        return int(itinerary["request"][step]), why


def _timed(retimer: Retimer, vehicle: int, itinerary: Itinerary) -> TimedRoute | None:
    """A route timed on the roads with the visits that it has; None if it breaks a rule."""
    if RouteTester(retimer.data).test_as_it_is(vehicle, itinerary).misfits:
        return None
    try:
        return retimer.time(vehicle, itinerary)
    except InfeasibleRouteError:
        return None


def _notes(problem: Problem, taken_off: dict[int, str]) -> list[str]:
    if not taken_off:
        return []
    first = problem.requests[min(taken_off)].id
    count = len(taken_off)
    which = f"Request {first} was" if count == 1 else f"{count:,} requests, such as {first}, were"
    return [f"{which} taken off the solver's routes, which broke rules. The reasons say which."]
