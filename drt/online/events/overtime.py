"""Letting a driver's break start late, or a vehicle pass its range, when a delay leaves no choice.

Either is flagged. A `cause` is the start of the sentence that says so.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager

from drt.engine.itinerary import Itinerary
from drt.model.times import duration
from drt.online.state.live_day import LiveDay

_MOST_MINUTES = 48 * 60  # A break that may be this late is as good as none.
_ANY_METRES = 1e9


def is_on_its_way(live: LiveDay, vehicle: int) -> bool:
    """Whether a vehicle without riders has yet to end its duty at its depot."""
    state = live.vehicle_states[vehicle]
    is_home = state.stop == live.problem.vehicles[vehicle].end and not state.drive
    return not (state.broken_down or is_home)


@contextmanager
def duty_limits_lifted(live: LiveDay, vehicle: int) -> Iterator[None]:
    """Let `try_route` overlook a vehicle's range and its breaks, while the block runs."""
    log = live.vehicle_states[vehicle].log
    own = live.routes.data.vehicles[vehicle]
    extra_metres = log.extra_metres
    has_breaks = own["has_breaks"]
    log.extra_metres = _ANY_METRES
    own["has_breaks"] = False
    try:
        yield
    finally:
        log.extra_metres = extra_metres
        own["has_breaks"] = has_breaks


def use_reserve(live: LiveDay, vehicle: int, itinerary: Itinerary) -> bool:
    """Try an infeasible route with the reserve of its range, which is there for a longer path.

    Returns:
        Whether the route is now feasible. If not, none of the reserve has been taken.
    """
    if not (reserve := live.range_reserve(vehicle)):
        return False
    over = _metres_beyond_range(live, vehicle, itinerary)
    log = live.vehicle_states[vehicle].log
    before = log.extra_metres
    if over > 0 or over + reserve <= before:
        return False
    log.extra_metres = over + reserve
    if live.try_route(vehicle, itinerary):
        log.extra_metres = before
        return False
    return True


def _metres_beyond_range(live: LiveDay, vehicle: int, itinerary: Itinerary) -> float:
    """How far a vehicle's whole day would exceed its listed range; negative if it is within it."""
    with duty_limits_lifted(live, vehicle):
        live.try_route(vehicle, itinerary)
    driven = live.vehicle_states[vehicle].log.metres
    to_drive = float(live.routes.route(vehicle)["metres"][1:].sum())
    return driven + to_drive - live.problem.vehicles[vehicle].range_metres


def stretch_duty(
    live: LiveDay, vehicle: int, itinerary: Itinerary, cause: str, most_seconds: float
) -> bool:
    """Try a route with its range and its breaks extended as little as it needs.

    Args:
        live: The day.
        vehicle: The vehicle.
        itinerary: Its route, which keeps its riders' deadlines.
        cause: For the flag.
        most_seconds: The most by which a break may be late. Only if this is infinite may more of
            the range be used than its reserve.

    Returns:
        Whether the route is now feasible. If not, nothing has been extended.
    """
    state = live.vehicle_states[vehicle]
    log = state.log
    listed = live.problem.vehicles[vehicle]
    before = log.extra_metres, log.break_delay, state.back_by
    over = _metres_beyond_range(live, vehicle, itinerary)
    if over > 0 and most_seconds < math.inf:
        return False
    log.extra_metres = max(log.extra_metres, over + live.range_reserve(vehicle))

    def fits(minutes: int) -> bool:
        log.break_delay = before[1] + 60 * minutes
        return not live.try_route(vehicle, itinerary) and live.routes.schedule(vehicle).keeps_breaks

    most = int(min(most_seconds / 60, _MOST_MINUTES))
    if most_seconds == math.inf and not fits(most):
        # The riders' times leave the breaks room only at the end, and so the duty ends later.
        breaks = sum(one.seconds for one in listed.breaks) + live.problem.rules.break_seconds
        state.back_by += breaks
    minutes = bisect_left(range(most + 1), True, key=fits)
    if minutes > most or not fits(minutes):
        log.extra_metres, log.break_delay, state.back_by = before
        return False
    warnings = []
    if minutes or (over > 0 and log.break_delay):
        late = duration(log.break_delay)
        warnings.append(f"The break of {listed.id}'s driver may start up to {late} late.")
    if over > 0:
        warnings.append(f"Vehicle {listed.id} may drive {over / 1000:.1f} km beyond its range.")
    if warnings:
        log.flag = " ".join([f"{cause}.", *warnings])
    return True
