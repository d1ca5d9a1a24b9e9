"""Reading the columns of the service rules."""

import pytest

import drt
from tests.towns import line_day, line_plan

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


def test_a_break_in_the_small_hours_of_a_night_shift_is_of_the_day_after():
    fleet = "vehicle_id,seats,depot_stop,shift_start,shift_end,break_minutes,break_windows"
    assert breaks_of(f"{fleet}\nvan,8,A,22:00,06:00,30,01:00-02:00") == [(30, 25, 26)]


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ("30;15,11:00-13:30", "gives 2 breaks, and break_windows 1"),
        ("30,", "gives 1 breaks, and break_windows 0"),
        ("half an hour,11:00-13:30", "Write minutes"),
        ("30,lunch", "Write windows"),
        ("60;15,11:00-11:10;11:20-11:30", "Move their break_windows apart"),
    ],
)
def test_a_faulty_break_is_refused_with_its_row(cells, fault):
    with pytest.raises(drt.InputError, match=f"fleet table, row 2: .*{fault}"):
        line_day(ONE_TRIP, f"{BREAKS}\nother,8,A,{cells}")


@pytest.mark.parametrize(
    ("column", "sound", "faulty", "remedy"),
    [
        ("priority", "1", "urgent", "Write a whole number"),
        ("private", "yes", "perhaps", "Write yes or no"),
        ("load_luggage", "1", "-1", "Write a whole number"),
        ("boarding_minutes", "2.5", "slow", "Write a number"),
        ("return_at", "15:30", "will call", "Write a time"),
        ("return_at", "15:30", "7:30", "Give a time after its own, 08:00:00"),
    ],
)
def test_a_faulty_cell_of_a_rule_is_refused_with_its_row(column, sound, faulty, remedy):
    with pytest.raises(drt.InputError, match=f"row 2: {column} is '{faulty}'. {remedy}"):
        line_day(f"{AT},{column}\na,B,D,08:00,{sound}\nb,B,D,08:00,{faulty}")


def test_a_users_own_column_under_the_name_of_a_rule_is_passed_on_with_a_note():
    plan = line_plan(
        f"{AT},priority,load_type\na,B,D,08:00,high,pram\nb,B,D,08:00,low,",
        "vehicle_id,seats,depot_stop,break_minutes\nvan,8,A,45",
    )
    assert (plan.summary.served[0], plan.riders.priority.tolist()) == (2, ["high", "low"])
    notes = " ".join(plan.notes)
    assert "priority has no effect, as it holds only cells like 'high', as in row 1" in notes
    assert "break_minutes has no effect without break_windows" in notes


def test_the_columns_of_rules_come_back_in_the_outputs_and_are_not_called_unused():
    plan = line_plan(f"{AT},Priority,Load Luggage\na,B,D,08:00,2,0", BREAKS)
    assert plan.riders[["Priority", "Load Luggage"]].to_numpy().tolist() == [["2", "0"]]
    assert plan.vehicles.break_windows[0] == "11:00-13:30"
    assert "no account" not in " ".join(plan.notes)


def test_a_return_may_be_a_date_time_or_after_midnight():
    rows = "a,B,D,2026-03-02 08:00,2026-03-02 15:30\nb,B,D,2026-03-02 22:00,00:30"
    requests = line_day(f"{AT},return_at\n{rows}").requests
    assert [one.wanted / 3600 for one in requests] == [8, 15.5, 22, 24.5]


def test_a_return_may_not_take_the_id_of_another_row():
    with pytest.raises(drt.InputError, match="row 1: its return_at makes a-return"):
        line_day(f"{AT},return_at\na,B,D,08:00,12:00\na-return,D,B,12:00,")


def test_a_journey_is_set_aside_whole_with_a_row_that_is_skipped():
    rows = "out,B,D,08:00,j,\nback,D,Z,12:00,j,\nother,B,D,09:00,,10:00"
    riders = drt.solve(line_day(f"{AT},journey_id,return_at\n{rows}", skip_invalid=True)).riders
    assert riders.status.tolist() == ["unserved", "unserved", "served", "served"]
    assert riders.reason[0].startswith("Request back of its journey cannot be planned. Invalid")


def test_a_required_vehicle_is_found_although_a_spreadsheet_made_a_number_of_its_id():
    rows = "a,B,D,08:00,7.0\nb,B,D,08:00,008"
    day = line_day(f"{AT},required_vehicle\n{rows}", "vehicle_id,seats,depot_stop\n007,8,A")
    assert day.requests[0].required_vehicle == "007"
    assert "required_vehicle '008' in row 2 is not in the fleet" in " ".join(day.notes)
