"""Rearranging what has not happened yet: between bookings, and for one that finds no position."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np

from drt.engine.itinerary import requests_in
from drt.engine.route_set import CostedRoutes
from drt.engine.subproblem import Subproblem, extract
from drt.online.events.recovery import retry_stranded
from drt.online.state.live_day import LiveDay
from drt.planning.annealing import PROHIBITIVE, mean_leg_cost
from drt.solvers.budget import Budget
from drt.solvers.literature.granular_tabu.search import tabu_from
from drt.solvers.sisr.anneal import Annealer
from drt.solvers.sisr.decomposition import around_request
from drt.solvers.sisr.parameters import Parameters
from drt.solvers.sisr.state import Acceptance
from drt.solvers.solution import solution_of
from drt_base.arrays import Ints
from drt_base.errors import InputError

_USUAL_ITERATIONS = {"default": 500, "granular-tabu": 30, "none": 0}
_PARAMETERS = Parameters()
# Annealing temperatures, as multiples of the mean cost of a leg.
_START_TEMPERATURE = 0.15
_END_TEMPERATURE = 0.02
_MAKE_ROOM_TEMPERATURE = 0.3
_MAKE_ROOM_ITERATIONS = 200


class _Snapshot(NamedTuple):
    """A `subproblem` of a live day, and the `versions` of its routes when they were copied."""

    subproblem: Subproblem
    versions: Ints


def require_method(method: str) -> None:
    """Raise `InputError` unless `method` names a search."""
    if method not in _USUAL_ITERATIONS:
        raise InputError(f"reoptimise is {method!r}. Use {', '.join(_USUAL_ITERATIONS)}.")


def iterations_per_round(method: str, iterations: int | None) -> int:
    """The iterations of one round of a search: those given, or else its usual number."""
    return _USUAL_ITERATIONS[method] if iterations is None or method == "none" else int(iterations)


def improve(
    live: LiveDay,
    iterations: int | None,
    rng: np.random.Generator,
    lock: AbstractContextManager[Any] | None = None,
) -> bool:
    """Run one round of search on some routes, and return whether the plan got better.

    The routes are those around a newly accepted booking, or else around any. The search runs on a
    copy, so `lock` is held only while the copy is taken and while the result is adopted.
    """
    iterations = iterations_per_round(live.reoptimise, iterations)
    with lock or nullcontext():
        new = [one for one in live.newly_accepted if one in live.vehicle_of]
        centres = new or list(live.vehicle_of)
        live.newly_accepted.clear()
        if not (iterations and centres):
            return False
        snapshot = _snapshot_around(live, centres[rng.integers(len(centres))])
        seed = int(rng.integers(2**30))
    search = _tabu_search if live.reoptimise == "granular-tabu" else _anneal
    routes = search(snapshot.subproblem, iterations, seed)
    with lock or nullcontext():
        if improved := _adopt(live, snapshot, routes):
            retry_stranded(live)
        return improved


def make_room(live: LiveDay, number: int) -> bool:
    """Try briefly to fit a new request in by moving others. Return whether it is now on a route.

    Only the default search does this. The same day always gives the same result.
    """
    if live.reoptimise != "default":
        return False
    snapshot = _snapshot_around(live, number)
    subproblem = snapshot.subproblem
    if not subproblem.itineraries:
        return False
    # As in minimising a fleet, a request may push out another, which then looks for a place itself.
    annealer = Annealer(subproblem, _PARAMETERS.ruin, np.zeros(subproblem.data.request_count))
    leg = mean_leg_cost(annealer)
    annealer.penalty[:] = _PARAMETERS.fleet_penalty * leg
    acceptance = Acceptance(
        _MAKE_ROOM_TEMPERATURE * leg,
        _PARAMETERS.fleet_penalty_growth * leg,
        may_leave_out=True,
        until_served=True,
    )
    seed = live.positions[number]
    annealer.run(acceptance, _MAKE_ROOM_ITERATIONS, seed)
    return _adopt(live, snapshot, annealer.best())


def _snapshot_around(live: LiveDay, number: int) -> _Snapshot:
    routes = live.routes
    own_vehicle = live.vehicle_of.get(number)
    selection = around_request(routes.data, routes.route_set, number, own_vehicle, live.now)
    itineraries = [routes.itinerary(vehicle) for vehicle in selection.vehicles]
    return _Snapshot(
        extract(routes.data, selection, itineraries), live.route_versions[selection.vehicles]
    )


def _adopt(live: LiveDay, snapshot: _Snapshot, found: CostedRoutes) -> bool:
    """Commit the routes that a search changed, and return whether that was done.

    It is not done if they leave a request out, if one of their vehicles has had another route
    committed since the snapshot, or if they are no longer feasible.
    """
    subproblem = snapshot.subproblem
    if len(requests_in(found.itineraries)) < subproblem.data.request_count:
        return False
    searched = subproblem.in_parent_numbers(subproblem.itineraries)
    rows = [
        row for row, new in enumerate(found.itineraries) if not np.array_equal(new, searched[row])
    ]
    vehicles = found.vehicles[rows].tolist()
    if not rows or (live.route_versions[vehicles] != snapshot.versions[rows]).any():
        return False
    before = [live.routes.itinerary(vehicle) for vehicle in vehicles]
    if any(map(live.try_route, vehicles, (found.itineraries[row] for row in rows))):
        for vehicle, itinerary in zip(vehicles, before, strict=True):
            live.try_route(vehicle, itinerary)
        return False
    for vehicle in vehicles:
        live.commit(vehicle)
    return True


def _tabu_search(subproblem: Subproblem, iterations: int, seed: int) -> CostedRoutes:
    subproblem = subproblem.for_this_thread()
    start = solution_of(subproblem.data, subproblem.itineraries)
    best = tabu_from(subproblem.data, start, Budget(iterations=iterations), seed)
    itineraries = subproblem.in_parent_numbers(best.itineraries)
    return CostedRoutes(subproblem.parent_vehicles, itineraries, best.costs)


def _anneal(subproblem: Subproblem, iterations: int, seed: int) -> CostedRoutes:
    penalty = np.full(subproblem.data.request_count, PROHIBITIVE)
    annealer = Annealer(subproblem, _PARAMETERS.ruin, penalty)
    cooling = (_END_TEMPERATURE / _START_TEMPERATURE) ** (1 / iterations)
    annealer.run(
        Acceptance(_START_TEMPERATURE * mean_leg_cost(annealer), 0.0, cooling), iterations, seed
    )
    return annealer.best()
