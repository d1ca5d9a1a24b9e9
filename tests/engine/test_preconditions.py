"""Routes that would make a kernel leave its arrays are refused before one sees them."""

import json

import numpy as np
import pytest

import drt
from drt.engine.packing import pack
from drt.engine.route_set import load_routes
from drt.engine.subproblem import Selection, extract
from drt.solvers.sisr.anneal import Annealer
from drt.solvers.sisr.parameters import RuinParameters
from tests.engine.days import as_itinerary
from tests.instances import CORDEAU, read


@pytest.fixture
def problem(tmp_path):
    """Two requests, whose events are 0 and 1, and 2 and 3; and two vehicles."""
    return read(tmp_path, CORDEAU)


@pytest.mark.parametrize(
    ("vehicles", "orders"),
    [
        ([0], [[0]]),
        ([0], [[1, 0]]),
        ([0], [[0, 3]]),
        ([0], [[1, 2]]),
        ([0], [[0, 0, 1, 1]]),
        ([0], [[4, 5]]),
        ([0], [[-2, -1]]),
        ([0, 1], [[0], [1]]),
        ([0, 1], [[0, 1], [0, 1]]),
        ([2], [[0, 1]]),
        ([-1], [[0, 1]]),
        ([0], [[0, 1], [2, 3]]),
    ],
)
def test_routes_that_are_not_well_formed_are_not_loaded(problem, vehicles, orders):
    with pytest.raises(ValueError, match="needs"):
        load_routes(pack(problem), vehicles, [as_itinerary(zip(one)) for one in orders])


def test_the_search_refuses_to_start_without_a_route(problem):
    nothing = np.zeros(0, np.int64)
    subproblem = extract(pack(problem), Selection(nothing, nothing, (0.0, 0.0)), [])
    with pytest.raises(ValueError, match="at least one route"):
        Annealer(subproblem, RuinParameters(), np.zeros(0))


@pytest.mark.parametrize("lost", ["boarding", "alighting"])
def test_a_warm_start_with_half_a_ride_is_refused(problem, tmp_path, lost):
    drt.solve(problem, iterations=10).save(tmp_path)
    plan = json.loads((tmp_path / "plan.json").read_bytes())
    next(visit for visit in plan["routes"][0]["visits"] if visit[lost])[lost] = []
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    with pytest.raises(drt.InputError, match="warm start has a request that does not get on once"):
        drt.solve(problem, warm_start=tmp_path, iterations=10)
