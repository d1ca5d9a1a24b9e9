"""Times as schedulers type them, and the 00:00 that booking systems write for no time."""

import pandas as pd
import pytest

import drt
from drt.inputs.cells.clocks import parse_clock, parse_windows
from drt.inputs.cells.values import CellError
from drt.inputs.tables.traffic import read_traffic
from drt.model.times import clock
from tests.inputs.sheets import TRIP, noted, saved, spans
from tests.towns import LINE_STOPS, line_dispatcher, line_road, trip, trips

SHIFT = "vehicle_id,seats,depot_stop,shift_start,shift_end\nvan,4,A,{},{}"


@pytest.mark.parametrize(
    ("text", "windows"),
    [
        ("1:00-1:30 PM", "13:00-13:30"),
        ("11:30-1:00 PM", "11:30-13:00"),
        ("12:30-1:00 PM", "12:30-13:00"),
        ("11:45-12:15 pm", "11:45-12:15"),
        ("9-11am", "09:00-11:00"),
        ("9-5pm", "09:00-17:00"),
        ("1 to 1:30 p.m.", "13:00-13:30"),
        ("11:30 AM – 1:00", "11:30-13:00"),
        ("1:00 PM-1:30", "13:00-13:30"),
        ("8 AM-9", "08:00-09:00"),
        ("11:30-12:30 AM", "23:30-24:30"),
        ("11 PM-1:00", "23:00-25:00"),
        ("1:00 AM-1:30 PM", "01:00-13:30"),
        ("13:00-1:30 PM", "13:00-13:30"),
        ("9:00-9:30; 1:00-1:30 PM", "09:00-09:30;13:00-13:30"),
        ("8-9am, 2-3pm", "08:00-09:00;14:00-15:00"),
        ("0800-0830", "08:00-08:30"),
        ("9 bis 11 Uhr", "09:00-11:00"),
        ("9h às 11h30", "09:00-11:30"),
        ("06:00-00:00", "06:00-24:00"),
        ("1:00-1:30", "01:00-01:30"),
    ],
)
def test_a_window_shares_its_am_or_pm_between_its_ends(text, windows):
    assert spans(parse_windows(text)) == windows


@pytest.mark.parametrize(
    "text", ["1:00-1:30;3:00-3:30 PM", "1-2 PM;3:00-3:30", "7:00-7:00 PM", "1:30-1:00 PM"]
)
def test_a_window_that_could_be_in_either_half_of_the_day_is_refused(text):
    with pytest.raises(CellError, match="morning or afternoon"):
        parse_windows(text)


def test_a_shared_pm_is_noted_in_requests_and_in_stops(read):
    hours = LINE_STOPS.assign(open=["", "1-5 pm", *[""] * 9])
    day = read(f"{TRIP},pickup_windows,dropoff_windows\nr,B,C,1:00-1:30 PM,1 PM-2", stops=hours)
    assert spans(day.requests[0].pickup_windows) == "13:00-13:30"
    assert spans(day.requests[0].dropoff_windows) == "13:00-14:00"
    assert spans(day.registry.listed["B"].open) == "13:00-17:00"
    assert "pickup_windows 1:00-1:30 PM is read as 13:00-13:30." in noted(day)
    assert "open 1-5 pm is read as 13:00-17:00." in noted(day)


@pytest.mark.parametrize(
    ("cells", "window"),
    [
        ("1:00,1:30 PM", "13:00-13:30"),
        ("1:00 PM,1:30", "13:00-13:30"),
        ("11:30,1:00 PM", "11:30-13:00"),
        ("08:00,9:00 PM", "08:00-21:00"),
    ],
)
def test_an_earliest_and_a_latest_time_share_their_pm(read, cells, window):
    day = read(f"{TRIP},pickup_earliest,pickup_latest\nr,B,C,{cells}")
    assert spans(day.requests[0].pickup_windows) == window


@pytest.mark.parametrize(
    ("typed", "shift"),
    [
        (("9:00 AM", "3:00"), "09:00-15:00"),
        (("1:00", "9:00 PM"), "13:00-21:00"),
        (("6:00", "10:00 PM"), "06:00-22:00"),
        (("10 PM", "4:00"), "22:00-28:00"),
        (("0630", "1830"), "06:30-18:30"),
    ],
)
def test_a_shift_is_read_as_a_driver_would(read, typed, shift):
    (van,) = read(fleet=SHIFT.format(*typed)).vehicles
    assert spans([(van.shift_start, van.shift_end)]) == shift


def test_a_time_without_pm_among_times_with_it_is_pointed_out(read):
    day = read(f"{TRIP},depart_at\na,B,C,1:15 PM\nb,B,C,2:30")
    assert "depart_at 2:30 has no AM or PM" in noted(day)


def test_a_window_among_single_times_is_a_window(read):
    day = read(f"{TRIP},depart_at\na,B,C,8:00\nb,B,C,1-1:30 PM")
    assert [spans(one.pickup_windows) for one in day.requests] == ["08:00-08:15", "13:00-13:30"]


@pytest.mark.parametrize(
    ("text", "time"),
    [("0805", "08:05"), ("815", "08:15"), ("1030", "10:30"), ("815.0", "08:15"), ("2530", "25:30"),
     ("08:45 h", "08:45"), ("8.45 Uhr", "08:45"), ("8 Uhr", "08:00"), ("0845hrs", "08:45"),
     ("8h45min", "08:45"), ("klo 8.45", "08:45"), ("815pm", "20:15"), ("8:15p", "20:15")],
)  # fmt: skip
def test_a_time_may_lack_its_colon_or_have_a_unit(text, time):
    assert clock(parse_clock(text)) == f"{time}:00"


@pytest.mark.parametrize("text", ["8.5", "8,5", "875", "45", "28800", "3600", "15 min"])
def test_a_number_that_is_no_clock_time_is_refused(read, text):
    with pytest.raises(drt.InputError, match="row 2: depart_at is"):
        read(f'{TRIP},depart_at\nr,B,C,"{text}"')


def test_times_without_colons_are_noted(read):
    day = read(f"{TRIP},depart_at,booked_at\na,B,C,815,0700\nb,B,C,1030,")
    assert [clock(one.wanted_pickup) for one in day.requests] == ["08:15:00", "10:30:00"]
    assert day.requests[0].booked_at == 7 * 3600
    assert "depart_at 815 is read as 08:15." in noted(day)


def test_minutes_since_midnight_are_not_taken_for_clock_times(read):
    with pytest.raises(drt.InputError, match=r"row 3: depart_at is '510'.*may count minutes"):
        read(f"{TRIP},depart_at\na,B,C,480\nb,B,C,510\nc,B,C,540")


def test_traffic_trips_and_bookings_take_times_without_colons(tmp_path):
    table, notes = read_traffic(saved(tmp_path / "t.xlsx", "road,time,factor\n*,830,1.5"))
    assert table["time"].tolist() == [30_600]
    assert "time 830 is read as 08:30" in notes[0]
    ends = (0, 0), (5000, 0)
    busy = line_road("weekday")
    typed = pd.concat([trips(ends, departure=one) for one in (830, "08:30", "03:00")])
    compact, usual, night = drt.route(busy, typed).predicted_seconds
    assert compact == usual > night
    dispatcher = line_dispatcher()
    assert dispatcher.book(trip("a", "BC", 815)).pickup_time.startswith("08:15")
    answer = dispatcher.book(trip("b", "BC", pickup_earliest="1:00", pickup_latest="1:30 PM"))
    assert answer.pickup_time.startswith("13:00")


@pytest.mark.parametrize("column", ["pickup_earliest", "dropoff_earliest", "arrive_by"])
@pytest.mark.parametrize("shift", [("06:00", "22:00"), ("", ""), ("17:00", "02:00")])
def test_midnight_beside_an_evening_time_is_no_bound(read, column, shift):
    day = read(f"{TRIP},depart_at,{column}\nr,B,C,19:00,00:00", SHIFT.format(*shift))
    assert day.requests == read(f"{TRIP},depart_at\nr,B,C,19:00", SHIFT.format(*shift)).requests
    assert f"{column} 00:00 is taken as not given" in noted(day)
    assert "after midnight: 01:30" not in noted(day)


def test_a_wait_is_not_counted_from_a_midnight_that_stands_for_no_time(read):
    (one,) = read(f"{TRIP},pickup_earliest,arrive_by\nr,B,C,12:00 AM,19:00").requests
    assert one.wanted_pickup is None


def test_a_column_of_nothing_but_midnights_is_unused_late_at_night_too(read):
    day = read(f"{TRIP},depart_at,dropoff_earliest,dropoff_latest\na,B,C,09:00,0:00,0:00\n"
               "b,B,C,23:30,0:00,0:00")  # fmt: skip
    assert [spans(one.dropoff_windows) for one in day.requests] == ["00:00-", "00:00-"]


@pytest.mark.parametrize(
    ("columns", "cells", "pickup", "dropoff"),
    [
        ("depart_at,dropoff_earliest,dropoff_latest", "23:45,00:00,00:20",
         "23:45-24:00", "24:00-24:20"),
        ("depart_at,arrive_by", "23:40,00:00", "23:40-23:55", "23:45-24:00"),
        ("pickup_earliest,pickup_latest", "00:00,00:15", "24:00-24:15", "00:00-"),
        ("pickup_earliest,pickup_latest", "17:30,00:00", "17:30-24:00", "00:00-"),
        ("depart_at,dropoff_latest", "19:00,00:00", "19:00-19:15", "00:00-24:00"),
        ("depart_at,dropoff_latest", "01:00,00:00", "25:00-25:15", "00:00-"),
        ("depart_at", "00:00", "24:00-24:15", "00:00-"),
    ],
)  # fmt: skip
def test_midnight_is_midnight_where_its_row_bears_that_out(read, columns, cells, pickup, dropoff):
    (one,) = read(f"{TRIP},{columns}\nr,B,C,{cells}", SHIFT.format("17:00", "02:00")).requests
    assert (spans(one.pickup_windows), spans(one.dropoff_windows)) == (pickup, dropoff)


def test_a_booking_at_midnight_is_not_moved_to_after_its_ride(read):
    assert read(f"{TRIP},pickup_earliest,booked_at\nr,B,C,19:00,00:00").requests[0].booked_at == 0


def test_a_booking_may_give_midnight_for_no_time():
    answer = line_dispatcher().book(trip("a", "BC", "19:00", dropoff_earliest="00:00"))
    assert (answer.status, answer.pickup_time[:5]) == ("accepted", "19:00")
