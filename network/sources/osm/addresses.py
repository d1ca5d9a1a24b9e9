"""Reading the house addresses and the named places of an OpenStreetMap file."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from network.addresses.records import BUS_STOP, House, Locality, NamedPlace
from network.geometry import line_between
from network.rules.access import Tags
from network.sources.osm.elements import centre_node_id
from network.sources.osm.files import OsmFile, WayNodes, open_osm, tags_of
from network.sources.osm.names import centre_of, line_of, other_names
from network.sources.ways import Point

# An object with a name is a place if it has one of these keys, or one of these tags.
PLACE_KEYS = "amenity", "healthcare", "shop", "tourism", "leisure", "office", "craft", "building"
PLACE_TAGS = {
    "railway": ("station", "halt", "tram_stop"),
    "public_transport": ("station",),
    "aeroway": ("aerodrome", "terminal"),
    "place": ("square",),
}
STREET_RELATIONS = "associatedStreet", "street"

_SIGNS = "information", "bench", "shelter", "vending_machine"  # These bear other places' names.
_KEYS = "addr:housenumber", "addr:housename", "addr:interpolation", "name"
_STEPS = {"all": 1, "odd": 2, "even": 2}
_MOST_INTERPOLATED = 1000  # Between two nodes. More is a slip in the map.
_NUMBER = re.compile(r"([0-9]{1,6}) ?([a-z]?)")


def read_addresses(path: Path) -> tuple[list[House], list[NamedPlace]]:
    """Read the houses and the named places. Their localities hold only what their tags state."""
    with open_osm(path) as file:
        reader = _Reader(file)
        reader.read()
    return reader.houses, reader.places


class _Reader:
    def __init__(self, file: OsmFile) -> None:
        self.houses: list[House] = []
        self.places: list[NamedPlace] = []
        self._file = file
        self._street_of: dict[tuple[str, int], str] = {}  # Of the members of street relations.
        self._numbered_nodes: dict[int, House] = {}  # Also those that name no street.
        self._areas: dict[int, tuple[Tags, list[int]]] = {}  # Multipolygons, with their outer ways.

    def read(self) -> None:
        """Read the relations, which say what to look for, and then the nodes and the ways."""
        file = self._file
        types = [("type", kind) for kind in (*STREET_RELATIONS, "multipolygon")]
        for relation in file.objects(osmium.osm.RELATION, osmium.filter.TagFilter(*types)):
            self._add_relation(relation)
        for node in file.objects(osmium.osm.NODE, osmium.filter.KeyFilter(*_KEYS)):
            if node.location.valid():
                house = self._add(("n", node.id), tags_of(node), (node.lon, node.lat))
                if house:
                    self._numbered_nodes[node.id] = house
        for way in file.objects(osmium.osm.WAY, osmium.filter.KeyFilter(*_KEYS)):
            tags = tags_of(way)
            if "addr:interpolation" in tags and "addr:housenumber" not in tags:
                self._interpolate(tags, file.located(way))
            elif _is_wanted(tags) and (points := line_of(file, way)):
                self._add(("w", way.id), tags, centre_of(points))
        self._read_areas()

    def _add_relation(self, relation: Any) -> None:
        tags = tags_of(relation)
        members = [(member.role, member.type, member.ref) for member in relation.members]
        if tags["type"] in STREET_RELATIONS:
            for role, kind, member in members if "name" in tags else ():
                if role in ("house", "address"):
                    self._street_of[kind, member] = tags["name"]
                    if kind != "n":
                        self._street_of["n", centre_node_id(kind, member)] = tags["name"]
        elif _is_wanted(tags):
            outer = [way for role, kind, way in members if kind == "w" and role != "inner"]
            self._areas[relation.id] = tags, outer

    def _read_areas(self) -> None:
        """Read the outlines of the multipolygons, whose ways need have no tags."""
        wanted = {way for _, ways in self._areas.values() for way in ways}
        if not wanted:
            return
        by_id = [osmium.filter.IdFilter(wanted)] if min(wanted) > 0 else []
        lines = {
            way.id: line_of(self._file, way)
            for way in self._file.objects(osmium.osm.WAY, *by_id)
            if way.id in wanted
        }
        for relation, (tags, ways) in self._areas.items():
            if points := [point for way in ways for point in lines.get(way, ())]:
                self._add(("r", relation), tags, centre_of(points))

    def _add(self, key: tuple[str, int], tags: Tags, point: Point) -> House | None:
        """Keep an object as a place, a house or both. Return its house, if it has a number."""
        locality = _stated_locality(tags)
        if kind := _place_kind(tags):
            self.places.append(NamedPlace(tags["name"], kind, point, locality, other_names(tags)))
        if tags.get("addr:housename", "") not in ("", tags.get("name") if kind else ""):
            self.places.append(NamedPlace(tags["addr:housename"], "building", point, locality))
        if not (number := tags.get("addr:housenumber", "").strip()):
            return None
        house = House(_stated_street(tags) or self._street_of.get(key, ""), number, point, locality)
        if house.street:
            self.houses.append(house)
        return house

    def _interpolate(self, tags: Tags, nodes: WayNodes) -> None:
        """Add the houses that an interpolation way implies between its numbered nodes."""
        located = [(node, point) for node, point in nodes if point]
        marks = [place for place, (node, _) in enumerate(located) if node in self._numbered_nodes]
        for start, end in pairwise(marks):
            first = self._numbered_nodes[located[start][0]]
            last = self._numbered_nodes[located[end][0]]
            street = first.street or last.street or _stated_street(tags)
            if not street:
                continue
            locality = first.locality if any(first.locality) else _stated_locality(tags)
            for one in (first, last):
                if not one.street:
                    self.houses.append(one._replace(street=street, locality=locality))
            line = np.array([point for _, point in located[start : end + 1]])
            for number, share in _between(first.number, last.number, tags["addr:interpolation"]):
                lon, lat = line_between(line, share, 1)[0].round(7).tolist()
                self.houses.append(House(street, number, (lon, lat), locality, True))


def _between(first: str, last: str, scheme: str) -> list[tuple[str, float]]:
    """The house numbers between two, each with its share of the way from the first."""
    one = _NUMBER.fullmatch(first.lower())
    other = _NUMBER.fullmatch(last.lower())
    if not (one and other):
        return []
    is_alphabetic = scheme == "alphabetic" and one[1] == other[1]
    if is_alphabetic:  # The number without a letter comes before its `a`.
        start, end = (ord(match[2]) if match[2] else ord("a") - 1 for match in (one, other))
        step = 1
    else:
        start, end = int(one[1]), int(other[1])
        step = int(scheme) if scheme.isdecimal() else _STEPS.get(scheme, 0)
    if not step or abs(end - start) > step * _MOST_INTERPOLATED:
        return []
    return [
        (one[1] + chr(value) if is_alphabetic else str(value), (value - start) / (end - start))
        for value in range(min(start, end) + step, max(start, end), step)
    ]


def _is_wanted(tags: Tags) -> bool:
    return "addr:housenumber" in tags or "addr:housename" in tags or bool(_place_kind(tags))


def _place_kind(tags: Tags) -> str:
    """What kind of named place an object is, such as `school`; blank if it is none."""
    if not tags.get("name"):
        return ""
    is_platform = tags.get("public_transport") == "platform" and tags.get("bus") == "yes"
    if tags.get("highway") == "bus_stop" or is_platform:
        return BUS_STOP
    kinds = [tags[key] for key, values in PLACE_TAGS.items() if tags.get(key) in values]
    kinds += [key if tags[key] == "yes" else tags[key] for key in PLACE_KEYS if key in tags]
    return kinds[0] if kinds and kinds[0] not in _SIGNS else ""


def _stated_street(tags: Tags) -> str:
    return tags.get("addr:street") or tags.get("addr:place", "")


def _stated_locality(tags: Tags) -> Locality:
    return Locality(
        town=tags.get("addr:city", ""),
        district=tags.get("addr:suburb") or tags.get("addr:hamlet", ""),
        postcode=tags.get("addr:postcode", ""),
    )
