"""What happens to a day besides bookings: cancellations, no-shows and delays."""

from drt.engine.itinerary import without
from drt.model.times import clock, duration
from drt.online.dispatch.bookings import Status, TooLateError
from drt.online.dispatch.live_day import LiveDay
from drt.online.dispatch.recovery import hold, retry_stranded


def withdraw(live: LiveDay, number: int, status: Status) -> None:
    """Take a request off the plan, as cancelled or as a no-show. Doing so twice does no harm.

    Vehicles are taken to keep to the plan, so a no-show can be reported for a rider "on board".
    """
    booking = live.bookings[number]
    if (booking.status, status) == ("rejected", "no-show"):
        raise TooLateError(f"Request {booking.request.id} was rejected, so nobody was expected.")
    if booking.status != "accepted":
        return
    done = booking.picked_up if status == "cancelled" else booking.dropped_off
    if done is not None:
        what = "picked up" if status == "cancelled" else "dropped off"
        remedy = " If the rider was not there, report a no-show." * (booking.dropped_off is None)
        raise TooLateError(f"Request {booking.request.id} was {what} at {clock(done)}.{remedy}")
    booking.status = status
    live.changed[0].add(number)
    live.stranded.pop(number, None)
    if (vehicle := live.vehicle_of.pop(number, None)) is not None:
        run, itinerary = live.runs[vehicle], live.routes.itinerary(vehicle)
        aboard, run.aboard = run.aboard, [rider for rider in run.aboard if rider != number]
        # An address is a place to turn round, so a route can be slower without it. Then it stays.
        if live.try_route(vehicle, without(itinerary, [number])):
            run.aboard = aboard
            hold(live, vehicle, itinerary)
        else:
            live.commit(vehicle)
        retry_stranded(live)


def delay(live: LiveDay, vehicle: int, seconds: float) -> None:
    """Keep a vehicle standing until some seconds from now. A report that is repeated adds none."""
    run, name = live.runs[vehicle], live.problem.vehicles[vehicle].id
    if run.broken:
        raise TooLateError(f"Vehicle {name} has broken down, and has no route to be late on.")
    since, run.held_until = max(run.held_until, live.now), max(run.held_until, live.now + seconds)
    if run.journey:
        run.journey = run.journey.held_up(live.now, run.held_until - since)
    else:
        run.ready = max(run.ready, run.held_until)
    cause = f"Vehicle {name} is held up for {duration(seconds)}"
    hold(live, vehicle, live.routes.itinerary(vehicle), cause)
