"""Exact paths between places, with their geometry."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records, offsets
from drt_base.threads import run_in_threads
from network.roads import RoadNetwork
from network.search.abruptness import closures_matter
from network.search.graph import Graph, build_graph
from network.search.one_to_one import Trip
from network.search.path_finder import path_finder
from network.search.place_list import PlaceList
from network.search.preconditions import require_departure, require_on_roads, require_trip
from network.search.road_graph import Positions
from network.search.stored import pack
from network.search.stretches import PATH, STRETCH, list_stretches, measure_all, points_along
from network.snapping.snap import Places
from network.traffic.profiles import drive_along, reopening

__all__ = ["RoadPath", "Router", "Trip", "Wait", "polyline"]

_TRIPS_PER_BATCH = 64
_MOST_PLACES_COMPARED = 5000  # More than this are sampled, to see whether closures matter.


@dataclass(frozen=True, slots=True)
class RoadPath:
    """A path from one place to another, timed for one departure.

    Attributes:
        origin: The number of the place where it starts.
        seconds: Its travel time, with any waits at closed roads. Infinite if there is no path.
        metres: Its length.
        states: The states of the turn graph that it follows. Each is one stretch of the path: a
            link or part of one, and the turn at its end.
        start: The fraction of its first link at which it starts.
        end: The fraction of its last link at which it ends.
    """

    origin: int
    seconds: float
    metres: float
    states: Ints
    start: float
    end: float


class Wait(NamedTuple):
    """A wait at the start of a closed `link`, from `start` until it opens at `end`."""

    link: int
    start: float
    end: float


class Router:
    """Finds paths among some places. Threads may share one.

    Places are given by their numbers in `places`, and times as seconds of the day. A search raises
    `ValueError` for a place that does not exist, or a departure that is not finite. Its speed does
    not depend on the number of places.

    Attributes:
        roads: The network, with its traffic.
        places: Where trips start and end.
        has_closures: Whether any road is closed at some time of the day.
        steady: Whether every road takes the same time all day.

    Raises:
        InputError: If a road is absurdly slow, or a place has no road to leave by.
    """

    def __init__(self, roads: RoadNetwork, places: Places, after: PlaceList | None = None) -> None:
        """Make a router for some places. `with_places` also gives those that they come `after`."""
        self.roads = roads
        self._finder = path_finder(roads)
        require_on_roads(roads, places)
        self._list = (after or PlaceList(self._finder.graph)).followed_by(places)
        self.places = self._list.places
        self.has_closures = self._finder.has_closures
        self.steady = self._finder.steady

    def with_places(self, more: Places) -> "Router":
        """A router for these places and then some `more`. This one stays as it is.

        It takes some microseconds on average, however many places there are, as long as each router
        is extended only once.
        """
        return Router(self.roads, more, self._list)

    def prepare(self) -> None:
        """Prepare now what makes searches quick, so that no later search has to pause for it."""
        self._finder.prepare(self._list.positions)

    @cached_property
    def graph(self) -> Graph:
        """The roads and the places as one graph, for the searches that reach every place."""
        return build_graph(self._finder.graph, self._list.positions)

    @cached_property
    def packed(self) -> str:
        """The graph and its traffic as text, which `StoredGraph` searches without the roads."""
        return pack(self.graph, self.roads.traffic.profiles)

    @cached_property
    def abrupt(self) -> bool:
        """Whether drives among these places change suddenly, as when a road closes."""
        if self.roads.traffic.abrupt or not self.has_closures:
            return self.roads.traffic.abrupt
        every = -(-len(self.places) // _MOST_PLACES_COMPARED) or 1
        sample = Router(self.roads, self.places.take(np.arange(0, len(self.places), every)))
        return closures_matter(sample.graph, self._finder.profiles)

    def path(
        self, origin: int, destination: int, departure: float, *, shortest: bool = False
    ) -> RoadPath:
        """The fastest path at a departure, or with `shortest` the one of fewest metres.

        Which path is shortest does not depend on the departure.
        """
        return self.paths_in_turn([(origin, destination, departure)], shortest=shortest)[0]

    def onward(self, state: int, destination: int, departure: float) -> RoadPath:
        """The fastest path from a state of the turn graph, for a vehicle that is under way.

        The states of the roads are the same in every router on them, so `state` may come from a
        path of another router. The `origin` of the result means nothing.
        """
        if not 0 <= state < len(self._finder.graph.states):
            raise ValueError(f"The roads have no state {state}.")
        origins = Positions(np.arange(2), np.array([state], np.int64), np.zeros(1))
        return self._find(origins, [(0, destination, departure)], False)[0]

    def paths(
        self, trips: Sequence[Trip], *, shortest: bool = False, threads: int | None = None
    ) -> list[RoadPath]:
        """The `path` of each trip, in order. With no `threads`, every core is used."""

        def find(batch: Sequence[int]) -> list[RoadPath]:
            return self.paths_in_turn([trips[index] for index in batch], shortest=shortest)

        order = sorted(range(len(trips)), key=lambda index: trips[index][2])
        batches = [
            order[start : start + _TRIPS_PER_BATCH]
            for start in range(0, len(order), _TRIPS_PER_BATCH)
        ]
        found = run_in_threads("Finding paths", lambda: find, batches, threads) if batches else []
        by_index = dict(zip(order, chain(*found), strict=True))
        return [by_index[index] for index in range(len(trips))]

    def paths_in_turn(self, trips: Sequence[Trip], *, shortest: bool = False) -> list[RoadPath]:
        """The `path` of each of a few trips, such as a route's legs, searched in this thread."""
        return self._find(self._list.positions, trips, shortest)

    def retimed(self, paths: Sequence[RoadPath], departures: Floats) -> list[RoadPath]:
        """The same paths, each with its travel time at another departure."""
        require_departure(np.abs(departures).max(initial=0))
        records, states = _flattened(paths)
        records["departure"] = departures
        measure_all(self._finder.graph, self._finder.profiles, records, states)
        return [
            RoadPath(path.origin, time, path.metres, path.states, path.start, path.end)
            for path, time in zip(paths, records["seconds"].tolist(), strict=True)
        ]

    def stretches(self, paths: Sequence[RoadPath]) -> Records:
        """The `STRETCH`es of some paths, one path after the other."""
        records, states = _flattened(paths)
        stretches = np.empty(len(states), STRETCH)
        list_stretches(self._finder.graph, records, states, stretches)
        return stretches

    def pieces(self, path: RoadPath) -> tuple[Ints, Floats]:
        """The link of each stretch of a path, and its seconds at traffic factor 1 with its turn."""
        stretches = self.stretches([path])
        return stretches["link"].copy(), stretches["seconds"].copy()

    def profiles_along(self, path: RoadPath) -> Ints:
        """The traffic profile of each stretch of a path."""
        return np.asarray(self.roads.state_profile[path.states], np.int64)

    def waits(self, path: RoadPath, departure: float) -> list[Wait]:
        """Where a vehicle that follows a path from some time waits for a road to open."""
        if not (self.has_closures and (closable := self._finder.closable[path.states]).any()):
            return []
        profiles = self.roads.traffic.profiles
        links, seconds = self.pieces(path)
        used = self.profiles_along(path)
        times = np.full(len(links) + 1, float(departure))
        drive_along(profiles, used, seconds, float(departure), times[1:])
        waits = (
            Wait(int(links[at]), float(times[at]), reopening(profiles, used[at], float(times[at])))
            for at in np.flatnonzero(closable & (seconds > 0))
        )
        return [wait for wait in waits if wait.end > wait.start]

    def driving_seconds(self, path: RoadPath, departure: float) -> float:
        """The travel time of a path from `departure`, less its waits for roads to open."""
        return path.seconds - sum(wait.end - wait.start for wait in self.waits(path, departure))

    def lines(self, path: RoadPath) -> list[Floats]:
        """The (lon, lat) points of each stretch of a path, less the one at which it starts."""
        points, first = points_along(self.roads.streets, self.stretches([path]))
        return [points[start:end] for start, end in pairwise(first.tolist())]

    def geometry(self, path: RoadPath) -> Floats:
        """The (lon, lat) points along a path; at least two, even if it goes nowhere."""
        return self.geometries([path], self.stretches([path]))[0]

    def geometries(self, paths: Sequence[RoadPath], stretches: Records) -> tuple[Floats, Ints]:
        """The `geometry` of each of some paths, given their `stretches`.

        Returns:
            All the points; and where those of each path start, and where the last ends.
        """
        points, first = points_along(self.roads.streets, stretches)
        first = first[offsets([len(path.states) for path in paths])]
        counts = np.diff(first)
        added = np.where(counts, 1, 2)
        starts = self.places.points[[path.origin for path in paths]].repeat(added, axis=0)
        return np.insert(points, first[:-1].repeat(added), starts, axis=0), offsets(counts + added)

    def _find(self, origins: Positions, trips: Sequence[Trip], shortest: bool) -> list[RoadPath]:
        destinations = self._list.positions
        checked = [(int(one), int(two), float(departure)) for one, two, departure in trips]
        for trip in checked:
            require_trip(len(origins.first) - 1, len(self.places), trip)
        starts = (trip[0] for trip in checked)
        return [
            RoadPath(next(starts), seconds, metres, states[first:stop], start, end)
            for paths, states in self._finder.find(
                origins, destinations, checked, shortest=bool(shortest)
            )
            for first, stop, start, end, _, seconds, metres in paths.tolist()
        ]


def polyline(start: Floats, lines: Sequence[Floats]) -> Floats:
    """Join a (lon, lat) point and the lines that follow it into one of at least two points."""
    points = np.concatenate([start[np.newaxis], *lines])
    return points if len(points) > 1 else points.repeat(2, axis=0)


def _flattened(paths: Sequence[RoadPath]) -> tuple[Records, Ints]:
    """Some paths as kernels take them: a `PATH` for each, and all their states."""
    rows = []
    stop = 0
    for path in paths:
        first = stop
        stop += len(path.states)
        rows.append((first, stop, path.start, path.end, 0.0, path.seconds, path.metres))
    states = [path.states for path in paths] or [np.zeros(0, np.int32)]
    return np.array(rows, PATH), np.concatenate(states)
