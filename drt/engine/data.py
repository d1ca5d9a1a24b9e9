"""A problem as the flat arrays that compiled code reads."""

import functools
from typing import NamedTuple

import numpy as np

from drt.engine.rules.loads import LoadRules
from drt.engine.travel import TravelTable, for_this_thread
from drt_base.arrays import Floats, Records


class VehicleRow(NamedTuple):
    """One row of the fleet. Its depots and its shift are those of its start and end activities.

    Attributes:
        vehicle_type: The number of the first vehicle that is the same in every respect.
        capacity: The most of each kind of load that it carries at once.
        equipment: What it offers to requests, as a bit mask. See `rules/compatibility.py`.
        in_service: Whether it may be given any request.
        on_duty: Whether it has left its depot already, so that its fixed cost is spent.
        fixed_cost: The price of using it at all.
        per_metre: The price of a metre driven.
        per_second: The price of a second of duty.
        home_cost: If it is on duty, what driving straight to its end depot would cost.
    """

    vehicle_type: int
    capacity: tuple[int, ...]
    equipment: int
    in_service: bool
    on_duty: bool
    fixed_cost: float
    per_metre: float
    per_second: float
    home_cost: float


@functools.cache
def vehicle_row_type(load_kinds: int) -> np.dtype[np.void]:
    """The record type of `VehicleRow`, in a problem with so many kinds of load."""
    return np.dtype(
        [
            ("vehicle_type", "i4"),
            ("capacity", "i4", (load_kinds,)),
            ("equipment", "u4"),
            ("in_service", "?"),
            ("on_duty", "?"),
            *((name, "f8") for name in ("fixed_cost", "per_metre", "per_second", "home_cost")),
        ],
        align=True,
    )


class ProblemData(NamedTuple):
    """A packed problem, made by `packing.pack`.

    Attributes:
        activities: The table of `Activity` rows.
        vehicles: The table of `VehicleRow` rows.
        windows: Rows of (opens, closes), for the activities that have several time windows.
        travel: The drives between stops.
        load_rules: What limits the riders on board, besides each vehicle's capacity.
        request_count: How many requests the table of activities has room for.
        visit_seconds: What stopping takes, once for each visit.
        visit_cost: What each visit adds to the cost.
        late_cost: What a second of lateness costs.
        fewest_vehicles: Whether using fewer vehicles comes before any cost.
        prices_time: Whether cost depends on the schedule, or only on the order of visits.
        min_drive_share: Screening assumes that leaving at another time cannot shorten a drive
            below this share of what it takes now.
        given_drives: Whether scheduling takes the drive into each slot as it stands there, instead
            of looking it up. That is how exact road times are applied.
    """

    activities: Records
    vehicles: Records
    windows: Floats
    travel: TravelTable
    load_rules: LoadRules
    request_count: int
    visit_seconds: float
    visit_cost: float
    late_cost: float
    fewest_vehicles: bool
    prices_time: bool
    min_drive_share: float
    given_drives: bool

    @property
    def load_kinds(self) -> int:
        """The length of every load vector."""
        return int(self.vehicles.dtype["capacity"].shape[0])

    def for_this_thread(self) -> "ProblemData":
        """The same problem, which the calling thread may read while others read theirs."""
        return self._replace(travel=for_this_thread(self.travel))
