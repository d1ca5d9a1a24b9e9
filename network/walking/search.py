"""Shortest walks of limited length, searched with SciPy in small pieces of the graph.

SciPy's Dijkstra fills a row as long as its graph for each source, however soon it stops. So sources
that lie close together are searched in a copy of just the area that they can reach.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from drt_base.arrays import Bools, Floats, Ints, members, offsets
from network.geometry import metres_per_degree
from network.walking.graph import FootGraph
from network.walking.joining import JoinedPoints

_LEAST_TILE_METRES = 500
_MOST_SOURCES = 64  # In one search. It bounds the memory that the rows take.
_BOX_MARGIN = 1.02  # A degree of longitude is not equally long all over a box.
_TINY_METRES = 1e-9  # Stands for 0, which a sparse matrix would drop.


def metres_between(
    graph: FootGraph, sources: JoinedPoints, targets: JoinedPoints, limit_metres: float
) -> csr_array:
    """The metres of every walk from a source to a target that is within a limit."""
    rows: list[Ints] = [np.empty(0, np.int64)]
    columns = [np.empty(0, np.int64)]
    values = [np.empty(0)]
    for batch in _batches(sources, limit_metres):
        search = _AreaSearch(graph, sources.take(batch), limit_metres)
        near = np.flatnonzero(search.covers(targets.points))
        metres = search.metres(np.arange(len(batch))[:, None], targets.take(near)).min(axis=0)
        row, column = np.nonzero((metres <= limit_metres + 1e-6) & (metres < np.inf))
        rows.append(batch[row])
        columns.append(near[column])
        values.append(np.maximum(metres[row, column], _TINY_METRES))
    pairs = np.concatenate(rows), np.concatenate(columns)
    return csr_array((np.concatenate(values), pairs), shape=(len(sources), len(targets)))


def lines_between(
    graph: FootGraph, sources: JoinedPoints, targets: JoinedPoints, pairs: Ints, limit_metres: float
) -> list[Floats | None]:
    """The (lon, lat) points of the walk for each row of (source, target); None beyond the limit."""
    lines: list[Floats | None] = [None] * len(pairs)
    used, source = np.unique(pairs[:, 0], return_inverse=True)
    by_source = np.argsort(source)
    first_pair = offsets(np.bincount(source))
    sources = sources.take(used)
    for batch in _batches(sources, limit_metres):
        row, position = members(first_pair, batch)
        wanted = by_source[position]
        search = _AreaSearch(graph, sources.take(batch), limit_metres)
        found = search.lines(row, targets.take(pairs[wanted, 1]))
        for pair, line in zip(wanted.tolist(), found, strict=True):
            lines[pair] = line
    return lines


def _batches(sources: JoinedPoints, limit_metres: float) -> Iterator[Ints]:
    """The indexes of the sources, in small groups that each lie in one square tile."""
    if not len(sources):
        return
    flat = sources.points * metres_per_degree(float(sources.points[0, 1]))
    tile = np.floor(flat / max(limit_metres, _LEAST_TILE_METRES))
    order = np.lexsort(tile.T)
    changes = np.flatnonzero(np.diff(tile[order], axis=0).any(axis=1)) + 1
    for group in np.split(order, changes):
        for start in range(0, len(group), _MOST_SOURCES):
            yield group[start : start + _MOST_SOURCES]


class _AreaSearch:
    """The shortest walks from a few sources to every vertex within a limit.

    The vertices of the area are numbered from 0. Then comes one that stands for all outside it and
    is never reached, and then one for each source.
    """

    def __init__(self, graph: FootGraph, sources: JoinedPoints, limit_metres: float) -> None:
        self._graph = graph
        self._sources = sources
        self._limit = limit_metres + 1e-6
        scale = metres_per_degree(float(np.abs(sources.points[:, 1]).max()))
        self._low = sources.points.min(axis=0) - _BOX_MARGIN * self._limit / scale
        self._high = sources.points.max(axis=0) + _BOX_MARGIN * self._limit / scale
        west, east = graph.longitudes.searchsorted([self._low[0], self._high[0]])
        latitudes = graph.points[west:east, 1]
        inside = west + np.flatnonzero((latitudes >= self._low[1]) & (latitudes <= self._high[1]))
        self._vertices = np.append(inside, len(graph.points))
        starts = len(self._vertices) + np.arange(len(sources))
        self._reached, self._previous = dijkstra(
            self._arcs(), indices=starts, limit=self._limit, return_predecessors=True
        )
        self._reached[:, len(inside)] = np.inf

    def covers(self, points: Floats) -> Bools:
        """Whether each (lon, lat) point is in the area, outside which no walk can end."""
        lon, lat = points.T
        (west, south), (east, north) = self._low, self._high
        return np.asarray((lon >= west) & (lon <= east) & (lat >= south) & (lat <= north))

    def metres(self, row: Ints, targets: JoinedPoints) -> Floats:
        """The metres from the sources `row` to the targets, which are broadcast together.

        The result's first axis has three ways to arrive: by the start of the target's segment, by
        its end, and by no vertex at all, from a source on the same segment.
        """
        sources = self._sources
        length = self._graph.metres[targets.segment]
        start, end = self._local(self._graph.ends[targets.segment]).T
        by_start = self._reached[row, start] + targets.share * length + targets.metres
        by_end = self._reached[row, end] + (1 - targets.share) * length + targets.metres
        along = sources.metres[row] + abs(sources.share[row] - targets.share) * length
        direct = np.where(sources.segment[row] == targets.segment, along + targets.metres, np.inf)
        direct[(sources.points[row] == targets.points).all(axis=-1)] = 0
        return np.stack([by_start, by_end, direct])

    def lines(self, row: Ints, targets: JoinedPoints) -> Iterator[Floats | None]:
        """The points of the walk from each source in `row` to its target; None if it has none."""
        metres = self.metres(row, targets)
        ends = self._local(self._graph.ends[targets.segment]).tolist()
        heads = np.stack([self._sources.points[row], self._sources.spots[row]], axis=1)
        tails = np.stack([targets.spots, targets.points], axis=1)
        ways = zip(row.tolist(), metres.argmin(axis=0).tolist(), metres.min(axis=0), strict=True)
        for pair, (source, way, least) in enumerate(ways):
            if least > self._limit or least == np.inf:
                yield None
            elif least == 0:
                yield np.array([heads[pair, 0], tails[pair, 1]])
            else:
                path = self._path(source, ends[pair][way]) if way < len(ends[pair]) else []
                passed = self._graph.points[self._vertices[path]]
                yield np.concatenate([heads[pair], passed, tails[pair]])

    def _path(self, source: int, vertex: int) -> list[int]:
        """The vertices on the way from a source to a vertex that it has reached."""
        previous = self._previous[source].item
        count = len(self._vertices)
        path = []
        while vertex < count:
            path.append(vertex)
            vertex = previous(vertex)
        return path[::-1]

    def _local(self, vertices: Ints) -> Ints:
        """The numbers in the area of some vertices of the whole graph."""
        found = self._vertices.searchsorted(vertices)
        return np.where(self._vertices[found] == vertices, found, len(self._vertices) - 1)

    def _arcs(self) -> csr_array:
        """The arcs that leave the area's vertices, and two from each source to its segment."""
        graph = self._graph
        sources = self._sources
        first_arc = graph.arcs.indptr
        inside = self._vertices[:-1]
        _, arcs = members(first_arc, inside)
        shares = np.column_stack([sources.share, 1 - sources.share])
        joins = sources.metres[:, None] + shares * graph.metres[sources.segment, None]
        metres = np.append(graph.arcs.data[arcs], joins + _TINY_METRES)
        heads = self._local(np.append(graph.arcs.indices[arcs], graph.ends[sources.segment]))
        counts = np.append(first_arc[inside + 1] - first_arc[inside], [0] + [2] * len(sources))
        layout = heads.astype(np.int32), offsets(counts).astype(np.int32)
        return csr_array((metres, *layout), shape=(len(counts), len(counts)))
