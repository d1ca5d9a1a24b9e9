"""The checker and the outputs under the service rules, on the straight road."""

from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest

import drt
from drt.model.fleet import Break
from drt.planning.plan import timetable_of
from drt.results.checker import violations
from drt.results.saved.check import check_saved_plan
from tests.towns import TRIPS, line_dispatcher, line_plan, trip

RIDES = f"{TRIPS}\na,B,E,10:30,10:30\nb,C,D,10:30,10:40\nc,F,G,12:00,12:00"
LUNCH = "vehicle_id,seats,depot_stop,break_minutes,break_windows\nvan,8,A,30,11:00-11:30"


@pytest.fixture(scope="module")
def plan():
    return line_plan(RIDES, LUNCH, max_work_minutes=60)


def with_requests(day, **changes):
    requests = (replace(one, **changes.get(one.id, {})) for one in day.requests)
    return replace(day, requests=tuple(requests))


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        ({"a": {"needs": ("lift",)}}, "request a needs `lift`, which the vehicle lacks"),
        ({"a": {"required_vehicle": "bus"}}, "request a requires vehicle bus"),
        ({"b": {"private": True}}, "request b is private, but shares"),
        ({"a": {"loads": {"bags": 2}}}, "it carries 2 more bags than it has room for"),
        ({"a": {"journey": "j"}, "b": {"journey": "j"}}, "before a, which comes first"),
    ],
)
def test_the_checker_finds_each_broken_rule_of_a_request(plan, changes, finding):
    assert finding in " ".join(violations(with_requests(timetable_of(plan), **changes)))


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        ({"range_metres": 11_000}, "km more than its range"),
        ({"breaks": (Break(seconds=7200, windows=((39_600, 41_400),)),)}, "no break of 120 min"),
        ({"breaks": (Break(seconds=60, windows=((37_800, 37_900),)),)}, "starts 10:30:00-10:31:40"),
    ],
)
def test_the_checker_finds_each_broken_rule_of_a_vehicle(plan, changes, finding):
    day = timetable_of(plan)
    vehicles = (replace(day.vehicles[0], **changes),)
    assert finding in " ".join(violations(replace(day, vehicles=vehicles)))


def test_the_checker_counts_the_seats_that_fold_away(plan):
    day = with_requests(timetable_of(plan), a={"wheelchairs": 1})
    van = replace(day.vehicles[0], wheelchair_spaces=1, seats_per_wheelchair=6)
    assert violations(replace(day, vehicles=(van,))) == []
    (finding,) = violations(replace(day, vehicles=(replace(van, seats=7),)))
    assert "1 seats short" in finding


def test_the_checker_finds_half_a_journey():
    day = timetable_of(line_plan(f"{TRIPS},passengers\na,B,E,10:30,10:30,1\nb,E,B,12:00,12:00,99"))
    assert violations(with_requests(day, a={"journey": "j"}, b={"journey": "j"})) == [
        "Request a is served, but b of the same journey is not."
    ]


@pytest.mark.parametrize(
    ("edit", "findings"),
    [
        (lambda rows, at: rows.drop(at), ["no break of 30 min", "more than max_work_minutes"]),
        (lambda rows, _: rows.replace({"kind": {"break": "wait"}}), ["no break of 30 min"]),
        (lambda rows, at: rows.replace({"start": {rows.start[at]: "11:29:00"}}), ["no break"]),
        (
            lambda rows, _: rows.replace({"kind": {"stop": "Break"}}),
            ["not empty during its break"],
        ),
    ],
)
def test_an_edited_sheet_must_keep_its_breaks(plan, tmp_path, edit, findings):
    plan.save(tmp_path)
    assert check_saved_plan(tmp_path) == ([], [])
    rows = pd.read_csv(tmp_path / "visits.csv", dtype=str, keep_default_na=False)
    (at,) = rows.index[rows.kind == "break"]
    edit(rows, at).to_csv(tmp_path / "visits.csv", index=False)
    broken = " ".join(check_saved_plan(tmp_path).broken)
    assert [one for one in ("visits.csv, row", *findings) if one not in broken] == []


def test_a_break_is_in_the_layers_the_gpx_file_and_the_timeline(plan, tmp_path):
    plan.save(tmp_path, formats="all")
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="visits").kind.tolist().count("break") == 1
    assert "Break until 11:" in next(tmp_path.glob("gpx/*")).read_text("utf-8")
    legend = drt.plot_timeline(plan).get_legend()
    assert legend.get_texts()[-1].get_text() == "break"


def test_revenue_service_leaves_out_breaks(plan):
    # From 10:30 at B to 12:02:20 at G, by way of E: 5 km.
    minutes = 92 + 1 / 3 - 60 * plan.summary.break_hours[0]
    assert plan.summary.ntd_revenue_hours[0] == pytest.approx(minutes / 60, abs=0.002)
    assert plan.summary.ntd_revenue_miles[0] == pytest.approx(5 / 1.609344, abs=0.001)


def test_revenue_service_leaves_out_a_return_to_the_depot():
    dispatcher = line_dispatcher()
    dispatcher.book(trip("a", "BD", "08:00"))
    dispatcher.advance("10:00")
    dispatcher.book(trip("b", "BD", "11:00"))
    day = dispatcher.finish()
    assert day.summary.ntd_revenue_hours[0] == pytest.approx(2 * 240 / 3600, abs=0.001)
    assert day.summary.ntd_revenue_miles[0] == pytest.approx(4 / 1.609344, abs=0.001)
    assert day.vehicles.revenue_minutes[0] == 184
