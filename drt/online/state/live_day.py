"""The state of a day that is being dispatched."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drt.engine.itinerary import Itinerary
from drt.engine.start_state import DutySoFar, StartState
from drt.inputs.cells.values import as_text
from drt.model.entities import Request, SetAside, Stop
from drt.model.problem import ProblemWithoutMatrix
from drt.model.settings import Policy, Reoptimise
from drt.model.times import clock
from drt.model.timetable import Leg, to_shape
from drt.online.state.bookings import Answer, Booking, SetAsideBooking, Stage, UnknownIdError
from drt.online.state.drives import Drive, DriveSimulator, floor_second
from drt.online.state.live_routes import LiveRoutes
from drt.online.state.live_travel import LiveTravel
from drt.online.state.vehicle_state import VehicleState
from network.snapping.snap import Places

# Under traffic, the path that is driven may be longer than the usual one. So this share of a range
# is not planned for. A plan made in advance keeps less (`engine/packing.py`), since it is measured
# on the roads and repaired before anyone drives it. What a live day has driven cannot be undone.
_RANGE_RESERVE = 0.02

# A drive as a straight line: from its `start`, by an `offset` in (lon, lat), in so many `seconds`.
_DRIVE_LINE = [
    ("under_way", "?"),
    ("start", "f8", 2),
    ("offset", "f8", 2),
    ("departure", "f8"),
    ("seconds", "f8"),
]


class LiveDay:
    """Bookings, vehicles and the routes that join them. `drt.online.events` changes them.

    A booking's number is its index in `bookings`, and a vehicle's is its index in the fleet. The
    engine uses the same numbers. Times are seconds since the service day's midnight.

    Attributes:
        problem: The rules, the prices, the fleet, and the stops and requests so far.
        policy: What the dispatcher may do, such as divert a vehicle.
        reoptimise: The search that improves the routes between bookings.
        travel: The stops, and the travel times that are planned on.
        simulator: Drives the vehicles along the roads.
        routes: What each vehicle has still to do.
        now: The clock.
        bookings: The answered requests that have stops, accepted or not, in order of arrival.
        requests: The request of each booking. This is the list in `problem`.
        numbers: The number of each booking, by request id.
        set_aside: The requests that were rejected for want of a stop, by request id.
        positions: For each booking, how many requests came before it, set aside or not.
        vehicle_states: Where each vehicle is, and what it has done.
        schedules: The times of each vehicle's route, as last committed.
        next_event_times: When each vehicle next leaves, arrives, turns or serves a stop.
        drive_lines: Each vehicle's drive as last committed, for finding the nearest ones quickly.
        route_versions: How often each vehicle's route has been committed.
        vehicle_of: The vehicle of each booking that is on a route.
        stranded: The accepted bookings that no vehicle can take, each with the cause.
        newly_accepted: The bookings that were accepted since the last search.
        journeys: The ids of the requests of each journey so far, by its name.
        changed_journeys: Those in which a promise has changed since they were last put in turn.
        breakdown_notes: A sentence on each breakdown, for the plan's notes.
        unsaved_bookings: The numbers of the bookings that changed since the day was last saved.
        unsaved_set_aside: The ids of the requests that were set aside since then.
        unsaved_vehicles: The numbers of the vehicles that changed since then.
    """

    def __init__(
        self,
        problem: ProblemWithoutMatrix,
        travel: LiveTravel,
        policy: Policy,
        reoptimise: Reoptimise,
    ) -> None:
        """Start a day at 00:00 with no bookings. The requests of `problem` are not used."""
        self.requests: list[Request] = []
        self.problem = replace(problem, stops=travel.stops, requests=self.requests)
        self.policy = policy
        self.reoptimise = reoptimise
        self.travel = travel
        self.simulator = DriveSimulator(travel)
        self.routes = LiveRoutes(self.problem, travel.table)
        reserves = list(map(self.range_reserve, range(len(problem.vehicles))))
        self.routes.data.vehicles["range_metres"] -= reserves
        self.now = 0.0
        self.bookings: list[Booking] = []
        self.numbers: dict[str, int] = {}
        self.set_aside: dict[str, SetAsideBooking] = {}
        self.positions: list[int] = []
        self.vehicle_states = [
            VehicleState(stop=one.start, ready_at=one.shift_start, back_by=one.shift_end)
            for one in problem.vehicles
        ]
        fleet_size = len(problem.vehicles)
        self.schedules = [self.routes.schedule(vehicle) for vehicle in range(fleet_size)]
        self.next_event_times = np.full(fleet_size, math.inf)
        self.drive_lines = np.zeros(fleet_size, _DRIVE_LINE)
        self.route_versions = np.zeros(fleet_size, int)
        self.vehicle_of: dict[int, int] = {}
        self.stranded: dict[int, str] = {}
        self.newly_accepted: list[int] = []
        self.journeys: dict[str, list[str]] = {}
        self.changed_journeys: set[str] = set()
        self.breakdown_notes: list[str] = []
        self.unsaved_bookings: set[int] = set()
        self.unsaved_set_aside: set[str] = set()
        self.unsaved_vehicles: set[int] = set()

    @property
    def answered_count(self) -> int:
        """How many requests have been answered, including those that were set aside."""
        return len(self.bookings) + len(self.set_aside)

    def add_stops(self, stops: Sequence[Stop], places: Places) -> None:
        """Index more stops, so that requests can use them."""
        self.travel.add(stops, places)
        self.routes.use_travel(self.travel.table)

    def add_booking(self, booking: Booking) -> int:
        """Record a booking and pack its request for the engine. Return its number."""
        number = len(self.bookings)
        self.numbers[booking.request.id] = number
        self.positions.append(self.answered_count)
        self.bookings.append(booking)
        self.requests.append(booking.request)
        self.routes.add_request(number, booking.request)
        self.unsaved_bookings.add(number)
        self._add_to_journey(booking.request)
        return number

    def replace_request(self, number: int, request: Request) -> None:
        """Give the newest booking, which is on no route, another option of its request."""
        self.bookings[number].request = self.requests[number] = request
        self.routes.add_request(number, request)

    def add_set_aside(self, booking: SetAsideBooking) -> None:
        """Record a request that has no stops. It gets no number, and the engine never sees it."""
        booking.request = replace(booking.request, position=self.answered_count)
        self.set_aside[booking.request.id] = booking
        self.unsaved_set_aside.add(booking.request.id)
        self._add_to_journey(booking.request)

    def mark_saved(self) -> None:
        """Note that the database now holds every change."""
        self.unsaved_bookings.clear()
        self.unsaved_set_aside.clear()
        self.unsaved_vehicles.clear()

    def find_booking(self, request_id: str) -> Booking | SetAsideBooking | None:
        """The booking with an id, or None if no request with that id has been answered."""
        if request_id in self.numbers:
            return self.bookings[self.numbers[request_id]]
        return self.set_aside.get(request_id)

    def booking_of(self, request_id: str) -> Booking | SetAsideBooking:
        """The booking with an id that a user gave. Raises `UnknownIdError` if there is none."""
        request_id = as_text(request_id)
        booking = self.find_booking(request_id)
        if booking is None:
            raise UnknownIdError(f"There is no request {request_id!r}. Book it first.")
        return booking

    def bookings_of_journey(self, journey: str) -> list[Booking | SetAsideBooking]:
        """The bookings that are part of a journey, in order of arrival."""
        bookings = map(self.booking_of, self.journeys.get(journey, ()))
        return [one for one in bookings if one.request.journey == journey]

    def vehicle_number(self, vehicle_id: str) -> int:
        """The number of the vehicle with an id. Raises `UnknownIdError` if there is none."""
        ids = [one.id for one in self.problem.vehicles]
        if (vehicle_id := as_text(vehicle_id)) not in ids:
            raise UnknownIdError(f"There is no vehicle {vehicle_id!r}. The first is {ids[0]!r}.")
        return ids.index(vehicle_id)

    def apply_promise(self, number: int, vehicle: int | None = None) -> None:
        """Give the engine a booking's present windows, after they were set or changed.

        If the policy forbids reassignment, the booking is also tied to `vehicle`.
        """
        tied_to = None if self.policy.reassign else vehicle
        self.routes.apply_promise(number, self.bookings[number], tied_to)
        self.mark_changed(number)

    def mark_changed(self, number: int) -> None:
        """Note that a booking must be saved, and that its journey must be put in turn again."""
        self.unsaved_bookings.add(number)
        if journey := self.requests[number].journey:
            self.changed_journeys.add(journey)

    def try_route(self, vehicle: int, itinerary: Itinerary) -> list[int]:
        """Give a vehicle a route from where it is next free. It is driven only after `commit`.

        Returns:
            The bookings that had to be left off to make it feasible.
        """
        state = self.vehicle_states[vehicle]
        stop, time = state.next_free(self.now)
        if state.log.free_since is None and state.on_duty and not (state.drive or state.on_board):
            state.log.free_since = time
        listed = self.problem.vehicles[vehicle]
        hours_differ = (state.ready_at, state.back_by) != (listed.shift_start, listed.shift_end)
        if state.on_duty or state.broken_down or hours_differ:
            self.routes.give_own_type(vehicle)
        start = StartState(
            stop=stop,
            time=time,
            on_board=state.on_board,
            back_by=state.back_by,
            on_duty=state.on_duty,
            in_service=not state.broken_down,
            so_far=self._duty_so_far(vehicle),
        )
        return self.routes.set_route(vehicle, start, itinerary)

    def range_reserve(self, vehicle: int) -> float:
        """The metres of a vehicle's range that are kept for paths that turn out longer."""
        range_metres = self.problem.vehicles[vehicle].range_metres
        is_exact = self.travel.table.static or range_metres == math.inf
        return 0.0 if is_exact else _RANGE_RESERVE * range_metres

    def set_off(self, vehicle: int, drive: Drive) -> None:
        """Let a standing vehicle begin a drive."""
        state = self.vehicle_states[vehicle]
        listed = self.problem.vehicles[vehicle]
        if state.on_duty:
            self.end_pause(vehicle, drive.departure, serves_next=False)
        else:
            state.log.start_duty(listed, drive.departure)
        state.leave(drive, listed.max_duty_seconds)

    def end_pause(self, vehicle: int, time: float, *, serves_next: bool) -> None:
        """Record the breaks that a vehicle has had by standing empty until a time."""
        state = self.vehicle_states[vehicle]
        if breaks := state.log.end_pause(self.problem.vehicles[vehicle], self.problem.rules, time):
            points = self.travel.router.places.points[[state.stop, state.stop]]
            standing = Leg(metres=0.0, shape=to_shape(points))
            state.record_breaks(breaks, standing, serves_next=serves_next)

    def commit(self, vehicle: int) -> None:
        """Make a vehicle's route in `routes` the one that it drives and that riders are told."""
        self.schedules[vehicle] = self.routes.schedule(vehicle)
        riders = self.schedules[vehicle].slots["request"][:-1].tolist()
        self.vehicle_of.update(dict.fromkeys(riders, vehicle))
        self.next_event_times[vehicle] = self._next_event_time(vehicle)
        self._record_drive_line(vehicle)
        self.route_versions[vehicle] += 1
        self.unsaved_vehicles.add(vehicle)

    def next_stop(self, vehicle: int) -> int | None:
        """The stop where a vehicle next has riders to serve, or None if it has no riders."""
        slots = self.schedules[vehicle].slots
        return int(slots[0]["stop"]) if len(slots) > 1 else None

    def answer(self, booking: Booking | SetAsideBooking) -> Answer:
        """A booking's first answer, updated with its present status, vehicle and times."""
        if isinstance(booking, SetAsideBooking) or booking.status == "rejected":
            return booking.first_answer
        if booking.status != "accepted":
            return replace(
                booking.first_answer,
                status=booking.status,
                stage=None,
                vehicle_id=None,
                pickup_time=None,
                dropoff_time=None,
                flag=None,
            )
        number = self.numbers[booking.request.id]
        vehicle = booking.vehicle
        pickup = booking.picked_up
        dropoff = booking.dropped_off
        stage: Stage = "stranded" if number in self.stranded else "delivered"
        if number in self.vehicle_of:
            stage = "waiting" if booking.vehicle is None else "on board"
            vehicle = self.vehicle_of[number]
            slots = self.schedules[vehicle].slots
            # Once the rider is on board, only the drop-off is left in the schedule.
            planned = slots["earliest"][slots["request"] == number].tolist()
            pickup, dropoff = [pickup, *planned][-2:]
        return replace(
            booking.first_answer,
            status=booking.status,
            stage=stage,
            vehicle_id=None if vehicle is None else self.problem.vehicles[vehicle].id,
            pickup_time=None if pickup is None else clock(floor_second(pickup)),
            dropoff_time=None if dropoff is None else clock(floor_second(dropoff)),
            flag=booking.flag,
        )

    def _add_to_journey(self, request: Request | SetAside) -> None:
        if request.journey:
            self.journeys.setdefault(request.journey, []).append(request.id)

    def _duty_so_far(self, vehicle: int) -> DutySoFar | None:
        listed = self.problem.vehicles[vehicle]
        rules = self.problem.rules
        if not (listed.breaks or rules.max_work_minutes or listed.range_metres < math.inf):
            return None
        log = self.vehicle_states[vehicle].log
        usable = listed.range_metres - self.range_reserve(vehicle) + log.extra_metres
        return DutySoFar(
            metres_left=usable - log.metres,
            breaks_taken=log.breaks_taken,
            work_until=log.work_until(rules),
            free_since=math.inf if log.free_since is None else log.free_since,
            break_delay=log.break_delay,
        )

    def _record_drive_line(self, vehicle: int) -> None:
        if drive := self.vehicle_states[vehicle].drive:
            offset = self.travel.router.places.points[drive.destination] - drive.start
            seconds = drive.expected_arrival - drive.departure
            self.drive_lines[vehicle] = (True, drive.start, offset, drive.departure, seconds)
        else:
            self.drive_lines["under_way"][vehicle] = False

    def _next_event_time(self, vehicle: int) -> float:
        """When `movement` must next attend to a vehicle. Infinite if it has nothing left to do."""
        state = self.vehicle_states[vehicle]
        slots, _, ready, departure, *_ = self.schedules[vehicle]
        stop = self.next_stop(vehicle)
        if drive := state.drive:
            heads_elsewhere = stop not in (None, drive.destination, state.diversion_tried)
            if self.policy.divert and heads_elsewhere:
                return self.now
            return min(drive.expected_arrival, drive.arrival)
        if stop is not None:
            is_there = state.just_arrived and stop == state.stop
            return float(slots[0]["earliest"]) if is_there else departure
        at_end_depot = state.stop == slots[0]["stop"]
        if state.broken_down or not state.on_duty or (state.just_arrived and at_end_depot):
            return math.inf
        may_rebalance = self.policy.rebalance and not state.rebalancing_tried
        idle_seconds = 0 if may_rebalance or at_end_depot else 60 * self.policy.idle_minutes
        return max(self.now, ready, min(departure, state.ready_at + idle_seconds))
