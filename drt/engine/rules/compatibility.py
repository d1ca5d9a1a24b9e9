"""Which vehicles may serve which requests.

A vehicle must be in service, have all the equipment that a request needs, and be the one that the
request is tied to, if any. Equipment is a bit mask, so the test takes constant time. It has a bit
for each kind of load that there is any room for, such as wheelchair spaces.
"""

from collections.abc import Sequence

import numpy as np

from drt.engine.activities import ANY_VEHICLE, pickup_of
from drt.engine.data import ProblemData
from drt.engine.rules import FEASIBLE
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel

ALL_EQUIPMENT = 2**32 - 1


def equipment_mask(amounts: Sequence[int]) -> int:
    """The equipment that a request with this load needs, or a vehicle with this capacity has."""
    return sum(1 << kind for kind, amount in enumerate(amounts) if amount > 0)


@inner_kernel
def may_serve(data: ProblemData, vehicle: int, activity: Records) -> bool:
    """Screen: whether a vehicle is compatible with an activity of a request."""
    own = data.vehicles[vehicle]
    tied_to = activity.required_vehicle
    return bool(
        own.in_service
        and activity.needs & own.equipment == activity.needs
        and (tied_to == ANY_VEHICLE or tied_to == vehicle)  # noqa: SIM109 - Plain for Numba.
    )


@inner_kernel
def first_incompatible(
    data: ProblemData, route: Records, vehicle: int, first: int, last: int
) -> int:
    """Exact test: the first of some slots that the vehicle may not serve, or `FEASIBLE`."""
    for position in range(first, last + 1):
        if not may_serve(data, vehicle, data.activities[route[position].activity]):
            return position
    return FEASIBLE


def distinct_vehicles(data: ProblemData, request: int) -> list[int]:
    """The vehicles to try for a request alone: the one it is tied to, or else one of each type."""
    tied_to = int(data.activities["required_vehicle"][pickup_of(request)])
    if tied_to != ANY_VEHICLE:
        return [tied_to]
    return list(np.unique(data.vehicles["vehicle_type"]).tolist())
