"""How many vehicles and people each stretch of street carries, both ways together."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from drt.model.timetable import Timetable
from drt.results.polylines import Geometries, Shapes, decode, shape_batches
from drt_base.arrays import Floats, Ints, offsets
from drt_base.progress import progress_bar

_ON_THE_LINE = 1.5  # Millionths of a degree: what rounding can put between a stop and its street.
_SEGMENTS_AT_ONCE = 1000  # Each may pass thousands of stops, as outside a station.


class StreetLoads(NamedTuple):
    """Lines along which the counts do not change, and the vehicles and persons that pass each."""

    lines: Geometries
    vehicles: Ints
    persons: Ints


class _Driven(NamedTuple):
    """The segments that some legs drive along.

    Attributes:
        points: In millionths of a degree. They are complex, to sort and compare as single values.
        segments: The numbers of two successive points of a leg. No pair comes twice.
        counts: The vehicles and the persons on each segment.
        stops: The numbers of the points at which a leg starts or ends.
    """

    points: Floats
    segments: Ints
    counts: Floats
    stops: Ints


def street_loads(plan: Timetable) -> StreetLoads:
    """The streets that are driven, the least loaded first. No two lines overlap."""
    shapes = []
    loads = []
    for route in plan.routes:
        for leg, aboard in zip(route.legs, plan.on_board(route), strict=False):
            shapes.append(leg.shape)
            loads.append(plan.persons(aboard))
    with progress_bar("Adding up the streets' loads", len(shapes)) as done:
        parts = []
        for legs in shape_batches(shapes, scale=10):  # A larger batch repeats more segments.
            parts.append(_driven(shapes[legs], loads[legs]))
            done(legs.stop)
        points, segments, counts, stops = _merged(parts)
        if not len(segments):
            return StreetLoads(np.empty(0, object), np.empty(0, int), np.empty(0, int))
        xy = np.column_stack([points.real, points.imag])
        return _joined(xy, *_cut_at(stops, xy, segments, counts))


def _driven(shapes: Shapes, loads: list[int]) -> _Driven:
    """The segments of some legs, given the shape of each and the people on board."""
    lines = decode(shapes, unit=1)
    numbers, points = pd.factorize(lines.points.view(complex).ravel())
    leg_of_point = lines.line_of_point
    same_leg = leg_of_point[1:] == leg_of_point[:-1]
    segments = np.column_stack([numbers[:-1], numbers[1:]])[same_leg]
    counts = np.column_stack([np.ones(len(segments)), np.array(loads)[leg_of_point[1:][same_leg]]])
    stops = numbers[np.append(lines.first[:-1], lines.first[1:] - 1)]
    return _Driven(points, *_summed(segments, counts), stops)


def _merged(parts: list[_Driven]) -> _Driven:
    """Several batches as one, with its points in order."""
    numbers, distinct = pd.factorize(np.concatenate([part.points for part in parts]))
    points, rank = np.unique(distinct, return_inverse=True)
    renumbered = np.split(rank[numbers], offsets([len(part.points) for part in parts])[1:-1])
    pairs = list(zip(renumbered, parts, strict=True))
    segments = np.concatenate([number[part.segments] for number, part in pairs])
    stops = np.concatenate([number[part.stops] for number, part in pairs])
    counts = np.concatenate([part.counts for part in parts])
    return _Driven(points, *_summed(segments, counts), np.unique(stops))


def _joined(xy: Floats, segments: Ints, counts: Floats) -> StreetLoads:
    """Join the segments that have equal counts into lines."""
    vehicles, persons = counts.astype(np.int64).T
    order = np.lexsort((vehicles, persons))
    starts_group = np.append(True, np.diff(counts[order], axis=0).any(axis=1))
    groups = shapely.multilinestrings(xy[segments[order]] / 1e6, indices=starts_group.cumsum() - 1)
    lines, group_of_line = shapely.get_parts(shapely.line_merge(groups), return_index=True)
    segment_of_line = order[starts_group][group_of_line]
    return StreetLoads(lines, vehicles[segment_of_line], persons[segment_of_line])


def _summed(segments: Ints, counts: Floats) -> tuple[Ints, Floats]:
    """Each segment once, whichever way it was driven, with its counts summed."""
    start, end = segments.T
    moving = start != end
    keys = np.minimum(start, end)[moving] * 2**32 + np.maximum(start, end)[moving]
    segment, distinct = pd.factorize(keys, sort=True)
    sums = [np.bincount(segment, column[moving]) for column in counts.T]
    return np.column_stack(np.divmod(distinct, 2**32)), np.column_stack(sums)


def _cut_at(stops: Ints, xy: Floats, segments: Ints, counts: Floats) -> tuple[Ints, Floats]:
    """Cut segments at the stops on them, so that drives to a stop and past it share segments."""
    tree = shapely.STRtree(shapely.points(xy[stops]))
    parts = []
    for start in range(0, len(segments), _SEGMENTS_AT_ONCE):
        some = slice(start, start + _SEGMENTS_AT_ONCE)
        passing, stop = tree.query(shapely.linestrings(xy[segments[some]]), "dwithin", _ON_THE_LINE)
        order = np.argsort(stop, stable=True)
        pieces, parent = _pieces(xy, segments[some], passing[order], stops[stop[order]])
        parts.append(_summed(pieces, counts[some][parent]))
    return _summed(*map(np.concatenate, zip(*parts, strict=True)))


def _pieces(xy: Floats, segments: Ints, passing: Ints, cuts: Ints) -> tuple[Ints, Ints]:
    """Cut each of the segments `passing` at the point beside it in `cuts`.

    Returns:
        The pieces of all the segments, and the index of the segment that each is a part of.
    """
    parent = np.concatenate([np.arange(len(segments)).repeat(2), passing])
    point = np.concatenate([segments.ravel(), cuts])
    order = np.lexsort((np.hypot(*(xy[point] - xy[segments[parent, 0]]).T), parent))
    parent = parent[order]
    point = point[order]
    same = parent[1:] == parent[:-1]
    return np.column_stack([point[:-1], point[1:]])[same], parent[1:][same]
