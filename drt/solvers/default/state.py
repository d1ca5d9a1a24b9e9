"""The parameters of the search, and what one thread of it keeps."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from drt.engine.day import Day, record
from drt.engine.insertion import Bench, make_bench
from drt.engine.routes import Routes
from drt_base.arrays import Floats, Ints, Records

_NEAR = record("position", "distance")


class Tuning(NamedTuple):
    """One set of parameters serves every problem.

    Temperatures and penalties are in mean costs of a leg.
    """

    # Ruin and recreate.
    mean_removed: float = 8.0  # The slots in all the strings of one ruin.
    longest_string: float = 8.0
    split_share: float = 0.5  # How often a string spares some slots in its middle.
    split_growth: float = 0.5  # The chance of sparing one more.
    end_share: float = 0.2  # How often a ruin is at the start or the end of a route.
    time_weight: float = 0.3  # What a second apart counts for, against a second of driving.
    cross_share: float = 0.35  # How often two routes swap their tails.
    cross_ruin: float = 0.3  # How often strings are removed after that.
    spare_share: float = 0.2  # How often one of the two is unused, which splits the other.
    most_crossed: int = 4  # The most requests on board where the tails are cut.
    blink: float = 0.01  # The share of places that an insertion overlooks.
    retried: int = 3  # The most unserved requests tried in one iteration.
    penalty: float = 20.0  # For an unserved request, on top of what one more route costs.
    growth: float = 0.01  # Of that penalty, each time that the request stays unserved.

    # Annealing.
    hot: float = 0.6
    warm: float = 0.15  # The first temperature, for routes that are good already.
    cold: float = 0.08
    quench: float = 0.06  # The last share of the budget, which takes the best from cold to frozen.
    frozen: float = 0.01
    loose_share: float = 0.9  # Of an anneal, in which requests may stay unserved at a price.
    first_price: float = 1.25  # In mean costs of a request.
    last_price: float = 2.5

    # Shrinking the fleet.
    fleet_share: float = 0.6  # Of the budget, at most.
    fleet_patience: float = 0.35  # The share after which a route that will not empty is given up.
    fleet_heat: float = 1.0
    fleet_penalty: float = 10.0
    fleet_growth: float = 0.1

    # Breeding.
    plenty: float = 20.0  # It takes this many iterations, times the square of the requests.
    population: int = 10
    founding: float = 0.3  # The share of the budget that makes the first members.
    founding_hot: float = 1.0
    schooling: float = 8.0  # A child's iterations, for each request.
    school_hot: float = 0.2
    school_cold: float = 0.04
    variety: float = 0.3  # The share of legs in which members must differ, at first.

    # Parts.
    part_size: int = 30  # In routes.
    focus: float = 3.0  # How far a part reaches in time either way, in events of a mean route.
    shared_requests: int = 250  # From so many requests and routes, threads share one solution.
    shared_routes: int = 16


class Climate(NamedTuple):
    """How readily a change is accepted.

    Attributes:
        temperature: A change this much for the worse is accepted about one time in three.
        growth: What a request's penalty grows by, each time that it stays unserved.
        cooling: What the temperature is multiplied by in each iteration.
        lenient: Whether a request that fits may stay unserved because its penalty is cheaper.
            If not, the penalty is raised.
        until_served: Whether to stop as soon as no request is unserved.
    """

    temperature: float
    growth: float
    cooling: float = 1.0
    lenient: bool = False
    until_served: bool = False


NOW, BEST = 0, 1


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
        counts: How many those are, `NOW` and in the `BEST` routes.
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
    """Scratch space for working on some routes, of which there must be one, and some requests."""
    if not len(routes.length):
        raise ValueError("The search needs at least one route.")
    if not ((unserved >= 0) & (unserved < day.requests)).all():
        raise ValueError("The search was given a request that the day does not have.")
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
