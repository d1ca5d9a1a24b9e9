"""Choosing the stops to which riders walk from their addresses."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from drt.inputs.places.registry import Place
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


class StopChooser:
    """Chooses stops within walking distance of addresses, measured in a straight line."""

    def __init__(self, stops: list[Stop], rules: Rules) -> None:
        self._stops = stops
        self._max_walk_metres = rules.max_walk_metres or 0
        self._seconds_per_metre = 3.6 / rules.walk_speed_kmh
        points = np.array([(stop.lon, stop.lat) for stop in stops])
        self._scale = metres_per_degree(float(points[:, 1].mean()))
        self._tree = KDTree(points * self._scale)

    def ends(self, origin: TripEnd, destination: TripEnd) -> tuple[TripEnd, TripEnd] | str:
        """Move both ends to the two different stops with the least walking, or say why not."""
        choices = []
        for name, end, sign in (("origin", origin, _LATER), ("destination", destination, _EARLIER)):
            near = self._candidates(end, sign)
            if not (reached := [one for one in near if one.metres <= self._max_walk_metres]):
                return (
                    f"No stop within walking distance: the nearest to its {name} is "
                    f"{near[0].stop.id}, at {near[0].metres:,.0f} m, and max_walk_metres is "
                    f"{self._max_walk_metres:g}."
                )
            # If all are closed, the plan gives that as the reason.
            in_hours = [one for one in reached if overlap(one.end.windows, one.stop.open)]
            choices.append(in_hours or reached)
        pairs = [(one, two) for one, two in product(*choices) if one.stop is not two.stop]
        if not pairs:
            only = choices[0][0].stop.id
            return f"Too short to ride: {only} is the only stop near both its ends."
        first, second = min(pairs, key=lambda pair: pair[0].metres + pair[1].metres)
        walked = first.metres + second.metres
        apart = math.dist(*(self._scale * _point(end.place) for end in (origin, destination)))
        if walked and walked >= apart:
            return (
                f"Too short to ride: its ends are {apart:,.0f} m apart, and the walks to "
                f"{first.stop.id} and from {second.stop.id} add up to {walked:,.0f} m."
            )
        return first.end, second.end

    def _candidates(self, end: TripEnd, sign: int) -> list[_Candidate]:
        """The stop nearest to an end, however far, and then the others within walking distance.

        Each has the end's windows, shifted by the walk in the direction of `sign`.
        """
        if isinstance(end.place, Stop):
            return [_Candidate(end.place, 0, end)]
        lon, lat = end.place
        ranks = range(1, min(_MOST_CANDIDATES, len(self._stops)) + 1)
        distances, indexes = self._tree.query(self._scale * end.place, list(ranks))
        near: list[_Candidate] = []
        for metres, index in zip(distances.round(1).tolist(), indexes.tolist(), strict=True):
            if near and metres > self._max_walk_metres:
                break
            stop = self._stops[index]
            seconds = math.ceil(metres * self._seconds_per_metre)
            windows = tuple(
                (opens and max(0, opens + sign * seconds), max(0, closes + sign * seconds))
                for opens, closes in end.windows
            )
            walk = Walk(lat=lat, lon=lon, metres=metres, seconds=seconds)
            near.append(_Candidate(stop, metres, TripEnd(stop, windows, walk)))
        return near


def _point(place: Place) -> tuple[float, float]:
    return (place.lon, place.lat) if isinstance(place, Stop) else place
