"""Matching a traffic table to the links of a network."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from drt_base.arrays import Bools, Floats, Ints
from network.rules.access import Access
from network.streets import Streets
from network.traffic.profiles import Profiles, changes_abruptly, factors_at, make_profiles

COLUMNS = ["road", "time", "factor", "speed_kmh"]

_FREE_FLOW = np.zeros(1), np.ones(1)
_FREE_FLOW_PROFILE = 0


@dataclass(frozen=True)
class Traffic:
    """How long each link takes through the day: its seconds times its profile's factor.

    Attributes:
        profiles: The profiles in use. Number 0 is free flow.
        profile: The profile of each link.
        through_profile: Its profile for through traffic, which may be closed at more hours.
        seconds: Each link's time at factor 1; infinite if it is closed all day.
        measured: Whether a link's times come from speeds, which already include junction delays.
        specific: Whether a link has rows of its own, for its way or its segments.
        abrupt: Whether the table closes a road or changes its time suddenly.
        notes: What the table left uncovered or unmatched.
    """

    profiles: Profiles
    profile: Ints
    through_profile: Ints
    seconds: Floats
    measured: Bools
    specific: Bools
    abrupt: bool
    notes: tuple[str, ...]


def apply_traffic(
    streets: Streets, free_seconds: Floats, table: pd.DataFrame, top_speed_kmh: float
) -> Traffic:
    """Give each link the most specific rows that name it: segment, way, class, then `*`.

    Args:
        streets: The network.
        free_seconds: Each link's free-flow time.
        table: Clean rows of `road`, `time` (second of the day, unique for a road) and either
            `factor` or `speed_kmh`, the same for all the rows of a road. Speed 0 closes it.
        top_speed_kmh: Listed speeds above this are lowered to it.
    """
    roads, listed, top_speeds, rows = _curves(table, top_speed_kmh)
    curves = [_FREE_FLOW, *listed]
    profile, segments, unmatched = _matched(streets, roads)
    metres = streets.metres.repeat(2)
    top_speed = np.array([np.nan, *top_speeds]) / 3.6

    def base_seconds(link: Ints | int, number: Ints | int) -> Floats:
        by_speed = metres[link] / top_speed[number]
        return np.where(np.isnan(by_speed), free_seconds[link], by_speed)

    seconds = base_seconds(np.arange(len(profile)), profile)
    measured = ~np.isnan(top_speed[profile])
    specific = np.array([False, *("/" in road for road in roads)])[profile]
    specific[list(segments)] = True
    profiles = make_profiles(curves)
    for link, parts in segments.items():
        covered = sum(share for _, share in parts)
        rest = [(profile[link], 1 - covered)] if covered < 0.999 else []
        weights = [
            (number, float(base_seconds(link, number)) * share / max(covered, 1))
            for number, share in parts + rest
        ]
        seconds[link] = sum(weight for _, weight in weights)
        measured[link] = not np.isnan(top_speed[parts[0][0]])
        profile[link] = parts[0][0] if len(weights) == 1 else len(curves)
        if len(weights) > 1:
            curves.append(_blend(profiles, weights))

    notes = _notes([roads[index] for index in unmatched], rows[unmatched].sum(), streets, profile)
    seconds[np.array([np.isinf(factor).all() for _, factor in curves])[profile]] = np.inf
    used, profile = np.unique(np.append(profile, _FREE_FLOW_PROFILE), return_inverse=True)
    profiles = make_profiles([curves[number] for number in used])
    return Traffic(
        profiles=profiles,
        profile=profile[:-1],
        through_profile=profile[:-1],
        seconds=seconds,
        measured=measured,
        specific=specific,
        abrupt=changes_abruptly(profiles),
        notes=notes,
    )


def _matched(
    streets: Streets, roads: list[str]
) -> tuple[Ints, dict[int, list[tuple[int, float]]], list[int]]:
    """Each link's curve, the (curve, share) of the segments on it, and the roads with no link.

    Curve 0 is free flow, so the curve of `roads[index]` is number `index + 1`.
    """
    profile = np.zeros(len(streets.access), np.int64)
    finder = _LinkFinder(streets)
    segments: dict[int, list[tuple[int, float]]] = defaultdict(list)
    unmatched = []
    for index in sorted(range(len(roads)), key=lambda index: _specificity(roads[index])):
        if roads[index].startswith("segment/"):
            found = finder.segment(*map(int, roads[index].split("/")[1:]))
            for link, share in found.items():
                segments[link].append((index + 1, share))
            links = list(found)
        else:
            links = finder.links(roads[index])
            profile[links] = index + 1
        if not links:
            unmatched.append(index)
    return profile, segments, unmatched


def _curves(
    table: pd.DataFrame, top_speed_kmh: float
) -> tuple[list[str], list[tuple[Floats, Floats]], list[float], Ints]:
    """Each road's name, (times, factors), the speed that factor 1 means (or NaN), and row count."""
    table = table.sort_values(["road", "time"])
    roads, first, rows = np.unique(
        table["road"].to_numpy(str), return_index=True, return_counts=True
    )
    times, factors, speeds = table[COLUMNS[1:]].to_numpy(np.float64).T
    speeds = np.minimum(speeds, top_speed_kmh)
    curves = []
    top_speeds = []
    for start, count in zip(first, rows, strict=True):
        own = slice(start, start + count)
        moving = speeds[own] > 0
        closed = speeds[own] == 0
        top = speeds[own][moving].max() if moving.any() else np.nan
        factor = np.divide(top, speeds[own], out=factors[own].copy(), where=moving)
        curves.append((times[own], np.where(closed, np.inf, factor)))
        top_speeds.append(top)
    return roads.tolist(), curves, top_speeds, rows


def _specificity(road: str) -> tuple[bool, bool, bool]:
    """A sort key that puts `*` first, then classes, slip roads, and single ways last."""
    return "/" in road, road.endswith("_link"), road != "*"


def _blend(profiles: Profiles, weights: list[tuple[int, float]]) -> tuple[Floats, Floats]:
    """The profile of a link whose parts, weighted by their seconds, have different ones."""
    first = profiles.first
    times = np.unique(np.hstack([profiles.time[first[one] : first[one + 1]] for one, _ in weights]))
    factors = [factors_at(profiles, number, times) for number, _ in weights]
    return times, np.average(factors, axis=0, weights=[weight + 1e-9 for _, weight in weights])


def _notes(unmatched: list[str], rows: int, streets: Streets, profile: Ints) -> tuple[str, ...]:
    notes = []
    if unmatched:
        examples = ", ".join(unmatched[:3]) + (", ..." if len(unmatched) > 3 else "")
        notes.append(f"{rows:,} rows of the traffic matched no road ({examples}).")
    metres = (streets.metres * (streets.kind != "ferry")).repeat(2) * (streets.access > Access.NONE)
    if uncovered := metres[profile == _FREE_FLOW_PROFILE].sum():
        notes.append(
            f"The traffic leaves {uncovered / metres.sum():.0%} of the road length at free flow. "
            "Rows for road * would cover it."
        )
    return tuple(notes)


class _LinkFinder:
    """Finds the links that the name of a road stands for."""

    def __init__(self, streets: Streets) -> None:
        self.streets = streets
        self.by_way = streets.osm_ways[np.argsort(streets.osm_ways[:, 1], kind="stable")].T.copy()
        self.point_order = np.argsort(streets.nodes, kind="stable")
        self.sorted_nodes = streets.nodes[self.point_order]

    def links(self, road: str) -> list[int]:
        """The links of `*`, a highway class or `way/ID`."""
        kind = self.streets.kind
        if road.startswith("way/"):
            way = int(road.removeprefix("way/"))
            found = self.by_way[0, slice(*np.searchsorted(self.by_way[1], (way, way + 1)))]
        elif road == "*":
            found = np.flatnonzero(kind != "ferry")
        else:
            found = np.flatnonzero((kind == road) | (kind == f"{road}_link"))
        return [*(2 * found).tolist(), *(2 * found + 1).tolist()]

    def segment(self, from_node: int, to_node: int) -> dict[int, float]:
        """The share of each link that lies between two nodes of one way, in that direction."""
        streets = self.streets
        street = self.streets.street_of_point
        spans = [
            (start, end)
            for start in self._points(from_node)
            for end in self._points(to_node)
            if streets.way[street[start]] == streets.way[street[end]]
            and streets.access[2 * street[start] + (end < start)]
        ]
        if not spans:
            return {}
        start, end = min(spans, key=lambda span: abs(span[0] - span[1]))
        low, high = sorted((start, end))
        shares = {}
        for one in range(street[low], street[high] + 1):
            first, last = streets.along[streets.tail_point[2 * one : 2 * one + 2]]
            overlap = min(last, streets.along[high]) - max(first, streets.along[low])
            if overlap > 0:
                shares[2 * one + (end < start)] = overlap / (last - first)
        return shares

    def _points(self, node: int) -> list[int]:
        found = slice(*np.searchsorted(self.sorted_nodes, (node, node + 1)))
        return list(self.point_order[found].tolist())
