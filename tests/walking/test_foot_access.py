"""Where pedestrians may go, and where points join the footways."""

import shutil

import numpy as np
import osmium
import pytest

import drt
from network.extract import load_extract
from network.roads import RoadNetwork
from network.walking import footways_of
from tests.towns import HELSINKI, Map, lines, point

SHORT, ROUND = 200, 1200


def walk(footways, start=(0, 0), end=(200, 0)):
    """The metres of a walk, or None if there is no way."""
    return round(footways.metres_within([point(*start)], [point(*end)], 1e4)[0, 0]) or None


def horseshoe(folder):
    """A street from (0, 0) that takes 1,200 m to get to (200, 0)."""
    town = Map(folder)
    town.way((0, 0), (0, 500), (200, 500), (200, 0))
    return town


def with_shortcut(folder, barrier=None, **tags):
    town = horseshoe(folder)
    town.way((0, 0), (100, 0), (200, 0), **tags)
    town.node((100, 0), **barrier or {})
    return footways_of(town.load())


def other_way(town, *positions, **tags):
    """Add a way that is no highway."""
    town.way(*positions, **tags)
    del town.ways[-1].tags["highway"]


@pytest.mark.parametrize(
    ("tags", "on_foot", "in_wheelchair"),
    [
        ({"highway": "footway"}, SHORT, SHORT),
        ({"highway": "footway", "footway": "crossing"}, SHORT, SHORT),
        ({"highway": "path"}, SHORT, SHORT),
        ({"highway": "cycleway"}, SHORT, SHORT),
        ({"highway": "primary", "oneway": "-1"}, SHORT, SHORT),
        ({"highway": "steps"}, SHORT, ROUND),
        ({"highway": "steps", "ramp__wheelchair": "yes"}, SHORT, SHORT),
        ({"highway": "path", "wheelchair": "no"}, SHORT, ROUND),
        ({"highway": "path", "sac_scale": "alpine_hiking"}, ROUND, ROUND),
        ({"highway": "footway", "foot": "private"}, ROUND, ROUND),
        ({"highway": "primary", "foot": "no", "sidewalk": "both"}, ROUND, ROUND),
        ({"highway": "service", "access": "private"}, ROUND, ROUND),
        ({"highway": "service", "access": "no", "foot": "yes"}, SHORT, SHORT),
        ({"highway": "service", "motor_vehicle": "no"}, SHORT, SHORT),
        ({"highway": "motorway"}, ROUND, ROUND),
        ({"highway": "motorway_link"}, ROUND, ROUND),
        ({"highway": "primary", "motorroad": "yes"}, ROUND, ROUND),
        ({"highway": "trunk"}, SHORT, SHORT),
        ({"highway": "trunk", "oneway": "yes"}, ROUND, ROUND),
        ({"highway": "trunk", "oneway": "yes", "maxspeed": "30 mph"}, SHORT, SHORT),
        ({"highway": "trunk", "oneway": "yes", "sidewalk": "left"}, SHORT, SHORT),
        ({"highway": "proposed", "foot": "yes"}, ROUND, ROUND),
    ],
)
def test_tags_decide_who_takes_a_shortcut(tmp_path, tags, on_foot, in_wheelchair):
    footways = with_shortcut(tmp_path, **tags)
    assert (walk(footways), walk(footways.step_free)) == (on_foot, in_wheelchair)


@pytest.mark.parametrize(
    ("barrier", "on_foot", "in_wheelchair"),
    [
        ({"barrier": "gate"}, SHORT, SHORT),
        ({"barrier": "bollard", "access": "no"}, SHORT, SHORT),
        ({"barrier": "gate", "access": "private"}, ROUND, ROUND),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, SHORT, SHORT),
        ({"barrier": "gate", "locked": "yes"}, ROUND, ROUND),
        ({"barrier": "fence"}, ROUND, ROUND),
        ({"barrier": "stile"}, SHORT, ROUND),
        ({"barrier": "kerb", "kerb": "raised"}, SHORT, ROUND),
    ],
)
def test_a_barrier_stops_some_and_can_be_walked_up_to(tmp_path, barrier, on_foot, in_wheelchair):
    footways = with_shortcut(tmp_path, barrier, highway="footway")
    assert (walk(footways), walk(footways.step_free)) == (on_foot, in_wheelchair)
    assert walk(footways, end=(90, 0)) == 90


@pytest.mark.parametrize("as_relation", [False, True])
def test_a_square_is_walked_along_its_outline(tmp_path, as_relation):
    town = horseshoe(tmp_path)
    outline = (0, 0), (0, -20), (200, -20), (200, 0), (100, 200), (0, 0)
    if as_relation:
        other_way(town, *outline)
        tags = {"type": "multipolygon", "highway": "pedestrian"}
        members = [("w", len(town.ways), "outer")]
        town.relations.append(osmium.osm.mutable.Relation(id=1, members=members, tags=tags))
    else:
        town.way(*outline, highway="pedestrian", area="yes")
    assert walk(footways_of(town.load())) == 240


@pytest.mark.parametrize("tags", [{"bridge": "yes"}, {"tunnel": "yes"}])
def test_a_bridge_or_a_tunnel_is_walked_but_not_joined(tmp_path, tags):
    footways = with_shortcut(tmp_path, highway="footway", **tags)
    assert walk(footways) == SHORT
    assert footways.join([point(80, 0)]).metres == pytest.approx([80], abs=0.1)


def test_a_point_that_is_known_to_be_on_a_bridge_joins_it(tmp_path):
    footways = with_shortcut(tmp_path, bridge="yes")
    joined = footways.join([point(80, 3)] * 2, on_bridge=np.array([True, False]))
    assert joined.metres == pytest.approx([3, 80], abs=0.1)


@pytest.mark.parametrize(("highway", "length"), [("residential", 100), ("footway", 900)])
def test_an_island_is_not_joined(tmp_path, highway, length):
    town = horseshoe(tmp_path)
    town.way((-30, 0), (-30, length), highway=highway)
    assert walk(footways_of(town.load()), (-30, 50)) == 30 + ROUND - 50


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        ({"waterway": "river"}, 120 + 1000),
        ({"railway": "rail"}, 120 + 1000),
        ({"natural": "coastline"}, 120 + 1000),
        ({"railway": "rail", "tunnel": "yes"}, 80 + 200),
        ({"railway": "rail", "bridge": "viaduct"}, 80 + 200),
        ({"railway": "tram"}, 80 + 200),
    ],
)
def test_a_point_joins_a_street_on_its_own_side(tmp_path, tags, metres):
    town = horseshoe(tmp_path)
    other_way(town, (150, -100), (150, 600), **tags)
    assert walk(footways_of(town.load()), (120, 200)) == metres


def test_a_point_beyond_a_river_without_a_bridge_has_no_walks(tmp_path):
    town = horseshoe(tmp_path)
    other_way(town, (250, -2000), (250, 2000), waterway="river")
    footways = footways_of(town.load())
    assert walk(footways, (300, 200)) is None
    assert footways.line(point(300, 200), point(0)) is None


def test_a_station_between_its_tracks_can_be_walked_to(tmp_path):
    town = horseshoe(tmp_path)
    for east in (230, 260):
        other_way(town, (east, -2000), (east, 2000), railway="rail")
    town.node((245, 100), railway="station")
    footways = footways_of(town.load())
    assert (walk(footways, (245, 100)), walk(footways, (245, 450))) == (145, None)


def test_gis_lines_are_walked_both_ways_at_their_stated_length_but_not_on_motorways():
    layer = lines(
        [(0, 0), (0, 500), (200, 500), (200, 0)], [(200, 0), (0, 0)],
        highway=["residential", "motorway"], oneway=["yes", "yes"], length=[1500, 200],
    )  # fmt: skip
    footways = footways_of(drt.load_roads(layer))
    assert walk(footways, (200, 0), (0, 0)) == 1500
    assert "follow the drivable streets" in footways.notes[0]


def test_a_note_says_whether_the_map_has_footways(tmp_path):
    assert "footways and streets" in with_shortcut(tmp_path, highway="footway").notes[0]
    assert "the map has no footways" in with_shortcut(tmp_path, highway="service").notes[0]


def test_a_map_with_nothing_to_walk_on_is_refused(tmp_path):
    town = Map(tmp_path)
    town.way((0, 0), (500, 0), foot="no")
    with pytest.raises(drt.InputError, match=r"town\.osm: none of its ways is open to pedestrians"):
        footways_of(town.load())


def test_footways_are_read_once_and_then_come_from_the_cache(tmp_path, monkeypatch):
    town = horseshoe(tmp_path)
    roads = town.load()
    assert footways_of(roads) is footways_of(roads.with_traffic(roads.traffic_table))
    monkeypatch.delattr("network.walking.osm.read_foot_segments")
    assert walk(footways_of(drt.load_roads(town.path))) == ROUND


def test_a_file_that_has_gone_is_named(tmp_path):
    path = shutil.copy(HELSINKI / "roads.osm.pbf", tmp_path / "gone.osm.pbf")
    roads = drt.load_roads(path)
    path.unlink()
    with pytest.raises(drt.InputError, match=r"gone\.osm\.pbf: the file has gone"):
        footways_of(roads)


def test_footways_are_cut_where_the_roads_are(tmp_path):
    town = horseshoe(tmp_path)
    town.way((50_000, 0), (50_000, 3000))
    whole = town.load()
    extract = load_extract(town.path, whole.vehicle, (*point(-100, -100), *point(600, 600)))
    cut = RoadNetwork(extract, whole.vehicle, whole.traffic_table)
    far = [point(50_010, 100)]
    assert footways_of(whole).join(far).metres[0] < 11
    assert footways_of(cut).join(far).metres[0] > 49_000
