"""The reactive GRASP (section 4.2)."""

import numpy as np
from pydantic import Field, PositiveInt

from drt.engine.itinerary import Itinerary
from drt.engine.rng import reseed
from drt.engine.rules.objective import with_fleet_priced
from drt.model.settings import Share
from drt.solvers.literature.node_ranking.archive import Archive
from drt.solvers.literature.node_ranking.ranking import Builder, Ranking
from drt.solvers.literature.node_ranking.relocation import relocated
from drt.solvers.solution import solution_of
from drt.solvers.task import Task


class Grasp(Ranking):
    """The rank lists' settings, and those of the search.

    Attributes:
        alphas: The thresholds of the candidate list to choose from; 0 is greedy, 1 random.
        period: The iterations between two updates of their probabilities.
        local_search: Whether each plan is improved by moving single requests.
        archive: The most non-dominated plans that are kept.
    """

    alphas: tuple[Share, ...] = Field((0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0), min_length=1)
    period: PositiveInt = 200
    local_search: bool = True
    archive: int = Field(20, ge=4)


def grasp(task: Task[Grasp]) -> list[Itinerary]:
    """The best of many randomised plans. An iteration builds and improves one."""
    settings = task.parameters
    budget = task.budget
    builder = Builder(task.problem, settings)
    data = with_fleet_priced(builder.data)
    random = np.random.default_rng(task.seed)
    reseed(int(random.integers(2**32)))
    archive = Archive(task.problem, builder.data, settings.archive)
    budget.start()
    best = solution_of(data, builder.build(0.0))
    archive.offer(best.itineraries)
    # F(S) prices an unserved request above all the routes of a plan.
    penalty = float(best.costs.sum()) + 1
    totals = np.zeros(len(settings.alphas))
    counts = np.zeros(len(settings.alphas))
    chances = np.full(len(settings.alphas), 1 / len(settings.alphas))

    while budget.lasts:
        drawn = random.choice(len(chances), p=chances)
        solution = solution_of(data, builder.build(settings.alphas[drawn]))
        archive.offer(solution.itineraries)
        if settings.local_search:
            solution = relocated(data, solution, random)
            archive.offer(solution.itineraries)
        totals[drawn] += solution.costs.sum() + penalty * len(solution.unserved) + 1e-9
        counts[drawn] += 1
        improved = solution.rank(data) < best.rank(data)
        best = solution if improved else best
        budget.charge(1, improved=improved)
        if budget.done % settings.period == 0 and counts.all():
            quality = counts / totals  # F(S*) over each threshold's mean cost; F(S*) cancels.
            chances = quality / quality.sum()

    task.front = archive.plans
    task.findings |= {"archive": len(task.front), "alpha": settings.alphas[chances.argmax()]}
    return best.itineraries
