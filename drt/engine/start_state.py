"""Starting a route from where its vehicle is, in the middle of its day."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drt.engine.activities import (
    Kind,
    break_of,
    clock_off_of,
    dropoff_of,
    end_of,
    pickup_of,
    start_of,
)
from drt.engine.data import ProblemData
from drt.engine.itinerary import STEP, Itinerary
from drt.engine.travel import drive_metres, least_seconds
from drt_base.arrays import Ints, Records
from drt_base.compiled import kernel


class DutySoFar(NamedTuple):
    """What a vehicle's day so far leaves of its range, and what it means for its breaks.

    Attributes:
        metres_left: The longest that the rest of its route may be.
        breaks_taken: How many of its listed breaks its driver has had.
        work_until: When the present stretch of work must end.
        free_since: Since when it has stood empty on duty; infinite if it does not.
        break_delay: The seconds by which its listed breaks may start after their windows.
    """

    metres_left: float = math.inf
    breaks_taken: int = 0
    work_until: float = math.inf
    free_since: float = math.inf
    break_delay: float = 0.0


class StartState(NamedTuple):
    """Where a vehicle stands when what is left of its route begins.

    Attributes:
        stop: Where it is, or where it is driving to.
        time: When it is free there.
        on_board: The requests in it, each of which has been through `set_on_board`.
        back_by: When it must be at its end depot.
        on_duty: Whether it has left its depot. Its duty limit is then part of `back_by`.
        in_service: Whether it may be given any request.
        so_far: What it has done. None if it has neither a range nor breaks.
    """

    stop: int
    time: float
    on_board: Sequence[int]
    back_by: float
    on_duty: bool
    in_service: bool
    so_far: DutySoFar | None = None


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
    _write_start(
        data,
        int(vehicle),
        (int(state.stop), float(state.time), float(state.back_by)),
        (bool(state.on_duty), bool(state.in_service)),
        np.array(state.on_board, np.int64),
    )
    if so_far := state.so_far:
        own = data.vehicles[vehicle]
        for number in range(own["listed_breaks"]):
            later = break_of(data, vehicle, number), clock_off_of(data, vehicle, number)
            data.activities["closes"][list(later)] += so_far.break_delay - own["break_delay"]
        own["range_metres"] = so_far.metres_left
        own["breaks_taken"] = so_far.breaks_taken
        own["work_until"] = so_far.work_until
        own["free_since"] = so_far.free_since
        own["break_delay"] = so_far.break_delay


def from_start(data: ProblemData, state: StartState, itinerary: Itinerary) -> Itinerary:
    """An itinerary with the riders on board at its start, in place of any pickups of theirs."""
    on_board = np.array(state.on_board, np.int64)
    steps = np.zeros(len(on_board) + len(itinerary), STEP)
    return steps[: _write_steps(data.activities, on_board, np.ascontiguousarray(itinerary), steps)]


@kernel
def _write_start(
    data: ProblemData,
    vehicle: int,
    place_and_hours: tuple[int, float, float],
    status: tuple[bool, bool],
    on_board: Ints,
) -> None:
    """`set_start`, with the fields of the state in types that never vary."""
    stop, time, back_by = place_and_hours
    on_duty, in_service = status
    own = data.vehicles[vehicle]
    start = data.activities[start_of(data, vehicle)]
    end = data.activities[end_of(data, vehicle)]
    start.stop = stop
    start.opens = time
    end.closes = back_by
    own.in_service = in_service
    own.on_duty = on_duty
    if on_duty:
        start.closes = math.inf
        end.max_span = math.inf
        metres = drive_metres(data.travel, stop, end.stop)
        seconds = least_seconds(data.travel, stop, end.stop)
        own.home_cost = own.per_metre * metres + own.per_second * seconds
    for request in on_board:
        data.activities[pickup_of(request)].stop = stop


@kernel
def _write_steps(
    activities: Records, on_board: Ints, itinerary: Itinerary, steps: Itinerary
) -> int:
    """Write the result of `from_start` to the start of `steps`, and return its length."""
    count = 0
    for request in on_board:
        steps[count].request = request
        steps[count].kind = Kind.ON_BOARD.value
        steps[count].joined = True
        count += 1
    for index in range(len(itinerary)):
        step = itinerary[index]
        if step.kind == Kind.DROPOFF or activities[pickup_of(step.request)].kind != Kind.ON_BOARD:
            steps[count] = step
            count += 1
    return count
