import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import drt
from drt.cli.app import app
from drt.inputs.cells.clocks import parse_clock
from drt.model.times import clock
from tests.towns import HELSINKI, TRIPS, csv, line_problem


@pytest.fixture(scope="module")
def bookings():
    requests = pd.read_csv(HELSINKI / "requests.csv", dtype=str)
    wanted = requests.depart_at.fillna(requests.arrive_by).map(parse_clock)
    leads = np.random.default_rng(0).integers(0, 40, len(requests)) * 60
    return requests.assign(booked_at=(wanted - leads).map(clock))


def helsinki(requests):
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi")
    fleet = pd.read_csv(HELSINKI / "fleet.csv").assign(count=1)
    rules = drt.Rules(window_minutes=6, ride_extra_minutes=4)
    return drt.build_problem(
        roads, requests=requests, fleet=fleet, stops=HELSINKI / "stops.csv", rules=rules
    )


@pytest.mark.parametrize("method", ["default", "granular-tabu", "none"])
def test_what_was_driven_keeps_every_rule_and_repeats_for_a_seed(bookings, method):
    problem = helsinki(bookings)
    plan, again = (drt.simulate(problem, reoptimise=method, iterations=20, seed=3) for _ in "12")
    assert (plan.check(), plan.summary.on_time_share[0]) == ([], 1)
    assert set(plan.riders.status) == {"served", "rejected"}
    assert plan.riders.request_id.tolist() == bookings.request_id.tolist()
    assert plan.visits.equals(again.visits)


def test_later_bookings_have_no_effect_on_what_happens_before_them(bookings):
    early = bookings[bookings.booked_at < "08:30"]
    whole, part = (drt.simulate(helsinki(one), iterations=50) for one in (bookings, early))
    answers = ["status", "reason", "promised_pickup_earliest"]
    assert (
        whole.riders.loc[early.index, answers].to_numpy().tolist()
        == part.riders[answers].to_numpy().tolist()
    )
    before = [
        plan.visits.query("departure < '08:30'").iloc[:, :12].to_numpy().tolist()
        for plan in (whole, part)
    ]
    assert len(before[0]) > 20
    assert before[0] == before[1]


def test_other_traffic_is_driven_and_its_lateness_reported():
    problem = line_problem(f"{TRIPS},dropoff_latest\na,D,F,08:00,08:02,09:00")
    plan = drt.simulate(problem, actual_traffic=csv("road,time,factor\n*,00:00,2"))
    assert plan.riders.pickup_time[0] == "08:05:00"
    figures = plan.summary.iloc[0]
    assert (figures.late_pickups, figures.late_minutes_max, figures.flagged) == (1, 3, 1)
    (broken,) = plan.check()
    assert "180 s outside its window" in broken


def test_random_delays_break_only_promises_and_lose_nobody(bookings):
    plan = drt.simulate(helsinki(bookings), iterations=20, delays=0.4)
    figures = plan.summary.iloc[0]
    assert 0.3 < figures.on_time_share < 1
    assert set(plan.riders.status) == {"served", "rejected"}
    assert all("outside its" in one or "than its limit" in one for one in plan.check())
    assert figures.flagged >= round((1 - figures.on_time_share) * figures.served)


def test_the_command_writes_the_outputs_of_a_plan_that_pass_the_check(tmp_path):
    runner, flags = CliRunner(), ["--iterations", "20", "--out", str(tmp_path)]
    result = runner.invoke(app, ["simulate", str(HELSINKI / "scenario.toml"), *flags])
    assert "No request has a booked_at" in result.output
    assert runner.invoke(app, ["check", str(tmp_path)]).output == "The plan keeps every rule.\n"
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert 0 < summary["answer_ms_p50"] <= summary["answer_ms_p99"]
    assert drt.load_plan(tmp_path).riders.promised_pickup_latest.str.len().max() == 8


def test_the_checker_holds_a_plan_to_its_promises_and_booking_times(tmp_path):
    drt.simulate(line_problem(f"{TRIPS},booked_at\na,D,F,08:00,09:00,07:00")).save(tmp_path)
    fields = json.loads((tmp_path / "plan.json").read_text())
    fields["promises"]["0"], fields["requests"][0]["booked_at"] = [28_860, 29_000], 30_000
    (tmp_path / "plan.json").write_text(json.dumps(fields))
    outside, before = drt.load_plan(tmp_path).check()
    assert "60 s outside its promise" in outside
    assert "before it was booked" in before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reoptimise": "grasp"}, "Use default, granular-tabu, none"),
        ({"delays": 20}, "Give a share from 0 to 1"),
        ({"iterations": 1, "time_limit": 1}, "not both"),
    ],
)
def test_faulty_options_are_refused(options, message):
    with pytest.raises(drt.InputError, match=message):
        drt.simulate(line_problem(f"{TRIPS}\na,D,F,08:00,08:02"), **options)


def test_a_day_without_requests_is_empty():
    assert drt.simulate(line_problem(TRIPS), time_limit=1).summary.served[0] == 0
