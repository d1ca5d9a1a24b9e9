"""Finding the nearest road of a given kind, in a binary tree of bounding boxes.

Node 1 is the root, and node `n` has the children `2 * n` and `2 * n + 1`. Each leaf is one road.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drt_base.arrays import Floats, Ints
from drt_base.compiled import inner_kernel, kernel
from network.snapping.lines import FlatPoint, project
from network.snapping.road_table import RoadTable


class RoadMatch(NamedTuple):
    """A `road`, by its number in the road table, and its distance from a point in `metres`."""

    road: int
    metres: float


class RoadTree:
    """A spatial index of the roads of a table. `kinds` has, for each road, a bit for each kind."""

    def __init__(self, table: RoadTable, kinds: Ints) -> None:
        starts = table.first_point[:-1]
        low = np.minimum.reduceat(table.points, starts)
        high = np.maximum.reduceat(table.points, starts)
        leaves = _leaf_order((low + high) / 2)
        boxes = np.hstack([_upward(low[leaves], np.minimum), _upward(high[leaves], np.maximum)])
        kinds_below = _upward(kinds[leaves], np.bitwise_or)
        self._road_count = len(starts)
        self._arrays = boxes, kinds_below, leaves, table.first_point, table.points

    def nearest(self, point: FlatPoint, kinds: int, within: float = math.inf) -> RoadMatch | None:
        """The nearest road of any of some `kinds`, or None if there is none `within` some metres.

        Of equally near roads, it is the one with the lowest number.
        """
        road, metres = _nearest(*self._arrays, point, kinds, float(within))
        return RoadMatch(road, metres) if road < self._road_count else None


def _leaf_order(centres: Floats) -> Ints:
    """The road at each leaf, such that each node splits its roads in half across their wider side.

    Some roads are repeated, to make the number of leaves a power of two.
    """
    depth = (len(centres) - 1).bit_length()
    order = np.arange(2**depth) % len(centres)
    for level in range(depth):
        nodes = order.reshape(2**level, -1)
        east = centres[nodes, 0]
        north = centres[nodes, 1]
        is_wide = np.ptp(east, axis=1, keepdims=True) > np.ptp(north, axis=1, keepdims=True)
        halves = np.argpartition(np.where(is_wide, east, north), nodes.shape[1] // 2, axis=1)
        order = np.take_along_axis(nodes, halves, axis=1).ravel()
    return order


def _upward(leaves: NDArray[Any], combine: np.ufunc) -> NDArray[Any]:
    """A value for each node, combined from those of its two children. Row 0 is unused."""
    levels = [leaves]
    while len(levels[0]) > 1:
        levels.insert(0, combine(levels[0][::2], levels[0][1::2]))
    return np.concatenate([levels[0], *levels])


@kernel
def _nearest(
    boxes: Floats,
    kinds_below: Ints,
    leaves: Ints,
    first_point: Ints,
    points: Floats,
    point: FlatPoint,
    kinds: int,
    within: float,
) -> tuple[int, float]:
    """Search depth first, the nearer child first, and skip boxes beyond the best road so far.

    Returns the road and its distance. If no road is found, the number is beyond the last road.
    """
    best = len(leaves)
    node = 1
    waiting = 0  # Bit `i` says that the sibling of the node `i` levels up is still to be searched.
    while True:
        if kinds_below[node] & kinds and _box_metres(boxes, node, point) <= within:
            if node < len(leaves):
                node *= 2
                if _box_metres(boxes, node + 1, point) < _box_metres(boxes, node, point):
                    node += 1
                waiting = 2 * waiting + 1
                continue
            road = leaves[node - len(leaves)]
            metres = project(points[first_point[road] : first_point[road + 1]], point)[0]
            if metres < within or (metres == within and road < best):
                best = road
                within = metres
        if not waiting:
            return best, within
        while not waiting & 1:
            node >>= 1
            waiting >>= 1
        node ^= 1
        waiting ^= 1


@inner_kernel
def _box_metres(boxes: Floats, node: int, point: FlatPoint) -> float:
    """How far a point is from a node's box, whose row is its west, south, east and north."""
    x, y = point
    east = max(boxes[node, 0] - x, x - boxes[node, 2], 0.0)
    north = max(boxes[node, 1] - y, y - boxes[node, 3], 0.0)
    return math.sqrt(east * east + north * north)
