"""Recognising the format of a table's source, and reading it into a grid."""

import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from drt.inputs.formats.frames import from_frame, from_layer, from_parquet, read_geojson
from drt.inputs.formats.grid import Grid, HeaderScorer, require_within_limits
from drt.inputs.formats.json_tables import from_json
from drt.inputs.formats.text import decode, from_delimited, read_within_limits
from drt.inputs.formats.workbooks import from_workbook, require_small
from drt_base.errors import InputError

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_GIS = {".gpkg", ".shp", ".fgb"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class TableFile(os.PathLike[str]):
    """The path of a table, with the user's headers for it as {standard column: header}."""

    path: str
    user_headers: Mapping[str, str]

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.path


def with_headers(source: str, user_headers: Mapping[str, str]) -> Source:
    """Attach the user's headers to a table's path. A name such as `weekday` stays as it is."""
    is_file = file_and_part(source)[0].exists()
    return TableFile(source, user_headers) if user_headers and is_file else source


def short_name(source: Source) -> str:
    """What to call an input in a report: its file name, without the folder, which is private."""
    return Path(source).name if isinstance(source, str | os.PathLike) else "a table"


def file_and_part(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """Split a path such as `book.xlsx#May` into the file, and its sheet or layer or None."""
    path = Path(source)
    if "#" not in path.name or path.exists():
        return path, None
    file, _, part = path.name.rpartition("#")
    return path.with_name(file), part


def read_grid(source: Source | Grid, name: str, role: str, score: HeaderScorer) -> Grid:
    """Read the cells of a table in any supported format.

    Args:
        source: A file, in which `book.xlsx#May` names a sheet or a layer; a DataFrame; or a grid.
        name: What to call it in messages.
        role: The kind of table, such as `requests`.
        score: Rates the header that some rows hold, to choose among sheets and delimiters.

    Raises:
        InputError: If the source is missing, damaged, too large or of no known format.
    """
    if isinstance(source, Grid):
        return source
    if isinstance(source, pd.DataFrame):
        return from_frame(source, name, role)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A table cannot be a {type(source).__name__}. Give a file or a DataFrame."
        )
    try:
        path, part = file_and_part(source)
        return _from_file(path / "stops.txt" if path.is_dir() else path, name, part, role, score)
    except InputError:
        raise
    except OSError as error:
        missing = error.filename or name
        raise InputError(f"{missing}: {error.strerror or error}. Check the path.") from error
    except (ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{name}: it is damaged or locked ({error}). Export it again.") from error


def _from_file(path: Path, name: str, part: str | None, role: str, score: HeaderScorer) -> Grid:
    with path.open("rb") as file:
        start = file.read(4096)
        if start.startswith(b"PK\3"):
            return _from_zip(path, name, part, role, score)
        require_within_limits(name, size=path.stat().st_size)
        if path.suffix.lower() in _GIS:
            return from_layer(path, name, part, role)
        if start.startswith(_OLD_EXCEL):
            return from_workbook(path, name, part, role, score)
        if part:
            raise InputError(f"{name}: this file has no sheets or layers. Leave out #{part}.")
        if start.startswith(b"PAR1"):
            return from_parquet(path, name, role)
        file.seek(0)
        suffix = path.suffix.lower()
        if _is_json(start, suffix):
            objects_per_row = 3 if b'"Feature' in start else 1  # With its geometry and properties.
            text, notes = decode(read_within_limits(file, name, b"{", objects_per_row), name)
            is_layer = suffix == ".geojson" or '"FeatureCollection"' in text
            grid = (
                from_frame(read_geojson(text, name), name, role)
                if is_layer
                else from_json(text, name, role)
            )
            return replace(grid, notes=notes)
        grid = from_delimited(read_within_limits(file, name), name, score)
        return replace(grid, regional=path.name == "stops.txt")


def _is_json(start: bytes, suffix: str) -> bool:
    first = start.translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()[:1]
    if suffix in (".json", ".geojson", ".csv", ".tsv"):
        return bool(first) and suffix.endswith("json")
    return first in (b"[", b"{") and (b'"' in start or len(start) < 20)


def _from_zip(path: Path, name: str, part: str | None, role: str, score: HeaderScorer) -> Grid:
    """A workbook, a GTFS feed or a Shapefile."""
    with zipfile.ZipFile(path) as archive:
        members = [one for one in archive.infolist() if not one.filename.startswith("__MACOSX")]
        names = {member.filename for member in members}
        if names & {"[Content_Types].xml", "content.xml"}:
            require_small(archive, name)
            return from_workbook(path, name, part, role, score)
        feeds = [one for one in members if Path(one.filename).name == "stops.txt"]
        if len(feeds) == 1:
            require_within_limits(name, size=feeds[0].file_size)
            with archive.open(feeds[0]) as file:
                return replace(
                    from_delimited(read_within_limits(file, name), name, score), regional=True
                )
        shapes = [one for one in names if one.lower().endswith(".shp")]
        if len(shapes) == 1:
            require_within_limits(name, size=sum(member.file_size for member in members))
            shapefile = f"/vsizip/{path.absolute().as_posix()}/{shapes[0]}"
            return from_layer(shapefile, name, part, role)
    raise InputError(f"{name}: it is no spreadsheet, single GTFS feed or Shapefile. Unpack it.")
