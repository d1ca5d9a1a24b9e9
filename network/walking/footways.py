"""The network that pedestrians use, loaded for a road network when first needed."""

from dataclasses import fields
from functools import cached_property
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from drt_base import cache
from drt_base.arrays import Bools, Floats, Ints
from drt_base.errors import InputError
from drt_base.progress import progress_bar
from network.extract import Extract
from network.geometry import metres_per_degree, step_metres
from network.roads import RoadNetwork
from network.rules.foot_access import FootAccess
from network.sources.ways import Box
from network.walking.graph import build_foot_graph
from network.walking.joining import FootwayJoiner, JoinedPoints
from network.walking.search import lines_between, metres_between
from network.walking.segments import FootSegments, street_segments

_MARGIN_METRES = 2000  # How far beyond the roads footways are read.
_GRID_DEGREES = 0.05  # Rounding the area lets the roads of different vehicles share a cache entry.
_LOADED: "WeakKeyDictionary[Extract, Footways]" = WeakKeyDictionary()


class Footways:
    """The footways and streets on which people walk, all in both directions.

    A walk goes in a straight line from its origin to the nearest way, along the ways, and in a
    straight line to its target. All three parts count. Points are rows of (lon, lat), or else the
    result of `join`, which saves time where the same ones are used again.

    Attributes:
        notes: Sentences on what the walks follow.
    """

    def __init__(
        self, name: str, segments: FootSegments, needed: FootAccess = FootAccess.ON_FOOT
    ) -> None:
        """Connect the segments of the map `name` that have the access `needed`.

        Raises:
            InputError: If there are none.
        """
        if not (segments.access >= needed).any():
            who = "a wheelchair" if needed is FootAccess.STEP_FREE else "pedestrians"
            raise InputError(f"{name}: none of its ways is open to {who}. Give a map with streets.")
        self.notes: tuple[str, ...] = tuple(segments.notes.tolist())
        self._name = name
        self._segments = segments
        self._graph = build_foot_graph(segments, needed)
        self._joiner = FootwayJoiner(self._graph, segments.divides)

    @cached_property
    def step_free(self) -> "Footways":
        """The same network without steps, stiles and whatever else stops a wheelchair."""
        segments = self._segments
        if FootAccess.ON_FOOT in segments.access or FootAccess.ON_FOOT in segments.end_access:
            return Footways(self._name, segments, FootAccess.STEP_FREE)
        return self

    def join(
        self, points: ArrayLike | JoinedPoints, on_bridge: Bools | None = None
    ) -> JoinedPoints:
        """Find where points join this network. Only one that is `on_bridge` may join a bridge."""
        if isinstance(points, JoinedPoints):
            return points
        return self._joiner.join(np.asarray(points, np.float64).reshape(-1, 2), on_bridge)

    def metres_within(
        self,
        origins: ArrayLike | JoinedPoints,
        targets: ArrayLike | JoinedPoints,
        limit_metres: float,
    ) -> csr_array:
        """The metres of the shortest walks, as a sparse matrix of origins by targets.

        It has an entry for each pair within the limit. A walk of 0 m is a tiny positive number.
        """
        starts = self.join(origins)
        ends = self.join(targets)
        if len(starts) <= len(ends):
            return metres_between(self._graph, starts, ends, limit_metres)
        return metres_between(self._graph, ends, starts, limit_metres).T.tocsr()

    def lines_within(
        self,
        origins: ArrayLike | JoinedPoints,
        targets: ArrayLike | JoinedPoints,
        pairs: Ints,
        limit_metres: float,
    ) -> list[Floats | None]:
        """The (lon, lat) points of many walks; None for one that is longer than the limit.

        Each row of `pairs` has the index of an origin and the index of a target.
        """
        starts = self.join(origins)
        return lines_between(self._graph, starts, self.join(targets), pairs, limit_metres)

    def line(self, origin: ArrayLike, target: ArrayLike) -> Floats | None:
        """The (lon, lat) points of the shortest walk, however long; None if there is no way."""
        ends = self.join(np.array([origin, target]))
        parts = self._graph.part[ends.segment]
        is_connected = parts[0] == parts[1] and np.isfinite(ends.metres).all()
        limit = 2 * float(step_metres(ends.points)[0]) + 100
        while True:
            (line,) = self.lines_within(ends, ends, np.array([[0, 1]]), limit)
            if line is not None or not is_connected:
                return line
            limit *= 3


def footways_of(roads: RoadNetwork) -> Footways:
    """The footways in the area of a road network. They are loaded once, through the cache.

    Roads that are not from an OpenStreetMap file or download are themselves the footways.

    Raises:
        InputError: If the roads' file has gone, or nothing in it may be walked.
    """
    extract = roads.extract  # The same roads under other traffic, or on another day, share it.
    if extract not in _LOADED:
        streets = extract.streets
        path = roads.gazetteer.path
        with progress_bar("Loading the footways"):
            segments = _read(path, _box(streets.points)) if path else street_segments(streets)
            _LOADED[extract] = Footways(extract.name, segments)
    return _LOADED[extract]


def _read(path: Path, box: Box) -> FootSegments:
    def compute() -> cache.Arrays:
        from network.walking.osm import read_foot_segments

        segments = read_foot_segments(path, box)
        return {field.name: getattr(segments, field.name) for field in fields(segments)}

    if not path.is_file():
        raise InputError(f"{path}: the file has gone since its roads were loaded. Put it back.")
    return FootSegments(**cache.cached("roads", (path, "footways", box), compute))


def _box(points: Floats) -> Box:
    """The area of the roads with a margin. Where a large file's roads are cut, so are its paths."""
    margin = _MARGIN_METRES / metres_per_degree(float(points[:, 1].mean()))
    west, south = np.floor((points.min(axis=0) - margin) / _GRID_DEGREES) * _GRID_DEGREES
    east, north = np.ceil((points.max(axis=0) + margin) / _GRID_DEGREES) * _GRID_DEGREES
    return float(west), float(south), float(east), float(north)
