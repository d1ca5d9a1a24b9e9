"""Moving the ends of a request from its addresses to stops."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from drt.model.entities import Stop, Walk
from drt.model.settings import Rules
from drt.model.times import Windows, overlap
from network.geometry import metres_per_degree

_CHOICES = 8  # The nearest so many stops are considered.


class End(NamedTuple):
    """Where and when a request gets on or off, and the walk between there and its address."""

    stop: Stop
    windows: Windows
    walk: Walk | None = None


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
            reached = [one for one in near if not one.walk or one.walk.metres <= self._reach]
            if not reached:
                return (
                    f"No stop within walking distance: the nearest to its {name} is "
                    f"{near[0].stop.id}, at {_metres(near[0]):,.0f} m, and max_walk_metres is "
                    f"{self._reach:g}."
                )
            # If all are closed, the plan gives that as the reason.
            choices.append(
                [one for one in reached if overlap(one.windows, one.stop.open)] or reached
            )
        pairs = [(one, two) for one, two in product(*choices) if one.stop is not two.stop]
        if not pairs:
            return (
                f"Too short to ride: {choices[0][0].stop.id} is the only stop near both its ends."
            )
        return min(pairs, key=lambda pair: _metres(pair[0]) + _metres(pair[1]))

    def _near(self, end: End, sign: int) -> list[End]:
        address = end.stop
        if address.listed:
            return [end]
        ranks = range(1, min(_CHOICES, len(self._stops)) + 1)
        found = self._tree.query(self._scale * (address.lon, address.lat), list(ranks))
        near = []
        for metres, index in zip(*(one.tolist() for one in found), strict=True):
            seconds = math.ceil(round(metres, 1) * self._pace)
            walk = Walk(lat=address.lat, lon=address.lon, metres=round(metres, 1), seconds=seconds)
            windows = tuple(
                (opens and max(0, opens + sign * seconds), max(0, closes + sign * seconds))
                for opens, closes in end.windows
            )
            near.append(End(self._stops[index], windows, walk))
        return near


def _metres(end: End) -> float:
    return end.walk.metres if end.walk else 0.0
