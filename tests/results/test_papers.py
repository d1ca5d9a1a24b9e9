"""What the drivers' sheets, the call list and the changes say, and the headline above them."""

import json
import math
from dataclasses import replace

import pandas as pd
import pytest

import drt
from drt.model.entities import Rider
from drt.planning.plan import Plan, timetable_of
from drt.results.papers.pickup_window import pickup_window
from drt.results.papers.wording import end_text, minute_text
from drt.results.plan_tables import PlanTables
from drt.results.saved.check import check_saved_plan
from tests.results.named import NOTE, kept_day, named_day, table_of, with_request
from tests.towns import TRIPS, line_plan, line_problem

NOON = 43_200


def test_a_drivers_sheet_says_who_gets_on_and_off_where_and_when():
    paper = PlanTables(named_day()).papers.drivers
    rows = table_of(paper)
    assert paper.sheets[0].title == "Driver Tango, vehicle van"
    assert paper.sheets[0].facts.startswith("Monday 2026-03-02, 10:28 to 12:")
    assert rows.iloc[1].tolist() == [
        "10:30", "Pick up", "Kirchstr. 12\nDorf", "Rider Zulu\na",
        "0921 5550", "2 people", "10:30-10:30", 2, "10:30", NOTE,
    ]  # fmt: skip
    assert rows.loc[2, ["Where", "Party"]].tolist() == ["Stop C (C)", "1 in a wheelchair"]
    riders = rows[rows.Rider != ""]
    assert riders.Task.tolist() == ["Pick up"] * 2 + ["Drop off"] * 2 + ["Pick up", "Drop off"]
    assert riders["On board"].tolist()[3:] == [0, 1, 0]
    assert riders.query("Task == 'Drop off' and Phone == '+49170555'").Where.item() == "Mühlweg 3"


def test_a_sheet_accounts_for_the_break_and_for_the_wait_beside_it():
    day = named_day()
    paper = PlanTables(day).papers.drivers
    rows = table_of(paper)
    (pause,) = rows[rows.Task.str.startswith("Break")].itertuples()
    assert f"break {pause.Time} to {pause.Leave}" in paper.sheets[0].facts
    assert rows.Task.str.startswith("Wait").any()
    left = pd.to_timedelta(rows.Leave.replace("", None).fillna(rows.Time) + ":00")
    gaps = pd.to_timedelta(rows.Time + ":00").shift(-1) - left
    assert gaps.max() <= pd.Timedelta(minutes=11)  # The longest drive is the 6 km to the depot.


def test_a_sheet_has_no_empty_columns_and_does_not_pass_off_an_assumed_date():
    paper = PlanTables(timetable_of(line_plan(f"{TRIPS}\na,B,D,08:00,08:00"))).papers.drivers
    assert {"Phone", "Notes"}.isdisjoint(table_of(paper).columns)
    assert paper.sheets[0].facts.startswith("No date given")


def test_a_rider_who_walks_is_met_at_the_stop_and_the_sheet_has_the_address_too():
    rider = Rider(origin_address="Am Hang 1", origin_match="Am Hang 1, Dorf")
    day = with_request(named_day(), "c", rider=rider)
    assert end_text(day, 2, is_origin=True) == "Stop F (F)\nFor Am Hang 1\nDorf"
    day = with_request(day, "c", rider=replace(rider, origin_match="Am Hang 12"))
    assert end_text(day, 2, is_origin=True).endswith("For Am Hang 1\nFound as Am Hang 12")
    day = with_request(day, "c", rider=Rider(origin_address="stop f", origin_match="Stop F"))
    assert end_text(day, 2, is_origin=True) == "Stop F (F)"


@pytest.mark.parametrize(
    ("fields", "window"),
    [
        ({"pickup_windows": ((0, math.inf),)}, "11:55 12:05"),
        ({}, "12:00 12:05"),
        ({"pickup_windows": ((NOON - 120, NOON + 60),)}, "11:58 12:01"),
        ({"pickup_windows": ((0, NOON - 240), (NOON - 60, NOON + 900))}, "11:59 12:05"),
        ({"dropoff_windows": ((0, NOON + 180),)}, "12:00 12:03"),
        ({"told_pickup": NOON + 200}, "12:00 12:08"),
        ({"told_pickup": NOON + 900}, "12:00 12:05"),
    ],
    ids=["open", "booked", "narrow", "two windows", "deadline", "told", "broken promise"],
)
def test_a_pickup_window_lies_around_the_time_told_and_within_the_booking(fields, window):
    day = with_request(named_day(), "c", **fields)
    assert day.rides[2].pickup == NOON
    assert " ".join(map(minute_text, pickup_window(day, 2))) == window


def test_keep_minutes_sets_the_width_of_a_pickup_window():
    day = named_day()
    day = replace(day, rules=day.rules.model_copy(update={"keep_minutes": 10}))
    assert pickup_window(day, 2) == (720, 730)


def test_a_dispatched_rider_is_told_the_window_that_was_promised():
    plan = drt.simulate(line_problem(f"{TRIPS}\na,B,D,08:00,08:30"))
    row = table_of(PlanTables(timetable_of(plan)).papers.calls).iloc[0]
    promised = plan.riders.loc[0, ["promised_pickup_earliest", "promised_pickup_latest"]]
    assert [row["Pickup from"], row["Pickup until"]] == promised.str[:5].tolist()


def test_the_call_list_starts_with_those_not_served_and_keeps_a_riders_rides_together():
    rows = table_of(PlanTables(named_day()).papers.calls)
    assert [one.split("\n")[1] for one in rows.Rider] == ["c", "d", "e", "b", "a"]
    assert rows.Remarks[1].startswith("Not served. Asked to leave 15:00-15:10. Impossible even")
    assert rows.loc[2, ["Phone", "From", "Pickup from"]].tolist() == [
        "0800 555",
        "Nirgendweg 9",
        "",
    ]
    assert rows.Vehicle[0] == "van\nDriver Tango"


def test_the_table_of_riders_has_the_matches_only_if_there_are_any(tmp_path):
    Plan(named_day()).save(tmp_path)
    riders = pd.read_csv(tmp_path / "riders.csv", keep_default_na=False)
    assert riders.origin_match.tolist() == ["Kirchstraße 12, Dorf", "", "", "", ""]
    assert "origin_match" not in Plan(with_request(named_day(), "a", rider=Rider())).riders


def test_the_changes_put_broken_promises_first_and_say_whom_to_call(tmp_path):
    Plan(kept_day()).save(tmp_path)
    changes = pd.read_csv(tmp_path / "changes.csv", dtype=str, keep_default_na=False)
    assert changes[["request_id", "change", "call", "broken_promise"]].to_numpy().tolist() == [
        ["d", "dropped", "1", "1"], ["b", "added", "1", "0"], ["c", "moved", "0", "0"],
        ["x", "cancelled", "0", "0"],
    ]  # fmt: skip
    moved = changes.loc[2, ["phone", "old_pickup", "new_pickup", "window_latest", "new_vehicle"]]
    assert moved.tolist() == ["005551", "12:02:00", "12:00:00", "12:07:00", "van"]
    assert drt.load_plan(tmp_path).changes.request_id.tolist() == changes.request_id.tolist()
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert (summary["changes"], summary["changes_to_call"], summary["broken_promises"]) == (4, 2, 1)
    assert check_saved_plan(tmp_path).broken == []


def test_a_rider_whose_window_has_shifted_is_called_although_no_promise_is_broken():
    day = with_request(kept_day(), "c", told_pickup=None)
    assert Plan(day).changes.set_index("request_id").call["c"] == 1


def test_a_cancelled_ride_is_not_mistaken_for_the_booking_that_now_has_its_id():
    day = kept_day()
    day = replace(day, changes=(replace(day.changes[2], request_id="a"),))
    assert Plan(day).changes.loc[0, ["call", "window_latest"]].tolist() == [0, ""]


def test_a_plan_that_keeps_none_removes_the_changes_of_the_last_but_no_file_of_the_user(tmp_path):
    Plan(replace(named_day(), changes=())).save(tmp_path)
    assert pd.read_csv(tmp_path / "changes.csv").empty
    Plan(named_day()).save(tmp_path)
    assert not (tmp_path / "changes.csv").exists()
    (tmp_path / "changes.csv").write_text("mine")
    Plan(named_day()).save(tmp_path)
    assert (tmp_path / "changes.csv").read_text() == "mine"


def test_broken_promises_come_first_and_ignored_columns_next_to_those_served(tmp_path):
    plan = Plan(replace(kept_day(), ignored_columns=("escort", "Rückfahrt")))
    lines = str(plan).splitlines()
    assert lines[0] == "BROKEN    1 promise could not be kept: Rider Mike (d)"
    assert lines[1].startswith("Served")
    assert lines[2] == "Ignored   the plan takes no account of your columns escort, Rückfahrt"
    assert lines[5].startswith("Call      Rider Mike (d), Rider Alfa (b); and those not served")
    html = plan._repr_html_()
    assert html.index("BROKEN") < html.index("Served") < html.index("escort") < html.index("Vehic")
    plan.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert summary["ignored_columns"] == ["escort", "Rückfahrt"]


def test_a_headline_that_fills_the_screen_is_still_printed_whole():
    columns = tuple(f"column_number_{number}" for number in range(100))
    text = str(Plan(replace(named_day(), ignored_columns=columns)))
    assert all(column in text for column in columns)
