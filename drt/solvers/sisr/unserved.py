"""Trying unserved requests again, and leaving requests out, always by whole journeys.

So every accepted solution serves each journey wholly or not at all. A request whose journey goes on
in another sub-problem stays served.
"""

from drt.engine.activities import ELSEWHERE, pickup_of
from drt.engine.data import ProblemData
from drt.engine.rng import random_below
from drt.solvers.sisr.priorities import priority_of
from drt.solvers.sisr.state import SearchState
from drt_base.arrays import Ints
from drt_base.compiled import inner_kernel


@inner_kernel
def next_ride(data: ProblemData, request: int) -> int:
    """The next request of a journey, going round; the request itself if it has no journey."""
    return int(data.activities[pickup_of(request)].next_ride)


@inner_kernel
def choose_retried(data: ProblemData, state: SearchState) -> int:
    """Move a few unserved journeys of one priority to the end of their list, at random.

    Returns:
        How many requests those are.
    """
    unserved = state.unserved
    count = state.unserved_count[0]
    left = count
    for _ in range(1 + random_below(state.parameters.max_retried)):
        if left == 0:
            break
        index = random_below(left)
        first = unserved[index]
        is_alike = priority_of(data, first) == priority_of(data, unserved[count - 1])
        if left < count and not (is_alike or data.sums_priorities):
            continue
        while True:
            left -= 1
            unserved[left], unserved[index] = unserved[index], unserved[left]
            ride = next_ride(data, unserved[left])
            if ride == first:
                break
            index = _index_of(unserved[:left], ride)
    return int(count - left)


@inner_kernel
def may_leave_out(data: ProblemData, request: int) -> bool:
    """Whether all of a request's journey is in this sub-problem."""
    ride = next_ride(data, request)
    while ride != request and ride != ELSEWHERE:
        ride = next_ride(data, ride)
    return ride == request


@inner_kernel
def is_among(requests: Ints, request: int) -> bool:
    """Whether a request is one of some."""
    return _index_of(requests, request) < len(requests)


@inner_kernel
def _index_of(requests: Ints, request: int) -> int:
    index = 0
    while index < len(requests) and requests[index] != request:
        index += 1
    return index
