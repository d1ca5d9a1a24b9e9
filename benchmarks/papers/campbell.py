"""Campbell et al., Table 2: cost and ride time on Cordeau–Laporte, and two larger instances."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import drt
from benchmarks.contest import SEED, instance, records
from benchmarks.harness import data, table
from drt.solvers.literature.agents.simulation import BiddingRules

# The agents' cost and ride minutes, and the ride minutes of the paper's benchmark.
PAPER = {
    "pr01": (242, 414, 1095), "pr02": (383, 730, 1976), "pr03": (685, 1257, 3587),
    "pr05": (848, 1764, 6156), "pr11": (206, 372, 1042), "pr12": (359, 709, 2393),
    "pr15": (830, 1741, 6105), "pr17": (339, 611, 1762), "pr19": (902, 1663, 5581),
}  # fmt: skip
# The instances that each is made of, its vehicles, and the paper's cost and hours.
LARGE = {
    "Pr21": (("pr02", "pr04", "pr05"), 25, 2045, 5.6),
    "Pr22": (("pr01", "pr02", "pr03", "pr04", "pr05"), 35, 3000, 39.5),
}
SECONDS = 8


def results() -> str:
    """The tables."""
    names = list(records("cordeau-laporte"))
    own = pd.DataFrame({name: _tuned(instance(name)) for name in names}).T
    weights = {key: own.loc["pr08", key] for key in BiddingRules.model_fields if key in own}
    once = pd.DataFrame({
        name: drt.solve(instance(name), solver="agents", parameters=weights, iterations=0)
        .summary.iloc[0] for name in names
    }).T  # fmt: skip
    return "\n\n".join([_overview(own, once), _table_two(own), _large()])


def _tuned(problem: drt.Problem) -> pd.Series:
    return drt.solve(problem, solver="agents", time_limit=SECONDS, seed=SEED).summary.iloc[0]


def _overview(own: pd.DataFrame, once: pd.DataFrame) -> str:
    cost, _, benchmark = np.sum([*PAPER.values()], axis=0)
    rows = []
    for title, runs in ((f"On each instance, {SECONDS} s", own), ("On pr08 alone", once)):
        nine = runs.loc[list(PAPER)]
        rows.append((
            title, f"{(runs.served == runs.requests).sum()} of {len(runs)}",
            (runs.requests - runs.served).sum(), f"{nine.cost.sum() / cost - 1:+.1%}",
            f"{nine.ride_minutes.sum() / benchmark:.0%}",
        ))  # fmt: skip
    header = "Weights tuned", "Instances served", "Requests unserved"
    return table((*header, "Table 2: cost against the paper's", "Ride ÷ benchmark"), rows)


def _table_two(runs: pd.DataFrame) -> str:
    rows = [
        (name, f"{runs.cost[name]:.0f} ({cost})", f"{runs.ride_minutes[name]:,.0f} ({ride:,})",
         f"{benchmark:,}")
        for name, (cost, ride, benchmark) in PAPER.items()
    ]  # fmt: skip
    return table(("Instance", "Cost", "Ride minutes", "Its benchmark's ride minutes"), rows)


def _large() -> str:
    rows = []
    for name, (parts, vehicles, cost, hours) in LARGE.items():
        problem, began = _composed(parts, vehicles), time.perf_counter()
        run = _tuned(problem)
        seconds = f"{time.perf_counter() - began:.1f} s ({hours} h)"
        rows.append((
            name, f"{run.served} of {run.requests}", f"{run.cost:,.0f} ({cost:,})", seconds,
            f"{run.iterations:,}",
        ))  # fmt: skip
    return table(("Instance", "Served", "Cost", "Time, with tuning", "Days simulated"), rows)


def _composed(parts: tuple[str, ...], vehicles: int) -> drt.Problem:
    """The customers of some instances, with a depot at their centre."""
    files = [next(data("benchmarks/cordeau-laporte").glob(f"{part}*")) for part in parts]
    tables = [np.loadtxt(file, skiprows=1) for file in files]
    pickups, dropoffs = zip(*(np.split(rows[1:], 2) for rows in tables), strict=True)
    nodes = np.vstack([tables[0][:1], *pickups, *dropoffs])
    nodes[:, 0], nodes[0, 1:3] = np.arange(len(nodes)), nodes[1:, 1:3].mean(axis=0)
    limits = " ".join(files[0].read_text().split()[2:5])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "composed"
        np.savetxt(path, nodes, "%g", header=f"{vehicles} {len(nodes) - 1} {limits}", comments="")
        return drt.read_instance(path)
