"""The local search that the paper leaves open: move single requests while that pays."""

import math

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.insertion.apply import insert
from drt.engine.removal import remove_request, restore
from drt.engine.route_set import RouteSet, itineraries_of, load_routes
from drt.solvers.literature.relocation_scratch import RelocationScratch, make_relocation_scratch
from drt.solvers.solution import UNSERVED, Solution
from drt_base.arrays import Ints
from drt_base.compiled import kernel

_LEAST_GAIN = 1e-6


def relocated(data: ProblemData, solution: Solution, random: np.random.Generator) -> Solution:
    """A solution in which no unserved request fits, and no served one has a cheaper position."""
    moves = 1
    while moves:
        routes = load_routes(data, range(len(data.vehicles)), solution.itineraries)
        requests = random.permutation(data.request_count)
        scratch = make_relocation_scratch(data, routes)
        moves = _relocate_each(data, routes, scratch, requests, solution.vehicle_of)
        solution = Solution(itineraries_of(routes), routes.cost, data.request_count)
    return solution


@kernel
def _relocate_each(
    data: ProblemData, routes: RouteSet, scratch: RelocationScratch, requests: Ints, row_of: Ints
) -> int:
    """Move each request once, from the row that `row_of` gives, if that pays. Return how many."""
    moves = 0
    for request in requests:
        row = row_of[request]
        gain = math.inf
        if row != UNSERVED:
            gain = remove_request(data, routes, row, request, scratch.backup)
        ceiling = gain - _LEAST_GAIN
        if gain > 0 and insert(data, routes, request, scratch.workspace, ceiling) < math.inf:
            moves += 1
        elif row != UNSERVED:
            restore(routes, row, scratch.backup)
    return moves
