"""A fleet's routes, to which requests are added where they disturb the earlier riders least."""

import contextlib
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np

from drt.engine.activities import Kind
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary, without
from drt.engine.route import DEPOT_SLOTS
from drt.model.timetable import Ride
from drt.planning.fleet_routes import FleetRoutes
from drt.planning.keeping.promises import NO_VEHICLE, Promises
from drt.planning.keeping.told_times import minute_of, pickup_slots
from drt.planning.retiming import InfeasibleRouteError, Retimer, TimedRoute
from drt_base.arrays import Ints

# Once a request has a place, one that disturbs less is sought among so many vehicles, and so many
# of the positions in each. They are tried from the cheapest on.
_VEHICLES_COMPARED = 12
_POSITIONS_COMPARED = 8


class Disturbance(NamedTuple):
    """How some routes differ from the earlier plan. Each count outweighs all those after it.

    Attributes:
        broken_promises: The pickups that are too far from the time first told.
        vehicle_changes: The riders who are in another vehicle, although theirs is still there.
        calls: The pickups that are in another minute, and the drivers who had no duty.
        further_vehicles: Those drivers alone.
        minutes: How far the pickups have moved, in all.
    """

    broken_promises: int = 0
    vehicle_changes: int = 0
    calls: int = 0
    further_vehicles: int = 0
    minutes: int = 0


class KeptFleet(FleetRoutes):
    """Routes that know how far they are from the earlier plan.

    Attributes:
        promises: What the earlier plan promised.
        vehicle_of: The vehicle that serves each request, or `NO_VEHICLE`.
        earlier_vehicle: The same in the earlier plan, if that vehicle is still there.
    """

    def __init__(
        self, promises: Promises, retimer: Retimer, data: ProblemData, timed: dict[int, TimedRoute]
    ) -> None:
        super().__init__(retimer, data, timed)
        assert retimer.told
        self.promises = promises
        self.vehicle_of = np.full(data.request_count, NO_VEHICLE)
        self.earlier_vehicle = np.full(data.request_count, NO_VEHICLE)
        for number, promise in promises.of.items():
            if promise.vehicle is not None:
                self.earlier_vehicle[number] = promise.vehicle
        self._told = retimer.told
        self._promised = np.array([*map(promises.window, range(data.request_count))]).reshape(-1, 2)
        vehicles = promises.matches.vehicles
        self._were_used = {vehicles.get(route.vehicle) for route in promises.earlier.routes}
        self._disturbances = np.zeros((len(data.vehicles), len(Disturbance())), np.int64)
        for vehicle, route in timed.items():
            self._record(vehicle, route)

    @property
    def disturbance(self) -> Disturbance:
        """That of all the routes."""
        return Disturbance(*self._disturbances.sum(axis=0).tolist())

    def disturbance_of(self, route: TimedRoute) -> Disturbance:
        """That of one route, which need not be among the fleet's."""
        pickups = route.slots[pickup_slots(route.slots)]
        opens, closes = self._promised[pickups["request"]].T
        is_broken = (pickups["earliest"] < opens) | (pickups["earliest"] > closes)
        before = self.earlier_vehicle[pickups["request"]]
        moves = self._told.moves(route.slots)
        is_further = route.vehicle not in self._were_used
        return Disturbance(
            broken_promises=int(is_broken.sum()),
            vehicle_changes=int(((before != NO_VEHICLE) & (before != route.vehicle)).sum()),
            calls=len(moves) + is_further,
            further_vehicles=int(is_further),
            minutes=int(moves.sum()),
        )

    def disturbed_riders(self, vehicle: int) -> list[int]:
        """A vehicle's riders who were in another one, and then those who had another minute."""
        if not (route := self.timed.get(vehicle)):
            return []
        pickups = route.slots[pickup_slots(route.slots)]
        riders = pickups["request"]
        is_away = ~np.isin(self.earlier_vehicle[riders], (NO_VEHICLE, vehicle))
        moves = np.abs(minute_of(pickups["earliest"]) - minute_of(self._told.pickup[riders]))
        return [*riders[is_away].tolist(), *riders[~is_away & (moves > 0)].tolist()]

    def route_with(self, request: int, vehicles: Ints) -> TimedRoute | None:
        """The route that takes a request with the least disturbance; of those, the cheapest."""
        is_own = vehicles == self.earlier_vehicle[request]
        best = None
        least = None
        for group in (vehicles[is_own], vehicles[~is_own]):
            compared = 0
            for routes in self.ways_to_add(request, group):
                for route in islice(routes, _POSITIONS_COMPARED):
                    added = self.disturbance_of(route) - self._disturbances[route.vehicle]
                    if least is None or Disturbance(*added) < least:
                        best = route
                        least = Disturbance(*added)
                    if least._replace(vehicle_changes=0) <= Disturbance():
                        return best
                compared += best is not None
                if compared == _VEHICLES_COMPARED:
                    break
            if least and not least.broken_promises:
                break
        return best

    def adopt(self, vehicle: int, route: TimedRoute | None) -> None:
        """Give a vehicle a route, or none."""
        riders = self.itineraries[vehicle]["request"]
        self.vehicle_of[riders[self.vehicle_of[riders] == vehicle]] = NO_VEHICLE
        self._disturbances[vehicle] = 0
        super().adopt(vehicle, route)
        if route:
            self._record(vehicle, route)

    def restore(self, timed: Mapping[int, TimedRoute]) -> None:
        """Go back to the routes that a copy of `timed` has."""
        for vehicle in self.timed.keys() | timed.keys():
            if self.timed.get(vehicle) is not timed.get(vehicle):
                self.adopt(vehicle, timed.get(vehicle))

    def try_itineraries(self, itineraries: Mapping[int, Itinerary]) -> bool:
        """Give some vehicles new itineraries, if all hold on the roads. Return whether they do."""
        with contextlib.suppress(InfeasibleRouteError):
            routes = {
                vehicle: self._retimer.time(vehicle, itinerary) if len(itinerary) else None
                for vehicle, itinerary in itineraries.items()
            }
            for vehicle, route in routes.items():
                self.adopt(vehicle, route)
            return True
        return False

    def take_off(self, riders: list[int]) -> bool:
        """Take some riders off their one route, if that holds without them. Return if it does."""
        vehicle = int(self.vehicle_of[riders[0]])
        return self.try_itineraries({vehicle: without(self.itineraries[vehicle], riders)})

    def could_exchange(self, request: int, others: list[int]) -> bool:
        """Whether a request might replace some riders of one vehicle, who each fit elsewhere.

        That is asked of the estimates, which is far quicker than timing those routes on the roads.
        """
        vehicle = int(self.vehicle_of[others[0]])
        self._load(vehicle, without(self.itineraries[vehicle], others))
        insertion = self._cheapest(request, np.array([vehicle]))
        if fits := insertion.found:
            self._load(vehicle, next(self._candidates(request, insertion)))
            everyone = np.arange(len(self.itineraries))
            fits = all(self._cheapest(other, everyone).found for other in others)
        self._load(vehicle, self.itineraries[vehicle])
        return fits

    def is_loaded_whole(self, vehicle: int) -> bool:
        """Whether the estimates, too, find a vehicle's route feasible."""
        return bool(self.rows.length[vehicle] == len(self.itineraries[vehicle]) + DEPOT_SLOTS)

    def _record(self, vehicle: int, route: TimedRoute) -> None:
        self.vehicle_of[self.itineraries[vehicle]["request"]] = vehicle
        self._disturbances[vehicle] = self.disturbance_of(route)


def rides_in(routes: Iterable[TimedRoute]) -> dict[int, Ride]:
    """The ride of each request on some routes."""
    rides: dict[int, Ride] = {}
    for route in routes:
        times: dict[int, list[float]] = {}
        steps = route.slots[route.slots["kind"] <= Kind.DROPOFF.value]
        for request, time in zip(
            steps["request"].tolist(), steps["earliest"].tolist(), strict=True
        ):
            times.setdefault(request, []).append(time)
        rides |= {request: Ride(route.vehicle, *both) for request, both in times.items()}
    return rides
