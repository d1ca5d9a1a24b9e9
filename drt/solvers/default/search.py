"""Running the main loop in short rounds."""

import math

import numpy as np

from drt.engine.day import Day, pack
from drt.engine.insertion import insert, make_bench
from drt.engine.routes import EMPTY, Order, load, orders_of, requests_in
from drt.model.problem import Problem
from drt.solvers.budget import Budget
from drt.solvers.default.anneal import anneal
from drt.solvers.default.state import Tuning, make_work


def solve(problem: Problem, budget: Budget, seed: int) -> list[Order]:
    """The order of each vehicle's visits."""
    day, random, tuning = pack(problem), np.random.default_rng(seed), Tuning()
    fleet = np.arange(len(problem.vehicles))
    orders = _construct(day)
    routes = load(day, fleet, orders)
    served = len(requests_in(orders))
    if not served:
        return orders
    fixed = day.vehicles["fixed"][routes.length > 2].sum()
    scale = (routes.cost.sum() - fixed) / (2 * served)
    penalty = np.full(day.requests, 10 * routes.cost.max())
    best, score = orders, (-served, routes.cost.sum())
    iterations = 0
    while not iterations or budget.spent < 1:
        routes = load(day, fleet, orders)
        unserved = np.setdiff1d(np.arange(day.requests), requests_in(orders))
        work = make_work(day, routes, unserved)
        heat = scale * tuning.hot * (tuning.cold / tuning.hot) ** budget.spent
        state = int(random.integers(2**31))
        anneal(day, routes, work, tuning, penalty, len(unserved), iterations, heat, state)
        if not iterations:
            budget.start()
        budget.charge(iterations)
        orders, found = orders_of(routes), orders_of(work.best)
        if (new := (-len(requests_in(found)), work.best.cost.sum())) < score:
            best, score = found, new
        iterations = max(1, min(500, (budget.iterations or 10**18) - budget.done))
    return best


def _construct(day: Day) -> list[Order]:
    fleet, orders = np.arange(len(day.vehicles)), [EMPTY] * len(day.vehicles)
    requests = np.argsort(day.events["opens"][: 2 * day.requests : 2], kind="stable")
    for first in range(0, len(requests), 64):
        routes = load(day, fleet, orders)
        bench = make_bench(day, routes)
        for request in requests[first : first + 64]:
            insert(day, routes, request, bench, math.inf, 0.0)
        orders = orders_of(routes)
    return orders
