"""Each format is read back by a program that had no part in writing it."""

import csv
import json
import re
import shutil
import sqlite3
import subprocess
import xml.etree.ElementTree as ET
import zipfile
from contextlib import closing

import gtfs_guru
import pandas as pd
import pytest
import shapely
from pyarrow import parquet
from typer.testing import CliRunner

import drt
from drt.cli.app import app
from drt.inputs.tables.table import InputTable
from drt.results.saved.check import check_saved_plan
from tests.results.hostile import IDS, MARKUP, VEHICLE, hostile_plan
from tests.towns import HELSINKI, LINE_STOPS, TRIPS, line_day, line_plan, line_road, point, stops

LAYERS = "routes", "legs", "visits", "stops", "unserved", "rides", "street_loads"


def ogrinfo(path, *arguments):
    if not shutil.which("ogrinfo"):
        pytest.skip("needs GDAL's ogrinfo")
    done = subprocess.run(["ogrinfo", "-ro", path, *arguments], capture_output=True, check=True)
    assert done.stderr == b""
    return done.stdout.decode()


@pytest.fixture(scope="module")
def helsinki(tmp_path_factory):
    out = tmp_path_factory.mktemp("helsinki")
    flags = ["--iterations=200", "--date=2026-07-01", "--format=geojson,shp", "--format=all"]
    result = CliRunner().invoke(
        app, ["plan", str(HELSINKI / "scenario.toml"), *flags, f"--out={out}"]
    )
    assert result.exit_code == 0, result.exception
    return out


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    hostile_plan().save(out := tmp_path_factory.mktemp("hostile"), formats="all")
    return out


@pytest.mark.parametrize("layer", LAYERS)
def test_every_gis_format_has_the_same_features_in_wgs84(helsinki, layer):
    table = parquet.read_table(helsinki / "geoparquet" / f"{layer}.parquet")
    crs = json.loads(table.schema.metadata[b"geo"])["columns"]["geometry"]["crs"]
    assert crs["id"] == {"authority": "EPSG", "code": 4326}
    for file in ("plan.gpkg", f"geojson/{layer}.geojson", f"shapefile/{layer}.shp"):
        found = ogrinfo(helsinki / file, "-so", layer)
        assert f"Feature Count: {len(table)}\n" in found
        assert 'ID["EPSG",4326]' in found
    assert "crs" not in json.loads((helsinki / "geojson" / f"{layer}.geojson").read_bytes())


def test_date_times_are_true_moments_and_the_styles_play_them(hostile):
    found = ogrinfo(hostile / "plan.gpkg", "rides")
    assert "starts_at (DateTime) = 2026/07/01 07:00:00+00" in found
    with closing(sqlite3.connect(hostile / "plan.gpkg")) as database:
        query = (  # As QGIS asks.
            "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault "
            "AND f_table_schema = '' AND f_geometry_column = 'geom' ORDER BY update_time"
        )
        styles = {name: ET.fromstring(text) for name, text in database.execute(query)}
    assert styles.keys() == set(LAYERS)
    assert styles["legs"].find("temporal").get("startField") == "starts_at"
    assert styles["legs"].find(".//category").get("value") == VEHICLE


def test_street_loads_add_up_to_what_was_driven_and_do_not_overlap(helsinki):
    plan = drt.load_plan(helsinki)
    streets, legs = plan.street_loads.to_crs(3067), plan.legs.to_crs(3067)
    assert streets.length @ streets.vehicles == pytest.approx(legs.length.sum(), rel=1e-3)
    assert streets.length @ streets.persons == pytest.approx(
        legs.length.fillna(0) @ legs.load, rel=1e-3
    )
    covered = shapely.union_all(streets.buffer(0.25, cap_style="flat")).area
    assert covered == pytest.approx(streets.length.sum() / 2, rel=0.01)


def test_a_street_is_cut_at_a_stop_that_one_vehicle_serves_and_another_passes():
    (lon, lat), (far, _) = point(400), point(800)
    requests = f"""request_id,origin_stop,destination_lon,destination_lat,depart_at
        a,A,{lon},{lat},08:00
        b,A,{far},{lat},12:00"""
    loads = line_plan(requests).street_loads
    assert loads[["vehicles", "persons"]].to_numpy().tolist() == [[2, 1], [4, 2]]
    assert loads.metres.tolist() == pytest.approx([400, 400], abs=1)


def test_a_shapefile_keeps_every_column_under_a_short_name_and_all_its_text(hostile):
    key = pd.read_csv(hostile / "shapefile" / "fields.csv").query("layer == 'unserved'")
    feature = dict(
        re.findall(
            r"^  (\S+) \(\w+\) = (.*)$",
            ogrinfo(hostile / "shapefile" / "unserved.shp", "-al"),
            re.MULTILINE,
        )
    )
    assert list(feature) == key.field.tolist()
    assert {"request_id", "orig_stop", "dest_stop", "limit_min"} <= feature.keys()
    parts = key.query("column == 'Observações longas'").field
    assert "".join(feature[part] for part in parts) == "éé " * 150 + "é"


def test_each_driver_has_a_timed_track_with_the_visits(helsinki):
    plan, files = drt.load_plan(helsinki), sorted((helsinki / "gpx").iterdir())
    assert len(files) == plan.summary.vehicles_used[0]
    visits = plan.visits.query("vehicle_id == vehicle_id[0]")
    assert f"Feature Count: {len(visits)}\n" in ogrinfo(files[0], "-so", "waypoints")
    times = re.findall(r"time \(DateTime\) = (.*)", ogrinfo(files[0], "track_points"))
    assert times == sorted(times)
    assert pd.Timestamp(times[0]) == visits.ends_at[0]


@pytest.mark.parametrize("folder", ["helsinki", "hostile"])
def test_the_gtfs_feed_is_valid(request, folder):
    feed = request.getfixturevalue(folder) / "gtfs" / "feed.zip"
    result = gtfs_guru.validate(str(feed), date="2026-07-01")
    assert [one.code for one in result.errors()] == []
    assert not [one.code for one in result.warnings() if re.search("far|travel|order", one.code)]


def test_a_gtfs_stop_far_from_its_road_is_placed_where_the_vehicle_stops(tmp_path):
    places = stops(A=(0, 0), B=(1000, 20), D=(3000, 300))
    requests = "request_id,origin_stop,destination_stop,depart_at\na,B,D,08:00"
    drt.solve(line_day(requests, stops=places), iterations=1).save(tmp_path, formats=["gtfs"])
    with zipfile.ZipFile(tmp_path / "gtfs" / "feed.zip") as feed:
        lats = pd.read_csv(feed.open("stops.txt")).set_index("stop_id").stop_lat
    assert pytest.approx([places.lat[1], places.lat[0]], abs=1e-6) == [lats.B, lats.D]


def test_a_gtfs_feed_without_translations_names_one_language(helsinki):
    with zipfile.ZipFile(helsinki / "gtfs" / "feed.zip") as feed:
        assert pd.read_csv(feed.open("feed_info.txt")).feed_lang[0] == "en"


@pytest.mark.parametrize(
    ("typed", "date", "time"),
    [
        ("2026-07-01T08:00", 20260701, "08:00:00"),
        ("2026-10-25T00:30", 20261024, "24:30:00"),  # Before the clocks go back.
        ("2026-03-29T00:30", 20260329, "01:30:00"),  # Before they go forward.
    ],
)
def test_gtfs_times_count_from_twelve_hours_before_noon(tmp_path, typed, date, time):
    problem = line_day(f"request_id,origin_stop,destination_stop,depart_at\na,B,D,{typed}")
    drt.solve(problem, iterations=1).save(tmp_path, formats=["gtfs"])
    with zipfile.ZipFile(tmp_path / "gtfs" / "feed.zip") as feed:
        dates, times = (
            pd.read_csv(feed.open(f"{one}.txt")) for one in ("calendar_dates", "stop_times")
        )
    assert (dates.date[0], times.arrival_time[0]) == (date, time)
    assert times.shape_dist_traveled.tolist() == pytest.approx([0, 2000], abs=1)


def test_users_text_stays_text_in_gpx(hostile):
    (file,) = (hostile / "gpx").iterdir()
    root = ET.parse(file).getroot()
    assert root.find("{*}trk/{*}name").text == VEHICLE
    assert root.find("{*}wpt/{*}name").text[6:] == MARKUP.replace("\x0b", "\ufffd")


@pytest.mark.parametrize("delimiter", ",;")
def test_no_cell_of_a_csv_file_is_a_formula(hostile, tmp_path, delimiter):
    stops = LINE_STOPS.assign(stop_id="=" + LINE_STOPS.stop_id)
    drt.travel_matrix(line_road(), stops, start="08:00", end="08:00").save(tmp_path / "matrix.csv")
    for path in (*hostile.rglob("*.csv"), tmp_path / "matrix.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            for cell in (cell for row in csv.reader(file, delimiter=delimiter) for cell in row):
                assert not re.match(r"[=@]|[+-](?![0-9.]+($|[,;]))", cell), path.name


def test_our_own_files_read_back_to_the_same_ids(hostile):
    assert check_saved_plan(hostile) == ([], [])
    assert InputTable(hostile / "riders.csv", "requests").texts("request_id") == IDS
    assert drt.load_plan(hostile).riders.request_id.tolist() == IDS


def test_a_leg_that_goes_nowhere_has_no_geometry():
    legs = line_plan(f"{TRIPS}\na,A,D,08:00,08:00").legs
    assert legs.geometry.isna().tolist() == (legs.metres == 0).tolist() == [True, False, False]


def test_a_new_plan_takes_away_the_exports_of_the_last_and_nothing_else(tmp_path):
    hostile_plan().save(tmp_path, formats="gpx, gtfs")
    (tmp_path / "gpx" / "mine.gpx").touch()
    line_plan(f"{TRIPS}\na,B,D,08:00,08:00").save(tmp_path, formats="gpx")
    assert sorted(path.name for path in tmp_path.glob("*/*")) == ["1-van.gpx", "mine.gpx"]


@pytest.mark.parametrize("rows", ["", "\na,K,D,00:00,00:01"])
def test_a_plan_that_serves_nobody_is_written_in_every_format(tmp_path, rows):
    line_plan(TRIPS + rows).save(tmp_path, formats="all")
    assert "Feature Count: 0" in ogrinfo(tmp_path / "shapefile" / "legs.shp", "-so", "legs")


def test_an_unknown_format_is_refused_before_the_search(tmp_path):
    result = CliRunner().invoke(app, ["plan", "--format=kml", f"--out={tmp_path}"])
    assert "There is no format 'kml'" in str(result.exception)
