"""The local search that the paper leaves open: move single requests while that pays."""

import math

import numpy as np

from drt.engine.day import Day
from drt.engine.insertion import Bench, insert, make_bench
from drt.engine.routes import Routes, load, orders_of, put_back, spare_row, take_off
from drt.solvers.solution import Solution
from drt_base.arrays import Ints
from drt_base.compiled import kernel

_LEAST_GAIN = 1e-6


def relocated(day: Day, solution: Solution, random: np.random.Generator) -> Solution:
    """A solution in which no unserved request fits, and no served one has a cheaper place."""
    moves = 1
    while moves:
        routes = load(day, range(len(day.vehicles)), solution.orders)
        requests = random.permutation(day.requests)
        bench, spare = make_bench(day, routes), spare_row(routes)
        moves = _sweep(day, routes, bench, spare, requests, solution.vehicle_of)
        solution = Solution(orders_of(routes), routes.cost, day.requests)
    return solution


@kernel
def _sweep(
    day: Day, routes: Routes, bench: Bench, spare: Routes, requests: Ints, row_of: Ints
) -> int:
    """Move each request once, if that pays. Return how many moved."""
    moves = 0
    for request in requests:
        row = row_of[request]
        gain = math.inf if row < 0 else take_off(day, routes, row, request, spare)
        if gain > 0 and insert(day, routes, request, bench, gain - _LEAST_GAIN, 0.0) < math.inf:
            moves += 1
        elif row >= 0:
            put_back(routes, row, spare)
    return moves
