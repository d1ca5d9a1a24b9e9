"""The lengths and lines of walks, against networkx on the same map."""

from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
import shapely

from network.geometry import step_metres
from network.walking import footways_of
from tests.towns import Map, line_road, point


def random_town(folder, rng):
    """A crooked grid of 1.8 km with a third of its ways missing: its footways, and its segments."""
    corners = {
        cell: tuple((200 * np.array(cell) + rng.uniform(-60, 60, 2)).round().tolist())
        for cell in product(range(10), repeat=2)
    }
    grid = nx.grid_2d_graph(10, 10)
    grid.remove_edges_from([edge for edge in grid.edges if rng.random() < 0.3])
    town = Map(folder)
    town.way((-900, -900), (-800, -900), foot="no")
    segments = []
    for one, two in grid.subgraph(max(nx.connected_components(grid), key=len)).edges:
        bend = (np.add(corners[one], corners[two]) / 2 + rng.uniform(-20, 20, 2)).round()
        way = corners[one], tuple(bend.tolist()), corners[two]
        town.way(*way, highway="footway")
        segments += pairwise(way)
    return footways_of(town.load()), segments


def plain_walks(segments, origins, targets):
    """All walks, by splitting the nearest segment at each point and searching with networkx."""
    shapes = shapely.linestrings(segments)
    spots = [
        [(0, start), (shapely.LineString([start, end]).length, end)] for start, end in segments
    ]
    graph = nx.Graph()
    for number, place in enumerate(shapely.points([*origins, *targets])):
        nearest = shapely.distance(place, shapes).argmin()
        spots[nearest].append((shapes[nearest].project(place), ("spot", number)))
        graph.add_edge(number, ("spot", number), weight=shapes[nearest].distance(place))
    for along in spots:
        for (before, one), (after, two) in pairwise(sorted(along, key=lambda spot: spot[0])):
            graph.add_edge(one, two, weight=after - before)
    rows = [nx.single_source_dijkstra_path_length(graph, one) for one in range(len(origins))]
    return np.array([[row[len(origins) + two] for two in range(len(targets))] for row in rows])


@pytest.mark.parametrize(
    ("seed", "counts", "limit"),
    [(0, (30, 90), 150), (1, (90, 30), 600), (2, (80, 80), 1500), (3, (70, 70), np.inf)],
)
def test_walks_are_those_that_networkx_finds(tmp_path, seed, counts, limit):
    rng = np.random.default_rng(seed)
    footways, segments = random_town(tmp_path, rng)
    places = [rng.uniform(-100, 1900, (count, 2)) for count in counts]
    expected = plain_walks(segments, *places)
    origins, targets = ([point(*one) for one in group] for group in places)
    found = footways.metres_within(origins, targets, limit).toarray()
    within = expected < limit - 1
    assert within.sum() > 5
    assert found[within] == pytest.approx(expected[within], abs=1)
    assert not found[expected > limit + 1].any()

    pairs = np.argwhere(np.ones_like(found))[::3]
    lines = footways.lines_within(origins, targets, pairs, limit)
    for (one, two), line in zip(pairs, lines, strict=True):
        assert (line is not None) == (found[one, two] > 0)
        if line is not None:
            assert (tuple(line[0]), tuple(line[-1])) == (origins[one], targets[two])
            assert step_metres(line).sum() == pytest.approx(found[one, two], abs=0.05)


def test_a_walk_within_one_long_segment_does_not_go_by_its_ends():
    found = footways_of(line_road()).metres_within([point(400, 30)], [point(500, -10)], 200)
    assert found[0, 0] == pytest.approx(140, abs=0.1)


def test_a_walk_of_no_length_is_stored_even_away_from_the_street():
    found = footways_of(line_road()).metres_within([point(400, 30)], [point(400, 30)], 0)
    assert found.nnz == 1
    assert 0 < found[0, 0] < 1e-6


def test_no_points_give_an_empty_matrix():
    footways = footways_of(line_road())
    assert footways.metres_within([], [point(0)], 100).shape == (0, 1)
    assert footways.metres_within([point(0)], [], 100).shape == (1, 0)
    assert footways.lines_within([], [], np.empty((0, 2), int), 100) == []


def test_a_line_is_found_however_far_round_it_goes(tmp_path):
    town = Map(tmp_path)
    town.way((0, 0), (3000, 0), (3000, 50), (0, 50))
    town.way((0, 500), (1000, 500))
    footways = footways_of(town.load())
    assert step_metres(footways.line(point(0), point(0, 50))).sum() == pytest.approx(6050, abs=1)
    assert footways.line(point(0), point(0, 500)) is None
