"""The exact search for one trip, in double precision: a time-dependent A* search.

Landmarks only decide which states are scanned. Every state that could lie on a best path is, and
ties go to the lower state, so the path found is the same with any landmarks or with none.
"""

import math
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Ints, Records
from drt_base.compiled import inner_kernel, kernel
from network.search.bucket_queue import BucketQueue, has_states, make_queue, pop, push, restart
from network.search.landmarks import COLUMNS, Landmarks, aim_at, least_scale, units_left
from network.search.road_graph import Positions, RoadGraph, part_of_link, stop_ahead
from network.search.stretches import measure
from network.traffic.profiles import DAY, Profiles, drive, knot_before

Trip = tuple[int, int, float]  # Origin place, destination place, departure in seconds of the day.
TRIP = np.dtype([("origin", np.int64), ("destination", np.int64), ("departure", np.float64)])

KEY_PER_METRE = 0.1  # Makes a bucket of the queue about as wide as in a search by time.
_TIE_BREAK = 1e-5  # Of two equally short paths, take the one that is faster in free flow.
# Keys are whole ticks, so that a tie is one whatever the order of the sums. Each arc adds at least
# one, so that no ring of arcs of no length can tie with itself.
_TICKS_PER_SECOND = 2.0**26
# A trip is first taken to last at most this many times its lower bound, and these seconds more.
_EXPECTED_RATIO = 1.2
_EXPECTED_EXTRA_SECONDS = 90.0
_QUEUE_HEADROOM = 100.0  # A trip starts within its link, so its keys can be below that link's.

# `key` is the cost of the best way to a state so far, and `bound` the least that is left from it.
# `parent` is the state before it; or, after a trip's first stretch, `~position` of its origin.
_LABEL = np.dtype([("key", np.float64), ("bound", np.float32), ("parent", np.int32)], align=True)


class PathWorkspace(NamedTuple):
    """The scratch space of one search at a time.

    Attributes:
        labels: How each state was reached, and last the goal. Keys are infinite between searches.
        touched: The states that the current search has reached.
        goal: The destination's distances from the landmarks.
        queue: The states to scan.
        found: The states of the paths found. It has room for two of the longest possible.
    """

    labels: Records
    touched: Ints
    goal: Ints
    queue: BucketQueue
    found: Ints


class PathQuery(NamedTuple):
    """What the searches of a batch share.

    Attributes:
        graph: The roads.
        profiles: Their traffic.
        origins: The places that trips start from.
        destinations: Those that they end at.
        landmarks: By length if `shortest`, and else by time.
        shortest: Whether the paths of fewest metres are wanted instead of the fastest.
    """

    graph: RoadGraph
    profiles: Profiles
    origins: Positions
    destinations: Positions
    landmarks: Landmarks
    shortest: bool


class _Guide(NamedTuple):
    """What a unit of the landmarks costs in one search, and the key of the queue's first bucket."""

    scale: float
    floor: float


class _Entry(NamedTuple):
    """Being at a `fraction` of a state's link with some `key`, and the `parent` of what follows."""

    state: int
    fraction: float
    key: float
    parent: int


def make_path_workspace(graph: RoadGraph) -> PathWorkspace:
    """Allocate the scratch space for one search at a time on a graph."""
    states = len(graph.states)
    labels = np.zeros(states + 1, _LABEL)
    labels["key"] = np.inf
    return PathWorkspace(
        labels=labels,
        touched=np.empty(states, np.int32),
        goal=np.zeros((1, COLUMNS), np.int16),
        queue=make_queue(states),
        found=np.empty(2 * (states + 1), np.int32),
    )


@kernel
def find_paths(
    query: PathQuery, workspace: PathWorkspace, trips: Records, paths: Records, most_work: int
) -> tuple[int, int]:
    """Search some `TRIP`s in turn, and write each `PATH`, with its states in `workspace.found`.

    It stops early once `found` may be full, or its searches have reached `most_work` states.

    Returns:
        How many trips were searched, which is at least one; and how many states they reached.
    """
    labels = workspace.labels
    goal = labels[len(labels) - 1]
    used = 0
    work = 0
    for number in range(len(trips)):
        trip = trips[number]
        aim_at(query.graph, query.landmarks, query.destinations, trip.destination, workspace.goal)
        units = _units_from_origin(query, workspace, trip)
        least = units * least_scale(query.landmarks, trip.departure, 0.0)
        expected = _EXPECTED_RATIO * least + _EXPECTED_EXTRA_SECONDS
        scale = least_scale(query.landmarks, trip.departure, expected)
        touched = _search(query, workspace, trip, scale)
        # The bounds hold only while traffic is no lighter than `scale` says. If it may be before
        # the arrival found, search again with bounds that hold until then.
        safe = least_scale(query.landmarks, trip.departure, goal.key)
        if safe < scale:
            work += touched
            _clear(workspace, touched)
            touched = _search(query, workspace, trip, safe)
        path = paths[number]
        path.departure = trip.departure
        path.first = used
        _trace(query, workspace, trip, path)
        measure(query.graph, query.profiles, path, workspace.found)
        _clear(workspace, touched)
        used = path.stop
        work += touched
        if used > len(labels) or work >= most_work:
            return number + 1, work
    return len(trips), work


@inner_kernel
def _units_from_origin(query: PathQuery, workspace: PathWorkspace, trip: Records) -> int:
    """The least `units_left` from the start of any link on which a trip's origin lies."""
    origins = query.origins
    least = units_left(query.landmarks, origins.state[origins.first[trip.origin]], workspace.goal)
    for position in range(origins.first[trip.origin] + 1, origins.first[trip.origin + 1]):
        least = min(least, units_left(query.landmarks, origins.state[position], workspace.goal))
    return least


@kernel
def _search(query: PathQuery, workspace: PathWorkspace, trip: Records, scale: float) -> int:
    """Label the states on the way to a trip's goal, and return how many were touched.

    A state's bound is its `units_left` times `scale`.
    """
    labels = workspace.labels
    origins = query.origins
    guide = _Guide(scale, scale * _units_from_origin(query, workspace, trip) - _QUEUE_HEADROOM)
    touched = 0
    restart(workspace.queue)
    for position in range(origins.first[trip.origin], origins.first[trip.origin + 1]):
        entry = _Entry(origins.state[position], origins.fraction[position], 0.0, ~position)
        touched = _scan(query, workspace, trip, guide, entry, touched)
    while has_states(workspace.queue):
        state = pop(workspace.queue)
        if labels[state].key + labels[state].bound <= labels[len(labels) - 1].key:
            entry = _Entry(state, 0.0, labels[state].key, state)
            touched = _scan(query, workspace, trip, guide, entry, touched)
    return touched


@inner_kernel
def _scan(
    query: PathQuery,
    workspace: PathWorkspace,
    trip: Records,
    guide: _Guide,
    entry: _Entry,
    touched: int,
) -> int:
    """Drive along one link, to the goal if it is there and into each turn. Returns `touched`."""
    graph = query.graph
    labels = workspace.labels
    goal = labels[len(labels) - 1]
    state = graph.states[entry.state]
    clock = trip.departure + entry.key
    factor = (0.0, 0.0) if query.shortest else _factor(query.profiles, state.profile, clock)
    end = stop_ahead(graph, query.destinations, trip.destination, state.link, entry.fraction)
    if end < math.inf:
        stretch = part_of_link(graph, state.link, end - entry.fraction, 0.0)
        _offer(goal, entry, _cost(query, state.profile, stretch, clock, factor))
    for index in range(state.first_arc, state.end_arc):
        arc = graph.arcs[index]
        stretch = np.float64(arc.seconds), np.float64(arc.metres)
        if entry.fraction > 0:
            stretch = part_of_link(graph, state.link, 1 - entry.fraction, graph.turn_seconds[index])
        head = labels[np.uint32(arc.head)]
        is_new = head.key == math.inf
        if _offer(head, entry, _cost(query, state.profile, stretch, clock, factor)):
            if is_new:
                head.bound = guide.scale * units_left(query.landmarks, arc.head, workspace.goal)
                workspace.touched[touched] = arc.head
                touched += 1
            if head.key + head.bound <= goal.key:
                push(workspace.queue, arc.head, head.key + head.bound - guide.floor)
    return touched


@inner_kernel
def _offer(label: Records, entry: _Entry, cost: float) -> bool:
    """Let a label take the way from an entry if that is better, and say whether its key fell."""
    key = np.floor((entry.key + cost) * _TICKS_PER_SECOND + 1.5) / _TICKS_PER_SECOND
    if key < label.key:
        label.key = key
        label.parent = entry.parent
        return True
    if key == label.key:
        label.parent = min(label.parent, entry.parent)
    return False


@inner_kernel
def _cost(
    query: PathQuery,
    profile: int,
    stretch: tuple[float, float],
    clock: float,
    factor: tuple[float, float],
) -> float:
    """What a stretch of so many seconds and metres adds to a key, given its profile's `_factor`."""
    seconds, metres = stretch
    if query.shortest:
        return KEY_PER_METRE * metres + _TIE_BREAK * seconds
    value, holds_for = factor
    if seconds * value <= holds_for:
        return seconds * value
    return drive(query.profiles, profile, seconds, clock)


@inner_kernel
def _factor(profiles: Profiles, profile: int, clock: float) -> tuple[float, float]:
    """A profile's factor at a time, and the seconds until its next knot.

    A drive that ends by then has nothing to gain by waiting, so it takes just that factor.
    """
    time = clock - DAY * math.floor(clock / DAY)
    knot = knot_before(profiles, profile, time)
    until = profiles.time[knot + 1] if knot + 1 < profiles.first[profile + 1] else DAY
    return profiles.factor[knot] + profiles.slope[knot] * (time - profiles.time[knot]), until - time


@inner_kernel
def _trace(query: PathQuery, workspace: PathWorkspace, trip: Records, path: Records) -> None:
    """Write the states that lead to the goal from `path.first` on, and the path's other ends."""
    labels = workspace.labels
    goal = labels[len(labels) - 1]
    path.stop = path.first
    if goal.key == math.inf:
        return
    parent = goal.parent
    path.stop += 1
    while parent >= 0:
        parent = labels[parent].parent
        path.stop += 1
    path.start = query.origins.fraction[~parent]
    workspace.found[path.first] = query.origins.state[~parent]
    parent = goal.parent
    for index in range(path.stop - 1, path.first, -1):
        workspace.found[index] = parent
        parent = labels[parent].parent
    link = query.graph.states[workspace.found[path.stop - 1]].link
    entry = path.start if goal.parent < 0 else 0.0
    path.end = stop_ahead(query.graph, query.destinations, trip.destination, link, entry)


@inner_kernel
def _clear(workspace: PathWorkspace, touched: int) -> None:
    """Make the labels ready for the next search."""
    for index in range(touched):
        workspace.labels[workspace.touched[index]].key = math.inf
    workspace.labels[len(workspace.labels) - 1].key = math.inf
