"""The last step in testing a scheduled route: the rules that read all of it, and its price."""

import math

from drt.engine.data import ProblemData
from drt.engine.route import DEPOT_SLOTS
from drt.engine.rules import FEASIBLE
from drt.engine.rules.breaks import needs_no_break, place_breaks
from drt.engine.rules.breaks.scratch import BEFORE_ALL, NOT_PLACED, BreakScratch, Wanted
from drt.engine.rules.driving_range import first_out_of_range
from drt.engine.rules.objective import route_cost
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel, never_inline

_MOST_OVERESTIMATE = 1.5  # The factor by which breaks may seem to cost more than they do.


@inner_kernel
def tested_cost(
    data: ProblemData, route: Records, vehicle: int, scratch: BreakScratch, ceiling: float
) -> tuple[int, float]:
    """Test a scheduled route's range and breaks, and price it with those breaks.

    Returns:
        `FEASIBLE` and its cost; or else a slot that is in the way, and infinity. Like `route_cost`,
        it writes into the route only when the duty starts. A route may be called infeasible if its
        breaks are sure to bring its cost up to `ceiling`.
    """
    own = data.vehicles[vehicle]
    if (own.has_breaks or own.range_metres < math.inf) and len(route) > DEPOT_SLOTS:
        return _cost_under_limits(data, route, vehicle, scratch, ceiling)
    return FEASIBLE, route_cost(data, route, vehicle)


@kernel
def _cost_under_limits(
    data: ProblemData, route: Records, vehicle: int, scratch: BreakScratch, ceiling: float
) -> tuple[int, float]:
    never_inline()
    own = data.vehicles[vehicle]
    if own.range_metres < math.inf:
        too_far = first_out_of_range(route, own.range_metres)
        if too_far != FEASIBLE:
            return too_far, math.inf
    if not own.has_breaks or needs_no_break(data, route, vehicle):
        return FEASIBLE, route_cost(data, route, vehicle)
    if ceiling < math.inf:
        spare = ceiling - route_cost(data, route, vehicle)
        if spare <= 0:
            return len(route) - 1, math.inf
        ceiling = _MOST_OVERESTIMATE * spare
    placed = place_breaks(data, route, vehicle, scratch, Wanted(BEFORE_ALL, ceiling))
    if placed.length == NOT_PLACED:
        return placed.obstacle, math.inf
    cost = route_cost(data, scratch.slots[: placed.length], vehicle)
    route[0].leg_start = scratch.slots[0].leg_start
    return FEASIBLE, cost
