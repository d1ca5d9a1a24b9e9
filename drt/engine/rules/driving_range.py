"""How far a vehicle may drive in a day."""

import math

from drt.engine.rules import FEASIBLE
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel

_TOLERANCE = 0.5  # Metres of rounding in a route's length.


@inner_kernel
def spare_metres(route: Records, vehicle: Records) -> float:
    """Screen: by how much a route may grow. It is infinite if its vehicle has no limit."""
    spare: float = vehicle.range_metres + _TOLERANCE
    if spare < math.inf:
        for position in range(1, len(route)):
            spare -= route[position].metres
    return spare


@kernel
def first_out_of_range(route: Records, range_metres: float) -> int:
    """Exact test: the first slot that is farther along a route than its range, or `FEASIBLE`."""
    metres = 0.0
    for position in range(1, len(route)):
        metres += route[position].metres
        if metres > range_metres + _TOLERANCE:
            return position
    return FEASIBLE
