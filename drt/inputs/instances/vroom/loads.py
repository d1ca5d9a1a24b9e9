"""Turning VROOM's amounts and capacities into seats and wheelchair spaces."""

import math
from typing import NamedTuple

from drt.inputs.instances.vroom.schema import VroomInput
from drt.model.entities import MOST_PLACES
from drt_base.errors import InputError


class LoadDimension(NamedTuple):
    """One dimension of the amounts, in numbers that the engine can hold.

    Attributes:
        amounts: The amount of each shipment.
        capacities: The capacity of each vehicle.
        note: A sentence on the unit, if that is not the file's own.
    """

    amounts: list[int]
    capacities: list[int]
    note: str | None = None


def carried_dimensions(document: VroomInput) -> list[int]:
    """The indices of the dimensions in which anything is carried."""
    amounts = (enumerate(one.amount) for one in document.shipments)
    return sorted({index for amount in amounts for index, size in amount if size})


def two_dimensions(document: VroomInput) -> tuple[LoadDimension, LoadDimension]:
    """The dimensions that stand for seats and for wheelchair spaces. Either may be empty."""
    found = [_dimension(document, index) for index in carried_dimensions(document)]
    empty = LoadDimension([0] * len(document.shipments), [0] * len(document.vehicles))
    seats = found[0] if found else empty
    wheelchair_spaces = found[1] if len(found) > 1 else empty
    return seats, wheelchair_spaces


def _dimension(document: VroomInput, index: int) -> LoadDimension:
    """One dimension. Large numbers are made smaller in ways that allow just the same loads."""
    amounts = [one.amount[index] if one.amount else 0 for one in document.shipments]
    capacities = [vehicle.capacity[index] for vehicle in document.vehicles]
    total = sum(amounts)
    capacities = [one if one <= MOST_PLACES else min(one, total) for one in capacities]
    largest = max(*amounts, *capacities)
    if largest <= MOST_PLACES:
        return LoadDimension(amounts, capacities)
    unit = math.gcd(*amounts)
    if largest // unit > MOST_PLACES:
        raise InputError(
            f"amount[{index}]: a load can reach {largest:,}, which is over {MOST_PLACES:,} times "
            f"the amounts' greatest common divisor, {unit:,}. Round them to a coarser unit."
        )
    return LoadDimension(
        [one // unit for one in amounts],
        [one // unit for one in capacities],
        f"Reasons and tables count amount[{index}] in units of {unit:,}. solution.json does not.",
    )
