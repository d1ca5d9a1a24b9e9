"""Cutting a large extract to the area of some stops, without changing any answer among them.

A cut is wide enough if no drive between two stops could be quicker by leaving it. Two bounds decide
that. A drive inside takes at most the time by way of one central junction, in the worst traffic. A
drive that leaves takes at least the time from one stop to the edge and from the edge to the other,
in the best traffic.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from drt_base.arrays import Bools, Floats
from drt_base.errors import InputError
from network.geometry import metres_per_degree
from network.roads import RoadNetwork
from network.rules.access import Access
from network.snapping.road_index import road_index
from network.snapping.snap import snap
from network.sources.ways import Box
from network.sparse import lightest_arcs
from network.traffic.profiles import closes

_LEAST_MARGIN_METRES = 5000
_GRID_DEGREES = 0.05  # Rounding the cut lets similar sets of stops share a cache entry.
_GROWTH = 3  # How much the margin widens where it cannot be told how much is missing.
_WIDEST_METRES = 500_000
_MAIN_ROAD_SPEED = 25  # In m/s. It turns the seconds by which a cut falls short into a margin.
# Added to the time of each turn that not every trip may take, so that a search counts those apart.
_RESTRICTED_SECONDS = 1e7


def cut_around(points: Floats, load: Callable[[Box | None], RoadNetwork]) -> RoadNetwork:
    """Load the roads in a box around some points, and widen it until no drive gains by leaving.

    Args:
        points: Rows of longitude and latitude.
        load: Gives the roads that have a point inside a box, or all of them for None.

    Returns:
        The roads of the first box that is wide enough, or all of them if none is found.
    """
    if not len(points):
        return load(None)
    scale = metres_per_degree(float(points[:, 1].mean()))
    margin = max(_LEAST_MARGIN_METRES, float((np.ptp(points, axis=0) * scale).max()))
    while margin < _WIDEST_METRES:
        box = _box(points, margin / scale)
        try:
            roads = load(box)
            shortfall = _shortfall_seconds(roads, points, box)
        except InputError:  # The fault may be the cut's. If not, the whole file shows it again.
            break
        if shortfall <= 0:
            return roads
        if shortfall == np.inf:
            margin *= _GROWTH
        else:
            margin += max(margin / 2, shortfall * _MAIN_ROAD_SPEED)
    return load(None)


def _box(points: Floats, margin: Floats) -> Box:
    """The box around some points with a margin in degrees, rounded outward to the grid."""
    west, south = np.floor((points.min(axis=0) - margin) / _GRID_DEGREES) * _GRID_DEGREES
    east, north = np.ceil((points.max(axis=0) + margin) / _GRID_DEGREES) * _GRID_DEGREES
    return float(west), float(south), float(east), float(north)


def _shortfall_seconds(roads: RoadNetwork, points: Floats, box: Box) -> float:
    """How much farther the edge of a cut must be from the points. Infinite if that is unknown."""
    streets = roads.streets
    outside = ((streets.points < box[:2]) | (streets.points > box[2:])).any(axis=1)
    leaving = np.bincount(streets.street_of_point, outside) > 0
    if not leaving.any():
        return 0.0
    places = snap(roads, points)
    outward, inward = _slowest_seconds(roads, places.points.mean(axis=0))

    # A stop behind a restricted road, or on none in reach, may have a better way in from outside.
    index = road_index(roads)
    own = np.array([index.own_road(point).road for point in index.table.flat(points)])
    own = np.append(own[own < len(leaving)], places.link // 2)
    public = (np.maximum(outward, inward) < _RESTRICTED_SECONDS).reshape(-1, 2).any(axis=1)
    if _reaches_edge(roads, np.asarray(~public), leaving)[own].any():
        return np.inf

    to_edge = _seconds_to_edge(roads, leaving, box)[streets.ends[places.link // 2]].min(axis=1)
    first_position = places.first_position[:-1]
    worst = []
    for seconds in (outward[places.link], inward[places.link]):
        slowest = np.minimum.reduceat(seconds, first_position)
        if not np.isfinite(slowest).all():
            return np.inf
        worst.append(
            (slowest % _RESTRICTED_SECONDS - np.minimum.reduceat(to_edge, first_position)).max()
        )
    return float(np.mean(worst))


def _slowest_seconds(roads: RoadNetwork, centre: Floats) -> tuple[Floats, Floats]:
    """Upper bounds on the seconds from a central link to each link's end, and from its start back.

    Each turn out of a restricted link adds `_RESTRICTED_SECONDS`.
    """
    streets = roads.streets
    turns = roads.turns
    traffic = roads.traffic
    profiles = traffic.profiles
    closed = np.isinf(profiles.factor)
    slowest = np.maximum.reduceat(np.where(closed, 0, profiles.factor), profiles.first[:-1])
    restricted = closes(profiles)[traffic.profile]
    restricted |= streets.access != Access.THROUGH
    restricted |= streets.barrier[streets.head] == Access.LOCAL
    restricted |= np.isin(np.arange(len(restricted)) // 2, streets.timed[:, 0])

    link = turns.link[turns.tail]
    seconds = (traffic.seconds[link] + roads.turn_seconds) * slowest[traffic.profile[link]]
    graph = lightest_arcs(
        turns.tail, turns.head, seconds + _RESTRICTED_SECONDS * restricted[link], len(turns.link)
    )
    free = ~restricted[link]
    public = lightest_arcs(turns.tail[free], turns.head[free], seconds[free], len(turns.link))
    _, part = connected_components(public, connection="strong")
    core = np.flatnonzero(part == np.bincount(part).argmax())
    offset = streets.points[streets.tail_point[turns.link[core]]] - centre
    hub = core[np.hypot(*(offset * metres_per_degree(centre[1])).T).argmin()]

    outward, inward = np.full((2, len(restricted)), np.inf)
    np.minimum.at(outward, turns.link, dijkstra(graph, indices=hub))
    np.minimum.at(inward, turns.link, dijkstra(graph.T, indices=hub))
    return outward + traffic.seconds * slowest[traffic.profile], inward


def _seconds_to_edge(roads: RoadNetwork, leaving: Bools, box: Box) -> Floats:
    """A lower bound on the seconds between each junction and the edge of a box, either way."""
    streets = roads.streets
    traffic = roads.traffic
    fastest = np.minimum.reduceat(traffic.profiles.factor, traffic.profiles.first[:-1])
    seconds = (traffic.seconds * fastest[traffic.profile]).reshape(-1, 2).min(axis=1)

    links = np.flatnonzero(leaving.repeat(2))
    start = streets.points[streets.tail_point[links]]
    inside = np.minimum(start - box[:2], box[2:] - start) * metres_per_degree(start[:, 1])
    share = np.clip(inside.min(axis=1) / (streets.metres[links // 2] + 1e-9), 1e-9, 1)
    edge = len(streets.degree)
    graph = lightest_arcs(
        np.append(streets.ends[:, 0], streets.tail[links]),
        np.append(streets.ends[:, 1], np.full(len(links), edge)),
        np.append(seconds, share * seconds[links // 2]),
        edge + 1,
    )
    return np.asarray(dijkstra(graph, directed=False, indices=edge))


def _reaches_edge(roads: RoadNetwork, among: Bools, leaving: Bools) -> Bools:
    """Whether each of some streets is joined, by such streets alone, to one that leaves the cut."""
    ends = roads.streets.ends
    graph = lightest_arcs(
        ends[among, 0], ends[among, 1], np.ones(among.sum()), len(roads.streets.degree)
    )
    part = connected_components(graph, directed=False)[1][ends[:, 0]]
    return np.asarray(among & np.isin(part, part[among & leaving]))
