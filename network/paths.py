"""Exact paths between places, with their geometry."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from network.arrays import Floats, Ints
from network.geometry import cut
from network.parallel import run_in_threads
from network.roads import RoadNetwork
from network.search.graph import Graph, wire
from network.search.single import make_trail, search
from network.search.stored import pack
from network.snapping import Places

Trip = tuple[int, int, float]  # Origin, destination, departure.
_BATCH = 32
_NO_POINTS = np.zeros((0, 2))


@dataclass(frozen=True, slots=True)
class RoadPath:
    """A way from one place to another, at one departure.

    Attributes:
        origin: The place where it starts.
        seconds: What it takes.
        metres: Its length.
        arcs: The arcs of the router's graph that it follows.
    """

    origin: int
    seconds: float
    metres: float
    arcs: Ints


class Router:
    """Finds paths among a fixed set of places. Threads may share one."""

    def __init__(self, roads: RoadNetwork, places: Places) -> None:
        self.roads, self.places = roads, places
        self.graph, self.spans = wire(roads, places)
        self._own = threading.local()

    @cached_property
    def packed(self) -> str:
        """The graph and its traffic as text, which `StoredGraph` searches without the roads."""
        return pack(self.graph, self.roads.traffic.profiles)

    def path(
        self, origin: int, destination: int, departure: float, *, shortest: bool = False
    ) -> RoadPath:
        """The fastest path at this departure, or the shortest."""
        return self._search(self.graph, (int(origin), int(destination), float(departure)), shortest)

    def onward(self, state: int, destination: int, departure: float) -> RoadPath:
        """The fastest path for a vehicle that is entering a link. Its `origin` means nothing.

        The states of the roads are the same in every router on them.
        """
        graph = self.graph._replace(first_start=np.array([state, state + 1]))
        return self._search(graph, (0, int(destination), float(departure)), False)

    def paths(self, trips: Sequence[Trip], *, threads: int | None = None) -> list[RoadPath]:
        """The fastest path of each trip."""

        def find(batch: Sequence[Trip]) -> list[RoadPath]:
            return [self.path(*trip) for trip in batch]

        batches = [trips[start : start + _BATCH] for start in range(0, len(trips), _BATCH)]
        return list(chain(*run_in_threads("Finding paths", lambda: find, batches, threads)))

    def pieces(self, path: RoadPath) -> tuple[Ints, Floats]:
        """The link of each stretch of a path, and its seconds at factor 1, turn included."""
        return self.spans.link[path.arcs], self.graph.arcs["seconds"][path.arcs].astype(np.float64)

    def lines(self, path: RoadPath) -> list[Floats]:
        """The (lon, lat) points of each stretch of a path, less the one at which it starts."""
        spans = zip(*(column[path.arcs].tolist() for column in self.spans), strict=True)
        return [
            cut(self.roads.streets.line(link), start, end)[1:] if end > start else _NO_POINTS
            for link, start, end in spans
        ]

    def geometry(self, path: RoadPath) -> Floats:
        """The (lon, lat) points along a path; at least two, even if it goes nowhere."""
        return polyline(self.places.points[path.origin], self.lines(path))

    def _search(self, graph: Graph, trip: Trip, shortest: bool) -> RoadPath:
        if not hasattr(self._own, "trail"):
            self._own.trail = make_trail(graph)
        trail = self._own.trail
        seconds, count = search(graph, self.roads.traffic.profiles, trail, *trip, shortest)
        arcs = trail.arcs[:count][::-1].copy()
        return RoadPath(trip[0], seconds, float(graph.arcs["metres"][arcs].sum(dtype="f8")), arcs)


def polyline(start: Floats, lines: Sequence[Floats]) -> Floats:
    """A point and the stretches that follow it, as one line of at least two points."""
    points = np.concatenate([start[np.newaxis], *lines])
    return points if len(points) > 1 else points.repeat(2, axis=0)
