"""Travel times between one place and everywhere else."""

import numpy as np

from drt_base.arrays import Floats
from network.search.all_pairs import MOST_LANES
from network.search.factor_table import make_factor_table
from network.search.forest import make_forest
from network.search.graph import Graph, reverse
from network.search.multi_departure import UNREACHED, SearchBatch, make_labels, search_all
from network.search.paths import Router
from network.search.preconditions import require_places
from network.traffic.profiles import Profiles, mirrored

# Departures this many times farther apart than their arrivals show a closure, not easing traffic.
_CLOSURE_GAP_RATIO = 1.5
_LONGEST_TRIP_SECONDS = 7200  # Arrivals are searched up to this long after the last departure.


class _Searcher:
    """Searches from one place at a time, at some evenly spaced times."""

    def __init__(self, graph: Graph, profiles: Profiles, times: Floats) -> None:
        self._graph = graph
        self._forest = make_forest(graph, profiles)
        self._profiles = profiles
        self._time_count = len(times)
        self._table = make_factor_table(profiles, times)
        self._labels = make_labels(self._forest, min(len(times), MOST_LANES))

    def from_place(self, place: int) -> tuple[Floats, Floats]:
        """The seconds by destination and departure, and the mean metres by destination."""
        graph = self._graph
        labels = self._labels
        parts = []
        require_places(graph, place)
        for first in range(0, self._time_count, MOST_LANES):
            count = min(MOST_LANES, self._time_count - first)
            batch = SearchBatch(place, first, count)
            lanes = search_all(self._forest, self._profiles, self._table, labels, batch)
            cells = labels.offset[self._forest.first_end :, np.newaxis] + np.arange(count)
            parts.append((labels.values[cells], labels.values[cells + lanes]))
        seconds, metres = np.concatenate(parts, axis=2)
        return seconds, metres.mean(axis=1)


def seconds_to_links(router: Router, place: int, departure: float) -> Floats:
    """The seconds from a place to the start of each link; infinite for links not in use.

    Args:
        router: The roads and the places.
        place: The number of the place that is left.
        departure: In seconds of the day.
    """
    graph = router.graph
    profiles = router.roads.traffic.profiles
    roads = router.roads
    require_places(graph, place)
    forest = make_forest(graph, profiles, label_all=True)
    labels = make_labels(forest, 1)
    seconds = np.full(len(roads.connected), np.inf)
    table = make_factor_table(profiles, np.array([departure]))
    search_all(forest, profiles, table, labels, SearchBatch(place, first=0, size=1))
    offset = labels.offset[: len(roads.turns.link)]
    reached = offset != UNREACHED
    np.minimum.at(seconds, roads.turns.link[reached], labels.values[offset[reached]])
    return seconds


class OneToAll:
    """Computes one row or one column of a travel matrix at a time. Not for several threads.

    Both methods return the seconds by other place and departure, and the mean metres by other
    place. They raise `ValueError` for a place that the router lacks.

    Args:
        router: The roads and the places.
        departures: Evenly spaced seconds of the day.
    """

    def __init__(self, router: Router, departures: Floats) -> None:
        profiles = router.roads.traffic.profiles
        self._departures = departures
        self._arrivals = departures
        if len(departures) > 1:
            step = departures[1] - departures[0]
            end = departures[-1] + _LONGEST_TRIP_SECONDS + step
            self._arrivals = np.arange(departures[0], end, step)
        self._outward = _Searcher(router.graph, profiles, departures)
        self._inward = _Searcher(reverse(router.graph), mirrored(profiles), -self._arrivals[::-1])

    def leaving(self, place: int) -> tuple[Floats, Floats]:
        """The drives from a place to every place."""
        return self._outward.from_place(place)

    def reaching(self, place: int) -> tuple[Floats, Floats]:
        """The drives from every place to a place, from one search backward in time.

        That search takes each stretch's traffic when it is left instead of when it is entered, and
        gives drives by their arrivals. So they are a little less exact than those of `leaving`.
        """
        backward, metres = self._inward.from_place(place)
        if len(self._arrivals) == 1:
            return backward, metres
        return np.array([*map(self._by_departure, backward[:, ::-1])], np.float32), metres

    def _by_departure(self, seconds: Floats) -> Floats:
        """Turn the seconds of one drive at each arrival time into those at each departure."""
        arrivals = self._arrivals
        wanted = self._departures
        departures = arrivals - seconds
        result = np.interp(wanted, departures, seconds)
        # Where many departures share one arrival, they wait for a road to open. Take the later one.
        step = arrivals[1] - arrivals[0]
        for gap in np.flatnonzero(np.diff(departures) > _CLOSURE_GAP_RATIO * step):
            inside = (departures[gap] < wanted) & (wanted < departures[gap + 1])
            result[inside] = arrivals[gap + 1] - wanted[inside]
        return np.asarray(result)
