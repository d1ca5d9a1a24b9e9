"""Whatever a user's solver or dispatch rule chooses, the plan passes the checker."""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import drt
from tests.odd_days import share_of_examples, small_days
from tests.ruled_days import busy_day


def random_routes(view):
    """Rides in about the order of their times, on vehicles that are drawn at random."""
    rng = random.Random(view.seed)
    steps = {vehicle: [] for vehicle in view.vehicles.index}
    for request in view.requests.fillna(0).itertuples():
        times = request.pickup_earliest, request.pickup_earliest + rng.uniform(1, 900)
        steps[rng.choice(list(steps))] += [(time, request.Index) for time in times]
    return {vehicle: [name for _, name in sorted(own)] for vehicle, own in steps.items()}


def require_nothing_lost_or_added(problem, seed):
    routes = {}
    plan = drt.solve(
        problem, solver=lambda view: routes.update(random_routes(view)) or routes, seed=seed
    )
    assert plan.check() == []
    for rider in plan.riders.itertuples():
        if rider.status == "served":
            assert rider.request_id in routes[rider.vehicle_id]
        elif any(rider.request_id in route for route in routes.values()):
            assert rider.reason.startswith("Taken off the solver's route")
    return plan


@pytest.mark.parametrize("seed", range(4))
def test_random_routes_under_every_rule_lose_only_riders_who_are_told_why(seed):
    summary = require_nothing_lost_or_added(busy_day(seed), seed).summary
    assert 0 < summary.served[0] < summary.requests[0]


@share_of_examples(0.4)
@given(small_days(), st.integers(0, 9))
def test_random_routes_on_an_odd_day_do_too(problem, seed):
    require_nothing_lost_or_added(problem, seed)


@pytest.mark.parametrize("seed", range(4))
def test_routes_that_have_a_cost_are_published_whole(seed):
    def first_fit(view):
        routes = {vehicle: [] for vehicle in view.vehicles.index}
        single = view.requests.query("journey_id == ''").sort_values("pickup_earliest")
        for request in single.index:
            longer = (
                (one, [*own[:-1], request, *own[-1:], request]) for one, own in routes.items()
            )
            after = ((one, [*own, request, request]) for one, own in routes.items())
            fitting = [one for one in (*longer, *after) if view.route_cost(*one) < math.inf]
            routes.update(fitting[:1])
        given_out.extend(request for route in routes.values() for request in route)
        return routes

    given_out = []
    plan = drt.solve(busy_day(seed), solver=first_fit)
    assert set(plan.riders.query("status == 'served'").request_id) == set(given_out) != set()


@pytest.mark.parametrize("seed", range(4))
def test_a_rule_that_chooses_at_random_keeps_every_rule_and_promise(seed):
    rng = random.Random(seed)
    plan = drt.simulate(
        busy_day(seed), choose=lambda _, offers: rng.choice([None, *offers, *offers]), iterations=20
    )
    assert plan.check() == []
    assert plan.summary.flagged[0] == 0 < plan.summary.served[0]
    assert plan.riders.reason.str.startswith("Declined").any()
