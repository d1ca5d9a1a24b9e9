"""Wolfler Calvo et al., on a line of stops 100 s apart."""

from dataclasses import replace

import numpy as np
import pytest

import drt
from drt.engine.packing import pack
from drt.engine.route_set import load_routes
from drt.solvers.literature.granular_tabu.assignment import assign
from drt.solvers.literature.granular_tabu.moves import Iteration, iterate, make_memory
from drt.solvers.literature.relocation_scratch import make_relocation_scratch
from tests.engine.days import as_itinerary
from tests.towns import TRIPS, TWO_VANS, line_problem, stories

# Two pairs, far apart. Within each, the second starts where and when the first ends.
PAIRS = f"""{TRIPS}
    w1,B,C,08:00,08:01
    e1,J,K,08:00,08:01
    w2,C,D,08:05,08:06
    e2,K,J,08:05,08:06"""


def packed(requests, fleet=TWO_VANS):
    problem = line_problem(requests, fleet)
    return pack(replace(problem, costs=problem.costs.under("cost")))


def test_the_assignment_chains_requests_that_are_near_in_space_and_time():
    assignment = assign(packed(PAIRS), vehicles=2, neighbours=3)
    assert sorted(assignment.chains) == [[0, 2], [1, 3]]
    assert sorted(assignment.arcs[: assignment.free].tolist()) == [[0, 2], [1, 3]]


def test_serving_comes_first():
    fleet = "vehicle_id,seats,wheelchair_spaces,depot_stop\nramp,8,1,A\nplain,8,0,A"
    requests = f"{TRIPS},wheelchairs\nseated,B,C,08:00,08:01,0\nchair,J,K,08:00,08:01,1"
    plain, searched = (
        stories(drt.solve(line_problem(requests, fleet), solver="granular-tabu", iterations=count))
        for count in (0, 20)
    )
    assert plain == {"ramp": "+seated -seated"}
    assert searched == {"ramp": "+chair -chair", "plain": "+seated -seated"}


@pytest.mark.parametrize(("objective", "vehicles"), [(None, 2), ("cost", 1)])
def test_level_of_service_comes_next_unless_an_objective_is_named(objective, vehicles):
    problem = line_problem(f"{TRIPS}\na,B,C,08:00,08:30\nb,F,G,08:00,08:30", TWO_VANS)
    plan = drt.solve(problem, solver="granular-tabu", iterations=20, objective=objective)
    assert plan.summary.vehicles_used[0] == vehicles


class Search:
    """Request 1 starts with 0 in the west, though it belongs with 2 in the east."""

    def __init__(self):
        self.data = packed(f"{TRIPS}\n0,B,C,08:00,08:01\n1,J,K,08:30,08:31\n2,J,K,08:00,08:01")
        orders = [as_itinerary(zip(events)) for events in ([0, 1, 2, 3], [4, 5])]
        self.routes = load_routes(self.data, [0, 1], orders)
        self.memory = make_memory(np.array([0, 0, 1]), 2, np.zeros((0, 2), np.int64))

    def step(self, number, arcs, *, granular=True, aspiration=-np.inf, penalty=0.0):
        memory = self.memory._replace(arcs=np.array(arcs, np.int64).reshape(-1, 2))
        scratch = make_relocation_scratch(self.data, self.routes)
        iteration = Iteration(number, granular, 1, 5, penalty, aspiration)
        iterate(self.data, self.routes, memory, scratch, iteration)
        return self.memory.row_of.tolist()


def test_only_moves_along_arcs_are_made_and_the_graph_widens_when_none_pays():
    assert Search().step(1, [(0, 1)]) == [0, 0, 1]
    assert Search().step(1, [(0, 1), (2, 1)]) == [0, 1, 1]
    assert Search().step(1, [], granular=False) == [0, 1, 1]


def test_a_move_is_not_undone_while_tabu_unless_it_aspires():
    def second(number, **terms):
        search = Search()
        search.step(1, [(2, 1)])
        return search.step(number, [(0, 1)], **terms)

    assert second(6) == [0, 1, 1]
    assert second(7) == second(6, aspiration=np.inf) == [0, 0, 1]


def test_a_worsening_move_pays_for_each_earlier_use():
    def score(uses):
        search = Search()
        search.step(1, [(2, 1)])
        search.memory.pairs["uses"][1, 0] = uses
        search.step(9, [(0, 1)], penalty=10.0)
        return search.memory.move[0]["score"]

    assert score(3) == pytest.approx(score(0) + 30)
