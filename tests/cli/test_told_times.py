"""No slip at the command line loses the times that riders were told."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import drt
from tests.towns import HELSINKI

STOPS = pd.read_csv(HELSINKI / "stops.csv", dtype=str).stop_id.tolist()
MONDAY = "2026-03-02"
TUESDAY = "2026-03-03"
PLAN = "plan scenario.toml --requests day.csv --iterations 20"


def book(*rows, who="name"):
    """Write the requests. Each row is an id, a date, a time to leave and one to come back."""
    lines = [f"{row},Rider,{STOPS[0]},{STOPS[5]}" for row in rows]
    header = f"request_id,date,depart_at,return_at,{who},origin_stop,destination_stop"
    Path("day.csv").write_text("\n".join([header, *lines]))


def pickups(folder):
    return drt.load_plan(folder).riders.set_index("request_id").pickup_time.to_dict()


def test_each_date_gets_its_own_folder_which_keep_finds(run):
    book(f"a,{MONDAY},08:00,", f"b,{TUESDAY},08:00,")
    for date in (MONDAY, TUESDAY):
        assert run(f"{PLAN} --out days/{{date}} --date {date}")[0] == 0
    assert [*pickups(f"days/{MONDAY}"), *pickups(f"days/{TUESDAY}")] == ["a", "b"]
    book(f"b,{TUESDAY},08:00,", f"c,{TUESDAY},08:30,")
    assert run(f"{PLAN} --out days/{{date}} --keep days/{{date}}")[0] == 0
    assert pd.read_csv(f"days/{TUESDAY}/changes.csv").request_id.tolist() == ["c"]
    assert run(f"simulate{PLAN.removeprefix('plan')} --out live/{{date}}")[0] == 0
    assert [one.name for one in Path("live").iterdir()] == [TUESDAY]


def test_the_plan_to_keep_supplies_the_date(run):
    book(f"a,{MONDAY},08:00,", f"b,{TUESDAY},08:00,")
    run(f"{PLAN} --out out --date {TUESDAY}")
    status, text = run(f"{PLAN} --out out --keep out")
    assert status == 0, text
    assert list(pickups("out")) == ["b"]


@pytest.mark.parametrize("who", ["name", "phone"])
def test_after_forgetting_keep_the_printed_command_brings_the_told_times_back(run, who):
    book(f"a,{MONDAY},08:10,", who=who)
    assert "REPLACED" not in run(f"{PLAN} --out out")[1]
    told = pickups("out")
    book(f"a,{MONDAY},08:00,", who=who)
    text = run(f"{PLAN} --out out")[1]
    assert pickups("out") != told
    assert text.splitlines()[-3].startswith("REPLACED  a plan of the same day")
    run(f"{PLAN} --out out")  # Forgetting it twice loses nothing either.
    status, text = run(" ".join(shlex.split(text.splitlines()[-1])[1:]))
    assert (status, "REPLACED" in text) == (0, False)
    assert pickups("out") == told


def test_a_plan_of_another_day_is_saved_without_an_alarm(run):
    book(f"a,{MONDAY},08:00,", f"b,{TUESDAY},08:00,")
    run(f"{PLAN} --out out --date {MONDAY}")
    text = run(f"{PLAN} --out out --date {TUESDAY}")[1]
    assert "REPLACED" not in text
    assert text.endswith(f"is now in {Path('out/previous/1')}.\n")
    assert list(pickups("out/previous/1")) == ["a"]


def test_a_plan_without_names_or_phones_is_simply_replaced(run):
    book(f"a,{MONDAY},08:00,", who="remark")
    for _ in range(2):
        assert run(f"{PLAN} --out out")[0] == 0
    assert not Path("out/previous").exists()


def test_the_calls_of_an_earlier_round_can_still_be_found(run):
    book(f"a,{MONDAY},08:00,")
    run(f"{PLAN} --out out")
    book(f"a,{MONDAY},08:40,")
    assert "Calls of earlier rounds" not in run(f"{PLAN} --out out --keep out")[1]
    for _ in range(2):
        text = run(f"{PLAN} --out out --keep out")[1]
        calls = pd.read_csv(text.splitlines()[-1].strip())
        assert calls[["request_id", "call"]].to_numpy().tolist() == [["a", 1]]


@pytest.mark.parametrize("date", ["", f"--date {TUESDAY}"])
def test_a_kept_plan_of_another_date_is_refused_without_advice_to_plan_afresh(run, date):
    book(f"a,{MONDAY},08:00,")
    run(f"{PLAN} --out out")
    book(f"a,{TUESDAY},08:00,")
    status, text = run(f"{PLAN} --out out --keep out {date}")
    assert (status, f"is for {MONDAY}" in text, "keep out" in text) == (2, True, False)


def test_one_bad_cell_does_not_cancel_every_way_home(run):
    book(f"a,{MONDAY},07:40,08:30", f"b,{MONDAY},08:00,08:40")
    run(f"{PLAN} --out out")
    book(f"a,{MONDAY},07:40,08:30", f"b,{MONDAY},08:00,on call")
    status, text = run(f"{PLAN} --out out --keep out")
    assert status == 2
    assert text.startswith("day.csv: the whole column return_at")
    assert "in row 3 return_at is 'on call'" in text
    assert list(pickups("out")) == ["a", "a-return", "b", "b-return"]


def test_a_column_that_was_passed_over_before_does_not_stop_keep(run):
    book(f"a,{MONDAY},08:00,on call")
    run(f"{PLAN} --out out")
    status, text = run(f"{PLAN} --out out --keep out")
    assert (status, "no account of your column return_at" in text) == (0, True)


def test_the_count_of_faults_includes_those_that_are_not_listed(run):
    book(*(f"r{number},{MONDAY},soon," for number in range(25)))
    text = run(f"{PLAN} --out out")[1]
    assert text.endswith("... and 5 more.\nThat is 25 faults. Nothing was planned.\n")
