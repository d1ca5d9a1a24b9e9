"""The timed routes of the whole fleet, loaded so that requests can be added to them."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import (
    NO_INSERTION,
    Insertion,
    cheaper_insertion,
    feasible_insertions,
    make_workspace,
)
from drt.engine.itinerary import EMPTY, Itinerary
from drt.engine.route import DEPOT_SLOTS, itinerary_of
from drt.engine.route_set import copy_of, load_routes, replace_route, widened
from drt.planning.repair import fleet_itineraries
from drt.planning.retiming import InfeasibleRouteError, Retimer, TimedRoute
from drt_base.arrays import Ints

# Each page of a shortlist screens all its rows again, so a large fleet is screened in groups.
_ROWS_PER_SCREENING = 128


class FleetRoutes:
    """The routes of all vehicles, both timed on the roads and loaded for screening.

    Attributes:
        data: The problem, as it is screened.
        timed: The route of each vehicle in use. It is the caller's own, and is changed in place.
        itineraries: Each vehicle's itinerary.
        rows: The same routes by the estimates, with a row for each vehicle. One that the estimates
            find infeasible lacks some of its riders there, and takes no more.
    """

    def __init__(self, retimer: Retimer, data: ProblemData, timed: dict[int, TimedRoute]) -> None:
        self.data = data
        self.timed = timed
        self.itineraries = fleet_itineraries(timed, len(data.vehicles))
        self.rows = load_routes(data, range(len(data.vehicles)), self.itineraries)
        self._retimer = retimer
        self._workspace = make_workspace(data, self.rows)

    def route_with(self, request: int, vehicles: Ints) -> TimedRoute | None:
        """The route of one of some vehicles with a request added, if any holds on the roads."""
        ways = (route for own in self.ways_to_add(request, vehicles) for route in own)
        return next(ways, None)

    def ways_to_add(self, request: int, vehicles: Ints) -> Iterator[Iterator[TimedRoute]]:
        """For each vehicle that may have room, the cheapest first, its routes with a request."""
        while (insertion := self._cheapest(request, vehicles)).found:
            yield self._routes_with(request, insertion)
            vehicles = np.setdiff1d(vehicles, self._alike(insertion.row))

    def add(self, requests: Sequence[int], vehicles: Ints) -> list[int]:
        """Add all of some requests to some vehicles, or none. Return the vehicles that changed."""
        before: dict[int, TimedRoute | None] = {}
        for request in requests:
            if not (route := self.route_with(request, vehicles)):
                for vehicle, earlier in before.items():
                    self.adopt(vehicle, earlier)
                return []
            before.setdefault(route.vehicle, self.timed.get(route.vehicle))
            self.adopt(route.vehicle, route)
        return list(before)

    def adopt(self, vehicle: int, route: TimedRoute | None) -> None:
        """Give a vehicle a route, or none; and keep room in its row for one more ride."""
        if route:
            self.timed[vehicle] = route
        else:
            self.timed.pop(vehicle, None)
        self.itineraries[vehicle] = route.itinerary if route else EMPTY
        self._load(vehicle, self.itineraries[vehicle])

    def _load(self, vehicle: int, itinerary: Itinerary) -> None:
        needed = len(itinerary) + DEPOT_SLOTS + 2
        if needed > self.rows.slots.shape[1]:
            self.rows = widened(self.data, self.rows, 2 * needed)
            self._workspace = make_workspace(self.data, self.rows)
        dropped = np.zeros(len(itinerary), np.int64)
        replace_route(self.data, self.rows, vehicle, itinerary, dropped)

    def _cheapest(self, request: int, vehicles: Ints) -> Insertion:
        best = NO_INSERTION
        for first in range(0, len(vehicles), _ROWS_PER_SCREENING):
            rows = vehicles[first : first + _ROWS_PER_SCREENING]
            best = cheaper_insertion(self.data, self.rows, request, self._workspace, rows, best)
        return best

    def _routes_with(self, request: int, insertion: Insertion) -> Iterator[TimedRoute]:
        """The ways to add a request to an insertion's vehicle that hold on the roads."""
        vehicle = int(insertion.row)
        if self.rows.length[vehicle] < len(self.itineraries[vehicle]) + DEPOT_SLOTS:
            return
        for itinerary in self._candidates(request, insertion):
            with contextlib.suppress(InfeasibleRouteError):
                yield self._retimer.time(vehicle, itinerary)

    def _candidates(self, request: int, insertion: Insertion) -> Iterator[Itinerary]:
        """An insertion's itinerary; then its vehicle's others, in case the roads refuse that."""
        row = insertion.row
        slots = self._workspace.buffers[insertion.buffer, : self.rows.length[row] + 2]
        cheapest = itinerary_of(slots)
        yield cheapest
        own = copy_of(self.rows, slice(row, row + 1))
        for _, itinerary in feasible_insertions(self.data, own, request):
            if not np.array_equal(itinerary, cheapest):
                yield itinerary

    def _alike(self, vehicle: int) -> Ints:
        """A vehicle; and if it is unused, the other unused ones of its type."""
        if len(self.itineraries[vehicle]):
            return np.array([vehicle])
        types = self.data.vehicles["vehicle_type"]
        return np.flatnonzero((self.rows.length == DEPOT_SLOTS) & (types == types[vehicle]))
