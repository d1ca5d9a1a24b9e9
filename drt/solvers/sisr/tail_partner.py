"""Finding the route with which another had best swap tails, where both vehicles are empty.

Few swaps between two routes at random are feasible, and building one takes long. But a swap between
empty vehicles changes only two legs, so it can be screened and priced in constant time.
"""

import math
from typing import NamedTuple

from drt.engine.data import ProblemData
from drt.engine.insertion.screen import NO_ROW
from drt.engine.rng import uniform
from drt.engine.route_set import RouteSet, route_of
from drt.engine.rules.schedule import first_slot_open_at
from drt.engine.travel import drive_metres, estimated_seconds
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel

_OVERLOOKED_SHARE = 0.3  # Of the partners, so that the same one is not tried again and again.


class Cut(NamedTuple):
    """A place to cut a route: the first `slot` of the tail of a `row`."""

    row: int
    slot: int


@kernel
def best_partner(data: ProblemData, routes: RouteSet, cut: Cut) -> Cut:
    """The cut of another row at which a swap with `cut` seems cheapest; its row may be `NO_ROW`."""
    route = route_of(routes, cut.row)
    before = route[cut.slot - 1]
    best = Cut(NO_ROW, 0)
    least = math.inf
    for row in range(len(routes.length)):
        other = route_of(routes, row)
        for slot in range(first_slot_open_at(other, before.earliest), len(other)):
            if row == cut.row or other[slot - 1].earliest > route[cut.slot].latest:
                break
            swaps_all = slot == 1 and cut.slot == 1
            swaps_none = slot == len(other) - 1 and cut.slot == len(route) - 1
            if swaps_all or swaps_none or not is_empty_before(other, slot):
                continue
            partner = Cut(row, slot)
            added = 0.0
            for head, tail, sign in ((cut, partner, 1), (partner, cut, 1), (partner, partner, -1)):
                if added < math.inf:
                    added += sign * _junction_cost(data, routes, head, tail)
            if -math.inf < added < least and uniform() >= _OVERLOOKED_SHARE:
                best = partner
                least = added
    return best


@inner_kernel
def is_empty_before(route: Records, slot: int) -> bool:
    """Whether a slot begins a visit that the vehicle drives to empty."""
    return bool(route[slot - 1].on_board == 0 and not route[slot].joined)


@inner_kernel
def _junction_cost(data: ProblemData, routes: RouteSet, head: Cut, tail: Cut) -> float:
    """About what joining the head of one cut to the tail of another costs, up to a constant.

    It is infinite if the tail cannot be reached in time. Where the head or the tail is empty, the
    junction sets when the duty starts or ends; where both are, the vehicle is saved.
    """
    prices = data.vehicles[routes.vehicle[head.row]]
    has_head = head.slot > 1
    has_tail = tail.slot < routes.length[tail.row] - 1
    if not (has_head or has_tail):
        return 0.0 if prices.on_duty else float(-prices.fixed_cost)
    last = routes.slots[head.row, head.slot - 1]
    end = routes.slots[head.row, routes.length[head.row] - 1]
    first = routes.slots[tail.row, tail.slot] if has_tail else end
    leaving = last.earliest + last.dwell
    drive = estimated_seconds(data.travel, last.stop, first.stop, leaving)
    arrival = leaving + data.min_drive_share * drive
    last_visit = routes.slots[tail.row, routes.length[tail.row] - 2].earliest
    if arrival > first.latest or (has_tail and last_visit > end.latest):
        return math.inf
    cost = prices.per_metre * drive_metres(data.travel, last.stop, first.stop)
    if not has_tail:
        return float(cost + prices.per_second * arrival)
    if not (has_head or prices.on_duty):
        cost -= prices.per_second * (max(first.earliest, arrival) - drive)
    return float(cost + first.delay_price * max(0.0, arrival - first.earliest))
