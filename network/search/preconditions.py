"""What the compiled searches take for granted.

They check no index, and a time that is not a number would keep them running for ever. So whoever
calls one from Python checks its arguments here first.
"""

import numpy as np

from drt_base.arrays import Floats, Ints
from drt_base.errors import InputError
from network.roads import RoadNetwork
from network.search.graph import Graph
from network.search.road_graph import RoadGraph
from network.snapping.snap import Places
from network.traffic.profiles import DAY, Profiles

_SLOWEST_ARC_SECONDS = 1e9  # About 30 years. Sums of such arcs stay far below the next limit.
_LATEST_SECONDS = 1e18  # Beyond this, a float can no longer tell the hours of a day apart.


def is_searchable(graph: Graph, profiles: Profiles) -> bool:
    """Whether the arrays of a graph and its traffic fit together, and every arc's time is sane."""
    if not _are_well_formed(profiles):
        return False
    states = len(graph.first_arc) - 1
    places = len(graph.first_start) - 1
    return bool(
        _are_offsets(graph.first_arc, len(graph.arcs), step=0)
        and _are_offsets(graph.first_start, graph.first_end, step=1)
        and states == graph.first_end + places
        and len(graph.profile) == graph.first_end
        and _are_below(graph.arcs["head"], states)
        and _are_below(graph.profile, len(profiles.first) - 1)
        and _are_sane(graph.arcs["seconds"], profiles)
    )


def require_sane_roads(roads: RoadNetwork, graph: RoadGraph) -> None:
    """Raise an `InputError` unless the traffic is well formed, and every road's time is sane."""
    profiles = roads.traffic.profiles
    seconds = np.append(graph.arcs["seconds"], graph.link_seconds[graph.states["link"]])
    if not (_are_well_formed(profiles) and _are_sane(seconds, profiles)):
        raise InputError(
            f"{roads.extract.name}: a road takes over 30 years to drive. Check the roads' lengths "
            "and speeds, and the traffic's factors."
        )


def require_on_roads(roads: RoadNetwork, places: Places) -> None:
    """Raise an `InputError` unless each place has a position, and each is on a link in use."""
    first = places.first_position
    if not (
        (first[1:] > first[:-1]).all()
        and _are_below(places.link, len(roads.connected))
        and (roads.connected[places.link] & (np.abs(places.fraction - 0.5) < 0.5 + 1e-6)).all()
    ):
        raise InputError(
            f"{roads.extract.name}: a stop has no road to leave by. Check the roads' lengths and "
            "directions, and the traffic's closures."
        )


def require_trip(origins: int, destinations: int, trip: tuple[int, int, float]) -> None:
    """Raise a `ValueError` unless a trip's places are among so many, and it can depart."""
    origin, destination, departure = trip
    if not (0 <= origin < origins and 0 <= destination < destinations):
        raise ValueError(f"The graph lacks one of the places {origin, destination}.")
    require_departure(departure)


def require_departure(departure: float) -> None:
    """Raise a `ValueError` unless a search can start at a time."""
    if not abs(departure) < _LATEST_SECONDS:
        raise ValueError(f"A search cannot depart at {departure}.")


def require_places(graph: Graph, *places: int) -> None:
    """Raise a `ValueError` unless a graph has these places, and start states for the first."""
    ends = len(graph.first_arc) - 1 - graph.first_end
    if min(places) < 0 or max(places) >= ends or places[0] >= len(graph.first_start) - 1:
        raise ValueError(f"The graph lacks one of the places {places}.")


def require_departures(departures: Floats) -> None:
    """Raise a `ValueError` unless there are departures, and a search can start at each."""
    if not (len(departures) and (np.abs(departures) < _LATEST_SECONDS).all()):
        raise ValueError(f"A search cannot depart at {departures}.")


def _are_sane(seconds: Floats, profiles: Profiles) -> bool:
    """Whether no drive of some seconds is negative, or absurdly long in the worst traffic."""
    factors = profiles.factor[np.isfinite(profiles.factor)]
    slowest = seconds.max(initial=0).item() * factors.max(initial=1).item()
    return bool((seconds >= 0).all() and slowest <= _SLOWEST_ARC_SECONDS)


def _are_well_formed(profiles: Profiles) -> bool:
    """Whether each profile has a knot, and no knot lets a drive go back in time."""
    knots = len(profiles.time)
    return bool(
        all(column.shape == (knots,) and column.dtype.kind == "f" for column in profiles[1:])
        and _are_offsets(profiles.first, knots, step=1)
        and ((profiles.time >= 0) & (profiles.time <= DAY)).all()
        and (profiles.factor >= 0).all()
        and np.isfinite(profiles.slope).all()
    )


def _are_offsets(offsets: Ints, end: int, *, step: int) -> bool:
    """Whether some indices rise to `end`, by at least `step` each."""
    return bool(
        _are_below(offsets, end + 1) and offsets[-1] == end and (np.diff(offsets) >= step).all()
    )


def _are_below(indices: Ints, count: int) -> bool:
    """Whether all of some values are indices into an array of `count` entries."""
    is_list = indices.ndim == 1 and indices.dtype.kind == "i"
    return bool(is_list and ((indices >= 0) & (indices < count)).all())
