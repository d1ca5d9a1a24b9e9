"""The output folder."""

import cProfile
import json
import signal
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest

import drt
from drt.model.timetable import Leg, from_shape, to_shape
from drt.planning.plan import timetable_of
from drt.results import metrics, tables
from drt.results.saved import folder
from drt.results.saved.check import check_saved_plan
from tests.towns import LINE_STOPS, ONE_VAN, TRIPS, line_day, line_plan

ATTACK = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def plan():
    requests = f"""request_id,origin_stop,destination_stop,depart_at,passengers,Phone,status
        007,B,D,08:00,2,0123,vip
        {ATTACK},B,C,25:30,20,,"""
    return line_plan(requests, stops=LINE_STOPS.assign(name=ATTACK, zone="Sé"))


def test_a_saved_plan_opens_whole(plan, tmp_path):
    plan.save(tmp_path)
    assert timetable_of(drt.load_plan(tmp_path)) == timetable_of(plan)
    assert check_saved_plan(tmp_path) == ([], [])
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["requests"], summary["served"], summary["distance_km"]) == (2, 1, 6)


def test_a_plan_opens_whatever_the_order_and_the_spacing_of_its_json(plan, tmp_path):
    plan.save(tmp_path)
    path = tmp_path / "plan.json"
    fields = json.loads(path.read_bytes())
    leg = fields["routes"][0]["legs"][0]
    leg["shape"] = [float(step) for step in leg["shape"]]
    path.write_text(json.dumps(fields, indent=1, sort_keys=True), "utf-16")
    assert timetable_of(drt.load_plan(path)) == timetable_of(plan)


def test_users_columns_named_like_parts_of_a_plan_are_stored_as_they_are(tmp_path):
    requests = (
        'request_id,origin_stop,destination_stop,depart_at,routes,shape\na,B,D,08:00,[],"[1]"'
    )
    line_plan(requests).save(tmp_path)
    assert drt.load_plan(tmp_path).riders[["routes", "shape"]].to_numpy().tolist() == [
        ["[]", "[1]"]
    ]


def test_a_leg_keeps_coordinates_too_large_for_32_bits():
    points = np.array([(0.5, 1), (40_000, -3)])
    assert from_shape(Leg(metres=1, shape=to_shape(points)).shape).tolist() == points.tolist()


def test_a_save_builds_the_riders_table_and_their_metrics_once(plan, tmp_path):
    """A profiler counts the calls, since it sees them under whatever name they were imported."""
    with cProfile.Profile() as profile:
        plan.save(tmp_path, formats="all")
    calls = {entry.code: entry.callcount for entry in profile.getstats()}
    assert calls[tables.riders.__code__] == 1
    assert calls[metrics.rider_metrics.__code__] == 1


def test_a_missing_table_is_a_finding_unless_only_the_plan_is_checked(plan, tmp_path):
    plan.save(tmp_path)
    (tmp_path / "visits.csv").unlink()
    assert "visits.csv is missing" in check_saved_plan(tmp_path).broken[0]
    assert check_saved_plan(tmp_path / "plan.json") == ([], [])


def test_the_users_own_columns_come_back(plan, tmp_path):
    plan.save(tmp_path)
    rider = pd.read_csv(tmp_path / "riders.csv", dtype=str).iloc[0]
    assert rider[["request_id", "status", "Phone", "input_status"]].tolist() == [
        "007",
        "served",
        "0123",
        "vip",
    ]
    assert set(gpd.read_file(tmp_path / "plan.gpkg", layer="stops")["zone"]) == {"Sé"}


def test_the_geopackage_has_every_layer(plan, tmp_path):
    plan.save(tmp_path)
    names = pyogrio.list_layers(tmp_path / "plan.gpkg")[:, 0]
    layers = {name: gpd.read_file(tmp_path / "plan.gpkg", layer=name) for name in names}
    sizes = {name: len(layer) for name, layer in layers.items()}
    assert sizes == {
        "routes": 1, "legs": 3, "visits": 4, "stops": 4, "unserved": 1, "rides": 1,
        "street_loads": 2, "layer_styles": 7,
    }  # fmt: skip
    assert layers["legs"].to_crs(3763).length.tolist() == pytest.approx([1000, 2000, 3000], abs=1)
    assert layers["legs"]["load"].tolist() == [0, 2, 0]


def test_a_failure_while_saving_leaves_the_last_plan(plan, tmp_path, monkeypatch):
    plan.save(tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(folder, "write_report", full_disk)
    with pytest.raises(drt.InputError, match="No space left"):
        line_plan("request_id,origin_stop,destination_stop,depart_at\nr,B,C,09:00").save(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def save_another(tmp_path, monkeypatch, mishap):
    """Save a plan of one request, with a mishap as the third file takes its place."""
    another = line_plan("request_id,origin_stop,destination_stop,depart_at\nr,B,C,09:00")
    replace, calls = Path.replace, []

    def troubled(source, target):
        if target.parent == tmp_path:  # The copy of the plan before does not count.
            calls.append(target)
            if len(calls) == 3:
                mishap()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", troubled)
    another.save(tmp_path)


def test_a_file_that_is_locked_brings_back_those_already_replaced(plan, tmp_path, monkeypatch):
    plan.save(tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def locked():
        raise PermissionError(13, "In use")

    with pytest.raises(drt.InputError, match="In use"):
        save_another(tmp_path, monkeypatch, locked)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_ctrl_c_waits_until_all_the_files_are_in_place(plan, tmp_path, monkeypatch):
    plan.save(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        save_another(tmp_path, monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    assert check_saved_plan(tmp_path) == ([], [])
    assert drt.load_plan(tmp_path).riders.request_id.tolist() == ["r"]
    assert {path.name for path in tmp_path.iterdir()} == {*folder.FILES, "previous"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format":2', '"format":3', "format 3.*Upgrade"),
        ('"routes":[', '"routes":', "damaged"),
        ('"vehicle":0', '"vehicle":9', "vehicles do not add up"),
        ('"start":28800.0', '"start":"NaN"', "times do not add up"),
    ],
)
def test_a_newer_or_damaged_plan_is_refused(plan, tmp_path, old, new, message):
    plan.save(tmp_path)
    path = tmp_path / "plan.json"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(drt.InputError, match=message):
        drt.load_plan(path)


def test_saving_beside_the_inputs_does_not_replace_one(tmp_path):
    (fleet := tmp_path / "vehicles.csv").write_text(ONE_VAN)
    plan = drt.solve(line_day(f"{TRIPS}\na,B,D,08:00,08:00", fleet), iterations=1)
    with pytest.raises(drt.InputError, match=r"vehicles.csv: it is an input"):
        plan.save(tmp_path)
    assert fleet.read_text() == ONE_VAN


def test_a_benchmark_plan_has_its_own_units_and_takes_away_an_earlier_map(plan, tmp_path):
    (file := tmp_path / "tiny").write_text(
        "1 2 480 3 90\n0 0 0 0 0 0 1440\n1 3 0 0 1 0 99\n2 3 4 0 -1 0 99"
    )
    solved = drt.solve(drt.read_instance(file), iterations=1)
    assert (solved.riders.ride_minutes[0], solved.vehicles.distance_km[0]) == (4, 12)
    assert solved.legs.crs is None
    plan.save(tmp_path)
    solved.save(tmp_path)
    assert not (tmp_path / "report.html").exists()
