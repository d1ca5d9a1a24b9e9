"""Running the main loop on several threads, in short rounds."""

import time
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from drt.engine.day import Day
from drt.engine.routes import Routes, load, requests_in
from drt.solvers.budget import Budget
from drt.solvers.default.anneal import anneal
from drt.solvers.default.parts import Part, split, whole
from drt.solvers.default.solution import Solution
from drt.solvers.default.state import Climate, Tuning, make_work
from network.arrays import Floats, Ints

_ROUND_SECONDS = 0.06
_ROUND_ITERATIONS = 500
_STEP_ITERATIONS = 100  # Between looks at the clock.
_REPEATABLE_WORKERS = 2  # A repeatable search must not depend on how many threads run it.


class Chain(NamedTuple):
    """One line of search: where it stands, and what leaving each request unserved counts for."""

    solution: Solution
    penalty: Floats


class Team:
    """Workers that either follow a chain each, or share the parts of one.

    Attributes:
        best: The best solution seen.
    """

    def __init__(
        self, day: Day, tuning: Tuning, budget: Budget, pool: Executor, seed: int, start: Solution
    ) -> None:
        self.day, self.tuning, self.budget, self.best = day, tuning, budget, start
        self.random, self._pool = np.random.default_rng(seed), pool
        self._workers = budget.threads if budget.iterations is None else _REPEATABLE_WORKERS
        routes = len(start.used)
        self._shares = routes > tuning.part_size or (
            self._workers > 1
            and day.requests >= tuning.shared_requests
            and routes >= tuning.shared_routes
        )

    def chains(self, solution: Solution, penalty: float) -> list[Chain]:
        """As many chains from a solution as the team follows."""
        count = 1 if self._shares else self._workers
        return [Chain(solution, np.full(self.day.requests, penalty)) for _ in range(count)]

    def advance(self, chains: list[Chain], fleet: Ints, climate: Climate) -> list[Chain]:
        """Search for one round, with only some of the vehicles."""
        day, random = self.day, self.random
        jobs = [
            (chain, part)
            for chain in chains
            for part in (
                split(day, chain.solution, fleet, self._workers, self.tuning, random)
                if self._shares and len(chain.solution.used)
                else [whole(day, chain.solution, fleet, random)]
            )
        ]
        quotas = zip(
            jobs, self._quotas(len(jobs)), random.integers(2**31, size=len(jobs)), strict=True
        )
        seconds = min(_ROUND_SECONDS, (self.budget.seconds or 0) / 20 / len(jobs))
        futures = [
            self._pool.submit(self._work, *job, climate, quota, seconds, int(seed))
            for job, quota, seed in quotas
        ]
        results = [future.result() for future in futures]

        advanced, before = [], self.best
        for chain in chains:
            own = [result for job, result in zip(jobs, results, strict=True) if job[0] is chain]
            advanced.append(
                chain._replace(solution=chain.solution.with_routes(*(one[0] for one in own)))
            )
            self.offer(chain.solution.with_routes(*(one[1] for one in own)))
        self.budget.charge(sum(one[2] for one in results), improved=self.best is not before)
        return advanced

    def offer(self, solution: Solution) -> None:
        """Keep a solution if it is the best so far."""
        new, old = (
            one.rank(fewest_vehicles=self.day.fewest_vehicles) for one in (solution, self.best)
        )
        if new < (*old[:2], old[2] - 1e-7):
            self.best = solution

    def _quotas(self, jobs: int) -> list[int | None]:
        if self.budget.iterations is None:
            return [None] * jobs
        total = min(jobs * _ROUND_ITERATIONS, self.budget.iterations - self.budget.done)
        return [(total + job) // jobs for job in range(jobs)]

    def _work(
        self,
        chain: Chain,
        part: Part,
        climate: Climate,
        quota: int | None,
        seconds: float,
        seed: int,
    ) -> tuple[Routes, Routes, int]:
        """Search one part. Return its routes as they end, its best ones, and the iterations."""
        orders = [chain.solution.orders[vehicle] for vehicle in part.vehicles]
        routes = load(self.day, part.vehicles, orders)
        work = make_work(self.day, routes, part.unserved)
        settings = self.tuning, climate, part.focus, chain.penalty
        deadline, done = time.perf_counter() + seconds, 0
        while True:
            wanted = _STEP_ITERATIONS if quota is None else quota
            made = anneal(self.day, routes, work, *settings, wanted, (seed + done) % 2**31)
            done += made
            if made < wanted or quota is not None or time.perf_counter() > deadline:
                return routes, work.best, done
