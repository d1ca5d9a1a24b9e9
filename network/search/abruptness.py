"""Whether travel times among some places change too suddenly for a matrix with long steps."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from drt_base.arrays import Floats, Ints
from network.search.graph import Graph
from network.sparse import lightest_arcs
from network.traffic.profiles import Profiles, closes

_SAMPLE = 16  # The drives from and to this many of the places are compared.
_NOTICEABLE_SECONDS = 60


def closures_matter(graph: Graph, profiles: Profiles) -> bool:
    """Whether the roads that are closed at some hours lengthen a drive among a graph's places.

    Nearly every city has some road that closes at night, and few of those are on anyone's way. So
    a sample of drives is timed with all such roads open, and again with all of them closed.
    """
    tail = np.repeat(np.arange(len(graph.first_arc) - 1), np.diff(graph.first_arc))
    closable = closes(profiles)[graph.profile[tail]] & (graph.arcs["seconds"] > 0)
    if not closable.any():
        return False
    seconds = graph.arcs["seconds"].astype(np.float64)
    when_open = _sampled_drives(graph, tail, seconds)
    when_closed = _sampled_drives(graph, tail, seconds + 2 * _NOTICEABLE_SECONDS * closable)
    return bool((when_closed > when_open + _NOTICEABLE_SECONDS).any())


def _sampled_drives(graph: Graph, tail: Ints, seconds: Floats) -> Floats:
    """The seconds from a sample of the places to all of them, and from all to the sample."""
    places = len(graph.first_start) - 1
    sample = np.unique(np.linspace(0, places - 1, _SAMPLE).astype(np.int64))
    arcs = lightest_arcs(tail, graph.arcs["head"], seconds, graph.first_end + places)
    outward = dijkstra(arcs, indices=graph.first_start[sample])[:, graph.first_end :]
    inward = dijkstra(arcs.T, indices=graph.first_end + sample)[:, graph.first_start[:-1]]
    return np.concatenate([outward, inward])
