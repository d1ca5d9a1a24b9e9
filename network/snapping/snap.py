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
    """Points snapped onto the roads.

    Each place has one or more link positions from which a vehicle serves it: one for each direction
    of its street that may serve it, or at a junction one for each link there.

    Attributes:
        points: Longitude and latitude of each place, on the road.
        snap_metres: How far each is from the point that was given.
        first_position: Where each place's positions start, and where the last ends.
        link: The link of each position.
        fraction: How far along its link each position lies, from 0 to 1.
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
        _, positions = members(self.first_position, indices)
        return Places(
            self.points[indices],
            self.snap_metres[indices],
            offsets(np.diff(self.first_position)[indices]),
            self.link[positions],
            self.fraction[positions],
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

    Raises:
        InputError: If the network has no road on which a vehicle may stop.
    """
    streets = roads.streets
    index = road_index(roads)
    scale = index.table.scale
    kerb = np.broadcast_to(kerb, len(points))
    street = index.own_roads(points * scale, kerb).road
    targets = points * scale
    if (moved := ~index.table.reachable[street]).any():
        targets[moved] = _gates(index, street[moved], targets[moved])
        street[moved] = index.nearest_serving(targets[moved]).road
        kerb = kerb & ~moved
    given = shapely.points(targets)
    line = index.table.lines[street]
    length = shapely.length(line)
    along = np.nan_to_num(shapely.line_locate_point(line, given))

    def point_at(metres: Floats) -> Floats:
        found = shapely.line_interpolate_point(line, np.clip(metres, 0, length))
        return np.asarray(shapely.get_coordinates(found))

    spot = point_at(along)
    ahead = point_at(along + 1) - point_at(along - 1)
    aside = points * scale - spot
    leftward = ahead[:, 0] * aside[:, 1] - ahead[:, 1] * aside[:, 0]
    own_link = 2 * street + ((leftward > 0) != roads.left_hand)
    distance = np.hypot(*aside.T)
    one_kerb = kerb & (distance > ON_THE_SPOT_METRES) & roads.connected[own_link]

    junction = streets.ends[street, (along > length / 2).astype(int)]
    at_junction = np.minimum(along, length - along) < ON_THE_SPOT_METRES
    at_junction &= streets.barrier[junction] == Access.THROUGH
    # Where two ways only join end to end, the street goes on, and so do its kerbs.
    at_junction &= ~one_kerb | (streets.degree[junction] != 2)
    spot[at_junction] = point_at(np.where(along > length / 2, length, 0))[at_junction]

    fraction = along / np.maximum(length, 1e-9)
    positions = [
        _street_positions(~at_junction, own_link, fraction),
        _street_positions(~at_junction & ~one_kerb, own_link ^ 1, fraction),
        *_junction_positions(roads, np.flatnonzero(at_junction), junction[at_junction]),
    ]
    place, link, fraction = map(np.concatenate, zip(*positions, strict=True))
    order = np.flatnonzero(roads.connected[link])
    order = order[np.argsort(place[order], kind="stable")]
    first = offsets(np.bincount(place[order], minlength=len(points)))
    return Places(spot / scale, distance, first, link[order], fraction[order])


def _gates(index: RoadIndex, own_roads: Ints, points: Floats) -> Floats:
    """The gate of each point on an unreachable road, or the point itself if it has none."""
    gates = map(index.gates.nearest, own_roads.tolist(), points)
    return np.array([gate.point if gate else own for gate, own in zip(gates, points, strict=True)])


def _street_positions(chosen: Bools, link: Ints, fraction: Floats) -> tuple[Ints, Ints, Floats]:
    """The place, link and fraction of the chosen places. `fraction` is along the street."""
    return np.flatnonzero(chosen), link[chosen], np.where(link % 2, 1 - fraction, fraction)[chosen]


def _junction_positions(
    roads: RoadNetwork, places: Ints, junctions: Ints
) -> list[tuple[Ints, Ints, Floats]]:
    """The start of every link that leaves each junction, and the end of every link that enters."""
    owner, index = members(offsets(roads.streets.degree), junctions)
    leaving = np.argsort(roads.streets.tail, kind="stable")[index]
    ashore = roads.streets.kind[leaving // 2] != "ferry"  # A ferry has to be waited for.
    positions = []
    for link, fraction in ((leaving, 0.0), (leaving ^ 1, 1.0)):
        # Standing at the mouth of a destination-only road is no licence to drive through it.
        public = ashore & roads.connected[link] & (roads.streets.access[link] == Access.THROUGH)
        kept = public | (ashore & (np.bincount(owner, public)[owner] == 0))
        positions.append((places[owner[kept]], link[kept], np.full(kept.sum(), fraction)))
    return positions
