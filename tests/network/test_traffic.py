"""Traffic tables in each of their forms."""

import pytest

import drt
from tests.towns import (
    EAST,
    TRIPS,
    WEST,
    Map,
    csv,
    drive,
    line_problem,
    line_road,
    shortcut_town,
    takes_shortcut,
    trips,
)

ALONG = (0, 0), (1000, 0)  # The shortcut, way 1, over the nodes 1, 2 and 3.


@pytest.mark.parametrize(
    ("departure", "seconds"),
    [("06:00", 100), ("12:00", 200), ("18:00", 300), ("00:00", 200), ("27:00", 150)],
)
def test_factors_are_linear_between_times_and_wrap_at_midnight(departure, seconds):
    roads = line_road(csv("road,time,factor\n*,18:00,3\n*,06:00,1"))
    assert drive(roads, *ALONG, departure)[0] == seconds


@pytest.mark.parametrize(
    ("rows", "factor"),
    [
        (["*"], 1.1),
        (["*", "primary"], 1.2),
        (["*", "primary", "primary_link"], 1.3),
        (["*", "primary", "primary_link", "way/1"], 1.4),
    ],
)
def test_the_most_specific_rows_hold(tmp_path, rows, factor):
    town = shortcut_town(tmp_path, highway="primary_link")
    listed = [f"{road},00:00,{1.1 + index / 10}" for index, road in enumerate(rows)]
    slowed = drive(town.load(csv("\n".join(["road,time,factor", *listed[::-1]]))), *ALONG)[0]
    assert slowed / drive(town.load(), *ALONG)[0] == pytest.approx(factor, abs=0.002)


def test_speeds_give_the_whole_time_without_junction_delays(tmp_path):
    town = shortcut_town(tmp_path)
    town.node((0, 0), highway="traffic_signals")
    roads = town.load(csv("road,time,speed_kmh\n*,00:00,36"))
    assert drive(roads, WEST, EAST)[0] == pytest.approx(120, abs=0.2)


def test_a_closed_road_is_avoided_or_waited_for(tmp_path):
    traffic = csv("road,time,factor,speed_kmh\nway/1,08:00,,0\nway/1,10:00,1,")
    roads = shortcut_town(tmp_path).load(traffic)
    times = ("07:55", "08:00", "09:50", "09:59", "10:00")
    assert [takes_shortcut(roads, departure=time) for time in times] == [
        True,
        False,
        False,
        True,
        True,
    ]


def test_a_road_closed_all_day_is_left_out(tmp_path):
    assert not takes_shortcut(
        shortcut_town(tmp_path).load(csv("road,time,speed_kmh\nway/1,00:00,0"))
    )


def test_osrm_segment_speeds_apply_in_one_direction(tmp_path):
    (tmp_path / "speeds.csv").write_text("1,2,18\n2,3,36,1.5\n7777,8888,50\n")
    town = shortcut_town(tmp_path)
    roads = town.load(tmp_path / "speeds.csv")
    assert drive(roads, *ALONG)[0] == pytest.approx(100 + 50, abs=0.2)
    assert drive(roads, *ALONG[::-1]) == drive(town.load(), *ALONG[::-1])
    assert "1 rows of the traffic matched no road (segment/7777/8888)." in roads.notes


def test_the_unlisted_part_of_a_street_keeps_its_own_speed(tmp_path):
    town = shortcut_town(tmp_path)
    roads = town.load(csv("from_node,to_node,speed_kmh\n1,2,18"))
    assert drive(roads, *ALONG)[0] == pytest.approx(
        100 + drive(town.load(), *ALONG)[0] / 2, abs=0.2
    )


def test_uber_movement_hours_stand_for_their_middle_and_days_are_averaged(tmp_path):
    table = csv("""
        day,hour,osm_way_id,osm_start_node_id,osm_end_node_id,speed_kph_mean
        1,8,1,1,3,36
        2,8,1,1,3,18
        1,9,1,1,3,36
    """)
    roads = shortcut_town(tmp_path).load(table)
    seconds = [drive(roads, *ALONG, time)[0] for time in ("08:30", "09:00", "09:30")]
    assert seconds == pytest.approx([150, 125, 100], abs=0.2)


def test_hourly_speeds_may_be_by_way_and_in_miles(tmp_path):
    roads = shortcut_town(tmp_path).load(csv("hour_of_day,osm_way_id,speed_mph_mean\n8,1,22.37"))
    assert drive(roads, *ALONG)[0] == pytest.approx(100, abs=0.2)


def test_unmatched_rows_and_uncovered_roads_are_reported(tmp_path):
    table = csv("road,time,factor\nway/1,08:00,2\nway/99,08:00,2\nway/99,09:00,2\ntrunk,08:00,2")
    notes = " ".join(shortcut_town(tmp_path).load(table).notes)
    assert "3 rows of the traffic matched no road (trunk, way/99)" in notes
    assert "leaves 77% of the road length at free flow" in notes


def test_the_rural_profile_is_milder_than_a_city_s_rush_hour():
    roads = [line_road(traffic) for traffic in ("none", "rural", "weekday")]
    free, rural, city = (drive(one, (0, 0), (5000, 0), "08:00")[0] for one in roads)
    assert free < rural < 1.15 * free < city


@pytest.mark.parametrize(
    ("spacing", "traffic", "suggested"),
    [(600, "weekday", True), (600, "rural", False), (80, "weekday", False)],
)
def test_the_rural_profile_is_suggested_where_junctions_are_far_apart(
    tmp_path, spacing, traffic, suggested
):
    town = Map(tmp_path)
    marks = range(0, 4 * spacing, spacing)
    for one in marks:
        town.way(*((one, north) for north in marks))
        town.way(*((east, one) for east in marks))
    assert ("--traffic rural" in " ".join(town.load(traffic).notes)) == suggested


def test_the_built_in_profile_is_said_to_be_assumed(tmp_path):
    roads = shortcut_town(tmp_path).load("weekday")
    assert roads.notes[0] == "Traffic is assumed: the built-in weekday profile."
    assert not any("matched no road" in note for note in roads.notes)
    assert drive(roads, *ALONG, "08:30")[0] > 1.3 * drive(roads, *ALONG, "03:00")[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("main street,08:00,2,", "row 1: road is 'main street'"),
        ("*,08:00,0,", "row 1: factor is '0'"),
        ("*,08:00,,", "row 1: give either"),
        ("*,08:00,2,30", "row 1: give either"),
        ("*,00:00,2,\n*,24:00,3,", "row 2: . has another value at 00:00:00"),
        ("*,08:00,2,\n*,09:00,,30", "row 2: . has both factors and speeds"),
    ],
)
def test_faulty_traffic_is_refused_by_row(rows, message):
    with pytest.raises(drt.InputError, match=message):
        line_road(csv(f"road,time,factor,speed_kmh\n{rows}"))


def test_what_was_assumed_in_reading_traffic_and_trips_is_told(tmp_path, caplog):
    (file := tmp_path / "speeds.csv").write_bytes(
        "from_node,to_node,speed_kmh,é\n1,2,30,".encode("cp1252")
    )
    day = line_problem(f"{TRIPS}\na,B,D,08:00,08:10")
    assert "1252" in " ".join(line_road(file).notes)
    assert "1252" in " ".join(drt.simulate(day, actual_traffic=file).notes)
    trips(((0, 0), (900, 0))).assign(é="").to_csv(file, index=False, encoding="cp1252")
    drt.route(line_road(), file)
    assert "1252" in caplog.text
