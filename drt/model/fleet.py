"""Vehicles and their drivers' breaks. They refer to stops by their number in the problem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from drt.model.entities import MOST_PLACES, Extras, Request
from drt.model.loads import SEATS, WHEELCHAIR_SPACES
from drt.model.settings import Costs
from drt.model.times import ALWAYS, Windows
from drt_base.errors import InputError


@dataclass(frozen=True, slots=True, kw_only=True)
class Break:
    """Time that a driver has free: with the vehicle empty and standing, or outside the duty.

    Attributes:
        seconds: How long it lasts at least.
        windows: When it may start.
        on_the_way: Whether it has VROOM's meaning instead. It then lies within the route, and may
            interrupt a drive, with riders on board.
        max_load: If so, the most that may be on board, in the order of `Request.load`. Empty if
            there is no limit.
        extras: What a VROOM file says of it besides.
    """

    seconds: float
    windows: Windows = ALWAYS
    on_the_way: bool = False
    max_load: tuple[int, ...] = ()
    extras: Extras = field(default_factory=dict)


@dataclass(frozen=True, slots=True, kw_only=True)
class Vehicle:
    """A vehicle and its shift, in seconds of the day.

    Attributes:
        id: Its `vehicle_id`.
        seats: How many seated passengers it carries.
        wheelchair_spaces: How many riders in wheelchairs it carries besides.
        start: The stop that it leaves from.
        end: The stop that it returns to.
        shift_start: The earliest that it leaves.
        shift_end: The latest that it is back.
        max_duty_seconds: The most from leaving to being back.
        fixed_cost: The price of using it at all, or None for the price in `Costs`.
        cost_per_km: The price of a kilometre, or None for the price in `Costs`.
        cost_per_hour: The price of an hour of duty, or None for the price in `Costs`.
        seats_per_wheelchair: How many of its seats fold away for each wheelchair on board.
        capacities: Its room for each further kind of load, such as `luggage`.
        skills: What it offers to requests that have needs, such as `lift`.
        range_metres: The most that it drives in the day.
        breaks: Those of its driver, in the order in which they are taken.
        driver: The name of its driver.
        zones: The zones of the service in which it picks up. If it has none, it does so in all.
        co2_g_per_km: The grams of CO₂ that it emits in a kilometre; None if that is not known.
        extras: The other columns of its row.
    """

    id: str
    seats: int
    wheelchair_spaces: int = 0
    start: int
    end: int
    shift_start: float = 0.0
    shift_end: float = math.inf
    max_duty_seconds: float = math.inf
    fixed_cost: float | None = None
    cost_per_km: float | None = None
    cost_per_hour: float | None = None
    seats_per_wheelchair: int = 0
    capacities: dict[str, int] = field(default_factory=dict)
    skills: tuple[str, ...] = ()
    range_metres: float = math.inf
    breaks: tuple[Break, ...] = ()
    driver: str = ""
    zones: tuple[str, ...] = ()
    co2_g_per_km: float | None = None
    extras: Extras = field(default_factory=dict)

    def __post_init__(self) -> None:
        places = self.seats, self.wheelchair_spaces, *self.capacities.values()
        if min(*places, self.seats_per_wheelchair, self.shift_end - self.shift_start) < 0:
            raise InputError(f"Vehicle {self.id}: its places and its shift must not be negative.")
        if max(places) > MOST_PLACES:
            raise InputError(f"Vehicle {self.id}: its places must be at most {MOST_PLACES:,}.")

    def capacity(self, further_kinds: Sequence[str]) -> tuple[int, ...]:
        """The room that it has, in the order of `Request.load`."""
        further = (self.capacities.get(kind, 0) for kind in further_kinds)
        return (self.seats, self.wheelchair_spaces, *further)

    def has_room(self, parties: Sequence[Request]) -> bool:
        """Whether it can carry some requests at once, as far as their loads go."""
        kinds = sorted({kind for party in parties for kind in party.loads})
        load = [sum(each) for each in zip(*(one.load(kinds) for one in parties), strict=True)]
        if load:
            load[SEATS] += self.seats_per_wheelchair * load[WHEELCHAIR_SPACES]
        return all(amount <= room for amount, room in zip(load, self.capacity(kinds), strict=False))

    def prices(self, costs: Costs) -> tuple[float, float, float]:
        """What it costs to use at all, for a metre, and for a second of duty."""
        return (
            costs.fixed_cost if self.fixed_cost is None else self.fixed_cost,
            (costs.cost_per_km if self.cost_per_km is None else self.cost_per_km) / 1000,
            (costs.cost_per_hour if self.cost_per_hour is None else self.cost_per_hour) / 3600,
        )


def further_load_kinds(fleet: Sequence[Vehicle]) -> tuple[str, ...]:
    """The kinds of load that a fleet has room for, besides seats and wheelchair spaces."""
    return tuple(dict.fromkeys(kind for vehicle in fleet for kind in vehicle.capacities))
