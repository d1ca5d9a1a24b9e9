"""The routes that are still to be driven, in the engine's arrays.

A route starts at its vehicle's anchor: the stop where it stands or to which it is driving, and the
time from which it is free there. Each rider on board has a pickup that is joined to that start and
takes no time, and a deadline in place of a ride limit. What lies further back is not on the board.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drt.engine.day import ABOARD, ANYONE, EVENT, Drives, start_event
from drt.engine.insertion import Offer, accept, cheapest, make_bench
from drt.engine.packing import pack_on, repack
from drt.engine.routes import EMPTY, Order, load, order_of, rebuild, single_row
from drt.engine.slots import SLOT
from drt.model.entities import Request
from drt.model.problem import ProblemWithoutMatrix
from drt.online.dispatch.bookings import Booking
from drt.online.dispatch.timing import schedule
from drt.online.dispatch.vehicle_state import Run
from drt_base.arrays import Records

_FIRST_REQUESTS = 128
_LONG_AGO = -1e12
_FREE_SLOTS = 16  # Rows grow when one has fewer.


class Schedule(NamedTuple):
    """The timed slots of a route's visits and its end, and when to leave for the first."""

    slots: Records
    departure: float


class LiveRoutes:
    """A day that grows, with a row for each vehicle."""

    def __init__(self, terms: ProblemWithoutMatrix, drives: Drives) -> None:
        self._terms, costs = terms, terms.costs
        day = pack_on(replace(terms, requests=()), drives)
        timed = bool(day.timed or costs.wait_cost_per_hour or costs.ride_cost_per_hour)
        self.day, self._kinds = day._replace(timed=timed), day.vehicles["kind"].copy()
        self._grow(_FIRST_REQUESTS)
        self.routes = load(self.day, range(len(self._kinds)), [EMPTY] * len(self._kinds))
        self._equip()

    def use(self, drives: Drives) -> None:
        """Go on with travel times that have more stops."""
        if drives.arcs is not self.day.arcs:
            typical = np.full((len(drives.arcs), self.day.typical.shape[1]), np.nan, np.float32)
            self.day = self.day._replace(
                arcs=drives.arcs, codes=drives.codes, origins=drives.origins, typical=typical
            )

    def enter(self, number: int, request: Request) -> None:
        """Pack a request as it was made."""
        if number >= self.day.requests:
            events = self.routes.slots["event"]
            events[events >= 2 * self.day.requests] += 2 * (2 * number - self.day.requests)
            self._grow(2 * number)
        ends = (self._terms.stops[stop].open for stop in (request.origin, request.destination))
        needed = len(request.pickup_windows + request.dropoff_windows) + sum(map(len, ends))
        if needed > len(self.day.windows):
            self.day = self.day._replace(windows=np.zeros((needed, 2)))
        # Only the newest request can have several windows, so each takes the same rows.
        repack(self.day, self._terms, number, request, 0)

    def bind(self, number: int, booking: Booking, vehicle: int = ANYONE) -> None:
        """Hold an entered request to its booking, and perhaps to a vehicle."""
        pickup, dropoff = self.day.events[2 * number], self.day.events[2 * number + 1]
        for event, window in ((pickup, booking.pickup), (dropoff, booking.dropoff)):
            event["opens"], event["closes"] = window[0], window[1] + booking.grace
            event["windows"], event["vehicle"] = 1, vehicle
        pickup["due"] = pickup["closes"]
        if booking.deadline is not None:
            pickup["opens"] = pickup["due"] = pickup["seconds"] = pickup["rate"] = 0
            pickup["vehicle"], pickup["closes"] = ABOARD, math.inf
            dropoff["closes"], dropoff["limit"] = booking.deadline, math.inf

    def order(self, vehicle: int) -> Order:
        """A vehicle's route."""
        return order_of(self.route(vehicle))

    def route(self, vehicle: int) -> Records:
        """Its slots."""
        return self.routes.slots[vehicle, : self.routes.length[vehicle]]

    def lay(self, vehicle: int, run: Run, now: float, order: Order) -> list[int]:
        """Give a vehicle a route from its anchor. Return the requests that had to be left off."""
        events, (stop, time) = self.day.events, run.anchor(now)
        start, end = (events[start_event(self.day, vehicle) + side] for side in (0, 1))
        start["stop"], start["opens"], end["closes"] = stop, time, run.back_by
        if run.broken:
            end["closes"] = _LONG_AGO
        own = self._terms.vehicles[vehicle]
        if run.out or run.broken or (run.ready, run.back_by) != (own.shift_start, own.shift_end):
            self._set_apart(vehicle)
        if run.out:
            start["closes"] = end["limit"] = math.inf
            self._set_out(vehicle, stop, int(end["stop"]))
        aboard = np.array(run.aboard, np.int32)
        events["stop"][2 * aboard] = stop
        order = np.concatenate([4 * aboard + 1, order[events["vehicle"][order >> 1] != ABOARD]])
        self._make_room(len(order))
        dropped = np.zeros(len(order), np.int64)
        count = rebuild(self.day, self.routes, vehicle, order.astype(np.int32), dropped, 0)
        return list(dropped[:count].tolist())

    def cheapest(self, number: int, vehicle: int | None = None) -> Offer:
        """The best place for a request, in one vehicle or in any."""
        if vehicle is None:
            return cheapest(self.day, self.routes, number, self._bench, math.inf, 0.0)
        offer = cheapest(
            self.day, single_row(self.routes, vehicle), number, self._bench, math.inf, 0.0
        )
        return offer._replace(row=vehicle) if offer.row == 0 else offer

    def accept(self, offer: Offer) -> None:
        """Carry out the last offer."""
        accept(self.day, self.routes, self._bench, offer)
        self._make_room(int(self.routes.length[offer.row]))

    def schedule(self, vehicle: int) -> Schedule:
        """When a vehicle is to do what."""
        first, departure = schedule(self.day, self.routes, vehicle, self._rows)
        return Schedule(self._rows[0, first : self.routes.length[vehicle]].copy(), departure)

    def _set_out(self, vehicle: int, stop: int, depot: int) -> None:
        """An empty route costs nothing, so a vehicle that is out has its way home taken off."""
        own, home = self.day.vehicles[vehicle], self.day.arcs[stop, depot]
        own["fixed"] = -own["per_metre"] * home["metres"] - own["per_second"] * home["least"]
        own["out"] = True

    def _set_apart(self, vehicle: int) -> None:
        """Only one unused vehicle of a kind is tried, so one that differs must leave it."""
        if (kind := self._kinds[vehicle]) >= 0:
            self._kinds[vehicle], kinds = -1, self.day.vehicles["kind"]
            alike = np.flatnonzero(self._kinds == kind)
            kinds[vehicle], kinds[alike] = vehicle, alike[:1]

    def _make_room(self, slots: int) -> None:
        if slots + _FREE_SLOTS > (width := self.routes.slots.shape[1]):
            wider = np.zeros((len(self.routes.length), 2 * max(slots, width)), SLOT)
            wider[:, :width] = self.routes.slots
            self.routes = self.routes._replace(slots=wider)
            self._equip()

    def _grow(self, requests: int) -> None:
        old, size = self.day.events, 2 * self.day.requests
        events = np.zeros(2 * requests + len(old) - size, EVENT)
        events[:size], events[2 * requests :] = old[:size], old[size:]
        self.day = self.day._replace(events=events, requests=requests)

    def _equip(self) -> None:
        self._bench = make_bench(self.day, self.routes)
        self._rows = np.zeros((2, self.routes.slots.shape[1]), SLOT)
