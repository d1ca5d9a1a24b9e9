"""The search from one place to all others, for many departures at once.

It is a label-correcting search on a `Forest`. Each root has a label with one SIMD lane per
departure. Scanning a root drives through its whole tree, in all lanes together, and relaxes the
exits. A root is queued by the mean of its lanes, and again if one of them improves later.
"""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel
from network.search.bucket_queue import BucketQueue, has_states, make_queue, pop, push, restart
from network.search.factor_table import (
    FACTOR,
    HORIZON,
    KNOT_TIME,
    KNOTS_AHEAD,
    ROWS,
    SLOPE,
    SLOPE_CHANGE,
    FactorTable,
)
from network.search.forest import Forest
from network.search.simd import WIDTH, any_less, filled, load, prefetch, store, total, where_less
from network.traffic.profiles import Profiles, drive

UNREACHED = -1  # The offset of a root that has no label.
_NO_IMPROVEMENT = -1.0  # In place of a sum of seconds, which is never negative.
# Labels are written in order, so their memory can be fetched this many values in advance.
_PREFETCH_DISTANCE = 640


class Labels(NamedTuple):
    """The result of a search, and its scratch space. Each thread needs its own.

    Attributes:
        values: The labels. Each holds the elapsed seconds of every lane, and then their metres.
            They are stored in the order that roots are reached, which keeps the frontier in the
            cache.
        offset: Where each root's label starts in `values`, or `UNREACHED`.
        slots: The elapsed seconds of every lane, for each slot of the tree being scanned.
        queue: The roots to scan. It is empty between searches.
    """

    values: Floats
    offset: Ints
    slots: Floats
    queue: BucketQueue


class SearchBatch(NamedTuple):
    """One search: from the place `origin`, at `size` departures from number `first` on."""

    origin: int
    first: int
    size: int


class _Scanned(NamedTuple):
    """The label whose tree is being scanned: its `offset`, and its number of `lanes`."""

    offset: int
    lanes: int


def make_labels(forest: Forest, departures: int) -> Labels:
    """Allocate labels for searches of up to so many departures."""
    roots = len(forest.first_step) - 1
    lanes = -(-departures // WIDTH) * WIDTH
    slots = 1 + int(np.diff(forest.first_step).max(initial=0))
    return Labels(
        _aligned(2 * lanes * roots),
        np.empty(roots, np.int64),
        _aligned(lanes * slots),
        make_queue(roots),
    )


def _aligned(size: int) -> Floats:
    """An array of at least so many values, whose start is aligned for vector loads."""
    padded = np.empty(size + WIDTH, np.float32)
    return padded[-padded.ctypes.data // padded.itemsize % WIDTH :]


@kernel
def search_all(
    forest: Forest, profiles: Profiles, table: FactorTable, labels: Labels, batch: SearchBatch
) -> int:
    """Overwrite `labels` with the seconds and metres of the fastest path to every root.

    Every place is reached, since the roads are strongly connected and a closure is waited out. The
    batch must lie within the departures of `table`, and be no larger than `labels` were made for.

    Returns:
        The number of lanes, which is the batch's size rounded up to whole vectors. A label's metres
        start that far after its seconds.
    """
    lanes = (batch.size + WIDTH - 1) // WIDTH * WIDTH
    for root in range(len(labels.offset)):
        labels.offset[root] = UNREACHED
    for lane in range(0, 2 * lanes, WIDTH):
        store(labels.values, lane, filled(0))
    restart(labels.queue)
    for root in range(forest.first_start[batch.origin], forest.first_start[batch.origin + 1]):
        labels.offset[root] = 0
        push(labels.queue, root, 0.0)

    next_label = 2 * lanes
    while has_states(labels.queue):
        root = pop(labels.queue)
        scanned = _Scanned(labels.offset[root], lanes)
        for lane in range(0, lanes, WIDTH):
            store(labels.slots, lane, load(labels.values, scanned.offset + lane))
        for index in range(forest.first_step[root], forest.first_step[root + 1]):
            step = forest.steps[index]
            if step.may_wait or not _drive_by_table(table, labels.slots, step, batch.first, lanes):
                for lane in range(lanes):
                    elapsed = labels.slots[step.tail * lanes + lane]
                    clock = table.departures[batch.first + lane] + elapsed
                    seconds = drive(profiles, step.profile, np.float64(step.seconds), clock)
                    labels.slots[step.head * lanes + lane] = elapsed + seconds
        for index in range(forest.first_exit[root], forest.first_exit[root + 1]):
            way_out = forest.exits[index]
            head = labels.offset[way_out.root]
            if head == UNREACHED:
                labels.offset[way_out.root] = next_label
                key = _first_label(labels, scanned, way_out, next_label)
                next_label += 2 * lanes
                prefetch(forest.steps, forest.first_step[way_out.root])
                prefetch(forest.exits, forest.first_exit[way_out.root])
            else:
                key = _relax(labels, scanned, way_out, head)
            if key >= 0 and way_out.root < forest.first_end:
                push(labels.queue, way_out.root, key / lanes)
    return lanes


@inner_kernel
def _drive_by_table(
    table: FactorTable, slots: Floats, step: Records, first: int, lanes: int
) -> bool:
    """Fill a step's head slot from its tail slot, under the traffic that each lane meets.

    `first` is the index in `table` of the first lane's departure.

    Returns:
        False if some lane is past the table's horizon. The slot is then incomplete.
    """
    coefficients = table.coefficients
    row = len(table.departures)
    start = step.profile * ROWS * row + first
    tail = step.tail * lanes
    head = step.head * lanes
    seconds = filled(step.seconds)
    for lane in range(0, lanes, WIDTH):
        at = start + lane
        elapsed = load(slots, tail + lane)
        slope = load(coefficients, at + SLOPE * row)
        factor = load(coefficients, at + FACTOR * row) + slope * elapsed
        for ahead in range(KNOTS_AHEAD):
            past = elapsed - load(coefficients, at + (KNOT_TIME + ahead) * row)
            # Whether a lane is past the first knot is too hard to predict to be worth a branch.
            if ahead > 0 and not any_less(0, past):
                break
            slope_change = load(coefficients, at + (SLOPE_CHANGE + ahead) * row)
            factor += where_less(0, past, past, 0) * slope_change
        else:
            if any_less(load(coefficients, at + HORIZON * row), elapsed):
                return False
        store(slots, head + lane, elapsed + factor * seconds)
    return True


@inner_kernel
def _first_label(labels: Labels, scanned: _Scanned, way_out: Records, head: int) -> float:
    """Write a new label at offset `head` from an exit of the scanned tree.

    Returns:
        The sum of the new label's seconds.
    """
    tail, lanes = scanned
    values = labels.values
    slot = way_out.slot * lanes
    metres = filled(way_out.metres)
    sums = filled(0)
    for lane in range(0, lanes, WIDTH):
        reached = load(labels.slots, slot + lane)
        store(values, head + lane, reached)
        store(values, head + lanes + lane, load(values, tail + lanes + lane) + metres)
        prefetch(values, head + _PREFETCH_DISTANCE + 2 * lane)
        prefetch(values, head + _PREFETCH_DISTANCE + 2 * lane + WIDTH)
        sums += reached
    return float(total(sums))


@inner_kernel
def _relax(labels: Labels, scanned: _Scanned, way_out: Records, head: int) -> float:
    """Relax an exit of the scanned tree into the label at offset `head`, lane by lane.

    A lane that gets quicker takes the new metres too, so both always describe one path.

    Returns:
        The sum of the head's seconds, or `_NO_IMPROVEMENT` if no lane changed.
    """
    tail, lanes = scanned
    values = labels.values
    slot = way_out.slot * lanes
    gain = filled(0)
    # Most exits improve nothing, which one branch for all the lanes finds out fastest.
    for lane in range(0, lanes, WIDTH):
        change = load(labels.slots, slot + lane) - load(values, head + lane)
        gain = where_less(change, gain, change, gain)
    if not any_less(gain, 0):
        return _NO_IMPROVEMENT
    metres = filled(way_out.metres)
    sums = filled(0)
    for lane in range(0, lanes, WIDTH):
        reached = load(labels.slots, slot + lane)
        known = load(values, head + lane)
        before = load(values, head + lanes + lane)
        driven = load(values, tail + lanes + lane) + metres
        store(values, head + lanes + lane, where_less(reached, known, driven, before))
        store(values, head + lane, where_less(reached, known, reached, known))
        sums += load(values, head + lane)
    return float(total(sums))
