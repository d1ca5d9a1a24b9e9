"""Rearranging what has not happened yet: between bookings, and for one that finds no position."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np

from drt.engine.itinerary import requests_in
from drt.engine.route import DEPOT_SLOTS
from drt.engine.route_set import CostedRoutes
from drt.engine.rules.objective import opening_costs
from drt.engine.subproblem import Subproblem, extract
from drt.online.dispatch.live_day import LiveDay
from drt.online.dispatch.recovery import retry_stranded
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
_PROHIBITIVE = 1e12  # A penalty for leaving a request out that no saving can make up for.
# Temperatures, in mean costs of a leg.
_HOT = 0.15
_COLD = 0.02
_ROOM_TEMPERATURE = 0.3
_ROOM_ITERATIONS = 200


class _Snapshot(NamedTuple):
    """A `subproblem` of a live day, and the `versions` of its routes when they were copied."""

    subproblem: Subproblem
    versions: Ints


def iterations_of(method: str, iterations: int | None) -> int:
    """The iterations of one round of a method: those given, or else its usual number.

    Raises:
        InputError: If there is no such method.
    """
    if method not in _USUAL_ITERATIONS:
        raise InputError(f"reoptimise is {method!r}. Use {', '.join(_USUAL_ITERATIONS)}.")
    return _USUAL_ITERATIONS[method] if iterations is None or method == "none" else int(iterations)


def improve(
    live: LiveDay,
    iterations: int | None,
    random: np.random.Generator,
    lock: AbstractContextManager[Any] | None = None,
) -> bool:
    """Search once around a new request, or else around any. Return whether the plan got better.

    The search runs on a copy, so `lock` is held only while that is taken and handed back.
    """
    iterations = iterations_of(live.method, iterations)
    with lock or nullcontext():
        served = [one for one in live.recent if one in live.vehicle_of] or list(live.vehicle_of)
        live.recent.clear()
        if not (iterations and served):
            return False
        snapshot = _snapshot_around(live, served[random.integers(len(served))])
        seed = int(random.integers(2**30))
    search = _tabu_search if live.method == "granular-tabu" else _anneal
    routes = search(snapshot.subproblem, iterations, seed)
    with lock or nullcontext():
        if gained := _adopt(live, snapshot, routes):
            retry_stranded(live)
        return gained


def make_room(live: LiveDay, number: int) -> bool:
    """Try briefly to fit a new request in by moving others. Return whether it is now on a route."""
    snapshot = _snapshot_around(live, number)
    subproblem = snapshot.subproblem
    if not subproblem.itineraries:
        return False
    # As in minimising a fleet, a request may push out another, which then looks for a place itself.
    annealer = Annealer(subproblem, _PARAMETERS.ruin, np.zeros(subproblem.data.request_count))
    leg = _leg_cost(annealer)
    annealer.penalty[:] = _PARAMETERS.fleet_penalty * leg
    acceptance = Acceptance(
        _ROOM_TEMPERATURE * leg,
        _PARAMETERS.fleet_penalty_growth * leg,
        may_leave_out=True,
        until_served=True,
    )
    annealer.run(acceptance, _ROOM_ITERATIONS, number)
    return _adopt(live, snapshot, annealer.best())


def _snapshot_around(live: LiveDay, number: int) -> _Snapshot:
    routes = live.routes
    own_vehicle = live.vehicle_of.get(number)
    selection = around_request(routes.data, routes.route_set, number, own_vehicle, live.now)
    itineraries = [routes.itinerary(vehicle) for vehicle in selection.vehicles]
    return _Snapshot(
        extract(routes.data, selection, itineraries), live.versions[selection.vehicles]
    )


def _adopt(live: LiveDay, snapshot: _Snapshot, found: CostedRoutes) -> bool:
    """Go by the routes that a search found, if they serve all its requests and still hold."""
    subproblem = snapshot.subproblem
    if len(requests_in(found.itineraries)) < subproblem.data.request_count:
        return False
    searched = subproblem.in_parent_numbers(subproblem.itineraries)
    rows = [
        row for row, new in enumerate(found.itineraries) if not np.array_equal(new, searched[row])
    ]
    vehicles = found.vehicles[rows].tolist()
    if not rows or (live.versions[vehicles] != snapshot.versions[rows]).any():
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
    start = solution_of(subproblem.data, subproblem.itineraries)
    best = tabu_from(subproblem.data, start, Budget(iterations=iterations), seed)
    itineraries = subproblem.in_parent_numbers(best.itineraries)
    return CostedRoutes(subproblem.parent_vehicles, itineraries, best.costs)


def _anneal(subproblem: Subproblem, iterations: int, seed: int) -> CostedRoutes:
    penalty = np.full(subproblem.data.request_count, _PROHIBITIVE)
    annealer = Annealer(subproblem, _PARAMETERS.ruin, penalty)
    cooling = (_COLD / _HOT) ** (1 / iterations)
    annealer.run(Acceptance(_HOT * _leg_cost(annealer), 0.0, cooling), iterations, seed)
    return annealer.best()


def _leg_cost(annealer: Annealer) -> float:
    """The mean cost of a leg of a sub-problem's routes."""
    routes = annealer.routes
    used = routes.length > DEPOT_SLOTS
    varying = (routes.cost - opening_costs(annealer.subproblem.data))[used].sum()
    return max(float(varying / max((routes.length - 1)[used].sum(), 1)), 1e-6)
