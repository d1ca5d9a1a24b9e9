"""Telling apart the streets that share a name, and placing a house number on one of them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from drt_base.arrays import Floats, Ints
from network.addresses.house_numbers import HouseNumber, house_number
from network.addresses.localities import REACH_METRES
from network.addresses.name_index import Entry, EntryKind
from network.geometry import metres_per_degree
from network.sources.ways import Point

# What a house number may go with.
NUMBERED_KINDS = EntryKind.STREET, EntryKind.HOUSE, EntryKind.SETTLEMENT
# Pieces of one name are one street across so wide a gap; and across the wider one, unless the map
# puts them in different towns.
_GAP_METRES = 300
_WIDER_GAP_METRES = 1000
_CELL_METRES = 150
_SETBACK_METRES = 50  # How far a house may stand from its street, or from its neighbour.


class Estimate(NamedTuple):
    """Where a house that the map lacks is taken to be.

    Attributes:
        point: The place.
        basis: How it was chosen, as in `between numbers 10 and 16`.
        metres: How far from there the house may be.
    """

    point: Point
    basis: str
    metres: float


def streets_among(entries: Sequence[Entry]) -> list["Street"]:
    """The different streets, and villages, that the entries of one name belong to."""
    entries = [one for one in entries if one.kind in NUMBERED_KINDS]
    if not entries:
        return []
    # One house stands for its neighbours, or a long street would have a million pairs.
    cells = np.array([one.point for one in entries]) * metres_per_degree(entries[0].point[1])
    groups: dict[object, list[Entry]] = defaultdict(list)
    for entry, (east, north) in zip(entries, (cells // _CELL_METRES).tolist(), strict=True):
        is_house = entry.kind is EntryKind.HOUSE
        groups[(east, north, entry.locality.town) if is_house else id(entry)].append(entry)
    samples = [group[0] for group in groups.values()]
    numbers = _street_numbers(samples).tolist() if len(samples) > 1 else [0]
    parts: dict[int, list[Entry]] = defaultdict(list)
    for number, group in zip(numbers, groups.values(), strict=True):
        parts[number] += group
    return [Street(part) for part in parts.values()]


def _street_numbers(entries: Sequence[Entry]) -> Ints:
    """For each entry of one name, a number that it shares with the others of its street."""
    towns = np.array([one.locality.town for one in entries])
    shapes = _shapes(entries, metres_per_degree(entries[0].point[1]))
    first, second = shapely.STRtree(shapes).query(shapes, "dwithin", _WIDER_GAP_METRES)
    joined = (towns[first] == towns[second]) | (towns[first] == "") | (towns[second] == "")
    joined[~joined] = shapely.dwithin(shapes[first[~joined]], shapes[second[~joined]], _GAP_METRES)
    if joined.sum() == len(entries) ** 2:
        return np.zeros(len(entries), np.int64)
    pairs = coo_array((joined[joined], (first[joined], second[joined])), (len(entries),) * 2)
    return np.asarray(connected_components(pairs, directed=False)[1])


class Street:
    """The ways and houses of one street; or a village whose houses are numbered without streets.

    Attributes:
        entries: Its ways and houses, and the village itself.
        main: The entry that stands for it in messages.
    """

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = entries
        towns = [one.locality.town for one in entries]
        usual = max(dict.fromkeys(towns), key=lambda town: (bool(town), towns.count(town)))
        self.main = entries[towns.index(usual)]
        self._scale = metres_per_degree(self.main.point[1])
        self._village = next((one for one in entries if one.kind is EntryKind.SETTLEMENT), None)
        houses = [one for one in entries if one.kind is EntryKind.HOUSE]
        self._numbered = [(house_number(one.number), one) for one in houses]
        self._houses: dict[str, list[Entry]] = defaultdict(list)
        self._within_ranges: dict[str, list[Entry]] = defaultdict(list)
        for number, house in self._numbered:
            self._houses[number.key].append(house)
            for key in number.covers:
                self._within_ranges[key].append(house)

    def houses(self, number: HouseNumber) -> list[Entry]:
        """The houses that have a number: as their own, or else within their range or its."""
        for key in (number.key, *number.covers):
            found = self._houses.get(key, [])
            mapped = [one for one in found if not one.is_interpolated]
            if best := mapped or self._within_ranges.get(key) or found:
                return best
        return []

    def estimate(self, number: HouseNumber | None) -> Estimate:
        """Place a number that the map lacks by those that it has, or else in the middle."""
        known = [(one.value, house) for one, house in self._numbered if one.value]
        if not (number and known):
            return self._middle
        same = [house for value, house in known if value == number.value]
        if self._village and not same:  # Its houses are numbered in no order.
            return self._middle
        side = [one for one in known if (one[0] - number.value) % 2 == 0]
        below = max((one for one in side if one[0] < number.value), key=_value, default=None)
        above = min((one for one in side if one[0] > number.value), key=_value, default=None)
        if same:
            spot = self._flat(same[0])
            around = [*same, *(one[1] for one in (below, above) if one)]
            # Houses such as 12a to 12f fill the way to the next number, or a close of their own.
            metres = _farthest(spot, np.array([*map(self._flat, around)])) + _SETBACK_METRES
            return self._on_line(spot, f"at number {same[0].number}", metres)
        if below and above:
            ends = np.array([self._flat(below[1]), self._flat(above[1])])
            share = (number.value - below[0]) / (above[0] - below[0])
            basis = f"between numbers {below[1].number} and {above[1].number}"
            spot = ends[0] + share * (ends[1] - ends[0])
            return self._on_line(spot, basis, _farthest(spot, ends))
        _, nearest = min(side or known, key=lambda one: abs(one[0] - number.value))
        spot = self._flat(nearest)
        return self._on_line(spot, f"at number {nearest.number}", _farthest(spot, self._outline))

    def farthest_metres(self, point: Point) -> float:
        """How far from a point a house of the street may be."""
        return _farthest(point * self._scale, self._outline) + _SETBACK_METRES

    def passes(self, point: Point) -> bool:
        """Whether the street comes near a point."""
        shapes = _shapes(self.entries, self._scale)
        return bool(shapely.dwithin(shapes, shapely.points(point * self._scale), _GAP_METRES).any())

    @cached_property
    def _middle(self) -> Estimate:
        if village := self._village:
            metres = max(REACH_METRES[village.tag], self.farthest_metres(village.point))
            basis = f"at the centre of the {village.tag.replace('_', ' ')}"
            return Estimate(village.point, basis, metres)
        centre = (self._outline.min(axis=0) + self._outline.max(axis=0)) / 2
        point = self._on_line(centre, "", 0).point
        return Estimate(point, "in the middle of the street", self.farthest_metres(point))

    @cached_property
    def _outline(self) -> Floats:
        """Every point of the street and its houses, in metres."""
        return np.asarray(shapely.get_coordinates(_shapes(self.entries, self._scale)))

    @cached_property
    def _line(self) -> shapely.Geometry | None:
        ways = [one for one in self.entries if one.line is not None]
        return shapely.multilinestrings(_shapes(ways, self._scale)) if ways else None

    def _flat(self, entry: Entry) -> Floats:
        return np.asarray(entry.point * self._scale)

    def _on_line(self, spot: Floats, basis: str, metres: float) -> Estimate:
        """The estimate at the point of the street that is nearest to a spot, given in metres."""
        moved = spot
        if self._line is not None:
            link = shapely.shortest_line(self._line, shapely.points(spot))
            moved = shapely.get_coordinates(link)[0]
        lon, lat = (moved / self._scale).round(7).tolist()
        metres += float(np.hypot(*(moved - spot))) + _SETBACK_METRES
        return Estimate((lon, lat), basis, metres)


def _value(numbered: tuple[int, Entry]) -> int:
    return numbered[0]


def _farthest(spot: Floats, points: Floats) -> float:
    return float(np.hypot(*(points - spot).T).max())


def _shapes(entries: Sequence[Entry], scale: Floats) -> np.ndarray:
    """The line or the point of each entry, in metres."""
    shapes = np.asarray(shapely.points(np.array([one.point for one in entries]) * scale))
    for position, entry in enumerate(entries):
        if entry.line is not None:
            shapes[position] = shapely.linestrings(entry.line * scale)
    return shapes
