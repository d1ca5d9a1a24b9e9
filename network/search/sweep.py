"""The search from one place to all others, for many departures at once.

Each state has a label with one lane per departure. An arc is relaxed in all lanes together, and a
state is queued by the mean of its lanes, and again if one of them improves later.
"""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints
from drt_base.compiled import inner_kernel, kernel
from network.search.buckets import Buckets, has_states, make_buckets, pop, push, restart
from network.search.graph import Graph
from network.search.hinges import BEND, HINGES, LEVEL, ONSET, REACH, ROWS, SLOPE, Hinges
from network.search.lanes import WIDTH, any_less, filled, load, prefetch, store, total, where_less
from network.traffic.profiles import Profiles, drive

_UNREACHED = -1
_AHEAD = 640  # Labels are written in order, so their memory can be fetched this far in advance.


class Labels(NamedTuple):
    """The scratch space of one thread.

    Attributes:
        values: The labels, each its lanes' elapsed seconds and then their metres. They are laid
            down in the order that states are reached, which keeps the frontier in the cache.
        offset: Where each state's label starts.
        factors: The traffic factor in each lane, for the state being scanned.
        queue: The states to scan.
    """

    values: Floats
    offset: Ints
    factors: Floats
    queue: Buckets


def make_labels(graph: Graph, departures: int) -> Labels:
    """Room for searches with up to so many departures."""
    states, lanes = len(graph.first_arc) - 1, -(-departures // WIDTH) * WIDTH
    spare = np.empty(2 * lanes * states + WIDTH, np.float32)
    aligned = spare[-spare.ctypes.data // spare.itemsize % WIDTH :]
    factors = np.empty(lanes, np.float32)
    return Labels(aligned, np.empty(states, np.int64), factors, make_buckets(states))


@kernel
def sweep(
    graph: Graph,
    profiles: Profiles,
    hinges: Hinges,
    labels: Labels,
    origin: int,
    first: int,
    count: int,
) -> int:
    """Label every state from a place, for `count` departures from number `first`.

    Every place is reached, since the roads are strongly connected and a closure is waited out.

    Returns:
        How far a label's metres lie behind its seconds.
    """
    lanes = (count + WIDTH - 1) // WIDTH * WIDTH
    for state in range(len(labels.offset)):
        labels.offset[state] = _UNREACHED
    for lane in range(0, 2 * lanes, WIDTH):
        store(labels.values, lane, filled(0))
    restart(labels.queue)
    for state in range(graph.first_start[origin], graph.first_start[origin + 1]):
        labels.offset[state] = 0
        push(labels.queue, state, 0.0)

    free = 2 * lanes
    while has_states(labels.queue):
        state = pop(labels.queue)
        tail, profile = labels.offset[state], graph.profile[state]
        smooth = not hinges.may_wait[state] and _factors(
            hinges, labels, profile, tail, first, lanes
        )
        for index in range(graph.first_arc[state], graph.first_arc[state + 1]):
            arc = graph.arcs[index]
            if not smooth:  # Then each lane's factor is its whole drive, to be multiplied by 1.
                for lane in range(lanes):
                    clock = hinges.departures[first + lane] + labels.values[tail + lane]
                    labels.factors[lane] = drive(profiles, profile, np.float64(arc.seconds), clock)
            seconds = arc.seconds if smooth else 1.0
            head = labels.offset[arc.head]
            if head == _UNREACHED:
                labels.offset[arc.head] = free
                key = _extend(labels, tail, free, lanes, seconds, arc.metres)
                free += 2 * lanes
                prefetch(graph.arcs, graph.first_arc[arc.head])
                prefetch(graph.profile, arc.head)
            else:
                key = _improve(labels, tail, head, lanes, seconds, arc.metres)
            if key >= 0 and arc.head < graph.first_end:
                push(labels.queue, arc.head, key / lanes)
    return lanes


@inner_kernel
def _factors(
    hinges: Hinges, labels: Labels, profile: int, tail: int, first: int, lanes: int
) -> bool:
    """Find each lane's factor at its own time. False if that lies beyond the hinges."""
    table, row = hinges.table, len(hinges.departures)
    for lane in range(0, lanes, WIDTH):
        at = profile * ROWS * row + first + lane
        elapsed = load(labels.values, tail + lane)
        factor = load(table, at + LEVEL * row) + load(table, at + SLOPE * row) * elapsed
        for hinge in range(HINGES):
            past = elapsed - load(table, at + (ONSET + hinge) * row)
            if not any_less(0, past):
                break
            factor += where_less(0, past, past, 0) * load(table, at + (BEND + hinge) * row)
        else:
            if any_less(load(table, at + REACH * row), elapsed):
                return False
        store(labels.factors, lane, factor)
    return True


@inner_kernel
def _extend(
    labels: Labels, tail: int, head: int, lanes: int, seconds: float, metres: float
) -> float:
    """Write a first label over an arc, and return the sum of its seconds."""
    values, sums = labels.values, filled(0)
    for lane in range(0, lanes, WIDTH):
        reached = load(values, tail + lane) + load(labels.factors, lane) * seconds
        store(values, head + lane, reached)
        store(values, head + lanes + lane, load(values, tail + lanes + lane) + metres)
        prefetch(values, head + _AHEAD + 2 * lane)
        prefetch(values, head + _AHEAD + 2 * lane + WIDTH)
        sums += reached
    return float(total(sums))


@inner_kernel
def _improve(
    labels: Labels, tail: int, head: int, lanes: int, seconds: float, metres: float
) -> float:
    """Relax an arc into a label. Return the sum of its seconds, or -1 if no lane improved."""
    values, gain = labels.values, filled(0)
    # Most arcs improve nothing, which one branch for all the lanes finds out fastest.
    for lane in range(0, lanes, WIDTH):
        reached = load(values, tail + lane) + load(labels.factors, lane) * seconds
        change = reached - load(values, head + lane)
        gain = where_less(change, gain, change, gain)
    if not any_less(gain, 0):
        return -1.0
    sums = filled(0)
    for lane in range(0, lanes, WIDTH):
        reached = load(values, tail + lane) + load(labels.factors, lane) * seconds
        known, before = load(values, head + lane), load(values, head + lanes + lane)
        driven = load(values, tail + lanes + lane) + metres
        store(values, head + lanes + lane, where_less(reached, known, driven, before))
        store(values, head + lane, where_less(reached, known, reached, known))
        sums += load(values, head + lane)
    return float(total(sums))
