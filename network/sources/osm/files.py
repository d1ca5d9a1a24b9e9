"""Opening an OpenStreetMap file of any dialect, and going through its objects."""

import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import osmium

from drt_base.errors import InputError
from network.sources.osm.elements import (
    read_dialect,
    with_centre_nodes,
    with_inline_geometry,
    write_elements,
)
from network.sources.osm.versions import current_objects
from network.sources.ways import Point

_READ_ERRORS = (
    RuntimeError,
    ValueError,
    KeyError,
    TypeError,
    EOFError,
    OSError,
    ParseError,
    zlib.error,
    osmium.InvalidLocationError,
)

WayNodes = list[tuple[int, Point | None]]  # A way's nodes, with None where the file lacks one.


class OsmFile:
    """A file that holds each object once, in any order.

    Attributes:
        notes: How it differs from the file that the user gave.
    """

    def __init__(self, file: osmium.io.File, notes: list[str]) -> None:
        self.notes = notes
        self._file = file
        self._unsaved_nodes: dict[int, Point] | None = None
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        # `osmium add-locations-to-ways` stores positions in the ways, and drops untagged nodes.
        header = _header(file)
        features = [header.get(f"pbf_optional_feature_{number}") for number in range(4)]
        self._locations.apply_nodes_to_ways = "LocationsOnWays" not in features

    def objects(self, types: Any, *filters: Any) -> Iterator[Any]:
        """The objects that pass the filters. All nodes' positions are stored, and given to ways."""
        objects = osmium.FileProcessor(self._file, types)
        is_first_pass = types & osmium.osm.NODE
        for step in (self._locations, *filters) if is_first_pass else (*filters, self._locations):
            objects.with_filter(step)
        return iter(objects)

    def located(self, way: Any) -> WayNodes:
        """The id and the position of each node of a way. Its nodes must have been read first."""
        located: WayNodes = []
        for node in way.nodes:
            location = node.location
            point = (location.lon, location.lat) if location.valid() else self._unsaved(node.ref)
            located.append((node.ref, point))
        return located

    def _unsaved(self, node_id: int) -> Point | None:
        """The position of a node drawn in an editor. osmium's index leaves out negative ids."""
        if node_id > 0:
            return None
        if self._unsaved_nodes is None:
            nodes: Any = osmium.FileProcessor(self._file, osmium.osm.NODE)
            self._unsaved_nodes = {
                node.id: (node.lon, node.lat)
                for node in nodes
                if node.id < 0 and node.location.valid()
            }
        return self._unsaved_nodes.get(node_id)


@contextmanager
def open_osm(path: Path) -> Iterator[OsmFile]:
    """Open a file for the length of a block.

    Raises:
        InputError: If the file turns out to be unreadable, at once or within the block.
    """
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            yield OsmFile(*_plain_file(path, Path(folder)))
    except _READ_ERRORS as error:
        cause = f"an element has no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: this is not a readable OpenStreetMap file ({cause}). Download it again."
        ) from error


def tags_of(item: Any) -> dict[str, str]:
    """An object's tags. They are counted off, as osmium is very slow to signal their end."""
    tags = item.tags
    return dict(islice(tags, len(tags)))


def _plain_file(path: Path, folder: Path) -> tuple[osmium.io.File, list[str]]:
    """The file, or a copy in `folder` that osmium reads rightly, and notes on the difference."""
    document = read_dialect(path)
    if document is None:
        file = osmium.io.File(str(path), _osmium_format(path))
        file.has_multiple_object_versions |= _header(file).has_multiple_object_versions
        return current_objects(file, folder)
    copy = folder / "elements.osh.pbf"
    write_elements(with_inline_geometry(with_centre_nodes(document.elements)), copy)
    file, notes = current_objects(osmium.io.File(str(copy)), folder)
    if "error" in document.remark:
        notes.append(f"Roads may be missing: Overpass stopped early ({document.remark}).")
    if any("geometry" in one for one in document.elements) and not any(
        one["type"] == "node" for one in document.elements
    ):
        notes.append("The file lists no nodes, so it has no barriers, signals or bus stops.")
    return file, notes


def _osmium_format(path: Path) -> str:
    """The format as osmium names it. A file that is not named `.pbf` is XML."""
    suffix = path.suffix.lower()
    return "pbf" if suffix == ".pbf" else "osm" + (suffix if suffix in (".gz", ".bz2") else "")


def _header(file: osmium.io.File) -> osmium.io.Header:
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        return reader.header()
