"""The phases of the search: construct, minimise the fleet if that comes first, lower the cost."""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.itinerary import EMPTY, Itinerary
from drt.engine.options import with_options
from drt.engine.packing import pack
from drt.engine.route_set import CostedRoutes
from drt.engine.subproblem import Selection, extract
from drt.engine.travel import with_estimates
from drt.model.settings import Settings
from drt.solvers.sisr.parameters import RuinParameters
from drt.solvers.sisr.population import Population
from drt.solvers.sisr.rounds import ParallelSearch, Trajectory
from drt.solvers.sisr.state import Acceptance
from drt.solvers.sisr.workers import AnnealingJob, Workers, cluster_workers, local_workers
from drt.solvers.solution import complete
from drt.solvers.task import Task

_PROBE_SHARE = 0.02  # Of the budget, from which the speed of the search is estimated.
_CHILDREN = 3  # For each worker in a generation, so that no thread waits long for another.
_LEAST_EDUCATION = 300  # Iterations.


class _Cooling(NamedTuple):
    """A stretch of annealing.

    Attributes:
        first: Its first temperature, in mean costs of a leg.
        last: Its last temperature.
        until: The share of the budget that is spent when it ends.
        penalty_rise: If above 1, requests may stay unserved for their penalties, and those grow by
            this factor on the way.
    """

    first: float
    last: float
    until: float
    penalty_rise: float = 1.0


def solve(task: Task[Settings]) -> list[Itinerary]:
    """Search until the task's budget is spent, and return each vehicle's best itinerary."""
    data = with_options(pack(task.problem), task.problem)
    # Breaks that fit only if the traffic eases meanwhile take long to find, and are seldom there.
    data = data._replace(travel=with_estimates(data.travel), delayed_drive_share=1.0)
    budget = task.budget
    pool = (
        cluster_workers(task.scheduler, data.travel)
        if task.scheduler
        else local_workers(budget.threads)
    )
    with pool as workers:
        _compile(data, workers)
        budget.start()
        fleet = np.arange(len(data.vehicles))
        first = complete(data, task.start or [EMPTY] * len(fleet), fleet, budget.goes_on)
        if not len(first.used):
            return first.itineraries
        search = ParallelSearch(data, first, budget, workers, task.seed)
        for lap in budget.laps():
            if data.fewest_vehicles:
                _minimise_fleet(search)
            resumed = task.start or lap
            _lower_cost(search, search.parameters.warm if resumed else search.parameters.hot)
    return search.best.itineraries


def _compile(data: ProblemData, workers: Workers) -> None:
    """Give the workers next to nothing to do, so that they compile before the clock starts."""
    nothing = Selection(np.zeros(1, np.int64), np.zeros(0, np.int64), (0.0, 0.0))
    empty = extract(data, nothing, [EMPTY])
    job = AnnealingJob(empty, RuinParameters(), Acceptance(0.0, 0.0), np.zeros(0), 0, 0, 0.0)
    for pending in [workers.submit(job) for _ in range(workers.size)]:
        pending.result()


def _minimise_fleet(search: ParallelSearch) -> None:
    """Empty one route after another, for as long as the others can take its requests.

    A request weighs more the longer it stays unserved, and so comes to push out easier ones.
    """
    parameters = search.parameters
    budget = search.budget
    gained_at = 0.0
    while len(search.best.used) > 1 and budget.spent < parameters.fleet_share:
        to_beat = search.best
        leg = search.leg_cost
        fleet = np.arange(len(search.data.vehicles))
        solution = to_beat
        if not len(to_beat.unserved):
            emptied = to_beat.used[to_beat.sizes[to_beat.used].argmin()]
            fleet = to_beat.used[to_beat.used != emptied]
            solution = to_beat.with_routes(CostedRoutes(np.array([emptied]), [EMPTY], np.zeros(1)))
        acceptance = Acceptance(
            parameters.fleet_temperature * leg,
            parameters.fleet_penalty_growth * leg,
            may_leave_out=True,
            until_served=True,
        )
        trajectories = [
            search.trajectory(solution, parameters.fleet_penalty * leg, fleet)
            for _ in range(search.trajectory_count)
        ]
        while search.best is to_beat:
            if budget.spent >= min(parameters.fleet_share, gained_at + parameters.fleet_patience):
                return
            trajectories = search.run_round(trajectories, acceptance)
        gained_at = budget.spent


def _lower_cost(search: ParallelSearch, hot: float) -> None:
    """Evolve a population if the budget allows many generations, or else anneal one solution."""
    parameters = search.parameters
    budget = search.budget
    trajectories = _from_best(search)
    expected_iterations = 0.0
    if not search.decomposes:
        began = budget.spent
        done = budget.done
        trajectories = _cool(search, trajectories, _Cooling(hot, hot, began + _PROBE_SHARE))
        probed = max(budget.spent - began, _PROBE_SHARE)
        expected_iterations = (budget.done - done) * (1 - budget.spent) / probed
    needed_iterations = parameters.genetic_iterations * search.data.request_count**2
    if not search.decomposes and expected_iterations > needed_iterations:
        _evolve(search, 1 - parameters.quench_share / 4)
    else:
        _anneal(search, trajectories, hot, 1 - parameters.quench_share)
    _cool(search, _from_best(search), _Cooling(parameters.cold, parameters.frozen, 1))


def _anneal(
    search: ParallelSearch, trajectories: list[Trajectory], hot: float, until: float
) -> None:
    """Cool down. Until near the end, a request may stay unserved at a price that keeps rising.

    Full routes can hardly be rearranged one feasible step at a time, nor a vehicle be saved.
    """
    parameters = search.parameters
    began = search.budget.spent
    best = search.best
    request_cost = best.costs.sum() / (best.request_count - len(best.unserved))
    price = parameters.first_price * request_cost
    trajectories = [search.trajectory(one.solution, price) for one in trajectories]
    mild = hot * (parameters.cold / hot) ** parameters.priced_share
    priced = _Cooling(
        first=hot,
        last=mild,
        until=began + parameters.priced_share * (until - began),
        penalty_rise=parameters.last_price / parameters.first_price,
    )
    trajectories = [search.completed(one) for one in _cool(search, trajectories, priced)]
    _cool(search, trajectories, _Cooling(mild, parameters.cold, until))


def _cool(
    search: ParallelSearch, trajectories: list[Trajectory], cooling: _Cooling
) -> list[Trajectory]:
    """Run rounds at a temperature that falls geometrically. Return where the trajectories end."""
    began = search.budget.spent
    length = cooling.until - began
    leg = search.leg_cost
    while (spent := search.budget.spent) < min(cooling.until, 1):
        temperature = cooling.first * (cooling.last / cooling.first) ** ((spent - began) / length)
        acceptance = Acceptance(
            temperature * leg,
            search.parameters.penalty_growth * leg,
            may_leave_out=cooling.penalty_rise > 1,
        )
        trajectories = search.run_round(trajectories, acceptance, share=length / 20)
        factor = cooling.penalty_rise ** min(1, (search.budget.spent - spent) / length)
        trajectories = [one._replace(penalty=one.penalty * factor) for one in trajectories]
    return trajectories


def _evolve(search: ParallelSearch, until: float) -> None:
    """Make a population by short anneals, then cross its members and educate each child."""
    data = search.data
    parameters = search.parameters
    budget = search.budget
    population = Population(data, parameters.population_size, search.random)
    began = budget.spent
    origin = search.best
    batches = math.ceil(parameters.population_size / search.trajectory_count)
    initial_end = began + parameters.initial_share * (until - began)
    for batch_end in np.linspace(began, initial_end, batches + 1)[1:]:
        trajectories = [search.trajectory(origin) for _ in range(search.trajectory_count)]
        cooling = _Cooling(parameters.initial_temperature, parameters.cold, float(batch_end))
        for trajectory in _cool(search, trajectories, cooling):
            population.add(trajectory.best, 0)

    iterations = max(_LEAST_EDUCATION, round(parameters.education_iterations * data.request_count))
    leg = search.leg_cost
    education = Acceptance(
        parameters.education_hot * leg,
        parameters.penalty_growth * leg,
        cooling=(parameters.education_cold / parameters.education_hot) ** (1 / iterations),
    )
    began = budget.spent
    while (spent := budget.spent) < until:
        children = [population.child() for _ in range(_CHILDREN * search.trajectory_count)]
        trajectories = [
            search.trajectory(complete(data, itineraries, fleet), fleet=fleet)
            for itineraries, fleet in children
        ]
        diversity = parameters.diversity * (until - spent) / (until - began)
        for trajectory in search.run_round(trajectories, education, iterations=iterations):
            population.add(trajectory.best, diversity)


def _from_best(search: ParallelSearch) -> list[Trajectory]:
    return [search.trajectory(search.best) for _ in range(search.trajectory_count)]
