"""Moving the vehicles along their routes as the clock runs."""

from dataclasses import replace

import numpy as np

from drt.engine.activities import Kind, dropoff_of
from drt.online.dispatch.diversion import redirect
from drt.online.dispatch.live_day import LiveDay
from drt.online.dispatch.rebalancing import better_place
from drt.online.dispatch.recovery import catch_up, hold


def advance(live: LiveDay, now: float) -> None:
    """Do, in order, all that falls due up to a time."""
    while live.due[vehicle := int(live.due.argmin())] <= now:
        live.now = max(live.now, float(live.due[vehicle]))
        _act(live, vehicle)
    live.now = now
    catch_up(live)


def finish(live: LiveDay) -> None:
    """Run until every vehicle is home."""
    while live.due.min() < np.inf:
        advance(live, float(live.due.min()))


def _act(live: LiveDay, vehicle: int) -> None:
    run, itinerary, stop = (
        live.runs[vehicle],
        live.routes.itinerary(vehicle),
        live.next_stop(vehicle),
    )
    if not run.journey and run.arrived and stop == run.stop:
        itinerary = itinerary[len(run.aboard) + _serve(live, vehicle) :]
    elif not run.journey:
        if (stop := _idle_destination(live, vehicle) if stop is None else stop) is not None:
            journey = live.driver.leave(run.stop, stop, live.now)
            run.leave(journey, live.problem.vehicles[vehicle].max_duty_seconds)
    elif run.journey.arrival <= live.now:
        run.arrive()
    elif run.journey.expected <= live.now:
        run.journey = replace(run.journey, expected=run.journey.arrival)
    elif stop is not None:
        redirect(live, vehicle, stop)
    hold(live, vehicle, itinerary)


def _serve(live: LiveDay, vehicle: int) -> int:
    """Make a vehicle's next visit. Return how many activities that was."""
    slots = live.schedules[vehicle].slots
    visit = slots[: 1 + slots["joined"][1:].argmin()]
    off = visit["request"][visit["kind"] == Kind.DROPOFF.value].tolist()
    on = visit["request"][visit["kind"] == Kind.PICKUP.value].tolist()
    live.runs[vehicle].serve(live.now, float(visit[-1]["dwell"]), off, on)
    for number in off:
        live.bookings[number].dropped_off = live.now
        live.changed[0].add(number)
        del live.vehicle_of[number]
    for number in on:
        booking, dropoff = live.bookings[number], live.routes.data.activities[dropoff_of(number)]
        booking.vehicle, booking.picked_up = vehicle, live.now
        booking.deadline = float(min(dropoff["closes"], live.now + dropoff["max_span"]))
        live.hold_to_promise(number, vehicle)
    return len(visit)


def _idle_destination(live: LiveDay, vehicle: int) -> int | None:
    """Where a vehicle without riders goes. None if it first waits where it is."""
    run = live.runs[vehicle]
    if live.policy.rebalance and not run.placed:
        run.placed = True
        return better_place(live, vehicle)
    return live.problem.vehicles[vehicle].end
