"""The main loop."""

import math

from drt.engine.chance import below, reseed, uniform
from drt.engine.day import Day
from drt.engine.insertion import insert
from drt.engine.routes import Routes, copy_row
from drt.solvers.default.ruin import ruin
from drt.solvers.default.state import BEST, NOW, Climate, Tuning, Work
from drt_base.arrays import Floats
from drt_base.compiled import inner_kernel, kernel
from network.traffic.profiles import DAY

_TRIES_FOR_FOCUS = 30


@kernel
def anneal(
    day: Day,
    routes: Routes,
    work: Work,
    tuning: Tuning,
    climate: Climate,
    focus: tuple[float, float],
    penalty: Floats,
    iterations: int,
    seed: int,
) -> int:
    """Ruin and recreate some routes, keeping the best seen in `work.best`.

    Args:
        day: The problem.
        routes: The routes to change.
        work: Scratch space, with the unserved requests that may be inserted too.
        tuning: The parameters.
        climate: How readily a change is accepted.
        focus: The times between which to ruin.
        penalty: What leaving each request unserved counts for.
        iterations: How many times.
        seed: For the random numbers.

    Returns:
        The iterations made.
    """
    reseed(seed)
    temperature = climate.temperature
    cost, record = _total(routes), (work.counts[BEST], _total(work.best))
    for iteration in range(iterations):
        unserved, temperature = work.counts[NOW], temperature * climate.cooling
        if climate.until_served and unserved == 0:
            return iteration + 1
        retried = _choose_retried(work, tuning, unserved)
        stop, time = _centre(day, routes, work, tuning, focus, retried)
        removed = ruin(day, routes, work, tuning, stop, time)
        left = -1
        if removed >= 0:
            room = cost - temperature * math.log(1 - uniform()) - _total(routes)
            for index in range(retried):
                request = work.removed[removed + index] = work.unserved[unserved - 1 - index]
                penalty[request] += climate.growth
                room += penalty[request]
            _sort(day, work, removed + retried)
            left = _recreate(day, routes, work, tuning, climate, penalty, removed + retried, room)

        if left < 0:
            _undo(routes, work)
            continue
        for index in range(left):
            work.unserved[unserved - retried + index] = work.removed[index]
        work.counts[NOW], cost = unserved - retried + left, _total(routes)
        _accept(routes, work)
        if (work.counts[NOW], cost) < record:
            record = work.counts[NOW], cost
            _keep(routes, work)
    return iterations


@inner_kernel
def _recreate(
    day: Day,
    routes: Routes,
    work: Work,
    tuning: Tuning,
    climate: Climate,
    penalty: Floats,
    count: int,
    room: float,
) -> int:
    """Insert the removed requests in turn, giving up with -1 once that costs more than `room`.

    Returns:
        How many stay unserved. They are moved to the front of `work.removed`.
    """
    left = 0
    for index in range(count):
        if room < 0:
            break
        request = work.removed[index]
        ceiling = min(room, penalty[request])
        if ceiling < room and not climate.lenient:
            ceiling = math.inf
        added = insert(day, routes, request, work.bench, ceiling, tuning.blink)
        if added == math.inf:
            added, work.removed[left] = penalty[request], request
            left += 1
        elif added > penalty[request]:
            penalty[request] = 2 * added
        room -= added
    return left if room >= 0 else -1


@inner_kernel
def _choose_retried(work: Work, tuning: Tuning, unserved: int) -> int:
    """Move a few unserved requests, at random, to the end of their list. Return how many."""
    retried = min(unserved, 1 + below(tuning.retried))
    for last in range(unserved - 1, unserved - 1 - retried, -1):
        other = below(last + 1)
        work.unserved[last], work.unserved[other] = work.unserved[other], work.unserved[last]
    return retried


@inner_kernel
def _centre(
    day: Day, routes: Routes, work: Work, tuning: Tuning, focus: tuple[float, float], retried: int
) -> tuple[int, float]:
    """Where and when to ruin: at a request that needs room, or at an event in focus."""
    if retried > 0 and uniform() < 0.5:
        event = day.events[2 * work.unserved[work.counts[NOW] - 1] + below(2)]
        return event.stop, event.opens + uniform() * min(event.closes - event.opens, DAY)
    events = 0
    for length in routes.length:
        events += length - 2
    slot, at_end = routes.slots[0, 0], uniform() < tuning.end_share
    for _ in range(_TRIES_FOR_FOCUS):
        row, position = _any_event(routes, events)
        any_row = below(len(routes.length))
        if at_end and routes.length[any_row] > 2:
            row, position = any_row, 1 + below(2) * (routes.length[any_row] - 3)
        slot = routes.slots[row, position]
        if slot.latest >= focus[0] and day.events[slot.event].opens <= focus[1]:
            break
    return slot.stop, slot.earliest


@inner_kernel
def _any_event(routes: Routes, events: int) -> tuple[int, int]:
    """The row and position of one of the routes' events, at random; of a depot if there is none."""
    position, row = below(events), 0
    while events > 0 and position >= routes.length[row] - 2:
        position -= routes.length[row] - 2
        row += 1
    return row, position + 1


@inner_kernel
def _sort(day: Day, work: Work, count: int) -> None:
    """Order the removed requests: at random, or by one of several ideas of the hardest first."""
    rule = below(10)
    for index in range(count):
        request = work.removed[index]
        pickup, dropoff = day.events[2 * request], day.events[2 * request + 1]
        if rule < 4:
            key = uniform()
        elif rule < 6:
            key = -day.arcs[pickup.stop, dropoff.stop].least
        elif rule < 8:
            key = min(pickup.closes - pickup.opens, dropoff.closes - dropoff.opens) + uniform()
        else:
            key = pickup.opens if rule == 8 else -dropoff.closes
        place = index
        while place > 0 and work.keys[place - 1] > key:
            work.keys[place], work.removed[place] = work.keys[place - 1], work.removed[place - 1]
            place -= 1
        work.keys[place], work.removed[place] = key, request


@inner_kernel
def _total(routes: Routes) -> float:
    total = 0.0
    for cost in routes.cost:
        total += cost
    return total


@inner_kernel
def _undo(routes: Routes, work: Work) -> None:
    for row in range(len(routes.length)):
        if routes.changed[row]:
            copy_row(work.accepted, routes, row)
            routes.changed[row] = False


@inner_kernel
def _accept(routes: Routes, work: Work) -> None:
    for row in range(len(routes.length)):
        if routes.changed[row]:
            copy_row(routes, work.accepted, row)
            routes.changed[row], work.best.changed[row] = False, True


@inner_kernel
def _keep(routes: Routes, work: Work) -> None:
    work.counts[BEST] = work.counts[NOW]
    for row in range(len(routes.length)):
        if work.best.changed[row]:
            copy_row(routes, work.best, row)
            work.best.changed[row] = False
