"""The index of a road network, and the labels of the places that it is asked about."""

import threading
import weakref
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from drt_base import cache
from drt_base.arrays import Floats, Ints, offsets
from drt_base.compiled import inner_kernel, kernel
from drt_base.memory import require_memory
from drt_base.progress import progress_bar
from drt_base.threads import run_in_threads
from network.geometry import displacement
from network.index.hierarchy import INWARD, OUTWARD, Hierarchy, contract
from network.index.labels import (
    HubLabels,
    Labelling,
    LabelWorkspace,
    Seeds,
    label_core,
    label_points,
    make_label_workspace,
)
from network.index.regimes import Regimes, find_regimes
from network.roads import RoadNetwork
from network.rules.turns import Turns
from network.snapping.snap import Places
from network.sparse import lightest_arcs

CLOSED_SECONDS = 1e6  # What a closed road takes in a regime: longer than any wait for it to open.
_CORE_HUBS = 30_000  # Only the most important states keep labels, which bounds time and memory.
_SAMPLED_TREES = 8
_SAMPLED_PATHS = 50  # In each tree.
_USUAL_ENTRIES = 100  # In a label. More room is made when it runs out.
_LABELS_PER_CALL = 4000
_PLACES_PER_BATCH = 1000
_INDEXES: weakref.WeakKeyDictionary[RoadNetwork, "TravelIndex"] = weakref.WeakKeyDictionary()


class _Links(NamedTuple):
    """What it takes to join a position on a link to the hubs at the link's two ends.

    Attributes:
        seconds: Each link's time at factor 1.
        metres: Its length.
        profile: Its traffic profile, for a trip that starts on it.
        first_option: Where its options in direction `d` start, at index `2 * link + d`. An outward
            option is a turn at its end, and an inward option one of its states.
        option_hub: The hub of each option.
        option_seconds: The delay of its turn.
        option_profile: The traffic profile under which it is driven.
        factors: The `Regimes.factors`.
        fall: The `Regimes.fall`.
    """

    seconds: Floats
    metres: Floats
    profile: Ints
    first_option: Ints
    option_hub: Ints
    option_seconds: Floats
    option_profile: Ints
    factors: Floats
    fall: Floats


class TravelIndex:
    """The regimes and the hub labels of one road network under its traffic. Threads may share one.

    Attributes:
        regimes: The static metrics that the labels hold, and their curves.
        hub_count: How many hubs a label can name: the states of the roads, and their links.
    """

    def __init__(self, roads: RoadNetwork) -> None:
        """Build the index or fetch it from the cache. `index_of` does so once for each network."""
        turns = roads.turns
        link = turns.link[turns.tail]
        seconds = roads.traffic.seconds[link] + roads.turn_seconds
        metres = roads.streets.metres[link // 2]
        profile = roads.state_profile[turns.tail]
        profiles = roads.traffic.profiles
        # A trip that starts on a link may meet another profile there than one that passes through.
        start_profile = roads.traffic.profile[link]

        def compute() -> cache.Arrays:
            use = _use_of_states(turns, seconds)[turns.tail]
            both = np.append(profile, start_profile)
            regimes = find_regimes(profiles, both, np.tile(seconds, 2), np.tile(use, 2))
            weights = np.empty((len(link), regimes.factors.shape[1] + 1), np.float32)
            _weigh_arcs(regimes, profile, seconds, metres, weights)
            hierarchy = contract(len(turns.link), turns.tail, turns.head, weights)
            core = _core_labels(hierarchy)
            return {
                f"{type(part).__name__}.{name}": array
                for part in (regimes, hierarchy, core)
                for name, array in part._asdict().items()
            }

        key = (turns.tail, turns.head, seconds, metres, profile, start_profile, *profiles)
        stored = cache.cached("index", key, compute)
        self.regimes = Regimes._make(stored[f"Regimes.{name}"] for name in Regimes._fields)
        hierarchy = Hierarchy._make(stored[f"Hierarchy.{name}"] for name in Hierarchy._fields)
        core = HubLabels._make(stored[f"HubLabels.{name}"] for name in HubLabels._fields)
        self._labelling = Labelling(hierarchy, core, len(core.first) // 2)
        self._links = _links_of(roads, hierarchy, self.regimes)
        self.hub_count = len(turns.link) + len(roads.traffic.seconds)
        self._most_options = int(np.diff(self._links.first_option).max())
        self._per_thread = threading.local()

    def labels(self, places: Places) -> HubLabels:
        """Search the labels of some places."""
        columns = self.regimes.factors.shape[1] + 1
        most_seeds = 2 * len(places.link) * (1 + self._most_options)
        seeds = Seeds(
            np.zeros(2 * len(places) + 1, np.int64),
            np.empty(most_seeds, np.int32),
            np.empty((most_seeds, columns), np.float32),
        )
        positions = _Positions(places.first_position, places.link.astype(np.int64), places.fraction)
        _find_seeds(self._links, positions, len(self._labelling.hierarchy.hub_of_state), seeds)
        labels = _blank_labels(len(places), 2 * len(places) * _USUAL_ENTRIES, columns)
        done = 0
        workspace = self._workspace()
        while (done := label_points(self._labelling, workspace, seeds, labels, done)) < 2 * len(
            places
        ):
            labels = _with_room(labels, len(places), 2 * len(labels.hubs))
        return _trimmed(labels)

    def _workspace(self) -> LabelWorkspace:
        if not hasattr(self._per_thread, "workspace"):
            self._per_thread.workspace = make_label_workspace(
                self.hub_count, self.regimes.factors.shape[1] + 1
            )
        workspace: LabelWorkspace = self._per_thread.workspace
        return workspace


def index_of(roads: RoadNetwork) -> TravelIndex:
    """The index of a road network. It is built on first use, and kept as long as the network."""
    if roads not in _INDEXES:
        _INDEXES[roads] = TravelIndex(roads)
    return _INDEXES[roads]


class PlaceLabels:
    """The labels of a list of places that can grow. An entry, once written, never changes.

    Attributes:
        regimes: The metrics of the labels.
        hub_count: How many hubs a label can name.
        labels: Those of all the places so far. Adding places may replace it with a larger copy.
        points: The metres east and north of each place from a point on the roads. Likewise.
    """

    def __init__(self, roads: RoadNetwork, places: Places, threads: int | None) -> None:
        """Label some places, on so many threads; by default, one for each core.

        Raises:
            InputError: If their labels cannot fit in memory.
        """
        self._index = index_of(roads)
        self.regimes = self._index.regimes
        self.hub_count = self._index.hub_count
        self._count = 0
        self._centre = roads.streets.points[0]
        self.points = np.zeros((len(places), 2), np.float32)
        columns = self.regimes.factors.shape[1] + 1
        require_memory(
            2 * len(places) * _USUAL_ENTRIES * 4 * (columns + 1) * 1.5,
            f"An index of {len(places):,} stops",
            "Use fewer stops and addresses, or split the day into shorter parts.",
        )
        # Untouched room takes no memory, and spares copying the labels as they come in.
        self.labels = _blank_labels(len(places), 4 * len(places) * _USUAL_ENTRIES, columns)
        self.add(places, threads)

    def __len__(self) -> int:
        return self._count

    @property
    def static(self) -> bool:
        """Whether every drive takes the same time at every hour."""
        upper = self.regimes.upper
        return upper.shape[1] == 1 and bool(np.allclose(upper, upper[0], rtol=1e-9, atol=0))

    def add(self, places: Places, threads: int | None = 1) -> None:
        """Label more places, which get the next numbers."""
        count = self._count + len(places)
        if count > len(self.points):
            self.points = np.resize(self.points, (2 * count, 2))
        self.points[self._count : count] = displacement(self._centre, places.points)
        if len(places) <= _PLACES_PER_BATCH:
            self._append(self._index.labels(places))
            return
        batches = np.array_split(np.arange(len(places)), len(places) // _PLACES_PER_BATCH)

        def make_worker() -> Callable[[Ints], HubLabels]:
            return lambda batch: self._index.labels(places.take(batch))

        found = run_in_threads("Indexing the stops", make_worker, batches, threads)
        found.reverse()
        while found:
            self._append(found.pop())

    def _append(self, more: HubLabels) -> None:
        count = self._count + len(more.first) // 2
        start = self.labels.first[2 * self._count]
        end = start + len(more.hubs)
        if 2 * count >= len(self.labels.first) or end > len(self.labels.hubs):
            self.labels = _with_room(self.labels, 2 * count, 2 * end)
        self.labels.hubs[start:end] = more.hubs
        self.labels.weights[start:end] = more.weights
        self.labels.first[2 * self._count + 1 : 2 * count + 1] = start + more.first[1:]
        self._count = count


def _blank_labels(points: int, entries: int, columns: int) -> HubLabels:
    first = np.zeros(2 * points + 1, np.int64)
    return HubLabels(first, np.empty(entries, np.uint32), np.empty((entries, columns), np.float32))


def _with_room(labels: HubLabels, points: int, entries: int) -> HubLabels:
    """A copy of some labels with room for so many points and entries in all."""
    larger = _blank_labels(points, entries, labels.weights.shape[1])
    used = labels.first.max()
    larger.first[: len(labels.first)] = labels.first
    larger.hubs[:used] = labels.hubs[:used]
    larger.weights[:used] = labels.weights[:used]
    return larger


def _trimmed(labels: HubLabels) -> HubLabels:
    """A view of complete labels without their free space."""
    return HubLabels(
        labels.first, labels.hubs[: labels.first[-1]], labels.weights[: labels.first[-1]]
    )


def _core_labels(hierarchy: Hierarchy) -> HubLabels:
    """The labels of the most important hubs. Each is made from those of the hubs above it."""
    states = len(hierarchy.hub_of_state)
    hubs = min(states, _CORE_HUBS)
    columns = hierarchy.weights.shape[1]
    core = _blank_labels(hubs, hubs * _USUAL_ENTRIES, columns)
    workspace = make_label_workspace(states, columns)
    done = 0
    with progress_bar("Labelling the roads", 2 * hubs) as report:
        while done < 2 * hubs:
            until = min(done + _LABELS_PER_CALL, 2 * hubs)
            done = label_core(Labelling(hierarchy, core, 0), workspace, done, until)
            if done < until:
                core = _with_room(core, hubs, 2 * len(core.hubs))
            report(done)
    return _trimmed(core)


def _use_of_states(turns: Turns, seconds: Floats) -> Floats:
    """How many of a sample of fastest paths pass each state, plus a little for every state."""
    states = len(turns.link)
    sample = np.random.default_rng(0).integers(states, size=(_SAMPLED_TREES, _SAMPLED_PATHS))
    arcs = lightest_arcs(turns.tail, turns.head, seconds, states)
    use = np.full(states, _SAMPLED_TREES * _SAMPLED_PATHS / np.sqrt(states) / 4)
    for origin, *ends in sample:
        _, before = dijkstra(arcs, indices=origin, return_predecessors=True)
        at = np.array(ends)
        while len(at := before[at][before[at] >= 0]):
            np.add.at(use, at, 1)
    return use


def _links_of(roads: RoadNetwork, hierarchy: Hierarchy, regimes: Regimes) -> _Links:
    turns = roads.turns
    _, first_states = np.unique(turns.link, return_index=True)
    leaving = np.flatnonzero(np.isin(turns.tail, first_states))  # A trip starts in such a state.
    left = turns.link[turns.tail[leaving]]
    owner = np.append(2 * left + OUTWARD, 2 * turns.link + INWARD)
    order = np.argsort(owner, kind="stable")
    states = np.append(turns.head[leaving], np.arange(len(turns.link)))
    return _Links(
        seconds=roads.traffic.seconds,
        metres=roads.streets.metres.repeat(2),
        profile=roads.traffic.profile,
        first_option=offsets(np.bincount(owner, minlength=2 * len(roads.traffic.seconds))),
        option_hub=hierarchy.hub_of_state[states[order]],
        option_seconds=np.append(roads.turn_seconds[leaving], np.zeros(len(turns.link)))[order],
        option_profile=np.append(roads.traffic.profile[left], roads.state_profile)[order],
        factors=regimes.factors,
        fall=regimes.fall,
    )


class _Positions(NamedTuple):
    """The link positions of some places, as in `Places`."""

    first: Ints
    link: Ints
    fraction: Floats


@inner_kernel
def _weigh(factors: Floats, fall: float, seconds: float, metres: float, row: Floats) -> None:
    """Write the weights of a stretch of road, given its profile's `factors` and `fall`."""
    for regime in range(len(factors)):
        taken = min(seconds * factors[regime] * (1 + fall * seconds), CLOSED_SECONDS)
        row[regime] = taken if seconds > 0 else 0.0
    row[len(factors)] = metres


@kernel
def _weigh_arcs(
    regimes: Regimes, profile: Ints, seconds: Floats, metres: Floats, weights: Floats
) -> None:
    """Write a row of `weights` for each arc, from its profile, seconds and metres."""
    for arc in range(len(profile)):
        own = profile[arc]
        _weigh(regimes.factors[own], regimes.fall[own], seconds[arc], metres[arc], weights[arc])


@kernel
def _find_seeds(links: _Links, positions: _Positions, states: int, seeds: Seeds) -> None:
    """Write the seeds of both labels of each place. `seeds` must have room for them.

    A drive that stays on one link passes no state. So each link is a hub too, numbered after the
    `states`, which stands for the start of the link. The drive to it counts as negative.
    """
    count = 0
    for label in range(len(seeds.first) - 1):
        place, direction = divmod(label, 2)
        for position in range(positions.first[place], positions.first[place + 1]):
            link = positions.link[position]
            fraction = positions.fraction[position]
            share = fraction if direction == INWARD else 1 - fraction
            own = 2 * link + direction
            for option in range(links.first_option[own], links.first_option[own + 1]):
                profile = links.option_profile[option]
                seconds = share * links.seconds[link] + links.option_seconds[option]
                metres = share * links.metres[link]
                row = seeds.weights[count]
                _weigh(links.factors[profile], links.fall[profile], seconds, metres, row)
                seeds.hubs[count] = links.option_hub[option]
                count += 1
            seeds.hubs[count] = states + link
            _weigh_within_link(links, link, fraction, direction, seeds.weights[count])
            count += 1
        seeds.first[label + 1] = count


@inner_kernel
def _weigh_within_link(
    links: _Links, link: int, fraction: float, direction: int, row: Floats
) -> None:
    """Write the weights of a link from its start to a fraction of it; negative, if outward."""
    profile = links.profile[link]
    _weigh(
        links.factors[profile], links.fall[profile], links.seconds[link], links.metres[link], row
    )
    for column in range(len(row)):
        if column == len(row) - 1 or row[column] < CLOSED_SECONDS:
            row[column] *= fraction if direction == INWARD else -fraction
