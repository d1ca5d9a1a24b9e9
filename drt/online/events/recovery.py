"""Keeping promises when a route becomes infeasible, and flagging those that cannot be kept.

A `cause` is the start of the sentence with which a rider who is made late is flagged.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping

import numpy as np

from drt.engine.activities import activity_of
from drt.engine.itinerary import Itinerary, requests_in, without
from drt.model.times import duration
from drt.online.events.overtime import duty_limits_lifted, is_on_its_way, stretch_duty, use_reserve
from drt.online.state.bookings import Booking
from drt.online.state.live_day import LiveDay
from drt_base.arrays import copy_records

# A route that would be at most this late runs late as it is. Beyond that, the riders who no longer
# fit wait for another place, so that the others stay on time.
_TOLERATED_LATE_SECONDS = 300
_MOST_LATE_MINUTES = 12 * 60  # A rider who would be this late is stranded.
_TRAFFIC = "The drive takes longer than planned"


def start_routes_now(live: LiveDay) -> None:
    """Move every route's start up to the clock, and repair those that this makes infeasible."""
    vehicle = live.routes.start_no_earlier(live.now, 0)
    while vehicle is not None:
        repair_route(live, vehicle, live.routes.itinerary(vehicle))
        vehicle = live.routes.start_no_earlier(live.now, vehicle)


def repair_route(live: LiveDay, vehicle: int, itinerary: Itinerary, cause: str = _TRAFFIC) -> None:
    """Commit an itinerary from where its vehicle is next free, repairing it if it is infeasible.

    No rider is lost. One who no longer fits goes to any vehicle that keeps the promise, or else is
    flagged and served late, or else is stranded.
    """
    if live.try_route(vehicle, itinerary) and not use_reserve(live, vehicle, itinerary):
        _move_or_delay_riders(live, vehicle, itinerary, cause)
    else:
        live.commit(vehicle)
    if not live.schedules[vehicle].keeps_breaks and is_on_its_way(live, vehicle):
        stretch_duty(live, vehicle, live.routes.itinerary(vehicle), cause, math.inf)
        live.commit(vehicle)


def _move_or_delay_riders(live: LiveDay, vehicle: int, itinerary: Itinerary, cause: str) -> None:
    """Commit what can be kept of an infeasible itinerary, and find places for its other riders."""
    displaced = _displace_waiting_riders(live, vehicle, itinerary, cause)
    shortened = live.routes.itinerary(vehicle)
    version = live.route_versions[vehicle]
    start_routes_now(live)
    by_priority = sorted(displaced, key=lambda one: -live.requests[one].priority)
    moved = [one for one in by_priority if _insert(live, one)]
    unplaced = [one for one in displaced if one not in moved]
    if not unplaced:
        return
    # The first itinerary is still an option, unless this vehicle's route has changed again.
    if live.route_versions[vehicle] == version:
        if _run_late(live, vehicle, without(itinerary, moved), cause, _TOLERATED_LATE_SECONDS):
            live.commit(vehicle)
            return
        live.try_route(vehicle, shortened)
        live.commit(vehicle)
    reinsert(live, unplaced, cause)


def repair_routes(live: LiveDay, itineraries: Mapping[int, Itinerary], cause: str) -> None:
    """Like `repair_route`, for several vehicles whose itineraries are not in `live.routes` yet."""
    infeasible = [
        vehicle for vehicle, itinerary in itineraries.items() if live.try_route(vehicle, itinerary)
    ]
    # Until it is repaired, a vehicle must take nobody else's riders: its repair would lose them.
    for vehicle in infeasible:
        live.routes.suspend(vehicle)
    for vehicle in itineraries.keys() - set(infeasible):
        live.commit(vehicle)
    for vehicle in infeasible:
        repair_route(live, vehicle, itineraries[vehicle], cause)


def reinsert(live: LiveDay, numbers: Iterable[int], cause: str) -> None:
    """Find routes for accepted bookings that are on none: on time, or else as early as possible."""
    bookings = live.bookings
    late = []
    for number in _by_urgency(live, numbers):
        live.vehicle_of.pop(number, None)
        if live.stranded.pop(number, None):
            bookings[number].flag = f"{cause}. A vehicle has been found since."
        if bookings[number].status == "accepted" and not _insert(live, number):
            late.append(number)
    for number in late:
        booking = bookings[number]
        minutes = _least_late_minutes(live, number)
        booking.allowed_lateness = lateness_of_turn(booking) if minutes is None else 60 * minutes
        if minutes is not None and _insert(live, number):
            booking.flag = lateness_flag(cause, booking.allowed_lateness)
        else:
            booking.flag = f"{cause}, and no vehicle can take this request. Call the rider."
            live.stranded[number] = cause


def _by_urgency(live: LiveDay, numbers: Iterable[int]) -> list[int]:
    """Some bookings, the highest priority first, and then the earliest promise."""
    bookings = live.bookings
    return sorted(
        numbers, key=lambda n: (-bookings[n].request.priority, bookings[n].pickup_window[1])
    )


def retry_stranded(live: LiveDay) -> None:
    """Try again to find a vehicle for each stranded rider whom one could reach."""
    for number in sorted(live.stranded, key=lambda one: (-live.requests[one].priority, one)):
        if live.bookings[number].reachable:
            reinsert(live, [number], live.stranded[number])


def lateness_flag(cause: str, seconds: float) -> str:
    """The flag of a rider whom `cause` makes up to `seconds` late."""
    if not seconds:
        return f"{cause}."
    return f"{cause}. The promise may be missed by up to {duration(seconds)}."


def lateness_of_turn(booking: Booking) -> float:
    """The seconds by which a ride must miss its promise, to follow the one before in its journey.

    Its `allowed_lateness` is never less, since the engine needs a window that is not empty.
    """
    return max(0.0, booking.request.turn[0] - booking.pickup_window[1])


def _displace_waiting_riders(
    live: LiveDay, vehicle: int, itinerary: Itinerary, cause: str
) -> list[int]:
    """Commit a feasible part of an itinerary that keeps all riders on board. Return the others."""
    on_board = live.vehicle_states[vehicle].on_board
    waiting = [one for one in requests_in([itinerary]).tolist() if one not in on_board]
    # Riders on board cannot change vehicles. They get the lateness that they would have on their
    # own, and then the next pickups make way for them, the lowest priority first.
    waiting.sort(key=lambda one: live.requests[one].priority)
    _run_late(live, vehicle, without(itinerary, waiting), cause, math.inf)
    for count in range(len(waiting) + 1):
        displaced = waiting[:count] + live.try_route(vehicle, without(itinerary, waiting[:count]))
        if set(displaced).isdisjoint(on_board):
            break
    live.commit(vehicle)
    return displaced


def _insert(live: LiveDay, number: int) -> bool:
    """Commit a booking at its cheapest position in any route. Return whether there was one."""
    live.apply_promise(number)  # To keep a promise, any vehicle will do, whatever the policy.
    if not (route := live.routes.extended_route(number)):
        return False
    live.routes.adopt(route)
    live.apply_promise(number, route.vehicle)
    live.commit(route.vehicle)
    return True


def _least_late_minutes(live: LiveDay, number: int) -> int | None:
    """The fewest minutes past its promise at which a booking fits a route. None if it never does.

    The caller must set the booking's `allowed_lateness` afterward, as the search changes it.
    """

    def fits(minutes: int) -> bool:
        live.bookings[number].allowed_lateness = 60 * minutes
        live.apply_promise(number)
        return live.routes.cheapest_insertion(number).found

    least = math.ceil(lateness_of_turn(live.bookings[number]) / 60)
    minutes = bisect_left(range(_MOST_LATE_MINUTES), True, lo=least, key=fits)
    return minutes if minutes < _MOST_LATE_MINUTES else None


def _run_late(
    live: LiveDay, vehicle: int, itinerary: Itinerary, cause: str, most_seconds: float
) -> bool:
    """Try a route with its deadlines extended as far as it needs, and flag the riders made late.

    The driver's breaks then move as little as keeps the riders to those times.

    Returns:
        Whether the route is now feasible. No deadline is extended if one would need more than
        `most_seconds`.
    """
    state = live.vehicle_states[vehicle]
    closes = live.routes.data.activities["closes"]
    back_by = state.back_by
    # Schedule the route without any deadline to see how late it is, and then put them back.
    own = activity_of(itinerary["request"], itinerary["kind"])
    kept = closes[own]
    closes[own] = math.inf
    state.back_by = math.inf
    with duty_limits_lifted(live, vehicle):
        dropped = live.try_route(vehicle, itinerary)
    route = copy_records(live.routes.route(vehicle)[1:])
    state.back_by = back_by
    closes[own] = kept
    deadlines = np.append(closes[route["activity"][:-1]], back_by)
    excess = np.ceil(route["earliest"] - deadlines).clip(0)
    if dropped or excess.max() > most_seconds:
        return False

    lateness: dict[int, float] = {}
    for number, seconds in zip(route["request"][:-1].tolist(), excess.tolist(), strict=False):
        lateness[number] = max(seconds, lateness.get(number, 0))

    def extend(sign: int) -> None:
        state.back_by += sign * excess[-1]
        for number, seconds in lateness.items():
            booking = live.bookings[number]
            booking.allowed_lateness += sign * seconds
            if booking.deadline is not None:
                booking.deadline += sign * seconds
            live.apply_promise(number, vehicle)

    extend(1)
    if live.try_route(vehicle, itinerary) and not stretch_duty(
        live, vehicle, itinerary, cause, most_seconds
    ):
        extend(-1)
        return False
    for number in filter(lateness.get, lateness):
        live.bookings[number].flag = lateness_flag(cause, live.bookings[number].allowed_lateness)
    return True
