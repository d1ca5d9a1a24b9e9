"""Starting a route from where its vehicle is, in the middle of its day."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from drt.engine.activities import Kind, dropoff_of, end_of, pickup_of, start_of
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary, concatenated, make_itinerary
from drt.engine.travel import least_seconds_between, metres_between


class StartState(NamedTuple):
    """Where a vehicle stands when what is left of its route begins.

    Attributes:
        stop: Where it is, or where it is driving to.
        time: When it is free there.
        on_board: The requests in it, each of which has been through `set_on_board`.
        back_by: When it must be at its end depot.
        on_duty: Whether it has left its depot. Its duty limit is then part of `back_by`.
        in_service: Whether it may be given any request.
    """

    stop: int
    time: float
    on_board: Sequence[int]
    back_by: float
    on_duty: bool
    in_service: bool


def set_on_board(data: ProblemData, request: int, deadline: float) -> None:
    """Turn a request's pickup into an `ON_BOARD` activity, and pin it to its route.

    Its ride has begun, so one `deadline` for the drop-off replaces its window and its ride limit.
    """
    boarding = data.activities[pickup_of(request)]
    boarding["kind"] = Kind.ON_BOARD
    boarding["opens"] = 0
    boarding["closes"] = math.inf
    boarding["due"] = 0  # It lies in the past, so it cannot be postponed.
    boarding["duration"] = 0
    boarding["cost_per_second"] = 0
    dropoff = data.activities[dropoff_of(request)]
    dropoff["closes"] = deadline
    dropoff["max_span"] = math.inf
    boarding["pinned"] = dropoff["pinned"] = True


def set_start(data: ProblemData, vehicle: int, state: StartState) -> None:
    """Write a vehicle's state into the problem. Its route must then be built again."""
    own = data.vehicles[vehicle]
    start = data.activities[start_of(data, vehicle)]
    end = data.activities[end_of(data, vehicle)]
    start["stop"] = state.stop
    start["opens"] = state.time
    end["closes"] = state.back_by
    own["in_service"] = state.in_service
    own["on_duty"] = state.on_duty
    if state.on_duty:
        start["closes"] = math.inf
        end["max_span"] = math.inf
        metres = metres_between(data.travel, state.stop, end["stop"])
        seconds = least_seconds_between(data.travel, state.stop, end["stop"])
        own["home_cost"] = own["per_metre"] * metres + own["per_second"] * seconds
    for request in state.on_board:
        data.activities["stop"][pickup_of(request)] = state.stop


def from_start(data: ProblemData, state: StartState, itinerary: Itinerary) -> Itinerary:
    """An itinerary with the riders on board at its start, in place of any pickups of theirs."""
    on_board = make_itinerary((request, Kind.ON_BOARD, True) for request in state.on_board)
    has_boarded = data.activities["kind"][pickup_of(itinerary["request"])] == Kind.ON_BOARD.value
    to_come = ~has_boarded | (itinerary["kind"] == Kind.DROPOFF.value)
    return concatenated([on_board, itinerary[to_come]])
