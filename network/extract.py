"""Loading the roads of a file, a place, a graph or a layer, through the cache."""

import os
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from itertools import pairwise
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
from network.sources.readers import is_osm_file, read_file, read_object
from network.sources.ways import Box, RoadSource
from network.speeds import free_flow_kmh
from network.streets import Streets, build_streets
from network.vehicles import VehicleProfile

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
            name = str(source)
            path, origin_notes = locate(source)
        elif isinstance(source, shapely.Polygon | shapely.MultiPolygon):
            name = "the polygon"
            path, origin_notes = downloaded(source)
        else:
            name, found = read_object(source)
            return _unpack(name, _pack(name, found, vehicle))
        large = is_osm_file(path) and path.stat().st_size > _LARGE_BYTES
        box = _box(around()) if large and around else None
        parts = (*layer_files(path), vehicle, box)
        arrays = cache.cached("roads", parts, lambda: _pack(name, read_file(path, box), vehicle))
        extract = _unpack(name, arrays)
        return replace(extract, notes=origin_notes + extract.notes)


def _box(points: Floats) -> Box | None:
    if not len(points):
        return None
    low, high = points.min(axis=0), points.max(axis=0)
    scale = metres_per_degree(float(points[:, 1].mean()))
    margin = max(_LEAST_MARGIN_METRES, float(((high - low) * scale).max()) / 4) / scale
    west, south = np.floor((low - margin) / _GRID_DEGREES) * _GRID_DEGREES
    east, north = np.ceil((high + margin) / _GRID_DEGREES) * _GRID_DEGREES
    return float(west), float(south), float(east), float(north)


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
