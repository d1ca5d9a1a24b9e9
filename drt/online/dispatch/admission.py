"""Answering a request: with a promise, or with the reason and the nearest time that fits."""

import math
from dataclasses import replace

from drt.engine.route_set import itineraries_of
from drt.model.entities import Request, SetAside
from drt.model.problem import hard_windows
from drt.model.times import Window, Windows, clock
from drt.online.dispatch.bookings import Answer, Booking
from drt.online.dispatch.diversion import best_diversion
from drt.online.dispatch.journeys import second_of
from drt.online.dispatch.live_day import LiveDay
from drt.online.dispatch.recovery import hold
from drt.online.dispatch.reoptimisation import make_room
from drt.planning.reasons.explain import Explainer, remedy
from drt.planning.retiming import Retimer


def book(live: LiveDay, request: Request, notes: tuple[str, ...] = ()) -> Answer:
    """Insert a new request at its cheapest place, or reject it."""
    rejected = Answer(request_id=request.id, status="rejected", notes=notes)
    booking = Booking(request=request, first=rejected, status="rejected")
    number = live.enter(booking)
    diversion = best_diversion(live, number) if live.policy.divert else None
    insertion = live.routes.cheapest_insertion(number)
    if diversion and diversion.added < insertion.added_cost:
        live.runs[diversion.vehicle].journey = diversion.journey
        live.runs[diversion.vehicle].looked = -1
        live.try_route(diversion.vehicle, live.routes.itinerary(diversion.vehicle))
        insertion = live.routes.cheapest_insertion(number, diversion.vehicle)
    if insertion.found:
        live.routes.apply(insertion)
        _promise(live, number, insertion.row)
    elif live.method == "default" and make_room(live, number):
        _promise(live, number, live.vehicle_of[number])
    else:
        booking.first = _rejection(live, number)
    return booking.first


def turn_away(live: LiveDay, row: SetAside) -> Answer:
    """Reject a request that has no stops. It is kept, so that its id keeps this answer."""
    answer = Answer(request_id=row.id, status="rejected", reason=row.reason)
    request = Request(
        id=row.id,
        origin=0,
        destination=0,
        extras=row.extras,
        passengers=row.persons,
        wanted_pickup=row.wanted,
    )
    live.enter(Booking(request=request, first=answer, status="rejected", placed=False))
    return answer


def _promise(live: LiveDay, number: int, vehicle: int) -> None:
    booking, terms, slots = live.bookings[number], live.problem, live.routes.schedule(vehicle).slots
    pickup, dropoff = slots["earliest"][slots["request"] == number].tolist()
    windows = hard_windows(booking.request, terms.stops, terms.rules)
    booking.status, booking.dropoff = "accepted", _around(dropoff, windows[1])
    opens, closes = _around(pickup, windows[0])
    # The pickup cannot be later than still leaves time for this ride.
    closes = min(closes, booking.dropoff[1] - (dropoff - pickup))
    minutes = live.policy.promise_minutes
    width = round(60 * (terms.rules.window_minutes if minutes is None else minutes))
    booking.pickup = _narrowed((max(opens, second_of(live.now)), closes), pickup, width)
    live.hold_to_promise(number, vehicle)
    live.recent.append(number)
    hold(live, vehicle, live.routes.itinerary(vehicle))
    booking.first = replace(
        booking.first,
        pickup_earliest=clock(booking.pickup[0]),
        pickup_latest=clock(booking.pickup[1]),
        dropoff_latest=clock(booking.dropoff[1]) or None,
    )
    booking.first = live.answer(number)


def _around(time: float, windows: Windows) -> Window:
    return min(windows, key=lambda window: max(window[0] - time, time - window[1]))


def _narrowed(window: Window, time: float, width: float) -> Window:
    """A part of a window with a time near its middle, on whole minutes where it can be."""
    opens = max(window[0], min(60 * round((time - width / 2) / 60), window[1] - width))
    closes = min(window[1], opens + width)
    return min(math.ceil(opens), second_of(time)), max(math.floor(closes), math.ceil(time - 1e-6))


def _rejection(live: LiveDay, number: int) -> Answer:
    data = live.routes.data
    request = live.requests[number]
    if all(run.broken for run in live.runs):
        return replace(live.bookings[number].first, reason="No vehicle is in service.")
    fleet = tuple(
        replace(one, start=stop, shift_start=time, shift_end=max(time, run.back_by))
        for one, run in zip(live.problem.vehicles, live.runs, strict=True)
        for stop, time in [run.anchor(live.now)]
    )
    problem = replace(live.problem, vehicles=fleet)
    itineraries = itineraries_of(live.routes.route_set)
    deadlines = data.activities["closes"]
    explainer = Explainer(problem, Retimer(data, None), itineraries, deadlines, live.matrix.seconds)
    reason, opening = explainer.reason(number)
    if (last := min(request.pickup_windows[-1][1], request.dropoff_windows[-1][1])) < live.now:
        reason = (
            f"Too late: it is {clock(live.now)}, past its {clock(last)}. {remedy(problem, opening)}"
        )
    nearest = clock(second_of(opening.pickup)) if opening else None
    return replace(live.bookings[number].first, reason=reason, nearest_pickup=nearest)
