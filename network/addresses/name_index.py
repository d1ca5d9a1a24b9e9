"""The entries of a gazetteer, by the keys of their names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats
from network.addresses.gazetteer import Gazetteer
from network.addresses.records import BUS_STOP, Locality
from network.addresses.spelling import name_key
from network.geometry import displacement
from network.sources.ways import Point

_STATIONS = "station", "halt", "tram_stop"
_MINOR_PLACES = "parking", "parking_entrance", "bicycle_rental", "locality", "taxi"
_NO_ADDRESSES = "motorway", "motorway_link"
# Points of one name or address that are no farther apart are one place, as are a stop's two kerbs.
SAME_PLACE_METRES = 250


class EntryKind(IntEnum):
    """What an entry is. Of those that share a name and a place, the first is meant."""

    SETTLEMENT = 0
    STATION = 1
    PLACE = 2
    BUS_STOP = 3
    STREET = 4
    HOUSE = 5
    MINOR_PLACE = 6


class Entry(NamedTuple):
    """Something that the map names.

    Attributes:
        name: Its name; for a house, that of its street.
        kind: What it is.
        point: Where it is; for a way of a street, its middle.
        locality: Its town.
        tag: The value of its main tag, such as `hamlet`; blank for a house.
        number: A house's number.
        is_interpolated: Whether a house is only implied by a range.
        line: The points of a street's way.
    """

    name: str
    kind: EntryKind
    point: Point
    locality: Locality
    tag: str = ""
    number: str = ""
    is_interpolated: bool = False
    line: Floats | None = None


def index_by_name(gazetteer: Gazetteer) -> dict[str, list[Entry]]:
    """Every entry of a gazetteer, under the key of each of its names."""
    index = defaultdict(list)
    for entry, other_names in _entries(gazetteer):
        for key in {name_key(entry.name), *map(name_key, other_names)} - {""}:
            index[key].append(entry)
    return dict(index)


def metres_between(one: Point, other: Point) -> float:
    """The distance between two points of one region."""
    return float(np.hypot(*displacement(np.array(one), np.array(other))))


def distinct_places(entries: Sequence[Entry]) -> list[Entry]:
    """The first of each set of entries that lie at one place."""
    kept: list[Entry] = []
    for entry in entries:
        if all(metres_between(entry.point, one.point) > SAME_PLACE_METRES for one in kept):
            kept.append(entry)
    return kept


def _entries(gazetteer: Gazetteer) -> Iterator[tuple[Entry, Iterable[str]]]:
    """Each entry with its other names. A station's are also `X station` and `Station X`."""
    for town, locality in zip(gazetteer.settlements, gazetteer.settlement_localities, strict=True):
        kind = EntryKind.MINOR_PLACE if town.kind in _MINOR_PLACES else EntryKind.SETTLEMENT
        yield Entry(town.name, kind, town.point, locality, town.kind), town.other_names
    for place in gazetteer.places:
        kind = _kind_of_place(place.kind)
        names = list(place.other_names)
        if word := {EntryKind.STATION: "station", EntryKind.BUS_STOP: "busstop"}.get(kind):
            names += f"{place.name} {word}", f"{word} {place.name}"
        yield Entry(place.name, kind, place.point, place.locality, place.kind), names
    for street, locality in zip(gazetteer.streets, gazetteer.street_localities, strict=True):
        if street.kind not in _NO_ADDRESSES:
            lon, lat = street.points[len(street.points) // 2].tolist()
            way = Entry(street.name, EntryKind.STREET, (lon, lat), locality, line=street.points)
            yield way, street.other_names
    other_names = {one.name: one.other_names for one in gazetteer.streets if one.other_names}
    for street_name, number, point, locality, is_interpolated in gazetteer.houses:
        house = Entry(street_name, EntryKind.HOUSE, point, locality, "", number, is_interpolated)
        yield house, other_names.get(street_name, ())


def _kind_of_place(tag: str) -> EntryKind:
    if tag == BUS_STOP:
        return EntryKind.BUS_STOP
    if tag in _STATIONS:
        return EntryKind.STATION
    return EntryKind.MINOR_PLACE if tag in _MINOR_PLACES else EntryKind.PLACE
