"""Moving riders to make room for another, and moving back all who need not have moved."""

from collections.abc import Iterable, Mapping

import numpy as np

from drt.engine.activities import dropoff_of, pickup_of
from drt.engine.itinerary import requests_in
from drt.model.journeys import Journey
from drt.planning.keeping.annealing import (
    annealed,
    independent_parts,
    part_around,
    pinned_to_their_minutes,
    rank_by_precedence,
    tie_to_vehicles,
)
from drt.planning.keeping.kept_fleet import Disturbance, KeptFleet, rides_in
from drt.planning.keeping.promises import NO_VEHICLE
from drt.planning.retiming import TimedRoute
from drt.solvers.budget import Budget
from drt.solvers.sisr.decomposition import around_request

_ITERATIONS = 400  # Of one short search.
_SEARCHES = 3  # Of those in which riders may change vehicles, for one journey.
_NEAR_SECONDS = 900  # A ride may be in the way of another that is this near in time.

_Routes = dict[int, TimedRoute]


class Rearranger:
    """Changes a fleet's routes by more than an insertion.

    Every step is tried, judged by its `Disturbance`, and taken back unless it is the best.
    """

    def __init__(self, fleet: KeptFleet, budget: Budget, random: np.random.Generator) -> None:
        """The short searches are charged to `budget`, and end when that is spent."""
        self._fleet = fleet
        self._budget = budget
        self._random = random
        self._everyone = np.arange(len(fleet.itineraries))

    def make_room(self, journey: Journey) -> bool:
        """Serve a journey that no insertion fits, and everyone else. Return whether it is done.

        A rider changes vehicles for it only if no way is found in which none does.
        """
        fleet = self._fleet
        start = dict(fleet.timed)
        changes = fleet.disturbance.vehicle_changes
        ways: list[tuple[Disturbance, _Routes]] = []

        def note(is_served: bool) -> None:
            if is_served:
                self.undo_needless_changes(_changed(start, fleet.timed))
                ways.append((fleet.disturbance, dict(fleet.timed)))
            fleet.restore(start)

        note(all(self._add_or_exchange(ride) for ride in journey))
        if not any(way.vehicle_changes <= changes for way, _ in ways):
            note(self._search(journey, tied=True))
        for _ in range(0 if ways else _SEARCHES):
            note(self._search(journey))
        if ways:
            fleet.restore(min(ways, key=lambda way: way[0])[1])
        return bool(ways)

    def displace_for(self, journey: Journey) -> bool:
        """Serve a journey in place of some of a lower precedence. Return whether it is done."""
        fleet = self._fleet
        start = dict(fleet.timed)
        if is_served := self._search(journey, displaces=True):
            self.undo_needless_changes(_changed(start, fleet.timed))
        else:
            fleet.restore(start)
        return is_served

    def lower_cost_around(self, request: int) -> None:
        """Rearrange the new riders near one, if that disturbs less, or no more and costs less."""
        fleet = self._fleet
        part = part_around(fleet, (request,)) if self._iterations else None
        if not (part := part and pinned_to_their_minutes(fleet, part)):
            return
        proposal, done = annealed(part, self._iterations, self._seed())
        self._budget.charge(done, improved=False)
        for group in list(independent_parts(fleet, proposal)):
            start = dict(fleet.timed)
            before = fleet.disturbance, fleet.rows.cost.sum()
            served = np.sum(fleet.vehicle_of != NO_VEHICLE)
            if not fleet.try_itineraries(group):
                continue
            is_whole = all(map(fleet.is_loaded_whole, group))
            is_whole &= bool(np.sum(fleet.vehicle_of != NO_VEHICLE) == served)
            if not (is_whole and (fleet.disturbance, fleet.rows.cost.sum()) < before):
                fleet.restore(start)

    def undo_needless_changes(self, vehicles: Iterable[int]) -> None:
        """Place the riders whom some vehicles disturb again, for as long as that disturbs less."""
        fleet = self._fleet
        pending = set(vehicles)
        while pending and not self._budget.interrupted:
            vehicle = min(pending)
            pending.remove(vehicle)
            for rider in fleet.disturbed_riders(vehicle):
                start = dict(fleet.timed)
                before = fleet.disturbance
                if self._place_again(rider) and fleet.disturbance < before:
                    pending.update(_changed(start, fleet.timed))
                else:
                    fleet.restore(start)

    def _place_again(self, rider: int) -> bool:
        """Take a rider off, and put it back in its earlier vehicle or, if it is there, anywhere."""
        fleet = self._fleet
        own = int(fleet.earlier_vehicle[rider])
        is_away = own not in (NO_VEHICLE, fleet.vehicle_of[rider])
        if not fleet.take_off(rider):
            return False
        if not is_away:
            return bool(fleet.add([rider], self._everyone))
        return bool(fleet.add([rider], np.array([own]))) or self._exchange(rider, [own])

    def _add_or_exchange(self, request: int) -> bool:
        fleet = self._fleet
        if fleet.add([request], self._everyone):
            return True
        near = around_request(fleet.data, fleet.rows, request, None, 0.0).vehicles
        return self._exchange(request, near.tolist())

    def _exchange(self, request: int, vehicles: list[int]) -> bool:
        """Give a request the place of one rider of some vehicles, who is then placed again."""
        fleet = self._fleet
        start = dict(fleet.timed)
        activities = fleet.data.activities
        opens = activities["opens"][pickup_of(request)] - _NEAR_SECONDS
        closes = activities["closes"][dropoff_of(request)] + _NEAR_SECONDS
        ways = []
        for other, ride in rides_in(start[one] for one in vehicles if one in start).items():
            is_near = ride.pickup <= closes and ride.dropoff >= opens
            if not (is_near and fleet.could_exchange(request, other) and fleet.take_off(other)):
                continue
            if fleet.add([request], np.array([ride.vehicle])) and fleet.add(
                [other], self._everyone
            ):
                ways.append((fleet.disturbance, fleet.rows.cost.sum(), dict(fleet.timed)))
            fleet.restore(start)
        if ways:
            fleet.restore(min(ways, key=lambda way: way[:2])[2])
        return bool(ways)

    def _search(self, journey: Journey, *, tied: bool = False, displaces: bool = False) -> bool:
        """Serve a journey by a short search, and return whether it is. If not, routes may be left.

        Args:
            journey: It is on no route.
            tied: Whether the riders of the earlier plan must stay in their vehicles.
            displaces: Whether journeys of a lower precedence may lose their places.
        """
        fleet = self._fleet
        # A rider is not dropped for want of time.
        iterations = _ITERATIONS if displaces else self._iterations
        if not (part := part_around(fleet, journey) if iterations else None):
            return False
        if tied:
            tie_to_vehicles(fleet, part)
        rank_by_precedence(fleet, part, journey if displaces else None)
        proposal, done = annealed(part, iterations, self._seed())
        self._budget.charge(done, improved=False)
        needed = {
            vehicle: itinerary
            for group in independent_parts(fleet, proposal)
            if np.isin(journey, requests_in(group.values())).any()
            for vehicle, itinerary in group.items()
        }
        served = requests_in(needed.values())
        lost = np.setdiff1d(requests_in(fleet.itineraries[one] for one in needed), served).tolist()
        promises = fleet.promises
        own = promises.precedence(journey)
        may_go = (displaces and promises.precedence(promises.journey_of[one]) < own for one in lost)
        return (
            bool(np.isin(journey, served).all()) and all(may_go) and fleet.try_itineraries(needed)
        )

    @property
    def _iterations(self) -> int:
        """How many the next short search may make."""
        return int(min(_ITERATIONS, self._budget.iterations_left)) if self._budget.lasts else 0

    def _seed(self) -> int:
        return int(self._random.integers(2**30))


def _changed(before: Mapping[int, TimedRoute], after: Mapping[int, TimedRoute]) -> list[int]:
    """The vehicles that have a new route."""
    return [vehicle for vehicle, route in after.items() if before.get(vehicle) is not route]
