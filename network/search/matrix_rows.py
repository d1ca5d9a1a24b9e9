"""A matrix from some places to some others, searched and handed over one origin at a time."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from drt_base.arrays import Floats, offsets
from drt_base.memory import require_memory
from drt_base.threads import thread_count
from network.search.all_pairs import (
    MOST_LANES,
    REMEDY,
    RowSearch,
    forest_among_places,
    scratch_bytes,
    search_rows,
)
from network.search.factor_table import make_factor_table
from network.search.graph import Graph
from network.search.multi_departure import SearchBatch, make_labels
from network.search.paths import Router


def matrix_rows(
    router: Router, origins: range, destinations: int, departures: Floats, threads: int | None
) -> Generator[tuple[Floats, Floats], None, None]:
    """For each origin, the seconds and the metres by destination and departure. None is kept.

    Args:
        router: The roads and the places.
        origins: The numbers of the places to search from, in steps of one.
        destinations: How many places to search to. They are the router's first.
        departures: Seconds of the day.
        threads: How many threads to use. Whoever takes the rows counts as one while it works.

    Raises:
        InputError: If not even a row for each thread fits in memory.
    """
    profiles = router.roads.traffic.profiles
    threads = min(thread_count(threads), max(len(origins), 1))
    require_memory(
        scratch_bytes(router, departures, len(departures), threads),
        f"A search for {len(router.places):,} stops and {len(departures):,} departures",
        REMEDY,
    )
    forest = forest_among_places(_between(router.graph, origins, destinations), profiles)
    table = make_factor_table(profiles, departures)
    labels = [make_labels(forest, min(MOST_LANES, len(departures))) for _ in range(threads)]

    def row(origin: int) -> tuple[Floats, Floats]:
        # No more origins are under way than there are labels, so none are shared.
        search = RowSearch(forest, profiles, table, labels[origin % threads])
        rows = np.empty((2, destinations, len(departures)), np.float32)
        search_rows(search, SearchBatch(origin, first=0, size=len(departures)), rows)
        return rows[0], rows[1]

    if threads == 1:
        yield from map(row, origins)
        return
    under_way: deque[Future[tuple[Floats, Floats]]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for origin in origins:
            under_way.append(pool.submit(row, origin))
            if len(under_way) == threads:
                yield under_way.popleft().result()
        yield from (one.result() for one in under_way)


def _between(graph: Graph, origins: range, destinations: int) -> Graph:
    """The graph without the arcs that leave a place that is no origin, or reach no destination.

    Pruning can then drop every road that only trips between other pairs would need.
    """
    tail = np.repeat(np.arange(len(graph.first_arc) - 1), np.diff(graph.first_arc))
    on_road = tail < graph.first_start[0]
    at_origin = (graph.first_start[origins.start] <= tail) & (
        tail < graph.first_start[origins.stop]
    )
    kept = (on_road | at_origin) & (graph.arcs["head"] < graph.first_end + destinations)
    first_arc = offsets(kept.astype(np.int64))[graph.first_arc].astype(np.int32)
    return graph._replace(first_arc=first_arc, arcs=graph.arcs.compress(kept))
