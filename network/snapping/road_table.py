"""Every road that a point can lie on, whether or not a vehicle can get there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drt_base.arrays import Bools, Floats, Ints
from network.geometry import metres_per_degree
from network.roads import RoadNetwork
from network.snapping.lines import FlatPoint


@dataclass(frozen=True)
class RoadTable:
    """The streets of a network, under their own numbers, and then its barred roads.

    Attributes:
        scale: What longitude and latitude are multiplied by to give this table's metres.
        first_point: Where each road starts in `points`, and where the last ends.
        points: Metres east and north along the roads.
        nodes: The node id of each point.
        reachable: Whether a vehicle can drive to each road and away again.
        stoppable: Whether riders could get on and off along each road.
        walkable: Whether riders could walk along each road to a gate.
        overhead: Whether each is a bridge or an elevated road.
        footpath: Whether each is a barred track or pedestrian street.
    """

    scale: Floats
    first_point: Ints
    points: Floats
    nodes: Ints
    reachable: Bools
    stoppable: Bools
    walkable: Bools
    overhead: Bools
    footpath: Bools

    @cached_property
    def road_of_point(self) -> Ints:
        """The road that each point lies on."""
        return np.repeat(np.arange(len(self.reachable)), np.diff(self.first_point))

    def line(self, road: int) -> Floats:
        """The points of a road."""
        return self.points[self.first_point[road] : self.first_point[road + 1]]

    def flat(self, lon_lat: Floats) -> list[FlatPoint]:
        """Rows of longitude and latitude as points in this table's metres."""
        return [(x, y) for x, y in (lon_lat * self.scale).tolist()]


def road_table(roads: RoadNetwork) -> RoadTable:
    """List all the roads of a network."""
    streets = roads.streets
    barred = roads.extract.barred
    scale = metres_per_degree(float(streets.points[:, 1].mean()))
    never = np.zeros(len(barred.cause), np.bool_)
    walkable = ~np.isin(streets.kind, ("motorway", "motorway_link", "ferry"))
    return RoadTable(
        scale=scale,
        first_point=np.append(streets.first_point, len(streets.points) + barred.first_point[1:]),
        points=np.concatenate([streets.points, barred.points]) * scale,
        nodes=np.append(streets.nodes, barred.nodes),
        reachable=np.append(roads.used_streets, never),
        stoppable=np.append(streets.stoppable, barred.stoppable),
        walkable=np.append(walkable, ~never),
        overhead=np.append(streets.overhead, barred.overhead),
        footpath=np.append(np.zeros(len(streets.kind), np.bool_), barred.footpath),
    )
