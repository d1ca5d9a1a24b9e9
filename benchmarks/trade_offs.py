"""The Pareto fronts of the default solver and of GRASP, by hypervolume."""

import moocore
import numpy as np

import drt
from benchmarks.harness import data, record, table
from drt.planning.plan import timetable_of
from drt.results.metrics import pareto_objectives

_SECONDS = 30
_SOLVERS = "default", "grasp"
_DAYS = {
    "Porto, 500": ("porto", "city.osm.pbf", "stops.csv", "requests-500.csv", "fleet-24.csv"),
    "Milan, 500": ("milan", "streets.gpkg", None, "requests-500.csv", "fleet-45.csv"),
}


def compare(problem: drt.Problem) -> list[list[object]]:
    """A row for each solver. Each aim is scaled from the best to the worst on either front."""
    fronts = []
    for solver in _SOLVERS:
        plans = drt.pareto(problem, solver=solver, time_limit=_SECONDS, seed=1, threads=1)
        assert not any(plan.check() for plan in plans)
        fronts.append(np.array([pareto_objectives(timetable_of(plan)) for plan in plans]))
    best, span = np.vstack(fronts).min(axis=0), np.ptp(np.vstack(fronts), axis=0)
    rows: list[list[object]] = []
    for solver, own, other in zip(_SOLVERS, fronts, fronts[::-1], strict=True):
        volume = moocore.hypervolume((own - best) / np.maximum(span, 1), ref=1.1) / 1.1**4
        beaten = sum((other <= point).all(axis=1).any() for point in own)
        served = len(problem.requests) - own[:, -1]
        rows.append([
            f"`{solver}`", len(own), f"{served.min():.0f} to {served.max():.0f}", beaten,
            f"{volume:.3f}",
        ])  # fmt: skip
    return rows


def main() -> None:
    """Compare them on each day."""
    rows = []
    for name, (city, *files) in _DAYS.items():
        source, stops, requests, fleet = (one and data(f"{city}/{one}") for one in files)
        roads = drt.load_roads(source, traffic=data(f"{city}/traffic.csv"))
        problem = drt.build_problem(roads, requests=requests, fleet=fleet, stops=stops)
        rows += [[name, *row] for row in compare(problem)]
    header = "Requests", "Solver", "Plans", "Served", "Beaten by the other's", "Hypervolume"
    record("trade-offs", table(header, rows), "moocore")


if __name__ == "__main__":
    main()
