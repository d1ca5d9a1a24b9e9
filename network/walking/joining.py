"""Joining points to the footways, each by a straight line to the nearest spot that it can reach."""

from dataclasses import dataclass, fields

import numpy as np
import shapely

from drt_base.arrays import Bools, Floats, Ints
from network.geometry import displacement, metres_per_degree
from network.rules.foot_access import Level
from network.walking.graph import FootGraph

# Where a divide lies before the nearest footway, one on the near side may be this much farther.
_SEARCH_METRES = 300
# A point this near to a divide, as a stop beside a track is, may belong to either side of it.
_EITHER_SIDE_METRES = 5


@dataclass(frozen=True)
class JoinedPoints:
    """Points with the spots at which they join the footways.

    Attributes:
        points: Their (lon, lat).
        segment: The segment that each joins.
        share: How far along that segment its spot lies, from 0 to 1.
        spots: The (lon, lat) of each spot.
        metres: The straight line from each point to its spot. Infinite if it can reach no footway,
            and then its other values mean nothing.
    """

    points: Floats
    segment: Ints
    share: Floats
    spots: Floats
    metres: Floats

    def __len__(self) -> int:
        return len(self.points)

    def take(self, indexes: Ints) -> "JoinedPoints":
        """Some of the points, in the order of `indexes`."""
        return JoinedPoints(*(getattr(self, field.name)[indexes] for field in fields(self)))


class FootwayJoiner:
    """Finds where points join a graph: on the ground, and on their own side of every divide."""

    def __init__(self, graph: FootGraph, divides: Floats) -> None:
        """Index a graph that has segments, and the `divides` of its `FootSegments`."""
        self._graph = graph
        self._scale = metres_per_degree(float(graph.points[:, 1].mean()))
        self._lines = shapely.linestrings(graph.points[graph.ends] * self._scale)
        self._ground = shapely.STRtree(np.where(graph.level == Level.GROUND, self._lines, None))
        self._bridges = shapely.STRtree(np.where(graph.level == Level.BRIDGE, self._lines, None))
        self._divides = shapely.STRtree(shapely.linestrings(divides * self._scale))

    def join(self, points: Floats, on_bridge: Bools | None = None) -> JoinedPoints:
        """Join rows of (lon, lat). Those that are `on_bridge` join one if it is the nearest way."""
        shapes = shapely.points(points * self._scale)
        segment, distance = _nearest(self._ground, shapes)
        for index in np.flatnonzero(self._is_cut_off(shapes, segment) & np.isfinite(distance)):
            segment[index], distance[index] = self._nearest_clear(shapes[index], distance[index])
        if on_bridge is not None and on_bridge.any():
            bridge, to_bridge = _nearest(self._bridges, np.where(on_bridge, shapes, np.array(None)))
            segment = np.where(to_bridge < distance, bridge, segment)
            distance = np.minimum(to_bridge, distance)
        share = shapely.line_locate_point(self._lines[segment], shapes, normalized=True)
        share = np.nan_to_num(share)  # A segment may have no length.
        start, end = self._graph.points[self._graph.ends[segment].T]
        spots = start + share[:, None] * (end - start)
        metres = np.linalg.norm(displacement(points, spots), axis=1)
        return JoinedPoints(
            points, segment, share, spots, np.where(distance < np.inf, metres, np.inf)
        )

    def _is_cut_off(self, shapes: np.ndarray, segment: Ints) -> Bools:
        """Whether a divide lies between each point and the nearest spot of its segment."""
        approaches = shapely.shortest_line(shapes, self._lines[segment])
        approach, divide = self._divides.query(approaches, "intersects")
        is_beyond = ~shapely.dwithin(
            shapes[approach], self._divides.geometries[divide], _EITHER_SIDE_METRES
        )
        return np.bincount(approach[is_beyond], minlength=len(shapes)) > 0

    def _nearest_clear(self, shape: shapely.Point, least_metres: float) -> tuple[int, float]:
        """The nearest segment with no divide before it, and its distance; infinite if none is."""
        near = np.sort(self._ground.query(shape, "dwithin", least_metres + _SEARCH_METRES))
        distance = shapely.distance(shape, self._lines[near])
        distance[self._is_cut_off(np.full(len(near), shape), near)] = np.inf
        return int(near[distance.argmin()]), float(distance.min())


def _nearest(tree: shapely.STRtree, shapes: np.ndarray) -> tuple[Ints, Floats]:
    """The nearest line to each point, and its distance. That is infinite where there is none."""
    (point, line), metres = tree.query_nearest(shapes, return_distance=True, all_matches=False)
    nearest = np.zeros(len(shapes), np.int64)
    distance = np.full(len(shapes), np.inf)
    nearest[point] = line
    distance[point] = metres
    return nearest, distance
