"""Finding the road that a point belongs to, and how a vehicle serves it there."""

from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.spatial import KDTree

from drt_base.arrays import Bools, Floats, Ints
from drt_base.errors import InputError
from network.roads import RoadNetwork
from network.rules.access import Access
from network.snapping.gates import Gates
from network.snapping.road_table import road_table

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
_SAMPLE_METRES = 20


class RoadMatch(NamedTuple):
    """The `road` of each point, by its number in the road table, and its distance in `metres`."""

    road: Ints
    metres: Floats


class _RoadTree:
    """A spatial index of some of the roads, which answers with their numbers among all."""

    def __init__(self, lines: Any, among: Bools) -> None:
        self._tree = shapely.STRtree(lines[among])
        self._roads = np.flatnonzero(among)

    def nearest(self, given: Any) -> RoadMatch:
        """The nearest road to each shapely point; infinitely far if there are no roads."""
        if not len(self._roads):
            return RoadMatch(np.zeros(len(given), np.int64), np.full(len(given), np.inf))
        (_, found), metres = self._tree.query_nearest(
            given, return_distance=True, all_matches=False
        )
        return RoadMatch(self._roads[found], metres)


class RoadIndex:
    """Spatial indexes of a network's roads. Points are in the projected metres of its `table`."""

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
        self._on_ground = serving & ground
        self._doubtful = table.stoppable & ~self._on_ground

        self._any = _RoadTree(table.lines, serving)
        self._ground = _RoadTree(table.lines, serving & ground)
        self._main = _RoadTree(table.lines, serving & ground & main)
        self._overhead = _RoadTree(table.lines, serving & table.overhead)
        self._unreachable = _RoadTree(table.lines, unreachable & ground & ~table.footpath)
        self._unreachable_overhead = _RoadTree(table.lines, unreachable & table.overhead)
        self._footpaths = _RoadTree(table.lines, unreachable & ground & table.footpath)

    @cached_property
    def gates(self) -> Gates:
        """The gates of the roads that are out of reach."""
        return Gates(self.table)

    def nearest_serving(self, points: Floats) -> RoadMatch:
        """The nearest road to each point on which a vehicle can stop."""
        return self._any.nearest(shapely.points(points))

    def own_roads(self, points: Floats, listed: Bools) -> RoadMatch:
        """The road that each point belongs to, whether or not a vehicle can get there.

        Args:
            points: Rows of metres east and north, as in `table`.
            listed: Whether each is a listed stop, which stands at a kerb, or else an address.
        """
        given = shapely.points(points)
        road, metres = self._ground.nearest(given)
        best = metres.copy()  # The distance of the road chosen so far, with its penalty.
        if listed.any():
            main = self._main.nearest(given)
            prefer = listed & (metres > ON_THE_SPOT_METRES)
            prefer &= main.metres < metres + _SAME_PLACE_METRES
            road[prefer] = main.road[prefer]
            metres[prefer] = main.metres[prefer]

        doubtful = np.flatnonzero(~self._ground_road_wins(points, best))
        near_stop = listed[doubtful] & (best[doubtful] <= _STOP_REACH_METRES)
        factor = np.where(listed[doubtful], 1, _OVERHEAD_FACTOR)
        extra = np.where(listed[doubtful], _SAME_PLACE_METRES, _OVERHEAD_METRES)
        for tree, multiplier, added_metres in (
            (self._overhead, factor, extra),
            (self._unreachable, 1, _SAME_PLACE_METRES),
            (self._unreachable_overhead, factor, extra + _SAME_PLACE_METRES),
            (self._footpaths, _FOOTPATH_FACTOR, _SAME_PLACE_METRES),
        ):
            rival = tree.nearest(given[doubtful])
            penalised = multiplier * rival.metres + added_metres
            wins = (penalised < best[doubtful]) & (self.table.reachable[rival.road] | ~near_stop)
            road[doubtful[wins]] = rival.road[wins]
            metres[doubtful[wins]] = rival.metres[wins]
            best[doubtful[wins]] = penalised[wins]
        return RoadMatch(road, metres)

    def plainly_served(self, points: Floats, limit_metres: float) -> Bools:
        """Whether each point surely belongs to a reachable road on the ground, within a limit.

        It is a quick test that clears most points. False only means that `own_roads` must decide.
        """
        metres, _ = self._ground_samples.query(points)
        return np.asarray((metres <= limit_metres) & self._ground_road_wins(points, metres))

    def _ground_road_wins(self, points: Floats, ground_metres: Floats) -> Bools:
        """Whether no overhead or unreachable road can beat each point's road on the ground."""
        sampled, _ = self._doubtful_samples.query(points)
        least = np.maximum(sampled - _SAMPLE_METRES / 2, 0)
        return np.asarray(ground_metres < least + _SAME_PLACE_METRES)

    @cached_property
    def _ground_samples(self) -> KDTree:
        return self._samples(self._on_ground)

    @cached_property
    def _doubtful_samples(self) -> KDTree:
        return self._samples(self._doubtful)

    def _samples(self, among: Bools) -> KDTree:
        """Points along some roads, which are far quicker to search than their lines."""
        lines = self.table.lines[among]
        long = shapely.length(lines) > _SAMPLE_METRES
        lines[long] = shapely.segmentize(lines[long], _SAMPLE_METRES)
        return KDTree(shapely.get_coordinates(lines), balanced_tree=False)


_INDEXES = WeakKeyDictionary[RoadNetwork, RoadIndex]()


def road_index(roads: RoadNetwork) -> RoadIndex:
    """The index of a network, which is built once and lives as long as the network does."""
    if roads not in _INDEXES:
        _INDEXES[roads] = RoadIndex(roads)
    return _INDEXES[roads]
