"""The assignment problem over requests, which gives first chains and the granular graph."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from drt.engine.day import Day
from drt.engine.travel import travel
from drt.engine.windows import tightened
from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel

# The ways to serve two requests with the first picked up first: events 0 and 1 are the first's.
_WAYS = np.array([(0, 1, 2, 3), (0, 2, 1, 3), (0, 2, 3, 1)])


class Assignment(NamedTuple):
    """The solved problem.

    Attributes:
        chains: Requests that follow each other from the depot and back, the longest first.
        arcs: Rows of two requests, by rising reduced cost.
        free: How many of those have a reduced cost of zero.
    """

    chains: list[list[int]]
    arcs: Ints
    free: int


def assign(day: Day, requests: Ints, vehicles: int, neighbours: int) -> Assignment:
    """Give each request a successor among its nearest `neighbours`, in so many chains."""
    size, stops = len(requests), day.events["stop"]
    tails, heads, seconds = _nearest(day, requests, neighbours)
    depots, least = np.unique(stops[2 * day.requests :]), day.arcs["least"]
    out = least[np.ix_(depots, stops[2 * requests])].min(axis=0)
    home = least[np.ix_(stops[2 * requests + 1], depots)].min(axis=1)
    costs = np.concatenate([seconds, out, home])
    dear = 10 * costs[np.isfinite(costs)].max(initial=0) + 1

    # Node `size` is the depot. A vehicle may stay there, and a request may, dearly, follow itself.
    own, depot = np.arange(size), np.full(size, size)
    leaving = np.concatenate([tails, depot, own, own, [size]])
    entering = np.concatenate([heads, own, depot, own, [size]])
    costs = np.concatenate([np.minimum(costs, dear), np.full(size, dear), [0]])
    columns = np.arange(len(costs))
    ends = np.concatenate([leaving, size + 1 + entering]), np.tile(columns, 2)
    degrees = np.tile([*[1] * size, vehicles], 2)
    result = linprog(costs, A_eq=sparse.csc_array((np.ones(len(ends[0])), ends)), b_eq=degrees)

    reduced = result.lower.marginals[: len(tails)]
    ranked = np.lexsort((seconds, reduced.round(6)))
    chosen = result.x > 0.5
    following = dict(zip(leaving[chosen].tolist(), entering[chosen].tolist(), strict=True))
    chains = [[first] for first in entering[chosen & (leaving == size) & (entering < size)]]
    for chain in chains:
        while following[chain[-1]] < size:
            chain.append(following[chain[-1]])
    return Assignment(
        sorted((requests[chain].tolist() for chain in chains), key=len, reverse=True),
        requests[np.column_stack([tails, heads])[ranked]],
        int((reduced.round(6) <= 0).sum()),
    )


def _nearest(day: Day, requests: Ints, neighbours: int) -> tuple[Ints, Ints, Floats]:
    """The shortest arcs out of each request, as positions in `requests`, and their lengths."""
    windows, row = tightened(day), np.zeros(len(requests))
    tails, heads, seconds = [], [], []
    for tail, request in enumerate(requests.tolist()):
        _proximities(day, windows, _WAYS, request, requests, row)
        near = np.argsort(row, kind="stable")[: min(neighbours, np.isfinite(row).sum())]
        tails.append(np.full(len(near), tail))
        heads.append(near)
        seconds.append(row[near])
    return np.concatenate(tails), np.concatenate(heads), np.concatenate(seconds)


@kernel
def _proximities(
    day: Day, windows: Records, ways: Ints, first: int, others: Ints, seconds: Floats
) -> None:
    """From one request to each other, the least gap over the ways that keep all four windows."""
    for index in range(len(others)):
        seconds[index] = math.inf
        for way in range(len(ways) * (others[index] != first)):
            seconds[index] = min(
                seconds[index], _gap(day, windows, ways[way], first, others[index])
            )


@inner_kernel
def _gap(day: Day, windows: Records, way: Ints, first: int, second: int) -> float:
    """The driving and waiting just before the second pickup, if the first is in mid-window.

    The first ride is left out, or requests that follow each other would never count as near.
    """
    event = 2 * first
    earliest = windows[event].opens
    usual, gap = (earliest + max(earliest, windows[event].due)) / 2, math.inf
    for step in way[1:]:
        before = day.events[event]
        event = 2 * (first if step < 2 else second) + step % 2
        dwell, window = day.visit_seconds + before.seconds, windows[event]
        drive = dwell + travel(day, before.stop, day.events[event].stop, earliest + dwell)
        earliest = max(window.opens, earliest + drive)
        if earliest > window.closes:
            return math.inf
        taken = max(drive, window.opens - usual)
        usual, gap = usual + taken, taken if step == 2 else gap
    return gap
