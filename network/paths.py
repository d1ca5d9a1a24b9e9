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
from network.search.graph import wire
from network.search.single import make_trail, search
from network.search.stored import pack
from network.snapping import Places

Trip = tuple[int, int, float]  # Origin, destination, departure.
_BATCH = 32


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
        if not hasattr(self._own, "trail"):
            self._own.trail = make_trail(self.graph)
        trail, profiles = self._own.trail, self.roads.traffic.profiles
        trip = int(origin), int(destination), float(departure)
        seconds, count = search(self.graph, profiles, trail, *trip, shortest)
        arcs = trail.arcs[:count][::-1].copy()
        metres = float(self.graph.arcs["metres"][arcs].sum(dtype=np.float64))
        return RoadPath(int(origin), seconds, metres, arcs)

    def paths(
        self, trips: Sequence[Trip], *, shortest: bool = False, threads: int | None = None
    ) -> list[RoadPath]:
        """The path of each trip."""

        def find(batch: Sequence[Trip]) -> list[RoadPath]:
            return [self.path(*trip, shortest=shortest) for trip in batch]

        batches = [trips[start : start + _BATCH] for start in range(0, len(trips), _BATCH)]
        return list(chain(*run_in_threads("Finding paths", lambda: find, batches, threads)))

    def pieces(self, path: RoadPath) -> tuple[Ints, Floats]:
        """The link of each stretch of a path, and its seconds at factor 1, turn included."""
        return self.spans.link[path.arcs], self.graph.arcs["seconds"][path.arcs].astype(np.float64)

    def geometry(self, path: RoadPath) -> Floats:
        """The (lon, lat) points along a path; at least two, even if it goes nowhere."""
        spans = zip(*(column[path.arcs].tolist() for column in self.spans), strict=True)
        parts = [
            cut(self.roads.streets.line(link), start, end)[1:]
            for link, start, end in spans
            if end > start
        ]
        origin = self.places.points[path.origin : path.origin + 1]
        return np.vstack([origin, *(parts or [origin])])
