"""Routes of whole rides, built as if there were any number of vehicles."""

from typing import NamedTuple

import numpy as np

from drt.engine.day import Day
from drt.engine.routes import Order
from drt.engine.tours import Tours, begin, extend, make_tours, merge, tour_order
from drt_base.arrays import Ints, Records
from drt_base.compiled import kernel


class Chain(NamedTuple):
    """A finished route from the depot and back."""

    leaves: float
    back: float
    order: Order


class Chains:
    """The routes under construction, each known by its first request."""

    def __init__(self, day: Day, requests: Ints | None = None) -> None:
        """Give each request (of some) a route, for the commonest kind of vehicle that suits it."""
        self.day = day
        self._tours = make_tours(day, np.zeros(day.requests, np.int64), 1)
        kinds, counts = np.unique(day.vehicles["kind"], return_counts=True)
        requests = np.arange(day.requests) if requests is None else requests
        _open(day, self._tours, requests, kinds[np.argsort(-counts, kind="stable")])

    @property
    def state(self) -> Records:
        """Where and when each route ends. Its size is 0 once it is part of another."""
        return self._tours.state

    def merge_first(self, chains: Ints, followers: Ints) -> bool:
        """Merge the first pair of routes that can be, the follower at the end of the other."""
        return _merge_first(self.day, self._tours, chains, followers)

    def finished(self) -> list[Chain]:
        """All the routes."""
        return [
            Chain(float(tour["leaves"]), float(tour["back"]), tour_order(self._tours, row))
            for row, tour in enumerate(self.state)
            if tour["size"]
        ]


@kernel
def _open(day: Day, tours: Tours, requests: Ints, kinds: Ints) -> None:
    for request in requests:
        for vehicle in kinds:
            begin(day, tours, request, vehicle)
            if extend(day, tours, request, 2 * request):
                extend(day, tours, request, 2 * request + 1)
                break


@kernel
def _merge_first(day: Day, tours: Tours, chains: Ints, followers: Ints) -> bool:
    for chain in chains:
        for follower in followers:
            if merge(day, tours, chain, follower):
                return True
    return False
