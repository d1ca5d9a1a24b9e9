"""A problem as the flat arrays that compiled code reads."""

import math
from typing import NamedTuple

import numpy as np

from drt.model.entities import Request
from drt.model.problem import Problem, Terms, hard_windows
from drt.model.times import Window, Windows
from network.arrays import Floats, Ints, Records
from network.matrix import TOP_CODE, Matrix


def record(whole: str, real: str) -> np.dtype[np.void]:
    """A record type with some 32-bit integer fields and some double-precision ones."""
    fields = [(name, "i4") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


# seats, chairs: the change in load. window, windows: the first of its windows, and how many.
# seconds: what it adds to its visit. limit: the most since its mate's visit started.
# It costs `rate * (time - anchor)`, and lateness after `due`.
# vehicle: the only one that may take it, `ANYONE`, or `ABOARD` for the pickup of a rider who is on
# board already. Such a pickup is joined to the start of its route, and stays there.
EVENT = record(
    "stop seats chairs window windows vehicle", "opens closes seconds limit due rate anchor"
)
ANYONE, ABOARD = -1, -2
# kind: the first vehicle that is the same in every respect. out: whether its duty has begun.
VEHICLE = record("seats chairs kind out", "fixed per_metre per_second")
ARC = np.dtype([("least", "f8"), ("step", "f4"), ("metres", "f4")], align=True)
ORIGIN = np.dtype([("offset", "i8"), ("first", "i4"), ("count", "i4")], align=True)

# Published legs are timed on the roads and rounded up, so the search leaves them this much room.
_MARGIN_SECONDS, _MARGIN_SHARE = 1.0, 0.002
OPTIMISM = 0.97
_GUESS_ERROR = 0.04  # Root mean square, over the destinations.
_VISIT_COST = 1e-4  # Only decides between plans that cost the same.


class Day(NamedTuple):
    """A packed problem.

    Attributes:
        events: Those of the requests, then the start and the end of each vehicle.
        vehicles: The fleet.
        windows: Rows of (opens, closes).
        arcs: By pair of stops. A drive takes `least + step * code`.
        codes: By origin, destination and departure.
        origins: Where each stop's codes lie, and for which departures.
        typical: By origin and departure, one code that screening may take for every destination;
            NaN where it must look each up.
        first_departure: The time of departure number 0.
        departure_step: The seconds between departures.
        requests: How many there are.
        visit_seconds: What stopping takes.
        visit_cost: What a visit costs.
        late_cost: What a second of lateness costs.
        sharing: Whether requests may ride together.
        fewest_vehicles: Whether using fewer vehicles comes before any cost.
        static: Whether drives take the same at every hour.
        timed: Whether cost depends on the timetable, or only on the order of visits.
        optimism: Screening assumes that no drive gets shorter than this share of what it takes now.
        fixed_legs: Whether the drive into each slot is given, instead of looked up.
    """

    events: Records
    vehicles: Records
    windows: Floats
    arcs: Records
    codes: Ints
    origins: Records
    typical: Floats
    first_departure: float
    departure_step: float
    requests: int
    visit_seconds: float
    visit_cost: float
    late_cost: float
    sharing: bool
    fewest_vehicles: bool
    static: bool
    timed: bool
    optimism: float
    fixed_legs: bool


class Drives(NamedTuple):
    """The travel times of a day. See `Day` for the fields."""

    arcs: Records
    codes: Ints
    origins: Records
    departures: Floats
    static: bool


def pack(problem: Problem, *, margin: bool = True) -> Day:
    """Pack a problem. The margin applies only to roads with traffic."""
    matrix = problem.graph.matrix
    origins = np.zeros(len(matrix), ORIGIN)
    origins["first"], origins["count"], origins["offset"] = matrix.layout
    static = not matrix.seconds.pairs["step"].any()
    arcs = _arcs(matrix, static=static, on_roads=problem.graph.router is not None, margin=margin)
    return pack_on(problem, Drives(arcs, matrix.seconds.codes, origins, matrix.departures, static))


def pack_on(problem: Terms, drives: Drives) -> Day:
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


def repack(day: Day, problem: Terms, number: int, request: Request, spare: int) -> None:
    """Give a request of a day other terms, in place. Its windows go into the rows from `spare`."""
    windows: list[Window] = []
    events = np.array(_request_events(problem, request, windows), EVENT)
    events["window"] += spare
    day.events[2 * number : 2 * number + 2] = events
    day.windows[spare : spare + len(windows)] = np.reshape(windows, (-1, 2))


def thorough(day: Day) -> Day:
    """The same day, with screening that lets through every insertion that could be legal."""
    least, most = day.arcs["least"], day.arcs["least"] + day.arcs["step"] * TOP_CODE
    return day._replace(optimism=float((least[most > 0] / most[most > 0]).min(initial=1)))


def fleet_priced(day: Day) -> Day:
    """The same day, where vehicles that count before any cost have a price above any detour."""
    if not day.fewest_vehicles:
        return day
    vehicles = day.vehicles.copy()
    longest = day.arcs["metres"].max(initial=0) * vehicles["per_metre"].max(initial=0)
    vehicles["fixed"] += 100 * longest
    return day._replace(vehicles=vehicles)


def depot_metres(day: Day) -> Floats:
    """For each event of a request, the distance to it from the nearest depot."""
    stops, size = day.events["stop"], 2 * day.requests
    metres = day.arcs["metres"][np.ix_(np.unique(stops[size::2]), stops[:size])]
    return np.asarray(metres.min(axis=0, initial=np.inf))


def hasty(day: Day) -> Day:
    """The same day, with screening that guesses drives wherever that errs little.

    Fetching codes from memory would take half of a search. But traffic comes and goes at much the
    same hours on all the ways out of a stop, unless one is closed or has a pattern of its own.
    """
    if day.static:
        return day
    typical = np.empty_like(day.typical)
    for origin, (offset, first, count) in enumerate(day.origins.tolist()):
        arcs = day.arcs[origin]
        codes = day.codes[offset : offset + len(arcs) * count].reshape(-1, count).astype(np.float32)
        # Least squares of the error, as a share of the drive and a minute.
        weights = (arcs["step"] / (arcs["least"] + 60)).astype(np.float32) ** 2
        fitted = weights @ codes / (weights.sum() or 1)
        error = np.sqrt(weights @ (codes - fitted) ** 2 / len(arcs))
        fitted[error > _GUESS_ERROR] = np.nan
        typical[origin] = fitted.take(np.arange(typical.shape[1]) - first, mode="clip")
    return day._replace(typical=typical)


def _request_events(
    problem: Terms, request: Request, windows: list[Window]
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


def whole_seconds(seconds: Floats | float) -> Floats:
    """Drives as they are published: rounded up, but not for an error of arithmetic."""
    return np.asarray(np.maximum(np.ceil(seconds - 0.005), 0))
