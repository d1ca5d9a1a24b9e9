"""The street table: ways cut at their junctions, as flat arrays.

A street runs between two junctions. A link is a street in one direction: link `2 * street` follows
its points, and link `2 * street + 1` runs against them, so `link ^ 1` is the way back.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from drt_base.arrays import Bools, Floats, Ints, Texts, members, offsets
from network.geometry import step_metres
from network.rules.access import Access, is_overhead, is_roundabout, may_stop, road_class
from network.rules.maxspeed import parse_maxspeed
from network.rules.passage import to_text
from network.rules.usable_ways import UsableWays
from network.sources.ways import RoadSource, Way

_UNPAVED = {
    "compacted", "dirt", "earth", "fine_gravel", "grass", "gravel", "ground", "mud", "sand",
    "unpaved",
}  # fmt: skip
# A sign this near to a junction governs only the traffic that approaches it.
_APPROACH_METRES = 40


@dataclass(frozen=True)
class Streets:
    """The streets that one kind of vehicle may use.

    Attributes:
        first_point: Where each street starts in `points`, and where the last ends.
        points: Longitude and latitude along the streets.
        nodes: The node id of each point.
        ends: The junctions at the start and the end of each street.
        barrier: How each junction may be passed, as an `Access`.
        metres: The length of each street.
        kind: The highway class of each street.
        way: Which way of the source each street is part of. Parts of a way follow each other.
        osm_ways: Rows of (street, OpenStreetMap way id).
        stoppable: Whether riders may get on and off along each street.
        overhead: Whether each street is a bridge or an elevated road.
        roundabout: Whether each street is part of a roundabout.
        unpaved: Whether each street has a loose surface.
        access: How each link may be used, as an `Access`. Where that changes with the hour or
            the date, it is the most that is ever allowed, until a day is chosen.
        timed: Rows of (street, index in `timed_rules`) for the streets where it does change.
        timed_rules: The passages of such streets, as text.
        limit_kmh: The speed limit of each link; NaN if unknown.
        exact_kmh: The free-flow speed that the source gives each link; NaN if it gives none.
        signal: Whether each link has traffic signals on it or at its end.
        yields: Whether each link has a stop or give-way sign.
    """

    first_point: Ints
    points: Floats
    nodes: Ints
    ends: Ints
    barrier: Ints
    metres: Floats
    kind: Texts
    way: Ints
    osm_ways: Ints
    stoppable: Bools
    overhead: Bools
    roundabout: Bools
    unpaved: Bools
    access: Ints
    timed: Ints
    timed_rules: Texts
    limit_kmh: Floats
    exact_kmh: Floats
    signal: Bools
    yields: Bools

    @cached_property
    def tail(self) -> Ints:
        """The junction where each link starts."""
        return self.ends.ravel()

    @cached_property
    def head(self) -> Ints:
        """The junction where each link ends."""
        return self.ends[:, ::-1].ravel()

    @cached_property
    def degree(self) -> Ints:
        """How many streets meet at each junction."""
        return np.bincount(self.tail)

    @cached_property
    def tail_point(self) -> Ints:
        """The index in `points` at which each link starts."""
        return np.column_stack([self.first_point[:-1], self.first_point[1:] - 1]).ravel()

    @cached_property
    def street_of_point(self) -> Ints:
        """The street that each point lies on."""
        return np.repeat(np.arange(len(self.metres)), np.diff(self.first_point))

    @cached_property
    def along(self) -> Floats:
        """The metres up to each point by geometry, summed on through all the streets in order."""
        steps = step_metres(self.points)
        steps[self.first_point[1:-1] - 1] = 0
        return np.concatenate([[0], np.cumsum(steps)])

    def osm_way(self, street: int) -> int:
        """The id of an OpenStreetMap way that a street is part of, or 0 if there is none."""
        return int(next(iter(self.osm_ways[self.osm_ways[:, 0] == street, 1]), 0))

    def line(self, link: int) -> Floats:
        """The points of a link, in the order driven."""
        points = self.points[self.first_point[link // 2] : self.first_point[link // 2 + 1]]
        return points[::-1] if link % 2 else points


def build_streets(source: RoadSource, usable: UsableWays) -> Streets:
    """Cut the ways that a vehicle may use into streets. There must be some."""
    ways = usable.ways
    barriers = usable.barriers
    way, first_point, nodes, points = _cut_at_junctions(ways, {*barriers, *usable.gate_nodes})
    end_points = np.column_stack([first_point[:-1], first_point[1:] - 1])
    junction_nodes, ends = np.unique(nodes[end_points], return_inverse=True)
    along = np.concatenate([[0], np.cumsum(step_metres(points))])
    drawn = np.diff(along[end_points]).ravel()
    way_drawn = np.bincount(way, drawn)
    way_metres = np.array([np.nan if one.metres is None else one.metres for one in ways])
    way_metres = np.where(np.isnan(way_metres), way_drawn, way_metres)
    share = (drawn + 1e-9) / np.bincount(way, drawn + 1e-9)[way]

    def each_street(values: list[Any]) -> Any:
        return np.array(values)[way]

    timed, timed_rules = _timed(usable, way, nodes[end_points])
    signs = _Signs(source, nodes, first_point, along)
    return Streets(
        first_point=first_point,
        points=points,
        nodes=nodes,
        ends=ends.reshape(-1, 2),
        barrier=np.array([barriers.get(node, Access.THROUGH) for node in junction_nodes.tolist()]),
        metres=way_metres[way] * share,
        kind=each_street([road_class(one.tags) for one in ways]),
        way=way,
        osm_ways=np.array(
            [(street, id_) for street, index in enumerate(way) for id_ in ways[index].ids], np.int64
        ).reshape(-1, 2),
        stoppable=each_street([may_stop(one.tags) for one in ways]),
        overhead=each_street([is_overhead(one.tags) for one in ways]),
        roundabout=each_street([is_roundabout(one.tags) for one in ways]),
        unpaved=each_street([one.tags.get("surface") in _UNPAVED for one in ways]),
        access=each_street(usable.access).ravel(),
        timed=timed,
        timed_rules=timed_rules,
        limit_kmh=each_street([_limits(one) for one in ways]).ravel(),
        exact_kmh=each_street([one.speed_kmh or (math.nan, math.nan) for one in ways]).ravel(),
        signal=signs.on_links({"traffic_signals"}, at_junctions=True),
        yields=signs.on_links({"stop", "give_way"}, at_junctions=False),
    )


def _cut_at_junctions(ways: list[Way], cut_at: set[int]) -> tuple[Ints, Ints, Ints, Floats]:
    """Each street's way, the offsets of its points, and those points' node ids and positions."""
    nodes = np.fromiter(chain.from_iterable(way.nodes for way in ways), np.int64)
    coordinates = chain.from_iterable(chain.from_iterable(way.points for way in ways))
    points = np.fromiter(coordinates, np.float64).reshape(-1, 2)
    first = offsets([len(way.nodes) for way in ways])
    way_of_point = np.repeat(np.arange(len(ways)), np.diff(first))
    _, node, uses = np.unique(nodes, return_inverse=True, return_counts=True)
    is_cut = (uses[node] > 1) | np.isin(nodes, list(cut_at))
    is_cut[first[:-1]] = is_cut[first[1:] - 1] = True
    cuts = np.flatnonzero(is_cut)
    same_way = way_of_point[cuts[:-1]] == way_of_point[cuts[1:]]
    starts = cuts[:-1][same_way]
    ends = cuts[1:][same_way]
    first_point = offsets(ends - starts + 1)
    street, index = members(first_point, np.arange(len(starts)))
    taken = starts[street] + index - first_point[street]
    return way_of_point[starts], first_point, nodes[taken], points[taken]


def _limits(way: Way) -> list[float]:
    """The speed limit in km/h along a way and against it; NaN where it is unknown."""
    keys = ("maxspeed", "maxspeed:type", "source:maxspeed", "zone:maxspeed")
    limits = []
    for direction in ("forward", "backward"):
        texts = filter(None, map(way.tags.get, (f"maxspeed:{direction}", *keys)))
        limits.append(next(filter(None, map(parse_maxspeed, texts)), math.nan))
    return limits


def _timed(usable: UsableWays, way: Ints, end_nodes: Ints) -> tuple[Ints, Texts]:
    """The streets with timed rules, of their own way or of a gate at an end, and those rules."""
    gated = np.isin(end_nodes, list(usable.timed_nodes)).any(axis=1)
    streets = np.flatnonzero(gated | np.isin(way, list(usable.timed_ways)))
    texts = []
    for street in streets.tolist():
        passages = [
            usable.timed_ways.get(way[street]),
            *map(usable.timed_nodes.get, end_nodes[street]),
        ]
        texts.append(to_text(filter(None, passages)))
    rules, rule = np.unique(np.array(texts, str), return_inverse=True)
    return np.column_stack([streets, rule]), rules


@dataclass(frozen=True)
class _Signs:
    """Finds which links the signals and signs on nodes apply to."""

    source: RoadSource
    nodes: Ints
    first_point: Ints
    along: Floats

    def on_links(self, kinds: set[str], *, at_junctions: bool) -> Bools:
        """Whether a node with one of some `highway` values governs each link.

        With `at_junctions`, a node on a junction governs every link that enters it; else none.
        """
        tagged = self.source.node_tags
        wanted = [node for node, tags in tagged.items() if tags.get("highway") in kinds]
        found = np.zeros((len(self.first_point) - 1, 2), np.bool_)
        for point in np.flatnonzero(np.isin(self.nodes, wanted)):
            street = np.searchsorted(self.first_point, point, side="right") - 1
            first = self.first_point[street]
            last = self.first_point[street + 1] - 1
            tags = tagged[int(self.nodes[point])]
            direction = tags.get("traffic_signals:direction", tags.get("direction"))
            ahead = self.along[last] - self.along[point]
            behind = self.along[point] - self.along[first]
            if point in (first, last):
                found[street, int(point == first)] |= at_junctions
            elif direction in ("forward", "backward"):
                found[street, int(direction == "backward")] = True
            elif min(ahead, behind) < _APPROACH_METRES:
                found[street, int(behind < ahead)] = True
            else:
                found[street] = True
        return found.ravel()
