"""A point is served on its own road or at its gate, or else its rider is told why not."""

import numpy as np
import pandas as pd
import pytest
import shapely

import drt
from network.snapping.road_table import road_table
from network.snapping.road_tree import RoadTree
from network.snapping.snap import snap
from tests.towns import EAST, WEST, Map, csv, drive, point, shortcut_town, stops, trips

DOOR = (500, 805)  # The detour of the town passes 195 m behind it.
FLEET = csv("vehicle_id,seats,depot_lon,depot_lat\nvan,4,{},{}".format(*point(*WEST)))


def estate(folder, **tags):
    """The town with way 5, a drive of 800 m that leaves the shortcut at its middle."""
    town = shortcut_town(folder)
    town.way((500, 0), (500, 20), (500, 800), **tags)
    return town


def island(folder, north=300):
    town = shortcut_town(folder)
    town.way((400, north), (600, north))
    return town


def rides_from(*positions):
    table = trips(*((position, EAST) for position in positions), departure="10:00")
    return table.rename(columns={"departure": "depart_at"}).assign(request_id=range(len(table)))


def planned(roads, *positions, fleet=FLEET):
    problem = drt.build_problem(roads, requests=rides_from(*positions), fleet=fleet)
    return drt.solve(problem, iterations=20)


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        ({"access": "private"}, "access=private"),
        ({"highway": "pedestrian"}, "highway=pedestrian"),
        ({"highway": "track"}, "highway=track"),
        ({"highway": "construction"}, "highway=construction"),
        ({"maxwidth": "1.5"}, "maxwidth=1.5"),
    ],
)
def test_a_door_on_a_barred_road_is_served_at_its_gate_with_a_note(tmp_path, tags, cause):
    roads = estate(tmp_path, **tags).load()
    assert drive(roads, WEST, DOOR)[1] == pytest.approx(600, abs=2)
    plan = planned(roads, DOOR)
    assert plan.riders["status"].tolist() == ["served"]
    told = f"(way/5) that {cause} closes to a car, and is served at its gate, 805 m away"
    assert any("row 1" in note and told in note for note in plan.notes)


@pytest.mark.parametrize(
    "tags", [{"barrier": "gate", "access": "private"}, {"barrier": "bollard"}, {"maxheight": "1.7"}]
)
def test_a_door_behind_a_barrier_is_served_at_the_barrier(tmp_path, tags):
    town = estate(tmp_path)
    town.node((500, 20), **tags)
    roads = town.load()
    assert drive(roads, WEST, DOOR)[1] == pytest.approx(620, abs=2)
    assert any("behind a barrier" in note for note in planned(roads, DOOR).notes)


def test_a_public_road_beyond_a_private_one_has_the_same_gate(tmp_path):
    town = estate(tmp_path, access="private")
    town.way((500, 800), (800, 800))
    assert drive(town.load(), WEST, (700, 810))[1] == pytest.approx(600, abs=2)


def test_of_two_gates_the_one_with_the_shorter_walk_serves(tmp_path):
    roads = shortcut_town(tmp_path, access="private").load()
    spots = snap(roads, np.array([point(400, 5), point(600, 5)])).points
    assert spots == pytest.approx(np.array([point(0, 0), point(1000, 0)]), abs=1e-6)


def test_a_street_as_near_as_a_private_drive_serves_the_point_itself(tmp_path):
    roads = estate(tmp_path, access="private").load()
    assert snap(roads, np.array([point(504, 12)])).points[0] == pytest.approx(point(504, 0))
    assert not any("gate" in note for note in planned(roads, (504, 12)).notes)


def test_a_stop_just_inside_a_bus_station_is_served_from_the_street_outside(tmp_path):
    town = shortcut_town(tmp_path)
    town.way((500, 0), (500, 22), (800, 22), access="no", bus="yes")
    places = snap(town.load(), np.array([point(790, 23)]), kerb=True)
    assert places.points[0] == pytest.approx(point(790, 0), abs=1e-6)


def test_a_gate_beyond_walking_is_a_reason(tmp_path):
    town = shortcut_town(tmp_path)
    town.way((500, 0), (500, -3000), access="private")
    reason = planned(town.load(), (500, -2900)).riders["reason"][0]
    assert "access=private closes to a car, 2,900 m from its gate" in reason


@pytest.mark.parametrize("north", [300, -4000])
def test_a_rider_on_a_cut_off_road_is_unserved_and_the_others_are_served(tmp_path, north):
    roads = island(tmp_path, north).load()
    plan = planned(roads, (500, north + 5), WEST)
    assert plan.riders["status"].tolist() == ["unserved", "served"]
    assert "(way/5) that is cut off from the rest" in plan.riders["reason"][0]
    assert "cut off" in drt.route(roads, trips(((500, north), EAST)))["reason"][0]


def test_a_booking_on_a_cut_off_road_is_declined_with_that_reason(tmp_path):
    dispatcher = drt.Dispatcher(island(tmp_path).load(), fleet=FLEET)
    answer = dispatcher.book(rides_from((500, 300)).iloc[0].to_dict())
    assert answer.status != "accepted"
    assert "cut off from the rest" in answer.reason


def test_a_road_that_stops_just_short_of_the_network_is_served_at_the_gap(tmp_path):
    town = shortcut_town(tmp_path)
    town.way((300, 10), (300, 900))
    assert drive(town.load(), WEST, (300, 890))[1] == pytest.approx(400, abs=2)


def test_a_terrace_that_only_steps_lead_to_shares_the_gate_of_the_road_beside_it(tmp_path):
    town = estate(tmp_path, access="private")
    town.way((515, 800), (700, 800), highway="pedestrian")
    assert drive(town.load(), WEST, (690, 800))[1] == pytest.approx(600, abs=2)


def test_a_depot_or_a_matrix_stop_on_a_cut_off_road_is_moved_with_a_note(tmp_path):
    roads = island(tmp_path).load()
    fleet = csv("vehicle_id,seats,depot_lon,depot_lat\nvan,4,{},{}".format(*point(500, 300)))
    matrix = drt.travel_matrix(roads, stops(a=WEST, isle=(500, 300)), start="08:00", end="08:00")
    for notes in (planned(roads, WEST, fleet=fleet).notes, matrix.notes):
        assert any("cut off from the rest, so the nearest spot in reach" in one for one in notes)


def test_a_stop_on_a_road_closed_all_day_gives_the_closure_as_its_reason(tmp_path):
    table = stops(closed=(500, 4), open=EAST)
    requests = csv("request_id,origin_stop,destination_stop,depart_at\nr,closed,open,10:00")
    town = shortcut_town(tmp_path)
    closed = town.load(csv("road,time,speed_kmh\nway/1,00:00,0"))
    plans = [
        drt.solve(drt.build_problem(one, requests=requests, fleet=FLEET, stops=table), iterations=9)
        for one in (closed, town.load())
    ]
    told = "closed lies on a road (way/1) that is closed all day"
    assert told in plans[0].riders["reason"][0]
    assert any(told in note for note in drt.drive(plans[1], closed).notes)


def test_nobody_walks_to_a_stop_that_no_vehicle_reaches(tmp_path):
    table = stops(isle=(500, 300), shore=(500, 0), far=(500, 1000))
    requests = trips(((500, 200), (500, 990))).assign(request_id="r", depart_at="10:00")
    problem = drt.build_problem(
        island(tmp_path).load(),
        requests=requests,
        fleet=FLEET,
        stops=table,
        rules=drt.Rules(max_walk_metres=300),
    )
    assert problem.stops[problem.requests[0].origin].id == "shore"


@pytest.mark.parametrize(("apart", "rides"), [(200, False), (490, False), (510, True)])
def test_nobody_walks_farther_than_the_trip_is_long(tmp_path, apart, rides):
    ends = (500 - apart / 2, 0), (500 + apart / 2, 0)
    problem = drt.build_problem(
        shortcut_town(tmp_path).load(),
        requests=trips(ends).assign(request_id="r", depart_at="10:00"),
        fleet=FLEET,
        stops=stops(west=(0, 0), east=(1000, 0)),
        rules=drt.Rules(max_walk_metres=450),
    )
    assert [one.reason[:17] for one in problem.set_aside] == ["Too short to ride"] * (not rides)


def viaduct(folder, **tags):
    """The town with a road that crosses above the middle of the shortcut."""
    town = shortcut_town(folder)
    town.way((1200, 0), (1200, -500), (520, -500))
    town.way((520, -500), (520, 600), **tags)
    return town


@pytest.mark.parametrize("tags", [{"bridge": "yes"}, {"bridge": "viaduct"}, {"layer": "2"}])
@pytest.mark.parametrize("listed", [False, True])
def test_a_point_under_a_viaduct_goes_to_the_street_below(tmp_path, tags, listed):
    places = snap(viaduct(tmp_path, **tags).load(), np.array([point(521, 8)]), kerb=listed)
    assert places.points[0] == pytest.approx(point(521, 0), abs=1e-6)


def test_a_house_beside_a_viaduct_goes_to_its_street_and_a_stop_on_it_stays(tmp_path):
    roads = viaduct(tmp_path, bridge="viaduct").load()
    places = snap(roads, np.array([point(545, 70), point(524, 70)]), kerb=np.array([False, True]))
    assert places.points == pytest.approx(np.array([point(545, 0), point(520, 70)]), abs=1e-6)


def test_a_house_with_no_road_but_a_viaduct_is_named_in_a_note(tmp_path):
    notes = planned(viaduct(tmp_path, bridge="viaduct").load(), (560, 400)).notes
    assert any("no road near it but a bridge (way/6)" in note for note in notes)


def test_where_a_point_goes_does_not_depend_on_the_other_points(tmp_path):
    town = Map(tmp_path)
    random = np.random.default_rng(3)
    grid = [(100 * east, 100 * north) for east in range(6) for north in range(6)]
    kinds = {}, {}, {}, {"access": "private"}, {"bridge": "yes"}, {"highway": "track"}
    for east, north in grid:
        for end in ((east + 100, north), (east, north + 100)):
            town.way((east, north), end, **kinds[random.integers(len(kinds))])
    roads = town.load()
    points = np.array([point(*one) for one in random.uniform(0, 600, (60, 2))])
    alone = pd.DataFrame([snap(roads, one[np.newaxis]).points[0] for one in points])
    assert snap(roads, points).points.tolist() == alone.to_numpy().tolist()


def test_the_nearest_road_is_the_one_that_shapely_finds_among_all(tmp_path):
    town = Map(tmp_path)
    random = np.random.default_rng(5)
    for bends in random.uniform(0, 2000, (70, 1, 2)) + random.uniform(-90, 90, (70, 4, 2)):
        town.way(*map(tuple, bends.tolist()))
    table = road_table(town.load())
    lines = shapely.linestrings(table.points, indices=table.road_of_point)
    kinds = random.choice([1, 2, 4], len(lines))
    tree = RoadTree(table, kinds)
    spread = random.choice([30, 30_000], (200, 1)) * random.normal(size=(200, 2))
    for x, y in (random.choice(table.points, 200) + spread).tolist():
        metres = np.where(kinds & 3, shapely.distance(lines, shapely.Point(x, y)), np.inf)
        assert tree.nearest((x, y), 3) == (metres.argmin(), pytest.approx(metres.min()))
        assert tree.nearest((x, y), 3, within=0.999 * metres.min()) is None
    assert tree.nearest((x, y), 8) is None


def test_of_roads_that_are_equally_near_the_first_is_taken(tmp_path):
    town = Map(tmp_path)
    for end in ((100, 0), (100, 50), (100, -50), (50, 100), (50, -100)):
        town.way((0, 0), end)
    table = road_table(town.load())
    (behind_the_junction,) = table.flat(np.array([point(-40, 0)]))
    for first in range(5):
        tree = RoadTree(table, (np.arange(5) >= first).astype(np.int64))
        assert tree.nearest(behind_the_junction, 1).road == first
