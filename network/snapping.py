"""Putting points onto the roads."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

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


def snap(roads: RoadNetwork, points: Floats, *, kerb: Bools | bool = False) -> Places:
    """Find the nearest spot where a vehicle may stop, however far, for each (lon, lat) point.

    Args:
        roads: The network. Only its connected part is used.
        points: Where the places are.
        kerb: For each point, whether it is served only from its own side of a two-way street.
    """
    streets = roads.streets
    kerb = np.broadcast_to(kerb, len(points))
    scale = metres_per_degree(float(streets.points[:, 1].mean()))
    lines = shapely.linestrings(streets.points * scale, indices=streets.street_of_point)
    given = shapely.points(points * scale)
    street = _nearest_streets(roads, lines, given, kerb)
    line = lines[street]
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


def _nearest_streets(roads: RoadNetwork, lines: Any, given: Any, kerb: Bools) -> Ints:
    streets = roads.streets
    allowed = streets.stoppable & roads.connected.reshape(-1, 2).any(axis=1)
    if not allowed.any():
        raise InputError(
            f"{roads.extract.name}: it has only motorways, tunnels and ferries, where no vehicle "
            "may stop. Give roads that include the streets."
        )

    def nearest(among: Bools) -> tuple[Ints, Floats]:
        tree = shapely.STRtree(lines[among])
        (_, found), metres = tree.query_nearest(given, return_distance=True, all_matches=False)
        return np.flatnonzero(among)[found], metres

    street, metres = nearest(allowed)
    through = (streets.access.reshape(-1, 2) == Access.THROUGH).any(axis=1)
    main = allowed & through & (streets.kind != "service")
    if not (kerb.any() and main.any()):
        return street
    main_street, main_metres = nearest(main)
    off_road = metres > _ON_THE_SPOT_METRES
    preferred = kerb & off_road & (main_metres < metres + _PREFERENCE_METRES)
    return np.where(preferred, main_street, street)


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
