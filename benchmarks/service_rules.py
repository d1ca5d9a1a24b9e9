"""What the service rules cost, in a plan and in speed. Name sections to run only those."""

import json
import tempfile
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from statistics import mean
from typing import Any

import pandas as pd

import drt
from benchmarks.harness import chosen, data, record, run_drt, table
from benchmarks.static import Whole, without_traffic
from benchmarks.vroom_files import vroom_document
from drt.model.problem import Problem

_SEEDS_OF_DELAYS = range(10)


def porto_roads() -> drt.RoadNetwork:
    """The city under its traffic."""
    return drt.load_roads(data("porto/city.osm.pbf"), traffic=data("porto/traffic.csv"))


def porto(roads: drt.RoadNetwork, requests: int, vehicles: int, **rules: Any) -> Problem:
    """So many requests, spread over the smallest day that has enough, with so many vans."""
    day = pd.read_csv(data(f"porto/requests-{500 if requests == 500 else 2000}.csv"), dtype=str)
    vans = pd.read_csv(data("porto/fleet-85.csv"), dtype=str).drop(columns="vehicle_id")
    return drt.build_problem(
        roads,
        requests=day.sample(requests, random_state=1).sort_index(),
        fleet=vans.iloc[[number % len(vans) for number in range(vehicles)]],
        stops=data("porto/stops.csv"),
        rules=drt.Rules(**rules),
    )


def breaks() -> str:
    """Porto's 2,000 requests without and with a limit on work, in turn."""
    roads = porto_roads()
    days = {"none": porto(roads, 2000, 120), "270": porto(roads, 2000, 120, max_work_minutes=270)}
    found: dict[str, list[pd.Series]] = {name: [] for name in days}
    for seed in (1, 2):
        for name, day in days.items():
            found[name].append(drt.solve(day, time_limit=30, threads=2, seed=seed).summary.iloc[0])
    keys = ["served", "vehicles_used", "breaks", "longest_work_minutes", "cost", "iterations"]
    means = {
        name: {key: mean(one[key] for one in own) for key in keys} for name, own in found.items()
    }
    rows = [(name, *(f"{value:,.0f}" for value in own.values())) for name, own in means.items()]
    header = "Served", "Vehicles", "Breaks", "Longest work, min", "Cost", "Iterations"
    rate, cost = (means["270"][key] / means["none"][key] for key in ("iterations", "cost"))
    verdict = f"Breaks cost {cost - 1:.1%}, and leave {rate:.0%} of the iterations."
    return f"{table(('`max_work_minutes`', *header), rows)}\n\n{verdict}"


def margin() -> str:
    """Plans of Porto's 500 requests with growing margins, each driven with random delays."""
    roads = porto_roads()
    rows = []
    costs = []
    for percent in (0, 10, 15, 20, 30):
        day = porto(roads, 500, 40, drive_margin_percent=percent)
        plan = drt.solve(day, time_limit=10, threads=2, seed=1)
        days = (drt.drive(plan, roads, delays=0.2, seed=seed) for seed in _SEEDS_OF_DELAYS)
        driven = pd.concat([one.summary for one in days]).mean(numeric_only=True)
        costs.append(driven.operating_cost)
        cost = f"{costs[-1]:,.0f} ({costs[-1] / costs[0] - 1:+.1%})"
        vehicles = f"{driven.vehicles_used:.0f}"
        rows.append(
            (percent, f"{driven.served:.0f}", vehicles, cost, f"{driven.on_time_share:.1%}")
        )
    header = "`drive_margin_percent`", "Served", "Vehicles", "Operating cost, as driven", "On time"
    return table(header, rows)


def against_vroom() -> str:
    """The same files, given to `drt solve` and to VROOM, on one thread."""
    roads = porto_roads()
    rows = []
    for shipments, vehicles, seconds in ((150, 24, 10), (500, 40, 20), (1000, 70, 30)):
        day = without_traffic(porto(roads, shipments, vehicles))
        for has_breaks in (False, True):
            with tempfile.TemporaryDirectory() as folder:
                file = Path(folder, "problem.json")
                file.write_text(
                    json.dumps(vroom_document(Whole(day, 1), breaks=has_breaks)), "utf-8"
                )
                ours = _by_drt(file, seconds)
                theirs = _by_vroom(file, seconds)
            gap = f"{ours['cost'] / theirs['cost'] - 1:+.1%}"
            if more := (theirs["unassigned"] - ours["unassigned"]) // 2:
                gap = f"{more:+} served"
            cells = (_cell(summary) for summary in (ours, theirs))
            rows.append((f"{shipments:,}", "yes" if has_breaks else "no", seconds, *cells, gap))
    header = "Shipments", "Breaks", "Seconds", "drt-planner", "VROOM", "Ours against VROOM"
    return table(header, rows)


def _by_drt(file: Path, seconds: float) -> dict[str, Any]:
    out = file.with_name("out")
    run_drt("solve", file, time_limit=seconds, threads=1, seed=1, out=out)
    run_drt("check", out)
    return dict(json.loads((out / "solution.json").read_bytes())["summary"])


def _by_vroom(file: Path, seconds: float) -> dict[str, Any]:
    """The better of VROOM's lowest and highest exploration levels, each with all the time."""
    import vroom

    def summary(level: int) -> dict[str, Any]:
        start = time.perf_counter()
        limit = timedelta(seconds=seconds)
        found = vroom.Input.from_json(file).solve(level, nb_threads=1, timeout=limit).to_dict()
        return dict(found["summary"], seconds=time.perf_counter() - start)

    return min(map(summary, (0, 5)), key=lambda one: (one["unassigned"], one["cost"]))


def _cell(summary: dict[str, Any]) -> str:
    left = f", {summary['unassigned'] // 2} unserved" if summary["unassigned"] else ""
    taken = f" in {summary['seconds']:.0f} s" if "seconds" in summary else ""
    return f"{summary['routes']} / {summary['cost'] / 1000:,.0f}{left}{taken}"


SECTIONS: dict[str, Callable[[], str]] = {
    "breaks": breaks,
    "margin": margin,
    "vroom": against_vroom,
}

if __name__ == "__main__":
    for section in chosen(SECTIONS):
        record(f"rules-{section}", SECTIONS[section](), *["pyvroom"] * (section == "vroom"))
