"""Workbooks, layers and feeds; a user's own headers; and the limits on size."""

import datetime as dt
import tracemalloc
import zipfile

import geopandas as gpd
import openpyxl
import pytest

import drt
from drt.inputs.formats import grid
from drt.inputs.places.registry import StopRegistry
from drt.inputs.tables.table import InputTable
from tests.towns import LINE_STOPS, line_day, line_road, stops

HEADER = ["request_id", "origin_stop", "destination_stop", "depart_at"]
ONE_TRIP = f"{','.join(HEADER)}\nr,B,C,08:00"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def layer(frame):
    points = gpd.points_from_xy(frame.lon, frame.lat, crs=4326)
    return gpd.GeoDataFrame(frame.drop(columns=["lat", "lon"]), geometry=points)


def test_excel_time_cells_are_read_also_past_midnight_and_without_their_format(tmp_path):
    times = dt.time(8, 5), dt.timedelta(hours=25.5), 0.375
    rows = [HEADER, *([number, "B", "C", time] for number, time in enumerate(times))]
    problem = line_day(workbook(tmp_path / "day.xlsx", day=rows))
    assert [one.wanted_pickup for one in problem.requests] == [29_100, 91_800, 32_400]


def test_one_of_several_sheets_must_be_named(tmp_path):
    sheets = {title: [HEADER, [title, "B", "C", "08:00"]] for title in ("May", "June")}
    path = workbook(tmp_path / "day.xlsx", **sheets)
    with pytest.raises(drt.InputError, match=r"May, June. Name one, as in day\.xlsx#May"):
        line_day(path)
    assert line_day(tmp_path / "day.xlsx#June").requests[0].id == "June"


def test_a_failed_formula_is_a_faulty_cell_of_its_own_sheet_alone(tmp_path):
    rows = [[], ["", *HEADER, "passengers"], ["", "r", "B", "C", "08:00", "#N/A"]]
    sheets = {"totals": [["#DIV/0!"]], "day": [*rows, ["", "s", "B", "C", "08:00", 2]]}
    path = workbook(tmp_path / "day.xlsx", **sheets)
    with pytest.raises(drt.InputError, match="row 3: passengers is '#N/A'"):
        line_day(path)
    assert [one.id for one in line_day(path, skip_invalid=True).requests] == ["s"]


@pytest.mark.parametrize(
    "shift", [(dt.datetime(2026, 5, 1, 16), dt.datetime(2026, 5, 2)), (dt.time(16), 1.0)]
)
def test_a_cell_at_midnight_is_a_time(tmp_path, shift):
    book = openpyxl.Workbook()
    book.active.append(["vehicle_id", "seats", "depot_stop", "shift_start", "shift_end"])
    book.active.append(["van", 4, "A", *shift])
    book.active["E2"].number_format = book.active["D2"].number_format
    book.save(tmp_path / "fleet.xlsx")
    assert line_day(ONE_TRIP, tmp_path / "fleet.xlsx").vehicles[0].shift_end == 86_400


def test_a_portals_own_headers_need_no_mapping():
    portal = layer(LINE_STOPS.rename(columns={"stop_id": "Código"})).assign(
        Latitudine=1, Longitudine=2
    )
    assert list(StopRegistry(line_road(), portal).listed) == LINE_STOPS.stop_id.tolist()


def test_a_stop_id_under_another_header_still_wins_over_coordinates():
    typed = "request_id,from_stop_id,from_lat,from_lon,to,depart_at\nr,B,41.15,-8.55,C,08:00"
    assert line_day(typed).stops[0].id == "B"


def test_columns_without_effect_are_listed():
    typed = f"{','.join(HEADER)},date,Nº de pessoas\nr,B,C,08:00,2026-05-01,3"
    assert "takes no account of Nº de pessoas." in " ".join(line_day(typed).notes)


def test_windows_1252_may_hold_bytes_that_look_like_utf8(tmp_path):
    names = ["«SÉ»", "São João", "Boavista à tarde", *"DEFGHIJK"]
    LINE_STOPS.assign(name=names).to_csv(tmp_path / "stops.csv", encoding="cp1252", index=False)
    assert StopRegistry(line_road(), tmp_path / "stops.csv").listed["A"].name == "«SÉ»"


@pytest.mark.parametrize("name", ["stops.gpkg", "stops.geojson", "stops.shp"])
def test_a_layer_in_any_crs_gives_the_same_stops(tmp_path, name):
    layer(LINE_STOPS.rename(columns={"stop_id": "id_amat"})).to_crs(32629).to_file(tmp_path / name)
    book = StopRegistry(line_road(), tmp_path / name)
    assert list(book.listed) == LINE_STOPS.stop_id.tolist()
    assert [stop.lon for stop in book.listed.values()] == pytest.approx(LINE_STOPS.lon, abs=1e-7)
    assert "id_amat is taken as stop_id" in book.notes[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_geojson_loses_no_stop_to_its_encoding_or_a_misspelt_type(tmp_path, encoding):
    text = layer(LINE_STOPS.assign(name="Sé")).to_json(ensure_ascii=False)
    (tmp_path / "stops.json").write_text(text.replace('"Feature"', '"feature"', 1), encoding)
    listed = StopRegistry(line_road(), tmp_path / "stops.json").listed
    assert [stop.name for stop in listed.values()] == ["Sé"] * len(LINE_STOPS)


def test_an_id_with_an_exponent_matches_only_if_it_has_every_digit():
    listed = LINE_STOPS.assign(stop_id=["A", "B", "404727600", *"DEFGHIJK"])
    assert (
        line_day(ONE_TRIP.replace("C", "4.04727600E+08"), stops=listed).stops[1].id == "404727600"
    )
    with pytest.raises(drt.InputError, match="no such stop"):
        line_day(ONE_TRIP.replace("C", "4.047276E+08"), stops=listed)


def test_a_feed_is_read_as_a_folder_or_its_stops_and_a_station_is_no_stop(tmp_path):
    feed = LINE_STOPS.rename(columns={"lat": "stop_lat", "lon": "stop_lon"})
    feed.assign(location_type=[0, "", 0, 1, 2, *[0] * 6]).to_csv(
        tmp_path / "stops.txt", index=False
    )
    for source in (tmp_path, tmp_path / "stops.txt"):
        assert "2 stations and entrances" in " ".join(line_day(ONE_TRIP, stops=source).notes)
    with pytest.raises(drt.InputError, match=r"'D'. That is a station or an entrance"):
        line_day(ONE_TRIP.replace("C", "D"), stops=tmp_path)


def test_far_stops_give_one_warning_unless_they_are_used():
    listed = stops(A=(0, 0), B=(1000, 0), C=(2000, 0), X=(0, 900), Y=(0, 90_000))
    (warning,) = (one for one in line_day(ONE_TRIP, stops=listed).notes if "left out" in one)
    assert "2 of its 5 stops, such as X," in warning
    with pytest.raises(drt.InputError, match=r"row 1: destination_stop is 'X'.*row 4.*900 m"):
        line_day(ONE_TRIP.replace("C", "X"), stops=listed)


def test_a_matrix_leaves_out_the_far_stops_of_a_layer_but_not_of_a_typed_table():
    listed, hours = stops(A=(0, 0), X=(0, 900), B=(1000, 0)), {"start": "08:00", "end": "08:00"}
    assert drt.travel_matrix(line_road(), layer(listed), **hours).stop_ids == ["A", "B"]
    with pytest.raises(drt.InputError, match="row 2, stop X"):
        drt.travel_matrix(line_road(), listed, **hours)


@pytest.mark.parametrize(
    ("typed", "hint"), [("7", "'007'.*format ids as text"), ("sao bento", r"'007' \(São Bento\)")]
)
def test_an_unknown_stop_gets_the_nearest_id_or_name(typed, hint):
    listed = LINE_STOPS.assign(stop_id=["A", "B", "007", *"DEFGHIJK"])
    listed["name"] = ["São Bento" if one == "007" else "" for one in listed.stop_id]
    with pytest.raises(drt.InputError, match=f"Did you mean {hint}"):
        line_day(ONE_TRIP.replace("C", typed), stops=listed)


def test_a_users_own_headers_are_mapped():
    own = dict(zip(HEADER, ["Reserva", "De", "Para", "Hora de saída"], strict=True))
    typed = f"{','.join(own.values())}\nr,B,C,08:00"
    assert line_day(typed, columns=own).requests == line_day(ONE_TRIP).requests
    with pytest.raises(drt.InputError, match="gives Lotação for count, but it has no such column"):
        line_day(typed, columns=own | {"count": "Lotação"})
    with pytest.raises(drt.InputError, match="Did you mean request_id"):
        line_day(typed, columns={"requst_id": "Reserva"})


def test_a_dot_that_may_mark_thousands_is_refused(tmp_path):
    (tmp_path / "fleet.csv").write_text("vehicle_id;seats;depot_stop;fixed_cost\nv;4;A;1.500")
    with pytest.raises(drt.InputError, match=r"The dot could mean two things. Write 1500 or"):
        line_day(ONE_TRIP, tmp_path / "fleet.csv")


def too_many_rows(path):
    path.write_bytes(b"stop_id,lat,lon\n" + b"a,41.15,-8.6\n" * (grid.MOST_ROWS + 10))


def too_many_bytes(path):
    with path.open("wb") as file:
        file.truncate(grid.MOST_BYTES + 1)


def unpacking_too_far(member):
    def write(path):
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open(member, "w") as file,
        ):
            for _ in range(grid.MOST_BYTES // 10**6 + 1):
                file.write(b" " * 10**6)

    return write


def one_far_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "stop_id"
    book.save(path)


@pytest.mark.parametrize(
    "write",
    [
        too_many_rows,
        too_many_bytes,
        one_far_cell,
        *map(unpacking_too_far, ["stops.txt", "content.xml"]),
    ],
)
def test_a_file_past_the_limits_is_refused_in_little_memory(tmp_path, write):
    write(tmp_path / "stops")
    tracemalloc.start()
    try:
        with pytest.raises(drt.InputError, match="the limit o"):
            InputTable(tmp_path / "stops", "stops")
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("roads", "listed", "least"),
    [
        ("milan/streets.gpkg", "milan/stops.geojson", 1000),
        ("porto/city.osm.pbf", "porto/gtfs_stcp.zip", 900),
    ],
)
def test_a_citys_own_stops_work_as_they_are(data, roads, listed, least):
    book = StopRegistry(drt.load_roads(data / roads), data / listed)
    assert len(book.listed) > least
    assert sum("left out" in note for note in book.notes) == 1
