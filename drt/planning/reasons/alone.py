"""Whether a request could be served if it were the only one, and why not."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import feasible_insertions
from drt.engine.itinerary import EMPTY, Itinerary
from drt.engine.route_set import load_routes
from drt.engine.rules.compatibility import distinct_vehicles
from drt.engine.subproblem import Subproblem
from drt.engine.travel import whole_seconds
from drt.model.entities import Request
from drt.model.fleet import Vehicle
from drt.model.problem import AnyProblem, Problem, hard_windows
from drt.model.times import describe, duration, overlap, short_clock
from drt.planning.reasons.equipment import lacking_in, suits
from drt.planning.reasons.spoken import spoken_duration
from drt.planning.repair import repaired
from drt.planning.retiming import Retimer
from network.search.paths import Trip
from network.traffic.profiles import DAY

Drive = Callable[[int, int, float], float]  # The seconds from a stop to another, at a departure.
_SPARE_SECONDS = 120  # At each of its stops, they make a ride easy.


def possible_alone(retimer: Retimer, request: int) -> bool:
    """Whether some vehicle could serve a request if it had nothing else to do."""
    rides = _single_rides(retimer.data, request)
    return any(repaired(retimer, vehicle, ride) for vehicle, ride in rides)


def easy_alone(part: Subproblem) -> bool:
    """Whether a sub-problem's unserved request fits alone so easily that no road need be timed."""
    data = part.data._replace(visit_seconds=part.data.visit_seconds + _SPARE_SECONDS)
    return next(_single_rides(data, int(part.unserved[0])), None) is not None


def _single_rides(data: ProblemData, request: int) -> Iterator[tuple[int, Itinerary]]:
    """A vehicle of each type that could serve a request alone by the estimates, and its route."""
    data = data._replace(min_drive_share=0.0)  # Screening then overlooks no position.
    vehicles = distinct_vehicles(data, request)
    unused = load_routes(data, vehicles, [EMPTY] * len(vehicles))
    return ((vehicles[row], ride) for row, ride in feasible_insertions(data, unused, request))


def obstacle(
    problem: AnyProblem,
    request: Request,
    fleet: Sequence[Vehicle],
    candidates: Sequence[Vehicle],
    drive: Drive,
) -> str:
    """The limit that keeps every vehicle of `fleet` from serving a request, and the shortfall.

    The best placed vehicle is sought among the `candidates`, if any of those suits the request.
    """
    if lacking := lacking_in(fleet, request):
        return lacking
    suitable = [one for one in candidates if suits(one, request)]
    suitable = suitable or [next(one for one in fleet if suits(one, request))]
    if found := _closed_stop(problem, request) or _tight_times(problem, request, drive):
        return found
    shortfalls = (_shift_shortfall(problem, request, vehicle, drive) for vehicle in suitable)
    return min(shortfalls)[1]


def _closed_stop(problem: AnyProblem, request: Request) -> str | None:
    ends = (request.origin, request.pickup_windows), (request.destination, request.dropoff_windows)
    for (number, windows), name in zip(ends, ("pickup", "drop-off"), strict=True):
        stop = problem.stops[number]
        if not overlap(windows, stop.open):
            return f"stop {stop.id} is open {describe(stop.open)}, outside its {name} window"
    return None


def _tight_times(problem: AnyProblem, request: Request, drive: Drive) -> str | None:
    pickup, dropoff = hard_windows(request, problem.stops, problem.rules)
    limit = duration(min(request.max_ride_seconds, 1e9))
    if not (pickup and dropoff):
        return _windows_apart(problem, request, limit)
    rides = [_ride_seconds(problem, request, time, drive) for time in pickup[0] if time < math.inf]
    leaving = pickup[0][0] + request.boarding_seconds + problem.rules.visit_seconds
    closure = _closure(problem, (request.origin, request.destination, leaving))
    if (excess := min(rides) - request.max_ride_seconds) > 0:
        return (
            f"the direct ride is {spoken_duration(excess)} over its ride limit of {limit}{closure}"
        )
    arrival = pickup[0][0] + request.boarding_seconds + rides[0]
    if (late := arrival - dropoff[-1][1]) > 0:
        # A rider who named no latest drop-off has the end of the service's hours for one.
        is_open_ended = bool(request.zones) and request.wanted_dropoff is None
        is_closing = is_open_ended and dropoff[-1][1] == request.dropoff_windows[-1][1]
        deadline = "the service there ends" if is_closing else "its drop-off window closes"
        return (
            f"picked up at {short_clock(pickup[0][0])}, it arrives {spoken_duration(late)} "
            f"after {deadline} at {short_clock(dropoff[-1][1])}{closure}"
        )
    return None


def _closure(problem: AnyProblem, *drives: Trip) -> str:
    """A clause that names the closure with the longest wait on some drives; or nothing."""
    router = problem.router
    if not (router and router.has_closures):
        return ""
    waits = [wait for trip in drives for wait in router.waits(router.path(*trip), trip[2])]
    if not waits:
        return ""
    longest = max(waits, key=lambda wait: wait.end - wait.start)
    way = router.roads.streets.osm_way(longest.link // 2)
    road = f"way/{way}" if way else "a road on its way"
    return f", because {road} is closed until {short_clock(longest.end)}"


def _windows_apart(problem: AnyProblem, request: Request, limit: str) -> str:
    """How the windows at its two stops leave no ride at all, or none that is short enough."""
    pickups = overlap(request.pickup_windows, problem.stops[request.origin].open)
    dropoffs = overlap(request.dropoff_windows, problem.stops[request.destination].open)
    if gaps := [two[0] - one[1] for one in pickups for two in dropoffs if two[1] >= one[0]]:
        gap = spoken_duration(max(min(gaps), 0))
        apart = f"its windows are {gap} apart"
        # An end for which the rider named no time has the hours of the service for its windows.
        if request.zones and request.wanted_dropoff is None:
            apart = f"the service at its destination starts {gap} after its pickup window closes"
        elif request.zones and request.wanted_pickup is None:
            apart = f"the service at its origin ends {gap} before its drop-off window opens"
        return f"{apart}, and its ride limit is {limit}"
    early = spoken_duration(pickups[0][0] - dropoffs[-1][1])
    return f"at its stops, its drop-off window closes {early} before its pickup window opens"


def _shift_shortfall(
    problem: AnyProblem, request: Request, vehicle: Vehicle, drive: Drive
) -> tuple[float, str]:
    """By how much one vehicle misses serving the request, and how."""
    pickup, dropoff = hard_windows(request, problem.stops, problem.rules)
    approach = drive(vehicle.start, request.origin, vehicle.shift_start)
    boarded = max(pickup[0][0], vehicle.shift_start + approach)
    trip = request.boarding_seconds + _ride_seconds(problem, request, boarded, drive)
    arrival = max(dropoff[0][0], boarded + trip)
    home = problem.rules.visit_seconds + request.alighting_seconds
    home += drive(request.destination, vehicle.end, arrival + home)
    misses = (
        (boarded - pickup[-1][1], "would reach its origin {} after its pickup window closes"),
        (arrival - dropoff[-1][1], "would arrive {} after its drop-off window closes"),
        (arrival + home - vehicle.shift_end, "would be back {} after its shift ends"),
        (approach + trip + home - vehicle.max_duty_seconds, "would be {} over its duty limit"),
    )
    if found := [
        (seconds, how.format(spoken_duration(seconds))) for seconds, how in misses if seconds > 0
    ]:
        sizes, words = zip(*found, strict=True)
        closure = _closure(
            problem,
            (vehicle.start, request.origin, vehicle.shift_start),
            (request.origin, request.destination, boarded),
            (request.destination, vehicle.end, arrival),
        )
        clauses = list(words)
        is_late = boarded > pickup[-1][1] or arrival > dropoff[-1][1]
        if is_late and vehicle.shift_start > 0 and boarded > pickup[0][0]:
            clauses.insert(0, f"does not start its shift until {short_clock(vehicle.shift_start)}")
        how = ", and ".join(clauses)
        return sum(sizes), f"the best placed vehicle, {vehicle.id}, {how}{closure}"
    return _driver_shortfall(problem, request, vehicle, approach + trip + home)


def _driver_shortfall(
    problem: AnyProblem, request: Request, vehicle: Vehicle, work: float
) -> tuple[float, str]:
    """How a vehicle that could be in time misses its range or its breaks, in so long a duty."""
    best = f"the best placed vehicle, {vehicle.id}, would"
    if problem.drives and vehicle.range_metres < math.inf:
        stops = vehicle.start, request.origin, request.destination, vehicle.end
        metres = sum(problem.drives.path(*leg, request.wanted).metres for leg in pairwise(stops))
        if (over := metres - vehicle.range_metres) > 0:
            return over, f"{best} drive {over / 1000:.1f} km more than its range"
    if (over := work - problem.rules.max_work_seconds) > 0:
        return (
            over,
            f"{best} work {spoken_duration(over)} more than max_work_minutes without a break",
        )
    if vehicle.breaks:
        return DAY, f"{best} leave its driver no time for a break"
    return math.inf, "no time in its windows keeps all the rules at once, in any vehicle"


def _ride_seconds(problem: AnyProblem, request: Request, pickup: float, drive: Drive) -> float:
    stopping = problem.rules.visit_seconds
    leaving = pickup + stopping + request.boarding_seconds
    return stopping + drive(request.origin, request.destination, leaving)


def exact_drive(problem: Problem, origin: int, destination: int, departure: float) -> float:
    """The seconds of a drive between two stops, as they would be published."""
    if drives := problem.drives:
        return float(whole_seconds(drives.path(origin, destination, departure).seconds))
    matrix = problem.graph.matrix
    trip = map(np.array, (origin, destination, departure))
    return float(matrix.at(matrix.seconds, *trip))
