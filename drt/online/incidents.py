"""What happens to a day besides bookings: cancellations, no-shows, delays and breakdowns."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from drt.engine.routes import EMPTY, without
from drt.model.times import clock, duration
from drt.online.bookings import Status, TooLateError
from drt.online.live import Live
from drt.online.recovery import flag, hold, rehome, retry_stranded
from network.sources.ways import Point


def withdraw(live: Live, number: int, status: Status) -> None:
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
        run, order = live.runs[vehicle], live.board.order(vehicle)
        aboard, run.aboard = run.aboard, [rider for rider in run.aboard if rider != number]
        # An address is a place to turn round, so a route can be slower without it. Then it stays.
        if live.lay(vehicle, without(order, np.array([number]))):
            run.aboard = aboard
            hold(live, vehicle, order)
        else:
            live.commit(vehicle)
        retry_stranded(live)


def delay(live: Live, vehicle: int, seconds: float) -> None:
    """Keep a vehicle standing until some seconds from now. A report that is repeated adds none."""
    run, name = live.runs[vehicle], live.terms.vehicles[vehicle].id
    if run.broken:
        raise TooLateError(f"Vehicle {name} has broken down, and has no route to be late on.")
    since, run.held_until = max(run.held_until, live.now), max(run.held_until, live.now + seconds)
    if run.journey:
        run.journey = run.journey.held_up(live.now, run.held_until - since)
    else:
        run.ready = max(run.ready, run.held_until)
    cause = f"Vehicle {name} is held up for {duration(seconds)}"
    hold(live, vehicle, live.board.order(vehicle), cause)


def break_down(live: Live, vehicle: int, stops_at: Callable[[list[Point]], list[int]]) -> None:
    """Take a vehicle out of service where it is. Others fetch its riders from there."""
    run, order = live.runs[vehicle], live.board.order(vehicle)
    if run.broken:
        return
    if run.journey:
        (stop,) = stops_at([tuple(run.journey.ahead(live.now)[0].round(6).tolist())])
        journey = live.driver.leave(run.stop, stop, run.journey.departure)
        run.journey = replace(journey, arrival=max(journey.arrival, live.now))
        run.arrive()
    elif run.out and not run.arrived:  # Its record must end with a visit that serves nobody.
        run.leave(live.driver.leave(run.stop, run.stop, run.anchor(live.now)[1]), math.inf)
        run.arrive()
    aboard, run.aboard, run.broken = run.aboard, [], True
    hold(live, vehicle, EMPTY)

    cause = f"Vehicle {live.terms.vehicles[vehicle].id} broke down at {clock(live.now)}"
    fetched = f"{cause}, and the rider waits there for another"
    for number in aboard:
        _set_down(live, number, run.stop, run.anchor(live.now)[1])
        booking = live.bookings[number]
        booking.flag = flag(fetched, booking.grace)
    rehome(live, aboard, fetched)
    rehome(live, set((order >> 2).tolist()) - set(aboard), cause)
    ids = ", ".join(live.requests[number].id for number in aboard)
    live.incidents.append(f"{cause}." + f" The rides of {ids} are listed from there." * bool(ids))


def _set_down(live: Live, number: int, stop: int, time: float) -> None:
    """Make a rider on board wait at a stop, still due at the same time."""
    booking = live.bookings[number]
    assert booking.deadline is not None
    booking.request = live.requests[number] = replace(
        booking.request, origin=stop, pickup_windows=((time // 1, math.inf),), wanted_pickup=None,
        direct_seconds=0, direct_metres=0,
    )  # fmt: skip
    due = booking.deadline - booking.grace
    booking.pickup, booking.dropoff = (time // 1, max(time, due)), (booking.dropoff[0], due)
    booking.vehicle = booking.picked_up = booking.deadline = None
    live.board.enter(number, booking.request)
