"""Putting the requests that a solver left out wherever they still fit."""

import contextlib
from collections.abc import Iterator

import numpy as np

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
from drt.engine.packing import pack
from drt.engine.route import DEPOT_SLOTS, itinerary_of
from drt.engine.route_set import RouteSet, load_routes, replace_route, widened
from drt.model.problem import Problem
from drt.planning.repair import fleet_itineraries
from drt.planning.retiming import InfeasibleRouteError, Retimer, TimedRoute
from drt.solvers.solution import complete
from drt_base.arrays import Ints
from drt_base.progress import progress_bar

_MOST_TIMED_SINGLY = 200  # If more requests are unserved, they are first placed by the estimates.
# Each page of a shortlist screens all its rows again, so a large fleet is screened in groups.
_ROWS_PER_SCREENING = 128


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


def fill(retimer: Retimer, timed: dict[int, TimedRoute], requests: Ints) -> None:
    """Add those of `requests` that are on no route to the `timed` routes, until none fits."""
    served = [route.slots["request"] for route in timed.values()]
    unserved = np.setdiff1d(requests, np.concatenate(served) if served else []).tolist()
    # The usual screening ranks positions better; the exhaustive kind overlooks none.
    if unserved:
        unserved = _add_all(retimer, retimer.data, timed, unserved)
    if unserved and not retimer.data.travel.static:
        _add_all(retimer, with_exhaustive_screening(retimer.data), timed, unserved)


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
    retimer: Retimer, data: ProblemData, timed: dict[int, TimedRoute], unserved: list[int]
) -> list[int]:
    """Add requests to the `timed` routes until the screening of `data` finds no more room.

    A new visit can make room for a request that was refused before. So each is tried again, but
    only in the routes that have changed since.

    Returns:
        The requests that are still unserved.
    """
    fleet = _Fleet(retimer, data, fleet_itineraries(timed, len(data.vehicles)))
    # The moments are counted in insertions.
    now = 0
    changed_at = np.zeros(len(data.vehicles), np.int64)
    refused_at = dict.fromkeys(unserved, -1)
    while pending := [request for request, moment in refused_at.items() if moment < now]:
        with progress_bar("Filling the routes", len(pending)) as report:
            for done, request in enumerate(pending):
                report(done)
                vehicles = np.flatnonzero(changed_at > refused_at[request])
                if route := fleet.route_with(request, vehicles):
                    fleet.adopt(route)
                    timed[route.vehicle] = route
                    now += 1
                    changed_at[route.vehicle] = now
                    del refused_at[request]
                else:
                    refused_at[request] = now
    return list(refused_at)


class _Fleet:
    """The routes of all vehicles, loaded once for the screening of `data`. Rows are vehicles."""

    def __init__(self, retimer: Retimer, data: ProblemData, itineraries: list[Itinerary]) -> None:
        self._retimer = retimer
        self._data = data
        self._routes = load_routes(data, range(len(itineraries)), itineraries)
        self._workspace = make_workspace(data, self._routes)

    def route_with(self, request: int, vehicles: Ints) -> TimedRoute | None:
        """The route of one of some vehicles with a request added, if any holds on the roads."""
        while (insertion := self._cheapest(request, vehicles)).found:
            vehicle = insertion.row
            for itinerary in self._candidates(request, insertion):
                with contextlib.suppress(InfeasibleRouteError):
                    return self._retimer.time(vehicle, itinerary)
            vehicles = np.setdiff1d(vehicles, self._alike(vehicle))
        return None

    def adopt(self, route: TimedRoute) -> None:
        """Give a vehicle a route from `route_with`, and keep room in its row for one more ride."""
        width = self._routes.slots.shape[1]
        if len(route.slots) + 2 > width:
            self._routes = widened(self._data, self._routes, 2 * width)
            self._workspace = make_workspace(self._data, self._routes)
        dropped = np.zeros(len(route.slots), np.int64)
        replace_route(self._data, self._routes, route.vehicle, itinerary_of(route.slots), dropped)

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
        own = RouteSet._make(field[row : row + 1] for field in self._routes)
        for _, itinerary in feasible_insertions(self._data, own, request):
            if not np.array_equal(itinerary, cheapest):
                yield itinerary

    def _alike(self, vehicle: int) -> Ints:
        """A vehicle; and if it is unused, the other unused ones of its type."""
        unused = self._routes.length == DEPOT_SLOTS
        types = self._data.vehicles["vehicle_type"]
        same = unused & (types == types[vehicle])
        return np.flatnonzero(same) if unused[vehicle] else np.array([vehicle])
