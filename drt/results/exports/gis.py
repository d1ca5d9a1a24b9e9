"""The layers as a GeoPackage, GeoJSON, GeoParquet or Shapefiles."""

import io
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyarrow import parquet

from drt.inputs.formats.formulas import write_csv
from drt.results.exports.styles import style_table
from drt.results.layers import CREDIT, Layer
from drt_base.progress import progress_bar

Layers = Mapping[str, Layer]

# Older QGIS warns about any newer version.
_GEOPACKAGE = {"layer_options": {"DESCRIPTION": CREDIT}, "dataset_options": {"VERSION": "1.2"}}
_GEOMETRY_TYPES = {"visits": "Point", "stops": "Point", "transit": "Point", "zones": "MultiPolygon"}
_NAME_BYTES = 10  # The longest field name of a Shapefile.
_TEXT_BYTES = 254  # The longest text in one of its fields.
_SHORT_WORDS = {
    "alighting": "off", "boarding": "on", "deadhead": "dead", "destination": "dest",
    "direct": "dir", "distance": "dist", "disutility": "disut", "dropoff": "drop",
    "earliest": "from", "input": "in", "latest": "to", "metres": "m", "minutes": "min",
    "operating": "oper", "origin": "orig", "pickup": "pick", "promised": "prom", "revenue": "rev",
    "vehicle": "veh",
}  # fmt: skip
_SHORT_NAMES = {
    "level_of_service_minutes": "los_min", "max_ride_minutes": "limit_min", "wheelchairs": "chairs",
    "walk_to_metres": "walk1_m", "walk_to_minutes": "walk1_min", "walk_from_metres": "walk2_m",
    "walk_from_minutes": "walk2_min", "pickup_time_h": "pick_h", "dropoff_time_h": "drop_h",
    "departure_h": "depart_h", "booked_at_h": "booked_h",
    "promised_pickup_earliest_h": "prom_ear_h", "promised_pickup_latest_h": "prom_lat_h",
}  # fmt: skip


def write_geopackage(layers: Layers, path: Path) -> None:
    """Write every layer into one file, with its style."""
    for name, layer in layers.items():
        times = layer.table.select_dtypes("datetimetz").items()  # The standard allows only UTC.
        in_utc = layer.table.assign(**{key: one.dt.tz_convert("UTC") for key, one in times})
        options = _GEOPACKAGE | {"layer_options": {"DESCRIPTION": layer.credit}}
        _write(replace(layer, table=in_utc), path, name, **options)
    styles = style_table({name: layer.table for name, layer in layers.items()})
    with _as_os_error():
        pyogrio.write_dataframe(styles, path, layer="layer_styles")


def write_layer(layer: gpd.GeoDataFrame, path: Path, name: str) -> None:
    """Add a layer to the GeoPackage at `path`, under a `name`. A failure is an `OSError`."""
    with _as_os_error():
        kind = _GEOMETRY_TYPES.get(name, "LineString")
        multi = kind.startswith("Multi")
        layer.to_file(path, layer=name, geometry_type=kind, promote_to_multi=multi, **_GEOPACKAGE)


def write_geojson(layers: Layers, folder: Path) -> None:
    """Write a file for each layer."""
    for name, layer in layers.items():
        options = {"RFC7946": "YES", "DESCRIPTION": layer.credit}
        _write(layer, folder / f"{name}.geojson", name, layer_options=options)


def write_geoparquet(layers: Layers, folder: Path) -> None:
    """Write a file for each layer."""
    for name, layer in layers.items():
        table = _arrow_table(layer)
        schema = _geoparquet_schema(layer, table)
        with (
            progress_bar(f"Writing {name}.parquet", len(table)) as done,
            parquet.ParquetWriter(folder / f"{name}.parquet", schema) as writer,
        ):
            for batch in _record_batches(layer, table, done):
                writer.write_batch(batch)


def _geoparquet_schema(layer: Layer, table: pa.Table) -> pa.Schema:
    """The schema that GeoPandas would give a whole layer, without holding all its geometries."""
    empty = io.BytesIO()
    gpd.GeoDataFrame(layer.table[:0], geometry=[], crs=layer.crs).to_parquet(empty, index=False)
    schema = parquet.read_schema(empty)
    bounds = []
    kinds = set()
    for _, shapes in layer.batches():
        if len(present := shapes[shapely.is_geometry(shapes)]):
            bounds.append(shapely.total_bounds(present))
            kinds.add(present[0].geom_type)
    geo = json.loads(schema.metadata[b"geo"])
    if bounds:
        box = [*np.min(bounds, axis=0)[:2], *np.max(bounds, axis=0)[2:]]
        geo["columns"]["geometry"] |= {"geometry_types": sorted(kinds), "bbox": box}
    metadata = schema.metadata | {b"geo": json.dumps(geo).encode()}
    return pa.schema([*table.schema, schema.field("geometry")], metadata)


def write_shapefiles(layers: Layers, folder: Path) -> None:
    """Write a Shapefile for each layer, and `fields.csv` to explain the short field names."""
    legend = []
    for name, layer in layers.items():
        fields: dict[str, pd.Series] = {}
        for column in layer.table:
            for part, cells in enumerate(_parts(layer.table[column]), start=1):
                field = _field_name(column, {taken.lower() for taken in fields})
                fields[field] = cells
                legend.append((name, field, column, part))
        short = replace(layer, table=pd.DataFrame(fields))
        _write(short, folder / f"{name}.shp", name, encoding="utf-8")
    write_csv(
        pd.DataFrame(legend, columns=["layer", "field", "column", "part"]), folder / "fields.csv"
    )


def _parts(cells: pd.Series) -> list[pd.Series]:
    """A column as fields: date-times as text, and long text cut into several."""
    if cells.dtype.kind == "M":
        return [cells.astype(object).map(lambda one: "" if pd.isna(one) else one.isoformat())]
    if cells.dtype.kind != "O" or all(len(one.encode()) <= _TEXT_BYTES for one in cells):
        return [cells]
    table = pd.DataFrame([_wrapped(text) for text in cells]).fillna("")
    return [table[part] for part in table]


def _wrapped(text: str) -> list[str]:
    """Parts that join with nothing between them. None has a space at a cut, which would be lost."""
    parts = []
    while len(text.encode()) > _TEXT_BYTES:
        most = len(text.encode()[:_TEXT_BYTES].decode(errors="ignore"))
        end = next((at for at in range(most, 0, -1) if " " not in text[at - 1 : at + 1]), most)
        parts.append(text[:end])
        text = text[end:]
    return [*parts, text]


def _field_name(column: str, taken: set[str]) -> str:
    name = _SHORT_NAMES.get(column, column)
    if len(name.encode()) > _NAME_BYTES:
        name = "_".join(_SHORT_WORDS.get(word, word) for word in name.split("_"))
    name = "".join(letter if letter.isalnum() else "_" for letter in name)
    endings = ("", *(f"_{number}" for number in range(2, len(taken) + 3)))
    names = (
        name.encode()[: _NAME_BYTES - len(one)].decode(errors="ignore") + one for one in endings
    )
    return next(one for one in names if one.lower() not in taken)


def _arrow_table(layer: Layer) -> pa.Table:
    """A layer's columns, all but its geometry."""
    table = pa.Table.from_pandas(layer.table, preserve_index=False)
    # A column without rows has no type of its own.
    fields = [one.with_type(pa.string()) if one.type == pa.null() else one for one in table.schema]
    return table.cast(pa.schema(fields))


def _with_geometry(table: pa.Table) -> pa.Schema:
    return table.schema.append(pa.field("geometry", pa.binary()))


def _record_batches(
    layer: Layer, table: pa.Table, done: Callable[[float], None]
) -> Iterator[pa.RecordBatch]:
    """The rows of a layer's `_arrow_table` with their geometries. `done` is told how many."""
    for rows, shapes in layer.batches():
        cells = [column[rows].combine_chunks() for column in table.columns]
        geometry = pa.array(shapely.to_wkb(shapes), pa.binary())
        yield pa.record_batch([*cells, geometry], _with_geometry(table))
        done(rows.stop)


def _write(layer: Layer, path: Path, name: str, **options: Any) -> None:
    """Hand a layer to GDAL as a stream of batches, so that only one batch's lines are in memory."""
    table = _arrow_table(layer)
    failures: list[BaseException] = []

    def batches() -> Iterator[pa.RecordBatch]:
        # GDAL calls this, and would turn any exception into one of its own, even Ctrl-C.
        try:
            yield from _record_batches(layer, table, done)
        except BaseException as failure:  # noqa: BLE001 - It is raised below.
            failures.append(failure)

    with progress_bar(f"Writing {name} to {path.name}", len(table)) as done, _as_os_error():
        stream = batches()
        first = list(islice(stream, 1))  # From here on, the stream waits inside its `try`.
        pyogrio.write_arrow(
            pa.RecordBatchReader.from_batches(_with_geometry(table), chain(first, stream)),
            path,
            layer=name,
            geometry_name="geometry",
            geometry_type=_GEOMETRY_TYPES.get(name, "LineString"),
            crs=f"EPSG:{layer.crs}",
            **options,
        )
    if failures:
        raise failures[0]


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(str(error)) from error
