"""Turning a problem into the arrays of `ProblemData`."""

import math
from typing import Any

import numpy as np

from drt.engine.activities import ANY_VEHICLE, Activity, Kind, activity_type, dropoff_of, pickup_of
from drt.engine.data import ProblemData, vehicle_row_type
from drt.engine.fleet_packing import fleet_activities, fleet_rows, load_width, padded
from drt.engine.rules.compatibility import Suitability
from drt.engine.rules.schedule import USUAL_DRIVE_SHARE
from drt.engine.travel import TravelTable
from drt.engine.travel.dense import dense_table
from drt.engine.travel.indexed import indexed_table
from drt.model.entities import Request
from drt.model.fleet import further_load_kinds
from drt.model.journeys import journeys_of, with_turns
from drt.model.problem import AnyProblem, Problem, hard_windows
from drt.model.times import Window, Windows
from drt_base.arrays import Records
from network.search.matrix import Matrix

_VISIT_COST = 1e-4  # Only decides between plans that cost the same.
_RANGE_MARGIN = 0.005  # Under traffic, the path that is driven may be longer than the usual one.


def pack(problem: Problem, *, margin: bool = True) -> ProblemData:
    """Pack a problem with its own travel times.

    Args:
        problem: With all its prices set.
        margin: Whether drives under traffic are lengthened slightly, so that the routes of a search
            survive exact timing on the roads.
    """
    times = problem.graph.travel_times
    if isinstance(times, Matrix):
        is_retimed = not problem.is_benchmark
        data = pack_on(problem, dense_table(times, on_roads=is_retimed, margin=margin))
    else:
        data = pack_on(problem, indexed_table(times, margin=margin))
    if margin and not times.static:
        data.vehicles["range_metres"] *= 1 - _RANGE_MARGIN
    return data


def pack_on(
    problem: AnyProblem, travel: TravelTable, packer: "RequestPacker | None" = None
) -> ProblemData:
    """Pack a problem's requests, vehicles and rules, with a travel table of its stops.

    A caller that will add requests later gives the `packer` that it will use for them.
    """
    requests = in_turns(problem)
    packer = packer or RequestPacker(problem)
    windows: list[Window] = []
    rows = [
        activity
        for number, request in enumerate(requests)
        for activity in packer.activities(number, request, windows)
    ]
    of_fleet, rows_per_vehicle = fleet_activities(problem, windows)
    width = load_width(problem.vehicles)
    activities = np.array(rows + of_fleet, activity_type(width))
    _relate(problem, activities[: len(rows)])
    vehicles = np.array(fleet_rows(problem, packer.suitability.equipment), vehicle_row_type(width))
    rules = problem.rules
    late_cost = (rules.late_cost_per_minute or 0) / 60
    prices_riders = activities["cost_per_second"].any() or activities["walk_cost"].any()
    prices_time = late_cost or prices_riders or vehicles["per_second"].any()
    drive_share = 1.0 if travel.static else USUAL_DRIVE_SHARE
    return ProblemData(
        activities=activities,
        vehicles=vehicles,
        windows=np.array(windows, np.float64).reshape(-1, 2),
        travel=travel,
        suits=packer.suitability.table,
        request_count=len(problem.requests),
        option_count=1,
        rows_per_vehicle=rows_per_vehicle,
        visit_seconds=float(rules.visit_seconds),
        visit_cost=_VISIT_COST if rules.visit_seconds else 0.0,
        late_cost=late_cost,
        fewest_vehicles=problem.fewest_vehicles,
        sums_priorities=problem.sums_priorities,
        prices_time=bool(prices_time),
        min_drive_share=drive_share,
        delayed_drive_share=drive_share,
        given_drives=False,
    )


def in_turns(problem: AnyProblem) -> list[Request]:
    """A problem's requests, with the rides of each journey given their turns."""
    requests = list(problem.requests)
    for numbers in journeys_of(requests):
        rides = with_turns(problem, [requests[number] for number in numbers])
        for number, ride in zip(numbers, rides, strict=True):
            requests[number] = ride
    return requests


def _relate(problem: AnyProblem, activities: Records) -> None:
    """Write what relates the requests to each other: their journeys and their priorities."""
    next_ride = np.arange(len(problem.requests))
    for numbers in journeys_of(problem.requests):
        next_ride[numbers] = np.roll(numbers, -1)
    activities["next_ride"] = next_ride.repeat(2)
    priorities = np.array([request.priority for request in problem.requests], np.int64)
    given, ranks = np.unique(priorities, return_inverse=True)
    is_summed = problem.sums_priorities and len(given) > 1
    activities["priority"] = (priorities if is_summed else ranks).repeat(2)


def repack_times(
    data: ProblemData, problem: AnyProblem, number: int, request: Request, first_window: int
) -> None:
    """Give the two activities of request `number` the times of another request.

    Its time windows are written into `data.windows` from row `first_window` on.
    """
    windows: list[Window] = []
    times = _times(problem, request, windows, first_window)
    for activity, values in zip((pickup_of(number), dropoff_of(number)), times, strict=True):
        row = data.activities[activity]
        for field, value in values.items():
            row[field] = value
    data.windows[first_window : first_window + len(windows)] = np.reshape(windows, (-1, 2))


class RequestPacker:
    """Makes the activities of requests for one fleet, each request as if it were the only one.

    Attributes:
        suitability: Which vehicles suit the requests so far.
    """

    def __init__(self, problem: AnyProblem) -> None:
        self.suitability = Suitability(problem.vehicles)
        self._problem = problem
        self._kinds = further_load_kinds(problem.vehicles)
        self._width = load_width(problem.vehicles)
        self._vehicle_numbers = {one.id: number for number, one in enumerate(problem.vehicles)}

    def tied_to(self, request: Request) -> int:
        """The number of the only vehicle that may serve a request, or `ANY_VEHICLE`."""
        name = request.required_vehicle
        return self._vehicle_numbers.get(name, ANY_VEHICLE) if name else ANY_VEHICLE

    def activities(self, number: int, request: Request, windows: list[Window]) -> list[Activity]:
        """A request's pickup and drop-off. Their time windows are appended to `windows`."""
        problem = self._problem
        pickup_times, dropoff_times = _times(problem, request, windows, 0)
        # The wait runs from the wanted time to the pickup, and the extra ride is the drop-off less
        # the pickup less the direct ride. So both are linear in the times of the two visits.
        person_hours = request.persons / 3600
        wanted = request.wanted_pickup
        wait_price = 0 if wanted is None else (problem.costs.wait_cost_per_hour or 0) * person_hours
        ride_price = (problem.costs.ride_cost_per_hour or 0) * person_hours
        walk_price = (problem.costs.walk_cost_per_hour or 0) * person_hours
        load = padded(request.load(self._kinds), self._width)
        both: dict[str, Any] = {
            "private": request.private or not problem.rules.sharing,
            "needs": self.suitability.row_of(request),
            "request": number,
            "required_vehicle": self.tied_to(request),
            "next_ride": number,
        }
        pickup = Activity(
            Kind.PICKUP,
            stop=request.origin,
            load=load,
            duration=request.boarding_seconds,
            cost_per_second=wait_price - ride_price,
            cost_from=wanted or 0,
            walk_cost=walk_price * request.walk_seconds,
            **both,
            **pickup_times,
        )
        dropoff = Activity(
            Kind.DROPOFF,
            stop=request.destination,
            load=tuple(-amount for amount in load),
            duration=request.alighting_seconds,
            max_span=request.max_ride_seconds + request.boarding_seconds,
            cost_per_second=ride_price,
            cost_from=(wanted or 0) + request.boarding_seconds + request.direct_seconds,
            **both,
            **dropoff_times,
        )
        return [pickup, dropoff]


def _times(
    problem: AnyProblem, request: Request, windows: list[Window], first_row: int
) -> list[dict[str, Any]]:
    """The fields of a request's pickup and drop-off that follow from its times.

    Their windows are appended to `windows`, which begins at `first_row` of the problem's.
    """
    fields = []
    deadlines = math.inf, request.dropoff_windows[-1][1]
    for own, due in zip(
        hard_windows(request, problem.stops, problem.rules), deadlines, strict=True
    ):
        opens, closes = _span(own)
        fields.append(
            {
                "first_window": first_row + len(windows),
                "window_count": len(own),
                "opens": opens,
                "closes": closes,
                "due": min(closes, due),
            }
        )
        windows.extend(own)
    return fields


def _span(windows: Windows) -> Window:
    """From the first opening to the last closing. With no windows, no time lies in the span."""
    return (windows[0][0], windows[-1][1]) if windows else (math.inf, -math.inf)
