"""Taking a vehicle out of service, and finding others for its riders."""

import math
from collections.abc import Callable
from dataclasses import replace

from drt.engine.itinerary import EMPTY
from drt.model.times import clock
from drt.online.dispatch.journeys import Roadside, second_of
from drt.online.dispatch.live_day import LiveDay
from drt.online.dispatch.recovery import flag, hold, rehome
from network.sources.ways import Point

_ON_THE_STREET_METRES = 5  # A vehicle that is farther from every street cannot be met on one.

StopsAt = Callable[[list[Point]], list[int]]  # Puts points onto the roads, and numbers them.


def break_down(live: LiveDay, vehicle: int, stops_at: StopsAt) -> None:
    """Take a vehicle out of service where it is. Others take over its bookings.

    Its riders are fetched from the street where it stands, or from the quay once its ferry has
    docked. On a motorway or in a tunnel no vehicle may stop for them, so they are stranded.
    """
    run = live.runs[vehicle]
    if run.broken:
        return
    itinerary = live.routes.itinerary(vehicle)
    roadside = _end_drive(live, vehicle, stops_at)
    aboard = run.aboard
    run.aboard = []
    run.broken = True
    hold(live, vehicle, EMPTY)

    cause = f"Vehicle {live.problem.vehicles[vehicle].id} broke down at {clock(live.now)}"
    ids = ", ".join(live.requests[number].id for number in aboard)
    if roadside is Roadside.NO_STOPPING:
        _strand(live, aboard, cause)
        outcome = f" The riders of {ids} could not be fetched from there."
    else:
        _fetch(live, aboard, vehicle, cause, afloat=roadside is Roadside.FERRY)
        place = "the quay where its ferry docked" if roadside is Roadside.FERRY else "there"
        outcome = f" The rides of {ids} are listed from {place}."
    rehome(live, set(itinerary["request"].tolist()) - set(aboard), cause)
    live.incidents.append(f"{cause}.{outcome if aboard else ''}")


def _end_drive(live: LiveDay, vehicle: int, stops_at: StopsAt) -> Roadside:
    """End a vehicle's record with a visit that serves nobody. Return the kind of road it is on."""
    run = live.runs[vehicle]
    if not run.journey:
        if run.out and not run.arrived:
            run.leave(live.driver.leave(run.stop, run.stop, run.anchor(live.now)[1]), math.inf)
            run.arrive()
        return Roadside.STREET
    halt = run.journey.halt(live.now)
    (stop,) = stops_at([tuple(halt.point.round(6).tolist())])
    driven = live.driver.leave(run.stop, stop, run.journey.departure)
    run.journey = replace(driven, arrival=max(driven.arrival, halt.time))
    run.arrive()
    if live.problem.stops[stop].snap_metres > _ON_THE_STREET_METRES:
        return Roadside.NO_STOPPING  # Such as a quay that only a motorway leads to.
    return halt.roadside


def _fetch(live: LiveDay, aboard: list[int], vehicle: int, cause: str, *, afloat: bool) -> None:
    """Send other vehicles for the riders of one that has ended its last drive."""
    stop, time = live.runs[vehicle].anchor(live.now)
    if afloat:
        docking = clock(second_of(time))
        cause += f" on a ferry, and the rider waits for another at the far quay from {docking}"
    else:
        cause += ", and the rider waits there for another"
    for number in aboard:
        _set_down(live, number, stop, time)
        booking = live.bookings[number]
        booking.flag = flag(cause, booking.grace)
    rehome(live, aboard, cause)


def _set_down(live: LiveDay, number: int, stop: int, time: float) -> None:
    """Make a rider on board wait at a stop, still due at the same time."""
    booking = live.bookings[number]
    assert booking.deadline is not None
    booking.request = live.requests[number] = replace(
        booking.request, origin=stop, pickup_windows=((time // 1, math.inf),), wanted_pickup=None,
        direct_seconds=0, direct_metres=0,
    )  # fmt: skip
    due = booking.deadline - booking.grace
    booking.pickup = time // 1, max(time, due)
    booking.dropoff = booking.dropoff[0], due
    booking.vehicle = booking.picked_up = booking.deadline = None
    live.routes.add_request(number, booking.request)


def _strand(live: LiveDay, aboard: list[int], cause: str) -> None:
    """Flag riders for whom no vehicle may be sent, now or later."""
    for number in aboard:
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
        live.changed[0].add(number)
