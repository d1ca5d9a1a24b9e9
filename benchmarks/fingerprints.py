"""A digest of each of many seeded plans, to show that a change to the code changes no plan.

Run it before and after the change, and compare what it prints. Words on the command line choose the
cases whose names contain one of them.
"""

import functools
import hashlib
import sys
from collections.abc import Callable, Iterator

import pandas as pd

import drt
from benchmarks.harness import data
from drt.solvers.registry import SOLVERS

_INSTANCES = ("cordeau/b4-32.txt", "cordeau-laporte/pr02", "li-lim/100/lr104.txt")
_ITERATIONS = {"default": 3000, "grasp": 10, "granular-tabu": 60, "agents": 5}


@functools.cache
def _porto(requests: str, fleet: str, count: int) -> drt.Problem:
    roads = drt.load_roads(data("porto/city.osm.pbf"), traffic=data("porto/traffic.csv"))
    return drt.build_problem(
        roads,
        requests=pd.read_csv(data(f"porto/{requests}"), dtype=str).head(count),
        fleet=pd.read_csv(data(f"porto/{fleet}"), dtype=str),
        stops=data("porto/stops.csv"),
        date="2026-03-04",
    )


def _cases() -> Iterator[tuple[str, Callable[[], drt.Plan]]]:
    def solve(problem: Callable[[], drt.Problem], solver: str, iterations: int | None) -> drt.Plan:
        return drt.solve(problem(), solver=solver, iterations=iterations, seed=1)

    def instance(name: str) -> Callable[[], drt.Problem]:
        return lambda: drt.read_instance(data(f"benchmarks/{name}"))

    tight = functools.partial(_porto, "requests-500.csv", "fleet-14.csv", 500)
    small = functools.partial(_porto, "requests-500.csv", "fleet-14.csv", 120)
    problems = {name: instance(name) for name in _INSTANCES} | {"Porto 120": small}
    for solver in sorted(SOLVERS.keys() - {"exact"}):
        for name, problem in problems.items():
            run = functools.partial(solve, problem, solver, _ITERATIONS.get(solver))
            yield f"{solver}, {name}", run
    longer: dict[str, tuple[Callable[[], drt.Problem], str, int]] = {
        "exact, a2-16": (instance("cordeau/a2-16.txt"), "exact", 1000),
        "default, genetic, a3-24": (instance("cordeau/a3-24.txt"), "default", 40_000),
        "default, Porto 500": (tight, "default", 10_000),
    }
    for name, arguments in longer.items():
        yield name, functools.partial(solve, *arguments)
    large = functools.partial(_porto, "requests-2000.csv", "fleet-85.csv", 2000)
    yield "default, Porto 2,000", functools.partial(solve, large, "default", 10_000)

    def simulate(reoptimise: str, delays: float = 0, **policy: bool) -> drt.Plan:
        options = {"reoptimise": reoptimise, "policy": drt.Policy(**policy), "delays": delays}
        return drt.simulate(tight(), **options, iterations=20, seed=1)  # type: ignore[arg-type]

    for method in ("none", "granular-tabu", "default"):
        yield f"simulation, {method}", functools.partial(simulate, method)
    yield "simulation, none, delays", functools.partial(simulate, "none", 0.2, rebalance=True)
    yield "simulation, default, tied", functools.partial(simulate, "default", reassign=False)


def main() -> None:
    """Print each chosen case with its requests served and the digest of its visits and riders."""
    for name, make_plan in _cases():
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            plan = make_plan()
            tables = plan.visits.drop(columns="geometry").to_csv() + plan.riders.to_csv()
            served = (plan.riders["status"] == "served").sum()
            digest = hashlib.sha256(tables.encode()).hexdigest()[:12]
            print(f"{name}: {served} served, {digest}", flush=True)


if __name__ == "__main__":
    main()
