"""Tables with typed cells: DataFrames, Parquet and GIS layers."""

import io
import json
from pathlib import Path
from typing import Any

import pandas as pd
from shapely.errors import ShapelyError

from drt.inputs.cells.values import as_text
from drt.inputs.formats.coordinate_columns import with_coordinates
from drt.inputs.formats.grid import UNNUMBERED, Grid, require_within_limits
from drt.inputs.formats.json_tables import parse_json
from drt_base.errors import InputError
from network.geometry import report_crs_errors


def from_frame(frame: pd.DataFrame, name: str, role: str) -> Grid:
    """Read a DataFrame or a GeoDataFrame. The `role` of the table says what shapes it may have."""
    require_within_limits(name, rows=len(frame), cells=frame.size)
    if is_layer := bool(getattr(frame, "active_geometry_name", None)):
        frame = with_coordinates(in_degrees(frame, name), name, role)
    named = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    columns = (map(as_text, cells.tolist()) for _, cells in frame.items())
    grid = Grid(regional=is_layer).add([list(map(as_text, frame.columns))], UNNUMBERED)
    return grid.add(map(list, zip(*columns, strict=True)), 1)


def from_parquet(path: Path, name: str, role: str) -> Grid:
    """Read Parquet or GeoParquet."""
    from pyarrow import parquet

    metadata = parquet.read_metadata(path)
    size = sum(metadata.row_group(one).total_byte_size for one in range(metadata.num_row_groups))
    cells = metadata.num_rows * metadata.num_columns
    require_within_limits(name, size=size, rows=metadata.num_rows, cells=cells)
    if b"geo" in (metadata.metadata or {}):
        import geopandas as gpd

        return from_frame(gpd.read_parquet(path), name, role)
    # Long ids would lose digits as floats, which is what a column with blanks otherwise becomes.
    return from_frame(parquet.read_table(path).to_pandas(integer_object_nulls=True), name, role)


def from_layer(path: Path | str, name: str, layer: str | None, role: str) -> Grid:
    """Read a layer of a GIS file."""
    return from_frame(read_layer(path, name, layer), name, role)


def read_layer(path: Path | str, name: str, layer: str | None) -> pd.DataFrame:
    """Read the named layer of a GIS file, or its only one."""
    import geopandas as gpd
    import pyogrio

    try:
        layers = [title for title, kind in pyogrio.list_layers(path) if kind]
        if layer not in layers and (layer or len(layers) > 1):
            raise InputError(
                f"{name}: it has the layers {', '.join(layers)}. Name one, as in "
                f"{Path(path).name}#{''.join(layers[:1])}."
            )
        layer = layer or next(iter(layers), None)
        require_within_limits(name, rows=pyogrio.read_info(path, layer=layer)["features"])
        return gpd.read_file(path, layer=layer)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ShapelyError) as error:
        raise InputError(f"{name}: it is not a readable GIS layer. Export it again.") from error


def read_geojson(text: str, name: str) -> pd.DataFrame:
    """The layer in some GeoJSON. GDAL alone would pass over a feature whose type is misspelt."""
    import geopandas as gpd
    import pyogrio

    document = parse_json(text, name)
    if isinstance(document, dict) and "features" not in document:
        if "geometry" in document:  # One feature, as the boundary of a town often is.
            document = {"crs": document.get("crs"), "features": [document]}
        elif "coordinates" in document:
            document = {"crs": document.get("crs"), "features": [{"geometry": document}]}
    features = document.get("features") if isinstance(document, dict) else None
    if not (isinstance(features, list) and all(isinstance(one, dict) for one in features)):
        raise InputError(f"{name}: it has no list of features. Give a FeatureCollection.")
    require_within_limits(name, rows=len(features))
    sound = [one | {"type": "Feature"} for one in features]
    document = {**document, "type": "FeatureCollection", "features": sound}
    try:
        return gpd.read_file(io.BytesIO(json.dumps(document).encode()))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ShapelyError) as error:
        raise InputError(f"{name}: it is not readable GeoJSON. Export it again.") from error


def in_degrees(layer: Any, name: str) -> Any:
    """A GeoDataFrame or a GeoSeries in longitude and latitude."""
    if getattr(layer, "crs", None) is None:
        raise InputError(f"{name}: it has no coordinate system. Give a layer with a CRS set.")
    with report_crs_errors(name):
        return layer.to_crs(4326)
