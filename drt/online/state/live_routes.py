"""The routes that are still to be driven, in the engine's arrays.

Each starts from its vehicle's `StartState`: where and when it is next free, and who is on board.
What it has already driven is kept in its `VehicleState`.
"""

import copy
import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from drt.engine.activities import (
    dropoff_of,
    end_of,
    pickup_of,
    start_of,
    table_with_room,
)
from drt.engine.data import ProblemData
from drt.engine.insertion.apply import apply_insertion
from drt.engine.insertion.confirm import NO_INSERTION, Insertion, cheaper_insertion, make_workspace
from drt.engine.insertion.nearby import make_fleet_map, nearby_insertion
from drt.engine.itinerary import EMPTY, Itinerary
from drt.engine.packing import RequestPacker, pack_on
from drt.engine.route import blank_slots, itinerary_of
from drt.engine.route_set import (
    RouteSet,
    copy_of,
    load_routes,
    replace_route,
    reschedule,
    widened,
)
from drt.engine.rules import FEASIBLE
from drt.engine.start_state import StartState, from_start, set_on_board, set_start
from drt.engine.travel import TravelTable
from drt.model.entities import Request
from drt.model.problem import ProblemWithoutMatrix
from drt.model.times import Window
from drt.online.state.bookings import Booking
from drt.online.state.schedules import Schedule, schedule_of
from drt_base.arrays import Records, copy_records
from drt_base.compiled import kernel

_FIRST_REQUESTS = 128  # The table of activities starts with room for this many requests.
_GROWTH = 2  # The factor by which that table, or the rows of slots, grow when full.
_FREE_SLOTS = 16  # All rows of slots are widened when one has fewer free slots than this.


class ExtendedRoute(NamedTuple):
    """A `vehicle`'s route with one more request: its `slots`, its `cost`, and what that adds."""

    vehicle: int
    slots: Records
    cost: float
    added_cost: float


class LiveRoutes:
    """A problem that gains requests through the day, with a route for each vehicle.

    Attributes:
        data: The problem. Its requests have the numbers of their bookings.
        route_set: The routes. Each vehicle's row is its number.
    """

    def __init__(self, problem: ProblemWithoutMatrix, travel: TravelTable) -> None:
        self._packer = RequestPacker(problem)
        data = pack_on(replace(problem, requests=()), travel, self._packer)
        costs = problem.costs
        prices_riders = (
            costs.wait_cost_per_hour or costs.ride_cost_per_hour or costs.walk_cost_per_hour
        )
        self.data = data._replace(prices_time=bool(data.prices_time or prices_riders))
        # Which vehicles still have the depot and shift of the fleet table, and their types there.
        self._unchanged = np.ones(len(data.vehicles), np.bool_)
        self._fleet_types = data.vehicles["vehicle_type"].copy()
        self._grow_requests(_FIRST_REQUESTS)
        fleet = range(len(data.vehicles))
        self.route_set = load_routes(self.data, fleet, [EMPTY] * len(fleet))
        self._allocate_scratch()

    def copy_for(self, problem: ProblemWithoutMatrix) -> Self:
        """The same routes for a copy of their problem. The two share their scratch space."""
        other = copy.copy(self)
        other._packer = RequestPacker(problem)
        other._packer.suitability = self._packer.suitability  # It only remembers answers.
        other._unchanged = self._unchanged.copy()
        other.data = self.data._replace(
            activities=copy_records(self.data.activities),
            vehicles=copy_records(self.data.vehicles),
            windows=self.data.windows.copy(),
        )
        other.route_set = copy_of(self.route_set)
        return other

    def use_travel(self, travel: TravelTable) -> None:
        """Replace the travel table, after stops have been added to it."""
        self.data = self.data._replace(travel=travel)

    def add_request(self, number: int, request: Request) -> None:
        """Pack a request with its own time windows, in place of any that had its number."""
        if number >= self.data.request_count:
            self._grow_requests(_GROWTH * number)
            self._renumber_depots()
        windows: list[Window] = []
        activities = self._packer.activities(number, request, windows)
        self.data.activities[[pickup_of(number), dropoff_of(number)]] = activities
        if activities[0].needs >= len(self.data.suits):
            self.data = self.data._replace(suits=self._packer.suitability.table)
        if len(windows) > len(self.data.windows):
            self.data = self.data._replace(windows=np.zeros((len(windows), 2)))
        # Only the newest request can have several windows, so each takes the same rows.
        self.data.windows[: len(windows)] = np.reshape(windows, (-1, 2))

    def apply_promise(self, number: int, booking: Booking, vehicle: int | None) -> None:
        """Narrow a packed request to its booking's windows, and tie it to a vehicle or to none.

        One that requires a vehicle stays tied to that.
        """
        tied_to = self._packer.tied_to(booking.request)
        if vehicle is not None and not booking.request.required_vehicle:
            tied_to = vehicle
        pickup = self.data.activities[pickup_of(number)]
        dropoff = self.data.activities[dropoff_of(number)]
        promised = (pickup, booking.pickup_window), (dropoff, booking.dropoff_window)
        for activity, (opens, closes) in promised:
            activity["opens"] = opens
            activity["closes"] = closes + booking.allowed_lateness
            activity["window_count"] = 1
            activity["required_vehicle"] = tied_to
        pickup["opens"] = max(pickup["opens"], booking.request.turn[0])
        pickup["due"] = pickup["closes"]
        if booking.deadline is not None:
            set_on_board(self.data, number, booking.deadline)

    def suspend(self, vehicle: int) -> None:
        """Offer a vehicle no request until it is next given a route by `set_route`."""
        self.data.vehicles["in_service"][vehicle] = False

    def itinerary(self, vehicle: int) -> Itinerary:
        """What a vehicle has still to do, beginning with its riders on board."""
        return itinerary_of(self.route(vehicle))

    def route(self, vehicle: int) -> Records:
        """A view of a vehicle's slots, with their earliest schedule."""
        return self.route_set.slots[vehicle, : self.route_set.length[vehicle]]

    def set_route(self, vehicle: int, state: StartState, itinerary: Itinerary) -> list[int]:
        """Give a vehicle a route from where it is. Return the requests that had to be left off."""
        set_start(self.data, vehicle, state)
        itinerary = from_start(self.data, state, itinerary)
        self._widen_rows(len(itinerary))
        dropped = np.zeros(len(itinerary), np.int64)
        count = replace_route(self.data, self.route_set, vehicle, itinerary, dropped)
        return list(dropped[:count].tolist())

    def give_own_type(self, vehicle: int) -> None:
        """Take a vehicle out of its type, because its position or its hours now differ.

        Insertion tries only one empty vehicle of each type, so those must be interchangeable.
        """
        if self._unchanged[vehicle]:
            self._unchanged[vehicle] = False
            alike = np.flatnonzero(
                self._unchanged & (self._fleet_types == self._fleet_types[vehicle])
            )
            types = self.data.vehicles["vehicle_type"]
            types[vehicle] = vehicle
            types[alike] = alike[:1]

    def cheapest_insertion(self, number: int, vehicle: int | None = None) -> Insertion:
        """The cheapest position for a request on one vehicle's route, or by default on any.

        In a large fleet, the vehicles that are not near are tried only if the others cannot serve.
        """
        routes = self.route_set
        if vehicle is not None:
            rows = np.array([vehicle])
            return cheaper_insertion(self.data, routes, number, self._workspace, rows, NO_INSERTION)
        self._fleet_map.moment[0] = math.nan
        return nearby_insertion(self.data, routes, number, self._workspace, self._fleet_map)

    def extended_route(self, number: int, vehicle: int | None = None) -> ExtendedRoute | None:
        """The route that a request's `cheapest_insertion` would give; None if it fits nowhere."""
        insertion = self.cheapest_insertion(number, vehicle)
        if not insertion.found:
            return None
        length = self.route_set.length[insertion.row] + 2
        slots = copy_records(self._workspace.buffers[insertion.buffer, :length])
        return ExtendedRoute(int(insertion.row), slots, insertion.route_cost, insertion.added_cost)

    def adopt(self, route: ExtendedRoute) -> None:
        """Give a vehicle an extended route. It and the request must be as when that was found."""
        self._write(route)
        self._widen_rows(len(route.slots))

    def schedule_with(self, route: ExtendedRoute) -> Schedule:
        """The times that a vehicle would have if it adopted a route."""
        row = slice(route.vehicle, route.vehicle + 1)
        *saved, _ = copy_of(self.route_set, row)
        self._write(route)
        schedule = self.schedule(route.vehicle)
        for field, values in zip(self.route_set, saved, strict=False):
            field[row] = values  # type: ignore[index]
        return schedule

    def schedule(self, vehicle: int) -> Schedule:
        """Work out the times of a vehicle's route. The slots are a copy."""
        return schedule_of(self.data, self.route_set, vehicle, self._scratch)

    def start_no_earlier(self, now: float, first_vehicle: int) -> int | None:
        """Move the start of each route up to `now`, from `first_vehicle` on, until one fails.

        Returns:
            The vehicle whose route became infeasible and needs `set_route`, or None if none did.
        """
        vehicle = _start_no_earlier(self.data, self.route_set, now, first_vehicle)
        return vehicle if vehicle < len(self.data.vehicles) else None

    def _write(self, route: ExtendedRoute) -> None:
        self._workspace.buffers[0, : len(route.slots)] = route.slots
        insertion = Insertion(route.added_cost, route.vehicle, route.cost, buffer=0)
        apply_insertion(self.data, self.route_set, self._workspace, insertion)

    def _widen_rows(self, slots: int) -> None:
        width = self.route_set.slots.shape[1]
        if slots + _FREE_SLOTS > width:
            self.route_set = widened(self.data, self.route_set, _GROWTH * max(slots, width))
            self._allocate_scratch()

    def _grow_requests(self, count: int) -> None:
        activities = table_with_room(self.data, count)
        self.data = self.data._replace(activities=activities, request_count=count)

    def _renumber_depots(self) -> None:
        """Point each route's first and last slot at its activity, after the table has grown."""
        fleet = self.route_set.vehicle
        numbers = self.route_set.slots["activity"]
        numbers[fleet, 0] = start_of(self.data, fleet)
        numbers[fleet, self.route_set.length - 1] = end_of(self.data, fleet)

    def _allocate_scratch(self) -> None:
        self._workspace = make_workspace(self.data, self.route_set)
        self._fleet_map = make_fleet_map(self.route_set)
        width = max(self.route_set.slots.shape[1], len(self.route_set.break_scratch.slots))
        self._scratch = blank_slots(self.data, 2, width)


@kernel
def _start_no_earlier(data: ProblemData, routes: RouteSet, now: float, first: int) -> int:
    """Move the starts of the rows from `first` on up to `now`, and reschedule those rows.

    Returns:
        The first row that becomes infeasible, or the number of rows if none does.
    """
    for row in range(first, len(routes.length)):
        start = data.activities[routes.slots[row, 0].activity]
        if start.opens < now:
            start.opens = now
            if reschedule(data, routes, row, 0, 0) != FEASIBLE:
                return row
    return len(routes.length)
