"""Reading the stops, the origins or the destinations of a matrix, and putting them on the roads."""

import os
import zipfile
from typing import NamedTuple

import numpy as np
import shapely

from drt.inputs.formats.shapes import is_layer, read_shapes
from drt.inputs.formats.sources import Source, TableFile
from drt.inputs.places.messages import moved_note, reason_for_moving
from drt.inputs.places.registry import is_osm
from drt.inputs.row_ids import adopt_ids, number_rows
from drt.inputs.tables.stop_list import StopList
from drt.inputs.tables.table import InputTable
from drt_base.errors import InputError, refuse
from network.roads import RoadNetwork
from network.snapping.obstacles import obstacles
from network.snapping.snap import Places, snap


class MatrixPlaces(NamedTuple):
    """One side of a matrix.

    Attributes:
        ids: The id of each place, in the order of their table.
        places: Where vehicles serve them.
        notes: What was assumed or left out, as sentences.
    """

    ids: list[str]
    places: Places
    notes: list[str]


def read_matrix_places(
    roads: RoadNetwork, source: Source, role: str, max_snap_metres: float
) -> MatrixPlaces:
    """Read a table of places. A point is served from its own kerb, and a polygon from either.

    Args:
        roads: The network to put them on.
        source: A table, a GIS layer, a GTFS feed, or `"osm"` for the bus stops in the road data.
        role: `stops`, `origins` or `destinations`. The last two may be polygons, and need no ids.
        max_snap_metres: How far from a road a place may be.

    Raises:
        InputError: If the table is faulty or empty, or has places far from the roads. A feed, a GIS
            layer or the road data may reach beyond the roads, so its far places are only left out.
    """
    if is_osm(source) and roads.bus_stops.empty:
        raise InputError(f"{roads.extract.name}: it has no bus stops. Give a {role} file.")
    table, polygon_rows = places_table(roads.bus_stops if is_osm(source) else source, role)
    listed = StopList()
    listed.read(table, roads, max_snap_metres)
    if not (listed.usable and (table.regional or is_osm(source))):
        refuse(listed.left_out.values())
    if not listed.usable:
        raise InputError(f"The {role} table has no rows. Add a row for each {role[:-1]}.")
    ids = list(listed.usable)
    points = np.array([(stop.lon, stop.lat) for stop in listed.usable.values()])
    row_of_id = dict(zip(table.cells("stop_id"), table.row_numbers, strict=True))
    is_point = np.array([row_of_id[one] not in polygon_rows for one in ids])
    moved: dict[int, str] = {}
    for listed_stops in (True, False):
        chosen = np.flatnonzero(is_point == listed_stops)
        found = obstacles(roads, points[chosen], max_snap_metres, listed=listed_stops)
        moved |= {chosen[number]: reason_for_moving(one) for number, one in found.items()}
    if moved:
        table.note(moved_note(role, [f"{ids[one]} {moved[one]}" for one in sorted(moved)]))
    return MatrixPlaces(ids, snap(roads, points, kerb=is_point), table.notes())


def places_table(source: Source, role: str) -> tuple[InputTable, set[int]]:
    """A table of points with ids, and the numbers of the rows that were polygons."""
    if role == "stops":
        return InputTable(source, "stops"), set()
    name = str(source) if isinstance(source, str | os.PathLike) else f"the {role} table"
    user_headers = source.user_headers if isinstance(source, TableFile) else None
    polygon_rows: set[int] = set()
    if is_layer(source) and not _is_feed(source):
        layer, name = read_shapes(source, role)
        is_polygon = shapely.get_dimensions(layer.geometry.array) == 2
        is_other = ~is_polygon & (shapely.get_num_coordinates(layer.geometry.array) > 1)
        if is_other.any():
            raise InputError(
                f"{name}, row {is_other.argmax() + 1}: it is a "
                f"{layer.geom_type[is_other].iloc[0]}. Give a layer of single points or polygons."
            )
        polygon_rows = set((np.flatnonzero(is_polygon) + 1).tolist())
        layer[layer.active_geometry_name] = layer.make_valid().representative_point().array
        source = layer
    table = InputTable(source, "stops", user_headers, name=name)
    if polygon_rows:
        table.note("each polygon stands for a point inside it.")
    adopt_ids(table, "stop_id")
    number_rows(table, "stop_id")
    return table, polygon_rows


def _is_feed(source: Source) -> bool:
    """Whether a source is a zipped GTFS feed, which its name does not tell from a Shapefile."""
    if not (isinstance(source, str | os.PathLike) and zipfile.is_zipfile(source)):
        return False
    with zipfile.ZipFile(source) as archive:
        return any(name.endswith("stops.txt") for name in archive.namelist())
