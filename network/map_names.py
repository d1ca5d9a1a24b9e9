"""The names of places and streets, for writing on a map."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import shapely

from drt_base.arrays import Floats
from network.addresses.gazetteer import Gazetteer
from network.addresses.records import NamedStreet
from network.geometry import metres_per_degree
from network.rules.access import ROAD_CLASSES

NameKind = Literal["town", "village", "neighbourhood", "street"]

# The `place` tags that are written, the most important first.
_SETTLEMENT_KINDS: dict[str, NameKind] = {
    "city": "town",
    "town": "town",
    "village": "village",
    "suburb": "village",
    "quarter": "neighbourhood",
    "hamlet": "neighbourhood",
    "neighbourhood": "neighbourhood",
    "isolated_dwelling": "neighbourhood",
}
_MARGIN_METRES = 2000  # How far beyond the outermost points names are kept.
_SHORTEST_METRES = 60  # A shorter street has no room for its name.
_REPEAT_METRES = 1000  # A longer street is named once for each stretch of at most this length.
_BEARING_METRES = 40  # A street's direction is taken from this far to either side of its name.
_MOST_STREET_NAMES = 3000


class MapName(NamedTuple):
    """A name and where to write it.

    Attributes:
        text: The name.
        kind: What it names.
        lon: The longitude of its middle, in degrees.
        lat: The latitude of its middle, in degrees.
        bearing: For a street, its direction there, in degrees clockwise from north.
        metres: For a street, the length of the stretch that it names.
    """

    text: str
    kind: NameKind
    lon: float
    lat: float
    bearing: float = 90.0
    metres: float = 0.0


def names_around(gazetteer: Gazetteer, points: Floats) -> tuple[MapName, ...]:
    """The names for a map of some (lon, lat) points: places by their size, and then streets.

    There are none for roads that are not from OpenStreetMap, or whose file is no longer there.
    """
    if not (gazetteer.path and gazetteer.path.is_file() and len(points)):
        return ()
    scale = metres_per_degree(points[:, 1].mean())
    west, south = points.min(axis=0) - _MARGIN_METRES / scale
    east, north = points.max(axis=0) + _MARGIN_METRES / scale

    def is_shown(point: Sequence[float]) -> bool:
        return bool(west <= point[0] <= east and south <= point[1] <= north)

    settlements = [one for one in gazetteer.settlements if is_shown(one.point)]
    places = [
        MapName(one.name, kind, *one.point)
        for tag, kind in _SETTLEMENT_KINDS.items()
        for one in settlements
        if one.kind == tag
    ]
    streets = [one for one in gazetteer.streets if one.kind in ROAD_CLASSES]
    streets = [one for one in streets if is_shown(one.points[0]) and len(one.points) > 1]
    return (*places, *(_street_names(streets, scale) if streets else ()))


def _street_names(streets: Sequence[NamedStreet], scale: Floats) -> list[MapName]:
    """Join the ways of each street and name its stretches: main roads first, then the longest.

    `scale` is the metres in a degree of longitude and of latitude.
    """
    streets = sorted(streets, key=lambda one: one.name)
    names, name_of_way = np.unique([one.name for one in streets], return_inverse=True)
    ranks = np.full(len(names), len(ROAD_CLASSES))
    np.minimum.at(ranks, name_of_way, [ROAD_CLASSES.index(one.kind) for one in streets])
    way_of_point = np.arange(len(streets)).repeat([len(one.points) for one in streets])
    flat = scale * np.concatenate([one.points for one in streets])
    ways = shapely.linestrings(flat, indices=way_of_point)
    joined = shapely.line_merge(shapely.multilinestrings(ways, indices=name_of_way))
    lines, name_of_line = shapely.get_parts(joined, return_index=True)

    lengths = shapely.length(lines)
    counts = np.ceil(lengths / _REPEAT_METRES).astype(int) * (lengths >= _SHORTEST_METRES)
    line = np.arange(len(lines)).repeat(counts)
    metres = lengths[line] / counts[line]
    middles = (np.arange(len(line)) - line.searchsorted(line) + 0.5) * metres

    def points_at(along: Floats) -> Floats:
        found = shapely.line_interpolate_point(lines[line], np.maximum(along, 0))
        return np.asarray(shapely.get_coordinates(found))

    steps = points_at(middles + _BEARING_METRES) - points_at(middles - _BEARING_METRES)
    bearings = np.degrees(np.arctan2(*steps.T)) % 180
    lons, lats = (points_at(middles) / scale).T
    figures = np.column_stack([lons.round(6), lats.round(6), bearings.round(), metres.round()])
    chosen = np.lexsort((-metres, ranks[name_of_line[line]]))[:_MOST_STREET_NAMES]
    texts = names[name_of_line[line[chosen]]].tolist()
    rows = figures[chosen].tolist()
    return [MapName(text, "street", *row) for text, row in zip(texts, rows, strict=True)]
