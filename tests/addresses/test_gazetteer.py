"""What is read from the map: houses, places, settlements and streets."""

import json
import pickle

import pytest

import drt
from network.addresses import gazetteer
from tests.addresses.villages import house, line, metres_off, outline, relation, villages
from tests.map_server import BOUNDARY, helsinki_reply, map_server
from tests.towns import Map, line_road, point


def street_with(folder):
    town = Map(folder)
    town.way((0, 0), (1000, 0), name="High Street")
    return town


def test_houses_come_from_nodes_and_buildings_and_get_the_nearest_village(tmp_path):
    houses = {
        (one.street, one.number, one.town): one
        for one in villages(tmp_path).load().gazetteer.houses
    }
    assert metres_off(houses["Kirchgasse", "7", "Ostdorf"].point, (8030, 300)) < 1
    assert metres_off(houses["Einöd", "3", "Einöd"].point, (4100, 30)) < 1
    assert houses["Hauptstraße", "2", "Westdorf"].locality.is_stated
    assert not houses["Hauptstraße", "2", "Ostdorf"].locality.is_stated


def test_settlements_places_and_streets_are_listed(tmp_path):
    names = villages(tmp_path).load().gazetteer
    assert {one[:2] for one in names.settlements} == {
        ("Westdorf", "village"), ("Ostdorf", "village"), ("Einöd", "hamlet"),
    }  # fmt: skip
    assert {one.kind for one in names.places} == {"clinic", "halt", "bus_stop", "bakery"}
    (lane,) = (one for one in names.streets if one.name == "Kirchgasse")
    assert metres_off(lane.points[-1], (8000, 600)) < 1


@pytest.mark.parametrize(
    ("scheme", "first", "last", "between"),
    [
        ("even", "2", "10", {"4": 200, "6": 300, "8": 400}),
        ("odd", "9", "1", {"7": 200, "5": 300, "3": 400}),
        ("all", "1", "3", {"2": 300}),
        ("4", "1", "9", {"5": 300}),
        ("alphabetic", "7a", "7c", {"7b": 300}),
        ("all", "1", "90000", {}),
    ],
)
def test_an_interpolation_way_spreads_its_numbers_evenly(tmp_path, scheme, first, last, between):
    town = street_with(tmp_path)
    house(town, (100, 20), "High Street", first)
    house(town, (500, 20), "High Street", last)
    line(town, (100, 20), (150, 20), (500, 20), addr__interpolation=scheme)
    found = {one.number: one.point for one in town.load().gazetteer.houses if one.is_interpolated}
    assert found.keys() == between.keys()
    assert all(metres_off(found[number], (east, 20)) < 1 for number, east in between.items())


def test_a_relation_may_give_a_house_its_street_and_a_place_its_outline(tmp_path):
    town = street_with(tmp_path)
    building = outline(town, (200, 30), addr__housenumber="8")
    relation(town, [("w", building, "house")], type="associatedStreet", name="High Street")
    grounds = outline(town, (700, 50))
    relation(town, [("w", grounds, "outer")], type="multipolygon", amenity="school", name="School")
    names = town.load().gazetteer
    assert [one[:2] for one in names.houses] == [("High Street", "8")]
    assert metres_off(names.places[0].point, (700, 50)) < 1


def test_the_map_is_read_when_first_needed_and_then_comes_from_the_cache(
    tmp_path, cache_folder, monkeypatch
):
    town = villages(tmp_path)
    roads = town.load()
    assert len(list(cache_folder.iterdir())) == 1
    houses = roads.gazetteer.houses
    assert len(list(cache_folder.iterdir())) == 3
    for reader in ("_read_names", "_read_addresses"):
        monkeypatch.setattr(gazetteer, reader, None)
    assert drt.load_roads(town.path).gazetteer.houses == houses


def test_a_worker_is_not_sent_the_addresses(tmp_path):
    names = villages(tmp_path).load().gazetteer
    assert names.finder
    assert b"Kirchgasse" not in pickle.dumps(names)


def test_a_file_that_has_gone_is_an_error_that_names_it(tmp_path):
    town = villages(tmp_path)
    roads = town.load()
    town.path.unlink()
    with pytest.raises(drt.InputError, match=r"town\.osm: the file has gone"):
        roads.gazetteer.finder.find("Einöd")


def test_roads_from_lines_name_nothing():
    names = line_road().gazetteer
    assert names.houses == names.places == names.settlements == names.streets == []


def test_a_saved_overpass_reply_may_give_buildings_by_their_centres(tmp_path):
    def position(east, north):
        return dict(zip(("lon", "lat"), point(east, north), strict=True))

    road = {"highway": "residential"}
    address = {"addr:street": "High Street", "addr:housenumber": "8"}
    elements = [
        {"type": "way", "id": 1, "tags": road, "geometry": [position(0, 0), position(900, 0)]},
        {"type": "way", "id": 2, "tags": address, "center": position(300, 20)},
    ]
    (tmp_path / "reply.json").write_text(json.dumps({"elements": elements}))
    (found,) = drt.load_roads(tmp_path / "reply.json").gazetteer.houses
    assert metres_off(found.point, (300, 20)) < 1


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("DRT_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("time.sleep", lambda _: None)
    with map_server(monkeypatch) as mock:
        yield mock


def test_a_download_brings_the_addresses_and_no_riders_address_is_sent(server):
    reply = json.loads(helsinki_reply()[1])
    road = next(one for one in reply["elements"] if one["type"] == "way")
    centre = {"lat": 60.1700, "lon": 24.9450}
    clinic = {"amenity": "clinic", "name": "Test Clinic", "highway": "bus_stop"}
    reply["elements"] += [
        {"type": "way", "id": 5, "center": centre, "tags": {"addr:housenumber": "3"}},
        {"type": "relation", "id": 5, "center": {"lat": 60.1720, "lon": 24.9480}, "tags": clinic},
        {
            "type": "relation", "id": 6, "tags": {"type": "associatedStreet", "name": "Testikatu"},
            "members": [{"type": "way", "ref": 5, "role": "house"}],
        },
        road | {"center": centre},
    ]  # fmt: skip
    server.replies = [(200, json.dumps(reply))]
    roads = drt.load_roads(BOUNDARY)
    assert roads.gazetteer.finder.find("testikatu 3").point == (24.945, 60.17)
    assert roads.gazetteer.finder.find("Test Clinic").point == (24.948, 60.172)
    assert "no such address" in roads.gazetteer.finder.find("Unknown Street 3").reason
    assert "Test Clinic" not in set(roads.bus_stops.name)
    assert server.log == ["interpreter"]
    (query,) = server.queries
    wanted = '["addr:housenumber"]', '["addr:interpolation"]', '["amenity"]["name"]', "|village|"
    assert all(one in query for one in wanted)
    assert query.endswith("out center;")
