"""Routes of whole rides, built as if there were any number of vehicles."""

from typing import NamedTuple

import numpy as np

from drt.engine.activities import dropoff_of, pickup_of
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary
from drt.solvers.literature.tours import (
    Tours,
    extend,
    make_tours,
    merge,
    reset_tour,
    tour_itineraries,
)
from drt_base.arrays import Ints, Records
from drt_base.compiled import kernel


class Chain(NamedTuple):
    """A finished route: when it `leaves` the depot, when it is `back`, and its `itinerary`."""

    leaves: float
    back: float
    itinerary: Itinerary


class Chains:
    """The routes under construction, each known by the number of its first request."""

    def __init__(self, data: ProblemData, requests: Ints | None = None) -> None:
        """Give each request (of some) a route, for the commonest vehicle type that suits it."""
        self.data = data
        self._tours = make_tours(data, np.zeros(data.request_count, np.int64), 1)
        types, counts = np.unique(data.vehicles["vehicle_type"], return_counts=True)
        requests = np.arange(data.request_count) if requests is None else requests
        _open_routes(data, self._tours, requests, types[np.argsort(-counts, kind="stable")])

    @property
    def state(self) -> Records:
        """Each route's tour record. Its `size` is 0 once it is part of another."""
        return self._tours.state

    def merge_first(self, chains: Ints, followers: Ints) -> bool:
        """Append a follower to a chain, for the first pair that allows it. False if none does."""
        return _merge_first(self.data, self._tours, chains, followers)

    def finished(self) -> list[Chain]:
        """All the routes that are left."""
        itineraries = tour_itineraries(self.data, self._tours)
        return [
            Chain(float(tour["leaves"]), float(tour["back"]), itinerary)
            for tour, itinerary in zip(self.state, itineraries, strict=True)
            if tour["size"]
        ]


@kernel
def _open_routes(data: ProblemData, tours: Tours, requests: Ints, vehicles: Ints) -> None:
    """Make each request's tour its own ride, in the first of `vehicles` that can serve it."""
    for request in requests:
        for vehicle in vehicles:
            reset_tour(data, tours, request, vehicle)
            if extend(data, tours, request, pickup_of(request)):
                extend(data, tours, request, dropoff_of(request))
                break


@kernel
def _merge_first(data: ProblemData, tours: Tours, chains: Ints, followers: Ints) -> bool:
    """See `Chains.merge_first`."""
    for chain in chains:
        for follower in followers:
            if merge(data, tours, chain, follower):
                return True
    return False
