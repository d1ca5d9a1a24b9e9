"""Cancellations, no-shows and delays."""

from drt.engine.itinerary import without
from drt.model.times import clock, duration
from drt.online.events.recovery import repair_route, retry_stranded
from drt.online.events.turns import keep_in_turn
from drt.online.state.bookings import Booking, SetAsideBooking, TooLateError
from drt.online.state.live_day import LiveDay


def cancel(live: LiveDay, booking: Booking | SetAsideBooking) -> None:
    """Cancel an accepted booking that has not been picked up. Any other status stays as it is."""
    if isinstance(booking, SetAsideBooking) or booking.status != "accepted":
        return
    if booking.picked_up is not None:
        message = f"Request {booking.request.id} was picked up at {clock(booking.picked_up)}."
        if booking.dropped_off is None:
            message += " If the rider was not there, report a no-show."
        raise TooLateError(message)
    booking.status = "cancelled"
    take_off_route(live, live.numbers[booking.request.id])


def no_show(live: LiveDay, booking: Booking | SetAsideBooking) -> None:
    """Record that a rider was not there. Reporting it again, or after a cancellation, does nothing.

    Vehicles are taken to keep to the plan, so the rider may already count as on board.
    """
    request_id = booking.request.id
    if isinstance(booking, SetAsideBooking) or booking.status == "rejected":
        raise TooLateError(f"Request {request_id} was rejected, so nobody was expected.")
    if booking.status != "accepted":
        return
    if booking.dropped_off is not None:
        raise TooLateError(f"Request {request_id} was dropped off at {clock(booking.dropped_off)}.")
    booking.status = "no-show"
    take_off_route(live, live.numbers[request_id])


def delay(live: LiveDay, vehicle: int, seconds: float) -> None:
    """Keep a vehicle standing until `seconds` from now. Delays that overlap do not add up."""
    state = live.vehicle_states[vehicle]
    vehicle_id = live.problem.vehicles[vehicle].id
    if state.broken_down:
        raise TooLateError(f"Vehicle {vehicle_id} has broken down, and has no route to be late on.")
    already_until = max(state.delayed_until, live.now)
    state.delayed_until = max(state.delayed_until, live.now + seconds)
    if state.drive:
        state.drive = state.drive.delayed(live.now, state.delayed_until - already_until)
    else:
        state.ready_at = max(state.ready_at, state.delayed_until)
    cause = f"Vehicle {vehicle_id} is held up for {duration(seconds)}"
    repair_route(live, vehicle, live.routes.itinerary(vehicle), cause)
    keep_in_turn(live)


def take_off_route(live: LiveDay, number: int) -> None:
    """Remove a withdrawn booking from the plan, and offer the room to stranded riders."""
    live.unsaved_bookings.add(number)
    live.stranded.pop(number, None)
    vehicle = live.vehicle_of.pop(number, None)
    if vehicle is None:
        return
    state = live.vehicle_states[vehicle]
    itinerary = live.routes.itinerary(vehicle)
    on_board = state.on_board
    state.on_board = [rider for rider in on_board if rider != number]
    # An address is a place to turn round, so a route can be slower without it. Then it stays.
    if live.try_route(vehicle, without(itinerary, [number])):
        state.on_board = on_board
        repair_route(live, vehicle, itinerary)
    else:
        live.commit(vehicle)
    retry_stranded(live)
