"""Reading OpenStreetMap files."""

import tempfile
import zlib
from collections.abc import Iterator
from itertools import groupby, islice, product
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import osmium

from drt_base.errors import InputError
from network.rules.access import road_class
from network.sources.ferries import FerryRoute, time_ferries, with_route_tags
from network.sources.osm.elements import read_dialect, with_inline_geometry, write_elements
from network.sources.osm.versions import current_objects
from network.sources.ways import Box, Point, Restriction, RoadSource, Way

_WORLD = (-180.0, -90.0, 180.0, 90.0)
_LIMITS = ("maxheight", "maxwidth", "maxlength", "maxweight", "maxweightrating", "maxaxleload")
_LIMIT_KEYS = [
    "".join(parts)
    for parts in product(
        _LIMITS,
        ("", ":physical", ":legal", ":signed", ":bus", ":psv", ":taxi", ":motorcar", ":hgv"),
        ("", ":forward", ":backward"),
        ("", ":conditional"),
    )
]
_NODE_KEYS = ("highway", "barrier", "ford", "public_transport", *_LIMIT_KEYS)
_READ_ERRORS = (
    RuntimeError,
    ValueError,
    KeyError,
    TypeError,
    EOFError,
    OSError,
    ParseError,
    zlib.error,
    osmium.InvalidLocationError,
)

_WayNodes = list[tuple[int, Point | None]]  # A way's nodes, with None where the file lacks one.


def read_osm(path: Path, box: Box | None = None) -> RoadSource:
    """Read the roads, restrictions and bus stops of a file, or of the part inside a box.

    A way with a node in the box is kept whole, and so is a ferry route with such a way.
    """
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            file, notes = _plain_file(path, Path(folder))
            reader = _Reader(file, box or _WORLD)
            source = reader.read()
    except _READ_ERRORS as error:
        cause = f"an element has no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: this is not a readable OpenStreetMap file ({cause}). Download it again."
        ) from error
    if box and not source.ways:
        # No stop lies on these roads. With all of them, each stop can be told how far off it is.
        return read_osm(path)
    if reader.unplaced_roads and not source.ways:
        raise InputError(
            f"{path}: its roads have no positions, because their nodes are missing. End an "
            "Overpass query with `out geom;` or with `(._;>;); out;`."
        )
    source.notes += notes
    if box:
        source.notes.append(
            "The extract is large, so only the roads around the stops are used (longitude "
            f"{box[0]:.2f} to {box[2]:.2f}, latitude {box[1]:.2f} to {box[3]:.2f})."
        )
    if reader.clipped_roads:
        source.notes.append(
            f"{reader.clipped_roads:,} ways refer to nodes that the extract lacks; the parts it "
            "has are used."
        )
    return source


def _plain_file(path: Path, folder: Path) -> tuple[osmium.io.File, list[str]]:
    """The file, or a copy in `folder` that osmium reads rightly, and notes on the difference."""
    document = read_dialect(path)
    if document is None:
        file = osmium.io.File(str(path), _osmium_format(path))
        file.has_multiple_object_versions |= _header(file).has_multiple_object_versions
        return current_objects(file, folder)
    copy = folder / "elements.osh.pbf"
    write_elements(with_inline_geometry(document.elements), copy)
    file, notes = current_objects(osmium.io.File(str(copy)), folder)
    if "error" in document.remark:
        notes.append(f"Roads may be missing: Overpass stopped early ({document.remark}).")
    if any("geometry" in one for one in document.elements) and not any(
        one["type"] == "node" for one in document.elements
    ):
        notes.append("The file lists no nodes, so it has no barriers, signals or bus stops.")
    return file, notes


def _osmium_format(path: Path) -> str:
    """The format as osmium names it. A file that is not named `.pbf` is XML."""
    suffix = path.suffix.lower()
    return "pbf" if suffix == ".pbf" else "osm" + (suffix if suffix in (".gz", ".bz2") else "")


def _header(file: osmium.io.File) -> osmium.io.Header:
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        return reader.header()


class _Reader:
    """Reads a file that holds each object once, in any order.

    Attributes:
        clipped_roads: How many of the roads read have nodes that the file lacks.
        unplaced_roads: How many roads of the file have no position at all.
    """

    def __init__(self, file: osmium.io.File, box: Box) -> None:
        self.clipped_roads = 0
        self.unplaced_roads = 0
        self._file = file
        self._box = box
        self._source = RoadSource()
        self._routes: list[FerryRoute] = []
        self._unsaved_nodes: dict[int, Point] | None = None
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        # `osmium add-locations-to-ways` stores positions in the ways, and drops untagged nodes.
        header = _header(file)
        features = [header.get(f"pbf_optional_feature_{number}") for number in range(4)]
        self._locations.apply_nodes_to_ways = "LocationsOnWays" not in features

    def read(self) -> RoadSource:
        """Read the nodes and relations, then the roads, and then the ways of ferry routes."""
        self._read_nodes_and_relations()
        route_ways = {way for route in self._routes for way in route.ways}
        self._read_roads(route_ways)
        if route_ways:
            self._read_ferry_routes(route_ways)
        time_ferries(self._source, self._routes)
        return self._source

    def _read_nodes_and_relations(self) -> None:
        node_keys = osmium.filter.KeyFilter(*_NODE_KEYS, "amenity")
        node_keys.enable_for(osmium.osm.NODE)
        relation_keys = osmium.filter.KeyFilter("type", "route")
        relation_keys.enable_for(osmium.osm.RELATION)
        for item in self._objects(osmium.osm.NODE | osmium.osm.RELATION, node_keys, relation_keys):
            if item.is_node():
                self._add_node(item)
            elif item.tags.get("type", "").startswith("restriction"):
                self._source.restrictions.append(_restriction(item))
            elif item.tags.get("route") == "ferry":
                self._routes.append(_ferry_route(item))

    def _add_node(self, node: Any) -> None:
        if node.location.valid() and self._inside(point := (node.lon, node.lat)):
            tags = _tags(node)
            if tags.get("amenity") == "ferry_terminal" or not tags.keys().isdisjoint(_NODE_KEYS):
                self._source.add_node(node.id, point, tags)

    def _read_roads(self, route_ways: set[int]) -> None:
        for way in self._objects(osmium.osm.WAY, osmium.filter.KeyFilter("highway", "route")):
            if way.id not in route_ways and road_class(way.tags):
                located = self._located(way)
                if self._reaches_box(located):
                    self._add_way(way.id, _tags(way), located)
                else:
                    self.unplaced_roads += not any(point for _, point in located)

    def _read_ferry_routes(self, route_ways: set[int]) -> None:
        """Read the members of ferry relations, which need have no tags of their own."""
        by_id = [osmium.filter.IdFilter(route_ways)] if min(route_ways) > 0 else []
        members = {
            way.id: (_tags(way), self._located(way))
            for way in self._objects(osmium.osm.WAY, *by_id)
            if way.id in route_ways
        }
        in_box = {way for way, (_, located) in members.items() if self._reaches_box(located)}
        self._routes = [route for route in self._routes if in_box.intersection(route.ways)]
        for way, (tags, located) in members.items():
            routes = [route for route in self._routes if way in route.ways]
            if routes and road_class(merged := with_route_tags(tags, routes)):
                self._add_way(way, merged, located)

    def _objects(self, types: Any, *filters: Any) -> Iterator[Any]:
        """The objects that pass the filters. All nodes' positions are stored, and given to ways."""
        objects = osmium.FileProcessor(self._file, types)
        is_first_pass = types & osmium.osm.NODE
        for step in (self._locations, *filters) if is_first_pass else (*filters, self._locations):
            objects.with_filter(step)
        return iter(objects)

    def _located(self, way: Any) -> _WayNodes:
        located: _WayNodes = []
        for node in way.nodes:
            location = node.location
            point = (location.lon, location.lat) if location.valid() else self._unsaved(node.ref)
            located.append((node.ref, point))
        return located

    def _unsaved(self, node_id: int) -> Point | None:
        """The position of a node drawn in an editor. osmium's index leaves out negative ids."""
        if node_id > 0:
            return None
        if self._unsaved_nodes is None:
            nodes: Any = osmium.FileProcessor(self._file, osmium.osm.NODE)
            self._unsaved_nodes = {
                node.id: (node.lon, node.lat)
                for node in nodes
                if node.id < 0 and node.location.valid()
            }
        return self._unsaved_nodes.get(node_id)

    def _inside(self, point: Point) -> bool:
        west, south, east, north = self._box
        return west <= point[0] <= east and south <= point[1] <= north

    def _reaches_box(self, located: _WayNodes) -> bool:
        return any(point and self._inside(point) for _, point in located)

    def _add_way(self, way_id: int, tags: dict[str, str], located: _WayNodes) -> None:
        """Add the runs of a way whose nodes are in the file. Bridging a gap would invent a road."""
        runs = [located]
        if None in [point for _, point in located]:
            self.clipped_roads += 1
            groups = groupby(located, key=lambda node: node[1] is not None)
            runs = [list(run) for present, run in groups if present]
        for run in runs:
            if len(run) > 1:
                nodes, points = zip(*run, strict=True)
                self._source.ways.append(Way((way_id,), nodes, points, tags))


def _tags(item: Any) -> dict[str, str]:
    """An object's tags. They are counted off, as osmium is very slow to signal their end."""
    tags = item.tags
    return dict(islice(tags, len(tags)))


def _ferry_route(relation: Any) -> FerryRoute:
    ways = (
        member.ref
        for member in relation.members
        if member.type == "w" and not member.role.startswith(("platform", "stop"))
    )
    return FerryRoute(_tags(relation), tuple(ways))


def _restriction(relation: Any) -> Restriction:
    members = [(member.role, member.type, member.ref) for member in relation.members]

    def refs(role: str, kind: str) -> tuple[int, ...]:
        return tuple(member[2] for member in members if member[:2] == (role, kind))

    via_node = next(iter(refs("via", "n")), None)
    return Restriction(
        _tags(relation), refs("from", "w"), via_node, refs("via", "w"), refs("to", "w")
    )
