"""The stops that can be walked to from some addresses, and the ways there."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from drt.model.entities import Stop
from drt.model.timetable import Shape, to_shape
from drt_base.arrays import Floats, offsets
from network.geometry import displacement
from network.roads import RoadNetwork
from network.snapping.road_index import road_index
from network.sources.ways import Point
from network.walking import Footways

_DETAIL_DEGREES = 1e-5  # A stored line stays within about a metre of the way.
_ROUNDING_METRES = 0.05  # Walks are rounded to a tenth of a metre before they meet a limit.


class StopsOnFoot:
    """Listed stops, joined once to the footways of one kind of pedestrian.

    Attributes:
        stops: The stops, which are known here by their index.
    """

    def __init__(self, roads: RoadNetwork, footways: Footways, stops: list[Stop]) -> None:
        self.stops = stops
        self._footways = footways
        points = np.array([(stop.lon, stop.lat) for stop in stops])
        index = road_index(roads)
        served_on = [index.own_road(one, listed=True).road for one in index.table.flat(points)]
        self._joined = footways.join(points, on_bridge=index.table.overhead[served_on])

    def cut_off(self) -> list[Stop]:
        """The stops that have a river, a railway or a motorway before every footway near them."""
        return [self.stops[one] for one in np.flatnonzero(np.isinf(self._joined.metres)).tolist()]

    def near(
        self, addresses: Sequence[Point], limit_metres: float
    ) -> list[list[tuple[int, float]]]:
        """For each address, the stops within a walking limit, with their metres, nearest first."""
        found = self._footways.metres_within(
            addresses, self._joined, limit_metres + _ROUNDING_METRES
        ).tocoo()
        metres = np.minimum(found.data.round(1), limit_metres)
        order = np.lexsort((found.col, metres, found.row))
        entries = list(zip(found.col[order].tolist(), metres[order].tolist(), strict=True))
        first = offsets(np.bincount(found.row, minlength=len(addresses))).tolist()
        return [entries[first[row] : first[row + 1]] for row in range(len(addresses))]

    def nearest_in_straight_line(self, address: Point) -> tuple[int, float]:
        """The stop that is nearest to an address as the crow flies, and its metres."""
        metres = np.linalg.norm(displacement(np.array(address), self._joined.points), axis=1)
        return int(metres.argmin()), float(metres.min())

    def shapes(self, walks: Sequence[tuple[Point, int]], limit_metres: float) -> Iterator[Shape]:
        """The line from each address to its stop, which `near` has found within the limit."""
        if not walks:
            return
        numbers: dict[Point, int] = {}
        pairs = np.array([(numbers.setdefault(one, len(numbers)), stop) for one, stop in walks])
        limit = limit_metres + 2 * _ROUNDING_METRES
        found = self._footways.lines_within([*numbers], self._joined, pairs, limit)
        lines = [line for line in found if line is not None]
        assert len(lines) == len(walks)
        line_of_point = np.arange(len(lines)).repeat([len(line) for line in lines])
        whole = shapely.linestrings(np.concatenate(lines), indices=line_of_point)
        simple = shapely.simplify(whole, _DETAIL_DEGREES, preserve_topology=False)
        ends = np.cumsum(shapely.get_num_coordinates(simple))
        yield from map(to_shape, np.split(shapely.get_coordinates(simple), ends[:-1]))

    def metres_apart(self, trips: Floats, limit_metres: Floats) -> Floats:
        """The walk between the two (lon, lat) ends of each trip. Beyond its limit it may be inf."""
        metres = np.full(len(trips), np.inf)
        straight = np.linalg.norm(displacement(trips[:, 0], trips[:, 1]), axis=1)
        short = np.flatnonzero(straight <= limit_metres)
        if len(short):
            origins, destinations = trips[short].swapaxes(0, 1)
            limit = float(limit_metres[short].max()) + 1
            found = self._footways.metres_within(origins, destinations, limit).diagonal()
            metres[short] = np.where(found > 0, found.round(1), np.inf)
        return metres
