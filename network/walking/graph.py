"""The graph of the segments that one kind of pedestrian can use."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from drt_base.arrays import Bools, Floats, Ints
from network.rules.foot_access import FootAccess
from network.sparse import lightest_arcs
from network.walking.segments import FootSegments

# A part that is connected to no other is an island, unless it is this long. Paths alone must be
# longer than streets, because sidewalks and platforms are often mapped without their connections.
_LEAST_METRES_WITH_STREET = 300
_LEAST_METRES_OF_PATHS = 5000


@dataclass(frozen=True)
class FootGraph:
    """An undirected graph with a vertex for every node, without its islands.

    Attributes:
        points: The (lon, lat) of each vertex.
        longitudes: The first column of `points`, which ascends, so that an area is quickly found.
        arcs: The metres between neighbouring vertices, in both directions.
        ends: The two vertices of each segment.
        metres: The length of each segment.
        level: The `Level` of each segment.
        part: For each segment, a number that it shares with all that can be walked to from it.
    """

    points: Floats
    longitudes: Floats
    arcs: csr_array
    ends: Ints
    metres: Floats
    level: Ints
    part: Ints


def build_foot_graph(segments: FootSegments, needed: FootAccess) -> FootGraph:
    """Connect the segments whose access is at least `needed`, except across barriers."""
    usable = segments.access >= needed
    nodes = segments.nodes[usable]
    # Each segment that ends at a barrier gets a node of its own there.
    blocked = segments.end_access[usable] < needed
    nodes[blocked] = nodes.max(initial=0) + 1 + np.arange(blocked.sum())
    _, first, vertex = np.unique(nodes.ravel(), return_index=True, return_inverse=True)
    points = segments.points[usable].reshape(-1, 2)[first]
    order = np.argsort(points[:, 0], kind="stable")
    ends = np.argsort(order)[vertex].reshape(-1, 2)
    metres = segments.metres[usable]
    arcs = lightest_arcs(ends.ravel(), ends[:, ::-1].ravel(), metres.repeat(2), len(points))
    part = connected_components(arcs, directed=False)[1][ends[:, 0]]
    kept = ~_is_island(part, metres, segments.street[usable])
    return FootGraph(
        points=points[order],
        longitudes=points[order, 0],
        arcs=arcs,
        ends=ends[kept],
        metres=metres[kept],
        level=segments.level[usable][kept],
        part=part[kept],
    )


def _is_island(part: Ints, metres: Floats, street: Bools) -> Bools:
    """Whether each segment is in a small connected part. The largest part is never small."""
    total = np.bincount(part, metres)
    has_street = np.bincount(part, street) > 0
    least = np.where(has_street, _LEAST_METRES_WITH_STREET, _LEAST_METRES_OF_PATHS)
    return np.asarray(total < np.minimum(least, total.max(initial=0)))[part]
