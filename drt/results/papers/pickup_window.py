"""The pickup window that a rider is told, in whole minutes of the day."""

import math

from drt.model.timetable import Timetable
from drt.results.papers.wording import minute_of


def told_minute(plan: Timetable, number: int) -> int:
    """The minute around which a served request's pickup window lies.

    That is the time first told, so that planning again leaves the window as it was. It is the
    planned pickup if none was told, or if the plan could not keep to it.
    """
    pickup = minute_of(plan.rides[number].pickup)
    told = plan.requests[number].told_pickup
    if told is None or abs(minute_of(told) - pickup) > math.ceil(plan.rules.keep_minutes):
        return pickup
    return minute_of(told)


def pickup_window(plan: Timetable, number: int) -> tuple[int, int]:
    """The first and the last minute at which a served request should expect its vehicle.

    It is `told_minute` give or take `keep_minutes`, cut to the times that were booked, and always
    holds the planned pickup. On a dispatched day it is the window that was promised.
    """
    promise = (plan.promises or {}).get(number)
    if promise and math.isfinite(promise[1]):
        return minute_of(promise[0]), minute_of(promise[1])
    request = plan.requests[number]
    pickup = plan.rides[number].pickup
    opens, closes = min(
        request.pickup_windows, key=lambda window: max(window[0] - pickup, pickup - window[1])
    )
    middle = 60 * told_minute(plan, number)
    leeway = 60 * math.ceil(plan.rules.keep_minutes)
    first = max(middle - leeway, opens)
    last = min(middle + leeway, closes, request.dropoff_windows[-1][1])
    return minute_of(min(first, pickup)), minute_of(max(last, pickup))
