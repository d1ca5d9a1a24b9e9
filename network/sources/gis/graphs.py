"""Reading osmnx graphs, in memory or as GraphML."""

from collections.abc import Hashable, Mapping
from itertools import count
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import pyproj
import shapely

from drt_base.arrays import Floats
from drt_base.errors import InputError
from network.geometry import report_crs_errors, require_degrees, step_metres
from network.sources.ferries import time_ferries
from network.sources.gis.attributes import (
    as_tags,
    length_or_speed,
    node_tags,
    osm_ids,
    require_metres,
)
from network.sources.gis.edges import edge_notes, join_opposite_edges
from network.sources.ways import Point, RoadSource, Way

_TWO_WAY = ("no", "false", "0")
_ONE_WAY = ("yes", "true", "1", "-1", "reverse", "t", "f")  # osmnx turns a `-1` edge round.

_Edge = tuple[Hashable, Hashable, Mapping[str, Any]]  # Its tail, its head and its attributes.


def read_graphml(path: Path) -> RoadSource:
    """Read a graph saved by osmnx or networkx."""
    try:
        graph = nx.read_graphml(path, force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, KeyError) as error:
        raise InputError(
            f"{path}: this is not readable GraphML ({error}). Save it with osmnx.save_graphml."
        ) from error
    return read_graph(graph, str(path))


def read_graph(graph: nx.Graph, name: str = "the graph") -> RoadSource:
    """Read a graph whose nodes have `x` and `y`, directed or not."""
    with report_crs_errors(name):
        projection = pyproj.Transformer.from_crs(graph.graph.get("crs", 4326), 4326, always_xy=True)
    invented = count(-1, -1)
    nodes = graph.nodes(data=True)
    node_ids = {node: _osm_id(node, data) or next(invented) for node, data in nodes}
    positions = {node: _position(node, data, name) for node, data in nodes}
    edges = [_as_driven(graph, edge, positions, name) for edge in graph.edges(data=True)]
    oneways, notes = _oneway_tags(graph, edges)

    ways = []
    for (tail, head, data), oneway in zip(edges, oneways, strict=True):
        where = f"{name}, edge {tail} to {head}"
        points = _points(data, positions[tail], positions[head], projection, where)
        speed = length_or_speed(data, "speed_kmh", where)
        tags = {"highway": "road"} | as_tags(data)
        tags.pop("oneway", None)
        way = Way(
            osm_ids(data),
            [node_ids[tail], *(next(invented) for _ in points[2:]), node_ids[head]],
            points,
            tags | ({"oneway": oneway} if oneway else {}),
            metres=length_or_speed(data, "length", where),
            speed_kmh=(speed, speed) if speed else None,
        )
        require_degrees(np.array(points), name)
        require_metres(way.metres, step_metres(np.array(points)).sum(), where)
        ways.append(way)

    source = RoadSource(join_opposite_edges(ways))
    source.node_tags = {node_ids[node]: node_tags(data) for node, data in nodes}
    source.notes = edge_notes([data for *_, data in edges]) + notes
    time_ferries(source)
    return source


def _as_driven(
    graph: nx.Graph, edge: _Edge, positions: Mapping[Hashable, Point], name: str
) -> _Edge:
    """Put an edge's ends in the order of its traffic, which an undirected graph does not keep.

    osmnx records that order as `from` and `to`. Failing that, the geometry is drawn in it.
    """
    tail, head, data = edge
    if graph.is_directed():
        return edge
    if _names_its_ends(edge):
        backward = str(data["from"]) != str(tail)
    else:
        drawn = _drawn(data, positions[tail], positions[head], f"{name}, edge {tail} to {head}")
        backward = _starts_at_far_end(drawn, positions[tail])
    return (head, tail, data) if backward else edge


def _names_its_ends(edge: _Edge) -> bool:
    """Whether an edge's `from` and `to` attributes are its two nodes, in either order."""
    tail, head, data = edge
    return {str(data.get("from")), str(data.get("to"))} == {str(tail), str(head)}


def _oneway_tags(graph: nx.Graph, edges: list[_Edge]) -> tuple[list[str | None], list[str]]:
    """Each edge's `oneway` tag, and notes on it. None leaves the direction to the road's class."""
    given = [as_tags({"oneway": data.get("oneway")}).get("oneway") for *_, data in edges]
    tags = ["yes" if one in _ONE_WAY else "no" if one in _TWO_WAY else one for one in given]
    if graph.is_directed():
        if not _has_one_edge_per_street(graph, edges, tags):
            return ["yes"] * len(edges), []
        return tags, [
            "The graph has one edge for each two-way street, as with osmnx's all_oneway; the "
            "oneway attribute says which streets are one-way."
        ]
    lost = 0
    for index, edge in enumerate(edges):
        if not _names_its_ends(edge):
            is_one_way = tags[index] == "yes"
            is_drawn = "geometry" in edge[2]
            lost += is_one_way and not is_drawn
            tags[index] = "yes" if is_one_way and is_drawn else "no"
    note = (
        f"The graph is undirected and does not say which way {lost:,} one-way streets run, so "
        "they are driven both ways. Give the directed graph."
    )
    return tags, [note] if lost else []


def _has_one_edge_per_street(graph: nx.Graph, edges: list[_Edge], tags: list[str | None]) -> bool:
    """Whether a directed graph stores two-way streets as single edges, not as opposite pairs."""
    if any("reversed" in data for *_, data in edges):  # osmnx made it.
        # Only under all_oneway does it leave `oneway` as mapped, where it would say True or False.
        has_flags = any(str(data.get("oneway")) in ("True", "False") for *_, data in edges)
        if not has_flags and all(str(data.get("reversed")) == "False" for *_, data in edges):
            return True
    two_way = [edge for edge, tag in zip(edges, tags, strict=True) if tag == "no"]
    paired = sum(graph.has_edge(head, tail) for tail, head, _ in two_way)
    return paired < len(two_way) / 2


def _osm_id(node: Hashable, data: Mapping[str, Any]) -> int | None:
    """A node's id in OpenStreetMap. Consolidation numbers the nodes anew, and merges some."""
    text = str(data.get("osmid_original", node))
    return int(text) if text.isdecimal() and 0 < int(text) < 2**63 else None


def _position(node: Hashable, data: Mapping[str, Any], name: str) -> Point:
    try:
        return float(data["x"]), float(data["y"])
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{name}, node {node}: it has no position. Give every node x and y, as osmnx does."
        ) from None


def _points(
    data: Mapping[str, Any], tail: Point, head: Point, projection: pyproj.Transformer, where: str
) -> tuple[Point, ...]:
    """An edge's longitudes and latitudes, from its tail to its head."""
    points = _drawn(data, tail, head, where)
    if _starts_at_far_end(points, tail):
        points = points[::-1]
    return tuple(zip(*projection.transform(*points.T.tolist()), strict=True))


def _drawn(data: Mapping[str, Any], tail: Point, head: Point, where: str) -> Floats:
    """An edge's points in the graph's coordinates, as stored; its ends if it has no geometry."""
    line = data.get("geometry")
    if isinstance(line, str):
        line = shapely.from_wkt(line, on_invalid="ignore")
        if line is None:
            raise InputError(f"{where}: its geometry is not WKT. Save it with osmnx.save_graphml.")
    return np.asarray([tail, head] if line is None else shapely.get_coordinates(line))


def _starts_at_far_end(points: Floats, tail: Point) -> bool:
    return bool(np.abs(points[0] - tail).sum() > np.abs(points[-1] - tail).sum())
