"""Following a path that is known: its stretches of road, its time at any departure, and its line.

A path is a sequence of states. Each is one stretch: a link or part of one, and the turn at its end.
"""

import math

import numpy as np

from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel
from network.search.road_graph import RoadGraph, part_of_link
from network.streets import Streets
from network.traffic.profiles import Profiles, drive

# A path's states are those from `first` up to `stop` of an array that several paths share. It
# begins at fraction `start` of its first link, and stops at fraction `end` of its last.
PATH = np.dtype(
    [
        ("first", np.int64),
        ("stop", np.int64),
        ("start", np.float64),
        ("end", np.float64),
        ("departure", np.float64),
        ("seconds", np.float64),
        ("metres", np.float64),
    ],
    align=True,
)
# A stretch runs from fraction `start` of its link to `end`. Its seconds are at traffic factor 1.
STRETCH = np.dtype(
    [
        ("link", np.int64),
        ("profile", np.int64),
        ("start", np.float64),
        ("end", np.float64),
        ("seconds", np.float64),
        ("metres", np.float64),
    ],
    align=True,
)


@inner_kernel
def _stretch(
    graph: RoadGraph, path: Records, states: Ints, index: int
) -> tuple[float, float, float, float]:
    """The start, the end, the seconds and the metres of a path's stretch at `states[index]`."""
    state = graph.states[states[index]]
    start = path.start if index == path.first else 0.0
    if index == path.stop - 1:
        seconds, metres = part_of_link(graph, state.link, path.end - start, 0.0)
        return start, path.end, seconds, metres
    arc = state.first_arc
    while graph.arcs[arc].head != states[index + 1]:
        arc += 1
    if start == 0:
        return start, 1.0, np.float64(graph.arcs[arc].seconds), np.float64(graph.arcs[arc].metres)
    seconds, metres = part_of_link(graph, state.link, 1 - start, graph.turn_seconds[arc])
    return start, 1.0, seconds, metres


@kernel
def measure(graph: RoadGraph, profiles: Profiles, path: Records, states: Ints) -> None:
    """Write a path's `metres`, and its `seconds` from its `departure`: infinite with no states."""
    path.seconds = 0.0 if path.stop > path.first else math.inf
    path.metres = 0.0
    for index in range(path.first, path.stop):
        _, _, seconds, metres = _stretch(graph, path, states, index)
        profile = graph.states[states[index]].profile
        if path.seconds < math.inf:
            path.seconds += drive(profiles, profile, seconds, path.departure + path.seconds)
        path.metres += metres


@kernel
def measure_all(graph: RoadGraph, profiles: Profiles, paths: Records, states: Ints) -> None:
    """`measure` each of some paths."""
    for number in range(len(paths)):
        measure(graph, profiles, paths[number], states)


@kernel
def list_stretches(graph: RoadGraph, paths: Records, states: Ints, stretches: Records) -> None:
    """Write the stretch of each of some paths' `states` at the same index of `stretches`."""
    for number in range(len(paths)):
        for index in range(paths[number].first, paths[number].stop):
            start, end, seconds, metres = _stretch(graph, paths[number], states, index)
            stretch = stretches[index]
            stretch.link = graph.states[states[index]].link
            stretch.profile = graph.states[states[index]].profile
            stretch.start = start
            stretch.end = end
            stretch.seconds = seconds
            stretch.metres = metres


def points_along(streets: Streets, stretches: Records) -> tuple[Floats, Ints]:
    """The (lon, lat) points of some stretches, each without the one at which it starts.

    Returns:
        All the points; and where those of each stretch start, and where the last ends.
    """
    street = stretches["link"] // 2
    most = (streets.first_point[street + 1] - streets.first_point[street]).sum()
    points = np.empty((most, 2))
    first = np.zeros(len(stretches) + 1, np.int64)
    _draw(streets.first_point, streets.points, streets.along, stretches, points, first)
    return points[: first[-1]], first


@kernel
def _draw(
    first_point: Ints, given: Floats, along: Floats, stretches: Records, points: Floats, first: Ints
) -> None:
    """Write the `points` and the offsets `first` of `points_along`, from arrays of `Streets`."""
    count = 0
    for number in range(len(stretches)):
        stretch = stretches[number]
        begin = first_point[stretch.link // 2]
        finish = first_point[stretch.link // 2 + 1] - 1
        step = 1
        if stretch.link % 2:
            begin, finish = finish, begin
            step = -1
        length = abs(along[finish] - along[begin])
        is_whole = stretch.start == 0 and stretch.end == 1
        point = begin
        while stretch.end > stretch.start and point != finish:
            point += step
            metres = abs(along[point] - along[begin])
            beyond = metres - stretch.end * length
            is_last = point == finish or (beyond >= 0 and not is_whole)
            if is_whole or is_last or metres > stretch.start * length:
                back = beyond / abs(along[point] - along[point - step]) if beyond > 0 else 0.0
                for axis in range(2):
                    reached = given[point, axis]
                    points[count, axis] = reached + back * (given[point - step, axis] - reached)
                count += 1
            if is_last:
                break
        first[number + 1] = count
