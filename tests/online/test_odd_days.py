"""No day makes the simulation read outside its arrays, warn or raise."""

from hypothesis import given
from hypothesis import strategies as st

import drt
from tests.odd_days import days_on_roads, one_of, share_of_examples

POLICIES = st.builds(
    drt.Policy,
    promise_minutes=one_of([None, 0]),
    reassign=st.booleans(),
    divert=st.booleans(),
    rebalance=st.booleans(),
    idle_minutes=one_of([15, 0]),
)


@share_of_examples(0.4)
@given(days_on_roads(), POLICIES, one_of(["default", "granular-tabu", "none"]))
def test_a_simulated_day_keeps_every_rule(problem, policy, reoptimise):
    plan = drt.simulate(problem, policy=policy, reoptimise=reoptimise, iterations=10, threads=1)
    assert plan.check() == []
    assert len(plan.riders) == len(problem.requests) + len(problem.set_aside)
