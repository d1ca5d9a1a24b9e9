"""Planning again while keeping an earlier plan, on the straight road: a kilometre takes 100 s."""

from pathlib import Path

import pandas as pd
import pytest

import drt
from drt.model.times import clock
from drt.planning.plan import timetable_of
from drt.results.saved.check import check_saved_plan
from tests.towns import (
    TRIPS,
    TWO_VANS,
    line_day,
    line_plan,
    line_problem,
    stories,
)

VAN = "vehicle_id,seats,depot_stop"
SHIFTS = f"{VAN},shift_start,shift_end"
NUMBERED = "origin_stop,destination_stop,pickup_earliest,pickup_latest"


def again(earlier, *tables, **rules):
    return drt.solve(line_problem(*tables, **rules), keep=earlier, iterations=3000)


def changes(plan):
    return [(one.request_id, one.kind) for one in timetable_of(plan).changes]


def change(plan, name):
    (found,) = (one for one in timetable_of(plan).changes if one.request_id == name)
    return found


def column(plan, name):
    return plan.riders.set_index("request_id")[name].to_dict()


def test_planning_again_with_nothing_changed_changes_nothing():
    rides = f"{TRIPS}\na,B,E,08:00,08:30\nb,C,D,08:10,08:30\nc,K,B,08:00,08:01"
    earlier = line_plan(rides, traffic="weekday")
    plan = again(earlier, rides, traffic="weekday")
    assert changes(plan) == []
    assert plan.visits.equals(earlier.visits)
    assert timetable_of(earlier).changes is None


def test_an_earlier_rider_is_not_dropped_for_a_new_one_of_any_priority():
    rides = f"{TRIPS},priority\nold,B,C,08:00,08:05,-3"
    plan = again(line_plan(rides), f"{rides}\nnew,K,J,08:00,08:05,9")
    assert stories(plan) == {"van": "+old -old"}
    assert [one.priority for one in timetable_of(plan).requests] == [-3, 9]
    assert {one.required_vehicle for one in timetable_of(plan).requests} == {""}


def test_among_new_riders_the_higher_priority_gets_the_place():
    rides = f"{TRIPS},priority\nold,B,C,12:00,12:05,"
    plan = again(line_plan(rides), f"{rides}\nlow,B,C,08:00,08:05,\nhigh,K,J,08:00,08:05,1")
    assert changes(plan) == [("high", "added")]


def test_a_pickup_moves_only_as_far_as_a_new_booking_needs():
    rides = f"{TRIPS}\nold,C,D,08:00,08:30\nlater,E,F,09:00,09:30"
    plan = again(line_plan(rides), f"{rides}\nnew,B,D,08:00,08:00")
    assert column(plan, "pickup_time") == {
        "old": "08:02:20",
        "later": "09:00:00",
        "new": "08:00:00",
    }
    assert changes(plan) == [("old", "moved"), ("new", "added")]
    assert change(plan, "old").reason == "It makes room for request new."
    assert not change(plan, "old").breaks_promise


def test_a_new_booking_takes_a_dearer_place_that_moves_nobody():
    rides = f"{TRIPS}\nold,C,D,08:00,08:30"
    booked = f"{rides}\nnew,B,D,08:00,08:30"
    assert stories(line_plan(booked, objective="cost"))["van"].startswith("+new +old")
    assert changes(again(line_plan(rides), booked)) == [("new", "added")]


def test_a_cancellation_brings_nobody_forward():
    stays = f"{TRIPS}\nb,C,D,08:00,08:30"
    earlier = line_plan(f"{stays}\na,B,D,08:00,08:00")
    plan = again(earlier, stays)
    assert column(plan, "pickup_time") == {"b": "08:02:20"}
    assert changes(plan) == [("a", "cancelled")]


def test_the_bound_is_from_the_time_first_told_over_several_rounds(tmp_path):
    rides = f"{TRIPS}\nold,C,D,08:00,08:30"
    line_plan(rides).save(tmp_path)
    again(tmp_path, f"{rides}\none,B,D,08:02,08:02").save(tmp_path)
    assert column(drt.load_plan(tmp_path), "pickup_time")["old"] == "08:04:20"
    # Another four minutes are within five of the last plan, but not of the first.
    slow = "old,C,D,08:00,08:30,\none,B,D,08:02,08:02,\ntwo,B,D,08:02,08:02,4"
    plan = again(tmp_path, f"{TRIPS},boarding_minutes\n{slow}")
    assert changes(plan) == []
    assert "4 min later than promised to pick up request old" in column(plan, "reason")["two"]


def test_lowering_keep_minutes_moves_nobody_back():
    rides = f"{TRIPS}\nold,C,D,08:00,08:30"
    booked = f"{rides}\nnew,B,D,08:00,08:00"
    assert changes(again(again(line_plan(rides), booked), booked, keep_minutes=0)) == []


@pytest.mark.parametrize("traffic", ["none", "weekday"])
def test_with_no_minutes_to_spare_a_new_rider_still_fills_a_gap(traffic):
    rides = TRIPS + "".join(f"\nr{n},{'BCDEF'[n]},G,08:00,08:30" for n in range(5))
    earlier = line_plan(rides, traffic=traffic)
    plan = again(earlier, f"{rides}\nnew,G,H,09:00,09:10", traffic=traffic, keep_minutes=0)
    assert changes(plan) == [("new", "added")]


def test_an_offer_of_another_time_can_be_booked():
    rides = f"{TRIPS}\na,B,K,08:00,08:30"
    refused = again(line_plan(rides), f"{rides}\nnew,C,B,08:22,08:23")
    offer = column(refused, "reason")["new"].split("pick it up at ")[1][:5]
    assert ("new", "added") in changes(again(refused, f"{rides}\nnew,C,B,{offer},{offer}"))


def test_a_rider_changes_vehicles_only_so_that_another_can_ride():
    fleet = f"{VAN},skills,fixed_cost\nlift,8,A,lift,1\nplain,8,A,,90"
    rides = f"{TRIPS},needs\na,B,C,08:00,08:00,\nb,B,C,10:00,10:00,"
    earlier = line_plan(rides, fleet)
    assert changes(again(earlier, f"{rides}\nnew,K,J,08:00,08:00,", fleet)) == [("new", "added")]
    plan = again(earlier, f"{rides}\nnew,K,J,08:00,08:00,lift", fleet)
    assert changes(plan) == [("a", "vehicle"), ("new", "added")]


def test_two_riders_change_vehicles_if_one_is_not_enough():
    fleet = f"{VAN},skills,fixed_cost\nlift,8,A,lift,1\nplain,8,A,,90"
    rides = f"{TRIPS},needs\na,B,C,08:00,08:00,\nb,B,C,08:00,08:00,\nc,B,C,10:00,10:00,"
    plan = again(line_plan(rides, fleet), f"{rides}\nnew,K,J,08:00,08:00,lift", fleet)
    assert changes(plan) == [("a", "vehicle"), ("b", "vehicle"), ("new", "added")]


@pytest.mark.parametrize(("riders", "is_served"), [(8, True), (9, False)])
def test_no_more_than_eight_riders_change_vehicles_for_a_new_one(riders, is_served):
    fleet = f"{VAN},skills,fixed_cost\nlift,9,A,lift,1\nplain,9,A,,90"
    rides = f"{TRIPS},needs" + "".join(f"\nr{n},B,C,08:00,08:00," for n in range(riders))
    plan = again(line_plan(rides, fleet), f"{rides}\nnew,K,J,08:00,08:00,lift", fleet)
    assert len(changes(plan)) == (riders + 1) * is_served


def test_a_cheaper_vehicle_is_no_reason_to_change():
    rides = f"{TRIPS}\na,B,C,08:00,08:30"
    fleet = f"{VAN},fixed_cost\nvan,8,A,90\ncheap,8,B,1"
    assert changes(again(line_plan(rides), rides, fleet)) == []


def test_when_a_vehicle_is_gone_its_riders_move_before_any_is_dropped():
    rides = f"{TRIPS}\nnear,B,C,08:00,08:00\nfar,K,J,08:00,08:30\nstuck,K,J,08:00,08:00"
    fleet = f"{VAN}\nfirst,8,A\nsecond,8,K"
    plan = again(line_plan(rides, fleet), rides, f"{VAN}\nfirst,8,A")
    assert changes(plan) == [("stuck", "dropped"), ("far", "moved")]
    assert all(one.breaks_promise for one in timetable_of(plan).changes)
    assert change(plan, "far").reason == "Vehicle second is no longer in the fleet."
    assert "No room in this plan" in change(plan, "stuck").reason
    assert "Planning without keep may serve more" in plan.notes[0]
    assert changes(again(plan, rides, f"{VAN}\nfirst,8,A")) == []


def test_when_not_all_earlier_riders_fit_the_higher_priority_stays():
    rides = f"{TRIPS},priority\nshopping,B,C,08:00,08:00,\ndialysis,K,J,08:00,08:00,2"
    fleet = f"{VAN}\nfirst,8,A\nsecond,8,K"
    plan = again(line_plan(rides, fleet), rides, f"{VAN}\nfirst,8,A")
    assert changes(plan) == [("shopping", "dropped"), ("dialysis", "vehicle")]


def test_a_later_shift_moves_a_rider_no_further_than_it_must():
    rides = f"{TRIPS}\na,B,C,08:00,08:30"
    plan = again(line_plan(rides), rides, f"{SHIFTS}\nvan,8,A,08:10,12:00")
    assert (clock(change(plan, "a").new_pickup), change(plan, "a").breaks_promise) == (
        "08:11:40",
        True,
    )


@pytest.mark.parametrize(
    ("edited", "pickup", "what"),
    [
        ("a,B,C,09:00,09:30,1", "09:00:00", "time"),
        ("a,B,C,07:30,08:30,1", "08:00:00", "time"),
        ("a,D,C,08:00,08:30,1", "08:00:00", "origin"),
        ("a,B,E,08:00,08:30,3", "08:00:00", "destination, party"),
    ],
)
def test_an_edited_booking_is_planned_as_edited_and_listed(edited, pickup, what):
    header = f"{TRIPS},passengers"
    plan = again(line_plan(f"{header}\na,B,C,08:00,08:30,1"), f"{header}\n{edited}")
    assert column(plan, "pickup_time") == {"a": pickup}
    assert change(plan, "a").reason == f"Its booking was edited: {what}."
    assert not change(plan, "a").breaks_promise


def test_an_edited_booking_pushes_nobody_out_and_comes_before_a_new_one():
    rides = f"{TRIPS},passengers\nb,C,D,08:02,08:03,4\na,B,E,08:00,08:00,"
    earlier = line_plan(f"{rides}4")
    assert changes(again(earlier, f"{rides}5")) == [("a", "dropped")]
    rival = rides.replace("08:00,08:00", "10:00,10:00") + "4\nnew,K,J,10:00,10:00,1"
    assert changes(again(earlier, rival)) == [("a", "moved")]


def test_a_journey_keeps_its_times_where_its_windows_overlap():
    rides = f"{TRIPS},journey_id\nback,B,C,08:01,09:10,j\nout,D,E,08:00,09:00,j"
    earlier = line_plan(rides, objective="cost")
    assert changes(again(earlier, f"{rides}\nnew,B,C,12:00,12:10,")) == [("new", "added")]


def test_a_return_that_is_added_or_cancelled_leaves_the_outward_ride_alone():
    header = "request_id,origin_stop,destination_stop,depart_at,return_at"
    single, both = (f"{header}\na,B,D,08:00,{back}" for back in ("", "15:00"))
    plan = again(line_plan(single), both)
    assert changes(plan) == [("a-return", "added")]
    assert changes(again(plan, single)) == [("a-return", "cancelled")]


def test_a_row_that_has_become_invalid_is_dropped_and_not_cancelled():
    rides = f"{TRIPS}\na,B,C,08:00,08:30\nb,C,D,09:00,09:30"
    problem = line_day(rides.replace("09:00", "nine"), skip_invalid=True)
    plan = drt.solve(problem, keep=line_plan(rides))
    assert changes(plan) == [("b", "dropped")]
    assert "Invalid, in row" in change(plan, "b").reason


def test_row_numbers_are_not_mismatched_when_rows_shift():
    first, second, third = "B,C,08:00,08:30", "D,E,09:00,09:30", "F,G,10:00,10:30"
    earlier = line_plan("\n".join([NUMBERED, first, second, third]))
    plan = again(earlier, "\n".join([NUMBERED, "J,K,07:00,07:10", first, second, third]))
    assert changes(plan) == [("1", "added")]
    assert "1 is now 2" in plan.notes[0]
    plan = again(earlier, "\n".join([NUMBERED, second, "F,G,11:00,11:30"]))
    assert changes(plan) == [("2", "moved"), ("1", "cancelled")]
    assert clock(change(plan, "2").old_pickup) == "10:00:00"
    plan = again(earlier, "\n".join([NUMBERED, first, second, "J,K,12:00,12:10"]))
    assert changes(plan) == [("3", "added"), ("3", "cancelled")]


def test_vehicles_that_are_only_numbered_are_not_mismatched_either():
    rides = f"{TRIPS}\na,K,J,08:00,08:30"
    earlier = line_plan(rides, "seats,depot_stop\n4,A\n8,K")
    plan = again(earlier, rides, "seats,depot_stop\n8,K")
    assert changes(plan) == []
    assert "2 is now 1" in plan.notes[0]


def edit_sheet(folder, edit):
    sheet = pd.read_csv(folder / "visits.csv", dtype=str, keep_default_na=False)
    edit(sheet).to_csv(folder / "visits.csv", index=False)


def ten_minutes_later(sheet):
    for name in ("arrival", "start", "departure"):
        sheet[name] = (pd.to_timedelta(sheet[name]).dt.total_seconds() + 600).map(clock)
    return sheet


def test_an_edited_sheet_is_checked_against_the_told_times_and_then_kept(tmp_path):
    rides = f"{TRIPS}\na,B,C,08:00,08:30"
    again(line_plan(rides, TWO_VANS), rides, TWO_VANS).save(tmp_path)
    edit_sheet(tmp_path, lambda sheet: ten_minutes_later(sheet).assign(vehicle_id="second"))
    (broken,) = check_saved_plan(tmp_path).broken
    assert "picked up at 08:10:00, but was told 08:00:00" in broken
    plan = again(tmp_path, rides, TWO_VANS)
    assert (column(plan, "pickup_time"), changes(plan)) == ({"a": "08:10:00"}, [])
    assert stories(plan) == {"second": "+a -a"}
    assert "visits.csv of the plan that is kept had been edited" in plan.notes[0]
    assert stories(again(tmp_path / "plan.json", rides, TWO_VANS)) == {"first": "+a -a"}


@pytest.mark.parametrize(
    ("cells", "fault"),
    [({"alighting_ids": ""}, "does not get on once"), ({"start": "soon"}, "row 2")],
)
def test_a_sheet_that_cannot_be_kept_is_refused_with_a_way_out(cells, fault, tmp_path):
    rides = f"{TRIPS}\na,B,C,08:00,08:30"
    line_plan(rides).save(tmp_path)
    edit_sheet(tmp_path, lambda sheet: sheet.assign(**cells))
    with pytest.raises(drt.InputError, match=f"(?s){fault}.*plan.json to do without its edits"):
        again(tmp_path, rides)


def test_a_plan_of_the_first_format_is_kept():
    rides = """request_id,origin_stop,destination_stop,depart_at,arrive_by,passengers,wheelchairs
        a,B,E,08:01:40,,2,0
        b,C,G,,08:28:40,0,1
        new,D,F,10:00,,1,0"""
    plan = again(Path(__file__).parents[1] / "release" / "format-1" / "planned", rides)
    assert changes(plan) == [("new", "added")]
    assert [one.told_pickup for one in timetable_of(plan).requests] == [28_900, 29_091, None]


def test_a_plan_that_cannot_be_kept_is_refused():
    rides = f"{TRIPS}\na,B,C,08:00,08:30"
    problem = line_day(rides, date="2026-03-02")
    earlier = drt.solve(problem, iterations=10)
    for words, day, options in (
        ("is for 2026-03-02, and these .* 2026-03-03", line_day(rides, date="2026-03-03"), {}),
        ("no booking in common", line_day(rides.replace("\na,", "\nb,")), {}),
        ("no booking in common", line_day(f"{TRIPS}\na,D,E,10:00,10:30"), {}),
        ("only one of the two", problem, {"warm_start": earlier}),
        (
            "granular-tabu solver cannot take .* Leave keep out",
            problem,
            {"solver": "granular-tabu"},
        ),
        ("as it was driven", problem, {"keep": drt.simulate(problem)}),
        ("made by drt plan", problem, {"keep": "nowhere"}),
    ):
        with pytest.raises(drt.InputError, match=words):
            drt.solve(day, **{"keep": earlier} | options)


def test_the_command_keeps_a_plan_in_its_own_folder(run):
    requests = pd.read_csv("requests.csv", dtype=str)
    requests[1:].to_csv("fewer.csv", index=False)
    plan = "plan scenario.toml --iterations 200 --out day"
    assert run(f"{plan} --requests fewer.csv")[0] == 0
    before = column(drt.load_plan("day"), "status")
    assert run(f"{plan} --keep day")[0] == 0
    kept = drt.load_plan("day")
    assert (requests.request_id[0], "added") in changes(kept)
    assert all(column(kept, "status")[one] == "served" for one in before if before[one] == "served")
    assert run("check day") == (0, "The plan keeps every rule.\n")


def test_a_pickup_that_the_driver_s_break_delays_is_not_blamed_on_a_later_rider():
    fleet = f"{SHIFTS},break_minutes,break_windows\nvan,8,A,07:00,12:00,30,08:32-09:20"
    rides = f"{TRIPS}\nold,A,B,09:00,09:10"
    plan = again(line_plan(rides, fleet), f"{rides}\nnew,B,K,09:20,09:20", fleet)
    assert column(plan, "pickup_time") == {"old": "09:02:00", "new": "09:20:00"}
    assert change(plan, "old").reason.startswith("The driver's hours have shifted, to fit in")
    # After an earlier ride, the break lies within the duty.
    rides += "\nfirst,B,A,08:00,08:00"
    plan = again(line_plan(rides, fleet), f"{rides}\nnew,B,K,09:20,09:20", fleet)
    assert change(plan, "old").reason == "The driver's break now comes before it, until 09:02."


def test_an_added_way_back_is_named_in_plain_words():
    rides = f"{TRIPS},return_at\na,B,C,08:00,08:30,"
    plan = again(line_plan(rides), f"{rides}08:01", window_minutes=0)
    assert change(plan, "a").reason.startswith("Its booking was edited: a way back or another ride")
