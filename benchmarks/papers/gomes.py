"""Gomes et al.: GRASP against the greedy plan in Porto, and how its run time grows."""

from collections import Counter

import numpy as np
import pandas as pd

import drt
from benchmarks.harness import data, seconds_of, table
from drt.model.times import clock

PLACES = {
    "AL3": "Aliados", "MPL1": "Marquês", "BCM2": "Boavista", "HSJ1": "S. João",
    "PRG2": "P. da Galiza",
}  # fmt: skip
RULES = drt.Rules(late_cost_per_minute=1)
EXAMPLES = 20


def results() -> str:
    """The tables."""
    roads = drt.load_roads(data("porto/city.osm.pbf"), traffic=data("porto/traffic.csv"))
    stops = pd.read_csv(data("porto/stops.csv"))
    return f"{_examples(roads, stops)}\n\n{_run_times(roads, stops)}"


def _problem(
    roads: drt.RoadNetwork, stops: pd.DataFrame, used: list[str], count: int, seed: int
) -> drt.Problem:
    """Requests within one hour, with pickup windows of 3 minutes and a wanted arrival."""
    random = np.random.default_rng(seed)
    ends = [random.choice(used, 2, replace=False) for _ in range(count)]
    opens = 9 * 3600 + 60 * random.integers(60, size=count)
    requests = pd.DataFrame(ends, columns=["origin_stop", "destination_stop"]).assign(
        request_id=range(count),
        pickup_earliest=[*map(clock, opens)],
        pickup_latest=[*map(clock, opens + 3 * 60)],
        dropoff_latest=[*map(clock, opens + 25 * 60)],
        passengers=random.integers(1, 4, count),
    )
    fleet = pd.DataFrame({"vehicle_id": ["bus"], "seats": 8, "depot_stop": "AL3", "count": count})
    return drt.build_problem(roads, requests=requests, fleet=fleet, stops=stops, rules=RULES)


def _examples(roads: drt.RoadNetwork, stops: pd.DataFrame) -> str:
    variants = {
        "`node-ranking`": ("node-ranking", None, {}),
        "`grasp`, without local search": ("grasp", 1000, {"local_search": False}),
        "`grasp`": ("grasp", 1000, {}),
    }
    problems = [_problem(roads, stops, list(PLACES), 8, seed) for seed in range(EXAMPLES)]
    rows, greedy = [], None
    for title, (solver, iterations, parameters) in variants.items():
        plans = [
            drt.solve(one, solver=solver, iterations=iterations, parameters=parameters)
            for one in problems
        ]
        runs = pd.concat([plan.summary for plan in plans], ignore_index=True)
        greedy = runs if greedy is None else greedy
        rows.append((
            title, runs.served.sum(), f"{runs.vehicles_used.mean():.2f}", f"{runs.cost.mean():.1f}",
            (runs.cost < greedy.cost).sum(), sum(map(_revisits, plans)),
            "<br>".join(" → ".join(map(PLACES.__getitem__, one)) for one in _routes(plans[0])),
        ))  # fmt: skip
    header = f"{EXAMPLES} examples", "Served", "Vehicles", "Cost", "Cheaper than greedy"
    return table((*header, "A route visits a stop twice", "Routes of the first"), rows)


def _routes(plan: drt.Plan) -> list[list[str]]:
    return [list(visits.stop_id)[1:-1] for _, visits in plan.visits.groupby("vehicle_id")]


def _revisits(plan: drt.Plan) -> bool:
    """Whether a route leaves a stop and comes back to it."""
    calls = (
        [b for a, b in zip([None, *one], one, strict=False) if a != b] for one in _routes(plan)
    )
    return any(max(Counter(one).values()) > 1 for one in calls)


def _run_times(roads: drt.RoadNetwork, stops: pd.DataFrame) -> str:
    listed = stops.sort_values("stop_id", key=lambda ids: ids != "AL3", kind="stable")

    def seconds(count: int, iterations: int) -> str:
        problem = _problem(roads, listed[:count], list(listed.stop_id[:50]), 20, 0)
        return (
            f"{seconds_of(lambda: drt.solve(problem, solver='grasp', iterations=iterations)):.2f}"
        )

    steps = 1000, 2000, 4000, 8000
    rows = [(count, *(seconds(count, one) for one in steps)) for count in (50, 200, len(stops))]
    return table(
        ("Seconds for 20 requests, by stops listed", *map("{:,} iterations".format, steps)), rows
    )
