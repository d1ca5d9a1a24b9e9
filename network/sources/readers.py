"""Choosing the reader for a file or a Python object.

Each reader is imported only when it is needed. Their libraries are slow to import, and a cached
network needs none of them.
"""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from drt_base.errors import InputError
from network.sources.ways import Box, RoadSource

_OSM_FILE = re.compile(r".*\.(pbf|(osm|osh)(\.gz|\.bz2|\.xml)?)", re.IGNORECASE)
# Overpass's replies are saved under many names, so these are told by how they begin.
_OVERPASS_SUFFIXES = ("", ".json", ".xml")
_OVERPASS_START = re.compile(rb'<osm[\s>]|"elements"\s*:\s*\[')
_START_BYTES = 2000


def is_osm_file(path: Path) -> bool:
    """Whether a file holds OpenStreetMap's nodes and ways, so that it can be cut to a box."""
    if path.suffix.lower() not in _OVERPASS_SUFFIXES or _OSM_FILE.fullmatch(path.name):
        return bool(_OSM_FILE.fullmatch(path.name))
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    return bool(_OVERPASS_START.search(start)) and b'"features"' not in start


def read_file(path: Path, box: Box | None = None) -> RoadSource:
    """Read a road file of any format. Only an OpenStreetMap file is cut to the `box`."""
    if is_osm_file(path):
        from network.sources.osm.reader import read_osm

        return read_osm(path, box)
    if path.suffix.lower() == ".graphml":
        from network.sources.gis.graphs import read_graphml

        return read_graphml(path)
    from network.sources.gis.files import read_gis_file

    return read_gis_file(path)


def read_object(source: Any) -> tuple[str, RoadSource]:
    """Read an osmnx graph or a GeoDataFrame. Return what to call it in messages, and its roads."""
    import networkx as nx

    from network.sources.gis.graphs import read_graph
    from network.sources.gis.lines import read_lines

    if isinstance(source, nx.Graph):
        return "the graph", read_graph(source)
    if isinstance(source, pd.DataFrame):
        return "the road layer", read_lines(source)
    raise InputError(
        f"Roads cannot be a {type(source).__name__}. Give a file, a place name, a polygon, an "
        "osmnx graph or a GeoDataFrame of lines."
    )
