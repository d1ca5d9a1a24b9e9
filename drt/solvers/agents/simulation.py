"""One simulated day, in which the coordinator awards each request to its lowest bidder."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import NonNegativeFloat

from drt.engine.day import Day, start_event
from drt.engine.packing import pack
from drt.engine.routes import Order
from drt.engine.tours import (
    Tours,
    arrival,
    attempt,
    begin,
    extend,
    make_tours,
    next_in_tail,
    tour_order,
)  # fmt: skip
from drt.engine.windows import tightened
from drt.model.problem import Problem
from drt.model.settings import Count, Settings, Share
from drt.solvers.agents.bids import BID, STALE, Market, bid, confirm, remoteness
from drt_base.arrays import Bools, Floats, Ints
from drt_base.compiled import inner_kernel, kernel
from drt_base.memory import require_memory

_LONGEST_VISIT_MINUTES = 15


class Conduct(Settings):
    """How agents bid.

    Attributes:
        distance_weight: The exponent of the first factor, the distance to the pickup.
        pickup_weight: The weight of the second, how far the pickup is from the earliest drop-off.
        dropoff_weight: The weight of the third, the time to spare at the drop-off.
        transit_weight: The exponent of the fourth, the time on board.
        ahead_weight: The exponent of the fifth, how far ahead the request lies.
        seeded_share: The share of agents that begin with one of the earliest requests, unbid.
        notice_minutes: Bidding opens this long before a request's earliest pickup.
        last_call_minutes: From this long before its latest pickup, any free agent may take it.
        detour_minutes: Windows are tightened so that no ride is this much longer than the direct.
        dropoff_orders: How many orders of the drop-offs are tried to show that a bid is feasible.
    """

    distance_weight: NonNegativeFloat = 1
    pickup_weight: NonNegativeFloat = 1
    dropoff_weight: NonNegativeFloat = 1
    transit_weight: NonNegativeFloat = 1
    ahead_weight: NonNegativeFloat = 1
    seeded_share: Share = 1
    notice_minutes: NonNegativeFloat = 15
    last_call_minutes: NonNegativeFloat = 0
    detour_minutes: NonNegativeFloat = 45
    dropoff_orders: Count = 720


class Coordinator(NamedTuple):
    """Who waits, and who acts when.

    Attributes:
        seeded: How many agents begin with a request.
        notice: In seconds.
        last_call: Likewise.
        by_opening: The requests, the earliest pickup first.
        unserved: By request, whether it is on no route.
        clock: By agent, when it next acts; infinite if it takes no part.
        twin: By agent, the next of its kind, which takes part once this one has a request; or -1.
    """

    seeded: int
    notice: float
    last_call: float
    by_opening: Ints
    unserved: Bools
    clock: Floats
    twin: Ints


class Simulation:
    """Simulates days of one problem."""

    def __init__(self, problem: Problem) -> None:
        require_memory(
            BID.itemsize * len(problem.vehicles) * len(problem.requests),
            f"A bid by each of {len(problem.vehicles):,} vehicles for each request",
            "Use fewer vehicles, or the default solver.",
        )
        self.day = day = pack(problem)
        self._problem, self._windows = problem, tightened(day)
        self._direct = np.array([request.direct_seconds for request in problem.requests])
        self._tours = make_tours(day, np.arange(len(day.vehicles)), 1, self._windows["opens"])
        self._bids = np.zeros((len(day.vehicles), day.requests), BID)
        self._twin = np.full(len(day.vehicles), -1)
        for kind in np.unique(day.vehicles["kind"]):
            alike = np.flatnonzero(day.vehicles["kind"] == kind)
            self._twin[alike[:-1]] = alike[1:]

    def run(self, conduct: Conduct) -> list[Order]:
        """The routes that the agents drive."""
        day, minute, windows = self.day, self._problem.minute, self._windows.copy()
        events, fleet = day.events.copy(), range(len(day.vehicles))
        pickups, dropoffs = events[: 2 * day.requests : 2], events[1 : 2 * day.requests : 2]
        longest = day.visit_seconds + pickups["seconds"] + self._direct
        dropoffs["limit"] = np.minimum(dropoffs["limit"], longest + conduct.detour_minutes * minute)
        opens = windows["opens"][::2]
        opens[:] = np.maximum(opens, windows["opens"][1::2] - dropoffs["limit"])

        weights = [value for name, value in conduct if name.endswith("_weight")]
        market = Market(
            np.array(weights, np.float64), minute, self._problem.kilometre, windows, self._bids
        )
        coordinator = Coordinator(
            round(conduct.seeded_share * len(fleet)),
            conduct.notice_minutes * minute,
            conduct.last_call_minutes * minute,
            np.argsort(opens, kind="stable"),
            np.ones(day.requests, np.bool_),
            np.full(len(fleet), math.inf),
            self._twin,
        )
        self._bids["after"] = STALE
        tours = self._tours._replace(most_orders=conduct.dropoff_orders)
        _simulate(day._replace(events=events), tours, market, coordinator)
        return [tour_order(tours, agent) for agent in fleet]


@kernel
def _simulate(day: Day, tours: Tours, market: Market, coordinator: Coordinator) -> None:
    _seed(day, tours, market, coordinator)
    clock, pending = coordinator.clock, coordinator.by_opening
    while True:
        agent = 0
        for other in range(len(clock)):
            agent = other if clock[other] < clock[agent] else agent
        now, tour = clock[agent], tours.state[agent]
        if now == math.inf:
            return
        while len(pending) and _is_settled(market, coordinator, pending[0], now):
            pending = pending[1:]

        request = _award(day, tours, market, coordinator, pending, agent)
        if request >= 0:
            _serve(day, tours, market, coordinator, agent, 2 * request)
        elif tour.size > tour.decided:
            dropoff = next_in_tail(tours, tour.last)
            if now + max(0, arrival(day, tour, dropoff) - tour.ready) >= day.events[dropoff].opens:
                _serve(day, tours, market, coordinator, agent, dropoff)
            else:
                clock[agent] += market.minute
        elif len(pending) and now < day.events[start_event(day, agent)].closes:
            opening = market.windows[2 * pending[0]].opens - coordinator.notice
            clock[agent] = max(now + market.minute, opening)
        else:
            clock[agent] = math.inf


@inner_kernel
def _seed(day: Day, tours: Tours, market: Market, coordinator: Coordinator) -> None:
    for agent in range(len(day.vehicles)):
        begin(day, tours, agent, agent)
        if day.vehicles[agent].kind == agent:
            coordinator.clock[agent] = tours.state[agent].ready
    for agent in range(coordinator.seeded):
        for request in coordinator.by_opening:
            if coordinator.unserved[request] and attempt(day, tours, agent, 2 * request):
                _serve(day, tours, market, coordinator, agent, 2 * request)
                break


@inner_kernel
def _is_settled(market: Market, coordinator: Coordinator, request: int, now: float) -> bool:
    """Whether a request is served, or too long past for anyone to join a visit that has begun."""
    missed = market.windows[2 * request].closes + _LONGEST_VISIT_MINUTES * market.minute < now
    return bool(missed or not coordinator.unserved[request])


@kernel
def _award(
    day: Day, tours: Tours, market: Market, coordinator: Coordinator, pending: Ints, agent: int
) -> int:
    """Of the requests that an agent wins and would fetch next, that with its lowest bid; or -1."""
    now, lowest, awarded = coordinator.clock[agent], math.inf, -1
    for request in pending:
        window = market.windows[2 * request]
        if window.opens - coordinator.notice > now:
            break
        if not coordinator.unserved[request]:
            continue
        own = bid(day, tours, market, agent, request)
        last_call = window.closes - now < coordinator.last_call
        if own.price == math.inf or (own.after and not last_call):
            continue
        price = own.price * remoteness(market, request, now)
        if price >= lowest:
            continue
        if last_call:
            wins = attempt(day, tours, agent, 2 * request) > 0
        else:
            wins = not _outbid(day, tours, market, coordinator, own.price, request)
            if wins:
                confirm(day, tours, market, agent, request)
                wins = own.after == 0
        if wins:
            lowest, awarded = price, request
    return awarded


@inner_kernel
def _outbid(
    day: Day, tours: Tours, market: Market, coordinator: Coordinator, price: float, request: int
) -> bool:
    for rival in range(len(coordinator.clock)):
        if coordinator.clock[rival] < math.inf:
            other = bid(day, tours, market, rival, request)
            if other.price < price:
                confirm(day, tours, market, rival, request)
                if other.price < price:
                    return True
    return False


@kernel
def _serve(
    day: Day, tours: Tours, market: Market, coordinator: Coordinator, agent: int, event: int
) -> None:
    clock, twin, tour = coordinator.clock, coordinator.twin[agent], tours.state[agent]
    now = clock[agent] if clock[agent] < math.inf else tour.ready
    if tour.size == 0 and twin >= 0:
        clock[twin] = now
    extend(day, tours, agent, event)
    coordinator.unserved[event >> 1] = False
    clock[agent] = max(now, tour.ready)
    for request in range(day.requests):
        market.bids[agent, request].after = STALE
