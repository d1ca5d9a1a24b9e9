"""Journeys: requests that are all served, one after the other, or not at all.

The rides of a journey may be on different vehicles. So that no route has to wait for another, each
ride is given a turn: a span of the day that it shares with no other ride of its journey.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from drt.model.entities import Request
from drt.model.problem import AnyProblem, hard_windows

Journey = tuple[int, ...]  # The numbers of its requests, in order. Most have only one.

EQUAL_SHARE = 0.5  # Of the time in which two rides overlap, what usually goes to the earlier.
_OPEN_ENDED_SECONDS = 7200  # What two rides without deadlines are taken to have to share.


def journeys_of(requests: Sequence[Request]) -> list[list[int]]:
    """The numbers of the requests of each journey that has several, in the order of their times."""
    by_name: dict[str, list[int]] = {}
    for number, request in enumerate(requests):
        if request.journey:
            by_name.setdefault(request.journey, []).append(number)
    several = (numbers for numbers in by_name.values() if len(numbers) > 1)
    return [sorted(numbers, key=lambda one: requests[one].wanted) for numbers in several]


def journey_of_each(requests: Sequence[Request]) -> list[Journey]:
    """For each request, the numbers of its journey's rides in order; or just its own number."""
    journeys: list[Journey] = [(number,) for number in range(len(requests))]
    for rides in map(tuple, journeys_of(requests)):
        for number in rides:
            journeys[number] = rides
    return journeys


def with_turns(
    problem: AnyProblem, rides: Sequence[Request], share: float = EQUAL_SHARE
) -> list[Request]:
    """The rides of one journey, which are given in order, each with its `turn`.

    Args:
        problem: The day, for its stops and its rules.
        rides: The requests.
        share: Where one ride could end after the next could begin, the part of that time which goes
            to the earlier one.
    """
    done = list(rides[:1])
    for later in rides[1:]:
        earlier = done.pop()
        time = _handover(problem, earlier, later, share)
        done.append(replace(earlier, turn=(earlier.turn[0], min(time, earlier.turn[1]))))
        done.append(replace(later, turn=(time, later.turn[1])))
    return done


def _handover(problem: AnyProblem, earlier: Request, later: Request, share: float) -> float:
    """The whole second by which one ride has ended, and from which the next may begin."""
    rules = problem.rules
    pickup, dropoff = hard_windows(earlier, problem.stops, rules)
    next_pickup, next_dropoff = hard_windows(later, problem.stops, rules)
    if not (pickup and dropoff and next_pickup and next_dropoff):
        return math.floor(later.wanted)

    def least_ride(request: Request) -> float:
        driving = request.direct_seconds * (1 + rules.drive_margin_percent / 100)
        return rules.visit_seconds + request.boarding_seconds + driving

    soonest_end = max(dropoff[0][0], pickup[0][0] + least_ride(earlier)) + earlier.alighting_seconds
    latest_start = min(next_pickup[-1][1], next_dropoff[-1][1] - least_ride(later))
    first = max(soonest_end, next_pickup[0][0])
    last = min(dropoff[-1][1] + earlier.alighting_seconds, latest_start)
    if last == math.inf:
        last = first + _OPEN_ENDED_SECONDS
    return math.ceil(first + share * max(0.0, last - first))
