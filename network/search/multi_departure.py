"""The search from one place to all others, for many departures at once.

It is a label-correcting search. Each state has a label with one SIMD lane per departure. An arc is
relaxed in all lanes together. A state is queued by the mean of its lanes, and again if one of them
improves later.
"""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints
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
from network.search.graph import Graph
from network.search.simd import WIDTH, any_less, filled, load, prefetch, store, total, where_less
from network.traffic.profiles import Profiles, drive

UNREACHED = -1  # The offset of a state that has no label.
_NO_IMPROVEMENT = -1.0  # In place of a sum of seconds, which is never negative.
# Labels are written in order, so their memory can be fetched this many values in advance.
_PREFETCH_DISTANCE = 640


class Labels(NamedTuple):
    """The result of a search, and its scratch space. Each thread needs its own.

    Attributes:
        values: The labels. Each holds the elapsed seconds of every lane, and then their metres.
            They are stored in the order that states are reached, which keeps the frontier in the
            cache.
        offset: Where each state's label starts in `values`, or `UNREACHED`.
        factors: The traffic factor in each lane, for the state being scanned.
        queue: The states to scan. It is empty between searches.
    """

    values: Floats
    offset: Ints
    factors: Floats
    queue: BucketQueue


class SearchBatch(NamedTuple):
    """One search: from the place `origin`, at `size` departures from number `first` on."""

    origin: int
    first: int
    size: int


class _Scanned(NamedTuple):
    """The label whose arcs are being relaxed: its `offset`, and its number of `lanes`."""

    offset: int
    lanes: int


def make_labels(graph: Graph, departures: int) -> Labels:
    """Allocate labels for searches of up to so many departures, aligned for vector loads."""
    states = len(graph.first_arc) - 1
    lanes = -(-departures // WIDTH) * WIDTH
    padded = np.empty(2 * lanes * states + WIDTH, np.float32)
    aligned = padded[-padded.ctypes.data // padded.itemsize % WIDTH :]
    factors = np.empty(lanes, np.float32)
    return Labels(aligned, np.empty(states, np.int64), factors, make_queue(states))


@kernel
def search_all(
    graph: Graph, profiles: Profiles, table: FactorTable, labels: Labels, batch: SearchBatch
) -> int:
    """Overwrite `labels` with the seconds and metres of the fastest path to every state.

    Every place is reached, since the roads are strongly connected and a closure is waited out. The
    batch must lie within the departures of `table`, and be no larger than `labels` were made for.

    Returns:
        The number of lanes, which is the batch's size rounded up to whole vectors. A label's metres
        start that far after its seconds.
    """
    origin = batch.origin
    first = batch.first
    lanes = (batch.size + WIDTH - 1) // WIDTH * WIDTH
    for state in range(len(labels.offset)):
        labels.offset[state] = UNREACHED
    for lane in range(0, 2 * lanes, WIDTH):
        store(labels.values, lane, filled(0))
    restart(labels.queue)
    for state in range(graph.first_start[origin], graph.first_start[origin + 1]):
        labels.offset[state] = 0
        push(labels.queue, state, 0.0)

    next_label = 2 * lanes
    while has_states(labels.queue):
        state = pop(labels.queue)
        tail = labels.offset[state]
        profile = graph.profile[state]
        scanned = _Scanned(tail, lanes)
        tabulated = not table.may_wait[state] and _read_factors(
            table, labels, scanned, profile, first
        )
        for index in range(graph.first_arc[state], graph.first_arc[state + 1]):
            arc = graph.arcs[index]
            if not tabulated:
                # Each lane's exact drive stands in for its factor, and is multiplied by 1 second.
                for lane in range(lanes):
                    clock = table.departures[first + lane] + labels.values[tail + lane]
                    labels.factors[lane] = drive(profiles, profile, np.float64(arc.seconds), clock)
            seconds = arc.seconds if tabulated else 1.0
            head = labels.offset[arc.head]
            if head == UNREACHED:
                labels.offset[arc.head] = next_label
                key = _first_label(labels, scanned, next_label, seconds, arc.metres)
                next_label += 2 * lanes
                prefetch(graph.arcs, graph.first_arc[arc.head])
                prefetch(graph.profile, arc.head)
            else:
                key = _relax(labels, scanned, head, seconds, arc.metres)
            if key >= 0 and arc.head < graph.first_end:
                push(labels.queue, arc.head, key / lanes)
    return lanes


@inner_kernel
def _read_factors(
    table: FactorTable, labels: Labels, scanned: _Scanned, profile: int, first: int
) -> bool:
    """Write into `labels.factors` the traffic factor that each lane meets at its elapsed time.

    `first` is the index in `table` of the first lane's departure.

    Returns:
        False if some lane is past the table's horizon. The factors are then incomplete.
    """
    tail, lanes = scanned
    coefficients = table.coefficients
    row = len(table.departures)
    for lane in range(0, lanes, WIDTH):
        at = profile * ROWS * row + first + lane
        elapsed = load(labels.values, tail + lane)
        slope = load(coefficients, at + SLOPE * row)
        factor = load(coefficients, at + FACTOR * row) + slope * elapsed
        for ahead in range(KNOTS_AHEAD):
            past = elapsed - load(coefficients, at + (KNOT_TIME + ahead) * row)
            if not any_less(0, past):
                break
            slope_change = load(coefficients, at + (SLOPE_CHANGE + ahead) * row)
            factor += where_less(0, past, past, 0) * slope_change
        else:
            if any_less(load(coefficients, at + HORIZON * row), elapsed):
                return False
        store(labels.factors, lane, factor)
    return True


@inner_kernel
def _first_label(
    labels: Labels, scanned: _Scanned, head: int, seconds: float, metres: float
) -> float:
    """Write a new label at offset `head`: the scanned one, plus one arc.

    The arc's `seconds` are multiplied by `labels.factors`. Returns the sum of the new label's
    seconds.
    """
    tail, lanes = scanned
    values = labels.values
    sums = filled(0)
    for lane in range(0, lanes, WIDTH):
        reached = load(values, tail + lane) + load(labels.factors, lane) * seconds
        store(values, head + lane, reached)
        store(values, head + lanes + lane, load(values, tail + lanes + lane) + metres)
        prefetch(values, head + _PREFETCH_DISTANCE + 2 * lane)
        prefetch(values, head + _PREFETCH_DISTANCE + 2 * lane + WIDTH)
        sums += reached
    return float(total(sums))


@inner_kernel
def _relax(labels: Labels, scanned: _Scanned, head: int, seconds: float, metres: float) -> float:
    """Relax an arc from the scanned label into that at offset `head`, lane by lane.

    A lane that gets quicker takes the new metres too, so both always describe one path.

    Returns:
        The sum of the head's seconds, or `_NO_IMPROVEMENT` if no lane changed.
    """
    tail, lanes = scanned
    values = labels.values
    gain = filled(0)
    # Most arcs improve nothing, which one branch for all the lanes finds out fastest.
    for lane in range(0, lanes, WIDTH):
        reached = load(values, tail + lane) + load(labels.factors, lane) * seconds
        change = reached - load(values, head + lane)
        gain = where_less(change, gain, change, gain)
    if not any_less(gain, 0):
        return _NO_IMPROVEMENT
    sums = filled(0)
    for lane in range(0, lanes, WIDTH):
        reached = load(values, tail + lane) + load(labels.factors, lane) * seconds
        known = load(values, head + lane)
        before = load(values, head + lanes + lane)
        driven = load(values, tail + lanes + lane) + metres
        store(values, head + lanes + lane, where_less(reached, known, driven, before))
        store(values, head + lane, where_less(reached, known, reached, known))
        sums += load(values, head + lane)
    return float(total(sums))
