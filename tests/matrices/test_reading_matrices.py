"""A user's matrix is read in each shape and format, and its faults are named."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drt
from drt.inputs.matrices import sources
from tests.matrices.days import (
    FLEET,
    IDS,
    KM,
    LONG,
    MINUTES,
    REQUESTS,
    STOPS,
    by_departure,
    day,
    drive,
)
from tests.towns import HELSINKI

WRITERS = {"csv": "to_csv", "xlsx": "to_excel", "parquet": "to_parquet"}


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def typed(text):
    Path("m.csv").write_text(text.replace(" / ", "\n"), "utf-8")
    return "m.csv"


def notes(problem):
    return " ".join(problem.notes)


@pytest.mark.parametrize("ending", WRITERS)
def test_square_and_long_files_give_the_same_drives(ending):
    for name, table in {"minutes": MINUTES, "km": KM, "long": LONG}.items():
        getattr(table, WRITERS[ending])(f"{name}.{ending}", index=name != "long")
    for matrix in ([f"km.{ending}", f"minutes.{ending}"], f"long.{ending}"):
        problem = day(matrix)
        assert drive(problem, "B", "C") == (300, 4000)
        assert drive(problem, "C", "B") == (240, 6000)


@pytest.mark.parametrize(
    "table",
    [
        MINUTES,
        MINUTES.reset_index(),
        MINUTES.iloc[::-1, [1, 2, 0]],
        (60 * MINUTES).rename_axis("Time (s)"),
        LONG.pivot_table("minutes", "from_stop", "to_stop").rename_axis(columns="minutes"),
        LONG.set_index(["from_stop", "to_stop"]),
        LONG.set_axis(["OriginID", "DestinationID", "Travel time (min)", "Length (km)"], axis=1),
    ],
)
def test_a_dataframe_is_read_however_it_is_laid_out(table):
    assert drive(day(table), "B", "C")[0] == 300


@pytest.mark.parametrize("ending", ["npz", "csv", "parquet", "large csv", "unsaved"])
def test_what_drt_matrix_writes_is_read_back(ending, monkeypatch):
    stops = pd.read_csv(HELSINKI / "stops.csv").head(3).assign(stop_id=["A", "B", "=C"])
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi")
    source = written = drt.travel_matrix(roads, stops, start="06:00", end="08:10")
    if ending != "unsaved":
        written.save(source := f"m.{ending.split()[-1]}")
    if ending == "large csv":
        monkeypatch.setattr(sources, "LARGE_CSV_BYTES", 0)
    problem = day(source, stops=stops, requests=REQUESTS.assign(destination_stop="=C"))
    for number, departure in enumerate(written.departures):
        seconds, metres = drive(problem, "B", "=C", departure)
        assert -0.06 <= seconds - written.seconds[1, 2, number] < 1
        assert metres == pytest.approx(written.metres[1, 2, number], abs=0.6)


def test_an_archive_needs_only_ids_and_seconds():
    np.savez("m.npz", stop_ids=IDS, seconds=60 * MINUTES)
    assert drive(day("m.npz"), "A", "B")[0] == 360


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"seconds": MINUTES}, "no array stop_ids"),
        ({"stop_ids": IDS[:2], "seconds": MINUTES}, "has the shape"),
        ({"stop_ids": ["A", "B", "B"], "seconds": MINUTES}, "B more than once"),
        ({"stop_ids": IDS, "seconds": -MINUTES}, "seconds from A to B is -6"),
        ({"stop_ids": IDS, "seconds": np.ones((3, 3, 2)), "departures": [9, 8]}, "do not ascend"),
    ],
)
def test_a_faulty_archive_is_refused(arrays, message):
    np.savez("m.npz", **arrays)
    with pytest.raises(drt.InputError, match=message):
        day("m.npz")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B,C / A,0,6,9 / B,7,0,5 / C,8,4,0", "needs its unit in its top left cell"),
        ("km,A,B,C / A,0,6,9 / B,7,0,5 / C,8,4,0", "has no times"),
        ("min,A,B,C / A,0,6,9 / B,7,0,-5 / C,8,4,0", "row 3: the time from B to C is '-5'"),
        ("min,A,B,C / A,0,6,9 / B,7,0,soon / C,8,4,0", "row 3: .* 'soon'. Write a number"),
        ("min,A,B,C / A,0,6,9 / B,7,0, / C,8,4,0", "row 3: it has no time from B to C"),
        ("min,A,B,C / A,0,6,9 / B,7,0,inf / C,8,4,0", "row 3: it has no time from B to C"),
        ("min,A,B,C / A,0,6,9 / B,7,0,5", "no time from C to B. Add it: the way back"),
        ("min,A,B,C / A,0,6,9 / B,7,0,5 / B,8,4,0", "row 4: stop B has row 3 too"),
        ("min,A,B,B / A,0,6,9 / B,7,0,5 / C,8,4,0", "row 1: stop B has several columns"),
        ("min,A,B,C / A,0,6,9 / B,7,0,5,5 / C,8,4,0", "row 3: it has more cells"),
        ("s;A;B;C / A;0;6;9 / B;7;0;1.250 / C;8;4;0", "row 3: .* could mean two things"),
        ("min,X,Y,Z / X,0,6,9 / Y,7,0,5 / Z,8,4,0", "none of its stops, such as X, Y, Z"),
        ("from,to,travel_time / A,B,6", "travel_time does not say its unit"),
        ("from,to,minutes,distance / A,B,6,2", "distance does not say its unit"),
        ("from,to,minutes,seconds / A,B,6,360", "minutes and seconds say the same thing"),
        ("from,to,minutes / A,B,6 / A,B,7", "row 2: the drive from A to B has another .* row 3"),
        ("from,to,minutes / A,,6", "row 2: to is blank"),
        ("from,to,minutes / A,B,1e12", "row 2: minutes is .* at most"),
        ("from,to,minutes,departure / A,B,6,900", "row 2: departure is '900'"),
        ("from,to,minutes", "it has no rows"),
    ],
)
def test_a_faulty_table_is_refused_with_its_row(text, message):
    with pytest.raises(drt.InputError, match=message):
        day(typed(text))


def test_a_drive_that_is_missing_at_one_departure_is_named():
    with pytest.raises(drt.InputError, match="no time from A to B at 09:00:00"):
        day(by_departure({"08:00": 1, "09:00": 2}).drop(10))


def test_a_misspelt_id_is_named_beside_the_drive_that_it_leaves_missing():
    table = LONG.copy()
    table.loc[1, "to_stop"] = "Bb"
    with pytest.raises(drt.InputError, match=r"no time from A to B.*\n.*are not used: Bb"):
        day(table)


def test_an_id_matches_however_its_accents_are_composed():
    composed, decomposed = "S\u00e9", "Se\u0301"
    tables = {"stops": STOPS.replace("B", composed), "requests": REQUESTS.replace("B", composed)}
    assert drive(day(LONG.replace("B", decomposed), **tables), composed, "C")[0] == 300


def test_other_cells_show_that_a_comma_is_decimal():
    problem = day([MINUTES, typed("km;A;B;C / A;0;0,5;9 / B;7;0;1,250 / C;8;4;0")])
    assert drive(problem, "B", "C") == (300, 1250)


def test_a_header_without_a_unit_can_be_given_one():
    table = LONG.set_axis(["de", "para", "travel_time", "km"], axis=1)
    columns = {"matrix_from": "de", "matrix_to": "para", "matrix_seconds": "travel_time"}
    assert drive(day(table, columns=columns), "B", "C")[0] == 5


def test_times_are_linear_between_departures_and_level_outside_them():
    problem = day(by_departure({"09:00": 1, "09:10": 2, "11:00": 4}))
    hours = 0, 9 + 1 / 12, 9 + 1 / 6, 23
    assert [round(drive(problem, "B", "C", 3600 * one)[0]) for one in hours] == [
        300,
        450,
        600,
        1200,
    ]
    assert "1 requests are outside those hours" in notes(problem)


def test_a_vehicle_waits_where_leaving_later_arrives_earlier():
    problem = day(by_departure({"08:00": 10, "08:10": 1}))
    assert drive(problem, "B", "C", 8 * 3600)[0] == 600 + 300
    assert "for 6 pairs of stops, leaving later arrives earlier" in notes(problem)


@pytest.mark.parametrize(
    ("table", "note"),
    [
        (pd.concat([LONG, LONG.head(2)]), "2 rows repeat others"),
        (LONG.assign(minutes=LONG.minutes.clip(1)), "3 stops have a time to themselves"),
        (MINUTES.assign(Z=np.nan), "1 of its ids are not in the stops table, and are not used: Z"),
        (LONG.assign(toll=1), "not used: toll"),
    ],
)
def test_what_is_passed_over_is_noted(table, note):
    problem = day(table)
    assert note in notes(problem)
    assert drive(problem, "B", "B") == (0, 0)


def test_without_distances_straight_lines_stand_in_but_keep_no_range():
    problem = day(MINUTES, fleet=FLEET.assign(co2_g_per_km=200))
    assert drive(problem, "A", "B")[1] == pytest.approx(1245, abs=2)
    assert "understates every distance and the cost by cost_per_km and the CO₂" in notes(problem)
    with pytest.raises(drt.InputError, match="no distances, and vehicle van has a range_km"):
        day(MINUTES, fleet=FLEET.assign(range_km=100))


def test_a_stop_that_the_matrix_lacks_is_a_fault_of_the_row_that_names_it():
    stops = pd.concat([STOPS, STOPS.head(1).assign(stop_id="D")])
    requests = pd.concat([REQUESTS, REQUESTS.assign(origin_stop="D")])
    with pytest.raises(drt.InputError, match=r"row 2: origin_stop is 'D'.* lacks stop D"):
        day(stops=stops, requests=requests)
    assert len(day(stops=stops, requests=requests, skip_invalid=True).set_aside) == 1


FROM_NOWHERE = REQUESTS.drop(columns="origin_stop")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stops": None}, "needs a table of its stops"),
        ({"stops": "osm"}, "needs a table of its stops"),
        ({"stops": STOPS[["stop_id"]]}, "needs the column lat and lon"),
        ({"places": STOPS}, "places needs roads"),
        ({"transit": "feed.zip"}, "transit needs roads"),
        ({"rules": drt.Rules(max_walk_metres=300)}, "max_walk_metres needs roads"),
        (
            {"requests": FROM_NOWHERE.assign(origin_lat=60.17, origin_lon=24.94)},
            "row 1: its origin is given by coordinates",
        ),
        ({"requests": FROM_NOWHERE.assign(origin_address="Main St 1")}, "given by an address"),
        ({"requests": FROM_NOWHERE.assign(From="Main St 1")}, "row 1: From is 'Main St 1'"),
        ({"fleet": FLEET.assign(end_lat=60.17, end_lon=24.94)}, "its end is given by coordinates"),
        ({"matrix": None}, "Give either roads"),
        ({"matrix": np.eye(3)}, "matrix is a ndarray"),
        ({"matrix": [MINUTES, LONG]}, "both give times"),
    ],
)
def test_what_cannot_be_planned_on_a_matrix_is_refused_by_name(changes, message):
    with pytest.raises(drt.InputError, match=message):
        day(**changes)


def test_the_time_zone_is_that_of_the_stops_unless_one_is_given():
    assert day().day.timezone == "Europe/Helsinki"
    assert day(timezone="Europe/Lisbon").day.timezone == "Europe/Lisbon"
