"""Replaying a day of requests as they were booked."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from drt.inputs.formats.sources import Source
from drt.inputs.roads import under_traffic
from drt.model.options import require_a, require_delays, require_limits
from drt.model.problem import Problem, ProblemWithoutMatrix
from drt.model.settings import Objective, Policy, Reoptimise
from drt.model.timetable import Timetable
from drt.online.dispatch import admission, driven_timetable, movement, reoptimisation
from drt.online.dispatch.journeys import Driver
from drt.online.dispatch.live_day import LiveDay
from drt.online.dispatch.live_matrix import LiveMatrix
from drt.online.dispatch.warmup import warm_up
from drt.planning.plan import Plan
from drt.results.checker import violations
from drt_base.progress import progress_bar
from network.roads import RoadNetwork
from network.search.matrix import Matrix


def simulate(
    problem: Problem,
    *,
    reoptimise: Reoptimise = "default",
    policy: Policy | None = None,
    objective: Objective | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    actual_traffic: Source | None = None,
    delays: float = 0,
    seed: int = 0,
    threads: int | None = None,
) -> Plan:
    """Give a dispatcher each request at its `booked_at`, and return what the vehicles drove.

    Args:
        problem: From `build_problem`. Requests without a `booked_at` come first, in their order.
        reoptimise: The search between calls: `"default"`, `"granular-tabu"` or `"none"`.
        policy: By default, `Policy()`.
        objective: As for `solve`.
        time_limit: Seconds of search, shared out over the day. Runs then differ.
        iterations: Those after each call. The same seed gives the same day.
        actual_traffic: The traffic to drive in, if it is not that of the problem's roads.
        delays: Makes each drive vary at random, with this standard deviation as a share of it.
        seed: For the random numbers.
        threads: For travel times. By default, one for each core.

    Raises:
        InputError: If an option is faulty.
    """
    require_a(Problem, "problem", problem)
    require_a(Policy, "policy", policy, optional=True)
    simulation = Simulation(
        reoptimise=reoptimise, policy=policy or Policy(), objective=objective,
        time_limit=time_limit, iterations=iterations, actual_traffic=actual_traffic, delays=delays,
        seed=seed, threads=threads,
    )  # fmt: skip
    return Plan(simulation.run(problem.outline()))


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The options of `drt.simulate`. Faulty ones are refused at once."""

    reoptimise: Reoptimise = "default"
    policy: Policy = field(default_factory=Policy)
    objective: Objective | None = None
    time_limit: float | None = None
    iterations: int | None = None
    actual_traffic: Source | RoadNetwork | None = None
    delays: float = 0
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        require_limits(self.time_limit, self.iterations, seed=self.seed)
        reoptimisation.iterations_of(self.reoptimise, self.iterations)
        require_delays(self.delays)

    def run(self, outline: ProblemWithoutMatrix, matrix: Matrix | None = None) -> Timetable:
        """The day as it was driven. The matrix is computed unless it is at hand."""
        live, requests = self._live(outline, matrix), outline.requests
        calls = sorted(range(len(requests)), key=lambda one: requests[one].booked_at or 0)
        random, answers, searched = np.random.default_rng(int(self.seed)), [], 0.0
        with progress_bar("Running the day", len(calls)) as report:
            for done, call in enumerate(calls, start=1):
                movement.advance(live, requests[call].booked_at or 0)
                start = time.perf_counter()
                admission.book(live, requests[call])
                answers.append(1000 * (time.perf_counter() - start))
                searched += self._improve(live, random, done / len(calls), searched)
                report(done)
        movement.finish(live)

        plan = driven_timetable.timetable(live, self.threads, np.argsort(calls).tolist())
        search: dict[str, str | int | float] = {
            "reoptimise": self.reoptimise,
            "objective": self.objective or "balanced",
            "seed": self.seed,
            "iterations_per_round": reoptimisation.iterations_of(self.reoptimise, self.iterations),
            **self.policy.model_dump(exclude_defaults=True),
            "solve_seconds": round(searched, 2),
            "flagged": sum(bool(one.flag) for one in live.bookings),
        }
        for rank in (50, 99):
            search[f"answer_ms_p{rank}"] = round(float(np.percentile(answers or 0, rank)), 3)
        return replace(plan, search=search, notes=(*plan.notes, *self._notes(plan, live.driver)))

    def _live(self, outline: ProblemWithoutMatrix, matrix: Matrix | None) -> LiveDay:
        outline = replace(outline, costs=outline.costs.under(self.objective or "balanced"))
        actual = self.actual_traffic
        if not isinstance(actual, RoadNetwork | None):
            actual = under_traffic(outline.router.roads, actual)
        # A drive does not depend on what other stops there are, so computing all of them now tells
        # the dispatcher nothing about the calls to come.
        live = LiveDay(
            outline, LiveMatrix(outline, self.threads, matrix), self.policy, self.reoptimise
        )
        live.driver = Driver(live.matrix, actual, self.delays, int(self.seed))
        warm_up(live)
        return live

    def _improve(
        self, live: LiveDay, random: np.random.Generator, share: float, used: float
    ) -> float:
        """Make one round, or as many as a share of the time limit has left. Return the seconds."""
        iterations = reoptimisation.iterations_of(self.reoptimise, self.iterations)
        start, allowed = time.perf_counter(), math.inf
        if self.time_limit is not None:
            allowed = share * self.time_limit - used
        while iterations and live.vehicle_of and time.perf_counter() - start < allowed:
            reoptimisation.improve(live, iterations, random)
            if self.time_limit is None:
                break
        return time.perf_counter() - start

    def _notes(self, plan: Timetable, driver: Driver) -> list[str]:
        notes = []
        if not any(one.booked_at for one in plan.requests):
            notes.append("No request has a booked_at, so all were answered before the day.")
        if self.actual_traffic is not None:
            notes.append("The vehicles drove in other traffic than the dispatcher assumed.")
            notes += driver.router.roads.traffic_notes
        if self.delays:
            notes.append(f"Each drive varied at random, with a deviation of {self.delays:.0%}.")
        if (broken := violations(plan)) and driver.disturbed:
            notes.append(f"Delays broke {len(broken):,} windows and limits; drt check lists them.")
        elif broken:
            notes.append(
                f"The day breaks {len(broken):,} rules; drt check lists them. Unless a road closes "
                "only briefly, which the matrix can miss, please report this."
            )
        return notes
