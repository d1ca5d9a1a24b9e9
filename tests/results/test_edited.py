"""Checking a visits.csv that someone edited. Stops are 100 s apart."""

import pandas as pd
import pytest

import drt
from drt.results.saved.check import check_saved_plan
from tests.towns import TRIPS, TWO_VANS, line_plan


@pytest.fixture(scope="module")
def plan():
    return line_plan(
        f"{TRIPS}\n007,B,C,08:00,08:10\nx;y,D,F,09:00,09:10", TWO_VANS, objective="service"
    )


@pytest.fixture
def visits(plan, tmp_path):
    """The rows are the depot, B, C, D, F and the depot."""
    plan.save(tmp_path)
    return pd.read_csv(tmp_path / "visits.csv", dtype=str, keep_default_na=False)


def checked(visits, folder, **options):
    visits.to_csv(folder / "visits.csv", index=False, **options)
    return [one.removeprefix(f"{folder / 'visits.csv'}") for one in check_saved_plan(folder).broken]


def delayed(visits, rows, minutes):
    for column in ("arrival", "start", "departure"):
        times = pd.to_datetime(visits.loc[rows, column], format="%H:%M:%S")
        visits.loc[rows, column] = (times + pd.Timedelta(minutes=minutes)).dt.strftime("%H:%M:%S")
    return visits


def test_saving_it_again_from_a_spreadsheet_changes_nothing(visits, tmp_path):
    resaved = (
        visits.replace("007", "7").replace(r"^0(\d:)", r"\1", regex=True).sort_values("stop_id")
    )
    assert checked(resaved, tmp_path, sep=";", encoding="utf-16") == []
    assert check_saved_plan(tmp_path).remarks == []


def test_an_edit_that_keeps_the_rules_passes_with_a_remark(visits, tmp_path):
    assert checked(delayed(visits, visits.index, 10), tmp_path) == []
    assert "visits.csv was edited" in check_saved_plan(tmp_path).remarks[0]


def test_each_broken_rule_comes_with_its_row_and_size(visits, tmp_path):
    window, drive = checked(delayed(visits, [0, 1], 11), tmp_path)
    assert window.startswith(
        ", row 3: Vehicle first, visit 1: request 007 is picked up at 08:11:00, 60 s"
    )
    assert (
        drive
        == ", row 4: Vehicle first, visit 2: the drive there takes 660.0 s longer than planned."
    )


def test_a_ride_moved_to_another_vehicle_is_driven_on_roads_that_the_plan_never_used(
    visits, tmp_path
):
    depots = visits.loc[[0, 5]].assign(vehicle_id="second")
    depots.loc[0, ["arrival", "start", "departure"]] = "08:56:00"
    visits.loc[[3, 4], "vehicle_id"] = "second"
    visits.loc[3, "arrival"] = "09:00:00"
    (found,) = checked(pd.concat([visits, depots]), tmp_path)
    assert found.endswith("second, visit 1: the drive there takes 60.0 s longer than planned.")


def test_a_deleted_row_leaves_a_rider_on_board(visits, tmp_path):
    found = " ".join(checked(visits.drop(index=2), tmp_path))
    assert "request 007 is never dropped off" in found
    assert "load is 1, but the ids make it 2" in found


def test_a_copy_under_another_name_can_be_checked(visits, tmp_path):
    delayed(visits, visits.index, 11).to_excel(tmp_path / "mine.xlsx", index=False)
    first, second = check_saved_plan(tmp_path / "mine.xlsx").broken
    assert "mine.xlsx, row 3" in first
    assert "mine.xlsx, row 5" in second


def test_what_the_plan_does_not_know_is_bad_input(visits, tmp_path):
    visits.loc[1, "vehicle_id"] = "frist"
    with pytest.raises(drt.InputError, match=r"row 3: vehicle_id is 'frist'.*Did you mean 'first'"):
        checked(visits, tmp_path)
