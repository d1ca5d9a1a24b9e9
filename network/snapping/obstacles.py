"""Saying what keeps a vehicle from a point: its distance from the roads, or its own road."""

import math
from enum import Enum
from typing import NamedTuple

from drt_base.arrays import Floats
from network.roads import RoadNetwork
from network.rules.access import Access
from network.snapping.gates import Gate
from network.snapping.lines import FlatPoint
from network.snapping.road_index import RoadIndex, road_index

_GATE_FACTOR = 4  # A gate may be this many times as far as a road may.
_BRIDGE_DECK_METRES = 15  # Farther than this from its centre line, a point is not on a bridge.


class Outcome(Enum):
    """What becomes of a point that is not simply served on its own road."""

    MOVED = "It is served at a place that its rider must be told of."
    UNREACHABLE = "No vehicle can serve it, though one can stop within the limit of it."
    ISOLATED = "No vehicle can serve it, or stop within the limit of it."
    OFF_ROAD = "It lies beyond the limit from every road, which suggests a mistake."


class Obstacle(NamedTuple):
    """An `outcome`, and the `reason` as the predicate of a sentence: `is 900 m from …`."""

    outcome: Outcome
    reason: str


def obstacles(
    roads: RoadNetwork, points: Floats, limit_metres: float, *, listed: bool = False
) -> dict[int, Obstacle]:
    """Find the points that a vehicle cannot simply serve on their own road, and say why.

    Args:
        roads: The network.
        points: Rows of longitude and latitude.
        limit_metres: How far a point may lie from its road.
        listed: Whether the points come from a table of stops, or else are addresses.

    Returns:
        The obstacles, by the index of the point. A point without one has no entry.
    """
    if not len(points):
        return {}
    index = road_index(roads)
    found = {}
    for number, point in enumerate(index.table.flat(points)):
        road, metres = index.own_road(point, listed=listed)
        is_reachable = index.table.reachable[road]
        if is_reachable and metres <= limit_metres and not index.table.overhead[road]:
            continue
        nearest = index.nearest_serving(point).metres
        if min(metres, nearest) > limit_metres:
            found[number] = _off_road(roads, index, points[number], nearest, limit_metres)
        elif not is_reachable:
            gate = index.gates.nearest(road, point)
            obstacle = _behind_gate(roads, road, gate, point, _GATE_FACTOR * limit_metres)
            if obstacle.outcome is Outcome.UNREACHABLE and nearest > limit_metres:
                obstacle = obstacle._replace(outcome=Outcome.ISOLATED)
            found[number] = obstacle
        elif index.table.overhead[road] and metres > _BRIDGE_DECK_METRES:
            reason = (
                f"has no road near it but a bridge{_way_label(roads, road)}, and is served on that"
            )
            found[number] = Obstacle(Outcome.MOVED, f"{reason}, {metres:,.0f} m away")
        elif metres > limit_metres + _BRIDGE_DECK_METRES:
            reason = f"lies below or beside a bridge, and is served {metres:,.0f} m away"
            found[number] = Obstacle(Outcome.MOVED, reason)
    return found


def _off_road(
    roads: RoadNetwork, index: RoadIndex, point: Floats, metres: float, limit_metres: float
) -> Obstacle:
    """The obstacle of a point that lies `metres` from the nearest usable road, with a remedy."""
    (swapped,) = index.table.flat(point[::-1].reshape(1, 2))
    remedy = (
        "Its latitude and longitude look swapped"
        if index.nearest_serving(swapped).metres <= limit_metres
        else f"The roads span {roads.extent}. Move it, or give roads of a larger area. If it truly "
        "lies that far from a road, raise max_snap_metres"
    )
    distance = f"{metres:,.0f} m" if metres < 10_000 else "over 10 km"
    return Obstacle(Outcome.OFF_ROAD, f"is {distance} from any usable road. {remedy}")


def _behind_gate(
    roads: RoadNetwork, road: int, gate: Gate | None, point: FlatPoint, limit_metres: float
) -> Obstacle:
    """Why a vehicle cannot get to a point's road, and whether it serves the point at the gate."""
    walked = gate.roads if gate else [road]
    streets = [one for one in walked if one < len(roads.closed_all_day)]
    if closed := [one for one in streets if roads.closed_all_day[one]]:
        where = "on" if closed[0] == road else "behind"
        reason = f"lies {where} a road{_way_label(roads, closed[0])} that is closed all day"
        return Obstacle(Outcome.UNREACHABLE, reason)
    if gate is None:
        reason = f"lies on a road{_way_label(roads, road)} that is cut off from the rest"
        return Obstacle(Outcome.UNREACHABLE, reason)
    cause = _cause(roads, walked)
    metres = math.dist(gate.point, point)
    if metres > limit_metres:
        return Obstacle(Outcome.UNREACHABLE, f"{cause}, {metres:,.0f} m from its gate")
    return Obstacle(Outcome.MOVED, f"{cause}, and is served at its gate, {metres:,.0f} m away")


def _cause(roads: RoadNetwork, walked: list[int]) -> str:
    """What stops a vehicle on the roads that lead from a point to its gate."""
    streets = roads.streets
    vehicle = roads.vehicle.name
    for road in walked:
        if road >= len(streets.kind):
            where = "on" if road == walked[0] else "behind"
            tag = roads.extract.barred.cause[road - len(streets.kind)]
            return f"lies {where} a road{_way_label(roads, road)} that {tag} closes to a {vehicle}"
    if not streets.access.reshape(-1, 2)[walked].any(axis=1).all():
        return f"lies on or behind a road that is closed to a {vehicle} on this day"
    if (streets.barrier[streets.ends[walked]] == Access.NONE).any():
        return f"lies behind a barrier that a {vehicle} cannot pass"
    return f"lies on a road{_way_label(roads, walked[0])} that is cut off from the rest"


def _way_label(roads: RoadNetwork, road: int) -> str:
    """A road's OpenStreetMap id in brackets, to follow a noun; nothing if it has none."""
    first_barred = len(roads.streets.kind)
    if road < first_barred:
        way = roads.streets.osm_way(road)
    else:
        way = int(roads.extract.barred.osm_way[road - first_barred])
    return f" (way/{way})" if way else ""
