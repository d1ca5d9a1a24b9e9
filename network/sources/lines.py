"""Reading GIS line layers."""

import difflib
from collections import Counter
from itertools import count
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.errors import ShapelyError

from network.access import SPECIAL_CLASSES, road_class
from network.arrays import Floats, Ints
from network.errors import InputError, refuse
from network.geometry import metres_per_degree, projecting, require_degrees, step_metres
from network.sources.attributes import as_tags, positive, require_metres, way_ids
from network.sources.ferries import with_ferry_speed
from network.sources.ways import RoadSource, Way

_TOUCHING_METRES = 0.05
# Besides OpenStreetMap's values, Geofabrik's shapefiles write Both, From and To.
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1", "y", "f", "ft"), "yes"),
    **dict.fromkeys(("no", "false", "0", "n", "b", "alternating"), "no"),
    **dict.fromkeys(("-1", "reverse", "t", "tf"), "-1"),
    "reversible": "reversible",
}


def read_line_file(path: Path) -> RoadSource:
    """Read the one line layer of a GIS file."""
    try:
        kinds = dict(pyogrio.list_layers(path).tolist())
        layers = [name for name, kind in kinds.items() if "Line" in str(kind) or len(kinds) == 1]
        if len(layers) != 1:
            raise InputError(
                f"{path}: it has {len(layers)} line layers among {', '.join(kinds)}. "
                "Save the roads alone in a file."
            )
        return read_lines(gpd.read_file(path, layer=layers[0]), str(path))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ShapelyError) as error:
        raise InputError(
            f"{path}: this is not a road file. Give an .osm.pbf, .osm, GraphML or GIS line file."
        ) from error


def read_lines(frame: gpd.GeoDataFrame, name: str = "the road layer") -> RoadSource:
    """Read lines that meet at their ends, in any coordinate system."""
    if getattr(frame, "crs", None) is None:
        raise InputError(f"{name}: it has no coordinate system. Give GIS lines with a CRS set.")
    refuse(
        f"{name}, row {row}: it is {'empty' if line is None or line.is_empty else line.geom_type}, "
        "not a line. Keep only the roads in this layer."
        for row, line in enumerate(frame.geometry, start=1)
        if line is None or line.is_empty or "LineString" not in line.geom_type
    )
    with projecting(name):
        parts, rows = shapely.get_parts(frame.geometry.to_crs(4326).to_numpy(), return_index=True)
    require_degrees(shapely.get_coordinates(parts), name)
    lines = [shapely.get_coordinates(part) for part in parts]
    if not lines:
        return RoadSource()
    ends = _end_nodes(lines)
    drawn = np.array([step_metres(line).sum() for line in lines])
    row_metres = np.bincount(rows, drawn)
    shares = drawn / np.maximum(row_metres[rows], 1e-9)
    table = frame.drop(columns=frame.geometry.name).rename(columns=lambda key: str(key).lower())
    records = table.to_dict("records") or [{}] * len(frame)

    source = RoadSource(notes=_column_notes(set(table.columns)))
    invented = count(ends.min() - 1, -1)
    for line, (tail, head), row, share in zip(lines, ends.tolist(), rows, shares, strict=True):
        record, where = records[row], f"{name}, row {row + 1}"
        length, speed = positive(record, "length", where), positive(record, "speed_kmh", where)
        require_metres(length, row_metres[row], where)
        nodes = [tail, *(next(invented) for _ in line[2:]), head]
        metres = None if length is None else length * share
        speeds = (speed, speed) if speed else None
        tags = _with_oneway(as_tags(record), where)
        way = Way(way_ids(record), nodes, line.tolist(), tags, metres, speeds)
        source.ways.append(with_ferry_speed(way))
    if other := Counter(way.tags["highway"] for way in source.ways if not road_class(way.tags)):
        listed = ", ".join(f"{number:,} {kind}" for kind, number in other.most_common(5))
        source.notes.append(f"Lines whose highway class is not drivable are left out: {listed}.")
    classes = (road_class(way.tags) for way in source.ways)
    if special := sorted({kind for kind in classes if kind in SPECIAL_CLASSES}):
        source.notes.append(
            f"Lines of the class {' or '.join(special)} are used only where a tag admits the "
            "vehicle. To open them, give them another class."
        )
    return source


def _column_notes(columns: set[str]) -> list[str]:
    absent = {"highway", "oneway", "maxspeed", "speed_kmh"} - columns
    notes = [
        f"The roads' column {near} has no effect. Did you mean {column}?"
        for column in sorted(absent)
        for near in difflib.get_close_matches(column, columns, 1, 0.8)
    ]
    if not columns & {"highway", "fclass", "speed_kmh"}:
        notes.append("The roads have no highway column, so every line is taken for a minor road.")
    return notes


def _with_oneway(tags: dict[str, str], where: str) -> dict[str, str]:
    if "oneway" not in tags:
        return tags
    if tags["oneway"] not in _ONEWAY:
        raise InputError(f"{where}: oneway is {tags['oneway']!r}. Write yes, no or -1.")
    return tags | {"oneway": _ONEWAY[tags["oneway"]]}


def _end_nodes(lines: list[Floats]) -> Ints:
    """An invented id for both ends of each line, the same for ends that touch."""
    ends = np.array([line[[0, -1]] for line in lines]).reshape(-1, 2)
    flat = ends * metres_per_degree(float(ends[:, 1].mean()))
    pairs = KDTree(flat).query_pairs(_TOUCHING_METRES, output_type="ndarray")
    touching = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(ends),) * 2)
    _, groups = connected_components(touching, directed=False)
    return np.asarray(-1 - groups.reshape(-1, 2), dtype=np.int64)
