"""Basnal et al., on a line of stops 100 s apart."""

import drt
from tests.towns import TRIPS, TWO_VANS, line_problem, stories


def test_the_farthest_request_is_routed_first():
    clashing = f"{TRIPS}\nnear,B,C,08:00,08:01\nfar,J,K,08:00,08:01"
    plan = drt.solve(line_problem(clashing, TWO_VANS), solver="sequential")
    assert stories(plan) == {"first": "+far -far", "second": "+near -near"}
    assert stories(drt.solve(line_problem(clashing), solver="sequential")) == {"van": "+far -far"}


def test_swaps_make_an_appended_request_legal():
    # After `long` is set down at H, C is out of reach by 08:06.
    problem = line_problem(f"{TRIPS}\nlong,B,H,08:00,08:01\nshort,C,D,08:00,08:06", TWO_VANS)
    assert stories(drt.solve(problem, solver="sequential")) == {
        "first": "+long +short -short -long"
    }


def test_first_acceptance_takes_the_first_route_and_best_the_one_that_grows_least():
    requests = f"{TRIPS}\nearly,J,K,08:00,08:01\nlate,B,I,09:00,09:01\nlast,D,C,10:00,10:01"
    problem = line_problem(requests, TWO_VANS)
    first, best = (
        stories(drt.solve(problem, solver=name, parameters={"routes": 2}))
        for name in ("parallel-first", "parallel-best")
    )
    assert first == {"first": "+early -early +last -last", "second": "+late -late"}
    assert best == {"first": "+early -early", "second": "+late -late +last -last"}
