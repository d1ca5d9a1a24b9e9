"""What a vehicle agent bids for a waiting request (equations 3.1 to 3.16)."""

import math
from typing import NamedTuple

from drt.engine.day import Day, record
from drt.engine.timetable import TOLERANCE
from drt.engine.tours import Tours, attempt, has_room, next_in_tail
from drt.engine.travel import metres, travel
from drt_base.arrays import Floats, Records
from drt_base.compiled import inner_kernel, kernel

# after: how many riders the agent would set down first; `STALE` once its schedule has changed.
# checked: whether the drop-offs have been shown to have a legal order.
BID = record("after checked", "price")
STALE = -1
_FLOOR = 0.1  # Keeps a factor of zero from wiping out the others.


class Market(NamedTuple):
    """What the agents know.

    Attributes:
        weights: Of the five factors.
        minute: In the problem's units.
        kilometre: Likewise.
        windows: Each event's tightened window.
        bids: By agent and request.
    """

    weights: Floats
    minute: float
    kilometre: float
    windows: Records
    bids: Records


@inner_kernel
def bid(day: Day, tours: Tours, market: Market, agent: int, request: int) -> Records:
    """An agent's lowest bid, without the fifth factor, which is the same for every agent."""
    own = market.bids[agent, request]
    if own.after == STALE:
        _price(day, tours, market, agent, request, 0)
    return own


@inner_kernel
def confirm(day: Day, tours: Tours, market: Market, agent: int, request: int) -> None:
    """Raise a bid to fetch a request at once, if the riders could then not be set down in time."""
    own = market.bids[agent, request]
    if own.after == 0 and not own.checked:
        if not attempt(day, tours, agent, 2 * request):
            _price(day, tours, market, agent, request, 1)
        own.checked = True


@inner_kernel
def remoteness(market: Market, request: int, now: float) -> float:
    """The fifth factor, weighted: how far ahead a request's times lie."""
    ahead = max(0.0, market.windows[2 * request + 1].opens - now)
    ahead += max(0.0, market.windows[2 * request].due - now)
    return float((1 + ahead / market.minute) ** market.weights[4])


@kernel
def _price(day: Day, tours: Tours, market: Market, agent: int, request: int, least: int) -> None:
    """Try the pickup after each number of drop-offs from `least`, as in Figure 3."""
    tour, own = tours.state[agent], market.bids[agent, request]
    pickup, origin = market.windows[2 * request], day.events[2 * request].stop
    stop, time, event = tour.stop, tour.ready, tour.last
    own.price, own.after, own.checked = math.inf, tour.size + 1, False
    for after in range(tour.size - tour.decided + 1):
        if after:
            event = next_in_tail(tours, event)
            dropoff = day.events[event]
            time = max(time + travel(day, stop, dropoff.stop, time), dropoff.opens)
            stop, time = dropoff.stop, time + day.visit_seconds + dropoff.seconds
        joins = after == 0 and tour.decided > 0 and stop == origin
        start = max(tour.start if joins else time + travel(day, stop, origin, time), pickup.opens)
        if start > pickup.closes + TOLERANCE:
            return
        if after >= least and (after > 0 or has_room(day, tour, 2 * request)):
            price = _product(day, market, request, metres(day, stop, origin), start)
            if price < own.price:
                own.price, own.after = price, after


@inner_kernel
def _product(day: Day, market: Market, request: int, approach: float, pickup: float) -> float:
    """The first four factors, for a pickup at some time after a drive of some metres."""
    window, weights = market.windows[2 * request + 1], market.weights
    leaving = pickup + day.visit_seconds + day.events[2 * request].seconds
    dropoff, direct = max(leaving + window.direct, window.opens), window.direct + market.minute
    distance = math.log(1 + approach / market.kilometre)
    pickup_slack = abs(window.opens - pickup) / direct
    dropoff_slack = max(0.0, window.due - dropoff) / direct
    transit = (dropoff - leaving) / market.minute
    return float(
        (_FLOOR + distance) ** weights[0]
        * (_FLOOR + weights[1] * pickup_slack + weights[2] * dropoff_slack)
        * (_FLOOR + transit) ** weights[3]
    )
