"""Solving the model, or saying why it does not apply."""

from drt.engine.itinerary import EMPTY, Itinerary, requests_in
from drt.engine.packing import pack
from drt.model.service_rules import ServiceRule
from drt.model.settings import Settings
from drt.solvers.exact.model import Model
from drt.solvers.task import Task
from drt_base.errors import InputError, refuse

# The model has its own constraints and does not use the engine's tests, so each rule is listed.
SUPPORTED_RULES = frozenset(
    {
        ServiceRule.SEVERAL_WINDOWS,
        ServiceRule.SOFT_DEADLINES,
        ServiceRule.RIDE_LIMITS,
        ServiceRule.DUTY_LIMITS,
        ServiceRule.NO_SHARING,
    }
)
_LARGEST_SIZE = 15_000  # Vehicles × requests², beyond which HiGHS seldom finds any good plan.
_MOST_VEHICLES = 1000  # Building the model takes time by the cube of their number.
_MOST_NODES = 2**31 - 1  # HiGHS counts no further.
_STOPPED_AT_A_LIMIT = "limit reached"


def solve(task: Task[Settings]) -> list[Itinerary]:
    """The best routes that HiGHS finds. An iteration is a node of its search tree.

    It reports whether they are `optimal`, and a `bound` on the cost of any plan that serves as
    many requests (with as few vehicles, where those come first).
    """
    problem = task.problem
    budget = task.budget
    requests = len(problem.requests)
    vehicles = len(problem.vehicles)
    obstacles = {
        f"{requests:,} requests with {vehicles:,} vehicles. Keep vehicles × requests² at "
        f"{_LARGEST_SIZE:,} or less": vehicles * requests**2 > _LARGEST_SIZE,
        f"{vehicles:,} vehicles. Give {_MOST_VEHICLES:,} or fewer": vehicles > _MOST_VEHICLES,
        "a patience. Leave it out": budget.patience is not None,
    }
    refuse(
        f"The exact solver cannot take {what}, or use the default solver."
        for what, holds in obstacles.items()
        if holds
    )
    if not requests:
        return [EMPTY] * vehicles

    data = pack(problem, margin=False)
    budget.start()
    model = Model(data)
    seconds = None if budget.seconds is None else max(0.0, budget.seconds - budget.elapsed)
    nodes = None if budget.iterations is None else min(budget.iterations, _MOST_NODES)
    result = model.programme.solve(seconds, nodes)
    if result.x is None:
        stopped = _STOPPED_AT_A_LIMIT in result.message
        remedy = "Give it longer." if stopped else "Use the default solver."
        raise InputError(f"The exact solver found no plan ({result.message}). {remedy}")
    itineraries = model.itineraries(result.x)
    weights = model.request_weight * (requests - len(requests_in(itineraries)))
    weights += model.vehicle_weight * sum(len(itinerary) > 0 for itinerary in itineraries)
    budget.charge(int(result.mip_node_count), improved=True)
    bound = round(max(0.0, float(result.mip_dual_bound - weights)), 4)
    task.findings |= {"optimal": bool(result.success), "bound": bound}
    return itineraries
