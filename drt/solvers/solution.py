"""The routes of the whole fleet, between the rounds of a search."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drt.engine.activities import ANY_VEHICLE, pickup_of, pickups_in, ride_of
from drt.engine.data import ProblemData
from drt.engine.insertion.apply import apply_insertion
from drt.engine.insertion.confirm import Workspace, make_workspace
from drt.engine.insertion.nearby import FleetMap, locate, make_fleet_map, nearby_insertion
from drt.engine.insertion.screen import NO_ROW
from drt.engine.itinerary import Itinerary, requests_in, without
from drt.engine.journeys import first_rides, in_whole_journeys
from drt.engine.route_set import (
    CostedRoutes,
    RouteSet,
    costed_routes,
    itineraries_of,
    load_routes,
    widened,
)
from drt_base.arrays import Floats, Ints
from drt_base.compiled import kernel

UNSERVED = -1  # Stands for the vehicle, or the row, of a request that is on no route.

_INSERTIONS_PER_CALL = 50

GoesOn = Callable[[float], bool]  # Is told the share of some work that is done, and may end it.


@dataclass(frozen=True)
class Solution:
    """Each vehicle's itinerary and its cost, in a problem with `request_count` requests."""

    itineraries: list[Itinerary]
    costs: Floats
    request_count: int

    @cached_property
    def unserved(self) -> Ints:
        """The requests that are on no route."""
        return np.flatnonzero(self.vehicle_of == UNSERVED)

    @cached_property
    def vehicle_of(self) -> Ints:
        """The vehicle that serves each request, or `UNSERVED`."""
        vehicles = np.full(self.request_count, UNSERVED)
        vehicles[requests_in(self.itineraries)] = np.arange(len(self.sizes)).repeat(self.sizes // 2)
        return vehicles

    @cached_property
    def sizes(self) -> Ints:
        """The number of steps in each vehicle's itinerary."""
        return np.array([len(itinerary) for itinerary in self.itineraries], np.int64)

    @cached_property
    def used(self) -> Ints:
        """The vehicles that serve some request."""
        return np.flatnonzero(self.sizes)

    def usable_vehicles(self, data: ProblemData) -> Ints:
        """The vehicles that a better solution may use: no new one, if fewer vehicles come first."""
        closed = data.fewest_vehicles and not len(self.unserved)
        return self.used if closed else np.arange(len(self.itineraries))

    def rank(self, data: ProblemData) -> tuple[tuple[int, ...], int, float]:
        """What is unserved, the vehicles if those count, and the cost. Lower is better."""
        priorities = pickups_in(data.activities, data)["priority"][self.unserved]
        unserved: tuple[int, ...]
        if data.sums_priorities:
            unserved = int(priorities.sum()), len(priorities)
        else:
            counts = np.bincount(priorities).tolist()
            unserved = len(counts), *reversed(counts)
        return unserved, len(self.used) * data.fewest_vehicles, float(self.costs.sum())

    def with_routes(self, *changes: CostedRoutes) -> "Solution":
        """A copy in which some vehicles have other routes."""
        itineraries = list(self.itineraries)
        costs = self.costs.copy()
        for change in changes:
            costs[change.vehicles] = change.costs
            for vehicle, new in zip(change.vehicles.tolist(), change.itineraries, strict=True):
                itineraries[vehicle] = new
        return Solution(itineraries, costs, self.request_count)


def solution_of(data: ProblemData, itineraries: list[Itinerary]) -> Solution:
    """Cost an itinerary for each vehicle. A request that breaks a rule is left unserved."""
    routes = load_routes(data, range(len(itineraries)), itineraries)
    return Solution(itineraries_of(routes), routes.cost, data.request_count)


def complete(
    data: ProblemData, itineraries: list[Itinerary], fleet: Ints, goes_on: GoesOn = lambda _: True
) -> Solution:
    """Insert every unserved request into the vehicles of `fleet`, in `order_of_insertion`.

    A journey that is then served only in part is taken off again.
    """
    solution = insert_in_turn(data, itineraries, fleet, order_of_insertion(data), goes_on)
    while len(stray := stray_rides(data, solution.itineraries)):
        changed = np.unique(solution.vehicle_of[stray])
        shorter = [without(solution.itineraries[vehicle], stray) for vehicle in changed]
        solution = solution.with_routes(costed_routes(load_routes(data, changed, shorter)))
    return solution


def order_of_insertion(data: ProblemData) -> Ints:
    """All requests: by priority, those tied to a vehicle first, and then the earliest first.

    The rides of a journey stay together.
    """
    pickups = pickups_in(data.activities, data)
    first = first_rides(data, np.arange(data.request_count))
    is_free = pickups["required_vehicle"][first] == ANY_VEHICLE
    priority = np.zeros(data.request_count, np.int64)
    np.maximum.at(priority, first, pickups["priority"])
    return np.lexsort((first, pickups["opens"][first], is_free, -priority[first]))


def stray_rides(data: ProblemData, itineraries: list[Itinerary]) -> Ints:
    """The requests on some routes whose journeys are not wholly on them."""
    served = requests_in(itineraries)
    whole = in_whole_journeys(data, served)
    return np.setdiff1d(served, whole) if len(whole) < len(served) else served[:0]


def insert_in_turn(
    data: ProblemData,
    itineraries: list[Itinerary],
    fleet: Ints,
    requests: Ints,
    goes_on: GoesOn = lambda _: True,
) -> Solution:
    """Insert those of `requests` that are unserved, each at its cheapest position in `fleet`.

    One that does not fit at its first option is tried at the next, after all the others. The routes
    of other vehicles are kept, and are given no cost.
    """
    solution = Solution(itineraries, np.zeros(len(itineraries)), data.request_count)
    routes = load_routes(data, fleet, [itineraries[vehicle] for vehicle in fleet])
    solution = solution.with_routes(costed_routes(routes))
    for option in range(data.option_count):
        rides = ride_of(data, requests[solution.vehicle_of[requests] == UNSERVED], option)
        if len(rides := rides[data.activities["window_count"][pickup_of(rides)] > 0]):
            routes = _with_rides(data, routes, rides, goes_on)
            solution = solution.with_routes(costed_routes(routes))
    return solution


def _with_rides(data: ProblemData, routes: RouteSet, rides: Ints, goes_on: GoesOn) -> RouteSet:
    """Insert rides in turn where they fit. Return the routes, which may be a wider set."""
    fleet_map = make_fleet_map(routes)
    done = 0
    while done < len(rides) and goes_on(done / len(rides)):
        if routes.length.max(initial=0) + 2 > routes.slots.shape[1]:
            routes = widened(data, routes, 2 * routes.slots.shape[1])
        some = rides[done : done + _INSERTIONS_PER_CALL]
        done += _insert_some(data, routes, some, make_workspace(data, routes), fleet_map)
    return routes


@kernel
def _insert_some(
    data: ProblemData, routes: RouteSet, requests: Ints, workspace: Workspace, fleet_map: FleetMap
) -> int:
    """Insert requests in turn where they fit, until a row is full. Return how many were tried."""
    for index in range(len(requests)):
        insertion = nearby_insertion(data, routes, requests[index], workspace, fleet_map)
        if insertion.row != NO_ROW:
            apply_insertion(data, routes, workspace, insertion)
            locate(data, routes, insertion.row, fleet_map)
            if routes.length[insertion.row] + 2 > routes.slots.shape[1]:
                return index + 1
    return len(requests)
