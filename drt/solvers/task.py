"""What every method is given."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from drt.engine.itinerary import Itinerary
from drt.model.problem import Problem
from drt.model.settings import Settings
from drt.solvers.budget import Budget

_Parameters = TypeVar("_Parameters", bound=Settings)


@dataclass
class Task(Generic[_Parameters]):
    """One run of a method.

    Attributes:
        problem: The day to plan, with all its prices set.
        parameters: The method's own settings.
        budget: The time and the iterations that it may spend.
        seed: For its random numbers.
        start: An itinerary for each vehicle to go on from, if there is a warm start.
        scheduler: The address of a Dask scheduler to search on, if any.
        findings: What the method has to add to the summary.
        front: The non-dominated plans that it found, if it keeps them.
    """

    problem: Problem
    parameters: _Parameters
    budget: Budget
    seed: int = 0
    start: list[Itinerary] | None = None
    scheduler: str | None = None
    findings: dict[str, str | int | float] = field(default_factory=dict)
    front: list[list[Itinerary]] = field(default_factory=list)
