"""Getting the cells out of a table, whatever holds it."""

import codecs
import contextlib
import csv
import io
import os
import re
import zipfile
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from drt.inputs.cells import as_text
from network.errors import InputError
from network.geometry import projecting

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_GIS = {".gpkg", ".geojson", ".shp", ".fgb"}
_DELIMITERS = ",;\t|"


class Grid(NamedTuple):
    """Rows of text, the header first, each with the number that its user knows it by."""

    numbers: list[int]
    rows: list[list[str]]
    notes: list[str]


def read_grid(source: Source, name: str) -> Grid:
    """Read a DataFrame, delimited text, Parquet, a point layer, or the stops of a GTFS feed."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, name)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A table cannot be a {type(source).__name__}. Give a file or a DataFrame."
        )
    path = Path(source)
    try:
        if path.is_dir():
            return _from_text((path / "stops.txt").read_bytes(), name)
        with path.open("rb") as file:
            start = file.read(4)
        if path.suffix.lower() in _GIS:
            return _from_layer(path, name)
        if start == b"PAR1":
            return _from_frame(pd.read_parquet(path), name)
        if start.startswith(b"PK\3"):
            return _from_text(_gtfs_stops(path, name), name)
        return _from_text(path.read_bytes(), name)
    except InputError:
        raise
    except OSError as error:
        missing = error.filename or name
        raise InputError(f"{missing}: {error.strerror or error}. Check the path.") from error
    except (ValueError, zipfile.BadZipFile) as error:
        raise InputError(f"{name}: it is damaged ({error}). Export it again.") from error


def read_text(path: Path) -> str:
    """A file of settings or numbers."""
    try:
        return decode(path.read_bytes(), str(path))[0]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error


def decode(data: bytes, name: str) -> tuple[str, list[str]]:
    """Text in UTF-8, UTF-16 or else Windows-1252, which Excel writes; and a note if the last."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encodings = ["utf-16" if wide else "utf-8-sig"]
    # A file with sound UTF-8 accents and some other bytes is damaged, not in another encoding.
    if not wide and data.decode("utf-8", "ignore").isascii():
        encodings.append("cp1252")
    for encoding in encodings:
        with contextlib.suppress(UnicodeDecodeError):
            if "\0" not in (text := data.decode(encoding)):
                note = (
                    f"{name} is read as Windows-1252. If its letters look wrong, save it in UTF-8."
                )
                return text, [note] * (encoding == "cp1252")
    raise InputError(f"{name}: this is not text in one known encoding. Save it again in UTF-8.")


def _gtfs_stops(path: Path, name: str) -> bytes:
    with zipfile.ZipFile(path) as archive:
        found = [member for member in archive.namelist() if Path(member).name == "stops.txt"]
        if len(found) != 1:
            raise InputError(f"{name}: this is not a table or one GTFS feed. Save it as CSV.")
        return archive.read(found[0])


def _from_text(data: bytes, name: str) -> Grid:
    text, notes = decode(data, name)
    declared = re.match(r'"?sep=(.)"?[^\r\n]*', text)
    lines = text[:20_000].splitlines()
    header = next((line for line in lines if set(line) & set(_DELIMITERS)), "")
    delimiter = declared[1] if declared else max(_DELIMITERS, key=header.count)
    stream = io.StringIO(text[declared.end() if declared else 0 :], newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
    grid, number = Grid([], [], notes), 0
    try:
        for number, row in enumerate(reader, start=1):
            cells = [cell.strip() for cell in row]
            if any(cells):
                grid.numbers.append(number)
                grid.rows.append(cells)
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number + 1}: {error}. Check that its quotation marks come in pairs."
        ) from error
    return grid


def _from_layer(path: Path, name: str) -> Grid:
    import geopandas as gpd
    import pyogrio

    try:
        layers = pyogrio.list_layers(path)[:, 0]
        if len(layers) > 1:
            raise InputError(f"{name}: it has the layers {', '.join(layers)}. Save one alone.")
        return _from_frame(gpd.read_file(path), name)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"{name}: it is not a readable GIS layer. Export it again.") from error


def _from_frame(frame: pd.DataFrame, name: str) -> Grid:
    if getattr(frame, "active_geometry_name", None):
        frame = _with_coordinates(frame, name)
    named = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    rows = [list(map(as_text, row)) for row in frame.itertuples(index=False, name=None)]
    numbers = [number for number, row in enumerate(rows, start=1) if any(row)]
    return Grid([0, *numbers], [list(map(as_text, frame.columns)), *filter(any, rows)], [])


def _with_coordinates(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """A layer's points as `lat` and `lon`, in place of any such columns."""
    if frame.crs is None:
        raise InputError(f"{name}: it has no coordinate system. Give a layer with a CRS set.")
    with projecting(name):
        shapes = frame.geometry.to_crs(4326)
    single = shapes.count_coordinates() == 1
    if (other := ~single & ~shapes.isna() & ~shapes.is_empty).any():
        raise InputError(
            f"{name}, row {other.to_numpy().argmax() + 1}: it is a "
            f"{shapes[other].iloc[0].geom_type}. Give a layer of single points."
        )
    replaced = ("lat", "lon", "latitude", "longitude", frame.active_geometry_name.lower())
    kept = frame[[column for column in frame.columns if str(column).lower() not in replaced]]
    bounds = shapes.bounds.to_numpy()
    return pd.DataFrame(kept).assign(lat=bounds[:, 1], lon=bounds[:, 0])
