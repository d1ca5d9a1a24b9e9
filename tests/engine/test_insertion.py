"""Screening and incremental updates, against trying everything from scratch."""

import math
from itertools import product

import numba
import numpy as np
import pytest

from drt.engine.insertion.apply import insert
from drt.engine.insertion.confirm import (
    feasible_insertions,
    make_workspace,
    with_exhaustive_screening,
)
from drt.engine.itinerary import EMPTY, make_itinerary, requests_in, without
from drt.engine.packing import pack
from drt.engine.removal import remove_marked
from drt.engine.route_set import itineraries_of, load_routes
from drt.engine.rules import FEASIBLE
from drt.engine.travel import drive_seconds, estimated_seconds, with_estimates
from tests.engine.days import HORIZON, STOPS, as_itinerary, as_visits, random_problem, stop_of

KINDS = [
    {"traffic": False, "windows": 1},
    {"traffic": False, "windows": 3, "sharing": False},
    {"traffic": True, "windows": 3},
    {"traffic": True, "windows": 1, "late_cost_per_minute": 1},
]


def every_itinerary(problem, order, request):
    """Each way to add a request's events, as visits of their own or to others at their stops."""
    visits = as_visits(order)
    pickup, dropoff = 2 * request, 2 * request + 1

    def placed(visits, event, start):
        for index in range(start, len(visits) + 1):
            yield index, [*visits[:index], [event], *visits[index:]]
            if index < len(visits) and stop_of(problem, visits[index][0]) == stop_of(
                problem, event
            ):
                joined = [event, *visits[index]] if event % 2 else [*visits[index], event]
                yield index, [*visits[:index], joined, *visits[index + 1 :]]

    for index, boarded in placed(visits, pickup, 0):
        yield from (as_itinerary(both) for _, both in placed(boarded, dropoff, index + 1))


@pytest.mark.parametrize(("seed", "kind"), list(product(range(12), KINDS)))
def test_screening_overlooks_no_legal_insertion(seed, kind):
    problem = random_problem(np.random.default_rng(seed), 10, **kind)
    data = with_exhaustive_screening(pack(problem))
    order = EMPTY
    for request in range(data.request_count):
        legal = {
            tuple(one.tolist())
            for one in every_itinerary(problem, order, request)
            if load_routes(data, [0], [one]).length[0] == len(one) + 2
        }
        assert {
            tuple(one.tolist())
            for _, one in feasible_insertions(data, load_routes(data, [0], [order]), request)
        } == legal
        order = make_itinerary(step[:3] for step in max(legal)) if legal else order
    assert len(order)


@pytest.mark.parametrize("kind", KINDS)
def test_pricing_delays_in_screening_finds_the_cheapest_position_more_often(kind):
    """Only the few best positions of the screening are built, so their ranking matters."""
    missed = {True: 0, False: 0}
    for priced, seed in product(missed, range(10)):
        data = pack(random_problem(np.random.default_rng(seed), 25, vehicles=2, **kind))
        routes = load_routes(data, range(2), [EMPTY] * 2)
        for request in range(data.request_count):
            added = [
                load_routes(data, [row], [itinerary]).cost[0] - routes.cost[row]
                for row, itinerary in feasible_insertions(data, routes, request)
            ]
            routes.slots["delay_price"] *= priced
            found = insert(data, routes, request, make_workspace(data, routes), math.inf)
            missed[priced] += found > min(added, default=math.inf) + 0.01
    assert missed[True] < missed[False]


@pytest.mark.parametrize(("seed", "kind"), list(product(range(6), KINDS)))
def test_edits_leave_the_same_times_and_costs_as_starting_afresh(seed, kind):
    random = np.random.default_rng(seed)
    data = pack(random_problem(random, 30, vehicles=3, **kind))
    routes = load_routes(data, range(3), [EMPTY] * 3)
    workspace, removals = make_workspace(data, routes), 0
    for request in random.integers(data.request_count, size=200).tolist():
        before = itineraries_of(routes)
        rows = [row for row in range(3) if request in requests_in([before[row]])]
        if rows:
            slots = routes.slots[rows[0], : routes.length[rows[0]]]
            slots["marked"][slots["request"] == request] = True
            assert remove_marked(data, routes, rows[0]) == FEASIBLE
            assert (
                itineraries_of(routes)[rows[0]].tolist()
                == without(before[rows[0]], request).tolist()
            )
            removals += 1
        else:
            insert(data, routes, request, workspace, math.inf)
        fresh = load_routes(data, range(3), itineraries_of(routes))
        assert routes.cost == pytest.approx(fresh.cost, abs=1e-3)
        for row, length in enumerate(routes.length):
            for field in ("earliest", "latest", "load", "mate", "dwell") if length > 2 else ():
                ours, expected = (one.slots[row, :length][field] for one in (routes, fresh))
                assert ours == pytest.approx(expected, abs=0.05)
    assert removals > 20


@numba.njit
def estimate_and_truth(table, origin, destination, departure):
    estimate = estimated_seconds(table, origin, destination, departure)
    return estimate, drive_seconds(table, origin, destination, departure)


def test_drives_are_estimated_only_from_stops_whose_traffic_has_one_pattern():
    table = pack(random_problem(np.random.default_rng(0), 1, traffic=True, windows=1)).travel
    table.codes[0, 1] //= 8
    quick = with_estimates(table)
    assert np.isnan(quick.typical_codes[0]).any()
    assert not np.isnan(quick.typical_codes[1:]).any()
    for trip in product(range(STOPS), range(STOPS), np.linspace(-100, HORIZON + 100, 17)):
        estimate, truth = estimate_and_truth(quick, *trip)
        assert estimate == pytest.approx(truth, rel=0.1)
