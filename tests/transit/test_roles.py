"""Comparing rides with a railway, protecting it and feeding it.

Trains take 5 minutes between C and K, on the hour and the half hour. A van takes 100 s a kilometre.
"""

import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

import drt
from drt.inputs.cells.clocks import parse_clock
from drt.online.server.booking_rows import booking_row, read_booking, set_aside_row
from drt.planning.plan import timetable_of
from drt.results.checker import violations
from drt.results.plan_tables import PlanTables
from tests.towns import LINE_STOPS, TWO_VANS, csv, line_day, line_road, point, stops, trip
from tests.transit.feeds import ASKED, MONDAY, day_with, one_trip, plan_with, railway

OUT_AT_EIGHT = "line R from c station at 08:00 to k station at 08:05"
BACK_AT_EIGHT = "line R from k station at 08:00 to c station at 08:05"


@pytest.fixture
def rail(tmp_path):
    return railway(tmp_path)


def riders_of(*given, **options):
    return plan_with(*given, **options).riders.set_index("request_id")


def minutes(clock_time):
    return parse_clock(clock_time) / 60


def zone(west, east):
    shape = shapely.box(*point(west, -500), *point(east, 500))
    return gpd.GeoDataFrame({"zone_id": ["west"]}, geometry=[shape], crs=4326)


def dispatcher_with(feed, role):
    options = {"transit": feed, "date": MONDAY, "rules": drt.Rules(transit_role=role)}
    return drt.Dispatcher(line_road(), fleet=csv(TWO_VANS), stops=LINE_STOPS, **options)


def test_every_request_gets_its_time_by_the_lines_with_the_wait(rail):
    requests = f"""{ASKED},passengers
        leaves,C,K,07:50,,1
        arrives,K,C,,12:20,1
        walks,A,B,14:00,,1
        no way,A,F,16:00,,1
        too many,C,K,17:59,,99"""
    plan = plan_with(rail, requests)
    riders = plan.riders.set_index("request_id")
    expected = [15, 20, 1000 / 60, np.nan, 6]
    assert riders["transit_minutes"].tolist() == pytest.approx(expected, abs=0.03, nan_ok=True)
    assert riders["transit_way"].tolist()[::2] == [
        OUT_AT_EIGHT, "on foot", "line R from c station at 18:00 to k station at 18:05"
    ]  # fmt: skip
    by_ride = [
        minutes(riders.dropoff_time["leaves"]) - minutes("07:50"),
        minutes("12:20") - minutes(riders.pickup_time["arrives"]),
    ]
    assert riders["door_to_door_minutes"].tolist()[:2] == pytest.approx(by_ride, abs=0.02)
    assert riders["saved_minutes"]["leaves"] == pytest.approx(15 - by_ride[0], abs=0.02)
    assert riders["transit_gain"].tolist()[2:] == [
        "Ride saves less", "Ride is the only way", "Not served"
    ]  # fmt: skip
    summary = plan.summary.iloc[0]
    assert summary.transit_minutes_p50 == riders["transit_minutes"]["walks"]
    assert summary.no_transit_share == 0.2
    assert summary.quicker_than_transit_share == 0.75  # Not "arrives", which is taken early.


def test_an_invalid_row_is_not_compared(rail):
    requests = f"{ASKED}\na,C,K,soon,\nb,C,K,07:50,"
    day = line_day(requests, transit=rail, date=MONDAY, skip_invalid=True)
    assert drt.solve(day, iterations=0).riders["transit_minutes"].isna().tolist() == [True, False]


def test_a_plan_without_lines_has_none_of_their_outputs():
    plan = drt.solve(line_day(f"{ASKED}\na,C,K,07:50,"), iterations=0)
    assert [name for name in [*plan.riders, *plan.summary] if "transit" in name] == []
    assert plan.transit.empty
    with pytest.raises(drt.InputError, match="no fixed lines"):
        drt.plot_transit(plan)


def test_a_role_needs_lines_and_feeding_needs_firm_deadlines():
    with pytest.raises(drt.InputError, match="needs fixed lines"):
        day_with(None, f"{ASKED}\na,C,K,07:50,", transit_role="protect")
    with pytest.raises(drt.InputError, match="Leave one of them out"):
        drt.Rules(transit_role="feed", late_cost_per_minute=1)


def test_protect_refuses_only_within_the_extra_minutes_and_names_the_line(rail):
    # The direct drive takes 13 min 20 s, and the lines 28 and 29 min.
    requests = f"{ASKED}\na,C,K,07:37,\nb,C,K,07:36,\nwalks,A,B,12:00,"
    plan = plan_with(rail, requests, transit_role="protect")
    assert plan.riders["status"].tolist() == ["unserved", "served", "served"]
    assert OUT_AT_EIGHT in plan.riders["reason"][0]
    assert plan.riders["transit_minutes"][0] == 28
    assert plan.summary["left_to_lines"][0] == 1


def test_protect_spares_those_whom_the_lines_may_fail(rail):
    requests = f"""{ASKED},wheelchairs,needs,booked_at,dropoff_latest
        plain,C,K,07:55,,,,,
        wheelchair,C,K,07:55,,1,,,
        escorted,C,K,07:55,,,escort,,
        too late for the train,C,K,,08:25,,,08:02,
        train is too late,C,K,07:45,,,,,08:02"""
    fleet = "seats,wheelchair_spaces,skills,depot_stop\n8,1,escort,A"
    day = day_with(rail, requests, fleet, transit_role="protect")
    assert [one.id for one in day.set_aside] == ["plain"]


def test_protect_refuses_a_journey_only_if_the_lines_serve_all_of_it(rail):
    requests = f"{ASKED},return_at\nday,C,K,07:55,,16:55\nnight,C,K,07:55,,22:30"
    day = day_with(rail, requests, transit_role="protect")
    assert [one.id for one in day.set_aside] == ["day", "day-return"]


@pytest.mark.parametrize(
    ("row", "connection"),
    [
        ("a,A,K,07:35,", OUT_AT_EIGHT),
        ("a,A,K,,08:10", OUT_AT_EIGHT),
        ("a,K,A,07:55,", BACK_AT_EIGHT),
        ("a,K,A,,08:30", BACK_AT_EIGHT),
    ],
)
def test_feed_meets_a_named_train_at_either_end_for_either_kind_of_time(rail, row, connection):
    plan = plan_with(rail, f"{ASKED}\n{row}", transit_role="feed")
    (rider,) = plan.riders.itertuples()
    assert rider.connection == connection
    assert rider.direct_km == pytest.approx(2)
    assert plan.summary["feeder_rides"][0] == 1
    calls, (sheet,) = (one.sheets for one in PlanTables(timetable_of(plan)).papers[1:])
    assert connection in calls[0].rows[0].cells[-1]
    if connection == OUT_AT_EIGHT:
        assert minutes(rider.dropoff_time) <= minutes("07:57")
        assert "c station\nFor line R from c station at 08:00" in sheet.rows[-2].cells
    else:
        assert minutes("08:08") <= minutes(rider.pickup_time) <= minutes("08:30")
        assert any("c station\nOff line R to c station at 08:05" in one.cells for one in sheet.rows)


def test_a_fed_trip_is_timed_from_door_to_door(rail):
    riders = riders_of(rail, f"{ASKED}\nout,A,K,07:35,\nback,K,A,,09:30", transit_role="feed")
    assert riders["door_to_door_minutes"].tolist() == [30, 30]


def test_the_train_is_one_that_a_pickup_at_the_end_of_the_window_still_catches(rail):
    # The window, the drive, stopping and the change take 22 min 10 s.
    riders = riders_of(rail, f"{ASKED}\na,A,K,07:37,\nb,A,K,07:38,", transit_role="feed")
    assert riders["connection"].str.extract(r"at (\S+)")[0].tolist() == ["08:00", "08:30"]


def test_a_trip_that_gains_nothing_from_the_lines_rides_all_the_way(rail):
    requests = f"""{ASKED},wheelchairs,dropoff_latest
        no line that way,A,F,07:35,,,
        no train at night,A,K,22:35,,,
        wheelchair,A,K,09:35,,1,
        train is too late,A,K,11:35,,,12:00"""
    riders = riders_of(rail, requests, transit_role="feed")
    assert riders["connection"].tolist() == [""] * 4
    assert riders["destination_stop"].tolist() == list("FKKK")
    slow = riders_of(rail, f"{ASKED}\na,A,K,07:35,", transit_role="feed", feed_extra_minutes=13)
    assert slow["connection"]["a"] == ""


def test_feed_leaves_to_the_lines_a_trip_that_needs_no_ride(rail):
    assert (
        OUT_AT_EIGHT in riders_of(rail, f"{ASKED}\na,C,K,07:55,", transit_role="feed").reason["a"]
    )


def test_the_search_takes_another_station_if_no_vehicle_can_serve_the_best(tmp_path):
    calls = (
        "trip_id,stop_sequence,stop_id,arrival_time\nt,1,c,8:00:00\nt,2,d,8:01:00\nt,3,k,8:05:00"
    )
    feed = one_trip(tmp_path, calls)
    requests = f"{ASKED}\na,A,K,07:35,\nb,A,D,07:35,"
    fleet = "seats,depot_stop,end_stop,shift_start,shift_end\n8,A,D,07:35,07:45"
    # The van's shift is over before the nearer station opens, if that has hours.
    listed = stops(A=(0, 0), D=(3000, 0), K=(10_000, 0), c=(2000, 0))
    rules = drt.Rules(transit_role="feed")
    for hours, station in (("", "c station"), ("07:55-07:56", "d station")):
        day = line_day(
            requests, fleet, stops=listed.assign(open=["", "", "", hours]), rules=rules,
            transit=feed, date=MONDAY,
        )  # fmt: skip
        plan = drt.solve(day, iterations=100)
        assert plan.check() == []
        assert plan.riders["status"][0] == "served", plan.riders["reason"][0]
        assert plan.riders["connection"][0].startswith(f"line R from {station}")


def test_a_trip_beyond_the_zones_is_taken_to_a_station_within_them(rail):
    requests = f"{ASKED},wheelchairs\na,A,K,07:35,,\nb,A,K,09:35,,1\nc,K,A,11:55,,\nd,A,G,13:35,,"
    riders = riders_of(rail, requests, service=zone(-500, 2500), transit_role="feed")
    assert riders["status"].tolist() == ["served", "served", "served", "unserved"]
    assert riders["connection"]["a"] == OUT_AT_EIGHT
    assert "No fixed line from a station in the zones" in riders["reason"]["d"]
    small = riders_of(rail, requests, service=zone(-500, 1500), transit_role="feed")
    assert set(small["status"]) == {"unserved"}


def test_no_train_is_chosen_that_the_hours_of_the_zone_leave_no_time_to_catch(rail):
    late_opening = zone(-500, 10_500).assign(open="07:49-20:00")
    requests = f"{ASKED}\na,A,K,07:35,"
    options = {"service": late_opening, "transit_role": "feed"}
    assert riders_of(rail, requests, **options)["connection"]["a"] == OUT_AT_EIGHT
    options["service"] = late_opening.assign(open="07:55-20:00")
    riders = riders_of(rail, f"{ASKED}\na,A,K,,08:20", **options)
    assert (riders["status"]["a"], riders["connection"]["a"]) == ("served", "")


def test_a_rider_who_walks_to_stops_also_walks_to_the_station(rail):
    listed = stops(A=(0, 0), near=(1800, 0), K=(10_000, 0))
    rules = drt.Rules(transit_role="feed", max_walk_metres=300)
    day = line_day(f"{ASKED}\na,A,K,07:30,", stops=listed, rules=rules, transit=rail, date=MONDAY)
    plan = drt.solve(day, iterations=0)
    (rider,) = plan.riders.itertuples()
    assert (rider.destination_stop, rider.connection) == ("near", OUT_AT_EIGHT)
    assert rider.walk_from_metres == pytest.approx(200, abs=1)
    assert plan.check() == []


@pytest.mark.parametrize(
    ("row", "change", "fault"),
    [
        ("a,A,K,07:35,", {"time": parse_clock("07:40")}, "short of the time to change"),
        ("a,K,A,07:55,", {"time": parse_clock("08:07")}, "120 s short of the time to change"),
        ("a,A,K,07:35,", {"point": point(2100)}, "m from that stop"),
        ("a,K,A,07:55,", {"point": point(2100)}, "m from that stop"),
        ("a,A,K,07:35,", {"time": parse_clock("09:00")}, "do not follow one another"),
    ],
)
def test_the_checker_finds_a_connection_that_is_missed(rail, row, change, fault):
    plan = timetable_of(plan_with(rail, f"{ASKED}\n{row}", transit_role="feed"))
    (request,) = plan.requests
    feeder = request.transit.feeder
    end = "boarding" if feeder.to_station else "alighting"
    ride = replace(feeder.connection.rides[0], **{end: replace(feeder.call, **change)})
    way = replace(feeder.connection, rides=(ride,), departure=0, arrival=parse_clock("10:00"))
    transit = replace(request.transit, feeder=replace(feeder, connection=way))
    (found,) = violations(replace(plan, requests=(replace(request, transit=transit),)))
    assert fault in found


def test_a_saved_plan_keeps_its_connections_and_has_a_layer_and_a_map_of_gains(rail, tmp_path):
    requests = f"{ASKED}\nfed,A,K,07:35,\nrefused,C,K,07:55,\nwhole,B,F,12:00,"
    plan = plan_with(rail, requests, transit_role="feed")
    plan.save(tmp_path / "out", formats="all", anonymous=True)
    again = drt.load_plan(tmp_path / "out")
    assert again.riders.equals(plan.riders)
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["feeder_rides"] == 1
    layer = gpd.read_file(tmp_path / "out" / "plan.gpkg", layer="transit")
    gains = ["Ride is the only way", "Left to the lines", "Ride is the only way"]
    assert layer["transit_gain"].tolist() == gains
    assert layer.geometry.x.tolist() == pytest.approx([point(x)[0] for x in (0, 2000, 1000)])
    legend = [text.get_text() for text in drt.plot_transit(again).get_legend().get_texts()]
    assert legend == ["Ride is the only way: 2", "Left to the lines: 1", "Stations met: 1"]


def test_a_booking_is_refused_for_a_train_only_while_that_has_not_left(rail):
    dispatcher = dispatcher_with(rail, "protect")
    assert OUT_AT_EIGHT in dispatcher.book(trip("a", "CK", arrive_by="08:25")).reason
    dispatcher.advance("08:01")
    assert dispatcher.book(trip("b", "CK", arrive_by="08:25")).status == "accepted"


def test_a_booking_that_feeds_a_train_is_told_of_it_and_promised_to_be_in_time(rail):
    dispatcher = dispatcher_with(rail, "feed")
    answer = dispatcher.book(trip("a", "AK", "07:35"))
    assert (answer.connection, answer.dropoff_latest) == (OUT_AT_EIGHT, "07:56:50")
    assert dispatcher.book(trip("a", "AK", "7:35")) == answer
    assert dispatcher.book(trip("b", "AF", "09:00")).connection is None


def test_a_stored_booking_keeps_its_way_by_the_lines(rail):
    dispatcher = dispatcher_with(rail, "feed")
    dispatcher.book(trip("fed", "AK", "07:35"))
    dispatcher.book(trip("refused", "CK", "07:55"))
    live = dispatcher._day.live
    places = {number: number for number in range(len(live.travel))}
    bookings = [live.find_booking(name) for name in ("fed", "refused")]
    rows = booking_row(live, 0, places), set_aside_row(bookings[1], places)
    for booking, row in zip(bookings, rows, strict=True):
        assert booking.request.transit
        assert read_booking(row, int).request.transit == booking.request.transit


def test_a_simulated_day_meets_its_trains(rail):
    requests = f"{ASKED},booked_at\na,A,K,07:35,,07:20\nb,K,A,07:55,,07:50\nc,C,K,07:55,,07:50"
    plan = drt.simulate(day_with(rail, requests, transit_role="feed"))
    assert plan.check() == []
    assert plan.riders["connection"].tolist() == [OUT_AT_EIGHT, BACK_AT_EIGHT, ""]
    assert plan.riders["status"].tolist() == ["served", "served", "rejected"]
    assert plan.riders["transit_minutes"][2] == 10
