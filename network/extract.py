"""Loading the roads of a file, a place, a graph or a layer, through the cache."""

import os
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from drt_base import cache
from drt_base.arrays import Floats, offsets
from drt_base.errors import InputError
from drt_base.progress import progress_bar
from network.addresses.gazetteer import Gazetteer
from network.barred import BarredRoads, build_barred
from network.rules.restrictions import Links, banned_sequences
from network.rules.speeds import free_flow_kmh
from network.rules.usable_ways import usable_ways
from network.rules.vehicle_profiles import VehicleProfile
from network.sources.locate import cached_download, layer_files, locate
from network.sources.readers import is_osm_file, read_file, read_object
from network.sources.ways import Box, RoadSource
from network.streets import Streets, build_streets

_LARGE_BYTES = 8_000_000


@dataclass(frozen=True, eq=False)
class Extract:
    """The roads of a source for one kind of vehicle, before traffic and turn delays are added.

    Attributes:
        name: What to call it in messages.
        streets: The street table.
        barred: The roads that the vehicle may never use.
        speed_kmh: Each link's free-flow speed.
        banned: The sequences of links that turn restrictions forbid.
        bus_stops: `stop_id`, `name`, `lat` and `lon` of the bus stops in the data.
        notes: What was assumed or left out.
        gazetteer: The addresses and names of the whole source, however the roads are cut.
    """

    name: str
    streets: Streets
    barred: BarredRoads
    speed_kmh: Floats
    banned: list[Links]
    bus_stops: pd.DataFrame
    notes: tuple[str, ...]
    gazetteer: Gazetteer


def large_osm_file(source: Any) -> Path | None:
    """The file of a source, if it is OpenStreetMap data large enough to be worth cutting.

    A place name or a polygon is downloaded to find out, unless it is in the cache.
    """
    if isinstance(source, str | os.PathLike):
        path, _ = locate(source)
    elif isinstance(source, shapely.Polygon | shapely.MultiPolygon):
        path, _ = cached_download(source)
    else:
        return None
    return path if is_osm_file(path) and path.stat().st_size > _LARGE_BYTES else None


def load_extract(source: Any, vehicle: VehicleProfile, box: Box | None = None) -> Extract:
    """Load the roads that a vehicle may use. Files and downloads go through the cache.

    Args:
        source: A file or folder, a place name, a polygon, an osmnx graph or a GeoDataFrame of
            lines.
        vehicle: Whose access rules and speeds apply.
        box: For OpenStreetMap data, keep only the ways with a node inside it.

    Raises:
        InputError: If the source cannot be found or read, or has no road for the vehicle.
    """
    with progress_bar("Loading the roads"):
        if isinstance(source, str | os.PathLike):
            name = str(source)
            path, origin_notes = locate(source)
        elif isinstance(source, shapely.Polygon | shapely.MultiPolygon):
            name = "the polygon"
            path, origin_notes = cached_download(source)
        else:
            name, found = read_object(source)
            return _unpack(name, _pack(name, found, vehicle), Gazetteer(None))
        parts = (*layer_files(path), vehicle, box)
        arrays = cache.cached("roads", parts, lambda: _pack(name, read_file(path, box), vehicle))
        extract = _unpack(name, arrays, Gazetteer(path if is_osm_file(path) else None))
        return replace(extract, notes=origin_notes + extract.notes)


def _pack(name: str, source: RoadSource, vehicle: VehicleProfile) -> cache.Arrays:
    """Build everything that an `Extract` holds, as named arrays for the cache."""
    usable = usable_ways(source, vehicle)
    if not usable.ways:
        raise InputError(f"{name}: it has no roads for a {vehicle.name}. Check the file and area.")
    streets = build_streets(source, usable)
    barred = build_barred(usable.barred, vehicle)
    banned, notes = banned_sequences(streets, source.restrictions, vehicle)
    stops = source.bus_stops
    return {
        **{field.name: getattr(streets, field.name) for field in fields(Streets)},
        **{f"barred_{field.name}": getattr(barred, field.name) for field in fields(BarredRoads)},
        "speed_kmh": free_flow_kmh(streets, vehicle),
        "first_banned": offsets([len(links) for links in banned]),
        "banned": np.array([link for links in banned for link in links], np.int64),
        "stop_texts": np.array([(stop.id, stop.name) for stop in stops], str).reshape(-1, 2),
        "stop_points": np.array([stop.point for stop in stops], np.float64).reshape(-1, 2),
        "notes": np.array(source.notes + usable.notes + notes, str),
    }


def _unpack(name: str, arrays: cache.Arrays, gazetteer: Gazetteer) -> Extract:
    links = arrays["banned"].tolist()
    ids, names = arrays["stop_texts"].T
    lon, lat = arrays["stop_points"].T
    return Extract(
        name,
        Streets(**{field.name: arrays[field.name] for field in fields(Streets)}),
        BarredRoads(**{one.name: arrays[f"barred_{one.name}"] for one in fields(BarredRoads)}),
        arrays["speed_kmh"],
        [tuple(links[start:end]) for start, end in pairwise(arrays["first_banned"])],
        pd.DataFrame({"stop_id": ids, "name": names, "lat": lat, "lon": lon}),
        tuple(arrays["notes"].tolist()),
        gazetteer,
    )
