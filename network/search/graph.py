"""The graph of a matrix and of a saved plan: the roads, plus states for some places."""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records, offsets
from drt_base.compiled import inner_kernel, kernel
from network.search.road_graph import ARC, Positions, RoadGraph, is_ahead, part_of_link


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


def build_graph(roads: RoadGraph, positions: Positions) -> Graph:
    """Build the graph for searching among the places that have some `positions` on the roads."""
    states = len(roads.states)
    places = len(positions.first) - 1
    first_end = states + len(positions.state)
    link = roads.states["link"][positions.state]
    layout = _Layout(
        like=np.concatenate([np.arange(states), positions.state]),
        entry=np.concatenate([np.zeros(states), positions.fraction]),
        first_on_link=offsets(np.bincount(link, minlength=len(roads.link_metres))),
        by_link=np.argsort(link, kind="stable"),
        fraction=positions.fraction,
        end_state=first_end + np.repeat(np.arange(places), np.diff(positions.first)),
    )
    first_arc = np.zeros(first_end + places + 1, np.int64)
    _write_arcs(roads, layout, first_arc, np.zeros(0, ARC))
    first_arc[first_end:] = first_arc[first_end]
    arcs = np.zeros(first_arc[-1], ARC)
    _write_arcs(roads, layout, first_arc, arcs)
    profile = roads.states["profile"][layout.like]
    return Graph(first_arc.astype(np.int32), arcs, profile, states + positions.first, first_end)


class _Layout(NamedTuple):
    """Where the states of a graph and the positions of its places lie on the roads.

    Attributes:
        like: For each state but the end states, the state of the roads whose turns it has.
        entry: The fraction of its link at which each of those begins.
        first_on_link: Where each link's positions start in `by_link`, and where the last ends.
        by_link: The positions in the order of their links.
        fraction: How far along its link each position lies.
        end_state: The end state of each position's place.
    """

    like: Ints
    entry: Floats
    first_on_link: Ints
    by_link: Ints
    fraction: Floats
    end_state: Ints


@kernel
def _write_arcs(roads: RoadGraph, layout: _Layout, first_arc: Ints, arcs: Records) -> None:
    """Write `first_arc` up to the first end state, and the `arcs` unless there is no room for any.

    A state has an arc for each turn, and then one to each position that is ahead on its link.
    """
    count = 0
    for tail in range(len(layout.like)):
        state = roads.states[layout.like[tail]]
        entry = layout.entry[tail]
        for turn in range(state.first_arc, state.end_arc):
            stretch = part_of_link(roads, state.link, 1 - entry, roads.turn_seconds[turn])
            _write_arc(arcs, count, roads.arcs[turn].head, stretch)
            count += 1
        for index in range(layout.first_on_link[state.link], layout.first_on_link[state.link + 1]):
            position = layout.by_link[index]
            if is_ahead(layout.fraction[position], entry):
                stretch = part_of_link(roads, state.link, layout.fraction[position] - entry, 0.0)
                _write_arc(arcs, count, layout.end_state[position], stretch)
                count += 1
        first_arc[tail + 1] = count


@inner_kernel
def _write_arc(arcs: Records, index: int, head: int, stretch: tuple[float, float]) -> None:
    """Write an arc's head and the seconds and metres of its stretch, if `arcs` has room for it."""
    if index < len(arcs):
        arcs[index].head = head
        arcs[index].seconds = stretch[0]
        arcs[index].metres = stretch[1]
