"""The node ranking function, and the construction that follows it (section 4.1)."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import NonNegativeFloat

from drt.engine.activities import Kind, pickup_of, pickups_in, request_activities
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary
from drt.engine.packing import pack
from drt.engine.rng import random_below
from drt.engine.rules.loads import has_room
from drt.engine.rules.schedule import TOLERANCE
from drt.engine.travel import drive_metres, stop_count
from drt.model.problem import Problem
from drt.model.settings import Count, Settings
from drt.solvers.literature.tight_windows import tight_windows
from drt.solvers.literature.tours import (
    Tours,
    arrival,
    extend,
    make_tours,
    reset_tour,
    tour_itineraries,
)
from drt.solvers.task import Task
from drt_base.arrays import Bools, Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel

# An activity that the vehicle could serve next, its stop's node, and the time that it could start.
_CANDIDATE = np.dtype([("activity", "i4"), ("node", "i4"), ("start", "f8")], align=True)
# A stop with candidates: the one to serve first, and the weighted sum of the stop's ranks.
_NODE = np.dtype([("stop", "i4"), ("candidate", "i4"), ("score", "f8")], align=True)
_COST, _PASSENGERS, _DELIVERY, _PICKUP = range(4)  # The rank lists.


class Ranking(Settings):
    """The weights of the four rank lists, and what they look at.

    Attributes:
        distance_weight: For stops that are near.
        passengers_weight: For stops where many more would get on than off.
        delivery_weight: For stops where a rider on board is due soon.
        pickup_weight: For stops where a pickup is due soon.
        lookahead_minutes: Only what could start within this time of the soonest activity is ranked.
        dropoff_orders: How many orders of the drop-offs are tried to show that a stop is feasible.
    """

    distance_weight: NonNegativeFloat = 0.20
    passengers_weight: NonNegativeFloat = 0.15
    delivery_weight: NonNegativeFloat = 0.55
    pickup_weight: NonNegativeFloat = 0.10
    lookahead_minutes: NonNegativeFloat = 60
    dropoff_orders: Count = 24


class Ranker(NamedTuple):
    """The settings and the scratch space of a construction.

    Attributes:
        weights: Of each rank list.
        lookahead: In seconds.
        windows: Each activity's tightened window.
        by_opening: The requests, the earliest pickup first.
        unserved: By request, whether it is on no route.
        refused: By activity, whether it has proved infeasible as the next.
        candidates: The activities that could come next.
        nodes: The stops of those candidates.
        node_of: By stop, its row in `nodes`, if that row names it.
        values: By rank list and node, what is ranked; the least is the best.
    """

    weights: Floats
    lookahead: float
    windows: Records
    by_opening: Ints
    unserved: Bools
    refused: Bools
    candidates: Records
    nodes: Records
    node_of: Ints
    values: Floats


class Builder:
    """Builds plans for one problem."""

    def __init__(self, problem: Problem, ranking: Ranking) -> None:
        self.data = data = pack(problem)
        size = len(request_activities(data))
        windows = tight_windows(data)
        weights = [
            ranking.distance_weight,
            ranking.passengers_weight,
            ranking.delivery_weight,
            ranking.pickup_weight,
        ]
        self._tours = make_tours(data, np.arange(len(data.vehicles)), ranking.dropoff_orders)
        self._ranker = Ranker(
            weights=np.array(weights, np.float64),
            lookahead=ranking.lookahead_minutes * problem.minute,
            windows=windows,
            by_opening=np.argsort(pickups_in(windows, data)["opens"], kind="stable"),
            unserved=np.zeros(data.request_count, np.bool_),
            refused=np.zeros(size, np.bool_),
            candidates=np.zeros(size, _CANDIDATE),
            nodes=np.zeros(size, _NODE),
            node_of=np.zeros(stop_count(data.travel), np.int64),
            values=np.zeros((len(weights), size)),
        )

    def build(self, alpha: float) -> list[Itinerary]:
        """A plan. `alpha` goes from 0, always the best stop, to 1, any feasible stop."""
        _construct(self.data, self._tours, self._ranker, alpha)
        return tour_itineraries(self.data, self._tours)


def node_ranking(task: Task[Ranking]) -> list[Itinerary]:
    """The greedy plan, which always goes to the best ranked stop."""
    return Builder(task.problem, task.parameters).build(0.0)


@kernel
def _construct(data: ProblemData, tours: Tours, ranker: Ranker, alpha: float) -> None:
    """Build each vehicle's tour afresh, a stop at a time, until nothing more can be added."""
    ranker.unserved[:] = True
    for vehicle in range(len(data.vehicles)):
        reset_tour(data, tours, vehicle, vehicle)
        ranker.refused[:] = False
        while True:
            count = _list_candidates(data, tours, vehicle, ranker)
            if count == 0:
                break
            nodes = _rank(data, tours.state[vehicle], ranker, count)
            node = _select(ranker.nodes[:nodes], alpha)
            if not _visit(data, tours, ranker, vehicle, node):
                continue
            # Step 7: serve the other candidates that are due at that stop.
            for index in range(count):
                candidate = ranker.candidates[index]
                activity = data.activities[candidate.activity]
                here = candidate.node == node and index != ranker.nodes[node].candidate
                due = activity.opens <= tours.state[vehicle].ready
                if here and due and extend(data, tours, vehicle, candidate.activity):
                    ranker.unserved[activity.request] = False


@kernel
def _list_candidates(data: ProblemData, tours: Tours, vehicle: int, ranker: Ranker) -> int:
    """Write to `ranker.candidates` what a tour can reach in time and within the lookahead.

    Returns:
        How many there are.
    """
    tour = tours.state[vehicle]
    found = ranker.candidates
    count = 0
    soonest = math.inf
    dropoff = tour.last
    for _ in range(tour.on_board):
        dropoff = tours.following[dropoff]
        if not ranker.refused[dropoff]:
            found[count].activity = dropoff
            found[count].start = max(arrival(data, tour, dropoff), data.activities[dropoff].opens)
            soonest = min(soonest, found[count].start)
            count += 1
    for request in ranker.by_opening:
        pickup = pickup_of(request)
        window = ranker.windows[pickup]
        if window.opens > soonest + ranker.lookahead:
            break
        if not ranker.unserved[request] or window.closes < tour.start or ranker.refused[pickup]:
            continue
        start = max(arrival(data, tour, pickup), window.opens)
        in_time = start <= window.closes + TOLERANCE
        if in_time and has_room(data, vehicle, tour, data.activities[pickup]):
            found[count].activity = pickup
            found[count].start = start
            soonest = min(soonest, start)
            count += 1

    kept = 0
    for index in range(count):
        if found[index].start <= soonest + ranker.lookahead:
            found[kept] = found[index]
            kept += 1
    return kept


@kernel
def _rank(data: ProblemData, tour: Records, ranker: Ranker, count: int) -> int:
    """Steps 4 and 5: score in `ranker.nodes` the stops of `count` candidates. Return how many."""
    nodes = ranker.nodes
    values = ranker.values
    size = 0
    for index in range(count):
        candidate = ranker.candidates[index]
        activity = data.activities[candidate.activity]
        node = ranker.node_of[activity.stop]
        if node >= size or nodes[node].stop != activity.stop:
            node = ranker.node_of[activity.stop] = size
            size += 1
            nodes[node].stop = activity.stop
            nodes[node].candidate = index
            nodes[node].score = 0
            values[_COST, node] = drive_metres(data.travel, tour.stop, activity.stop)
            values[_PASSENGERS, node] = 0
            values[_DELIVERY, node] = values[_PICKUP, node] = math.inf
        candidate.node = node
        if candidate.start < ranker.candidates[nodes[node].candidate].start:
            nodes[node].candidate = index
        for kind in range(len(activity.load)):
            values[_PASSENGERS, node] -= activity.load[kind]
        drive = max(0.0, arrival(data, tour, candidate.activity) - tour.ready)
        time_list = _DELIVERY if activity.kind == Kind.DROPOFF else _PICKUP
        due = ranker.windows[candidate.activity].opens + drive
        values[time_list, node] = min(values[time_list, node], due)
    for rank_list in range(len(ranker.weights)):
        _add_ranks(nodes[:size], values[rank_list], ranker.weights[rank_list])
    return size


@inner_kernel
def _add_ranks(nodes: Records, values: Floats, weight: float) -> None:
    """Add to the scores: the whole weight for the least value, none for the largest or infinity."""
    least = math.inf
    most = -math.inf
    for node in range(len(nodes)):
        if values[node] < math.inf:
            least = min(least, values[node])
            most = max(most, values[node])
    for node in range(len(nodes)):
        if values[node] < math.inf:
            share = (most - values[node]) / (most - least) if most > least else 1.0
            nodes[node].score += weight * share


@inner_kernel
def _select(nodes: Records, alpha: float) -> int:
    """Draw a node from the restricted candidate list: those within `alpha` of the best."""
    best = -math.inf
    worst = math.inf
    for node in range(len(nodes)):
        best = max(best, nodes[node].score)
        worst = min(worst, nodes[node].score)
    chosen = 0
    listed = 0
    for node in range(len(nodes)):
        if best - nodes[node].score <= alpha * (best - worst):
            listed += 1
            if listed == 1 or (alpha > 0 and random_below(listed) == 0):
                chosen = node
    return chosen


@inner_kernel
def _visit(data: ProblemData, tours: Tours, ranker: Ranker, vehicle: int, node: int) -> bool:
    """Step 6: serve a node's first candidate, and say whether that was feasible."""
    first = ranker.candidates[ranker.nodes[node].candidate].activity
    if not extend(data, tours, vehicle, first):
        ranker.refused[first] = True
        return False
    ranker.unserved[data.activities[first].request] = False
    ranker.refused[:] = False
    return True
