"""Computing a matrix, by a search from each place."""

from collections.abc import Callable, Iterator

import numpy as np

from drt_base import cache
from drt_base.arrays import Floats
from drt_base.compiled import kernel
from drt_base.memory import require_memory
from drt_base.threads import run_in_threads, thread_count
from network.search.graph import Graph
from network.search.hinges import Hinges, hinges_bytes, make_hinges
from network.search.matrix import (
    PAIR,
    TOP_CODE,
    Layout,
    Matrix,
    QuantisedValues,
    make_layout,
    matrix_bytes,
)
from network.search.paths import Router
from network.search.sweep import Labels, make_labels, sweep
from network.traffic.profiles import Profiles

MOST_LANES = 128  # More departures than this take several searches, so that labels stay small.
_ORIGINS_PER_CALL = 8


def compute_matrix(
    router: Router,
    departures: Floats,
    *,
    spans: Floats | None = None,
    threads: int | None = None,
    working_bytes: float = 0,
    remedy: str = "Use fewer stops, fewer hours or a longer step between departures.",
) -> Matrix:
    """Compute a matrix, or fetch it from the cache.

    Args:
        router: The roads and the places.
        departures: Evenly spaced seconds of the day.
        spans: The earliest and latest time at which each place can be left. All day if None.
        threads: How many to use.
        working_bytes: The further memory that the caller will need in order to use the matrix.
        remedy: What to tell the user if there is too little memory.

    Raises:
        InputError: If the matrix and the caller's work cannot fit in memory.
    """
    places, last = len(router.places), len(departures) - 1
    first, final = np.zeros(places, np.int64), np.full(places, last)
    if spans is not None:
        first = np.clip(np.searchsorted(departures, spans[:, 0], side="right") - 1, 0, last)
        final = np.clip(np.searchsorted(departures, spans[:, 1]), first, last)
    layout = make_layout(first, final - first + 1)
    graph, profiles = router.graph, router.roads.traffic.profiles
    most_kept = int(layout.kept.max(initial=1))
    lanes = min(MOST_LANES, most_kept)
    starts = range(0, places, _ORIGINS_PER_CALL)

    def compute() -> cache.Arrays:
        seconds, metres = [
            QuantisedValues(
                np.empty((places, places), PAIR), np.empty(places * layout.kept.sum(), np.uint16)
            )
            for _ in ("seconds", "metres")
        ]
        hinges = make_hinges(profiles, graph, departures)

        def make_worker() -> Callable[[int], None]:
            labels = make_labels(graph, lanes)
            rows = np.empty((2, places, most_kept), np.float32)
            return lambda start: _fill(
                graph, profiles, hinges, labels, layout, rows, seconds, metres, start
            )

        run_in_threads("Computing travel times", make_worker, starts, threads)
        return dict(zip(names, (*seconds, *metres), strict=True))

    per_thread = 8 * (lanes * len(graph.first_arc) + places * most_kept)
    scratch = per_thread * min(thread_count(threads), len(starts))
    scratch += hinges_bytes(profiles, len(departures))
    require_memory(
        matrix_bytes(places, layout.kept.sum() / max(places, 1)) + max(scratch, working_bytes),
        f"A matrix of {places:,} stops and {len(departures):,} departures",
        remedy,
    )
    names = "second_pairs", "second_codes", "metre_pairs", "metre_codes"
    arrays = cache.cached("matrix", (*graph, *profiles, departures, *layout), compute)
    stored = [arrays[name] for name in names]
    # A file does not record that a dtype is aligned, and Numba would compile again without it.
    seconds, metres = (
        QuantisedValues(pairs.view(PAIR), codes) for pairs, codes in (stored[:2], stored[2:])
    )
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


@kernel
def _fill(
    graph: Graph,
    profiles: Profiles,
    hinges: Hinges,
    labels: Labels,
    layout: Layout,
    rows: Floats,
    seconds: QuantisedValues,
    metres: QuantisedValues,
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
def _encode(rows: Floats, layout: Layout, origin: int, table: QuantisedValues) -> None:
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
