"""Travel times between one place and everywhere else."""

import numpy as np

from drt_base.arrays import Floats
from network.search.all_pairs import MOST_LANES
from network.search.graph import Graph, reverse
from network.search.hinges import make_hinges
from network.search.paths import Router
from network.search.preconditions import require_places
from network.search.sweep import make_labels, sweep
from network.traffic.profiles import Profiles, mirrored

_WAITING = 1.5  # Easing traffic does not spread departures this much wider than arrivals.
_LONGEST_TRIP = 7200  # Arrivals are searched up to this long after the last departure.


class _Fan:
    """Searches from one place at a time, at some evenly spaced times."""

    def __init__(self, graph: Graph, profiles: Profiles, times: Floats) -> None:
        self._graph, self._profiles, self._count = graph, profiles, len(times)
        self._hinges = make_hinges(profiles, graph, times)
        self._labels = make_labels(graph, min(len(times), MOST_LANES))

    def of(self, place: int) -> tuple[Floats, Floats]:
        graph, labels, parts = self._graph, self._labels, []
        require_places(graph, place)
        for first in range(0, self._count, MOST_LANES):
            count = min(MOST_LANES, self._count - first)
            lanes = sweep(graph, self._profiles, self._hinges, labels, place, first, count)
            cells = labels.offset[graph.first_end :, np.newaxis] + np.arange(count)
            parts.append((labels.values[cells], labels.values[cells + lanes]))
        seconds, metres = np.concatenate(parts, axis=2)
        return seconds, metres.mean(axis=1)


def seconds_to_links(router: Router, place: int, departure: float) -> Floats:
    """How long it takes from a place to the start of each link; infinite for those not in use."""
    graph, profiles, roads = router.graph, router.roads.traffic.profiles, router.roads
    require_places(graph, place)
    labels, seconds = make_labels(graph, 1), np.full(len(roads.connected), np.inf)
    sweep(graph, profiles, make_hinges(profiles, graph, np.array([departure])), labels, place, 0, 1)
    offset = labels.offset[: len(roads.turns.link)]
    np.minimum.at(seconds, roads.turns.link[offset >= 0], labels.values[offset[offset >= 0]])
    return seconds


class OneToAll:
    """Gives seconds by other place and departure, and mean metres. For one thread."""

    def __init__(self, router: Router, departures: Floats) -> None:
        profiles, self._departures = router.roads.traffic.profiles, departures
        self._arrivals = departures
        if len(departures) > 1:
            step = departures[1] - departures[0]
            self._arrivals = np.arange(departures[0], departures[-1] + _LONGEST_TRIP + step, step)
        self._outward = _Fan(router.graph, profiles, departures)
        self._inward = _Fan(reverse(router.graph), mirrored(profiles), -self._arrivals[::-1])

    def leaving(self, place: int) -> tuple[Floats, Floats]:
        """The drives from a place."""
        return self._outward.of(place)

    def reaching(self, place: int) -> tuple[Floats, Floats]:
        """The drives to a place, from one search backward in time.

        That takes each stretch's traffic as it is left instead of entered, and gives drives by
        their arrivals. So they are a little less exact than those from a place.
        """
        backward, metres = self._inward.of(place)
        if len(self._arrivals) == 1:
            return backward, metres
        return np.array([*map(self._by_departure, backward[:, ::-1])], np.float32), metres

    def _by_departure(self, seconds: Floats) -> Floats:
        arrivals, wanted = self._arrivals, self._departures
        departures = arrivals - seconds
        result = np.interp(wanted, departures, seconds)
        # Where many departures share one arrival, they wait for a road to open. Take the later one.
        for gap in np.flatnonzero(np.diff(departures) > _WAITING * (arrivals[1] - arrivals[0])):
            inside = (departures[gap] < wanted) & (wanted < departures[gap + 1])
            result[inside] = arrivals[gap + 1] - wanted[inside]
        return np.asarray(result)
