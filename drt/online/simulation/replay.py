"""Replaying a day of requests as they were booked."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from drt.inputs.formats.sources import Source
from drt.inputs.roads import under_traffic
from drt.model.entities import Request
from drt.model.journeys import journey_of_each
from drt.model.options import require_a, require_delays, require_limits
from drt.model.problem import Problem, ProblemWithoutMatrix
from drt.model.settings import Objective, Policy, Reoptimise
from drt.model.timetable import Timetable
from drt.online.dispatch import driven_timetable
from drt.online.dispatch.warmup import warm_up
from drt.online.events import journeys, movement, reoptimisation
from drt.online.events.offers import DispatchRule
from drt.online.state.drives import DriveSimulator
from drt.online.state.live_day import LiveDay
from drt.online.state.live_travel import LiveTravel
from drt.planning.own_parts.records import function_name
from drt.planning.plan import Plan
from drt.results.checker import violations
from drt_base.errors import InputError
from drt_base.progress import progress_bar
from network.roads import RoadNetwork


def simulate(
    problem: Problem,
    *,
    choose: DispatchRule | None = None,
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
        problem: The result of `build_problem`. Requests without a `booked_at` are answered before
            the day, in the order of their rows. A journey is answered whole, when its first
            ride is booked.
        choose: Your own dispatch rule. It is called with a request, as a pandas Series, and a list
            with an `Offer` from each vehicle that could serve it, the cheapest first. It returns
            one of those, or None to decline. By default the cheapest is taken.
        reoptimise: The search that improves the routes between bookings: `"default"`,
            `"granular-tabu"` or `"none"`.
        policy: What the dispatcher promises and may do. By default, `Policy()`.
        objective: What to minimise, as for `solve`. By default, `"balanced"`.
        time_limit: The seconds of search for the whole day, shared evenly among the bookings. The
            result then differs from run to run. Give this or `iterations`, not both.
        iterations: The iterations of search after each booking: by default 500, or 30 of
            `"granular-tabu"`. The same seed then gives the same day.
        actual_traffic: The traffic that the vehicles meet, as for `load_roads`, if it is not that
            of the problem's roads, on which the dispatcher plans.
        delays: The standard deviation of a random change to each drive, as a share of its time,
            from 0 to 1.
        seed: For the random numbers of the search and of the delays.
        threads: How many threads index stops and search roads. By default, one for each core.

    Returns:
        The day as it was driven, with each rider's promise or reason for rejection. Its summary
        also has the time taken to answer, in milliseconds.

    Raises:
        InputError: If an option is faulty, `choose` returns something else, or `actual_traffic`
            closes other roads for the whole day than the problem's traffic does.
    """
    require_a(Problem, "problem", problem)
    require_a(Policy, "policy", policy, optional=True)
    simulation = DaySimulation(
        choose=choose,
        reoptimise=reoptimise,
        policy=policy or Policy(),
        objective=objective,
        time_limit=time_limit,
        iterations=iterations,
        actual_traffic=actual_traffic,
        delays=delays,
        seed=seed,
        threads=threads,
    )
    return Plan(simulation.run(problem.without_matrix()))


@dataclass(frozen=True, kw_only=True)
class DaySimulation:
    """The options of `drt.simulate`, which are checked at once, and the loop that uses them."""

    choose: DispatchRule | None = None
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
        reoptimisation.require_method(self.reoptimise)
        require_delays(self.delays)
        if not (self.choose is None or callable(self.choose)):
            raise InputError(
                f"choose is {self.choose!r}. Give a function of a request and its offers."
            )

    def run(self, problem: ProblemWithoutMatrix) -> Timetable:
        """Replay a problem's day, and return what was driven."""
        live = self._start_day(problem)
        requests = problem.requests
        calls = _calls(requests)
        rng = np.random.default_rng(int(self.seed))
        answer_ms = []
        search_seconds = 0.0
        with progress_bar("Running the day", len(calls)) as report:
            for done, (booked_at, rows) in enumerate(calls, start=1):
                movement.advance(live, booked_at or 0)
                rides = [replace(requests[row], booked_at=booked_at) for row in rows]
                start = time.perf_counter()
                journeys.book(live, rides, rule=self.choose)
                answer_ms.append(1000 * (time.perf_counter() - start))
                search_seconds += self._improve(live, rng, done / len(calls), search_seconds)
                report(done)
        movement.finish(live)

        booking_order = [row for _, rows in calls for row in rows]
        plan = driven_timetable.timetable(live, self.threads, np.argsort(booking_order).tolist())
        search: dict[str, str | int | float] = {
            **({} if self.choose is None else {"choose": function_name(self.choose)}),
            "reoptimise": self.reoptimise,
            "objective": self.objective or "balanced",
            "seed": self.seed,
            "iterations_per_round": reoptimisation.iterations_per_round(
                self.reoptimise, self.iterations
            ),
            **self.policy.model_dump(exclude_defaults=True),
            "solve_seconds": round(search_seconds, 2),
            "flagged": sum(bool(one.flag) for one in live.bookings),
        }
        for rank in (50, 99):
            search[f"answer_ms_p{rank}"] = round(float(np.percentile(answer_ms or 0, rank)), 3)
        return replace(plan, search=search, notes=(*plan.notes, *self._notes(plan, live.simulator)))

    def _start_day(self, problem: ProblemWithoutMatrix) -> LiveDay:
        problem = replace(problem, costs=problem.costs.under(self.objective or "balanced"))
        actual = self.actual_traffic
        if not isinstance(actual, RoadNetwork | None):
            actual = under_traffic(problem.router.roads, actual)
        # A drive does not depend on what other stops there are, so indexing all of them now tells
        # the dispatcher nothing about the requests to come.
        live = LiveDay(problem, LiveTravel(problem, self.threads), self.policy, self.reoptimise)
        live.simulator = DriveSimulator(live.travel, actual, self.delays, int(self.seed))
        warm_up(live)
        return live

    def _improve(self, live: LiveDay, rng: np.random.Generator, share: float, used: float) -> float:
        """Search after a booking, and return the seconds that it took.

        Without a time limit, that is one round. With one, rounds go on until the day's search, of
        which `used` seconds are spent, has had its `share` of the limit.
        """
        iterations = reoptimisation.iterations_per_round(self.reoptimise, self.iterations)
        start = time.perf_counter()
        allowed = math.inf
        if self.time_limit is not None:
            allowed = share * self.time_limit - used
        while iterations and live.vehicle_of and time.perf_counter() - start < allowed:
            reoptimisation.improve(live, iterations, rng)
            if self.time_limit is None:
                break
        return time.perf_counter() - start

    def _notes(self, plan: Timetable, simulator: DriveSimulator) -> list[str]:
        notes = []
        if not any(one.booked_at for one in plan.requests):
            notes.append("No request has a booked_at, so all were answered before the day.")
        if self.actual_traffic is not None:
            notes.append("The vehicles drove in other traffic than the dispatcher assumed.")
            notes += simulator.router.roads.traffic_notes
        if self.delays:
            notes.append(f"Each drive varied at random, with a deviation of {self.delays:.0%}.")
        if (broken := violations(plan)) and simulator.disturbed:
            notes.append(f"Delays broke {len(broken):,} windows and limits; drt check lists them.")
        elif broken:
            notes.append(
                f"The day breaks {len(broken):,} rules; drt check lists them. Please report this."
            )
        return notes


def _calls(requests: Sequence[Request]) -> list[tuple[float | None, list[int]]]:
    """When each request or journey is booked, with the numbers of its requests, in that order."""
    journey_of = journey_of_each(requests)
    calls: dict[int, tuple[float | None, list[int]]] = {}
    for row in sorted(range(len(requests)), key=lambda one: requests[one].booked_at or 0):
        rows = list(journey_of[row])
        calls.setdefault(rows[0], (requests[row].booked_at, rows))
    return list(calls.values())
