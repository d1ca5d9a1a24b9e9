"""The hours since midnight that stand beside each clock time."""

import re

import pandas as pd
import pytest

from drt.inputs.cells.clocks import parse_clock
from drt.planning.plan import Plan
from drt.results.saved.check import check_saved_plan
from tests.results.named import kept_day
from tests.towns import TRIPS, line_plan

TABLES = "riders vehicles visits hours occupancy changes routes legs rides unserved walks"
REQUESTS = f"{TRIPS},booked_at,passengers\na,B,D,23:58,23:58,20:00,1\nb,B,C,23:00,23:10,,9"


@pytest.fixture(scope="module")
def plan():
    return line_plan(REQUESTS)


def test_every_clock_time_is_followed_by_the_same_time_in_hours(plan):
    found = set()
    for table in (
        getattr(day, name) for day in (plan, Plan(kept_day())) for name in TABLES.split()
    ):
        for position, (name, cells) in enumerate(table.items()):
            if any(re.fullmatch(r"\d\d:\d\d:\d\d", str(cell)) for cell in cells):
                assert table.columns[position + 1] == f"{name}_h"
                seconds = (3600 * table[f"{name}_h"]).round().fillna(-1).tolist()
                assert seconds == [parse_clock(cell) if cell else -1 for cell in cells]
                found.add(name)
    assert found >= {"pickup_time", "booked_at", "start", "hour", "time", "new_pickup"}
    assert plan.riders["dropoff_time_h"][0] == 24.0333


def test_a_users_column_of_such_a_name_is_kept():
    riders = line_plan(f"{TRIPS},booked_at,dropoff_time_h\na,B,D,08:00,08:00,07:00,mine").riders
    assert riders.loc[0, ["dropoff_time_h", "input_dropoff_time_h"]].tolist() == [8.0667, "mine"]


def checked(plan, folder, edit):
    plan.save(folder)
    visits = pd.read_csv(folder / "visits.csv", dtype=str, keep_default_na=False)
    edit(visits).to_csv(folder / "visits.csv", index=False)
    return check_saved_plan(folder)


def test_an_edited_clock_time_counts_although_its_number_is_stale(plan, tmp_path):
    result = checked(plan, tmp_path, lambda visits: visits.replace("23:56:20", "23:50:00"))
    assert not result.broken
    assert "was edited" in result.remarks[0]


def test_numbers_that_a_spreadsheet_has_rounded_are_no_edit(plan, tmp_path):
    def rounded(visits):
        return visits.assign(
            start_h=[f"{float(one):.2f}".replace(".", ",") for one in visits["start_h"]]
        )

    assert checked(plan, tmp_path, rounded) == ([], [])


def test_a_number_that_was_edited_without_its_clock_time_is_reported(plan, tmp_path):
    result = checked(plan, tmp_path, lambda visits: visits.replace("23.9389", "23.5"))
    assert len(result.broken) == 3
    assert "row 2: arrival_h is 23.5, but only arrival is read" in result.broken[0]


def test_the_numbers_never_stand_in_for_a_missing_column(plan, tmp_path):
    assert checked(plan, tmp_path, lambda visits: visits.drop(columns="start")) == ([], [])
    with pytest.raises(ValueError, match="it needs the column arrival"):
        checked(plan, tmp_path, lambda visits: visits.drop(columns="arrival"))
