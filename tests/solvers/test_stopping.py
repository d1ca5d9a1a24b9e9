"""Limits, Ctrl-C and warm starts."""

import signal
from dataclasses import replace

import pytest

import drt
from drt.solvers.budget import Budget
from drt.solvers.registry import SOLVERS
from tests.instances import CORDEAU, LI_LIM, random_cordeau, read


@pytest.fixture
def problem(tmp_path):
    return read(tmp_path, random_cordeau(1, requests=40, vehicles=8, hours=4))


@pytest.mark.parametrize("iterations", [0, 1, 7, 999, 40_001])
def test_exactly_so_many_iterations_are_made(problem, iterations):
    assert drt.solve(problem, iterations=iterations).summary.iterations[0] == iterations


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"patience": 0}])
def test_with_no_budget_the_first_plan_is_returned(problem, limit):
    found = drt.solve(problem, **limit).summary.iloc[0]
    assert (found.served, found.iterations) == (40, 0)


def test_a_time_limit_is_used_up(problem):
    assert drt.solve(problem, time_limit=0.3).summary.solve_seconds[0] >= 0.3


def test_with_no_limit_a_larger_problem_gets_longer(tmp_path):
    usual = SOLVERS["default"].usual_seconds
    assert drt.solve(read(tmp_path, CORDEAU)).summary.solve_seconds[0] >= round(usual(2), 2)
    assert usual(2) < usual(500) < usual(5000)


@pytest.mark.parametrize("text", [CORDEAU, LI_LIM], ids=["cost", "fleet"])
@pytest.mark.parametrize("limit", [{}, {"time_limit": 1e6}, {"iterations": 10**9}])
def test_patience_ends_a_search_that_finds_nothing(tmp_path, text, limit):
    found = drt.solve(read(tmp_path, text), patience=500, **limit).summary.iloc[0]
    assert 500 <= found.iterations < 5000


def test_patience_goes_on_while_plans_improve(problem):
    assert drt.solve(problem, patience=300).summary.iterations[0] > 300


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_ctrl_c_returns_the_best_plan_so_far(problem, monkeypatch, share):
    charge, usual = Budget.charge, signal.getsignal(signal.SIGINT)

    def charge_and_interrupt(budget, *arguments, **named):
        charge(budget, *arguments, **named)
        if budget.spent >= share and not budget.interrupted:
            signal.raise_signal(signal.SIGINT)

    first = drt.solve(problem, iterations=0).summary.iloc[0]
    monkeypatch.setattr(Budget, "charge", charge_and_interrupt)
    plan = drt.solve(problem, iterations=20_000)
    assert plan.summary.iterations[0] < 20_000 * (share + 0.1)
    assert plan.summary.cost[0] < first.cost
    assert "interrupted" in plan.notes[-1]
    assert signal.getsignal(signal.SIGINT) is usual


def test_a_warm_start_loses_nothing_of_a_saved_plan(problem, tmp_path):
    drt.solve(problem, iterations=5000).save(tmp_path / "out")
    earlier = drt.load_plan(tmp_path / "out")
    same, better = (drt.solve(problem, warm_start=earlier, iterations=n) for n in (0, 300))
    cold = drt.solve(problem, iterations=0)
    assert better.summary.cost[0] <= same.summary.cost[0] == earlier.summary.cost[0]
    assert same.summary.cost[0] < cold.summary.cost[0]


def test_a_warm_start_takes_in_new_requests_and_does_without_lost_vehicles(problem):
    def with_requests(requests):
        return replace(problem, graph=replace(problem.graph, requests=requests))

    earlier = drt.solve(with_requests(problem.requests[:30]), iterations=500)
    changed = replace(with_requests(problem.requests[5:]), vehicles=problem.vehicles[1:])
    plan = drt.solve(changed, warm_start=earlier, iterations=500)
    assert plan.summary.served[0] == 35
    with pytest.raises(drt.InputError, match="no request and vehicle with the ids"):
        drt.solve(with_requests(problem.requests[30:]), warm_start=earlier)
