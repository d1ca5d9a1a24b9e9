"""The methods, by the names that users give."""

from collections.abc import Callable
from typing import NamedTuple

from drt.engine.routes import Order
from drt.model.problem import Problem
from drt.solvers.budget import Budget
from drt.solvers.default import search as default
from drt.solvers.exact import search as exact


class Method(NamedTuple):
    """A way of planning.

    Attributes:
        search: From a problem, a budget, a seed and any routes to start from, to each route.
        usual_seconds: The time limit for so many requests, where the user sets no limit.
        fills: Whether requests that it leaves out are then inserted wherever they still fit.
    """

    search: Callable[[Problem, Budget, int, list[Order] | None], list[Order]]
    usual_seconds: Callable[[int], float]
    fills: bool = False


SOLVERS = {
    "default": Method(default.solve, lambda requests: min(300, 1 + requests / 25), fills=True),
    "exact": Method(exact.solve, lambda _: 60),
}
