"""What all the methods have in common."""

import numpy as np
import pandas as pd
import pytest

import drt
from drt.engine.itinerary import requests_in
from drt.engine.packing import pack
from drt.engine.route_set import itineraries_of, load_routes
from drt.planning.search import Search
from drt.solvers.registry import SOLVERS
from tests.engine.days import random_problem
from tests.instances import CORDEAU, LI_LIM, MIAN, SARTORI_BURIOL, read
from tests.towns import HELSINKI, TRIPS, line_problem

HEURISTICS = [name for name in SOLVERS if name != "exact"]


def solve(problem, solver, **options):
    limit = {"iterations": 30} if SOLVERS[solver].usual_seconds else {}
    return drt.solve(problem, solver=solver, **limit, **options)


def helsinki(traffic, requests, vehicles):
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi", traffic=traffic)
    fleet = pd.read_csv(HELSINKI / "fleet.csv").assign(count=vehicles)
    requests = pd.read_csv(HELSINKI / "requests.csv", dtype=str)[:requests]
    return drt.build_problem(roads, requests=requests, fleet=fleet, stops=HELSINKI / "stops.csv")


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_plan_on_real_roads_passes_the_checker(solver):
    problem = helsinki("none", 5, 1) if solver == "exact" else helsinki("weekday", 120, 20)
    plan = solve(problem, solver)
    assert plan.check() == []
    assert plan.summary.served[0] == len(problem.requests)


@pytest.mark.parametrize("solver", HEURISTICS)
def test_too_few_vehicles_leave_requests_unserved_with_a_reason(solver):
    plan = solve(helsinki("weekday", 120, 1), solver)
    unserved = plan.riders.query("status == 'unserved'")
    assert plan.check() == []
    assert 0 < len(unserved) < 110
    assert unserved.reason.str.len().min() > 20


@pytest.mark.parametrize("solver", HEURISTICS)
@pytest.mark.parametrize("rules", [{}, {"sharing": False}, {"late_cost_per_minute": 1}])
def test_a_method_itself_keeps_every_rule(solver, rules):
    """Publishing repairs routes, and so would hide a method that relies on it."""
    for seed in range(6):
        random = np.random.default_rng(seed)
        problem = random_problem(random, 14, traffic=seed % 2, windows=3, vehicles=3, **rules)
        orders = Search(solver=solver, iterations=30).run(problem)[1]
        legal = itineraries_of(load_routes(pack(problem), range(3), orders))
        assert list(map(len, legal)) == list(map(len, orders))
        assert 0 < len(set(requests_in(orders))) == len(requests_in(orders))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("text", [CORDEAU, LI_LIM, MIAN, SARTORI_BURIOL], ids=range(4))
def test_every_benchmark_format_is_solved(tmp_path, solver, text):
    assert solve(read(tmp_path, text), solver).summary.served[0] == 2


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("rows", "served"), [("", 0), ("\na,B,C,08:00,08:10,1", 1), ("\na,B,C,08:00,08:10,99", 0)]
)
def test_the_smallest_problems(solver, rows, served):
    assert solve(line_problem(f"{TRIPS},passengers{rows}"), solver).summary.served[0] == served


@pytest.mark.parametrize("solver", ["grasp", "granular-tabu", "agents"])
def test_a_seed_repeats_a_plan(solver):
    problem = helsinki("weekday", 40, 2)
    assert solve(problem, solver, seed=3).riders.equals(solve(problem, solver, seed=3).riders)


def test_a_method_that_builds_one_plan_says_that_limits_do_nothing(tmp_path):
    assert "no effect" in str(drt.solve(read(tmp_path, MIAN), solver="savings", time_limit=5))


@pytest.mark.parametrize(
    ("solver", "parameters", "message"),
    [
        ("grasp", {"alpha": 1}, "Did you mean alphas"),
        ("grasp", {"alphas": [2]}, "less than or equal to 1"),
        ("savings", {"weight": 1}, "There are none"),
    ],
)
def test_a_faulty_parameter_is_refused(tmp_path, solver, parameters, message):
    with pytest.raises(drt.InputError, match=message):
        drt.solve(read(tmp_path, MIAN), solver=solver, parameters=parameters)
