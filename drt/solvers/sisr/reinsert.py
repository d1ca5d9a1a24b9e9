"""Inserting a removed request again, without screening the routes that are known to be dearer.

Most iterations are undone, so most routes are just as they were when the request was last removed.
What the request would at least add to each of them is therefore remembered. The routes that the
iteration has changed are tried first, and then only those others that could be cheaper still.
"""

import math

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.insertion.apply import apply_insertion
from drt.engine.insertion.confirm import Insertion, cheaper_insertion
from drt.engine.insertion.screen import NO_ROW
from drt.engine.route_set import RouteSet
from drt.solvers.sisr.state import SearchState
from drt_base.compiled import kernel


@kernel
def reinsert(
    data: ProblemData, routes: RouteSet, state: SearchState, request: int, ceiling: float
) -> float:
    """Insert a request at its cheapest feasible position, and update `state.known_bounds`.

    A route is recognised by its cost, which hardly ever survives a change.

    Returns:
        What that adds to the cost; or infinity, with no route changed, if no position adds less
        than `ceiling`.
    """
    workspace = state.workspace
    known = state.known_bounds[request]
    rows = state.rows
    best = Insertion(ceiling, NO_ROW, 0.0, 0)
    for changed in (True, False):
        count = 0
        for row in range(len(routes.length)):
            is_known = known[row].route_cost == np.float32(routes.cost[row])
            is_dearer = is_known & (known[row].least_added >= best.added_cost)
            rows[count] = row
            count += (routes.changed[row] == changed) & (not is_dearer)  # Without a branch.
        if count:
            best = cheaper_insertion(data, routes, request, workspace, rows[:count], best)
    for row in rows[:count]:
        known[row].route_cost = routes.cost[row]
        known[row].least_added = max(workspace.shortlist.row_bounds[row], best.added_cost)
    if best.row == NO_ROW:
        return math.inf
    apply_insertion(data, routes, workspace, best)
    return best.added_cost
