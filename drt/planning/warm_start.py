"""An earlier plan as the start of a search."""

from collections.abc import Iterator, Mapping, Sequence

from drt.engine.activities import Kind
from drt.engine.itinerary import EMPTY, Itinerary, are_well_formed, make_itinerary, requests_in
from drt.model.entities import Request, Vehicle
from drt.model.problem import Problem
from drt.model.timetable import Timetable, Visit
from drt_base.errors import InputError


def carried_over(problem: Problem, earlier: Timetable) -> tuple[list[Itinerary], str]:
    """An earlier plan's routes, for the vehicles and requests whose ids are still there.

    Returns:
        An itinerary for each vehicle of the problem, and a note on how much was carried over.

    Raises:
        InputError: If the earlier plan is faulty, or has nothing in common with the problem.
    """
    requests = _same_ids(earlier.requests, problem.requests)
    vehicles = _same_ids(earlier.vehicles, problem.vehicles)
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
    return itineraries, note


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
