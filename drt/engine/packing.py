"""Turning a problem into the arrays of a day."""

import math

import numpy as np

from drt.engine.day import ANYONE, ARC, EVENT, OPTIMISM, ORIGIN, VEHICLE, Day, Drives, whole_seconds
from drt.model.entities import Request
from drt.model.problem import AnyProblem, Problem, hard_windows
from drt.model.times import Window, Windows
from drt_base.arrays import Records
from network.search.matrix import Matrix

# Published legs are timed on the roads and rounded up, so the search leaves them this much room.
_MARGIN_SECONDS, _MARGIN_SHARE = 1.0, 0.002
_VISIT_COST = 1e-4  # Only decides between plans that cost the same.


def pack(problem: Problem, *, margin: bool = True) -> Day:
    """Pack a problem. The margin applies only to roads with traffic."""
    matrix = problem.graph.matrix
    origins = np.zeros(len(matrix), ORIGIN)
    origins["first"], origins["count"], origins["offset"] = matrix.layout
    static = matrix.static
    arcs = _arcs(matrix, static=static, on_roads=problem.graph.router is not None, margin=margin)
    return pack_on(problem, Drives(arcs, matrix.seconds.codes, origins, matrix.departures, static))


def pack_on(problem: AnyProblem, drives: Drives) -> Day:
    """Pack requests and vehicles, on some travel times."""
    rules, departures = problem.rules, drives.departures
    windows: list[Window] = []
    rows = [row for one in problem.requests for row in _request_events(problem, one, windows)]
    kinds: dict[tuple[float, ...], int] = {}
    fleet = []
    for number, one in enumerate(problem.vehicles):
        shift, prices = (one.shift_start, one.shift_end), one.prices(problem.costs)
        for stop, limit in ((one.start, math.inf), (one.end, one.max_duty_seconds)):
            rows.append((stop, 0, 0, 0, 1, ANYONE, *shift, 0, limit, math.inf, 0, 0))
        places = one.seats, one.wheelchair_spaces
        same = (one.start, one.end, *places, *shift, one.max_duty_seconds, *prices)
        fleet.append((*places, kinds.setdefault(same, number), False, *prices))
    events, vehicles = np.array(rows, EVENT), np.array(fleet, VEHICLE)
    late_cost = (rules.late_cost_per_minute or 0) / 60
    return Day(
        events=events,
        vehicles=vehicles,
        windows=np.array(windows, np.float64).reshape(-1, 2),
        arcs=drives.arcs,
        codes=drives.codes,
        origins=drives.origins,
        typical=np.full((len(drives.arcs), len(departures) + 1), np.nan, np.float32),
        first_departure=float(departures[0]),
        departure_step=float(np.diff(departures).max(initial=1)),
        requests=len(problem.requests),
        visit_seconds=float(rules.visit_seconds),
        visit_cost=_VISIT_COST if rules.visit_seconds else 0.0,
        late_cost=late_cost,
        sharing=rules.sharing,
        fewest_vehicles=problem.fewest_vehicles,
        static=drives.static,
        timed=bool(late_cost or events["rate"].any() or vehicles["per_second"].any()),
        optimism=1.0 if drives.static else OPTIMISM,
        fixed_legs=False,
    )


def repack(day: Day, problem: AnyProblem, number: int, request: Request, spare: int) -> None:
    """Give a request of a day other terms, in place. Its windows go into the rows from `spare`."""
    windows: list[Window] = []
    events = np.array(_request_events(problem, request, windows), EVENT)
    events["window"] += spare
    day.events[2 * number : 2 * number + 2] = events
    day.windows[spare : spare + len(windows)] = np.reshape(windows, (-1, 2))


def _request_events(
    problem: AnyProblem, request: Request, windows: list[Window]
) -> list[tuple[float, ...]]:
    """A request's two events. Their windows are added to the list."""

    def timing(own: Windows) -> tuple[float, ...]:
        windows.extend(own)
        span = (own[0][0], own[-1][1]) if own else (math.inf, -math.inf)
        return len(windows) - len(own), len(own), ANYONE, *span

    pickup, dropoff = map(timing, hard_windows(request, problem.stops, problem.rules))
    wanted, per_person = request.wanted_pickup, request.persons / 3600
    wait = 0 if wanted is None else (problem.costs.wait_cost_per_hour or 0) * per_person
    ride = (problem.costs.ride_cost_per_hour or 0) * per_person
    direct = (wanted or 0) + request.boarding_seconds + request.direct_seconds
    limit = request.max_ride_seconds + request.boarding_seconds
    due = min(dropoff[-1], request.dropoff_windows[-1][1])
    seats, chairs = request.passengers, request.wheelchairs
    return [
        (request.origin, seats, chairs, *pickup,
         request.boarding_seconds, math.inf, pickup[-1], wait - ride, wanted or 0),
        (request.destination, -seats, -chairs, *dropoff,
         request.alighting_seconds, limit, due, ride, direct),
    ]  # fmt: skip


def _arcs(matrix: Matrix, *, static: bool, on_roads: bool, margin: bool) -> Records:
    arcs = np.empty(matrix.seconds.pairs.shape, ARC)
    least, step = matrix.seconds.pairs["least"], matrix.seconds.pairs["step"]
    if on_roads and static:
        least = whole_seconds(least)
    elif on_roads and margin:
        least = least * (1 + _MARGIN_SHARE) + _MARGIN_SECONDS * (least > 0)
        step = step * (1 + _MARGIN_SHARE)
    arcs["least"], arcs["step"], arcs["metres"] = least, step, matrix.metres.pairs["mean"]
    return arcs
