"""Running the main loop on several threads, in short rounds."""

import math
import time
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from drt.engine.day import Day
from drt.engine.routes import load
from drt.solvers.budget import Budget
from drt.solvers.default.anneal import anneal
from drt.solvers.default.parts import Part, split, whole
from drt.solvers.default.state import Climate, Tuning, Work, make_work
from drt.solvers.solution import Solution, complete
from drt_base.arrays import Floats, Ints

_ROUND_SECONDS, _ROUND_ITERATIONS = 0.06, 500  # The most for one part.
_STEP_ITERATIONS = 100  # Between looks at the clock.
_REPEATABLE_WORKERS = 2  # A repeatable search must not depend on how many threads run it.


class Trail(NamedTuple):
    """One line of search.

    Attributes:
        solution: Where it stands.
        best: The best that it has seen.
        fleet: The vehicles that it may use.
        penalty: What leaving each request unserved counts for.
    """

    solution: Solution
    best: Solution
    fleet: Ints
    penalty: Floats


class Team:
    """Workers that either follow a trail each, or share the parts of one.

    Attributes:
        best: The best solution seen.
    """

    def __init__(
        self,
        day: Day,
        tuning: Tuning,
        budget: Budget,
        threads: Executor,
        seed: int,
        start: Solution,
    ) -> None:
        self.day, self.tuning, self.budget, self.best = day, tuning, budget, start
        self.random, self._threads = np.random.default_rng(seed), threads
        self._workers = budget.threads if budget.seconds is not None else _REPEATABLE_WORKERS

    @property
    def splits(self) -> bool:
        """Whether the workers share the parts of one trail."""
        tuning, routes = self.tuning, len(self.best.used)
        large = self.day.requests >= tuning.shared_requests and routes >= tuning.shared_routes
        return routes > tuning.part_size or (large and self._workers > 1)

    @property
    def lines(self) -> range:
        """One number for each trail that it takes to keep the workers busy."""
        return range(1 if self.splits else self._workers)

    @property
    def leg_cost(self) -> float:
        """The mean cost of a leg, which is the unit of temperatures and penalties."""
        best = self.best
        varying = best.costs.sum() - self.day.vehicles["fixed"][best.used].sum()
        return max(float(varying) / int(best.sizes.sum() + len(best.used)), 1e-6)

    def trail(
        self, solution: Solution, penalty: float | None = None, fleet: Ints | None = None
    ) -> Trail:
        """A trail from a solution. By default, it would rather add a route than leave a request."""
        day = self.day
        if penalty is None:
            route = day.vehicles["fixed"].max() + self.best.costs.max() / 10
            penalty = self.tuning.penalty * self.leg_cost + route
        fleet = solution.fleet(day) if fleet is None else fleet
        return Trail(solution, solution, fleet, np.full(day.requests, penalty))

    def firm(self, trail: Trail) -> Trail:
        """A trail from where one stands, with all that fits inserted and the usual penalty."""
        solution = complete(self.day, trail.solution.orders, trail.fleet)
        self.best = self._better(self.best, solution)
        return self.trail(solution, fleet=trail.fleet)

    def advance(
        self,
        trails: list[Trail],
        climate: Climate,
        *,
        share: float = 0.02,
        iterations: int | None = None,
    ) -> list[Trail]:
        """Search for one round: so many iterations a part, or at most a share of the budget."""
        jobs = [(trail, part) for trail in trails for part in self._parts(trail, len(trails))]
        seconds = min(
            _ROUND_SECONDS, (self.budget.seconds or 0) * share * self._workers / len(jobs)
        )
        quotas = self._quotas(len(jobs), share, iterations)
        seeds = self.random.integers(2**30, size=len(jobs)).tolist()
        futures = [
            self._threads.submit(self._work, *job, climate, quota, seconds, seed)
            for job, quota, seed in zip(jobs, quotas, seeds, strict=True)
        ]
        results = [future.result() for future in futures]

        advanced, before = [], self.best
        for trail in trails:
            own = [work for job, (work, _) in zip(jobs, results, strict=True) if job[0] is trail]
            found = trail.solution.with_routes(*(work.best for work in own))
            reached = trail.solution.with_routes(*(work.accepted for work in own))
            advanced.append(trail._replace(solution=reached, best=self._better(trail.best, found)))
            self.best = self._better(self.best, found)
        self.budget.charge(sum(done for _, done in results), improved=self.best is not before)
        return advanced

    def _better(self, old: Solution, new: Solution) -> Solution:
        *counts, cost = old.rank(self.day)
        return new if new.rank(self.day) < (*counts, cost - 1e-7) else old

    def _parts(self, trail: Trail, trails: int) -> list[Part]:
        solution, fleet = trail.solution, trail.fleet
        if self.splits and len(solution.used):
            workers = max(1, self._workers // trails)
            return split(self.day, solution, fleet, workers, self.tuning, self.random)
        return [whole(self.day, solution, fleet, self.random)]

    def _quotas(self, jobs: int, share: float, iterations: int | None) -> list[int | None]:
        """Each job's iterations; none where the clock ends it."""
        budget = self.budget
        if budget.lap_iterations == math.inf:
            return [iterations] * jobs
        usual = min(_ROUND_ITERATIONS, 1 + int(share * budget.lap_iterations / jobs))
        total = min(jobs * (iterations or usual), budget.iterations_left)
        return [int(total + job) // jobs for job in range(jobs)]

    def _work(
        self,
        trail: Trail,
        part: Part,
        climate: Climate,
        quota: int | None,
        seconds: float,
        seed: int,
    ) -> tuple[Work, int]:
        """Search one part. Return what came of it, and the iterations."""
        orders = [trail.solution.orders[vehicle] for vehicle in part.vehicles]
        routes = load(self.day, part.vehicles, orders)
        work = make_work(self.day, routes, part.unserved)
        settings = self.tuning, climate, part.focus, trail.penalty
        deadline, done = time.perf_counter() + seconds, 0
        while True:
            wanted = _STEP_ITERATIONS if quota is None else quota
            made = anneal(self.day, routes, work, *settings, wanted, seed + done)
            done += made
            if made < wanted or quota is not None or time.perf_counter() > deadline:
                return work, done
