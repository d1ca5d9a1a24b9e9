"""Reading what pedestrians may use, and what they cannot cross, from an OpenStreetMap file."""

from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from drt_base.arrays import Floats, Ints, offsets
from network.geometry import displacement, metres_per_degree
from network.rules.access import ROAD_CLASSES, Tags
from network.rules.foot_access import (
    STATIONS,
    FootAccess,
    is_divide,
    level_of,
    node_foot_access,
    way_foot_access,
)
from network.sources.locate import is_download
from network.sources.osm.files import OsmFile, open_osm, tags_of
from network.sources.ways import Box, Point, Way
from network.walking.segments import FootSegments, segment_ends

_STREET_CLASSES = set(ROAD_CLASSES) - {"service"}
# A station's stop often lies between the tracks, so they divide nothing this near to it.
_STATION_METRES = 100


def read_foot_segments(path: Path, box: Box) -> FootSegments:
    """Read the ways of a file that have a node inside a box."""
    with open_osm(path) as file:
        reader = _FootReader(file, box)
        reader.read()
    ways = reader.walkable
    way, nodes, points = _segments(ways)
    metres = np.linalg.norm(displacement(points[:, 0], points[:, 1]), axis=1)
    end_access = np.full(nodes.shape, FootAccess.STEP_FREE, np.int8)
    for access in (FootAccess.ON_FOOT, FootAccess.NOBODY):
        barriers = [node for node, tagged in reader.barriers.items() if tagged is access]
        end_access[np.isin(nodes, barriers)] = access
    is_street = np.array([one.tags.get("highway") in _STREET_CLASSES for one in ways], np.bool_)
    railways = _away_from(reader.stations, _segments(reader.railways)[2])
    return FootSegments(
        nodes=nodes,
        points=points,
        metres=metres,
        access=np.array([way_foot_access(one.tags) for one in ways], np.int8)[way],
        end_access=end_access,
        level=np.array([level_of(one.tags) for one in ways], np.int8)[way],
        street=is_street[way],
        divides=np.concatenate([railways, _segments(reader.other_divides)[2]]),
        notes=np.array([_note(path, ways)]),
    )


class _FootReader:
    """Sorts the objects of a file by what they mean to a pedestrian.

    Attributes:
        walkable: The ways and the outlines of areas that may be walked.
        railways: The railways on the ground.
        other_divides: The rivers, coasts and motorways on the ground.
        barriers: Who may pass each barrier, by its node's id.
        stations: Where the railway stations are.
    """

    def __init__(self, file: OsmFile, box: Box) -> None:
        self.walkable: list[Way] = []
        self.railways: list[Way] = []
        self.other_divides: list[Way] = []
        self.barriers: dict[int, FootAccess] = {}
        self.stations: list[Point] = []
        self._file = file
        self._box = box
        self._outlines: dict[int, Tags] = {}  # The tags of a square, by the ways around it.

    def read(self) -> None:
        """Read the nodes and relations, then the tagged ways, and then the outlines of squares."""
        keys = osmium.filter.KeyFilter("barrier", "railway", "highway")
        for item in self._file.objects(osmium.osm.NODE | osmium.osm.RELATION, keys):
            if item.is_node():
                self._add_node(item)
            elif item.tags.get("type") == "multipolygon" and way_foot_access(tags := tags_of(item)):
                self._outlines |= {one.ref: tags for one in item.members if one.type == "w"}
        keys = osmium.filter.KeyFilter("highway", "railway", "waterway", "natural")
        for way in self._file.objects(osmium.osm.WAY, keys):
            tags = tags_of(way)
            if way_foot_access(tags):
                self.walkable += self._runs(way, tags)
            elif is_divide(tags):
                divides = self.railways if "railway" in tags else self.other_divides
                divides += self._runs(way, tags)
            if "highway" in tags:  # Its own tags count, and not those of a square beside it.
                self._outlines.pop(way.id, None)
        if self._outlines:
            by_id = [osmium.filter.IdFilter(self._outlines)] if min(self._outlines) > 0 else []
            for way in self._file.objects(osmium.osm.WAY, *by_id):
                if way.id in self._outlines:
                    self.walkable += self._runs(way, self._outlines[way.id])

    def _add_node(self, node: Any) -> None:
        if "barrier" in node.tags:
            self.barriers[node.id] = node_foot_access(tags_of(node))
        elif node.tags.get("railway") in STATIONS and node.location.valid():
            self.stations.append((node.lon, node.lat))

    def _runs(self, way: Any, tags: Tags) -> list[Way]:
        """The runs of a way whose nodes are in the file; none if it does not reach the box."""
        located = self._file.located(way)
        west, south, east, north = self._box
        points = (point for _, point in located if point)
        if not any(west <= lon <= east and south <= lat <= north for lon, lat in points):
            return []
        runs = []
        for is_present, group in groupby(located, key=lambda node: node[1] is not None):
            nodes, positions = zip(*group, strict=True)
            if is_present and len(nodes) > 1:
                runs.append(Way((way.id,), nodes, positions, tags))
        return runs


def _segments(ways: list[Way]) -> tuple[Ints, Ints, Floats]:
    """The way of each segment of some ways, the ids of its two nodes, and their positions."""
    nodes = np.fromiter(chain.from_iterable(way.nodes for way in ways), np.int64)
    coordinates = chain.from_iterable(chain.from_iterable(way.points for way in ways))
    points = np.fromiter(coordinates, np.float64).reshape(-1, 2)
    way, ends = segment_ends(offsets([len(one.nodes) for one in ways]))
    return way, nodes[ends], points[ends]


def _away_from(stations: list[Point], tracks: Floats) -> Floats:
    """The parts of some segments of track that lie outside the stations."""
    if not (stations and len(tracks)):
        return tracks
    scale = metres_per_degree(float(tracks[..., 1].mean()))
    lines = shapely.linestrings(tracks * scale)
    grounds = shapely.buffer(shapely.points(np.array(stations) * scale), _STATION_METRES)
    for station, track in shapely.STRtree(lines).query(grounds, "intersects").T:
        lines[track] = lines[track].difference(grounds[station])
    parts = shapely.get_parts(lines[~shapely.is_empty(lines)])
    _, ends = segment_ends(offsets(shapely.get_num_points(parts)))
    return np.asarray(shapely.get_coordinates(parts)[ends] / scale)


def _note(path: Path, ways: list[Way]) -> str:
    """Say what walks follow. Data that was chosen for driving may still have some named paths."""
    paths = (one.tags for one in ways if one.tags.get("highway") in ("footway", "path", "steps"))
    if any("name" not in tags for tags in paths):
        return "Walks follow the footways and streets of the OpenStreetMap data."
    remedy = (
        f"If it was downloaded without them, delete {path.name} from the cache."
        if is_download(path)
        else "An extract with footways may give shorter walks."
    )
    return f"Walks follow the streets: the map has no footways, or only named ones. {remedy}"
