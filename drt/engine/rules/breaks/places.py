"""Listing where a scheduled route has time for a break."""

import math

from drt.engine.activities import break_of
from drt.engine.data import ProblemData
from drt.engine.postponing import wait_before
from drt.engine.rules.schedule import TOLERANCE
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel

_LEAST_PRICE = 1e-9  # So that of two breaks that cost nothing, the one that delays less is taken.


@inner_kernel
def list_places(
    data: ProblemData, route: Records, vehicle: int, drive_share: float, places: Records
) -> int:
    """Write both ends of each empty leg that has time for a break, and return how many places.

    The latest comes first, and last comes the start of the route, which is no place for a break.
    Nor is a depot at either end of a duty, since a break there lies outside it. Breaks that may
    interrupt a drive have one place on every leg: its start. A drive that a break delays is taken
    to need at least `drive_share` of its present time.
    """
    own = data.vehicles[vehicle]
    shortest = math.inf
    for number in range(own.breaks_taken, own.listed_breaks + 1):
        shortest = min(shortest, data.activities[break_of(data, vehicle, number)].duration)
    count = 0
    latest = math.inf
    to_end = 0.0
    price = 0.0
    for position in range(len(route) - 1, 0, -1):
        slot = route[position]
        before = route[position - 1]
        activity = data.activities[slot.activity]
        latest = min(latest, activity.closes)
        price += activity.cost_per_second
        if slot.joined:
            continue
        least_drive = drive_share * slot.drive
        has_time = position == 1 or slot.leg_start + shortest <= latest - least_drive + TOLERANCE
        if has_time and (before.on_board == 0 or own.breaks_on_the_way):
            for arrived in (True, False):
                ready = slot.leg_start + arrived * slot.drive
                if arrived:
                    is_allowed = position < len(route) - 1 and not own.breaks_on_the_way
                else:
                    is_allowed = position > 1 or own.on_duty or own.breaks_on_the_way
                    ready = min(ready, own.free_since) if position == 1 else ready
                place = places[count]
                place.position = position
                place.arrived = arrived
                place.ready = ready
                place.free_until = slot.earliest - (not arrived) * slot.drive
                place.latest = latest - (not arrived) * least_drive
                place.to_end = to_end + (not arrived) * least_drive
                place.price = max(price, _LEAST_PRICE)
                count += is_allowed and ready + shortest <= place.latest + TOLERANCE
        latest -= before.dwell + least_drive
        to_end += before.dwell + least_drive
        if wait_before(slot) > TOLERANCE:
            price = 0.0

    start = places[count]
    start.position = 0
    start.ready = min(route[0].earliest, own.free_since)
    start.free_until = route[0].earliest + wait_before(route[1])
    start.latest = latest
    start.to_end = to_end
    start.price = max(price, _LEAST_PRICE)
    return count + 1
