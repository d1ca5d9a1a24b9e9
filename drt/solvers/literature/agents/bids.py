"""What a vehicle agent bids for a waiting request (equations 3.1 to 3.16)."""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.activities import dropoff_of, pickup_of
from drt.engine.data import ProblemData
from drt.engine.rules.loads import has_room
from drt.engine.rules.schedule import TOLERANCE
from drt.engine.travel import drive_metres, drive_seconds
from drt.solvers.literature.tours import Tours, try_extend
from drt_base.arrays import Floats, Records
from drt_base.compiled import inner_kernel, kernel

BID = np.dtype(
    [
        ("priced", "?"),  # False until it is worked out, and again once the agent's tour changes.
        ("confirmed", "?"),  # Whether the drop-offs have been shown to have a feasible order.
        ("dropoffs_first", "i4"),  # How many riders the agent would drop off before the pickup.
        ("price", "f8"),
    ],
    align=True,
)
_FLOOR = 0.1  # Keeps a factor of zero from wiping out the others.


class Market(NamedTuple):
    """What the agents know.

    Attributes:
        weights: Of the five factors of a bid.
        minute: A minute in the problem's units.
        kilometre: A kilometre in the problem's units.
        windows: Each activity's tightened window.
        tours: Each agent's route so far.
        bids: By agent and request.
    """

    weights: Floats
    minute: float
    kilometre: float
    windows: Records
    tours: Tours
    bids: Records


@inner_kernel
def lowest_bid(data: ProblemData, market: Market, agent: int, request: int) -> Records:
    """An agent's bid, priced now if need be. It lacks the fifth factor, the same for all agents."""
    own = market.bids[agent, request]
    if not own.priced:
        _price(data, market, agent, request, 0)
    return own


@inner_kernel
def confirm_bid(data: ProblemData, market: Market, agent: int, request: int) -> None:
    """Raise a bid to fetch a request at once, if the riders could then not arrive in time."""
    own = market.bids[agent, request]
    if own.dropoffs_first == 0 and not own.confirmed:
        if not try_extend(data, market.tours, agent, pickup_of(request)):
            _price(data, market, agent, request, 1)
        own.confirmed = True


@inner_kernel
def remoteness(market: Market, request: int, now: float) -> float:
    """The fifth factor, weighted: how far ahead a request's times lie."""
    ahead = max(0.0, market.windows[dropoff_of(request)].opens - now)
    ahead += max(0.0, market.windows[pickup_of(request)].due - now)
    return float((1 + ahead / market.minute) ** market.weights[4])


@kernel
def _price(data: ProblemData, market: Market, agent: int, request: int, fewest: int) -> None:
    """Write a bid: the lowest for the pickup after `fewest` or more drop-offs, as in Figure 3."""
    tour = market.tours.state[agent]
    pickup = data.activities[pickup_of(request)]
    window = market.windows[pickup_of(request)]
    own = market.bids[agent, request]
    own.priced = True
    own.confirmed = False
    own.dropoffs_first = tour.size + 1
    own.price = math.inf
    stop = tour.stop
    time = tour.ready
    activity = tour.last
    for dropoffs in range(tour.on_board + 1):
        if dropoffs:
            activity = market.tours.following[activity]
            dropoff = data.activities[activity]
            time = max(time + drive_seconds(data.travel, stop, dropoff.stop, time), dropoff.opens)
            time = time + data.visit_seconds + dropoff.duration
            stop = dropoff.stop
        if dropoffs == 0 and tour.decided > 0 and stop == pickup.stop:
            start = max(tour.start, window.opens)
        else:
            start = max(time + drive_seconds(data.travel, stop, pickup.stop, time), window.opens)
        if start > window.closes + TOLERANCE:
            return
        if dropoffs >= fewest and (dropoffs > 0 or has_room(data, tour.vehicle, tour, pickup)):
            approach = drive_metres(data.travel, stop, pickup.stop)
            price = _first_four_factors(data, market, request, approach, start)
            if price < own.price:
                own.price = price
                own.dropoffs_first = dropoffs


@inner_kernel
def _first_four_factors(
    data: ProblemData, market: Market, request: int, approach: float, pickup: float
) -> float:
    """Their weighted product, for a pickup at some time after an approach of some metres."""
    window = market.windows[dropoff_of(request)]
    weights = market.weights
    leaving = pickup + data.visit_seconds + data.activities[pickup_of(request)].duration
    dropoff = max(leaving + window.direct, window.opens)
    direct = window.direct + market.minute
    distance = math.log(1 + approach / market.kilometre)
    pickup_slack = abs(window.opens - pickup) / direct
    dropoff_slack = max(0.0, window.due - dropoff) / direct
    transit = (dropoff - leaving) / market.minute
    return float(
        (_FLOOR + distance) ** weights[0]
        * (_FLOOR + weights[1] * pickup_slack + weights[2] * dropoff_slack)
        * (_FLOOR + transit) ** weights[3]
    )
