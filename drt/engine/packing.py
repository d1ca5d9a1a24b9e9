"""Turning a problem into the arrays of `ProblemData`."""

import math

import numpy as np

from drt.engine.activities import Activity, Kind, activity_type, dropoff_of, pickup_of
from drt.engine.data import ProblemData, VehicleRow, vehicle_row_type
from drt.engine.rules.compatibility import equipment_mask
from drt.engine.rules.loads import load_rules
from drt.engine.rules.schedule import USUAL_DRIVE_SHARE
from drt.engine.travel import TravelTable
from drt.engine.travel.dense import dense_table
from drt.engine.travel.indexed import indexed_table
from drt.model.entities import LOAD_KINDS, Request, Vehicle
from drt.model.problem import AnyProblem, Problem, hard_windows
from drt.model.times import Window, Windows
from network.search.matrix import Matrix

_VISIT_COST = 1e-4  # Only decides between plans that cost the same.


def pack(problem: Problem, *, margin: bool = True) -> ProblemData:
    """Pack a problem with its own travel times.

    Args:
        problem: With all its prices set.
        margin: Whether drives under traffic are lengthened slightly, so that the routes of a search
            survive exact timing on the roads.
    """
    times = problem.graph.travel_times
    if isinstance(times, Matrix):
        on_roads = problem.router is not None
        return pack_on(problem, dense_table(times, on_roads=on_roads, margin=margin))
    return pack_on(problem, indexed_table(times, margin=margin))


def pack_on(problem: AnyProblem, travel: TravelTable) -> ProblemData:
    """Pack a problem's requests, vehicles and rules, with a travel table of its stops."""
    windows: list[Window] = []
    rows = [
        activity
        for number, request in enumerate(problem.requests)
        for activity in _pickup_and_dropoff(problem, number, request, windows)
    ]
    rows += [activity for vehicle in problem.vehicles for activity in _start_and_end(vehicle)]
    activities = np.array(rows, activity_type(len(LOAD_KINDS)))
    vehicles = np.array(_fleet(problem), vehicle_row_type(len(LOAD_KINDS)))
    rules = problem.rules
    late_cost = (rules.late_cost_per_minute or 0) / 60
    prices_time = late_cost or activities["cost_per_second"].any() or vehicles["per_second"].any()
    return ProblemData(
        activities=activities,
        vehicles=vehicles,
        windows=np.array(windows, np.float64).reshape(-1, 2),
        travel=travel,
        load_rules=load_rules(rules),
        request_count=len(problem.requests),
        visit_seconds=float(rules.visit_seconds),
        visit_cost=_VISIT_COST if rules.visit_seconds else 0.0,
        late_cost=late_cost,
        fewest_vehicles=problem.fewest_vehicles,
        prices_time=bool(prices_time),
        min_drive_share=1.0 if travel.static else USUAL_DRIVE_SHARE,
        given_drives=False,
    )


def repack(
    data: ProblemData, problem: AnyProblem, number: int, request: Request, first_window: int
) -> None:
    """Overwrite the two activities of request `number` with those of another request.

    Its time windows are written into `data.windows` from row `first_window` on.
    """
    windows: list[Window] = []
    rows = np.array(_pickup_and_dropoff(problem, number, request, windows), data.activities.dtype)
    rows["first_window"] += first_window
    data.activities[pickup_of(number)] = rows[0]
    data.activities[dropoff_of(number)] = rows[1]
    data.windows[first_window : first_window + len(windows)] = np.reshape(windows, (-1, 2))


def _pickup_and_dropoff(
    problem: AnyProblem, number: int, request: Request, windows: list[Window]
) -> list[Activity]:
    """A request's two activities. Their time windows are appended to `windows`."""
    pickup_windows, dropoff_windows = hard_windows(request, problem.stops, problem.rules)
    pickup_opens, pickup_closes = _span(pickup_windows)
    dropoff_opens, dropoff_closes = _span(dropoff_windows)
    first_window = len(windows)
    windows.extend(pickup_windows + dropoff_windows)

    # The wait runs from the wanted time to the pickup, and the extra ride is the drop-off less the
    # pickup less the direct ride. So both are linear in the times of the two visits.
    person_hours = request.persons / 3600
    wanted = request.wanted_pickup
    wait_price = 0 if wanted is None else (problem.costs.wait_cost_per_hour or 0) * person_hours
    ride_price = (problem.costs.ride_cost_per_hour or 0) * person_hours
    load = request.load
    needs = equipment_mask(load)
    pickup = Activity(
        Kind.PICKUP,
        request=number,
        stop=request.origin,
        first_window=first_window,
        window_count=len(pickup_windows),
        needs=needs,
        load=load,
        opens=pickup_opens,
        closes=pickup_closes,
        duration=request.boarding_seconds,
        due=pickup_closes,
        cost_per_second=wait_price - ride_price,
        cost_from=wanted or 0,
    )
    dropoff = Activity(
        Kind.DROPOFF,
        request=number,
        stop=request.destination,
        first_window=first_window + len(pickup_windows),
        window_count=len(dropoff_windows),
        needs=needs,
        load=tuple(-amount for amount in load),
        opens=dropoff_opens,
        closes=dropoff_closes,
        duration=request.alighting_seconds,
        max_span=request.max_ride_seconds + request.boarding_seconds,
        due=min(dropoff_closes, request.dropoff_windows[-1][1]),
        cost_per_second=ride_price,
        cost_from=(wanted or 0) + request.boarding_seconds + request.direct_seconds,
    )
    return [pickup, dropoff]


def _span(windows: Windows) -> Window:
    """From the first opening to the last closing. With no windows, no time lies in the span."""
    return (windows[0][0], windows[-1][1]) if windows else (math.inf, -math.inf)


def _start_and_end(vehicle: Vehicle) -> list[Activity]:
    shift = Activity(Kind.START, opens=vehicle.shift_start, closes=vehicle.shift_end)
    return [
        shift._replace(stop=vehicle.start),
        shift._replace(kind=Kind.END, stop=vehicle.end, max_span=vehicle.max_duty_seconds),
    ]


def _fleet(problem: AnyProblem) -> list[VehicleRow]:
    first_of_type: dict[tuple[object, ...], int] = {}
    rows = []
    for number, vehicle in enumerate(problem.vehicles):
        prices = vehicle.prices(problem.costs)
        duty = (vehicle.shift_start, vehicle.shift_end, vehicle.max_duty_seconds)
        traits = (vehicle.start, vehicle.end, vehicle.capacity, duty, prices)
        fixed_cost, per_metre, per_second = prices
        row = VehicleRow(
            vehicle_type=first_of_type.setdefault(traits, number),
            capacity=vehicle.capacity,
            equipment=equipment_mask(vehicle.capacity),
            in_service=True,
            on_duty=False,
            fixed_cost=fixed_cost,
            per_metre=per_metre,
            per_second=per_second,
            home_cost=0.0,
        )
        rows.append(row)
    return rows
