"""Reading GIS layers with their full geometry, such as zones and service areas."""

import os
from typing import Any

import numpy as np
import shapely

from drt.inputs.formats.frames import in_degrees, read_geojson, read_layer
from drt.inputs.formats.sources import file_and_part
from drt.inputs.formats.text import read_text
from drt_base.errors import InputError
from network.geometry import require_degrees

_SUFFIXES = {".gpkg", ".shp", ".fgb", ".geojson", ".json", ".zip"}
_JSON_START = 100_000  # Bytes in which GeoJSON will have named its type.


def is_layer(source: Any) -> bool:
    """Whether a source has geometry of its own."""
    if not isinstance(source, str | os.PathLike):
        return bool(getattr(source, "active_geometry_name", None))
    path, _ = file_and_part(source)
    if path.suffix.lower() == ".parquet" and path.is_file():
        from pyarrow import ArrowInvalid, parquet

        try:
            return b"geo" in (parquet.read_metadata(path).metadata or {})
        except ArrowInvalid:
            return False
    if path.suffix.lower() == ".json" and path.is_file():
        with path.open("rb") as file:
            return b'"Feature' in file.read(_JSON_START)
    return path.suffix.lower() in _SUFFIXES


def read_shapes(source: Any, role: str) -> tuple[Any, str]:
    """A GeoDataFrame in longitude and latitude, and what to call it in messages."""
    import geopandas as gpd

    name = f"the {role} layer"
    layer = source
    if isinstance(source, shapely.Geometry):
        layer = gpd.GeoDataFrame(geometry=[source], crs=4326)
    elif not is_layer(source):
        given = source if isinstance(source, str | os.PathLike) else f"a {type(source).__name__}"
        raise InputError(f"{role} is {given}, which is no GIS layer. Give, say, a GeoPackage.")
    elif isinstance(source, str | os.PathLike):
        name = str(source)
        path, part = file_and_part(source)
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
        if path.suffix.lower() == ".parquet":
            layer = gpd.read_parquet(path)
        elif path.suffix.lower().endswith("json"):
            layer = read_geojson(read_text(path), name)
        else:
            layer = read_layer(path, name, part)
    layer = in_degrees(layer, name)
    if not len(layer):
        raise InputError(f"{name}: it has no features. Give a layer that has some.")
    if len(bare := np.flatnonzero(shapely.get_num_coordinates(layer.geometry.array) == 0)):
        raise InputError(f"{name}, row {bare[0] + 1}: it has no geometry. Draw or delete it.")
    require_degrees(shapely.get_coordinates(layer.geometry.array), name)
    return layer, name
