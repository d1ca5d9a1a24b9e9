"""The dispatcher, as users handle it."""

import datetime as dt
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from drt.inputs.booking_input import BookingInput, booking_table, read_booking_input
from drt.inputs.build import problem_without_matrix, with_direct_drives
from drt.inputs.cells.clocks import parse_clock_argument
from drt.inputs.cells.values import as_text
from drt.inputs.formats.sources import Source
from drt.inputs.places.registry import Place
from drt.inputs.reading import read_inputs
from drt.inputs.times.service_day import on_service_day
from drt.model.entities import SetAside
from drt.model.options import require_a, require_limits
from drt.model.settings import Costs, Objective, Policy, Reoptimise, Rules
from drt.model.times import clock
from drt.online.dispatch import (
    admission,
    breakdowns,
    driven_timetable,
    incidents,
    movement,
    reoptimisation,
    views,
)
from drt.online.dispatch.bookings import Answer, TooLateError
from drt.online.dispatch.live_day import LiveDay
from drt.online.dispatch.live_matrix import LiveMatrix
from drt.online.dispatch.retries import answer_again
from drt.online.dispatch.warmup import warm_up
from drt.planning.plan import Plan
from drt_base.errors import InputError
from network.roads import RoadNetwork

_MOST_PREPARED = 3000  # Of more listed stops, each is added when first used, as addresses are.
_MOST_DELAY_MINUTES = 24 * 60
_DRAWN_LEGS = 20_000


class Dispatcher:
    """Runs a day: answers each request at once, and keeps its promises. Threads may share one.

    Its clock starts at 00:00 and moves only by `advance`. Vehicles are taken to keep to the plan
    unless it is told otherwise. Faulty input raises `InputError`, and changes nothing.

    Args:
        roads: From `load_roads`.
        fleet: A file or a DataFrame.
        stops: Likewise. Needed if requests or depots name stops.
        rules: By default, `Rules()`.
        costs: By default, `Costs()`.
        policy: By default, `Policy()`.
        objective: As for `solve`.
        reoptimise: The search that `improve` uses: `"default"`, `"granular-tabu"` or `"none"`.
        columns: Your own headers in the fleet and the stops, as for `build_problem`.
        date: The service day. By default the fleet's own, or else today.
        timezone: By default that of the roads.
        seed: For the random numbers.
        threads: For travel times. By default, one for each core.
    """

    def __init__(
        self,
        roads: RoadNetwork,
        *,
        fleet: Source,
        stops: Source | None = None,
        rules: Rules | None = None,
        costs: Costs | None = None,
        policy: Policy | None = None,
        objective: Objective | None = None,
        reoptimise: Reoptimise = "default",
        columns: Mapping[str, str] | None = None,
        date: dt.date | str | None = None,
        timezone: str | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        require_a(RoadNetwork, "roads", roads)
        require_a(Rules, "rules", rules, optional=True)
        require_a(Costs, "costs", costs, optional=True)
        require_a(Policy, "policy", policy, optional=True)
        require_limits(None, None, seed=seed)
        reoptimisation.iterations_of(reoptimise, None)
        rules, costs = rules or Rules(), (costs or Costs()).under(objective or "balanced")
        self._inputs = inputs = read_inputs(
            roads, rules, requests=None, fleet=fleet, stops=stops,
            columns=columns, date=date, timezone=timezone,
        )  # fmt: skip
        if len(inputs.registry.listed) <= _MOST_PREPARED:
            inputs.registry.numbers(inputs.registry.listed.values())
        outline = problem_without_matrix(roads, inputs, rules, costs, threads)
        self._live = LiveDay(outline, LiveMatrix(outline, threads), policy or Policy(), reoptimise)
        self._threads = threads
        self._random, self._lock = np.random.default_rng(int(seed)), threading.RLock()
        self._line = lru_cache(_DRAWN_LEGS)(self._find_line)
        warm_up(self._live)

    @property
    def now(self) -> str:
        """The clock."""
        return clock(self._live.now)

    @property
    def date(self) -> dt.date:
        """The service day."""
        return self._inputs.day.date

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or left out in reading the inputs, as sentences."""
        return self._live.problem.notes

    def advance(self, to: str) -> None:
        """Move the clock on to a time such as `"08:30"`, and the vehicles with it."""
        with self._lock:
            seconds = on_service_day(parse_clock_argument("The time", to), self._inputs.day_start)
            if seconds < self._live.now:
                raise TooLateError(f"It is {self.now} already. The clock cannot go back to {to}.")
            movement.advance(self._live, seconds)

    def book(self, request: Mapping[str, Any]) -> Answer:
        """Accept or reject a request, given by the columns of a requests table.

        Sending the same trip again under its `request_id` changes nothing. It gets its first answer
        again, or its present one if it has since been withdrawn or flagged.

        Raises:
            InputError: If the request is faulty, or its id is that of another trip.
        """
        table = booking_table(request)
        columns = {str(key): text for key, value in request.items() if (text := as_text(value))}
        with self._lock:
            if (number := self._live.numbers.get(table.cells("request_id")[0])) is not None:
                return answer_again(self._live, self._inputs, number, columns)
            answer = self._admit(read_booking_input(table, self._inputs, self._live.problem.rules))
            self._live.bookings[-1].columns = columns
            return answer

    def look_up(self, request_id: str) -> Answer:
        """Where a request stands now."""
        with self._lock:
            return self._live.answer(self._live.number_of(request_id))

    def cancel(self, request_id: str) -> Answer:
        """Cancel a request that has not been picked up."""
        with self._lock:
            incidents.withdraw(self._live, self._live.number_of(request_id), "cancelled")
            return self.look_up(request_id)

    def no_show(self, request_id: str, *, vehicle_id: str | None = None) -> Answer:
        """Report that a rider was not there. Do so before the planned drop-off.

        A report from the driver of `vehicle_id` is refused if another vehicle has the request.
        """
        with self._lock:
            if vehicle_id is not None:
                self._live.vehicle_number(vehicle_id)
                if (own := self.look_up(request_id).vehicle_id) not in (as_text(vehicle_id), None):
                    raise TooLateError(f"Request {request_id} is with vehicle {own}.")
            incidents.withdraw(self._live, self._live.number_of(request_id), "no-show")
            return self.look_up(request_id)

    def delay(self, vehicle_id: str, *, minutes: float) -> list[Answer]:
        """Report that a vehicle stands for so long from now. Returns what `flagged` then does."""
        if not 0 <= minutes <= _MOST_DELAY_MINUTES:
            raise InputError(
                f"minutes is {minutes}. Give a number from 0 to {_MOST_DELAY_MINUTES}."
            )
        with self._lock:
            incidents.delay(self._live, self._live.vehicle_number(vehicle_id), round(60 * minutes))
            return self.flagged()

    def break_down(self, vehicle_id: str) -> list[Answer]:
        """Take a vehicle out of service where it is. Returns what `flagged` then does."""
        with self._lock:
            breakdowns.break_down(self._live, self._live.vehicle_number(vehicle_id), self._stops_at)
            return self.flagged()

    def flagged(self) -> list[Answer]:
        """The riders who have yet to arrive, and whose promise may not be kept."""
        with self._lock:
            return [
                self._live.answer(number)
                for number, one in enumerate(self._live.bookings)
                if one.flag and one.status == "accepted" and one.dropped_off is None
            ]

    def improve(self, *, iterations: int | None = None) -> bool:
        """Search once for a better plan, and return whether one was found.

        Other threads can use the dispatcher meanwhile.
        """
        require_limits(None, iterations)
        return reoptimisation.improve(self._live, iterations, self._random, self._lock)

    def next_stops(self, vehicle_id: str) -> list[dict[str, Any]]:
        """A driver's visits to come, with their times and the requests that get off and on."""
        with self._lock:
            return views.ahead(self._live, self._live.vehicle_number(vehicle_id)).calls

    def geojson(self) -> dict[str, Any]:
        """Where each vehicle is, the rest of its route along the roads, and its visits."""
        return self._drawing()()

    def finish(self) -> Plan:
        """Run the clock on until every vehicle is home, and return the day as it was driven."""
        with self._lock:
            movement.finish(self._live)
            return Plan(driven_timetable.timetable(self._live, self._threads))

    def __repr__(self) -> str:
        accepted = sum(one.status == "accepted" for one in self._live.bookings)
        return f"<Dispatcher at {self.now}: {accepted:,} of {len(self._live.bookings):,} accepted>"

    def _admit(self, call: BookingInput) -> Answer:
        """Enter a new request as the last booking."""
        live = self._live
        wish = call.request
        if isinstance(wish, SetAside):
            return admission.turn_away(live, wish)
        self._add_new_stops()
        if wish.max_ride_seconds == math.inf:  # Only then is a road search worth the wait.
            (wish,) = with_direct_drives(live.matrix.router, [wish], live.problem.rules, 1)
        booked_at = min(live.now, wish.booked_at or math.inf) or None
        return admission.book(live, replace(wish, booked_at=booked_at), call.notes)

    def _drawing(self) -> Callable[[], dict[str, Any]]:
        """Copy the plan. Drawing it takes road searches, for which nobody else need wait."""
        with self._lock:
            vehicles = [views.ahead(self._live, one) for one in range(len(self._live.runs))]
        return lambda: views.geojson(vehicles, self._line)

    def _stops_at(self, places: Sequence[Place]) -> list[int]:
        numbers = self._inputs.registry.numbers(places)
        self._add_new_stops()
        return numbers

    def _add_new_stops(self) -> None:
        book, atlas = self._inputs.registry, self._live.matrix
        try:
            if len(book) > len(atlas):
                self._live.add_stops(*book.snapped(len(atlas)))
        finally:
            book.keep_first(len(atlas))  # Stops that were refused must not burden later requests.

    def _find_line(self, origin: int, destination: int, hour: int) -> list[list[float]]:
        router = self._live.matrix.router
        return list(
            router.geometry(router.path(origin, destination, 3600 * hour)).round(6).tolist()
        )
