"""The search graph: the turn graph of the roads, plus start and end states for some places."""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records, members, offsets
from network.roads import RoadNetwork
from network.snapping.snap import Places

ARC = np.dtype([("head", np.int32), ("seconds", np.float32), ("metres", np.float32)], align=True)


class Graph(NamedTuple):
    """A graph in compressed rows. An arc drives along its tail's link, then turns or stops.

    The states of the roads come first. Then comes a start state for each link position of each
    place, and last an end state for each place. End states have no arcs.

    Attributes:
        first_arc: Where each state's arcs start in `arcs`, and where the last ends.
        arcs: Each arc's head, its seconds at traffic factor 1 and its metres.
        profile: The traffic profile of the arcs that leave each state.
        first_start: The first start state of each place, and then `first_end`.
        first_end: The end state of place 0. That of place `p` is `first_end + p`.
    """

    first_arc: Ints
    arcs: Records
    profile: Ints
    first_start: Ints
    first_end: int


class ArcSpans(NamedTuple):
    """Which part of which link each arc of a graph drives along, as fractions of its length."""

    link: Ints
    start: Floats
    end: Floats


def build_graph(roads: RoadNetwork, places: Places) -> tuple[Graph, ArcSpans]:
    """Build the graph for searching among some places, and say what each of its arcs drives."""
    turns = roads.turns
    states = len(roads.turns.link)
    positions = np.arange(len(places.link))
    first_end = states + len(positions)
    link = np.concatenate([turns.link, places.link])
    entry = np.concatenate([np.zeros(states), places.fraction])

    # A start state has the turns of its link's first state.
    by_tail = np.argsort(turns.tail, kind="stable")
    first_turn = offsets(np.bincount(turns.tail, minlength=states))
    by_link = np.argsort(link, kind="stable")
    first_on_link = offsets(np.bincount(link, minlength=len(roads.connected)))
    turns_like = np.concatenate([np.arange(states), by_link[first_on_link[places.link]]])
    turning, index = members(first_turn, turns_like)
    turn = by_tail[index]

    # A link position is reached from every state that enters its link at or before it.
    position, index = members(first_on_link, places.link)
    ahead = entry[by_link[index]] <= places.fraction[position] + 1e-9
    position = position[ahead]
    stopping = by_link[index][ahead]
    place = np.repeat(np.arange(len(places)), np.diff(places.first_position))[position]

    tail = np.concatenate([turning, stopping])
    order = np.argsort(tail, kind="stable")
    tail = tail[order]
    end = np.concatenate([np.ones(len(turn)), places.fraction[position]])[order]
    delay = np.concatenate([roads.turn_seconds[turn], np.zeros(len(position))])[order]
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
    return graph, ArcSpans(link[tail], entry[tail], end)


def reverse(graph: Graph) -> Graph:
    """The graph with its arcs reversed, in which a trip runs from its end to its start.

    An arc takes its traffic profile from its tail. Where reversing would change that profile, the
    arc gets a tail state of its own with the former one.
    """
    places = len(graph.first_start) - 1
    states = len(graph.first_arc) - 1
    former_tail = np.repeat(np.arange(states), np.diff(graph.first_arc))
    profile = np.pad(graph.profile, (0, places))
    tail = graph.arcs["head"].astype(np.int64)
    changes = np.flatnonzero(profile[tail] != profile[former_tail])
    own = states + np.arange(len(changes))
    first_end = states + len(changes)
    starts = np.arange(graph.first_start[0], graph.first_end)
    ends = first_end + np.repeat(np.arange(places), np.diff(graph.first_start))

    arcs = np.zeros(len(tail) + len(changes) + len(starts), ARC)
    arcs[: len(tail)] = graph.arcs
    arcs["head"] = np.concatenate([former_tail, own, ends])
    tail = np.concatenate([tail, tail[changes], starts])
    tail[changes] = own
    return Graph(
        offsets(np.bincount(tail, minlength=first_end + places)).astype(np.int32),
        arcs.take(np.argsort(tail, kind="stable")),
        np.concatenate([profile, profile[former_tail[changes]]]),
        graph.first_end + np.arange(places + 1),
        first_end,
    )
