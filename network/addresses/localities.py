"""Telling in which town a point lies, from the tagged houses and the settlements around it."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.spatial import KDTree

from drt_base.arrays import Floats
from network.addresses.records import House, Locality, NamedPlace, Settlement
from network.geometry import metres_per_degree
from network.sources.ways import Point

# How far from its centre a settlement of each kind is taken to reach, in metres.
REACH_METRES = {
    "city": 10_000, "town": 4000, "village": 2000, "borough": 2500, "suburb": 1500, "quarter": 800,
    "hamlet": 700, "neighbourhood": 500, "isolated_dwelling": 200, "farm": 200,
}  # fmt: skip
_TOWN_KINDS = "city", "town", "village"
_DISTRICT_KINDS = [kind for kind in REACH_METRES if kind not in ("city", "town")]
# A tagged house this near tells a point's town better than any settlement's centre does.
_NEIGHBOUR_METRES = 400
_LAST_RESORT_METRES = 1000  # The same, where no settlement is in reach.


class Surroundings:
    """The settlements of a map, and the addresses whose tags give a town or a postcode."""

    def __init__(
        self, settlements: Sequence[Settlement], tagged: Sequence[House | NamedPlace]
    ) -> None:
        self._settlements = {
            kind: _Names((one.name, one.point) for one in settlements if one.kind == kind)
            for kind in REACH_METRES
        }
        self._towns = _Names((one.locality.town, one.point) for one in tagged)
        self._postcodes = _Names((one.locality.postcode, one.point) for one in tagged)

    def localities(self, points: Sequence[Point], stated: Sequence[Locality]) -> list[Locality]:
        """The locality of each point: what its tags state, completed from its surroundings."""
        flat = in_metres(points)
        guesses = zip(
            self._towns.within(flat, _NEIGHBOUR_METRES),
            self._nearest_settlements(flat, (*_TOWN_KINDS, "hamlet")),
            self._towns.within(flat, _LAST_RESORT_METRES),
            strict=True,
        )
        towns = [next(filter(None, names), "") for names in guesses]
        districts = self._nearest_settlements(flat, _DISTRICT_KINDS)
        nearest_towns = self._nearest_settlements(flat, _TOWN_KINDS)
        postcodes = self._postcodes.within(flat, _NEIGHBOUR_METRES)
        return [
            Locality(
                town=own.town or towns[number],
                is_stated=bool(own.town),
                district=own.district or districts[number],
                nearest_town=nearest_towns[number],
                postcode=own.postcode or postcodes[number],
            )
            for number, own in enumerate(stated)
        ]

    def _nearest_settlements(self, flat: Floats, kinds: Iterable[str]) -> list[str]:
        """For each point, the settlement from which it is the least share of that one's reach."""
        names = np.full(len(flat), "", object)
        least_share = np.ones(len(flat))
        for kind in kinds:
            metres, nearest = self._settlements[kind].nearest(flat)
            share = metres / REACH_METRES[kind]
            names = np.where(share < least_share, nearest, names)
            least_share = np.minimum(share, least_share)
        return list(names)


class _Names:
    """Points with names, of which the blank ones are left out."""

    def __init__(self, named_points: Iterable[tuple[str, Point]]) -> None:
        kept = [(name, point) for name, point in named_points if name]
        self._names = np.array([*(name for name, _ in kept), ""], object)
        self._tree = KDTree(in_metres([point for _, point in kept]))

    def nearest(self, flat: Floats) -> tuple[Floats, np.ndarray]:
        """The distance to the nearest point and its name; infinite and blank if there is none."""
        metres, numbers = self._tree.query(flat)
        return metres, self._names[numbers]

    def within(self, flat: Floats, limit_metres: float) -> list[str]:
        """The name of the nearest point, or a blank if that is beyond the limit."""
        _, numbers = self._tree.query(flat, distance_upper_bound=limit_metres)
        return list(self._names[numbers])


def in_metres(points: Sequence[Point]) -> Floats:
    """Points as three coordinates from the earth's centre, so that one tree serves any area."""
    lon, lat = np.radians(np.array(points, np.float64).reshape(-1, 2)).T
    radius = np.degrees(metres_per_degree(0.0)[0])
    axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.asarray(radius * np.column_stack(axes))
