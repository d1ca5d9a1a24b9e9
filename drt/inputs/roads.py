"""Loading roads with their traffic."""

import datetime as dt
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from drt.inputs.formats.sources import Source, short_name
from drt.inputs.places.area import named_points
from drt.inputs.places.registry import is_osm
from drt.inputs.tables.table import InputTable
from drt.inputs.tables.traffic import read_traffic
from drt.inputs.times.date_formats import parse_date
from drt_base.errors import InputError
from network.addresses.gazetteer import Gazetteer
from network.cutting import cut_around
from network.extract import Extract, large_osm_file, load_extract
from network.roads import RoadNetwork
from network.rules.vehicle_profiles import vehicle_profile
from network.sources.ways import Box
from network.traffic.built_in import PROFILES, is_rural

_IS_LEFT_HAND = {None: None, "left": True, "right": False}
_RURAL_NOTE = (
    "These roads are rural, and the weekday profile is a city's, which makes them too slow. "
    'Give --traffic rural, or set traffic = "rural".'
)


def load_roads(
    source: Any,
    *,
    traffic: Source = "weekday",
    vehicle: str = "car",
    driving_side: Literal["left", "right"] | None = None,
    around: Iterable[Source] = (),
    date: dt.date | str | None = None,
) -> RoadNetwork:
    """Load a road network.

    Args:
        source: An OpenStreetMap, GraphML or GIS line file; a place name or a shapely polygon in
            longitude and latitude, to download; an osmnx graph; or a GeoDataFrame of lines.
        traffic: A traffic table, as a file or a DataFrame; `"weekday"` or `"rural"` for the
            built-in profile of a city or of the country; or `"none"` for free flow all day.
        vehicle: `"car"`, `"taxi"` or `"bus"`. It decides access, turn bans and the top speed.
        driving_side: `"left"` or `"right"`. By default, the side on which the country drives.
        around: Tables of stops, places, requests or trips. An OpenStreetMap file above 8 MB is cut
            to the area of their coordinates and addresses, with a margin wide enough to change no
            drive among them.
        date: The day whose access rules hold, where the map gives them by weekday or date. By
            default a working day. A problem that has a date uses that date instead.

    Raises:
        InputError: If the roads or the traffic cannot be read, or an argument has no valid value.
    """
    given = [around] if isinstance(around, str | os.PathLike | pd.DataFrame) else [*around]
    tables = () if any(map(is_osm, given)) else (InputTable(one, "points") for one in given)
    day = None if date is None else parse_date(date)
    return roads_around(source, traffic, vehicle, driving_side, tables).on_day(day)


def roads_around(
    source: Any,
    traffic: Source,
    vehicle: str,
    driving_side: str | None,
    tables: Iterable[InputTable],
) -> RoadNetwork:
    """Load a road network as `load_roads` does, given tables in place of their files.

    `tables` is iterated only if the source is large enough to be cut, so pass a generator.
    """
    if driving_side not in _IS_LEFT_HAND:
        raise InputError(f"driving_side is {driving_side!r}. Use left or right.")
    profile = vehicle_profile(vehicle)
    table, notes = read_traffic(traffic)

    large_file = large_osm_file(source)
    gazetteer = Gazetteer(large_file)  # Read once, for both the cut and the tables.

    def load(box: Box | None) -> RoadNetwork:
        extract = load_extract(source, profile, box)
        if large_file:
            extract = replace(extract, gazetteer=gazetteer)
        is_city_profile = isinstance(traffic, str) and traffic == "weekday"
        advice = [_RURAL_NOTE] if is_city_profile and is_rural(extract.streets) else []
        return RoadNetwork(
            extract,
            profile,
            _traffic_for_extract(table, traffic, extract),
            left_hand=_IS_LEFT_HAND[driving_side],
            notes=(*notes, *advice),
            traffic_name=short_name(traffic),
        )

    return cut_around(named_points(tables, gazetteer), load) if large_file else load(None)


def under_traffic(roads: RoadNetwork, traffic: Source) -> RoadNetwork:
    """A copy of a road network under other traffic, which is given as for `load_roads`.

    Raises:
        InputError: If the traffic is faulty.
    """
    table, notes = read_traffic(traffic)
    return roads.with_traffic(
        _traffic_for_extract(table, traffic, roads.extract), short_name(traffic), (*notes,)
    )


def _traffic_for_extract(table: pd.DataFrame, traffic: Source, extract: Extract) -> pd.DataFrame:
    """Drop a built-in profile's rows for road classes that the town lacks, which is no fault."""
    if isinstance(traffic, str) and traffic in PROFILES:
        return table[table["road"].isin(["*", *np.unique(extract.streets.kind)])]
    return table
