"""Finding where a vehicle serves the roads that it cannot reach.

A gate is where such a road meets one that the vehicle can reach: the end of a private drive, a
bollard, a low bridge. A road that meets none has its gate where it comes within a few metres of
one, since maps lose the footpaths and the short links between roads.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from network.arrays import Bools, Floats, Ints
from network.road_table import RoadTable

_GAP_METRES = 20
_GAP_PENALTY_METRES = 500  # Crossing a gap counts as this much walking, since it may be a fence.


class Gate(NamedTuple):
    """The `point` of a gate in the road table's metres, and the `roads` walked to get there."""

    point: Floats
    roads: list[int]


class Gates:
    """The shortest walk to a gate from every point of the roads that are out of reach."""

    def __init__(self, table: RoadTable) -> None:
        self._table = table
        road = table.road_of_point
        own = np.flatnonzero(~table.reachable[road] & table.walkable[road])
        nodes, first, self._vertex = np.unique(
            table.nodes[own], return_index=True, return_inverse=True
        )
        self._own = own
        self._points = table.points[own[first]]

        step = np.flatnonzero(road[own[:-1]] == road[own[1:]])
        tail, head = np.sort([self._vertex[step], self._vertex[step + 1]], axis=0)
        pairs = zip(tail.tolist(), head.tolist(), strict=True)
        self._road_between = dict(zip(pairs, road[own[step]].tolist(), strict=True))
        tail, head = np.array([*self._road_between], np.int64).reshape(-1, 2).T
        metres = np.hypot(*(self._points[tail] - self._points[head]).T)

        # One more vertex stands for all that vehicles reach, and is joined to every gate.
        self._outside = len(nodes)
        gates, entry = self._entries(nodes, on_ground=~table.overhead[road[own[first]]])
        ends = np.append(tail, gates), np.append(head, np.full(len(gates), self._outside))
        graph = coo_array((np.append(metres, entry) + 1e-6, ends), (self._outside + 1,) * 2)
        self._metres, self._toward = dijkstra(
            graph, directed=False, indices=self._outside, return_predecessors=True
        )

    def nearest(self, road: int, point: Floats) -> Gate | None:
        """The gate of a point beside an unreachable road; None if the road has no gate."""
        table = self._table
        first, end = table.first_point[road : road + 2]
        line = table.points[first:end]
        along = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
        position = shapely.line_locate_point(table.lines[road], shapely.points(point))
        start = np.searchsorted(self._own, first)
        vertices = self._vertex[start : start + len(line)]
        metres = np.abs(along - position) + self._metres[vertices]
        if not np.isfinite(metres).any():
            return None
        vertex = int(vertices[np.nanargmin(metres)])
        roads = [road]
        while (onward := int(self._toward[vertex])) != self._outside:
            roads.append(self._road_between[min(vertex, onward), max(vertex, onward)])
            vertex = onward
        return Gate(self._points[vertex], roads)

    def _entries(self, nodes: Ints, on_ground: Bools) -> tuple[Ints, Floats]:
        """The vertices that are gates, and the metres that each adds to a walk."""
        table = self._table
        serving = table.reachable & table.stoppable
        joined = np.isin(nodes, table.nodes[serving[table.road_of_point]])
        loose = np.flatnonzero(~joined & on_ground)
        (near, _), gaps = shapely.STRtree(table.lines[serving & ~table.overhead]).query_nearest(
            shapely.points(self._points[loose]),
            max_distance=_GAP_METRES,
            return_distance=True,
            all_matches=False,
        )
        metres = np.append(np.zeros(joined.sum()), _GAP_PENALTY_METRES + gaps)
        return np.append(np.flatnonzero(joined), loose[near]), metres
