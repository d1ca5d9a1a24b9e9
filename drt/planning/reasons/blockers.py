"""What keeps a request off some routes: the rule that would have to give least."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from drt.engine.activities import NO_REQUEST, Kind, dropoff_of, pickup_of
from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import feasible_insertions
from drt.engine.itinerary import Itinerary, requests_in
from drt.engine.route import route_from
from drt.engine.route_set import RouteSet, load_routes
from drt.engine.rules.compatibility import ALL_EQUIPMENT
from drt.engine.rules.loads import unrestricted_load_rules
from drt.model.entities import LOAD_KINDS
from drt.model.problem import AnyProblem, Problem
from drt.model.times import ALWAYS, duration, overlap
from drt.planning.retiming import InfeasibleRouteError, earliest_schedule, postpone
from drt_base.arrays import Floats, Records

_PLENTY = 10**8
_POSITIONS = 8  # The least breach is sought among so many of the cheapest.
_TOO_LATE = {
    Kind.PICKUP: "pick up {request} {excess} late",
    Kind.DROPOFF: "drop off {request} {excess} late",
    Kind.END: "be back {excess} after its shift ends",
}
_TOO_LONG = {
    Kind.DROPOFF: "keep {request} on board {excess} too long",
    Kind.END: "be {excess} over its duty limit",
}


class _Relaxation(NamedTuple):
    """Whether `loads` are unlimited, and the minutes added to `deadlines` and to `limits`."""

    loads: bool
    deadlines: float
    limits: float


_RELAXATIONS = (
    _Relaxation(True, 0, 0),
    *(_Relaxation(False, *one) for by in (2, 5, 15) for one in ((by, 0), (0, by), (by, by))),
    *(_Relaxation(loads, by, by) for by in (15, 60, _PLENTY) for loads in (False, True)),
)


class _Breach(NamedTuple):
    """A broken rule: its `size` in seconds or places, and the `words` for it."""

    size: float
    words: str


class Blockers:
    """Relaxes the rules for everyone else until a request fits, and sees which are then broken."""

    def __init__(
        self,
        problem: AnyProblem,
        data: ProblemData,
        itineraries: list[Itinerary],
        deadlines: Floats,
    ) -> None:
        """`deadlines` has, for each activity, the time after which it is reported as late."""
        self._problem = problem
        self._data = data
        self._itineraries = itineraries
        self._deadlines = deadlines
        self._relaxed: dict[_Relaxation, tuple[ProblemData, RouteSet]] = {}

    def describe(self, request: int) -> str | None:
        """What the best placed vehicle would have to do to serve a request; None if none could."""
        for relaxation in _RELAXATIONS:
            if relaxation not in self._relaxed:
                self._relaxed[relaxation] = self._relax(relaxation)
            data, routes = self._relaxed[relaxation]
            options = []
            for vehicle, itinerary in islice(
                feasible_insertions(data, routes, request), _POSITIONS
            ):
                if breaches := self._breaches(data, vehicle, itinerary):
                    options.append((sum(one.size for one in breaches), vehicle, breaches))
            if options:
                _, vehicle, breaches = min(options)
                name = self._problem.vehicles[vehicle].id
                what = ", and ".join(one.words for one in breaches)
                return f"the best placed vehicle, {name}, would {what}"
        return None

    def _relax(self, relaxation: _Relaxation) -> tuple[ProblemData, RouteSet]:
        """The problem relaxed for the requests that are served and the vehicles; and its routes."""
        minute = self._problem.minute
        activities = self._data.activities.copy()
        others = np.isin(activities["request"], [NO_REQUEST, *requests_in(self._itineraries)])
        activities["closes"][others] += relaxation.deadlines * minute
        activities["max_span"][others] += relaxation.limits * minute
        data = self._data._replace(activities=activities)
        if relaxation.loads:
            vehicles = data.vehicles.copy()
            vehicles["capacity"] = _PLENTY
            vehicles["equipment"] = ALL_EQUIPMENT
            data = data._replace(vehicles=vehicles, load_rules=unrestricted_load_rules())
        return data, load_routes(data, range(len(self._itineraries)), self._itineraries)

    def _breaches(self, relaxed: ProblemData, vehicle: int, itinerary: Itinerary) -> list[_Breach]:
        try:
            route = earliest_schedule(relaxed, route_from(relaxed, vehicle, itinerary))
        except InfeasibleRouteError:
            return []
        return [*self._too_full(route, vehicle), *self._too_slow(route, relaxed)]

    def _too_full(self, route: Records, vehicle: int) -> Iterator[_Breach]:
        shortfalls = route["load"].max(axis=0) - self._data.vehicles["capacity"][vehicle]
        for name, short in zip(LOAD_KINDS, shortfalls.tolist(), strict=True):
            if short > 0:
                yield _Breach(short, f"be {short} {name}{'s' * (short > 1)} short")
        if not self._data.load_rules.sharing and route["on_board"].max() > 1:
            yield _Breach(1, "have to share a ride, which the rules forbid")

    def _too_slow(self, route: Records, relaxed: ProblemData) -> Iterator[_Breach]:
        """The worst lateness, and the worst excess over a limit once needless waiting is gone."""
        late = route["earliest"] - self._deadlines[route["activity"]]
        if not relaxed.late_cost:  # Then a visit may be postponed up to its relaxed deadline.
            activities = relaxed.activities.copy()
            activities["due"] = activities["closes"]
            relaxed = relaxed._replace(activities=activities)
        postpone(relaxed, route)
        span = route["earliest"] - route["earliest"][route["mate"]]
        over = span - self._data.activities["max_span"][route["activity"]]
        for seconds, wordings in ((late, _TOO_LATE), (over, _TOO_LONG)):
            worst = 1 + seconds[1:].argmax()
            if seconds[worst] > 1e-3:
                number = route["request"][worst]
                name = (
                    "" if number == NO_REQUEST else f"request {self._problem.requests[number].id}"
                )
                excess = duration(seconds[worst] * 60 / self._problem.minute)
                wording = wordings[Kind(route["kind"][worst])]
                yield _Breach(seconds[worst], wording.format(request=name, excess=excess))


def deadlines_of(problem: Problem, data: ProblemData) -> Floats:
    """When each activity is late by its own windows and its stop's, whatever its ride limit."""
    deadlines = data.activities["closes"].copy()
    soft = problem.rules.late_cost_per_minute is not None
    for number, request in enumerate(problem.requests):
        for activity, stop, windows in (
            (pickup_of(number), request.origin, request.pickup_windows),
            (dropoff_of(number), request.destination, ALWAYS if soft else request.dropoff_windows),
        ):
            deadlines[activity] = (overlap(windows, problem.stops[stop].open) or windows)[-1][1]
    return np.asarray(deadlines)
