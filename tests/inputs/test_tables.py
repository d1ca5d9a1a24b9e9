"""Reading tables: the same values from every ordinary form, and a clear error for the rest."""

import contextlib
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import drt
from drt.inputs.cells import clocks, numbers, values
from drt.inputs.places.registry import StopRegistry
from tests.towns import LINE_STOPS, ONE_VAN, csv, line_day, line_problem, line_road, point

STOPS = "stop_id,name,lat,lon\n007,São Bento,41.15,-8.6\nNA,Sé,41.15,-8.59\n"
EXPECTED = [("007", "São Bento", 41.15, -8.6), ("NA", "Sé", 41.15, -8.59)]
TRIP = "request_id,origin_stop,destination_stop"


def read_stops(source):
    listed = StopRegistry(line_road(), source).listed.values()
    return [(stop.id, stop.name, round(stop.lat, 6), round(stop.lon, 6)) for stop in listed]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        STOPS,
        STOPS.replace("\n", "\r\n\r\n"),
        STOPS.replace(",", "\t"),
        "Paragens de 2026\n\n" + STOPS.replace(",", ";"),
        STOPS.replace(",", ";").replace(".", ","),
        "sep=;\n" + STOPS.replace(",", ";"),
        STOPS.replace(",", " , ").replace("\n", ",,\n"),
        STOPS.replace("stop_id,name,lat,lon", "Stop ID,NAME,Latitude,lng"),
    ],
)
def test_delimited_text_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "stops.csv").write_bytes(text.encode(encoding))
    assert read_stops(tmp_path / "stops.csv") == EXPECTED


def test_stops_come_from_frames_parquet_point_layers_and_gtfs(tmp_path):
    frame = csv(STOPS).astype({"lat": float, "lon": float})
    frame.to_parquet(tmp_path / "stops.parquet")
    points = gpd.points_from_xy(frame.lon, frame.lat, crs=4326)
    gpd.GeoDataFrame(frame[["stop_id", "name"]], geometry=points).to_crs(3763).to_file(
        tmp_path / "stops.gpkg"
    )
    with zipfile.ZipFile(tmp_path / "gtfs.zip", "w") as feed:
        header = "stop_id,stop_name,stop_lat,stop_lon,location_type"
        feed.writestr(
            "stops.txt", STOPS.replace("stop_id,name,lat,lon", header) + "hub,Hub,41,-8,1"
        )
    for source in (frame, frame.set_index("stop_id"), *tmp_path.iterdir()):
        assert read_stops(source) == EXPECTED


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("8:05", 29_100), ("08:05:30", 29_130), ("8h05", 29_100), ("08.05", 29_100), ("25:30", 91_800),
     ("8:05 PM", 72_300), ("12:10 am", 600)],
)  # fmt: skip
def test_clock_times(text, seconds):
    assert clocks.parse_clock(text) == seconds


@pytest.mark.parametrize("text", ["8", "8:5", "08:60", "48:00", "13:00 PM", "0.25", "noon"])
def test_what_is_no_clock_time_is_refused(text):
    with pytest.raises(values.CellError):
        clocks.parse_clock(text)


@given(st.text() | st.text("0123456789:.,;-hepam "))
def test_any_text_gives_a_usable_value_or_a_cell_error(text):
    for parse in (clocks.parse_clock, numbers.parse_amount, numbers.parse_count):
        with contextlib.suppress(values.CellError):
            assert 0 <= parse(text) < float("inf")
    with contextlib.suppress(values.CellError):
        assert all(opens <= closes for opens, closes in clocks.parse_windows(text))


def test_all_the_faults_of_a_file_are_listed_with_their_rows(tmp_path):
    (tmp_path / "requests.csv").write_text(
        f"{TRIP},pickup_earliest,pickup_latest,passengers\n"
        "a,B,C,08:00,08:15,1\n\n"
        "a,B,C,08:00,08:15,1\n"
        "b,BB,C,08:00,08:15,1\n"
        "c,B,C,09:00,08:15,1\n"
        "d,B,C,soon,08:15,-1\n"
        "e,B,B,,,0\n"
    )
    with pytest.raises(drt.InputError) as error:
        drt.build_problem(
            line_road(), requests=tmp_path / "requests.csv", fleet=csv(ONE_VAN), stops=LINE_STOPS
        )
    expected = [
        "4: request_id 'a' is in row 2 too",
        "5: origin_stop is 'BB'. There is no such stop. Did you mean 'B'?",
        "6: pickup_latest 08:15:00 is before",
        "7: pickup_earliest is 'soon'",
        "7: passengers is '-1'",
        "8: it has no time",
        "8: its origin is its destination",
        "8: nobody travels",
    ]
    for line, start in zip(str(error.value).splitlines(), expected, strict=True):
        assert line.startswith(f"{tmp_path / 'requests.csv'}, row {start}")


@pytest.mark.parametrize(
    ("origin", "message"),
    [
        (point(500, 0), "look swapped"),
        (point(500, 700)[::-1], "700 m from any usable road"),
        ((165_000, -41_000), "not metres"),
        ((41.15, ""), "only one of origin_lat and origin_lon"),
        (("nan", "nan"), "Write a number"),
    ],
)
def test_a_point_that_is_not_by_the_roads_is_refused(origin, message):
    requests = "request_id,origin_lat,origin_lon,destination_stop,depart_at\nr,{},{},C,08:00"
    with pytest.raises(drt.InputError, match=f"requests table, row 1.*{message}"):
        line_problem(requests.format(*origin))


@pytest.mark.parametrize(
    ("fleet", "message"),
    [
        ("vehicle_id,depot_stop\nv,A", "needs the column seats"),
        ("vehicle_id,seats\nv,4", "depot_stop, or depot_lat and depot_lon"),
        ("vehicle_id,seats,depot_stop", "no vehicles"),
        ("vehicle_id,seats,depot_stop\nv,,A", "seats is blank"),
        ("vehicle_id,seats,Seats,depot_stop\nv,1,2,A", "mean the same"),
        ("vehicle_id,seats,depot_stop,count\nv,4,A,2\nv-2,4,A,1", "makes v-2"),
        ('vehicle_id,seats,depot_stop,fixed_cost\nv,4,A,"1,500"', "1500 or 1.500"),
    ],
)
def test_a_faulty_fleet_is_refused(fleet, message):
    with pytest.raises(drt.InputError, match=message):
        line_problem(f"{TRIP},depart_at\nr,B,C,08:00", fleet)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "it is empty"),
        (b"\0\1\2", "not text"),
        (STOPS.encode() + b"\xe9", "not text in one known encoding"),
        (b'stop_id,lat,lon\n"a,1,2\nb,1,2', "quotation marks"),
        (b"stop_id,lat,lon\na,41,15,-8,6", "row 2: it has more cells than the header"),
    ],
)
def test_a_broken_file_is_refused(tmp_path, content, message):
    (tmp_path / "stops.csv").write_bytes(content)
    with pytest.raises(drt.InputError, match=f"stops.csv.*{message}"):
        read_stops(tmp_path / "stops.csv")


def test_what_may_surprise_is_noted():
    notes = " ".join(line_problem(f"{TRIP},dropoff_latest,weelchairs\nr,B,C,08.00,1").notes)
    assert "the column weelchairs has no effect. Did you mean wheelchairs?" in notes
    assert "dropoff_latest 08.00 is read as 08:00." in notes
    assert "1 requests, such as r, have only an earliest or only a latest time" in notes


def test_a_guessed_encoding_is_noted(tmp_path):
    (tmp_path / "stops.csv").write_bytes(STOPS.encode("cp1252"))
    assert "read as Windows-1252" in StopRegistry(line_road(), tmp_path / "stops.csv").notes[0]


def test_a_stop_number_from_a_spreadsheet_matches_its_stop():
    numbered = LINE_STOPS.assign(stop_id=["A", *range(10)])
    problem = line_problem(f"{TRIP},depart_at\nr,1.0,2,08:00", stops=numbered)
    assert [stop.id for stop in problem.stops] == ["1", "2", "A"]


def test_typed_columns_of_a_dataframe_are_understood():
    requests = pd.DataFrame({
        "request_id": [1, 2], "origin_stop": "B", "destination_stop": "D",
        "depart_at": pd.to_timedelta(["25:30:00", "08:00:00"]), "passengers": [2, None],
    })  # fmt: skip
    problem = drt.build_problem(
        line_road(), requests=requests, fleet=csv(ONE_VAN), stops=LINE_STOPS
    )
    read = [
        (one.id, one.passengers, one.pickup_windows, one.max_ride_seconds)
        for one in problem.requests
    ]
    assert read == [("1", 2, ((91_800, 92_700),), 900), ("2", 1, ((28_800, 29_700),), 900)]


def test_an_operators_own_headers_are_read_or_named_with_the_fault(tmp_path):
    bookings = csv("Booking no,From,To,Lähtö,Arrive by,Wheelchair\n1,B,C,08:00,,1")
    fleet = csv("Vehicle,Seats,Wheelchair places,Depot\nbus,8,1,A")
    with pd.ExcelWriter(book := tmp_path / "day.xlsx") as writer:
        bookings.to_excel(writer, sheet_name="Bookings", index=False)
        fleet.to_excel(writer, sheet_name="Buses", index=False)
    with pytest.raises(drt.InputError, match=r"xlsx#Bookings, row 2.*not recognised: Lähtö"):
        line_day(book, book)
    plan = drt.solve(line_day(book, book, columns={"depart_at": "Lähtö"}), iterations=1)
    assert plan.riders.loc[0, ["status", "wheelchairs"]].tolist() == ["served", 1]
    assert "taken to be today" in " ".join(plan.notes)


def test_the_summary_names_who_is_left_out_and_a_far_point_gets_the_roads_extent():
    problem = line_problem(f"{TRIP},depart_at,passengers\nsolo,B,C,08:00,1\ncrowd,B,C,08:00,20")
    assert "Left out  crowd (" in str(drt.solve(problem, iterations=1))
    with pytest.raises(drt.InputError, match=r"The roads span lat 41.150 to 41.150, lon -8.600 to"):
        line_problem(
            f"{TRIP},depart_at\nr,B,C,08:00", "vehicle_id,seats,depot_lat,depot_lon\nv,4,41,-8"
        )
