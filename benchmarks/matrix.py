"""A day of travel matrices, beside OSRM and SciPy."""

import os
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import drt
from benchmarks.harness import data, record, run_drt, seconds_of, table
from benchmarks.osrm_peer import Osrm
from drt_base import cache
from network.search.all_pairs import compute_matrix
from network.search.paths import Router
from network.snapping.snap import snap

DEPARTURES = np.arange(6 * 3600, 22 * 3600 + 1, 900.0)
REPEATS = 3
TRIPS = 10_000


def median_seconds(work: Callable[[], object], uncached: str = "matrix-*") -> float:
    """The median time of some work, with no entry in the cache that matches `uncached`."""
    times = []
    for _ in range(REPEATS):
        for path in cache.folder().glob(uncached):
            path.unlink()
        times.append(seconds_of(work))
    return statistics.median(times)


def scipy_table(router: Router) -> Callable[[], object]:
    """SciPy's search over the junctions alone, with no turns, from the junction at each stop."""
    roads, streets = router.roads, router.roads.streets
    links = np.flatnonzero(roads.connected)
    arcs = roads.traffic.seconds[links], (streets.tail[links], streets.head[links])
    graph = coo_array(arcs, shape=(len(streets.degree),) * 2).tocsr()
    sources = streets.head[router.places.link[router.places.first_position[:-1]]]
    return lambda: dijkstra(graph, indices=sources)[:, sources]


def interpolation(router: Router) -> str:
    """How often the matrix is close to an exact search, at random departures."""
    random, matrix = np.random.default_rng(1), compute_matrix(router, DEPARTURES)
    origins, destinations = random.integers(len(router.places), size=(2, TRIPS))
    times = random.uniform(DEPARTURES[0], DEPARTURES[-1], TRIPS)
    paths = router.paths(list(zip(origins, destinations, times, strict=True)))
    exact = np.array([path.seconds for path in paths])
    error = np.abs(matrix.at(matrix.seconds, origins, destinations, times) - exact)
    close = np.mean((error < 5) | (error < exact / 100))
    return (
        f"Of {TRIPS:,} trips at random departures, the matrix is within 1% or 5 s of an exact "
        f"search for {close:.2%}. The largest error is {error.max():.1f} s."
    )


def city(folder: Path) -> str:
    """Porto's stops, one thread each unless said."""
    extract, stops, traffic = (
        data(f"porto/{name}") for name in ("city.osm.pbf", "stops.csv", "traffic.csv")
    )
    points = pd.read_csv(stops)[["lon", "lat"]].to_numpy()
    roads = drt.load_roads(extract, traffic=traffic)
    router, peer = Router(roads, snap(roads, points, kerb=True)), Osrm(extract, folder)
    accuracy = interpolation(router)  # This also compiles.

    def command() -> None:
        run_drt(
            "matrix", roads=extract, stops=stops, traffic=traffic, start="06:00", end="22:00",
            threads=1, out=folder / "matrix.npz",
        )  # fmt: skip

    whole = median_seconds(command)
    cold = median_seconds(command, uncached="*-*.npz")
    osrm = seconds_of(lambda: [peer.table(points) and None for _ in DEPARTURES])
    scipy = len(DEPARTURES) * median_seconds(scipy_table(router))
    os.environ["DRT_CACHE_MB"] = "0"
    one = median_seconds(lambda: compute_matrix(router, DEPARTURES, threads=1))
    two = median_seconds(lambda: compute_matrix(router, DEPARTURES, threads=2))
    del os.environ["DRT_CACHE_MB"]
    rows = [
        ("`drt matrix`, the whole command", whole, f"{osrm / whole:.1f}× as fast as OSRM"),
        ("the same from an empty cache", cold, f"{osrm / cold:.1f}× as fast as OSRM"),
        ("its computation", one, f"{scipy / one:.0f}× SciPy, {osrm / one:.1f}× OSRM"),
        ("its computation on two threads", two, f"{one / two:.2f}× one thread"),
        ("OSRM, one table for each departure", osrm, "no traffic, no distances"),
        ("SciPy's Dijkstra, one table's time for each departure", scipy, "nor turns"),
    ]
    header = f"Porto, {len(points):,} stops, {len(DEPARTURES)} departures", "Seconds", ""
    return (
        table(header, ((what, f"{time:.1f}", note) for what, time, note in rows))
        + f"\n\n{accuracy}"
    )


def region(folder: Path) -> str:
    """Greater Porto, from an empty cache, on two threads."""
    extract, stops = data("porto/metro.osm.pbf"), data("porto/metro-stops.csv")
    loading = seconds_of(lambda: drt.load_roads(extract))
    usage = run_drt(
        "matrix", roads=extract, stops=stops, traffic=data("porto/traffic.csv"),
        start="06:00", end="22:00", threads=2, out=folder / "matrix.npz",
    )  # fmt: skip
    return (
        f"Greater Porto loads in {loading:.1f} s from an empty cache. The same day for its "
        f"{len(pd.read_csv(stops)):,} stops takes {usage.seconds:.0f} s and "
        f"{usage.gigabytes:.1f} GB on two threads."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["DRT_CACHE_DIR"] = scratch
        result = f"{city(Path(scratch))}\n\n{region(Path(scratch))}"
    record("matrix", result, "osrm-bindings", "scipy")
