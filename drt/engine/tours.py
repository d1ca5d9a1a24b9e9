"""Routes that grow at their end, one event at a time.

A tour is a decided part, followed by a tail that sets down whoever is on board. The tail can still
change, but the whole is legal at every step, so a tour can always be finished.
"""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.day import Day, record, start_event
from drt.engine.routes import Order, fits_on_board, lay_out
from drt.engine.slots import SLOT, visit_end
from drt.engine.timetable import LEGAL, TOLERANCE, settle
from drt.engine.travel import travel
from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel

# first: the code of its first event. size, decided: counts of events.
# last, stop, seats, chairs: the last decided event, its place and the load after it.
# start, ready: when that visit starts and ends. leaves, back: the ends of the whole tour.
TOUR = record("vehicle first size decided last stop seats chairs", "start ready leaves back")


class Tours(NamedTuple):
    """Some tours, which share no request.

    Attributes:
        state: One record for each.
        following: By event, the code of the next one on its tour.
        most_orders: How many orders of a tail are tried before giving up.
        urgency: By event. Drop-offs are tried in this order, the lowest first.
        codes: Scratch: an order.
        tail: Scratch: the drop-offs of a tail, the most urgent first.
        ranks: Scratch: a permutation of those.
        slots: Scratch: the last route that was timed.
    """

    state: Records
    following: Ints
    most_orders: int
    urgency: Floats
    codes: Order
    tail: Ints
    ranks: Ints
    slots: Records


def make_tours(day: Day, vehicles: Ints, most_orders: int, urgency: Floats | None = None) -> Tours:
    """An empty tour for each of some vehicles. By default, the earliest deadline is most urgent."""
    size = 2 * day.requests
    arrays = [np.zeros(size, np.int32) for _ in range(4)]
    state, slots = np.zeros(len(vehicles), TOUR), np.zeros(size + 2, SLOT)
    urgency = (day.events["due"] if urgency is None else urgency).copy()
    tours = Tours(state, arrays[0], most_orders, urgency, arrays[1], arrays[2], arrays[3], slots)
    for row, vehicle in enumerate(vehicles.tolist()):
        begin(day, tours, row, vehicle)
    return tours


def tour_order(tours: Tours, row: int) -> Order:
    """A tour as a route."""
    return tours.codes[: unroll(tours, row, 0)].copy()


@kernel
def begin(day: Day, tours: Tours, row: int, vehicle: int) -> None:
    """Make a tour empty, at a vehicle's depot."""
    tour, depot = tours.state[row], day.events[start_event(day, vehicle)]
    tour.vehicle, tour.stop, tour.start, tour.ready = vehicle, depot.stop, depot.opens, depot.opens
    tour.size = tour.decided = tour.seats = tour.chairs = 0


@kernel
def unroll(tours: Tours, row: int, offset: int) -> int:
    """Write a tour into `tours.codes` from some position, and return where it ends."""
    tour = tours.state[row]
    code = tour.first
    for position in range(offset, offset + tour.size):
        tours.codes[position] = code
        code = tours.following[code >> 1]
    return int(offset + tour.size)


@inner_kernel
def next_in_tail(tours: Tours, event: int) -> int:
    """The event after one on its tour."""
    return int(tours.following[event] >> 1)


@inner_kernel
def has_room(day: Day, tour: Records, pickup: int) -> bool:
    """Whether a request could get on now."""
    event, riders = day.events[pickup], tour.size - tour.decided + 1
    seats, chairs = tour.seats + event.seats, tour.chairs + event.chairs
    return fits_on_board(day, tour.vehicle, seats, chairs, riders)


@inner_kernel
def arrival(day: Day, tour: Records, event: int) -> float:
    """When a tour could be at an event's stop."""
    stop = day.events[event].stop
    if tour.decided and stop == tour.stop:
        return float(tour.start)
    return float(tour.ready + travel(day, tour.stop, stop, tour.ready))


@kernel
def extend(day: Day, tours: Tours, row: int, event: int) -> bool:
    """Decide on an event as the next, if the riders on board can then be set down in some order."""
    size = attempt(day, tours, row, event)
    if size:
        _decide(day, tours, row, size, tours.state[row].decided + 1)
    return size > 0


@kernel
def merge(day: Day, tours: Tours, row: int, other: int) -> bool:
    """Move another tour to the end of one that is all decided, if the two are legal together."""
    tour, first = tours.state[row], tours.state[other].first >> 1
    if arrival(day, tour, first) > day.events[first].closes + TOLERANCE:
        return False
    size = unroll(tours, other, unroll(tours, row, 0))
    legal = _furthest_failure(day, tours, tour.vehicle, size) == LEGAL
    for slot in tours.slots[:size]:
        legal = legal and fits_on_board(day, tour.vehicle, slot.seats, slot.chairs, slot.on_board)
    if legal:
        _decide(day, tours, row, size, size)
        begin(day, tours, other, tours.state[other].vehicle)
    return legal


@kernel
def attempt(day: Day, tours: Tours, row: int, event: int) -> int:
    """Time in `tours.slots` what `extend` would make of a tour. Return its size; 0 if illegal."""
    tour, own = tours.state[row], day.events[event]
    if event & 1 == 0 and not has_room(day, tour, event):
        return 0
    if arrival(day, tour, event) > own.closes + TOLERANCE:
        return 0
    size = unroll(tours, row, 0)
    if size > tour.decided and tours.codes[tour.decided] >> 1 == event:
        _furthest_failure(day, tours, tour.vehicle, size)
        return size

    riders = _list_tail(tours, tour, event)
    at_hand = tour.decided > 0 and own.stop == tour.stop and own.opens <= tour.ready
    for joined in range(int(at_hand and event & 1 <= tour.last & 1), -1, -1):
        tours.codes[tour.decided] = 2 * event + joined
        if _order_tail(day, tours, tour, riders):
            return int(tour.decided + 1 + riders)
    return 0


@inner_kernel
def _list_tail(tours: Tours, tour: Records, event: int) -> int:
    """List the drop-offs that are left after an event, by deadline. Return how many."""
    count = 0
    for position in range(tour.decided, tour.size + 1 - (event & 1)):
        dropoff = tours.codes[position] >> 1 if position < tour.size else event + 1
        if dropoff != event:
            place, due = count, tours.urgency[dropoff]
            while place > 0 and tours.urgency[tours.tail[place - 1]] > due:
                tours.tail[place] = tours.tail[place - 1]
                place -= 1
            tours.tail[place] = dropoff
            count += 1
    return count


@inner_kernel
def _order_tail(day: Day, tours: Tours, tour: Records, riders: int) -> bool:
    """Branch and bound over the orders of the drop-offs, until one is legal.

    A rider who cannot be set down after some others cannot be set down after still more. So where
    an order fails, everything that shares the drop-offs before that one is cut off.
    """
    first, ranks = tour.decided + 1, tours.ranks[:riders]
    for place in range(riders):
        ranks[place] = place
    for _ in range(tours.most_orders):
        for place in range(riders):
            event, before = tours.tail[ranks[place]], tours.codes[first + place - 1] >> 1
            own, other = day.events[event], day.events[before]
            joined = before & 1 == 1 and own.stop == other.stop
            joined = joined and own.opens <= max(other.opens, tour.ready)
            tours.codes[first + place] = 2 * event + joined
        failed = _furthest_failure(day, tours, tour.vehicle, first + riders)
        if failed == LEGAL:
            return True
        if not _skip(ranks, min(failed - 1 - first, riders)):
            break
    return False


@kernel
def _furthest_failure(day: Day, tours: Tours, vehicle: int, size: int) -> int:
    """Time `tours.codes`. Return `LEGAL`, or the furthest slot that timing had reached."""
    route = tours.slots[: size + 2]
    lay_out(day, route, vehicle, tours.codes[:size])
    if settle(day, route, 0, len(route), True) == LEGAL:
        return LEGAL
    position = size + 1
    while position > 0 and math.isnan(route[position].left):
        position -= 1
    return visit_end(route, position)


@inner_kernel
def _skip(ranks: Ints, kept: int) -> bool:
    """Go to the next permutation that differs in its first `kept` places, if there is one."""
    for place in range(kept - 1, -1, -1):
        larger = -1
        for other in range(place + 1, len(ranks)):
            if ranks[place] < ranks[other] and (larger < 0 or ranks[other] < ranks[larger]):
                larger = other
        if larger >= 0:
            ranks[place], ranks[larger] = ranks[larger], ranks[place]
            for low in range(place + 1, len(ranks)):
                for high in range(low + 1, len(ranks)):
                    if ranks[high] < ranks[low]:
                        ranks[low], ranks[high] = ranks[high], ranks[low]
            return True
    return False


@kernel
def _decide(day: Day, tours: Tours, row: int, size: int, decided: int) -> None:
    """Make the route that was last timed the tour, with so many events decided."""
    tour, route = tours.state[row], tours.slots
    for position in range(max(tour.decided, 1), size):
        tours.following[tours.codes[position - 1] >> 1] = tours.codes[position]
    tour.first, tour.size, tour.decided = tours.codes[0], size, decided
    slot = route[tour.decided]
    tour.last, tour.stop, tour.seats, tour.chairs = slot.event, slot.stop, slot.seats, slot.chairs
    tour.start, tour.ready = slot.earliest, slot.earliest + slot.dwell
    first = route[1]
    drive = travel(day, route[0].stop, first.stop, first.earliest - first.drive)
    tour.leaves, tour.back = first.earliest - drive, route[size + 1].earliest
