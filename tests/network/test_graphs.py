"""osmnx graphs of every kind give the roads that a vehicle can drive."""

import osmnx
import pytest

import drt
from network.sources.gis.graphs import read_graph
from tests.towns import EAST, WEST, Map, drive, point, shortcut_town, takes_shortcut


def graph_of(town, **options):
    town.load()
    return osmnx.graph_from_xml(town.path, **options)


def saved(graph, form, folder):
    if form == "graphml":
        osmnx.save_graphml(graph, folder / "town.graphml")
        return folder / "town.graphml"
    if form == "gpkg":
        osmnx.save_graph_geopackage(graph, folder / "town.gpkg", directed=graph.is_directed())
        return folder / "town.gpkg"
    if form == "parquet":
        edges = osmnx.graph_to_gdfs(graph, nodes=False)
        edges.astype(
            dict.fromkeys(edges.columns.drop(["geometry", "length"]), "string")
        ).to_parquet(folder / "town.parquet")
        return folder / "town.parquet"
    return osmnx.graph_to_gdfs(graph, nodes=False) if form == "edges" else graph


def load(source):
    return drt.load_roads(source, traffic="none")


def town_of_two_parts(folder, first, second):
    """The shortcut is two ways with these tags, which osmnx makes one edge."""
    town = shortcut_town(folder, **first)
    town.ways[0].nodes = town.ways[0].nodes[:2]
    town.way((500, 0), (1000, 0), **second)
    return town


@pytest.mark.parametrize("form", ["graph", "graphml", "gpkg", "edges"])
@pytest.mark.parametrize(
    ("first", "second", "is_open"),
    [
        ({}, {"highway": "steps"}, False),
        ({"highway": "footway"}, {"highway": "primary"}, False),
        ({}, {"highway": "pedestrian"}, False),
        ({}, {"highway": "construction"}, False),
        ({"access": "yes"}, {"access": "private"}, False),
        ({"access": "destination"}, {"access": "permissive"}, False),
        ({"service": "alley"}, {"service": "driveway"}, False),
        ({"access": "yes"}, {"highway": "tertiary", "access": "permissive"}, True),
    ],
)
def test_a_simplified_edge_is_as_restricted_as_its_strictest_part(
    tmp_path, form, first, second, is_open
):
    graph = graph_of(town_of_two_parts(tmp_path, first, second))
    assert takes_shortcut(load(saved(graph, form, tmp_path))) == is_open


def test_edges_that_lose_a_road_part_get_a_note(tmp_path):
    notes = " ".join(load(graph_of(town_of_two_parts(tmp_path, {}, {"highway": "steps"}))).notes)
    assert "2 edges are partly road and partly footway" in notes


@pytest.mark.parametrize("form", ["graphml", "gpkg"])
@pytest.mark.parametrize(("height", "is_open"), [("9'6\"", False), ("2,5", False), ("4,5", True)])
def test_a_saved_list_keeps_the_quotes_and_commas_of_its_items(
    tmp_path, monkeypatch, form, height, is_open
):
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", ["highway", "maxheight"])
    graph = graph_of(town_of_two_parts(tmp_path, {"maxheight": "5"}, {"maxheight": height}))
    roads = drt.load_roads(saved(graph, form, tmp_path), traffic="none", vehicle="bus")
    assert takes_shortcut(roads) == is_open


def test_other_lists_of_a_simplified_edge_are_handed_over_whole(tmp_path):
    first = {"maxspeed": "50", "tunnel": "building_passage"}
    graph = graph_of(town_of_two_parts(tmp_path, first, {"maxspeed": "30", "tunnel": "yes"}))
    (tags,) = (way.tags for way in read_graph(graph).ways if "tunnel" in way.tags)
    assert tags["maxspeed"] == "30;50"
    assert tags["tunnel"] == "yes"


@pytest.mark.parametrize("form", ["graph", "graphml", "gpkg", "parquet"])
@pytest.mark.parametrize("kind", ["directed", "undirected", "all_oneway", "both", "consolidated"])
@pytest.mark.parametrize(
    ("tags", "eastward"),
    [({"oneway": "yes"}, True), ({"oneway": "-1"}, False), ({"junction": "roundabout"}, True)],
)
def test_every_kind_of_graph_keeps_its_one_way_and_two_way_streets(
    tmp_path, monkeypatch, form, kind, tags, eastward
):
    monkeypatch.setattr(osmnx.settings, "all_oneway", kind in ("all_oneway", "both"))
    graph = graph_of(shortcut_town(tmp_path, **tags))
    if kind in ("undirected", "both"):
        graph = osmnx.convert.to_undirected(graph)
    elif kind == "consolidated":
        graph = osmnx.consolidate_intersections(osmnx.project_graph(graph), dead_ends=True)
    roads = load(saved(graph, form, tmp_path))
    assert (drive(roads, WEST, EAST)[1] < 2000) == eastward
    assert (drive(roads, EAST, WEST)[1] > 3000) == eastward
    assert len(roads.streets.metres) == 4


def test_an_undirected_graph_that_has_lost_its_directions_gets_a_note(tmp_path):
    graph = graph_of(shortcut_town(tmp_path, oneway="yes"), simplify=False).to_undirected()
    assert "undirected and does not say which way 2 one-way" in " ".join(load(graph).notes)


def test_a_direction_removed_from_a_graph_stays_closed(tmp_path):
    town = shortcut_town(tmp_path)
    graph = graph_of(town, simplify=False)
    graph.remove_edge(town.node((0, 0)), town.node((500, 0)))
    assert not takes_shortcut(load(graph))
    assert takes_shortcut(load(graph), EAST, WEST)


@pytest.mark.parametrize("form", ["graph", "gpkg"])
def test_a_graph_for_walking_gets_notes_and_keeps_its_roundabouts(tmp_path, form):
    town = shortcut_town(tmp_path, junction="roundabout")
    town.way((0, 0), (0, -100), highway="footway")
    roads = load(saved(graph_of(town, bidirectional=True), form, tmp_path))
    assert takes_shortcut(roads)
    assert not takes_shortcut(roads, EAST, WEST)
    assert "one-way streets are lost" in " ".join(roads.notes)
    assert "not made for driving" in " ".join(roads.notes)


@pytest.mark.parametrize("form", ["graph", "graphml", "gpkg"])
def test_a_consolidated_junction_keeps_its_signals_and_claims_no_openstreetmap_id(tmp_path, form):
    town = Map(tmp_path)
    town.way((-300, 0), (0, 0), (8, 0), (300, 0))
    town.way((0, 0), (0, 300))
    town.way((8, 0), (8, -300))
    town.node((0, 0), highway="crossing")
    town.node((8, 0), highway="traffic_signals")
    graph = osmnx.consolidate_intersections(osmnx.project_graph(graph_of(town)), dead_ends=True)
    streets = load(saved(graph, form, tmp_path)).streets
    assert streets.signal.sum() == 4
    for node, position in zip(streets.nodes, streets.points, strict=True):
        spots = [spot for spot, number in town.ids.items() if number == node]
        assert node < 0 or position == pytest.approx(point(*spots[0]), abs=1e-6)
