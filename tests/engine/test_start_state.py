"""Vehicles that start in the middle of their day, and requests that are tied to one."""

import math
from dataclasses import replace

import numpy as np
import pytest

from drt.engine.activities import Kind
from drt.engine.insertion.confirm import cheapest_insertion, make_workspace
from drt.engine.insertion.screen import NO_ROW
from drt.engine.itinerary import EMPTY, requests_in, single_ride
from drt.engine.packing import pack
from drt.engine.rng import reseed
from drt.engine.route_set import itineraries_of, load_routes
from drt.engine.start_state import StartState, from_start, set_on_board, set_start
from drt.engine.subproblem import Selection, extract
from drt.solvers.sisr.parameters import RuinParameters
from drt.solvers.sisr.state import make_state
from drt.solvers.sisr.tail_partner import Cut, best_partner
from drt.solvers.sisr.tail_swap import swap_tails
from tests.engine.days import as_itinerary
from tests.towns import TRIPS, line_problem

THREE_VANS = "vehicle_id,seats,depot_stop,count\nvan,8,A,3"
ALL_DAY = (-math.inf, math.inf)


@pytest.fixture
def data():
    """Three vans of one type, and three requests along a line whose stops are 1 km apart."""
    requests = f"{TRIPS}\n0,B,F,08:00,09:00\n1,C,D,08:00,09:00\n2,G,H,08:00,09:00"
    problem = line_problem(requests, THREE_VANS)
    return pack(replace(problem, costs=problem.costs.under("cost")))


def under_way(data, request):
    """A vehicle at the origin of a request at 08:00, with that request on board."""
    set_on_board(data, request, deadline=10 * 3600)
    stop = int(data.activities["stop"][2 * request])
    return StartState(stop, 8 * 3600, [request], math.inf, on_duty=True, in_service=True)


def best_row(data, request):
    routes = load_routes(data, range(3), [EMPTY] * 3)
    return cheapest_insertion(data, routes, request, make_workspace(data, routes), math.inf).row


def test_a_request_tied_to_an_unused_vehicle_finds_it_behind_an_identical_one(data):
    data.activities["required_vehicle"][data.activities["request"] == 1] = 2
    assert (best_row(data, 0), best_row(data, 1)) == (0, 2)


def test_a_rider_on_board_is_offered_no_other_vehicle(data):
    under_way(data, 0)
    assert best_row(data, 0) == NO_ROW


def test_a_vehicle_out_of_service_takes_nobody_and_hides_no_other_of_its_type(data):
    set_start(data, 0, StartState(0, 0, [], math.inf, on_duty=False, in_service=False))
    assert best_row(data, 0) == 1
    assert not len(itineraries_of(load_routes(data, [0], [single_ride(0)]))[0])


def test_a_rider_on_board_is_driven_from_where_the_vehicle_is_and_its_way_home_is_free(data):
    state = under_way(data, 0)
    set_start(data, 0, state)
    routes = load_routes(data, [0], [from_start(data, state, single_ride(0))])
    route = routes.slots[0, : routes.length[0]]
    assert route["kind"].tolist() == [Kind.START, Kind.ON_BOARD, Kind.DROPOFF, Kind.END]
    assert route["earliest"][2] == 8 * 3600 + 400
    # From B to F and home is 9 km and 940 s, against 1 km and 100 s straight home.
    assert routes.cost[0] == pytest.approx(0.5 * 8 + 20 * 840 / 3600, abs=0.01)


@pytest.mark.parametrize("time", [0, 8 * 3600 + 150, 8 * 3600 + 300])
def test_a_tail_swap_leaves_riders_on_board_where_they_are(data, time):
    state = under_way(data, 0)
    set_start(data, 0, state)
    first = from_start(data, state, as_itinerary([[0], [2], [3], [1]]))
    selection = Selection(np.arange(2), np.zeros(0, np.int64), ALL_DAY)
    subproblem = extract(data, selection, [first, single_ride(2)])
    routes = subproblem.load()
    search = make_state(subproblem, routes, RuinParameters(best_partner_share=0.0), np.zeros(3))
    removed = swap_tails(subproblem.data, routes, search, (0, 1), float(time))
    assert removed >= 0
    assert 0 not in search.removed[:removed]
    assert 0 in requests_in(itineraries_of(routes)[:1])


def test_no_partner_is_cut_before_its_riders_on_board_are_off(data):
    state = under_way(data, 0)
    set_start(data, 0, state)
    first = from_start(data, state, as_itinerary([[0], [1], [2], [3]]))
    routes = load_routes(data, range(2), [first, EMPTY])
    reseed(0)
    partners = {best_partner(data, routes, Cut(1, 1)) for _ in range(30)}
    assert partners - {Cut(NO_ROW, 0)} == {Cut(0, 3)}


def test_a_subproblem_renumbers_its_requests_and_their_vehicles_and_shares_no_change(data):
    data.activities["required_vehicle"][data.activities["request"] == 2] = 2
    data.activities["required_vehicle"][data.activities["request"] == 0] = 0
    selection = Selection(np.array([2, 1]), np.array([0, 1]), ALL_DAY)
    subproblem = extract(data, selection, [single_ride(2), EMPTY])
    assert subproblem.parent_requests.tolist() == [1, 2]  # The vehicle of request 0 is elsewhere.
    assert subproblem.data.activities["required_vehicle"][:4].tolist() == [-1, -1, 0, 0]
    found = subproblem.in_parent(subproblem.load())
    assert (found.vehicles.tolist(), requests_in(found.itineraries).tolist()) == ([2, 1], [2])
    assert found.costs[0] == load_routes(data, [2], [single_ride(2)]).cost[0]
    assert not np.shares_memory(subproblem.data.activities, data.activities)
