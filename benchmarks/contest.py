"""One problem given to each solver, with every answer judged by the same checker."""

import csv
import time
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import drt
from benchmarks.harness import data
from benchmarks.static import Tours, Whole
from drt.engine.activities import Kind
from drt.engine.itinerary import EMPTY, make_itinerary
from drt.engine.packing import pack
from drt.engine.route_set import itineraries_of, load_routes
from drt.model.problem import Problem
from drt.model.timetable import Timetable
from drt.planning.plan import timetable_of
from drt.planning.publish import publish
from drt.results.checker import violations
from drt.results.metrics import route_metrics

SEED = 1
Peer = Callable[[Whole, float], Tours]


class Score(NamedTuple):
    """What a solver reached, and how long it searched."""

    unserved: int
    vehicles: int
    cost: float
    seconds: float = 0.0

    def rank(self, problem: Problem) -> tuple[int, int, float]:
        """Lower is better."""
        return self.unserved, self.vehicles * problem.fewest_vehicles, self.cost

    def gap(self, other: "Score") -> float:
        """By what share it costs more than another."""
        return self.cost / other.cost - 1


def instance(name: str) -> Problem:
    """A problem of the literature."""
    files = data("benchmarks").rglob(f"{name}*")
    return drt.read_instance(
        next(file for file in files if file.stem == name and file.parent.name != "solutions")
    )


@cache
def records(family: str) -> dict[str, Score]:
    """The best known results of a family of instances."""
    with data(f"benchmarks/{family}/best_known.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {row["instance"]: Score(0, int(row["vehicles"]), float(row["cost"])) for row in rows}


def ours(problem: Problem, seconds: float, threads: int) -> Score:
    """Run the default solver."""
    plan = drt.solve(problem, time_limit=seconds, threads=threads, seed=SEED)
    return _judge(timetable_of(plan), plan.summary.solve_seconds[0])


def theirs(peer: Peer, whole: Whole, seconds: float) -> Score:
    """Run a peer. A request that makes its route illegal counts as unserved."""
    _ = whole.times, whole.costs, whole.events  # Converting is not on the peer's clock.
    began = time.perf_counter()
    tours = peer(whole, seconds)
    took = time.perf_counter() - began
    orders = [EMPTY] * len(whole.problem.vehicles)
    for vehicle, events in tours.items():
        orders[vehicle] = make_itinerary(
            (one // 2, (Kind.PICKUP, Kind.DROPOFF)[one % 2], False) for one in events
        )
    orders = itineraries_of(load_routes(pack(whole.problem), range(len(orders)), orders))
    return _judge(publish(whole.problem, orders, 1, fills=False), took)


def _judge(plan: Timetable, seconds: float) -> Score:
    if broken := violations(plan):
        raise RuntimeError(broken[0])
    cost = sum(route_metrics(plan, route).cost for route in plan.routes)
    return Score(len(plan.unserved), len(plan.routes), cost, seconds)
