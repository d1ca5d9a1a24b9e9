"""Moving idle vehicles toward recent demand."""

from functools import partial
from itertools import takewhile

import numpy as np

from drt.engine.travel import least_seconds_between
from drt.online.dispatch.live_day import LiveDay

_RECENT_SECONDS, _MOST_CALLS = 3600, 100


def better_place(live: LiveDay, vehicle: int) -> int | None:
    """The origin of a recent call from which the idle vehicles would reach such calls soonest.

    None unless the seconds saved on those calls exceed the drive there, and the shift has room.
    """
    requests = [one.request for one in live.bookings if one.placed]
    calls = takewhile(
        lambda one: one.booked_at is not None and one.booked_at >= live.now - _RECENT_SECONDS,
        reversed(requests[-_MOST_CALLS:]),
    )
    origins = np.array([one.origin for one in calls], np.int64)
    if not len(origins):
        return None
    run = live.runs[vehicle]
    least = partial(least_seconds_between, live.matrix.table)
    others = [
        other.anchor(live.now)[0]
        for number, other in enumerate(live.runs)
        if other.out and not other.broken and number != vehicle and live.next_stop(number) is None
    ]
    covered = least(np.array(others, np.int64)[:, np.newaxis], origins).min(axis=0, initial=np.inf)
    places = np.append(run.stop, origins)
    reach = np.minimum(least(places[:, np.newaxis], origins), covered).sum(axis=1)
    best = int(places[(reach + least(run.stop, places)).argmin()])
    there = live.now + live.matrix.seconds(run.stop, best, live.now)
    home = there + live.matrix.seconds(best, live.problem.vehicles[vehicle].end, there)
    return best if best != run.stop and home <= run.back_by else None
