"""The journeys of a packed problem, whose requests are linked in rings by their `next_ride`."""

import numpy as np

from drt.engine.activities import pickups_in
from drt.engine.data import ProblemData
from drt_base.arrays import Ints


def with_their_journeys(data: ProblemData, requests: Ints) -> Ints:
    """Some requests, followed by the others of their journeys."""
    next_ride = pickups_in(data.activities, data)["next_ride"]
    linked = requests[next_ride[requests] != requests]
    while len(linked):
        linked = np.setdiff1d(next_ride[linked], requests)
        requests = np.append(requests, linked)
    return requests


def in_whole_journeys(data: ProblemData, requests: Ints) -> Ints:
    """Those of some requests whose journeys lie wholly among them."""
    next_ride = pickups_in(data.activities, data)["next_ride"]
    is_among = np.zeros(data.request_count + 1, np.bool_)  # The last stands for `ELSEWHERE`.
    is_among[requests] = True
    while not (is_kept := is_among[next_ride[requests]]).all():
        is_among[requests[~is_kept]] = False
        requests = requests[is_kept]
    return requests


def first_rides(data: ProblemData, requests: Ints) -> Ints:
    """For each of some requests, the one of its journey that has the lowest number."""
    next_ride = pickups_in(data.activities, data)["next_ride"]
    first = requests
    ride = next_ride[requests]
    while (ride != requests).any():
        first = np.minimum(first, ride)
        ride = np.where(ride == requests, ride, next_ride[ride])
    return first
