"""Tightening each request's two time windows against each other."""

import numpy as np

from drt.engine.activities import dropoffs_in, pickups_in, request_activities
from drt.engine.data import ProblemData
from drt.engine.travel import least_seconds_between
from drt_base.arrays import Records
from network.traffic.profiles import DAY

# As in `Activity`, and `direct` is the quickest drive of the day between the request's stops.
_TIGHT = np.dtype([(name, "f8") for name in ("opens", "due", "closes", "direct")], align=True)


def tight_windows(data: ProblemData) -> Records:
    """For each pickup and drop-off, the finite span in which a vehicle could serve it.

    Packing has already applied the ride limit. This adds that no ride beats the direct time.
    """
    activities = request_activities(data)
    pickups = pickups_in(activities, data)
    known = np.concatenate([activities["opens"], activities["closes"]])
    horizon = known[np.isfinite(known)].max(initial=0) + DAY
    destinations = dropoffs_in(activities, data)["stop"]
    direct = np.minimum(least_seconds_between(data.travel, pickups["stop"], destinations), horizon)
    gap = data.visit_seconds + pickups["duration"] + direct

    tight = np.zeros(len(activities), _TIGHT)
    for name in ("opens", "due", "closes"):
        tight[name] = activities[name].clip(-horizon, horizon)
    boarding = pickups_in(tight, data)
    alighting = dropoffs_in(tight, data)
    boarding["direct"] = alighting["direct"] = direct
    alighting["opens"] = np.maximum(alighting["opens"], boarding["opens"] + gap)
    for name in ("due", "closes"):
        boarding[name] = np.minimum(boarding[name], alighting[name] - gap)
    return tight
