"""Indicators of a plan worked out by hand.

Stops are 1 km and 100 s apart; a visit takes 30 s, and 10 s a passenger. The van leaves A at
07:58:20, picks up a (two people) at B at 08:00:00 and b at C at 08:02:30, drops them off at D at
08:04:50 and at E at 08:07:20, stands at H from 08:13:00, carries c from there at 08:30:00 to G at
08:32:20, and is back at 08:43:00. Nothing can carry the nine people of d.
"""

from dataclasses import replace

import pytest

import drt
from drt.planning.plan import timetable_of
from tests.towns import TRIPS, TWO_VANS, line_plan

REQUESTS = f"""{TRIPS},dropoff_latest,passengers
    a,B,D,08:00,08:00,08:10,2
    b,C,E,08:01,08:03,,1
    c,H,G,08:30,08:30,,1
    d,B,C,09:00,09:10,,9"""
DUTY = 2680 / 3600
OPERATING = 50 + 14 * 0.5 + 20 * DUTY


@pytest.fixture(scope="module")
def plan():
    return line_plan(REQUESTS)


@pytest.mark.parametrize(
    ("key", "value"),
    {
        "served_share": 3 / 4,
        "persons_served_share": 4 / 13,
        "distance_km": 14,
        "duty_hours": DUTY,
        "wait_minutes_p50": 0,
        "wait_minutes_p95": 0.9 * 1.5,
        "detour_p50": 270 / 200,
        "ride_minutes": (270 + 280 + 130) / 60,
        "level_of_service_minutes": (70 + 90 + 80 + 30) / 60,
        "disutility_minutes": (310 + 90) / 60,
        "pooled_share": 2 / 3,
        "empty_share": 10 / 14,
        "deadhead_km": 1 + 6,
        "distance_saved_share": 1 - 14 / 5,
        "trips_per_revenue_hour": 4 / (1940 / 3600),
        "peak_vehicles": 1,
        "vehicle_cost": 50,
        "distance_cost": 7,
        "duty_cost": 20 * DUTY,
        "wait_cost": 6 * 90 / 3600,
        "ride_cost": 6 * (2 * 70 + 80 + 30) / 3600,
        "late_cost": 0,
        "operating_cost": OPERATING,
        "cost": OPERATING + 6 * (90 + 250) / 3600,
        "cost_per_person": OPERATING / 4,
        "cost_per_vehicle": OPERATING,
    }.items(),
)
def test_the_summary(plan, key, value):
    assert plan.summary[key][0] == pytest.approx(value, abs=0.005)


def test_each_rider(plan):
    riders = plan.riders.iloc[:3]
    assert riders.detour.tolist() == [1.35, 1.4, 1.3]
    assert riders.pooled.tolist() == [1, 1, 0]
    assert riders.level_of_service_minutes.tolist() == [1.17, 2.83, 0.5]
    shares = [OPERATING * person_km / 7 for person_km in (4, 2, 1)]
    assert riders.operating_cost.tolist() == pytest.approx(shares, abs=0.005)
    assert plan.rides.ride_km.tolist() == [2, 2, 1]


def test_each_vehicle(plan):
    columns = ["persons", "revenue_minutes", "empty_km", "deadhead_km", "duty_cost"]
    assert plan.vehicles[columns].iloc[0].tolist() == [4, 32.33, 10, 7, 14.89]


def test_each_hour(plan):
    hours = plan.hours
    assert hours.hour.tolist() == ["07:00:00", "08:00:00", "09:00:00"]
    assert (hours.requests.tolist(), hours.served.tolist()) == ([0, 3, 1], [0, 3, 0])
    assert (hours.distance_km.tolist(), hours.empty_km.tolist()) == ([1, 13, 0], [1, 9, 0])
    first = 0.5 + (50 + 20 * DUTY) * 100 / 2680
    assert hours.operating_cost.tolist() == pytest.approx([first, OPERATING - first, 0], abs=0.005)


def test_the_occupancy_profile(plan):
    seconds = (plan.occupancy.drop(columns="time_h").set_index("time") * 300).round()
    assert seconds.loc["08:00:00"].to_dict() == {
        "idle": 0, "load_0": 0, "load_1": 0, "load_2": 150, "load_3": 150,
    }  # fmt: skip
    assert seconds.loc["08:10:00", ["idle", "load_0"]].tolist() == [120, 180]
    assert seconds.to_numpy().sum() == 2680


def test_the_peak_counts_vehicles_that_are_out_together():
    requests = f"{TRIPS}\na,B,D,08:00,08:00\nb,J,K,08:00,08:00"
    assert line_plan(requests, TWO_VANS).summary.peak_vehicles[0] == 2


def test_lateness_has_its_price():
    requests = f"{TRIPS},dropoff_latest\na,B,D,08:00,08:00,08:01"
    assert line_plan(requests, late_cost_per_minute=2).summary.late_cost[0] == 2 * 3


def test_the_text_fits_one_screen_however_many_notes_there_are(plan):
    notes = tuple(f"Note {number}. {'More words. ' * 12}" for number in range(30))
    lines = str(drt.Plan(replace(timetable_of(plan), notes=notes))).splitlines()
    assert len(lines) <= 22
    assert max(map(len, lines)) <= 80
    assert "more are in the report" in lines[-1]
