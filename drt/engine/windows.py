"""Tightening each request's two windows against each other."""

import numpy as np

from drt.engine.day import Day, record
from drt_base.arrays import Records
from network.traffic.profiles import DAY

# direct: the quickest drive of the day between the request's stops.
TIGHT = record("", "opens due closes direct")


def tightened(day: Day) -> Records:
    """For each event of a request, the finite span in which a vehicle could serve it.

    Packing has already applied the ride limit. This adds that no ride beats the direct time.
    """
    events = day.events[: 2 * day.requests]
    pickups, dropoffs = events[::2], events[1::2]
    known = np.concatenate([events["opens"], events["closes"]])
    horizon = known[np.isfinite(known)].max(initial=0) + DAY
    direct = np.minimum(day.arcs["least"][pickups["stop"], dropoffs["stop"]], horizon)
    gap = day.visit_seconds + pickups["seconds"] + direct

    tight = np.zeros(len(events), TIGHT)
    tight["direct"] = direct.repeat(2)
    for name in ("opens", "due", "closes"):
        tight[name] = events[name].clip(-horizon, horizon)
    tight["opens"][1::2] = np.maximum(tight["opens"][1::2], tight["opens"][::2] + gap)
    for name in ("due", "closes"):
        tight[name][::2] = np.minimum(tight[name][::2], tight[name][1::2] - gap)
    return tight
