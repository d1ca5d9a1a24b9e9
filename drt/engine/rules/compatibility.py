"""Which vehicles may serve which requests.

A vehicle must be in service, suit the request, and be the one that the request is tied to, if any.
It suits a request if it has all the skills that it needs, some room for each kind of its load, and
any zone in which it is picked up. That is looked up in a table, and so takes constant time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drt.engine.activities import ANY_VEHICLE, pickup_of
from drt.engine.data import ProblemData
from drt.engine.rules import FEASIBLE
from drt.model.entities import Request
from drt.model.fleet import Vehicle
from drt_base.arrays import Bools, Records
from drt_base.compiled import inner_kernel


class _Profile(NamedTuple):
    """What a vehicle offers or a request needs: skills and kinds of load, and zones."""

    features: frozenset[object]
    zones: frozenset[str]


class Suitability:
    """Builds `ProblemData.suits` for a fleet, with a row for each kind of request that it is shown.

    Attributes:
        equipment: Each vehicle's column. Vehicles share one if they suit the same requests.
    """

    def __init__(self, fleet: Sequence[Vehicle]) -> None:
        self._ids = {vehicle.id for vehicle in fleet}
        self._columns: dict[_Profile, int] = {}
        self._rows: dict[_Profile, int] = {}
        self._suits: list[list[bool]] = []
        self.equipment = [
            self._columns.setdefault(_offered_by(vehicle), len(self._columns)) for vehicle in fleet
        ]

    @property
    def table(self) -> Bools:
        """The table, with the rows so far."""
        return np.array(self._suits, np.bool_).reshape(len(self._suits), len(self._columns))

    def row_of(self, request: Request) -> int:
        """A request's `needs`. The table gains a row if it had none like it."""
        needed = _features(request.needs, request.passengers, request.wheelchairs, request.loads)
        if request.required_vehicle and request.required_vehicle not in self._ids:
            needed |= {("vehicle", request.required_vehicle)}
        profile = _Profile(needed, frozenset(request.zones))
        if profile not in self._rows:
            self._rows[profile] = len(self._suits)
            self._suits.append([_suits(offered, profile) for offered in self._columns])
        return self._rows[profile]


def _offered_by(vehicle: Vehicle) -> _Profile:
    room = vehicle.seats, vehicle.wheelchair_spaces, vehicle.capacities
    return _Profile(_features(vehicle.skills, *room), frozenset(vehicle.zones))


def _suits(offered: _Profile, needed: _Profile) -> bool:
    is_in_zone = not offered.zones or not offered.zones.isdisjoint(needed.zones)
    return is_in_zone and needed.features <= offered.features


def _features(
    skills: Sequence[str], seats: int, wheelchair_spaces: int, further: dict[str, int]
) -> frozenset[object]:
    """Some skills, and the kinds of load of which there is any."""
    amounts = (0, seats), (1, wheelchair_spaces), *further.items()
    return frozenset([*skills, *(("load", kind) for kind, amount in amounts if amount)])


@inner_kernel
def may_serve(data: ProblemData, vehicle: int, activity: Records) -> bool:
    """Screen: whether a vehicle is compatible with an activity of a request."""
    own = data.vehicles[vehicle]
    tied_to = activity.required_vehicle
    is_allowed = (tied_to == ANY_VEHICLE) | (tied_to == vehicle)
    return bool(own.in_service & is_allowed & data.suits[activity.needs, own.equipment])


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
