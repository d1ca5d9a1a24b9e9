"""Running the searches on one network, and preparing landmarks for them once that pays."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np

from drt_base.arrays import Ints, Records
from network.roads import RoadNetwork
from network.search.landmarks import (
    NO_LANDMARKS,
    Landmarks,
    landmarks_by_length,
    landmarks_by_time,
)
from network.search.one_to_one import (
    KEY_PER_METRE,
    TRIP,
    PathQuery,
    PathWorkspace,
    Trip,
    find_paths,
    make_path_workspace,
)
from network.search.preconditions import require_sane_roads
from network.search.road_graph import Positions, build_road_graph
from network.search.stretches import PATH
from network.traffic.profiles import DAY, closes

_DAYTIME = (9 * 3600.0, 18 * 3600.0)  # The first landmarks serve all day, and fit these hours best.
_PERIOD_SECONDS = 7200  # Trips that leave within one such period can get landmarks of their own.
_OVERLAP_SECONDS = 900  # Those fit the traffic for this much longer, as the trips take time.
# Landmarks are prepared once the searches without them have reached this many times the number of
# states. Preparing takes about as long as the first figure. Those of a period save only a part of
# a search, so they wait longer.
_FIRST_PRICE = 16
_PERIOD_PRICE = 64
_WORK_PER_CALL = 1_000_000  # States to reach before a kernel returns to Python.


class _LazyLandmarks:
    """Landmarks that are prepared when searches have spent about as much as that costs.

    Args:
        prepare: Makes them, given the states at which trips end.
        price: How many states the searches must have reached first.
    """

    def __init__(self, prepare: Callable[[Ints], Landmarks], price: int) -> None:
        self.ready: Landmarks | None = None
        self._prepare = prepare
        self._unpaid: float = price
        self._lock = threading.Lock()

    def charge(self, work: float, places: Positions) -> None:
        """Count the states that searches reached without them, and prepare them if it is time.

        While one thread prepares them, the others search on.
        """
        self._unpaid -= work
        if self._unpaid <= 0 and not self.ready and self._lock.acquire(blocking=False):
            try:
                self.ready = self.ready or self._prepare(places.state)
            finally:
                self._lock.release()


class PathFinder:
    """What the searches on one network share, whatever their places. Threads may share one.

    Attributes:
        graph: The roads.
        profiles: Their traffic.
        closable: Whether each state's road is closed at some time of the day.
        has_closures: Whether any traffic profile closes its roads.
        steady: Whether every road takes the same time all day.

    Raises:
        InputError: If a road is absurdly slow.
    """

    def __init__(self, roads: RoadNetwork) -> None:
        self.graph = graph = build_road_graph(roads)
        self.profiles = profiles = roads.traffic.profiles
        require_sane_roads(roads, graph)
        closing = closes(profiles)
        self.closable = closing[graph.states["profile"]]
        self.has_closures = bool(closing.any())
        self.steady = not (self.has_closures or profiles.slope.any())
        self._idle: deque[PathWorkspace] = deque()
        price = _FIRST_PRICE * len(graph.states)
        by_time = partial(landmarks_by_time, graph, profiles)
        self._by_length = _LazyLandmarks(partial(landmarks_by_length, graph, KEY_PER_METRE), price)
        self._all_day = _LazyLandmarks(partial(by_time, *_DAYTIME), price)
        # Where all roads share one profile, the day's landmarks fit every hour.
        has_periods = not self.steady and np.ptp(graph.states["profile"]) > 0
        self._by_period = [
            _LazyLandmarks(
                partial(by_time, start, start + _PERIOD_SECONDS + _OVERLAP_SECONDS),
                _PERIOD_PRICE * len(graph.states),
            )
            for start in np.arange(0.0, DAY if has_periods else 0, _PERIOD_SECONDS).tolist()
        ]

    def prepare(self, places: Positions) -> None:
        """Prepare the day's landmarks for fastest paths now, and not during some later search."""
        self._all_day.charge(np.inf, places)

    def find(
        self, origins: Positions, destinations: Positions, trips: Sequence[Trip], *, shortest: bool
    ) -> Iterator[tuple[Records, Ints]]:
        """Search some trips, which the caller has checked. It is quickest in order of departure.

        Yields:
            The `PATH`s of the next few trips, and the states that they refer to.
        """
        for own, group in groupby(trips, lambda trip: self._best_suited(trip[2], shortest)):
            waiting = np.array(list(group), TRIP)
            while len(waiting):
                # A period waits for the day's landmarks first, which serve it until it has its own.
                basic = self._by_length if shortest else self._all_day
                paying = own if basic.ready else basic
                landmarks = own.ready or basic.ready or NO_LANDMARKS
                query = PathQuery(
                    self.graph, self.profiles, origins, destinations, landmarks, shortest
                )
                paths, states, work = self._search(query, waiting)
                paying.charge(work, destinations)
                waiting = waiting[len(paths) :]
                yield paths, states

    def _best_suited(self, departure: float, shortest: bool) -> _LazyLandmarks:
        """The landmarks that would guide a search best, whether they are prepared or not."""
        if shortest:
            return self._by_length
        if not self._by_period:
            return self._all_day
        return self._by_period[int(departure // _PERIOD_SECONDS) % len(self._by_period)]

    def _search(self, query: PathQuery, trips: Records) -> tuple[Records, Ints, int]:
        """The paths of the first few of some trips, their states, and the work that they took."""
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = make_path_workspace(self.graph)
        paths = np.zeros(len(trips), PATH)
        count, work = find_paths(query, workspace, trips, paths, _WORK_PER_CALL)
        states = workspace.found[: paths["stop"][count - 1]].copy()
        self._idle.append(workspace)
        return paths[:count], states, work


_FINDERS = WeakKeyDictionary[RoadNetwork, PathFinder]()


def path_finder(roads: RoadNetwork) -> PathFinder:
    """The finder of a network, which is built once and lives as long as the network does."""
    if roads not in _FINDERS:
        _FINDERS[roads] = PathFinder(roads)
    return _FINDERS[roads]
