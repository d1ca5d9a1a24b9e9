"""What a vehicle may carry: its capacity for each kind of load, and who may ride together.

A load is a short vector: seats, wheelchair spaces, and then any further kinds. Where rides are
never shared, every request is private.
"""

from drt.engine.activities import Kind
from drt.engine.data import ProblemData
from drt.engine.rules import FEASIBLE
from drt.model.loads import SEATS, WHEELCHAIR_SPACES
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel


@inner_kernel
def carry_load(slot: Records, before: Records, activity: Records) -> None:
    """Set a slot's `load`, `on_board` and `private` from the slot before it and its activity."""
    for kind in range(len(slot.load)):
        slot.load[kind] = before.load[kind] + activity.load[kind]
    if slot.kind == Kind.END:
        slot.on_board = 0
    else:
        slot.on_board = before.on_board + (-1 if slot.kind == Kind.DROPOFF else 1)
    slot.private = (before.private | activity.private) & (slot.on_board > 0)


@inner_kernel
def has_room(data: ProblemData, vehicle: int, state: Records, pickup: Records) -> bool:
    """Screen: whether a pickup's party fits in beside those who are on board after a slot."""
    own = data.vehicles[vehicle]
    fits = (state.on_board == 0) | (not (state.private | pickup.private))
    for kind in range(len(own.capacity)):
        fits &= state.load[kind] + pickup.load[kind] <= own.capacity[kind]
    if own.seats_per_wheelchair:
        wheelchairs = state.load[WHEELCHAIR_SPACES] + pickup.load[WHEELCHAIR_SPACES]
        fits &= state.load[SEATS] + pickup.load[SEATS] <= _seats_left(own, wheelchairs)
    return bool(fits)


@inner_kernel
def is_overloaded(data: ProblemData, vehicle: int, state: Records) -> bool:
    """Whether a vehicle may not carry those who are on board after a slot."""
    own = data.vehicles[vehicle]
    overloaded = (state.on_board > 1) & state.private
    overloaded |= state.load[SEATS] > _seats_left(own, state.load[WHEELCHAIR_SPACES])
    for kind in range(WHEELCHAIR_SPACES, len(own.capacity)):
        overloaded |= state.load[kind] > own.capacity[kind]
    return bool(overloaded)


@inner_kernel
def _seats_left(vehicle: Records, wheelchairs: int) -> int:
    seats: int = vehicle.capacity[SEATS] - vehicle.seats_per_wheelchair * wheelchairs
    return seats


@inner_kernel
def first_overload(data: ProblemData, route: Records, vehicle: int, first: int, last: int) -> int:
    """Exact test: the first of slots `first` to `last` that breaks a load rule, or `FEASIBLE`.

    The range begins and ends with a whole visit. It reads the slots and changes nothing. Riders who
    were in the vehicle before its route began add to the load too, but their kind is `ON_BOARD`,
    not `PICKUP`.
    """
    for position in range(first, last + 1):
        if is_overloaded(data, vehicle, route[position]):
            return position
    return FEASIBLE
