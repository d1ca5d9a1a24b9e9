"""A plan driven in other traffic, on a road where a kilometre takes 100 s."""

import pytest

import drt
from tests.towns import HELSINKI, TRIPS, csv, drive, line_plan, line_road

TWICE = csv("road,time,factor\n*,00:00,2")


def test_in_its_own_traffic_a_plan_goes_as_planned():
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi")
    tables = {name: HELSINKI / f"{name}.csv" for name in ("requests", "fleet", "stops")}
    plan = drt.solve(drt.build_problem(roads, **tables), iterations=100)
    driven = drt.drive(plan, roads)
    assert driven.visits.equals(plan.visits)
    assert (driven.check(), driven.summary.on_time_share[0]) == ([], 1)

    late = drt.drive(plan, roads, delays=0.5, seed=1)
    assert late.summary.on_time_share[0] < 1
    assert late.riders.equals(drt.drive(plan, roads, delays=0.5, seed=1).riders)
    assert not [one for one in late.check() if "request" not in one]


def test_slower_traffic_makes_riders_late_by_what_it_adds_up_to(tmp_path):
    line_plan(f"{TRIPS}\nr,D,F,08:00,08:02").save(tmp_path)
    drt.drive(drt.load_plan(tmp_path), line_road(TWICE)).save(tmp_path)
    driven = drt.load_plan(tmp_path)
    assert driven.riders.loc[0, ["pickup_time", "dropoff_time"]].tolist() == [
        "08:05:00",
        "08:12:20",
    ]
    assert driven.summary.loc[0, ["late_pickups", "late_minutes_max"]].tolist() == [1, 3]
    assert "180 s outside its window" in driven.check()[0]


def test_a_pickup_between_two_windows_is_late():
    plan = line_plan(
        "request_id,origin_stop,destination_stop,pickup_windows\nr,D,F,08:00-08:02;09:00-09:02"
    )
    assert drt.drive(plan, line_road(TWICE)).summary.late_minutes_max[0] == 3


def test_in_faster_traffic_nobody_is_fetched_early():
    plan = line_plan(f"{TRIPS}\nr,D,F,08:00,08:02", traffic=TWICE)
    assert drt.drive(plan, line_road()).riders.pickup_time[0] == "08:00:00"


def test_roads_of_another_town_are_refused():
    with pytest.raises(drt.InputError, match=r"Stop D at .* from any usable road"):
        drt.drive(
            line_plan(f"{TRIPS}\nr,D,F,08:00,08:02"), drt.load_roads(HELSINKI / "roads.osm.pbf")
        )


@pytest.mark.parametrize(
    ("rows", "seconds"),
    [
        ("road,time,factor\n*,08:00,1\n*,10:00,3", 200),
        ("road,time,speed_kmh\n*,08:00,36\n*,10:00,12", 200),
    ],
)
def test_mean_traffic_takes_the_mean_time_all_day(rows, seconds):
    roads = line_road(drt.mean_traffic(line_road(csv(rows)), start="08:00", end="10:00"))
    for departure in ("03:00", "09:45"):
        assert drive(roads, (0, 0), (1000, 0), departure)[0] == pytest.approx(seconds, abs=0.5)
