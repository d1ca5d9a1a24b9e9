"""The commands, as a user types them."""

import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import drt
from drt.results.saved.folder import FILES
from tests.instances import SARTORI_BURIOL


def test_the_demo_serves_everyone_and_checks(run, tmp_path):
    status, text = run("demo")
    assert (status, text.splitlines()[0]) == (0, "Served    120 of 120 requests")
    assert {path.name for path in (tmp_path / "drt-demo").iterdir()} == set(FILES)
    assert run("check drt-demo") == (0, "The plan keeps every rule.\n")


@pytest.mark.parametrize(
    ("file", "old", "new", "finding"),
    [
        ("plan.json", '"seats":6', '"seats":1', "seats short"),
        ("visits.csv", ",08:0", ",09:0", "visits.csv, row"),
        ("riders.csv", "r001,served", "r001,unserved", "riders.csv, row 2: status"),
    ],
)
def test_check_ends_with_status_1_for_a_tampered_folder(run, tmp_path, file, old, new, finding):
    run("plan scenario.toml --iterations 10 --out out")
    path = tmp_path / "out" / file
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    status, text = run("check out")
    assert status == 1
    assert finding in text


def test_bad_input_ends_with_status_2_and_leaves_earlier_outputs(run, tmp_path):
    run("plan scenario.toml --iterations 10 --out out")
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    with (tmp_path / "requests.csv").open("a") as file:
        file.write("late,1,2,8 o'clock,,1,0\n")
    status, text = run("plan scenario.toml --out out")
    assert status == 2
    assert "requests.csv, row 122: depart_at" in text
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_an_export_that_is_an_input_is_not_removed_with_its_plan(run, tmp_path):
    run("plan scenario.toml --iterations 10 --format geojson --out out")
    status, text = run("plan scenario.toml --stops out/geojson/stops.geojson --out out")
    assert (status, "it is an input" in text) == (2, True)
    assert (tmp_path / "out/geojson/stops.geojson").exists()


def test_a_file_whose_layer_is_an_input_is_not_replaced(run, tmp_path):
    (tmp_path / "city.gpkg").touch()
    told = run("route --roads roads.osm.pbf --trips city.gpkg#trips --out city.gpkg")[1]
    assert "city.gpkg: it is an input" in told


@pytest.mark.parametrize(("command", "key"), [("plan", "delays"), ("simulate", "patience")])
def test_a_setting_for_another_command_gets_a_note(run, tmp_path, command, key):
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(f"delays = 0.1\npatience = 5\n{scenario.read_text()}")
    run(f"{command} scenario.toml --iterations 1 --out out")
    assert f"These settings have no effect here: {key}." in drt.load_plan("out").notes


MATRIX = "matrix --roads roads.osm.pbf --vehicle taxi --stops stops.csv --start 07:00"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("plan --out out", "--roads is missing"),
        ("plan scenario.toml", "--out is missing"),
        ("plan nothing.toml --out out", "nothing.toml"),
        ("plan scenario.toml --fleet nothing.csv --out out", "nothing.csv"),
        ("plan scenario.toml --vehicle tram --out out", "car, taxi, bus"),
        ("plan scenario.toml --traffic sunday --out out", "a file, weekday, rural or none"),
        ("plan scenario.toml --out fleet.csv", "cannot be written"),
        ("check .", "made by drt plan"),
        (f"{MATRIX} --end 06:00 --out m.npz", "before start"),
        (f"{MATRIX} --end 08:00 --step 0 --out m.npz", "step is 0"),
        (f"{MATRIX} --end 08:00 --max-snap-metres -1 --out m.npz", "Invalid value for"),
        (f"{MATRIX} --end 08:00 --out m.xlsx", ".npz or .csv or .parquet"),
        (f"{MATRIX} --end 08:00 --out stops.csv", "it is an input"),
    ],
)
def test_mistakes_are_explained(run, command, message):
    status, text = run(command)
    assert status == 2
    assert message in text


def test_a_matrix_is_the_same_in_each_format(run):
    for suffix in ("npz", "csv", "parquet"):
        assert run(f"{MATRIX} --end 07:40 --step 15 --out m.{suffix}")[0] == 0
    ids = pd.read_csv("stops.csv", dtype=str)["stop_id"].tolist()
    with np.load("m.npz") as arrays:
        assert arrays["stop_ids"].tolist() == ids
        assert arrays["departures"].tolist() == [25_200, 26_100, 27_000, 27_600]
        for table in (
            pd.read_csv("m.csv", dtype={"from_stop": str, "to_stop": str}),
            pd.read_parquet("m.parquet"),
        ):
            assert table.iloc[4 * len(ids) + 9, :3].tolist() == [ids[1], ids[2], "07:15:00"]
            for name in ("seconds", "metres"):
                assert arrays[name].shape == (len(ids), len(ids), 4)
                assert table[name].to_numpy() == pytest.approx(arrays[name].ravel(), abs=0.06)


def test_trips_are_routed_and_calibrated_on(run):
    points = pd.read_csv("stops.csv")[["lat", "lon"]]
    trips = points.add_prefix("origin_").join(
        points[::-1].reset_index(drop=True).add_prefix("destination_")
    )
    trips.assign(departure="08:00", trip="007").to_csv("trips.csv", index=False)
    for out in ("routed.csv", "routed.gpkg"):
        assert run(f"route --roads roads.osm.pbf --trips trips.csv --out {out}")[0] == 0
    layer, table = gpd.read_file("routed.gpkg"), pd.read_csv("routed.csv")
    assert layer.to_crs(3067).length.to_numpy() == pytest.approx(table["predicted_metres"], abs=2)
    assert set(layer["trip"]) == {"007"}

    table.assign(seconds=1.5 * table["predicted_seconds"] + 0.01).to_csv("seen.csv", index=False)
    status, text = run("calibrate --roads roads.osm.pbf --trips seen.csv --out fitted.csv")
    assert status == 0
    assert "cross-validated  median error 0." in text
    run("route --roads roads.osm.pbf --traffic fitted.csv --trips trips.csv --out again.csv")
    again = pd.read_csv("again.csv")["predicted_seconds"].to_numpy()
    assert again == pytest.approx(1.5 * table["predicted_seconds"], rel=0.02)


def test_help_imports_nothing_heavy():
    probe = "import sys, drt.cli.app; print(*{'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == ""


def test_every_public_name_can_be_imported():
    assert [getattr(drt, name).__name__ for name in drt.__all__] == drt.__all__


def test_a_benchmark_file_is_solved_saved_and_checked(run, tmp_path):
    (tmp_path / "line.dat").write_text(SARTORI_BURIOL, encoding="utf-8")
    assert run("solve line.dat --iterations 100 --out first")[0] == 0
    assert (tmp_path / "first/solution.txt").read_text(encoding="utf-8") == "Route 1 : 1 2 3 4\n"
    assert run("solve line.dat --warm-start first --patience 10 --out second")[0] == 0
    assert run("check second") == (0, "The plan keeps every rule.\n")
    status, text = run("solve requests.csv --out third")
    assert (status, "requests.csv: its first lines are of no known format" in text) == (2, True)


def test_a_scenario_sets_each_solvers_parameters(run, tmp_path):
    with (tmp_path / "scenario.toml").open("a") as file:
        file.write("[parameters.grasp]\nalphas = [0.25]\n[parameters.agents]\npopulation = 9\n")
    assert run("plan scenario.toml --solver grasp --iterations 2 --out out")[0] == 0
    assert drt.load_plan(tmp_path / "out").summary.alpha[0] == 0.25
