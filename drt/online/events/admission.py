"""Answering a request: with a promise, or with the reason and the nearest time that fits."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from drt.engine.route_set import itineraries_of
from drt.model.entities import Request, SetAside
from drt.model.fleet import Vehicle
from drt.model.problem import hard_windows
from drt.model.times import Window, Windows, clock
from drt.online.events.offers import (
    DispatchRule,
    Offer,
    chosen_offer,
    declined_reason,
    offer_in,
    offer_of,
)
from drt.online.events.placements import Placement, place, placements
from drt.online.events.recovery import repair_route
from drt.online.events.reoptimisation import make_room
from drt.online.state.bookings import Answer, Booking, SetAsideBooking, walk_directions
from drt.online.state.drives import floor_second
from drt.online.state.live_day import LiveDay
from drt.online.state.trial import trial_copy
from drt.planning.reasons.alone import possible_alone
from drt.planning.reasons.explain import Explainer, fits, remedy
from drt.planning.retiming import Retimer


def book(
    live: LiveDay,
    request: Request,
    notes: tuple[str, ...] = (),
    *,
    may_divert: bool = True,
    rule: DispatchRule | None = None,
) -> Booking:
    """Put a new request on a route, at one pair of its stops, or reject it.

    Args:
        live: The day.
        request: It may have alternatives. The booking's request has none.
        notes: They go into its answer.
        may_divert: Whether a vehicle may be turned for it, if the policy allows that.
        rule: Chooses among the vehicles, or declines. By default the cheapest is taken.
    """
    options = request.options
    booking = record(live, options[0], notes)
    number = live.numbers[request.id]
    may_divert = may_divert and live.policy.divert
    found = placements(live, number, options, may_divert=may_divert, every_vehicle=rule is not None)
    if not found and len(options) > 1:
        live.replace_request(number, _nearest_possible(live, number, options))
    choice: int | None = 0
    if rule is not None and (offers := _offers(live, number, found)):
        choice = chosen_offer(live, rule, options[0], offers)
    if choice is None:
        live.replace_request(number, options[0])
        booking.first_answer = replace(booking.first_answer, reason=declined_reason(offers))
    elif found:
        place(live, number, found[choice])
        _accept(live, number, found[choice].route.vehicle)
    elif make_room(live, number):
        _accept(live, number, live.vehicle_of[number])
    else:
        booking.first_answer = rejection(live, number)
    return booking


def _offers(live: LiveDay, number: int, found: Sequence[Placement]) -> list[Offer]:
    """The offer of each placement. If there is none, that of moving others aside, if that works."""
    if found:
        return [offer_of(live, number, placement) for placement in found]
    trial = trial_copy(live)
    return [offer_in(live, number, trial)] if make_room(trial, number) else []


def _nearest_possible(live: LiveDay, number: int, options: Sequence[Request]) -> Request:
    """The first option of a booking that a vehicle could serve alone, or else the very first.

    Room is sought for that one, and a rejection explains that one.
    """
    for option in options:
        live.replace_request(number, option)
        if possible_alone(Retimer(live.routes.data, None), number):
            return option
    return options[0]


def record(live: LiveDay, request: Request, notes: tuple[str, ...]) -> Booking:
    """Add a new request to the day at its own stops, as rejected and still without a reason."""
    rejected = Answer(request_id=request.id, status="rejected", notes=notes)
    booking = Booking(request=request.options[0], first_answer=rejected, status="rejected")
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
    origin = live.problem.stops[booking.request.origin]
    destination = live.problem.stops[booking.request.destination]
    feeder = booking.request.transit and booking.request.transit.feeder
    booking.first_answer = replace(
        booking.first_answer,
        connection=str(feeder.connection) if feeder else None,
        pickup_earliest=clock(booking.pickup_window[0]),
        pickup_latest=clock(booking.pickup_window[1]),
        dropoff_latest=clock(booking.dropoff_window[1]) or None,
        origin_stop=origin.id if origin.listed else None,
        destination_stop=destination.id if destination.listed else None,
        walk=walk_directions(booking.request, live.problem.stops),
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
