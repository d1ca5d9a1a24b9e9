"""Writing a confirmed insertion into a route set."""

from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import Insertion, Workspace, cheapest_insertion
from drt.engine.insertion.screen import NO_ROW
from drt.engine.route import copy_slots
from drt.engine.route_set import RouteSet, update_screening
from drt_base.compiled import kernel


@kernel
def insert(
    data: ProblemData, routes: RouteSet, request: int, workspace: Workspace, ceiling: float
) -> float:
    """Insert a request that is on no route at its cheapest feasible position.

    Returns:
        What that adds to the cost; or infinity, with no route changed, if no position adds less
        than `ceiling`.
    """
    insertion = cheapest_insertion(data, routes, request, workspace, ceiling)
    if insertion.row != NO_ROW:
        apply_insertion(data, routes, workspace, insertion)
    return insertion.added_cost


@kernel
def apply_insertion(
    data: ProblemData, routes: RouteSet, workspace: Workspace, insertion: Insertion
) -> None:
    """Copy the route that `cheapest_insertion` last found into its row, and update its bounds."""
    row = insertion.row
    routes.length[row] += 2
    routes.cost[row] = insertion.route_cost
    routes.changed[row] = True
    copy_slots(workspace.buffers[insertion.buffer, : routes.length[row]], routes.slots[row])
    update_screening(data, routes, row)
