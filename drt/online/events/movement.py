"""Moving the vehicles along their routes as the clock runs."""

from dataclasses import replace

import numpy as np

from drt.engine.activities import Kind, dropoff_of
from drt.online.events.diversion import redirect
from drt.online.events.rebalancing import rebalancing_stop
from drt.online.events.recovery import repair_route, start_routes_now
from drt.online.events.turns import keep_in_turn
from drt.online.state.live_day import LiveDay
from drt_base.progress import progress_bar


def advance(live: LiveDay, now: float) -> None:
    """Move the clock to `now`, handling each vehicle's events on the way in order of time."""
    keep_in_turn(live)
    while live.next_event_times[vehicle := int(live.next_event_times.argmin())] <= now:
        live.now = max(live.now, float(live.next_event_times[vehicle]))
        _handle_event(live, vehicle)
        keep_in_turn(live)
    live.now = now
    start_routes_now(live)
    keep_in_turn(live)


def finish(live: LiveDay) -> None:
    """Run the clock on until every vehicle is home."""
    riders = len(live.vehicle_of)
    with progress_bar("Driving the last riders", riders) as report:
        while (time := float(live.next_event_times.min())) < np.inf:
            advance(live, time)
            report(riders - len(live.vehicle_of))


def _handle_event(live: LiveDay, vehicle: int) -> None:
    """Let a vehicle serve its stop, leave, arrive, turn out to be late, or be diverted."""
    state = live.vehicle_states[vehicle]
    itinerary = live.routes.itinerary(vehicle)
    stop = live.next_stop(vehicle)
    if not state.drive and state.just_arrived and stop == state.stop:
        # The itinerary begins with a step for each rider who was on board before this visit.
        steps_done = len(state.on_board)
        steps_done += _serve(live, vehicle)
        itinerary = itinerary[steps_done:]
    elif not state.drive:
        if stop is None:
            stop = _idle_destination(live, vehicle)
        if stop is not None:
            live.set_off(vehicle, live.simulator.start_drive(state.stop, stop, live.now))
    elif state.drive.arrival <= live.now:
        state.arrive()
    elif state.drive.expected_arrival <= live.now:
        state.drive = replace(state.drive, expected_arrival=state.drive.arrival)
    elif stop is not None:
        redirect(live, vehicle, stop)
    repair_route(live, vehicle, itinerary)


def _serve(live: LiveDay, vehicle: int) -> int:
    """Make a vehicle's next visit. Return how many activities that was."""
    slots = live.schedules[vehicle].slots
    visit = slots[: 1 + slots["joined"][1:].argmin()]
    alighting = visit["request"][visit["kind"] == Kind.DROPOFF.value].tolist()
    boarding = visit["request"][visit["kind"] == Kind.PICKUP.value].tolist()
    live.end_pause(vehicle, live.now, serves_next=True)
    live.vehicle_states[vehicle].serve(live.now, float(visit[-1]["dwell"]), alighting, boarding)
    for number in alighting:
        live.bookings[number].dropped_off = live.now
        live.unsaved_bookings.add(number)
        del live.vehicle_of[number]
    for number in boarding:
        booking = live.bookings[number]
        dropoff = live.routes.data.activities[dropoff_of(number)]
        booking.vehicle = vehicle
        booking.picked_up = live.now
        booking.deadline = float(min(dropoff["closes"], live.now + dropoff["max_span"]))
        live.apply_promise(number, vehicle)
    return len(visit)


def _idle_destination(live: LiveDay, vehicle: int) -> int | None:
    """Where a vehicle without riders goes. None if it first waits where it is."""
    state = live.vehicle_states[vehicle]
    if live.policy.rebalance and not state.rebalancing_tried:
        state.rebalancing_tried = True
        return rebalancing_stop(live, vehicle)
    return live.problem.vehicles[vehicle].end
