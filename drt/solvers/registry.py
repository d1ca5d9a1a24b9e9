"""The methods, by the names that users give."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from drt.engine.routes import Order
from drt.model.settings import Settings
from drt.solvers.agents.tuning import Agents, agents
from drt.solvers.chaining import construct as chaining
from drt.solvers.default import search as default
from drt.solvers.exact import search as exact
from drt.solvers.granular_tabu.search import Tabu, granular_tabu
from drt.solvers.hill_climbing import construct as climbing
from drt.solvers.node_ranking.grasp import Grasp, grasp
from drt.solvers.node_ranking.ranking import Ranking, node_ranking
from drt.solvers.task import Task


class Method(NamedTuple):
    """A way of planning.

    Attributes:
        search: From a task to each vehicle's route.
        parameters: Its own settings.
        usual_seconds: The time limit for so many requests, where the user sets no limit. None if it
            builds one plan and stops.
        resumes: Whether it can go on from an earlier plan.
        fills: Whether requests that it leaves out are then inserted wherever they still fit.
        obedient: The parameters that make it pursue an objective that is named, not its own.
    """

    search: Callable[[Task[Any]], list[Order]]
    parameters: type[Settings] = Settings
    usual_seconds: Callable[[int], float] | None = None
    resumes: bool = False
    fills: bool = False
    obedient: Mapping[str, str] = {}


def _by_size(requests: int) -> float:
    return min(300, 1 + requests / 25)


SOLVERS = {
    "default": Method(default.solve, Settings, _by_size, resumes=True, fills=True),
    "sequential": Method(climbing.sequential, climbing.Weights),
    "parallel-first": Method(climbing.parallel_first, climbing.Parallel),
    "parallel-best": Method(climbing.parallel_best, climbing.Parallel),
    "node-ranking": Method(node_ranking, Ranking),
    "grasp": Method(grasp, Grasp, _by_size),
    "granular-tabu": Method(
        granular_tabu, Tabu, _by_size, resumes=True, obedient={"goal": "objective"}
    ),
    "insertion-time": Method(chaining.insertion_time),
    "insertion-space": Method(chaining.insertion_space),
    "savings": Method(chaining.savings),
    "nearest-neighbour": Method(chaining.nearest_neighbour, chaining.Nearness),
    "agents": Method(agents, Agents, _by_size),
    "exact": Method(exact.solve, Settings, lambda _: 60),
}
