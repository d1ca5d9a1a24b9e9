"""The scale of costs for a short run of the default solver's annealing on a few routes."""

from drt.engine.route import DEPOT_SLOTS
from drt.engine.rules.objective import opening_costs
from drt.solvers.sisr.anneal import Annealer

PROHIBITIVE = 1e12  # A penalty for leaving a request out that no saving can make up for.


def mean_leg_cost(annealer: Annealer) -> float:
    """The mean cost of a leg of an annealer's routes, of which temperatures are multiples."""
    routes = annealer.routes
    used = routes.length > DEPOT_SLOTS
    varying = (routes.cost - opening_costs(annealer.subproblem.data))[used].sum()
    return max(float(varying / max((routes.length - 1)[used].sum(), 1)), 1e-6)
