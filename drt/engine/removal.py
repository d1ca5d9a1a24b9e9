"""Taking requests off routes."""

import math

from drt.engine.data import ProblemData
from drt.engine.route import close_gaps, mark
from drt.engine.route_set import RouteSet, copy_row, only_row, reschedule, route_of
from drt.engine.rules import FEASIBLE
from drt_base.compiled import inner_kernel, kernel


@kernel
def remove_marked(data: ProblemData, routes: RouteSet, row: int) -> int:
    """Take the marked requests off a row, and return what `reschedule` makes of the rest.

    The rest can be infeasible, since a visit to an address lets a vehicle turn round for nothing.
    """
    routes.length[row], first, last = close_gaps(data, route_of(routes, row))
    routes.changed[row] = True
    return reschedule(data, routes, row, first, last)


@kernel
def remove_request(
    data: ProblemData, routes: RouteSet, row: int, request: int, backup: RouteSet
) -> float:
    """Take a request off the row that has it, after copying that row to the one row of `backup`.

    Returns:
        The cost saved. If that is minus infinity, the route is infeasible without the request and
        must be restored.
    """
    copy_row(only_row(routes, row), backup, 0)
    route = route_of(routes, row)
    position = 1
    while route[position].request != request:
        position += 1
    mark(route, position)
    if remove_marked(data, routes, row) != FEASIBLE:
        return -math.inf
    return float(backup.cost[0] - routes.cost[row])


@inner_kernel
def restore(routes: RouteSet, row: int, backup: RouteSet) -> None:
    """Undo `remove_request`, by copying the one row of `backup` back."""
    copy_row(backup, only_row(routes, row), 0)
