"""A graph cut into trees, so that a search keeps labels only where paths merge.

A state that a single arc enters has nothing to compare. It needs neither a label nor a place in the
queue, and is driven through whenever the root of its tree is scanned.
"""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Bools, Floats, Ints, Records
from drt_base.compiled import kernel
from network.search.factor_table import may_wait
from network.search.graph import Graph
from network.traffic.profiles import Profiles

# An arc within a tree, or out of it, between two of the tree's slots. Slot 0 is the root, and each
# step leads to a new slot. `may_wait` is as in `factor_table.may_wait`.
_STEP = np.dtype(
    [
        ("tail", np.int32),
        ("head", np.int32),
        ("profile", np.int32),
        ("seconds", np.float32),
        ("may_wait", np.bool_),
    ],
    align=True,
)
# A slot of a tree that is the `root` of another, and lies so many `metres` from its own.
_EXIT = np.dtype([("slot", np.int32), ("root", np.int32), ("metres", np.float32)], align=True)
_NO_ROOT = -1


class Forest(NamedTuple):
    """The trees of a graph. Their roots are numbered in the order of their states.

    Attributes:
        first_step: Where each root's steps start, and where the last ends.
        steps: The arcs that leave the states of each tree, each after the one that leads to it.
        first_exit: Where each root's exits start, and where the last ends.
        exits: Where the steps reach roots.
        first_start: The first start root of each place, and then `first_end`.
        first_end: The root at which trips to place 0 end. That of place `p` is `first_end + p`.
    """

    first_step: Ints
    steps: Records
    first_exit: Ints
    exits: Records
    first_start: Ints
    first_end: int


class _Slots(NamedTuple):
    """For each slot of the tree being grown, its `state` and its `metres` from the root."""

    state: Ints
    metres: Floats


def make_forest(graph: Graph, profiles: Profiles, *, label_all: bool = False) -> Forest:
    """Cut a graph into trees at its places, and at the states that several arcs enter.

    With `label_all`, every state is a root and keeps its number.
    """
    states = len(graph.first_arc) - 1
    is_root: Bools = label_all | (np.bincount(graph.arcs["head"], minlength=states) > 1)
    is_root[graph.first_start[0] :] = True
    roots = int(is_root.sum())
    number = np.full(states, _NO_ROOT)
    number[is_root] = np.arange(roots)
    dropped = states - roots
    forest = Forest(
        np.zeros(roots + 1, np.int32),
        np.zeros(len(graph.arcs), _STEP),
        np.zeros(roots + 1, np.int32),
        np.zeros(len(graph.arcs), _EXIT),
        graph.first_start - dropped,
        graph.first_end - dropped,
    )
    slots = len(graph.arcs) + 1
    _grow(graph, number, _Slots(np.empty(slots, np.int64), np.empty(slots)), forest)
    steps = forest.steps
    steps["may_wait"] = may_wait(profiles, steps["profile"], steps["seconds"])
    return forest


@kernel
def _grow(graph: Graph, number: Ints, slots: _Slots, forest: Forest) -> None:
    """Fill `forest` breadth first from each root, given each state's `number` as a root."""
    steps = 0
    exits = 0
    for root_state in range(len(number)):
        root = number[root_state]
        if root == _NO_ROOT:
            continue
        slots.state[0] = root_state
        slots.metres[0] = 0
        newest = 0
        slot = 0
        while slot <= newest:
            state = slots.state[slot]
            if slot > 0 and number[state] != _NO_ROOT:
                forest.exits[exits].slot = slot
                forest.exits[exits].root = number[state]
                forest.exits[exits].metres = slots.metres[slot]
                exits += 1
            else:
                for arc in graph.arcs[graph.first_arc[state] : graph.first_arc[state + 1]]:
                    newest += 1
                    slots.state[newest] = arc.head
                    slots.metres[newest] = slots.metres[slot] + arc.metres
                    forest.steps[steps].tail = slot
                    forest.steps[steps].head = newest
                    forest.steps[steps].profile = graph.profile[state]
                    forest.steps[steps].seconds = arc.seconds
                    steps += 1
            slot += 1
        forest.first_step[root + 1] = steps
        forest.first_exit[root + 1] = exits
