"""Keeping promises when a route no longer holds, and flagging those that cannot be kept."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping

import numpy as np

from drt.engine.activities import activity_of
from drt.engine.itinerary import Itinerary, requests_in, without
from drt.model.times import duration
from drt.online.dispatch.live_day import LiveDay

# A route that would be at most this late runs late as it is. Beyond that, the riders who no longer
# fit wait for another place, so that the others stay on time.
_SHARED_SECONDS = 300
_MOST_MINUTES = 12 * 60
_TRAFFIC = "The drive takes longer than planned"


def catch_up(live: LiveDay) -> None:
    """Let no route start in the past."""
    vehicle: int | None = 0
    while (vehicle := live.routes.start_no_earlier(live.now, vehicle or 0)) is not None:
        hold(live, vehicle, live.routes.itinerary(vehicle))


def hold(live: LiveDay, vehicle: int, itinerary: Itinerary, cause: str = _TRAFFIC) -> None:
    """Make a route hold from where its vehicle is now. Nobody on it is lost."""
    if not live.try_route(vehicle, itinerary):
        live.commit(vehicle)
        return
    aboard = live.runs[vehicle].aboard
    waiting = [one for one in requests_in([itinerary]).tolist() if one not in aboard]
    _run_late(live, vehicle, without(itinerary, waiting), cause, math.inf)
    # Riders on board cannot move, so the next pickups make way for them.
    for count in range(len(waiting) + 1):
        displaced = waiting[:count] + live.try_route(vehicle, without(itinerary, waiting[:count]))
        if set(displaced).isdisjoint(aboard):
            break
    live.commit(vehicle)

    kept, version = live.routes.itinerary(vehicle), live.versions[vehicle]
    catch_up(live)
    moved = [one for one in displaced if _insert(live, one)]
    if left := [one for one in displaced if one not in moved]:
        if live.versions[vehicle] == version:
            if _run_late(live, vehicle, without(itinerary, moved), cause, _SHARED_SECONDS):
                left = []
            else:
                live.try_route(vehicle, kept)
            live.commit(vehicle)
        rehome(live, left, cause)


def hold_all(live: LiveDay, itineraries: Mapping[int, Itinerary], cause: str) -> None:
    """Like `hold`, for the routes of several vehicles that are not on the board yet."""
    unsound = [
        vehicle for vehicle, itinerary in itineraries.items() if live.try_route(vehicle, itinerary)
    ]
    # Until its turn, a vehicle must take nobody else's riders, or its new route would lose them.
    for vehicle in unsound:
        live.routes.withhold(vehicle)
    for vehicle in itineraries.keys() - set(unsound):
        live.commit(vehicle)
    for vehicle in unsound:
        hold(live, vehicle, itineraries[vehicle], cause)


def rehome(live: LiveDay, numbers: Iterable[int], cause: str) -> None:
    """Put accepted requests that are on no route onto one, as little late as can be."""
    bookings, late = live.bookings, []
    for number in sorted(numbers, key=lambda one: bookings[one].pickup[1]):
        live.vehicle_of.pop(number, None)
        if live.stranded.pop(number, None):
            bookings[number].flag = f"{cause}. A vehicle has been found since."
        if bookings[number].status == "accepted" and not _insert(live, number):
            late.append(number)
    for number in late:
        booking = bookings[number]
        minutes = _least_grace(live, number)
        booking.grace = 60 * minutes if minutes < _MOST_MINUTES else 0
        if minutes < _MOST_MINUTES and _insert(live, number):
            booking.flag = flag(cause, booking.grace)
        else:
            booking.flag = f"{cause}, and no vehicle can take this request. Call the rider."
            live.stranded[number] = cause


def retry_stranded(live: LiveDay) -> None:
    """Look again for vehicles for the requests that have none, and that one could reach."""
    for number, cause in sorted(live.stranded.items()):
        if live.bookings[number].reachable:
            rehome(live, [number], cause)


def _insert(live: LiveDay, number: int) -> bool:
    live.hold_to_promise(number)  # To keep a promise, any vehicle will do, whatever the policy.
    if not (insertion := live.routes.cheapest_insertion(number)).found:
        return False
    live.routes.apply(insertion)
    live.hold_to_promise(number, insertion.row)
    live.commit(insertion.row)
    return True


def _least_grace(live: LiveDay, number: int) -> int:
    """The fewest minutes past its promise at which a request fits any vehicle."""

    def fits(minutes: int) -> bool:
        live.bookings[number].grace = 60 * minutes
        live.hold_to_promise(number)
        return live.routes.cheapest_insertion(number).found

    return bisect_left(range(_MOST_MINUTES), True, key=fits)


def _run_late(live: LiveDay, vehicle: int, itinerary: Itinerary, cause: str, most: float) -> bool:
    """Lay a route with its deadlines moved as far as it needs, unless that is more than `most`."""
    run, closes = live.runs[vehicle], live.routes.data.activities["closes"]
    deadlines, back_by = closes.copy(), run.back_by
    closes[activity_of(itinerary["request"], itinerary["kind"])] = run.back_by = math.inf
    dropped = live.try_route(vehicle, itinerary)
    route = live.routes.route(vehicle)[1:]
    deadlines[route["activity"][-1]] = run.back_by = back_by
    closes[:] = deadlines
    excess = np.ceil(route["earliest"] - deadlines[route["activity"]]).clip(0)
    if dropped or excess.max() > most:
        return False

    run.back_by += excess[-1]
    late: dict[int, float] = {}
    for number, seconds in zip(route["request"][:-1].tolist(), excess.tolist(), strict=False):
        late[number] = max(seconds, late.get(number, 0))
    for number, seconds in late.items():
        if seconds:
            booking = live.bookings[number]
            booking.grace += seconds
            if booking.deadline is not None:
                booking.deadline += seconds
            booking.flag = flag(cause, booking.grace)
        live.hold_to_promise(number, vehicle)
    return not live.try_route(vehicle, itinerary)


def flag(cause: str, seconds: float) -> str:
    """A sentence on what has happened to a rider, and how late that makes it."""
    return f"{cause}." + f" The promise may be missed by up to {duration(seconds)}." * bool(seconds)
