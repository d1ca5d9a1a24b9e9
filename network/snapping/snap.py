"""Putting points onto the roads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drt_base.arrays import Bools, Floats, Ints, members, offsets
from drt_base.progress import progress_bar
from network.roads import RoadNetwork
from network.rules.access import Access
from network.snapping.junctions import Position
from network.snapping.lines import FlatPoint, project, spot_along
from network.snapping.road_index import ON_THE_SPOT_METRES, RoadIndex, road_index

_POINTS_PER_REPORT = 5000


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
    index = road_index(roads)
    given = index.table.flat(points)
    kerbs = [kerb] * len(given) if isinstance(kerb, bool) else kerb.tolist()
    spots = []
    metres = []
    first_position = [0]
    positions: list[Position] = []
    for point, own_kerb in zip(_with_progress(given), kerbs, strict=True):
        spot, distance, serving = _snap_point(roads, index, point, kerb=own_kerb)
        spots.append(spot)
        metres.append(distance)
        positions += serving
        first_position.append(len(positions))
    return Places(
        points=np.array(spots).reshape(-1, 2) / index.table.scale,
        snap_metres=np.array(metres),
        first_position=np.array(first_position, np.int64),
        link=np.array([link for link, _ in positions], np.int64),
        fraction=np.array([fraction for _, fraction in positions]),
    )


def _with_progress(points: list[FlatPoint]) -> Iterator[FlatPoint]:
    """Yield the points, with a progress bar if there are many."""
    if len(points) <= _POINTS_PER_REPORT:
        yield from points
        return
    with progress_bar("Putting the stops on the roads", len(points)) as report:
        for done in range(0, len(points), _POINTS_PER_REPORT):
            report(done)
            yield from points[done : done + _POINTS_PER_REPORT]


def _snap_point(
    roads: RoadNetwork, index: RoadIndex, point: FlatPoint, *, kerb: bool
) -> tuple[FlatPoint, float, list[Position]]:
    """The spot where one point is served, the metres to it, and the positions that serve it."""
    street = index.own_road(point, listed=kerb).road
    target = point
    if not index.table.reachable[street]:
        if gate := index.gates.nearest(street, point):
            target = gate.point
        street = index.nearest_serving(target).road
        kerb = False
    line = index.table.line(street)
    _, along, length = project(line, target)
    spot, is_on_left = spot_along(line, along, point)
    metres = math.dist(point, spot)
    own_link = 2 * street + (is_on_left != roads.left_hand)
    one_kerb = kerb and metres > ON_THE_SPOT_METRES and roads.connected[own_link]

    if min(along, length - along) < ON_THE_SPOT_METRES:
        streets = roads.streets
        end = -1 if along > length / 2 else 0
        junction = streets.ends[street, end]
        # Where two ways only join end to end, the street goes on, and so do its kerbs.
        keeps_kerb = one_kerb and streets.degree[junction] == 2
        if streets.barrier[junction] == Access.THROUGH and not keeps_kerb:
            return (line[end, 0], line[end, 1]), metres, index.junctions.at(junction)

    fraction = along / max(length, 1e-9)
    links = (own_link,) if one_kerb else (own_link, own_link ^ 1)
    positions = [
        (link, 1 - fraction if link % 2 else fraction) for link in links if roads.connected[link]
    ]
    return spot, metres, positions
