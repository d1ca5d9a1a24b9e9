"""A problem as the flat arrays that compiled code reads."""

import functools
import math
from typing import NamedTuple

import numpy as np

from drt.engine.travel import TravelTable, for_this_thread
from drt_base.arrays import Bools, Floats, Records


class VehicleRow(NamedTuple):
    """One row of the fleet. Its depots and its shift are those of its start and end activities.

    Attributes:
        vehicle_type: The number of the first vehicle that is the same in every respect.
        capacity: The most of each kind of load that it carries at once.
        seats_per_wheelchair: How many seats fold away for each wheelchair on board.
        equipment: Its column of `ProblemData.suits`.
        listed_breaks: How many breaks with windows its driver has.
        breaks_taken: How many of those were taken before its route starts.
        has_breaks: Whether its driver has any such break, or a limit on the time at work.
        breaks_on_the_way: Whether its breaks may interrupt a drive, with riders on board.
        in_service: Whether it may be given any request.
        on_duty: Whether it has left its depot already, so that its fixed cost is spent.
        fixed_cost: The price of using it at all.
        per_metre: The price of a metre driven.
        per_second: The price of a second of duty.
        home_cost: If it is on duty, what driving straight to its end depot would cost.
        range_metres: The longest that its route may be.
        work_until: If it is on duty, when the present stretch of work must end.
        free_since: If it is on duty and stands empty, since when. A break may have begun then.
        break_delay: The seconds by which a delay has extended the windows of its breaks.
    """

    vehicle_type: int
    capacity: tuple[int, ...]
    seats_per_wheelchair: int
    equipment: int
    listed_breaks: int
    breaks_taken: int
    has_breaks: bool
    breaks_on_the_way: bool
    in_service: bool
    on_duty: bool
    fixed_cost: float
    per_metre: float
    per_second: float
    home_cost: float
    range_metres: float
    work_until: float = math.inf
    free_since: float = math.inf
    break_delay: float = 0.0


@functools.cache
def vehicle_row_type(load_kinds: int) -> np.dtype[np.void]:
    """The record type of `VehicleRow`, in a problem with so many kinds of load."""
    counts = "seats_per_wheelchair equipment listed_breaks breaks_taken"
    flags = "has_breaks breaks_on_the_way in_service on_duty"
    real = (
        "fixed_cost per_metre per_second home_cost range_metres work_until free_since break_delay"
    )
    return np.dtype(
        [
            ("vehicle_type", "i4"),
            ("capacity", "i4", (load_kinds,)),
            *((name, "i4") for name in counts.split()),
            *((name, "?") for name in flags.split()),
            *((name, "f8") for name in real.split()),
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
        suits: By an activity's `needs` and a vehicle's `equipment`, whether the one may serve the
            other.
        request_count: How many requests the table of activities has room for.
        option_count: How many options it has room for, for each request.
        rows_per_vehicle: How many rows of that table each vehicle has.
        visit_seconds: What stopping takes, once for each visit.
        visit_cost: What each visit adds to the cost.
        late_cost: What a second of lateness costs.
        fewest_vehicles: Whether using fewer vehicles comes before any cost.
        sums_priorities: Whether the sum of the priorities served counts, and not the highest first.
        prices_time: Whether cost depends on the schedule, or only on the order of visits.
        min_drive_share: Screening assumes that leaving at another time cannot shorten a drive
            below this share of what it takes now.
        delayed_drive_share: The same for choosing where breaks fall, which delay the drives after.
        given_drives: Whether scheduling takes the drive into each slot as it stands there, instead
            of looking it up. That is how exact road times are applied.
    """

    activities: Records
    vehicles: Records
    windows: Floats
    travel: TravelTable
    suits: Bools
    request_count: int
    option_count: int
    rows_per_vehicle: int
    visit_seconds: float
    visit_cost: float
    late_cost: float
    fewest_vehicles: bool
    sums_priorities: bool
    prices_time: bool
    min_drive_share: float
    delayed_drive_share: float
    given_drives: bool

    @property
    def load_kinds(self) -> int:
        """The length of every load vector."""
        return int(self.vehicles.dtype["capacity"].shape[0])

    def for_this_thread(self) -> "ProblemData":
        """The same problem, which the calling thread may read while others read theirs."""
        return self._replace(travel=for_this_thread(self.travel))
