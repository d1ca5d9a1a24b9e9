"""The routes of an earlier plan, as far as they still hold.

Timing a route afresh could shift it by seconds, or choose other roads and breaks. So a route that
nothing has touched is published again as it was, once it has been driven on today's roads and has
passed today's rules.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drt.engine.itinerary import Itinerary
from drt.engine.route import route_from
from drt.engine.route_set import itineraries_of, load_routes
from drt.model.timetable import Leg, Route
from drt.planning.driving import drive_route
from drt.planning.keeping.matching import place_of
from drt.planning.keeping.promises import Promises, with_told_pickups
from drt.planning.publish import bare_timetable
from drt.planning.repair import repaired
from drt.planning.retiming import Retimer, TimedRoute
from drt.planning.warm_start import earlier_itineraries
from drt.results.checker import findings
from drt_base.progress import progress_bar

_NEW_RIDE = {"origin", "destination", "journey"}  # After these edits a ride is placed afresh.


class StandingRoute(NamedTuple):
    """An earlier route that holds with every pickup at its earlier time.

    Attributes:
        published: Its visits and its legs, by today's numbers.
        timed: The same as slots, which have their times but neither breaks nor paths.
        is_untouched: Whether its riders, its vehicle and the rules are as they were.
        is_as_fast: Whether the traffic, too, brings it to each visit when it did.
    """

    published: Route
    timed: TimedRoute
    is_untouched: bool
    is_as_fast: bool


def standing_routes(promises: Promises, retimer: Retimer) -> dict[int, StandingRoute]:
    """The earlier routes that hold as they are, less any riders who have left them, by vehicle."""
    problem = promises.problem
    earlier = promises.earlier
    assert problem.drives
    riders = {
        old: new
        for old, new in promises.matches.requests.items()
        if new in promises.of and _NEW_RIDE.isdisjoint(promises.of[new].edits)
    }
    itineraries = earlier_itineraries(problem, earlier, riders, promises.matches.vehicles)
    stops = {place_of(stop): number for number, stop in enumerate(problem.stops)}
    unused = np.random.default_rng(0)  # No delays are drawn.
    found = {}
    with progress_bar("Driving the earlier routes", len(earlier.routes)) as done:
        for count, route in enumerate(earlier.routes):
            done(count)
            vehicle = promises.matches.vehicles.get(route.vehicle)
            if vehicle is None or not (len(itineraries[vehicle]) and route.legs):
                continue
            planned = _renumbered(promises, route, riders, stops)
            steps = sum(len(visit.alighting + visit.boarding) for visit in planned.visits)
            if steps < len(itineraries[vehicle]):  # An edited sheet had a rider at a wrong stop.
                continue
            driven = drive_route(planned, problem.drives, 0, unused)
            pairs = list(zip(planned.visits, driven.visits, strict=True))
            if any(old.start != new.start for old, new in pairs if old.boarding):
                continue
            stay = [rider in riders for visit in route.visits for rider in visit.boarding]
            is_same = promises.same_rules and vehicle in promises.same_vehicles
            found[vehicle] = StandingRoute(
                published=driven,
                timed=_as_slots(retimer, driven, itineraries[vehicle]),
                is_untouched=is_same and all(stay) and len(planned.visits) == len(route.visits),
                is_as_fast=planned.visits == driven.visits,
            )
    told = with_told_pickups(problem, {number: one.told for number, one in promises.of.items()})
    plan = bare_timetable(told, [one.published for one in found.values()])
    broken = {finding.vehicle for finding in findings(plan)}
    return {vehicle: one for vehicle, one in found.items() if vehicle not in broken}


def first_routes(
    promises: Promises, retimer: Retimer, standing: Mapping[int, StandingRoute]
) -> dict[int, TimedRoute]:
    """The routes to begin with: the earlier ones, less the riders whom they can no longer take.

    A route that does not stand loses its edited bookings first, so that they push nobody out.
    """
    assert retimer.told
    riders = {
        old: new
        for old, new in promises.matches.requests.items()
        if new in promises.of
        and (promises.of[new].vehicle in standing or not promises.of[new].edits)
        and _NEW_RIDE.isdisjoint(promises.of[new].edits)
    }
    vehicles = promises.matches.vehicles
    itineraries = earlier_itineraries(promises.problem, promises.earlier, riders, vehicles)
    loaded = itineraries_of(load_routes(retimer.data, range(len(itineraries)), itineraries))
    timed = {}
    for vehicle, itinerary in enumerate(loaded):
        own = standing.get(vehicle)
        route = None if own and own.is_untouched else repaired(retimer, vehicle, itinerary)
        is_whole = route and len(route.itinerary) == len(itineraries[vehicle])
        if own and not (route and is_whole and not len(retimer.told.moves(route.slots))):
            route = own.timed
        if route:
            timed[vehicle] = route
    return timed


def _renumbered(
    promises: Promises, route: Route, riders: Mapping[int, int], stops: Mapping[Hashable, int]
) -> Route:
    """An earlier route by today's numbers, with only some `riders`. Its legs only name an arc."""
    number = promises.matches.vehicles[route.vehicle]
    vehicle = promises.problem.vehicles[number]
    first, *inner, last = route.visits
    visits = [replace(first, stop=vehicle.start, boarding=(), alighting=())]
    legs = []
    for visit, leg in zip(inner, route.legs, strict=False):
        stop = stops.get(place_of(promises.earlier.stops[visit.stop]))
        kept = replace(
            visit,
            boarding=tuple(riders[one] for one in visit.boarding if one in riders),
            alighting=tuple(riders[one] for one in visit.alighting if one in riders),
        )
        if stop is not None and (kept.has_riders or kept.is_break):
            visits.append(replace(kept, stop=stop))
            legs.append(Leg(metres=0, arc=leg.arc))
    visits.append(replace(last, stop=vehicle.end, boarding=(), alighting=()))
    legs.append(Leg(metres=0, arc=route.legs[-1].arc))
    return Route(vehicle=number, visits=tuple(visits), legs=tuple(legs))


def _as_slots(retimer: Retimer, route: Route, itinerary: Itinerary) -> TimedRoute:
    slots = route_from(retimer.data, route.vehicle, itinerary)
    steps = [visit.start for visit in route.visits for _ in visit.alighting + visit.boarding]
    slots["earliest"] = [route.visits[0].departure, *steps, route.visits[-1].arrival]
    return TimedRoute(route.vehicle, slots, {})
