"""What a route costs: its vehicle, its distance, its duty, and its riders' time."""

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.postponing import next_empty_slot, postponable_seconds, start_of_duty, wait_before
from drt.engine.route import DEPOT_SLOTS
from drt.engine.rules.schedule import TOLERANCE
from drt.engine.travel import longest_metres
from drt_base.arrays import Floats, Records
from drt_base.compiled import inner_kernel, kernel, never_inline


@kernel
def route_cost(data: ProblemData, route: Records, vehicle: int) -> float:
    """What a scheduled route adds to the objective. An empty route adds nothing.

    Times are priced with each shared ride postponed as far as spares its riders waiting on board.
    If times are priced at all, it writes when the duty starts into `route[0].leg_start`.
    """
    never_inline()
    if len(route) == DEPOT_SLOTS:
        return 0.0
    own = data.vehicles[vehicle]
    metres = 0.0
    visits = 0
    for position in range(1, len(route)):
        metres += route[position].metres
        visits += 1 - route[position].joined
    cost: float = opening_cost(own) + own.per_metre * metres + data.visit_cost * visits
    if not data.prices_time:
        return cost

    first = 1
    while first < len(route) - 1:
        last = next_empty_slot(route, first)
        delay = postponable_seconds(data, route, first, last)
        if first == 1:
            leaving = start_of_duty(data, route, route[1].earliest + delay)
            route[0].leg_start = route[0].earliest if own.on_duty else leaving
        for position in range(first, last + 1):
            slot = route[position]
            if position > first:
                delay = max(0.0, delay - wait_before(slot))
            cost += activity_cost(data, data.activities[slot.activity], slot.earliest + delay)
        first = last + 1
    duty = route[len(route) - 1].earliest - route[0].leg_start
    return float(cost + own.per_second * duty)


@kernel
def update_delay_prices(data: ProblemData, route: Records, vehicle: int) -> None:
    """Write the `delay_price` of each slot of a scheduled route, by which screening ranks detours.

    A delay is passed on from visit to visit until the vehicle would have waited, and lengthens the
    duty if it never would. It is free for the riders of a shared ride that is postponed anyway.
    """
    price = data.vehicles[vehicle].per_second if len(route) > DEPOT_SLOTS else 0.0
    is_postponed = False
    for position in range(len(route) - 1, 0, -1):
        slot = route[position]
        if is_postponed and slot.on_board == 0 and not route[position + 1].joined:
            is_postponed = False
        if not is_postponed:
            price += data.activities[slot.activity].cost_per_second
        if wait_before(slot) > TOLERANCE:
            price = 0.0
            is_postponed = True
        slot.delay_price = max(price, 0.0)


@inner_kernel
def activity_cost(data: ProblemData, activity: Records, time: float) -> float:
    """An activity's share of its riders' walk, wait, extra ride and lateness, at some `time`."""
    lateness = max(0.0, time - activity.due)
    timed = activity.cost_per_second * (time - activity.cost_from) + data.late_cost * lateness
    return float(timed + activity.walk_cost)


@inner_kernel
def opening_cost(vehicle: Records) -> float:
    """What giving a vehicle any request at all adds to the cost, before its driving is priced.

    A vehicle on duty has been paid for, and is spared the drive that would take it straight home.
    """
    return float(-vehicle.home_cost if vehicle.on_duty else vehicle.fixed_cost)


def opening_costs(data: ProblemData) -> Floats:
    """The `opening_cost` of every vehicle."""
    vehicles = data.vehicles
    return np.asarray(np.where(vehicles["on_duty"], -vehicles["home_cost"], vehicles["fixed_cost"]))


def with_fleet_priced(data: ProblemData) -> ProblemData:
    """The same problem; but if fewer vehicles come first, each costs more than any detour."""
    if not data.fewest_vehicles:
        return data
    vehicles = data.vehicles.copy()
    dearest_drive = longest_metres(data.travel) * vehicles["per_metre"].max(initial=0)
    vehicles["fixed_cost"] += 100 * dearest_drive
    return data._replace(vehicles=vehicles)
