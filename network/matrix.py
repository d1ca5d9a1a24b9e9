"""Travel times and distances between all pairs of places, through the day."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import psutil

from network import cache
from network.arrays import Floats, Ints, Records, offsets
from network.compiled import kernel
from network.errors import InputError
from network.parallel import run_in_threads, thread_count
from network.paths import Router
from network.profiles import Profiles
from network.search.graph import Graph
from network.search.hinges import Hinges, make_hinges
from network.search.sweep import Labels, make_labels, sweep

# A value is `least + step * code`, so a pair that never changes keeps its full precision.
PAIR = np.dtype([("least", np.float64), ("step", np.float32), ("mean", np.float32)], align=True)
TOP_CODE = 65_535
MOST_LANES = 128  # More departures than this take several searches, so that labels stay small.
_ORIGINS_PER_CALL = 8


class Table(NamedTuple):
    """One quantity by origin, destination and departure, in 16 bits a value."""

    pairs: Records
    codes: Ints


class Layout(NamedTuple):
    """Which departures are kept for each origin, and where its codes lie.

    Attributes:
        first: The number of each origin's first departure.
        kept: How many it has.
        offset: Where its codes start. They run by destination, then departure.
    """

    first: Ints
    kept: Ints
    offset: Ints


@dataclass(frozen=True)
class Matrix:
    """Seconds and metres of the fastest paths, at evenly spaced departures.

    Attributes:
        departures: Seconds of the day.
        layout: The departures kept for each origin. Outside them, the nearest stands in.
        seconds: Driving times.
        metres: Distances.
    """

    departures: Floats
    layout: Layout
    seconds: Table
    metres: Table

    def __len__(self) -> int:
        return len(self.layout.first)

    def row(self, table: Table, origin: int) -> Floats:
        """The values from one origin, by destination and departure."""
        first, count, offset = (column[origin] for column in self.layout)
        codes = table.codes[offset : offset + len(self) * count].reshape(-1, count)
        if count < len(self.departures):
            codes = codes[:, np.clip(np.arange(len(self.departures)) - first, 0, count - 1)]
        pairs = table.pairs[origin, :, np.newaxis]
        return np.asarray(pairs["step"] * codes + pairs["least"].astype(np.float32))

    def at(self, table: Table, origin: Ints, destination: Ints, clock: Floats) -> Floats:
        """The values of some trips, interpolated between departures."""
        first, count, offset = (column[origin] for column in self.layout)
        position = np.interp(clock, self.departures, np.arange(len(self.departures))) - first
        position = np.clip(position, 0, count - 1)
        index = offset + destination * count
        low, high = (
            table.codes[index + side(position).astype(np.int64)] for side in (np.floor, np.ceil)
        )
        pairs = table.pairs[origin, destination]
        code = low + (high.astype(np.float64) - low) * (position % 1)
        return np.asarray(pairs["least"] + pairs["step"] * code)

    def take(self, places: Ints) -> "Matrix":
        """The matrix of some of the places, in the order given."""
        if np.array_equal(places, np.arange(len(self))):
            return self
        first, kept, offset = (column[places] for column in self.layout)

        def part(table: Table) -> Table:
            rows = (
                table.codes[start : start + len(self) * count].reshape(-1, count)[places].ravel()
                for start, count in zip(offset, kept, strict=True)
            )
            return Table(table.pairs[np.ix_(places, places)].view(PAIR), np.concatenate([*rows]))

        return Matrix(self.departures, _layout(first, kept), part(self.seconds), part(self.metres))


def static_matrix(seconds: Floats, metres: Floats) -> Matrix:
    """A matrix that is the same at every hour, and exact."""

    def table(values: Floats) -> Table:
        pairs = np.zeros(values.shape, PAIR)
        pairs["least"] = pairs["mean"] = values
        return Table(pairs, np.zeros(values.size, np.uint16))

    layout = _layout(np.zeros(len(seconds), np.int64), np.ones(len(seconds), np.int64))
    return Matrix(np.zeros(1), layout, table(seconds), table(metres))


def matrix_bytes(places: int, departures: float) -> float:
    """The memory that a matrix takes, with so many departures kept for the average origin."""
    return 2 * places**2 * (PAIR.itemsize + 2 * departures)


def require_memory(needed: float, what: str) -> None:
    """Refuse to allocate more than the machine has free."""
    if needed > (free := psutil.virtual_memory().available):
        raise InputError(
            f"{what} needs {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are free. "
            "Use fewer stops, fewer hours or a longer step between departures."
        )


def compute_matrix(
    router: Router,
    departures: Floats,
    *,
    spans: Floats | None = None,
    threads: int | None = None,
) -> Matrix:
    """Compute a matrix, or fetch it from the cache.

    Args:
        router: The roads and the places.
        departures: Evenly spaced seconds of the day.
        spans: The earliest and latest time at which each place can be left. All day if None.
        threads: How many to use.
    """
    places, last = len(router.places), len(departures) - 1
    first, final = np.zeros(places, np.int64), np.full(places, last)
    if spans is not None:
        first = np.clip(np.searchsorted(departures, spans[:, 0], side="right") - 1, 0, last)
        final = np.clip(np.searchsorted(departures, spans[:, 1]), first, last)
    layout = _layout(first, final - first + 1)
    graph, profiles = router.graph, router.roads.traffic.profiles
    lanes = min(MOST_LANES, int(layout.kept.max(initial=1)))

    def compute() -> cache.Arrays:
        seconds, metres = [
            Table(np.empty((places, places), PAIR), np.empty(places * layout.kept.sum(), np.uint16))
            for _ in ("seconds", "metres")
        ]
        hinges = make_hinges(profiles, graph, departures)

        def make_worker() -> Callable[[int], None]:
            labels = make_labels(graph, lanes)
            rows = np.empty((2, places, layout.kept.max()), np.float32)
            return lambda start: _fill(
                graph, profiles, hinges, labels, layout, rows, seconds, metres, start
            )

        starts = range(0, places, _ORIGINS_PER_CALL)
        run_in_threads("Computing travel times", make_worker, starts, threads)
        return dict(zip(names, (*seconds, *metres), strict=True))

    scratch = 8 * lanes * len(graph.first_arc) * thread_count(threads)
    require_memory(
        matrix_bytes(places, layout.kept.sum() / max(places, 1)) + scratch,
        f"A matrix of {places:,} stops and {len(departures):,} departures",
    )
    names = "second_pairs", "second_codes", "metre_pairs", "metre_codes"
    arrays = cache.cached("matrix", (*graph, *profiles, departures, *layout), compute)
    stored = [arrays[name] for name in names]
    # A file does not record that a dtype is aligned, and Numba would compile again without it.
    seconds, metres = (Table(pairs.view(PAIR), codes) for pairs, codes in (stored[:2], stored[2:]))
    return Matrix(departures, layout, seconds, metres)


def shortest_paths(router: Router) -> Iterator[tuple[Floats, Floats]]:
    """For each origin, the metres and free-flow seconds of the shortest path to every place."""
    # The same search serves, with the two quantities changing roles.
    arcs = router.graph.arcs.copy()
    arcs["seconds"], arcs["metres"] = router.graph.arcs["metres"], router.graph.arcs["seconds"]
    graph = router.graph._replace(arcs=arcs, profile=np.zeros_like(router.graph.profile))
    profiles = router.roads.traffic.profiles
    hinges, labels = make_hinges(profiles, graph, np.zeros(1)), make_labels(graph, 1)
    for origin in range(len(router.places)):
        lanes = sweep(graph, profiles, hinges, labels, origin, 0, 1)
        ends = labels.offset[graph.first_end :]
        yield labels.values[ends], labels.values[ends + lanes]


def _layout(first: Ints, count: Ints) -> Layout:
    return Layout(first, count, offsets(count * len(count))[:-1])


@kernel
def _fill(
    graph: Graph,
    profiles: Profiles,
    hinges: Hinges,
    labels: Labels,
    layout: Layout,
    rows: Floats,
    seconds: Table,
    metres: Table,
    start: int,
) -> None:
    places = len(layout.first)
    for origin in range(start, min(start + _ORIGINS_PER_CALL, places)):
        for done in range(0, layout.kept[origin], MOST_LANES):
            count = min(MOST_LANES, layout.kept[origin] - done)
            first = layout.first[origin] + done
            lanes = sweep(graph, profiles, hinges, labels, origin, first, count)
            for place in range(places):
                label = labels.values[labels.offset[graph.first_end + place] :]
                for quantity in range(2):
                    values, row = label[quantity * lanes :], rows[quantity, place, done:]
                    for lane in range(count):
                        row[lane] = values[lane]
        _encode(rows[0], layout, origin, seconds)
        _encode(rows[1], layout, origin, metres)


@kernel
def _encode(rows: Floats, layout: Layout, origin: int, table: Table) -> None:
    count = layout.kept[origin]
    for place in range(len(rows)):
        values, codes = rows[place], table.codes[layout.offset[origin] + place * count :]
        # The bits of numbers that are not negative sort as they do, and compare far faster.
        bits = values.view(np.int32)
        low, high = bits[0], bits[0]
        for lane in range(count):
            low, high = min(low, bits[lane]), max(high, bits[lane])
        least, most = np.int32(low).view(np.float32), np.int32(high).view(np.float32)
        scale, summed = np.float32(TOP_CODE / max(float(most - least), 1e-6)), 0
        for lane in range(count):
            codes[lane] = np.int32((values[lane] - least) * scale + np.float32(0.5))
            summed += codes[lane]
        pair = table.pairs[origin, place]
        pair.least, pair.step = least, (most - least) / TOP_CODE
        pair.mean = least + pair.step * summed / count
