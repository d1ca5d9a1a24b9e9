"""Reading the settlements and the named streets of an OpenStreetMap file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from network.addresses.localities import REACH_METRES
from network.addresses.records import NamedStreet, Settlement
from network.rules.access import Tags
from network.sources.osm.files import OsmFile, open_osm, tags_of
from network.sources.ways import Point

SETTLEMENT_KINDS = (*REACH_METRES, "locality")
_OTHER_NAME_KEYS = "short_name", "official_name", "alt_name", "loc_name"
_NO_STREETS = "platform", "bus_stop", "proposed", "construction", "elevator", "corridor"


def read_names(path: Path) -> tuple[list[Settlement], list[NamedStreet]]:
    """Read the settlements, and each way of a named street.

    A settlement that is drawn as an area counts only if no node has its name.
    """
    settlements = []
    areas = []
    streets = []
    with open_osm(path) as file:
        for node in file.objects(osmium.osm.NODE, osmium.filter.KeyFilter("place")):
            if node.location.valid():
                settlements += _settlement(tags_of(node), (node.lon, node.lat))
        keys = osmium.filter.KeyFilter("name"), osmium.filter.KeyFilter("highway", "place")
        for way in file.objects(osmium.osm.WAY, *keys):
            tags = tags_of(way)
            if not (points := line_of(file, way)):
                continue
            areas += _settlement(tags, centre_of(points))
            if tags.get("highway", "platform") not in _NO_STREETS and len(points) > 1:
                line = np.array(points)
                streets.append(NamedStreet(tags["name"], tags["highway"], line, other_names(tags)))
    named = {one.name for one in settlements}
    return settlements + [one for one in areas if one.name not in named], streets


def other_names(tags: Tags) -> tuple[str, ...]:
    """The names of an object besides its main one. Both halves of a bilingual name count."""
    names = [one for key in _OTHER_NAME_KEYS if key in tags for one in tags[key].split(";")]
    for separator in (" / ", " - "):
        halves = tags.get("name", "").split(separator)
        if len(halves) > 1:
            names += [text for key, text in tags.items() if key[:5] == "name:" and text in halves]
    return tuple(dict.fromkeys(filter(None, map(str.strip, names))))


def line_of(file: OsmFile, way: Any) -> list[Point]:
    """The positions of those nodes of a way that the file has."""
    return [point for _, point in file.located(way) if point]


def centre_of(points: Sequence[Point]) -> Point:
    """The centre of the box around some points, as Overpass's `out center` gives it."""
    lons, lats = zip(*points, strict=True)
    return round((min(lons) + max(lons)) / 2, 7), round((min(lats) + max(lats)) / 2, 7)


def _settlement(tags: Tags, point: Point) -> list[Settlement]:
    """The settlement that some tags describe, or nothing."""
    if tags.get("place") in SETTLEMENT_KINDS and tags.get("name"):
        return [Settlement(tags["name"], tags["place"], point, other_names(tags))]
    return []
