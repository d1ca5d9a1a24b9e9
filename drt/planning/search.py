"""Running a method: its options, its limits and Ctrl-C."""

from collections.abc import Callable, Mapping, Set
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from drt.engine.itinerary import Itinerary
from drt.engine.options import with_chosen_options
from drt.model.options import require_limits
from drt.model.problem import Problem
from drt.model.service_rules import ServiceRule, rules_in_use
from drt.model.settings import Objective, Settings
from drt.model.timetable import Timetable
from drt.planning.keeping.replanning import plan_again
from drt.planning.own_parts.as_given import publish_as_given
from drt.planning.own_parts.problem_view import OwnSolver, run_own_solver
from drt.planning.own_parts.records import function_name
from drt.planning.publish import publish
from drt.planning.warm_start import carried_over
from drt.results.checker import violations
from drt.solvers.budget import Budget
from drt.solvers.registry import SOLVERS, Method
from drt.solvers.task import Task
from drt_base.cluster import require_scheduler
from drt_base.errors import InputError, prefix_errors, refuse
from drt_base.interrupts import on_ctrl_c
from drt_base.progress import progress_bar
from drt_base.threads import thread_count

_Findings = dict[str, str | int | float]


@dataclass(frozen=True, kw_only=True)
class Search:
    """The options of `drt.solve`. Faulty ones are refused at once."""

    solver: str | OwnSolver = "default"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    objective: Objective | None = None
    time_limit: float | None = None
    iterations: int | None = None
    patience: int | None = None
    warm_start: Timetable | None = None
    keep: Timetable | None = None
    seed: int = 0
    threads: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if callable(self.solver):
            self._require_options_of_own_solver()
        else:
            parameters_of(self.solver, self.parameters)
        require_limits(self.time_limit, self.iterations, patience=self.patience, seed=self.seed)
        if self.keep:
            self._require_able_to_keep()
        if self.warm_start and not self._method.takes_warm_start:
            able = " or ".join(name for name, method in SOLVERS.items() if method.takes_warm_start)
            raise InputError(f"{self._name} takes no warm start. Leave it out, or use {able}.")
        if self.scheduler and not self._method.takes_scheduler:
            raise InputError(
                f"{self._name} runs on one machine. Leave the scheduler out, or use the "
                "default solver."
            )
        if self.scheduler:
            require_scheduler(self.scheduler)

    def plan(self, problem: Problem) -> Timetable:
        """The best plan that the method finds; or with `keep`, the one that changes least."""
        if self.keep:
            return self._plan_again(problem, self.keep)
        return self.timetable(*self.run(problem))

    def run(self, problem: Problem) -> tuple[Task[Settings], list[Itinerary]]:
        """Run the method on a problem.

        Returns:
            The finished task, whose problem has all its prices and notes; and the best itineraries.

        Raises:
            InputError: If the problem uses a rule that the method does not keep.
        """
        method = self._method
        self._require_support(rules_in_use(problem))
        notes = list(problem.notes)
        start = None
        if self._is_limited and not (method.usual_seconds or callable(self.solver)):
            notes.append(f"{self._name} builds one plan, so limits on the search have no effect.")
        given = dict(self.parameters)
        if self.objective or problem.is_benchmark:
            given = {**method.for_named_objective, **given}
        problem = replace(problem, costs=problem.costs.under(self.objective or "balanced"))
        if self.warm_start:
            problem, start, note = carried_over(problem, self.warm_start)
            notes.append(note)

        task, itineraries = self._search(problem, given, start)
        budget = task.budget
        if not method.chooses_stops and any(one.alternatives for one in problem.requests):
            notes.append(f"{self._name} does not choose among stops, so riders use their nearest.")
        problem, itineraries = with_chosen_options(problem, itineraries)
        task.problem = replace(problem, notes=(*notes, *_notes_on(budget)))
        task.findings = self._findings(budget, task.findings)
        if self.parameters:
            chosen = task.parameters.model_dump(mode="json", include=set(self.parameters))
            task.findings["parameters"] = ", ".join(f"{k} = {v}" for k, v in chosen.items())
        if not problem.is_benchmark:
            task.findings["objective"] = self.objective or "balanced"
        return task, itineraries

    def timetable(self, task: Task[Settings], itineraries: list[Itinerary]) -> Timetable:
        """Publish some routes that a task found, and check them."""
        if callable(self.solver):
            timetable = publish_as_given(task.problem, itineraries, self.threads)
        else:
            timetable = publish(task.problem, itineraries, self.threads, fills=self._method.fills)
        return _checked(replace(timetable, search=dict(task.findings)))

    def _search(
        self, problem: Problem, given: Mapping[str, Any], start: list[Itinerary] | None
    ) -> tuple[Task[Settings], list[Itinerary]]:
        if callable(self.solver):  # It reports no progress, and Ctrl-C is its own to handle.
            task = Task(problem, Settings(), self._budget(problem, lambda _: None), int(self.seed))
            return task, self._method.search(task)
        with progress_bar("Searching", 1) as report:
            budget = self._budget(problem, report)
            parameters = parameters_of(self.solver, given)
            task = Task(problem, parameters, budget, int(self.seed), start, self.scheduler)
            with _interruptible(budget):
                return task, self._method.search(task)

    def _plan_again(self, problem: Problem, earlier: Timetable) -> Timetable:
        objective = self.objective or "balanced"
        problem = replace(problem, costs=problem.costs.under(objective))
        budget = self._budget(problem, lambda _: None)
        with _interruptible(budget):
            timetable = plan_again(problem, earlier, budget, int(self.seed))
        findings = self._findings(budget, {}) | {"objective": objective}
        notes = (*timetable.notes, *_notes_on(budget))
        return _checked(replace(timetable, search=dict(findings), notes=notes))

    def _require_options_of_own_solver(self) -> None:
        given = {
            "parameters": self.parameters or None,
            "iterations": self.iterations,
            "patience": self.patience,
        }
        refuse(
            f"A function as the solver is given only the seed and the time limit. Leave {name} "
            "out, and bind your own settings to the function with functools.partial."
            for name, value in given.items()
            if value is not None
        )

    def _require_able_to_keep(self) -> None:
        if self.warm_start:
            raise InputError(
                "keep holds an earlier plan's riders to their times, and a warm start is free to "
                "change them all. Give only one of the two."
            )
        if self.scheduler:
            raise InputError(
                "A plan is kept on one machine. Leave out the scheduler, or leave out keep."
            )
        self._require_support({ServiceRule.TOLD_TIMES})

    def _require_support(self, rules: Set[ServiceRule]) -> None:
        unsupported = rules - self._method.supports
        refuse(
            f"The {self._name} solver cannot take {rule.value}, or use the default solver."
            for rule in ServiceRule
            if rule in unsupported
        )

    @property
    def _method(self) -> Method:
        if callable(self.solver):
            every_rule = frozenset(ServiceRule) - {ServiceRule.TOLD_TIMES}
            return Method(search=partial(run_own_solver, self.solver), supports=every_rule)
        return SOLVERS[self.solver]

    @property
    def _name(self) -> str:
        return function_name(self.solver) if callable(self.solver) else self.solver

    @property
    def _is_limited(self) -> bool:
        return (self.time_limit, self.iterations, self.patience) != (None, None, None)

    def _budget(self, problem: Problem, report: Callable[[float], None]) -> Budget:
        """The user's limits; or if there are none, the method's usual time for such a problem."""
        seconds = self.time_limit
        if (usual_seconds := self._method.usual_seconds) and not self._is_limited:
            seconds = usual_seconds(len(problem.requests))
        iterations = None if self.iterations is None else int(self.iterations)
        patience = None if self.patience is None else int(self.patience)
        return Budget(seconds, iterations, patience, thread_count(self.threads), report)

    def _findings(self, budget: Budget, own: _Findings) -> _Findings:
        """How a search went, around the method's `own` findings."""
        return {
            "solver": self._name,
            "seed": self.seed,
            **own,
            **({"interrupted": True} if budget.interrupted else {}),
            "iterations": budget.done,
            "solve_seconds": round(budget.elapsed, 2),
        }


def _notes_on(budget: Budget) -> list[str]:
    note = "The search was interrupted; this is the best plan that it had found."
    return [note] if budget.interrupted else []


def _checked(timetable: Timetable) -> Timetable:
    if broken := violations(timetable):
        raise RuntimeError(f"drt-planner made a faulty plan; please report this. {broken[0]}")
    return timetable


def parameters_of(solver: str, given: Mapping[str, Any]) -> Settings:
    """A method's settings, from those that the user gave by name.

    Raises:
        InputError: If there is no such method, or a setting is unknown or faulty.
    """
    if not isinstance(solver, str) or solver not in SOLVERS:
        raise InputError(f"There is no solver {solver!r}. Use {', '.join(SOLVERS)}.")
    with prefix_errors(f"Parameters of {solver}"):
        return SOLVERS[solver].parameters(**given)


def _interruptible(budget: Budget) -> AbstractContextManager[None]:
    """Make the first Ctrl-C end the search. A second one ends the program, as usual."""

    def interrupt() -> None:
        budget.interrupted = True

    return on_ctrl_c(interrupt, once=True)
