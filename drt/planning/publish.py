"""Turning a solver's routes into a timetable."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from drt.engine.activities import Kind
from drt.engine.itinerary import EMPTY, Itinerary, are_well_formed, requests_in
from drt.engine.packing import pack
from drt.engine.travel import whole_seconds
from drt.model.problem import Problem
from drt.model.timetable import Leg, Route, Timetable, Visit, curves_of, matrix_leg, to_shape
from drt.planning.arcs import with_shorter_arcs
from drt.planning.filling import fill, roughly_filled, with_room_for_turns
from drt.planning.legs import direct_seconds, legs_of, map_names, street_shapes
from drt.planning.reasons.explain import explain
from drt.planning.repair import repaired, take_off_stray_rides
from drt.planning.retiming import Retimer, TimedRoute
from drt.results.working_time import long_work_notes
from drt_base.arrays import Records
from drt_base.threads import run_in_threads


def publish(
    problem: Problem,
    itineraries: list[Itinerary],
    threads: int | None,
    *,
    fills: bool = True,
    shorter_arcs: bool = True,
) -> Timetable:
    """Time the routes on the roads, repair and fill them, choose arcs and explain what is left.

    Args:
        problem: The day, with all its prices set.
        itineraries: What a solver found for each vehicle.
        threads: How many to use; by default, one for each core.
        fills: Whether requests that the solver left out are inserted wherever they still fit. Those
            that repair takes off a route are always tried again.
        shorter_arcs: Whether legs may take the shortest path where that is cheaper.
    """
    too_many = len(itineraries) > len(problem.vehicles)
    if too_many or not are_well_formed(itineraries, len(problem.requests)):
        raise RuntimeError("drt-planner made routes that are not well formed; please report this.")
    itineraries = itineraries + [EMPTY] * (len(problem.vehicles) - len(itineraries))
    if fills:
        itineraries = roughly_filled(problem, itineraries)
    retimer = Retimer(with_room_for_turns(problem, pack(problem, margin=False)), problem.drives)

    def time(vehicle: int) -> TimedRoute | None:
        return repaired(retimer.for_this_thread(), vehicle, itineraries[vehicle])

    used = [vehicle for vehicle, itinerary in enumerate(itineraries) if len(itinerary)]
    found = run_in_threads("Timing the routes", lambda: time, used, threads)
    timed = {route.vehicle: route for route in found if route}
    take_off_stray_rides(retimer, timed)
    wanted = np.arange(len(problem.requests)) if fills else requests_in(itineraries)
    fill(problem, retimer, timed, wanted)
    return timetable_from(problem, retimer, timed, threads, filled=fills, shorter_arcs=shorter_arcs)


def timetable_from(
    problem: Problem,
    retimer: Retimer,
    timed: dict[int, TimedRoute],
    threads: int | None,
    *,
    filled: bool,
    shorter_arcs: bool = True,
) -> Timetable:
    """Choose the arcs of the `timed` routes, and explain each request that is on none.

    `filled` says that none of those requests fits anywhere. The rest is as for `publish`.
    """

    def finish(vehicle: int) -> Route:
        route = timed[vehicle]
        if shorter_arcs:
            route = with_shorter_arcs(retimer.for_this_thread(), route)
        return published_route(problem, route)

    routes = run_in_threads("Choosing the roads", lambda: finish, sorted(timed), threads)
    timetable = bare_timetable(problem, routes)
    unserved = [number for number in range(len(problem.requests)) if number not in timetable.rides]
    reasons = explain(problem, retimer, timed, unserved, threads, filled=filled)
    return finished_timetable(problem, timetable, reasons, threads)


def bare_timetable(problem: Problem, routes: Sequence[Route]) -> Timetable:
    """A problem with some routes: enough to check those, but without reasons, notes or a map."""
    router = problem.router
    return Timetable(
        stops=problem.stops,
        requests=problem.requests,
        vehicles=problem.vehicles,
        rules=problem.rules,
        costs=problem.costs,
        routes=tuple(routes),
        unserved={},
        curves=curves_of(router.roads.traffic.profiles, routes) if router else {},
        matrix_drives=problem.graph.matrix_drives,
        set_aside=problem.set_aside,
        day=problem.day,
        minute=problem.minute,
        sources=problem.sources,
        ignored_columns=problem.ignored_columns,
        service=problem.service,
    )


def finished_timetable(
    problem: Problem, bare: Timetable, reasons: dict[int, str], threads: int | None
) -> Timetable:
    """A `bare_timetable` with the `reasons` of its unserved requests, and all else it lacks."""
    router = problem.router
    return replace(
        bare,
        unserved=reasons,
        direct_seconds=_direct_seconds(problem, bare, threads),
        notes=(*problem.notes, *long_work_notes(bare)),
        streets=street_shapes(router) if router else (),
        map_names=map_names(router) if router else (),
        road_graph=router.packed if router else "",
    )


def published_route(problem: Problem, timed: TimedRoute) -> Route:
    """The visits and the legs of a timed route."""
    slots = timed.slots
    router = problem.graph.router
    kinds = slots["kind"].tolist()
    stops = slots["stop"].tolist()
    starts = slots["earliest"].tolist()
    dwells = slots["dwell"].tolist()
    steps = list(zip(slots["request"].tolist(), kinds, strict=True))
    # The end of a break is no visit of its own, and the duty ends where the driver clocks off.
    length = len(slots) - (kinds[-2] == Kind.CLOCK_OFF)
    bounds = pairwise([*np.flatnonzero(~slots["joined"][:length]).tolist(), length])
    spans = [(first, end) for first, end in bounds if kinds[first] != Kind.RESUME]
    if router:
        paths = [timed.paths[first] for first, _ in spans[1:]]
        legs = legs_of(router, paths, [first in timed.shortest for first, _ in spans[1:]])
        drives = whole_seconds(np.array([path.seconds for path in paths])).tolist()
    elif given := problem.graph.matrix_drives:
        legs = [
            matrix_leg(given, stops[first - 1], stops[first], starts[first - 1] + dwells[first - 1])
            for first, _ in spans[1:]
        ]
        drives = whole_seconds(np.array([leg.seconds[0] for leg in legs])).tolist()
    else:
        legs = [_benchmark_leg(problem, slots[first - 1], slots[first]) for first, _ in spans[1:]]
        drives = [leg.seconds[0] for leg in legs]
    visits: list[Visit] = []
    for first, end in spans:
        arrival = visits[-1].departure + drives[len(visits) - 1] if visits else starts[first]
        start = arrival if end == length else starts[first]
        is_break = kinds[first] == Kind.BREAK
        visit = Visit(
            stop=stops[first],
            arrival=arrival,
            start=start,
            departure=starts[end] if is_break else start + dwells[end - 1],
            alighting=tuple(rider for rider, kind in steps[first:end] if kind == Kind.DROPOFF),
            boarding=tuple(rider for rider, kind in steps[first:end] if kind == Kind.PICKUP),
            is_break=is_break,
        )
        visits.append(visit)
    return Route(vehicle=timed.vehicle, visits=tuple(visits), legs=tuple(legs))


def _benchmark_leg(problem: Problem, start: Records, end: Records) -> Leg:
    """The leg between two slots of a benchmark problem, as its matrix gives it."""
    matrix = problem.graph.matrix
    ends = int(start["stop"]), int(end["stop"])
    trip = [np.array(one) for one in (*ends, start["earliest"] + start["dwell"])]
    # A break may have split the drive.
    seconds = end["drive"] if matrix.static else matrix.at(matrix.seconds, *trip)
    is_pause = end["kind"] == Kind.BREAK and ends[0] == ends[1]
    points = [(problem.stops[stop].lon, problem.stops[stop].lat) for stop in ends]
    distances = problem.graph.given_distances
    return Leg(
        metres=0.0 if is_pause else float(matrix.at(matrix.metres, *trip)),
        seconds=(float(seconds),),
        shape=to_shape(np.array(points)),
        given_distance=None if distances is None else float(distances[ends]) * (not is_pause),
    )


def _direct_seconds(
    problem: Problem, timetable: Timetable, threads: int | None
) -> dict[int, float]:
    """The direct drive of each served request, at the time of its pickup."""
    rides = timetable.rides.items()
    pickups = {number: (problem.requests[number], ride.pickup) for number, ride in rides}
    if problem.router:
        return direct_seconds(problem.router, pickups, threads)
    if given := problem.graph.matrix_drives:
        path = given.with_margin(0).path
        return {
            number: round(path(request.origin, request.destination, time).seconds, 1)
            for number, (request, time) in pickups.items()
        }
    matrix = problem.graph.matrix
    served = sorted(timetable.rides)
    requests = [problem.requests[number] for number in served]
    seconds = matrix.at(
        matrix.seconds,
        np.array([request.origin for request in requests], np.int64),
        np.array([request.destination for request in requests], np.int64),
        np.array([timetable.rides[number].pickup for number in served]),
    )
    return dict(zip(served, seconds.round(1).tolist(), strict=True))
