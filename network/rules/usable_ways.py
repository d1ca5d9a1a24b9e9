"""Sorting the ways of a source into those that a vehicle may use at some time, and the rest."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace
from itertools import count, pairwise

import numpy as np

from network.geometry import step_metres
from network.rules.access import Access, road_class
from network.rules.passage import Passage
from network.rules.vehicle_profiles import VehicleProfile
from network.sources.ways import RoadSource, Way

_GATE_METRES = 2.0  # The length of road on each side of a timed gate that closes with it.


@dataclass
class UsableWays:
    """The ways of a source, as one kind of vehicle finds them.

    Attributes:
        ways: Those that it may use in some direction at some time.
        access: The most that is ever allowed along each of them and against it.
        timed_ways: The passages of those whose access changes, by their index in `ways`.
        timed_nodes: The passages of the gates whose access changes, by node id.
        gate_nodes: Those gates, and an invented node just before and after each. Only links have
            hours, so the short streets between these nodes carry the gate's.
        barriers: The best access of each node that never lets through traffic by, by node id.
        barred: The ways that it may never use.
        notes: The rules that could not be read.
    """

    ways: list[Way] = field(default_factory=list)
    access: list[tuple[Access, Access]] = field(default_factory=list)
    timed_ways: dict[int, Passage] = field(default_factory=dict)
    timed_nodes: dict[int, Passage] = field(default_factory=dict)
    gate_nodes: set[int] = field(default_factory=set)
    barriers: dict[int, Access] = field(default_factory=dict)
    barred: list[Way] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def usable_ways(source: RoadSource, vehicle: VehicleProfile) -> UsableWays:
    """Apply a vehicle's access rules to every way and node of a source."""
    found = UsableWays()
    unreadable = []
    lowering: set[int] = set()
    for way in source.ways:
        passage = Passage(way.tags, vehicle)
        if passage.is_unreadable and road_class(way.tags):
            unreadable.append(f"way/{way.ids[0]}" if way.ids else "a line")
        if not any(access := passage.best_access()):
            found.barred.append(way)
            continue
        if passage.is_timed:
            found.timed_ways[len(found.ways)] = passage
        if passage.lowers_bollards:
            lowering.update(way.nodes)
        found.ways.append(way)
        found.access.append(access)

    on_roads = {node for way in found.ways for node in way.nodes}
    for node in on_roads.intersection(source.node_tags):
        tags = source.node_tags[node]
        passage = Passage(tags, vehicle, is_node=True, bollard_lowers=node in lowering)
        if passage.is_unreadable:
            unreadable.append(f"node/{node}")
        if (best := max(passage.best_access())) != Access.THROUGH:
            found.barriers[node] = best
        if passage.is_timed and best:
            found.timed_nodes[node] = passage

    if found.timed_nodes:
        lowest = min(min(way.nodes) for way in source.ways)
        invented = count(min(lowest, *source.node_tags, 0) - 1, -1)
        found.ways = [_with_gate_nodes(way, found.timed_nodes, invented) for way in found.ways]
        found.gate_nodes = {node for way in found.ways for node in way.nodes} - on_roads
        found.gate_nodes.update(found.timed_nodes)
    if unreadable:
        found.notes.append(
            f"{len(unreadable):,} roads and gates, such as {unreadable[0]}, have a condition or a "
            "size limit that cannot be read or foreseen. It is not used."
        )
    return found


def _with_gate_nodes(way: Way, gates: Container[int], invented: Iterator[int]) -> Way:
    """The way with one more node on each side of each of its gates."""
    if not any(node in gates for node in way.nodes):
        return way
    nodes = [way.nodes[0]]
    points = [way.points[0]]
    for (tail, start), (head, end) in pairwise(zip(way.nodes, way.points, strict=True)):
        piece = np.array([start, end])
        share = min(_GATE_METRES / (float(step_metres(piece)[0]) + 1e-9), 1 / 3)
        for node, fraction in ((tail, share), (head, 1 - share)):
            if node in gates:
                lon, lat = piece[0] + fraction * (piece[1] - piece[0])
                nodes.append(next(invented))
                points.append((lon, lat))
        nodes.append(head)
        points.append(end)
    return replace(way, nodes=nodes, points=points)
