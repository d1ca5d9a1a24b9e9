"""The phases of the search: build, shrink the fleet, then lower the cost."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from drt.engine.day import Day, pack
from drt.engine.insertion import insert, make_bench
from drt.engine.routes import EMPTY, Order, load
from drt.model.problem import Problem
from drt.solvers.budget import Budget
from drt.solvers.default.anneal import anneal
from drt.solvers.default.solution import Solution
from drt.solvers.default.state import Climate, Tuning, make_work
from drt.solvers.default.team import Team

_BATCH = 60  # Insertions between two loadings of the routes, which is when their rows grow.


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    start: list[Order] | None = None,
    tuning: Tuning = Tuning(),
) -> list[Order]:
    """The order of each vehicle's visits, starting from some if given."""
    day = pack(problem)
    _compile(day, tuning)
    budget.start()
    first = _construct(day, start or [EMPTY] * len(day.vehicles))
    if not len(first.used):
        return first.orders
    with ThreadPoolExecutor(budget.threads) as pool:
        team = Team(day, tuning, budget, pool, seed, first)
        if day.fewest_vehicles:
            _shrink_fleet(team)
        _lower_cost(team, tuning.warm if start else tuning.hot)
    return team.best.orders


def _compile(day: Day, tuning: Tuning) -> None:
    routes = load(day, [0], [EMPTY])
    work = make_work(day, routes, np.zeros(0, np.int64))
    anneal(day, routes, work, tuning, Climate(0.0, 0.0, False), (0.0, 0.0), np.zeros(0), 0, 0)
    if day.requests:
        insert(day, routes, 0, work.bench, math.inf, 0.0)


def _construct(day: Day, orders: list[Order]) -> Solution:
    """Add every unserved request at its cheapest place, the earliest first."""
    fleet = np.arange(len(orders))
    solution = Solution(orders, np.zeros(len(orders)), day.requests)
    solution = solution.with_routes(load(day, fleet, orders))
    requests = solution.unserved[
        np.argsort(day.events["opens"][2 * solution.unserved], kind="stable")
    ]
    for first in range(0, len(requests), _BATCH):
        routes = load(day, fleet, solution.orders)
        bench = make_bench(day, routes)
        for request in requests[first : first + _BATCH]:
            insert(day, routes, request, bench, math.inf, 0.0)
        solution = solution.with_routes(routes)
    return solution


def _leg_cost(day: Day, solution: Solution) -> float:
    """The mean cost of a leg, which is the unit of temperatures and penalties."""
    varying = solution.costs.sum() - day.vehicles["fixed"][solution.used].sum()
    return max(float(varying) / (solution.sizes.sum() + len(solution.used)), 1e-6)


def _shrink_fleet(team: Team) -> None:
    """Empty one route after another, for as long as the others can take its requests.

    A request weighs more the longer it stays unserved, and so comes to push out easier ones.
    """
    day, tuning, budget = team.day, team.tuning, team.budget
    gained_at = 0.0
    while len(team.best.used) > 1 and budget.spent < tuning.fleet_share:
        target, leg = team.best, _leg_cost(day, team.best)
        fleet, solution = np.arange(len(day.vehicles)), target
        if not len(target.unserved):
            emptied = target.used[target.sizes[target.used].argmin()]
            fleet = target.used[target.used != emptied]
            solution = target.with_routes(load(day, [emptied], [EMPTY]))
        climate = Climate(tuning.fleet_heat * leg, tuning.fleet_growth * leg, True)
        chains = team.chains(solution, tuning.fleet_penalty * leg)
        while team.best is target:
            if budget.spent >= min(tuning.fleet_share, gained_at + tuning.fleet_patience):
                return
            chains = team.advance(chains, fleet, climate)
        gained_at = budget.spent


def _lower_cost(team: Team, hot: float) -> None:
    """Anneal for the rest of the budget."""
    day, tuning, budget = team.day, team.tuning, team.budget
    began, leg = budget.spent, _leg_cost(day, team.best)
    opening = day.vehicles["fixed"].max() + team.best.costs.max() / 10
    chains = team.chains(team.best, tuning.penalty * leg + opening)
    while budget.spent < 1:
        share = (budget.spent - began) / (1 - began)
        climate = Climate(leg * hot * (tuning.cold / hot) ** share, tuning.growth * leg, False)
        fleet = (
            team.best.used
            if day.fewest_vehicles and not len(team.best.unserved)
            else np.arange(len(day.vehicles))
        )
        chains = team.advance(chains, fleet, climate)
