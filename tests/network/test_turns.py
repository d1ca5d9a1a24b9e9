"""Turn restrictions, U-turns, and where points land on the roads."""

from itertools import pairwise

import numpy as np
import osmium
import pytest

import drt
from network.search.paths import Router
from network.snapping.snap import snap
from tests.towns import (
    EAST,
    HELSINKI,
    LONDON,
    PORTO,
    WEST,
    Map,
    drive,
    point,
    shortcut_town,
    stops,
    trips,
)  # fmt: skip

SHORTCUT, DETOUR, WEST_ROAD, EAST_ROAD = 1, 2, 3, 4


def metres(town, start=WEST, end=EAST, **options):
    return round(drive(town.load(**options), start, end)[1], -1)


@pytest.mark.parametrize(("kind", "to"), [("no_straight_on", SHORTCUT), ("only_left_turn", DETOUR)])
def test_a_restriction_at_a_node_binds_one_approach(tmp_path, kind, to):
    town = shortcut_town(tmp_path)
    town.restrict(kind, WEST_ROAD, (0, 0), to)
    assert (metres(town), metres(town, EAST, WEST)) == (3200, 1200)


def test_a_restriction_spares_the_vehicles_that_it_excepts(tmp_path):
    town = shortcut_town(tmp_path)
    town.restrict("no_straight_on", WEST_ROAD, (0, 0), SHORTCUT, except_="bicycle;psv")
    assert [metres(town, vehicle=kind) for kind in ("car", "taxi", "bus")] == [3200, 1200, 1200]


def test_a_restriction_over_a_way_binds_only_the_whole_sequence(tmp_path):
    town = shortcut_town(tmp_path)
    town.restrict("no_straight_on", WEST_ROAD, [SHORTCUT], EAST_ROAD)
    assert metres(town) == 3200
    assert metres(town, WEST, (1000, 100)) == 1200
    assert metres(town, (0, 100), EAST) == 1200


def test_an_only_restriction_over_a_way_forbids_every_other_way_on(tmp_path):
    town = shortcut_town(tmp_path)
    town.restrict("only_straight_on", WEST_ROAD, [SHORTCUT], EAST_ROAD)
    assert metres(town) == 1200
    assert metres(town, WEST, (1000, 100)) == 1600  # It turns round where the road ends.


def test_a_restriction_that_fits_no_turn_is_reported(tmp_path):
    town = shortcut_town(tmp_path)
    town.restrict("no_left_turn", WEST_ROAD, (0, 0), EAST_ROAD)
    assert "1 turn restrictions describe no drivable turn and are not used." in town.load().notes


def test_no_path_in_a_real_city_makes_a_forbidden_turn():
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf")
    streets, forbidden = roads.streets, set()
    for relation in osmium.FileProcessor(HELSINKI / "roads.osm.pbf", osmium.osm.RELATION):
        members = {member.role: member.ref for member in relation.members}
        if relation.tags.get("restriction", "").startswith("no_") and len(members) == 3:
            forbidden.add((members["from"], members["via"], members["to"]))
    way, node = dict(streets.osm_ways.tolist()), streets.nodes[streets.tail_point]
    router = Router(roads, snap(roads, roads.bus_stops[["lon", "lat"]].to_numpy()))
    driven = set()
    for path in router.paths([(one, two, 0) for one in range(0, 90, 2) for two in range(1, 90, 2)]):
        links = router.pieces(path)[0]
        turns = pairwise(links)
        driven |= {(way[into // 2], node[out], way[out // 2]) for into, out in turns}
    assert {turn[:2] for turn in driven} & {turn[:2] for turn in forbidden}
    assert not driven & forbidden


def kerb_matrix(folder, centre=PORTO, **options):
    """A street from 0 to 1,000 m that can be turned in only at its ends."""
    town = Map(folder, centre)
    town.way((0, 0), (450, 0))
    town.way((450, 0), (1000, 0))
    table = stops(centre, south=(300, -5), further=(400, -5), north=(300, 5), middle=(200, 0))
    matrix = drt.travel_matrix(town.load(**options), table, start="08:00", end="08:00")
    return matrix.metres[..., 0].round(-1), matrix.seconds[..., 0]


def test_a_stop_is_served_from_its_own_kerb(tmp_path):
    lengths, seconds = kerb_matrix(tmp_path)
    assert lengths.tolist() == [
        [0, 100, 1400, 1500],
        [1900, 0, 1300, 1400],
        [600, 700, 0, 100],
        [100, 200, 1500, 0],
    ]
    assert seconds[2, 0] == pytest.approx(6 * seconds[0, 1] + 30, abs=0.5)


def test_kerbs_change_sides_where_traffic_keeps_left(tmp_path):
    assert kerb_matrix(tmp_path, LONDON)[0][1, 0] == 100
    assert kerb_matrix(tmp_path, driving_side="left")[0][1, 0] == 100
    assert kerb_matrix(tmp_path, LONDON, driving_side="right")[0][0, 1] == 100


def test_a_ring_can_be_driven_both_ways(tmp_path):
    town = Map(tmp_path)
    town.way((0, 0), (1000, 0))
    town.way((1000, 0), (500, 900), (0, 0))
    assert metres(town, (100, 0), (200, 0)) == metres(town, (200, 0), (100, 0)) == 100


def test_an_address_is_served_from_either_direction(tmp_path):
    assert metres(shortcut_town(tmp_path), (400, -8), (300, -8)) == 100


@pytest.mark.parametrize(
    "tags", [{"highway": "motorway"}, {"highway": "motorway_link"}, {"tunnel": "yes"}]
)
def test_nobody_is_set_down_on_a_motorway_or_in_a_tunnel(tmp_path, tags):
    roads = shortcut_town(tmp_path, **tags).load()
    places = snap(roads, np.array([point(300, 50)]))
    assert places.points[0] == pytest.approx(point(0, 50), abs=1e-6)
    assert places.snap_metres == pytest.approx([300], abs=1)


def test_a_far_or_swapped_point_gets_a_reason_and_no_path(tmp_path):
    table = trips((WEST, EAST), (WEST, (500, -900)), (WEST, EAST))
    table.loc[2, ["origin_lat", "origin_lon"]] = point(*WEST)
    routed = drt.route(shortcut_town(tmp_path).load(), table)
    assert routed["predicted_seconds"].isna().tolist() == [False, True, True]
    assert "destination" in routed["reason"][1]
    assert "900 m from any usable road" in routed["reason"][1]
    assert "look swapped" in routed["reason"][2]
