"""The state of a day that is being run."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drt.engine.itinerary import Itinerary
from drt.engine.start_state import StartState
from drt.inputs.cells.values import as_text
from drt.model.entities import Request, Stop
from drt.model.problem import ProblemWithoutMatrix
from drt.model.settings import Policy, Reoptimise
from drt.model.times import clock
from drt.online.dispatch.bookings import Answer, Booking, Stage, UnknownIdError
from drt.online.dispatch.journeys import Driver, second_of
from drt.online.dispatch.live_matrix import LiveMatrix
from drt.online.dispatch.live_routes import LiveRoutes
from drt.online.dispatch.vehicle_state import Run
from network.snapping.places import Places


class LiveDay:
    """Bookings, vehicles and the plan that joins them. The other modules change it.

    Attributes:
        terms: The rules, the prices, the fleet, and the stops and requests so far.
        policy: How the day is run.
        method: The search between calls.
        atlas: The travel times.
        driver: Moves the vehicles.
        board: The routes.
        now: The clock.
        requests: Those of the bookings.
        bookings: In the order of their calls, which numbers them.
        numbers: Those numbers, by request id.
        runs: By vehicle.
        schedules: By vehicle.
        due: When each vehicle next has to act.
        versions: Counts the changes to each vehicle's route.
        vehicle_of: By number, the vehicle of each request that is on a route.
        stranded: The accepted requests that no vehicle can take, and what caused that.
        recent: The requests that came since the plan was last improved.
        incidents: A sentence for each breakdown.
        changed: The bookings and the vehicles that differ from what is stored, if anything is.
    """

    def __init__(
        self, outline: ProblemWithoutMatrix, atlas: LiveMatrix, policy: Policy, method: Reoptimise
    ) -> None:
        self.method = method
        self.policy, self.matrix, self.now = policy, atlas, 0.0
        self.requests: list[Request] = []
        self.problem = replace(outline, stops=self.matrix.stops, requests=self.requests)
        self.driver, self.routes = Driver(self.matrix), LiveRoutes(self.problem, self.matrix.table)
        self.bookings: list[Booking] = []
        self.numbers: dict[str, int] = {}
        self.runs = [
            Run(stop=one.start, ready=one.shift_start, back_by=one.shift_end)
            for one in outline.vehicles
        ]
        self.schedules = [self.routes.schedule(vehicle) for vehicle in range(len(self.runs))]
        self.due, self.versions = np.full(len(self.runs), math.inf), np.zeros(len(self.runs), int)
        self.vehicle_of: dict[int, int] = {}
        self.stranded: dict[int, str] = {}
        self.recent: list[int] = []
        self.incidents: list[str] = []
        self.changed: tuple[set[int], set[int]] = set(), set()

    def add_stops(self, stops: Sequence[Stop], places: Places) -> None:
        """Make more stops usable."""
        self.matrix.add(stops, places)
        self.routes.use_travel(self.matrix.table)

    def number_of(self, request_id: str) -> int:
        """The number of a request."""
        if (request_id := as_text(request_id)) not in self.numbers:
            raise UnknownIdError(f"There is no request {request_id!r}. Book it first.")
        return self.numbers[request_id]

    def vehicle_number(self, vehicle_id: str) -> int:
        """The number of a vehicle."""
        ids = [one.id for one in self.problem.vehicles]
        if (vehicle_id := as_text(vehicle_id)) not in ids:
            raise UnknownIdError(f"There is no vehicle {vehicle_id!r}. The first is {ids[0]!r}.")
        return ids.index(vehicle_id)

    def enter(self, booking: Booking) -> int:
        """Give a booking its number."""
        number = self.numbers[booking.request.id] = len(self.bookings)
        self.bookings.append(booking)
        self.requests.append(booking.request)
        self.routes.add_request(number, booking.request)
        self.changed[0].add(number)
        return number

    def hold_to_promise(self, number: int, vehicle: int | None = None) -> None:
        """Take note of a changed booking, which must stay with a vehicle if the policy says so."""
        tied_to = None if self.policy.reassign else vehicle
        self.routes.hold_to_promise(number, self.bookings[number], tied_to)
        self.changed[0].add(number)

    def try_route(self, vehicle: int, itinerary: Itinerary) -> list[int]:
        """Give a vehicle a route from where it is now. It is driven only after `commit`.

        Returns:
            The requests that had to be left off it.
        """
        run = self.runs[vehicle]
        stop, time = run.anchor(self.now)
        own = self.problem.vehicles[vehicle]
        if run.out or run.broken or (run.ready, run.back_by) != (own.shift_start, own.shift_end):
            self.routes.give_own_type(vehicle)
        state = StartState(
            stop=stop,
            time=time,
            on_board=run.aboard,
            back_by=run.back_by,
            on_duty=run.out,
            in_service=not run.broken,
        )
        return self.routes.set_route(vehicle, state, itinerary)

    def commit(self, vehicle: int) -> None:
        """Go by the route that is on the board."""
        self.schedules[vehicle] = self.routes.schedule(vehicle)
        riders = self.schedules[vehicle].slots["request"][:-1].tolist()
        self.vehicle_of.update(dict.fromkeys(riders, vehicle))
        self.due[vehicle] = self._next_action(vehicle)
        self.versions[vehicle] += 1
        self.changed[1].add(vehicle)

    def next_stop(self, vehicle: int) -> int | None:
        """Where a vehicle next has riders to serve."""
        slots = self.schedules[vehicle].slots
        return int(slots[0]["stop"]) if len(slots) > 1 else None

    def answer(self, number: int) -> Answer:
        """Where a request stands."""
        booking = self.bookings[number]
        if booking.status == "rejected":
            return booking.first
        vehicle, times = booking.vehicle, [booking.picked_up, booking.dropped_off]
        stage: Stage | None = "stranded" if number in self.stranded else "delivered"
        if booking.status != "accepted":
            stage, vehicle, times = None, None, [None, None]
        elif number in self.vehicle_of:
            stage, vehicle = "waiting" if vehicle is None else "on board", self.vehicle_of[number]
            slots = self.schedules[vehicle].slots
            times = [times[0], *slots["earliest"][slots["request"] == number].tolist()][-2:]
        pickup, dropoff = (None if time is None else clock(second_of(time)) for time in times)
        return replace(
            booking.first,
            status=booking.status,
            stage=stage,
            vehicle_id=None if vehicle is None else self.problem.vehicles[vehicle].id,
            pickup_time=pickup,
            dropoff_time=dropoff,
            flag=booking.flag if stage else None,
        )

    def _next_action(self, vehicle: int) -> float:
        run, (slots, departure) = self.runs[vehicle], self.schedules[vehicle]
        stop = self.next_stop(vehicle)
        if run.journey:
            astray = self.policy.divert and stop not in (None, run.journey.destination, run.looked)
            return self.now if astray else min(run.journey.expected, run.journey.arrival)
        if stop is not None:
            return float(slots[0]["earliest"]) if run.arrived and stop == run.stop else departure
        if run.broken or not run.out or (run.arrived and run.stop == slots[0]["stop"]):
            return math.inf
        moves = self.policy.rebalance and not run.placed
        idle = 0 if moves or run.stop == slots[0]["stop"] else 60 * self.policy.idle_minutes
        return max(self.now, min(departure, run.ready + idle))
