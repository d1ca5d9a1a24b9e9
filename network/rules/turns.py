"""The turn graph: which link may follow which.

A state is "entering this link". Most links have one. A link has more where what may follow depends
on the way there: inside a restriction with via ways, and on roads closed to through traffic,
whether all day or at some hours.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from drt_base.arrays import Bools, Ints, members, offsets
from network.rules.access import Access
from network.rules.restrictions import Links
from network.streets import Streets

_NO_STATE = -1


@dataclass(frozen=True)
class Turns:
    """States and the turns between them.

    Attributes:
        link: The link of each state. A trip that starts on a link starts in its first state.
        tail: The state that each turn leaves.
        head: The state that each turn enters.
        passing: Whether each state is for through traffic on a road that admits it only at some
            hours. Only the finished graph has this.
    """

    link: Ints
    tail: Ints
    head: Ints
    passing: Bools = field(default_factory=lambda: np.zeros(0, np.bool_))

    def among(self, kept: Bools) -> "Turns":
        """The same graph with only some of its states."""
        number = np.cumsum(kept) - 1
        inside = kept[self.tail] & kept[self.head]
        return Turns(self.link[kept], number[self.tail[inside]], number[self.head[inside]])


def connected_turns(
    streets: Streets, banned: list[Links], *, usable: Bools, closing: Bools, part_time: list[int]
) -> Turns:
    """The turns of the largest part of the roads in which every link can reach every other.

    Args:
        streets: The street table, with the access of one day.
        banned: The sequences of links that may not be driven.
        usable: Whether each link is open at some time of the day.
        closing: Whether each link is closed, at least to through traffic, at some time.
        part_time: The `LOCAL` links that admit through traffic at some hours.
    """
    # A street that is a trap without a U-turn, such as a ring, gets one wherever its ways end.
    trapped = np.zeros(len(usable), np.bool_)
    for _ in range(2):
        turns = _without_banned(_possible_turns(streets, usable, trapped), banned)
        turns = turns.among(_largest_component(turns, np.ones(len(turns.tail), np.bool_)))
        trapped = np.bincount(turns.link, minlength=len(usable)) == 0
    through = streets.access == Access.THROUGH
    core = _largest_component(turns, _public_turns(turns, streets, through))
    sometimes = through.copy()
    sometimes[part_time] = True
    passing = np.zeros_like(core)
    if part_time and core.any():
        passing = _largest_component(turns, _public_turns(turns, streets, sometimes)) & ~core

    # These turns come last, so that the states do not depend on the hours of closures.
    turns = _turning_at_closures(turns, streets, closing, banned)
    local = _without_shortcuts(turns, core, _public_turns(turns, streets, through))
    whole = _with_passing(local, turns, core, passing, _public_turns(turns, streets, sometimes))
    return _in_spatial_order(whole, streets)


def _public_turns(turns: Turns, streets: Streets, through: Bools) -> Bools:
    """Whether through traffic may take each turn, given the links that it may use."""
    into = turns.link[turns.tail]
    out = turns.link[turns.head]
    ungated = (streets.barrier[streets.head[into]] == Access.THROUGH) | (out == into ^ 1)
    return np.asarray(through[into] & through[out] & ungated)


def _turning_at_closures(
    turns: Turns, streets: Streets, closing: Bools, banned: list[Links]
) -> Turns:
    """Let a vehicle turn round where its street goes on only into a road that may be closed."""
    into = turns.link[turns.tail]
    out = turns.link[turns.head]
    has_way_on = np.bincount(turns.tail, (out == into ^ 1) | ~closing[out], len(turns.link)) > 0
    first_state = np.full(len(closing), _NO_STATE)
    links, first = np.unique(turns.link, return_index=True)
    first_state[links] = first
    forbidden = [links[0] for links in banned if links == (links[0], links[0] ^ 1)]
    turning = (
        ~has_way_on & (first_state[turns.link ^ 1] != _NO_STATE) & ~np.isin(turns.link, forbidden)
    )
    turning &= ~closing[turns.link] & (streets.kind != "motorway")[turns.link // 2]
    return Turns(
        turns.link,
        np.append(turns.tail, np.flatnonzero(turning)),
        np.append(turns.head, first_state[turns.link[turning] ^ 1]),
    )


def _in_spatial_order(turns: Turns, streets: Streets) -> Turns:
    """Number the states along a Z-order curve, so that a search finds its neighbours in cache."""
    points = streets.points[streets.tail_point[turns.link]]
    low = streets.points.min(axis=0)
    extent = np.ptp(streets.points, axis=0).max() + 1e-9
    cells = ((points - low) / extent * 2**24).astype(np.int64)
    bits = (((cells >> bit) & 1) @ (1, 2) << 2 * bit for bit in range(24))
    order = np.argsort(sum(bits), kind="stable")
    number = np.argsort(order)
    return Turns(turns.link[order], number[turns.tail], number[turns.head], turns.passing[order])


def _possible_turns(streets: Streets, usable: Bools, trapped: Bools) -> Turns:
    """Every turn that the layout allows, with one state for each link."""
    links = np.flatnonzero(usable)
    by_tail = links[np.argsort(streets.tail[links], kind="stable")]
    first = offsets(np.bincount(streets.tail[links], minlength=len(streets.degree)))
    owner, index = members(first, streets.head[links])
    into = links[owner]
    out = by_tail[index]
    junction = streets.head[into]
    u_turn = out == into ^ 1
    onward = ~u_turn & (streets.barrier[junction] != Access.NONE)
    dead_end = np.bincount(into, onward, minlength=len(usable))[into] == 0
    fast = np.isin(streets.kind, ("motorway", "motorway_link", "trunk", "trunk_link", "ferry"))
    has_room = (streets.degree[junction] >= 3) | trapped[into] | trapped[out]
    may_turn_round = dead_end | (has_room & ~fast[into // 2])
    allowed = onward | (u_turn & may_turn_round)
    return Turns(np.arange(len(usable)), into[allowed], out[allowed])


def _without_banned(turns: Turns, banned: list[Links]) -> Turns:
    """Remove banned sequences. The beginning of a long one gets a state that remembers it."""
    forbidden = set(banned)
    beginnings = sorted({links[:length] for links in banned for length in range(2, len(links))})
    state = {links: len(turns.link) + number for number, links in enumerate(beginnings)}
    watched = sorted({links[0] for links in banned})
    first = np.searchsorted(turns.tail, np.arange(len(turns.link) + 1))
    added = []
    for driven in [*zip(watched), *beginnings]:
        for link in turns.head[first[driven[-1]] : first[driven[-1] + 1]].tolist():
            endings = [(*driven[start:], link) for start in range(len(driven))]
            if forbidden.isdisjoint(endings):
                head = next((state[ending] for ending in endings if ending in state), link)
                added.append((state.get(driven, driven[0]), head))
    plain = ~np.isin(turns.tail, watched)
    tail, head = np.array(added, np.int64).reshape(-1, 2).T
    return Turns(
        np.concatenate([turns.link, np.array([links[-1] for links in beginnings], np.int64)]),
        np.concatenate([turns.tail[plain], tail]),
        np.concatenate([turns.head[plain], head]),
    )


def _largest_component(turns: Turns, used: Bools) -> Bools:
    """The states of the largest strongly connected part, over some of the turns."""
    size = len(turns.link)
    if not used.any():
        return np.zeros(size, np.bool_)
    graph = coo_array((np.ones(used.sum()), (turns.tail[used], turns.head[used])), (size, size))
    _, component = connected_components(graph, connection="strong")
    inner = used & (component[turns.tail] == component[turns.head])
    sizes = np.bincount(component[turns.tail[inner]], minlength=1)
    return np.asarray((component == sizes.argmax()) & inner.any())


def _without_shortcuts(turns: Turns, core: Bools, public: Bools) -> Turns:
    """Let a trip use the roads outside the public core only at its start and at its end.

    Each state outside stands for "not yet in the core", and gets a copy for "past the core", from
    which there is no way back.
    """
    outside = np.flatnonzero(~core)
    copy = np.zeros(len(core), np.int64)
    copy[outside] = len(core) + np.arange(len(outside))
    tail = turns.tail
    head = turns.head
    kept = ~core[tail] | (core[head] & public)
    leaving = core[tail] & ~core[head]
    beyond = ~core[tail] & ~core[head]
    return Turns(
        np.concatenate([turns.link, turns.link[outside]]),
        np.concatenate([tail[kept], tail[leaving], copy[tail[beyond]]]),
        np.concatenate([head[kept], copy[head[leaving]], copy[head[beyond]]]),
    )


def _with_passing(local: Turns, turns: Turns, core: Bools, passing: Bools, public: Bools) -> Turns:
    """Add a way through the roads that are public only at some hours, as copies of their states.

    Args:
        local: The graph so far. Its first states are those of `turns`.
        turns: The graph with one state for each link, or each position in a restriction.
        core: The states of `turns` that are public all day.
        passing: The other states that through traffic may use at some hours.
        public: The turns that it may then take.
    """
    number = np.arange(len(core))
    number[passing] = len(local.link) + np.arange(passing.sum())
    admitted = core | passing
    added = public & admitted[turns.tail] & admitted[turns.head]
    added &= passing[turns.tail] | passing[turns.head]
    link = np.append(local.link, turns.link[passing])
    return Turns(
        link,
        np.append(local.tail, number[turns.tail[added]]),
        np.append(local.head, number[turns.head[added]]),
        np.arange(len(link)) >= len(local.link),
    )
