"""Finding the road that a point belongs to, and how a vehicle serves it there."""

import math
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from drt_base.errors import InputError
from network.roads import RoadNetwork
from network.rules.access import Access
from network.snapping.gates import Gates
from network.snapping.junctions import JunctionPositions
from network.snapping.lines import FlatPoint
from network.snapping.road_table import road_table
from network.snapping.road_tree import RoadMatch, RoadTree

ON_THE_SPOT_METRES = 1.0  # Nearer than this, a point is on the centre line or on a junction.
# A road that is this much farther than the nearest is still at the same place. So a bus stop goes
# to the street, though a driveway or a private road may be nearer.
_SAME_PLACE_METRES = 15
# Houses stand under and beside a viaduct, not on it. An address goes to a road on the ground that
# is up to this many times as far, and so many metres more.
_OVERHEAD_FACTOR = 3
_OVERHEAD_METRES = 30
_FOOTPATH_FACTOR = 2  # Tracks and pedestrian streets also run behind the houses of other streets.
# A listed stop this near to a road in reach is served there, as at the edge of a bus station.
_STOP_REACH_METRES = 25

# The kinds of road along which riders could get on and off, each as one bit.
_GROUND = 1  # In reach, and on the ground.
_MAIN = 2  # That too, and a street that is open to through traffic.
_OVERHEAD = 4  # In reach, and a bridge or an elevated road.
_UNREACHABLE = 8
_UNREACHABLE_OVERHEAD = 16
_FOOTPATH = 32

# The kinds that compete with the nearest road on the ground. The distance of each is multiplied by
# a factor, and has some metres added: never fewer than `_SAME_PLACE_METRES`.
_ADDRESS_RIVALS = (
    (_OVERHEAD, _OVERHEAD_FACTOR, _OVERHEAD_METRES),
    (_UNREACHABLE, 1, _SAME_PLACE_METRES),
    (_UNREACHABLE_OVERHEAD, _OVERHEAD_FACTOR, _OVERHEAD_METRES + _SAME_PLACE_METRES),
    (_FOOTPATH, _FOOTPATH_FACTOR, _SAME_PLACE_METRES),
)
_STOP_RIVALS = (
    (_OVERHEAD, 1, _SAME_PLACE_METRES),
    (_UNREACHABLE, 1, _SAME_PLACE_METRES),
    (_UNREACHABLE_OVERHEAD, 1, 2 * _SAME_PLACE_METRES),
    (_FOOTPATH, _FOOTPATH_FACTOR, _SAME_PLACE_METRES),
)
_NO_ROAD = RoadMatch(0, math.inf)


class RoadIndex:
    """A spatial index of a network's roads. Points are in the projected metres of its `table`."""

    def __init__(self, roads: RoadNetwork) -> None:
        self.table = table = road_table(roads)
        serving = table.reachable & table.stoppable
        if not serving.any():
            raise InputError(
                f"{roads.extract.name}: it has only motorways, tunnels and ferries, where no "
                "vehicle may stop. Give roads that include the streets."
            )
        streets = roads.streets
        through = (streets.access.reshape(-1, 2) == Access.THROUGH).any(axis=1)
        through[[link // 2 for link in roads.part_time_links]] = True
        main = np.zeros_like(serving)
        main[: len(through)] = through & (streets.kind != "service")
        ground = ~table.overhead
        unreachable = table.stoppable & ~table.reachable
        kinds = (
            _GROUND * (serving & ground)
            | _MAIN * (serving & ground & main)
            | _OVERHEAD * (serving & table.overhead)
            | _UNREACHABLE * (unreachable & ground & ~table.footpath)
            | _UNREACHABLE_OVERHEAD * (unreachable & table.overhead)
            | _FOOTPATH * (unreachable & ground & table.footpath)
        )
        self._tree = RoadTree(table, kinds)
        self.junctions = JunctionPositions(roads)

    @cached_property
    def gates(self) -> Gates:
        """The gates of the roads that are out of reach."""
        return Gates(self.table, self._tree, _GROUND)

    def nearest_serving(self, point: FlatPoint) -> RoadMatch:
        """The nearest road on which a vehicle can stop."""
        return self._tree.nearest(point, _GROUND | _OVERHEAD) or _NO_ROAD

    def own_road(self, point: FlatPoint, *, listed: bool = False) -> RoadMatch:
        """The road that a point belongs to, whether or not a vehicle can get there.

        Args:
            point: Metres east and north, as in `table`.
            listed: Whether it is a listed stop, which stands at a kerb, or else an address.
        """
        own = self._tree.nearest(point, _GROUND) or _NO_ROAD
        best = own.metres  # The distance of the road chosen so far, with its penalty.
        if listed and best > ON_THE_SPOT_METRES:
            own = self._tree.nearest(point, _MAIN, best + _SAME_PLACE_METRES) or own
        if best <= _SAME_PLACE_METRES:
            return own
        stays_in_reach = listed and best <= _STOP_REACH_METRES
        for kind, factor, added_metres in _STOP_RIVALS if listed else _ADDRESS_RIVALS:
            rival = self._tree.nearest(point, kind, (best - added_metres) / factor)
            if rival and (self.table.reachable[rival.road] or not stays_in_reach):
                own = rival
                best = factor * rival.metres + added_metres
        return own


_INDEXES = WeakKeyDictionary[RoadNetwork, RoadIndex]()


def road_index(roads: RoadNetwork) -> RoadIndex:
    """The index of a network, which is built once and lives as long as the network does."""
    if roads not in _INDEXES:
        _INDEXES[roads] = RoadIndex(roads)
    return _INDEXES[roads]
