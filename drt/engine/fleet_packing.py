"""Turning a problem's fleet into rows of vehicles and of activities."""

import math
from collections.abc import Sequence
from itertools import accumulate

from drt.engine.activities import Activity, Kind, rows_with_breaks
from drt.engine.data import VehicleRow
from drt.model.entities import MOST_PLACES
from drt.model.fleet import Break, Vehicle, further_load_kinds
from drt.model.problem import AnyProblem
from drt.model.settings import Rules
from drt.model.times import Window


def load_width(fleet: Sequence[Vehicle]) -> int:
    """The length of a load vector. It is a power of 2, since each length is compiled for anew."""
    return 1 << (1 + len(further_load_kinds(fleet))).bit_length()


def padded(amounts: tuple[int, ...], width: int) -> tuple[int, ...]:
    """A load or a capacity, with zeros up to the length of a load vector."""
    return amounts + (0,) * (width - len(amounts))


def fleet_rows(problem: AnyProblem, equipment: Sequence[int]) -> list[VehicleRow]:
    """The row of each vehicle at its depot, given its column of `ProblemData.suits`."""
    kinds = further_load_kinds(problem.vehicles)
    width = load_width(problem.vehicles)
    required = {request.required_vehicle for request in problem.requests}
    first_of_type: dict[tuple[object, ...], int] = {}
    rows = []
    for number, vehicle in enumerate(problem.vehicles):
        fixed_cost, per_metre, per_second = vehicle.prices(problem.costs)
        row = VehicleRow(
            vehicle_type=0,
            capacity=padded(vehicle.capacity(kinds), width),
            seats_per_wheelchair=vehicle.seats_per_wheelchair,
            equipment=equipment[number],
            listed_breaks=len(vehicle.breaks),
            breaks_taken=0,
            has_breaks=bool(vehicle.breaks or problem.rules.max_work_minutes),
            breaks_on_the_way=any(one.on_the_way for one in vehicle.breaks),
            in_service=True,
            on_duty=False,
            fixed_cost=fixed_cost,
            per_metre=per_metre,
            per_second=per_second,
            home_cost=0.0,
            range_metres=vehicle.range_metres,
        )
        duty = vehicle.shift_start, vehicle.shift_end, vehicle.max_duty_seconds
        breaks = tuple((one.seconds, one.windows, one.max_load) for one in vehicle.breaks)
        name = vehicle.id if vehicle.id in required else None
        traits = row, vehicle.start, vehicle.end, duty, breaks, name
        rows.append(row._replace(vehicle_type=first_of_type.setdefault(traits, number)))
    return rows


def fleet_activities(problem: AnyProblem, windows: list[Window]) -> tuple[list[Activity], int]:
    """The activities of all vehicles, and how many each has. Windows are appended to `windows`."""
    most_listed = max((len(vehicle.breaks) for vehicle in problem.vehicles), default=0)
    has_breaks = most_listed or problem.rules.max_work_minutes
    size = rows_with_breaks(most_listed) if has_breaks else 2
    width = load_width(problem.vehicles) if has_breaks else 0
    activities = []
    for vehicle in problem.vehicles:
        shift = Activity(Kind.START, opens=vehicle.shift_start, closes=vehicle.shift_end)
        own = [
            shift._replace(stop=vehicle.start),
            shift._replace(kind=Kind.END, stop=vehicle.end, max_span=vehicle.max_duty_seconds),
        ]
        if has_breaks:
            own += _break_activities(vehicle, problem.rules, width, windows)
        activities += own + [Activity(Kind.BREAK)] * (size - len(own))
    return activities, size


def _break_activities(
    vehicle: Vehicle, rules: Rules, width: int, windows: list[Window]
) -> list[Activity]:
    """For each number of breaks that have been taken: the next one, a start and an end of duty."""
    limit = rules.max_work_seconds
    unlisted = Break(seconds=rules.break_seconds if limit < math.inf else math.inf)
    starts = accumulate(vehicle.breaks, _earliest_end, initial=0.0)
    ends = [*accumulate(reversed(vehicle.breaks), _latest_start, initial=math.inf)][::-1]
    activities = []
    for following, start, end in zip((*vehicle.breaks, unlisted), starts, ends, strict=True):
        activities += [
            Activity(
                Kind.BREAK,
                first_window=len(windows),
                window_count=len(following.windows),
                load=padded(following.max_load, width) if following.max_load else MOST_PLACES,
                opens=following.windows[0][0],
                closes=following.windows[-1][1],
                duration=following.seconds,
                max_span=limit,
            ),
            Activity(Kind.START, opens=max(start, vehicle.shift_start)),
            Activity(Kind.CLOCK_OFF, closes=end, max_span=limit),
        ]
        if len(following.windows) > 1:
            windows.extend(following.windows)
    return activities


def _earliest_end(free_from: float, taken: Break) -> float:
    """When a break before the duty can be over, if the driver is free from some time."""
    return math.inf if taken.on_the_way else max(free_from, taken.windows[0][0]) + taken.seconds


def _latest_start(over_by: float, taken: Break) -> float:
    """When a break after the duty must start, if it must be over by some time."""
    return -math.inf if taken.on_the_way else min(taken.windows[-1][1], over_by - taken.seconds)
