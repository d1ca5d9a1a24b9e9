"""Studies on this machine."""

import json
import signal
import subprocess
import sys
import threading

import pandas as pd
import psutil
import pytest
from matplotlib.figure import Figure

import drt
from drt.studies import sweep
from drt.studies.matrix_groups import group_by_matrix
from drt.studies.run_settings import contents_of
from tests.studies.studies import FILES, GENERATED, SWEEP, repeatable, wait_for_runs
from tests.towns import HELSINKI

BOOKED = FILES | {"requests": HELSINKI / "requests.csv", "iterations": 100}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return drt.study({"scenario": GENERATED, "vary": SWEEP}, out=tmp_path_factory.mktemp("whole"))


def test_the_command_writes_a_row_for_each_combination_and_figures(run, tmp_path):
    (tmp_path / "study.toml").write_text("""
        scenario = "scenario.toml"
        [vary]
        vehicles = [1, 12]
        iterations = [50]
        solver = ["savings", "fastest"]
        rules.window_minutes = [2, 10]
    """)
    status, text = run("study study.toml --out out")
    table = pd.read_csv(tmp_path / "out/results.csv")
    assert (status, text.splitlines()[0]) == (0, "4 of 8 runs are done.")
    assert "4 failed: There is no solver 'fastest'" in text
    assert table.vehicles.tolist() == [1] * 4 + [12] * 4
    assert table.status.tolist() == ["done", "done", "failed", "failed"] * 2
    assert table.served[0] < table.served[1] < table.served[5]
    assert (tmp_path / "out/served_share.png").read_bytes().startswith(b"\x89PNG")
    assert "built-in weekday profile" in (tmp_path / "out/notes.txt").read_text()


def test_a_row_is_what_planning_it_alone_gives_and_inputs_count_by_their_contents(tmp_path):
    fleet = pd.read_csv(FILES["fleet"])
    roads = drt.load_roads(FILES["roads"], vehicle="taxi")
    for seats in (1, 2):
        fleet.assign(seats=seats).to_csv(file := tmp_path / "fleet.csv", index=False)
        table = drt.study(
            {"scenario": BOOKED | {"fleet": file}, "vary": {"seed": [5]}}, out=tmp_path
        )
        problem = drt.build_problem(
            roads, requests=BOOKED["requests"], fleet=file, stops=FILES["stops"]
        )
        alone = repeatable(drt.solve(problem, iterations=100, seed=5).summary)
        assert table[alone.columns].equals(alone)


def test_a_row_does_not_depend_on_the_other_rows(tmp_path):
    days = {"hours": ["07:00-08:00", "07:00-11:00"], "demand": [12, 25], "seed": [1]}
    scenario = GENERATED | {"rules": drt.Rules(sharing=False), "iterations": 200}
    vary = days | {"mode": ["planned", "online"], "window_minutes": [10]}
    among = drt.study({"scenario": scenario, "vary": vary}, out=tmp_path / "among")
    few = vary | {"hours": days["hours"][:1], "demand": [12]}
    alone = drt.study({"scenario": scenario, "vary": few}, out=tmp_path / "alone")
    assert repeatable(among).head(2).equals(repeatable(alone))
    assert (among.pooled_share == 0).all()
    assert alone.iterations_per_round[1] == 17


def test_hours_after_midnight_select_the_requests_of_the_night(tmp_path):
    fleet = pd.read_csv(FILES["fleet"]).assign(shift_start="22:00", shift_end="04:00")
    times = {"depart_at": ["23:00", "01:30", "26:00"], "arrive_by": ""}
    fleet.to_csv(tmp_path / "fleet.csv", index=False)
    pd.read_csv(BOOKED["requests"]).head(3).assign(**times).to_csv(
        tmp_path / "night.csv", index=False
    )
    scenario = BOOKED | {"fleet": tmp_path / "fleet.csv", "requests": tmp_path / "night.csv"}
    vary = {"hours": ["01:00-03:00", "12:00-13:00"]}
    table = drt.study({"scenario": scenario, "vary": vary}, out=tmp_path)
    assert (table.requests[0], "has no request" in table.error[1]) == (2, True)


def test_files_that_no_study_wrote_are_not_replaced(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(drt.InputError, match=r"notes.txt: it is not from a study"):
        drt.study({"scenario": GENERATED}, out=tmp_path)


def test_an_edit_that_a_gis_still_holds_open_counts_as_a_change(tmp_path):
    (layer := tmp_path / "zones.gpkg").touch()
    before = contents_of(f"{layer}#blocks")
    (tmp_path / "zones.gpkg-wal").write_text("edit")
    assert contents_of(f"{layer}#blocks") != before


def test_seats_traffic_and_parts_of_a_file_of_requests_vary(tmp_path):
    vary = {"hours": ["07:00-08:00", "07:00-11:00"], "seats": [1, 6], "actual_traffic": ["none"]}
    table = drt.study({"scenario": BOOKED, "vary": vary}, out=tmp_path)
    wanted = pd.read_csv(BOOKED["requests"]).fillna("").eval("depart_at + arrive_by")
    assert table.requests.tolist() == [(wanted < "08:00").sum()] * 2 + [120] * 2
    assert table.served[2] < table.served[3]
    assert table.on_time_share.notna().all()
    table = drt.study({"scenario": BOOKED, "vary": {"demand": [10, 500]}}, out=tmp_path)
    assert (table.requests[0], table.status[1]) == (10, "failed")
    assert "requests.csv has 120 such requests" in table.error[1]


def test_one_matrix_serves_every_planned_day_on_the_same_stops(tmp_path, monkeypatch, cache_folder):
    groups = []
    monkeypatch.setattr(
        sweep, "group_by_matrix", lambda *given: groups.append(group_by_matrix(*given)) or groups[0]
    )
    vary = {"mode": ["planned", "online"], "demand": [10, 20], "seed": [1, 2]}
    scenario = BOOKED | {"iterations": 2, "traffic": "none"}
    table = drt.study({"scenario": scenario, "vary": vary}, out=tmp_path)
    assert table.requests.tolist() == [10, 10, 20, 20] * 2
    assert [len(jobs) for jobs in groups[0].values()] == [4, 4]
    assert len(list(cache_folder.glob("matrix-*"))) == 1


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_a_study_that_is_stopped_resumes_where_it_was(tmp_path, whole, blow):
    source = {"scenario": GENERATED, "vary": SWEEP}
    code = "import drt, json, sys; drt.study(json.loads(sys.argv[1]), out=sys.argv[2])"
    command = [sys.executable, "-c", code, json.dumps(source, default=str), tmp_path]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as study:
        wait_for_runs(tmp_path, 2)
        for process in [parent := psutil.Process(study.pid), *parent.children(recursive=True)]:
            process.send_signal(blow)
    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/[0-9a-f]*.json")}
    assert len(before) < len(whole)
    if blow == signal.SIGINT:
        assert set(pd.read_csv(tmp_path / "results.csv").status) == {"done", "pending"}
    assert repeatable(drt.study(source, out=tmp_path)).equals(repeatable(whole))
    assert before == {path: path.stat().st_mtime_ns for path in before}


def test_a_process_that_dies_fails_only_its_own_run_which_is_then_tried_again(tmp_path, whole):
    def kill_the_worker():
        wait_for_runs(tmp_path, 1)
        for child in psutil.Process().children():
            if "popen_loky" in " ".join(child.cmdline()):
                child.kill()

    source = {"scenario": GENERATED, "vary": SWEEP}
    (killer := threading.Thread(target=kill_the_worker)).start()
    table = drt.study(source, out=tmp_path, workers=1)
    killer.join()
    assert table.query("status != 'done'").error.str[:22].tolist() == ["Its process was killed"]
    assert repeatable(drt.study(source, out=tmp_path)).equals(repeatable(whole))


def test_a_figure_has_the_mean_and_every_seed(whole):
    ax = drt.plot_study(whole, "served", ax=Figure().subplots())
    dots, means = ax.lines[:2]
    planned = whole.query("mode == 'planned'")
    assert (means.get_label(), ax.get_xlabel()) == ("mode planned", "Vehicles")
    assert list(dots.get_ydata()) == planned.served.tolist()
    assert list(means.get_ydata()) == planned.groupby("vehicles").served.mean().tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[vary]\nseed = [1]", "study.toml: It needs a table [scenario]"),
        ("scenario = 'scenario.toml'\nseed = [1]", "seed is no part of a study"),
        ("scenario = 'scenario.toml'\n[vary]\nvehicle_s = [1]", "Did you mean vehicles?"),
        ("scenario = 'scenario.toml'\n[vary]\nseed = 1", "seed is 1. Give a list"),
        ("scenario = 'scenario.toml'\n[vary]\nseed = [1, 1]", "has 1 twice"),
        ("scenario = 'scenario.toml'\n[vary]\nvehicles = [0]", "vehicles is 0"),
        ("scenario = 'scenario.toml'\n[vary]\ndivert = [true, false]", "divert changes no run"),
        ("scenario = 'scenario.toml'\n[vary]\nparameters.grasp.period = [1, 2]", "changes no run"),
        ("scenario = 'scenario.toml'\n[vary]\nparameters.grsp.x = [1]", "no solver 'grsp'"),
        ("scenario = 'scenario.toml'\n[vary]\ntime_limit = [1]\niterations = [1]", "same thing"),
        ("[scenario]\ndemand = 500", "Write [demand], and count = 500"),
        ("[scenario]\nroad = 'roads.osm.pbf'", "Did you mean roads?"),
        ("scenario = 'scenario.toml'\n[vary]\nfleet = ['vans.csv']", "vans.csv: No such file"),
    ],
)
def test_a_faulty_study_is_refused_before_anything_is_written(run, tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    status, told = run("study study.toml --out out")
    assert (status, message in told, (tmp_path / "out").exists()) == (2, True, False), told
