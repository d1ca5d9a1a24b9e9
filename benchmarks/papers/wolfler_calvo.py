"""Wolfler Calvo et al.: the granular tabu search against the records, and on the Milan day."""

from typing import Any

import numpy as np
import pandas as pd

import drt
from benchmarks.contest import SEED, instance, records
from benchmarks.harness import data, table

SECONDS = 1, 2, 4, 8, 16
SEEDS = 1, 2, 3


def results() -> str:
    """The tables."""
    return f"{_against_records()}\n\n{_milan()}"


def _against_records() -> str:
    gaps, unserved = {}, 0
    for name, best in records("cordeau-laporte").items():
        run = drt.solve(instance(name), solver="granular-tabu", time_limit=30, seed=SEED).summary
        gaps[name], unserved = (
            run.cost[0] / best.cost - 1,
            unserved + run.requests[0] - run.served[0],
        )
    worst = max(gaps, key=gaps.__getitem__)
    row = len(gaps), unserved, f"{np.mean([*gaps.values()]):.1%}", f"{gaps[worst]:.1%} ({worst})"
    return table(("Cordeau–Laporte instances, 30 s", "Unserved", "Mean gap", "Worst gap"), [row])


def _milan() -> str:
    roads = drt.load_roads(data("milan/streets.gpkg"), traffic=data("milan/traffic.csv"))
    problem = drt.build_problem(
        roads, requests=data("milan/requests-500.csv"), fleet=data("milan/fleet-45.csv")
    )

    def quality(**options: Any) -> str:
        runs = pd.concat(
            drt.solve(problem, solver="granular-tabu", seed=seed, **options).summary
            for seed in SEEDS
        )
        lost = (runs.level_of_service_minutes / runs.served).mean()
        return f"{runs.served.mean():.1f}, {lost:.2f} min"

    plain = quality(iterations=0)
    rows = [
        (f"{seconds} s", plain, *(quality(time_limit=seconds, parameters={"granular": granular})
         for granular in (True, False)))
        for seconds in SECONDS
    ]  # fmt: skip
    header = "Milan: served, and level of service a rider", "Plain insertion", "Granular", "Full"
    return table(header, rows)
