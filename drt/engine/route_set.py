"""The routes of several vehicles, in the arrays that a search works on."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary, are_well_formed, concatenated
from drt.engine.route import (
    DEPOT_SLOTS,
    blank_slots,
    close_gaps,
    copy_slots,
    fill_route,
    itinerary_of,
    mark,
)
from drt.engine.rules import FEASIBLE
from drt.engine.rules.breaks.scratch import BreakScratch, make_break_scratch
from drt.engine.rules.driving_range import spare_metres
from drt.engine.rules.objective import update_delay_prices
from drt.engine.rules.schedule import schedule_earliest, update_bounds
from drt.engine.rules.sequence import first_violation
from drt.engine.rules.whole_route import tested_cost
from drt_base.arrays import Bools, Floats, Ints, Records, copy_records
from drt_base.compiled import inner_kernel, kernel, view_kernel

_SPARE_SLOTS = 128  # How far a route can grow before the set must be widened.
_ALL_ROWS = slice(None)


class RouteSet(NamedTuple):
    """One row for each of some vehicles. Every row is feasible, scheduled, bounded and costed.

    Attributes:
        vehicle: The number in the fleet of each row's vehicle.
        slots: The rows, all equally wide.
        length: How many slots each row uses, its start and end included.
        cost: What each row costs.
        changed: Set when a row is edited, for whoever wants to undo that.
        break_scratch: Where a row's breaks are placed, to test and price it. Rows hold none.
    """

    vehicle: Ints
    slots: Records
    length: Ints
    cost: Floats
    changed: Bools
    break_scratch: BreakScratch


class CostedRoutes(NamedTuple):
    """The `itineraries` of some `vehicles`, and the `costs` of those."""

    vehicles: Ints
    itineraries: list[Itinerary]
    costs: Floats


def load_routes(
    data: ProblemData, vehicles: Sequence[int] | Ints, itineraries: Sequence[Itinerary]
) -> RouteSet:
    """Build and schedule a route for each vehicle. A request that breaks a rule is left off.

    Raises:
        ValueError: If the itineraries are not well formed, or are not one for each of some of the
            problem's vehicles. The kernels would then read and write outside their arrays.
    """
    fleet = np.array(vehicles, np.int64)
    if len(fleet) != len(itineraries) or not ((fleet >= 0) & (fleet < len(data.vehicles))).all():
        raise ValueError("Each route needs one of the problem's vehicles.")
    if not are_well_formed(itineraries, data.request_count):
        raise ValueError("Each request on a route needs its pickup, and then its drop-off.")
    longest = max(map(len, itineraries), default=0)
    width = min(2 * data.request_count, longest + _SPARE_SLOTS) + 2 * DEPOT_SLOTS
    routes = RouteSet(
        vehicle=fleet,
        slots=blank_slots(data, len(fleet), width),
        length=np.array([len(itinerary) + DEPOT_SLOTS for itinerary in itineraries], np.int64),
        cost=np.zeros(len(fleet)),
        changed=np.zeros(len(fleet), np.bool_),
        break_scratch=make_break_scratch(data, width),
    )
    _load(data, routes, concatenated(itineraries), np.zeros(longest, np.int64))
    return routes


def itineraries_of(routes: RouteSet) -> list[Itinerary]:
    """The itinerary of each row."""
    steps = itinerary_of(routes.slots[:, : routes.length.max(initial=DEPOT_SLOTS)])
    lengths = (routes.length - DEPOT_SLOTS).tolist()
    return [row[:length] for row, length in zip(steps, lengths, strict=True)]


def costed_routes(routes: RouteSet) -> CostedRoutes:
    """The vehicles, itineraries and costs of a set, for keeping once the set is gone."""
    return CostedRoutes(routes.vehicle, itineraries_of(routes), routes.cost)


def copy_of(routes: RouteSet, rows: slice = _ALL_ROWS) -> RouteSet:
    """A set with its own copy of some rows of another. The two share their `break_scratch`."""
    *fields, scratch = routes
    return RouteSet._make([*(copy_records(field[rows]) for field in fields), scratch])


def widened(data: ProblemData, routes: RouteSet, width: int) -> RouteSet:
    """The same routes in rows of so many slots. It shares all else with the narrower set."""
    slots = blank_slots(data, len(routes.length), width)
    used = routes.length.max(initial=0)
    slots[:, :used] = routes.slots[:, :used]
    return routes._replace(slots=slots, break_scratch=make_break_scratch(data, width))


@view_kernel
def route_of(routes: RouteSet, row: int) -> Records:
    """A view of the slots that a row uses."""
    return routes.slots[row, : routes.length[row]]


@view_kernel
def only_row(routes: RouteSet, row: int) -> RouteSet:
    """A view of one row, as a set of its own. Edits to it are edits to the row."""
    return RouteSet(
        routes.vehicle[row : row + 1],
        routes.slots[row : row + 1],
        routes.length[row : row + 1],
        routes.cost[row : row + 1],
        routes.changed[row : row + 1],
        routes.break_scratch,
    )


@inner_kernel
def copy_row(source: RouteSet, target: RouteSet, row: int) -> None:
    """Give a row of `target` the slots and the cost of the same row of `source`."""
    copy_slots(route_of(source, row), target.slots[row])
    target.length[row] = source.length[row]
    target.cost[row] = source.cost[row]


@kernel
def reschedule(data: ProblemData, routes: RouteSet, row: int, first: int, last: int) -> int:
    """Bring a row's schedule, bounds and cost up to date after slots `first` to `last` changed.

    Returns:
        `FEASIBLE`, as an empty route always is; or else a slot at which a rule is broken. The
        row must then be changed again before it is used.
    """
    route = route_of(routes, row)
    failed = schedule_earliest(data, route, first, last, True)
    if failed != FEASIBLE and len(route) > DEPOT_SLOTS:
        return failed
    vehicle = routes.vehicle[row]
    failed, routes.cost[row] = tested_cost(data, route, vehicle, routes.break_scratch, math.inf)
    if failed == FEASIBLE:
        update_screening(data, routes, row)
    return failed


@inner_kernel
def update_screening(data: ProblemData, routes: RouteSet, row: int) -> None:
    """Bring up to date what screening reads of a row that has just been scheduled."""
    route = route_of(routes, row)
    update_bounds(data, route)
    route[0].slack = spare_metres(route, data.vehicles[routes.vehicle[row]])
    if data.prices_time:
        update_delay_prices(data, route, routes.vehicle[row])


@kernel
def replace_route(
    data: ProblemData, routes: RouteSet, row: int, itinerary: Itinerary, dropped: Ints
) -> int:
    """Give a row a new itinerary, and remove requests from it until it is feasible.

    The row must be wide enough. The requests that had to go are written to the start of `dropped`,
    and their number is returned.
    """
    vehicle = routes.vehicle[row]
    routes.length[row] = len(itinerary) + DEPOT_SLOTS
    routes.changed[row] = True
    fill_route(data, route_of(routes, row), vehicle, itinerary)
    count = 0
    while True:
        route = route_of(routes, row)
        failed = first_violation(data, route, vehicle, 1, len(route) - 2)
        if failed == FEASIBLE:
            failed = reschedule(data, routes, row, 0, len(route))
        if failed == FEASIBLE:
            return count
        failed = min(max(failed, 1), len(route) - 2)  # A depot cannot go, so its neighbour does.
        dropped[count] = route[failed].request
        count += 1
        mark(route, failed)
        routes.length[row] = close_gaps(data, route)[0]


@kernel
def _load(data: ProblemData, routes: RouteSet, steps: Itinerary, dropped: Ints) -> None:
    """Fill every row with as many of `steps` as its `length` says, and clear `changed`."""
    for row in range(len(routes.length)):
        size = routes.length[row] - DEPOT_SLOTS
        replace_route(data, routes, row, steps[:size], dropped)
        routes.changed[row] = False
        steps = steps[size:]
