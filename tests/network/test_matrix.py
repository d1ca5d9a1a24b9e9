"""The compiled searches against a plain one, and the matrix's storage."""

import heapq
import math
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import drt
from drt.model.times import clock
from network.geometry import step_metres
from network.search.all_pairs import compute_matrix
from network.search.paths import Router
from network.snapping.snap import snap
from tests.towns import HELSINKI, LINE_STOPS, csv, line_road, lines, point, stops

SIDE, DAY = 5, 86_400
CLASSES = ("primary", "secondary", "residential")


def random_town(random, knots):
    """A grid with random lengths, speeds, one-way streets and traffic."""
    grid = nx.grid_2d_graph(SIDE, SIDE)
    edges = [
        (start, end, random.uniform(300, 6000), random.uniform(15, 60), random.choice(CLASSES),
         min(start + end) >= 1 and max(start + end) < SIDE - 1 and sum(start) % 2 == 0)
        for start, end in grid.edges
    ]  # fmt: skip
    table = pd.DataFrame(
        edges, columns=["start", "end", "length", "speed_kmh", "highway", "oneway"]
    )
    shapes = [[500 * np.array(start), 500 * np.array(end)] for start, end, *_ in edges]
    curves = {
        road: (np.sort(random.choice(1440, knots, replace=False)) * 60, random.uniform(1, 4, knots))
        for road in CLASSES
    }
    rows = [
        (road, clock(time), factor)
        for road in CLASSES
        for time, factor in zip(*curves[road], strict=True)
    ]
    traffic = pd.DataFrame(rows, columns=["road", "time", "factor"])
    layer = lines(*shapes, **table.iloc[:, 2:].to_dict("list"))
    return edges, curves, drt.load_roads(layer, traffic=traffic)


def dijkstra(edges, curves, origin, departure):
    """(seconds, metres) to each junction. A vehicle may wait before a street if that is faster."""

    def arrival(time, seconds, road):
        knots, factors = curves[road]
        starts = np.append(time + (knots - time) % DAY, time)
        return (starts + seconds * np.interp(starts, knots, factors, period=DAY)).min()

    found, queue = {}, [(departure, 0.0, origin)]
    while queue:
        time, metres, junction = heapq.heappop(queue)
        if junction not in found:
            found[junction] = time - departure, metres
            for start, end, length, speed, road, one_way in edges:
                if start == junction or (end == junction and not one_way):
                    other = end if start == junction else start
                    reached = arrival(time, 3.6 * length / speed, road)
                    heapq.heappush(queue, (reached, metres + length, other))
    return found


@pytest.mark.parametrize(("seed", "knots"), list(product(range(3), [1, 6, 24, 200])))
def test_matrix_and_paths_agree_with_a_plain_time_dependent_dijkstra(seed, knots):
    # Many knots make falls steep enough for waiting, and trips that outrun the factor table.
    random = np.random.default_rng(seed)
    edges, curves, roads = random_town(random, knots)
    junctions = list(product(range(SIDE), repeat=2))
    table = stops(**{str(one): 500 * np.array(one) for one in junctions})
    matrix = drt.travel_matrix(roads, table, start="05:00", end="29:00", step_minutes=10)
    router = Router(roads, snap(roads, table[["lon", "lat"]].to_numpy()))
    for origin, slot in random.integers((len(junctions), len(matrix.departures)), size=(12, 2)):
        found = dijkstra(edges, curves, junctions[origin], matrix.departures[slot])
        seconds, metres = np.array([found[one] for one in junctions]).T
        paths = router.paths([(origin, end, matrix.departures[slot]) for end in range(len(table))])
        assert [path.seconds for path in paths] == pytest.approx(seconds, abs=0.05)
        assert matrix.seconds[origin, :, slot] == pytest.approx(seconds, abs=0.3)
        assert matrix.metres[origin, :, slot] == pytest.approx(metres, abs=0.5)


@pytest.fixture(scope="module")
def helsinki():
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf")
    return Router(roads, snap(roads, roads.bus_stops[["lon", "lat"]].to_numpy(), kerb=True))


def test_matrix_path_and_drawing_come_from_one_time_model(helsinki):
    matrix, random = compute_matrix(helsinki, np.arange(6, 11) * 3600.0), np.random.default_rng(0)
    for origin, end, slot in random.integers((len(matrix), len(matrix), 5), size=(200, 3)):
        path = helsinki.path(origin, end, matrix.departures[slot])
        assert matrix.row(matrix.seconds, origin)[end, slot] == pytest.approx(
            path.seconds, abs=0.02
        )
        drawn = helsinki.geometry(path)
        assert step_metres(drawn).sum() == pytest.approx(path.metres, abs=1)
        assert drawn[-1] == pytest.approx(helsinki.places.points[end], abs=2e-5)
    assert (matrix.row(matrix.seconds, 0)[1:, 2] > 1.1 * matrix.row(matrix.seconds, 0)[1:, 0]).any()


def test_the_number_of_threads_changes_nothing(helsinki, monkeypatch):
    monkeypatch.setenv("DRT_CACHE_MB", "0")
    one, three = (compute_matrix(helsinki, np.arange(9) * 901.0, threads=n) for n in (1, 3))
    assert one.seconds.codes is not three.seconds.codes
    assert (one.seconds.codes == three.seconds.codes).all()


def test_a_matrix_too_large_for_memory_is_refused_with_its_size():
    many = pd.DataFrame(
        [(n, *point(n % 10_000, 0)) for n in range(3000)], columns=LINE_STOPS.columns
    )
    with pytest.raises(
        drt.InputError, match=r"3,000 stops and 86,401 departures needs 3,11\d.\d GB"
    ):
        drt.travel_matrix(line_road(), many, start="00:00", end="24:00", step_minutes=1 / 60)


def test_leaving_later_never_arrives_earlier_through_a_closure():
    traffic = csv("road,time,speed_kmh\n*,08:00,0\n*,09:00,36")
    matrix = drt.travel_matrix(
        line_road(traffic), LINE_STOPS, start="07:30", end="09:30", step_minutes=1
    )
    arrivals = matrix.departures + matrix.seconds[0, -1]
    assert (np.diff(arrivals) > -0.1).all()
    assert [clock(arrivals[minute]) for minute in (0, 25, 60, 120)] == [
        "07:46:40", "09:11:40", "09:16:40", "09:46:40",
    ]  # fmt: skip
    assert math.isclose(matrix.metres[0, -1].max(), 10_000, abs_tol=0.1)
