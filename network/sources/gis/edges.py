"""Pairing the edges of an osmnx network and noting its gaps, whether it is a graph or a layer."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from network.rules.access import is_roundabout
from network.sources.gis.attributes import as_tags, has_mixed_classes
from network.sources.ways import Point, Way

_PATHS = {"footway", "path", "steps", "cycleway", "pedestrian"}


def join_opposite_edges(ways: list[Way]) -> list[Way]:
    """Make one two-way street, which then has two kerbs, of each pair of opposite edges."""
    streets: list[Way] = []
    unpaired: dict[tuple[Point, ...], list[int]] = defaultdict(list)
    for way in ways:
        points = tuple(way.points)
        opposites = unpaired[points[::-1]]
        if opposites and _same_street(streets[opposites[-1]], way):
            index = opposites.pop()
            streets[index] = _street(streets[index], way)
        else:
            unpaired[points].append(len(streets))
            streets.append(way)
    return streets


def edge_notes(edges: Sequence[Mapping[str, Any]]) -> list[str]:
    """Say what a graph with edges of these attributes has lost, and what of it is not used."""
    notes = ["A graph holds no turn restrictions; an OpenStreetMap file does."]
    if any("travel_time" in edge or "speed_kph" in edge for edge in edges):
        notes.append(
            "The graph's speed_kph and travel_time are not used. To set speeds, give its edges "
            "speed_kmh."
        )
    if mixed := sum(map(has_mixed_classes, edges)):
        notes.append(
            f"{mixed:,} edges are partly road and partly footway, steps or track, and count as the "
            "latter. To keep their road parts, make the graph with simplify=False."
        )
    classes = (as_tags({"highway": edge.get("highway")}).get("highway") for edge in edges)
    has_paths = not _PATHS.isdisjoint(classes)
    if has_paths and not any("motor_vehicle" in edge for edge in edges):
        notes.append(
            "The graph has paths, so it was not made for driving, and it does not say which roads "
            "are closed to motor vehicles. Make it with network_type='drive_service'."
        )
    if {str(edge.get("oneway")) for edge in edges} == {"False"}:
        notes.append(
            "The graph has no one-way street. If it was made for walking, as with osmnx's "
            "network_type='walk', its one-way streets are lost and are driven both ways."
        )
    return notes


def _same_street(way: Way, opposite: Way) -> bool:
    return (
        (way.nodes[0], way.nodes[-1]) == (opposite.nodes[-1], opposite.nodes[0])
        and all(way.tags.get(key) == opposite.tags.get(key) for key in ("highway", "access"))
        and (way.speed_kmh is None) == (opposite.speed_kmh is None)
        and abs((way.metres or 0) - (opposite.metres or 0)) < 1
    )


def _street(way: Way, opposite: Way) -> Way:
    """Two opposite edges as one street.

    A graph for walking has roundabouts in both directions. Traffic follows the edge that osmnx
    does not mark as `reversed`.
    """
    as_mapped = {one.tags.get("reversed"): one for one in (way, opposite)}
    if is_roundabout(way.tags) and as_mapped.keys() == {"true", "false"}:
        return replace(as_mapped["false"], tags={**way.tags, "oneway": "yes"})
    tags = {**way.tags, "oneway": "no"}
    if "maxspeed" in opposite.tags:
        tags["maxspeed:backward"] = opposite.tags["maxspeed"]
    speeds = way.speed_kmh and opposite.speed_kmh and (way.speed_kmh[0], opposite.speed_kmh[0])
    return replace(way, tags=tags, speed_kmh=speeds)
