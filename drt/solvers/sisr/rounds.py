"""Running the annealing loop on several workers, in short rounds."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.subproblem import Selection, extract
from drt.solvers.budget import Budget
from drt.solvers.sisr.decomposition import Decomposer
from drt.solvers.sisr.parameters import Parameters
from drt.solvers.sisr.state import Acceptance
from drt.solvers.sisr.workers import Annealed, AnnealingJob, Workers
from drt.solvers.solution import Solution, complete
from drt_base.arrays import Floats, Ints

# The most that the whole of a problem gets in a round.
_ROUND_SECONDS = 0.06
_ROUND_ITERATIONS = 500
_FEWEST_ROUNDS = 25  # However short the search, it has about so many.
_REPEATABLE_WORKERS = 2  # A repeatable search must not depend on how many threads run it.


class Trajectory(NamedTuple):
    """One chain of accepted solutions.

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


class ParallelSearch:
    """Workers that either follow a trajectory each, or share the sub-problems of one.

    Attributes:
        best: The best solution seen.
    """

    def __init__(
        self, data: ProblemData, start: Solution, budget: Budget, workers: Workers, seed: int
    ) -> None:
        self.data = data
        self.best = start
        self.budget = budget
        self.parameters = Parameters()
        self.random = np.random.default_rng(seed)
        self._decomposer = Decomposer(data, self.parameters, self.random)
        self._submit = workers.submit
        self._workers = workers.size if budget.seconds is not None else _REPEATABLE_WORKERS

    @property
    def decomposes(self) -> bool:
        """Whether the workers share the sub-problems of one trajectory."""
        parameters = self.parameters
        routes = len(self.best.used)
        large = self.data.request_count >= parameters.shared_requests
        shared = large and routes >= parameters.shared_routes and self._workers > 1
        return shared or routes > parameters.subproblem_routes

    @property
    def trajectory_count(self) -> int:
        """How many trajectories it takes to keep the workers busy."""
        return 1 if self.decomposes else self._workers

    @property
    def leg_cost(self) -> float:
        """The mean cost of a leg in the best solution: the unit of temperatures and penalties."""
        best = self.best
        varying = best.costs.sum() - self.data.vehicles["fixed_cost"][best.used].sum()
        return max(float(varying) / int(best.sizes.sum() + len(best.used)), 1e-6)

    def trajectory(
        self, solution: Solution, penalty: float | None = None, fleet: Ints | None = None
    ) -> Trajectory:
        """Start a trajectory. By default it would rather add a route than leave a request out."""
        data = self.data
        if penalty is None:
            new_route = data.vehicles["fixed_cost"].max() + self.best.costs.max() / 10
            penalty = self.parameters.penalty * self.leg_cost + new_route
        fleet = solution.usable_vehicles(data) if fleet is None else fleet
        return Trajectory(solution, solution, fleet, np.full(data.request_count, penalty))

    def completed(self, trajectory: Trajectory) -> Trajectory:
        """Restart a trajectory where it stands, with all that fits inserted."""
        solution = complete(
            self.data,
            trajectory.solution.itineraries,
            trajectory.fleet,
            lambda _: not self.budget.interrupted,
        )
        self.best = self._better(self.best, solution)
        return self.trajectory(solution, fleet=trajectory.fleet)

    def run_round(
        self,
        trajectories: list[Trajectory],
        acceptance: Acceptance,
        *,
        share: float = 0.02,
        iterations: int | None = None,
    ) -> list[Trajectory]:
        """Advance some trajectories by one round, and charge it to the budget.

        Args:
            trajectories: Where the round starts.
            acceptance: How readily changes are accepted.
            share: The most of the budget that the round may take.
            iterations: If given, exactly so many for each sub-problem instead.
        """
        pending = [
            (trajectory, job, self._submit(job))
            for trajectory, job in self._jobs(trajectories, acceptance, share, iterations)
        ]
        results: list[tuple[Trajectory, Annealed]] = []
        for trajectory, job, future in pending:
            if self.budget.is_cut_short:
                break
            result = future.result()
            trajectory.penalty[job.subproblem.parent_requests] = result.penalty
            results.append((trajectory, result))
        for _, _, future in pending[len(results) :]:
            future.cancel()

        best_before = self.best
        advanced = []
        for trajectory in trajectories:
            own = [result for one, result in results if one is trajectory]
            found = trajectory.solution.with_routes(*(result.best for result in own))
            reached = trajectory.solution.with_routes(*(result.accepted for result in own))
            best = self._better(trajectory.best, found)
            advanced.append(trajectory._replace(solution=reached, best=best))
            self.best = self._better(self.best, found)
        done = sum(result.iterations for _, result in results)
        self.budget.charge(done, improved=self.best is not best_before)
        return advanced

    def _better(self, old: Solution, new: Solution) -> Solution:
        *counts, cost = old.rank(self.data)
        return new if new.rank(self.data) < (*counts, cost - 1e-7) else old

    def _jobs(
        self,
        trajectories: list[Trajectory],
        acceptance: Acceptance,
        share: float,
        iterations: int | None,
    ) -> Iterator[tuple[Trajectory, AnnealingJob]]:
        """The jobs of a round. Each is copied out only once those before it are under way."""
        workers = max(1, self._workers // len(trajectories))
        selected = [
            (trajectory, selection)
            for trajectory in trajectories
            for selection in self._selections(trajectory, workers)
        ]
        each_job = (self.budget.seconds or 0) * self._workers / len(selected)
        least, most = self.parameters.part_seconds if self.decomposes else (0, _ROUND_SECONDS)
        seconds = _allotted(each_job, share, least, most)
        quotas = self._quotas(len(selected), share, iterations)
        seeds = self.random.integers(2**30, size=len(selected)).tolist()
        ruin = self.parameters.ruin
        for (trajectory, selection), quota, seed in zip(selected, quotas, seeds, strict=True):
            if quota == 0:
                continue
            itineraries = [trajectory.solution.itineraries[one] for one in selection.vehicles]
            part = extract(self.data, selection, itineraries)
            penalty = trajectory.penalty[part.parent_requests]
            yield trajectory, AnnealingJob(part, ruin, acceptance, penalty, seed, quota, seconds)

    def _selections(self, trajectory: Trajectory, workers: int) -> list[Selection]:
        solution = trajectory.solution
        if self.decomposes and len(solution.used):
            return self._decomposer.around_a_moment(solution, trajectory.fleet, workers)
        return [self._decomposer.whole(solution, trajectory.fleet)]

    def _quotas(self, jobs: int, share: float, iterations: int | None) -> list[int | None]:
        """Each job's iterations; None where the clock ends it."""
        budget = self.budget
        if budget.lap_iterations == math.inf:
            return [iterations] * jobs
        least, most = self.parameters.part_iterations if self.decomposes else (1, _ROUND_ITERATIONS)
        usual = math.ceil(_allotted(budget.lap_iterations / jobs, share, least, most))
        each = iterations or usual
        return [int(min(each, max(0, budget.iterations_left - job * each))) for job in range(jobs)]


def _allotted(budget: float, share: float, least: float, most: float) -> float:
    """What a job gets in a round: a `share` of its worker's `budget`, kept within two bounds."""
    return min(max(share * budget, min(least, budget / _FEWEST_ROUNDS)), most)
