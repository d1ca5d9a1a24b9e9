"""Basnal et al., Table I: means over the Li & Lim instances of each size."""

from dataclasses import replace

import pandas as pd

import drt
from benchmarks.harness import data, table

PAPER = {100: (11.78, 2662.9), 200: (17.33, 8887.08), 400: (33.56, 22215.14), 600: (48.22, 44949.4)}
SOLVERS = "sequential", "parallel-first", "parallel-best"


def results() -> str:
    """The table."""
    rows: list[tuple[object, ...]] = []
    for size, (vehicles, distance) in PAPER.items():
        problems = [*map(drt.read_instance, sorted(data(f"benchmarks/li-lim/{size}").iterdir()))]
        rows.append((size, "paper", f"{vehicles:.2f}", f"{distance:,.0f}", "", ""))
        for solver in SOLVERS:
            runs = pd.concat(drt.solve(_any_fleet(one), solver=solver).summary for one in problems)
            used, driven = runs.vehicles_used.mean(), runs.distance_km.mean()
            rows.append((
                "", f"`{solver}`", f"{used:.2f} ({used / vehicles - 1:+.1%})",
                f"{driven:,.0f} ({driven / distance - 1:+.1%})",
                (runs.requests - runs.served).sum(), f"{runs.solve_seconds.mean():.2f}",
            ))  # fmt: skip
    return table(("Nodes", "Method", "Vehicles", "Distance", "Unserved", "Seconds"), rows)


def _any_fleet(problem: drt.Problem) -> drt.Problem:
    """The paper opens as many routes as it needs."""
    fleet = (
        replace(problem.vehicles[0], id=str(number)) for number in range(len(problem.requests))
    )
    return replace(problem, vehicles=tuple(fleet))
