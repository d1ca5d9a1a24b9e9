"""The genetic algorithm that tunes how the agents bid. Its fitness is the problem's objective."""

from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from drt.engine.itinerary import Itinerary
from drt.solvers.literature.agents.simulation import AgentSimulation, BiddingRules
from drt.solvers.solution import solution_of
from drt.solvers.task import Task
from drt_base.arrays import Floats

# A gene runs from 0 to 1, and its setting from 0 to this.
_RANGES = {
    "distance_weight": 8, "pickup_weight": 3, "dropoff_weight": 3, "transit_weight": 3,
    "ahead_weight": 6, "seeded_share": 1, "notice_minutes": 30, "last_call_minutes": 30,
}  # fmt: skip
_WIDENINGS = 1, 1.5, 2, 4  # Of the detour, by the last gene. Only serving more justifies one.
_MUTATION_RATE = 0.2
_MUTATION_SIZE = 0.15
_BLEND = 0.25  # How far beyond its parents' genes a child's may lie.


class Agents(BiddingRules):
    """The bidding rules that tuning starts from, and the size of its population."""

    population: int = Field(40, ge=2)


class _Member(NamedTuple):
    fitness: tuple[Any, ...]
    genes: Floats
    rules: BiddingRules
    itineraries: list[Itinerary]


def agents(task: Task[Agents]) -> list[Itinerary]:
    """The best simulated day. An iteration simulates one; with none, the parameters stand."""
    simulation = AgentSimulation(task.problem)
    given = task.parameters
    budget = task.budget
    random = np.random.default_rng(task.seed)
    budget.start()

    def simulate(genes: Floats, rules: BiddingRules) -> _Member:
        solution = solution_of(simulation.data, simulation.run(rules))
        unserved, *cost = solution.rank(simulation.data)
        return _Member((unserved, rules.detour_minutes, *cost), genes, rules, solution.itineraries)

    genes = [getattr(given, name) / most for name, most in _RANGES.items()]
    population = [simulate(np.clip([*genes, 0], 0, 1), given)]
    while budget.lasts:
        full = len(population) == given.population
        child = _offspring(population, random) if full else random.random(len(_RANGES) + 1)
        member = simulate(child, _rules_of(given, child))
        budget.charge(1, improved=member.fitness < population[0].fitness)
        if all(member.fitness != other.fitness for other in population):
            population = sorted([*population, member], key=lambda one: one.fitness)
            del population[given.population :]

    best = population[0]
    task.findings |= {name: getattr(best.rules, name) for name in (*_RANGES, "detour_minutes")}
    return best.itineraries


def _offspring(population: list[_Member], random: np.random.Generator) -> Floats:
    """Blend the winners of two tournaments in a sorted population, and mutate the result."""
    first, second = (population[random.integers(len(population), size=2).min()] for _ in range(2))
    size = len(first.genes)
    child = first.genes + random.uniform(-_BLEND, 1 + _BLEND, size) * (second.genes - first.genes)
    child += random.normal(0, _MUTATION_SIZE, size) * (random.random(size) < _MUTATION_RATE)
    return np.asarray(child.clip(0, 1))


def _rules_of(given: BiddingRules, genes: Floats) -> BiddingRules:
    """The given rules, with the settings that some genes stand for."""
    ranges = zip(_RANGES.items(), genes.tolist(), strict=False)
    settings = {name: round(gene * most, 3) for (name, most), gene in ranges}
    widening = _WIDENINGS[min(int(genes[-1] * len(_WIDENINGS)), len(_WIDENINGS) - 1)]
    return given.model_copy(update=settings | {"detour_minutes": given.detour_minutes * widening})
