"""Moving idle vehicles toward recent demand."""

from functools import partial
from itertools import takewhile

import numpy as np

from drt.engine.travel import least_seconds_between, metres_between
from drt.online.state.live_day import LiveDay

_RECENT_SECONDS = 3600
_MOST_RECENT_REQUESTS = 100


def rebalancing_stop(live: LiveDay, vehicle: int) -> int | None:
    """Where an idle vehicle should wait, so that the idle fleet is closest to recent demand.

    Returns:
        The origin of a recent request. None if no such origin saves more seconds in reaching the
        recent requests than the drive to it takes, or if the shift, the breaks or the range leave
        no room for that drive.
    """
    recent = takewhile(
        lambda one: one.booked_at is not None and one.booked_at >= live.now - _RECENT_SECONDS,
        reversed(live.requests[-_MOST_RECENT_REQUESTS:]),
    )
    origins = np.array([one.origin for one in recent], np.int64)
    if not len(origins):
        return None
    state = live.vehicle_states[vehicle]
    seconds = partial(least_seconds_between, live.travel.table)
    idle_stops = np.array(_stops_of_other_idle_vehicles(live, vehicle), np.int64)
    from_others = seconds(idle_stops[:, np.newaxis], origins).min(axis=0, initial=np.inf)
    candidates = np.append(state.stop, origins)
    response = np.minimum(seconds(candidates[:, np.newaxis], origins), from_others).sum(axis=1)
    best = int(candidates[(response + seconds(state.stop, candidates)).argmin()])
    arrival = live.now + live.travel.seconds(state.stop, best, live.now)
    depot = live.problem.vehicles[vehicle].end
    back_at = arrival + live.travel.seconds(best, depot, arrival)
    back_by = min(live.schedules[vehicle].due, live.now + live.problem.rules.max_work_seconds)
    metres = metres_between(
        live.travel.table, np.array([state.stop, best]), np.array([best, depot])
    )
    is_in_range = metres.sum() <= live.routes.data.vehicles["range_metres"][vehicle]
    return best if best != state.stop and back_at <= back_by and is_in_range else None


def _stops_of_other_idle_vehicles(live: LiveDay, vehicle: int) -> list[int]:
    return [
        state.next_free(live.now)[0]
        for other, state in enumerate(live.vehicle_states)
        if other != vehicle
        and state.on_duty
        and not state.broken_down
        and live.next_stop(other) is None
    ]
