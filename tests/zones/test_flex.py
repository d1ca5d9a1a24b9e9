"""A GTFS-Flex feed as the service, as adopted and as in the earlier drafts."""

import datetime as dt
import os
import shutil
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import drt
from drt.inputs.service.flex_feed import read_flex_feed
from drt.model.times import ServiceDay
from tests.towns import LINE_STOPS, point, stops, trip
from tests.zones.services import (
    AT,
    CALENDAR,
    RULES,
    STOP_TIMES,
    dispatcher,
    feed,
    planned,
    problem,
    reasons,
    within_west,
)

ONE_RIDE = f"{AT}\na,B,D,08:00"
GROUP = STOP_TIMES.replace("location_id", "location_group_id")
IN_GROUP = f"{GROUP}\nt,1,g,07:00:00,19:00:00,2,1,\nt,2,g,07:00:00,19:00:00,1,2,"
MEMBERS = "location_group_id,stop_id\ng,b\ng,h"
TIMED = f"{STOP_TIMES},stop_id,arrival_time,departure_time"


def served(plan):
    return [name for name, why in reasons(plan).items() if not why]


def test_travel_is_from_an_earlier_stop_time_to_a_later_one(tmp_path):
    rows = f"{STOP_TIMES}\nt,10,east,07:00:00,19:00:00,2,2,\nt,9,west,07:00:00,19:00:00,2,2,"
    found = reasons(planned(f"{AT}\na,B,H,08:00\nb,H,B,09:00\nc,B,D,10:00", feed(tmp_path, rows)))
    assert found["a"] == ""
    assert "its origin is at zone east, where the service only drops off" in found["b"]
    assert "its destination is at zone west, where the service only picks up" in found["c"]


def test_zones_of_different_trips_are_not_joined(tmp_path):
    rows = f"{within_west()}\nu,1,east,07:00:00,19:00:00,2,1,\nu,2,east,07:00:00,19:00:00,1,2,"
    found = reasons(planned(f"{AT}\na,B,H,08:00\nb,G,H,09:00", feed(tmp_path, rows)))
    assert found == {
        "a": "Outside the service area: it has no trip from zone west to zone east. From there it "
        "goes to zone west.",
        "b": "",
    }


def test_a_ride_may_span_trips_that_follow_on_but_not_a_gap(tmp_path):
    spans = [("07:00:00", "08:00:00"), ("08:00:00", "09:00:00"), ("09:05:00", "10:00:00")]
    rows = [f"t{n},{i},west,{a},{b},2,2," for n, (a, b) in enumerate(spans) for i in (1, 2)]
    requests = "request_id,origin_stop,destination_stop,pickup_earliest,pickup_latest"
    plan = planned(
        f"{requests}\na,A,D,07:58,07:58\nb,A,D,08:58,08:58\nc,A,D,08:58,09:15",
        feed(tmp_path, "\n".join([STOP_TIMES, *rows])),
    )
    assert served(plan) == ["a", "c"]
    assert plan.riders.pickup_time[2] >= "09:05:00"


def test_the_stops_of_a_group_become_listed_stops(tmp_path):
    service = feed(tmp_path, IN_GROUP, location_group_stops=MEMBERS)
    fleet = "vehicle_id,seats,depot_stop,zones\nvan,8,b,g"
    assert served(planned(f"{AT}\na,b,h,08:00", service, fleet, stops=None)) == ["a"]
    beside_others = reasons(planned(f"{AT}\na,b,h,08:00\nc,b,G,09:00", service))
    assert "its destination is 1,000 m from stop group g" in beside_others["c"]


def test_no_row_is_blamed_for_naming_a_stop_of_a_feed_that_is_refused(tmp_path):
    service = feed(tmp_path, IN_GROUP, location_group_stops=MEMBERS)
    with pytest.raises(drt.InputError, match="no on-demand ride on Sunday") as refusal:
        problem(f"{AT}\na,b,h,08:00", service, date="2026-03-01")
    assert "origin_stop" not in str(refusal.value)


def test_a_stop_id_that_means_two_places_is_refused(tmp_path):
    service = feed(tmp_path, IN_GROUP, location_group_stops=MEMBERS)
    with pytest.raises(drt.InputError, match="its stop h is 5,000 m from the stop with that id"):
        problem(f"{AT}\na,b,h,08:00", service, stops=stops(A=(0, 0), h=(2000, 0)))


def test_riders_walk_to_the_stops_of_the_group_and_to_no_nearer_one(tmp_path):
    service = feed(tmp_path, IN_GROUP, location_group_stops=MEMBERS)
    ends = ",".join(map(str, (*point(1300), *point(6700))))
    header = "request_id,origin_lon,origin_lat,destination_lon,destination_lat,depart_at"
    requests = f"{header}\na,{ends},08:00"
    own = stops(A=(0, 0), nearer=(1350, 0))
    plan = planned(requests, service, stops=own, max_walk_metres=400)
    assert plan.visits.stop_id.tolist() == ["A", "b", "h", "A"]
    assert "300 m from stop group g" in reasons(planned(requests, service, stops=own))["a"]


@pytest.mark.parametrize(
    "files",
    [
        {"location_groups": "location_group_id,location_id\ng,west\ng,h"},
        {"stop_areas": "area_id,stop_id\ng,west\ng,h"},
    ],
)
def test_a_draft_names_groups_of_zones_and_stops_in_stop_id(tmp_path, files):
    header = "trip_id,stop_sequence,stop_id,start_pickup_dropoff_window,end_pickup_dropoff_window"
    service = feed(tmp_path, f"{header}\nt,1,g,7:00:00,19:00:00", **files)
    plan = planned(f"{AT}\na,B,h,08:00\nb,B,G,09:00\nc,B,h,20:00", service)
    assert served(plan) == ["a"]
    assert any("1 trips have one stop time" in note for note in plan.notes)


def test_timetabled_stops_at_the_ends_of_a_trip_keep_their_times(tmp_path):
    rows = f"""{TIMED}
        t,1,,,,,,,h,08:00:00,08:00:00
        t,2,west,08:00:00,08:30:00,2,2,,,,
        t,3,,,,,,,d,08:30:00,08:30:00"""
    plan = planned(f"{AT}\na,h,B,07:50\nb,B,d,08:10\nc,h,B,08:05", feed(tmp_path, rows))
    assert plan.riders.pickup_time[0] == "08:00:00"
    assert served(plan) == ["a", "b"]
    assert "from stop h to zone west the service picks up at 08:00" in reasons(plan)["c"]


DEVIATED = """
    u,1,,,,,,,b,08:00:00,08:00:00
    u,2,east,08:00:00,08:10:00,2,2,,,,
    u,3,,,,,,,d,08:10:00,08:10:00
    u,4,,,,,,,h,08:20:00,08:20:00"""


def test_a_deviated_route_is_noted_and_not_run(tmp_path):
    on_demand = "t,1,west,07:00:00,19:00:00,2,1,,,,\nt,2,west,07:00:00,19:00:00,1,2,,,,"
    plan = planned(f"{ONE_RIDE}\nb,G,H,08:00", feed(tmp_path, f"{TIMED}\n{on_demand}{DEVIATED}"))
    assert served(plan) == ["a"]
    assert any("not run: 1 trip of a deviated fixed route" in note for note in plan.notes)


def test_a_feed_of_only_deviated_routes_is_refused(tmp_path):
    with pytest.raises(drt.InputError, match="no on-demand trip, only 1 trip of a deviated"):
        problem(ONE_RIDE, feed(tmp_path, TIMED + DEVIATED))


def test_a_day_without_service_is_refused_with_the_days_that_have_some(tmp_path):
    service = feed(
        tmp_path, within_west(), calendar_dates="service_id,date,exception_type\nweek,20260302,2"
    )
    with pytest.raises(drt.InputError, match=r"on Monday 2026-03-02\. It runs from 2026-01-01"):
        problem(ONE_RIDE, service)
    assert served(planned(ONE_RIDE, service, date="2026-03-03")) == ["a"]


def test_a_vehicle_may_name_a_zone_that_is_served_only_on_other_days(tmp_path):
    rows = f"{within_west()}\nu,1,east,07:00:00,19:00:00,2,1,\nu,2,east,07:00:00,19:00:00,1,2,"
    service = feed(tmp_path, rows, trips="route_id,service_id,trip_id\nr,week,t\nr,sundays,u")
    plan = planned(ONE_RIDE, service, "vehicle_id,seats,depot_stop,zones\ne,8,A,east\nw,8,K,west")
    assert plan.riders.vehicle_id[0] == "w"
    assert any("on 2026-03-02 it does not serve east" in note for note in plan.notes)


def test_the_trips_of_the_evening_before_run_on_after_midnight(tmp_path):
    service = feed(tmp_path, within_west(opens="22:00:00", closes="26:00:00"))
    requests = f"{AT}\na,B,D,01:00\nb,B,D,12:00"
    assert served(planned(requests, service, date="2026-03-03")) == ["a"]
    assert served(planned(requests, service)) == []  # Nothing runs on Sunday evening.


def test_times_in_another_time_zone_are_converted(tmp_path):
    service = feed(tmp_path, within_west(), agency="agency_name,agency_timezone\nV,Europe/Madrid")
    assert served(planned(f"{AT}\na,B,D,06:10\nb,B,D,18:10", service)) == ["a"]


@pytest.mark.parametrize(
    ("rule", "booked_at", "reason"),
    [
        ("0,,,,,,,", "07:59", ""),
        ("1,30,120,,,,,", "07:00", ""),
        ("1,30,120,,,,,", "07:50", "too late: zone west needs 30 min of notice"),
        ("1,30,120,,,,,", "05:00", "too early: zone west takes bookings at most 120 min ahead"),
        ("2,,,1,15:00:00,14,08:00:00,", "", ""),
        ("2,,,1,15:00:00,14,08:00:00,", "2026-03-01 15:00", ""),
        ("2,,,1,15:00:00,14,08:00:00,", "2026-03-01 15:01", "until 15:00 on the day before"),
        ("2,,,1,15:00:00,14,08:00:00,", "06:00", "until 15:00 on the day before"),
        ("2,,,1,15:00:00,14,08:00:00,", "2026-02-16 07:00", "from 08:00 14 days before"),
        ("2,,,1,15:00:00,,,week", "2026-02-27 14:00", ""),
        ("2,,,1,15:00:00,,,week", "2026-02-28 09:00", "until 15:00 3 days before"),
    ],
)
def test_a_booking_rule_is_held_against_booked_at(tmp_path, rule, booked_at, reason):
    service = feed(tmp_path, within_west("x"), booking_rules=f"{RULES}\nx,{rule}")
    found = reasons(planned(f"{AT},booked_at\na,B,D,08:00,{booked_at}", service))["a"]
    assert reason in found
    assert bool(found) == bool(reason)


def test_a_prior_day_service_takes_live_bookings_only_before_the_day_starts(tmp_path):
    rules = f"{RULES}\nx,2,,,1,15:00:00,,,"
    live = dispatcher(feed(tmp_path, within_west("x"), booking_rules=rules))
    assert live.book(trip("a", "BD", "08:00")).status == "accepted"
    assert live.book(trip("b", "BD", "09:00", booked_at="2026-03-01 18:00")).status == "rejected"
    live.advance("06:00")
    assert live.book(trip("c", "BD", "16:00")).reason.startswith("Booked too late")


@pytest.mark.parametrize(
    ("stop_times", "files", "fault"),
    [
        (
            within_west().replace("2,west", "2,north"),
            {},
            "row 3: location_id 'north' is not in loc",
        ),
        (within_west(closes="06:00:00"), {}, "row 2: end_pickup_drop_off_window is '06:00:00'"),
        (within_west(opens=""), {}, "row 2: start_pickup_drop_off_window is blank"),
        (within_west(opens="7 am"), {}, "row 2: start_pickup_drop_off_window is '7 am'"),
        (within_west("x"), {}, "row 2: pickup_booking_rule_id is 'x'. Add it to booking_rules"),
        (within_west("x"), {"booking_rules": f"{RULES}\nx,1,,,,,,,"}, "duration_min is blank"),
        (within_west("x"), {"booking_rules": f"{RULES}\nx,2,,,1,,,,"}, "last_time is blank"),
        (IN_GROUP, {"location_group_stops": f"{MEMBERS}\ng,z"}, "row 4: stop_id is 'z'"),
        (within_west(), {"calendar": CALENDAR}, "no rows in calendar.txt"),
    ],
)
def test_a_faulty_feed_is_refused_with_its_file_and_row(tmp_path, stop_times, files, fault):
    with pytest.raises(drt.InputError, match=fault):
        problem(ONE_RIDE, feed(tmp_path, stop_times, **files), stops=LINE_STOPS)


def published(name):
    if not (folder := os.environ.get("DRT_DATA")):
        pytest.skip("DRT_DATA is not set.")
    return Path(folder, "flex", name)


def read(path, date, zone):
    noon = dt.datetime.fromisoformat(f"{date} 12:00").replace(tzinfo=ZoneInfo(zone))
    return read_flex_feed(
        path, ServiceDay(noon.date(), zone, int(noon.utcoffset().total_seconds())), 0
    )


def test_auburn_is_one_group_of_thirty_stops():
    area, _ = read(published("auburn.zip"), "2024-03-04", "America/Los_Angeles")
    assert [len(zone.stops) for zone in area.zones] == [30]
    assert [one.window for one in area.trips[0].pickups] == [(9 * 3600, 17 * 3600)]


def test_cobblinc_has_three_zones_and_four_stops_with_two_hours_of_notice():
    area, _ = read(published("cobblinc.zip"), "2021-11-01", "America/New_York")
    assert sorted(bool(zone.polygons) for zone in area.zones) == [False] * 4 + [True] * 3
    ends = (one for trip in area.trips for one in trip.pickups + trip.dropoffs)
    assert {one.booking.least_seconds for one in ends if one.zone == "zone_1"} == {7200}


def test_sandy_lacks_the_stop_times_of_its_on_demand_route():
    with pytest.raises(drt.InputError, match=r"deviated fixed route.*without any row.*SAM rides"):
        read(published("sandy.zip"), "2025-10-06", "America/Los_Angeles")


def test_brown_county_is_read_once_it_has_a_calendar(tmp_path):
    with pytest.raises(drt.InputError, match=r"no rows in calendar\.txt"):
        read(published("brown-county.zip"), "2024-03-04", "America/Chicago")
    shutil.unpack_archive(published("brown-county.zip"), tmp_path)
    weekdays = "c_67295_b_77497_d_31,1,1,1,1,1,0,0,20240101,20241231"
    (tmp_path / "calendar.txt").write_text(f"{CALENDAR}\n{weekdays}")
    area, notes = read(tmp_path, "2024-03-04", "America/Chicago")
    assert [zone.id for zone in area.zones] == ["area_708", "area_715"]
    assert "13 trips of a deviated fixed route" in notes[0]
