"""Letting a search choose among each request's stops, and reading its choices back.

Only the search sees a request's alternatives. Once it has chosen, the problem is rewritten with one
pair of stops for each request, and all that follows knows nothing of the others.
"""

from collections.abc import Sequence

import numpy as np

from drt.engine.activities import request_activities, start_of
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary, concatenated, divided
from drt.engine.packing import RequestPacker, in_turns
from drt.model.problem import Problem
from drt.model.times import Window

# What an alternative's activities have in common with those of its request's first option.
_SHARED_FIELDS = "kind", "request", "needs", "next_ride", "priority"


def with_options(data: ProblemData, problem: Problem) -> ProblemData:
    """A packed problem, with the alternatives of its requests as further options.

    An option that a request lacks is a pickup and a drop-off without any window.
    """
    further = max((len(request.alternatives) for request in problem.requests), default=0)
    if not further:
        return data
    first = request_activities(data)
    table = np.zeros((further, data.request_count, 2), first.dtype)
    windows: list[Window] = list(map(tuple, data.windows.tolist()))
    packer = RequestPacker(problem)
    for number, request in enumerate(in_turns(problem)):
        for index, ride in enumerate(request.options[1:]):
            table[index, number] = packer.activities(number, ride, windows)
    for field in _SHARED_FIELDS:
        table[field] = first[field].reshape(-1, 2)
    table["option"] = np.arange(1, further + 1).reshape(-1, 1, 1)
    activities = np.concatenate([first, table.ravel(), data.activities[start_of(data, 0) :]])
    return data._replace(
        activities=activities.astype(first.dtype),
        windows=np.array(windows, np.float64).reshape(-1, 2),
        option_count=1 + further,
        prices_time=data.prices_time or bool(table["walk_cost"].any()),
    )


def with_chosen_options(
    problem: Problem, itineraries: Sequence[Itinerary]
) -> tuple[Problem, list[Itinerary]]:
    """The problem with each request at the option that some itineraries take, and those for it.

    A request on none of them stays at its first option. No request has alternatives afterwards.
    """
    if not any(request.alternatives for request in problem.requests):
        return problem, list(itineraries)
    steps = concatenated(itineraries)
    chosen = np.zeros(len(problem.requests), np.int64)
    chosen[steps["request"]] = steps["option"]
    steps["option"] = 0
    requests = [
        request.options[option] for request, option in zip(problem.requests, chosen, strict=True)
    ]
    return problem.with_requests(requests), divided(steps, map(len, itineraries))
