"""Taking requests off routes."""

import math

from drt.engine.data import ProblemData
from drt.engine.route import close_gaps, mark
from drt.engine.route_set import RouteSet, copy_row, only_row, reschedule, route_of
from drt.engine.rules import FEASIBLE
from drt_base.compiled import inner_kernel, kernel, never_inline


@kernel
def remove_marked(data: ProblemData, routes: RouteSet, row: int) -> int:
    """Take the marked requests off a row, and return what `reschedule` makes of the rest.

    The rest can be infeasible, since a visit to an address lets a vehicle turn round for nothing.
    """
    routes.length[row], first, last = close_gaps(data, route_of(routes, row))
    routes.changed[row] = True
    return reschedule(data, routes, row, first, last)


@kernel
def take_off(data: ProblemData, routes: RouteSet, row: int, request: int) -> float:
    """Take a request off a row, if it is there, and return the cost that this saves.

    That is minus infinity if the route is infeasible without it, and must be undone.
    """
    never_inline()
    route = route_of(routes, row)
    for position in range(1, len(route) - 1):
        if route[position].request == request:
            before = routes.cost[row]
            mark(route, position)
            if remove_marked(data, routes, row) != FEASIBLE:
                return -math.inf
            return float(before - routes.cost[row])
    return 0.0


@kernel
def remove_request(
    data: ProblemData, routes: RouteSet, row: int, request: int, backup: RouteSet
) -> float:
    """Copy a row to the one row of `backup`, and then do as `take_off` does."""
    copy_row(only_row(routes, row), backup, 0)
    return take_off(data, routes, row, request)


@inner_kernel
def restore(routes: RouteSet, row: int, backup: RouteSet) -> None:
    """Undo `remove_request`, by copying the one row of `backup` back."""
    copy_row(backup, only_row(routes, row), 0)
