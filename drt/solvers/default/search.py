"""The phases of the search: build, shrink the fleet, then lower the cost."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from drt.engine.day import Day, hasty
from drt.engine.insertion import insert
from drt.engine.packing import pack
from drt.engine.routes import EMPTY, Order, load
from drt.model.settings import Settings
from drt.solvers.default.anneal import anneal
from drt.solvers.default.population import Population
from drt.solvers.default.state import Climate, Tuning, make_work
from drt.solvers.default.team import Team, Trail
from drt.solvers.solution import complete
from drt.solvers.task import Task

_TUNING = Tuning()
_PROBE = 0.02  # The share of the budget from which the speed of the search is estimated.
_BROOD = 3  # Children for each worker in a generation, so that no thread waits long for another.
_LEAST_SCHOOLING = 300


def solve(task: Task[Settings]) -> list[Order]:
    """The order of each vehicle's visits."""
    day, budget, start = hasty(pack(task.problem)), task.budget, task.start
    _compile(day)
    budget.start()
    first = complete(day, start or [EMPTY] * len(day.vehicles), np.arange(len(day.vehicles)))
    if not len(first.used):
        return first.orders
    with ThreadPoolExecutor(budget.threads) as threads:
        team = Team(day, _TUNING, budget, threads, task.seed, first)
        for lap in budget.laps():
            if day.fewest_vehicles:
                _shrink_fleet(team)
            _lower_cost(team, _TUNING.warm if start or lap else _TUNING.hot)
    return team.best.orders


def _compile(day: Day) -> None:
    routes = load(day, [0], [EMPTY])
    work = make_work(day, routes, np.zeros(0, np.int64))
    anneal(day, routes, work, _TUNING, Climate(0.0, 0.0), (0.0, 0.0), np.zeros(0), 0, 0)
    if day.requests:
        insert(day, routes, 0, work.bench, math.inf, 0.0)


def _shrink_fleet(team: Team) -> None:
    """Empty one route after another, for as long as the others can take its requests.

    A request weighs more the longer it stays unserved, and so comes to push out easier ones.
    """
    day, tuning, budget = team.day, team.tuning, team.budget
    gained_at = 0.0
    while len(team.best.used) > 1 and budget.spent < tuning.fleet_share:
        target, leg = team.best, team.leg_cost
        fleet, solution = np.arange(len(day.vehicles)), target
        if not len(target.unserved):
            emptied = target.used[target.sizes[target.used].argmin()]
            fleet = target.used[target.used != emptied]
            solution = target.with_routes(load(day, [emptied], [EMPTY]))
        climate = Climate(
            tuning.fleet_heat * leg, tuning.fleet_growth * leg, lenient=True, until_served=True
        )
        trails = [team.trail(solution, tuning.fleet_penalty * leg, fleet) for _ in team.lines]
        while team.best is target:
            if budget.spent >= min(tuning.fleet_share, gained_at + tuning.fleet_patience):
                return
            trails = team.advance(trails, climate)
        gained_at = budget.spent


def _lower_cost(team: Team, hot: float) -> None:
    """Breed solutions if the budget allows many generations. Else anneal one, which is quicker."""
    tuning, budget = team.tuning, team.budget
    began, done = budget.spent, budget.done
    trails = _cool(team, _from_best(team), hot, hot, began + _PROBE)
    expected = (budget.done - done) * (1 - budget.spent) / max(budget.spent - began, _PROBE)
    if not team.splits and expected > tuning.plenty * team.day.requests**2:
        _breed(team, 1 - tuning.quench / 4)
    else:
        _anneal(team, trails, hot, 1 - tuning.quench)
    _cool(team, _from_best(team), tuning.cold, tuning.frozen, 1)


def _anneal(team: Team, trails: list[Trail], hot: float, end: float) -> None:
    """Cool down. Until near the end, a request may stay unserved at a price that keeps rising.

    Full routes can hardly be rearranged one legal step at a time, nor a vehicle be saved.
    """
    tuning, began = team.tuning, team.budget.spent
    price = team.best.costs.sum() / (team.best.sizes.sum() // 2)
    trails = [team.trail(trail.solution, tuning.first_price * price) for trail in trails]
    mild = hot * (tuning.cold / hot) ** tuning.loose_share
    rise = tuning.last_price / tuning.first_price
    trails = _cool(team, trails, hot, mild, began + tuning.loose_share * (end - began), rise)
    _cool(team, [team.firm(trail) for trail in trails], mild, tuning.cold, end)


def _cool(
    team: Team, trails: list[Trail], first: float, last: float, end: float, rise: float = 1.0
) -> list[Trail]:
    """Go from one temperature to another, until a share `end` of the budget is spent.

    With a `rise`, requests may stay unserved for their penalties, which grow by that factor.
    """
    began, leg = team.budget.spent, team.leg_cost
    while (spent := team.budget.spent) < min(end, 1):
        heat = first * (last / first) ** ((spent - began) / (end - began))
        climate = Climate(heat * leg, team.tuning.growth * leg, lenient=rise > 1)
        trails = team.advance(trails, climate, share=(end - began) / 20)
        factor = rise ** min(1, (team.budget.spent - spent) / (end - began))
        trails = [trail._replace(penalty=trail.penalty * factor) for trail in trails]
    return trails


def _breed(team: Team, end: float) -> None:
    """Found a population by short anneals, then cross its members and anneal each child briefly."""
    day, tuning, budget = team.day, team.tuning, team.budget
    population, began = Population(day, tuning.population, team.random), budget.spent
    origin, rounds = team.best, math.ceil(tuning.population / len(team.lines))
    for until in np.linspace(began, began + tuning.founding * (end - began), rounds + 1)[1:]:
        trails = [team.trail(origin) for _ in team.lines]
        for trail in _cool(team, trails, tuning.founding_hot, tuning.cold, float(until)):
            population.add(trail.best, 0)

    iterations = max(_LEAST_SCHOOLING, round(tuning.schooling * day.requests))
    cooling = (tuning.school_cold / tuning.school_hot) ** (1 / iterations)
    leg, began = team.leg_cost, budget.spent
    climate = Climate(tuning.school_hot * leg, tuning.growth * leg, cooling)
    while (spent := budget.spent) < end:
        children = [population.child() for _ in range(_BROOD * len(team.lines))]
        trails = [team.trail(complete(day, *child), fleet=child[1]) for child in children]
        for trail in team.advance(trails, climate, iterations=iterations):
            population.add(trail.best, tuning.variety * (end - spent) / (end - began))


def _from_best(team: Team) -> list[Trail]:
    return [team.trail(team.best) for _ in team.lines]
