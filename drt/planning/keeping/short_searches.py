"""Short searches of the routes around one journey, by the default solver's ruin and recreate.

That search knows only cost and estimated drives. So it changes no route here: it proposes some,
which are then timed on the roads and judged by their disturbance.
"""

from collections.abc import Container, Iterator

import numpy as np

from drt.engine.activities import pickup_of
from drt.engine.itinerary import Itinerary, requests_in
from drt.engine.subproblem import Subproblem
from drt.model.journeys import Journey
from drt.planning.annealing import PROHIBITIVE, mean_leg_cost
from drt.planning.keeping.kept_fleet import KeptFleet
from drt.planning.keeping.neighbourhoods import (
    part_around,
    pinned_to_their_minutes,
    rank_by_precedence,
    tie_to_vehicles,
)
from drt.planning.keeping.promises import NO_VEHICLE
from drt.solvers.budget import Budget
from drt.solvers.sisr.anneal import Annealer
from drt.solvers.sisr.parameters import Parameters
from drt.solvers.sisr.state import Acceptance

_PARAMETERS = Parameters()
_ITERATIONS = 400  # Of one search.
# So many of the riders who are nearest in time may change vehicles, in one search after another.
_FREED_RIDERS = (8, 16, 32, 64, None, None)
_NARROWINGS = 12  # The searches that then try to do with fewer changes.

Proposal = dict[int, Itinerary]  # New itineraries for some vehicles, which stand or fall together.


class ShortSearches:
    """Proposes new routes for a fleet. The searches are charged to a budget, and end with it."""

    def __init__(self, fleet: KeptFleet, budget: Budget, random: np.random.Generator) -> None:
        self._fleet = fleet
        self._budget = budget
        self._random = random

    def in_same_vehicles(self, journey: Journey) -> list[Proposal]:
        """A way to serve a journey in which no earlier rider changes vehicles, if one is found."""
        proposal = self._serving(journey, (), displaces=False)
        return [proposal] if proposal else []

    def with_few_changes(self, journey: Journey, *, displaces: bool = False) -> list[Proposal]:
        """Ways to serve a journey, with the fewest riders lost and then moved to another vehicle.

        Left to itself the search would exchange riders wherever that saves a little. So ever more
        riders are freed until it finds a way, and then ever fewer of those whom that way moves.

        Args:
            journey: It is on no route.
            displaces: Whether journeys of a lower precedence may lose their places.
        """
        fleet = self._fleet
        riders = np.flatnonzero(fleet.vehicle_of != NO_VEHICLE)
        opens = fleet.data.activities["opens"]
        apart = np.abs(
            np.subtract.outer(opens[pickup_of(riders)], opens[pickup_of(np.array(journey))])
        )
        nearest = riders[np.argsort(apart.min(axis=1), kind="stable")].tolist()
        searches = (
            self._serving(journey, set(nearest[:count]), displaces=displaces)
            for count in _FREED_RIDERS
        )
        if not (first := next(filter(None, searches), None)):
            return []

        def harm(proposal: Proposal) -> tuple[int, int]:
            return len(self._lost_in(proposal)), len(self.moved_in(proposal))

        found = [first]
        for _ in range(_NARROWINGS):
            if len(moved := self.moved_in(found[0])) <= 1:
                break
            count = self._random.integers(len(moved) // 2, len(moved))
            free = set(self._random.choice(moved, count, replace=False).tolist())
            if proposal := self._serving(journey, free, displaces=displaces):
                found = sorted([*found, proposal], key=harm)
        return found

    def cheaper_around(self, request: int) -> list[Proposal]:
        """Cheaper places for the new riders near one, which leave the earlier riders alone."""
        part = part_around(self._fleet, (request,)) if self._iterations else None
        if not (part := part and pinned_to_their_minutes(self._fleet, part)):
            return []
        return list(_independent_parts(self._fleet, self._annealed(part, self._iterations)))

    def _serving(self, journey: Journey, free: Container[int], *, displaces: bool) -> Proposal:
        """The changes by which one search serves a journey, given who may change vehicles."""
        fleet = self._fleet
        # The question of who loses a place is not left open for want of time.
        iterations = _ITERATIONS if displaces and not self._budget.interrupted else self._iterations
        if not (part := part_around(fleet, journey) if iterations else None):
            return {}
        tie_to_vehicles(fleet, part, free)
        rank_by_precedence(fleet, part, journey if displaces else None)
        needed = {
            vehicle: itinerary
            for group in _independent_parts(fleet, self._annealed(part, iterations))
            if np.isin(journey, requests_in(group.values())).any()
            for vehicle, itinerary in group.items()
        }
        promises = fleet.promises
        own = promises.precedence(journey)
        lost = (promises.precedence(promises.journey_of[one]) for one in self._lost_in(needed))
        is_served = np.isin(journey, requests_in(needed.values())).all()
        return needed if is_served and all(displaces and one < own for one in lost) else {}

    def _lost_in(self, proposal: Proposal) -> list[int]:
        """The requests that a proposal leaves unserved, and that are served now."""
        before = requests_in(self._fleet.itineraries[vehicle] for vehicle in proposal)
        return list(np.setdiff1d(before, requests_in(proposal.values())).tolist())

    def moved_in(self, proposal: Proposal) -> list[int]:
        """The riders of the earlier plan whom a proposal takes from one vehicle to another."""
        fleet = self._fleet
        return [
            rider
            for vehicle, itinerary in proposal.items()
            for rider in requests_in([itinerary]).tolist()
            if rider in fleet.promises.of and fleet.vehicle_of[rider] not in (vehicle, NO_VEHICLE)
        ]

    @property
    def _iterations(self) -> int:
        """How many the next search may make."""
        return int(min(_ITERATIONS, self._budget.iterations_left)) if self._budget.lasts else 0

    def _annealed(self, part: Subproblem, iterations: int) -> Proposal:
        """Search until a sub-problem's unserved requests fit; or without any, for a lower cost."""
        annealer = Annealer(part, _PARAMETERS.ruin, np.full(part.data.request_count, PROHIBITIVE))
        leg = mean_leg_cost(annealer)
        if len(part.unserved):
            new_route = part.data.vehicles["fixed_cost"].max()
            annealer.penalty[:] = _PARAMETERS.fleet_penalty * leg + new_route
            growth = _PARAMETERS.fleet_penalty_growth * leg
            acceptance = Acceptance(_PARAMETERS.warm * leg, growth, until_served=True)
        else:
            cooling = (_PARAMETERS.frozen / _PARAMETERS.warm) ** (1 / iterations)
            acceptance = Acceptance(_PARAMETERS.warm * leg, 0.0, cooling)
        done = annealer.run(acceptance, iterations, int(self._random.integers(2**30)))
        self._budget.charge(done, improved=done < iterations)
        before = part.in_parent_numbers(part.itineraries)
        found = zip(part.parent_vehicles.tolist(), before, annealer.best().itineraries, strict=True)
        return {vehicle: new for vehicle, old, new in found if not np.array_equal(old, new)}


def _independent_parts(fleet: KeptFleet, proposal: Proposal) -> Iterator[Proposal]:
    """Split a proposal into groups of vehicles between which no journey moves."""
    exchanged = {}
    for vehicle, new in proposal.items():
        old = fleet.itineraries[vehicle]
        riders = np.setxor1d(old["request"], new["request"]).tolist()
        exchanged[vehicle] = {fleet.promises.journey_of[one] for one in riders}
    while exchanged:
        vehicle, journeys = exchanged.popitem()
        group = [vehicle]
        while linked := [one for one, own in exchanged.items() if own & journeys]:
            journeys = journeys.union(*map(exchanged.pop, linked))
            group += linked
        yield {one: proposal[one] for one in group}
