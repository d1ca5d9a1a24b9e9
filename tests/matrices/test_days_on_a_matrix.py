"""A day on the user's matrix is planned, saved, checked and studied as one on the roads is."""

import json
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import drt
from drt.planning.plan import timetable_of
from drt.results.checker import violations
from drt.solvers.registry import SOLVERS
from tests.matrices.days import FLEET, LONG, REQUESTS, STOPS, by_departure, day, random_tables

INPUTS = "--matrix m.csv --stops s.csv --requests r.csv --fleet f.csv --iterations 50"


@pytest.fixture
def files(tmp_path):
    for name, table in {"m": LONG, "s": STOPS, "r": REQUESTS, "f": FLEET}.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    return {"matrix": "m.csv", "stops": "s.csv", "requests": "r.csv", "fleet": "f.csv"}


def drive_seconds(plan):
    visits = timetable_of(plan).routes[0].visits
    return [visits[one + 1].arrival - visits[one].departure for one in range(len(visits) - 1)]


def test_a_plan_drives_the_times_and_the_distances_of_the_matrix():
    plan = drt.solve(day(), iterations=20)
    assert drive_seconds(plan) == [360, 300, 480]
    assert plan.vehicles.distance_km.tolist() == [1.5 + 4 + 5]
    assert plan.riders.pickup_time.tolist() == ["08:00:00"]


def test_a_margin_lengthens_the_drives_but_not_the_ride_limit():
    problem = day(rules=drt.Rules(drive_margin_percent=10))
    plan = drt.solve(problem, iterations=20)
    assert drive_seconds(plan) == [396, 330, 528]
    assert problem.requests[0].max_ride_seconds == 1.5 * 300 + 600
    assert timetable_of(plan).direct_seconds == {0: 300}


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_plans_without_the_triangle_inequality(solver):
    departures = ["08:00"] if solver == "exact" else ["07:00", "08:00", "08:07", "10:00"]
    problem = day(**random_tables(1, departures, count=6 if solver == "exact" else 14))
    plan = drt.solve(problem, solver=solver, iterations=5)
    assert not plan.check()
    assert (plan.riders.status == "served").mean() >= 0.5


@pytest.mark.parametrize("seed", range(4))
def test_a_day_with_breaks_and_ranges_is_saved_in_whole_seconds(seed, run):
    tables = random_tables(seed, count=30)
    tables["fleet"] = tables["fleet"].assign(range_km=45)
    rules = drt.Rules(max_work_minutes=60, break_minutes=10, drive_margin_percent=5 * seed)
    plan = drt.solve(day(**tables, rules=rules), iterations=200)
    assert timetable_of(plan).has_breaks
    plan.save("out")
    assert run("check out") == (0, "The plan keeps every rule.\n")
    assert timetable_of(drt.load_plan("out")).matrix_drives == timetable_of(plan).matrix_drives


def test_the_checker_goes_by_the_matrix_and_not_by_what_a_leg_claims():
    plan = timetable_of(drt.solve(day(), iterations=20))
    drives = plan.matrix_drives
    slower = replace(plan, matrix_drives=replace(drives, seconds=drives.seconds + 2))
    longer = replace(plan, matrix_drives=replace(drives, metres=drives.metres + 2))
    assert "takes 2.0 s longer than planned" in violations(slower)[0]
    assert "is 1500 m, and not 1502 m" in violations(longer)[0]


def test_a_drive_longer_than_the_day_is_never_made():
    tables = random_tables(4)
    matrix = tables["matrix"]
    is_barred = (matrix["from"] == "s1") & (matrix["to"] != "s2")
    tables["matrix"] = matrix.assign(seconds=matrix.seconds.mask(is_barred, 60 * 999_999))
    visits = drt.solve(day(**tables), iterations=100).visits
    following = visits.groupby("vehicle_id").stop_id.shift(-1)[visits.stop_id == "s1"]
    assert set(following) - {"s1"} == {"s2"}


def test_the_zones_of_a_service_hold_on_a_matrix(tmp_path):
    north = [shapely.box(24.9, 60.165, 25, 60.2)]
    gpd.GeoDataFrame({"zone_id": ["north"]}, geometry=north, crs=4326).to_file(tmp_path / "z.gpkg")
    requests = pd.concat([REQUESTS, REQUESTS.assign(destination_stop="A")])
    plan = drt.solve(day(requests=requests, service=tmp_path / "z.gpkg"), iterations=20)
    assert (plan.riders.status == "served").tolist() == [False, True]


def test_a_reason_speaks_in_clock_times_and_kilometres():
    late = drt.solve(day(fleet=FLEET.assign(shift_start="09:00")), iterations=20)
    assert "could pick it up at 09:06 and drop it off by 09:12" in late.riders.reason[0]
    short = drt.solve(day(fleet=FLEET.assign(range_km=10)), iterations=20)
    assert "0.5 km more than its range" in short.riders.reason[0]


@pytest.mark.usefixtures("files")
def test_every_output_is_written_with_straight_lines(run):
    status, told = run(f"plan {INPUTS} --format geojson,gtfs,gpx,xlsx --out out")
    assert status == 0, told
    legs = gpd.read_file("out/plan.gpkg", layer="legs")
    assert legs.crs == "EPSG:4326"
    assert shapely.get_num_points(legs.geometry).tolist() == [2, 2, 2]
    for name in ("report.html", "plan.gpkg", "geojson/legs.geojson"):
        assert b"Drives are drawn as straight lines" in Path("out", name).read_bytes()
    assert json.loads(Path("out/summary.json").read_bytes())["distance_km"] == 10.5


@pytest.mark.usefixtures("files")
def test_an_edited_sheet_is_checked_against_the_matrix(run):
    run(f"plan {INPUTS} --out out")
    Path("m.csv").unlink()
    visits = pd.read_csv("out/visits.csv", dtype=str)
    for leaving, status in (("07:50:00", 0), ("07:55:00", 1)):
        visits.loc[0, ["arrival", "start", "departure"]] = leaving
        visits.to_csv("out/visits.csv", index=False)
        found, told = run("check out")
        assert found == status
    assert "row 3: Vehicle van, visit 1: the drive there takes 60.0 s longer" in told


@pytest.mark.usefixtures("files")
def test_a_damaged_matrix_in_a_saved_plan_is_refused(run):
    run(f"plan {INPUTS} --out out")
    saved = json.loads(Path("out/plan.json").read_bytes())
    saved["matrix_drives"] = saved["matrix_drives"][:400]
    Path("out/plan.json").write_text(json.dumps(saved), "utf-8")
    with pytest.raises(drt.InputError, match="it is damaged"):
        drt.load_plan("out")


def test_a_kept_plan_keeps_its_times_and_takes_a_new_rider():
    tables = random_tables(2)
    first = drt.solve(day(**tables | {"requests": tables["requests"].head(13)}), iterations=100)
    same = drt.solve(
        day(**tables | {"requests": tables["requests"].head(13)}), keep=first, iterations=50
    )
    assert timetable_of(same).routes == timetable_of(first).routes
    more = drt.solve(day(**tables), keep=first, iterations=50)
    assert more.changes.query("change == 'added'").request_id.tolist() == ["r13"]


def test_fleets_are_sized_and_traded_off():
    problem = day(requests=pd.concat([REQUESTS] * 2).assign(passengers=4, arrive_by="08:10"))
    assert drt.size_fleet(problem, iterations=20).vehicles == 2
    assert all(not plan.check() for plan in drt.pareto(day(**random_tables(3)), iterations=200))
    with pytest.raises(drt.InputError, match="a matrix has none"):
        drt.simulate(problem)


def test_a_study_varies_the_matrix(files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    by_departure({"07:00": 2, "09:00": 3}).assign(km=LONG.km.max()).to_csv("slow.csv", index=False)
    scenario = files | {"iterations": 20}
    vary = {"matrix": ["m.csv", "slow.csv"], "mode": ["planned", "online"]}
    rows = drt.study({"scenario": scenario, "vary": vary}, out="study", workers=1)
    assert rows.query("mode == 'planned'").distance_km.tolist() == [10.5, 18]
    assert rows.query("mode == 'online'").error.str.contains("a matrix has none").all()


def test_the_flag_replaces_the_roads_of_a_scenario_and_the_plan_can_be_driven_on_them(run):
    pd.read_csv("fleet.csv").assign(depot_stop="175881540").to_csv("fleet.csv", index=False)
    hours = "--start 06:30 --end 11:30"
    run(f"matrix --roads roads.osm.pbf --vehicle taxi --stops stops.csv {hours} --out m.npz")
    status, told = run("plan scenario.toml --matrix m.npz --iterations 100 --out out")
    assert status == 0, told
    plan = drt.load_plan("out")
    assert "these settings have no effect: traffic, vehicle." in " ".join(plan.notes)
    driven = timetable_of(drt.drive(plan, drt.load_roads("roads.osm.pbf", vehicle="taxi")))
    assert driven.on_roads
    planned = timetable_of(plan).rides
    assert max(ride.pickup - planned[number].pickup for number, ride in driven.rides.items()) < 10


@pytest.mark.usefixtures("files")
def test_roads_beside_a_matrix_and_an_output_over_it_are_refused(run):
    assert "Keep one of the two" in run(f"plan {INPUTS} --roads roads.osm.pbf --out out")[1]
    Path("m.csv").rename("hours.csv")
    status, _ = run(f"plan {INPUTS.replace('m.csv', 'hours.csv')} --out .")
    assert status
    assert pd.read_csv("hours.csv").equals(LONG)
