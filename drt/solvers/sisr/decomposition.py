"""Choosing the vehicles, the unserved requests and the hours of sub-problems.

A sub-problem has vehicles that are near each other at one moment, and is ruined only around that
moment. So an iteration does the same work however large the fleet, and reads few travel times.
"""

import math

import numpy as np

from drt.engine.activities import ANY_VEHICLE, activity_of, pickup_of
from drt.engine.data import ProblemData
from drt.engine.journeys import first_rides, with_their_journeys
from drt.engine.route import DEPOT_SLOTS
from drt.engine.route_set import RouteSet, route_of
from drt.engine.subproblem import Selection, Span
from drt.engine.travel import rough_seconds, rough_seconds_between
from drt.solvers.sisr.parameters import Parameters, RuinParameters
from drt.solvers.sisr.ruin import nearest_slot
from drt.solvers.solution import Solution
from drt_base.arrays import Floats, Ints
from drt_base.compiled import kernel

_UNUSED_OF_A_TYPE = 2  # Unused vehicles of each type, in one sub-problem.
_MOST_UNUSED = 16
_OFF_DUTY_SHARE = 0.25  # Of a sub-problem's routes: those that are not under way at its moment.
_UNSERVED_MOMENT_SHARE = 0.3  # How often the moment is that of an unserved request.
_SAMPLED_ROUTES = 4  # An unserved request goes to the group of which so many routes are nearest.
_NEAREST_VEHICLES = 24  # Around one request.
_REQUEST_FOCUS_SECONDS = 3600
_GOLDEN_STEP = (math.sqrt(5) - 1) / 2
_TIME_WEIGHT = RuinParameters().time_weight


class Decomposer:
    """Divides the solutions of one problem, with a generator of random numbers."""

    def __init__(
        self, data: ProblemData, parameters: Parameters, random: np.random.Generator
    ) -> None:
        self._data = data
        self._parameters = parameters
        self._random = random
        self._share_of_day = 0.0

    def whole(self, solution: Solution, fleet: Ints) -> Selection:
        """All the routes and all the day, with a few unused vehicles of `fleet`."""
        vehicles = np.sort(np.append(solution.used, self._unused(solution, fleet, 1)))
        return Selection(vehicles, solution.unserved, (-math.inf, math.inf))

    def around_a_moment(self, solution: Solution, fleet: Ints, workers: int) -> list[Selection]:
        """Disjoint groups of the routes under way at a random moment, a multiple of `workers`.

        The solution must have a route. Every group gets one, and its share of the routes that are
        nearest in time, of the unused vehicles of `fleet`, and of the unserved requests.
        """
        data = self._data
        size = self._parameters.subproblem_routes
        used = solution.used
        steps = (solution.itineraries[vehicle] for vehicle in used)
        routes = [data.activities.take(activity_of(own["request"], own["kind"])) for own in steps]
        times = [np.maximum.accumulate(route["opens"]) for route in routes]
        all_times = np.sort(np.concatenate(times))
        moment = self._moment(all_times, solution.unserved)
        apart = np.array([max(own[0] - moment, moment - own[-1], 0) for own in times])
        # The focus holds as many steps of each route at a quiet hour as at a busy one.
        steps_within = 2 * self._parameters.focus_steps * max(1, np.sum(apart == 0))
        offsets = np.abs(all_times - moment)
        reach = float(np.quantile(offsets, min(1, steps_within / len(offsets))))
        at = [min(len(own) - 1, np.searchsorted(own, moment)) for own in times]
        stops = np.array([route["stop"][index] for route, index in zip(routes, at, strict=True)])

        # The moment of an unserved request may lie outside every route. Then the nearest stands in.
        on_duty = np.flatnonzero(apart <= max(reach, apart.min()))
        count = workers * math.ceil(len(on_duty) / size / workers)
        groups = self._clusters(on_duty, stops, min(count, len(on_duty)))
        off_duty = np.argsort(apart)[len(on_duty) :][: int(_OFF_DUTY_SHARE * size * count)]
        extras = np.append(used[off_duty], self._unused(solution, fleet, len(groups)))

        focus = (float(moment - reach), float(moment + reach))
        fleets = [
            np.append(used[group], extras[number :: len(groups)])
            for number, group in enumerate(groups)
        ]
        places = [stops[group] for group in groups]
        shares = self._dealt_out(solution.unserved, focus, fleets, places)
        return [Selection(*pair, focus) for pair in zip(fleets, shares, strict=True)]

    def _dealt_out(
        self, unserved: Ints, focus: Span, fleets: list[Ints], places: list[Ints]
    ) -> list[Ints]:
        """Each group's share of the unserved journeys that have a pickup in the focus.

        A journey goes to the group that has the vehicle to which it is tied, or else to the one
        whose `places` are nearest.
        """
        data = self._data
        pickups = data.activities.take(pickup_of(unserved))
        in_focus = unserved[(pickups["opens"] <= focus[1]) & (pickups["closes"] >= focus[0])]
        wanted = in_focus[np.unique(first_rides(data, in_focus), return_index=True)[1]]
        pickups = data.activities.take(pickup_of(wanted))
        group_of = self._nearest_group(places, pickups["stop"])
        if (pickups["required_vehicle"] != ANY_VEHICLE).any():
            for number, vehicles in enumerate(fleets):
                group_of[np.isin(pickups["required_vehicle"], vehicles)] = number
        return [with_their_journeys(data, wanted[group_of == one]) for one in range(len(fleets))]

    def _moment(self, times: Floats, unserved: Ints) -> float:
        """One of some sorted times, or often that of a request that needs room.

        Steps of the golden ratio cover the day evenly, even if there are few rounds.
        """
        wanted = self._data.activities["opens"][pickup_of(unserved)]
        wanted = wanted[np.isfinite(wanted)]
        if len(wanted) and self._random.random() < _UNSERVED_MOMENT_SHARE:
            return float(self._random.choice(wanted))
        self._share_of_day = (self._share_of_day + _GOLDEN_STEP) % 1
        return float(times[int(self._share_of_day * len(times))])

    def _clusters(self, members: Ints, stops: Ints, count: int) -> list[Ints]:
        """Equal groups, by cutting again and again across the line between two random members."""
        if count == 1:
            return [members]
        travel = self._data.travel
        one, other = stops[self._random.choice(members, 2, replace=False)]
        side = rough_seconds_between(travel, one, stops[members])
        side -= rough_seconds_between(travel, other, stops[members])
        half = count // 2
        ordered = members[np.argsort(side, kind="stable")]
        first, second = np.split(ordered, [len(members) * half // count])
        return self._clusters(first, stops, half) + self._clusters(second, stops, count - half)

    def _nearest_group(self, groups: list[Ints], origins: Ints) -> Ints:
        """For each origin, which group of stops is nearest, judged by a sample of each group."""
        distances = []
        for stops in groups:
            sample = self._random.permutation(stops)[:_SAMPLED_ROUTES, np.newaxis]
            distances.append(rough_seconds_between(self._data.travel, sample, origins).mean(axis=0))
        return np.asarray(np.argmin(distances, axis=0))

    def _unused(self, solution: Solution, fleet: Ints, groups: int) -> Ints:
        """Some unused vehicles, with those of a type together so that they can be dealt out."""
        unused = fleet[solution.sizes[fleet] == 0]
        types = self._data.vehicles["vehicle_type"][unused]
        chosen = self._random.permutation(np.unique(types))[: _MOST_UNUSED // _UNUSED_OF_A_TYPE]
        wanted = max(_UNUSED_OF_A_TYPE * groups, min(len(solution.unserved), _MOST_UNUSED))
        return np.concatenate([unused[:0], *(unused[types == one][:wanted] for one in chosen)])


def around_request(
    data: ProblemData, routes: RouteSet, request: int, own_vehicle: int | None, now: float
) -> Selection:
    """A request with the vehicles that come nearest to its pickup. There may be none.

    Args:
        data: The problem.
        routes: A row for each of its vehicles.
        request: The request.
        own_vehicle: The vehicle that serves it, which is always chosen; None if it is unserved.
        now: Its pickup is taken to be no earlier than this.
    """
    pickup = data.activities[pickup_of(request)]
    time = max(now, float(pickup["opens"]))
    distances = np.zeros(len(routes.length))
    _vehicle_distances(data, routes, pickup["stop"], time, distances)
    chosen = pickup["required_vehicle"] if own_vehicle is None else own_vehicle
    if chosen != ANY_VEHICLE:
        distances[chosen] = -1
    nearest = np.argsort(distances, stable=True)[:_NEAREST_VEHICLES]
    return Selection(
        vehicles=np.sort(nearest[np.isfinite(distances[nearest])]),
        unserved=np.array([request] if own_vehicle is None else [], np.int64),
        focus=(time - _REQUEST_FOCUS_SECONDS, time + _REQUEST_FOCUS_SECONDS),
    )


@kernel
def _vehicle_distances(
    data: ProblemData, routes: RouteSet, stop: int, time: float, distances: Floats
) -> None:
    """Write how near each vehicle comes to a stop at a time, as `nearest_slot` measures it.

    Of the unused vehicles, only the first of each type counts, by its drive from where it is.
    """
    for row in range(len(distances)):
        route = route_of(routes, row)
        distances[row] = nearest_slot(data, route, stop, time, _TIME_WEIGHT)[1]
        vehicle = data.vehicles[row]
        available = vehicle.in_service and data.activities[route[1].activity].closes > time
        if len(route) == DEPOT_SLOTS and available and vehicle.vehicle_type == row:
            distances[row] = rough_seconds(data.travel, route[0].stop, stop)
