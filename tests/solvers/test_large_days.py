"""Days that are planned on the index of the roads, and fleets that are tried nearest first."""

import numpy as np
import pandas as pd
import pytest

import drt
from drt.engine.insertion.confirm import (
    NO_INSERTION,
    cheaper_insertion,
    cheapest_insertion,
    make_workspace,
)
from drt.engine.insertion.nearby import SMALL_FLEET, make_fleet_map, nearby_insertion
from drt.engine.itinerary import EMPTY
from drt.engine.packing import pack
from drt.engine.route_set import load_routes
from drt.inputs import departures
from drt.planning.search import Search
from drt.solvers.solution import complete, insert_in_turn
from drt_base import memory
from tests.instances import random_cordeau, read
from tests.network.test_index import closures, helsinki, jams, measured
from tests.towns import HELSINKI, TRIPS, line_problem

TABLES = {name: HELSINKI / f"{name}.csv" for name in ("requests", "fleet", "stops")}


@pytest.fixture
def indexed(monkeypatch):
    """Every problem counts as large."""
    monkeypatch.setattr(departures, "_MOST_MATRIX_BYTES", 0)


@pytest.mark.parametrize(
    "traffic", [lambda: "none", lambda: "weekday", jams, measured, lambda: closures(5)]
)
def test_a_plan_on_the_index_is_about_as_good_as_on_a_matrix(traffic, monkeypatch):
    roads = helsinki(traffic())
    problems = [drt.build_problem(roads, **TABLES)]
    monkeypatch.setattr(departures, "_MOST_MATRIX_BYTES", 0)
    problems.append(drt.build_problem(roads, **TABLES))
    assert ["indexed" in repr(one.graph) for one in problems] == [False, True]
    # One plan may have a vehicle more than another, which costs 7%. So several are compared.
    dense, indexed = (
        pd.concat(drt.solve(one, iterations=3000, seed=seed).summary for seed in range(4))
        for one in problems
    )
    assert indexed.served.tolist() == dense.served.tolist()
    assert indexed.cost.mean() < 1.05 * dense.cost.mean()


@pytest.mark.usefixtures("indexed")
def test_a_plan_on_the_index_is_the_same_on_any_number_of_threads():
    problem = drt.build_problem(helsinki("weekday"), **TABLES)
    one, three = (drt.solve(problem, iterations=3000, threads=count) for count in (1, 3))
    pd.testing.assert_frame_equal(one.riders, three.riders)


@pytest.mark.usefixtures("indexed")
@pytest.mark.parametrize("solver", ["savings", "granular-tabu"])
def test_a_published_method_plans_on_the_index(solver):
    problem = line_problem(f"{TRIPS}\na,B,D,08:00,08:10\nb,E,G,08:20,08:30")
    assert drt.solve(problem, solver=solver, iterations=5).summary.served[0] == 2


@pytest.mark.usefixtures("indexed")
def test_a_large_days_graph_is_computed_when_asked_for_or_refused(monkeypatch):
    graph = line_problem(f"{TRIPS}\na,B,D,08:00,08:10").graph
    assert graph.to_networkx()["B"]["D"]["fastest"]["seconds"] == pytest.approx([200])
    monkeypatch.setattr(memory, "_bytes_left", lambda: [100])
    with pytest.raises(drt.InputError, match=r"every pair of 3 stops.*fewer requests"):
        graph.to_networkx()


@pytest.mark.usefixtures("indexed")
def test_a_ride_that_is_too_long_at_every_hour_is_given_up():
    """With no end to its window, its pickup could be put off for ever."""
    requests = (
        "request_id,origin_stop,destination_stop,pickup_earliest,max_ride_minutes\na,B,K,08:00,1"
    )
    plan = drt.solve(line_problem(requests, traffic="weekday"), iterations=10)
    assert "over its ride limit" in plan.riders.reason[0]


def test_a_request_that_only_a_far_vehicle_can_take_is_still_placed():
    near = f"near,1,0,B,{2 * SMALL_FLEET}"
    others = "".join(f"\nlike-{seats},{seats},0,B,1" for seats in range(2, 9))
    fleet = f"vehicle_id,seats,wheelchair_spaces,depot_stop,count\n{near}{others}\nfar,1,1,K,1"
    data = pack(line_problem(f"{TRIPS},wheelchairs,passengers\na,B,C,08:00,08:10,1,0", fleet))
    vehicles = np.arange(len(data.vehicles))
    assert complete(data, [EMPTY] * len(vehicles), vehicles).used.tolist() == [vehicles[-1]]


def test_the_nearest_vehicles_offer_cheaper_positions_than_as_many_others(tmp_path):
    data = pack(read(tmp_path, random_cordeau(1, requests=1500, vehicles=400, hours=2)))
    fleet = np.arange(400)
    solution = insert_in_turn(data, [EMPTY] * 400, fleet, np.arange(1400))
    assert len(solution.used) > SMALL_FLEET
    routes = load_routes(data, fleet, solution.itineraries)
    workspace = make_workspace(data, routes)
    fleet_map = make_fleet_map(routes)
    others = np.random.default_rng(0).choice(solution.used, len(fleet_map.rows), replace=False)
    added = np.array(
        [
            (
                nearby_insertion(data, routes, request, workspace, fleet_map).added_cost,
                cheapest_insertion(data, routes, request, workspace, np.inf).added_cost,
                cheaper_insertion(data, routes, request, workspace, others, NO_INSERTION)[0],
            )
            for request in range(1400, 1500)
        ]
    )
    assert np.isfinite(added[:, 0]).tolist() == np.isfinite(added[:, 1]).tolist()
    assert np.median(added[:, 0]) < np.median(added[:, 2])


def test_a_route_outgrows_its_row_while_a_first_plan_is_built():
    rows = "".join(f"\n{one},B,C,{6 + one // 10}:{one % 10 * 6:02},23:00" for one in range(150))
    _, itineraries = Search(iterations=0).run(line_problem(TRIPS + rows))
    assert len(itineraries[0]) == 300
