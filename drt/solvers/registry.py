"""The methods, by the names that users give, and what each of them can do."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from drt.engine.itinerary import Itinerary
from drt.model.service_rules import ServiceRule
from drt.model.settings import Settings
from drt.solvers.exact import search as exact
from drt.solvers.literature.agents.genetic import Agents, agents
from drt.solvers.literature.chaining import construct as chaining
from drt.solvers.literature.granular_tabu.search import Tabu, granular_tabu
from drt.solvers.literature.hill_climbing import construct as climbing
from drt.solvers.literature.node_ranking.grasp import Grasp, grasp
from drt.solvers.literature.node_ranking.ranking import Ranking, node_ranking
from drt.solvers.sisr import search as sisr
from drt.solvers.task import Task

# A method that inserts and removes requests through the engine keeps every rule of a single route.
_ROUTE_RULES = frozenset(ServiceRule) - {
    ServiceRule.PRIORITIES,
    ServiceRule.JOURNEYS,
    ServiceRule.TOLD_TIMES,
}
# One that builds its own routes, and may move them between vehicles, tests their times and loads.
_TIME_AND_LOAD_RULES = _ROUTE_RULES - {
    ServiceRule.SKILLS,
    ServiceRule.REQUIRED_VEHICLES,
    ServiceRule.FLEET_ZONES,
    ServiceRule.RANGES,
    ServiceRule.BREAKS,
    ServiceRule.WORK_LIMITS,
}


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way of planning.

    Attributes:
        search: From a task to each vehicle's itinerary.
        supports: The rules that it keeps. A problem that uses any other is refused.
        parameters: The class of its own settings.
        usual_seconds: The time limit for so many requests, where the user sets no limit. None if it
            builds one plan and stops.
        takes_warm_start: Whether it can go on from an earlier plan.
        takes_scheduler: Whether it can search on a Dask cluster.
        chooses_stops: Whether it chooses among a request's alternatives.
        fills: Whether requests that it leaves out are then inserted wherever they still fit.
        for_named_objective: The parameters that make it pursue the user's objective, where it
            would otherwise pursue its paper's.
    """

    search: Callable[[Task[Any]], list[Itinerary]]
    supports: frozenset[ServiceRule] = _TIME_AND_LOAD_RULES
    parameters: type[Settings] = Settings
    usual_seconds: Callable[[int], float] | None = None
    takes_warm_start: bool = False
    takes_scheduler: bool = False
    chooses_stops: bool = False
    fills: bool = False
    for_named_objective: Mapping[str, str] = field(default_factory=dict)


def _seconds_by_size(requests: int) -> float:
    return min(300, 1 + requests / 25)


SOLVERS = {
    "default": Method(
        search=sisr.solve,
        supports=frozenset(ServiceRule),
        usual_seconds=_seconds_by_size,
        takes_warm_start=True,
        takes_scheduler=True,
        chooses_stops=True,
        fills=True,
    ),
    "sequential": Method(search=climbing.sequential, parameters=climbing.Weights),
    "parallel-first": Method(search=climbing.parallel_first, parameters=climbing.Parallel),
    "parallel-best": Method(search=climbing.parallel_best, parameters=climbing.Parallel),
    "node-ranking": Method(search=node_ranking, parameters=Ranking),
    "grasp": Method(search=grasp, parameters=Grasp, usual_seconds=_seconds_by_size),
    "granular-tabu": Method(
        search=granular_tabu,
        supports=_ROUTE_RULES,
        parameters=Tabu,
        usual_seconds=_seconds_by_size,
        takes_warm_start=True,
        for_named_objective={"goal": "objective"},
    ),
    "insertion-time": Method(search=chaining.insertion_time),
    "insertion-space": Method(search=chaining.insertion_space),
    "savings": Method(search=chaining.savings),
    "nearest-neighbour": Method(search=chaining.nearest_neighbour, parameters=chaining.Nearness),
    "agents": Method(search=agents, parameters=Agents, usual_seconds=_seconds_by_size),
    "exact": Method(search=exact.solve, supports=exact.SUPPORTED_RULES, usual_seconds=lambda _: 60),
}
