"""The exact search for one trip."""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Ints, Records
from drt_base.compiled import kernel
from network.search.buckets import Buckets, has_states, make_buckets, pop, push, restart
from network.search.graph import Graph
from network.traffic.profiles import Profiles, drive

_LABEL = np.dtype(
    [("key", np.float64), ("seconds", np.float64), ("parent", np.int32), ("arc", np.int32)],
    align=True,
)
_KEY_PER_METRE = 0.1  # Makes a bucket of the queue about as wide as in a search by time.
_TIE_BREAK = 1e-6  # Of two equally short paths, take the faster.


class Trail(NamedTuple):
    """The scratch space of one thread.

    Attributes:
        labels: How each state was reached. Keys are infinite between searches.
        touched: The states that the current search has reached.
        arcs: The path found, from its end backward.
        queue: The states to scan.
    """

    labels: Records
    touched: Ints
    arcs: Ints
    queue: Buckets


def make_trail(graph: Graph) -> Trail:
    """Room for one search at a time."""
    states = len(graph.first_arc) - 1
    labels = np.zeros(states, _LABEL)
    labels["key"] = np.inf
    touched, arcs = np.empty((2, states), np.int32)
    return Trail(labels, touched, arcs, make_buckets(states))


@kernel
def search(
    graph: Graph,
    profiles: Profiles,
    trail: Trail,
    origin: int,
    destination: int,
    departure: float,
    shortest: bool,
) -> tuple[float, int]:
    """Find the fastest or the shortest path. Return its seconds and its number of arcs."""
    labels, goal, touched = trail.labels, graph.first_end + destination, 0
    restart(trail.queue)
    for state in range(graph.first_start[origin], graph.first_start[origin + 1]):
        start = labels[state]
        start.key, start.seconds, start.parent = 0, 0, -1
        trail.touched[touched] = state
        touched += 1
        push(trail.queue, state, 0.0)

    while has_states(trail.queue):
        state = pop(trail.queue)
        label, profile = labels[state], graph.profile[state]
        if label.key >= labels[goal].key:
            continue
        for index in range(graph.first_arc[state], graph.first_arc[state + 1]):
            arc = graph.arcs[index]
            if arc.head >= graph.first_end and arc.head != goal:
                continue
            taken = drive(profiles, profile, np.float64(arc.seconds), departure + label.seconds)
            key = label.key + (
                _KEY_PER_METRE * arc.metres + _TIE_BREAK * taken if shortest else taken
            )
            head = labels[arc.head]
            if key < head.key:
                if head.key == np.inf:
                    trail.touched[touched] = arc.head
                    touched += 1
                head.key, head.seconds = key, label.seconds + taken
                head.parent, head.arc = state, index
                if arc.head != goal:
                    push(trail.queue, arc.head, key)

    seconds, count, state = labels[goal].seconds, 0, goal
    if labels[goal].key == np.inf:
        seconds = np.inf
    while seconds < np.inf and labels[state].parent >= 0:
        trail.arcs[count] = labels[state].arc
        count += 1
        state = labels[state].parent
    for index in range(touched):
        labels[trail.touched[index]].key = np.inf
    return seconds, count
