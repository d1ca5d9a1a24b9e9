"""Driving a finished plan in traffic that it was not made for."""

import math
from dataclasses import replace

import numpy as np

from drt.engine.travel import whole_seconds
from drt.inputs.places.messages import far_point_fault, moved_note, reason_for_moving
from drt.model.matrix_drives import MatrixDrives
from drt.model.options import require_a, require_delays, require_limits
from drt.model.timetable import Route, Timetable, curves_of, matrix_leg
from drt.planning.legs import direct_seconds, legs_of, street_shapes
from drt.planning.plan import Plan, timetable_of
from drt_base.errors import InputError, refuse
from network.roads import RoadNetwork
from network.search.paths import Router
from network.snapping.obstacles import Outcome, obstacles
from network.snapping.snap import Places, snap
from network.traffic.profiles import drive_along


def drive(plan: Plan, roads: RoadNetwork, *, delays: float = 0, seed: int = 0) -> Plan:
    """What happens when vehicles follow a plan in other traffic, and nobody plans again.

    Each keeps its visits and their order, and starts none before its planned time. The summary of
    the result gives the punctuality, and its `check` lists each promise that was broken.

    Args:
        plan: The plan to follow, from `solve` or `load_plan`.
        roads: The road network, with the traffic to drive in.
        delays: Makes each drive vary at random, with this standard deviation as a share of its
            time, from 0 to 1.
        seed: Seeds the random delays.

    Raises:
        InputError: If an option is faulty, or the roads do not reach the plan's stops.
    """
    require_a(Plan, "plan", plan)
    require_a(RoadNetwork, "roads", roads)
    return Plan(drive_timetable(timetable_of(plan), roads, delays, seed))


def drive_timetable(plan: Timetable, roads: RoadNetwork, delays: float, seed: int) -> Timetable:
    """Time a timetable's visits again in the traffic of `roads`. This does the work of `drive`."""
    require_delays(delays)
    require_limits(None, None, seed=seed)
    if plan.is_benchmark:
        raise InputError("A benchmark file has no roads to drive on. Use build_problem.")
    roads = roads.with_margin(0).on_day(plan.day.stated_date if plan.day else None)
    points = np.array([(stop.lon, stop.lat) for stop in plan.stops])
    places = snap(roads, points, kerb=np.array([stop.listed for stop in plan.stops]))
    moved = _moved_stops(plan, roads, places)
    router = Router(roads, places)
    random = np.random.default_rng(int(seed))
    routes = tuple(drive_route(route, router, delays, random) for route in plan.routes)

    snapped = zip(plan.stops, places.points.tolist(), strict=True)
    note = f"The plan was then driven as it stood, in the traffic of {roads.traffic_name}."
    if plan.matrix_drives:
        note += " So its drives now follow those roads, and not the matrix."
    if delays:
        note += f" Each drive varied at random, with a deviation of {delays:.0%}."
    driven = replace(
        plan,
        stops=tuple(replace(stop, road_point=tuple(point)) for stop, point in snapped),
        routes=routes,
        curves=curves_of(roads.traffic.profiles, routes),
        streets=street_shapes(router),
        road_graph=router.packed,
        matrix_drives=None,
        notes=(*plan.notes, note, *moved, *roads.traffic_notes),
        sources={**plan.sources, "actual traffic": roads.traffic_name},
        driven=True,
    )
    pickups = {rider: (plan.requests[rider], ride.pickup) for rider, ride in driven.rides.items()}
    return replace(driven, direct_seconds=direct_seconds(router, pickups))


def _moved_stops(plan: Timetable, roads: RoadNetwork, places: Places) -> list[str]:
    """A note on the stops that these roads serve elsewhere. Those far from them are refused."""
    faults = []
    moved = []
    for listed in (True, False):
        numbers = [number for number, stop in enumerate(plan.stops) if stop.listed == listed]
        points = np.array([(plan.stops[number].lon, plan.stops[number].lat) for number in numbers])
        found = obstacles(roads, points, plan.rules.max_snap_metres, listed=listed)
        for position, obstacle in found.items():
            stop = plan.stops[numbers[position]]
            if obstacle.outcome in (Outcome.OFF_ROAD, Outcome.ISOLATED):
                faults.append(f"Stop {stop.id} at {far_point_fault(points[position], obstacle)}")
            elif abs(places.snap_metres[numbers[position]] - stop.snap_metres) > 1:
                moved.append(f"{stop.id} {reason_for_moving(obstacle)}")
    refuse(faults)
    return [f"On these roads, {moved_note('stops', moved)}"] if moved else []


def delay_factor(deviation: float, random: np.random.Generator) -> float:
    """Draw what one drive's time is multiplied by: log-normal, with mean 1.

    Args:
        deviation: The factor's standard deviation. At 0, the factor is 1 and nothing is drawn.
        random: The generator to draw from.
    """
    sigma = math.sqrt(math.log1p(deviation**2))
    return float(random.lognormal(-(sigma**2) / 2, sigma)) if deviation else 1.0


def drive_route(
    route: Route, router: Router | MatrixDrives, delays: float, random: np.random.Generator
) -> Route:
    """The same visits, reached when the traffic allows, and started no sooner than planned."""
    visits = [route.visits[0]]
    legs = []
    for planned_leg, planned in zip(route.legs, route.visits[1:], strict=True):
        left_at = visits[-1].departure
        if isinstance(router, MatrixDrives):
            leg = matrix_leg(router, visits[-1].stop, planned.stop, left_at)
            seconds = leg.seconds[0]
        else:
            shortest = planned_leg.arc == "shortest"
            path = router.path(visits[-1].stop, planned.stop, left_at, shortest=shortest)
            (leg,) = legs_of(router, [path], [shortest])
            seconds = path.seconds
        if delays and leg.seconds:
            assert isinstance(router, Router)
            pieces = np.array(leg.seconds) * delay_factor(delays, random)
            ends = np.empty(len(pieces))
            drive_along(router.roads.traffic.profiles, np.array(leg.curves), pieces, left_at, ends)
            leg = replace(leg, seconds=tuple(pieces.tolist()))
            seconds = ends[-1] - left_at
        arrival = left_at + float(whole_seconds(seconds))
        is_last = len(visits) == len(route.legs)
        start = arrival if is_last else max(arrival, planned.start)
        departure = start + planned.departure - planned.start
        visits.append(replace(planned, arrival=arrival, start=start, departure=departure))
        legs.append(leg)
    return replace(route, visits=tuple(visits), legs=tuple(legs))
