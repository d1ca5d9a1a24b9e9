"""Finding the layer of roads in a GIS file, and the layer of their nodes if it has one."""

import zipfile
from pathlib import Path

import geopandas as gpd
import pyarrow as pa
import pyogrio
from shapely.errors import ShapelyError

from drt_base.errors import InputError
from network.sources.gis.lines import read_lines
from network.sources.locate import ROADS_NAME, road_files_among
from network.sources.ways import RoadSource

_PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")
_NODE_LAYERS = {"edges": "nodes", "lines": "points"}  # As osmnx and GDAL name them.
_READ_ERRORS = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    ShapelyError,
    zipfile.BadZipFile,
)


def read_gis_file(path: Path) -> RoadSource:
    """Read the roads of a GeoParquet file, of a file that GDAL reads, or of a zip archive."""
    if path.suffix.lower() in _PARQUET_SUFFIXES:
        return read_lines(_read_parquet(path), str(path))
    try:
        dataset = _dataset(path)
        kinds = dict(pyogrio.list_layers(dataset).tolist())
        layer = _road_layer(path, dataset, kinds)
        roads = gpd.read_file(dataset, layer=layer)
        node_layer = _NODE_LAYERS.get(layer)
        nodes = gpd.read_file(dataset, layer=node_layer) if node_layer in kinds else None
        source = read_lines(roads, str(path), nodes)
    except _READ_ERRORS as error:
        raise InputError(
            f"{path}: this is not a road file. Give an .osm.pbf, .osm, GraphML or GIS line file."
        ) from error
    if sum("Line" in str(kind) for kind in kinds.values()) > 1:
        source.notes.append(f"The roads are those of the layer {layer}.")
    return source


def _read_parquet(path: Path) -> gpd.GeoDataFrame:
    try:
        return gpd.read_parquet(path)
    except (ValueError, OSError, pa.ArrowException, ShapelyError) as error:
        raise InputError(
            f"{path}: this is not readable GeoParquet ({str(error).splitlines()[0]}). Save the "
            "roads with GeoDataFrame.to_parquet, or as a GeoPackage."
        ) from error


def _dataset(path: Path) -> str:
    """What GDAL is to open: the file, or the road file inside it if it is a zip archive."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            names = road_files_among(archive.namelist())
        if len(names) == 1:
            return f"/vsizip/{path.resolve().as_posix()}/{names[0]}"
    return str(path)


def _road_layer(path: Path, dataset: str, kinds: dict[str, str | None]) -> str:
    """The only line layer; or else the only one with a highway column; or the one named roads."""
    lines = [name for name, kind in kinds.items() if "Line" in str(kind) or len(kinds) == 1]
    if len(lines) == 1:
        return lines[0]
    classed = [one for one in lines if "highway" in pyogrio.read_info(dataset, layer=one)["fields"]]
    named = [name for name in classed or kinds if ROADS_NAME.search(name)]
    for candidates in (classed, named):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"{path}: it has {len(lines)} line layers among {', '.join(kinds)}. "
        "Save the roads alone in a file."
    )
