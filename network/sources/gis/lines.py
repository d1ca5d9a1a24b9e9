"""Reading GIS line layers."""

import difflib
from collections import Counter
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from drt_base.errors import InputError, refuse
from network.geometry import metres_per_degree, report_crs_errors, require_degrees, step_metres
from network.rules.access import SPECIAL_CLASSES, road_class
from network.sources.ferries import time_ferries
from network.sources.gis import junctions
from network.sources.gis.attributes import (
    as_tags,
    length_or_speed,
    node_tags,
    osm_ids,
    packed_tags,
    require_metres,
)
from network.sources.gis.edges import edge_notes, join_opposite_edges
from network.sources.ways import RoadSource, Way

# Besides OpenStreetMap's values, Geofabrik's shapefiles write Both, From and To.
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1", "y", "f", "ft"), "yes"),
    **dict.fromkeys(("no", "false", "0", "n", "b", "alternating"), "no"),
    **dict.fromkeys(("-1", "reverse", "t", "tf"), "-1"),
    "reversible": "reversible",
}
_OSMNX_COLUMNS = {"u", "v", "key", "osmid"}
_OVERTURE_COLUMNS = {"connectors", "connector_ids", "access_restrictions"}
_OVERTURE_SUBTYPES = {"road", "rail", "water"}
_SHAPEFILE_TEXT_LENGTH = 254

_Record = dict[str, Any]


def read_lines(
    frame: gpd.GeoDataFrame, name: str = "the road layer", nodes: gpd.GeoDataFrame | None = None
) -> RoadSource:
    """Read lines in any coordinate system.

    Args:
        frame: The lines, and their attributes.
        name: What to call the layer in messages.
        nodes: Points with OpenStreetMap tags, such as barriers, signals and bus stops.
    """
    if getattr(frame, "crs", None) is None:
        raise InputError(f"{name}: it has no coordinate system. Give GIS lines with a CRS set.")
    records = _records(frame)
    if not records:
        return RoadSource()
    columns = set(records[0])
    _refuse_overture(records, name)
    all_tags = _line_tags(records, name)
    ways = _unjoined_ways(frame, records, all_tags, name)
    is_osmnx = columns >= _OSMNX_COLUMNS
    source = RoadSource(_joined([way for way in ways if road_class(way.tags)], is_osmnx=is_osmnx))
    if nodes is not None and source.ways:
        _add_nodes(source, nodes, name)
    source.notes += _column_notes(records, all_tags) + _class_notes(ways)
    if is_osmnx:
        source.notes += edge_notes(records)
    time_ferries(source)
    return source


def _records(frame: gpd.GeoDataFrame) -> list[_Record]:
    """Each row's attributes, by names in lower case. osmnx keeps some of them in the index."""
    table = frame.drop(columns=frame.geometry.name)
    levels = [one for one in table.index.names if one is not None and one not in table.columns]
    table = table.reset_index(levels) if levels else table
    table = table.rename(columns=lambda key: str(key).lower())
    return list(table.to_dict("records")) or [{}] * len(frame)


def _refuse_overture(records: list[_Record], name: str) -> None:
    columns = records[0].keys()
    has_subtypes = all(str(record.get("subtype")) in _OVERTURE_SUBTYPES for record in records)
    is_overture = columns & _OVERTURE_COLUMNS or ("class" in columns and has_subtypes)
    if is_overture and "highway" not in columns:
        raise InputError(
            f"{name}: these are Overture Maps segments, whose classes, one-way streets and access "
            "rules are not read. Give an OpenStreetMap extract of the area, or keep only the "
            "drivable segments and give them highway and oneway columns."
        )


def _line_tags(records: list[_Record], name: str) -> list[dict[str, str]]:
    """Each row's tags. A line with no class is a minor road, unless it is from OpenStreetMap.

    There it is something else, such as a river, a railway or a fence.
    """
    all_tags = [packed_tags(record) | as_tags(record) for record in records]
    has_classes = "highway" in records[0] or any("highway" in tags for tags in all_tags)
    for row, (record, tags) in enumerate(zip(records, all_tags, strict=True), start=1):
        if "highway" not in tags:
            is_from_osm = "other_tags" in record or (osm_ids(record) and "osmid" not in record)
            if not (has_classes and is_from_osm):
                tags["highway"] = "road"
        if "oneway" in record and "oneway" in tags and road_class(tags):
            if tags["oneway"] not in _ONEWAY:
                raise InputError(
                    f"{name}, row {row}: oneway is {tags['oneway']!r}. Write yes, no or -1."
                )
            tags["oneway"] = _ONEWAY[tags["oneway"]]
            if tags["oneway"] == "-1" and record.keys() >= _OSMNX_COLUMNS:
                tags["oneway"] = "yes"  # osmnx has turned the line round already.
    return all_tags


def _unjoined_ways(
    frame: gpd.GeoDataFrame, records: list[_Record], all_tags: list[dict[str, str]], name: str
) -> list[Way]:
    """A way for each part of each row's geometry, as yet without node ids."""
    refuse(
        f"{name}, row {row}: it is {'empty' if line is None or line.is_empty else line.geom_type}, "
        "not a line. Keep only the roads in this layer."
        for row, line in enumerate(frame.geometry, start=1)
        if line is None or line.is_empty or "LineString" not in line.geom_type
    )
    with report_crs_errors(name):
        parts, rows = shapely.get_parts(frame.geometry.to_crs(4326).to_numpy(), return_index=True)
    points, part_of_point = shapely.get_coordinates(parts, return_index=True)
    require_degrees(points, name)
    lines = np.split(points, np.cumsum(shapely.get_num_coordinates(parts))[:-1])
    steps = step_metres(points) * (np.diff(part_of_point) == 0)
    drawn = np.bincount(part_of_point[1:], steps, minlength=len(parts))
    row_metres = np.bincount(rows, drawn)
    shares = drawn / np.maximum(row_metres[rows], 1e-9)

    ways = []
    for line, row, share in zip(lines, rows, shares, strict=True):
        where = f"{name}, row {row + 1}"
        length = length_or_speed(records[row], "length", where)
        speed = length_or_speed(records[row], "speed_kmh", where)
        require_metres(length, row_metres[row], where)
        way = Way(
            osm_ids(records[row]),
            (),
            [(lon, lat) for lon, lat in line.tolist()],
            all_tags[row],
            metres=None if length is None else length * share,
            speed_kmh=(speed, speed) if speed else None,
        )
        if len(line):  # A multi-line may have an empty part.
            ways.append(way)
    return ways


def _joined(ways: list[Way], *, is_osmnx: bool) -> list[Way]:
    """Give the ways their node ids. osmnx's edges are cut at junctions, and come in pairs."""
    if not ways:
        return []
    lines = [np.array(way.points) for way in ways]
    levels = [junctions.level(way.tags) for way in ways]
    ids = junctions.node_ids(lines, levels, only_ends=is_osmnx)
    ways = [replace(way, nodes=nodes.tolist()) for way, nodes in zip(ways, ids, strict=True)]
    return join_opposite_edges(ways) if is_osmnx else ways


def _add_nodes(source: RoadSource, nodes: gpd.GeoDataFrame, name: str) -> None:
    """Give each point's tags to the vertex that it lies on. Bus stops need lie on none."""
    if getattr(nodes, "crs", None) is None or "highway" not in nodes:
        return
    nodes = nodes[(nodes.geom_type == "Point") & ~nodes.is_empty]
    with report_crs_errors(name):
        points = shapely.get_coordinates(nodes.geometry.to_crs(4326).to_numpy())
    require_degrees(points, name)
    vertices = np.array([point for way in source.ways for point in way.points])
    vertex_ids = [node for way in source.ways for node in way.nodes]
    scale = metres_per_degree(float(vertices[:, 1].mean()))
    found = KDTree(vertices * scale).query_ball_point(points * scale, junctions.TOUCHING_METRES)
    rows = zip(_records(nodes), points.tolist(), found, strict=True)
    for row, (record, (lon, lat), touched) in enumerate(rows, start=1):
        tags = node_tags(record)
        source.add_node(next(iter(osm_ids(record)), row), (lon, lat), tags)
        source.node_tags.update((vertex_ids[vertex], tags) for vertex in touched)


def _column_notes(records: list[_Record], all_tags: list[dict[str, str]]) -> list[str]:
    columns = set(records[0])
    absent = {"highway", "oneway", "maxspeed", "speed_kmh"} - columns
    notes = [
        f"The roads' column {near} has no effect. Did you mean {column}?"
        for column in sorted(absent)
        for near in difflib.get_close_matches(column, columns, 1, 0.8)
    ]
    is_classed = any(tags.get("highway") != "road" for tags in all_tags)
    if not is_classed and not columns & {"highway", "fclass", "speed_kmh"}:
        notes.append("The roads have no highway column, so every line is taken for a minor road.")
    if "fclass" in columns and "access" not in columns:
        notes.append(
            "Geofabrik's layers have no access tags, barriers, ferries or turn restrictions, so "
            "private roads are driven too. Its .osm.pbf of the same area has them."
        )
    if "other_tags" in columns:
        notes.append("Lines hold no turn restrictions; the OpenStreetMap file they came from does.")
    texts = (str(record.get("other_tags")).encode() for record in records)
    if cut := sum(len(text) == _SHAPEFILE_TEXT_LENGTH and text[-1:] != b'"' for text in texts):
        notes.append(
            f"The other_tags of {cut:,} lines are cut short, as in a Shapefile, so tags such as "
            "oneway may be lost. Export the roads as a GeoPackage."
        )
    return notes


def _class_notes(ways: list[Way]) -> list[str]:
    notes = []
    other = Counter(
        way.tags.get("highway", "without a class") for way in ways if not road_class(way.tags)
    )
    if other:
        listed = ", ".join(f"{number:,} {kind}" for kind, number in other.most_common(5))
        notes.append(f"Lines whose highway class is not drivable are left out: {listed}.")
    classes = {road_class(way.tags) for way in ways if way.tags.get("tracktype") != "grade1"}
    classes.discard("construction")  # No tag opens it.
    if special := [kind for kind in sorted(SPECIAL_CLASSES) if kind in classes]:
        notes.append(
            f"Lines of the class {' or '.join(special)} are used only where a tag admits the "
            "vehicle. To open them, give them another class."
        )
    return notes
