"""Mian et al., on a line of stops 100 s apart."""

import pytest

import drt
from tests.towns import TRIPS, TWO_VANS, line_problem, stories

# One of two can follow `a`. `far` is earlier and saves 10 km, not 6; `near` is nearer to A and F.
CHOICE = f"{TRIPS}\na,B,F,08:00,08:01\nnear,D,E,08:30,08:31\nfar,J,K,08:29,08:30"


@pytest.mark.parametrize(
    ("solver", "parameters", "follower"),
    [
        ("insertion-time", {}, "far"),
        ("insertion-space", {}, "near"),
        ("savings", {}, "far"),
        ("nearest-neighbour", {"time_weight": 0, "urgency_weight": 0}, "near"),
        ("nearest-neighbour", {"time_weight": 0, "distance_weight": 0}, "far"),
    ],
)
def test_each_method_has_its_own_idea_of_who_is_next(solver, parameters, follower):
    plan = drt.solve(line_problem(CHOICE, TWO_VANS), solver=solver, parameters=parameters)
    assert stories(plan)["first"] == f"+a -a +{follower} -{follower}"


def test_a_vehicle_runs_routes_in_turn():
    # `near` comes first, and `early` cannot go at its end.
    problem = line_problem(f"{TRIPS}\nnear,B,C,10:00,10:01\nearly,D,E,08:00,08:01", TWO_VANS)
    found = drt.solve(problem, solver="insertion-space").summary.iloc[0]
    assert (found.routes, found.peak_vehicles) == (2, 1)
    assert (found.net_distance_km, found.distance_km) == (4 + 8, 10)


@pytest.mark.parametrize("solver", ["insertion-time", "savings"])
def test_rides_are_not_shared(solver):
    problem = line_problem(f"{TRIPS}\na,B,K,08:00,08:05\nb,B,K,08:00,08:05")
    assert drt.solve(problem, solver=solver).summary.served[0] == 1
