"""Arcs are dropped before a matrix is searched, which must change no drive."""

import numpy as np
import pandas as pd
import pytest

import drt
from drt.model.times import clock
from network.search.all_pairs import compute_matrix
from network.search.paths import Router
from network.search.pruning import pruned
from network.snapping.snap import snap
from tests.towns import HELSINKI, Map, csv, lines, point, stops

PLACES = 70
DEPARTURES = np.arange(5 * 3600, 29 * 3600, 2350.0)


def by_class(random, _):
    """Each class of road has its own rush hours, so the best route changes through the day."""
    roads = "*", "primary", "secondary", "tertiary"
    rows = [
        (one, clock(3600 * hour), random.uniform(1, 2.5)) for one in roads for hour in range(24)
    ]
    return pd.DataFrame(rows, columns=["road", "time", "factor"])


def sudden(random, _):
    """All roads change together, by so much within minutes that the order of arcs matters."""
    rows = [("*", clock(time), random.uniform(1, 8)) for time in range(0, 86_400, 180)]
    return pd.DataFrame(rows, columns=["road", "time", "factor"])


def measured(random, ways):
    rows = [
        (f"way/{way}", clock(3600 * hour), random.uniform(15, 40))
        for way in ways
        for hour in range(0, 24, 3)
    ]
    return pd.DataFrame(rows, columns=["road", "time", "speed_kmh"])


def closures(random, ways):
    rows = [
        (f"way/{way}", clock(start + later), speed)
        for way in random.choice(ways, len(ways) // 10, replace=False)
        for start in [60 * random.integers(1200)]
        for later, speed in ((0, 0), (7200, 30))
    ]
    return pd.DataFrame(rows, columns=["road", "time", "speed_kmh"])


def helsinki(traffic, random):
    file = HELSINKI / "roads.osm.pbf"
    ways = np.unique(drt.load_roads(file).streets.osm_ways[:, 1])
    roads = drt.load_roads(file, traffic=traffic(random, ways))
    streets = roads.lines()
    points = [streets[one][:2].mean(axis=0) for one in random.choice(len(streets), PLACES)]
    return Router(roads, snap(roads, np.array(points), kerb=True))


@pytest.mark.parametrize(
    "traffic", [lambda *_: "none", lambda *_: "weekday", by_class, sudden, measured, closures]
)
def test_the_matrix_of_a_pruned_graph_agrees_with_exact_searches_of_the_whole(traffic):
    random = np.random.default_rng(0)
    router = helsinki(traffic, random)
    kept = pruned(router.graph, router.roads.traffic.profiles)
    assert len(kept.arcs) < 0.9 * len(router.graph.arcs)
    matrix = compute_matrix(router, DEPARTURES, use_cache=False)
    origins, destinations = random.integers(PLACES, size=(2, 3000))
    times = random.choice(DEPARTURES, 3000)
    exact = [
        path.seconds for path in router.paths([*zip(origins, destinations, times, strict=True)])
    ]
    # Sixteen bits span a pair's range, which a closure stretches to hours.
    step = matrix.seconds.pairs["step"][origins, destinations]
    error = np.abs(matrix.at(matrix.seconds, origins, destinations, times) - exact)
    assert (error < 0.01 + step).all()


@pytest.mark.parametrize("traffic", [by_class, sudden, measured, closures])
def test_pruning_changes_no_drive_at_any_departure(traffic, monkeypatch):
    router = helsinki(traffic, np.random.default_rng(1))
    matrices = []
    for places in (PLACES, PLACES + 1):
        monkeypatch.setattr("network.search.all_pairs._PLACES_WORTH_PRUNING", places)
        matrices.append(compute_matrix(router, DEPARTURES, use_cache=False))
    for origin in range(PLACES):
        with_pruning, without = (one.row(one.seconds, origin) for one in matrices)
        np.testing.assert_allclose(with_pruning, without, atol=0.005, rtol=2e-5)


def kept_ways(town, traffic):
    """The ways that are still driven along between the town's west and its east."""
    roads = town.load(traffic)
    router = Router(roads, snap(roads, np.array([point(-100, 0), point(1100, 0)])))
    kept = pruned(router.graph, roads.traffic.profiles)
    tails = np.flatnonzero(np.diff(kept.first_arc[: kept.first_start[0] + 1]))
    return {roads.streets.osm_way(link // 2) for link in roads.turns.link[tails]}


@pytest.mark.parametrize(
    ("rows", "detour_is_kept"),
    [
        ("*,03:00,1\n*,08:00,4", False),  # Rush hour is slow, but as slow on the detour.
        ("*,00:00,1\nway/1,07:50,1\nway/1,08:00,2\nway/1,08:10,1", False),
        ("*,00:00,1\nway/1,07:58,1\nway/1,08:00,4\nway/1,08:10,1", True),
    ],
)
def test_a_detour_is_kept_only_if_it_can_be_quicker_at_some_minute(tmp_path, rows, detour_is_kept):
    town = Map(tmp_path)
    direct = town.way((0, 0), (1000, 0))
    detour = town.way((0, 0), (0, 1000), (1000, 1000), (1000, 0))
    town.way((-200, 0), (0, 0))
    town.way((1000, 0), (1200, 0))
    dead_end = town.way((1000, 0), (1000, -2000))
    kept = kept_ways(town, csv(f"road,time,factor\n{rows}"))
    assert direct in kept
    assert dead_end not in kept
    assert (detour in kept) == detour_is_kept


def test_a_longer_road_is_kept_if_it_is_entered_before_traffic_slows(monkeypatch):
    # A link keeps the factor at which it is entered, so one long link can beat ten short ones.
    monkeypatch.setattr("network.search.all_pairs._PLACES_WORTH_PRUNING", 1)
    pieces = [[(east, 0), (east + 1000, 0)] for east in range(-1000, 11_000, 1000)]
    bypass = [(0, 0), (5000, 1000), (10_000, 0)]
    layer = lines(bypass, *pieces, length=[10_200] + [1000] * 12, speed_kmh=[36] * 13)
    roads = drt.load_roads(layer, traffic=csv("road,time,factor\n*,08:00,1\n*,09:00,3"))
    ends = stops(west=(-500, 0), east=(10_500, 0))
    matrix = drt.travel_matrix(roads, ends, start="08:00", end="12:00", step_minutes=240)
    assert matrix.metres[0, 1] == pytest.approx([11_200, 11_000], abs=1)
