"""Putting the requests that a solver left out wherever they still fit."""

from collections.abc import Sequence

import numpy as np

from drt.engine.activities import pickup_of
from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import (
    with_exhaustive_screening,
)
from drt.engine.itinerary import Itinerary, ride_count
from drt.engine.packing import pack, repack_times
from drt.model.entities import Request
from drt.model.journeys import EQUAL_SHARE, Journey, journey_of_each, journeys_of, with_turns
from drt.model.problem import Problem, most_windows
from drt.planning.fleet_routes import FleetRoutes
from drt.planning.retiming import Retimer, TimedRoute
from drt.solvers.solution import complete
from drt_base.arrays import Ints, offsets
from drt_base.progress import progress_bar

_MOST_TIMED_SINGLY = 200  # If more requests are unserved, they are first placed by the estimates.
# Where two rides of a journey overlap in time, these other shares of that go to the first in turn.
_OTHER_SHARES = 0.0, 1.0, 0.25, 0.75, 0.125, 0.875


def roughly_filled(problem: Problem, itineraries: list[Itinerary]) -> list[Itinerary]:
    """The fleet's itineraries with unserved requests added by the estimates, if there are many.

    A search that is interrupted early leaves thousands, and `fill` would time a route for each.
    """
    if len(problem.requests) - sum(map(ride_count, itineraries)) <= _MOST_TIMED_SINGLY:
        return itineraries
    with progress_bar("Placing the other requests", 1) as report:

        def goes_on(share: float) -> bool:
            report(share)
            return True

        fleet = np.arange(len(itineraries))
        return complete(pack(problem), itineraries, fleet, goes_on).itineraries


def with_room_for_turns(problem: Problem, data: ProblemData) -> ProblemData:
    """A packed problem in which `fill` can give the rides of journeys other turns.

    A longer turn may take in more of a ride's windows. So each ride's windows are moved to rows of
    their own, which are enough for any turn. The activities of `data` are changed in place.
    """
    rides = {
        number: ride
        for journey in journeys_of(problem.requests)
        for number, ride in zip(journey, _in_turn(problem, journey), strict=True)
    }
    rows = np.array([most_windows(ride, problem.stops) for ride in rides.values()], np.int64)
    first_rows = len(data.windows) + offsets(rows)[:-1]
    data = data._replace(windows=np.vstack([data.windows, np.zeros((rows.sum(), 2))]))
    for (number, ride), first in zip(rides.items(), first_rows.tolist(), strict=True):
        repack_times(data, problem, number, ride, first)
    return data


def fill(problem: Problem, retimer: Retimer, timed: dict[int, TimedRoute], requests: Ints) -> None:
    """Add those of `requests` that are on no route to the `timed` routes, until none fits.

    Higher priorities come first. A journey is added wholly or not at all. The retimer's problem
    must be packed `with_room_for_turns`.
    """
    served = [route.slots["request"] for route in timed.values()]
    missing = np.setdiff1d(requests, np.concatenate(served) if served else []).tolist()
    journey_of = journey_of_each(problem.requests)
    missing.sort(key=lambda one: -problem.requests[one].priority)
    unserved = list(dict.fromkeys(journey_of[one] for one in missing))
    # The usual screening ranks positions better; the exhaustive kind overlooks none.
    if unserved:
        unserved = add_all(problem, FleetRoutes(retimer, retimer.data, timed), unserved)
    if unserved and not retimer.data.travel.static:
        exhaustive = with_exhaustive_screening(retimer.data)
        add_all(problem, FleetRoutes(retimer, exhaustive, timed), unserved)


def vehicles_with_room(
    retimer: Retimer, timed: dict[int, TimedRoute], unserved: list[int]
) -> dict[int, int]:
    """For each request that fits into the `timed` routes or an unused vehicle, such a vehicle."""
    fleet = FleetRoutes(retimer, retimer.data, timed)
    found = {}
    with progress_bar("Looking for room", len(unserved)) as report:
        for done, request in enumerate(unserved):
            report(done)
            if route := fleet.route_with(request, np.arange(len(fleet.itineraries))):
                found[request] = route.vehicle
    return found


def add_all(problem: Problem, fleet: FleetRoutes, unserved: list[Journey]) -> list[Journey]:
    """Add journeys to a fleet's routes, in their order, until its screening finds no more room.

    A new visit can make room for a request that was refused before. So each is tried again; and if
    it is a journey's only one, only in the routes that have changed since.

    Returns:
        The journeys that are still unserved.
    """
    # The moments are counted in insertions.
    now = 0
    changed_at = np.zeros(len(fleet.itineraries), np.int64)
    refused_at = dict.fromkeys(unserved, -1)
    while pending := [journey for journey, moment in refused_at.items() if moment < now]:
        with progress_bar("Filling the routes", len(pending)) as report:
            for done, journey in enumerate(pending):
                report(done)
                if len(journey) > 1:
                    changed = _add_journey(problem, fleet, journey)
                else:
                    changed = fleet.add(journey, np.flatnonzero(changed_at > refused_at[journey]))
                if changed:
                    now += 1
                    changed_at[changed] = now
                    del refused_at[journey]
                else:
                    refused_at[journey] = now
    return list(refused_at)


def _add_journey(problem: Problem, fleet: FleetRoutes, journey: Journey) -> list[int]:
    """Add a journey with any of several turns for its rides. Return the vehicles that changed."""
    data = fleet.data
    everyone = np.arange(len(data.vehicles))
    if changed := fleet.add(journey, everyone):
        return changed

    def repack(rides: list[Request]) -> None:
        for number, ride in zip(journey, rides, strict=True):
            first_window = int(data.activities["first_window"][pickup_of(number)])
            repack_times(data, problem, number, ride, first_window)

    usual = _in_turn(problem, journey)
    for share in _OTHER_SHARES:
        if (rides := _in_turn(problem, journey, share)) != usual:
            repack(rides)
            if changed := fleet.add(journey, everyone):
                return changed
    repack(usual)
    return []


def _in_turn(problem: Problem, journey: Sequence[int], share: float = EQUAL_SHARE) -> list[Request]:
    return with_turns(problem, [problem.requests[number] for number in journey], share)
