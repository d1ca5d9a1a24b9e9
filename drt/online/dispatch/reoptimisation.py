"""Rearranging what has not happened yet: between calls, and for a call that finds no place."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from drt.engine.routes import EMPTY, Order, Routes, load, orders_of
from drt.online.dispatch.excerpts import Excerpt, adopt, excerpt_around
from drt.online.dispatch.live_day import LiveDay
from drt.online.dispatch.recovery import retry_stranded
from drt.solvers.budget import Budget
from drt.solvers.default.anneal import anneal
from drt.solvers.default.state import Climate, Tuning, make_work
from drt.solvers.granular_tabu.search import tabu_from
from drt.solvers.solution import solution_of
from drt_base.errors import InputError

_USUAL_ITERATIONS = {"default": 500, "granular-tabu": 30, "none": 0}
_TUNING = Tuning()
_UNSERVED = 1e12  # A penalty that no saving can make up for.
_HOT, _COLD = 0.15, 0.02  # In mean costs of a leg.
_ROOM_ITERATIONS, _ROOM_HEAT = 200, 0.3


def iterations_of(method: str, iterations: int | None) -> int:
    """How long one round of a method is."""
    if method not in _USUAL_ITERATIONS:
        raise InputError(f"reoptimise is {method!r}. Use {', '.join(_USUAL_ITERATIONS)}.")
    return _USUAL_ITERATIONS[method] if iterations is None or method == "none" else int(iterations)


def improve(
    live: LiveDay,
    iterations: int | None,
    random: np.random.Generator,
    lock: AbstractContextManager[Any] | None = None,
) -> bool:
    """Search once around a new request, or else around any. Return whether that gained.

    The search runs on a copy, so the lock is held only while that is taken and handed back.
    """
    iterations = iterations_of(live.method, iterations)
    with lock or nullcontext():
        waiting = [one for one in live.recent if one in live.vehicle_of] or list(live.vehicle_of)
        live.recent.clear()
        if not (iterations and waiting):
            return False
        part = excerpt_around(live, waiting[random.integers(len(waiting))])
        seed = int(random.integers(2**30))
    orders = (_tabu if live.method == "granular-tabu" else _annealed)(part, iterations, seed)
    with lock or nullcontext():
        if gained := adopt(live, part, orders):
            retry_stranded(live)
        return gained


def make_room(live: LiveDay, number: int) -> bool:
    """Try briefly to fit a new request in by moving others. Return whether it is now on a route."""
    part = excerpt_around(live, number)
    if not len(part.vehicles):
        return False
    routes, unserved = _loaded(part), np.searchsorted(part.requests, [number])
    work, leg = make_work(part.day, routes, unserved), _leg_cost(part, routes)
    # As in shrinking a fleet, a request may push out another, which then looks for a place itself.
    climate = Climate(_ROOM_HEAT * leg, _TUNING.fleet_growth * leg, lenient=True, until_served=True)
    penalty = np.full(part.day.requests, _TUNING.fleet_penalty * leg)
    anneal(part.day, routes, work, _TUNING, climate, part.focus, penalty, _ROOM_ITERATIONS, number)
    return adopt(live, part, orders_of(work.best))


def _tabu(part: Excerpt, iterations: int, seed: int) -> list[Order]:
    start = solution_of(part.day, part.orders)
    return tabu_from(part.day, start, Budget(iterations=iterations), seed).orders


def _annealed(part: Excerpt, iterations: int, seed: int) -> list[Order]:
    routes, penalty = _loaded(part), np.full(part.day.requests, _UNSERVED)
    climate = Climate(_HOT * _leg_cost(part, routes), 0.0, (_COLD / _HOT) ** (1 / iterations))
    work = make_work(part.day, routes, EMPTY)
    anneal(part.day, routes, work, _TUNING, climate, part.focus, penalty, iterations, seed)
    return orders_of(work.best)


def _loaded(part: Excerpt) -> Routes:
    return load(part.day, range(len(part.orders)), part.orders)


def _leg_cost(part: Excerpt, routes: Routes) -> float:
    used = routes.length > 2
    varying = (routes.cost - part.day.vehicles["fixed"])[used].sum()
    return max(float(varying / max((routes.length - 1)[used].sum(), 1)), 1e-6)
