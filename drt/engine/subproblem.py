"""Sub-problems: some vehicles and their requests, copied out to be searched apart from the rest.

A large plan is searched as many of these side by side, and a live day as one at a time while the
vehicles move on. A sub-problem shares nothing that changes with its parent: it has its own
activities, numbered from 0, and its vehicles keep their start states and their pinned riders.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from drt.engine.activities import ANY_VEHICLE, ELSEWHERE, pickup_of, table_of_some
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary, concatenated, divided, requests_in
from drt.engine.route_set import CostedRoutes, RouteSet, itineraries_of, load_routes
from drt_base.arrays import Ints

Span = tuple[float, float]  # From one time to another, in seconds of the service day.


class Selection(NamedTuple):
    """What goes into a sub-problem, by the parent's numbers.

    Attributes:
        vehicles: At least one vehicle. Each comes with all the requests on its route.
        unserved: Requests on no route, which these vehicles may take.
        focus: The times at which the search is to make its changes.
    """

    vehicles: Ints
    unserved: Ints
    focus: Span


@dataclass(frozen=True)
class Subproblem:
    """A part of a problem with its routes, as a problem of its own.

    Attributes:
        data: The problem.
        itineraries: Each vehicle's route.
        unserved: The requests on none of those.
        focus: The times at which the search is to make its changes.
        parent_vehicles: Each vehicle's number in the parent.
        parent_requests: Each request's number in the parent, ascending.
    """

    data: ProblemData
    itineraries: list[Itinerary]
    unserved: Ints
    focus: Span
    parent_vehicles: Ints
    parent_requests: Ints

    def for_this_thread(self) -> "Subproblem":
        """The same sub-problem, which the calling thread may search while others search theirs."""
        return replace(self, data=self.data.for_this_thread())

    def load(self) -> RouteSet:
        """Build its routes, one row for each vehicle."""
        return load_routes(self.data, range(len(self.itineraries)), self.itineraries)

    def in_parent(self, routes: RouteSet) -> CostedRoutes:
        """The routes that a search made of it, by the parent's numbers."""
        itineraries = self.in_parent_numbers(itineraries_of(routes))
        return CostedRoutes(self.parent_vehicles, itineraries, routes.cost)

    def in_parent_numbers(self, itineraries: Sequence[Itinerary]) -> list[Itinerary]:
        """Copies of some of its itineraries, with the parent's numbers for the requests."""
        return _renumbered(itineraries, self.parent_requests.take)


def extract(
    data: ProblemData, selection: Selection, itineraries: Sequence[Itinerary]
) -> Subproblem:
    """Copy a sub-problem out of a problem, given the itineraries of the selected vehicles.

    An unserved request is left out if it is tied to a vehicle that is not selected.
    """
    vehicles = selection.vehicles
    vehicle_number = np.full(len(data.vehicles), ANY_VEHICLE)
    vehicle_number[vehicles] = np.arange(len(vehicles))
    tied_to = data.activities["required_vehicle"][pickup_of(selection.unserved)]
    may_be_taken = (tied_to == ANY_VEHICLE) | (vehicle_number[tied_to] != ANY_VEHICLE)
    unserved = selection.unserved[may_be_taken]
    requests = np.sort(np.append(requests_in(itineraries), unserved))

    activities = table_of_some(data, requests, vehicles)
    required = activities["required_vehicle"]
    is_tied = required != ANY_VEHICLE
    required[is_tied] = vehicle_number[required[is_tied]]
    next_ride = activities["next_ride"][: 2 * len(requests)]
    place = requests.searchsorted(next_ride)
    next_ride[:] = np.where(requests.take(place, mode="clip") == next_ride, place, ELSEWHERE)
    fleet = data.vehicles.take(vehicles)
    _, first, same = np.unique(fleet["vehicle_type"], return_index=True, return_inverse=True)
    fleet["vehicle_type"] = first[same]

    return Subproblem(
        data=data._replace(activities=activities, vehicles=fleet, request_count=len(requests)),
        itineraries=_renumbered(itineraries, requests.searchsorted),
        unserved=np.searchsorted(requests, unserved),
        focus=selection.focus,
        parent_vehicles=vehicles,
        parent_requests=requests,
    )


def _renumbered(
    itineraries: Sequence[Itinerary], number: Callable[[Ints], Ints]
) -> list[Itinerary]:
    steps = concatenated(itineraries)
    steps["request"] = number(steps["request"])
    return divided(steps, map(len, itineraries))
