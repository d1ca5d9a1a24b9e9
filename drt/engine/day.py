"""A problem as the flat arrays that compiled code reads."""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import plain_kernel
from network.search.matrix import TOP_CODE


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

OPTIMISM = 0.97  # See `Day`.
_GUESS_ERROR = 0.04  # Root mean square, over the destinations.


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


@plain_kernel
def start_event(day: Day, vehicle: int) -> int:
    """The event with which a vehicle leaves its depot. The next number is its return."""
    return 2 * (day.requests + vehicle)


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


def whole_seconds(seconds: Floats | float) -> Floats:
    """Drives as they are published: rounded up, but not for an error of arithmetic."""
    return np.asarray(np.maximum(np.ceil(seconds - 0.005), 0))
