"""OpenStreetMap data in the dialects that osmium does not read: Overpass's and the editors'.

An element is a node, a way or a relation, as a dictionary in the form of Overpass's JSON. Elements
are written to a `.pbf` file, which is then read like any other.
"""

import bz2
import gzip
import json
import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree as ET

import osmium

from network.sources.ways import Point

Element = dict[str, Any]

# What osmium ignores or refuses in XML: deletions, positions inside ways, and Overpass's errors.
_XML_DIALECTS = [
    re.compile(pattern)
    for pattern in (
        rb"action=.delete",
        rb"visible=.false",
        rb"<nd [^>]*lat=",
        rb"<remark",
        rb"<center",
    )
]
_BLOCK_BYTES = 1 << 22
_TYPES = ("node", "way", "relation")
# The node that stands for the centre of an object has its id less this, which no editor reaches.
_CENTRE_ID_OFFSETS = {"w": 2 * 10**12, "r": 4 * 10**12}
_ROAD_NODE_KEYS = "highway", "barrier", "ford"


class OsmDocument(NamedTuple):
    """The elements of a file or a reply, and Overpass's remark if the query went wrong."""

    elements: list[Element]
    remark: str


def read_dialect(path: Path) -> OsmDocument | None:
    """Read an Overpass reply or an editor's file. None if osmium can read the file as it is."""
    suffix = path.suffix.lower()
    if suffix == ".pbf":
        return None
    with _open(path) as file:
        is_json = file.read(100).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
        file.seek(0)
        if is_json:
            return parse_json(file.read())
        if not _is_xml_dialect(file):
            return None
        file.seek(0)
        return _parse_xml(file)


def parse_json(text: bytes) -> OsmDocument:
    """Read Overpass's JSON.

    Raises:
        ValueError: If the text is not JSON, is cut short, or has no list of elements.
    """
    reply = json.loads(text)
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise ValueError("it has no list of elements")
    return OsmDocument(reply["elements"], str(reply.get("remark", "")))


def centre_node_id(kind: str, object_id: int) -> int:
    """The id of the node that `with_centre_nodes` makes for a way (`w`) or a relation (`r`)."""
    return object_id - _CENTRE_ID_OFFSETS[kind]


def centre_node(element: Element) -> Element:
    """The node that stands for a way or a relation of which `out center` gave only the centre.

    It has the object's tags, but for those that would make it a bus stop or a barrier.
    """
    tags = {
        key: value
        for key, value in element.get("tags", {}).items()
        if key not in _ROAD_NODE_KEYS and (key, value) != ("public_transport", "platform")
    }
    node_id = centre_node_id(element["type"][0], element["id"])
    return {"type": "node", "id": node_id, "tags": tags, **element["center"]}


def with_centre_nodes(elements: list[Element]) -> list[Element]:
    """Add a node for each way or relation whose centre a reply gives."""
    return [*map(centre_node, (one for one in elements if "center" in one)), *elements]


def with_inline_geometry(elements: list[Element]) -> list[Element]:
    """Add the nodes and ways that a reply made with `out geom` holds only as positions.

    Overpass lists no node ids for a relation's members, nor for any way under `out tags geom`.
    Such a position becomes the node that is known to lie there, or else a new one.
    """
    ways = {one["id"]: one for one in elements if one["type"] == "way" and "geometry" in one}
    listed_ways = {one["id"] for one in elements if one["type"] == "way"}
    members = {
        member["ref"]: {"type": "way", "id": member["ref"], "geometry": member["geometry"]}
        for element in elements
        for member in element.get("members", ())
        if "geometry" in member and member["ref"] not in listed_ways
    }
    drawn = [*ways.values(), *members.values()]
    if not drawn:
        return elements

    listed = {one["id"]: _point(one) for one in elements if one["type"] == "node" and "lat" in one}
    positions: dict[int, Point] = dict(listed)
    for way in drawn:
        for node, position in zip(way.get("nodes", ()), way["geometry"], strict=False):
            if position:
                positions.setdefault(node, _point(position))
    node_at = {point: node for node, point in positions.items()}
    unused_ids = count(min([0, *positions]) - 1, -1)

    def node_id(position: Element | None) -> int:
        if not position:  # Beyond the box of `out geom(...)`: a node that the file lacks.
            return next(unused_ids)
        node = node_at.setdefault(_point(position), next(unused_ids))
        positions[node] = _point(position)
        return node

    for way in drawn:
        way["nodes"] = way.get("nodes") or [node_id(position) for position in way["geometry"]]
    new_nodes = [
        {"type": "node", "id": node, "lon": lon, "lat": lat}
        for node, (lon, lat) in positions.items()
        if node not in listed
    ]
    return [*new_nodes, *elements, *members.values()]


def write_elements(elements: Iterable[Element], path: Path) -> None:
    """Write elements to a `.pbf` file. Only an `.osh.pbf` file can mark them as deleted."""
    mutable = osmium.osm.mutable
    with osmium.SimpleWriter(path) as writer:
        for element in elements:
            shared = {key: element.get(key) for key in ("id", "version", "visible", "tags")}
            if element["type"] == "node":
                location = _point(element) if "lat" in element else None
                writer.add_node(mutable.Node(location=location, **shared))
            elif element["type"] == "way":
                writer.add_way(mutable.Way(nodes=element.get("nodes"), **shared))
            elif element["type"] == "relation":
                members = [
                    (member["type"][0], member["ref"], member["role"])
                    for member in element.get("members", ())
                ]
                writer.add_relation(mutable.Relation(members=members, **shared))
            elif element.keys() & {"lat", "nodes", "geometry", "members"}:  # Not a mere count.
                raise ValueError(f"element {shared['id']} has the type {element['type']!r}")


def _point(position: Element) -> Point:
    return position["lon"], position["lat"]


def _open(path: Path) -> IO[bytes]:
    opener: Any = {".gz": gzip.open, ".bz2": bz2.open}.get(path.suffix.lower(), open)
    file: IO[bytes] = opener(path, "rb")
    return file


def _is_xml_dialect(file: IO[bytes]) -> bool:
    overlap = b""
    while block := file.read(_BLOCK_BYTES):
        text = overlap + block
        if any(pattern.search(text) for pattern in _XML_DIALECTS):
            return True
        overlap = block[-200:]
    return False


def _parse_xml(file: IO[bytes]) -> OsmDocument:
    elements = []
    remarks = []
    for _, xml in ET.iterparse(file):
        if xml.tag in _TYPES:
            elements.append(_element(xml))
            xml.clear()
        elif xml.tag == "remark":
            remarks.append((xml.text or "").strip())
    return OsmDocument(elements, " ".join(remarks))


def _element(xml: ET.Element) -> Element:
    centre = xml.find("center")
    return {
        "type": xml.tag,
        "id": int(xml.attrib["id"]),
        "version": int(xml.get("version", 0)),
        "visible": xml.get("visible") != "false" and xml.get("action") != "delete",
        "tags": {tag.get("k", ""): tag.get("v", "") for tag in xml.iterfind("tag")},
        "nodes": [int(nd.attrib["ref"]) for nd in xml.iterfind("nd[@ref]")],
        "members": [_member(member) for member in xml.iterfind("member")],
        **_position(xml),
        **_geometry(xml),
        **({} if centre is None else {"center": _position(centre)}),
    }


def _member(xml: ET.Element) -> Element:
    return {
        "type": xml.attrib["type"],
        "ref": int(xml.attrib["ref"]),
        "role": xml.get("role", ""),
        **_geometry(xml),
    }


def _position(xml: ET.Element) -> Element:
    return {key: float(xml.attrib[key]) for key in ("lon", "lat") if "lat" in xml.attrib}


def _geometry(xml: ET.Element) -> Element:
    positions = [_position(nd) for nd in xml.iterfind("nd")]
    return {"geometry": positions} if any(positions) else {}
