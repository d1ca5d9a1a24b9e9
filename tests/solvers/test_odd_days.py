"""No day makes a solver read outside its arrays, warn or raise. The tests check every index.

`pytest --hypothesis-profile=thorough` tries many more days.
"""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import drt
from drt.solvers.registry import SOLVERS
from tests.odd_days import days_of_many_routes, days_on_roads, share_of_examples, small_days

pytestmark = pytest.mark.filterwarnings("ignore:Generating overly large repr")

HEURISTICS = [name for name in SOLVERS if name != "exact"]
RESUMING = [name for name, method in SOLVERS.items() if method.resumes]
SEEDS = st.integers(0, 3)


def solved(problem, solver, iterations=8, **options):
    """A plan, once it is known to keep the rules and to account for every request."""
    limit = {"iterations": iterations} if SOLVERS[solver].usual_seconds else {}
    plan = drt.solve(problem, solver=solver, threads=1, **limit, **options)
    summary = plan.summary.iloc[0]
    assert plan.check() == []
    assert summary.served + len(plan._timetable.unserved) == len(problem.requests)
    return plan


@pytest.mark.parametrize("solver", HEURISTICS)
@share_of_examples(0.3)
@given(problem=small_days(), seed=SEEDS)
def test_a_small_day_gets_a_legal_plan(solver, problem, seed):
    solved(problem, solver, seed=seed)


@pytest.mark.parametrize("solver", HEURISTICS)
@share_of_examples(0.08)
@given(problem=days_on_roads(), seed=SEEDS)
def test_a_day_on_roads_gets_a_legal_plan(solver, problem, seed):
    solved(problem, solver, seed=seed)


@share_of_examples(0.3)
@given(small_days(most_requests=3))
def test_a_small_day_gets_a_legal_plan_from_the_exact_solver(problem):
    solved(problem, "exact", iterations=10_000)


@share_of_examples(0.3)
@given(small_days(), SEEDS)
def test_a_search_that_is_long_enough_to_breed_plans_gets_a_legal_one(problem, seed):
    solved(problem, "default", iterations=4000, seed=seed)


@pytest.mark.parametrize("solver", HEURISTICS)
@share_of_examples(0.04)
@given(problem=days_of_many_routes(), seed=SEEDS)
def test_a_day_with_every_vehicle_in_use_gets_a_legal_plan(solver, problem, seed):
    solved(problem, solver, iterations=2, seed=seed)


@share_of_examples(0.3)
@given(days_of_many_routes(), SEEDS)
def test_a_fleet_that_is_searched_in_parts_gets_a_legal_plan(problem, seed):
    solved(problem, "default", iterations=200, seed=seed)


@pytest.mark.parametrize("solver", RESUMING)
@share_of_examples(0.4)
@given(earlier=small_days(), later=small_days())
def test_a_warm_start_from_quite_another_day_gets_a_legal_plan(solver, earlier, later):
    start = solved(earlier, "default")
    known = range(len(later.requests))
    if any(
        request in known and ride.vehicle < len(later.vehicles)
        for request, ride in start._timetable.rides.items()
    ):
        solved(later, solver, warm_start=start)
    else:
        solved(replace(earlier, rules=later.rules), solver, warm_start=start)
