"""No day makes a solver read outside its arrays, warn or raise. The tests check every index.

`pytest --hypothesis-profile=thorough` tries many more days.
"""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import drt
from drt.planning.plan import timetable_of
from drt.solvers.registry import SOLVERS
from tests.odd_days import days_of_many_routes, days_on_roads, share_of_examples, small_days

pytestmark = pytest.mark.filterwarnings("ignore:Generating overly large repr")

HEURISTICS = [name for name in SOLVERS if name != "exact"]
RESUMING = [name for name, method in SOLVERS.items() if method.takes_warm_start]
SEEDS = st.integers(0, 3)


def solved(problem, solver, iterations=8, **options):
    """A plan, once it is known to keep the rules and to account for every request."""
    limit = {"iterations": iterations} if SOLVERS[solver].usual_seconds else {}
    plan = drt.solve(problem, solver=solver, threads=1, **limit, **options)
    summary = plan.summary.iloc[0]
    assert plan.check() == []
    assert summary.served + len(timetable_of(plan).unserved) == len(problem.requests)
    return plan


def case(name, solver, days, iterations, share):
    return pytest.param(solver, days, iterations, share, id=f"{solver}, {name}")


@pytest.mark.parametrize(
    ("solver", "days", "iterations", "share"),
    [
        *(case("small", one, small_days(), 8, 0.3) for one in HEURISTICS),
        *(case("on roads", one, days_on_roads(), 8, 0.08) for one in HEURISTICS),
        *(case("every vehicle in use", one, days_of_many_routes(), 2, 0.04) for one in HEURISTICS),
        case("small", "exact", small_days(most_requests=3), 10_000, 0.3),
        case("long enough to breed", "default", small_days(), 4000, 0.3),
        case("searched in parts", "default", days_of_many_routes(), 200, 0.3),
    ],
)
def test_an_odd_day_gets_a_legal_plan(solver, days, iterations, share):
    @share_of_examples(share)
    @given(days, SEEDS)
    def solve_and_check(problem, seed):
        solved(problem, solver, iterations, seed=seed)

    solve_and_check()


@pytest.mark.parametrize("solver", RESUMING)
@share_of_examples(0.4)
@given(earlier=small_days(), later=small_days())
def test_a_warm_start_from_quite_another_day_gets_a_legal_plan(solver, earlier, later):
    start = solved(earlier, "default")
    known = range(len(later.requests))
    if any(
        request in known and ride.vehicle < len(later.vehicles)
        for request, ride in timetable_of(start).rides.items()
    ):
        solved(later, solver, warm_start=start)
    else:
        solved(replace(earlier, rules=later.rules), solver, warm_start=start)
