"""Reading the roads of OpenStreetMap files."""

from itertools import groupby, product
from pathlib import Path
from typing import Any

import osmium

from drt_base.errors import InputError
from network.rules.access import road_class
from network.sources.ferries import FerryRoute, time_ferries, with_route_tags
from network.sources.osm.files import OsmFile, WayNodes, open_osm, tags_of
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


def read_osm(path: Path, box: Box | None = None) -> RoadSource:
    """Read the roads, restrictions and bus stops of a file, or of the part inside a box.

    A way with a node in the box is kept whole, and so is a ferry route with such a way.
    """
    with open_osm(path) as file:
        reader = _Reader(file, box or _WORLD)
        source = reader.read()
    if box and not source.ways:
        # No stop lies on these roads. With all of them, each stop can be told how far off it is.
        return read_osm(path)
    if reader.unplaced_roads and not source.ways:
        raise InputError(
            f"{path}: its roads have no positions, because their nodes are missing. End an "
            "Overpass query with `out geom;` or with `(._;>;); out;`."
        )
    source.notes += file.notes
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


class _Reader:
    """Reads a file that holds each object once, in any order.

    Attributes:
        clipped_roads: How many of the roads read have nodes that the file lacks.
        unplaced_roads: How many roads of the file have no position at all.
    """

    def __init__(self, file: OsmFile, box: Box) -> None:
        self.clipped_roads = 0
        self.unplaced_roads = 0
        self._file = file
        self._box = box
        self._source = RoadSource()
        self._routes: list[FerryRoute] = []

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
        for item in self._file.objects(
            osmium.osm.NODE | osmium.osm.RELATION, node_keys, relation_keys
        ):
            if item.is_node():
                self._add_node(item)
            elif item.tags.get("type", "").startswith("restriction"):
                self._source.restrictions.append(_restriction(item))
            elif item.tags.get("route") == "ferry":
                self._routes.append(_ferry_route(item))

    def _add_node(self, node: Any) -> None:
        if node.location.valid() and self._inside(point := (node.lon, node.lat)):
            tags = tags_of(node)
            if tags.get("amenity") == "ferry_terminal" or not tags.keys().isdisjoint(_NODE_KEYS):
                self._source.add_node(node.id, point, tags)

    def _read_roads(self, route_ways: set[int]) -> None:
        for way in self._file.objects(osmium.osm.WAY, osmium.filter.KeyFilter("highway", "route")):
            if way.id not in route_ways and road_class(way.tags):
                located = self._file.located(way)
                if self._reaches_box(located):
                    self._add_way(way.id, tags_of(way), located)
                else:
                    self.unplaced_roads += not any(point for _, point in located)

    def _read_ferry_routes(self, route_ways: set[int]) -> None:
        """Read the members of ferry relations, which need have no tags of their own."""
        by_id = [osmium.filter.IdFilter(route_ways)] if min(route_ways) > 0 else []
        members = {
            way.id: (tags_of(way), self._file.located(way))
            for way in self._file.objects(osmium.osm.WAY, *by_id)
            if way.id in route_ways
        }
        in_box = {way for way, (_, located) in members.items() if self._reaches_box(located)}
        self._routes = [route for route in self._routes if in_box.intersection(route.ways)]
        for way, (tags, located) in members.items():
            routes = [route for route in self._routes if way in route.ways]
            if routes and road_class(merged := with_route_tags(tags, routes)):
                self._add_way(way, merged, located)

    def _inside(self, point: Point) -> bool:
        west, south, east, north = self._box
        return west <= point[0] <= east and south <= point[1] <= north

    def _reaches_box(self, located: WayNodes) -> bool:
        return any(point and self._inside(point) for _, point in located)

    def _add_way(self, way_id: int, tags: dict[str, str], located: WayNodes) -> None:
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


def _ferry_route(relation: Any) -> FerryRoute:
    ways = (
        member.ref
        for member in relation.members
        if member.type == "w" and not member.role.startswith(("platform", "stop"))
    )
    return FerryRoute(tags_of(relation), tuple(ways))


def _restriction(relation: Any) -> Restriction:
    members = [(member.role, member.type, member.ref) for member in relation.members]

    def refs(role: str, kind: str) -> tuple[int, ...]:
        return tuple(member[2] for member in members if member[:2] == (role, kind))

    via_node = next(iter(refs("via", "n")), None)
    return Restriction(
        tags_of(relation), refs("from", "w"), via_node, refs("via", "w"), refs("to", "w")
    )
