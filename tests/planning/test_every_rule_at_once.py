"""All the service rules together: against brute force on tiny days, and checked on busy ones."""

import pytest

import drt
from tests.planning import brute_force
from tests.ruled_days import busy_day, tiny_day


@pytest.mark.parametrize("seed", range(60))
def test_a_tiny_day_is_planned_as_well_as_by_trying_everything(seed):
    problem = tiny_day(seed)
    plan = drt.solve(problem, iterations=2000, seed=seed, threads=1)
    unserved = set(plan.riders.query("status != 'served'").request_id)
    left_out = sorted(
        (one.priority for one in problem.requests if one.id in unserved), reverse=True
    )
    least_left_out, least_cost = brute_force.best(problem)
    assert (left_out, plan.summary.cost[0]) == (least_left_out, pytest.approx(least_cost, abs=0.01))


@pytest.mark.parametrize("seed", range(6))
def test_a_busy_day_under_traffic_keeps_every_rule_and_leaves_out_nobody_who_fits(seed, tmp_path):
    plan = drt.solve(busy_day(seed, drive_margin_percent=10 * (seed % 2)), iterations=1500)
    assert plan.check() == []
    assert 0 < plan.summary.served[0] < plan.summary.requests[0]
    assert not plan.riders.reason.str.startswith("Left out by the solver").any()
    plan.save(tmp_path)
    assert drt.load_plan(tmp_path).visits.equals(plan.visits)


def test_a_day_that_is_searched_in_parts_keeps_its_journeys_whole():
    plan = drt.solve(busy_day(1, requests=700, vehicles=36), iterations=6000)
    riders = plan.riders.set_index("request_id").status
    returns = riders[riders.index.str.endswith("-return")]
    assert set(returns) == {"served", "unserved"}
    assert returns.tolist() == riders[returns.index.str.removesuffix("-return")].tolist()


@pytest.mark.parametrize("seed", range(8))
def test_a_busy_day_is_dispatched_within_every_rule(seed):
    policy = drt.Policy(rebalance=seed % 2 == 1, reassign=seed % 3 > 0)
    plan = drt.simulate(busy_day(seed), policy=policy, iterations=50)
    assert plan.check() == []
    assert plan.summary.flagged[0] == 0 < plan.summary.breaks[0]
