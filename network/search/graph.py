"""The turn graph with places wired in, so that a trip is a plain search from states to a state."""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records, members, offsets
from network.roads import RoadNetwork
from network.snapping.places import Places

ARC = np.dtype([("head", np.int32), ("seconds", np.float32), ("metres", np.float32)], align=True)


class Graph(NamedTuple):
    """States and arcs. An arc drives along its tail's link, then turns or stops.

    The states of the roads come first. Then comes one for each berth, where trips start, and last
    one for each place, where they end.

    Attributes:
        first_arc: Where each state's arcs start, and where the last ends.
        arcs: Each arc's head, its seconds at factor 1 and its metres.
        profile: The traffic profile of each state.
        first_start: Where each place's starting states begin, and where the last ends.
        first_end: The state in which trips to place 0 end.
    """

    first_arc: Ints
    arcs: Records
    profile: Ints
    first_start: Ints
    first_end: int


class Spans(NamedTuple):
    """Which part of which link each arc of a graph drives along, as fractions of its length."""

    link: Ints
    start: Floats
    end: Floats


def wire(roads: RoadNetwork, places: Places) -> tuple[Graph, Spans]:
    """Build the graph for searching among some places."""
    turns, states, berths = roads.turns, len(roads.turns.link), np.arange(len(places.link))
    first_end = states + len(berths)
    link = np.concatenate([turns.link, places.link])
    entry = np.concatenate([np.zeros(states), places.fraction])

    # A berth has the turns of its link's first state.
    by_tail = np.argsort(turns.tail, kind="stable")
    first_turn = offsets(np.bincount(turns.tail, minlength=states))
    by_link = np.argsort(link, kind="stable")
    first_on_link = offsets(np.bincount(link, minlength=len(roads.connected)))
    model = np.concatenate([np.arange(states), by_link[first_on_link[places.link]]])
    turning, index = members(first_turn, model)
    turn = by_tail[index]

    # A berth is reached from every state that enters its link at or before it.
    berth, index = members(first_on_link, places.link)
    ahead = entry[by_link[index]] <= places.fraction[berth] + 1e-9
    berth, stopping = berth[ahead], by_link[index][ahead]
    place = np.repeat(np.arange(len(places)), np.diff(places.first_position))[berth]

    tail = np.concatenate([turning, stopping])
    order = np.argsort(tail, kind="stable")
    tail = tail[order]
    end = np.concatenate([np.ones(len(turn)), places.fraction[berth]])[order]
    delay = np.concatenate([roads.turn_seconds[turn], np.zeros(len(berth))])[order]
    share = np.maximum(end - entry[tail], 0)
    arcs = np.zeros(len(tail), ARC)
    arcs["head"] = np.concatenate([turns.head[turn], first_end + place])[order]
    arcs["seconds"] = share * roads.traffic.seconds[link[tail]] + delay
    arcs["metres"] = share * roads.streets.metres[link[tail] // 2]
    graph = Graph(
        offsets(np.bincount(tail, minlength=first_end + len(places))).astype(np.int32),
        arcs,
        np.append(roads.state_profile, roads.traffic.profile[places.link]).astype(np.int32),
        states + places.first_position,
        first_end,
    )
    return graph, Spans(link[tail], entry[tail], end)


def reverse(graph: Graph) -> Graph:
    """The graph with its arcs turned round, in which a trip runs from its end to its start.

    An arc must keep its profile, which is its tail's. So where that would change, it gets a state
    of its own to start from.
    """
    places, states = len(graph.first_start) - 1, len(graph.first_arc) - 1
    former_tail = np.repeat(np.arange(states), np.diff(graph.first_arc))
    profile, tail = np.pad(graph.profile, (0, places)), graph.arcs["head"].astype(np.int64)
    changes = np.flatnonzero(profile[tail] != profile[former_tail])
    own, first_end = states + np.arange(len(changes)), states + len(changes)
    berths = np.arange(graph.first_start[0], graph.first_end)
    ends = first_end + np.repeat(np.arange(places), np.diff(graph.first_start))

    arcs = np.zeros(len(tail) + len(changes) + len(berths), ARC)
    arcs[: len(tail)] = graph.arcs
    arcs["head"] = np.concatenate([former_tail, own, ends])
    tail = np.concatenate([tail, tail[changes], berths])
    tail[changes] = own
    return Graph(
        offsets(np.bincount(tail, minlength=first_end + places)).astype(np.int32),
        arcs.take(np.argsort(tail, kind="stable")),
        np.concatenate([profile, profile[former_tail[changes]]]),
        graph.first_end + np.arange(places + 1),
        first_end,
    )
