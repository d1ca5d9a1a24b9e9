"""Exact paths between places, with their geometry."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints
from drt_base.errors import InputError
from drt_base.threads import run_in_threads
from network.geometry import line_between
from network.roads import RoadNetwork
from network.search.abruptness import is_abrupt
from network.search.graph import Graph, build_graph
from network.search.one_to_one import Trip, make_path_workspace, search
from network.search.preconditions import is_searchable, require_trip
from network.search.stored import pack
from network.snapping.snap import Places
from network.traffic.profiles import closes, drive_along, reopening

__all__ = ["RoadPath", "Router", "Trip", "Wait", "polyline"]

_TRIPS_PER_BATCH = 32
_NO_POINTS = np.zeros((0, 2))


@dataclass(frozen=True, slots=True)
class RoadPath:
    """A path from one place to another, found for one departure.

    Attributes:
        origin: The number of the place where it starts.
        seconds: Its travel time, with any waits at closed roads.
        metres: Its length.
        arcs: The arcs of the router's graph that it follows. Each is one stretch of the path: a
            link or part of one, and the turn at its end.
    """

    origin: int
    seconds: float
    metres: float
    arcs: Ints


class Wait(NamedTuple):
    """A wait at the start of a closed `link`, from `start` until it opens at `end`."""

    link: int
    start: float
    end: float


class Router:
    """Finds paths among a fixed set of places. Threads may share one.

    Places are given by their numbers in `places`, and times as seconds of the day. A search raises
    `ValueError` for a place that does not exist, or a departure that is not finite.

    Attributes:
        roads: The network, with its traffic.
        places: Where trips start and end.
        graph: The search graph of both.
        spans: The part of a link that each arc of the graph drives along.
        has_closures: Whether any road is closed at some time of the day.

    Raises:
        InputError: If a road is absurdly slow, or a place has no road to leave by.
    """

    def __init__(self, roads: RoadNetwork, places: Places) -> None:
        self.roads = roads
        self.places = places
        self.graph, self.spans = build_graph(roads, places)
        if not is_searchable(self.graph, roads.traffic.profiles):
            raise InputError(
                f"{roads.extract.name}: a road takes over 30 years to drive, or a stop has no road "
                "to leave by. Check the roads' lengths and speeds, and the traffic's factors."
            )
        self._closes = closes(roads.traffic.profiles)
        self.has_closures = bool(self._closes.any())
        self._per_thread = threading.local()

    @cached_property
    def packed(self) -> str:
        """The graph and its traffic as text, which `StoredGraph` searches without the roads."""
        return pack(self.graph, self.roads.traffic.profiles)

    @cached_property
    def abrupt(self) -> bool:
        """Whether drives among these places change suddenly, as when a road closes."""
        return is_abrupt(self.roads, self.graph)

    def path(
        self, origin: int, destination: int, departure: float, *, shortest: bool = False
    ) -> RoadPath:
        """The fastest path at a departure, or with `shortest` the one of fewest metres."""
        return self._search(self.graph, (int(origin), int(destination), float(departure)), shortest)

    def onward(self, state: int, destination: int, departure: float) -> RoadPath:
        """The fastest path from a state of the turn graph, for a vehicle that is under way.

        The states of the roads are the same in every router on them, so `state` may come from a
        path of another router. The `origin` of the result means nothing.
        """
        if not 0 <= state < self.graph.first_end:
            raise ValueError(f"The roads have no state {state}.")
        graph = self.graph._replace(first_start=np.array([state, state + 1]))
        return self._search(graph, (0, int(destination), float(departure)), False)

    def paths(self, trips: Sequence[Trip], *, threads: int | None = None) -> list[RoadPath]:
        """The fastest path of each trip, in order. With no `threads`, every core is used."""

        def find(batch: Sequence[Trip]) -> list[RoadPath]:
            return [self.path(*trip) for trip in batch]

        batches = [
            trips[start : start + _TRIPS_PER_BATCH]
            for start in range(0, len(trips), _TRIPS_PER_BATCH)
        ]
        return list(chain(*run_in_threads("Finding paths", lambda: find, batches, threads)))

    def pieces(self, path: RoadPath) -> tuple[Ints, Floats]:
        """The link of each stretch of a path, and its seconds at traffic factor 1 with its turn."""
        return self.spans.link[path.arcs], self.graph.arcs["seconds"][path.arcs].astype(np.float64)

    def profiles_along(self, path: RoadPath) -> Ints:
        """The traffic profile of each stretch of a path."""
        states = np.searchsorted(self.graph.first_arc, path.arcs, side="right") - 1
        return self.graph.profile[states].astype(np.int64)

    def waits(self, path: RoadPath, departure: float) -> list[Wait]:
        """Where a vehicle that follows a path from some time waits for a road to open."""
        if not self.has_closures:
            return []
        profiles = self.roads.traffic.profiles
        links, seconds = self.pieces(path)
        used = self.profiles_along(path)
        times = np.full(len(links) + 1, float(departure))
        drive_along(profiles, used, seconds, float(departure), times[1:])
        waits = (
            Wait(int(links[at]), float(times[at]), reopening(profiles, used[at], float(times[at])))
            for at in np.flatnonzero(self._closes[used] & (seconds > 0))
        )
        return [wait for wait in waits if wait.end > wait.start]

    def driving_seconds(self, path: RoadPath, departure: float) -> float:
        """The travel time of a path from `departure`, less its waits for roads to open."""
        return path.seconds - sum(wait.end - wait.start for wait in self.waits(path, departure))

    def lines(self, path: RoadPath) -> list[Floats]:
        """The (lon, lat) points of each stretch of a path, less the one at which it starts."""
        spans = zip(*(column[path.arcs].tolist() for column in self.spans), strict=True)
        return [
            line_between(self.roads.streets.line(link), start, end)[1:]
            if end > start
            else _NO_POINTS
            for link, start, end in spans
        ]

    def geometry(self, path: RoadPath) -> Floats:
        """The (lon, lat) points along a path; at least two, even if it goes nowhere."""
        return polyline(self.places.points[path.origin], self.lines(path))

    def _search(self, graph: Graph, trip: Trip, shortest: bool) -> RoadPath:
        require_trip(graph, *trip)
        if not hasattr(self._per_thread, "workspace"):
            self._per_thread.workspace = make_path_workspace(graph)
        workspace = self._per_thread.workspace
        seconds, count = search(graph, self.roads.traffic.profiles, workspace, trip, shortest)
        arcs = workspace.arcs[:count][::-1].copy()
        return RoadPath(trip[0], seconds, float(graph.arcs["metres"][arcs].sum(dtype="f8")), arcs)


def polyline(start: Floats, lines: Sequence[Floats]) -> Floats:
    """Join a (lon, lat) point and the lines that follow it into one of at least two points."""
    points = np.concatenate([start[np.newaxis], *lines])
    return points if len(points) > 1 else points.repeat(2, axis=0)
