"""Hub labels (Abraham et al. 2011), derived from a contraction hierarchy.

The outward label of a point lists some hubs with the drive to each, and its inward label some with
the drive from each. A fastest path between two points passes a hub that is in the outward label of
the one and the inward label of the other. So a drive is found by comparing two short lists.
"""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Bools, Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel
from network.index.heap import heap_size, make_heap, pop, push
from network.index.hierarchy import INWARD, OUTWARD, Hierarchy, lower_to_sum


class HubLabels(NamedTuple):
    """The two labels of each of some points, with free space after the last.

    Attributes:
        first: Where the label of point `p` in direction `d` starts, at index `2 * p + d`.
        hubs: The hub of each entry.
        weights: A row for each entry, as in the hierarchy.
    """

    first: Ints
    hubs: Ints
    weights: Floats


class Seeds(NamedTuple):
    """The hubs next to some points, from which their labels are searched.

    A hub beyond those of the hierarchy is only copied into the label.

    Attributes:
        first: Where the seeds of each label start, as in `HubLabels`.
        hubs: The hub of each seed.
        weights: The drive to it or from it.
    """

    first: Ints
    hubs: Ints
    weights: Floats


class LabelWorkspace(NamedTuple):
    """One thread's scratch space for searching labels.

    Attributes:
        reached: A row of weights for each hub, infinite between searches. The last row is zero.
        by_arc: Whether a hub was reached by an arc or a seed, and not only through another's label.
        found: The hubs of the current search.
        frontier: A heap of those that are still to be scanned.
    """

    reached: Floats
    by_arc: Bools
    found: Ints
    frontier: Records


def make_label_workspace(hubs: int, columns: int) -> LabelWorkspace:
    """Allocate scratch space for so many hubs, with rows of so many weights."""
    reached = np.full((hubs + 1, columns), np.inf, np.float32)
    reached[-1] = 0
    return LabelWorkspace(
        reached, np.zeros(hubs, np.bool_), np.zeros(hubs, np.int32), make_heap(hubs)
    )


@kernel
def fastest(labels: HubLabels, origin: int, destination: int, scratch: Ints, best: Floats) -> None:
    """Write the weights of the fastest drives from one point to another into the row `best`.

    `scratch` has two rows, each with a number for every hub. It must begin as all -1, and serve
    only these labels. Its first row notes each hub's entry in the outward label that was last seen
    to have it, which finds the common hubs several times as fast as merging the two lists does.
    """
    # Indices that are unsigned spare each lookup the test for counting from the end.
    entry_of = scratch[0]
    common = scratch[1]
    hubs = labels.hubs
    weights = labels.weights
    start = np.uint64(labels.first[2 * origin + OUTWARD])
    end = np.uint64(labels.first[2 * origin + OUTWARD + 1])
    for out in range(start, end):
        entry_of[hubs[out]] = out
    count = np.uint64(0)
    inward = labels.first[2 * destination + INWARD :]
    for into in range(np.uint64(inward[0]), np.uint64(inward[1])):
        common[count] = into
        count += np.uint64(np.uint64(entry_of[hubs[into]]) - start < end - start)

    metres = len(best) - 1
    for column in range(len(best)):
        best[column] = np.inf
    for index in range(count):
        second = weights[np.uint64(common[index])]
        first = weights[np.uint64(entry_of[hubs[np.uint64(common[index])]])]
        if first[metres] + second[metres] >= 0:  # Less would be a drive backward along a link.
            lower_to_sum(best, first, second)


class Labelling(NamedTuple):
    """What labels are searched in.

    Attributes:
        hierarchy: The arcs toward more important hubs.
        core: The labels of the most important hubs. A search that reaches one of those takes its
            label, and goes no further.
        core_size: How many hubs have such labels.
    """

    hierarchy: Hierarchy
    core: HubLabels
    core_size: int


@kernel
def label_core(source: Labelling, workspace: LabelWorkspace, done: int, until: int) -> int:
    """Append labels number `done` up to `until` to the core, and return how many it then has.

    It stops sooner if the next might not fit. `source.core_size` is not read.
    """
    zero = workspace.reached[len(workspace.reached) - 1]
    for label in range(done, until):
        hub, direction = divmod(label, 2)
        _reach(workspace, hub, zero, zero, True)
        known = Labelling(source.hierarchy, source.core, hub)
        if not _search(known, workspace, direction, source.core, label):
            return label
    return until


@kernel
def label_points(
    source: Labelling, workspace: LabelWorkspace, seeds: Seeds, labels: HubLabels, done: int
) -> int:
    """Append the labels of some seeds, from number `done` on, and return how many there then are.

    It stops early if the next might not fit.
    """
    zero = workspace.reached[len(workspace.reached) - 1]
    for label in range(done, len(seeds.first) - 1):
        for seed in range(seeds.first[label], seeds.first[label + 1]):
            _reach(workspace, seeds.hubs[seed], seeds.weights[seed], zero, True)
        if not _search(source, workspace, label % 2, labels, label):
            return label
    return len(seeds.first) - 1


@inner_kernel
def _reach(
    workspace: LabelWorkspace, hub: int, first: Floats, second: Floats, by_arc: bool
) -> None:
    """Note a path to a hub, of two parts with these weights, and queue the hub if it is new."""
    if workspace.reached[hub, 0] == np.inf:
        push(workspace.frontier, -hub, hub)
    workspace.by_arc[hub] |= by_arc
    lower_to_sum(workspace.reached[hub], first, second)


@kernel
def _search(
    source: Labelling, workspace: LabelWorkspace, direction: int, labels: HubLabels, label: int
) -> bool:
    """Climb from the queued hubs, and write those that matter as label number `label`.

    Returns:
        False, with nothing written, if `labels` has too little room. Either way the workspace is
        left ready for the next search.
    """
    hierarchy, core, core_size = source
    reached = workspace.reached
    count = 0
    while heap_size(workspace.frontier):
        hub = pop(workspace.frontier)
        workspace.found[count] = hub
        count += 1
        own = 2 * hub + direction
        if core_size <= hub < len(hierarchy.hub_of_state):
            for arc in range(hierarchy.first_arc[own], hierarchy.first_arc[own + 1]):
                _reach(
                    workspace, hierarchy.other_end[arc], reached[hub], hierarchy.weights[arc], True
                )
        elif hub < core_size and workspace.by_arc[hub]:
            for entry in range(core.first[own], core.first[own + 1]):
                _reach(workspace, core.hubs[entry], reached[hub], core.weights[entry], False)

    end = labels.first[label]
    fits = end + count <= len(labels.hubs)
    for index in range(count):
        hub = workspace.found[index]
        if fits and not (hub < core_size and _is_bypassed(core, reached, hub, 1 - direction)):
            labels.hubs[end] = hub
            for column in range(reached.shape[1]):
                labels.weights[end, column] = reached[hub, column]
            end += 1
        workspace.by_arc[hub] = False
        for column in range(reached.shape[1]):
            reached[hub, column] = np.inf
    labels.first[label + 1] = end
    return bool(fits)


@inner_kernel
def _is_bypassed(core: HubLabels, reached: Floats, hub: int, opposite: int) -> bool:
    """Whether, in every metric, a hub is reached as soon by way of a more important one."""
    metrics = reached.shape[1] - 1
    bypassed = 0  # A bit for each metric.
    for entry in range(core.first[2 * hub + opposite], core.first[2 * hub + opposite + 1]):
        other = core.hubs[entry]
        if other != hub and reached[other, 0] < np.inf:
            for metric in range(metrics):
                via = reached[other, metric] + core.weights[entry, metric]
                bypassed |= (via <= reached[hub, metric]) << metric
            if bypassed == (1 << metrics) - 1:
                return True
    return False
