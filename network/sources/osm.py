"""Reading OpenStreetMap files."""

from collections.abc import Iterator
from itertools import groupby, product
from pathlib import Path
from typing import Any

import osmium

from network.access import road_class
from network.errors import InputError
from network.sources.ferries import with_ferry_speed
from network.sources.ways import Box, BusStop, Point, Restriction, RoadSource, Way

_WORLD = (-180.0, -90.0, 180.0, 90.0)
_KEYS = ("highway", "route", "type")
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
    """Read the roads, restrictions and bus stops of a file, or of the part inside a box."""
    source = RoadSource()
    try:
        clipped = _read(path, box or _WORLD, source)
    except (RuntimeError, osmium.InvalidLocationError, ValueError) as error:
        raise InputError(
            f"{path}: this is not a readable OpenStreetMap file ({error}). Download it again."
        ) from error
    if box and not source.ways:
        # No stop lies on these roads. With all of them, each stop can be told how far off it is.
        return read_osm(path)
    if box:
        source.notes.append(
            "The extract is large, so only the roads around the stops are used (longitude "
            f"{box[0]:.2f} to {box[2]:.2f}, latitude {box[1]:.2f} to {box[3]:.2f})."
        )
    if clipped:
        source.notes.append(
            f"{clipped:,} ways refer to nodes that the extract lacks; the parts it has are used."
        )
    return source


def _read(path: Path, box: Box, source: RoadSource) -> int:
    """Fill `source` from the file, and count the ways with missing nodes."""
    # Nodes get a pass of their own because Overpass and editors may write them after the ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    unsaved: dict[int, tuple[float, float]] = {}
    item: Any
    nodes = osmium.FileProcessor(path, osmium.osm.NODE).with_filter(locations)
    for item in nodes.with_filter(osmium.filter.KeyFilter(*_NODE_KEYS)):
        if item.location.valid() and _inside((item.lon, item.lat), box):
            _add_node(item, source)

    clipped = 0
    others = osmium.FileProcessor(path, osmium.osm.WAY | osmium.osm.RELATION)
    for item in others.with_filter(osmium.filter.KeyFilter(*_KEYS)).with_filter(locations):
        if item.is_relation():
            if item.tags.get("type", "").startswith("restriction"):
                source.restrictions.append(_restriction(item))
        elif road_class(item.tags) and item.visible:
            if not unsaved and any(node.ref < 0 for node in item.nodes):
                unsaved = _unsaved_nodes(path)
            located = [
                (node.ref, (node.lon, node.lat) if node.location.valid() else unsaved.get(node.ref))
                for node in item.nodes
            ]
            if any(point and _inside(point, box) for _, point in located):
                clipped += any(point is None for _, point in located)
                source.ways.extend(_located_parts(item.id, dict(item.tags), located))
    return clipped


def _unsaved_nodes(path: Path) -> dict[int, tuple[float, float]]:
    """Nodes drawn in an editor have negative ids, which osmium's index of locations leaves out."""
    nodes: Any = osmium.FileProcessor(path, osmium.osm.NODE)
    return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0}


def _inside(point: Point, box: Box) -> bool:
    return box[0] <= point[0] <= box[2] and box[1] <= point[1] <= box[3]


def _add_node(node: Any, source: RoadSource) -> None:
    tags = dict(node.tags)
    source.node_tags[node.id] = tags
    is_platform = tags.get("public_transport") == "platform" and tags.get("bus") == "yes"
    if tags.get("highway") == "bus_stop" or is_platform:
        source.bus_stops.append(BusStop(str(node.id), tags.get("name", ""), (node.lon, node.lat)))


def _located_parts(way_id: int, tags: dict[str, str], located: list[Any]) -> Iterator[Way]:
    """The runs of a way whose nodes are in the file. Bridging a gap would invent a road."""
    for present, run in groupby(located, key=lambda node: node[1] is not None):
        nodes, points = zip(*run, strict=True)
        if present and len(nodes) > 1:
            yield with_ferry_speed(Way((way_id,), nodes, points, tags))


def _restriction(relation: Any) -> Restriction:
    members = [(member.role, member.type, member.ref) for member in relation.members]

    def refs(role: str, kind: str) -> tuple[int, ...]:
        return tuple(member[2] for member in members if member[:2] == (role, kind))

    via_node = next(iter(refs("via", "n")), None)
    return Restriction(
        dict(relation.tags), refs("from", "w"), via_node, refs("via", "w"), refs("to", "w")
    )
