"""The routes of the whole fleet, between rounds of the search."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drt.engine.routes import Order, Routes, orders_of, requests_in
from network.arrays import Floats, Ints


@dataclass(frozen=True)
class Solution:
    """Each vehicle's order and cost, in a problem with so many requests."""

    orders: list[Order]
    costs: Floats
    requests: int

    @cached_property
    def unserved(self) -> Ints:
        """The requests on no route."""
        return np.flatnonzero(np.bincount(requests_in(self.orders), minlength=self.requests) == 0)

    @cached_property
    def sizes(self) -> Ints:
        """The number of events on each route."""
        return np.array([len(order) for order in self.orders], np.int64)

    @property
    def used(self) -> Ints:
        """The vehicles that have a route."""
        return np.flatnonzero(self.sizes)

    def rank(self, *, fewest_vehicles: bool) -> tuple[int, int, float]:
        """Lower is better."""
        return len(self.unserved), len(self.used) * fewest_vehicles, float(self.costs.sum())

    def with_routes(self, *parts: Routes) -> "Solution":
        """The same, with the routes of some vehicles replaced."""
        orders, costs = list(self.orders), self.costs.copy()
        for routes in parts:
            costs[routes.vehicle] = routes.cost
            for vehicle, order in zip(routes.vehicle.tolist(), orders_of(routes), strict=True):
                orders[vehicle] = order
        return Solution(orders, costs, self.requests)
