"""Moving the ends of a request from its addresses to stops."""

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

_CHOICES = 8  # The nearest so many stops are considered.


class End(NamedTuple):
    """Where and when a request gets on or off, and the walk between there and its address."""

    place: Place
    windows: Windows
    walk: Walk | None = None


class _Choice(NamedTuple):
    stop: Stop
    metres: float
    end: End


class Walker:
    """Finds the stops within reach of addresses, in a straight line."""

    def __init__(self, stops: list[Stop], rules: Rules) -> None:
        self._stops, self._reach = stops, rules.max_walk_metres or 0
        self._pace = 3.6 / rules.walk_speed_kmh
        points = np.array([(stop.lon, stop.lat) for stop in stops])
        self._scale = metres_per_degree(float(points[:, 1].mean()))
        self._tree = KDTree(points * self._scale)

    def ends(self, origin: End, destination: End) -> tuple[End, End] | str:
        """The two different stops with the least walking, or why there are none."""
        choices = []
        for name, end, sign in (("origin", origin, 1), ("destination", destination, -1)):
            near = self._near(end, sign)
            if not (reached := [one for one in near if one.metres <= self._reach]):
                return (
                    f"No stop within walking distance: the nearest to its {name} is "
                    f"{near[0].stop.id}, at {near[0].metres:,.0f} m, and max_walk_metres is "
                    f"{self._reach:g}."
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

    def _near(self, end: End, sign: int) -> list[_Choice]:
        """The nearest stop to an end, and then the others in reach."""
        if isinstance(end.place, Stop):
            return [_Choice(end.place, 0, end)]
        ranks, (lon, lat) = range(1, min(_CHOICES, len(self._stops)) + 1), end.place
        distances, indexes = self._tree.query(self._scale * end.place, list(ranks))
        near: list[_Choice] = []
        for metres, index in zip(distances.round(1).tolist(), indexes.tolist(), strict=True):
            if near and metres > self._reach:
                break
            stop, seconds = self._stops[index], math.ceil(metres * self._pace)
            windows = tuple(
                (opens and max(0, opens + sign * seconds), max(0, closes + sign * seconds))
                for opens, closes in end.windows
            )
            walk = Walk(lat=lat, lon=lon, metres=metres, seconds=seconds)
            near.append(_Choice(stop, metres, End(stop, windows, walk)))
        return near


def _point(place: Place) -> tuple[float, float]:
    return (place.lon, place.lat) if isinstance(place, Stop) else place
