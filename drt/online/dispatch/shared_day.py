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
from drt.model.entities import Request
from drt.online.dispatch import views
from drt.online.dispatch.retries import answer_again
from drt.online.events import journeys
from drt.online.state.bookings import Answer, Booking, ReusedIdError, SetAsideBooking
from drt.online.state.live_day import LiveDay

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
            live = self.live
            booking = self._admit(
                read_booking_input(table, self.inputs, live.problem.rules, live.now)
            )
            booking.columns = columns
            return booking.first_answer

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

    def _admit(self, booking_input: BookingInput) -> Booking | SetAsideBooking:
        """Answer a booking, with its way back if it has one. Return the booking of the first."""
        live = self.live
        requests, set_aside, notes = booking_input
        for way_back in [one.id for one in requests[1:] or set_aside[1:]]:
            if live.find_booking(way_back):
                self.inputs.registry.keep_first(len(live.travel))
                raise ReusedIdError(
                    f"return_at makes the request {way_back!r}, whose id is taken by another "
                    "trip. Give this booking a new id."
                )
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
        # The direct drive costs a road search, and is needed now only to derive a ride limit.
        if request.max_ride_seconds == math.inf:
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
