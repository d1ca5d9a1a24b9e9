"""Taking a vehicle out of service, and finding others for its riders."""

import math
from collections.abc import Callable
from dataclasses import replace

from drt.engine.itinerary import EMPTY
from drt.model.times import ALWAYS, clock
from drt.online.events.recovery import lateness_flag, reinsert, repair_route
from drt.online.events.turns import keep_in_turn
from drt.online.state.drives import Roadside, floor_second
from drt.online.state.live_day import LiveDay
from network.sources.ways import Point

_ON_THE_STREET_METRES = 5  # A vehicle that is farther from every street cannot be met on one.

StopsAt = Callable[[list[Point]], list[int]]  # Makes a stop at each point; gives the numbers.


def break_down(live: LiveDay, vehicle: int, stops_at: StopsAt) -> None:
    """Take a vehicle out of service where it is. Others take over its bookings.

    Its riders are fetched from the street where it stands, or from the quay once its ferry has
    docked. On a motorway or in a tunnel no vehicle may stop for them, so they are stranded.
    """
    state = live.vehicle_states[vehicle]
    if state.broken_down:
        return
    itinerary = live.routes.itinerary(vehicle)
    roadside = _end_drive(live, vehicle, stops_at)
    on_board = state.on_board
    state.on_board = []
    state.broken_down = True
    repair_route(live, vehicle, EMPTY)

    cause = f"Vehicle {live.problem.vehicles[vehicle].id} broke down at {clock(live.now)}"
    ids = ", ".join(live.requests[number].id for number in on_board)
    if roadside is Roadside.NO_STOPPING:
        _strand(live, on_board, cause)
        outcome = f" The riders of {ids} could not be fetched from there."
    else:
        _fetch(live, on_board, vehicle, cause, afloat=roadside is Roadside.FERRY)
        place = "the quay where its ferry docked" if roadside is Roadside.FERRY else "there"
        outcome = f" The rides of {ids} are listed from {place}."
    reinsert(live, set(itinerary["request"].tolist()) - set(on_board), cause)
    keep_in_turn(live)
    live.breakdown_notes.append(f"{cause}.{outcome}" if on_board else f"{cause}.")


def _end_drive(live: LiveDay, vehicle: int, stops_at: StopsAt) -> Roadside:
    """End a vehicle's record with a visit that serves nobody. Return the kind of road it is on."""
    state = live.vehicle_states[vehicle]
    if not state.drive:
        if state.on_duty and not state.just_arrived:
            # Its last visit served riders, so a drive of no length leads to one that does not.
            _, time = state.next_free(live.now)
            live.set_off(vehicle, live.simulator.start_drive(state.stop, state.stop, time))
            state.arrive()
        return Roadside.STREET
    site = state.drive.breakdown_site(live.now)
    (stop,) = stops_at([tuple(site.point.round(6).tolist())])
    driven = live.simulator.start_drive(state.stop, stop, state.drive.departure)
    state.set_drive(replace(driven, arrival=max(driven.arrival, site.time)))
    state.arrive()
    if live.problem.stops[stop].snap_metres > _ON_THE_STREET_METRES:
        return Roadside.NO_STOPPING  # Such as a quay that only a motorway leads to.
    return site.roadside


def _fetch(live: LiveDay, on_board: list[int], vehicle: int, cause: str, *, afloat: bool) -> None:
    """Send other vehicles for the riders of one that has ended its last drive."""
    stop, time = live.vehicle_states[vehicle].next_free(live.now)
    if afloat:
        docking = clock(floor_second(time))
        cause += f" on a ferry, and the rider waits for another at the far quay from {docking}"
    else:
        cause += ", and the rider waits there for another"
    for number in on_board:
        _set_down(live, number, stop, time)
        booking = live.bookings[number]
        booking.flag = lateness_flag(cause, booking.allowed_lateness)
    reinsert(live, on_board, cause)


def _set_down(live: LiveDay, number: int, stop: int, time: float) -> None:
    """Turn a rider on board into one who waits at `stop` from `time`, with the same deadline."""
    booking = live.bookings[number]
    assert booking.deadline is not None
    fleet_zones = {zone for vehicle in live.problem.vehicles for zone in vehicle.zones}
    booking.request = live.requests[number] = replace(
        booking.request,
        origin=stop,
        origin_walk=None,
        rider=replace(booking.request.rider, origin_address="", origin_match=""),
        pickup_windows=((time // 1, math.inf),),
        # The rides of a journey are in the order of their wanted times.
        wanted_pickup=booking.request.wanted if booking.request.journey else None,
        required_vehicle="",  # Any vehicle may fetch riders who have been left on the way.
        zones=tuple(sorted(fleet_zones)),
        turn=ALWAYS[0],  # It may be over. The later rides of the journey wait instead.
        direct_seconds=0,
        direct_metres=0,
    )
    due = booking.deadline - booking.allowed_lateness
    booking.pickup_window = time // 1, max(time, due)
    booking.dropoff_window = booking.dropoff_window[0], due
    booking.vehicle = booking.picked_up = booking.deadline = None
    live.routes.add_request(number, booking.request)


def _strand(live: LiveDay, on_board: list[int], cause: str) -> None:
    """Flag riders for whom no vehicle may be sent, now or later."""
    for number in on_board:
        booking = live.bookings[number]
        live.vehicle_of.pop(number, None)
        if booking.status != "accepted":  # A no-show can stay on a route as a place to turn.
            continue
        booking.vehicle = booking.picked_up = booking.deadline = None
        booking.reachable = False
        booking.flag = (
            f"{cause} where no other may stop for the rider, such as on a motorway or in a tunnel. "
            "Call the rider, and book a new ride from where they can be met."
        )
        live.stranded[number] = cause
        live.mark_changed(number)
