"""The index of the roads never understates a drive, and overstates it little, under any traffic."""

import functools

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import dijkstra

import drt
from drt.engine.travel import least_seconds_between, metres_between, seconds_at, whole_seconds
from drt.engine.travel.indexed import indexed_table
from drt.model.times import clock
from network.index import hierarchy, travel_index
from network.index.travel_index import PlaceLabels, index_of
from network.search.paths import Router
from network.snapping.snap import snap
from network.sparse import lightest_arcs
from tests.towns import HELSINKI, csv, line_road, point

PLACES = 120


def helsinki(traffic):
    return drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi", traffic=traffic)


@functools.cache
def ways():
    """The ids of the ways, those of main roads first."""
    streets = helsinki("none").streets
    street, way = streets.osm_ways.T
    return pd.unique(way[np.argsort(streets.kind[street] != "primary", stable=True)])


def jams():
    """Twenty main roads are each five times as slow for an hour of their own."""
    rows = [
        (f"way/{way}", clock(21_600 + 1800 * number + since), factor)
        for number, way in enumerate(ways()[:20])
        for since, factor in ((0, 1), (60, 5), (3600, 5), (3660, 1))
    ]
    return pd.DataFrame(rows, columns=["road", "time", "factor"])


def measured():
    """Every way has its own noisy speed for each hour."""
    random = np.random.default_rng(0)
    rows = [
        (f"way/{way}", f"{hour}:00", (30 - 10 * (hour in (8, 17))) * random.uniform(0.9, 1.1))
        for way in ways()
        for hour in range(24)
    ]
    return pd.DataFrame(rows, columns=["road", "time", "speed_kmh"])


def closures(count):
    """Main roads close one after another, each for an hour and a half."""
    rows = [
        (f"way/{way}", clock(21_600 + 1500 * number + since), speed)
        for number, way in enumerate(ways()[:count])
        for since, speed in ((0, 0), (5400, 30))
    ]
    return pd.DataFrame(rows, columns=["road", "time", "speed_kmh"])


def main_roads_closed():
    return csv("road,time,speed_kmh\nprimary,07:00,40\nprimary,08:00,0\nprimary,08:20,40")


def random_places(roads, count):
    random = np.random.default_rng(0)
    points = random.choice(roads.streets.points, count) + random.normal(0, 5e-5, (count, 2))
    return snap(roads, points, kerb=random.random(count) < 0.5)


def table_of(roads, places):
    return indexed_table(PlaceLabels(roads, places, 1), margin=True)


@pytest.mark.parametrize(
    ("traffic", "median_excess"),
    [
        (lambda: "none", 0.001),
        (lambda: "weekday", 0.015),
        (jams, 0.02),
        (measured, 0.1),
        (main_roads_closed, 0.01),
        (lambda: closures(3), 0.01),
        (lambda: closures(30), 0.01),  # More than can each have a regime.
    ],
)
def test_a_drive_is_never_shorter_than_on_the_roads_and_little_longer(traffic, median_excess):
    roads = helsinki(traffic())
    places = random_places(roads, PLACES)
    table = table_of(roads, places)
    random = np.random.default_rng(1)
    ends = random.integers(PLACES, size=(3000, 2)).tolist()
    trips = [(*pair, float(random.integers(20_000, 70_000))) for pair in ends]
    exact = whole_seconds(np.array([path.seconds for path in Router(roads, places).paths(trips)]))
    found = np.array([seconds_at(table, *trip) for trip in trips])
    assert (found >= exact).all()
    assert np.median(found / np.maximum(exact, 1)) < 1 + median_excess
    assert (least_seconds_between(table, *np.transpose(ends)) <= found).all()


@pytest.mark.parametrize("traffic", [lambda: "weekday", jams, lambda: closures(3)])
def test_leaving_later_never_arrives_earlier(traffic):
    roads = helsinki(traffic())
    table = table_of(roads, random_places(roads, 6))
    departures = np.arange(-3000, 100_000, 17.3)
    for origin in range(5):
        drives = [seconds_at(table, origin, origin + 1, one) for one in departures]
        assert np.diff(departures + drives).min() > -1e-6


def test_metres_are_those_of_the_fastest_path_also_beyond_the_labelled_core(monkeypatch):
    monkeypatch.setattr(travel_index, "_CORE_HUBS", 50)
    monkeypatch.setattr(travel_index, "_USUAL_ENTRIES", 1)  # So that the labels outgrow their room.
    monkeypatch.setenv("DRT_CACHE_MB", "0")
    monkeypatch.setattr(travel_index.cache, "_read", None)
    roads = helsinki("none")
    places = random_places(roads, 30)
    trips = [(origin, end, 0) for origin in range(30) for end in range(30)]
    exact = [path.metres for path in Router(roads, places).paths(trips)]
    found = metres_between(table_of(roads, places), *np.transpose(trips)[:2])
    assert len(index_of(roads)._labelling.core.first) == 101
    assert found == pytest.approx(exact, abs=0.1)


def test_a_drive_along_one_street_does_not_go_round_by_its_ends():
    roads = line_road()
    table = table_of(roads, snap(roads, np.array([point(1200), point(1700)])))
    assert [seconds_at(table, *pair, 0.0) for pair in ((0, 1), (1, 0), (1, 1))] == [50, 50, 0]


def test_places_added_in_turn_get_the_labels_that_they_would_together():
    roads = helsinki("weekday")
    places = random_places(roads, 2500)
    together = PlaceLabels(roads, places, 2).labels
    in_turn = PlaceLabels(roads, places.take(np.arange(1)), 1)
    for number in range(1, 40):
        in_turn.add(places.take(np.array([number])))
    entries = together.first[80]
    assert np.array_equal(in_turn.labels.first[:81], together.first[:81])
    assert np.array_equal(in_turn.labels.weights[:entries], together.weights[:entries])


@pytest.mark.parametrize("seed", range(5))
def test_climbing_a_hierarchy_from_both_ends_finds_the_distance_in_every_metric(seed):
    """The graph is dense enough for the shortcuts to outgrow their first room."""
    random = np.random.default_rng(seed)
    states = 150
    tail, head = random.integers(states, size=(2, 900))
    weights = random.integers(0, 20, size=(900, 4)).astype(np.float32)
    found = hierarchy.contract(states, tail, head, weights)
    assert len(found.other_end) > 2 * len(tail)
    owner, direction = np.divmod(np.arange(2 * states).repeat(np.diff(found.first_arc)), 2)
    for metric in range(3):
        up, down = (
            dijkstra(
                lightest_arcs(owner[own], found.other_end[own], found.weights[own, metric], states)
            )
            for own in (direction == hierarchy.OUTWARD, direction == hierarchy.INWARD)
        )
        by_hubs = (up[:, np.newaxis] + down).min(axis=2)[np.ix_(*[found.hub_of_state] * 2)]
        plain = dijkstra(lightest_arcs(tail, head, weights[:, metric], states))
        assert by_hubs == pytest.approx(plain, abs=1e-4)
