"""Every kind of road source gives the same roads, or a clear refusal."""

import osmium
import osmnx
import pytest
import shapely

import drt
from tests.towns import (
    EAST,
    HELSINKI,
    WEST,
    drive,
    lines,
    point,
    shortcut_town,
    takes_shortcut,
)  # fmt: skip


@pytest.mark.parametrize("suffix", [".osm.pbf", ".osm.gz", ".osm.bz2"])
def test_compressed_openstreetmap_files_load(tmp_path, suffix):
    town = shortcut_town(tmp_path, oneway="yes")
    expected = drive(town.load(), EAST, WEST)
    with osmium.SimpleWriter(tmp_path / f"copy{suffix}") as writer:
        for item in osmium.FileProcessor(town.path):
            writer.add(item)
    assert drive(drt.load_roads(tmp_path / f"copy{suffix}", traffic="none"), EAST, WEST) == expected


@pytest.mark.parametrize("form", ["graph", "projected", "graphml", "edges"])
def test_osmnx_graphs_keep_their_one_way_streets_and_geometry(tmp_path, form):
    town = shortcut_town(tmp_path, oneway="yes")
    town.load()
    source = osmnx.graph_from_xml(town.path)
    if form == "projected":
        source = osmnx.project_graph(source)
    elif form == "edges":
        source = osmnx.graph_to_gdfs(source, nodes=False)
    elif form == "graphml":
        osmnx.save_graphml(source, source := tmp_path / "town.graphml")
    roads = drt.load_roads(source)
    assert drive(roads, WEST, EAST)[1] == pytest.approx(1200, rel=0.005)
    assert drive(roads, EAST, WEST)[1] == pytest.approx(3200, rel=0.005)


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.shp", "roads.geojson"])
def test_gis_lines_with_speeds_take_exactly_length_over_speed(tmp_path, name):
    arms = [[(0, 0), end] for end in ((500, 0), (0, 500), (-500, 0))]
    lines(*arms, length=[600, 900, 500], speed_kmh=[36, 18, 50]).to_crs(3763).to_file(
        tmp_path / name
    )
    assert drive(drt.load_roads(tmp_path / name, traffic="none"), (500, 0), (0, 500)) == (240, 1500)


def test_a_clipped_way_is_not_bridged(tmp_path):
    town = shortcut_town(tmp_path)
    town.missing.add((500, 0))
    roads = town.load()
    assert not takes_shortcut(roads)
    assert any("1 ways refer to nodes that the extract lacks" in note for note in roads.notes)


def test_columns_of_lines_that_are_missing_or_misspelt_are_noted():
    notes = " ".join(drt.load_roads(lines([(0, 0), (9, 0)], one_way=["yes"])).notes)
    assert "one_way has no effect. Did you mean oneway?" in notes
    assert "no highway column" in notes


def test_bus_stops_come_from_the_road_data(tmp_path):
    town = shortcut_town(tmp_path)
    first = town.node((200, -6), highway="bus_stop", name="Praça")
    second = town.node((700, -6), public_transport="platform", bus="yes")
    roads = town.load()
    assert roads.bus_stops["name"].tolist() == ["Praça", ""]
    matrix = drt.travel_matrix(roads, "osm", start="08:00", end="08:00")
    assert matrix.stop_ids == [str(first), str(second)]
    assert matrix.metres[0, 1, 0] == pytest.approx(500, abs=1)


def test_a_bus_stop_of_the_road_data_that_is_far_from_the_roads_is_left_out_with_a_note(tmp_path):
    town = shortcut_town(tmp_path)
    near, far = (town.node(spot, highway="bus_stop") for spot in [(200, -6), (200, -900)])
    matrix = drt.travel_matrix(town.load(), "osm", start="08:00", end="08:00")
    assert matrix.stop_ids == [str(near)]
    assert f"such as {far}" in " ".join(matrix.notes)


@pytest.mark.parametrize("name", ["a.osm.pbf", "a.osm", "a.osm.gz", "a.graphml", "a.gpkg", "a.txt"])
@pytest.mark.parametrize(
    "content", [b"", b"not roads", (HELSINKI / "roads.osm.pbf").read_bytes()[:9000]], ids=len
)
def test_a_damaged_file_is_refused_by_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(drt.InputError, match=name):
        drt.load_roads(tmp_path / name)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("roads/porto.osm.pbf", "no such file"),
        ("PORTO.PBF", "no such file"),
        (".", "no such file"),
        (lines([(0, 0), (900, 0)], length=[0.9]), "row 1: length is 0.9, but the line is 900 m"),
        (lines([(0, 0), (9, 0)], fclass=["steps"]), "no roads for a car"),
        (lines([(0, 0), (9, 0)]).to_crs(3763).set_crs(4326, allow_override=True), "right CRS"),
        (
            lines([(0, 0), (9, 0)]).set_crs('LOCAL_CS["x",UNIT["metre",1]]', allow_override=True),
            "right CRS",
        ),
        (42, "cannot be a int"),
        (lines([(0, 0), (9, 0)], oneway=["yes"]), "there and back"),
        (lines([(0, 0), (9, 0)], oneway=["maybe"]), "row 1: oneway is 'maybe'"),
        (lines([(0, 0), (9, 0)], speed_kmh=[-5]), "row 1: speed_kmh is -5"),
        (lines([(0, 0), (9, 0)], highway=["footway"]), "no roads for a car"),
        (lines([(0, 0), (9, 0)]).set_crs(None, allow_override=True), "no coordinate system"),
        (lines([(0, 0), (9, 0)]).set_geometry([shapely.Point(point(0))], crs=4326), "not a line"),
    ],
)
def test_unusable_roads_are_refused_with_the_cause(source, message):
    with pytest.raises(drt.InputError, match=message):
        drt.load_roads(source)


@pytest.mark.parametrize("name", ["monaco.osm.pbf", "heidelberg.osm.pbf", "north-bayreuth.osm.gz"])
def test_real_extracts_load_mostly_connected(data, name):
    roads = drt.load_roads(data / "osm" / name)
    assert roads.connected.sum() > 0.85 * (roads.streets.access > 0).sum()


def test_lines_of_a_class_that_is_closed_by_default_get_a_note():
    layer = lines([(0, 0), (500, 0)], [(500, 0), (900, 0)], highway=["residential", "track"])
    assert "class track are used only where" in " ".join(drt.load_roads(layer).notes)
