"""Insertion, savings and nearest neighbour (Algorithms 1 to 3)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import NonNegativeFloat

from drt.engine.activities import dropoff_of, end_of, pickup_of, pickups_in, start_of
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary
from drt.engine.packing import pack
from drt.engine.travel import TravelTable, drive_seconds, metres_between
from drt.model.settings import Settings
from drt.solvers.literature.chaining.chains import Chains
from drt.solvers.literature.chaining.rosters import make_rosters, net_metres, roster_itinerary
from drt.solvers.literature.depots import depot_metres
from drt.solvers.literature.tight_windows import tight_windows
from drt.solvers.task import Task
from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import kernel

# What it costs to follow a route, given by its tour record, with the routes of some requests.
_FollowingCost = Callable[[Records, Ints], Floats]


class Nearness(Settings):
    """Equation 8: the weights of kilometres, of minutes of driving and of minutes to spare."""

    distance_weight: NonNegativeFloat = 1 / 3
    time_weight: NonNegativeFloat = 1 / 3
    urgency_weight: NonNegativeFloat = 1 / 3


def insertion_time(task: Task[Settings]) -> list[Itinerary]:
    """Insertion, the earliest pickup first."""
    data = pack(task.problem)
    opens = pickups_in(tight_windows(data), data)["opens"]
    return _insertion(task, data, np.argsort(opens, kind="stable"))


def insertion_space(task: Task[Settings]) -> list[Itinerary]:
    """Insertion, the pickup nearest to the depot first."""
    data = pack(task.problem)
    return _insertion(task, data, _nearest_first(data))


def savings(task: Task[Settings]) -> list[Itinerary]:
    """Follow each route with the one that saves most against the depot between (equation 4)."""
    data = pack(task.problem)
    stops = data.activities["stop"]
    chains = Chains(data)
    everyone = np.arange(data.request_count)

    def loss(tour: Records, requests: Ints) -> Floats:
        origins = stops[pickup_of(requests)]
        home = metres_between(data.travel, tour["stop"], stops[end_of(data, tour["vehicle"])])
        out = metres_between(data.travel, stops[start_of(data, tour["vehicle"])], origins)
        return np.asarray(metres_between(data.travel, tour["stop"], origins) - (home + out))

    least = [loss(chains.state[one], np.delete(everyone, one)).min(initial=0) for one in everyone]
    return _merge_greedily(task, chains, np.argsort(least, kind="stable"), loss)


def nearest_neighbour(task: Task[Nearness]) -> list[Itinerary]:
    """Follow each request with the one nearest in distance, time and urgency (equation 8)."""
    data = pack(task.problem)
    weights = task.parameters
    windows = tight_windows(data)

    def cost(tour: Records, requests: Ints) -> Floats:
        origins = data.activities["stop"][pickup_of(requests)]
        drives = np.zeros(len(requests))
        _drives_from(data.travel, tour["stop"], origins, tour["ready"], drives)
        dropoffs = windows[dropoff_of(requests)]
        urgency = dropoffs["due"] - (tour["ready"] + drives + dropoffs["direct"])
        metres = metres_between(data.travel, tour["stop"], origins)
        seconds = weights.time_weight * drives + weights.urgency_weight * urgency
        distance = weights.distance_weight * metres / task.problem.kilometre
        return np.asarray(distance + seconds / task.problem.minute)

    return _merge_greedily(task, Chains(data), _nearest_first(data), cost)


def _insertion(task: Task[Any], data: ProblemData, requests: Ints) -> list[Itinerary]:
    """Put each request at the end of the first route that takes it, or leave it a route."""
    chains = Chains(data)
    opened = np.zeros(0, np.int64)
    for request in task.budget.through(requests.tolist()):
        if chains.state[request]["size"] and not chains.merge_first(opened, np.array([request])):
            opened = np.append(opened, request)
    return _give_to_vehicles(task, chains)


def _merge_greedily(
    task: Task[Any], chains: Chains, requests: Ints, cost: _FollowingCost
) -> list[Itinerary]:
    """Lengthen each route with the cheapest other that can follow it, until none can."""
    closes = pickups_in(chains.data.activities, chains.data)["closes"]
    for request in task.budget.through(requests.tolist()):
        tour = chains.state[request]
        merged = True
        while tour["size"] and merged:
            others = np.flatnonzero((chains.state["size"] > 0) & (closes >= tour["start"]))
            others = others[others != request]
            ranked = others[np.argsort(cost(tour, others), kind="stable")]
            merged = chains.merge_first(np.array([request]), ranked)
    return _give_to_vehicles(task, chains)


def _give_to_vehicles(task: Task[Any], chains: Chains) -> list[Itinerary]:
    rosters = make_rosters(chains.data, chains.finished())
    task.findings["routes"] = sum(map(len, rosters))
    net = net_metres(chains.data, rosters) / task.problem.kilometre
    task.findings["net_distance_km"] = round(net, 3)
    return list(map(roster_itinerary, rosters))


def _nearest_first(data: ProblemData) -> Ints:
    return np.argsort(pickups_in(depot_metres(data), data), kind="stable")


@kernel
def _drives_from(
    travel: TravelTable, origin: int, destinations: Ints, departure: float, seconds: Floats
) -> None:
    """Write into `seconds` the drive from one stop to each of some others."""
    for index in range(len(destinations)):
        seconds[index] = drive_seconds(travel, origin, destinations[index], departure)
