"""Lower bounds on what is left of a trip, from landmarks (ALT: Goldberg & Harrelson 2005).

A landmark is a state far out, whose distances to and from every state are known. By the triangle
inequality, the way from a state to a goal is no shorter than the difference of their distances.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from drt_base.arrays import Floats, Ints, offsets
from drt_base.compiled import inner_kernel, kernel
from network.search.bucket_queue import BucketQueue, has_states, make_queue, pop, push, restart
from network.search.road_graph import Positions, RoadGraph
from network.traffic.profiles import DAY, Profiles, knot_before

_LANDMARKS = 16
COLUMNS = 2 * _LANDMARKS  # At 16 bits each, a state's distances fill one line of the cache.
_FEWEST_CHOICES = 100
_LINE_BYTES = 64
# Distances are whole units up to the first of these. With the second, differences fit in 16 bits.
_MOST_UNITS = 30_000
_MOST_LINK_UNITS = 2_000
_SLOTS = 288  # The day is cut into this many slots of five minutes.
_SLOT_SECONDS = DAY // _SLOTS
_SAFETY = 1 - 1e-5  # Keeps a bound below the truth in spite of rounding.


class Landmarks(NamedTuple):
    """The distances of some landmarks under fixed weights, in whole units.

    Attributes:
        rows: For each state, its distance to each landmark, and the negated one from each. With
            no rows there are no landmarks, and every bound is 0.
        link_units: The weight of each state's link, without a turn.
        scale: For each slot of the day, the least that a unit costs a search that is in that slot.
    """

    rows: Ints
    link_units: Floats
    scale: Floats


NO_LANDMARKS = Landmarks(
    np.zeros((0, COLUMNS), np.int16), np.zeros(0, np.float32), np.zeros(_SLOTS)
)


class _Arcs(NamedTuple):
    """A graph with fixed weights, in compressed rows."""

    first: Ints
    head: Ints
    weight: Floats


def landmarks_by_length(graph: RoadGraph, cost_per_metre: float, ends: Ints) -> Landmarks:
    """Landmarks for a search in which each metre costs at least so much.

    They are chosen around the states `ends`, at which trips start and end.
    """
    link_weights = cost_per_metre * graph.link_metres[graph.states["link"]]
    weights = cost_per_metre * graph.arcs["metres"].astype(np.float64)
    return _landmarks(graph, weights, link_weights, np.ones(_SLOTS), ends)


def landmarks_by_time(
    graph: RoadGraph, profiles: Profiles, start: float, end: float, ends: Ints
) -> Landmarks:
    """Landmarks for a search by time, under each road's least factor between two times of day.

    They are valid at all hours, and tightest between those two. They are chosen around the states
    `ends`, at which trips start and end.
    """
    profile = graph.states["profile"]
    used = np.unique(profile).astype(np.int64)
    factors = np.ones(len(profiles.first) - 1)
    scale = np.full(_SLOTS, np.inf)
    for first in range(0, len(used), 2000):
        _weigh_profiles(profiles, used[first : first + 2000], start, end, factors, scale)
    degree = graph.states["end_arc"] - graph.states["first_arc"]
    weights = factors[profile].repeat(degree) * graph.arcs["seconds"]
    link_weights = factors[profile] * graph.link_seconds[graph.states["link"]]
    return _landmarks(graph, weights, link_weights, np.where(np.isfinite(scale), scale, 0), ends)


def _landmarks(
    graph: RoadGraph, weights: Floats, link_weights: Floats, scale: Floats, ends: Ints
) -> Landmarks:
    """Choose each landmark as far as can be from those before it, and measure its distances.

    Args:
        graph: The roads.
        weights: The weight of each arc, in about seconds.
        link_weights: That of each state's link.
        scale: For each slot of the day, the least ratio of any arc's cost to its weight.
        ends: The states to choose from, unless they are few. Landmarks at the rim of the area that
            is served guide far better than those at the rim of a larger map.
    """
    count = len(graph.states)
    first = np.append(graph.states["first_arc"], len(weights)).astype(np.int64)
    head = graph.arcs["head"].astype(np.int32)
    tail = np.arange(count, dtype=np.int32).repeat(np.diff(first))
    by_head = np.argsort(head, kind="stable")
    forward = _Arcs(first, head, weights)
    backward = _Arcs(offsets(np.bincount(head, minlength=count)), tail[by_head], weights[by_head])
    queue = make_queue(count)

    def distances(arcs: _Arcs, source: int) -> Floats:
        found = np.full(count, np.inf)
        _search_everywhere(arcs, source, queue, found)
        return found

    # A landmark on a road that is closed to through traffic would be out of most states' reach.
    turns = csr_array((np.ones(len(head)), head.copy(), first.copy()), (count, count))
    turns.sum_duplicates()
    _, component = connected_components(turns, connection="strong")
    public = np.flatnonzero(component == np.bincount(component).argmax())
    served = np.intersect1d(public, ends)
    choices = served if len(served) >= _FEWEST_CHOICES else public
    apart = distances(forward, int(choices[0]))[choices]
    columns = np.empty((COLUMNS, count), np.int16)
    unit = 0.0
    for number in range(_LANDMARKS):
        landmark = int(choices[apart.argmax()])
        inward = distances(backward, landmark)
        outward = distances(forward, landmark)
        round_trip = (inward + outward)[choices]
        apart = np.minimum(apart, round_trip) if number else round_trip
        # Distances that are cut off at some limit still give true bounds.
        unit = unit or max(round_trip.max(), 1.0) / _MOST_UNITS
        columns[number] = np.minimum(inward / unit, _MOST_UNITS)
        columns[_LANDMARKS + number] = -np.minimum(outward / unit, _MOST_UNITS)
    rows = _aligned_rows(count)
    rows[:] = columns.T
    return Landmarks(rows, (link_weights / unit).astype(np.float32), _SAFETY * unit * scale)


def _aligned_rows(count: int) -> Ints:
    """Allocate rows of distances that each lie within one line of the processor's cache."""
    flat = np.empty((count + 1) * COLUMNS, np.int16)
    skipped = -flat.ctypes.data % _LINE_BYTES // flat.itemsize
    return flat[skipped : skipped + count * COLUMNS].reshape(count, COLUMNS)


@kernel
def _search_everywhere(arcs: _Arcs, source: int, queue: BucketQueue, distances: Floats) -> None:
    """Write the distance from a state to every other into `distances`, which start as infinite."""
    distances[source] = 0
    restart(queue)
    push(queue, source, 0.0)
    while has_states(queue):
        state = pop(queue)
        for index in range(arcs.first[state], arcs.first[state + 1]):
            distance = distances[state] + arcs.weight[index]
            if distance < distances[arcs.head[index]]:
                distances[arcs.head[index]] = distance
                push(queue, arcs.head[index], distance)


@kernel
def _weigh_profiles(
    profiles: Profiles, used: Ints, start: float, end: float, factors: Floats, scale: Floats
) -> None:
    """Write the least factor of the `used` profiles between two times into `factors`.

    One that is closed all that time gets its least of the day. Each slot's `scale` is lowered to
    the least ratio of a profile's factor in that slot to the one written.
    """
    for profile in used:
        factor = _least_factor(profiles, profile, start, min(end, DAY))
        if end > DAY:
            factor = min(factor, _least_factor(profiles, profile, 0.0, end - DAY))
        if factor == math.inf:
            factor = _least_factor(profiles, profile, 0.0, float(DAY))
        factors[profile] = factor if factor < math.inf else 0.0
        for slot in range(_SLOTS if factors[profile] > 0 else 0):
            opens = float(slot * _SLOT_SECONDS)
            least = _least_factor(profiles, profile, opens, opens + _SLOT_SECONDS)
            scale[slot] = min(scale[slot], least / factor)


@kernel
def _least_factor(profiles: Profiles, profile: int, start: float, end: float) -> float:
    """A profile's least factor between two times of one day."""
    least = math.inf
    last = profiles.first[profile + 1] - 1
    for knot in range(knot_before(profiles, profile, start), last + 1):
        since = profiles.time[knot]
        if since > end:
            break
        until = min(end, profiles.time[knot + 1]) if knot < last else end
        lowest_at = until if profiles.slope[knot] < 0 else max(start, since)
        least = min(least, profiles.factor[knot] + profiles.slope[knot] * (lowest_at - since))
    return max(least, 0.0)


@inner_kernel
def least_scale(landmarks: Landmarks, departure: float, seconds: float) -> float:
    """The least that a unit costs within so many seconds of a departure."""
    time = departure - DAY * math.floor(departure / DAY)
    first = int(time / _SLOT_SECONDS)
    last = int((time + min(seconds, DAY)) / _SLOT_SECONDS)
    least = math.inf
    for slot in range(first, last + 1):
        least = min(least, landmarks.scale[slot % _SLOTS])
    return least


@inner_kernel
def aim_at(
    graph: RoadGraph, landmarks: Landmarks, positions: Positions, place: int, goal: Ints
) -> None:
    """Write the one row of `goal`, so that `units_left` bounds the way to a place."""
    if not len(landmarks.rows):
        return
    for column in range(COLUMNS):
        goal[0, column] = -_MOST_UNITS - _MOST_LINK_UNITS
    for position in range(positions.first[place], positions.first[place + 1]):
        link = graph.states[positions.state[position]].link
        for index in range(graph.first_on_link[link], graph.first_on_link[link + 1]):
            state = graph.by_link[index]
            along = _SAFETY * positions.fraction[position] * landmarks.link_units[state]
            further = int(min(along, _MOST_LINK_UNITS))
            for column in range(COLUMNS):
                goal[0, column] = max(goal[0, column], landmarks.rows[state, column] - further)


@inner_kernel
def units_left(landmarks: Landmarks, state: int, goal: Ints) -> int:
    """A lower bound on the units from a state to the `goal` that `aim_at` wrote."""
    if not len(landmarks.rows):
        return 0
    # Each distance was rounded down, so a difference can be up to one unit too large.
    return int(max(_largest_difference(landmarks.rows, state, goal) - 1, 0))


@intrinsic  # type: ignore[untyped-decorator]
def _largest_difference(_: Any, rows: Any, _row: Any, goal: Any) -> Any:
    """The largest entry of `rows[row] - goal[0]`, in a few vector instructions."""
    vector = ir.VectorType(ir.IntType(16), COLUMNS)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        table = context.make_array(rows)(context, builder, values[0])
        if context.enable_boundscheck:
            length = builder.extract_value(table.shape, 0)
            cgutils.do_boundscheck(context, builder, values[1], length, 0)
        own = builder.gep(table.data, [builder.mul(values[1], values[1].type(COLUMNS))])
        other = context.make_array(goal)(context, builder, values[2]).data
        first, second = (
            builder.load(builder.bitcast(address, vector.as_pointer()), align=2)
            for address in (own, other)
        )
        kind = ir.FunctionType(vector.element, [vector])
        name = f"llvm.vector.reduce.smax.v{COLUMNS}i16"
        largest = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(largest, [builder.sub(first, second)])

    return types.int16(rows, types.intp, goal), generate
