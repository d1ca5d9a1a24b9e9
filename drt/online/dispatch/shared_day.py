"""A live day that several threads use, and whose stops grow as riders give addresses."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from drt.inputs.booking_input import BookingInput, booking_table, read_booking_input
from drt.inputs.cells.values import as_text
from drt.inputs.direct_drives import with_direct_drives
from drt.inputs.places.place import Place
from drt.inputs.reading import Inputs
from drt.inputs.tables.rides import RETURN_SUFFIX
from drt.inputs.tables.table import InputTable
from drt.model.entities import Request
from drt.online.dispatch import views
from drt.online.dispatch.retries import answer_again, forgetting_new_places
from drt.online.events import journeys
from drt.online.state.bookings import Answer, Booking, SetAsideBooking
from drt.online.state.live_day import LiveDay
from drt.online.state.trial import trial_copy

_CACHED_ROAD_LINES = 20_000


class SharedDay:
    """The state behind a `Dispatcher`, which the server also saves, resumes and moves on.

    Attributes:
        live: The bookings, vehicles and routes.
        inputs: The service day and the registry of stops, by which requests are read.
        lock: Must be held to use `live`, `inputs` or `stops_at`. `book` takes it itself.
    """

    def __init__(self, live: LiveDay, inputs: Inputs) -> None:
        self.live = live
        self.inputs = inputs
        self.lock = threading.RLock()
        self._road_line = lru_cache(_CACHED_ROAD_LINES)(self._find_road_line)

    def book(self, request: Mapping[str, Any]) -> Answer:
        """Read a request's columns and answer it, as a new booking or as a retry."""
        table = booking_table(request)
        columns = {str(key): text for key, value in request.items() if (text := as_text(value))}
        with self.lock:
            if known := self.live.find_booking(table.cells("request_id")[0]):
                return answer_again(self.live, self.inputs, known, columns)
            booking = self._admit(self._read(table, request))
            booking.columns = columns
            return booking.first_answer

    def quote(self, request: Mapping[str, Any]) -> Answer:
        """Book a request on a trial copy of the day. One without an id is lent one for that."""
        table = booking_table(request)
        with self.lock, forgetting_new_places(self.inputs.registry):
            trial = SharedDay(trial_copy(self.live), self.inputs)
            if table.cells("request_id")[0]:
                return trial.book(request)
            header = table.headers.get("request_id", "request_id")
            others = {key: value for key, value in request.items() if str(key).strip() != header}
            return replace(trial.book({**others, header: self._unused_id()}), request_id="")

    def stops_at(self, places: Sequence[Place]) -> list[int]:
        """The stop number of each place. Places that are new are added to the day."""
        numbers = self.inputs.registry.numbers(places)
        self._add_new_stops()
        return numbers

    def vehicle_views(self) -> list[views.VehicleView]:
        """Copy every vehicle's position and route."""
        with self.lock:
            fleet = range(len(self.live.vehicle_states))
            return [views.vehicle_view(self.live, vehicle) for vehicle in fleet]

    def draw(self, vehicles: list[views.VehicleView]) -> dict[str, Any]:
        """Turn such copies into GeoJSON. That takes road searches, so it runs without the lock."""
        return views.geojson(vehicles, self._road_line)

    def _unused_id(self) -> str:
        """An id that no booking or journey has, with or without the suffix of a way back."""
        live = self.live
        name = "quote"
        while any(
            live.find_booking(one) or one in live.journeys for one in (name, name + RETURN_SUFFIX)
        ):
            name += "'"
        return name

    def _read(self, table: InputTable, request: Mapping[str, Any]) -> BookingInput:
        """Read a new booking. As in a table, `return_at` is disregarded if its id is taken."""
        live = self.live
        read = read_booking_input(table, self.inputs, live.problem.rules, live.now)
        for way_back in read.requests[1:] or read.set_aside[1:]:
            if live.find_booking(way_back.id):
                self.inputs.registry.keep_first(len(live.travel))
                table = booking_table(request)
                remedy = (
                    f"That makes the request {way_back.id}, which is another booking's id. Book "
                    "the way back on its own."
                )
                table.cell_fault(0, "return_at", remedy)
                return read_booking_input(table, self.inputs, live.problem.rules, live.now)
        return read

    def _admit(self, booking_input: BookingInput) -> Booking | SetAsideBooking:
        """Answer a booking, with its way back if it has one. Return the booking of the first."""
        live = self.live
        requests, set_aside, notes = booking_input
        bookings: Sequence[Booking | SetAsideBooking]
        if set_aside:
            bookings = journeys.set_aside(live, set_aside)
        else:
            self._add_new_stops()
            bookings = journeys.book(live, list(map(self._as_booked_now, requests)), notes)
        for booking in bookings:
            rider = booking.request.rider
            booking.first_answer = replace(
                booking.first_answer,
                origin_match=rider.origin_match or None,
                destination_match=rider.destination_match or None,
            )
        return bookings[0]

    def _as_booked_now(self, request: Request) -> Request:
        live = self.live
        # The direct drive costs a road search, and is needed now only to derive a ride limit, or
        # to price the rides between different stops alike.
        if request.max_ride_seconds == math.inf or request.alternatives:
            (request,) = with_direct_drives(live.travel.router, [request], live.problem.rules, 1)
        return replace(request, booked_at=min(live.now, request.booked_at or math.inf) or None)

    def _add_new_stops(self) -> None:
        """Add to the day the stops that only the registry has so far."""
        registry = self.inputs.registry
        travel = self.live.travel
        try:
            if len(registry) > len(travel):
                self.live.add_stops(*registry.snapped(len(travel)))
        finally:
            registry.keep_first(len(travel))  # Refused stops must not burden later requests.

    def _find_road_line(self, origin: int, destination: int, hour: int) -> list[list[float]]:
        router = self.live.travel.router
        path = router.path(origin, destination, 3600 * hour)
        return list(router.geometry(path).round(6).tolist())
