"""A day that has been run, as a timetable."""

from collections.abc import Sequence
from dataclasses import replace

from drt.inputs.build import with_direct_drives
from drt.model.entities import SetAside
from drt.model.timetable import Route, Timetable, curves_of
from drt.online.dispatch.live_day import LiveDay
from drt.planning.legs import direct_seconds, street_shapes

_FATES = {"cancelled": "Cancelled.", "no-show": "The rider did not show up."}


def timetable(live: LiveDay, threads: int | None, order: Sequence[int] | None = None) -> Timetable:
    """What was driven. The requests are listed by their numbers, or in some order of those."""
    terms, router = live.problem, live.driver.router
    order = range(len(live.bookings)) if order is None else order
    aside = [
        SetAside(
            id=one.request.id,
            position=row,
            reason=str(one.first.reason),
            persons=one.request.persons,
            wanted=one.request.wanted,
            extras=one.request.extras,
        )
        for row, one in enumerate(live.bookings)
        if not one.placed
    ]
    order = [number for number in order if live.bookings[number].placed]
    row_of = {number: row for row, number in enumerate(order)}
    bookings = [live.bookings[number] for number in order]
    routes = [_route(live, vehicle, row_of) for vehicle, run in enumerate(live.runs) if run.legs]
    served = {
        row: one
        for row, one in enumerate(bookings)
        if one.status == "accepted" and one.dropped_off is not None
    }
    pickups = {row: (one.request, one.picked_up or 0) for row, one in served.items()}

    requests = [one.request for one in bookings]
    unknown = [row for row, one in enumerate(requests) if not one.direct_metres]
    found = with_direct_drives(
        live.matrix.router, [requests[row] for row in unknown], terms.rules, threads
    )
    for row, request in zip(unknown, found, strict=True):
        requests[row] = request
    return Timetable(
        stops=tuple(terms.stops),
        requests=tuple(requests),
        vehicles=tuple(
            replace(one, end=run.stop) if run.broken else one
            for one, run in zip(terms.vehicles, live.runs, strict=True)
        ),
        rules=terms.rules,
        costs=terms.costs,
        routes=tuple(routes),
        unserved={
            row: _FATES.get(one.status) or one.first.reason or str(one.flag)
            for row, one in enumerate(bookings)
            if row not in served
        },
        direct_seconds=direct_seconds(router, pickups, threads),
        curves=curves_of(router.roads.traffic.profiles, routes),
        streets=street_shapes(router),
        notes=(*terms.notes, *live.incidents),
        set_aside=(*terms.set_aside, *aside),
        day=terms.day,
        sources=terms.sources,
        road_graph=router.packed,
        promises={row: one.pickup for row, one in enumerate(bookings) if one.status != "rejected"},
    )


def _route(live: LiveDay, vehicle: int, row_of: dict[int, int]) -> Route:
    def real(riders: tuple[int, ...]) -> tuple[int, ...]:
        """Less those who did not come after all, or who changed vehicles at a breakdown."""
        own = ((row_of[one], live.bookings[one]) for one in riders)
        return tuple(row for row, one in own if (one.status, one.vehicle) == ("accepted", vehicle))

    run = live.runs[vehicle]
    visits = (
        replace(one, alighting=real(one.alighting), boarding=real(one.boarding))
        for one in run.visits
    )
    return Route(vehicle=vehicle, visits=tuple(visits), legs=tuple(run.legs))
