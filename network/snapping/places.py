"""Putting points onto the roads."""

from dataclasses import dataclass

import numpy as np
import shapely

from drt_base.arrays import Bools, Floats, Ints, members, offsets
from network.roads import RoadNetwork
from network.rules.access import Access
from network.snapping.road_index import ON_THE_SPOT_METRES, RoadIndex, road_index


@dataclass(frozen=True)
class Places:
    """Points on the roads. Each has berths: the links from which it is served, and where.

    Attributes:
        points: Longitude and latitude of each place, on the road.
        snap_metres: How far each is from the point that was given.
        first_position: Where each place's berths start, and where the last ends.
        link: The link of each berth.
        fraction: How far along its link each berth lies, from 0 to 1.
    """

    points: Floats
    snap_metres: Floats
    first_position: Ints
    link: Ints
    fraction: Floats

    def __len__(self) -> int:
        return len(self.points)

    def take(self, indices: Ints) -> "Places":
        """Some of the places, in the order given."""
        _, berths = members(self.first_position, indices)
        return Places(
            self.points[indices],
            self.snap_metres[indices],
            offsets(np.diff(self.first_position)[indices]),
            self.link[berths],
            self.fraction[berths],
        )

    def followed_by(self, more: "Places") -> "Places":
        """These places, and then some more."""
        return Places(
            np.concatenate([self.points, more.points]),
            np.concatenate([self.snap_metres, more.snap_metres]),
            np.concatenate([self.first_position[:-1], len(self.link) + more.first_position]),
            np.concatenate([self.link, more.link]),
            np.concatenate([self.fraction, more.fraction]),
        )


def snap(roads: RoadNetwork, points: Floats, *, kerb: Bools | bool = False) -> Places:
    """Find the spot where a vehicle serves each point, however far that is.

    It is on the point's own road, or at the gate of that road if no vehicle can get there. With no
    gate either, it is on the nearest road in reach. `obstacles` says which points are so moved.

    Args:
        roads: The network.
        points: Rows of longitude and latitude.
        kerb: For each point, whether it is served only from its own side of a two-way street.
    """
    streets = roads.streets
    index = road_index(roads)
    scale = index.table.scale
    kerb = np.broadcast_to(kerb, len(points))
    street = index.own_roads(points * scale, kerb).road
    aims = points * scale
    if (moved := ~index.table.reachable[street]).any():
        aims[moved] = _gates(index, street[moved], aims[moved])
        street[moved] = index.nearest_serving(aims[moved]).road
        kerb = kerb & ~moved
    given = shapely.points(aims)
    line = index.table.lines[street]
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
    one_kerb = kerb & (distance > ON_THE_SPOT_METRES) & roads.connected[own_link]

    junction = streets.ends[street, (along > length / 2).astype(int)]
    at_junction = np.minimum(along, length - along) < ON_THE_SPOT_METRES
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


def _gates(index: RoadIndex, own_roads: Ints, points: Floats) -> Floats:
    """The gate of each point on an unreachable road, or the point itself if it has none."""
    gates = map(index.gates.nearest, own_roads.tolist(), points)
    return np.array([gate.point if gate else own for gate, own in zip(gates, points, strict=True)])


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
