"""The default solver on a real Dask scheduler and workers, on loopback."""

import pandas as pd
import pytest

import drt
from drt.inputs import departures
from drt.solvers.budget import Budget
from tests.instances import CORDEAU, read
from tests.towns import HELSINKI


@pytest.mark.parametrize("indexed", [False, True])
def test_losing_a_worker_midway_leaves_the_plan_as_it_is_locally(cluster, monkeypatch, indexed):
    address, workers = cluster
    if indexed:
        monkeypatch.setattr(departures, "_MOST_MATRIX_BYTES", 0)
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi")
    tables = {name: HELSINKI / f"{name}.csv" for name in ("requests", "fleet", "stops")}
    problem = drt.build_problem(roads, **tables)
    local = drt.solve(problem, iterations=4000, seed=3)

    def charge_and_kill(budget, *given, charge=Budget.charge, **named):
        charge(budget, *given, **named)
        if budget.done > 1000:
            workers[0].kill()

    monkeypatch.setattr(Budget, "charge", charge_and_kill)
    remote = drt.solve(problem, iterations=4000, seed=3, scheduler=address)
    assert workers[0].poll() is not None
    pd.testing.assert_frame_equal(remote.riders, local.riders)
    assert remote.summary.iterations[0] == 4000


def test_a_solver_that_runs_on_one_machine_refuses_a_scheduler(tmp_path):
    with pytest.raises(drt.InputError, match="savings runs on one machine"):
        drt.solve(read(tmp_path, CORDEAU), solver="savings", scheduler="tcp://127.0.0.1:1")
