"""What every method is given."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from drt.engine.routes import Order
from drt.model.problem import Problem
from drt.model.settings import Settings
from drt.solvers.budget import Budget

_Parameters = TypeVar("_Parameters", bound=Settings)


@dataclass
class Task(Generic[_Parameters]):
    """One run of a method.

    Attributes:
        problem: With all its prices set.
        parameters: The method's own.
        budget: What it may spend.
        seed: For its random numbers.
        start: Routes to go on from, if any.
        findings: What the method has to add to the summary.
        front: Its plans that no other beats in every respect, if it keeps them.
    """

    problem: Problem
    parameters: _Parameters
    budget: Budget
    seed: int = 0
    start: list[Order] | None = None
    findings: dict[str, str | int | float] = field(default_factory=dict)
    front: list[list[Order]] = field(default_factory=list)
