"""Putting points onto the roads."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.spatial import KDTree

from network.access import Access
from network.arrays import Bools, Floats, Ints, members, offsets
from network.errors import InputError
from network.geometry import metres_per_degree
from network.roads import RoadNetwork

_ON_THE_SPOT_METRES = 1.0  # Nearer than this, a point is on the centre line or on a junction.
_PREFERENCE_METRES = 15  # A bus stop belongs to the street, though a driveway may be nearer.


@dataclass(frozen=True)
class Places:
    """Points on the roads. Each has berths: the links from which it is served, and where.

    Attributes:
        points: Longitude and latitude of each place, on the road.
        snap_metres: How far each is from the point that was given.
        first_berth: Where each place's berths start, and where the last ends.
        link: The link of each berth.
        fraction: How far along its link each berth lies, from 0 to 1.
    """

    points: Floats
    snap_metres: Floats
    first_berth: Ints
    link: Ints
    fraction: Floats

    def __len__(self) -> int:
        return len(self.points)

    def take(self, indices: Ints) -> "Places":
        """Some of the places, in the order given."""
        _, berths = members(self.first_berth, indices)
        return Places(
            self.points[indices],
            self.snap_metres[indices],
            offsets(np.diff(self.first_berth)[indices]),
            self.link[berths],
            self.fraction[berths],
        )

    def followed_by(self, more: "Places") -> "Places":
        """These places, and then some more."""
        return Places(
            np.concatenate([self.points, more.points]),
            np.concatenate([self.snap_metres, more.snap_metres]),
            np.concatenate([self.first_berth[:-1], len(self.link) + more.first_berth]),
            np.concatenate([self.link, more.link]),
            np.concatenate([self.fraction, more.fraction]),
        )


def snap(roads: RoadNetwork, points: Floats, *, kerb: Bools | bool = False) -> Places:
    """Find the nearest spot where a vehicle may stop, however far, for each (lon, lat) point.

    Args:
        roads: The network. Only its connected part is used.
        points: Where the places are.
        kerb: For each point, whether it is served only from its own side of a two-way street.
    """
    streets = roads.streets
    kerb = np.broadcast_to(kerb, len(points))
    index = _index(roads)
    scale, given = index.scale, shapely.points(points * index.scale)
    street = index.nearest_streets(given, kerb)
    line = index.lines[street]
    length = shapely.length(line)
    along = np.nan_to_num(shapely.line_locate_point(line, given))

    def position(metres: Floats) -> Floats:
        found = shapely.line_interpolate_point(line, np.clip(metres, 0, length))
        return np.asarray(shapely.get_coordinates(found))

    spot = position(along)
    ahead, aside = position(along + 1) - position(along - 1), points * scale - spot
    leftward = ahead[:, 0] * aside[:, 1] - ahead[:, 1] * aside[:, 0]
    own_link = 2 * street + ((leftward > 0) != roads.left_hand)
    distance = np.hypot(*aside.T)
    one_kerb = kerb & (distance > _ON_THE_SPOT_METRES) & roads.connected[own_link]

    junction = streets.ends[street, (along > length / 2).astype(int)]
    at_junction = np.minimum(along, length - along) < _ON_THE_SPOT_METRES
    at_junction &= streets.barrier[junction] == Access.THROUGH
    # Where two ways only join end to end, the street goes on, and so do its kerbs.
    at_junction &= ~one_kerb | (streets.degree[junction] != 2)
    spot[at_junction] = position(np.where(along > length / 2, length, 0))[at_junction]

    fraction = along / np.maximum(length, 1e-9)
    berths = [
        _street_berths(~at_junction, own_link, fraction),
        _street_berths(~at_junction & ~one_kerb, own_link ^ 1, fraction),
        *_junction_berths(roads, np.flatnonzero(at_junction), junction[at_junction]),
    ]
    place, link, fraction = map(np.concatenate, zip(*berths, strict=True))
    order = np.flatnonzero(roads.connected[link])
    order = order[np.argsort(place[order], kind="stable")]
    first = offsets(np.bincount(place[order], minlength=len(points)))
    return Places(spot / scale, distance, first, link[order], fraction[order])


def beyond(roads: RoadNetwork, points: Floats, limit_metres: float) -> dict[int, float]:
    """The (lon, lat) points with nowhere to stop within a limit, and how far that is for each."""
    index = _index(roads)
    # Most are cleared by a bend or an end of a street, which is far quicker to find.
    corner, _ = index.corners.query(points * index.scale, distance_upper_bound=limit_metres)
    doubtful = np.flatnonzero(corner > limit_metres)
    _, metres = index.any_street.nearest(shapely.points(points[doubtful] * index.scale))
    far = metres > limit_metres
    return dict(zip(doubtful[far].tolist(), metres[far].tolist(), strict=True))


class _Tree:
    """Some of the streets."""

    def __init__(self, lines: Any, among: Bools) -> None:
        self._tree, self._streets = shapely.STRtree(lines[among]), np.flatnonzero(among)

    def nearest(self, given: Any) -> tuple[Ints, Floats]:
        (_, found), metres = self._tree.query_nearest(
            given, return_distance=True, all_matches=False
        )
        return self._streets[found], metres


class _Index:
    """The streets in metres, ready to be searched."""

    def __init__(self, roads: RoadNetwork) -> None:
        streets = roads.streets
        self.scale = metres_per_degree(float(streets.points[:, 1].mean()))
        self.lines = shapely.linestrings(
            streets.points * self.scale, indices=streets.street_of_point
        )
        allowed = streets.stoppable & roads.used_streets
        if not allowed.any():
            raise InputError(
                f"{roads.extract.name}: it has only motorways, tunnels and ferries, where no "
                "vehicle may stop. Give roads that include the streets."
            )
        through = (streets.access.reshape(-1, 2) == Access.THROUGH).any(axis=1)
        main = allowed & through & (streets.kind != "service")
        self.any_street = _Tree(self.lines, allowed)
        self.corners = KDTree(shapely.get_coordinates(self.lines[allowed]), balanced_tree=False)
        self._main_street = _Tree(self.lines, main) if main.any() else None

    def nearest_streets(self, given: Any, kerb: Bools) -> Ints:
        street, metres = self.any_street.nearest(given)
        if not (kerb.any() and self._main_street):
            return street
        main_street, main_metres = self._main_street.nearest(given)
        off_road = metres > _ON_THE_SPOT_METRES
        preferred = kerb & off_road & (main_metres < metres + _PREFERENCE_METRES)
        return np.where(preferred, main_street, street)


_INDEXES = WeakKeyDictionary[RoadNetwork, _Index]()


def _index(roads: RoadNetwork) -> _Index:
    if roads not in _INDEXES:
        _INDEXES[roads] = _Index(roads)
    return _INDEXES[roads]


def _street_berths(chosen: Bools, link: Ints, fraction: Floats) -> tuple[Ints, Ints, Floats]:
    return np.flatnonzero(chosen), link[chosen], np.where(link % 2, 1 - fraction, fraction)[chosen]


def _junction_berths(
    roads: RoadNetwork, places: Ints, junctions: Ints
) -> list[tuple[Ints, Ints, Floats]]:
    """The start of every link that leaves each junction, and the end of every link that enters."""
    owner, index = members(offsets(roads.streets.degree), junctions)
    leaving = np.argsort(roads.streets.tail, kind="stable")[index]
    ashore = roads.streets.kind[leaving // 2] != "ferry"  # A ferry has to be waited for.
    berths = []
    for link, fraction in ((leaving, 0.0), (leaving ^ 1, 1.0)):
        # Standing at the mouth of a destination-only road is no licence to drive through it.
        public = ashore & roads.connected[link] & (roads.streets.access[link] == Access.THROUGH)
        kept = public | (ashore & (np.bincount(owner, public)[owner] == 0))
        berths.append((places[owner[kept]], link[kept], np.full(kept.sum(), fraction)))
    return berths
