"""Reading osmnx graphs, in memory or as GraphML."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import count
from numbers import Integral
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import pyproj
import shapely

from network.errors import InputError
from network.geometry import projecting, require_degrees, step_metres
from network.sources.attributes import as_tags, positive, require_metres, way_ids
from network.sources.ferries import with_ferry_speed
from network.sources.ways import Point, RoadSource, Way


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
    """Read a graph whose nodes have `x` and `y`. Its edges say which way traffic may go."""
    with projecting(name):
        projection = pyproj.Transformer.from_crs(graph.graph.get("crs", 4326), 4326, always_xy=True)
    invented = count(-1, -1)
    node_ids = {node: _osm_id(node) or next(invented) for node in graph}
    places = {node: _position(node, data, name) for node, data in graph.nodes(data=True)}

    source = RoadSource(notes=["A graph holds no turn restrictions; an OpenStreetMap file does."])
    source.node_tags = {node_ids[node]: as_tags(data) for node, data in graph.nodes(data=True)}
    unpaired: dict[tuple[Point, ...], list[int]] = defaultdict(list)
    for tail, head, data in graph.edges(data=True):
        where = f"{name}, edge {tail} to {head}"
        points = _points(data, places[tail], places[head], projection, where)
        speed = positive(data, "speed_kmh", where)
        tags = as_tags(data) | {"oneway": "yes" if graph.is_directed() else "no"}
        nodes = [node_ids[tail], *(next(invented) for _ in points[2:]), node_ids[head]]
        speeds = (speed, speed) if speed else None
        way = Way(way_ids(data), nodes, points, tags, positive(data, "length", where), speeds)
        require_degrees(np.array(points), name)
        require_metres(way.metres, step_metres(np.array(points)).sum(), where)
        way = with_ferry_speed(way)
        twins = unpaired[points[::-1]]
        if twins and _same_street(source.ways[twins[-1]], way):
            twin = twins.pop()
            source.ways[twin] = _two_way(source.ways[twin], way)
        else:
            unpaired[points].append(len(source.ways))
            source.ways.append(way)
    if any("travel_time" in data or "speed_kph" in data for *_, data in graph.edges(data=True)):
        source.notes.append(
            "The graph's speed_kph and travel_time are not used. To set speeds, give its edges "
            "speed_kmh."
        )
    return source


def _osm_id(node: Hashable) -> int | None:
    number = int(node) if isinstance(node, Integral) or str(node).isdecimal() else 0  # type: ignore[call-overload]
    return number if 0 < number < 2**63 else None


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
    line = data.get("geometry")
    if isinstance(line, str):
        line = shapely.from_wkt(line, on_invalid="ignore")
        if line is None:
            raise InputError(f"{where}: its geometry is not WKT. Save it with osmnx.save_graphml.")
    points = np.array([tail, head]) if line is None else shapely.get_coordinates(line)
    if np.abs(points[0] - tail).sum() > np.abs(points[-1] - tail).sum():
        points = points[::-1]
    return tuple(zip(*projection.transform(*points.T.tolist()), strict=True))


def _same_street(way: Way, opposite: Way) -> bool:
    return (
        (way.nodes[0], way.nodes[-1]) == (opposite.nodes[-1], opposite.nodes[0])
        and way.tags["highway"] == opposite.tags["highway"]
        and (way.speed_kmh is None) == (opposite.speed_kmh is None)
        and abs((way.metres or 0) - (opposite.metres or 0)) < 1
    )


def _two_way(way: Way, opposite: Way) -> Way:
    """Two opposite edges as one street, which then has two kerbs."""
    tags = {**way.tags, "oneway": "no"}
    if "maxspeed" in opposite.tags:
        tags["maxspeed:backward"] = opposite.tags["maxspeed"]
    speeds = way.speed_kmh and opposite.speed_kmh and (way.speed_kmh[0], opposite.speed_kmh[0])
    return replace(way, tags=tags, speed_kmh=speeds)
