"""How priorities enter the search. They matter only while some request is unserved.

An iteration tries a few unserved requests of one priority. Serving one of those is then worth more
than leaving out any number of lower ones, and losing a higher one is worth less still. Where
priorities are summed, each simply counts in proportion.
"""

from typing import NamedTuple

from drt.engine.activities import pickup_of
from drt.engine.data import ProblemData
from drt_base.arrays import Floats, Ints
from drt_base.compiled import inner_kernel

_STEP = 100.0  # A step in priority counts for so many times the highest penalty at stake.
_HIGHER_STEPS = 32  # More than the requests that one iteration could gain.


class Stakes(NamedTuple):
    """The `priority` of the requests that an iteration tries, and what a `step` above counts."""

    priority: int
    step: float


@inner_kernel
def priority_of(data: ProblemData, request: int) -> int:
    """A request's priority, from 0 for the lowest."""
    return int(data.activities[pickup_of(request)].priority)


@inner_kernel
def stakes_of(data: ProblemData, penalty: Floats, removed: Ints, retried: Ints) -> Stakes:
    """The stakes of an iteration that inserts the `removed`, among which are the `retried`."""
    priority = 0
    highest = 0.0
    for request in retried:
        priority = max(priority, priority_of(data, request))
    for request in removed:
        highest = max(highest, penalty[request])
    return Stakes(priority, _STEP * highest if len(retried) else 0.0)


@inner_kernel
def price_of(data: ProblemData, penalty: Floats, stakes: Stakes, request: int) -> float:
    """What leaving a request unserved counts for in an iteration."""
    steps = priority_of(data, request)
    if not data.sums_priorities:
        is_at_stake = steps == stakes.priority and steps > 0
        steps = _HIGHER_STEPS if steps > stakes.priority else int(is_at_stake)
    return float(penalty[request] + steps * stakes.step)


@inner_kernel
def shortfall(data: ProblemData, surplus: Ints) -> int:
    """A number whose sign says whether a `surplus` of unserved requests, by priority, is worse."""
    summed = 0
    count = 0
    for priority in range(len(surplus) - 1, -1, -1):
        if surplus[priority] and not data.sums_priorities:
            return int(surplus[priority])
        summed += priority * surplus[priority]
        count += surplus[priority]
    return summed or count
