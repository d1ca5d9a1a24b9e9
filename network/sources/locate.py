"""Finding the files of a source: on the disk, or by downloading them into the cache."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import shapely

from drt_base import cache
from drt_base.errors import InputError
from drt_base.files import atomic_write

_FILE_NAME = re.compile(r".*[/\\].*|.*\.[a-z0-9]{2,8}|", re.DOTALL | re.IGNORECASE)
ROADS_NAME = re.compile(r"(?<![a-z])(roads?|edges)(?![a-z])", re.IGNORECASE)


class RoadFile(NamedTuple):
    """A road file on the disk, and notes on where it came from that the file does not hold."""

    path: Path
    notes: tuple[str, ...] = ()


def road_files_among(names: Iterable[str]) -> list[str]:
    """The files that may hold the roads, among those of a folder or a zip archive.

    Geofabrik's have a Shapefile for each theme, such as `gis_osm_roads_free_1.shp`, or one
    GeoPackage for all.
    """
    visible = sorted(name for name in names if not Path(name).name.startswith("."))
    layers = [name for name in visible if name.lower().endswith((".shp", ".gpkg"))]
    return [name for name in layers if ROADS_NAME.search(Path(name).stem)] or layers


def is_place_name(text: str) -> bool:
    """Whether text could name a place. A mistyped path must never be sent to a server."""
    return not _FILE_NAME.fullmatch(text.strip()) and not os.path.isdir(text)  # noqa: PTH112


def locate(source: str | os.PathLike[str]) -> RoadFile:
    """The file of that name, the road layer in that folder, or else the download of that place.

    Raises:
        InputError: If there is none, or the folder has several layers that could be the roads.
    """
    path = Path(source)
    if os.path.isfile(path):  # noqa: PTH113 - Unlike Path, it takes a name too long for a file.
        return RoadFile(path)
    if os.path.isdir(path):  # noqa: PTH112
        names = road_files_among(one.name for one in path.iterdir())
        if len(names) == 1:
            return RoadFile(path / names[0], (f"The roads are those of {names[0]}.",))
        if names:
            raise InputError(f"{source}: this folder has {', '.join(names)}. Name the roads' file.")
    if isinstance(source, str) and is_place_name(source):
        return cached_download(source)
    raise InputError(
        f"{source}: there is no such file. Give a road file, or a place such as 'Porto, Portugal'."
    )


def cached_download(place: str | shapely.Geometry) -> RoadFile:
    """Download the roads of a place name or a polygon, unless the cache has them undamaged."""
    key = cache.content_key(place.strip().casefold() if isinstance(place, str) else place.wkb)
    path = cache.folder() / f"download-{key}.osm.pbf"
    checksum = path.with_suffix(".sha")
    notes = path.with_suffix(".txt")
    if not (path.exists() and checksum.exists()) or checksum.read_bytes() != _checksum(path, notes):
        from network.sources.download.area import download

        try:
            with atomic_write(path) as scratch:
                lines = download(place, scratch)
            notes.write_text("\n".join(lines), "utf-8")
            checksum.write_bytes(_checksum(path, notes))
        except OSError as error:
            raise InputError(
                f"{path.parent}: the download cannot be stored there ({error.strerror}). Set "
                "DRT_CACHE_DIR to a folder that can be written."
            ) from error
        cache.trim(keep=path)
        return RoadFile(path, tuple(lines))
    for file in (path, checksum, notes):
        with contextlib.suppress(OSError):
            os.utime(file)
    if notes.exists():
        return RoadFile(path, tuple(notes.read_text("utf-8").splitlines()))
    unknown = (
        f"The roads of {place!r} were downloaded without a record of the place that the name "
        f"matched. To download them afresh, delete {path.name} from the cache."
    )
    return RoadFile(path, (unknown,) if isinstance(place, str) else ())


def is_download(path: Path) -> bool:
    """Whether a file is one that `cached_download` keeps."""
    return path.name.startswith("download-") and path.parent == cache.folder().absolute()


def _checksum(download: Path, notes: Path) -> bytes:
    """A hash of a download and its notes. One made by an earlier version has no notes."""
    return cache.content_key(*(file for file in (download, notes) if file.exists())).encode()


def layer_files(path: Path) -> list[Path]:
    """The files that make up a layer: a Shapefile is several, and so is an open GeoPackage."""
    suffixes = (".dbf", ".prj", ".cpg", ".dat", ".map", f"{path.suffix}-wal")
    siblings = (
        path.with_suffix(case(one)) for one in suffixes for case in (str, str.upper) if path.suffix
    )
    return [path, *(sibling for sibling in siblings if sibling.is_file())]
