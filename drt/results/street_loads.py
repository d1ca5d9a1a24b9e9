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
    shapes, loads = [], []
    for route in plan.routes:
        for leg, aboard in zip(route.legs, plan.on_board(route), strict=False):
            shapes.append(np.reshape(leg.shape, (-1, 2)).cumsum(axis=0) @ (1, 1j))
            loads.append(plan.persons(aboard))
    if not shapes:
        return []
    # Points are complex numbers here, so that they sort and compare as single values.
    points, point = np.unique(np.concatenate(shapes), return_inverse=True)
    owner = np.repeat(np.arange(len(shapes)), [len(shape) for shape in shapes])
    within = owner[1:] == owner[:-1]
    counts = np.column_stack([np.ones(within.sum()), np.array(loads)[owner[1:][within]]])
    pairs, counts = _summed(np.column_stack([point[:-1], point[1:]])[within], counts)

    xy = np.column_stack([points.real, points.imag])
    stops = np.unique(point[np.append(True, ~within) | np.append(~within, True)])
    pairs, counts = _summed(*_cut_at(stops, xy, pairs, counts))
    kinds, kind = np.unique(counts[:, ::-1], axis=0, return_inverse=True)
    order = np.argsort(kind.ravel(), stable=True)
    groups = shapely.multilinestrings(xy[pairs[order]] / 1e6, indices=kind.ravel()[order])
    lines, kind = shapely.get_parts(shapely.line_merge(groups), return_index=True)
    rows = zip(lines, kinds[kind].astype(int).tolist(), strict=True)
    return [StreetLoad(line, vehicles, persons) for line, (persons, vehicles) in rows]


def _summed(pairs: Ints, counts: Floats) -> tuple[Ints, Floats]:
    """Each piece of road once, whichever way it was driven."""
    moving = pairs[:, 0] != pairs[:, 1]
    pairs, counts = np.sort(pairs[moving]), counts[moving]
    _, first, piece = np.unique(pairs @ (2**32, 1), return_index=True, return_inverse=True)
    return pairs[first], np.column_stack([np.bincount(piece, column) for column in counts.T])


def _cut_at(stops: Ints, xy: Floats, pairs: Ints, counts: Floats) -> tuple[Ints, Floats]:
    """Cut pieces at the stops on them, so that driving to a stop and past it are the same road."""
    tree = shapely.STRtree(shapely.linestrings(xy[pairs]))
    stop, piece = tree.query(shapely.points(xy[stops]), "dwithin", _ON_THE_LINE)
    owner = np.concatenate([np.arange(len(pairs)).repeat(2), piece])
    point = np.concatenate([pairs.ravel(), stops[stop]])
    order = np.lexsort((np.hypot(*(xy[point] - xy[pairs[owner, 0]]).T), owner))
    owner, point = owner[order], point[order]
    same = owner[1:] == owner[:-1]
    return np.column_stack([point[:-1], point[1:]])[same], counts[owner[1:][same]]
