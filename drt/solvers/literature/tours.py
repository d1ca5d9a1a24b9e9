"""Tours: routes that grow at their end, one activity at a time.

A tour is a decided part, followed by a tail that drops off whoever is on board. The tail can still
change, but the whole is feasible at every step, so no method can strand a rider.
"""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.activities import (
    Kind,
    activity_of,
    dropoff_of,
    may_share_visit,
    request_activities,
    start_of,
)
from drt.engine.data import ProblemData
from drt.engine.itinerary import STEP, Itinerary, divided
from drt.engine.route import DEPOT_SLOTS, blank_slots, fill_route, visit_end, visit_start
from drt.engine.rules import FEASIBLE
from drt.engine.rules.loads import has_room
from drt.engine.rules.schedule import TOLERANCE, schedule_earliest
from drt.engine.rules.sequence import first_violation
from drt.engine.travel import drive_seconds
from drt_base.arrays import Bools, Floats, Ints, Records, copy_records
from drt_base.compiled import inner_kernel, kernel


def _tour_type(load_kinds: int) -> np.dtype[np.void]:
    return np.dtype(
        [
            ("vehicle", "i4"),
            ("first", "i4"),  # Its first activity.
            ("size", "i4"),  # How many activities it has, with those of its tail.
            ("decided", "i4"),  # How many of those are decided.
            ("last", "i4"),  # The last decided activity. The next six fields are as of then.
            ("stop", "i4"),
            ("on_board", "i4"),
            ("private", "?"),
            ("load", "i4", (load_kinds,)),
            ("start", "f8"),  # When its visit starts.
            ("ready", "f8"),  # When its visit ends.
            ("leaves", "f8"),  # When the whole tour leaves the depot.
            ("back", "f8"),  # When the whole tour is back.
        ],
        align=True,
    )


class Tours(NamedTuple):
    """Some tours, which share no request.

    Attributes:
        state: One record for each tour.
        following: By activity, the next one on its tour.
        joined: By activity, whether it is part of the visit of the one before it.
        most_orders: How many orders of a tail are tried before giving up.
        urgency: By activity. Drop-offs are tried in this order, the lowest first.
        steps: Scratch: an itinerary.
        tail: Scratch: the drop-offs of a tail, the most urgent first.
        ranks: Scratch: a permutation of those.
        slots: Scratch: the last route that was scheduled.
    """

    state: Records
    following: Ints
    joined: Bools
    most_orders: int
    urgency: Floats
    steps: Itinerary
    tail: Ints
    ranks: Ints
    slots: Records


def make_tours(
    data: ProblemData, vehicles: Ints, most_orders: int, urgency: Floats | None = None
) -> Tours:
    """An empty tour for each of some vehicles. By default, the earliest deadline is most urgent."""
    size = len(request_activities(data))
    tours = Tours(
        state=np.zeros(len(vehicles), _tour_type(data.load_kinds)),
        following=np.zeros(size, np.int32),
        joined=np.zeros(size, np.bool_),
        most_orders=most_orders,
        urgency=(data.activities["due"] if urgency is None else urgency).copy(),
        steps=np.zeros(size, STEP),
        tail=np.zeros(size, np.int32),
        ranks=np.zeros(size, np.int32),
        slots=blank_slots(data, size + DEPOT_SLOTS),
    )
    for row, vehicle in enumerate(vehicles.tolist()):
        reset_tour(data, tours, row, vehicle)
    return tours


def tour_itineraries(data: ProblemData, tours: Tours) -> list[Itinerary]:
    """Each tour, with its tail, as an itinerary of its own."""
    steps = copy_records(tours.steps[: _write_every_tour(data, tours)])
    return divided(steps, tours.state["size"].tolist())


@kernel
def reset_tour(data: ProblemData, tours: Tours, row: int, vehicle: int) -> None:
    """Make a tour empty, at a vehicle's depot and the start of its shift."""
    tour = tours.state[row]
    depot = data.activities[start_of(data, vehicle)]
    tour.vehicle = vehicle
    tour.stop = depot.stop
    tour.start = tour.ready = depot.opens
    tour.size = tour.decided = tour.on_board = 0
    tour.private = False
    for kind in range(len(tour.load)):
        tour.load[kind] = 0


@inner_kernel
def arrival(data: ProblemData, tour: Records, activity: int) -> float:
    """When a tour could be at an activity's stop, straight after its decided part."""
    stop = data.activities[activity].stop
    if tour.decided and stop == tour.stop:
        return float(tour.start)
    return float(tour.ready + drive_seconds(data.travel, tour.stop, stop, tour.ready))


@kernel
def extend(data: ProblemData, tours: Tours, row: int, activity: int) -> bool:
    """Decide on an activity as a tour's next, if its riders can then be dropped off in some order.

    Returns:
        Whether that is so. If not, the tour is as it was.
    """
    size = try_extend(data, tours, row, activity)
    if size:
        _decide(data, tours, row, size, tours.state[row].decided + 1)
    return size > 0


@kernel
def merge(data: ProblemData, tours: Tours, row: int, other: int) -> bool:
    """Move another tour to the end of one that is all decided, if the two are feasible together."""
    tour = tours.state[row]
    first = tours.state[other].first
    if arrival(data, tour, first) > data.activities[first].closes + TOLERANCE:
        return False
    size = _write_steps(data, tours, other, _write_steps(data, tours, row, 0))
    if _furthest_failure(data, tours, tour, size) != FEASIBLE:
        return False
    _decide(data, tours, row, size, size)
    reset_tour(data, tours, other, tours.state[other].vehicle)
    return True


@kernel
def try_extend(data: ProblemData, tours: Tours, row: int, activity: int) -> int:
    """Schedule in the scratch space what `extend` would make of a tour, which is not changed.

    Returns:
        How many activities the tour would have; 0 if it would be infeasible.
    """
    tour = tours.state[row]
    own = data.activities[activity]
    if own.kind == Kind.PICKUP and not has_room(data, tour.vehicle, tour, own):
        return 0
    if arrival(data, tour, activity) > own.closes + TOLERANCE:
        return 0
    size = _write_steps(data, tours, row, 0)
    if size > tour.decided and _activity_at(tours, tour.decided) == activity:
        _furthest_failure(data, tours, tour, size)
        return size

    riders = _list_tail(data, tours, tour, activity)
    at_hand = tour.decided > 0 and own.stop == tour.stop and own.opens <= tour.ready
    can_join = at_hand and may_share_visit(data.activities[tour.last].kind, own.kind)
    for joined in range(int(can_join), -1, -1):
        _set_step(tours.steps[tour.decided], own, joined == 1)
        if _order_tail(data, tours, tour, riders):
            return int(tour.decided + 1 + riders)
    return 0


@inner_kernel
def _set_step(step: Records, activity: Records, joined: bool) -> None:
    step.request = activity.request
    step.kind = activity.kind
    step.joined = joined


@inner_kernel
def _activity_at(tours: Tours, position: int) -> int:
    step = tours.steps[position]
    return int(activity_of(step.request, step.kind))


@kernel
def _write_steps(data: ProblemData, tours: Tours, row: int, offset: int) -> int:
    """Write a tour into `tours.steps` from position `offset` on, and return where it ends."""
    tour = tours.state[row]
    activity = tour.first
    for position in range(offset, offset + tour.size):
        _set_step(tours.steps[position], data.activities[activity], tours.joined[activity])
        activity = tours.following[activity]
    return int(offset + tour.size)


@kernel
def _write_every_tour(data: ProblemData, tours: Tours) -> int:
    """Write the tours into `tours.steps`, one after another, and return where the last ends."""
    end = 0
    for row in range(len(tours.state)):
        end = _write_steps(data, tours, row, end)
    return end


@inner_kernel
def _list_tail(data: ProblemData, tours: Tours, tour: Records, activity: int) -> int:
    """Write to `tours.tail` the drop-offs left after an activity, by urgency. Return how many."""
    own = data.activities[activity]
    count = 0
    for position in range(tour.decided, tour.size + (own.kind == Kind.PICKUP)):
        dropoff = dropoff_of(tours.steps[position].request if position < tour.size else own.request)
        if dropoff != activity:
            place = count
            while place > 0 and tours.urgency[tours.tail[place - 1]] > tours.urgency[dropoff]:
                tours.tail[place] = tours.tail[place - 1]
                place -= 1
            tours.tail[place] = dropoff
            count += 1
    return count


@inner_kernel
def _order_tail(data: ProblemData, tours: Tours, tour: Records, riders: int) -> bool:
    """Branch and bound over the orders of the drop-offs, until `tours.steps` is feasible.

    A rider who cannot be dropped off after some others cannot be after still more. So where an
    order fails, every order that shares the drop-offs before that one is skipped.
    """
    first = tour.decided + 1
    ranks = tours.ranks[:riders]
    for place in range(riders):
        ranks[place] = place
    for _ in range(tours.most_orders):
        for place in range(riders):
            own = data.activities[tours.tail[ranks[place]]]
            before = data.activities[_activity_at(tours, first + place - 1)]
            same_visit = before.kind == Kind.DROPOFF and own.stop == before.stop
            joined = same_visit and own.opens <= max(before.opens, tour.ready)
            _set_step(tours.steps[first + place], own, joined)
        failed = _furthest_failure(data, tours, tour, first + riders)
        if failed == FEASIBLE:
            return True
        if not _next_permutation(ranks, min(failed - 1 - first, riders)):
            break
    return False


@kernel
def _furthest_failure(data: ProblemData, tours: Tours, tour: Records, size: int) -> int:
    """Test the first `size` of `tours.steps`, which begin with a tour's decided part, as a route.

    Returns:
        `FEASIBLE`, with the route in `tours.slots`; or the furthest slot that the tests reached.
    """
    route = tours.slots[: size + DEPOT_SLOTS]
    fill_route(data, route, tour.vehicle, tours.steps[:size])
    if schedule_earliest(data, route, 0, len(route), True) == FEASIBLE:
        first = visit_start(route, tour.decided + 1)
        return first_violation(data, route, tour.vehicle, first, size)
    position = size + 1
    while position > 0 and math.isnan(route[position].leg_start):
        position -= 1
    return visit_end(route, position)


@inner_kernel
def _next_permutation(ranks: Ints, kept: int) -> bool:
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
def _decide(data: ProblemData, tours: Tours, row: int, size: int, decided: int) -> None:
    """Make the route in `tours.slots` the tour, with `decided` of its `size` activities."""
    tour = tours.state[row]
    route = tours.slots
    for position in range(tour.decided + 1, size + 1):
        slot = route[position]
        tours.joined[slot.activity] = slot.joined
        if position > 1:
            tours.following[route[position - 1].activity] = slot.activity
    tour.first = route[1].activity
    tour.size = size
    tour.decided = decided
    last = route[decided]
    tour.last = last.activity
    tour.stop = last.stop
    tour.on_board = last.on_board
    tour.private = last.private
    for kind in range(len(tour.load)):
        tour.load[kind] = last.load[kind]
    tour.start = last.earliest
    tour.ready = last.earliest + last.dwell
    first = route[1]
    about = first.earliest - first.drive
    tour.leaves = first.earliest - drive_seconds(data.travel, route[0].stop, first.stop, about)
    tour.back = route[size + 1].earliest
