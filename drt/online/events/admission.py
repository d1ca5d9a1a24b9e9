"""Answering a request: with a promise, or with the reason and the nearest time that fits."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from drt.engine.route_set import itineraries_of
from drt.model.entities import Request, SetAside, Vehicle
from drt.model.problem import hard_windows
from drt.model.times import Window, Windows, clock
from drt.online.events.diversion import apply_diversion, best_diversion
from drt.online.events.recovery import repair_route
from drt.online.events.reoptimisation import make_room
from drt.online.state.bookings import Answer, Booking, SetAsideBooking
from drt.online.state.drives import floor_second
from drt.online.state.live_day import LiveDay
from drt.planning.reasons.explain import Explainer, fits, remedy
from drt.planning.retiming import Retimer


def book(
    live: LiveDay, request: Request, notes: tuple[str, ...] = (), *, may_divert: bool = True
) -> Booking:
    """Insert a new request at its cheapest position, or reject it.

    `notes` go into its answer. No vehicle is turned for it unless `may_divert` is true.
    """
    booking = record(live, request, notes)
    number = live.numbers[request.id]
    diversion = best_diversion(live, number) if may_divert and live.policy.divert else None
    insertion = live.routes.cheapest_insertion(number)
    if diversion and diversion.added_cost < insertion.added_cost:
        apply_diversion(live, diversion)
        insertion = live.routes.cheapest_insertion(number, diversion.vehicle)
    if insertion.found:
        live.routes.apply(insertion)
        _accept(live, number, insertion.row)
    elif live.reoptimise == "default" and make_room(live, number):
        _accept(live, number, live.vehicle_of[number])
    else:
        booking.first_answer = rejection(live, number)
    return booking


def record(live: LiveDay, request: Request, notes: tuple[str, ...]) -> Booking:
    """Add a new request to the day, as rejected and still without a reason."""
    rejected = Answer(request_id=request.id, status="rejected", notes=notes)
    booking = Booking(request=request, first_answer=rejected, status="rejected")
    live.add_booking(booking)
    return booking


def set_aside(live: LiveDay, request: SetAside) -> SetAsideBooking:
    """Reject a request that has no stop within reach."""
    answer = Answer(request_id=request.id, status="rejected", reason=request.reason)
    # The database does not hold its coordinates. Leaving them out makes a restart change nothing.
    booking = SetAsideBooking(request=replace(request, ends=()), first_answer=answer)
    live.add_set_aside(booking)
    return booking


def _accept(live: LiveDay, number: int, vehicle: int) -> None:
    """Promise windows around the planned times of a request that is now on a vehicle's route."""
    booking = live.bookings[number]
    rules = live.problem.rules
    slots = live.routes.schedule(vehicle).slots
    pickup, dropoff = slots["earliest"][slots["request"] == number].tolist()
    pickup_windows, dropoff_windows = hard_windows(booking.request, live.problem.stops, rules)
    booking.status = "accepted"
    booking.dropoff_window = _nearest_window(dropoff, dropoff_windows)
    opens, closes = _nearest_window(pickup, pickup_windows)
    opens = max(opens, floor_second(live.now))
    # The latest pickup must still leave time for the ride as it is planned.
    closes = min(closes, booking.dropoff_window[1] - (dropoff - pickup))
    minutes = live.policy.promise_minutes
    width = round(60 * (rules.window_minutes if minutes is None else minutes))
    booking.pickup_window = _narrowed((opens, closes), pickup, width)
    live.apply_promise(number, vehicle)
    live.newly_accepted.append(number)
    repair_route(live, vehicle, live.routes.itinerary(vehicle))
    booking.first_answer = replace(
        booking.first_answer,
        pickup_earliest=clock(booking.pickup_window[0]),
        pickup_latest=clock(booking.pickup_window[1]),
        dropoff_latest=clock(booking.dropoff_window[1]) or None,
    )
    booking.first_answer = live.answer(booking)


def _nearest_window(time: float, windows: Windows) -> Window:
    return min(windows, key=lambda window: max(window[0] - time, time - window[1]))


def _narrowed(window: Window, time: float, width: float) -> Window:
    """At most `width` seconds of a window, centred on `time` and on whole minutes if possible."""
    opens = max(window[0], min(60 * round((time - width / 2) / 60), window[1] - width))
    closes = min(window[1], opens + width)
    earliest = min(math.ceil(opens), floor_second(time))
    latest = max(math.floor(closes), math.ceil(time - 1e-6))
    return earliest, latest


def rejection(live: LiveDay, number: int) -> Answer:
    """The answer to a request that fits nowhere: the reason, and the nearest pickup that fits."""
    answer = live.bookings[number].first_answer
    if all(state.broken_down for state in live.vehicle_states):
        return replace(answer, reason="No vehicle is in service.")
    data = live.routes.data
    problem = replace(live.problem, vehicles=cast("tuple[Vehicle, ...]", _FleetFromNow(live)))
    itineraries = itineraries_of(live.routes.route_set)
    deadlines = data.activities["closes"]
    explainer = Explainer(problem, Retimer(data, None), itineraries, deadlines, live.travel.seconds)
    reason, opening = explainer.reason(number)
    request = live.requests[number]
    if request.journey and fits(opening):
        return replace(answer, reason="It does not fit in turn with the rest of its journey.")
    last = min(request.pickup_windows[-1][1], request.dropoff_windows[-1][1])
    if last < live.now:
        reason = (
            f"Too late: it is {clock(live.now)}, past its {clock(last)}. {remedy(problem, opening)}"
        )
    nearest = clock(floor_second(opening.pickup)) if opening else None
    return replace(answer, reason=reason, nearest_pickup=nearest)


class _FleetFromNow(Sequence[Vehicle]):
    """The fleet, with each shift starting where and when its vehicle is next free.

    A reason names only a few vehicles, so each is made when it is asked for.
    """

    def __init__(self, live: LiveDay) -> None:
        self._live = live

    def __len__(self) -> int:
        return len(self._live.vehicle_states)

    def __getitem__(self, number: int) -> Vehicle:  # type: ignore[override]
        state = self._live.vehicle_states[number]
        stop, time = state.next_free(self._live.now)
        listed = self._live.problem.vehicles[number]
        return replace(listed, start=stop, shift_start=time, shift_end=max(time, state.back_by))
