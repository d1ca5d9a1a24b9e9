"""Running a method: its options, its limits and Ctrl-C."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any

from drt.engine.itinerary import Itinerary
from drt.model.options import require_limits
from drt.model.problem import Problem
from drt.model.service_rules import ServiceRule, rules_in_use
from drt.model.settings import Objective, Settings
from drt.model.timetable import Timetable
from drt.planning.publish import publish
from drt.planning.warm_start import carried_over
from drt.results.checker import violations
from drt.solvers.budget import Budget
from drt.solvers.registry import SOLVERS
from drt.solvers.task import Task
from drt_base.cluster import require_scheduler
from drt_base.errors import InputError, prefix_errors, refuse
from drt_base.interrupts import on_ctrl_c
from drt_base.progress import progress_bar
from drt_base.threads import thread_count


@dataclass(frozen=True, kw_only=True)
class Search:
    """The options of `drt.solve`. Faulty ones are refused at once."""

    solver: str = "default"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    objective: Objective | None = None
    time_limit: float | None = None
    iterations: int | None = None
    patience: int | None = None
    warm_start: Timetable | None = None
    seed: int = 0
    threads: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        parameters_of(self.solver, self.parameters)
        require_limits(self.time_limit, self.iterations, patience=self.patience, seed=self.seed)
        if self.warm_start and not SOLVERS[self.solver].takes_warm_start:
            able = " or ".join(name for name, method in SOLVERS.items() if method.takes_warm_start)
            raise InputError(f"{self.solver} takes no warm start. Leave it out, or use {able}.")
        if self.scheduler and not SOLVERS[self.solver].takes_scheduler:
            raise InputError(
                f"{self.solver} runs on one machine. Leave the scheduler out, or use the "
                "default solver."
            )
        if self.scheduler:
            require_scheduler(self.scheduler)

    def plan(self, problem: Problem) -> Timetable:
        """The best plan that the method finds."""
        return self.timetable(*self.run(problem))

    def run(self, problem: Problem) -> tuple[Task[Settings], list[Itinerary]]:
        """Run the method on a problem.

        Returns:
            The finished task, whose problem has all its prices and notes; and the best itineraries.

        Raises:
            InputError: If the problem uses a rule that the method does not keep.
        """
        method = SOLVERS[self.solver]
        unsupported = rules_in_use(problem) - method.supports
        refuse(
            f"The {self.solver} solver cannot take {rule.value}, or use the default solver."
            for rule in ServiceRule
            if rule in unsupported
        )
        notes = list(problem.notes)
        start = None
        seconds = self.time_limit
        iterations = None if self.iterations is None else int(self.iterations)
        patience = None if self.patience is None else int(self.patience)
        is_limited = (seconds, iterations, patience) != (None, None, None)
        if method.usual_seconds and not is_limited:
            seconds = method.usual_seconds(len(problem.requests))
        elif is_limited and not method.usual_seconds:
            notes.append(f"{self.solver} builds one plan, so limits on the search have no effect.")
        given = dict(self.parameters)
        if self.objective or not problem.graph.router:
            given = {**method.for_named_objective, **given}
        problem = replace(problem, costs=problem.costs.under(self.objective or "balanced"))
        if self.warm_start:
            start, note = carried_over(problem, self.warm_start)
            notes.append(note)

        with progress_bar("Searching", 1) as report:
            budget = Budget(seconds, iterations, patience, thread_count(self.threads), report)
            parameters = parameters_of(self.solver, given)
            task = Task(problem, parameters, budget, int(self.seed), start, self.scheduler)
            with _interruptible(budget):
                itineraries = method.search(task)
        if budget.interrupted:
            notes.append("The search was interrupted; this is the best plan that it had found.")
            task.findings["interrupted"] = True
        task.problem = replace(problem, notes=tuple(notes))
        task.findings = {"solver": self.solver, "seed": self.seed, **task.findings}
        task.findings |= {"iterations": budget.done, "solve_seconds": round(budget.elapsed, 2)}
        if self.parameters:
            chosen = task.parameters.model_dump(mode="json", include=set(self.parameters))
            task.findings["parameters"] = ", ".join(f"{k} = {v}" for k, v in chosen.items())
        if problem.graph.router:
            task.findings["objective"] = self.objective or "balanced"
        return task, itineraries

    def timetable(self, task: Task[Settings], itineraries: list[Itinerary]) -> Timetable:
        """Publish some routes that a task found, and check them."""
        timetable = publish(
            task.problem, itineraries, self.threads, fills=SOLVERS[self.solver].fills
        )
        if broken := violations(timetable):
            raise RuntimeError(f"drt-planner made a faulty plan; please report this. {broken[0]}")
        return replace(timetable, search=dict(task.findings))


def parameters_of(solver: str, given: Mapping[str, Any]) -> Settings:
    """A method's settings, from those that the user gave by name.

    Raises:
        InputError: If there is no such method, or a setting is unknown or faulty.
    """
    if solver not in SOLVERS:
        raise InputError(f"There is no solver {solver!r}. Use {', '.join(SOLVERS)}.")
    with prefix_errors(f"Parameters of {solver}"):
        return SOLVERS[solver].parameters(**given)


def _interruptible(budget: Budget) -> AbstractContextManager[None]:
    """Make the first Ctrl-C end the search. A second one ends the program, as usual."""

    def interrupt() -> None:
        budget.interrupted = True

    return on_ctrl_c(interrupt, once=True)
