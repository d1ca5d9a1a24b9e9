"""Invalid rows, empty files, and riders who walk to stops."""

import geopandas as gpd
import pandas as pd
import pytest

import drt
from drt.planning.plan import timetable_of
from drt.results.plan_tables import PlanTables
from drt.results.report.data import page_data
from drt.results.saved.check import check_saved_plan
from tests.towns import LINE_STOPS, line_day, line_plan, line_problem, point

MIXED = """request_id,origin_stop,destination_stop,depart_at,phone
    a,B,Z,08:00,1
    b,B,C,08:00,2
    b,B,D,soon,3
    c,C,D,08:05,4"""
ADDRESSES = "request_id,origin_lon,origin_lat,destination_lon,destination_lat,depart_at,arrive_by"


def between(origin, destination, times="08:00,", name="r"):
    return f"\n{name},{','.join(map(str, (*point(*origin), *point(*destination))))},{times}"


def test_skipped_rows_are_unserved_in_their_place_and_the_rest_is_planned(tmp_path):
    drt.solve(line_day(MIXED, skip_invalid=True), iterations=50).save(tmp_path)
    riders = pd.read_csv(tmp_path / "riders.csv", dtype=str)
    assert riders[["request_id", "status", "phone"]].agg(" ".join, axis=1).tolist() == [
        "a unserved 1", "b served 2", "b unserved 3", "c served 4",
    ]  # fmt: skip
    assert riders.reason[0].startswith("Invalid, in row 1: destination_stop is 'Z'")
    assert "is in row 2 too. Change one of them. Also, depart_at is 'soon'" in riders.reason[2]
    assert drt.load_plan(tmp_path).summary.loc[0, ["requests", "served"]].tolist() == [4, 2]
    assert len(gpd.read_file(tmp_path / "plan.gpkg", layer="unserved")) == 2
    assert check_saved_plan(tmp_path) == ([], [])


def test_a_faulty_fleet_is_never_skipped():
    with pytest.raises(drt.InputError, match="fleet table, row 2: seats"):
        line_day(MIXED, "vehicle_id,seats,depot_stop\nv,4,A\nw,many,A", skip_invalid=True)


def test_twenty_faults_are_listed_and_the_rest_counted():
    rows = "".join(f"\nr{number},B,C,soon" for number in range(50))
    with pytest.raises(drt.InputError) as error:
        line_day(f"request_id,origin_stop,destination_stop,depart_at{rows}")
    assert str(error.value).splitlines()[20:] == ["... and 30 more."]


@pytest.mark.parametrize("text", ["", "\n\n", "[]", MIXED.splitlines()[0]])
def test_an_empty_request_file_gives_an_empty_plan(tmp_path, text):
    (tmp_path / "requests").write_text(text)
    plan = drt.solve(line_day(tmp_path / "requests"), iterations=10)
    plan.save(tmp_path / "out")
    assert plan.summary.loc[0, ["requests", "vehicles_used"]].tolist() == [0, 0]
    assert "it has no requests" in " ".join(plan.notes)
    assert check_saved_plan(tmp_path / "out") == ([], [])


def test_a_walk_moves_each_end_to_a_stop_and_shifts_its_window():
    requests = ADDRESSES + between((1000, 120), (4000, -240), "08:00,08:40")
    problem = line_problem(requests, max_walk_metres=300, walk_speed_kmh=3.7)
    (one,) = problem.requests
    assert [problem.stops[end].id for end in (one.origin, one.destination)] == ["B", "E"]
    assert one.pickup_windows == ((28_800 + 117, 29_700 + 117),)
    assert one.dropoff_windows == ((30_300 - 234, 31_200 - 234),)


def test_walks_appear_in_the_outputs(tmp_path):
    plan = line_plan(ADDRESSES + between((1000, 120), (4000, -240)), max_walk_metres=300)
    plan.save(tmp_path)
    walked = plan.riders.loc[0, ["walk_to_metres", "walk_to_minutes", "walk_from_metres"]]
    assert walked.tolist() == pytest.approx([120, 2, 240], abs=0.1)
    layer = gpd.read_file(tmp_path / "plan.gpkg", layer="walks").to_crs(3763)
    assert layer.length.tolist() == pytest.approx([120, 240], abs=1)
    assert plan.walks.way.tolist() == layer.way.tolist() == ["to stop", "from stop"]
    assert line_plan(ADDRESSES + between((1000, 0), (4000, 0))).walks.empty
    assert layer.arrival[0] == plan.riders.pickup_time[0]
    assert drt.load_plan(tmp_path).summary.walk_metres_p50[0] == pytest.approx(180, abs=0.1)


def test_a_request_without_two_stops_in_reach_says_so():
    requests = between((1400, 0), (4000, 0), name="far") + between(
        (900, 0), (1100, 0), name="short"
    )
    plan = line_plan(ADDRESSES + requests, max_walk_metres=300)
    far, short = plan.riders.reason
    (crosses,) = plan.explore().select_traces({"name": "Unserved"})
    assert list(crosses.x) == [point(1400)[0], point(900)[0]]
    assert "nearest to its origin is B, at 400 m, and max_walk_metres is 300" in far
    assert "B is the only stop near both its ends" in short


def test_a_stop_that_is_closed_then_is_passed_over():
    hours = LINE_STOPS.assign(open=["", "10:00-12:00", *[""] * 9])
    problem = line_problem(
        ADDRESSES + between((1400, 0), (5000, 0)), stops=hours, max_walk_metres=700
    )
    assert problem.stops[problem.requests[0].origin].id == "C"


def test_the_two_nearest_stops_are_passed_over_if_one_is_closed_and_the_other_taken():
    hours = LINE_STOPS.assign(open=["", "10:00-12:00", *[""] * 9])
    lon, lat = point(1600)
    requests = f"request_id,origin_lon,origin_lat,destination_stop,depart_at\nr,{lon},{lat},C,08:00"
    (one,) = line_problem(requests, stops=hours, max_walk_metres=1500).set_aside
    assert "the walks to D and from C add up to 1,400 m" in one.reason


def test_walking_needs_stops():
    with pytest.raises(drt.InputError, match="max_walk_metres needs stops"):
        line_problem(ADDRESSES + between((0, 0), (5000, 0)), stops=None, max_walk_metres=300)


def test_a_request_out_of_walking_reach_counts_as_demand_that_is_not_served():
    requests = between((1400, 0), (4000, 0), "10:00,", "far") + between((900, 0), (4000, 0))
    plan = line_plan(ADDRESSES + requests, max_walk_metres=300)
    assert plan.summary.persons_served_share[0] == 0.5
    assert (plan.hours.requests.sum(), plan.hours.served.sum()) == (2, 1)
    timetable = timetable_of(plan)
    assert [row for row, *_ in page_data(timetable, PlanTables(timetable))["crosses"]] == [0]
    online = drt.simulate(line_problem(ADDRESSES + requests, max_walk_metres=300))
    assert (online.summary.rejected[0], online.riders.status[0]) == (1, "rejected")


def test_a_walk_of_no_length_can_be_explored():
    plan = line_plan(ADDRESSES + between((1000, 0), (4000, -240)), max_walk_metres=300)
    assert len([*plan.explore().select_traces({"name": "Walks"})]) == 1
