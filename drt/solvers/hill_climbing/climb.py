"""The routing step (Algorithm 1).

A route is a sequence of request numbers. The first time that a number comes is the pickup and the
second the drop-off, so no swap can put them in the wrong order.
"""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.day import Day, start_event
from drt.engine.routes import Order, fits_on_board, lay_out, lone_ride
from drt.engine.slots import SLOT
from drt.engine.timetable import LEGAL, TOLERANCE, settle
from drt.engine.travel import travel
from drt_base.arrays import Bools, Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel


class Hill(NamedTuple):
    """The weights of equation 1, each event's deadline, and scratch space."""

    per_second: float
    per_time_fault: float
    per_load_fault: float
    deadline: Floats
    aboard: Bools
    boarded: Floats
    trial: Order
    slots: Records


def make_hill(day: Day, weights: tuple[float, float, float]) -> Hill:
    """A hill with the weights of a second, a fault of time and a fault of load."""
    size = 2 * day.requests
    return Hill(
        *weights,
        day.events["due"][:size].copy(),
        np.zeros(day.requests, np.bool_),
        np.zeros(day.requests),
        np.zeros(size, np.int32),
        np.zeros(size + 2, SLOT),
    )


@kernel
def climb(day: Day, hill: Hill, vehicle: int, order: Order) -> float:
    """Improve a route in place. Return its weighted cost, or infinity if it ends up illegal."""
    trial = hill.trial[: len(order)]
    cost, legal = _weigh(day, hill, vehicle, order, math.inf)
    improved = True
    while improved:
        improved = False
        for former in range(len(order)):
            for latter in range(former + 1, len(order)):
                if hill.deadline[order[latter] >> 1] < hill.deadline[order[former] >> 1]:
                    _swap(hill, order, trial, former, latter)
                    tried, trial_is_legal = _weigh(day, hill, vehicle, trial, cost)
                    if tried < cost:
                        for position in range(len(order)):
                            order[position] = trial[position]
                        cost, legal, improved = tried, trial_is_legal, True
    return cost if legal else math.inf


@inner_kernel
def _swap(hill: Hill, order: Order, trial: Order, former: int, latter: int) -> None:
    """Exchange two request numbers, and decode which are now the pickups."""
    for position in range(len(order)):
        source = latter if position == former else former if position == latter else position
        request = order[source] >> 2
        trial[position] = 4 * request + 2 * hill.aboard[request]
        hill.aboard[request] = not hill.aboard[request]


@kernel
def _weigh(day: Day, hill: Hill, vehicle: int, order: Order, ceiling: float) -> tuple[float, bool]:
    """Equation 1, and whether the route is legal. Gives up once it must cost `ceiling`.

    It drives on past every fault, and marks in `order` which events share a visit.
    """
    depot = start_event(day, vehicle)
    stop, began = day.events[depot].stop, day.events[depot].opens
    start, dwell, busy, penalty = began, 0.0, 0.0, 0.0  # `busy` is a clock that omits waiting.
    seats = chairs = riders = faults = 0
    for position in range(len(order) + 1):
        number = order[position] >> 1 if position < len(order) else depot + 1
        event, joined = day.events[number], False
        if 0 < position < len(order) and event.stop == stop and event.opens <= start:
            joined = number & 1 <= order[position - 1] >> 1 & 1
        if not joined:
            gap = dwell + travel(day, stop, event.stop, start + dwell)
            start, busy = max(start + gap, event.opens), busy + day.optimism * gap
            stop, dwell = event.stop, day.visit_seconds
        dwell += event.seconds
        late, full = start > event.closes + TOLERANCE, False
        if position < len(order):
            order[position] = 2 * number + joined
            seats, chairs = seats + event.seats, chairs + event.chairs
            riders += 1 - 2 * (number & 1)
            if number & 1:
                late = late or busy - hill.boarded[number >> 1] > event.limit + TOLERANCE
            else:
                hill.boarded[number >> 1] = busy
            full = not fits_on_board(day, vehicle, seats, chairs, riders)
        faults += late + full
        penalty += late * hill.per_time_fault + full * hill.per_load_fault
        if penalty + hill.per_second * (start - began) >= ceiling:
            return math.inf, False

    if not faults:
        # Only the timetable knows of waiting on board, of gaps between windows and of the duty.
        route = hill.slots[: len(order) + 2]
        lay_out(day, route, vehicle, order)
        faults = settle(day, route, 0, len(route), True) != LEGAL
        penalty = faults * hill.per_time_fault
    return penalty + hill.per_second * (start - began), faults == 0


def appended(order: Order, request: int) -> Ints:
    """A route with a request's two events at its end."""
    return np.append(order, lone_ride(request))
