"""Changing between lines: on foot, within a station, and as `transfers.txt` says."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from drt.inputs.gtfs.feed import Feed
from drt.inputs.transit.feed_trips import FeedTrips, read_numbers
from network.geometry import displacement

_TRANSFERS = "transfers.txt"
_TIMED = "1"
_FORBIDDEN = "3"
_IN_SEAT = "4"
_NOT_IN_SEAT = "5"  # Which is what holds without a rule.

ChangeTimes = dict[tuple[int, int], float]  # The seconds of a change, by its two stops' numbers.


class TransferSide(NamedTuple):
    """What a rule applies to at one end: a stop or a station, and perhaps one route or trip."""

    stop_id: str
    route_id: str
    trip_id: str


class TransferRule(NamedTuple):
    """A row of `transfers.txt`.

    Attributes:
        arriving: What the rider changes from.
        leaving: What the rider changes to.
        seconds: The time that this takes: infinite if it is forbidden, and None if it is the walk.
    """

    arriving: TransferSide
    leaving: TransferSide
    seconds: float | None


def read_transfer_rules(feed: Feed, read: FeedTrips) -> list[TransferRule]:
    """A feed's rules, the least specific first. Those on what it lacks get a note in `read`.

    Raises:
        InputError: If a cell cannot be read.
    """
    ends = [[f"{end}_{field}" for field in TransferSide._fields] for end in ("from", "to")]
    optional = " ".join([*ends[0], *ends[1], "min_transfer_time"])
    rows = feed.table(_TRANSFERS, "transfer_type", optional)
    kinds = rows["transfer_type"]
    feed.refuse_cells(_TRANSFERS, kinds[~kinds.isin(["", *"012345"])], "Use a type from 0 to 5.")
    given = read_numbers(feed, _TRANSFERS, rows["min_transfer_time"], blank=True)
    feed.refuse_cells(_TRANSFERS, rows["min_transfer_time"][given < 0], "Give seconds, from 0 up.")
    stop_ids = read.stops["stop_id"].to_numpy()
    stations = set(read.stops["parent_station"]) - {""}
    known = stations | set(stop_ids)
    linked = read.calls if (kinds == _IN_SEAT).any() else read.calls[:0]
    terminals = linked.groupby("trip")["stop"].agg(["first", "last"])
    trip_ids = read.trips["trip_id"].iloc[terminals.index]
    first_stop = dict(zip(trip_ids, stop_ids[terminals["first"]], strict=True))
    last_stop = dict(zip(trip_ids, stop_ids[terminals["last"]], strict=True))

    rules = []
    unknown = []
    sides = [map(TransferSide._make, rows[columns].to_numpy().tolist()) for columns in ends]
    for row, kind, least, *both in zip(rows.index, kinds, given, *sides, strict=True):
        arriving, leaving = both
        if kind == _NOT_IN_SEAT:
            continue
        if kind == _IN_SEAT:
            arriving = arriving._replace(stop_id=last_stop.get(arriving.trip_id, ""))
            leaving = leaving._replace(stop_id=first_stop.get(leaving.trip_id, ""))
        if {arriving.stop_id, leaving.stop_id} <= known:
            rules.append(TransferRule(arriving, leaving, _seconds(kind, least)))
        else:
            unknown.append(row)
    if unknown:
        read.notes.append(
            f"{feed.where(_TRANSFERS)}: {len(unknown):,} rows, such as row {unknown[0]}, name no "
            "stop or trip of the feed, and are left out."
        )

    def specificity(rule: TransferRule) -> tuple[int, ...]:
        both = rule.arriving, rule.leaving
        return (
            sum(bool(side.trip_id) for side in both),
            sum(bool(side.route_id) and not side.trip_id for side in both),
            sum(side.stop_id not in stations for side in both),
        )

    return sorted(rules, key=specificity)


def _seconds(kind: str, least: float) -> float | None:
    if kind == _FORBIDDEN:
        return math.inf
    if kind == _IN_SEAT:
        return 0
    if not math.isnan(least):
        return least
    return 0 if kind == _TIMED else None


def with_stops_split(read: FeedTrips, rules: Iterable[TransferRule]) -> FeedTrips:
    """Give a copy of a stop to each route and trip that a rule names there.

    Every rule is then one between stops, which is all that the search knows. The stops gain the
    columns `route_id` and `trip_id`, which are blank for a stop that serves all the others.
    """
    stops = read.stops.assign(route_id="", trip_id="")
    sides = {side for rule in rules for side in rule[:2]}
    by_trip = {(side.stop_id, side.trip_id) for side in sides if side.trip_id}
    by_route = {(side.stop_id, side.route_id) for side in sides if side.route_id}
    named = {stop_id for stop_id, _ in by_trip | by_route}
    is_named = (stops["stop_id"].isin(named) | stops["parent_station"].isin(named)).to_numpy()
    places = stops[["stop_id", "parent_station"]].to_numpy().tolist()
    trips = read.trips[["route_id", "trip_id"]].to_numpy().tolist()
    stop_of_call = read.calls["stop"].to_numpy().copy()
    trip_of_call = read.calls["trip"].to_numpy()
    copies: dict[tuple[int, str, str], int] = {}
    for call in np.flatnonzero(is_named[stop_of_call]):
        stop = int(stop_of_call[call])
        route_id, trip_id = trips[trip_of_call[call]]
        names_trip = any((place, trip_id) in by_trip for place in places[stop])
        if names_trip or any((place, route_id) in by_route for place in places[stop]):
            key = stop, route_id, trip_id if names_trip else ""
            stop_of_call[call] = copies.setdefault(key, len(stops) + len(copies))
    if copies:
        originals, route_ids, trip_ids = map(list, zip(*copies, strict=True))
        copied = stops.iloc[originals].assign(route_id=route_ids, trip_id=trip_ids)
        stops = pd.concat([stops, copied], ignore_index=True)
    return read._replace(stops=stops, calls=read.calls.assign(stop=stop_of_call))


def change_times(
    stops: pd.DataFrame,
    rules: Mapping[int, Iterable[TransferRule]],
    walks: ChangeTimes,
    seconds_per_metre: float,
    least_seconds: float,
) -> ChangeTimes:
    """The time that each possible change takes, from a line's arrival to the next departure.

    Args:
        stops: Those of all feeds, from `with_stops_split` and with the number of their `feed`.
        rules: The rules of each feed, by its number, and the least specific first.
        walks: The seconds on foot between stops that are near each other. Where a station or a rule
            joins two others, the walk is the straight line.
        seconds_per_metre: The pace of such a walk.
        least_seconds: What a change takes at least, unless a rule gives its time.
    """
    points = stops[["lon", "lat"]].to_numpy()
    route_ids = stops["route_id"].tolist()
    trip_ids = stops["trip_id"].tolist()
    within = defaultdict(list)  # The stops' numbers, by a feed and the id of a stop or a station.
    for column in ("stop_id", "parent_station"):
        for number, key in enumerate(zip(stops["feed"].tolist(), stops[column], strict=True)):
            if key[1]:
                within[key].append(number)

    def straight(pair: tuple[int, int]) -> float:
        metres = math.hypot(*displacement(points[pair[0]], points[pair[1]]))
        return math.ceil(metres * seconds_per_metre)

    def matching(feed: int, side: TransferSide) -> list[int]:
        here = within[feed, side.stop_id]
        if side.trip_id:
            return [stop for stop in here if trip_ids[stop] == side.trip_id]
        return [stop for stop in here if side.route_id in ("", route_ids[stop])]

    inside = {pair: straight(pair) for group in within.values() for pair in product(group, group)}
    on_foot = walks | inside
    times = {pair: max(seconds, least_seconds) for pair, seconds in on_foot.items()}
    for feed, own_rules in rules.items():
        for arriving, leaving, seconds in own_rules:
            for pair in product(matching(feed, arriving), matching(feed, leaving)):
                walk = on_foot[pair] if pair in on_foot else straight(pair)
                times[pair] = max(walk, least_seconds) if seconds is None else seconds
    return {pair: seconds for pair, seconds in times.items() if seconds < math.inf}
