"""The timetable of what the vehicles really drove on a live day."""

from collections.abc import Sequence
from dataclasses import replace

from drt.inputs.direct_drives import with_direct_drives
from drt.model.entities import Request
from drt.model.timetable import Route, Timetable, curves_of
from drt.online.state.bookings import Booking
from drt.online.state.live_day import LiveDay
from drt.planning.legs import direct_seconds, map_names, street_shapes
from drt.results.working_time import long_work_notes

_WITHDRAWAL_REASONS = {"cancelled": "Cancelled.", "no-show": "The rider did not show up."}


def timetable(live: LiveDay, threads: int | None, order: Sequence[int] | None = None) -> Timetable:
    """The timetable of a day that has been run to its end.

    Args:
        live: The day.
        threads: For the road searches of the direct rides.
        order: The booking numbers, in the order in which to list them. By default, ascending.
    """
    problem = live.problem
    router = live.simulator.router
    order = range(len(live.bookings)) if order is None else order
    row_of = {number: row for row, number in enumerate(order)}
    bookings = [live.bookings[number] for number in order]
    routes = [
        _route(live, vehicle, row_of)
        for vehicle, state in enumerate(live.vehicle_states)
        if state.legs
    ]
    served = {
        row: one
        for row, one in enumerate(bookings)
        if one.status == "accepted" and one.dropped_off is not None
    }
    pickups = {row: (one.request, one.picked_up or 0) for row, one in served.items()}
    flags = [state.log.flag for state in live.vehicle_states if state.log.flag]
    plan = Timetable(
        stops=tuple(problem.stops),
        requests=_requests_with_direct_drives(live, bookings, threads),
        vehicles=tuple(
            replace(one, end=state.stop) if state.broken_down else one
            for one, state in zip(problem.vehicles, live.vehicle_states, strict=True)
        ),
        rules=problem.rules,
        costs=problem.costs,
        routes=tuple(routes),
        unserved={row: _reason(one) for row, one in enumerate(bookings) if row not in served},
        direct_seconds=direct_seconds(router, pickups, threads),
        curves=curves_of(router.roads.traffic.profiles, routes),
        streets=street_shapes(router),
        map_names=map_names(router),
        notes=(*problem.notes, *live.breakdown_notes, *flags),
        set_aside=(*problem.set_aside, *(one.request for one in live.set_aside.values())),
        day=problem.day,
        sources=problem.sources,
        ignored_columns=problem.ignored_columns,
        service=problem.service,
        road_graph=router.packed,
        promises={
            row: one.pickup_window for row, one in enumerate(bookings) if one.status != "rejected"
        },
    )
    return replace(plan, notes=(*plan.notes, *long_work_notes(plan)))


def _reason(booking: Booking) -> str:
    """Why a booking was not served: it was withdrawn, rejected or stranded."""
    withdrawal = _WITHDRAWAL_REASONS.get(booking.status)
    return withdrawal or booking.first_answer.reason or str(booking.flag)


def _requests_with_direct_drives(
    live: LiveDay, bookings: Sequence[Booking], threads: int | None
) -> tuple[Request, ...]:
    """The bookings' requests, with the direct drives that were not needed to answer them."""
    requests = [one.request for one in bookings]
    unknown = [row for row, one in enumerate(requests) if not one.direct_metres]
    found = with_direct_drives(
        live.travel.router, [requests[row] for row in unknown], live.problem.rules, threads
    )
    for row, request in zip(unknown, found, strict=True):
        requests[row] = request
    return tuple(requests)


def _route(live: LiveDay, vehicle: int, row_of: dict[int, int]) -> Route:
    def carried(riders: tuple[int, ...]) -> tuple[int, ...]:
        """The rows of some riders, without no-shows and those who left at a breakdown."""
        own = ((row_of[one], live.bookings[one]) for one in riders)
        return tuple(row for row, one in own if (one.status, one.vehicle) == ("accepted", vehicle))

    state = live.vehicle_states[vehicle]
    visits = (
        replace(one, alighting=carried(one.alighting), boarding=carried(one.boarding))
        for one in state.visits
    )
    return Route(vehicle=vehicle, visits=tuple(visits), legs=tuple(state.legs))
