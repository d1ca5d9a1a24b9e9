"""Inserting a removed request again, without screening the routes that are known to be dearer.

Most iterations are undone, so most routes are just as they were when the request was last removed.
What the request would at least add to each of them is therefore remembered. The routes that the
iteration has changed are tried first, and then only those others that could be cheaper still.
"""

import math

import numpy as np

from drt.engine.activities import pickup_of, ride_of
from drt.engine.data import ProblemData
from drt.engine.insertion.apply import apply_insertion
from drt.engine.insertion.confirm import Insertion, cheaper_insertion
from drt.engine.insertion.screen import NO_ROW
from drt.engine.route_set import RouteSet
from drt.solvers.sisr.state import SearchState
from drt_base.compiled import inner_kernel, kernel


@kernel
def reinsert(
    data: ProblemData, routes: RouteSet, state: SearchState, request: int, ceiling: float
) -> float:
    """Insert a request at the cheapest feasible position of any of its options.

    Returns:
        What that adds to the cost; or infinity, with no route changed, if no position adds less
        than `ceiling`.
    """
    best = Insertion(ceiling, NO_ROW, 0.0, 0)
    for option in range(data.option_count):
        ride = ride_of(data, request, option)
        if option == 0 or data.activities[pickup_of(ride)].window_count > 0:
            best = _cheaper_for_ride(data, routes, state, ride, best)
    if best.row == NO_ROW:
        return math.inf
    apply_insertion(data, routes, state.workspace, best)
    return best.added_cost


@inner_kernel
def _cheaper_for_ride(
    data: ProblemData, routes: RouteSet, state: SearchState, ride: int, best: Insertion
) -> Insertion:
    """A ride's cheapest insertion, if it beats the `best` so far. It updates `state.known_bounds`.

    A route is recognised by its cost, which hardly ever survives a change.
    """
    workspace = state.workspace
    known = state.known_bounds[ride]
    rows = state.rows
    for changed in (True, False):
        count = 0
        for row in range(len(routes.length)):
            is_known = known[row].route_cost == np.float32(routes.cost[row])
            is_dearer = is_known & (known[row].least_added >= best.added_cost)
            rows[count] = row
            count += (routes.changed[row] == changed) & (not is_dearer)  # Without a branch.
        if count:
            best = cheaper_insertion(data, routes, ride, workspace, rows[:count], best)
    for row in rows[:count]:
        known[row].route_cost = routes.cost[row]
        known[row].least_added = max(workspace.shortlist.row_bounds[row], best.added_cost)
    return best
