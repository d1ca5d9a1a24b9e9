"""Insertion, savings and nearest neighbour (Algorithms 1 to 3)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import NonNegativeFloat

from drt.engine.day import Day, depot_metres, start_event
from drt.engine.packing import pack
from drt.engine.routes import Order
from drt.engine.travel import travel
from drt.engine.windows import tightened
from drt.model.settings import Settings
from drt.solvers.chaining.chains import Chains
from drt.solvers.chaining.dispatch import dispatch, in_turn, net_metres
from drt.solvers.task import Task
from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import kernel


class Nearness(Settings):
    """Equation 8: the weights of kilometres, of minutes of driving and of minutes to spare."""

    distance_weight: NonNegativeFloat = 1 / 3
    time_weight: NonNegativeFloat = 1 / 3
    urgency_weight: NonNegativeFloat = 1 / 3


def insertion_time(task: Task[Settings]) -> list[Order]:
    """Insertion, by earliest pickup."""
    day = pack(task.problem)
    return _insertion(task, day, np.argsort(tightened(day)["opens"][::2], kind="stable"))


def insertion_space(task: Task[Settings]) -> list[Order]:
    """Insertion, the pickups nearest to the depot first."""
    day = pack(task.problem)
    return _insertion(task, day, _nearest_first(day))


def savings(task: Task[Settings]) -> list[Order]:
    """Follow each route with the one that saves most against the depot between (equation 4)."""
    day = pack(task.problem)
    stops, metres = day.events["stop"], day.arcs["metres"]
    chains, everyone = Chains(day), np.arange(day.requests)

    def loss(end: Records, requests: Ints) -> Floats:
        depot, origins = start_event(day, end["vehicle"]), stops[2 * requests]
        apart = metres[end["stop"], stops[depot + 1]] + metres[stops[depot], origins]
        return np.asarray(metres[end["stop"], origins] - apart)

    least = [loss(chains.state[one], np.delete(everyone, one)).min(initial=0) for one in everyone]
    return _merging(task, chains, np.argsort(least, kind="stable"), loss)


def nearest_neighbour(task: Task[Nearness]) -> list[Order]:
    """Follow each request with the one nearest in distance, time and urgency (equation 8)."""
    day, weights = pack(task.problem), task.parameters
    minute, kilometre, tight = task.problem.minute, task.problem.kilometre, tightened(day)

    def cost(end: Records, requests: Ints) -> Floats:
        origins, drives = day.events["stop"][2 * requests], np.zeros(len(requests))
        _drives(day, end["stop"], origins, end["ready"], drives)
        dropoffs = tight[2 * requests + 1]
        urgency = dropoffs["due"] - (end["ready"] + drives + dropoffs["direct"])
        return np.asarray(
            weights.distance_weight * day.arcs["metres"][end["stop"], origins] / kilometre
            + (weights.time_weight * drives + weights.urgency_weight * urgency) / minute
        )

    return _merging(task, Chains(day), _nearest_first(day), cost)


def _insertion(task: Task[Any], day: Day, requests: Ints) -> list[Order]:
    """Put each request at the end of the first route that takes it, or leave it a route."""
    chains, opened = Chains(day), np.zeros(0, np.int64)
    for request in task.budget.through(requests.tolist()):
        if chains.state[request]["size"] and not chains.merge_first(opened, np.array([request])):
            opened = np.append(opened, request)
    return _dispatched(task, chains)


def _merging(
    task: Task[Any], chains: Chains, requests: Ints, cost: Callable[[Records, Ints], Floats]
) -> list[Order]:
    """Lengthen each route with the cheapest other that can follow it, until none can."""
    closes = chains.day.events["closes"][: 2 * chains.day.requests : 2]
    for request in task.budget.through(requests.tolist()):
        end, merged = chains.state[request], True
        while end["size"] and merged:
            others = np.flatnonzero((chains.state["size"] > 0) & (closes >= end["start"]))
            others = others[others != request]
            ranked = others[np.argsort(cost(end, others), kind="stable")]
            merged = chains.merge_first(np.array([request]), ranked)
    return _dispatched(task, chains)


def _dispatched(task: Task[Any], chains: Chains) -> list[Order]:
    rosters = dispatch(chains.day, chains.finished())
    task.findings["routes"] = sum(map(len, rosters))
    net = net_metres(chains.day, rosters) / task.problem.kilometre
    task.findings["net_distance_km"] = round(net, 3)
    return list(map(in_turn, rosters))


def _nearest_first(day: Day) -> Ints:
    return np.argsort(depot_metres(day)[::2], kind="stable")


@kernel
def _drives(day: Day, origin: int, destinations: Ints, departure: float, seconds: Floats) -> None:
    for index in range(len(destinations)):
        seconds[index] = travel(day, origin, destinations[index], departure)
