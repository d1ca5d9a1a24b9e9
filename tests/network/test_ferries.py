"""A crossing takes its timetabled time, wherever the mapper put its tags."""

import osmium
import pytest

from network.sources.gis.lines import read_lines
from network.sources.osm.reader import read_osm
from tests.towns import Map, drive, lines, point

FERRY = {"route": "ferry", "motorcar": "yes"}
HALF_HOUR = {"duration": "00:30"}
JOINT = (1000, 0)


def strait(folder, first, second, *routes):
    """Two quays, 3 km apart, joined by ways 1 (1 km) and 2 (2 km) with these tags."""
    town = Map(folder)
    for ends, tags in ((((0, 0), JOINT), first), ((JOINT, (3000, 0)), second)):
        town.way(*ends)
        town.ways[-1].tags = tags
    town.way((-200, 0), (0, 0))
    town.way((3000, 0), (3200, 0))
    for tags in routes:
        add_route(town, tags, [1, 2])
    return town


def add_route(town, tags, ways, role=""):
    relation = osmium.osm.mutable.Relation(
        id=len(town.relations) + 1,
        members=[("w", way, role) for way in ways],
        tags={"type": "route", "route": "ferry"} | tags,
    )
    town.relations.append(relation)


def minutes_afloat(town):
    """The minutes on ways 1 and 2."""
    roads = town.load()
    afloat = roads.streets.kind == "ferry"
    return (0.06 * roads.streets.metres / roads.extract.speed_kmh[::2])[afloat].round(1).tolist()


@pytest.mark.parametrize(
    ("first", "second", "routes"),
    [
        ({}, {}, [FERRY | HALF_HOUR]),
        (FERRY, FERRY, [HALF_HOUR]),
        (FERRY | HALF_HOUR, FERRY | HALF_HOUR, [HALF_HOUR]),
        (FERRY | HALF_HOUR, FERRY, [HALF_HOUR]),
        (FERRY | HALF_HOUR, FERRY | HALF_HOUR, []),
        ({"route": "ferry"}, {}, [FERRY | HALF_HOUR, FERRY | HALF_HOUR]),
        ({}, {}, [{"motorcar": "no", "duration": "00:50"}, FERRY | HALF_HOUR]),
        ({}, {}, [FERRY | {"duration": "00:20"}, FERRY | HALF_HOUR | {"oneway": "-1"}]),
    ],
)
def test_a_crossing_in_two_ways_takes_its_duration_once(tmp_path, first, second, routes):
    town = strait(tmp_path, first, second, *routes)
    assert minutes_afloat(town) == [10, 20]
    seconds, metres = drive(town.load(), (-100, 0), (3100, 0))
    assert metres == pytest.approx(3200, abs=2)
    assert seconds == pytest.approx(1800 + 600, abs=45)  # The crossing, and the wait for it.


def test_a_leg_keeps_its_own_duration_and_the_others_share_the_rest(tmp_path):
    town = strait(tmp_path, FERRY | {"duration": "00:05"}, {}, FERRY | HALF_HOUR)
    assert minutes_afloat(town) == [5, 25]


@pytest.mark.parametrize("landing", ["terminal", "road"])
def test_equal_durations_add_up_where_the_ferry_calls_between_them(tmp_path, landing):
    town = strait(tmp_path, FERRY | HALF_HOUR, FERRY | HALF_HOUR)
    if landing == "terminal":
        town.node(JOINT, amenity="ferry_terminal")
    else:
        town.way(JOINT, (1000, 200))
    assert minutes_afloat(town) == [30, 30]


def test_a_way_that_bans_cars_is_not_opened_by_its_route(tmp_path):
    town = strait(tmp_path, {"route": "ferry", "motor_vehicle": "no"}, {}, FERRY | HALF_HOUR)
    assert minutes_afloat(town) == [20]


def test_the_roads_and_platforms_of_a_route_do_not_become_ferries(tmp_path):
    town = strait(tmp_path, {}, {})
    add_route(town, FERRY | HALF_HOUR, [3, 1, 2, 4])
    town.way((0, 0), (0, 50))
    town.ways[-1].tags = {}
    town.relations[0].members.append(("w", 5, "platform"))
    assert minutes_afloat(town) == [10, 20]


def test_a_route_with_a_missing_member_gets_a_note(tmp_path):
    town = strait(tmp_path, {}, {})
    add_route(town, FERRY | HALF_HOUR, [1, 2, 99])
    assert "1 ferry routes have members that are missing" in " ".join(town.load().notes)


def test_a_route_that_leaves_the_box_is_kept_whole(tmp_path):
    town = strait(tmp_path, {}, {}, FERRY | HALF_HOUR)
    town.load()
    ways = read_osm(town.path, (*point(-300, -50), *point(100, 50))).ways
    speeds = {way.ids[0]: way.speed_kmh and round(way.speed_kmh[0], 2) for way in ways}
    assert speeds == {1: 6, 2: 6, 3: None}


@pytest.mark.parametrize(
    "text", ["90", "1:30", "01:30:00", "PT1H30M", "90 min", "1h30", "1 h 30 m"]
)
def test_durations_are_read_as_mappers_write_them(text):
    layer = lines([(0, 0), (9000, 0)], route=["ferry"], duration=[text])
    assert read_lines(layer).ways[0].speed_kmh == pytest.approx((6, 6), abs=0.01)


def test_a_duration_that_cannot_be_read_gets_a_note(tmp_path):
    town = strait(tmp_path, FERRY | {"duration": "a while"}, FERRY)
    assert "cannot be read and are not used, such as 'a while'" in " ".join(town.load().notes)
