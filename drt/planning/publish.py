"""Turning a solver's routes into a timetable."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from drt.engine.day import whole_seconds
from drt.engine.orders import are_well_formed
from drt.engine.packing import pack
from drt.engine.routes import EMPTY, Order, order_of, requests_in
from drt.model.problem import Problem
from drt.model.timetable import Leg, Route, Timetable, Visit, curves_of, to_shape
from drt.planning.arcs import with_shorter_arcs
from drt.planning.legs import direct_seconds, leg_of, street_shapes
from drt.planning.reasons.explain import explain
from drt.planning.repair import fill, repaired
from drt.planning.retiming import Retimer, TimedRoute
from drt_base.threads import run_in_threads


def publish(
    problem: Problem,
    orders: list[Order],
    threads: int | None,
    *,
    fills: bool = True,
    shorter_arcs: bool = True,
) -> Timetable:
    """Time the routes on the roads, repair and fill them, choose arcs and explain what is left."""
    if len(orders) > len(problem.vehicles) or not are_well_formed(orders, len(problem.requests)):
        raise RuntimeError("drt-planner made routes that are not well formed; please report this.")
    day, router = pack(problem, margin=False), problem.graph.router
    retimer = Retimer(day, router)

    def time(vehicle: int) -> TimedRoute | None:
        return repaired(retimer, vehicle, orders[vehicle])

    def finish(vehicle: int) -> Route:
        route = with_shorter_arcs(retimer, timed[vehicle]) if shorter_arcs else timed[vehicle]
        return _route(problem, route)

    found = run_in_threads("Timing the routes", lambda: time, range(len(orders)), threads)
    timed = {route.vehicle: route for route in found if route}
    fill(retimer, timed, np.arange(day.requests) if fills else requests_in(orders))
    routes = run_in_threads("Choosing the roads", lambda: finish, sorted(timed), threads)
    timetable = Timetable(
        stops=problem.stops,
        requests=problem.requests,
        vehicles=problem.vehicles,
        rules=problem.rules,
        costs=problem.costs,
        routes=tuple(routes),
        unserved={},
        curves=curves_of(router.roads.traffic.profiles, routes) if router else {},
        streets=street_shapes(router) if router else (),
        notes=problem.notes,
        set_aside=problem.set_aside,
        day=problem.day,
        minute=problem.minute,
        sources=problem.sources,
        road_graph=router.packed if router else "",
    )
    unserved = [number for number in range(day.requests) if number not in timetable.rides]
    direct = _direct_seconds(problem, timetable)
    final = [order_of(timed[one].slots) if one in timed else EMPTY for one in range(len(orders))]
    reasons = explain(problem, retimer, final, unserved, threads)
    return replace(timetable, unserved=reasons, direct_seconds=direct)


def _route(problem: Problem, timed: TimedRoute) -> Route:
    slots, router = timed.slots, problem.graph.router
    visits: list[Visit] = []
    legs = []
    for first, end in pairwise([*np.flatnonzero(slots["joined"] == 0).tolist(), len(slots)]):
        stop, start = int(slots["stop"][first]), float(slots["earliest"][first])
        arrival = start
        if visits and router:
            legs.append(leg_of(router, timed.paths[first], shortest=first in timed.shortest))
            arrival = visits[-1].departure + float(whole_seconds(timed.paths[first].seconds))
        elif visits:
            legs.append(_straight_leg(problem, visits[-1], stop))
            arrival = visits[-1].departure + legs[-1].seconds[0]
        start = float(arrival) if end == len(slots) else start
        events = slots["event"][first:end].tolist() if visits and end < len(slots) else []
        visit = Visit(
            stop=stop,
            arrival=float(arrival),
            start=start,
            departure=start + float(slots["dwell"][end - 1]),
            alighting=tuple(event // 2 for event in events if event % 2),
            boarding=tuple(event // 2 for event in events if not event % 2),
        )
        visits.append(visit)
    return Route(vehicle=timed.vehicle, visits=tuple(visits), legs=tuple(legs))


def _straight_leg(problem: Problem, start: Visit, end: int) -> Leg:
    matrix, trip = problem.graph.matrix, [*map(np.array, (start.stop, end, start.departure))]
    seconds, metres = (float(matrix.at(one, *trip)) for one in (matrix.seconds, matrix.metres))
    points = [(problem.stops[stop].lon, problem.stops[stop].lat) for stop in (start.stop, end)]
    distances = problem.graph.given_distances
    return Leg(
        metres=metres,
        seconds=(seconds,),
        shape=to_shape(np.array(points)),
        given_distance=None if distances is None else float(distances[start.stop, end]),
    )


def _direct_seconds(problem: Problem, timetable: Timetable) -> dict[int, float]:
    if problem.router and problem.router.has_closures:  # The matrix includes waits for those.
        rides = timetable.rides.items()
        pickups = {number: (problem.requests[number], ride.pickup) for number, ride in rides}
        return direct_seconds(problem.router, pickups)
    matrix, served = problem.graph.matrix, sorted(timetable.rides)
    requests = [problem.requests[number] for number in served]
    seconds = matrix.at(
        matrix.seconds,
        np.array([request.origin for request in requests], np.int64),
        np.array([request.destination for request in requests], np.int64),
        np.array([timetable.rides[number].pickup for number in served]),
    )
    return dict(zip(served, seconds.round(1).tolist(), strict=True))
