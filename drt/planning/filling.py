"""Putting the requests that a solver left out wherever they still fit."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from drt.engine.activities import pickup_of
from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import (
    NO_INSERTION,
    Insertion,
    cheaper_insertion,
    feasible_insertions,
    make_workspace,
    with_exhaustive_screening,
)
from drt.engine.itinerary import Itinerary, ride_count
from drt.engine.packing import pack, repack_times
from drt.engine.route import DEPOT_SLOTS, itinerary_of
from drt.engine.route_set import RouteSet, load_routes, replace_route, widened
from drt.model.entities import Request
from drt.model.journeys import EQUAL_SHARE, journey_of_each, journeys_of, with_turns
from drt.model.problem import Problem, most_windows
from drt.planning.repair import fleet_itineraries
from drt.planning.retiming import InfeasibleRouteError, Retimer, TimedRoute
from drt.solvers.solution import complete
from drt_base.arrays import Ints, offsets
from drt_base.progress import progress_bar

_MOST_TIMED_SINGLY = 200  # If more requests are unserved, they are first placed by the estimates.
# Each page of a shortlist screens all its rows again, so a large fleet is screened in groups.
_ROWS_PER_SCREENING = 128
# Where two rides of a journey overlap in time, these other shares of that go to the first in turn.
_OTHER_SHARES = 0.0, 1.0, 0.25, 0.75, 0.125, 0.875

_Journey = tuple[int, ...]  # The numbers of its requests, in order. Most have only one.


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
        unserved = _add_all(problem, retimer, retimer.data, timed, unserved)
    if unserved and not retimer.data.travel.static:
        _add_all(problem, retimer, with_exhaustive_screening(retimer.data), timed, unserved)


def vehicles_with_room(
    retimer: Retimer, itineraries: list[Itinerary], unserved: list[int]
) -> dict[int, int]:
    """For each unserved request that fits into one of the fleet's itineraries, such a vehicle."""
    fleet = _Fleet(retimer, retimer.data, itineraries)
    found = {}
    with progress_bar("Looking for room", len(unserved)) as report:
        for done, request in enumerate(unserved):
            report(done)
            if route := fleet.route_with(request, np.arange(len(itineraries))):
                found[request] = route.vehicle
    return found


def _add_all(
    problem: Problem,
    retimer: Retimer,
    data: ProblemData,
    timed: dict[int, TimedRoute],
    unserved: list[_Journey],
) -> list[_Journey]:
    """Add journeys to the `timed` routes until the screening of `data` finds no more room.

    A new visit can make room for a request that was refused before. So each is tried again; and if
    it is a journey's only one, only in the routes that have changed since.

    Returns:
        The journeys that are still unserved.
    """
    fleet = _Fleet(retimer, data, fleet_itineraries(timed, len(data.vehicles)))
    # The moments are counted in insertions.
    now = 0
    changed_at = np.zeros(len(data.vehicles), np.int64)
    refused_at = dict.fromkeys(unserved, -1)
    while pending := [journey for journey, moment in refused_at.items() if moment < now]:
        with progress_bar("Filling the routes", len(pending)) as report:
            for done, journey in enumerate(pending):
                report(done)
                if len(journey) > 1:
                    routes = _routes_with_journey(problem, data, fleet, journey)
                else:
                    routes = fleet.add(journey, np.flatnonzero(changed_at > refused_at[journey]))
                if routes:
                    timed.update(routes)
                    now += 1
                    changed_at[list(routes)] = now
                    del refused_at[journey]
                else:
                    refused_at[journey] = now
    return list(refused_at)


def _routes_with_journey(
    problem: Problem, data: ProblemData, fleet: "_Fleet", journey: _Journey
) -> dict[int, TimedRoute]:
    """Add a journey to a fleet, with any of several turns for its rides. Return the new routes."""
    everyone = np.arange(len(data.vehicles))
    if routes := fleet.add(journey, everyone):
        return routes

    def repack(rides: list[Request]) -> None:
        for number, ride in zip(journey, rides, strict=True):
            first_window = int(data.activities["first_window"][pickup_of(number)])
            repack_times(data, problem, number, ride, first_window)

    usual = _in_turn(problem, journey)
    for share in _OTHER_SHARES:
        if (rides := _in_turn(problem, journey, share)) != usual:
            repack(rides)
            if routes := fleet.add(journey, everyone):
                return routes
    repack(usual)
    return {}


def _in_turn(problem: Problem, journey: Sequence[int], share: float = EQUAL_SHARE) -> list[Request]:
    return with_turns(problem, [problem.requests[number] for number in journey], share)


class _Fleet:
    """The routes of all vehicles, loaded once for the screening of `data`. Rows are vehicles."""

    def __init__(self, retimer: Retimer, data: ProblemData, itineraries: list[Itinerary]) -> None:
        self._retimer = retimer
        self._data = data
        self._itineraries = list(itineraries)
        self._routes = load_routes(data, range(len(itineraries)), itineraries)
        self._workspace = make_workspace(data, self._routes)

    def route_with(self, request: int, vehicles: Ints) -> TimedRoute | None:
        """The route of one of some vehicles with a request added, if any holds on the roads."""
        while (insertion := self._cheapest(request, vehicles)).found:
            vehicle = insertion.row
            for itinerary in self._candidates(request, insertion):
                # A route that the estimates find infeasible was loaded without some of its riders.
                if len(itinerary) > len(self._itineraries[vehicle]):
                    with contextlib.suppress(InfeasibleRouteError):
                        return self._retimer.time(vehicle, itinerary)
            vehicles = np.setdiff1d(vehicles, self._alike(vehicle))
        return None

    def add(self, requests: Sequence[int], vehicles: Ints) -> dict[int, TimedRoute]:
        """Add all of some requests to some vehicles, or none. Return the routes that changed."""
        before: dict[int, Itinerary] = {}
        changed = {}
        for request in requests:
            if not (route := self.route_with(request, vehicles)):
                for vehicle, itinerary in before.items():
                    self._adopt(vehicle, itinerary)
                return {}
            before.setdefault(route.vehicle, self._itineraries[route.vehicle])
            changed[route.vehicle] = route
            self._adopt(route.vehicle, route.itinerary)
        return changed

    def _adopt(self, vehicle: int, itinerary: Itinerary) -> None:
        """Give a vehicle a route, and keep room in its row for one more ride."""
        width = self._routes.slots.shape[1]
        if len(itinerary) + DEPOT_SLOTS + 2 > width:
            self._routes = widened(self._data, self._routes, 2 * width)
            self._workspace = make_workspace(self._data, self._routes)
        self._itineraries[vehicle] = itinerary
        dropped = np.zeros(len(itinerary), np.int64)
        replace_route(self._data, self._routes, vehicle, itinerary, dropped)

    def _cheapest(self, request: int, vehicles: Ints) -> Insertion:
        best = NO_INSERTION
        for first in range(0, len(vehicles), _ROWS_PER_SCREENING):
            rows = vehicles[first : first + _ROWS_PER_SCREENING]
            best = cheaper_insertion(self._data, self._routes, request, self._workspace, rows, best)
        return best

    def _candidates(self, request: int, insertion: Insertion) -> Iterator[Itinerary]:
        """An insertion's itinerary; then its vehicle's others, in case the roads refuse that."""
        row = insertion.row
        slots = self._workspace.buffers[insertion.buffer, : self._routes.length[row] + 2]
        cheapest = itinerary_of(slots)
        yield cheapest
        *fields, scratch = self._routes
        own = RouteSet._make([*(field[row : row + 1] for field in fields), scratch])
        for _, itinerary in feasible_insertions(self._data, own, request):
            if not np.array_equal(itinerary, cheapest):
                yield itinerary

    def _alike(self, vehicle: int) -> Ints:
        """A vehicle; and if it is unused, the other unused ones of its type."""
        unused = self._routes.length == DEPOT_SLOTS
        types = self._data.vehicles["vehicle_type"]
        same = unused & (types == types[vehicle])
        return np.flatnonzero(same) if unused[vehicle] else np.array([vehicle])
