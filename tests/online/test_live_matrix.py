from dataclasses import replace

import numpy as np
import pytest

import drt
from drt.engine.travel import whole_seconds
from drt.online.state.live_matrix import LiveMatrix
from network.search.paths import Router
from tests.towns import HELSINKI, csv

CLOSURE = csv("""
    road,time,speed_kmh
    primary,07:00,40
    primary,08:00,0
    primary,08:20,40
""")


def partial_matrix(traffic):
    """A live matrix that has only the first ten stops of a problem, and that problem."""
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi", traffic=traffic)
    tables = {name: HELSINKI / f"{name}.csv" for name in ("requests", "fleet", "stops")}
    whole = drt.build_problem(roads, **tables).without_matrix()
    router = Router(roads, whole.router.places.take(np.arange(10)))
    return LiveMatrix(replace(whole, stops=whole.stops[:10], router=router), None), whole


def add(matrix, whole, end):
    new = np.arange(len(matrix), end)
    matrix.add([whole.stops[one] for one in new], whole.router.places.take(new))


@pytest.mark.parametrize(
    ("traffic", "mean_excess"), [("none", 0.01), ("weekday", 4), (CLOSURE, 40)]
)
def test_planned_drives_are_never_shorter_than_the_roads_and_little_longer(traffic, mean_excess):
    matrix, whole = partial_matrix(traffic)
    add(matrix, whole, 30)
    random = np.random.default_rng(0)
    trips = [(*random.integers(30, size=2), random.integers(25_000, 34_000)) for _ in range(2000)]
    exact = whole_seconds(np.array([path.seconds for path in whole.router.paths(trips)]))
    excess = np.array([matrix.seconds(*trip) for trip in trips]) - exact
    assert excess.min() >= 0
    assert excess.mean() < mean_excess


def test_stops_added_together_get_the_drives_that_they_would_one_by_one():
    (together, whole), (in_turn, _) = partial_matrix("weekday"), partial_matrix("weekday")
    add(together, whole, 20)
    for end in range(11, 21):
        add(in_turn, whole, end)
    assert np.array_equal(together.table.arcs["least"], in_turn.table.arcs["least"])
    assert np.array_equal(together.table.codes, in_turn.table.codes)
