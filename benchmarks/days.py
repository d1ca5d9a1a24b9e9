"""Whole days planned with the `drt plan` command, and what the parallel arcs save."""

import json
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import drt
from benchmarks.harness import data, record, run_drt, table
from drt.model.settings import Settings
from drt.planning.publish import publish
from drt.results.indicators import summary
from drt.solvers.budget import Budget
from drt.solvers.sisr.search import solve
from drt.solvers.task import Task

PORTO = {"roads": "city.osm.pbf", "stops": "stops.csv", "fleet": "fleet-24.csv"}
MILAN = {"roads": "streets.gpkg", "fleet": "fleet-45.csv"}
SHARED = {"traffic": "traffic.csv", "requests": "requests-500.csv"}


def commands(folder: Path) -> str:
    """Each day from an empty cache, with the code compiled."""
    run_drt("demo", out=folder)
    rows = []
    for city, files in (("porto", PORTO), ("milan", MILAN)):
        inputs = {key: data(f"{city}/{name}") for key, name in (files | SHARED).items()}
        usage = run_drt("plan", **inputs, time_limit=20, seed=1, out=folder)
        run_drt("check", folder)
        found = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        rows.append((
            city.title(), f"{found['served']} of {found['requests']}", found["vehicles_used"],
            f"{found['distance_km']:,.0f}", f"{usage.seconds:.0f}", f"{usage.gigabytes:.1f}",
        ))  # fmt: skip
    header = "20 s of search", "Served", "Vehicles", "km", "Seconds in all", "GB"
    return table(header, rows)


def parallel_arcs() -> str:
    """The same routes of the Porto day, with and without the shortest arcs."""
    files = {key: data(f"porto/{name}") for key, name in (PORTO | SHARED).items()}
    roads = drt.load_roads(files["roads"], traffic=files["traffic"])
    day = drt.build_problem(
        roads, requests=files["requests"], fleet=files["fleet"], stops=files["stops"]
    )
    rows = []
    for objective in ("cost", "balanced", "service"):
        problem = replace(day, costs=day.costs.under(objective))
        orders = solve(Task(problem, Settings(), Budget(iterations=50_000), seed=1))
        fastest, either = (
            summary(publish(problem, orders, None, shorter_arcs=choose))["distance_km"]
            for choose in (False, True)
        )
        saved = f"{fastest - either:.0f} ({1 - either / fastest:.1%})"
        rows.append((f"`{objective}`", f"{fastest:,.0f}", f"{either:,.0f}", saved))
    return table(("Porto, by objective", "km on fastest arcs", "km on either", "km saved"), rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["DRT_CACHE_DIR"] = scratch
        result = f"{commands(Path(scratch) / 'out')}\n\n{parallel_arcs()}"
    record("days", result)
