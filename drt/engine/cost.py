"""What a settled route costs."""

import math

from drt.engine.day import Day
from drt.engine.travel import travel
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel


@kernel
def route_cost(day: Day, route: Records, vehicle: int) -> float:
    """The route's share of the objective. It notes in `route[0].left` when the duty starts."""
    if len(route) == 2:
        return 0.0
    prices = day.vehicles[vehicle]
    driven, visits = 0.0, 0
    for position in range(1, len(route)):
        driven += route[position].metres
        visits += 1 - route[position].joined
    cost: float = prices.fixed + prices.per_metre * driven + day.visit_cost * visits
    if not day.timed:
        return cost

    first = 1
    while first < len(route) - 1:
        last, delay = _occupied_stretch(day, route, first)
        if first == 1:
            leaving = _leaving_time(day, route, route[1].earliest + delay)
            route[0].left = route[0].earliest if prices.out else leaving
        for position in range(first, last + 1):
            slot = route[position]
            if position > first:
                delay = max(0.0, delay - waiting(slot))
            cost += event_cost(day, slot.event, slot.earliest + delay)
        first = last + 1
    return float(cost + prices.per_second * (route[len(route) - 1].earliest - route[0].left))


@inner_kernel
def event_cost(day: Day, event: int, time: float) -> float:
    """An event's share of its riders' wait, extra ride and lateness."""
    own = day.events[event]
    return float(own.rate * (time - own.anchor) + day.late_cost * max(0.0, time - own.due))


@inner_kernel
def waiting(slot: Records) -> float:
    """How long the vehicle stands before a slot's visit starts."""
    return 0.0 if slot.joined else float(slot.earliest - slot.left - slot.drive)


@inner_kernel
def _occupied_stretch(day: Day, route: Records, first: int) -> tuple[int, float]:
    """The slot at which the vehicle is next empty, and the waiting that can move before `first`."""
    last, waited, delay = first, 0.0, math.inf
    while True:
        slot = route[last]
        delay = min(delay, waited + max(0.0, day.events[slot.event].due - slot.earliest))
        if slot.on_board == 0 and not route[last + 1].joined:
            return last, min(delay, waited)
        last += 1
        waited += waiting(route[last])


@inner_kernel
def _leaving_time(day: Day, route: Records, first_visit: float) -> float:
    drive = route[1].drive
    if not day.fixed_legs:
        drive = travel(day, route[0].stop, route[1].stop, first_visit - drive)
    return float(max(route[0].earliest, first_visit - drive))
