"""The routing step (Algorithm 1).

The paper writes a route as a sequence of request numbers. The first time that a number comes is the
pickup and the second the drop-off, so no swap can put them in the wrong order.
"""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.activities import (
    Kind,
    activity_of,
    end_of,
    may_share_visit,
    request_activities,
    start_of,
)
from drt.engine.data import ProblemData
from drt.engine.itinerary import STEP, Itinerary
from drt.engine.route import DEPOT_SLOTS, blank_slots, fill_route
from drt.engine.rules import FEASIBLE
from drt.engine.rules.loads import carry_load, is_overloaded
from drt.engine.rules.schedule import TOLERANCE, schedule_earliest
from drt.engine.rules.sequence import first_violation
from drt.engine.travel import drive_seconds
from drt_base.arrays import Bools, Floats, Records
from drt_base.compiled import inner_kernel, kernel


class Climber(NamedTuple):
    """The weights of equation 1, and the scratch space of a climb.

    Attributes:
        per_second: The weight of a second of a route's duration.
        per_time_fault: The weight of a missed window or ride limit.
        per_load_fault: The weight of an overload.
        on_board: Scratch, by request. All False between climbs.
        boarded: Scratch: when each request got on, by a clock that leaves waiting out.
        trial: Scratch: an itinerary.
        slots: Scratch: a route.
        loads: Scratch: an empty slot, and one in which the load is counted.
    """

    per_second: float
    per_time_fault: float
    per_load_fault: float
    on_board: Bools
    boarded: Floats
    trial: Itinerary
    slots: Records
    loads: Records


def make_climber(data: ProblemData, weights: tuple[float, float, float]) -> Climber:
    """Allocate a climber with the weights of a second, a fault of time and a fault of load."""
    size = len(request_activities(data))
    return Climber(
        *weights,
        on_board=np.zeros(data.request_count, np.bool_),
        boarded=np.zeros(data.request_count),
        trial=np.zeros(size, STEP),
        slots=blank_slots(data, size + DEPOT_SLOTS),
        loads=blank_slots(data, 2),
    )


@kernel
def climb(data: ProblemData, climber: Climber, vehicle: int, itinerary: Itinerary) -> float:
    """Swap steps whose deadlines are out of order, in place, while that lowers equation 1.

    Returns:
        The itinerary's weighted cost, or infinity if it ends up infeasible.
    """
    trial = climber.trial[: len(itinerary)]
    cost, feasible = _weigh(data, climber, vehicle, itinerary, math.inf)
    improved = True
    while improved:
        improved = False
        for former in range(len(itinerary)):
            for latter in range(former + 1, len(itinerary)):
                if _due(data, itinerary[latter]) < _due(data, itinerary[former]):
                    _swap(climber, itinerary, trial, former, latter)
                    trial_cost, trial_feasible = _weigh(data, climber, vehicle, trial, cost)
                    if trial_cost < cost:
                        for position in range(len(itinerary)):
                            itinerary[position] = trial[position]
                        cost = trial_cost
                        feasible = trial_feasible
                        improved = True
    return cost if feasible else math.inf


@inner_kernel
def _due(data: ProblemData, step: Records) -> float:
    return float(data.activities[activity_of(step.request, step.kind)].due)


@inner_kernel
def _swap(
    climber: Climber, itinerary: Itinerary, trial: Itinerary, former: int, latter: int
) -> None:
    """Write to `trial` the itinerary with two request numbers exchanged, and find its pickups."""
    for position in range(len(itinerary)):
        source = latter if position == former else former if position == latter else position
        request = itinerary[source].request
        trial[position].request = request
        trial[position].kind = Kind.DROPOFF if climber.on_board[request] else Kind.PICKUP
        climber.on_board[request] = not climber.on_board[request]


@kernel
def _weigh(
    data: ProblemData, climber: Climber, vehicle: int, itinerary: Itinerary, ceiling: float
) -> tuple[float, bool]:
    """Equation 1, and whether the route is feasible. It gives up once it must cost `ceiling`.

    It drives on past every fault, and sets `joined` on the steps that share a visit.
    """
    depot = data.activities[start_of(data, vehicle)]
    carried = climber.loads[1]
    climber.loads[1] = climber.loads[0]
    stop = depot.stop
    start = depot.opens  # Of the present visit.
    dwell = 0.0
    busy = 0.0  # A clock that leaves waiting out.
    penalty = 0.0
    faults = 0
    for position in range(len(itinerary) + 1):
        is_end = position == len(itinerary)
        step = itinerary[min(position, len(itinerary) - 1)]
        number = end_of(data, vehicle) if is_end else activity_of(step.request, step.kind)
        activity = data.activities[number]
        joined = False
        if position > 0 and not is_end and activity.stop == stop and activity.opens <= start:
            joined = may_share_visit(itinerary[position - 1].kind, step.kind)
        if not joined:
            gap = dwell + drive_seconds(data.travel, stop, activity.stop, start + dwell)
            start = max(start + gap, activity.opens)
            busy += data.min_drive_share * gap
            stop = activity.stop
            dwell = data.visit_seconds
        dwell += activity.duration
        late = start > activity.closes + TOLERANCE
        overloaded = False
        if not is_end:
            step.joined = joined
            if step.kind == Kind.DROPOFF:
                late |= busy - climber.boarded[step.request] > activity.max_span + TOLERANCE
            else:
                climber.boarded[step.request] = busy
            carried.kind = step.kind
            carry_load(carried, carried, activity)
            overloaded = is_overloaded(data, vehicle, carried)
        faults += late + overloaded
        penalty += late * climber.per_time_fault + overloaded * climber.per_load_fault
        if penalty + climber.per_second * (start - depot.opens) >= ceiling:
            return math.inf, False

    if not faults:
        # Only the exact tests know of waiting on board, of gaps between windows and of the duty.
        route = climber.slots[: len(itinerary) + DEPOT_SLOTS]
        fill_route(data, route, vehicle, itinerary)
        late = schedule_earliest(data, route, 0, len(route), True) != FEASIBLE
        overloaded = first_violation(data, route, vehicle, 1, len(itinerary)) != FEASIBLE
        faults = late + overloaded
        penalty = late * climber.per_time_fault + overloaded * climber.per_load_fault
    return penalty + climber.per_second * (start - depot.opens), faults == 0
