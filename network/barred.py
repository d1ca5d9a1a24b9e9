"""The roads that a vehicle may never use, kept so that a point on one snaps to no other road."""

from dataclasses import dataclass

import numpy as np

from drt_base.arrays import Bools, Floats, Ints, Texts, offsets
from network.rules.access import barring_tag, is_overhead, may_stop, road_class
from network.rules.vehicle_profiles import VehicleProfile
from network.sources.ways import Way


@dataclass(frozen=True)
class BarredRoads:
    """Private roads, pedestrian streets, roads that are too narrow and the like, as flat arrays.

    Attributes:
        first_point: Where each road starts in `points`, and where the last ends.
        points: Longitude and latitude along the roads.
        nodes: The node id of each point.
        osm_way: The OpenStreetMap id of each road, or 0 if it has none.
        cause: The tag that bars each road, as `key=value`.
        stoppable: Whether each is a road on which riders could get on and off.
        overhead: Whether each is a bridge or an elevated road.
        footpath: Whether each is a track or a pedestrian street, which is mainly walked.
    """

    first_point: Ints
    points: Floats
    nodes: Ints
    osm_way: Ints
    cause: Texts
    stoppable: Bools
    overhead: Bools
    footpath: Bools


def build_barred(ways: list[Way], vehicle: VehicleProfile) -> BarredRoads:
    """Tabulate the ways that the vehicle may not use. Ferries and footways are left out."""
    ways = [way for way in ways if road_class(way.tags) not in (None, "ferry")]
    return BarredRoads(
        first_point=offsets([len(way.nodes) for way in ways]),
        points=np.array([point for way in ways for point in way.points], np.float64).reshape(-1, 2),
        nodes=np.array([node for way in ways for node in way.nodes], np.int64),
        osm_way=np.array([next(iter(way.ids), 0) for way in ways], np.int64),
        cause=np.array([barring_tag(way.tags, vehicle) for way in ways], str),
        stoppable=np.array([may_stop(way.tags) for way in ways], np.bool_),
        overhead=np.array([is_overhead(way.tags) for way in ways], np.bool_),
        footpath=np.array([road_class(way.tags) in ("track", "pedestrian") for way in ways], bool),
    )
