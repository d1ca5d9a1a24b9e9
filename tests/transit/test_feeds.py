"""Reading feeds of fixed lines: their files, calendars, times and faults."""

import shutil
import zipfile

import pytest

import drt
from drt.inputs.gtfs.feed import Feed
from tests.towns import point
from tests.transit.feeds import ASKED, day_with, one_trip, railway, stops_text, ways

CALLS = "trip_id,stop_sequence,stop_id,arrival_time,departure_time"
PLAIN = f"{CALLS}\nt,1,c,08:00:00,08:00:00\nt,2,k,08:16:00,08:16:00"
AT_EIGHT = "line R from c station at 08:00 to k station at 08:16"
EARLY = "a,C,K,07:50,"


def notes_on(feed):
    return [note for note in day_with(feed, f"{ASKED}\n{EARLY}").notes if note.startswith("feed")]


def test_a_zip_with_an_inner_folder_reads_like_the_folder(tmp_path):
    one_trip(tmp_path, PLAIN)
    packed = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "feed")
    with zipfile.ZipFile(packed, "a") as archive:
        archive.writestr("__MACOSX/feed/trips.txt", "junk")
    assert ways(packed, EARLY) == ways(tmp_path / "feed", EARLY) == [AT_EIGHT]


def test_a_table_loses_its_mark_and_spaces_and_keeps_its_row_numbers(tmp_path):
    (tmp_path / "trips.txt").write_bytes(
        b'\xef\xbb\xbf\r\ntrip_id , Route_ID\r\n NA , "a, b",\r\n\r\n007\r\n'
    )
    feed = Feed(tmp_path)
    assert feed.table("trips.txt").to_dict("index") == {
        3: {"trip_id": "NA", "route_id": "a, b"},
        5: {"trip_id": "007", "route_id": ""},
    }
    assert feed.table("shapes.txt", "shape_id")["shape_id"].empty
    assert feed.read_bytes("locations.geojson") == b""


def test_a_file_beyond_the_size_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("drt.inputs.formats.grid.MOST_ROWS", 100)
    with pytest.raises(drt.InputError, match=r"stop_times\.txt: it holds more than the limit"):
        Feed(railway(tmp_path)).table("stop_times.txt")


def test_blank_times_are_estimated_by_distance_along_the_shape_or_else_straight(tmp_path):
    calls = "t,1,c,08:00:00,,{}\nt,2,d,,,{}\nt,3,k,,08:16:00,{}"
    for distances, time in (((0, 6, 8), "08:12"), ((0, "", 8), "08:02")):
        feed = one_trip(tmp_path, f"{CALLS},shape_dist_traveled\n{calls.format(*distances)}")
        assert ways(feed, "a,D,K,07:50,") == [
            f"line R from d station at {time} to k station at 08:16"
        ]
    assert "1 stop times are blank" in notes_on(feed)[0]


def test_times_that_follow_from_a_headway_are_not_passed_off_as_exact(tmp_path):
    header = "trip_id,start_time,end_time,headway_secs,exact_times"
    feed = one_trip(tmp_path, PLAIN, frequencies=f"{header}\nt,07:00:00,07:40:00,1200,0")
    assert ways(feed, "a,C,K,07:05,", "b,C,K,07:21,") == [
        "line R from c station at about 07:20 to k station at about 07:36",
        "none",
    ]
    assert "only a headway" in notes_on(feed)[0]


def test_a_feed_keeps_the_clock_of_its_own_time_zone(tmp_path):
    feed = one_trip(tmp_path, PLAIN, agency="agency_timezone\nEurope/Madrid")
    assert ways(feed, "a,C,K,06:50,") == ["line R from c station at 07:00 to k station at 07:16"]


def test_the_night_before_the_clocks_change_is_timed_from_noon(tmp_path):
    # Lisbon's clocks go forward early on Sunday 29 March, so that day's 08:00 is 31:00 of Saturday.
    feed = one_trip(tmp_path, PLAIN)
    assert ways(feed, "a,C,K,29:00,", date="2026-03-28") == [
        "line R from c station at 31:00 to k station at 31:16"
    ]


def test_a_rider_stays_seated_into_a_linked_trip(tmp_path):
    files = {"trips": "trip_id,route_id,service_id\nt,r,daily\nu,r,daily"}
    calls = f"{CALLS}\nt,1,c,8:00:00,\nt,2,g,8:10:00,\nu,1,g,8:10:00,\nu,2,k,8:20:00,"
    assert ways(one_trip(tmp_path, calls, **files), EARLY) == ["none"]
    files["transfers"] = "from_trip_id,to_trip_id,transfer_type\nt,u,4"
    assert ways(one_trip(tmp_path, calls, **files), EARLY)[0].endswith("k station at 08:20")


def test_a_wheelchair_keeps_off_the_trips_and_stops_that_are_marked_as_barred(tmp_path):
    requests = f"{ASKED},wheelchairs\n{EARLY},0\nb,C,K,07:50,,1"
    header, first, last = stops_text(c=2000, k=10_000).splitlines()
    for files in (
        {"trips": "trip_id,route_id,service_id,wheelchair_accessible\nt,r,daily,2"},
        {"stops": f"{header},wheelchair_boarding\n{first},1\n{last},2"},
        {
            "stops": f"{header},wheelchair_boarding,parent_station,location_type\n{first}\n"
            f"{last},0,hub\nhub,,0,0,2,,1"
        },
    ):
        day = day_with(one_trip(tmp_path, PLAIN, **files), requests)
        assert [bool(one.transit.by_lines) for one in day.requests] == [True, False]


def test_a_date_without_service_names_the_dates_of_each_such_feed(tmp_path):
    feeds = [railway(tmp_path), one_trip(tmp_path, PLAIN)]
    with pytest.raises(drt.InputError) as error:
        ways(feeds, EARLY, date="2027-01-04")
    for name, line in zip(("rail", "feed"), str(error.value).splitlines(), strict=True):
        assert line.startswith(f"{name}: none of its trips runs on Monday 2027-01-04.")
        assert "from 2026-01-01 to 2026-12-31" in line


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("u,1,c,7:55:00,\nu,2,k,7:54:00,", "row 5: trip u goes back in time"),
        ("u,1,c,7:55:00,7:54:00\nu,2,k,7:58:00,", "row 4: trip u goes back in time"),
        ("u,1,c,7:55:00,\nu,2,x,7:58:00,", "row 5: trip u calls at a stop that is not in"),
        ("u,1,c,7:55:00,\nu,1,k,7:58:00,", "row 5: trip u repeats a stop_sequence"),
        ("u,1,c,7:55:00,\nu,2,k,,", "row 5: trip u has no time at its first or last"),
        ("v,1,c,7:55:00,\nv,2,k,7:58:00,", "row 4: trip v is not in trips.txt"),
    ],
)
def test_a_trip_that_makes_no_sense_is_left_out_with_a_note(tmp_path, rows, fault):
    trips = "trip_id,route_id,service_id\nt,r,daily\nu,r,daily"
    feed = one_trip(tmp_path, f"{PLAIN}\n{rows}", trips=trips)
    assert ways(feed, EARLY) == [AT_EIGHT]
    (note,) = notes_on(feed)
    assert note.startswith(f"feed, stop_times.txt, {fault}")


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        (
            {"stop_times": PLAIN.replace("08:16:00,", "8h16,")},
            "row 3: arrival_time is '8h16'. Give",
        ),
        ({"stop_times": PLAIN.replace("t,2", "t,two")}, "row 3: stop_sequence is 'two'. Give"),
        ({"stop_times": PLAIN.replace(",", ";")}, "it has no column trip_id"),
        ({"stop_times": f"{PLAIN},x"}, "row 3: the cell after the last column is 'x'"),
        ({"stop_times": f'{PLAIN}\n"t'}, "quotation marks come in pairs"),
        ({"stop_times": f"{CALLS},start_pickup_drop_off_window\nt,1,c,,,8:00:00"}, "on demand"),
        ({"stops": None}, "stops.txt: it is missing"),
        ({"stops": "stop_id,stop_lon,stop_lat\nc,0,0\nk,0,95"}, "row 3: stop_lat is '95'"),
        ({"stops": "stop_id,stop_lon,stop_lat\nc,0,0\nk,0,1"}, "Give the feed of this place"),
        ({"trips": "trip_id,route_id,service_id\nt,x,daily"}, "row 2: route_id is 'x'"),
        ({"trips": "trip_id,route_id,service_id\nt,r,Daily"}, "row 2: service_id is 'Daily'"),
        ({"agency": "agency_timezone\nPorto"}, "row 2: agency_timezone is 'Porto'"),
        ({"calendar": None}, "no rows in calendar.txt or calendar_dates.txt"),
        ({"calendar_dates": "service_id,date,exception_type\nx,2026-03-02,1"}, "row 2: date is"),
        ({"calendar_dates": "service_id,date,exception_type\ndaily,20260302,2"}, "none of its"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nt,7:00,8:00,0"}, "row 2: head"),
        ({"transfers": "from_stop_id,to_stop_id,transfer_type\nc,k,9"}, "row 2: transfer_type"),
    ],
)
def test_a_faulty_feed_is_refused_with_its_file_and_row(tmp_path, files, fault):
    with pytest.raises(drt.InputError, match=f"^feed.*{fault}"):
        ways(one_trip(tmp_path, **{"stop_times": PLAIN} | files), EARLY)


def test_trips_of_a_service_that_is_in_no_calendar_get_a_note(tmp_path):
    feed = one_trip(tmp_path, PLAIN, trips="trip_id,route_id,service_id\nt,r,daily\nu,r,Daily")
    (note,) = notes_on(feed)
    assert note.startswith("feed, trips.txt, row 3: service_id 'Daily' is in no calendar.")


def test_a_path_that_is_no_feed_says_so(tmp_path):
    (tmp_path / "text.zip").write_text("words")
    for name, fault in (("gone.zip", "Check the path"), ("text.zip", "no zip"), ("", "no trips")):
        with pytest.raises(drt.InputError, match=fault):
            Feed(tmp_path / name)


def test_a_line_carries_riders_through_stops_beyond_the_map(tmp_path):
    stops = stops_text(c=2000, k=10_000) + "\nfar,,{},{}".format(*point(5000, 9000))
    calls = f"{CALLS}\nt,1,c,8:00:00,\nt,2,far,8:08:00,\nt,3,k,8:16:00,"
    feed = one_trip(tmp_path, calls, stops=stops)
    assert ways(feed, EARLY) == [AT_EIGHT]
    assert "1 of its 3 stops are beyond the map" in notes_on(feed)[0]
