"""A contraction hierarchy (Geisberger et al. 2008) that holds for several metrics at once.

States are removed one by one, the least important first. A shortcut replaces a path through the
removed state unless, in every metric, a witness search finds another that is no longer. Afterwards
some fastest path between any two states first climbs in importance and then descends.

A row of weights has the seconds in each metric, and last the metres of the path in the first one.
"""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records, offsets
from drt_base.compiled import inner_kernel, kernel
from drt_base.progress import progress_bar
from network.index.heap import clear, heap_size, least_key, make_heap, pop, push

OUTWARD = 0  # Along the direction of travel.
INWARD = 1
_NO_ARC = -1
# An arc is in two lists. That of direction `d` belongs to `ends[1 - d]`, and leads to `ends[d]`.
_ARC = np.dtype([("ends", "i4", (2,)), ("next", "i4", (2,)), ("hops", "i4")], align=True)
_STATE = np.dtype(
    [("first", "i4", (2,)), ("level", "i4"), ("searched", "i4"), ("is_target", "?")], align=True
)
_COUNTS = np.dtype([("arcs", "i8"), ("contracted", "i8"), ("searches", "i8")], align=True)
# A witness search scans at most so many states: to estimate a priority, and to contract.
_ESTIMATING_SCANS = 20
_CONTRACTING_SCANS = 300
_SCANS_PER_CALL = 2_000_000


class Hierarchy(NamedTuple):
    """The arcs that lead from each state to more important ones, or come from those.

    States are numbered by importance here, so that hub 0 is the most important.

    Attributes:
        hub_of_state: That number for each state of the turn graph.
        first_arc: Where the arcs of hub `h` in direction `d` start, at index `2 * h + d`.
        other_end: The more important end of each arc.
        weights: A row for each arc.
    """

    hub_of_state: Ints
    first_arc: Ints
    other_end: Ints
    weights: Floats


class _Contraction(NamedTuple):
    """A graph that is being contracted, in linked lists, with the scratch space for that.

    Attributes:
        states: Each state's lists of arcs. Those of a contracted state no longer change.
        arcs: The arcs, followed by free space.
        weights: A row for each of those.
        counts: One record: the arcs in use, the states contracted, and the witness searches made.
        order: The states contracted so far.
        waiting: A heap of the other states, by priority.
        frontier: The heap of a witness search.
        reached: By state and metric, the seconds in the witness search that last `searched` it.
    """

    states: Records
    arcs: Records
    weights: Floats
    counts: Records
    order: Ints
    waiting: Records
    frontier: Records
    reached: Floats


def contract(states: int, tail: Ints, head: Ints, weights: Floats) -> Hierarchy:
    """Build the hierarchy of a graph with so many states, from its arcs and their weights."""
    graph = _Contraction(
        states=np.zeros(states, _STATE),
        arcs=np.zeros(2 * len(tail), _ARC),
        weights=np.zeros((2 * len(tail), weights.shape[1]), np.float32),
        counts=np.zeros(1, _COUNTS),
        order=np.zeros(states, np.int64),
        waiting=make_heap(states),
        frontier=make_heap(2 * len(tail)),
        reached=np.zeros((states, weights.shape[1] - 1), np.float32),
    )
    graph.states["first"] = _NO_ARC
    _fill(graph, tail.astype(np.int64), head.astype(np.int64), weights.astype(np.float32))
    with progress_bar("Indexing the roads", states) as report:
        while graph.counts["contracted"][0] < states:
            if not _contract_some(graph):
                graph = graph._replace(
                    arcs=np.concatenate([graph.arcs, graph.arcs]).view(_ARC),
                    weights=np.concatenate([graph.weights, graph.weights]),
                    frontier=make_heap(2 * len(graph.arcs)),
                )
            report(graph.counts["contracted"][0])

    hub_of_state = np.argsort(graph.order[::-1])
    count = graph.counts["arcs"][0]
    head_hub, tail_hub = hub_of_state[graph.arcs["ends"][:count]].T
    owner = np.where(head_hub < tail_hub, 2 * tail_hub + OUTWARD, 2 * head_hub + INWARD)
    by_owner = np.argsort(owner, kind="stable")
    return Hierarchy(
        hub_of_state=hub_of_state,
        first_arc=offsets(np.bincount(owner, minlength=2 * states)),
        other_end=np.minimum(head_hub, tail_hub)[by_owner].astype(np.int32),
        weights=graph.weights[by_owner],
    )


@inner_kernel
def lower_to_sum(best: Floats, first: Floats, second: Floats) -> None:
    """Lower each weight in the row `best` to that of two paths in a row, where those are faster."""
    metres = len(best) - 1
    if first[0] + second[0] < best[0]:
        best[metres] = first[metres] + second[metres]
    for metric in range(metres):
        best[metric] = min(best[metric], first[metric] + second[metric])


@kernel
def _fill(graph: _Contraction, tail: Ints, head: Ints, weights: Floats) -> None:
    """Add the arcs of the roads to an empty graph, and queue every state."""
    nothing = graph.weights[len(graph.weights) - 1]
    for index in range(len(tail)):
        if tail[index] != head[index]:
            arc = _arc_between(graph, tail[index], head[index], 1)
            lower_to_sum(graph.weights[arc], weights[index], nothing)
    for state in range(len(graph.states)):
        push(graph.waiting, 0.0, state)


@kernel
def _contract_some(graph: _Contraction) -> bool:
    """Contract states for a fraction of a second. Return False if the arcs need more room first.

    Priorities are updated lazily: a state that comes to the top is queued again if it has risen.
    """
    counts = graph.counts[0]
    searches = counts.searches
    while heap_size(graph.waiting):
        if (counts.searches - searches) * _CONTRACTING_SCANS > _SCANS_PER_CALL:
            break
        state = pop(graph.waiting)
        priority, most_shortcuts = _priority(graph, state)
        if heap_size(graph.waiting) and np.float32(priority) > least_key(graph.waiting):
            push(graph.waiting, priority, state)
            continue
        if counts.arcs + most_shortcuts > len(graph.arcs):
            push(graph.waiting, priority, state)
            return False
        _shortcuts(graph, state, True)
        _unlink(graph, state)
        graph.order[counts.contracted] = state
        counts.contracted += 1
    return True


@inner_kernel
def _priority(graph: _Contraction, state: int) -> tuple[float, int]:
    """How late a state should be contracted, and the most shortcuts that this could take."""
    inward, inward_hops = _degree(graph, state, INWARD)
    outward, outward_hops = _degree(graph, state, OUTWARD)
    added, added_hops = _shortcuts(graph, state, False)
    growth = added / max(inward + outward, 1) + added_hops / max(inward_hops + outward_hops, 1)
    return graph.states[state].level + 2.0 * growth, inward * outward


@inner_kernel
def _degree(graph: _Contraction, state: int, direction: int) -> tuple[int, int]:
    """How many arcs a state has in a direction, and how many arcs of the roads they stand for."""
    count = 0
    hops = 0
    arc = graph.states[state].first[direction]
    while arc != _NO_ARC:
        count += 1
        hops += graph.arcs[arc].hops
        arc = graph.arcs[arc].next[direction]
    return count, hops


@kernel
def _shortcuts(graph: _Contraction, state: int, adds: bool) -> tuple[int, int]:
    """Count the shortcuts that removing a state needs, and their hops. If `adds`, add them too.

    A mere count is an estimate, by short searches in the first metric alone.
    """
    arcs = graph.arcs
    weights = graph.weights
    metrics = graph.reached.shape[1] if adds else 1
    count = 0
    hops = 0
    into = graph.states[state].first[INWARD]
    while into != _NO_ARC:
        tail = arcs[into].ends[INWARD]
        _search_witnesses(graph, into, metrics, _CONTRACTING_SCANS if adds else _ESTIMATING_SCANS)
        out = graph.states[state].first[OUTWARD]
        while out != _NO_ARC:
            head = arcs[out].ends[OUTWARD]
            graph.states[head].is_target = False
            needed = graph.states[head].searched != graph.counts[0].searches
            for metric in range(metrics):
                needed |= graph.reached[head, metric] > weights[into, metric] + weights[out, metric]
            if needed:
                count += 1
                hops += arcs[into].hops + arcs[out].hops
                if adds:
                    arc = _arc_between(graph, tail, head, arcs[into].hops + arcs[out].hops)
                    lower_to_sum(weights[arc], weights[into], weights[out])
            out = arcs[out].next[OUTWARD]
        into = arcs[into].next[INWARD]
    return count, hops


@inner_kernel
def _search_witnesses(graph: _Contraction, into: int, metrics: int, most_scans: int) -> None:
    """Search from the tail of arc `into` to the successors of its head, but not through that head.

    The first metric orders the search, and the others come along. Every value that it writes to
    `graph.reached` is the length of a real path, though not always of the shortest.
    """
    arcs = graph.arcs
    states = graph.states
    reached = graph.reached
    avoided = arcs[into].ends[OUTWARD]
    source = arcs[into].ends[INWARD]
    targets = 0
    radius = 0.0
    arc = states[avoided].first[OUTWARD]
    while arc != _NO_ARC:
        states[arcs[arc].ends[OUTWARD]].is_target = True
        targets += 1
        radius = max(radius, graph.weights[into, 0] + graph.weights[arc, 0])
        arc = arcs[arc].next[OUTWARD]

    graph.counts[0].searches += 1
    search = graph.counts[0].searches
    states[source].searched = search
    for metric in range(metrics):
        reached[source, metric] = 0
    clear(graph.frontier)
    push(graph.frontier, 0.0, source)
    while heap_size(graph.frontier) and most_scans > 0 and targets > 0:
        key = least_key(graph.frontier)
        tail = pop(graph.frontier)
        if key > reached[tail, 0]:
            continue
        most_scans -= 1
        targets -= states[tail].is_target
        arc = states[tail].first[OUTWARD]
        while arc != _NO_ARC:
            head = arcs[arc].ends[OUTWARD]
            if head != avoided:
                if states[head].searched != search:
                    states[head].searched = search
                    for metric in range(metrics):
                        reached[head, metric] = np.inf
                known = reached[head, 0]
                for metric in range(metrics):
                    via = reached[tail, metric] + graph.weights[arc, metric]
                    reached[head, metric] = min(reached[head, metric], via)
                if reached[head, 0] < known and reached[head, 0] <= radius:
                    push(graph.frontier, reached[head, 0], head)
            arc = arcs[arc].next[OUTWARD]


@kernel
def _arc_between(graph: _Contraction, tail: int, head: int, hops: int) -> int:
    """The arc from one state to another. If there is none, one with infinite weights is added."""
    arc = graph.states[tail].first[OUTWARD]
    while arc != _NO_ARC:
        if graph.arcs[arc].ends[OUTWARD] == head:
            return int(arc)
        arc = graph.arcs[arc].next[OUTWARD]
    arc = graph.counts[0].arcs
    graph.counts[0].arcs += 1
    new = graph.arcs[arc]
    new.hops = hops
    new.ends[OUTWARD] = head
    new.ends[INWARD] = tail
    for direction in range(2):
        owner = graph.states[new.ends[1 - direction]]
        new.next[direction] = owner.first[direction]
        owner.first[direction] = arc
    for metric in range(graph.weights.shape[1]):
        graph.weights[arc, metric] = np.inf
    return int(arc)


@inner_kernel
def _unlink(graph: _Contraction, state: int) -> None:
    """Take a state's arcs out of its neighbours' lists, and put those neighbours a level above."""
    arcs = graph.arcs
    for direction in range(2):
        back = 1 - direction
        arc = graph.states[state].first[direction]
        while arc != _NO_ARC:
            neighbour = graph.states[arcs[arc].ends[direction]]
            neighbour.level = max(neighbour.level, graph.states[state].level + 1)
            before = neighbour.first[back]
            if before == arc:
                neighbour.first[back] = arcs[arc].next[back]
            else:
                while arcs[before].next[back] != arc:
                    before = arcs[before].next[back]
                arcs[before].next[back] = arcs[arc].next[back]
            arc = arcs[arc].next[direction]
