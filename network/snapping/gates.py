"""Finding where a vehicle serves the roads that it cannot reach.

A gate is where such a road meets one that the vehicle can reach: the end of a private drive, a
bollard, a low bridge. Steps and footpaths are not among the roads, so a walk to a gate may also
cross a gap of a few metres between two roads, where no better way is known.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from drt_base.arrays import Bools, Floats, Ints
from network.snapping.lines import FlatPoint, project
from network.snapping.road_table import RoadTable
from network.snapping.road_tree import RoadTree
from network.sparse import lightest_arcs

_GAP_METRES = 25
_GAP_PENALTY_METRES = 500  # Crossing a gap counts as this much walking, since it may be a fence.


class Gate(NamedTuple):
    """The `point` of a gate in the road table's metres, and the `roads` walked to get there."""

    point: FlatPoint
    roads: list[int]


class Gates:
    """The shortest walk to a gate from every point of the roads that are out of reach.

    Args:
        table: The roads.
        tree: Their spatial index.
        ground_kind: The tree's kind for the roads on the ground where a vehicle can stop.
    """

    def __init__(self, table: RoadTable, tree: RoadTree, ground_kind: int) -> None:
        self._table = table
        road = table.road_of_point
        own = np.flatnonzero(~table.reachable[road] & table.walkable[road])
        nodes, first, self._vertex = np.unique(
            table.nodes[own], return_index=True, return_inverse=True
        )
        self._table_points = own
        self._points = table.points[own[first]]

        step = np.flatnonzero(road[own[:-1]] == road[own[1:]])
        steps = np.column_stack([self._vertex[step], self._vertex[step + 1]])
        on_ground = ~table.overhead[road[own[first]]]
        gaps = self._gaps(steps, on_ground)
        tail, head = np.sort(np.concatenate([steps, gaps])).T
        pairs = zip(tail.tolist(), head.tolist(), strict=True)
        roads = np.append(road[own[step]], road[own[first[gaps[:, 0]]]])
        self._road_between = dict(zip(pairs, roads.tolist(), strict=True))
        metres = np.hypot(*(self._points[tail] - self._points[head]).T)
        metres[len(steps) :] += _GAP_PENALTY_METRES

        # One more vertex stands for all that vehicles reach, and is joined to every gate.
        self._outside = len(nodes)
        gates, entry = self._entries(nodes, on_ground, tree, ground_kind)
        graph = lightest_arcs(
            np.append(tail, gates),
            np.append(head, np.full(len(gates), self._outside)),
            np.append(metres, entry),
            self._outside + 1,
        )
        self._metres, self._toward = dijkstra(
            graph, directed=False, indices=self._outside, return_predecessors=True
        )

    def nearest(self, road: int, point: FlatPoint) -> Gate | None:
        """The gate with the shortest walk from a point on an unreachable road, or None."""
        table = self._table
        line = table.line(road)
        along = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
        _, position, _ = project(line, point)
        start = np.searchsorted(self._table_points, table.first_point[road])
        vertices = self._vertex[start : start + len(line)]
        metres = np.abs(along - position) + self._metres[vertices]
        if not np.isfinite(metres).any():
            return None
        vertex = int(vertices[np.nanargmin(metres)])
        roads = [road]
        while (onward := int(self._toward[vertex])) != self._outside:
            roads.append(self._road_between[min(vertex, onward), max(vertex, onward)])
            vertex = onward
        x, y = self._points[vertex].tolist()
        return Gate((x, y), roads)

    def _gaps(self, steps: Ints, on_ground: Bools) -> Ints:
        """The pairs of vertices that are near each other, on roads that are not joined."""
        graph = lightest_arcs(steps[:, 0], steps[:, 1], np.ones(len(steps)), len(self._points))
        _, piece = connected_components(graph, directed=False)
        pairs = KDTree(self._points).query_pairs(_GAP_METRES, output_type="ndarray")
        apart = piece[pairs[:, 0]] != piece[pairs[:, 1]]
        return np.asarray(pairs[apart & on_ground[pairs].all(axis=1)])

    def _entries(
        self, nodes: Ints, on_ground: Bools, tree: RoadTree, ground_kind: int
    ) -> tuple[Ints, Floats]:
        """The vertices that are gates, and the metres that each adds to a walk."""
        table = self._table
        serving = table.reachable & table.stoppable
        joined = np.isin(nodes, table.nodes[serving[table.road_of_point]])
        metres = np.where(joined, 0, np.inf)
        loose = np.flatnonzero(~joined & on_ground)
        for vertex, (x, y) in zip(loose.tolist(), self._points[loose].tolist(), strict=True):
            if across := tree.nearest((x, y), ground_kind, _GAP_METRES):
                metres[vertex] = _GAP_PENALTY_METRES + across.metres
        gates = np.flatnonzero(np.isfinite(metres))
        return gates, metres[gates]
