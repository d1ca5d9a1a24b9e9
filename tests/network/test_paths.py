"""The search for one trip against a plain Dijkstra search, and routers that gain places."""

import heapq
import math
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
import pytest

from drt.model.times import clock
from network.geometry import line_between
from network.search import path_finder
from network.search.paths import Router
from network.snapping.snap import snap
from network.traffic.profiles import drive
from tests.towns import Map, point

SIDE, BLOCK, DAY = 9, 600, 86_400
CLASSES = ("primary", "secondary", "residential")
RULES = (
    {"oneway": "yes"},
    {"access": "destination"},
    {"access__conditional": "no @ (08:00-09:00)"},
    {"motor_vehicle__conditional": "destination @ (07:00-19:00)"},
)
TRAFFIC = ("none", "classes", "steep", "ways", "speeds", "closures")


def random_roads(folder, random, traffic, *, regular=False):
    """A grid with bent streets, some with a rule of access, and banned turns. Or a plain grid."""
    town = Map(folder)
    before = None
    for east, north, (right, up) in product(range(SIDE), range(SIDE), [(1, 0), (0, 1)]):
        if max(east + right, north + up) < SIDE:
            start = (BLOCK * east, BLOCK * north)
            end = (BLOCK * (east + right), BLOCK * (north + up))
            if regular:
                town.way(start, end)
                continue
            bend = tuple(np.add(start, end) / 2 + random.uniform(-100, 100, 2))
            tags = RULES[random.integers(len(RULES))] if random.random() < 0.3 else {}
            way = town.way(start, bend, end, highway=str(random.choice(CLASSES)), **tags)
            if up and east + 1 < SIDE and random.random() < 0.2:
                town.restrict("no_right_turn", before, start, way)
            before = way
    return town.load(random_traffic(random, traffic, len(town.ways)))


def random_traffic(random, kind, ways):
    if kind == "none":
        return kind
    roads = CLASSES if kind in ("classes", "steep") else [f"way/{one + 1}" for one in range(ways)]
    rows = []
    for road in roads:
        for minute in random.choice(1440, 100 if kind == "steep" else 8, replace=False):
            factor, speed = random.uniform(0.6, 4), np.nan
            if kind == "speeds":
                factor, speed = np.nan, random.uniform(5, 70)
            elif kind == "closures" and random.random() < 0.1:
                factor, speed = np.nan, 0
            rows.append((road, clock(60 * minute), factor, speed))
    return pd.DataFrame(rows, columns=["road", "time", "factor", "speed_kmh"])


def random_places(roads, random, count):
    """Places at junctions, at one kerb, and served from both sides."""
    spots = random.uniform(0, BLOCK * (SIDE - 1), (count, 2))
    spots[::4] = BLOCK * np.round(spots[::4] / BLOCK)
    return snap(roads, np.array([point(*spot) for spot in spots]), kerb=random.random(count) < 0.5)


def random_trips(random, places, count):
    ends = random.integers(places, size=(2, count)).tolist()
    return list(zip(*ends, random.uniform(-3600, DAY + 7200, count).tolist(), strict=True))


def dijkstra(router, starts, destination, departure, *, shortest=False):
    """The least seconds, or metres, from some states of the router's graph to a place."""
    graph, profiles = router.graph, router.roads.traffic.profiles
    done, queue = set(), [(0.0, state) for state in starts]
    while queue:
        cost, state = heapq.heappop(queue)
        if state == graph.first_end + destination:
            return cost
        if state not in done and state < graph.first_end:
            done.add(state)
            arcs = graph.arcs[graph.first_arc[state] : graph.first_arc[state + 1]].tolist()
            for head, seconds, metres in arcs:
                time = drive(profiles, int(graph.profile[state]), seconds, departure + cost)
                heapq.heappush(queue, (cost + (metres if shortest else time), head))
    return math.inf


def set_prices(monkeypatch, first, period):
    """Choose how soon the landmarks of roads not yet searched are prepared."""
    monkeypatch.setattr(path_finder, "_FIRST_PRICE", first)
    monkeypatch.setattr(path_finder, "_PERIOD_PRICE", period)


def told(paths):
    return [(one.seconds, one.metres, one.states.tolist(), one.start, one.end) for one in paths]


@pytest.mark.parametrize(("seed", "traffic"), list(product(range(2), TRAFFIC)))
def test_guided_searches_agree_with_a_plain_dijkstra(tmp_path, monkeypatch, seed, traffic):
    set_prices(monkeypatch, 0, 0)
    random = np.random.default_rng(seed)
    roads = random_roads(tmp_path, random, traffic)
    router = Router(roads, random_places(roads, random, 40))
    trips = random_trips(random, 40, 60)
    router.paths(trips, threads=1)
    first = router.graph.first_start
    for origin, *rest in trips:
        starts = range(first[origin], first[origin + 1])
        fastest = router.path(origin, *rest)
        assert fastest.seconds == pytest.approx(dijkstra(router, starts, *rest), abs=1e-5)
        least = dijkstra(router, starts, *rest, shortest=True)
        assert router.path(origin, *rest, shortest=True).metres == pytest.approx(least, abs=0.05)
        state = int(random.integers(len(roads.turns.link)))
        onward = dijkstra(router, [state], *rest)
        assert router.onward(state, *rest).seconds == pytest.approx(onward, abs=1e-5)


@pytest.mark.parametrize(("regular", "traffic"), list(product([False, True], TRAFFIC)))
def test_landmarks_spare_work_and_change_no_path(tmp_path, monkeypatch, regular, traffic):
    """They are prepared whenever they pay, so a plan must not depend on them even in a tie."""
    search = path_finder.find_paths
    found, work = [], []

    def counted(*arguments):
        count, reached = search(*arguments)
        work[-1] += reached
        return count, reached

    monkeypatch.setattr(path_finder, "find_paths", counted)
    for prices in ((math.inf, math.inf), (0, math.inf), (0, 0)):
        set_prices(monkeypatch, *prices)
        random = np.random.default_rng(5)
        roads = random_roads(tmp_path, random, traffic, regular=regular)
        router = Router(roads, random_places(roads, random, 100))
        trips = random_trips(random, 100, 2000)
        work.append(0)
        found.append([told(router.paths(trips, shortest=one, threads=1)) for one in (False, True)])
    assert found[0] == found[1] == found[2]
    assert max(work[1:]) < 0.8 * work[0]


def test_a_known_path_is_timed_and_drawn_stretch_by_stretch(tmp_path):
    random = np.random.default_rng(1)
    roads = random_roads(tmp_path, random, "closures")
    router = Router(roads, random_places(roads, random, 60))
    trips = [*random_trips(random, 60, 200), (1, 1, 0.0)]
    paths = router.paths(trips)
    departures = np.array([trip[2] for trip in trips])
    assert told(router.retimed(paths, departures)) == told(paths)
    later = [path.seconds for path in router.retimed(paths, departures + 3000)]
    assert later != [path.seconds for path in paths]
    for path, (origin, destination, departure), seconds in zip(paths, trips, later, strict=True):
        assert seconds >= router.path(origin, destination, departure + 3000).seconds - 1e-5
        for line, stretch in zip(router.lines(path), router.stretches([path]), strict=True):
            start, end = stretch["start"], stretch["end"]
            drawn = line_between(roads.streets.line(stretch["link"]), start, end)[1:]
            np.testing.assert_allclose(line, drawn[: len(drawn) * int(end > start)], atol=1e-9)
        ends = router.places.points[[origin, destination]]
        np.testing.assert_allclose(router.geometry(path)[[0, -1]], ends, atol=1e-5)


def test_a_router_gains_places_while_others_search_and_stays_as_it_was(tmp_path):
    random = np.random.default_rng(2)
    roads = random_roads(tmp_path, random, "classes")
    places = random_places(roads, random, 300)
    whole = Router(roads, places)
    routers = [Router(roads, places.take(np.arange(2)))]
    with ThreadPoolExecutor(2) as pool:
        searches = []
        for count in range(4, 301, 2):
            routers.append(routers[-1].with_places(places.take(np.arange(count - 2, count))))
            trips = random_trips(random, count, 5)
            searches.append((trips, pool.submit(routers[-1].paths, trips)))
    for trips, search in searches:
        assert told(search.result()) == told(whole.paths(trips))
    assert routers[-1].packed == whole.packed
    assert [len(router.places) for router in routers] == list(range(2, 301, 2))
    with pytest.raises(ValueError, match="lacks one of the places"):
        routers[0].path(0, 2, 0)
    # The places are copied only now and then, as their arrays fill up.
    assert len({id(router.places.points.base) for router in routers}) < 15


def test_two_routers_made_from_one_keep_their_own_places(tmp_path):
    random = np.random.default_rng(3)
    roads = random_roads(tmp_path, random, "none")
    places = random_places(roads, random, 22)
    whole, shared = Router(roads, places), Router(roads, places.take(np.arange(20)))
    longer = {new: shared.with_places(places.take(np.array([new]))) for new in (20, 21)}
    for new, router in longer.items():
        assert told([router.path(0, 20, 0)]) == told([whole.path(0, new, 0)])
