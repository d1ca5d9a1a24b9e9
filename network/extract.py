"""Loading the roads of a file, a place, a graph or a layer, through the cache."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from network import cache
from network.arrays import Floats, offsets
from network.errors import InputError
from network.geometry import metres_per_degree
from network.progress import progress_bar
from network.restrictions import Links, banned_sequences
from network.sources.locate import downloaded, layer_files, locate
from network.sources.ways import Box, RoadSource
from network.speeds import free_flow_kmh
from network.streets import Streets, build_streets
from network.vehicles import VehicleProfile

_OSM_FILE = re.compile(r".*\.(pbf|osm|osm\.gz|osm\.bz2|osm\.xml)", re.IGNORECASE)
_LARGE_BYTES = 8_000_000
_LEAST_MARGIN_METRES = 5000
_GRID_DEGREES = 0.05  # Rounding the cut lets similar sets of stops share a cache entry.


@dataclass(frozen=True)
class Extract:
    """What is known of the roads before traffic and the side of driving come in.

    Attributes:
        name: What to call it in messages.
        streets: The street table.
        speed_kmh: Each link's free-flow speed.
        banned: The sequences of links that turn restrictions forbid.
        bus_stops: `stop_id`, `name`, `lat` and `lon` of the bus stops in the data.
        notes: What was assumed or left out.
    """

    name: str
    streets: Streets
    speed_kmh: Floats
    banned: list[Links]
    bus_stops: pd.DataFrame
    notes: tuple[str, ...]


def load_extract(
    source: Any, vehicle: VehicleProfile, around: Callable[[], Floats] | None = None
) -> Extract:
    """Load roads. A large OpenStreetMap file is cut to the area `around` some (lon, lat) points."""
    with progress_bar("Loading the roads"):
        if isinstance(source, str | os.PathLike):
            name, path = str(source), locate(source)
        elif isinstance(source, shapely.Polygon | shapely.MultiPolygon):
            name, path = "the polygon", downloaded(source)
        else:
            name, found = _read_object(source)
            return _unpack(name, _pack(name, found, vehicle))
        large = _OSM_FILE.fullmatch(path.name) and path.stat().st_size > _LARGE_BYTES
        box = _box(around()) if large and around else None
        parts = (*layer_files(path), vehicle, box)
        read = _reader(path, box)
        return _unpack(name, cache.cached("roads", parts, lambda: _pack(name, read(), vehicle)))


def _box(points: Floats) -> Box | None:
    if not len(points):
        return None
    low, high = points.min(axis=0), points.max(axis=0)
    scale = metres_per_degree(float(points[:, 1].mean()))
    margin = max(_LEAST_MARGIN_METRES, float(((high - low) * scale).max()) / 4) / scale
    west, south = np.floor((low - margin) / _GRID_DEGREES) * _GRID_DEGREES
    east, north = np.ceil((high + margin) / _GRID_DEGREES) * _GRID_DEGREES
    return float(west), float(south), float(east), float(north)


def _reader(path: Path, box: Box | None) -> Callable[[], RoadSource]:
    """The readers' libraries are slow to import, and a cached network needs none of them."""

    def read() -> RoadSource:
        if _OSM_FILE.fullmatch(path.name):
            from network.sources.osm import read_osm

            return read_osm(path, box)
        if path.suffix.lower() == ".graphml":
            from network.sources.graph import read_graphml

            return read_graphml(path)
        from network.sources.lines import read_line_file

        return read_line_file(path)

    return read


def _read_object(source: Any) -> tuple[str, RoadSource]:
    import networkx as nx

    from network.sources.graph import read_graph
    from network.sources.lines import read_lines

    if isinstance(source, nx.Graph):
        return "the graph", read_graph(source)
    if isinstance(source, pd.DataFrame):
        return "the road layer", read_lines(source)
    raise InputError(
        f"Roads cannot be a {type(source).__name__}. Give a file, a place name, a polygon, an "
        "osmnx graph or a GeoDataFrame of lines."
    )


def _pack(name: str, source: RoadSource, vehicle: VehicleProfile) -> cache.Arrays:
    streets = build_streets(source, vehicle)
    if streets is None:
        raise InputError(f"{name}: it has no roads for a {vehicle.name}. Check the file and area.")
    banned, notes = banned_sequences(streets, source.restrictions, vehicle)
    stops = source.bus_stops
    return {
        **{field.name: getattr(streets, field.name) for field in fields(Streets)},
        "speed_kmh": free_flow_kmh(streets, vehicle),
        "first_banned": offsets([len(links) for links in banned]),
        "banned": np.array([link for links in banned for link in links], np.int64),
        "stop_texts": np.array([(stop.id, stop.name) for stop in stops], str).reshape(-1, 2),
        "stop_points": np.array([stop.point for stop in stops], np.float64).reshape(-1, 2),
        "notes": np.array(source.notes + notes, str),
    }


def _unpack(name: str, arrays: cache.Arrays) -> Extract:
    links = arrays["banned"].tolist()
    (ids, names), (lon, lat) = arrays["stop_texts"].T, arrays["stop_points"].T
    return Extract(
        name,
        Streets(**{field.name: arrays[field.name] for field in fields(Streets)}),
        arrays["speed_kmh"],
        [tuple(links[start:end]) for start, end in pairwise(arrays["first_banned"])],
        pd.DataFrame({"stop_id": ids, "name": names, "lat": lat, "lon": lon}),
        tuple(arrays["notes"].tolist()),
    )
