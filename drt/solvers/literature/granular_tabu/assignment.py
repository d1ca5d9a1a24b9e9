"""The assignment problem over requests, which gives first chains and the granular graph."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from drt.engine.activities import dropoff_of, dropoffs_in, ends_in, pickup_of, pickups_in, starts_in
from drt.engine.data import ProblemData
from drt.engine.travel import drive_seconds, least_seconds_between
from drt.solvers.literature.tight_windows import tight_windows
from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel


class Assignment(NamedTuple):
    """The solved assignment problem.

    Attributes:
        chains: Requests that follow each other from the depot and back, the longest first.
        arcs: Rows of two requests, by rising reduced cost.
        free: How many of those arcs have a reduced cost of zero.
    """

    chains: list[list[int]]
    arcs: Ints
    free: int


def assign(data: ProblemData, vehicles: int, neighbours: int) -> Assignment:
    """Give each request a successor among its nearest `neighbours`, in a chain for each vehicle."""
    size = data.request_count
    stops = data.activities["stop"]
    tails, heads, seconds = _nearest_successors(data, neighbours)
    depots = np.union1d(starts_in(stops, data), ends_in(stops, data))[:, np.newaxis]
    out = least_seconds_between(data.travel, depots, pickups_in(stops, data)).min(axis=0)
    home = least_seconds_between(data.travel, dropoffs_in(stops, data), depots).min(axis=0)
    costs = np.concatenate([seconds, out, home])
    dear = 10 * costs[np.isfinite(costs)].max(initial=0) + 1

    # Node `size` is the depot. A vehicle may stay there, and a request may, dearly, follow itself.
    own = np.arange(size)
    depot = np.full(size, size)
    leaving = np.concatenate([tails, depot, own, own, [size]])
    entering = np.concatenate([heads, own, depot, own, [size]])
    costs = np.concatenate([np.minimum(costs, dear), np.full(size, dear), [0]])
    rows = np.concatenate([leaving, size + 1 + entering])
    columns = np.tile(np.arange(len(costs)), 2)
    degrees = np.tile([*[1] * size, vehicles], 2)
    constraints = sparse.csc_array((np.ones(len(rows)), (rows, columns)))
    result = linprog(costs, A_eq=constraints, b_eq=degrees)

    reduced = result.lower.marginals[: len(tails)].round(6)
    chosen = result.x > 0.5
    following = dict(zip(leaving[chosen].tolist(), entering[chosen].tolist(), strict=True))
    firsts = entering[chosen & (leaving == size) & (entering < size)]
    chains = [[first] for first in firsts.tolist()]
    for chain in chains:
        while following[chain[-1]] < size:
            chain.append(following[chain[-1]])
    return Assignment(
        chains=sorted(chains, key=len, reverse=True),
        arcs=np.column_stack([tails, heads])[np.lexsort((seconds, reduced))],
        free=int((reduced <= 0).sum()),
    )


def _nearest_successors(data: ProblemData, neighbours: int) -> tuple[Ints, Ints, Floats]:
    """The shortest arcs out of each request: their tails, their heads and their seconds."""
    windows = tight_windows(data)
    row = np.zeros(data.request_count)
    tails = []
    heads = []
    seconds = []
    for request in range(data.request_count):
        _proximities(data, windows, request, row)
        near = np.argsort(row, kind="stable")[: min(neighbours, np.isfinite(row).sum())]
        tails.append(np.full(len(near), request))
        heads.append(near)
        seconds.append(row[near])
    return np.concatenate(tails), np.concatenate(heads), np.concatenate(seconds)


@kernel
def _proximities(data: ProblemData, windows: Records, first: int, seconds: Floats) -> None:
    """Write into `seconds` the least `_gap` from one request to each other, in any order."""
    pickup = pickup_of(first)
    dropoff = dropoff_of(first)
    for second in range(len(seconds)):
        seconds[second] = math.inf
        if second == first:
            continue
        boards = pickup_of(second)
        alights = dropoff_of(second)
        for rest in (
            (dropoff, boards, alights),
            (boards, dropoff, alights),
            (boards, alights, dropoff),
        ):
            seconds[second] = min(seconds[second], _gap(data, windows, pickup, rest, boards))


@inner_kernel
def _gap(
    data: ProblemData, windows: Records, first: int, rest: tuple[int, int, int], measured: int
) -> float:
    """The driving and waiting just before activity `measured`, if `first` is served mid-window.

    It is infinite if `first` and then the `rest` cannot all keep their windows. The first ride is
    left out, or requests that follow each other would never count as near.
    """
    previous = first
    earliest = windows[first].opens
    usual = (earliest + max(earliest, windows[first].due)) / 2
    gap = math.inf
    for activity in rest:
        before = data.activities[previous]
        window = windows[activity]
        dwell = data.visit_seconds + before.duration
        stop = data.activities[activity].stop
        drive = dwell + drive_seconds(data.travel, before.stop, stop, earliest + dwell)
        earliest = max(window.opens, earliest + drive)
        if earliest > window.closes:
            return math.inf
        taken = max(drive, window.opens - usual)
        usual += taken
        if activity == measured:
            gap = taken
        previous = activity
    return gap
