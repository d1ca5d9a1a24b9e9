"""An earlier plan as the start of a search."""

from collections.abc import Iterator, Mapping, Sequence

from drt.engine.activities import Kind
from drt.engine.itinerary import EMPTY, Itinerary, are_well_formed, make_itinerary, requests_in
from drt.model.entities import Request, Stop, with_alternatives
from drt.model.fleet import Vehicle
from drt.model.problem import Problem
from drt.model.timetable import Timetable, Visit
from drt_base.errors import InputError


def carried_over(problem: Problem, earlier: Timetable) -> tuple[Problem, list[Itinerary], str]:
    """An earlier plan's routes, for the vehicles and requests whose ids are still there.

    Returns:
        The problem `at_earlier_stops`, an itinerary for each of its vehicles, and a note on how
        much was carried over.

    Raises:
        InputError: If the earlier plan is faulty, or has nothing in common with the problem.
    """
    requests = _same_ids(earlier.requests, problem.requests)
    vehicles = _same_ids(earlier.vehicles, problem.vehicles)
    problem = at_earlier_stops(problem, earlier, requests)
    itineraries = earlier_itineraries(problem, earlier, requests, vehicles)
    if not are_well_formed(itineraries, len(problem.requests)):
        raise InputError(
            "The warm start has a request that does not get on once, and then off the same "
            "vehicle. drt check names it. Give another plan, or leave it out."
        )
    kept = len(requests_in(itineraries))
    if earlier.rides and not kept:
        raise InputError(
            "The warm start has no request and vehicle with the ids of this problem. Give a plan "
            "of the same day, or leave it out."
        )
    note = f"The search started from an earlier plan, which placed {kept:,} of the requests."
    return problem, itineraries, note


def at_earlier_stops(problem: Problem, earlier: Timetable, requests: Mapping[int, int]) -> Problem:
    """A problem in which each rider's first option is the pair of stops that a plan gave them.

    `requests` has the number in the problem of each request of the plan, by its earlier number.
    """
    if not any(request.alternatives for request in problem.requests):
        return problem

    def ends(request: Request, stops: Sequence[Stop]) -> tuple[str, str]:
        return stops[request.origin].id, stops[request.destination].id

    result = list(problem.requests)
    for old in requests.keys() & earlier.rides.keys():
        used = ends(earlier.requests[old], earlier.stops)
        options = result[requests[old]].options
        first, *others = sorted(options, key=lambda one: ends(one, problem.stops) != used)
        result[requests[old]] = with_alternatives(first, others)
    return problem.with_requests(result)


def _same_ids(old: Sequence[Request | Vehicle], new: Sequence[Request | Vehicle]) -> dict[int, int]:
    """The new number of each request or vehicle whose id is still there, by its old number."""
    numbers = {one.id: number for number, one in enumerate(new)}
    return {number: numbers[one.id] for number, one in enumerate(old) if one.id in numbers}


def earlier_itineraries(
    problem: Problem, earlier: Timetable, requests: Mapping[int, int], vehicles: Mapping[int, int]
) -> list[Itinerary]:
    """An itinerary for each vehicle of a problem, from the routes of an earlier plan.

    Args:
        problem: The day as it is now.
        earlier: The plan.
        requests: The number in the problem of each request to carry over, by its earlier number.
        vehicles: The same for the vehicles.
    """

    def steps_of(visit: Visit) -> Iterator[tuple[int, int, bool]]:
        """The steps of a visit. Those whose stop has changed become visits of their own."""
        last_stop = None
        for kind, riders in ((Kind.DROPOFF, visit.alighting), (Kind.PICKUP, visit.boarding)):
            for rider in riders:
                if (number := requests.get(rider)) is not None:
                    request = problem.requests[number]
                    stop = request.origin if kind == Kind.PICKUP else request.destination
                    yield number, kind, stop == last_stop
                    last_stop = stop

    itineraries = [EMPTY] * len(problem.vehicles)
    for route in earlier.routes:
        if (vehicle := vehicles.get(route.vehicle)) is not None:
            steps = (step for visit in route.visits for step in steps_of(visit))
            itineraries[vehicle] = make_itinerary(steps)
    return itineraries
