"""Computing a matrix, by a search from each place."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from drt_base import cache
from drt_base.arrays import Floats
from drt_base.compiled import kernel
from drt_base.memory import require_memory
from drt_base.threads import run_in_threads, thread_count
from network.search.factor_table import FactorTable, factor_table_bytes, make_factor_table
from network.search.forest import Forest, make_forest
from network.search.graph import Graph
from network.search.matrix import (
    PAIR,
    TOP_CODE,
    Matrix,
    QuantisedValues,
    matrix_bytes,
)
from network.search.multi_departure import Labels, SearchBatch, make_labels, search_all
from network.search.paths import Router
from network.search.pruning import pruned
from network.traffic.profiles import Profiles

MOST_LANES = 128  # More departures than this take several searches, so that labels stay small.
_ORIGINS_PER_CALL = 8
_PLACES_WORTH_PRUNING = 64  # Pruning a graph takes about as long as so many searches of it.
REMEDY = "Use fewer stops, fewer hours or a longer step between departures."


class RowSearch(NamedTuple):
    """What one thread passes to `search_all`."""

    forest: Forest
    profiles: Profiles
    table: FactorTable
    labels: Labels


class _Output(NamedTuple):
    """The matrix being filled, which threads share. Each origin is written by one of them."""

    seconds: QuantisedValues
    metres: QuantisedValues


def compute_matrix(
    router: Router,
    departures: Floats,
    *,
    threads: int | None = None,
    working_bytes: float = 0,
    use_cache: bool = True,
    remedy: str = REMEDY,
) -> Matrix:
    """Compute a matrix, or fetch it from the cache.

    Args:
        router: The roads and the places.
        departures: Evenly spaced seconds of the day.
        threads: How many threads to use. One for each core if None.
        working_bytes: The further memory that the caller will need in order to use the matrix.
        use_cache: Whether to look in the cache, and to store the matrix there.
        remedy: What to tell the user if there is too little memory.

    Raises:
        InputError: If the matrix and the caller's work cannot fit in memory.
    """
    places = len(router.places)
    count = len(departures)
    graph = router.graph
    profiles = router.roads.traffic.profiles
    starts = range(0, places, _ORIGINS_PER_CALL)

    def compute() -> cache.Arrays:
        seconds = _allocate(places, count)
        metres = _allocate(places, count)
        output = _Output(seconds, metres)
        forest = forest_among_places(graph, profiles)
        table = make_factor_table(profiles, departures)

        def make_worker() -> Callable[[int], None]:
            search = RowSearch(forest, profiles, table, make_labels(forest, min(MOST_LANES, count)))
            rows = np.empty((2, places, count), np.float32)
            return lambda start: _fill(search, rows, output, start)

        run_in_threads("Computing travel times", make_worker, starts, threads)
        return {
            "second_pairs": seconds.pairs,
            "second_codes": seconds.codes,
            "metre_pairs": metres.pairs,
            "metre_codes": metres.codes,
        }

    searching_bytes = scratch_bytes(
        router, departures, count, min(thread_count(threads), len(starts))
    )
    result_bytes = matrix_bytes(places, count)
    require_memory(
        result_bytes + max(searching_bytes, working_bytes),
        f"A matrix of {places:,} stops and {len(departures):,} departures",
        remedy,
    )
    inputs = (*graph, *profiles, departures)
    arrays = cache.cached("matrix", inputs, compute) if use_cache else compute()
    # A file does not record that a dtype is aligned, and Numba would compile again without it.
    seconds = QuantisedValues(arrays["second_pairs"].view(PAIR), arrays["second_codes"])
    metres = QuantisedValues(arrays["metre_pairs"].view(PAIR), arrays["metre_codes"])
    return Matrix(departures, seconds, metres)


def shortest_paths(router: Router) -> Iterator[tuple[Floats, Floats]]:
    """For each origin, the metres and free-flow seconds of the shortest path to every place."""
    # The same search serves, with the two quantities changing roles.
    arcs = router.graph.arcs.copy()
    arcs["seconds"] = router.graph.arcs["metres"]
    arcs["metres"] = router.graph.arcs["seconds"]
    graph = router.graph._replace(arcs=arcs, profile=np.zeros_like(router.graph.profile))
    profiles = router.roads.traffic.profiles
    forest = forest_among_places(graph, profiles)
    table = make_factor_table(profiles, np.zeros(1))
    labels = make_labels(forest, 1)
    for origin in range(len(router.places)):
        lanes = search_all(forest, profiles, table, labels, SearchBatch(origin, first=0, size=1))
        ends = labels.offset[forest.first_end :]
        yield labels.values[ends], labels.values[ends + lanes]


def forest_among_places(graph: Graph, profiles: Profiles) -> Forest:
    """What to search for trips between places. It need not reach any other state."""
    places = len(graph.first_start) - 1
    if places >= _PLACES_WORTH_PRUNING:
        graph = pruned(graph, profiles)
    return make_forest(graph, profiles)


def scratch_bytes(router: Router, departures: Floats, kept: int, threads: int) -> int:
    """The memory in which some threads search, if an origin has up to `kept` of the departures."""
    labels = 8 * min(MOST_LANES, kept) * len(router.graph.first_arc)
    rows = 8 * len(router.places) * kept
    table = factor_table_bytes(router.roads.traffic.profiles, len(departures))
    return threads * (labels + rows) + table


def _allocate(places: int, departures: int) -> QuantisedValues:
    codes = np.empty((places, places, departures), np.uint16)
    return QuantisedValues(np.empty((places, places), PAIR), codes)


@kernel
def _fill(search: RowSearch, rows: Floats, output: _Output, start: int) -> None:
    """Search from `_ORIGINS_PER_CALL` origins from `start` on, and write their rows of `output`.

    `rows` is scratch space for one origin: its seconds and its metres, by place and departure.
    """
    seconds, metres = output
    for origin in range(start, min(start + _ORIGINS_PER_CALL, rows.shape[1])):
        search_rows(search, SearchBatch(origin, 0, rows.shape[2]), rows)
        _encode(rows[0], origin, seconds)
        _encode(rows[1], origin, metres)


@kernel
def search_rows(search: RowSearch, wanted: SearchBatch, rows: Floats) -> None:
    """Write one origin's seconds and metres into `rows`, by place and `wanted` departure.

    There may be more of those than one search has lanes.
    """
    forest, profiles, table, labels = search
    for done in range(0, wanted.size, MOST_LANES):
        count = min(MOST_LANES, wanted.size - done)
        batch = SearchBatch(wanted.origin, wanted.first + done, count)
        lanes = search_all(forest, profiles, table, labels, batch)
        for place in range(rows.shape[1]):
            label = labels.values[labels.offset[forest.first_end + place] :]
            for quantity in range(2):
                values = label[quantity * lanes :]
                row = rows[quantity, place, done:]
                for lane in range(count):
                    row[lane] = values[lane]


@kernel
def _encode(rows: Floats, origin: int, output: QuantisedValues) -> None:
    """Quantise one origin's values, given by place and departure, into its row of `output`.

    A pair's least value gets code 0, and its greatest `TOP_CODE`. No value may be negative.
    """
    count = rows.shape[1]
    for place in range(len(rows)):
        values = rows[place]
        codes = output.codes[origin, place]
        # The bits of numbers that are not negative sort as they do, and compare far faster.
        bits = values.view(np.int32)
        low = high = bits[0]
        for lane in range(count):
            low = min(low, bits[lane])
            high = max(high, bits[lane])
        least = np.int32(low).view(np.float32)
        most = np.int32(high).view(np.float32)
        scale = np.float32(TOP_CODE / max(float(most - least), 1e-6))
        summed = 0
        for lane in range(count):
            codes[lane] = np.int32((values[lane] - least) * scale + np.float32(0.5))
            summed += codes[lane]
        pair = output.pairs[origin, place]
        pair.least = least
        pair.step = (most - least) / TOP_CODE
        pair.mean = least + pair.step * summed / count
