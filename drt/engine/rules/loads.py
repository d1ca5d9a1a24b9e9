"""What a vehicle may carry: its capacity for each kind of load, and who may ride together.

A load is a short vector, with one entry for each of the model's `LOAD_KINDS`.
"""

from typing import TYPE_CHECKING, NamedTuple

from drt.engine.activities import Kind
from drt.engine.rules import FEASIBLE
from drt.model.settings import Rules
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel

if TYPE_CHECKING:
    from drt.engine.data import ProblemData


class LoadRules(NamedTuple):
    """The settings of this module's rules, which kernels read as `data.load_rules`.

    Each must have one type in every problem, or kernels are compiled again. So a limit that is not
    set is `math.inf`, not None.

    Attributes:
        sharing: Whether several requests may be on board at once.
    """

    sharing: bool


def load_rules(rules: Rules) -> LoadRules:
    """Take this module's settings from the rules of a service."""
    return LoadRules(sharing=rules.sharing)


def unrestricted_load_rules() -> LoadRules:
    """The settings that forbid nothing, with which the reason for an unserved request is sought."""
    return load_rules(Rules())


@inner_kernel
def carry_load(slot: Records, before: Records, activity: Records) -> None:
    """Set a slot's `load` and `on_board` from those of the slot before it and its own activity."""
    for kind in range(len(slot.load)):
        slot.load[kind] = before.load[kind] + activity.load[kind]
    if slot.kind == Kind.END:
        slot.on_board = 0
    else:
        slot.on_board = before.on_board + (-1 if slot.kind == Kind.DROPOFF else 1)


@inner_kernel
def has_room(data: "ProblemData", vehicle: int, state: Records, pickup: Records) -> bool:
    """Screen: whether a pickup's party fits in beside the `load` and `on_board` of a slot."""
    capacity = data.vehicles[vehicle].capacity
    fits = data.load_rules.sharing or state.on_board == 0
    for kind in range(len(capacity)):
        fits &= state.load[kind] + pickup.load[kind] <= capacity[kind]
    return bool(fits)


@inner_kernel
def is_overloaded(data: "ProblemData", vehicle: int, state: Records) -> bool:
    """Whether a vehicle may not carry the `load` and `on_board` of a slot."""
    capacity = data.vehicles[vehicle].capacity
    overloaded = state.on_board > 1 and not data.load_rules.sharing
    for kind in range(len(capacity)):
        overloaded |= state.load[kind] > capacity[kind]
    return bool(overloaded)


@inner_kernel
def first_overload(data: "ProblemData", route: Records, vehicle: int, first: int, last: int) -> int:
    """Exact test: the first of slots `first` to `last` that breaks a load rule, or `FEASIBLE`.

    The range begins and ends with a whole visit. It reads the slots and changes nothing. Riders who
    were in the vehicle before its route began add to the load too, but their kind is `ON_BOARD`,
    not `PICKUP`.
    """
    for position in range(first, last + 1):
        if is_overloaded(data, vehicle, route[position]):
            return position
    return FEASIBLE
