"""The pieces of the default solver, and its quality by seed and iteration count."""

import numpy as np
import pytest

import drt
from drt.engine.itinerary import EMPTY, concatenated, requests_in, single_ride
from drt.engine.packing import pack
from drt.engine.rng import reseed
from drt.engine.route_set import load_routes
from drt.engine.subproblem import Selection, extract
from drt.solvers.sisr.anneal import Annealer
from drt.solvers.sisr.decomposition import Decomposer
from drt.solvers.sisr.parameters import Parameters, RuinParameters
from drt.solvers.sisr.population import Population
from drt.solvers.sisr.state import Acceptance
from drt.solvers.sisr.tail_partner import Cut, best_partner
from drt.solvers.solution import complete
from tests.instances import CORDEAU, published, random_cordeau, read
from tests.towns import TRIPS, line_problem


@pytest.fixture
def large(tmp_path):
    return read(tmp_path, random_cordeau(2, requests=400, vehicles=90, hours=3))


def solutions(data, count):
    """Different ones, from the requests being inserted into different fleets first."""
    fleet = np.arange(len(data.vehicles))
    for number in range(count):
        some = complete(data, [EMPTY] * len(fleet), fleet[: 3 + 5 * number])
        yield complete(data, some.itineraries, fleet)


def test_parts_share_no_vehicle_and_no_request(large):
    data, random, fleet = pack(large), np.random.default_rng(0), np.arange(90)
    solution = complete(data, [EMPTY] * 90, fleet[:35])
    assert len(solution.unserved)
    for _ in range(20):
        parts = Decomposer(data, Parameters(subproblem_routes=10), random).around_a_moment(
            solution, fleet, 2
        )
        assert len(parts) > 1
        for field in ("vehicles", "unserved"):
            members = np.concatenate([getattr(part, field) for part in parts])
            assert len(set(members)) == len(members)


def test_a_problem_in_parts_is_improved_the_same_on_any_number_of_threads(large):
    start = drt.solve(large, iterations=0).summary.iloc[0]
    one, three = (drt.solve(large, iterations=8000, threads=count) for count in (1, 3))
    assert one.summary.vehicles_used[0] > Parameters().subproblem_routes
    assert one.riders.equals(three.riders)
    assert one.summary.served[0] == 400
    assert one.summary.cost[0] < 0.9 * start.cost


def test_a_child_serves_no_request_twice_and_is_like_neither_parent(large):
    data = pack(large)
    population, parents = Population(data, 4, np.random.default_rng(0)), list(solutions(data, 4))
    for parent in parents:
        population.add(parent, 0)
    for _ in range(20):
        orders, _ = population.child()
        served = requests_in(orders)
        assert len(set(served)) == len(served) > 200
        assert not any(all(map(np.array_equal, orders, parent.itineraries)) for parent in parents)


@pytest.mark.parametrize(
    ("name", "iterations", "vehicles", "record", "gap"),
    [
        ("a5-50", 30_000, None, 686.62, 0.005),
        ("b6-72", 30_000, None, 978.47, 0.005),
        ("pr02", 60_000, None, 301.34, 0.01),
        ("pr13", 110_000, None, 484.83, 0.025),
        ("lr104", 60_000, 9, 1013.39, 0.01),
        ("lrc202", 30_000, 3, 1374.27, 0.01),
        ("bar-n100-2", 30_000, 5, 554, 0.02),
    ],
)
def test_a_short_search_comes_near_the_record(data, name, iterations, vehicles, record, gap):
    problem = drt.read_instance(published(data, name))
    found = drt.solve(problem, iterations=iterations, seed=1).summary.iloc[0]
    assert found.served == found.requests
    assert vehicles in (None, found.vehicles_used)
    assert record - 0.011 <= found.cost <= record * (1 + gap)


@pytest.mark.parametrize(("lenient", "unserved"), [(False, 0), (True, 2)])
def test_a_request_that_fits_is_left_for_its_cost_only_while_lenient(tmp_path, lenient, unserved):
    data, fleet = pack(read(tmp_path, CORDEAU)), np.arange(2)
    everything = Selection(fleet, np.zeros(0, np.int64), (-np.inf, np.inf))
    subproblem = extract(data, everything, complete(data, [EMPTY] * 2, fleet).itineraries)
    annealer = Annealer(subproblem, RuinParameters(), np.full(2, 1.0))
    annealer.run(Acceptance(0.1, 0.0, may_leave_out=lenient), 200, 0)
    assert 2 - len(requests_in(annealer.accepted().itineraries)) == unserved


@pytest.mark.parametrize("spare", [0, 2])
def test_a_request_after_every_shift_leaves_no_part_of_the_fleet_without_routes(spare):
    """With over 30 routes, the search cuts parts around a moment, which may be that request's."""
    rows = [f"{number},B,C,08:00,08:00,8" for number in range(31)]
    requests = "\n".join([f"{TRIPS},passengers", *rows, "late,B,C,21:00,21:10,1"])
    fleet = f"vehicle_id,seats,depot_stop,shift_end,count\nvan,8,A,10:00,{31 + spare}"
    plan = drt.solve(line_problem(requests, fleet), iterations=400)
    assert plan.riders.query("status == 'unserved'").request_id.tolist() == ["late"]
    assert plan.check() == []


def test_two_vans_that_drive_past_each_other_empty_are_each_others_best_partner():
    rows = "a,B,C,08:00,08:05\nb,J,I,09:00,09:05\nc,J,I,08:00,08:05\nd,B,C,09:00,09:05"
    fleet = "vehicle_id,seats,depot_stop\nwest,4,A\neast,4,K\nspare,4,F"
    data = pack(line_problem(f"{TRIPS}\n{rows}", fleet))
    crossing = [concatenated(map(single_ride, pair)) for pair in ((0, 1), (2, 3), ())]
    routes = load_routes(data, range(3), crossing)
    reseed(0)
    partners = [best_partner(data, routes, Cut(0, 3)) for _ in range(50)]
    assert max(partners, key=partners.count) == Cut(1, 3)
