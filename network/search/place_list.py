"""A list of places that can be extended without copying it."""

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from network.search.road_graph import Positions, RoadGraph
from network.snapping.snap import Places

_GROWTH = 1.5


class _Storage:
    """The arrays of some places with spare room at their ends, and how many places they hold."""

    def __init__(self, places: int, positions: int) -> None:
        self.lock = threading.Lock()
        self.count = 0
        self.points = np.empty((places, 2))
        self.snap_metres = np.empty(places)
        self.first_position = np.zeros(places + 1, np.int64)
        self.link = np.empty(positions, np.int64)
        self.state = np.empty(positions, np.int64)
        self.fraction = np.empty(positions)

    def append(self, after: int, more: Places, states: NDArray[Any]) -> bool:
        """Write more places, if they fit and `after` places are held so far. Say whether it did."""
        with self.lock:
            start = int(self.first_position[after])
            places = slice(after, after + len(more))
            positions = slice(start, start + len(states))
            fits = places.stop <= len(self.points) and positions.stop <= len(self.link)
            if after != self.count or not fits:
                return False
            self.points[places] = more.points
            self.snap_metres[places] = more.snap_metres
            self.first_position[after + 1 : places.stop + 1] = start + more.first_position[1:]
            self.link[positions] = more.link
            self.state[positions] = states
            self.fraction[positions] = more.fraction
            self.count = places.stop
            return True


class PlaceList:
    """Some places, also in the form that a search takes. It never changes.

    A longer list shares the arrays of the one that it was made from, and writes beyond that one's
    end. They are copied only when they are full, or when a list is extended for a second time.

    Attributes:
        places: The places.
        positions: Their positions, for the search.
    """

    def __init__(self, graph: RoadGraph, storage: _Storage | None = None, count: int = 0) -> None:
        """Make an empty list of places on a graph. The other arguments are for `followed_by`."""
        self._graph = graph
        self._storage = storage = storage or _Storage(0, 0)
        first = storage.first_position[: count + 1]
        used = slice(int(first[-1]))
        fraction = storage.fraction[used]
        self.positions = Positions(first, storage.state[used], fraction)
        self.places = Places(
            storage.points[:count], storage.snap_metres[:count], first, storage.link[used], fraction
        )

    def followed_by(self, more: Places) -> "PlaceList":
        """These places and then some more, which must be on the graph."""
        graph = self._graph
        states = graph.by_link[graph.first_on_link[more.link]]
        known = len(self.places)
        count = known + len(more)
        storage = self._storage
        if not storage.append(known, more, states):
            positions = len(self.places.link) + len(states)
            storage = _Storage(int(_GROWTH * count), int(_GROWTH * positions))
            storage.append(0, self.places, self.positions.state)
            storage.append(known, more, states)
        return PlaceList(graph, storage, count)
