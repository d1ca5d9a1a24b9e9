"""One simulated day, in which the coordinator awards each request to its lowest bidder."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import NonNegativeFloat

from drt.engine.activities import dropoffs_in, pickup_of, pickups_in, start_of
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary
from drt.engine.packing import pack
from drt.model.problem import Problem
from drt.model.settings import Count, Settings, Share
from drt.solvers.literature.agents.bids import BID, Market, confirm_bid, lowest_bid, remoteness
from drt.solvers.literature.tight_windows import tight_windows
from drt.solvers.literature.tours import (
    arrival,
    extend,
    make_tours,
    reset_tour,
    tour_itineraries,
    try_extend,
)
from drt_base.arrays import Bools, Floats, Ints, copy_records
from drt_base.compiled import inner_kernel, kernel
from drt_base.memory import require_memory

_NOBODY = -1  # Stands for no agent, or for no request.
_LONGEST_VISIT_MINUTES = 15


class BiddingRules(Settings):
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
        next_of_type: By agent, the next of its type, which takes part once this one has a request.
    """

    seeded: int
    notice: float
    last_call: float
    by_opening: Ints
    unserved: Bools
    clock: Floats
    next_of_type: Ints


class AgentSimulation:
    """Simulates days of one problem."""

    def __init__(self, problem: Problem) -> None:
        require_memory(
            BID.itemsize * len(problem.vehicles) * len(problem.requests),
            f"A bid by each of {len(problem.vehicles):,} vehicles for each request",
            "Use fewer vehicles, or the default solver.",
        )
        self.data = data = pack(problem)
        self._problem = problem
        self._windows = tight_windows(data)
        self._direct = np.array([request.direct_seconds for request in problem.requests])
        self._tours = make_tours(data, np.arange(len(data.vehicles)), 1, self._windows["opens"])
        self._bids = np.zeros((len(data.vehicles), data.request_count), BID)
        self._next_of_type = np.full(len(data.vehicles), _NOBODY)
        types = data.vehicles["vehicle_type"]
        for vehicle_type in np.unique(types):
            alike = np.flatnonzero(types == vehicle_type)
            self._next_of_type[alike[:-1]] = alike[1:]

    def run(self, rules: BiddingRules) -> list[Itinerary]:
        """Simulate one day, and return the routes that the agents drive."""
        data = self.data._replace(activities=copy_records(self.data.activities))
        minute = self._problem.minute
        windows = copy_records(self._windows)
        fleet = range(len(data.vehicles))
        dropoffs = dropoffs_in(data.activities, data)
        direct = data.visit_seconds + pickups_in(data.activities, data)["duration"] + self._direct
        dropoffs["max_span"] = np.minimum(
            dropoffs["max_span"], direct + rules.detour_minutes * minute
        )
        opens = pickups_in(windows, data)["opens"]
        opens[:] = np.maximum(opens, dropoffs_in(windows, data)["opens"] - dropoffs["max_span"])

        weights = [value for name, value in rules if name.endswith("_weight")]
        self._bids["priced"] = False
        market = Market(
            weights=np.array(weights, np.float64),
            minute=minute,
            kilometre=self._problem.kilometre,
            windows=windows,
            tours=self._tours._replace(most_orders=rules.dropoff_orders),
            bids=self._bids,
        )
        coordinator = Coordinator(
            seeded=round(rules.seeded_share * len(fleet)),
            notice=rules.notice_minutes * minute,
            last_call=rules.last_call_minutes * minute,
            by_opening=np.argsort(opens, kind="stable"),
            unserved=np.ones(data.request_count, np.bool_),
            clock=np.full(len(fleet), math.inf),
            next_of_type=self._next_of_type,
        )
        _simulate(data, market, coordinator)
        return tour_itineraries(data, market.tours)


@kernel
def _simulate(data: ProblemData, market: Market, coordinator: Coordinator) -> None:
    """Build `market.tours` afresh. The agent with the earliest clock acts, until all are done."""
    _seed(data, market, coordinator)
    clock = coordinator.clock
    pending = coordinator.by_opening
    while True:
        agent = 0
        for other in range(len(clock)):
            agent = other if clock[other] < clock[agent] else agent
        now = clock[agent]
        tour = market.tours.state[agent]
        if now == math.inf:
            return
        while len(pending) and _is_closed(market, coordinator, pending[0], now):
            pending = pending[1:]

        request = _award(data, market, coordinator, pending, agent)
        if request != _NOBODY:
            _serve(data, market, coordinator, agent, pickup_of(request))
        elif tour.on_board:
            dropoff = market.tours.following[tour.last]
            drive = max(0, arrival(data, tour, dropoff) - tour.ready)
            if now + drive >= data.activities[dropoff].opens:
                _serve(data, market, coordinator, agent, dropoff)
            else:
                clock[agent] += market.minute
        elif len(pending) and now < data.activities[start_of(data, agent)].closes:
            opening = market.windows[pickup_of(pending[0])].opens - coordinator.notice
            clock[agent] = max(now + market.minute, opening)
        else:
            clock[agent] = math.inf


@inner_kernel
def _seed(data: ProblemData, market: Market, coordinator: Coordinator) -> None:
    """Empty every tour, and give the first agents the earliest requests that they can serve."""
    tours = market.tours
    for agent in range(len(data.vehicles)):
        reset_tour(data, tours, agent, agent)
        if data.vehicles[agent].vehicle_type == agent:
            coordinator.clock[agent] = tours.state[agent].ready
    for agent in range(coordinator.seeded):
        for request in coordinator.by_opening:
            if coordinator.unserved[request] and try_extend(data, tours, agent, pickup_of(request)):
                _serve(data, market, coordinator, agent, pickup_of(request))
                break


@inner_kernel
def _is_closed(market: Market, coordinator: Coordinator, request: int, now: float) -> bool:
    """Whether a request is served, or too long past for anyone to join a visit that has begun."""
    closes = market.windows[pickup_of(request)].closes
    missed = closes + _LONGEST_VISIT_MINUTES * market.minute < now
    return bool(missed or not coordinator.unserved[request])


@kernel
def _award(
    data: ProblemData, market: Market, coordinator: Coordinator, pending: Ints, agent: int
) -> int:
    """Of the requests that an agent wins and would fetch next, that with its lowest bid.

    It is `_NOBODY` if there is none. Bids are priced and confirmed on the way, but no tour changes.
    """
    now = coordinator.clock[agent]
    lowest = math.inf
    awarded = _NOBODY
    for request in pending:
        window = market.windows[pickup_of(request)]
        if window.opens - coordinator.notice > now:
            break
        if not coordinator.unserved[request]:
            continue
        own = lowest_bid(data, market, agent, request)
        last_call = window.closes - now < coordinator.last_call
        if own.price == math.inf or (own.dropoffs_first and not last_call):
            continue
        price = own.price * remoteness(market, request, now)
        if price >= lowest:
            continue
        if last_call:
            wins = try_extend(data, market.tours, agent, pickup_of(request)) > 0
        else:
            wins = not _is_outbid(data, market, coordinator, own.price, request)
            if wins:
                confirm_bid(data, market, agent, request)
                wins = own.dropoffs_first == 0
        if wins:
            lowest = price
            awarded = request
    return awarded


@inner_kernel
def _is_outbid(
    data: ProblemData, market: Market, coordinator: Coordinator, price: float, request: int
) -> bool:
    """Whether an agent that takes part has a confirmed bid below a price."""
    for rival in range(len(coordinator.clock)):
        if coordinator.clock[rival] < math.inf:
            other = lowest_bid(data, market, rival, request)
            if other.price < price:
                confirm_bid(data, market, rival, request)
                if other.price < price:
                    return True
    return False


@kernel
def _serve(
    data: ProblemData, market: Market, coordinator: Coordinator, agent: int, activity: int
) -> None:
    """Extend an agent's tour by a feasible activity, move its clock on and forget its bids."""
    clock = coordinator.clock
    tour = market.tours.state[agent]
    now = clock[agent] if clock[agent] < math.inf else tour.ready
    if tour.size == 0 and coordinator.next_of_type[agent] != _NOBODY:
        clock[coordinator.next_of_type[agent]] = now
    extend(data, market.tours, agent, activity)
    coordinator.unserved[data.activities[activity].request] = False
    clock[agent] = max(now, tour.ready)
    for request in range(data.request_count):
        market.bids[agent, request].priced = False
