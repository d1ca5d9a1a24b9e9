"""Turning VROOM's amounts and capacities into seats, wheelchair spaces and further loads."""

import math
from typing import NamedTuple

from drt.inputs.instances.vroom.schema import VroomInput
from drt.model.entities import MOST_PLACES
from drt_base.errors import InputError


class LoadDimension(NamedTuple):
    """One dimension of the amounts, in numbers that the engine can hold.

    Attributes:
        position: Its place in the file's amounts; None if it only stands in for one.
        amounts: The amount of each shipment.
        capacities: The capacity of each vehicle.
        unit: How many of the file's units make one of these.
    """

    position: int | None
    amounts: list[int]
    capacities: list[int]
    unit: int = 1

    @property
    def name(self) -> str:
        """What it is called in reasons and notes."""
        return f"amount[{self.position}]"

    def limit(self, max_load: list[int]) -> int:
        """What the `max_load` of a break allows of it."""
        return (
            0 if self.position is None else min(max_load[self.position] // self.unit, MOST_PLACES)
        )


def load_dimensions(document: VroomInput) -> list[LoadDimension]:
    """The dimensions in which anything is carried. Empty ones make them up to at least two."""
    amounts = (enumerate(one.amount) for one in document.shipments)
    carried = sorted({index for amount in amounts for index, size in amount if size})
    empty = LoadDimension(None, [0] * len(document.shipments), [0] * len(document.vehicles))
    return [_dimension(document, index) for index in carried] + [empty] * (2 - len(carried))


def _dimension(document: VroomInput, index: int) -> LoadDimension:
    """One dimension. Large numbers are made smaller in ways that allow just the same loads."""
    amounts = [one.amount[index] if one.amount else 0 for one in document.shipments]
    capacities = [vehicle.capacity[index] for vehicle in document.vehicles]
    total = sum(amounts)
    capacities = [one if one <= MOST_PLACES else min(one, total) for one in capacities]
    largest = max(*amounts, *capacities)
    if largest <= MOST_PLACES:
        return LoadDimension(index, amounts, capacities)
    unit = math.gcd(*amounts)
    if largest // unit > MOST_PLACES:
        raise InputError(
            f"amount[{index}]: a load can reach {largest:,}, which is over {MOST_PLACES:,} times "
            f"the amounts' greatest common divisor, {unit:,}. Round them to a coarser unit."
        )
    return LoadDimension(
        index, [one // unit for one in amounts], [one // unit for one in capacities], unit
    )
