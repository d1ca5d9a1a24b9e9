"""Distances from the depots, by which several methods order their requests."""

import numpy as np

from drt.engine.activities import request_activities, starts_in
from drt.engine.data import ProblemData
from drt.engine.travel import metres_between
from drt_base.arrays import Floats


def depot_metres(data: ProblemData) -> Floats:
    """For each pickup and drop-off, the distance to it from the nearest start depot."""
    depots = np.unique(starts_in(data.activities, data)["stop"])
    metres = metres_between(data.travel, depots[:, np.newaxis], request_activities(data)["stop"])
    return np.asarray(metres.min(axis=0, initial=np.inf))
