"""Moving riders to make room for another, and moving back all who need not have moved."""

from collections.abc import Iterable, Mapping

import numpy as np

from drt.engine.activities import dropoff_of, pickup_of
from drt.model.journeys import Journey
from drt.planning.keeping.kept_fleet import Disturbance, KeptFleet, rides_in
from drt.planning.keeping.promises import NO_VEHICLE
from drt.planning.keeping.short_searches import Proposal, ShortSearches
from drt.planning.retiming import TimedRoute
from drt.solvers.budget import Budget
from drt.solvers.sisr.decomposition import around_request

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
        self._searches = ShortSearches(fleet, budget, random)
        self._everyone = np.arange(len(fleet.itineraries))

    def make_room(self, journey: Journey, most_changes: float) -> bool:
        """Serve a journey that no insertion fits, and everyone else. Return whether it is done.

        A rider changes vehicles for it only if no way is found in which none does. A way in which
        more than `most_changes` do is refused.
        """
        fleet = self._fleet
        start = dict(fleet.timed)
        changes = fleet.disturbance.vehicle_changes
        ways: list[tuple[Disturbance, _Routes]] = []

        def note(is_served: bool) -> None:
            if is_served:
                self.undo_needless_changes(_changed(start, fleet.timed))
                if fleet.disturbance.vehicle_changes <= changes + most_changes:
                    ways.append((fleet.disturbance, dict(fleet.timed)))
            fleet.restore(start)

        note(all(self._add_or_exchange(ride) for ride in journey))
        if not any(way.vehicle_changes <= changes for way, _ in ways):
            note(self._adopt(self._searches.in_same_vehicles(journey)))
        if not ways:
            # Undoing takes long, and seldom saves over half of the changes.
            proposals = self._searches.with_few_changes(journey)
            note(
                self._adopt(
                    one
                    for one in proposals
                    if len(self._searches.moved_in(one)) <= 2 * most_changes
                )
            )
        if ways:
            fleet.restore(min(ways, key=lambda way: way[0])[1])
        return bool(ways)

    def displace_for(self, journey: Journey) -> bool:
        """Serve a journey in place of some of a lower precedence. Return whether it is done."""
        fleet = self._fleet
        start = dict(fleet.timed)
        if is_served := self._adopt(self._searches.with_few_changes(journey, displaces=True)):
            self.undo_needless_changes(_changed(start, fleet.timed))
        return is_served

    def lower_cost_around(self, request: int) -> None:
        """Rearrange the new riders near one, if that disturbs less, or no more and costs less."""
        fleet = self._fleet
        for group in self._searches.cheaper_around(request):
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

    def _adopt(self, proposals: Iterable[Proposal]) -> bool:
        """Take up the first of some proposals that holds on the roads. Return whether any does."""
        return any(map(self._fleet.try_itineraries, proposals))

    def _place_again(self, rider: int) -> bool:
        """Take a rider off, and put it back in its earlier vehicle or, if it is there, anywhere."""
        fleet = self._fleet
        own = int(fleet.earlier_vehicle[rider])
        is_away = own not in (NO_VEHICLE, fleet.vehicle_of[rider])
        if not fleet.take_off([rider]):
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
        """Give a request the place of riders of one of some vehicles, who are then placed again.

        That is one rider if it can be, and else all who are in the vehicle at about its time.
        """
        fleet = self._fleet
        activities = fleet.data.activities
        opens = activities["opens"][pickup_of(request)] - _NEAR_SECONDS
        closes = activities["closes"][dropoff_of(request)] + _NEAR_SECONDS
        rides = (rides_in([fleet.timed[one]]) for one in vehicles if one in fleet.timed)
        near = [
            [
                other
                for other, ride in own.items()
                if ride.pickup <= closes and ride.dropoff >= opens
            ]
            for own in rides
        ]
        singly = [[other] for group in near for other in group]
        together = [group for group in near if len(group) > 1]
        return self._replace_one_of(request, singly) or self._replace_one_of(request, together)

    def _replace_one_of(self, request: int, groups: list[list[int]]) -> bool:
        """Put a request in the place of that group of riders whose moving disturbs least."""
        fleet = self._fleet
        start = dict(fleet.timed)
        ways = []
        for others in groups:
            vehicle = fleet.vehicle_of[others[:1]]
            if not (fleet.could_exchange(request, others) and fleet.take_off(others)):
                continue
            if fleet.add([request], vehicle) and fleet.add(others, self._everyone):
                ways.append((fleet.disturbance, fleet.rows.cost.sum(), dict(fleet.timed)))
            fleet.restore(start)
        if ways:
            fleet.restore(min(ways, key=lambda way: way[:2])[2])
        return bool(ways)


def _changed(before: Mapping[int, TimedRoute], after: Mapping[int, TimedRoute]) -> list[int]:
    """The vehicles that have a new route."""
    return [vehicle for vehicle, route in after.items() if before.get(vehicle) is not route]
