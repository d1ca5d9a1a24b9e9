"""Solving the model, or saying why it does not apply."""

from drt.engine.packing import pack
from drt.engine.routes import EMPTY, Order, requests_in
from drt.model.settings import Settings
from drt.solvers.exact.model import Model
from drt.solvers.task import Task
from network.errors import InputError, refuse

_MOST_ARCS = 60_000  # Vehicles × events², beyond which HiGHS seldom finds any good plan.


def solve(task: Task[Settings]) -> list[Order]:
    """The best routes that HiGHS finds. An iteration is a node of its search tree.

    It reports whether they are `optimal`, and a `bound` on the cost of any plan that serves as
    many requests (with as few vehicles, where those come first).
    """
    problem, budget = task.problem, task.budget
    day = pack(problem, margin=False)
    arcs = len(problem.vehicles) * (2 * day.requests) ** 2
    obstacles = {
        "traffic that changes with the hour. Use --traffic none": not day.static,
        f"{day.requests:,} requests with {len(day.vehicles):,} vehicles. Keep vehicles × "
        f"requests² under {_MOST_ARCS // 4:,}": arcs > _MOST_ARCS,
        "a patience. Leave it out": budget.patience is not None,
    }
    refuse(
        f"The exact solver cannot take {what}, or use the default solver."
        for what, holds in obstacles.items()
        if holds
    )
    if not day.requests:
        return [EMPTY] * len(day.vehicles)

    budget.start()
    model = Model(day)
    seconds = None if budget.seconds is None else max(0.0, budget.seconds - budget.elapsed)
    result = model.programme.solve(seconds, budget.iterations)
    if result.x is None:
        raise InputError(f"The exact solver found no plan ({result.message}). Give it longer.")
    orders = model.orders(result.x)
    weights = model.request_weight * (day.requests - len(requests_in(orders)))
    weights += model.vehicle_weight * sum(len(order) > 0 for order in orders)
    budget.charge(int(result.mip_node_count), improved=True)
    bound = round(max(0.0, float(result.mip_dual_bound - weights)), 4)
    task.findings |= {"optimal": bool(result.success), "bound": bound}
    return orders
