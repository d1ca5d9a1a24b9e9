"""`drt.Dispatcher`: the public interface to a live day."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np

from drt.inputs.build import problem_without_matrix
from drt.inputs.cells.clocks import parse_clock_argument
from drt.inputs.cells.values import as_text
from drt.inputs.design import Feeds
from drt.inputs.formats.sources import Source
from drt.inputs.reading import read_inputs
from drt.inputs.times.service_day import on_service_day
from drt.model.options import require_a, require_limits
from drt.model.settings import Costs, Objective, Policy, Reoptimise, Rules
from drt.model.times import clock
from drt.online.dispatch import driven_timetable, views
from drt.online.dispatch.shared_day import SharedDay
from drt.online.dispatch.warmup import warm_up, warm_up_addresses
from drt.online.events import breakdowns, incidents, movement, reoptimisation
from drt.online.state.bookings import Answer, TooLateError
from drt.online.state.live_day import LiveDay
from drt.online.state.live_travel import LiveTravel
from drt.planning.plan import Plan
from drt_base.errors import InputError
from network.roads import RoadNetwork

_MOST_DELAY_MINUTES = 24 * 60


class Dispatcher:
    """Runs a day: answers each request at once, and keeps its promises. Threads may share one.

    Its clock starts at 00:00 and moves only by `advance`. Vehicles are taken to keep to the plan
    unless it is told otherwise. A call that raises `InputError` changes nothing.

    Args:
        roads: The result of `load_roads`.
        fleet: The table of vehicles, as a file or a DataFrame.
        stops: The table of stops, as a file or a DataFrame. Needed if requests or depots name any.
        places: Your own address book, as a file or a DataFrame with `name`, `lat` and `lon`. An
            address may be the name of one of its rows.
        service: Where and when rides are offered: a GTFS-Flex feed, or a layer of polygons with
            `zone_id`. A request outside it is not served.
        transit: The fixed lines, as the path of a GTFS feed or a list of those. The rules'
            `transit_role` says what they are used for.
        rules: The service rules, such as windows and ride limits. By default, `Rules()`.
        costs: The prices of vehicles, distance and time. By default, `Costs()`.
        policy: What the dispatcher promises and may do. By default, `Policy()`.
        objective: What to minimise, as for `solve`. By default, `"balanced"`.
        reoptimise: The search that `improve` uses: `"default"`, `"granular-tabu"` or `"none"`.
        columns: Your own headers in the fleet and the stops, as for `build_problem`.
        date: The service day, such as `"2026-03-02"`. By default the fleet's own, or else today.
        timezone: A name such as `"Europe/Lisbon"`. By default that of the roads.
        seed: For the random numbers of `improve`.
        threads: How many threads index stops and search roads. By default, one for each core.

    Raises:
        InputError: If a table or an option is faulty, or the stops' index does not fit in memory.
    """

    def __init__(
        self,
        roads: RoadNetwork,
        *,
        fleet: Source,
        stops: Source | None = None,
        places: Source | None = None,
        service: Source | None = None,
        transit: Feeds = None,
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
        reoptimisation.require_method(reoptimise)
        rules = rules or Rules()
        costs = (costs or Costs()).under(objective or "balanced")
        inputs = read_inputs(
            roads,
            rules,
            requests=None,
            fleet=fleet,
            stops=stops,
            places=places,
            service=service,
            transit=transit,
            columns=columns,
            date=date,
            timezone=timezone,
        )
        inputs.registry.numbers(inputs.registry.listed.values())
        problem = problem_without_matrix(roads, inputs, rules, costs, threads)
        live = LiveDay(problem, LiveTravel(problem, threads), policy or Policy(), reoptimise)
        self._day = SharedDay(live, inputs)
        self._threads = threads
        self._rng = np.random.default_rng(int(seed))
        warm_up(live)
        warm_up_addresses(live)

    @property
    def now(self) -> str:
        """The time on the dispatcher's clock, as `HH:MM:SS`."""
        return clock(self._day.live.now)

    @property
    def date(self) -> dt.date:
        """The service day."""
        return self._day.inputs.day.date

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or left out in reading the inputs, as sentences."""
        return self._day.live.problem.notes

    def advance(self, to: str) -> None:
        """Move the clock on, and the vehicles along their routes with it.

        Args:
            to: A time of day, such as `"08:30"`.

        Raises:
            InputError: If `to` is not a time, or is earlier than `now`.
        """
        day = self._day
        with day.lock:
            seconds = on_service_day(parse_clock_argument("The time", to), day.inputs.day_start)
            if seconds < day.live.now:
                raise TooLateError(f"It is {self.now} already. The clock cannot go back to {to}.")
            movement.advance(day.live, seconds)

    def book(self, request: Mapping[str, Any]) -> Answer:
        """Accept or reject a request.

        Sending the same trip again under its `request_id` changes nothing. It gets its first answer
        again, or its present one if it has since been withdrawn or flagged.

        Args:
            request: One row of a requests table, as values by column name. With a `return_at`, the
                way back is booked as `<id>-return`, and both are accepted or both are rejected.

        Returns:
            The promised times and stops, and the vehicle; or the reason for rejection.

        Raises:
            InputError: If the request is faulty, or its id is that of another trip.
        """
        return self._day.book(request)

    def quote(self, request: Mapping[str, Any]) -> Answer:
        """Return the answer that `book` would give now. Nothing is booked, held or changed.

        Args:
            request: As for `book`. If it has no `request_id`, the answer's is blank.

        Raises:
            InputError: If `book` would.
        """
        return self._day.quote(request)

    def look_up(self, request_id: str) -> Answer:
        """Return a request's promise with its present status, vehicle and times.

        Args:
            request_id: The id that it was booked under.

        Raises:
            InputError: If no request has that id.
        """
        live = self._day.live
        with self._day.lock:
            return live.answer(live.booking_of(request_id))

    def cancel(self, request_id: str) -> Answer:
        """Cancel a request, and return its new answer. One already off the plan stays as it is.

        Args:
            request_id: The id that it was booked under.

        Raises:
            InputError: If no request has that id, or its rider has been picked up.
        """
        live = self._day.live
        with self._day.lock:
            incidents.cancel(live, live.booking_of(request_id))
            return self.look_up(request_id)

    def no_show(self, request_id: str, *, vehicle_id: str | None = None) -> Answer:
        """Report that a rider was not at the pickup, and return the request's new answer.

        Args:
            request_id: The id that it was booked under.
            vehicle_id: The vehicle whose driver reports it, to be checked against the plan.

        Raises:
            InputError: If an id is unknown, the request was rejected, another vehicle has it, or
                the clock has passed its planned drop-off.
        """
        live = self._day.live
        with self._day.lock:
            if vehicle_id is not None:
                live.vehicle_number(vehicle_id)  # Raises if the id is unknown.
                planned = self.look_up(request_id).vehicle_id
                if planned not in (as_text(vehicle_id), None):
                    raise TooLateError(f"Request {request_id} is with vehicle {planned}.")
            incidents.no_show(live, live.booking_of(request_id))
            return self.look_up(request_id)

    def delay(self, vehicle_id: str, *, minutes: float) -> list[Answer]:
        """Report that a vehicle is held up. Other vehicles take over riders if that keeps promises.

        Args:
            vehicle_id: Its id in the fleet.
            minutes: How long it stands still from now, from 0 to 1,440.

        Returns:
            All riders whose promise is now at risk, as `flagged` gives them.

        Raises:
            InputError: If the vehicle is unknown or has broken down, or `minutes` is out of range.
        """
        if not 0 <= minutes <= _MOST_DELAY_MINUTES:
            raise InputError(
                f"minutes is {minutes}. Give a number from 0 to {_MOST_DELAY_MINUTES}."
            )
        live = self._day.live
        with self._day.lock:
            incidents.delay(live, live.vehicle_number(vehicle_id), round(60 * minutes))
            return self.flagged()

    def break_down(self, vehicle_id: str) -> list[Answer]:
        """Take a vehicle out of service where it is. Others fetch its riders and take its bookings.

        Args:
            vehicle_id: Its id in the fleet.

        Returns:
            All riders whose promise is now at risk, as `flagged` gives them.

        Raises:
            InputError: If no vehicle has that id.
        """
        live = self._day.live
        with self._day.lock:
            breakdowns.break_down(live, live.vehicle_number(vehicle_id), self._day.stops_at)
            return self.flagged()

    def flagged(self) -> list[Answer]:
        """Return the answers of the riders yet to arrive whose promise may not be kept."""
        live = self._day.live
        with self._day.lock:
            return [
                live.answer(booking)
                for booking in live.bookings
                if booking.flag and booking.status == "accepted" and booking.dropped_off is None
            ]

    def improve(self, *, iterations: int | None = None) -> bool:
        """Search once for a better plan that keeps every promise, and return whether one was found.

        Other threads can use the dispatcher meanwhile.

        Args:
            iterations: The length of the search: by default 500, or 30 of `"granular-tabu"`.

        Raises:
            InputError: If `iterations` is not a whole number from 0 up.
        """
        require_limits(None, iterations)
        return reoptimisation.improve(self._day.live, iterations, self._rng, self._day.lock)

    def next_stops(self, vehicle_id: str) -> list[dict[str, Any]]:
        """List the visits that a vehicle has still to make, in order.

        Args:
            vehicle_id: Its id in the fleet.

        Returns:
            For each visit, the `stop_id`, `name`, `lat` and `lon` of its stop, its `start` as
            `HH:MM:SS`, and the requests in `alighting_ids` and `boarding_ids`. `leave_at` is when
            to set off for the first visit if the vehicle is standing, and is otherwise None.
            Its `kind` is `stop`, or `break` for the driver's break, and it is over at `departure`.
            A break has a `flag` once a delay has pushed it out of its window.

        Raises:
            InputError: If no vehicle has that id.
        """
        live = self._day.live
        with self._day.lock:
            return views.vehicle_view(live, live.vehicle_number(vehicle_id)).visits

    def geojson(self) -> dict[str, Any]:
        """Return the present plan as a GeoJSON feature collection.

        The `kind` of a feature is `vehicle` for a vehicle's position, `route` for the rest of its
        way along the roads, or `visit` or `break` for one of its `next_stops`.
        """
        return self._day.draw(self._day.vehicle_views())

    def finish(self) -> Plan:
        """Run the clock on until every vehicle is home, and return the day as it was driven."""
        with self._day.lock:
            movement.finish(self._day.live)
            return Plan(driven_timetable.timetable(self._day.live, self._threads))

    def __repr__(self) -> str:
        live = self._day.live
        accepted = sum(booking.status == "accepted" for booking in live.bookings)
        return f"<Dispatcher at {self.now}: {accepted:,} of {live.answered_count:,} accepted>"


def shared_day(dispatcher: Dispatcher) -> SharedDay:
    """The state behind a dispatcher, for the server. It is no part of the public interface."""
    return dispatcher._day
