"""Finding the arcs that no fastest path between two places needs, at any time of day.

Most turns of a city are such arcs: into dead ends, round blocks, and nearly every U-turn. They are
found by contracting states, as for a contraction hierarchy. A state is replaced by a shortcut for
each way through it, unless a witness path round it takes no longer at its slowest than that way
takes at its quickest. The arcs that are part of no remaining shortcut are not needed.

The shortcuts serve only as this proof. Searches run on the arcs that are left, so their times are
those of the whole graph.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Bools, Floats, Ints, Records, offsets
from drt_base.compiled import inner_kernel, kernel
from network.search.bucket_queue import BucketQueue, has_states, make_queue, pop, push, restart
from network.search.drive_bounds import drive_bounds
from network.search.graph import Graph
from network.traffic.profiles import Profiles

# Each round contracts the states with at most so many ways through them.
_ROUNDS = (1, 2, 4, 6, 9, 12, 16, 25, 36, 50, 70, 100, 150, 200, 300, 400)
_PASSES = 2  # What one pass leaves is sparse, so a second gets further at little cost.
_WITNESS_SCANS = 25  # A witness search gives up after so many states.
_WITNESS_BUCKETS = 32
_EDGES_PER_ARC = 6  # Contraction stops when the edges fill this room.
_STATES_PER_CALL = 4096

_NO_EDGE = -1
_OUT = 0
_IN = 1
# An arc of the graph, or a shortcut. A shortcut's `parts` are two earlier edges: one after the
# other, or two alternatives of which either may be the quicker. `state` and `next` go by `_OUT` and
# `_IN`: the head and the tail, and the following edge in the tail's list and in the head's.
_EDGE = np.dtype(
    [
        ("least", np.float64),
        ("most", np.float64),
        ("state", np.int32, 2),
        ("next", np.int32, 2),
        ("parts", np.int32, 2),
        ("live", np.bool_),
    ],
    align=True,
)


class _Remaining(NamedTuple):
    """The graph that is left, in which trips between places take what they did at first.

    Attributes:
        edges: Every edge made so far, beginning with the graph's arcs. The `live` ones are left.
        used: Holds how many there are.
        first: By state and direction, the start of a linked list of its live edges.
        degree: The length of each such list.
    """

    edges: Records
    used: Ints
    first: Ints
    degree: Ints


class _Witnesses(NamedTuple):
    """The last witness search.

    Attributes:
        most: The most that it takes to get to each state; infinite if it was not reached.
        reached: How many states were reached, and then those states.
        queue: The states to scan. It is empty between searches.
    """

    most: Floats
    reached: Ints
    queue: BucketQueue


def pruned(graph: Graph, profiles: Profiles) -> Graph:
    """A graph of the same states and fewer arcs, in which every trip between places is as quick."""
    for _ in range(_PASSES):
        needed = _needed_arcs(graph, profiles)
        first_arc = offsets(needed.astype(np.int64))[graph.first_arc].astype(np.int32)
        graph = graph._replace(first_arc=first_arc, arcs=graph.arcs.compress(needed))
    return graph


def _needed_arcs(graph: Graph, profiles: Profiles) -> Bools:
    """Contract what can be contracted cheaply, and mark the arcs that remain in some edge."""
    states = len(graph.first_arc) - 1
    arcs = len(graph.arcs)
    edges = np.zeros(_EDGES_PER_ARC * arcs, _EDGE)
    edges["least"][:arcs], edges["most"][:arcs] = drive_bounds(graph, profiles)
    edges["state"][:arcs, _OUT] = graph.arcs["head"]
    edges["state"][:arcs, _IN] = np.repeat(np.arange(states), np.diff(graph.first_arc))
    first = np.full((states, 2), _NO_EDGE, np.int32)
    remaining = _Remaining(edges, np.array([arcs]), first, np.zeros_like(first))
    reached = np.zeros(states + 1, np.int32)
    witnesses = _Witnesses(np.full(states, np.inf), reached, make_queue(states))
    _link_arcs(remaining)
    road_states = int(graph.first_start[0])
    for most_ways, start in product(_ROUNDS, range(0, road_states, _STATES_PER_CALL)):
        end = min(start + _STATES_PER_CALL, road_states)
        _contract_some(remaining, witnesses, start, end, most_ways)
    needed = edges["live"][: remaining.used[0]].copy()
    _mark_parts(edges, arcs, needed)
    return np.asarray(needed[:arcs])


@kernel
def _link_arcs(remaining: _Remaining) -> None:
    """Put the graph's own arcs into the lists, but for those that lead back to their tail."""
    for edge in range(remaining.used[0]):
        if remaining.edges[edge].state[_OUT] != remaining.edges[edge].state[_IN]:
            _link(remaining, edge)


@kernel
def _contract_some(
    remaining: _Remaining, witnesses: _Witnesses, start: int, end: int, most_ways: int
) -> None:
    """Contract those of the states from `start` up to `end` that have few ways through them."""
    for state in range(start, end):
        ways = remaining.degree[state, _IN] * remaining.degree[state, _OUT]
        if ways <= most_ways and remaining.used[0] + 2 * ways <= len(remaining.edges):
            _contract(remaining, witnesses, state)


@inner_kernel
def _contract(remaining: _Remaining, witnesses: _Witnesses, state: int) -> None:
    """Replace a state's edges by a shortcut for each way through it that has no witness."""
    edges = remaining.edges
    longest_exit = 0.0
    leaving = remaining.first[state, _OUT]
    while leaving != _NO_EDGE:
        longest_exit = max(longest_exit, edges[leaving].least)
        leaving = edges[leaving].next[_OUT]
    while remaining.degree[state, _IN]:
        entering = remaining.first[state, _IN]
        _unlink(remaining, entering)
        leaving = remaining.first[state, _OUT]
        if leaving != _NO_EDGE:
            limit = edges[entering].least + longest_exit
            _search_witnesses(remaining, witnesses, edges[entering].state[_IN], state, limit)
        while leaving != _NO_EDGE:
            least = edges[entering].least + edges[leaving].least
            if witnesses.most[edges[leaving].state[_OUT]] > least:
                _add_shortcut(remaining, entering, leaving)
            leaving = edges[leaving].next[_OUT]
    while remaining.degree[state, _OUT]:
        _unlink(remaining, remaining.first[state, _OUT])


@inner_kernel
def _search_witnesses(
    remaining: _Remaining, witnesses: _Witnesses, source: int, avoided: int, limit: float
) -> None:
    """Overwrite `witnesses` with paths from `source` that avoid a state and take up to `limit`."""
    most, reached, queue = witnesses
    for index in range(1, reached[0] + 1):
        most[reached[index]] = np.inf
    most[source] = 0
    reached[1] = source
    count = 1
    scale = _WITNESS_BUCKETS / (limit + 1)
    restart(queue)
    push(queue, source, 0.0)
    scanned = 0
    while has_states(queue):
        state = pop(queue)
        scanned += 1
        edge = remaining.first[state, _OUT] if scanned <= _WITNESS_SCANS else _NO_EDGE
        while edge != _NO_EDGE:
            head = remaining.edges[edge].state[_OUT]
            time = most[state] + remaining.edges[edge].most
            if time <= limit and time < most[head] and head != avoided:
                if most[head] == np.inf:
                    count += 1
                    reached[count] = head
                most[head] = time
                push(queue, head, time * scale)
            edge = remaining.edges[edge].next[_OUT]
    reached[0] = count


@inner_kernel
def _add_shortcut(remaining: _Remaining, entering: int, leaving: int) -> None:
    """Join two edges. If one already joins the same states, a single edge stands for both."""
    edges = remaining.edges
    tail = edges[entering].state[_IN]
    head = edges[leaving].state[_OUT]
    new = _new_edge(remaining, entering, leaving)
    edges[new].least = edges[entering].least + edges[leaving].least
    edges[new].most = edges[entering].most + edges[leaving].most
    old = remaining.first[tail, _OUT]
    while old != _NO_EDGE and edges[old].state[_OUT] != head:
        old = edges[old].next[_OUT]
    if old != _NO_EDGE:
        _unlink(remaining, old)
        if edges[new].most > edges[old].least:
            either = _new_edge(remaining, new, old)
            edges[either].least = min(edges[new].least, edges[old].least)
            edges[either].most = min(edges[new].most, edges[old].most)
            new = either
    _link(remaining, new)


@inner_kernel
def _new_edge(remaining: _Remaining, first: int, second: int) -> int:
    """Make an edge of two parts, from the tail of the first to the head of the second."""
    edges = remaining.edges
    new = remaining.used[0]
    remaining.used[0] += 1
    edges[new].parts[0] = first
    edges[new].parts[1] = second
    edges[new].state[_IN] = edges[first].state[_IN]
    edges[new].state[_OUT] = edges[second].state[_OUT]
    return int(new)


@inner_kernel
def _link(remaining: _Remaining, edge: int) -> None:
    """Put an edge into the lists of its tail and its head."""
    record = remaining.edges[edge]
    record.live = True
    for direction in range(2):
        owner = record.state[1 - direction]
        record.next[direction] = remaining.first[owner, direction]
        remaining.first[owner, direction] = edge
        remaining.degree[owner, direction] += 1


@inner_kernel
def _unlink(remaining: _Remaining, edge: int) -> None:
    """Take a live edge out of the lists of its tail and its head."""
    edges = remaining.edges
    edges[edge].live = False
    for direction in range(2):
        owner = edges[edge].state[1 - direction]
        remaining.degree[owner, direction] -= 1
        before = remaining.first[owner, direction]
        if before == edge:
            remaining.first[owner, direction] = edges[edge].next[direction]
        else:
            while edges[before].next[direction] != edge:
                before = edges[before].next[direction]
            edges[before].next[direction] = edges[edge].next[direction]


@kernel
def _mark_parts(edges: Records, arcs: int, needed: Bools) -> None:
    """Mark the parts of each needed shortcut as needed, down to the first `arcs` edges."""
    for edge in range(len(needed) - 1, arcs - 1, -1):
        if needed[edge]:
            needed[edges[edge].parts[0]] = True
            needed[edges[edge].parts[1]] = True
