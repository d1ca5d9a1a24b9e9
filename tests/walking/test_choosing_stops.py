"""Which stops riders walk to, and how their walks are checked and shown."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

import drt
from drt.inputs.places import walking
from drt.inputs.tables.rides import WantedRide
from drt.inputs.times.request_times import RequestTimes
from drt.model.entities import Rider, Stop
from drt.model.times import ALWAYS
from drt.model.timetable import to_shape
from drt.planning.plan import timetable_of
from drt.results.checker.walks import check_walks
from network.geometry import step_metres
from network.walking import footways_of
from tests.map_server import BOUNDARY, helsinki_reply, map_server
from tests.towns import TWO_VANS, Map, csv, line_dispatcher, line_road, point, stops, trips

FLEET = csv("vehicle_id,seats,wheelchair_spaces,depot_stop\nvan,8,1,far")
BANKS = stops(across=(0, 100), along=(300, 0), far=(3000, 0))
EVERY_100_M = stops(far=(9000, 0), **{f"s{n}": (100 * n, 0) for n in range(40)})


def river_town(folder, **footbridge):
    """Streets on two banks 100 m apart, with a road bridge 1 km east, and perhaps a footbridge."""
    town = Map(folder)
    town.way((-500, 0), (0, 0), (1000, 0), (3500, 0))
    town.way((-500, 100), (0, 100), (1000, 100))
    town.way((1000, 0), (1000, 100), bridge="yes")
    if footbridge:
        town.way((0, 0), (0, 100), bridge="yes", **footbridge)
    return town.load()


def problem_of(roads, table, *ends, limit=400, **columns):
    requests = trips(*ends).drop(columns="departure").assign(depart_at="10:00", **columns)
    rules = drt.Rules(max_walk_metres=limit)
    return drt.build_problem(roads, requests=requests, fleet=FLEET, stops=table, rules=rules)


def pairs(problem, number=0):
    """The stops of a request, and then those of each of its alternatives."""
    options = problem.requests[number].options
    return [(problem.stops[one.origin].id, problem.stops[one.destination].id) for one in options]


@pytest.fixture
def plan(tmp_path):
    """A rider who walks 20 m to the street, 50 m along it, and 100 m over the footbridge."""
    roads = river_town(tmp_path, highway="footway")
    table = BANKS.query("stop_id != 'along'")
    return drt.solve(problem_of(roads, table, ((50, -20), (3000, 30))), iterations=20)


def test_nobody_is_sent_across_a_river_without_a_bridge(tmp_path):
    problem = problem_of(river_town(tmp_path), BANKS, ((0, -20), (3000, 0)))
    assert pairs(problem) == [("along", "far")]
    assert problem.requests[0].origin_walk.metres == pytest.approx(320, abs=0.2)
    assert any(note.startswith("Walks follow the streets") for note in problem.notes)


def test_a_reason_tells_the_walk_from_the_straight_line(tmp_path):
    (one,) = problem_of(river_town(tmp_path), BANKS, ((0, -20), (3000, 0)), limit=200).set_aside
    assert one.reason == (
        "No stop within walking distance: the nearest to its origin is along, at 320 m, and "
        "max_walk_metres is 200. In a straight line, across is 120 m away."
    )


def test_a_reason_says_so_if_no_stop_is_anywhere_near(tmp_path):
    (one,) = problem_of(river_town(tmp_path), BANKS, ((300, 0), (1600, 0)), limit=200).set_aside
    assert "there is none within 1,200 m of its destination" in one.reason
    assert "along is 1,300 m away" in one.reason


def test_a_party_with_a_wheelchair_avoids_steps(tmp_path):
    roads = river_town(tmp_path, highway="steps")
    trip = (0, -20), (3000, 0)
    problem = problem_of(roads, BANKS, trip, trip, wheelchairs=[0, 1])
    assert pairs(problem, 0) == [("across", "far"), ("along", "far")]
    assert pairs(problem, 1) == [("along", "far")]
    (one,) = problem_of(roads, BANKS, trip, trip, limit=200, wheelchairs=[0, 1]).set_aside
    assert one.reason.startswith("No stop within walking distance without steps: the nearest")


def test_a_trip_to_the_other_bank_is_not_too_short_to_ride(tmp_path):
    trip = (100, 0), (100, 100)
    assert pairs(problem_of(river_town(tmp_path), BANKS, trip)) == [("along", "across")]
    (one,) = problem_of(river_town(tmp_path, highway="path"), BANKS, trip).set_aside
    assert one.reason.startswith("Too short to ride: its ends are 300 m apart on foot")


def test_a_stop_on_a_bridge_is_walked_to_along_the_bridge(tmp_path):
    table = stops(deck=(1002, 50), far=(3000, 0))
    problem = problem_of(river_town(tmp_path), table, ((900, 0), (3000, 0)))
    (request,) = problem.requests
    assert request.origin_walk.metres == pytest.approx(152, abs=0.2)
    line = np.cumsum(np.reshape(request.origin_walk.line, (-1, 2)), axis=0) / 1e6
    assert line[-2] == pytest.approx(point(1000, 50), abs=1e-5)


def test_a_stop_that_nobody_can_walk_to_is_noted(tmp_path):
    town = Map(tmp_path)
    town.way((0, 0), (3500, 0))
    town.way((-900, 30), (900, 30), railway="rail")
    del town.ways[-1].tags["highway"]
    problem = problem_of(town.load(), BANKS, ((0, -20), (3000, 0)))
    assert pairs(problem) == [("along", "far")]
    assert "Nobody walks to 1 of the stops, such as across" in " ".join(problem.notes)


def test_alternatives_pair_the_nearest_open_stops_with_their_own_walks_and_times(monkeypatch):
    monkeypatch.setattr(walking, "CANDIDATE_STOPS", 3)
    table = EVERY_100_M.assign(open=np.where(EVERY_100_M.stop_id == "s6", "14:00-15:00", ""))
    problem = problem_of(line_road(), table, ((520, 0), (3010, 0)))
    assert pairs(problem)[0] == ("s5", "s30")
    assert sorted(pairs(problem)) == [
        (start, end) for start in ("s4", "s5", "s7") for end in ("s29", "s30", "s31")
    ]
    options = problem.requests[0].options
    walked = [one.origin_walk.metres + one.destination_walk.metres for one in options]
    assert walked == sorted(walked)
    for (start, _), option in zip(pairs(problem), options, strict=True):
        metres = abs(100 * int(start[1:]) - 520)
        assert option.origin_walk.metres == pytest.approx(metres, abs=0.1)
        assert option.pickup_windows[0][0] == pytest.approx(36_000 + metres, abs=1)


def test_no_alternative_walks_as_far_as_the_trip_or_uses_one_stop_twice(monkeypatch):
    monkeypatch.setattr(walking, "CANDIDATE_STOPS", 3)
    problem = problem_of(line_road(), EVERY_100_M, ((510, 0), (690, 0)))
    expected = [("s5", "s7"), ("s5", "s6"), ("s6", "s7"), ("s4", "s7"), ("s5", "s8")]
    assert sorted(pairs(problem)) == sorted(expected)


@pytest.mark.parametrize(
    ("own_end", "expected"), [(3000, ["far", "along"]), (1600, ["along"])], ids=["kept", "remote"]
)
def test_a_ride_that_may_end_at_several_places_keeps_each_that_has_a_stop(own_end, expected):
    table = stops(start=(8000, 0), along=(300, 0), far=(3000, 0))
    listed = [Stop(id=one.stop_id, lon=one.lon, lat=one.lat) for one in table.itertuples()]
    times = RequestTimes(ALWAYS, ALWAYS, names_pickup=False, booked_at=None)
    ride = WantedRide(0, "r", point(8100), point(own_end), times, Rider())
    ride.alternatives = tuple(replace(ride, destination=point(end)) for end in (5000, 350))
    walking.StopChooser(line_road(), listed).move_to_stops(
        [ride], [0], drt.Rules(max_walk_metres=200)
    )
    options = [ride, *ride.alternatives]
    assert [(one.origin.id, one.destination.id) for one in options] == [
        ("start", end) for end in expected
    ]
    assert not any(one.reason or one.walks[0] is None for one in options)


def test_stops_that_were_only_candidates_are_not_shown_as_in_use():
    problem = problem_of(line_road(), EVERY_100_M, ((520, 0), (3010, 0)))
    plan = drt.solve(problem, iterations=20)
    rider = plan.riders.iloc[0]
    assert len(problem.stops) > 3
    assert {*plan.stops.stop_id} == {"far", rider.origin_stop, rider.destination_stop}


def test_the_layer_and_the_figure_follow_the_footways(plan, tmp_path):
    plan.save(tmp_path / "out")
    to_stop, from_stop = map(
        shapely.get_coordinates, drt.load_plan(tmp_path / "out").walks.geometry
    )
    course = [point(50, -20), point(50, 0), point(0, 0), point(0, 100)]
    assert to_stop == pytest.approx(np.array(course), abs=1e-6)
    assert from_stop == pytest.approx(np.array([point(3000, 0), point(3000, 30)]), abs=1e-6)
    ax = drt.plot_routes(plan, ax=Figure().subplots())
    (drawn,) = (one for one in ax.collections if one.get_label() == "Walks")
    assert drawn.get_segments()[0] == pytest.approx(to_stop)
    assert plan.check() == []


def test_a_stored_plan_whose_walks_have_no_lines_draws_them_straight(plan, tmp_path):
    plan.save(tmp_path / "out")
    stored = json.loads((path := tmp_path / "out" / "plan.json").read_text())
    del stored["requests"][0]["origin_walk"]["line"]
    path.write_text(json.dumps(stored))
    older = drt.load_plan(tmp_path / "out")
    line = shapely.get_coordinates(older.walks.geometry[0])
    assert step_metres(line) == pytest.approx([130], abs=0.1)
    assert older.check() == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"metres": 401, "seconds": 401}, "walks 401 m to stop across, and max_walk_metres is 400"),
        ({"seconds": 100}, "in 100 s, and walk_speed_kmh is 3.6"),
        ({"metres": 130}, "along a line of 170 m"),
        ({"line": to_shape(np.array([point(50, -20), point(0, 0)]))}, "does not join its address"),
        ({"line": (1, 2, 3)}, "damaged"),
    ],
)
def test_the_checker_finds_a_faulty_walk(plan, change, fault):
    timetable = timetable_of(plan)
    (request,) = timetable.requests
    request = replace(request, origin_walk=replace(request.origin_walk, **change))
    (found,) = check_walks(timetable, request)
    assert fault in found
    (violation,) = drt.Plan(replace(timetable, requests=(request,))).check()
    assert found in str(violation)


def test_a_live_day_reads_its_footways_before_the_first_booking(tmp_path):
    roads = river_town(tmp_path, highway="steps")
    rules = drt.Rules(max_walk_metres=400)
    dispatcher = drt.Dispatcher(roads, fleet=FLEET, stops=BANKS, rules=rules, date="2026-03-02")
    (tmp_path / "town.osm").unlink()
    booking = trips(((0, -20), (3000, 0))).drop(columns="departure").iloc[0].to_dict()
    booking |= {"request_id": "r", "depart_at": "10:00", "wheelchairs": 1}
    assert dispatcher.book(booking).status == "accepted"


@pytest.mark.usefixtures("cache_folder")
def test_a_download_asks_for_footways_and_one_without_them_still_serves(monkeypatch):
    ends = [(24.9402, 60.1702), (24.9440, 60.1720)]
    reply = json.loads(helsinki_reply()[1])
    with map_server(monkeypatch) as server:
        without = footways_of(drt.load_roads(BOUNDARY))
        nodes = [one for one in reply["elements"] if one["type"] == "node"]
        near = [
            min(nodes, key=lambda one: abs(one["lon"] - lon) + 2 * abs(one["lat"] - lat))
            for lon, lat in ends
        ]
        path = {"type": "way", "id": 1, "nodes": [one["id"] for one in near]}
        reply["elements"].append(path | {"tags": {"highway": "footway"}})
        server.replies = [(200, json.dumps(reply))]
        with_path = footways_of(drt.load_roads(BOUNDARY.buffer(1e-4)))
    wanted = "(footway|path|steps|", '["waterway"~', '["railway"~"^(rail|', "way(r.squares)"
    assert all(one in server.queries[0] for one in wanted)
    assert "delete download-" in without.notes[0]
    assert "footways and streets" in with_path.notes[0]
    points = np.array([(one["lon"], one["lat"]) for one in near])
    straight = step_metres(points)[0]
    assert step_metres(with_path.line(*points)).sum() == pytest.approx(straight, abs=0.1)
    assert step_metres(without.line(*points)).sum() > straight + 10


def test_a_rider_who_is_fetched_from_a_breakdown_has_no_walk_to_that_place():
    dispatcher = line_dispatcher(TWO_VANS, rules={"max_walk_metres": 300})
    booking = trips(((1100, 0), (9000, 50))).drop(columns="departure").iloc[0].to_dict()
    answer = dispatcher.book(booking | {"request_id": "r", "depart_at": "08:00"})
    dispatcher.advance("08:06")
    dispatcher.break_down(answer.vehicle_id)
    plan = dispatcher.finish()
    assert (plan.walks.way.tolist(), plan.check()) == (["from stop"], [])
