"""Night services, dates, time zones and the days on which clocks change. The roads are in Porto."""

import contextlib
import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drt
from drt.model.times import clock
from tests.towns import line_day, line_road, trips

TRIP = "request_id,origin_stop,destination_stop"
SHIFT = "vehicle_id,seats,depot_stop,shift_start,shift_end\nvan,4,A,{},{}"


def leaving(*times):
    return "\n".join([f"{TRIP},depart_at", *(f"r{n},B,C,{time}" for n, time in enumerate(times))])


def wanted(problem):
    return [clock(one.wanted_pickup)[:5] for one in problem.requests]


@pytest.mark.parametrize(
    ("times", "shift"),
    [
        (("22:30", "24:01", "25:30"), ("22:00", "28:00")),
        (("22:30", "00:01", "01:30"), ("22:00", "04:00")),
        (("22:30", "00:01", "25:30"), ("22:00", "28:00")),
        (("10:30 PM", "12:01 AM", "1:30 AM"), ("", "")),
        (("2026-05-01T22:30", "2026-05-02T00:01", "2026-05-02T01:30"), ("22:00", "04:00")),
        (("2026-05-01T22:30", "2026-05-02T00:01", "2026-05-02T01:30"), ("", "")),
        (("22:30", "00:01", "01:30"), ("2026-05-01 22:00", "2026-05-02 04:00")),
    ],
)
def test_a_night_service_is_planned_however_it_is_typed(times, shift):
    riders = drt.solve(line_day(leaving(*times), SHIFT.format(*shift)), iterations=50).riders
    assert riders.status.tolist() == ["served"] * 3
    for pickup, opens, closes in zip(
        riders.pickup_time, ("22:30", "24:01", "25:30"), ("22:46", "24:17", "25:46"), strict=True
    ):
        assert opens <= pickup < closes


def test_a_window_may_run_through_midnight_and_that_is_noted():
    problem = line_day(f"{TRIP},pickup_earliest,pickup_latest,booked_at\nr,B,C,23:50,00:05,21:00")
    assert problem.requests[0].pickup_windows == ((85_800, 86_700),)
    assert problem.requests[0].booked_at == 75_600
    assert "taken as after midnight" in " ".join(problem.notes)


@pytest.mark.parametrize("shift", [("05:00", "23:00"), ("", "")])
def test_an_early_morning_stays_on_its_own_day(shift):
    assert wanted(line_day(leaving("05:30", "19:00"), SHIFT.format(*shift))) == ["05:30", "19:00"]


def test_a_day_shift_with_its_ends_swapped_is_no_night_shift():
    with pytest.raises(
        drt.InputError, match="shift_end 08:00:00 is not after shift_start 12:00:00"
    ):
        line_day(leaving("09:00"), SHIFT.format("12:00", "08:00"))


@pytest.mark.parametrize(
    ("day", "utc"), [("2026-03-29", "07:00"), ("2026-03-28", "08:00"), ("2026-10-25", "08:00")]
)
def test_the_morning_after_the_clocks_change_keeps_its_clock_times(day, utc):
    problem = line_day(leaving(f"{day}T{utc}Z", f"{day}T08:00", "08:00"))
    assert wanted(problem) == ["08:00"] * 3
    assert (problem.day.date.isoformat(), problem.day.timezone) == (day, "Europe/Lisbon")


@pytest.mark.parametrize(
    "times",
    [
        ("2026-03-29T00:50+00:00", "2026-03-29T02:10+01:00"),
        ("2026-10-25T01:50+01:00", "2026-10-25T01:10+00:00"),
    ],
)
def test_a_ride_through_a_clock_change_keeps_its_length(times):
    problem = line_day(f"{TRIP},depart_at,dropoff_latest\nr,B,C,{','.join(times)}")
    assert problem.requests[0].wanted_dropoff - problem.requests[0].wanted_pickup == 1200
    assert "the clocks change" in " ".join(problem.notes)


def test_clock_times_on_both_sides_of_a_clock_change_get_a_note():
    notes = {
        date: " ".join(line_day(leaving("00:30", "08:00"), date=date).notes)
        for date in ("2026-03-28", "2026-03-29")
    }
    assert ["the clocks change" in one for one in notes.values()] == [False, True]


@pytest.mark.parametrize("time", ["2026-03-29T01:30", "2026-10-25T01:30"])
def test_a_time_that_comes_twice_or_never_needs_its_offset(time):
    with pytest.raises(drt.InputError, match=r"row 1.*twice or never. Add its offset"):
        line_day(leaving(time))


def test_the_time_zone_can_be_given():
    assert wanted(line_day(leaving("2026-07-01T06:00Z"), timezone="Europe/Rome")) == ["08:00"]
    with pytest.raises(drt.InputError, match="timezone is 'Porto'"):
        line_day(leaving("08:00"), timezone="Porto")


def test_a_file_of_several_days_asks_for_the_date():
    requests = leaving("2026-05-01T08:00", "2026-05-02T09:00")
    with pytest.raises(drt.InputError, match=r"2 days.*--date 2026-05-01"):
        line_day(requests)
    with pytest.raises(drt.InputError, match="none is of 2026-05-09"):
        line_day(requests, date="2026-05-09")
    problem = line_day(requests, date=dt.date(2026, 5, 2))
    assert wanted(problem) == ["09:00"]
    assert "1 rows are of other days" in " ".join(problem.notes)


def test_a_date_that_could_start_with_the_day_or_the_month_is_not_guessed():
    with pytest.raises(drt.InputError, match=r"the day or the month.*--date"):
        line_day(leaving("03/04/2026 08:00"))
    assert wanted(line_day(leaving("03/04/2026 08:00"), date="2026-04-03")) == ["08:00"]


@pytest.mark.parametrize(
    "time",
    ["2026-01-30 08.45", "2026-01-30 8h45", "2026-01-30 8:45 AM", "2026-01-30T08:45:00.123Z",
     "2026-01-30T09:45+0100", "30.01.26 08.45.00", "08.45.00"],
)  # fmt: skip
def test_a_time_after_a_date_is_read_like_any_other(time):
    assert wanted(line_day(leaving(time))) == ["08:45"]


def test_a_window_after_a_date_is_not_taken_for_an_offset():
    with pytest.raises(drt.InputError, match="Write a date-time"):
        line_day(leaving("2026-01-30 08:05-08:20"))


def week(*dates):
    rows = (f"r{number},B,C,08:00,{date}" for number, date in enumerate(dates))
    return "\n".join([f"{TRIP},depart_at,Data", *rows])


def test_days_in_a_row_show_which_number_is_the_day():
    days = week("04/05/2026", "05/05/2026", "06/05/2026")
    assert [one.id for one in line_day(days, date="2026-05-05").requests] == ["r1"]
    with pytest.raises(drt.InputError, match="the day or the month"):
        line_day(days, date="2026-04-05")


def test_a_row_without_a_date_among_several_days_is_faulty():
    with pytest.raises(drt.InputError, match="row 2: it has no date"):
        line_day(week("2026-05-04", "", "2026-05-05"), date="2026-05-05")


def test_a_shift_may_end_at_midnight_but_not_when_it_starts():
    assert (
        line_day(leaving("09:00"), SHIFT.format("06:00", "00:00")).vehicles[0].shift_end == 86_400
    )
    with pytest.raises(drt.InputError, match="write 24:00"):
        line_day(leaving("09:00"), SHIFT.format("00:00", "00:00"))


def test_a_date_time_that_lost_its_format_in_a_spreadsheet_is_read():
    problem = line_day(leaving("46102.375", "46102.5"))
    assert (wanted(problem), problem.day.date) == (["09:00", "12:00"], dt.date(2026, 3, 21))


def test_a_booking_on_an_earlier_day_is_before_the_day():
    problem = line_day(f"{TRIP},depart_at,booked_at\nr,B,C,2026-05-02T08:00,2026-04-28T17:00")
    assert problem.requests[0].booked_at is None


def test_a_trip_may_leave_at_a_date_time():
    roads, ends = line_road("weekday"), ((0, 0), (5000, 0))
    times = "08:00", "2026-07-01T07:00Z", "01/07/2026 08:00", "03:00"
    *morning, night = (
        drt.route(roads, trips(ends, departure=one)).predicted_seconds[0] for one in times
    )
    assert morning[0] == morning[1] == morning[2] > night


_CELL = st.text("0123456789:./-TZ+ hpm", max_size=25) | st.from_regex(
    r"([0-9]{4}-[01][0-9]-[0-3][0-9][T ]|[0-3]?[0-9]/[01]?[0-9]/[0-9]{2,4} )?[0-4]?[0-9]:[0-6][0-9]"
    r"(Z|[+-][0-2][0-9]:00)?",
    fullmatch=True,
)


@settings(max_examples=200)
@given(_CELL, _CELL, _CELL, _CELL)
def test_any_times_give_ordered_windows_or_an_input_error(opens, closes, start, end):
    requests = f"{TRIP},pickup_earliest,arrive_by\nr,B,C,{opens},{closes}"
    for fleet in (SHIFT.format("", ""), SHIFT.format(start, end)):
        with contextlib.suppress(drt.InputError):
            (request,) = line_day(requests, fleet).requests
            assert 0 <= request.pickup_windows[0][0] <= request.dropoff_windows[-1][1]
