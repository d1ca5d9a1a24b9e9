"""A plain time-dependent Dijkstra search on a `Graph`, which is all that a saved plan has."""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Ints, Records
from drt_base.compiled import kernel
from network.search.bucket_queue import BucketQueue, has_states, make_queue, pop, push, restart
from network.search.graph import Graph
from network.traffic.profiles import Profiles, drive

_LABEL = np.dtype([("seconds", np.float64), ("parent", np.int32), ("arc", np.int32)], align=True)
_NO_PARENT = -1


class DijkstraWorkspace(NamedTuple):
    """The scratch space of one thread.

    Attributes:
        labels: How each state was reached. Their seconds are infinite between searches.
        touched: The states that the current search has reached.
        arcs: The path found, from its end backward.
        queue: The states to scan.
    """

    labels: Records
    touched: Ints
    arcs: Ints
    queue: BucketQueue


def make_dijkstra_workspace(graph: Graph) -> DijkstraWorkspace:
    """Allocate the scratch space for one search at a time on a graph."""
    states = len(graph.first_arc) - 1
    labels = np.zeros(states, _LABEL)
    labels["seconds"] = np.inf
    touched, arcs = np.empty((2, states), np.int32)
    return DijkstraWorkspace(labels, touched, arcs, make_queue(states))


@kernel
def fastest_arcs(
    graph: Graph, profiles: Profiles, workspace: DijkstraWorkspace, trip: tuple[int, int, float]
) -> int:
    """Find the fastest path from one place to another at a departure, and count its arcs.

    They are left in `workspace.arcs`, last arc first; there are none if there is no path. The rest
    of the workspace is left ready for the next search.
    """
    origin, destination, departure = trip
    labels = workspace.labels
    goal = graph.first_end + destination
    touched = 0
    restart(workspace.queue)
    for state in range(graph.first_start[origin], graph.first_start[origin + 1]):
        labels[state].seconds = 0
        labels[state].parent = _NO_PARENT
        workspace.touched[touched] = state
        touched += 1
        push(workspace.queue, state, 0.0)

    while has_states(workspace.queue):
        state = pop(workspace.queue)
        elapsed = labels[state].seconds
        profile = graph.profile[state]
        if elapsed >= labels[goal].seconds:
            continue
        for index in range(graph.first_arc[state], graph.first_arc[state + 1]):
            arc = graph.arcs[index]
            if arc.head >= graph.first_end and arc.head != goal:
                continue
            taken = drive(profiles, profile, np.float64(arc.seconds), departure + elapsed)
            head = labels[arc.head]
            if elapsed + taken < head.seconds:
                if head.seconds == np.inf:
                    workspace.touched[touched] = arc.head
                    touched += 1
                head.seconds = elapsed + taken
                head.parent = state
                head.arc = index
                if arc.head != goal:
                    push(workspace.queue, arc.head, head.seconds)

    count = 0
    state = goal
    while labels[goal].seconds < np.inf and labels[state].parent != _NO_PARENT:
        workspace.arcs[count] = labels[state].arc
        count += 1
        state = labels[state].parent
    for index in range(touched):
        labels[workspace.touched[index]].seconds = np.inf
    return count
