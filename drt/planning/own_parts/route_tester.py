"""Testing and pricing a route that is given only as the order of its pickups and drop-offs."""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.activities import Kind, activity_of, may_share_visit
from drt.engine.data import ProblemData
from drt.engine.itinerary import EMPTY, Itinerary
from drt.engine.route import DEPOT_SLOTS
from drt.engine.route_set import load_routes, replace_route, widened


class Verdict(NamedTuple):
    """What the engine's exact tests say of a route.

    Attributes:
        itinerary: The route, with the visits that its steps share.
        misfits: The requests that would have to go for it to keep every rule, in the order found.
        cost: What it adds to the objective; infinite if there are misfits.
    """

    itinerary: Itinerary
    misfits: list[int]
    cost: float


class RouteTester:
    """Tests one route at a time by a problem's estimated drives. It is for one thread."""

    def __init__(self, data: ProblemData) -> None:
        self._data = data
        self._row = load_routes(data, [0], [EMPTY])

    def test(self, vehicle: int, itinerary: Itinerary) -> Verdict:
        """Decide which steps of a well-formed itinerary share a visit, and test the result.

        Steps that follow each other at one stop share a visit, which saves stopping twice. But they
        then start together, which can break a rule. So visits are split while that helps.
        """
        verdict = self.test_as_it_is(vehicle, self._with_shared_visits(itinerary))
        while verdict.misfits and (better := self._with_a_visit_split(vehicle, verdict)):
            verdict = better
        return verdict

    def test_as_it_is(self, vehicle: int, itinerary: Itinerary) -> Verdict:
        """Test a well-formed itinerary with the shared visits that it has."""
        if (needed := len(itinerary) + DEPOT_SLOTS) > self._row.slots.shape[1]:
            self._row = widened(self._data, self._row, 2 * needed)
        self._row.vehicle[0] = vehicle
        dropped = np.zeros(len(itinerary), np.int64)
        count = replace_route(self._data, self._row, 0, itinerary, dropped)
        cost = math.inf if count else float(self._row.cost[0])
        return Verdict(itinerary, dropped[:count].tolist(), cost)

    def _with_shared_visits(self, itinerary: Itinerary) -> Itinerary:
        """An itinerary whose steps join the visit before them wherever their windows allow it."""
        activities = self._data.activities
        numbers = activity_of(itinerary["request"], itinerary["kind"])
        stops = activities["stop"][numbers]
        joined = np.zeros(len(itinerary), np.bool_)
        for step in (np.flatnonzero(stops[1:] == stops[:-1]) + 1).tolist():
            first = step - 1
            while joined[first]:
                first -= 1
            visit = numbers[first : step + 1]
            overlap = activities["opens"][visit].max() <= activities["closes"][visit].min()
            kinds = itinerary["kind"][step - 1 : step + 1].tolist()
            joined[step] = overlap and may_share_visit(*kinds)
        shared = itinerary.copy()
        shared["joined"] = joined
        return shared

    def _with_a_visit_split(self, vehicle: int, verdict: Verdict) -> Verdict | None:
        """A verdict on the same route with one more visit, if that is nearer to being feasible."""
        itinerary = verdict.itinerary
        shared = np.flatnonzero(itinerary["joined"])
        if not len(shared):
            return None
        visits = np.cumsum(~itinerary["joined"])
        last_visit = visits[_dropoff_of_first_misfit(verdict)]  # No later one can be the cause.
        for step in shared[visits[shared] <= last_visit][::-1].tolist():
            split = itinerary.copy()
            split["joined"][step] = False
            other = self.test_as_it_is(vehicle, split)
            if not other.misfits or _shortfall(other) < _shortfall(verdict):
                return other
        return None


def _shortfall(verdict: Verdict) -> tuple[int, int]:
    """How far an infeasible route is from being feasible: by its misfits, and how early."""
    return len(verdict.misfits), -_dropoff_of_first_misfit(verdict)


def _dropoff_of_first_misfit(verdict: Verdict) -> int:
    steps = verdict.itinerary
    is_dropoff = steps["kind"] == Kind.DROPOFF.value
    return int(np.argmax(is_dropoff & (steps["request"] == verdict.misfits[0])))
