"""The exact search for one trip, in double precision: a time-dependent Dijkstra search."""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Ints, Records
from drt_base.compiled import kernel
from network.search.bucket_queue import BucketQueue, has_states, make_queue, pop, push, restart
from network.search.graph import Graph
from network.traffic.profiles import Profiles, drive

Trip = tuple[int, int, float]  # Origin place, destination place, departure in seconds of the day.

_LABEL = np.dtype(
    [("key", np.float64), ("seconds", np.float64), ("parent", np.int32), ("arc", np.int32)],
    align=True,
)
_NO_PARENT = -1
_KEY_PER_METRE = 0.1  # Makes a bucket of the queue about as wide as in a search by time.
_TIE_BREAK = 1e-6  # Of two equally short paths, take the faster.


class PathWorkspace(NamedTuple):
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
    queue: BucketQueue


def make_path_workspace(graph: Graph) -> PathWorkspace:
    """Allocate the scratch space for one search at a time on a graph."""
    states = len(graph.first_arc) - 1
    labels = np.zeros(states, _LABEL)
    labels["key"] = np.inf
    touched, arcs = np.empty((2, states), np.int32)
    return PathWorkspace(labels, touched, arcs, make_queue(states))


@kernel
def search(
    graph: Graph, profiles: Profiles, workspace: PathWorkspace, trip: Trip, shortest: bool
) -> tuple[float, int]:
    """Find the fastest path of a trip, or the `shortest` in metres.

    The path's arcs are left in `workspace.arcs`, last arc first. The rest of the workspace is left
    ready for the next search.

    Returns:
        The seconds that the path takes and its number of arcs; infinity and 0 if there is none.
    """
    origin, destination, departure = trip
    labels = workspace.labels
    goal = graph.first_end + destination
    touched = 0
    restart(workspace.queue)
    for state in range(graph.first_start[origin], graph.first_start[origin + 1]):
        start = labels[state]
        start.key = 0
        start.seconds = 0
        start.parent = _NO_PARENT
        workspace.touched[touched] = state
        touched += 1
        push(workspace.queue, state, 0.0)

    while has_states(workspace.queue):
        state = pop(workspace.queue)
        label = labels[state]
        profile = graph.profile[state]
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
                    workspace.touched[touched] = arc.head
                    touched += 1
                head.key = key
                head.seconds = label.seconds + taken
                head.parent = state
                head.arc = index
                if arc.head != goal:
                    push(workspace.queue, arc.head, key)

    seconds = labels[goal].seconds
    count = 0
    state = goal
    if labels[goal].key == np.inf:
        seconds = np.inf
    while seconds < np.inf and labels[state].parent != _NO_PARENT:
        workspace.arcs[count] = labels[state].arc
        count += 1
        state = labels[state].parent
    for index in range(touched):
        labels[workspace.touched[index]].key = np.inf
    return seconds, count
