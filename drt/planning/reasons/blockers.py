"""What keeps a request off some routes: the rule that would have to give least."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from drt.engine.activities import NO_REQUEST, Kind, dropoff_of, pickup_of
from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import feasible_insertions
from drt.engine.itinerary import Itinerary
from drt.engine.route import route_from
from drt.engine.route_set import load_routes
from drt.engine.rules import FEASIBLE
from drt.engine.rules.breaks import placements
from drt.engine.rules.driving_range import first_out_of_range
from drt.engine.subproblem import Subproblem
from drt.model.fleet import further_load_kinds
from drt.model.loads import SEATS, WHEELCHAIR_SPACES
from drt.model.problem import AnyProblem, Problem, told_window
from drt.model.times import ALWAYS, overlap
from drt.planning.reasons.equipment import room_for
from drt.planning.reasons.spoken import spoken_duration
from drt.planning.retiming import InfeasibleRouteError, earliest_schedule, postpone
from drt_base.arrays import Floats, Records, copy_records

_PLENTY = 10**8
_MISSED_BREAK = 900.0  # The size of that breach: about as bad as so many seconds of lateness.
_POSITIONS = 8  # The least breach is sought among so many of the cheapest.
# No figure follows a request's id, which may be a number itself.
_TOO_LATE = {
    Kind.PICKUP: "be {excess} late to pick up {request}",
    Kind.DROPOFF: "be {excess} late to drop off {request}",
    Kind.END: "be back {excess} after its shift ends",
}
_TOO_LONG = {
    Kind.DROPOFF: "keep {request} on board {excess} too long",
    Kind.END: "be {excess} over its duty limit",
}


class _Relaxation(NamedTuple):
    """Whether `loads` are unlimited, and the minutes added to `deadlines` and to `limits`.

    Every one of them lifts the ranges and the breaks.
    """

    loads: bool
    deadlines: float
    limits: float


RELAXATIONS = (
    _Relaxation(True, 0, 0),
    *(_Relaxation(False, *one) for by in (2, 5, 15) for one in ((by, 0), (0, by), (by, by))),
    *(_Relaxation(loads, by, by) for by in (15, 60, _PLENTY) for loads in (False, True)),
)
# Each relaxation loads the routes again, so a large fleet takes longer strides.
FEW_RELAXATIONS = tuple(_Relaxation(True, by, by) for by in (4, 15, 60, _PLENTY))


class _Breach(NamedTuple):
    """A broken rule: its `size` in seconds or places, and the `words` for it."""

    size: float
    words: str


class Blockers:
    """Relaxes the rules for everyone else until a request fits, and sees which are then broken."""

    def __init__(self, problem: AnyProblem, part: Subproblem, deadlines: Floats) -> None:
        """The request is the only unserved one of `part`.

        `deadlines` has, for each of its activities, the time after which it is reported as late.
        """
        self._problem = problem
        self._part = part
        self._data = part.data
        self._request = int(part.unserved[0])
        self._deadlines = deadlines

    def describe(self, relaxations: Sequence[_Relaxation]) -> str | None:
        """What the best placed vehicle would have to do, under the first relaxation that helps."""
        itineraries = self._part.itineraries
        for relaxation in relaxations:
            data = self._relax(relaxation)
            routes = load_routes(data, range(len(itineraries)), itineraries)
            insertions = feasible_insertions(data, routes, self._request)
            ways = list(islice(insertions, _POSITIONS))
            if ways and not data.late_cost:  # A visit may be postponed to its relaxed deadline.
                data.activities["due"] = data.activities["closes"]
            options = [
                (sum(one.size for one in breaches), vehicle, breaches)
                for vehicle, itinerary in ways
                if (breaches := self._breaches(data, vehicle, itinerary))
            ]
            if options:
                _, vehicle, breaches = min(options)
                name = self._problem.vehicles[self._part.parent_vehicles[vehicle]].id
                what = ", and ".join(one.words for one in breaches)
                return f"the best placed vehicle, {name}, would {what}"
        return None

    def _relax(self, relaxation: _Relaxation) -> ProblemData:
        """The problem relaxed for the requests that are served, and for the vehicles."""
        minute = self._problem.minute
        activities = copy_records(self._data.activities)
        others = activities["request"] != self._request
        activities["closes"][others] += relaxation.deadlines * minute
        activities["max_span"][others] += relaxation.limits * minute
        vehicles = self._data.vehicles.copy()
        vehicles["has_breaks"] = False
        vehicles["range_metres"] = math.inf
        if relaxation.loads:
            activities["private"] = False
            vehicles["capacity"] = _PLENTY
            vehicles["seats_per_wheelchair"] = 0
        return self._data._replace(activities=activities, vehicles=vehicles)

    def _breaches(self, relaxed: ProblemData, vehicle: int, itinerary: Itinerary) -> list[_Breach]:
        try:
            route = earliest_schedule(relaxed, route_from(relaxed, vehicle, itinerary))
        except InfeasibleRouteError:
            return []
        own = self._data.vehicles[vehicle]
        # Looking for lateness postpones the route, and breaks are placed in its earliest schedule.
        unpostponed = copy_records(route) if own["has_breaks"] else route
        breaches = [*self._too_full(route, vehicle), *self._too_slow(route, relaxed)]
        if first_out_of_range(route, float(own["range_metres"])) != FEASIBLE:
            over = route["metres"][1:].sum() - own["range_metres"]
            breaches.append(_Breach(over / 10, f"drive {over / 1000:.1f} km more than its range"))
        if breaches or not own["has_breaks"]:
            return breaches
        if next(placements(self._data, unpostponed, vehicle), None) is None:
            return [_Breach(_MISSED_BREAK, "leave its driver no time for a break")]
        return []

    def _too_full(self, route: Records, vehicle: int) -> Iterator[_Breach]:
        own = self._data.vehicles[vehicle]
        loads = route["load"].astype(np.int64)
        loads[:, SEATS] += own["seats_per_wheelchair"] * loads[:, WHEELCHAIR_SPACES]
        for kind, short in enumerate((loads.max(axis=0) - own["capacity"]).tolist()):
            if short > 0 and kind > WHEELCHAIR_SPACES:
                further = further_load_kinds(self._problem.vehicles)
                yield _Breach(short, f"lack {room_for(short, kind, further)}")
            elif short > 0:
                yield _Breach(short, f"be {room_for(short, kind, ())} short")
        if not self._problem.rules.sharing and route["on_board"].max() > 1:
            yield _Breach(1, "have to share a ride, which the rules forbid")
            return
        is_private = self._data.activities["private"][route["activity"]]
        for position in np.flatnonzero(is_private & (route["kind"] != Kind.DROPOFF)):
            if route["on_board"][position : route["mate"][position]].max() > 1:
                name = self._name_of(route["request"][position])
                yield _Breach(1, f"have to share the ride of {name}, which is private")

    def _too_slow(self, route: Records, relaxed: ProblemData) -> Iterator[_Breach]:
        """The worst lateness, and the worst excess over a limit once needless waiting is gone."""
        late = route["earliest"] - self._deadlines[route["activity"]]
        postpone(relaxed, route)
        span = route["earliest"] - route["earliest"][route["mate"]]
        over = span - self._data.activities["max_span"][route["activity"]]
        for seconds, wordings in ((late, _TOO_LATE), (over, _TOO_LONG)):
            worst = 1 + seconds[1:].argmax()
            if seconds[worst] > 1e-3:
                name = self._name_of(route["request"][worst])
                excess = spoken_duration(seconds[worst] * 60 / self._problem.minute)
                wording = wordings[Kind(route["kind"][worst])]
                if self._is_promised(route[worst]):
                    wording = "be {excess} later than promised to pick up {request}"
                yield _Breach(seconds[worst], wording.format(request=name, excess=excess))

    def _is_promised(self, slot: Records) -> bool:
        """Whether a slot is the pickup of a rider who has been told a time."""
        if slot["kind"] != Kind.PICKUP:
            return False
        request = self._problem.requests[self._part.parent_requests[slot["request"]]]
        return request.told_pickup is not None

    def _name_of(self, request: int) -> str:
        if request == NO_REQUEST:
            return ""
        return f"request {self._problem.requests[self._part.parent_requests[request]].id}"


def deadlines_of(problem: Problem, data: ProblemData) -> Floats:
    """When each activity is late by its windows, its stop's hours and the time that it was told."""
    deadlines = data.activities["closes"].copy()
    soft = problem.rules.late_cost_per_minute is not None
    for number, request in enumerate(problem.requests):
        for activity, stop, windows in (
            (pickup_of(number), request.origin, request.pickup_windows),
            (dropoff_of(number), request.destination, ALWAYS if soft else request.dropoff_windows),
        ):
            deadlines[activity] = (overlap(windows, problem.stops[stop].open) or windows)[-1][1]
        if request.told_pickup is not None:
            promised = told_window(request.told_pickup, problem.rules)[1]
            deadlines[pickup_of(number)] = min(deadlines[pickup_of(number)], promised)
    return np.asarray(deadlines)
