"""Yes and no, points, prices and dates as they are typed; and a feed's faulty stops."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import drt
from drt.inputs.cells.coordinates import parse_degrees, typed_point
from drt.inputs.places.registry import StopRegistry
from drt.inputs.tables.table import InputTable
from tests.inputs.sheets import ONE_TRIP, TRIP, noted, places, roads, saved
from tests.towns import csv, drive, line_dispatcher, point, trip

HERE, THERE = (41.15, -8.59), (41.15, -8.575)


def riders(day):
    return [(one.passengers, one.wheelchairs) for one in day.requests]


def with_wheelchairs(*cells):
    rows = (f"r{number},B,C,08:00,{cell}" for number, cell in enumerate(cells))
    return "\n".join([f"{TRIP},depart_at,wheelchair", *rows])


@pytest.mark.parametrize(
    ("yes", "no"),
    [("yes", "no"), ("Y", "N"), ("TRUE", "FALSE"), ("ja", "Nein"), ("Sim", "não"), ("sì", "no"),
     ("oui", "non"), ("x", ""), ("X", "-"), ("✓", "✗"), ("✔️", ""), ("☑", "☐"), ("1", "no")],
)  # fmt: skip
def test_a_yes_is_one_rider_in_a_wheelchair_and_nobody_else(read, yes, no):
    day = read(with_wheelchairs(yes, no))
    assert riders(day) == [(0, 1), (1, 0)]
    assert "is one rider in a wheelchair" in noted(day)


def test_passengers_beside_a_yes_are_seated_and_numbers_read_as_numbers(read):
    typed = f"{TRIP},depart_at,Wheelchair (Y/N),passengers\na,B,C,08:00,Y,2\nb,B,C,08:00,Y,"
    assert riders(read(typed)) == [(2, 1), (0, 1)]
    assert riders(read(with_wheelchairs("1", "2", ""))) == [(1, 1), (1, 2), (1, 0)]


@pytest.mark.parametrize("cells", [("✓", "x"), ("", "✗"), ("yes", "maybe")])
def test_a_mark_that_could_mean_yes_or_no_is_refused(read, cells):
    with pytest.raises(drt.InputError, match=r"^[^\n]*row 3: wheelchair is .*yes or no\.$"):
        read(with_wheelchairs(*cells))


def test_a_vehicle_and_a_booking_may_say_yes_too(read):
    day = read(fleet="vehicle_id,seats,depot_stop,wheelchair\na,4,A,yes\nb,4,A,no")
    assert [one.wheelchair_spaces for one in day.vehicles] == [1, 0]
    no_seats = line_dispatcher("vehicle_id,seats,wheelchair_spaces,depot_stop\nvan,0,1,A")
    assert no_seats.book(trip("a", "BC", "08:00", wheelchair=True)).status == "accepted"
    assert no_seats.book(trip("b", "BC", "09:00", wheelchair=False)).status == "rejected"


@pytest.mark.parametrize(
    "text",
    [
        "41.15, -8.59", "41.15,-8.59", "41.15 -8.59", "(41.15, -8.59)", "[41.15; −8.59]",
        "41,15 -8,59", "41,15; -8,59", "41,15, -8,59", "41,15,-8,59", "41.15/-8.59",
        "41.15° N, 8.59° W", "N41.15 W8.59", "8.59W 41.15N", "41.15N8.59W",
        "41°09'00.0\"N 8°35'24.0\"W", "41°9\u20320″N, 8°35\u203224″W",
        "N 41° 09.000' W 008° 35.400'",
        "41 09 00 N 8 35 24 W", "lat: 41.15, lng: -8.59", '{"lon": -8.59, "lat": 41.15}',
        "POINT (-8.59 41.15)", "geo:41.15,-8.59?z=17",
        "https://www.google.com/maps/@41.15,-8.59,17z",
        "https://www.google.com/maps/place/Hall/@41.2,-8.7,17z/data=!3m1!8m2!3d41.15!4d-8.59",
        "https://www.google.com/maps/search/?api=1&query=41.15%2C-8.59",
        "https://maps.apple.com/?ll=41.15,-8.59&q=Hall",
        "https://www.openstreetmap.org/?mlat=41.15&mlon=-8.59#map=12/41.2/-8.7",
        "https://www.openstreetmap.org/#map=19/41.15/-8.59",
    ],
)  # fmt: skip
def test_a_point_in_one_cell(text):
    assert typed_point(text) == pytest.approx(HERE[::-1])


@pytest.mark.parametrize(
    "text",
    ["41,15", "12, 13", "N12 E4", "41.15", "41.15N 8.59N", "41°75'N 8°10'W", "High Street 12, 4",
     "https://maps.app.goo.gl/abc", "https://www.google.com/maps/dir/A/B/@41.15,-8.59,12z"],
)  # fmt: skip
def test_what_is_no_single_point_is_not_taken_for_one(text):
    assert typed_point(text) is None


@given(st.floats(-90, 90), st.booleans())
def test_degrees_minutes_and_seconds_give_the_same_angle(degrees, with_comma):
    minutes, tenths = divmod(round(abs(degrees) * 36_000), 600)
    text = f"{minutes // 60}°{minutes % 60}'{tenths / 10}\"{'NS'[degrees < 0]}"
    typed = text.replace(".", ",") if with_comma else text
    assert parse_degrees(typed, "lat") == pytest.approx(degrees, abs=2e-5)


@pytest.mark.parametrize(
    "typed",
    [
        'origin,destination\nr,08:00,"41.15, -8.59","41.15, -8.575"',
        'origin_lat,origin_lon,to\nr,08:00,"41.15, -8.59",,"41.15, -8.575"',
        'Pickup GPS,Drop-off coordinates\nr,08:00,"41.15, -8.59",41.15 -8.575',
        '"From (lon, lat)","To (lon, lat)"\nr,08:00,"-8.59, 41.15","-8.575, 41.15"',
        "from_lat,from_lon,to_lat,to_lon\nr,08:00,41°09'N,8°35.4'W,41.15° N,8.575° W",
    ],
)
@pytest.mark.parametrize("stops", [None, csv("stop_id,lat,lon\nA,41.15,-8.6")])
def test_requests_and_depots_may_be_pasted_from_a_map(read, typed, stops):
    day = read(f"id,depart_at,{typed}", 'id,seats,depot\nvan,4,"41.15, -8.58"', stops)
    assert places(day) == [HERE, THERE]
    assert "41.15, -8.58 is read as latitude 41.15, longitude -8.58" in noted(day)
    assert "both as a stop" not in noted(day)


def test_a_listed_stop_whose_id_is_a_point_stays_that_stop(read):
    stops = 'stop_id,lat,lon\nA,41.15,-8.6\n"41.1,-8.5",41.15,-8.59\nC,41.15,-8.575'
    day = read(ONE_TRIP.replace("B", '"41.1,-8.5"'), stops=stops)
    assert places(day) == [HERE, THERE]


def test_stops_trips_and_bookings_may_be_pasted_from_a_map(read, tmp_path):
    stops = 'Stop,Coordinates\nA,"41.15, -8.6"\nB,"41.15, -8.59"\nC,"41.15, -8.575"'
    assert places(read(stops=stops)) == [HERE, THERE]
    start, end = ("{1:.7f}, {0:.7f}".format(*point(east)) for east in (500, 2500))
    path = saved(tmp_path / "trips.csv", f'From,To,Time\n"{start}","{end}",12:00')
    routed = drt.route(roads(), path)
    assert routed.predicted_metres[0] == drive(roads(), (500, 0), (2500, 0))[1]
    assert routed.From[0] == start
    booking = {"request_id": "a", "origin": start, "destination": end, "depart_at": "08:00"}
    assert line_dispatcher().book(booking).status == "accepted"


@pytest.mark.parametrize("role", ["requests", "points"])
def test_pasted_points_count_toward_the_area_that_roads_are_cut_to(role):
    table = InputTable(csv('origin,end_lat,end_lng\n"41.15, -8.59",41.15,-8.575'), role)
    assert table.points("origin_") == [HERE[::-1]]
    assert THERE[::-1] in table.points("destination_") + table.points("end_")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("8.59° W,41.15° N", "look swapped"),
        ('"-8.59, 41.15",', "look swapped"),
        ('"41.15, -8.59",-8.5', "whole point"),
        ("https://maps.app.goo.gl/abc,", "link does not show one position"),
        ("41.15,8.59° O", "origin_lon is '8.59° O'"),
    ],
)
def test_a_doubtful_point_is_refused(read, cells, message):
    with pytest.raises(drt.InputError, match=f"row 2: .*{message}"):
        read(f"id,origin_lat,origin_lon,to,depart_at\nr,{cells},C,08:00")


FEED = "stop_id,stop_lat,stop_lon\nA,41.15,-8.6\nB,41.15,-8.59\nC,41.15,-8.575\n"


@pytest.mark.parametrize(
    "rows",
    ["X,,", "X,411500,-86000", "X,41.15,", "X,NULL,NULL", "X,41,15,-8,6",
     "X,41.15,-8.58\nX,41.15,-8.57"],
)  # fmt: skip
def test_a_faulty_stop_of_a_feed_is_left_out_unless_it_is_named(read, tmp_path, rows):
    feed = saved(tmp_path / "stops.txt", FEED + rows)
    day = read(stops=feed)
    assert list(day.registry.listed) == ["A", "B", "C"]
    assert "1 faulty stops are left out, such as stop X in row" in noted(day)
    assert drt.travel_matrix(roads(), feed, start="08:00", end="08:00").stop_ids == ["A", "B", "C"]
    with pytest.raises(drt.InputError, match=r"destination_stop is 'X'. See .*stops.txt, row"):
        read(ONE_TRIP.replace("C", "X"), stops=feed)
    with pytest.raises(drt.InputError, match=r"stops.csv, row"):
        StopRegistry(roads(), saved(tmp_path / "stops.csv", FEED + rows))


def test_a_feed_without_one_sound_stop_is_refused(tmp_path):
    with pytest.raises(drt.InputError, match="not metres"):
        StopRegistry(
            roads(), saved(tmp_path / "stops.txt", "stop_id,stop_lat,stop_lon\nA,4115,-860")
        )


@pytest.mark.parametrize(
    ("typed", "price"),
    [("1,250.5", 1250.5), ("1.250,5", 1250.5), ("1 250", 1250), ("1,250,000", 1_250_000),
     ("$40", 40), ("40,5 €", 40.5), ("1.250", 1.25)],
)  # fmt: skip
def test_a_price_may_have_its_currency_and_marks_between_thousands(read, typed, price):
    day = read(fleet=f'vehicle_id,seats,depot_stop,fixed_cost\nv,4,A,"{typed}"')
    assert day.vehicles[0].fixed_cost == price


@pytest.mark.parametrize("typed", ["$1,500", "1.500 €"])
def test_a_currency_does_not_settle_what_one_mark_means(read, tmp_path, typed):
    fleet = saved(tmp_path / "own.csv", f"vehicle_id;seats;depot_stop;fixed_cost\nv;4;A;{typed}")
    with pytest.raises(drt.InputError, match="could mean two things"):
        read(fleet=fleet)


@pytest.mark.parametrize("typed", ["4 May 2026", "Monday, May 4th, 2026", "04-May-26", "46146"])
def test_a_date_may_name_its_month_or_have_lost_its_format(read, typed):
    day = read(f'{TRIP},depart_at,date\nr,B,C,08:00,"{typed}"')
    assert f"{typed} is read as 2026-05-04" in noted(day)
    assert str(day.day.date) == "2026-05-04"
