"""What the fleet is doing through the day: by vehicle, in five-minute bins, and by hour."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from drt.model.times import clock
from drt.model.timetable import Route, Timetable
from drt.results.metrics import rider_metrics, route_metrics
from drt_base.arrays import Floats

BIN_SECONDS = 300
IDLE = -1


class Span(NamedTuple):
    """A stretch of a vehicle's duty. Its `load` is the people on board, or `IDLE`."""

    start: float
    end: float
    load: int
    metres: float = 0.0


def spans(plan: Timetable, route: Route) -> list[Span]:
    """A duty from end to end. While riders get on and off, the larger of the two loads counts."""
    return [one for one in _spans(plan, route) if one.end > one.start or one.metres]


def _spans(plan: Timetable, route: Route) -> Iterator[Span]:
    loads = [plan.persons(riders) for riders in plan.on_board(route)]
    for number, leg in enumerate(route.legs):
        visit, (before, after) = route.visits[number + 1], loads[number : number + 2]
        yield Span(route.visits[number].departure, visit.arrival, before, leg.metres)
        own = [plan.requests[rider].boarding_seconds for rider in visit.boarding]
        own += [plan.requests[rider].alighting_seconds for rider in visit.alighting]
        done = min(visit.departure, visit.start + sum(own) + plan.rules.visit_seconds * bool(own))
        if number + 1 < len(route.legs):
            yield Span(visit.arrival, visit.start, before or IDLE)
            yield Span(visit.start, done, max(before, after))
            yield Span(done, visit.departure, after or IDLE)


def occupancy(plan: Timetable) -> pd.DataFrame:
    """The mean number of vehicles that are idle, or have so many people on board, in each bin."""
    own = [one for route in plan.routes for one in spans(plan, route)]
    edges = _edges([time for one in own for time in one[:2]], BIN_SECONDS)
    columns: dict[str, object] = {"time": [clock(edge) for edge in edges[:-1]]}
    for load in range(IDLE, max((one.load for one in own), default=0) + 1):
        chosen = [one for one in own if one.load == load]
        seconds = _spread(chosen, [one.end - one.start for one in chosen], edges)
        columns["idle" if load == IDLE else f"load_{load}"] = (seconds / BIN_SECONDS).round(3)
    return pd.DataFrame(columns)


def hours(plan: Timetable) -> pd.DataFrame:
    """Demand by the hour that was wanted, and driving and cost by the hour that they fall in."""
    own, costs = list[Span](), list[float]()
    for route in plan.routes:
        fixed, per_metre, per_second = plan.vehicles[route.vehicle].prices(plan.costs)
        per_second += fixed / (route_metrics(plan, route).duty or math.inf)
        own += (mine := spans(plan, route))
        costs += [per_metre * one.metres + per_second * (one.end - one.start) for one in mine]
    named = [one.wanted for one in plan.requests] + [one.wanted for one in plan.set_aside]
    wanted = np.array([time for time in named if time is not None])
    edges = _edges([*wanted, *(wanted + 1), *(time for one in own for time in one[:2])], 3600)
    served, waits = np.zeros(len(wanted)), np.full(len(wanted), math.nan)
    for number, measures in rider_metrics(plan).items():
        served[number], waits[number] = 1, measures.wait / 60
    hour = np.searchsorted(edges, wanted, side="right") - 1
    medians = pd.Series(waits).groupby(hour).median().reindex(range(len(edges) - 1))
    empty = [one.metres / 1000 * (one.load < 1) for one in own]
    columns = {
        "hour": [clock(edge) for edge in edges[:-1]],
        "requests": np.bincount(hour, minlength=len(edges) - 1),
        "served": np.bincount(hour, served, len(edges) - 1).astype(int),
        "wait_minutes_p50": medians.to_numpy().round(2),
        "duty_hours": _spread(own, [(one.end - one.start) / 3600 for one in own], edges).round(3),
        "distance_km": _spread(own, [one.metres / 1000 for one in own], edges).round(3),
        "empty_km": _spread(own, empty, edges).round(3),
        "operating_cost": _spread(own, costs, edges).round(2),
    }
    return pd.DataFrame(columns)


def _edges(times: list[float], step: int) -> Floats:
    first, last = min(times, default=0), max(times, default=0)
    return step * np.arange(first // step, math.ceil(last / step) + 1)


def _spread(own: list[Span], amounts: list[float], edges: Floats) -> Floats:
    """Each span's amount, spread evenly over its time, and summed between the edges."""
    start, end = np.reshape([one[:2] for one in own], (-1, 2)).T
    seconds, weights = np.maximum(end - start, 1e-6), np.array(amounts, np.float64)
    return np.diff([weights @ ((edge - start) / seconds).clip(0, 1) for edge in edges])
