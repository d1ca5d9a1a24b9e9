"""A mixed-integer programme, written one variable and one row at a time."""

import math
from collections.abc import Iterable
from typing import Any

from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

Sum = Iterable[tuple[int, float]]  # Pairs of (variable, coefficient).


class Programme:
    """Minimises a sum of costs. Variables are known by their numbers."""

    def __init__(self) -> None:
        self._variables: list[tuple[float, float, float, bool]] = []
        self._entries: list[tuple[int, int, float]] = []
        self._rows: list[tuple[float, float]] = []

    def real(self, low: float, high: float, cost: float = 0) -> int:
        """Add a continuous variable."""
        self._variables.append((low, high, cost, False))
        return len(self._variables) - 1

    def binary(self, cost: float = 0) -> int:
        """Add a variable that is 0 or 1."""
        self._variables.append((0, 1, cost, True))
        return len(self._variables) - 1

    def require(self, terms: Sum, low: float = -math.inf, high: float = math.inf) -> None:
        """Keep a sum between two bounds."""
        self._entries += [(len(self._rows), *term) for term in terms]
        self._rows.append((low, high))

    def require_if(self, switches: list[int], terms: Sum, low: float) -> None:
        """Keep a sum at `low` or above whenever one of some exclusive binaries is 1."""
        terms = list(terms)
        least = sum(min(weight * end for end in self._variables[one][:2]) for one, weight in terms)
        if least < low:
            self.require([*terms, *((switch, least - low) for switch in switches)], low=least)

    def solve(self, seconds: float | None, nodes: int | None) -> Any:
        """SciPy's result."""
        low, high, costs, whole = zip(*self._variables, strict=True)
        rows, columns, weights = zip(*self._entries, strict=True)
        matrix = coo_array((weights, (rows, columns)), shape=(len(self._rows), len(costs)))
        limits = {"time_limit": seconds, "node_limit": nodes, "mip_rel_gap": 0}
        return milp(
            costs,
            integrality=whole,
            bounds=Bounds(low, high),
            constraints=LinearConstraint(matrix, *zip(*self._rows, strict=True)),
            options={key: value for key, value in limits.items() if value is not None},
        )
