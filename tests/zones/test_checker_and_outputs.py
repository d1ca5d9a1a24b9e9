"""The checker under a service, the layer of zones, and the service written as GTFS-Flex."""

import datetime as dt
import json
from dataclasses import replace

import geopandas as gpd
import gtfs_guru
import pytest

import drt
from drt.inputs.service.flex_feed import read_flex_feed
from drt.model.service_area import BookingRule, ServiceTrip, ZoneHours
from drt.model.times import ServiceDay
from drt.planning.plan import timetable_of
from drt.results.checker import violations
from drt.results.route_map import route_map
from tests.towns import line_plan
from tests.zones.services import (
    AT,
    DATE,
    RULES,
    STOP_TIMES,
    WEST,
    box,
    feed,
    layer,
    planned,
    problem,
    reasons,
)

HOUR = 3600
DAY = ServiceDay(dt.date.fromisoformat(DATE), "Europe/Lisbon", 0)
RIDE = f"{AT},booked_at\na,B,H,08:00,07:00"


@pytest.fixture(scope="module")
def plan():
    zones = layer(open=["07:00-19:00", "07:00-12:00;14:00-19:00"], notice_minutes=[30, 0])
    return planned(f"{RIDE}\nb,B,D,20:00,\nc,K,B,08:00,", zones)


def offering(*trips):
    """Trips from (zone, first hour, last hour) for a pickup and a drop-off, and a booking rule."""

    def hours(zone, first, last, **rule):
        window = first * HOUR, last * HOUR
        return (ZoneHours(zone=zone, window=window, booking=BookingRule(**rule)),)

    return tuple(
        ServiceTrip(pickups=hours(*start, **rule), dropoffs=hours(*end))
        for start, end, rule in trips
    )


WEST_ALL_DAY = "west", 7, 19
EAST_ALL_DAY = "east", 7, 19


@pytest.mark.parametrize(
    ("trips", "finding"),
    [
        ([(EAST_ALL_DAY, WEST_ALL_DAY, {})], "goes from zone west to zone east, which the service"),
        ([(("west", 9, 19), EAST_ALL_DAY, {})], "outside the hours of zone west"),
        ([(WEST_ALL_DAY, ("east", 9, 19), {})], "outside the hours of zone east"),
        ([(WEST_ALL_DAY, EAST_ALL_DAY, {"least_seconds": 3601})], "a booking at 07:00:00 does not"),
        ([(WEST_ALL_DAY, EAST_ALL_DAY, {"most_seconds": 3599})], "a booking at 07:00:00 does not"),
        ([(WEST_ALL_DAY, EAST_ALL_DAY, {"closes": -HOUR})], "a booking at 07:00:00 does not"),
        ([(WEST_ALL_DAY, EAST_ALL_DAY, {"opens": 7.5 * HOUR})], "a booking at 07:00:00 does not"),
        (
            [(("west", 7, 8.05), ("east", 7, 8.05), {}), (("west", 8.1, 9), ("east", 8.1, 9), {})],
            "is still on board at 08:03:00",
        ),
    ],
)
def test_the_checker_finds_a_ride_that_the_service_does_not_offer(plan, trips, finding):
    day = timetable_of(plan)
    (found,) = violations(replace(day, service=replace(day.service, trips=offering(*trips))))
    assert finding in found


def test_the_checker_goes_by_the_outlines_and_not_by_the_zones_that_a_request_claims(plan):
    day = timetable_of(plan)
    west, east = day.service.zones
    shrunk = replace(day.service, zones=(replace(west, polygons=east.polygons), east))
    assert violations(replace(day, service=shrunk)) == [
        "Request a starts outside every zone of the service."
    ]
    vehicles = (replace(day.vehicles[0], zones=("east",)),)
    requests = (replace(day.requests[0], zones=("east",)),)
    assert violations(replace(day, vehicles=vehicles, requests=requests)) == [
        "Request a starts in zone west, where vehicle van does not pick up."
    ]


def test_a_saved_plan_keeps_its_service(plan, tmp_path):
    plan.save(tmp_path)
    assert timetable_of(drt.load_plan(tmp_path)).service == timetable_of(plan).service


def test_the_zones_are_a_layer_in_every_gis_format(plan, tmp_path):
    plan.save(tmp_path, formats="geojson,shapefile,geoparquet")
    zones = gpd.read_file(tmp_path / "plan.gpkg", layer="zones")
    assert zones.drop(columns="geometry").to_numpy().tolist() == [
        ["west", "", "07:00:00-19:00:00", "07:00:00-19:00:00", "at least 30 min ahead", 2, 1],
        ["east", "", *["07:00:00-12:00:00;14:00:00-19:00:00"] * 2, "", 0, 0],
    ]
    for read in (
        zones,
        gpd.read_file(tmp_path / "geojson/zones.geojson"),
        gpd.read_file(tmp_path / "shapefile/zones.shp"),
        gpd.read_parquet(tmp_path / "geoparquet/zones.parquet"),
    ):
        assert read.geometry[0].hausdorff_distance(WEST) < 1e-6


def test_the_zones_are_drawn_on_the_maps(plan):
    assert "Zones" in drt.plot_routes(plan).get_legend_handles_labels()[1]
    assert "Zones" in [trace.name for trace in route_map(timetable_of(plan)).data]


def written(plan, folder):
    """The path of a plan's GTFS-Flex feed, which the validator has accepted."""
    plan.save(folder / "out", formats="gtfs-flex")
    path = folder / "out/gtfs-flex/feed.zip"
    assert [one.code for one in gtfs_guru.validate(str(path), date=DATE).errors()] == []
    return path


def test_polygons_are_written_as_a_valid_feed_that_reads_back_the_same(plan, tmp_path):
    area, _ = read_flex_feed(written(plan, tmp_path), DAY, 0)
    service = timetable_of(plan).service
    assert (set(area.zones), area.trips) == (set(service.zones), service.trips)


def test_a_feed_is_written_as_a_valid_feed_that_reads_back_the_same(tmp_path):
    rows = f"""{STOP_TIMES},stop_id,arrival_time,departure_time,location_group_id
        t,1,,,,,,,h,08:00:00,08:00:00,
        t,2,west,08:00:00,08:30:00,2,2,same,,,,
        t,3,west,08:00:00,08:30:00,2,2,same,,,,
        t,4,,,,,,,d,08:30:00,08:30:00,
        u,1,,22:00:00,25:00:00,2,1,prior,,,,g
        u,2,east,22:00:00,25:30:00,1,2,,,,,"""
    rules = f"{RULES},phone_number\nsame,1,30,600,,,,,,555 0100\nprior,2,,,1,15:00:00,14,08:00:00,,"
    members = "location_group_id,stop_id\ng,b\ng,d"
    plan = planned(RIDE, feed(tmp_path, rows, booking_rules=rules, location_group_stops=members))
    area, _ = read_flex_feed(written(plan, tmp_path), DAY, 0)
    assert area == timetable_of(plan).service


def test_overlapping_zones_are_written_as_separate_trips_that_offer_the_same_rides(tmp_path):
    zones = layer(geometry=[WEST, box(2500, 8500)], open=["", "09:00-19:00"])
    requests = f"{AT}\na,B,H,08:55\nb,H,B,08:00\nc,D,B,08:00\nd,H,B,10:00\ne,H,K,10:00"
    plan = planned(requests, zones)
    again = planned(requests, written(plan, tmp_path))
    assert len(timetable_of(again).service.trips) == 4
    assert reasons(again) == reasons(plan)
    assert again.riders.pickup_time.tolist() == plan.riders.pickup_time.tolist()


def test_all_formats_include_gtfs_flex_only_if_there_is_a_service(plan, tmp_path):
    plan.save(tmp_path, formats="all")
    assert "gtfs-flex/feed.zip" in json.loads((tmp_path / "summary.json").read_text())["exports"]
    without = line_plan(RIDE)
    without.save(tmp_path, formats="all")
    assert not (tmp_path / "gtfs-flex").exists()
    assert without.zones.empty
    with pytest.raises(drt.InputError, match=r"this plan has none\. Give --service"):
        without.save(tmp_path, formats="gtfs-flex")


def test_a_simulated_day_keeps_the_notice():
    requests = f"{AT},booked_at\na,B,D,08:00,07:40\nb,B,D,09:00,08:55"
    plan = drt.simulate(problem(requests, layer(notice_minutes=[30, 0])))
    assert plan.riders.pickup_time[0] == "08:10:00"
    assert reasons(plan)["b"].startswith("Booked too late")
    assert plan.check() == []
