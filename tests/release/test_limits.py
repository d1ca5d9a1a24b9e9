"""Each limit admits what its message says, and refuses the next value before any long work."""

import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

import drt
from drt.studies.design import combinations
from drt.studies.run_settings import RunSettings
from drt_base import memory
from drt_base.threads import thread_count
from tests.inputs.test_vroom import changed
from tests.instances import CORDEAU, LI_LIM, random_cordeau, read
from tests.towns import LINE_STOPS, TRIPS, line_dispatcher, line_problem, line_road

ONE_TRIP = f"{TRIPS}\na,B,D,08:00,08:10"


def matrix(step_minutes):
    return drt.travel_matrix(
        line_road(), LINE_STOPS, start="08:00", end="08:01", step_minutes=step_minutes
    )


@pytest.mark.parametrize("step", [0.016, 0, -1, float("nan"), float("inf")])
def test_a_step_that_is_out_of_range_is_told_the_smallest(step):
    with pytest.raises(drt.InputError, match=r"smallest is one second, or 0\.0167 minutes"):
        matrix(step)


@pytest.mark.parametrize("step", [0.0167, 1 / 60])
def test_the_smallest_step_is_one_second(step):
    found = matrix(step)
    assert (len(found.departures), "rounded" in str(found.notes)) == (61, False)


def test_a_step_between_whole_seconds_is_rounded_with_a_note():
    assert "The step of 0.11 minutes is rounded to 7 s." in matrix(0.11).notes


def leave_free(monkeypatch, size):
    monkeypatch.setattr(memory.psutil, "virtual_memory", lambda: SimpleNamespace(available=size))


def test_memory_may_be_used_up_to_what_is_free(monkeypatch):
    leave_free(monkeypatch, 20_000_000)
    memory.require_memory(20_000_000, "It", "Use less.")
    with pytest.raises(drt.InputError, match=r"^It needs 1\.5 GB .* 20 MB are free\. Use less\.$"):
        memory.require_memory(1.5e9, "It", "Use less.")


@pytest.mark.parametrize(
    ("work", "remedy"),
    [
        (lambda _: matrix(1), "a longer step between departures"),
        (lambda _: line_problem(ONE_TRIP), "split the day"),
        (lambda _: line_dispatcher(), "split the day"),
        (lambda folder: read(folder, CORDEAU), "fewer nodes"),
        (lambda folder: read(folder, changed({})), "2 shipments.*Split them"),
    ],
)
def test_a_lack_of_memory_names_a_remedy_that_applies(monkeypatch, tmp_path, work, remedy):
    leave_free(monkeypatch, 100)
    monkeypatch.delattr("network.search.all_pairs.run_in_threads")  # No search may start.
    with pytest.raises(drt.InputError, match=remedy):
        work(tmp_path)


@pytest.mark.parametrize("solver", ["agents", "granular-tabu"])
def test_a_table_of_requests_by_vehicles_must_fit_in_memory(monkeypatch, tmp_path, solver):
    problem = read(tmp_path, CORDEAU)
    leave_free(monkeypatch, 10)
    with pytest.raises(drt.InputError, match="Use fewer vehicles"):
        drt.solve(problem, solver=solver, iterations=1)


@pytest.mark.skipif(sys.platform != "linux", reason="These limits are Linux's")
def test_a_containers_limit_and_a_limit_on_address_space_count(monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", [limit := tmp_path / "memory.max"])
    limit.write_text("max\n")
    memory.require_memory(1e6, "It", "")
    limit.write_text("1000000\n")
    with pytest.raises(drt.InputError, match="0 MB are free"):
        memory.require_memory(1e6, "It", "")

    program = (
        "import resource, psutil; from drt_base.memory import require_memory;"
        "used = psutil.Process().memory_info().vms;"
        "resource.setrlimit(resource.RLIMIT_AS, (used + 10**7, used + 10**7));"
        "require_memory(2e7, 'It', '')"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert b"It needs 20 MB of memory" in done.stderr


def test_threads_are_whole_and_no_more_than_can_be_of_use():
    assert thread_count(64) == 64
    assert thread_count(10**6) == max(64, thread_count(None))
    for threads in (0, 1.5):
        with pytest.raises(drt.InputError, match="Give 1 or more as a whole number"):
            thread_count(threads)


def with_vehicles(problem, count):
    fleet = (replace(problem.vehicles[0], id=str(number)) for number in range(count))
    return replace(problem, vehicles=tuple(fleet))


class ModelStartedError(Exception):
    """The exact solver has accepted a problem."""


@pytest.mark.parametrize(
    ("requests", "vehicles", "message"),
    [(50, 6, "requests² at 15,000 or less"), (1, 1000, "Give 1,000 or fewer")],
)
def test_the_exact_solver_takes_the_largest_size_that_it_names(
    monkeypatch, tmp_path, requests, vehicles, message
):
    def start_model(_):
        raise ModelStartedError

    monkeypatch.setattr("drt.solvers.exact.search.Model", start_model)
    problem = read(tmp_path, random_cordeau(0, requests, 1))
    with pytest.raises(ModelStartedError):
        drt.solve(with_vehicles(problem, vehicles), solver="exact")
    with pytest.raises(drt.InputError, match=message):
        drt.solve(with_vehicles(problem, vehicles + 1), solver="exact")


@pytest.mark.parametrize(
    ("solver", "name", "most"),
    [("node-ranking", "dropoff_orders", 10**18), ("granular-tabu", "tenure", 10**9)],
)
def test_a_parameter_is_no_larger_than_compiled_code_can_hold(tmp_path, solver, name, most):
    problem = read(tmp_path, CORDEAU)
    plan = drt.solve(problem, solver=solver, parameters={name: most}, iterations=5)
    assert plan.summary.served[0] == 2
    with pytest.raises(drt.InputError, match=f"less than or equal to {most}"):
        drt.solve(problem, solver=solver, parameters={name: most + 1})


def test_a_benchmark_files_numbers_are_below_a_billion(tmp_path):
    largest = read(tmp_path, LI_LIM.replace("5\t200", "999999999\t999999999"))
    assert drt.solve(largest, iterations=5).summary.served[0] == 2
    with pytest.raises(drt.InputError, match=r"line 1: 1e9 is out of .* below 1,000,000,000"):
        read(tmp_path, LI_LIM.replace("5\t200", "5\t1e9"))


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("visit_seconds", 10**9),
        ("passenger_seconds", 10**9),
        ("window_minutes", 1e100),
        ("ride_factor", 1e100),
        ("ride_extra_minutes", 1e100),
    ],
)
def test_a_rule_at_its_largest_still_gives_a_legal_plan(name, most):
    requests = "request_id,origin_stop,destination_stop,depart_at\na,B,D,08:00"
    assert drt.solve(line_problem(requests, **{name: most}), iterations=5).check() == []
    with pytest.raises(drt.InputError, match=name):
        drt.Rules(**{name: 2 * most})


def test_a_price_is_small_enough_for_sums_of_it_to_stay_finite():
    problem = line_problem(ONE_TRIP, costs=drt.Costs(cost_per_km=1e100))
    assert drt.solve(problem, iterations=5).summary.served[0] == 1
    with pytest.raises(drt.InputError, match=r"cost_per_km: .*at most 1e\+100"):
        drt.Costs(cost_per_km=1e101)


def test_a_study_has_at_most_100_000_runs():
    assert len(combinations({"scenario": {}, "vary": {"seed": range(100_000)}})) == 100_000
    for count in (100_001, 10**12):  # The longer list must not be gone through.
        with pytest.raises(drt.InputError, match=f"makes {count:,} runs, of 100,000 at most"):
            combinations({"scenario": {}, "vary": {"seed": range(count)}})


@pytest.mark.parametrize(("name", "most"), [("vehicles", 500_000), ("seats", 10**9)])
def test_a_studys_fleet_is_checked_before_any_run(name, most):
    assert getattr(RunSettings(**{name: most}), name) == most
    with pytest.raises(drt.InputError, match=f"{name} is .* less than or equal to {most}"):
        RunSettings(**{name: most + 1})
