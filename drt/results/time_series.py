"""The fleet through the day: each duty's periods, occupancy by five minutes, totals by hour."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from drt.model.times import clock
from drt.model.timetable import Route, Timetable
from drt.results.metrics import RiderMetrics, route_metrics
from drt.results.tables import with_hours
from drt_base.arrays import Floats

BIN_SECONDS = 300


class DutyPeriod(NamedTuple):
    """A part of a vehicle's duty in which it drives, waits or lets riders on and off.

    Attributes:
        start: In seconds of the day.
        end: In seconds of the day.
        load: The people on board. None while the vehicle is idle, that is, waiting empty.
        metres: The distance driven.
        is_break: Whether it is idle because its driver has a break.
    """

    start: float
    end: float
    load: int | None
    metres: float = 0.0
    is_break: bool = False

    @property
    def seconds(self) -> float:
        """How long it lasts."""
        return self.end - self.start


Duties = list[list[DutyPeriod]]  # The `duty_periods` of each route of a plan.


def duty_periods(plan: Timetable, route: Route) -> list[DutyPeriod]:
    """A route's duty from end to end. While riders get on and off, the larger load counts."""
    return [period for period in _periods(plan, route) if period.seconds > 0 or period.metres]


def _periods(plan: Timetable, route: Route) -> Iterator[DutyPeriod]:
    loads = [plan.persons(riders) for riders in plan.on_board(route)]
    for number, leg in enumerate(route.legs):
        visit = route.visits[number + 1]
        load_before = loads[number]
        load_after = loads[number + 1]
        yield DutyPeriod(route.visits[number].departure, visit.arrival, load_before, leg.metres)
        if number + 1 < len(route.legs):
            service_end = plan.service_end(visit)
            yield DutyPeriod(visit.arrival, visit.start, load_before or None)
            yield DutyPeriod(visit.start, service_end, max(load_before, load_after))
            yield DutyPeriod(service_end, visit.departure, load_after or None, 0.0, visit.is_break)


def occupancy(duties: Duties) -> pd.DataFrame:
    """The mean number of vehicles in each bin that are `idle`, or have `load_0`, `load_1`, etc."""
    periods = [period for duty in duties for period in duty]
    edges = _bin_edges(_starts_and_ends(periods), BIN_SECONDS)

    def mean_vehicles(load: int | None) -> Floats:
        chosen = [period for period in periods if period.load == load]
        seconds = _sum_by_bin(chosen, [period.seconds for period in chosen], edges)
        return (seconds / BIN_SECONDS).round(3)

    loads = [period.load for period in periods] or [0]
    load_columns = max((load + 1 for load in loads if load is not None), default=0)
    columns = {
        "time": [clock(edge) for edge in edges[:-1]],
        "idle": mean_vehicles(None),
        **{f"load_{load}": mean_vehicles(load) for load in range(load_columns)},
    }
    return with_hours(pd.DataFrame(columns))


def hours(plan: Timetable, riders: Mapping[int, RiderMetrics], duties: Duties) -> pd.DataFrame:
    """Demand by the hour that was wanted, and driving and cost by the hour that they fall in."""
    periods, costs = _priced_periods(plan, duties)
    named = [request.wanted for request in plan.requests] + [row.wanted for row in plan.set_aside]
    wanted = np.array([time for time in named if time is not None])
    # The extra second gives a request on the last full hour a bin.
    edges = _bin_edges([*wanted, *(wanted + 1), *_starts_and_ends(periods)], 3600)
    bins = len(edges) - 1

    served = np.zeros(len(wanted))
    wait_minutes = np.full(len(wanted), math.nan)
    for number, metrics in riders.items():
        served[number] = 1
        wait_minutes[number] = metrics.wait / 60
    hour = np.searchsorted(edges, wanted, side="right") - 1
    median_waits = pd.Series(wait_minutes).groupby(hour).median().reindex(range(bins))

    duty_hours = [period.seconds / 3600 for period in periods]
    distance_km = [period.metres / 1000 for period in periods]
    empty_km = [0.0 if period.load else period.metres / 1000 for period in periods]
    columns = {
        "hour": [clock(edge) for edge in edges[:-1]],
        "requests": np.bincount(hour, minlength=bins),
        "served": np.bincount(hour, served, bins).astype(int),
        "wait_minutes_p50": median_waits.to_numpy().round(2),
        "duty_hours": _sum_by_bin(periods, duty_hours, edges).round(3),
        "distance_km": _sum_by_bin(periods, distance_km, edges).round(3),
        "empty_km": _sum_by_bin(periods, empty_km, edges).round(3),
        "operating_cost": _sum_by_bin(periods, costs, edges).round(2),
    }
    return with_hours(pd.DataFrame(columns))


def _priced_periods(plan: Timetable, duties: Duties) -> tuple[list[DutyPeriod], list[float]]:
    """Every duty period, and its cost. A vehicle's fixed cost is spread evenly over its duty."""
    periods = []
    costs = []
    for route, duty in zip(plan.routes, duties, strict=True):
        fixed, per_metre, per_second = plan.vehicles[route.vehicle].prices(plan.costs)
        per_second += fixed / (route_metrics(plan, route).duty or math.inf)
        for period in duty:
            periods.append(period)
            costs.append(per_metre * period.metres + per_second * period.seconds)
    return periods, costs


def _starts_and_ends(periods: list[DutyPeriod]) -> list[float]:
    return [time for period in periods for time in (period.start, period.end)]


def _bin_edges(times: list[float], step: int) -> Floats:
    """The multiples of `step` seconds that enclose some times."""
    first = min(times, default=0)
    last = max(times, default=0)
    return step * np.arange(first // step, math.ceil(last / step) + 1)


def _sum_by_bin(periods: list[DutyPeriod], amounts: list[float], edges: Floats) -> Floats:
    """Each period's amount, spread evenly over its time, and summed between the edges."""
    start, end = np.reshape(_starts_and_ends(periods), (-1, 2)).T
    seconds = np.maximum(end - start, 1e-6)
    weights = np.array(amounts, np.float64)
    # A dot product would wake the threads of BLAS for each edge, which takes longer than the sum.
    return np.diff([(weights * ((edge - start) / seconds).clip(0, 1)).sum() for edge in edges])
