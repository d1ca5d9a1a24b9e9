"""Whole days, on real roads."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import drt
from drt.engine.itinerary import EMPTY
from drt.engine.packing import pack
from drt.engine.route_set import load_routes
from drt.inputs import departures
from drt.planning.plan import timetable_of
from drt.planning.publish import publish
from drt.planning.repair import repaired
from drt.planning.retiming import Retimer
from drt.results.checker import violations
from tests.engine.days import as_itinerary
from tests.engine.test_insertion import every_itinerary
from tests.towns import HELSINKI, ONE_VAN, csv, line_problem, lines, stops


@pytest.fixture(scope="module")
def helsinki():
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi")
    tables = {name: HELSINKI / f"{name}.csv" for name in ("requests", "fleet", "stops")}
    return drt.build_problem(roads, **tables)


def test_the_same_seed_and_iterations_give_the_same_plan_on_any_number_of_threads(helsinki):
    first, again, other = (
        drt.solve(helsinki, iterations=3000, seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 3), (2, 1))
    )
    assert first.summary.iterations[0] == 3000
    assert first.visits.equals(again.visits)
    assert not first.visits.equals(other.visits)


def test_searching_improves_on_plain_insertion(helsinki):
    start, searched = (drt.solve(helsinki, iterations=n).summary.iloc[0] for n in (0, 5000))
    assert searched.served == 120
    assert searched.cost < 0.9 * start.cost


@pytest.mark.parametrize("iterations", [0, 200])
def test_no_unserved_request_still_fits(helsinki, iterations):
    problem = replace(helsinki, vehicles=helsinki.vehicles[:2])
    plan = timetable_of(drt.solve(problem, iterations=iterations))
    day = pack(problem, margin=False)
    retimer = Retimer(day, problem.graph.router)
    assert len(plan.unserved) > 20
    for route in plan.routes:
        visits = [
            [2 * one + 1 for one in visit.alighting] + [2 * one for one in visit.boarding]
            for visit in route.visits[1:-1]
        ]
        for request in list(plan.unserved)[::6]:
            for order in every_itinerary(problem, as_itinerary(visits), request):
                if load_routes(day, [route.vehicle], [order]).length[0] == len(order) + 2:
                    kept = repaired(retimer, route.vehicle, order)
                    assert len(kept.slots) < len(order) + 2


def test_a_promise_that_only_the_matrix_kept_is_repaired(monkeypatch):
    """A short jam between two of the matrix's departures makes the second pickup too late."""
    monkeypatch.setattr(departures, "_FINER_STEP_SECONDS", ())
    traffic = csv("road,time,factor\n*,08:01,1\n*,08:05,3\n*,08:14,1")
    problem = line_problem(
        "request_id,origin_stop,destination_stop,pickup_earliest,pickup_latest\n"
        "a,B,E,08:04,08:04\nb,C,E,08:07,08:07",
        "vehicle_id,seats,depot_stop,count\nvan,8,A,2",
        traffic=traffic,
    )
    together = as_itinerary([[0], [2], [1, 3]])
    assert load_routes(pack(problem), [0], [together]).length[0] == 6
    plan = publish(problem, [together, EMPTY], 1)
    assert (len(plan.rides), len(plan.routes), violations(plan)) == (2, 2, [])


@pytest.mark.parametrize(
    ("deadline", "objective", "arc"),
    [("09:00", "cost", "shortest"), ("09:00", "service", "fastest"), ("08:09", "cost", "fastest")],
)
def test_a_leg_takes_the_shorter_road_where_that_is_cheaper_and_in_time(deadline, objective, arc):
    # From A to B it is 10 km in 400 s, or 3 km in 600 s.
    layer = lines([(0, 0), (2000, 0)], [(0, 0), (1000, 900), (2000, 0)],
                  length=[3000, 10_000], speed_kmh=[18, 90])  # fmt: skip
    requests = csv(
        f"request_id,origin_stop,destination_stop,pickup_earliest,dropoff_latest\nr,A,B,08:00,{deadline}"
    )
    tables = {"requests": requests, "fleet": csv(ONE_VAN), "stops": stops(A=(0, 0), B=(2000, 0))}
    problem = drt.build_problem(drt.load_roads(layer, traffic="none"), **tables)
    legs = drt.solve(problem, objective=objective, iterations=10).legs
    assert legs["arc"].tolist()[1:] == [arc, "shortest"]
    assert legs["metres"][1] == {"shortest": 3000, "fastest": 10_000}[arc]

    graph = problem.graph.to_networkx()
    arcs = graph["A"]["B"]
    assert (arcs["fastest"]["seconds"][0], arcs["fastest"]["metres"][0]) == (400, 10_000)
    assert (arcs["shortest"]["free_flow_seconds"], arcs["shortest"]["metres"]) == (600, 3000)
    assert graph.nodes["A"]["pickup_windows"] == [("r", 8 * 3600, np.inf)]


def test_one_matrix_serves_every_request_and_kind_of_vehicle():
    rows = "\n".join(f"r{number},B,C,{8 + number % 9}:00" for number in range(200))
    fleet = "\n".join(f"v{seats},{seats},A" for seats in range(1, 30))
    problem = line_problem(
        f"request_id,origin_stop,destination_stop,depart_at\n{rows}",
        f"vehicle_id,seats,depot_stop\n{fleet}",
    )
    assert pack(problem).travel.arcs.shape == (3, 3)
    assert len(problem.graph.to_networkx().nodes["B"]["pickup_windows"]) == 200


def test_no_requests_give_an_empty_plan(tmp_path):
    plan = drt.solve(line_problem("request_id,origin_stop,destination_stop,depart_at"))
    plan.save(tmp_path)
    assert repr(drt.load_plan(tmp_path)) == "<Plan: 0 of 0 requests served by 0 vehicles>"


@pytest.mark.parametrize(
    "options",
    [{"solver": "best"}, {"objective": "cheap"}, {"time_limit": -1}, {"time_limit": float("nan")},
     {"time_limit": 1, "iterations": 1}, {"seed": -1}, {"threads": 0}],
)  # fmt: skip
def test_faulty_options_are_refused(helsinki, options):
    with pytest.raises(drt.InputError, match=next(iter(options)).replace("_", ".")):
        drt.solve(helsinki, **options)


def test_a_day_in_porto_is_served_along_the_streets(data):
    folder = data / "porto"
    roads = drt.load_roads(folder / "city.osm.pbf", traffic=folder / "traffic.csv")
    tables = {"requests": folder / "requests-500.csv", "fleet": folder / "fleet-24.csv"}
    plan = drt.solve(
        drt.build_problem(roads, stops=folder / "stops.csv", **tables), iterations=5000
    )
    assert (plan.summary.served[0], plan.check()) == (500, [])
    streets = shapely.linestrings(roads.streets.points, indices=roads.streets.street_of_point)
    drawn = shapely.line_interpolate_point(plan.legs.geometry, 0.37, normalized=True)
    assert shapely.STRtree(streets).query_nearest(drawn, return_distance=True)[1].max() < 2e-6


def test_a_day_in_milan_is_served_door_to_door(data):
    folder = data / "milan"
    roads = drt.load_roads(folder / "streets.gpkg", traffic=folder / "traffic.csv")
    requests = pd.read_csv(folder / "requests-500.csv")
    problem = drt.build_problem(roads, requests=requests, fleet=folder / "fleet-45.csv")
    plan = drt.solve(problem, iterations=5000)
    assert (plan.summary.served[0], plan.check()) == (500, [])
