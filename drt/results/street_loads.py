"""How many vehicles and people each stretch of street carries, both ways together."""

from typing import NamedTuple

import numpy as np
import shapely

from drt.model.timetable import Timetable
from drt_base.arrays import Floats, Ints

_ON_THE_LINE = 1.5  # Millionths of a degree: what rounding can put between a stop and its street.


class StreetLoad(NamedTuple):
    """A line along which the counts do not change."""

    line: shapely.LineString
    vehicles: int
    persons: int


def street_loads(plan: Timetable) -> list[StreetLoad]:
    """The streets that are driven, the least loaded first. No two lines overlap."""
    # Points are complex numbers here, so that they sort and compare as single values.
    shapes = []
    loads = []
    for route in plan.routes:
        for leg, aboard in zip(route.legs, plan.on_board(route), strict=False):
            shapes.append(np.reshape(leg.shape, (-1, 2)).cumsum(axis=0) @ (1, 1j))
            loads.append(plan.persons(aboard))
    if not shapes:
        return []

    # A segment is the numbers of two successive points of a leg. Its counts are vehicles, persons.
    points, point_numbers = np.unique(np.concatenate(shapes), return_inverse=True)
    leg_of_point = np.repeat(np.arange(len(shapes)), [len(shape) for shape in shapes])
    same_leg = leg_of_point[1:] == leg_of_point[:-1]
    segments = np.column_stack([point_numbers[:-1], point_numbers[1:]])[same_leg]
    counts = np.column_stack([np.ones(len(segments)), np.array(loads)[leg_of_point[1:][same_leg]]])
    segments, counts = _summed(segments, counts)

    xy = np.column_stack([points.real, points.imag])
    stops = np.unique(point_numbers[np.append(True, ~same_leg) | np.append(~same_leg, True)])
    segments, counts = _summed(*_cut_at(stops, xy, segments, counts))

    # Segments with equal counts form a group, within which they are joined into lines.
    group_counts, group = np.unique(counts[:, ::-1], axis=0, return_inverse=True)
    order = np.argsort(group.ravel(), stable=True)
    groups = shapely.multilinestrings(xy[segments[order]] / 1e6, indices=group.ravel()[order])
    lines, group_of_line = shapely.get_parts(shapely.line_merge(groups), return_index=True)
    rows = zip(lines, group_counts[group_of_line].astype(int).tolist(), strict=True)
    return [StreetLoad(line, vehicles, persons) for line, (persons, vehicles) in rows]


def _summed(segments: Ints, counts: Floats) -> tuple[Ints, Floats]:
    """Each segment once, whichever way it was driven, with its counts summed."""
    moving = segments[:, 0] != segments[:, 1]
    segments = np.sort(segments[moving])
    counts = counts[moving]
    _, first, segment = np.unique(segments @ (2**32, 1), return_index=True, return_inverse=True)
    return segments[first], np.column_stack([np.bincount(segment, column) for column in counts.T])


def _cut_at(stops: Ints, xy: Floats, segments: Ints, counts: Floats) -> tuple[Ints, Floats]:
    """Cut segments at the stops on them, so that drives to a stop and past it share segments."""
    tree = shapely.STRtree(shapely.linestrings(xy[segments]))
    stop, segment = tree.query(shapely.points(xy[stops]), "dwithin", _ON_THE_LINE)
    parent = np.concatenate([np.arange(len(segments)).repeat(2), segment])
    point = np.concatenate([segments.ravel(), stops[stop]])
    order = np.lexsort((np.hypot(*(xy[point] - xy[segments[parent, 0]]).T), parent))
    parent = parent[order]
    point = point[order]
    same = parent[1:] == parent[:-1]
    return np.column_stack([point[:-1], point[1:]])[same], counts[parent[1:][same]]
