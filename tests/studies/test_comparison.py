"""Plans side by side. On the line road, stops A to K are a kilometre apart."""

import shutil
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import matplotlib.pyplot as plt
import pandas as pd
import pytest
import shapely
from matplotlib.text import Text

import drt
from drt.model.service_area import ServiceArea, Zone
from drt.model.transit import Connection, Feeder, TransitTrip
from drt.planning.plan import Plan, timetable_of
from tests.towns import ONE_VAN, TRIPS, TWO_VANS, line_day, line_plan, line_problem, point

# One van cannot serve both a and b. It takes a, which is nearer.
REQUESTS = f"{TRIPS}\na,B,D,08:00,08:02\nb,J,H,08:00,08:02\nc,B,C,25:10,25:20"
FORMAT_1 = Path(__file__).parents[1] / "release" / "format-1"


def strips(**spans):
    """Zones across the road, each from and to so many metres east."""
    boxes = [shapely.box(*point(west, -500), *point(east, 500)) for west, east in spans.values()]
    return gpd.GeoDataFrame({"zone_id": list(spans)}, geometry=boxes, crs=4326)


@pytest.fixture(scope="module")
def plans():
    return {"one": line_plan(REQUESTS, ONE_VAN), "two": line_plan(REQUESTS, TWO_VANS)}


@pytest.fixture(scope="module")
def comparison(plans):
    return drt.compare(plans, zones=strips(west=(0, 4000), middle=(4000, 6000), east=(6000, 9500)))


def test_each_plan_is_a_column_of_its_own_indicators(comparison, plans):
    assert comparison.indicators.loc["served"].to_dict() == {"one": 2, "two": 3}
    assert comparison.indicators.loc["cost", "two"] == plans["two"].summary["cost"].item()
    assert not any("requests of" in note for note in comparison.notes)


def test_an_indicator_that_one_plan_lacks_is_blank_for_it(plans):
    result = drt.compare([plans["one"], drt.simulate(line_problem(REQUESTS))])
    assert result.indicators.loc["on_time_share"].isna().tolist() == [True, False]
    assert "planned in advance (plan 1); dispatched as calls came (plan 2)" in str(result)


def test_every_plan_has_the_hours_of_them_all_also_past_midnight(plans):
    early = line_plan(f"{TRIPS}\na,B,D,06:30,06:40")
    hours = drt.compare({"early": early, "one": plans["one"]}).hours
    served = hours.pivot(index="hour_h", columns="plan", values="served")
    assert served.index.tolist() == list(range(6, 26))
    assert served.loc[[6, 8, 25]].to_dict("list") == {"early": [1, 0, 0], "one": [0, 1, 1]}
    assert hours.query("plan == 'one' and hour_h == 8")["served_share"].item() == 0.5


def test_a_request_counts_in_the_zone_where_it_starts(comparison):
    zones = comparison.zones.set_index(["plan", "zone_id"])
    assert zones["requests"].tolist() == [2, 0, 1] * 2
    assert zones["served"].tolist() == [2, 0, 0, 2, 0, 1]
    assert zones["served_share"].isna().tolist() == [False, True, False] * 2
    costs = zones["operating_cost"].groupby("plan").sum().tolist()
    assert costs == pytest.approx(comparison.indicators.loc["operating_cost"].tolist(), abs=0.02)


def test_a_border_counts_once_an_overlap_twice_and_the_rest_is_not_lost(plans):
    tiled = drt.compare(plans, zones=strips(left=(0, 1000), right=(1000, 2000)))
    assert tiled.zones["zone_id"].tolist()[:3] == ["left", "right", "(no zone)"]
    assert tiled.zones["requests"].tolist()[:3] == [2, 0, 1]
    assert "start in no zone, or have no valid origin: 1 of one, 1 of two" in str(tiled)
    nested = drt.compare(plans, zones=strips(all=(0, 9500), west=(0, 2000)))
    assert nested.zones["requests"].tolist()[:2] == [3, 2]
    assert "overlap" in str(nested)
    assert "overlap" not in str(tiled)


def test_without_zones_a_grid_holds_every_request(plans):
    result = drt.compare(plans)
    assert result.zones.groupby("plan")["requests"].sum().tolist() == [3, 3]
    assert result.zones.geometry.notna().all()
    assert "The zones are squares of" in str(result)


def test_the_plans_own_zones_come_before_a_grid_and_each_version_is_kept(plans):
    def with_zones(**spans):
        shapes = strips(**spans).itertuples(index=False)
        zones = (Zone(id=name, polygons=((tuple(box.exterior.coords),),)) for name, box in shapes)
        service = ServiceArea(zones=tuple(zones), trips=())
        return Plan(replace(timetable_of(plans["one"]), service=service))

    zoned = {
        "small": with_zones(core=(0, 4000), far=(6000, 9500)),
        "large": with_zones(core=(0, 5000), far=(6000, 9500)),
    }
    zones = drt.compare({"free": plans["one"], **zoned}).zones.query("plan == 'free'")
    assert zones["zone_id"].tolist() == ["core (small)", "core (large)", "far"]
    assert zones["requests"].tolist() == [2, 2, 1]


def test_only_a_plan_with_fixed_lines_has_their_time_and_a_feeder_is_the_same_request(plans):
    day = timetable_of(plans["one"])
    first, *others = day.requests
    way = Connection(departure=first.wanted, arrival=first.wanted + 600)
    feeder = Feeder(to_station=False, connection=way)
    ends = {"origin": point(1000), "destination": point(3000)}
    trip = TransitTrip(**ends, wanted=first.wanted, by_lines=way, feeder=feeder)
    from_station = replace(first, origin=others[0].origin, transit=trip)
    fed = Plan(replace(day, requests=(from_station, *others)))
    result = drt.compare([plans["one"], fed], zones=strips(west=(0, 4000), east=(6000, 9500)))
    assert result.zones["transit_minutes_p50"].fillna(-1).tolist() == [-1, -1, 10, -1]
    assert not any("requests of" in note for note in result.notes)


def test_other_requests_are_counted_in_a_note(plans):
    other = line_plan(f"{TRIPS}\na,B,D,08:01,08:02\nb,J,G,08:00,08:02\nd,B,C,09:00,09:10")
    result = drt.compare({"one": plans["one"], "new": other})
    assert "1 only in one, 1 only in new, 2 with another place, time or party" in result.notes[0]


def test_riders_who_walk_to_a_stop_make_the_same_requests_as_those_fetched_at_the_door():
    (lon, lat), (end_lon, end_lat) = point(1200), point(4900)
    requests = (
        "request_id,origin_lat,origin_lon,destination_lat,destination_lon,depart_at\n"
        f"a,{lat},{lon},{end_lat},{end_lon},08:00"
    )
    both = [line_plan(requests), line_plan(requests, max_walk_metres=300)]
    result = drt.compare(both, zones=strips(stop=(900, 1100), door=(1100, 1300)))
    assert result.zones["requests"].tolist() == [0, 1, 0, 1]
    assert not any("requests of" in note for note in result.notes)


def test_plans_that_serve_nobody_are_compared_and_drawn(tmp_path):
    days = [line_day(f"{TRIPS}\na,B,nowhere,08:00,08:10", skip_invalid=True), line_day(TRIPS)]
    result = drt.compare([drt.solve(day, iterations=10) for day in days])
    result.save(tmp_path)
    assert result.zones["requests"].tolist() == [1, 0]


def test_the_layer_has_a_feature_for_each_zone_with_the_change_from_the_first(comparison, tmp_path):
    comparison.save(tmp_path)
    layer = gpd.read_file(tmp_path / "comparison.gpkg").set_index("zone_id")
    assert layer.loc["east", ["served:one", "served:two", "served_change:two"]].tolist() == [
        0,
        1,
        1,
    ]
    assert layer.geometry["east"].contains(shapely.Point(point(9000)))
    saved = pd.read_csv(tmp_path / "by-indicator.csv", index_col="indicator")
    pd.testing.assert_frame_equal(saved, comparison.indicators)


def test_the_figure_speaks_in_words_and_takes_any_name(plans):
    figure = drt.compare({"$^$": plans["one"], "_b": plans["two"]}).plot()
    figure.canvas.draw()
    texts = {text.get_text() for text in figure.findobj(Text)}
    plt.close(figure)
    assert {"Median wait, minutes", "Time of day", "66.7%"} <= texts
    assert {text for text in texts if "_" in text} == {"_b"}


def test_the_command_compares_plans_of_format_1_and_tells_like_names_apart(run):
    shutil.copytree(FORMAT_1 / "planned", "old/day")
    shutil.copytree(FORMAT_1 / "dispatched", "new/day")
    status, told = run("compare old/day new/day/plan.json --out both")
    assert status == 0, told
    table = pd.read_csv("both/by-indicator.csv", index_col="indicator")
    assert table.columns.tolist() == ["old/day", "new/day"]
    assert table.loc["served", "old/day"] == drt.load_plan("old/day").summary["served"].item()
    assert Path("both/comparison.txt").read_text("utf-8") in told


def test_the_zones_are_never_overwritten(plans, tmp_path):
    strips(all=(0, 9500)).to_file(file := tmp_path / "comparison.gpkg")
    with pytest.raises(drt.InputError, match="it is an input"):
        drt.compare(plans, zones=file).save(tmp_path)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("one-folder", "needs two plans or more"),
        (["same", "same"], "Two plans are called same"),
        (["nowhere", "else"], "Give a folder made by drt plan"),
        ({"a": 1, "b": 2}, "Give a plan, or a plan's folder"),
    ],
)
def test_faulty_plans_are_refused(given, message):
    with pytest.raises(drt.InputError, match=message):
        drt.compare(given)


def test_faulty_zones_are_refused_with_their_row(plans):
    zones = strips(a=(0, 1), b=(1, 2))
    with pytest.raises(drt.InputError, match="row 2: zone_id 'a' is in row 1 too"):
        drt.compare(plans, zones=zones.assign(zone_id="a"))
    with pytest.raises(
        drt.InputError, match=r"row 1: it is a LineString\. Give a layer of polygons"
    ):
        drt.compare(plans, zones=zones.set_geometry(zones.boundary))
