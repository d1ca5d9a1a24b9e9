"""Reading the columns of the service rules."""

import math
import re
from dataclasses import replace

import pytest

import drt
from tests.towns import csv, line_day, line_dispatcher, line_plan, trip

AT = "request_id,origin_stop,destination_stop,depart_at"
ONE_TRIP = f"{AT}\na,B,D,08:00"
BREAKS = "vehicle_id,seats,depot_stop,break_minutes,break_windows\nvan,8,A,30,11:00-13:30"


def breaks_of(fleet):
    vehicle = line_day(ONE_TRIP, fleet).vehicles[-1]
    return [(one.seconds / 60, *(end / 3600 for end in one.windows[0])) for one in vehicle.breaks]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("30 min,11:00-13:30", [(30, 11, 13.5)]),
        ("15;30,15:00-16:00;11:00-13:30", [(30, 11, 13.5), (15, 15, 16)]),
        ("30;15,11:00-14:00;12:00-15:00", [(30, 11, 14), (15, 12, 15)]),
        ("0,", []),
        (",", []),
    ],
)
def test_each_break_has_a_length_and_a_window_of_its_own(cells, expected):
    assert breaks_of(f"{BREAKS}\nother,8,A,{cells}") == expected


def test_lists_may_be_on_several_lines_and_their_accents_in_either_encoding():
    fleet = csv(BREAKS).assign(
        skills="lift\noxyge\u0300ne",
        break_minutes="30\n15",
        break_windows="9:00-11:00\n10:00-12:00",
    )
    day = line_day(f"{AT},needs\na,B,D,08:00,Oxyg\u00e8ne;lift", fleet)
    assert day.vehicles[0].skills == day.requests[0].needs == ("lift", "oxyg\u00e8ne")
    assert breaks_of(fleet) == [(30, 9, 11), (15, 10, 12)]


def test_a_break_in_the_small_hours_of_a_night_shift_is_of_the_day_after():
    fleet = "vehicle_id,seats,depot_stop,shift_start,shift_end,break_minutes,break_windows"
    assert breaks_of(f"{fleet}\nvan,8,A,22:00,06:00,30,01:00-02:00") == [(30, 25, 26)]


FAULTY_BREAKS = [
    ("30;15,11:00-13:30", "gives 2 breaks, and break_windows 1"),
    ("30,", "gives 1 breaks, and break_windows 0"),
    ("half an hour,11:00-13:30", "Write minutes"),
    ("30,lunch", "Write windows"),
    ("60;15,11:00-11:10;11:20-11:30", "Move their break_windows apart"),
]


@pytest.mark.parametrize(("cells", "fault"), FAULTY_BREAKS)
def test_a_faulty_break_leaves_both_columns_without_effect_and_is_named(cells, fault):
    day = line_day(ONE_TRIP, f"{BREAKS}\nother,8,A,{cells}")
    assert [one.breaks for one in day.vehicles] == [(), ()]
    notes = "\n".join(day.notes)
    assert re.search(f"has no effect, since in row 2 .*{fault}", notes)
    assert all(f"column break_{one} has no effect" in notes for one in ("minutes", "windows"))


@pytest.mark.parametrize(("cells", "fault"), FAULTY_BREAKS)
def test_a_faulty_break_is_refused_if_its_columns_are_mapped(cells, fault):
    mapped = {one: one for one in ("break_minutes", "break_windows")}
    with pytest.raises(drt.InputError, match=f"fleet table, row 2: .*{fault}"):
        line_day(ONE_TRIP, f"{BREAKS}\nother,8,A,{cells}", columns=mapped)


FAULTY_CELLS = [
    ("priority", "1", "VIP", "Write a whole number"),
    ("private", "yes", "perhaps", "Write yes or no"),
    ("load_luggage", "1", "-1", "Write a whole number"),
    ("boarding_minutes", "2.5", "slow", "Write a number"),
    ("return_at", "15:30", "will call", "Write a time"),
    ("return_at", "15:30", "7:30", "Give a time after its own, 08:00:00"),
    ("return_at", "15:30", "2031-03-05 15:30", "Give a time of the service day"),
    ("return_at", "15:30", "03/04/2031", "Give a time too"),
    ("required_vehicle", "van", "minibus", "The fleet has no such vehicle"),
]
MAPPED_FAULTY_CELLS = [one for one in FAULTY_CELLS if one[0] != "load_luggage"]
EQUIPPED = "vehicle_id,seats,depot_stop,skills,capacity_luggage\nvan,8,A,lift,2"


def without_extras(requests):
    return [replace(one, extras={}) for one in requests]


@pytest.mark.parametrize(("column", "sound", "faulty", "remedy"), FAULTY_CELLS)
def test_one_cell_that_does_not_fit_a_rule_has_its_column_passed_on(column, sound, faulty, remedy):
    day = line_day(f"{AT},{column}\na,B,D,08:00,{sound}\nb,B,D,08:00,{faulty}", EQUIPPED)
    plain = line_day(f"{AT}\na,B,D,08:00\nb,B,D,08:00", EQUIPPED)
    assert without_extras(day.requests) == list(plain.requests)
    assert [one.extras[column] for one in day.requests] == [sound, faulty]
    (note,) = set(day.notes) - set(plain.notes)
    assert f"{column} has no effect, since in row 2 {column} is '{faulty}'. " in note
    assert remedy in note


@pytest.mark.parametrize(("column", "sound", "faulty", "remedy"), MAPPED_FAULTY_CELLS)
def test_such_a_cell_is_refused_if_its_column_is_mapped(column, sound, faulty, remedy):
    rows = f"{AT},own\na,B,D,08:00,{sound}\nb,B,D,08:00,{faulty}"
    with pytest.raises(drt.InputError, match=f"row 2: own is '{faulty}'. .*{remedy}"):
        line_day(rows, columns={column: "own"})


@pytest.mark.parametrize(("column", "faulty"), [(one[0], one[2]) for one in FAULTY_CELLS])
def test_a_booking_with_such_a_cell_is_answered_with_a_note(column, faulty):
    answer = line_dispatcher(EQUIPPED).book(trip("a", "BD", "08:00", **{column: faulty}))
    (note,) = answer.notes
    assert answer.status == "accepted"
    assert f"{column} has no effect, since {column} is '{faulty}'. " in note


@pytest.mark.parametrize("column", ["seats_per_wheelchair", "capacity_luggage", "range_km"])
def test_a_column_of_the_fleet_is_passed_on_likewise(column):
    day = line_day(ONE_TRIP, f"vehicle_id,seats,depot_stop,{column}\nv,8,A,2\nw,8,A,some")
    plain = line_day(ONE_TRIP, "vehicle_id,seats,depot_stop\nv,8,A\nw,8,A")
    assert without_extras(day.vehicles) == list(plain.vehicles)
    assert f"{column} has no effect, since in row 2 {column} is 'some'" in " ".join(day.notes)


@pytest.mark.parametrize("headers", ["priority,Priority", "load_luggage,Load Luggage"])
def test_two_columns_for_one_rule_are_both_passed_on(headers):
    day = line_day(f"{AT},{headers}\na,B,D,08:00,1,2", EQUIPPED)
    (request,) = day.requests
    assert (request.priority, request.loads, list(request.extras.values())) == (0, {}, ["1", "2"])
    assert "the same. Remove" in " ".join(day.notes)


@pytest.mark.parametrize("other", ["b,B,Z,08:00,2026-03-02", "b,B,D,08:00,2026-03-03"])
def test_a_cell_in_a_row_that_is_not_planned_leaves_its_rule_in_force(other):
    rows = f"{AT},date,priority\na,B,D,08:00,2026-03-02,2\n{other},VIP"
    day = line_day(rows, skip_invalid=True, date="2026-03-02")
    assert [one.priority for one in day.requests] == [2]


@pytest.mark.parametrize("mark", ["-", "n/a", "None"])
def test_a_mark_for_nothing_is_a_blank_cell_in_the_column_of_any_rule(mark):
    columns = "priority,journey_id,return_at,required_vehicle,boarding_minutes,load_luggage,needs"
    day = line_day(f"{AT},{columns}\na,B,D,08:00{f',{mark}' * 7}", EQUIPPED)
    assert without_extras(day.requests) == list(line_day(ONE_TRIP).requests)
    assert "no effect" not in " ".join(day.notes)


def test_break_minutes_without_windows_is_passed_on_with_a_note():
    day = line_day(ONE_TRIP, "vehicle_id,seats,depot_stop,break_minutes\nvan,8,A,45")
    assert day.vehicles[0].extras == {"break_minutes": "45"}
    assert "break_minutes has no effect, since no break_windows" in " ".join(day.notes)


def test_the_columns_of_rules_come_back_in_the_outputs_and_are_not_called_unused():
    plan = line_plan(f"{AT},Priority,Load Luggage\na,B,D,08:00,2,0", BREAKS)
    assert plan.riders[["Priority", "Load Luggage"]].to_numpy().tolist() == [["2", "0"]]
    assert plan.vehicles.break_windows[0] == "11:00-13:30"
    assert "no account" not in " ".join(plan.notes)


def test_a_return_may_be_a_date_time_or_after_midnight():
    rows = "a,B,D,2026-03-02 08:00,2026-03-02 15:30\nb,B,D,2026-03-02 22:00,00:30"
    requests = line_day(f"{AT},return_at\n{rows}").requests
    assert [one.wanted / 3600 for one in requests] == [8, 15.5, 22, 24.5]


def test_returns_that_have_rows_of_their_own_are_not_added_again():
    day = line_day(f"{AT},return_at\na,B,D,08:00,12:00\na-return,D,B,12:00,")
    assert [(one.id, one.journey) for one in day.requests] == [("a", ""), ("a-return", "")]
    assert "That makes the request a-return, which is another row's id" in " ".join(day.notes)


@pytest.mark.parametrize(
    ("column", "cell", "lacking"),
    [("needs", "help at the door", "skills"), ("load_time", "5", "capacity_time")],
)
def test_needs_and_loads_act_only_if_the_fleet_has_their_counterpart(column, cell, lacking):
    note = f"{column} has no effect, since the fleet has no column {lacking}"
    plan = line_plan(f"{AT},{column}\na,B,D,08:00,{cell}")
    assert (plan.summary.served[0], plan.riders[column][0]) == (1, cell)
    assert note in " ".join(plan.notes)
    answer = line_dispatcher().book(trip("a", "BD", "08:00", **{column: cell}))
    assert (answer.status, note in answer.notes[0]) == ("accepted", True)


@pytest.mark.parametrize(("column", "cell"), [("needs", "lift"), ("load_luggage", "1")])
def test_a_blank_column_of_the_fleet_offers_nothing(column, cell):
    fleet = "vehicle_id,seats,depot_stop,skills,capacity_luggage\nvan,8,A,,"
    assert line_plan(f"{AT},{column}\na,B,D,08:00,{cell}", fleet).summary.served[0] == 0


def test_a_header_named_like_a_rule_can_still_be_mapped_to_another_column():
    rows = "journey_id,origin_stop,destination_stop,return_at\na,B,D,15:00"
    day = line_day(rows, columns={"journey_id": "request_id", "return_at": "depart_at"})
    assert [(one.id, one.wanted / 3600, one.journey) for one in day.requests] == [("a", 15, "")]


def test_minutes_and_kilometres_may_have_their_units():
    fleet = "vehicle_id,seats,depot_stop,range_km\nvan,8,A,120 km"
    day = line_day(f"{AT},boarding_minutes\na,B,D,08:00,2 min", fleet)
    assert (day.requests[0].boarding_seconds, day.vehicles[0].range_metres) == (120, 120_000)


@pytest.mark.parametrize("cell", ["0", "1.250"])
def test_a_range_of_nothing_or_with_a_doubtful_dot_is_passed_on(tmp_path, cell):
    (tmp_path / "fleet.csv").write_text(f"vehicle_id;seats;depot_stop;range_km\nvan;8;A;{cell}")
    day = line_day(ONE_TRIP, tmp_path / "fleet.csv")
    assert day.vehicles[0].range_metres == math.inf
    assert f"range_km has no effect, since in row 2 range_km is '{cell}'" in " ".join(day.notes)


def test_a_journey_is_set_aside_whole_with_a_row_that_is_skipped():
    rows = "out,B,D,08:00,j,\nback,D,Z,12:00,j,\nother,B,D,09:00,,10:00"
    riders = drt.solve(line_day(f"{AT},journey_id,return_at\n{rows}", skip_invalid=True)).riders
    assert riders.status.tolist() == ["unserved", "unserved", "served", "served"]
    assert riders.reason[0].startswith("Request back of its journey cannot be planned. Invalid")


def test_a_required_vehicle_is_found_although_a_spreadsheet_made_a_number_of_its_id():
    rows = "a,B,D,08:00,7.0"
    day = line_day(f"{AT},required_vehicle\n{rows}", "vehicle_id,seats,depot_stop\n007,8,A")
    assert day.requests[0].required_vehicle == "007"
