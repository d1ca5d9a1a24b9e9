"""Synthetic demand, on a straight road with a stop every kilometre and in Helsinki."""

import json
import logging

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import drt
from drt.inputs.cells.clocks import parse_clock
from tests.towns import HELSINKI, LINE_STOPS, ONE_VAN, csv, line_road, point


@pytest.fixture(scope="module")
def road():
    return line_road()


@pytest.fixture
def draw(road):
    return lambda count=4000, stops=LINE_STOPS, **options: drt.generate(
        road, count=count, stops=stops, **options
    )


def blocks(*spans, crs=3763, **columns):
    """Polygons across the road, each from and to so many metres east."""
    boxes = [shapely.box(*point(west, -100), *point(east, 100)) for west, east in spans]
    return gpd.GeoDataFrame(columns, geometry=boxes, crs=4326).to_crs(crs)


def shares(table):
    return pd.concat([table.origin_stop, table.destination_stop]).value_counts(normalize=True)


def hours(table):
    return (table.depart_at + table.arrive_by).map(parse_clock) / 3600


def test_a_seed_repeats_and_a_larger_count_only_adds_rows(draw):
    assert draw(1500, seed=3).head(40).equals(draw(40, seed=3))
    assert not draw(40, seed=4).equals(draw(40, seed=3))


def test_residents_go_to_the_stops_in_their_block_or_else_the_nearest(draw, tmp_path, caplog):
    spans = (-100, 1100), (4100, 4300), (8900, 9100), (20_000, 20_100)
    layer = blocks(*spans, residents=[200, 100, 100, 100], over_65=[0, 1, 1, 0])
    layer.to_file(tmp_path / "census.gpkg")
    with caplog.at_level(logging.WARNING, "drt"):
        found = shares(draw(weights=tmp_path / "census.gpkg"))
    assert found.to_dict() == pytest.approx(dict.fromkeys("ABEJ", 0.25), abs=0.02)
    assert "1 rows, with 20.0% of the weight" in caplog.text
    assert set(shares(draw(weights=layer, weight_column="over_65")).index) == set("EJ")


def test_addresses_lie_in_the_blocks_that_have_residents(draw):
    table = draw(stops=None, weights=blocks((0, 900), (5000, 5300), (7000, 8000), weight=[1, 1, 0]))
    east = np.interp(table.origin_lon, [point(0)[0], point(10_000)[0]], [0, 10_000])
    assert ((east < 900) | ((east > 5000) & (east < 5300))).all()
    assert table.origin_lon.nunique() > 30


@pytest.mark.parametrize(
    ("table", "zones"),
    [
        ("origin_stop,destination_stop,trips\nA,C,3\nK,B,1", None),
        ("origin_zone,destination_zone,trips\n1,2,3\n3,4,1", "id"),
        ("from,to,flow\n1,2,3\n3,4,1", "zone_id"),
    ],
)
def test_an_origin_destination_table_keeps_its_pairs(draw, table, zones):
    spans = ((east - 50, east + 50) for east in (0, 2000, 10_000, 1000))
    layer = zones and blocks(*spans, **{zones: [1, 2, 3, 4]})
    found = draw(weights=csv(table), zones=layer)
    pairs = (found.origin_stop + found.destination_stop).value_counts(normalize=True)
    assert pairs.to_dict() == pytest.approx({"AC": 0.75, "KB": 0.25}, abs=0.02)


def test_peaks_parties_and_bookings_have_their_shares(draw):
    table = draw(
        hours="06:00-16:00", peaks=[{"time": "08:00", "share": 0.5, "minutes": 10}],
        arrive_by_share=0.2, party_shares=[0.5, 0, 0.5], wheelchair_share=0.1, advance_share=0.25,
        lead_minutes=[30, 40],
    )  # fmt: skip
    called = table.query("booked_at != '' and depart_at != ''")
    lead = (called.depart_at.map(parse_clock) - called.booked_at.map(parse_clock)) / 60
    found = [
        hours(table).between(7.5, 8.5).mean(), (table.arrive_by != "").mean(),
        (table.passengers + table.wheelchairs == 3).mean(), table.wheelchairs.mean(),
        (table.booked_at == "").mean(),
    ]  # fmt: skip
    assert found == pytest.approx([0.55, 0.2, 0.5, 0.1, 0.25], abs=0.025)
    assert hours(table).between(6, 16).all()
    assert lead.between(30, 40).all()


def test_a_hub_outside_the_area_draws_riders_early_and_sends_them_back_late(draw):
    lon, lat = point(2000)
    table = draw(hubs=[{"stop": "K", "share": 0.4}], area=9, centre_lat=lat, centre_lon=lon)
    assert shares(table).to_dict() == pytest.approx(
        {"K": 0.2} | dict.fromkeys("BCD", 0.8 / 3), abs=0.02
    )
    assert hours(table.query("destination_stop == 'K'")).mean() < 12.5
    assert hours(table.query("origin_stop == 'K'")).mean() > 14.5


def test_an_area_may_be_polygons_and_trips_have_a_least_length(draw):
    table = draw(area=blocks((-100, 2100)), least_metres=1500)
    assert set(table.origin_stop + table.destination_stop) == {"AC", "CA"}


def test_a_night_service_runs_past_midnight_and_can_be_planned(draw, road):
    table = draw(50, hours="22:00-02:00")
    problem = drt.build_problem(road, requests=table, fleet=csv(ONE_VAN), stops=LINE_STOPS)
    assert [round(one.wanted_pickup or one.wanted_dropoff) for one in problem.requests] == [
        round(3600 * one) for one in hours(table)
    ]
    assert 24 < hours(table).max() < 26


def test_the_papers_recipes_are_uniform(draw):
    calvo, mian = (draw(stops=None, recipe=name) for name in ("wolfler-calvo", "mian"))
    assert calvo.origin_lon.nunique() == 11  # The junctions.
    assert (calvo.arrive_by != "").mean() == pytest.approx(0.5, abs=0.03)
    assert np.histogram(hours(calvo), 4, (7, 11))[0] == pytest.approx([1000] * 4, abs=90)
    assert np.histogram(mian.origin_lon, 4)[0] == pytest.approx([1000] * 4, abs=90)
    assert set(mian.arrive_by + mian.booked_at) == {""}
    assert set(mian.passengers) | set(calvo.passengers) == {1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 0}, "count is 0"),
        ({"hour": "08:00-09:00"}, "Did you mean hours"),
        ({"hours": "soon"}, "hours: Write windows"),
        ({"party_shares": [0.5]}, "must add up to 1"),
        ({"peaks": [{"time": "03:00", "share": 1, "minutes": 5}]}, "lie outside"),
        ({"hubs": [{"share": 0.1}]}, "either a stop"),
        ({"hubs": [{"stop": "Z", "share": 0.1}]}, "'Z' is not among the stops"),
        ({"hubs": [{"lat": 0, "lon": 0, "share": 0.1}]}, "over 500 m from any stop"),
        ({"area": 0.01}, "Enlarge it"),
        ({"area": "nowhere.gpkg"}, "no such file"),
        ({"least_metres": 50_000}, "lower least_metres"),
        ({"weights": blocks((0, 1), men=[1], women=[1])}, "has men, women. Name one"),
        ({"weights": blocks((0, 1), (2, 3), residents=[1, -1])}, "row 2: residents is '-1'"),
        ({"weights": blocks((30_000, 30_001), residents=[1])}, "no row with a weight"),
        ({"weights": csv("origin_stop,destination_stop\nA,Q")}, "row 1: destination_stop is 'Q'"),
        ({"weights": csv("origin_zone,destination_zone\n1,2")}, "Give their polygons"),
    ],
)
def test_faulty_options_get_their_remedy(draw, options, message):
    with pytest.raises(drt.InputError, match=message):
        draw(**{"count": 5} | options)


def test_every_output_says_that_the_demand_is_synthetic(run, tmp_path):
    status, text = run("generate --roads roads.osm.pbf --stops stops.csv --count 9 --out new.csv")
    assert (status, text.splitlines()[0]) == (0, "9 synthetic requests.")
    status, text = run("plan scenario.toml --requests new.csv --iterations 20 --out out")
    assert "The demand is synthetic" in text
    assert json.loads((tmp_path / "out/summary.json").read_text())["synthetic_demand"]
    assert "with synthetic demand" in (tmp_path / "out/report.html").read_text("utf-8")
    assert set(pd.read_csv(tmp_path / "out/riders.csv").synthetic) == {"yes"}
    assert run("generate scenario.toml --count 9 --out stops.csv")[0] == 2


def test_a_scenario_generates_the_requests_that_the_command_would(run, tmp_path):
    text = (HELSINKI / "scenario.toml").read_text().replace('requests = "requests.csv"', "seed = 4")
    (tmp_path / "own.toml").write_text(f"{text}\n[demand]\ncount = 8\nhours = '08:00-09:00'")
    assert run("plan own.toml --iterations 20 --out out")[0] == 0
    assert run("generate own.toml --out new.csv")[0] == 0
    riders, table = (pd.read_csv(tmp_path / name) for name in ("out/riders.csv", "new.csv"))
    assert riders.origin_stop.equals(table.origin_stop)


def test_the_few_trips_of_a_table_that_lie_in_the_area_are_drawn(draw, tmp_path):
    flows = csv("origin_stop,destination_stop,trips\nA,B,1\nJ,K,100000")
    flows.to_json(tmp_path / "flows.json", orient="records")
    assert set(draw(weights=tmp_path / "flows.json", area=blocks((-100, 1100))).origin_stop) == {
        "A"
    }


def test_options_that_have_no_effect_get_a_note(draw, caplog):
    draw(1, spread="junctions", centre_lat=41.15, centre_lon=-8.6)
    assert "its centre has no effect" in caplog.text
    assert "not between junctions" in caplog.text


def test_a_flag_may_give_the_count_but_no_draw_replaces_the_scenarios_requests(run, tmp_path):
    with (tmp_path / "scenario.toml").open("a") as file:
        file.write('[demand]\nhours = "07:00-08:00"')
    assert "count is missing" in run("generate scenario.toml --out drawn.csv")[1]
    assert run("generate scenario.toml --count 3 --out drawn.csv")[0] == 0
    assert "it is an input" in run("generate scenario.toml --count 3 --out requests.csv")[1]


def test_weights_that_could_be_misread_are_read_whole_or_refused(draw, tmp_path):
    (table := tmp_path / "people.csv").write_text("stop_id;residents\nA;1.200\nB;35")
    with pytest.raises(drt.InputError, match=r"row 2: residents is '1.200'. The dot"):
        draw(weights=table)
    layer = blocks((-100, 100), (1900, 2100), (3900, 4100), crs=4326, weight=[1, 1, 1]).to_json()
    (file := tmp_path / "people.geojson").write_text(layer.replace('"Feature"', '"feature"', 1))
    assert set(shares(draw(weights=file)).index) == set("ACE")
