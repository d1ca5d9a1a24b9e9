"""Ferries: the tags that their ways take from route relations, and their speeds.

A `duration` is the time of a whole crossing. Mappers put it on the crossing's one way, on its
relation, or on each of the ways that it was split into.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from network.geometry import step_metres
from network.rules.access import Tags, road_class
from network.sources.ways import RoadSource, Way

_DURATIONS = (
    re.compile(r"(?:(\d+):)?(\d+)(?::(\d+))?"),  # mm, hh:mm or hh:mm:ss
    re.compile(r"pt(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?"),  # ISO 8601
    re.compile(r"(?:(\d+) ?h[a-z]*)? ?(?:(\d+) ?(?:m[a-z]*)?)?()"),  # 1h30, 40 min
)
_VEHICLE_KEYS = {"vehicle", "motor_vehicle", "motorcar", "psv", "bus", "taxi"}
# A relation's `oneway` says nothing about the direction in which a member is drawn.
_ROUTE_ONLY_KEYS = {"type", "duration", "oneway"}
_ASHORE_KEYS = {"highway", "man_made", "amenity", "public_transport", "building", "railway"}


@dataclass(frozen=True)
class FerryRoute:
    """A `route=ferry` relation: its tags, and the ids of the ways that it runs along."""

    tags: Tags
    ways: tuple[int, ...]


def with_route_tags(tags: dict[str, str], routes: Sequence[FerryRoute]) -> dict[str, str]:
    """The tags of a way that is a member of ferry routes. Its own tags win over a route's.

    A member that is a road, a pier or a terminal is not made a ferry.
    """
    if tags.get("route") != "ferry" and tags.keys() & _ASHORE_KEYS:
        return tags
    route = max(routes, key=_carries_vehicles)
    withheld = _ROUTE_ONLY_KEYS | (_VEHICLE_KEYS if tags.keys() & _VEHICLE_KEYS else set())
    return {key: value for key, value in route.tags.items() if key not in withheld} | tags


def time_ferries(source: RoadSource, routes: Sequence[FerryRoute] = ()) -> None:
    """Replace the durations of the source's ferries by `speed_kmh`, and note what is assumed."""
    ferries = {
        index: way for index, way in enumerate(source.ways) if road_class(way.tags) == "ferry"
    }
    speeds = _route_speeds(source, ferries, routes)
    others = {index: way for index, way in ferries.items() if index not in speeds}
    crossings = _crossings(source, others)
    for crossing in crossings:
        ways = [ferries[index] for index in crossing]
        speeds |= dict.fromkeys(crossing, _speed_kmh(ways, _duration_seconds(ways[0].tags)))
    for index, speed in speeds.items():
        if speed:
            tags = {key: value for key, value in ferries[index].tags.items() if key != "duration"}
            source.ways[index] = replace(ferries[index], tags=tags, speed_kmh=(speed, speed))

    if split := sum(len(crossing) > 1 for crossing in crossings):
        source.notes.append(
            f"{split:,} ferry crossings repeat one duration on ways that meet in open water; it "
            "is taken for the whole crossing."
        )
    all_tags = [way.tags for way in ferries.values()] + [route.tags for route in routes]
    if unread := [
        one["duration"] for one in all_tags if "duration" in one and not _duration_seconds(one)
    ]:
        source.notes.append(
            f"{len(unread):,} ferry durations cannot be read and are not used, such as "
            f"{unread[0]!r}. Write them as hh:mm."
        )


def _route_speeds(
    source: RoadSource, ferries: dict[int, Way], routes: Sequence[FerryRoute]
) -> dict[int, float]:
    """The speeds of the ferries on routes that have a duration, by their index in the source.

    Where routes share a way, those for vehicles count before the others, and then the slowest.
    """
    parts = defaultdict(list)
    for index, way in ferries.items():
        for way_id in way.ids:
            parts[way_id].append(index)
    present = {way_id for way in source.ways for way_id in way.ids} if routes else set()
    offers = defaultdict(list)
    partial = 0
    for route in routes:
        indices = [index for way_id in route.ways for index in parts[way_id]]
        if indices and (seconds := _duration_seconds(route.tags)):
            partial += not present.issuperset(route.ways)
            speeds = _leg_speeds([ferries[index] for index in indices], seconds)
            for index, speed in zip(indices, speeds, strict=True):
                offers[index].append((not _carries_vehicles(route), speed))
    if partial:
        source.notes.append(
            f"{partial:,} ferry routes have members that are missing or are no ferries; the "
            "route's whole duration is given to the rest."
        )
    return {index: min(found)[1] for index, found in offers.items()}


def _leg_speeds(legs: list[Way], route_seconds: int) -> list[float]:
    """Share a route's duration among its ways. A way that has another duration keeps it."""
    own_seconds = [
        0 if _duration_seconds(leg.tags) == route_seconds else _duration_seconds(leg.tags)
        for leg in legs
    ]
    untimed = [leg for leg, seconds in zip(legs, own_seconds, strict=True) if not seconds]
    left = route_seconds - sum(own_seconds)
    shared = _speed_kmh(untimed, left) if left > 0 else _speed_kmh(legs, route_seconds)
    return [
        _speed_kmh([leg], seconds) if seconds else shared
        for leg, seconds in zip(legs, own_seconds, strict=True)
    ]


def _crossings(source: RoadSource, ferries: dict[int, Way]) -> list[list[int]]:
    """Group the ferries that have a duration into crossings, by their index in the source.

    Two ways are one crossing if their tags are the same and they meet where no vessel can call:
    at a node that is no terminal and lies on no road.
    """
    timed = {index: way for index, way in ferries.items() if _duration_seconds(way.tags)}
    if not timed:
        return []
    from scipy.cluster.hierarchy import DisjointSet  # Slow to import, and most maps need none.

    ending_at = defaultdict(list)
    for index, way in timed.items():
        ending_at[way.nodes[0]].append(index)
        ending_at[way.nodes[-1]].append(index)
    joints = {
        node
        for node, ways in ending_at.items()
        if len(ways) == 2 and _ASHORE_KEYS.isdisjoint(source.node_tags.get(node, ()))
    }
    for way in source.ways:
        if joints and road_class(way.tags) != "ferry":
            joints.difference_update(way.nodes)
    crossings = DisjointSet(timed)
    for node in joints:
        first = timed[ending_at[node][0]]
        second = timed[ending_at[node][1]]
        is_way_back = {first.nodes[0], first.nodes[-1]} == {second.nodes[0], second.nodes[-1]}
        if first.tags == second.tags and not is_way_back:
            crossings.merge(*ending_at[node])
    return [sorted(crossing) for crossing in crossings.subsets()]


def _carries_vehicles(route: FerryRoute) -> bool:
    return any(route.tags.get(key, "no") != "no" for key in _VEHICLE_KEYS)


def _duration_seconds(tags: Tags) -> int:
    """The `duration` in the tags, or 0 if there is none that can be read."""
    text = tags.get("duration", "").strip().lower()
    for pattern in _DURATIONS:
        if clock := pattern.fullmatch(text):
            hours, minutes, seconds = (int(part or 0) for part in clock.groups())
            return 3600 * hours + 60 * minutes + seconds
    return 0


def _speed_kmh(ways: Iterable[Way], seconds: int) -> float:
    metres = sum(
        step_metres(np.array(way.points)).sum() if way.metres is None else way.metres
        for way in ways
    )
    return 3.6 * float(metres) / seconds
