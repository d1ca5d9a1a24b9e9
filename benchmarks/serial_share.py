"""How much of a search on a cluster is the client's own work, and what more workers would give."""

import math
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

import drt
from drt.planning.search import Search
from drt.solvers.sisr.rounds import ParallelSearch

_WORKERS = 32


def serial_share(inputs: dict[str, Path], iterations: int, scheduler: str) -> str:
    """Time each round of a search on two workers, and work out the same rounds on `_WORKERS`.

    The serial work is the processor time of this process, which is the scheduler too. All else is
    taken to be shared evenly among a round's sub-problems, each of which needs a worker to itself.
    """
    roads = drt.load_roads(inputs["roads"], traffic=inputs["traffic"])
    problem = drt.build_problem(roads, requests=inputs["requests"], fleet=inputs["fleet"])
    rounds: list[tuple[float, float]] = []
    jobs: list[int] = []
    run = ParallelSearch.run_round
    make = ParallelSearch._jobs

    def timed(*given: Any, **named: Any) -> object:
        jobs.append(0)
        wall = time.perf_counter()
        own = time.process_time()
        result = run(*given, **named)
        rounds.append((time.perf_counter() - wall, time.process_time() - own))
        return result

    def counted(*given: Any) -> object:
        made = list(make(*given))
        jobs[-1] = len(made)
        return made

    with patch.multiple(ParallelSearch, run_round=timed, _jobs=counted):
        task, _ = Search(iterations=iterations, seed=1, scheduler=scheduler).run(problem)
    total = float(task.findings["solve_seconds"])
    between = total - sum(wall for wall, _ in rounds)
    serial = sum(own for _, own in rounds)
    shared = sum(
        (wall - own / 2) * math.ceil(count / _WORKERS) / math.ceil(count / 2)
        for (wall, own), count in zip(rounds, jobs, strict=True)
    )
    in_rounds = (total - between) / (serial + shared)
    return (
        f"Of {total:.1f} s on two workers, {between:.1f} s are outside the rounds, mostly for the "
        f"first plan. In the rounds the client and the scheduler work for {serial:.1f} s, and a "
        f"round has {sum(jobs) / len(jobs):.0f} sub-problems on average. On paper, {_WORKERS} "
        f"workers would run the rounds {in_rounds:.1f} times as fast as two, and this whole search "
        f"{total / (between + serial + shared):.1f} times."
    )
