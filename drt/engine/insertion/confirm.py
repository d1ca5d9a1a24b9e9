"""Building and testing the routes that screening suggests, to find the cheapest feasible one."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.insertion.screen import (
    NO_ROW,
    Shortlist,
    first_page,
    make_shortlist,
    next_page,
    screen,
)
from drt.engine.itinerary import Itinerary
from drt.engine.route import DEPOT_SLOTS, blank_slots, itinerary_of, splice, visit_end, visit_start
from drt.engine.route_set import RouteSet, route_of
from drt.engine.rules import FEASIBLE
from drt.engine.rules.schedule import USUAL_DRIVE_SHARE, schedule_earliest
from drt.engine.rules.sequence import first_violation
from drt.engine.rules.whole_route import tested_cost
from drt.engine.travel import smallest_drive_share
from drt_base.arrays import Ints, Records
from drt_base.compiled import kernel

_LONG_LIST = 64


class Workspace(NamedTuple):
    """One thread's scratch space for insertions into one route set.

    Attributes:
        shortlist: The positions to try.
        buffers: Room for two routes: the best so far, and the next one to be tried.
        every_row: The numbers of all rows of the route set.
    """

    shortlist: Shortlist
    buffers: Records
    every_row: Ints


class Insertion(NamedTuple):
    """The cheapest feasible way found to add a request. It holds until the workspace is reused.

    Attributes:
        added_cost: What it adds to the cost. If there is none, no position adds less.
        row: The row of the route set that would take the request, or `NO_ROW`.
        route_cost: What that row would then cost.
        buffer: Which of the workspace's `buffers` holds the new route.
    """

    added_cost: float
    row: int
    route_cost: float
    buffer: int

    @property
    def found(self) -> bool:
        """Whether the request fits anywhere."""
        return self.row != NO_ROW


NO_INSERTION = Insertion(math.inf, NO_ROW, 0.0, 0)


def make_workspace(data: ProblemData, routes: RouteSet, blink: float = 0.0) -> Workspace:
    """Allocate a workspace, whose screening overlooks a share `blink` of the positions."""
    shortlist = make_shortlist(data, _shortlist_size(data), blink)
    rows, width = routes.slots.shape
    return Workspace(shortlist, blank_slots(data, 2, width), np.arange(rows))


def with_exhaustive_screening(data: ProblemData) -> ProblemData:
    """The same problem, with screening that lets through every position that could be feasible."""
    return data._replace(min_drive_share=smallest_drive_share(data.travel))


def _shortlist_size(data: ProblemData) -> int:
    """The less screening can tell, the more positions are confirmed."""
    if data.travel.static and not data.prices_time and np.isinf(data.activities["max_span"]).all():
        return 1  # With only windows and loads to keep, the first is nearly always feasible.
    if data.min_drive_share < USUAL_DRIVE_SHARE:  # Screening is exhaustive.
        return _LONG_LIST
    return 6 if data.prices_time else 3


@kernel
def cheapest_insertion(
    data: ProblemData, routes: RouteSet, request: int, workspace: Workspace, ceiling: float
) -> Insertion:
    """Find a request's cheapest feasible position in any row, if it adds less than `ceiling`.

    If there is none, what it adds is infinite. It changes only the workspace.
    """
    rows = workspace.every_row[: len(routes.length)]
    none = Insertion(ceiling, NO_ROW, 0.0, 0)
    found = cheaper_insertion(data, routes, request, workspace, rows, none)
    return NO_INSERTION if found.row == NO_ROW else found


@kernel
def cheaper_insertion(
    data: ProblemData,
    routes: RouteSet,
    request: int,
    workspace: Workspace,
    rows: Ints,
    known: Insertion,
) -> Insertion:
    """Find the cheapest feasible position on a request's shortlist for some rows.

    If none on the list adds less than the `known` insertion, the next best are listed, until none
    are left and that one is returned. It changes only the workspace, in which it leaves the route.
    """
    positions = workspace.shortlist.positions
    first_page(positions)
    best = known
    while best.added_cost == known.added_cost:
        screen(data, routes, request, workspace.shortlist, rows, known.added_cost)
        for index in range(1, len(positions)):
            where = positions[index]
            if where.row == NO_ROW or where.estimate >= best.added_cost:
                return best
            buffer = 1 - best.buffer
            trial = workspace.buffers[buffer]
            cost = try_position(data, routes, request, where, trial, best.added_cost)
            added = cost - routes.cost[where.row]
            if added < best.added_cost:
                best = Insertion(added, np.int64(where.row), cost, buffer)  # type: ignore[arg-type]
        next_page(positions)
    return best


@kernel
def try_position(
    data: ProblemData,
    routes: RouteSet,
    request: int,
    where: Records,
    scratch: Records,
    ceiling: float,
) -> float:
    """Build in `scratch` the route with a request at a position, and run every exact test on it.

    Returns:
        The new route's cost; infinite if it is infeasible, and perhaps if it adds no less than
        `ceiling`. No row of the route set is changed.
    """
    source = route_of(routes, where.row)
    vehicle = routes.vehicle[where.row]
    trial = scratch[: len(source) + 2]
    splice(data, source, trial, request, where)
    pickup = where.after + 1
    dropoff = where.before + 1
    was_unused = len(source) == DEPOT_SLOTS  # Then the times of its depots are no lower bounds.
    if schedule_earliest(data, trial, pickup, dropoff, was_unused) != FEASIBLE:
        return math.inf
    first = visit_start(trial, pickup)
    if first_violation(data, trial, vehicle, first, visit_end(trial, dropoff)) != FEASIBLE:
        return math.inf
    ceiling += routes.cost[where.row]
    return tested_cost(data, trial, vehicle, routes.break_scratch, ceiling)[1]


def feasible_insertions(
    data: ProblemData, routes: RouteSet, request: int
) -> Iterator[tuple[int, Itinerary]]:
    """Every feasible way to add a request, as (row, its new itinerary), about cheapest first."""
    shortlist = make_shortlist(data, _LONG_LIST)
    scratch = blank_slots(data, routes.slots.shape[1])
    positions = shortlist.positions
    first_page(positions)
    while True:
        screen(data, routes, request, shortlist, np.arange(len(routes.length)), math.inf)
        for where in positions[1:]:
            row = int(where["row"])
            if row == NO_ROW:
                return
            if try_position(data, routes, request, where, scratch, math.inf) < math.inf:
                yield row, itinerary_of(scratch[: routes.length[row] + 2])
        next_page(positions)
