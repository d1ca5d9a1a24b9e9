"""Screening and incremental updates, against trying everything from scratch."""

import math
from itertools import product

import numba
import numpy as np
import pytest

from drt.engine.day import hasty, thorough
from drt.engine.insertion import insert, insertions, make_bench
from drt.engine.packing import pack
from drt.engine.routes import EMPTY, load, orders_of, remove_struck, requests_in, without
from drt.engine.timetable import LEGAL
from drt.engine.travel import guess, travel
from tests.engine.days import HORIZON, STOPS, as_order, random_problem, stop_of

KINDS = [
    {"traffic": False, "windows": 1},
    {"traffic": False, "windows": 3, "sharing": False},
    {"traffic": True, "windows": 3},
    {"traffic": True, "windows": 1, "late_cost_per_minute": 1},
]


def every_order(problem, order, request):
    """Each way to add a request's events, as visits of their own or to others at their stops."""
    visits = [(part >> 1).tolist() for part in np.split(order, np.flatnonzero(order % 2 == 0))[1:]]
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
        yield from (as_order(both) for _, both in placed(boarded, dropoff, index + 1))


@pytest.mark.parametrize(("seed", "kind"), list(product(range(12), KINDS)))
def test_screening_overlooks_no_legal_insertion(seed, kind):
    problem = random_problem(np.random.default_rng(seed), 10, **kind)
    day = thorough(pack(problem))
    order = EMPTY
    for request in range(day.requests):
        legal = {
            tuple(one)
            for one in every_order(problem, order, request)
            if load(day, [0], [one]).length[0] == len(one) + 2
        }
        assert {tuple(one) for _, one in insertions(day, load(day, [0], [order]), request)} == legal
        order = np.array(max(legal), np.int32) if legal else order
    assert len(order)


@pytest.mark.parametrize(("seed", "kind"), list(product(range(6), KINDS)))
def test_edits_leave_the_same_times_and_costs_as_starting_afresh(seed, kind):
    random = np.random.default_rng(seed)
    day = pack(random_problem(random, 30, vehicles=3, **kind))
    routes = load(day, range(3), [EMPTY] * 3)
    bench, removals = make_bench(day, routes), 0
    for request in random.integers(day.requests, size=200).tolist():
        before = orders_of(routes)
        rows = [row for row in range(3) if request in requests_in([before[row]])]
        if rows:
            slots = routes.slots[rows[0], : routes.length[rows[0]]]
            slots["stop"][slots["event"] // 2 == request] = -1
            assert remove_struck(day, routes, rows[0]) == LEGAL
            assert orders_of(routes)[rows[0]].tolist() == without(before[rows[0]], request).tolist()
            removals += 1
        else:
            insert(day, routes, request, bench, math.inf, 0.0)
        fresh = load(day, range(3), orders_of(routes))
        assert routes.cost == pytest.approx(fresh.cost, abs=1e-3)
        for row, length in enumerate(routes.length):
            for field in ("earliest", "latest", "seats", "mate", "dwell") if length > 2 else ():
                ours, expected = (one.slots[row, :length][field] for one in (routes, fresh))
                assert ours == pytest.approx(expected, abs=0.05)
    assert removals > 20


@numba.njit
def guess_and_truth(day, origin, destination, departure):
    return guess(day, origin, destination, departure), travel(day, origin, destination, departure)


def test_drives_are_guessed_only_from_stops_whose_traffic_has_one_pattern():
    day = pack(random_problem(np.random.default_rng(0), 1, traffic=True, windows=1))
    day.codes.reshape(STOPS, STOPS, -1)[0, 1] //= 8
    quick = hasty(day)
    assert np.isnan(quick.typical[0]).any()
    assert not np.isnan(quick.typical[1:]).any()
    for trip in product(range(STOPS), range(STOPS), np.linspace(-100, HORIZON + 100, 17)):
        guessed, truth = guess_and_truth(quick, *trip)
        assert guessed == pytest.approx(truth, rel=0.1)
