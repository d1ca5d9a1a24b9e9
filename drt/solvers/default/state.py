"""The parameters of the search, and what one thread of it keeps."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from drt.engine.day import Day, record
from drt.engine.insertion import Bench, make_bench
from drt.engine.routes import Routes
from network.arrays import Floats, Ints, Records

_NEAR = record("position", "distance")


class Tuning(NamedTuple):
    """One set of parameters serves every problem.

    Attributes:
        mean_removed: The slots in all the strings of one ruin, on average.
        longest_string: The most in one string.
        split_share: How often a string spares some slots in its middle.
        split_growth: The chance of sparing one more.
        time_weight: What a second apart in time counts for, against a second of driving.
        blink: The share of places that an insertion overlooks.
        retried: How many unserved requests are tried in one iteration, at most.
        hot: The first temperature, in mean costs of a leg.
        cold: The last.
    """

    mean_removed: float = 10.0
    longest_string: float = 10.0
    split_share: float = 0.5
    split_growth: float = 0.5
    time_weight: float = 0.3
    blink: float = 0.01
    retried: int = 3
    hot: float = 1.0
    cold: float = 0.03
    cross_share: float = 0.1
    cross_ruin: float = 0.5
    warm: float = 0.15
    penalty: float = 20.0
    growth: float = 0.01
    fleet_share: float = 0.6
    fleet_patience: float = 0.35
    fleet_heat: float = 3.0
    fleet_growth: float = 0.1
    fleet_penalty: float = 10.0
    part_size: int = 40
    focus: float = 6.0
    shared_requests: int = 250
    shared_routes: int = 16


class Climate(NamedTuple):
    """How readily a change is accepted.

    Attributes:
        temperature: A change this much for the worse is accepted about one time in three.
        growth: What a request's penalty grows by, each time that it stays unserved.
        until_served: Whether to stop as soon as no request is unserved.
    """

    temperature: float
    growth: float
    until_served: bool


class Work(NamedTuple):
    """The scratch space of one thread.

    Attributes:
        accepted: The routes as last accepted.
        best: The best routes seen.
        bench: For trying insertions.
        nearest: For each row, the slot nearest to the centre of a ruin.
        removed: The requests to insert in this iteration.
        keys: What they are sorted by.
        orders: Room for two new orders.
        unserved: The requests on no route, followed by free space.
        counts: How many those are, now and in the best routes.
    """

    accepted: Routes
    best: Routes
    bench: Bench
    nearest: Records
    removed: Ints
    keys: Floats
    orders: Ints
    unserved: Ints
    counts: Ints


def make_work(day: Day, routes: Routes, unserved: Ints) -> Work:
    """Scratch space for working on some routes and requests."""
    requests = len(unserved) + int(routes.length.sum()) // 2
    return Work(
        deepcopy(routes),
        deepcopy(routes),
        make_bench(day, routes),
        np.zeros(len(routes.length), _NEAR),
        np.zeros(requests, np.int64),
        np.zeros(requests),
        np.zeros((2, routes.slots.shape[1]), np.int32),
        np.pad(unserved.astype(np.int64), (0, requests - len(unserved))),
        np.full(2, len(unserved), np.int64),
    )
