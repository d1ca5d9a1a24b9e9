"""Choosing the stops to which riders walk from their addresses."""

import math
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from drt.inputs.places.place import Place, point_of
from drt.model.entities import Stop, Walk
from drt.model.settings import Rules
from drt.model.times import Windows, overlap
from network.geometry import metres_per_degree

_MOST_CANDIDATES = 8  # How many of the stops nearest to an address are considered.
# Walking makes the times at the stop later than those at the origin, and earlier than those at the
# destination.
_LATER = 1
_EARLIER = -1


class TripEnd(NamedTuple):
    """Where and when a request gets on or off, and the walk between there and its address."""

    place: Place
    windows: Windows
    walk: Walk | None = None


class _Candidate(NamedTuple):
    stop: Stop
    metres: float
    end: TripEnd

    def is_open(self) -> bool:
        return bool(overlap(self.end.windows, self.stop.open))


class StopChooser:
    """Chooses stops within walking distance of addresses, measured in a straight line."""

    def __init__(self, stops: list[Stop]) -> None:
        self._stops = stops
        points = np.array([(stop.lon, stop.lat) for stop in stops])
        self._scale = metres_per_degree(float(points[:, 1].mean()))
        self._tree = KDTree(points * self._scale)

    def ends(
        self, origin: TripEnd, destination: TripEnd, rules: Rules
    ) -> tuple[TripEnd, TripEnd] | str:
        """Move both ends to the two different stops with the least walking, or say why not."""
        choices = []
        for name, end, sign in (("origin", origin, _LATER), ("destination", destination, _EARLIER)):
            near = self._nearest_stops(end.place)
            stop, metres = near[0]
            if metres > (rules.max_walk_metres or 0):
                return (
                    f"No stop within walking distance: the nearest to its {name} is {stop.id}, at "
                    f"{metres:,.0f} m, and max_walk_metres is {rules.max_walk_metres:g}."
                )
            in_hours = filter(_Candidate.is_open, _candidates(end, near, sign, rules))
            # Two stops are enough, as the other end takes only one. If all are closed, the plan
            # gives that as the reason.
            choices.append([*islice(in_hours, 2)] or [*_candidates(end, near, sign, rules)])
        pairs = [(one, two) for one, two in product(*choices) if one.stop is not two.stop]
        if not pairs:
            only = choices[0][0].stop.id
            return f"Too short to ride: {only} is the only stop near both its ends."
        first, second = min(pairs, key=lambda pair: pair[0].metres + pair[1].metres)
        walked = first.metres + second.metres
        apart = math.dist(*(self._scale * point_of(end.place) for end in (origin, destination)))
        if walked and walked >= apart:
            return (
                f"Too short to ride: its ends are {apart:,.0f} m apart, and the walks to "
                f"{first.stop.id} and from {second.stop.id} add up to {walked:,.0f} m."
            )
        return first.end, second.end

    def _nearest_stops(self, place: Place) -> list[tuple[Stop, float]]:
        """The stops nearest to an address, however far, with their metres. A stop has itself."""
        if isinstance(place, Stop):
            return [(place, 0)]
        count = min(_MOST_CANDIDATES, len(self._stops))
        distances, indexes = self._tree.query([self._scale * place], count)
        stops = [self._stops[index] for index in indexes.ravel().tolist()]
        return list(zip(stops, distances.ravel().round(1).tolist(), strict=True))


def _candidates(
    end: TripEnd, near: list[tuple[Stop, float]], sign: int, rules: Rules
) -> Iterator[_Candidate]:
    """Those of the stops `near` an end that are within walking distance.

    Each has the end's windows, shifted by the walk in the direction of `sign`.
    """
    if isinstance(end.place, Stop):
        yield _Candidate(end.place, 0, end)
        return
    lon, lat = end.place
    seconds_per_metre = 3.6 / rules.walk_speed_kmh
    for stop, metres in near:
        if metres > (rules.max_walk_metres or 0):
            return
        seconds = math.ceil(metres * seconds_per_metre)
        windows = tuple(
            (opens and max(0, opens + sign * seconds), max(0, closes + sign * seconds))
            for opens, closes in end.windows
        )
        walk = Walk(lat=lat, lon=lon, metres=metres, seconds=seconds)
        yield _Candidate(stop, metres, TripEnd(stop, windows, walk))
