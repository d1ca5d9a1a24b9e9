"""The routes of the whole fleet, between rounds of the search."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drt.engine.day import Day
from drt.engine.insertion import insert, make_bench
from drt.engine.routes import SPARE_SLOTS, Order, Routes, load, orders_of, requests_in
from drt_base.arrays import Floats, Ints

# Insertions between two loadings of the routes. Even all on one route, they must fit its row.
_BATCH = SPARE_SLOTS // 2 - 4


@dataclass(frozen=True)
class Solution:
    """Each vehicle's order and cost, in a problem with so many requests."""

    orders: list[Order]
    costs: Floats
    requests: int

    @cached_property
    def unserved(self) -> Ints:
        """The requests on no route."""
        return np.flatnonzero(self.vehicle_of < 0)

    @cached_property
    def vehicle_of(self) -> Ints:
        """Who serves each request; -1 for nobody."""
        vehicles = np.full(self.requests, -1)
        vehicles[requests_in(self.orders)] = np.repeat(np.arange(len(self.orders)), self.sizes // 2)
        return vehicles

    @cached_property
    def sizes(self) -> Ints:
        """The number of events on each route."""
        return np.array([len(order) for order in self.orders], np.int64)

    @property
    def used(self) -> Ints:
        """The vehicles that have a route."""
        return np.flatnonzero(self.sizes)

    def fleet(self, day: Day) -> Ints:
        """The vehicles that a better solution may use."""
        closed = day.fewest_vehicles and not len(self.unserved)
        return self.used if closed else np.arange(len(self.orders))

    def rank(self, day: Day) -> tuple[int, int, float]:
        """Lower is better."""
        return len(self.unserved), len(self.used) * day.fewest_vehicles, float(self.costs.sum())

    def with_routes(self, *parts: Routes) -> "Solution":
        """The same, with the routes of some vehicles replaced."""
        orders, costs = list(self.orders), self.costs.copy()
        for routes in parts:
            costs[routes.vehicle] = routes.cost
            for vehicle, order in zip(routes.vehicle.tolist(), orders_of(routes), strict=True):
                orders[vehicle] = order
        return Solution(orders, costs, self.requests)


def solution_of(day: Day, orders: list[Order]) -> Solution:
    """Some routes with their costs."""
    routes = load(day, range(len(orders)), orders)
    return Solution(orders_of(routes), routes.cost, day.requests)


def complete(day: Day, orders: list[Order], fleet: Ints) -> Solution:
    """Add every unserved request at its cheapest place in some vehicles, the earliest first."""
    opens = day.events["opens"][: 2 * day.requests : 2]
    return inserted(day, orders, fleet, np.argsort(opens, kind="stable"))


def inserted(day: Day, orders: list[Order], fleet: Ints, requests: Ints) -> Solution:
    """Add in turn those of some requests that are unserved, each at its cheapest place."""
    solution = Solution(orders, np.zeros(len(orders)), day.requests)
    routes = load(day, fleet, [orders[vehicle] for vehicle in fleet])
    requests = requests[solution.with_routes(routes).vehicle_of[requests] < 0]
    for first in range(0, len(requests), _BATCH):
        if first:
            routes = load(day, fleet, orders_of(routes))
        bench = make_bench(day, routes)
        for request in requests[first : first + _BATCH]:
            insert(day, routes, request, bench, math.inf, 0.0)
    return solution.with_routes(routes)
