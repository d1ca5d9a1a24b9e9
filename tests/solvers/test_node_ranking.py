"""Gomes et al., on a line of stops 100 s apart."""

import numpy as np
import pytest

import drt
from drt.planning.plan import timetable_of
from drt.results.metrics import pareto_objectives
from drt.solvers.literature.node_ranking.archive import non_dominated
from tests.instances import random_cordeau, read
from tests.towns import TRIPS, line_problem, stories

PARTIES = f"{TRIPS},passengers\nnear,C,K,08:00,08:40,1\nmany,E,K,08:00,08:40,3"


def only(name):
    lists = "distance", "passengers", "delivery", "pickup"
    return {f"{one}_weight": float(one == name) for one in lists}


@pytest.mark.parametrize(("rank_list", "first"), [("distance", "+near"), ("passengers", "+many")])
def test_a_rank_list_chooses_the_next_stop(rank_list, first):
    plan = drt.solve(line_problem(PARTIES), solver="node-ranking", parameters=only(rank_list))
    assert stories(plan)["van"].startswith(first)


def test_the_pickup_list_favours_the_earlier_window():
    problem = line_problem(f"{TRIPS}\nnear,B,K,08:20,08:40\nsoon,E,K,08:00,08:40")
    plan = drt.solve(problem, solver="node-ranking", parameters=only("pickup"))
    assert stories(plan)["van"].startswith("+soon")


def test_a_stop_is_served_for_all_who_are_due_and_again_for_a_later_window():
    requests = f"{TRIPS}\na,C,E,08:00,08:03\nb,C,E,08:00,08:03\nc,C,E,10:00,10:03"
    plan = drt.solve(line_problem(requests), solver="node-ranking")
    assert "".join(plan.visits.stop_id) == "ACECEA"


def test_a_soft_drop_off_may_be_late_but_a_pickup_may_not():
    requests = f"{TRIPS},dropoff_latest\nlate,B,K,08:00,08:03,08:05\nmissed,K,J,08:00,08:03,09:00"
    plan = drt.solve(line_problem(requests, late_cost_per_minute=1), solver="node-ranking",
                     parameters=only("distance"))  # fmt: skip
    assert stories(plan) == {"van": "+late -late"}


@pytest.mark.parametrize(("alpha", "local_search"), [(1.0, False), (0.0, True)])
def test_chance_and_local_search_each_undo_a_greedy_detour(alpha, local_search):
    problem, weights = line_problem(PARTIES), only("passengers")
    greedy = drt.solve(problem, solver="node-ranking", parameters=weights)
    weights |= {"alphas": [alpha], "local_search": local_search}
    best = drt.solve(problem, solver="grasp", parameters=weights, iterations=30)
    assert (greedy.summary.distance_km[0], best.summary.distance_km[0]) == (24, 20)


def test_the_threshold_that_gives_cheaper_plans_becomes_the_likeliest(tmp_path):
    problem = read(tmp_path, random_cordeau(1, requests=20, vehicles=20))
    parameters = only("distance") | {"alphas": [1.0, 0.0], "period": 20, "local_search": False}
    plan = drt.solve(problem, solver="grasp", parameters=parameters, iterations=40)
    assert plan.summary.alpha[0] == 0


def test_the_archive_holds_whole_plans_of_which_none_beats_another(tmp_path):
    problem = read(tmp_path, random_cordeau(1, requests=15, vehicles=4))
    plans = drt.pareto(problem, solver="grasp", iterations=100, parameters={"archive": 6})
    points = np.array([pareto_objectives(timetable_of(plan)) for plan in plans])
    assert 1 < len(plans) <= 6
    assert not any(plan.check() for plan in plans)
    assert (points[:, None] <= points).all(axis=2).sum() == len(plans)


def test_of_equal_points_one_is_kept():
    points = np.array([[1, 2], [2, 1], [2, 2], [1, 2]])
    assert non_dominated(points).tolist() == [True, True, False, False]
