"""Routes that would make a kernel leave its arrays are refused before one sees them."""

import json

import numpy as np
import pytest

import drt
from drt.engine.packing import pack
from drt.engine.routes import EMPTY, load
from drt.solvers.default.state import make_work
from tests.instances import CORDEAU, read


@pytest.fixture
def problem(tmp_path):
    """Two requests, whose codes are 0 and 2, and 4 and 6; and two vehicles."""
    return read(tmp_path, CORDEAU)


@pytest.mark.parametrize(
    ("vehicles", "orders"),
    [
        ([0], [[0]]),
        ([0], [[2, 0]]),
        ([0], [[0, 6]]),
        ([0], [[2, 4]]),
        ([0], [[0, 0, 2, 2]]),
        ([0], [[8, 10]]),
        ([0], [[-4, -2]]),
        ([0, 1], [[0], [2]]),
        ([0, 1], [[0, 2], [0, 2]]),
        ([2], [[0, 2]]),
        ([-1], [[0, 2]]),
        ([0], [[0, 2], [4, 6]]),
    ],
)
def test_routes_that_are_not_well_formed_are_not_loaded(problem, vehicles, orders):
    with pytest.raises(ValueError, match="needs"):
        load(pack(problem), vehicles, [np.array(order, np.int32) for order in orders])


def test_the_search_refuses_to_start_without_a_route(problem):
    day = pack(problem)
    with pytest.raises(ValueError, match="at least one route"):
        make_work(day, load(day, [], []), EMPTY)


@pytest.mark.parametrize("lost", ["boarding", "alighting"])
def test_a_warm_start_with_half_a_ride_is_refused(problem, tmp_path, lost):
    drt.solve(problem, iterations=10).save(tmp_path)
    plan = json.loads((tmp_path / "plan.json").read_bytes())
    next(visit for visit in plan["routes"][0]["visits"] if visit[lost])[lost] = []
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    with pytest.raises(drt.InputError, match="warm start has a request that does not get on once"):
        drt.solve(problem, warm_start=tmp_path, iterations=10)
