"""The turn graph of the roads alone, on which a trip starts and ends part of the way along a link.

Unlike `Graph`, it has no states for places. So one serves any number of them, and a new place
costs nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records, offsets
from drt_base.compiled import inner_kernel
from network.roads import RoadNetwork

ARC = np.dtype([("head", np.int32), ("seconds", np.float32), ("metres", np.float32)], align=True)
# A state's arcs are those from `first_arc` up to `end_arc`.
_STATE = np.dtype(
    [("first_arc", np.int32), ("end_arc", np.int32), ("link", np.int32), ("profile", np.int32)],
    align=True,
)
_SAME_SPOT = 1e-9  # A position that is behind another by this share of a link is not behind it.


class RoadGraph(NamedTuple):
    """A graph in compressed rows. An arc drives along its tail's link, and then turns.

    Attributes:
        states: The arcs, the link and the traffic profile of each state.
        arcs: Each arc's head, its seconds at traffic factor 1 and its metres.
        turn_seconds: The part of each arc's seconds that its turn takes.
        link_seconds: The seconds of each link at traffic factor 1.
        link_metres: The length of each link.
        first_on_link: Where each link's states start in `by_link`, and where the last ends.
        by_link: The states in the order of their links. A trip starts in its link's first state.
    """

    states: Records
    arcs: Records
    turn_seconds: Floats
    link_seconds: Floats
    link_metres: Floats
    first_on_link: Ints
    by_link: Ints


class Positions(NamedTuple):
    """The link positions of some places.

    Attributes:
        first: Where each place's positions start, and where the last ends.
        state: The state in which a trip from each position starts.
        fraction: How far along that state's link each position lies, from 0 to 1.
    """

    first: Ints
    state: Ints
    fraction: Floats


def build_road_graph(roads: RoadNetwork) -> RoadGraph:
    """Lay the turns of a network out for searching."""
    turns = roads.turns
    by_tail = np.argsort(turns.tail, kind="stable")
    first_arc = offsets(np.bincount(turns.tail, minlength=len(turns.link)))
    states = np.zeros(len(turns.link), _STATE)
    states["first_arc"] = first_arc[:-1]
    states["end_arc"] = first_arc[1:]
    states["link"] = turns.link
    states["profile"] = roads.state_profile
    link_seconds = np.ascontiguousarray(roads.traffic.seconds, np.float64)
    link_metres = roads.streets.metres.repeat(2).astype(np.float64)
    turn_seconds = roads.turn_seconds[by_tail].astype(np.float64)
    driven = turns.link[turns.tail[by_tail]]
    arcs = np.zeros(len(by_tail), ARC)
    arcs["head"] = turns.head[by_tail]
    arcs["seconds"] = link_seconds[driven] + turn_seconds
    arcs["metres"] = link_metres[driven]
    return RoadGraph(
        states=states,
        arcs=arcs,
        turn_seconds=turn_seconds,
        link_seconds=link_seconds,
        link_metres=link_metres,
        first_on_link=offsets(np.bincount(turns.link, minlength=len(link_metres))),
        by_link=np.argsort(turns.link, kind="stable").astype(np.int64),
    )


@inner_kernel
def part_of_link(graph: RoadGraph, link: int, share: float, turn: float) -> tuple[float, float]:
    """The seconds at traffic factor 1 and the metres of a `share` of a link.

    The seconds include a `turn` of so many at its end. Both have the precision of an arc.
    """
    share = max(share, 0.0)
    seconds = np.float32(share * graph.link_seconds[link] + turn)
    metres = np.float32(share * graph.link_metres[link])
    return np.float64(seconds), np.float64(metres)


@inner_kernel
def is_ahead(fraction: float, other: float) -> bool:
    """Whether a vehicle at the `other` fraction of a link still comes to `fraction` of it."""
    return other <= fraction + _SAME_SPOT


@inner_kernel
def stop_ahead(
    graph: RoadGraph, positions: Positions, place: int, link: int, fraction: float
) -> float:
    """The fraction of a place's next position on a link, from `fraction` on; infinite if none."""
    nearest = math.inf
    for position in range(positions.first[place], positions.first[place + 1]):
        if graph.states[positions.state[position]].link == link:
            own = positions.fraction[position]
            if is_ahead(own, fraction):
                nearest = min(nearest, own)
    return nearest
