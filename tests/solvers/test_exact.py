"""The mixed-integer model, and the default solver held against it."""

from dataclasses import replace

import numpy as np
import pytest

import drt
from tests.engine.days import random_problem
from tests.instances import CORDEAU, published, random_cordeau, read


@pytest.mark.parametrize("seed", range(8))
def test_the_default_solver_finds_the_proven_optimum(tmp_path, seed):
    problem = read(tmp_path, random_cordeau(seed, requests=8, vehicles=2))
    exact = drt.solve(problem, solver="exact", iterations=10**6).summary.iloc[0]
    found = drt.solve(problem, iterations=3000).summary.iloc[0]
    assert exact.optimal
    assert exact.bound == pytest.approx(exact.cost, abs=0.01)
    assert (found.served, found.cost) == (exact.served, pytest.approx(exact.cost, abs=1e-3))


@pytest.mark.parametrize("sharing", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_both_agree_with_shared_visits_several_windows_and_duty(seed, sharing):
    random = np.random.default_rng(seed)
    problem = random_problem(random, 4, traffic=False, windows=2, vehicles=2, sharing=sharing)
    problem = replace(problem, costs=drt.Costs(cost_per_km=100, cost_per_hour=0))
    exact, found = (
        drt.solve(problem, solver=solver, objective="cost", iterations=3000).summary.iloc[0]
        for solver in ("exact", "default")
    )
    assert exact.optimal
    assert (found.served, found.cost) == (exact.served, pytest.approx(exact.cost, abs=0.01))


def test_a_published_optimum_is_proven(data):
    problem = drt.read_instance(published(data, "a2-16"))
    found = drt.solve(problem, solver="exact", iterations=10**6).summary.iloc[0]
    assert (found.optimal, found.cost) == (True, pytest.approx(294.25, abs=0.01))


def test_what_it_cannot_model_is_refused_with_a_remedy(tmp_path):
    in_traffic = random_problem(np.random.default_rng(0), 3, traffic=True, windows=1)
    with pytest.raises(drt.InputError, match=r"traffic.*--traffic none"):
        drt.solve(in_traffic, solver="exact")
    with pytest.raises(drt.InputError, match="100 requests with 5 vehicles"):
        drt.solve(read(tmp_path, random_cordeau(0, 100, 5)), solver="exact")
    with pytest.raises(drt.InputError, match="patience"):
        drt.solve(read(tmp_path, CORDEAU), solver="exact", patience=5)
