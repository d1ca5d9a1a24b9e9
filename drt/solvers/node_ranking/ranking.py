"""The node ranking function, and the construction that follows it (section 4.1)."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import NonNegativeFloat

from drt.engine.chance import below
from drt.engine.day import Day, record
from drt.engine.packing import pack
from drt.engine.routes import Order
from drt.engine.timetable import TOLERANCE
from drt.engine.tours import (
    Tours,
    arrival,
    begin,
    extend,
    has_room,
    make_tours,
    next_in_tail,
    tour_order,
)  # fmt: skip
from drt.engine.windows import tightened
from drt.model.problem import Problem
from drt.model.settings import Count, Settings
from drt.solvers.task import Task
from drt_base.arrays import Bools, Floats, Ints, Records
from drt_base.compiled import inner_kernel, kernel

# An event that the vehicle could serve next, the time that it could start, and its stop's node.
_CANDIDATE = record("event node", "start")
# A stop with candidates: the one to serve first, and the sum of its ranks.
_NODE = record("stop candidate", "score")
_COST, _PASSENGERS, _DELIVERY, _PICKUP = range(4)


class Ranking(Settings):
    """The weights of the four rank lists, and what they look at.

    Attributes:
        distance_weight: For stops that are near.
        passengers_weight: For stops where many more would get on than off.
        delivery_weight: For stops where a rider on board is due soon.
        pickup_weight: For stops where a pickup is due soon.
        lookahead_minutes: Only what could start within this time of the soonest event is ranked.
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
        windows: Each event's tightened window.
        by_opening: The requests, the earliest pickup first.
        unserved: By request, whether it is on no route.
        refused: By event, whether it has proved infeasible as the next.
        candidates: Those for the next event.
        nodes: Their stops.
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
        self.day = day = pack(problem)
        size, windows = 2 * day.requests, tightened(day)
        weights = [ranking.distance_weight, ranking.passengers_weight]
        weights += [ranking.delivery_weight, ranking.pickup_weight]
        self._tours = make_tours(day, np.arange(len(day.vehicles)), ranking.dropoff_orders)
        self._ranker = Ranker(
            np.array(weights, np.float64),
            ranking.lookahead_minutes * problem.minute,
            windows,
            np.argsort(windows["opens"][::2], kind="stable"),
            np.zeros(day.requests, np.bool_),
            np.zeros(size, np.bool_),
            np.zeros(size, _CANDIDATE),
            np.zeros(size, _NODE),
            np.zeros(len(day.arcs), np.int64),
            np.zeros((4, size)),
        )

    def build(self, alpha: float) -> list[Order]:
        """A plan. `alpha` goes from 0, always the best stop, to 1, any feasible stop."""
        _construct(self.day, self._tours, self._ranker, alpha)
        return [tour_order(self._tours, vehicle) for vehicle in range(len(self.day.vehicles))]


def node_ranking(task: Task[Ranking]) -> list[Order]:
    """The greedy plan."""
    return Builder(task.problem, task.parameters).build(0.0)


@kernel
def _construct(day: Day, tours: Tours, ranker: Ranker, alpha: float) -> None:
    ranker.unserved[:] = True
    for vehicle in range(len(day.vehicles)):
        begin(day, tours, vehicle, vehicle)
        ranker.refused[:] = False
        while True:
            count = _list_candidates(day, tours, vehicle, ranker)
            if count == 0:
                break
            nodes = _rank(day, tours.state[vehicle], ranker, count)
            _visit(day, tours, vehicle, ranker, count, _select(ranker.nodes[:nodes], alpha))


@kernel
def _list_candidates(day: Day, tours: Tours, vehicle: int, ranker: Ranker) -> int:
    """List the events that can be reached in time and lie within the lookahead."""
    tour, found = tours.state[vehicle], ranker.candidates
    count, soonest, event = 0, math.inf, tour.last
    for _ in range(tour.size - tour.decided):
        event = next_in_tail(tours, event)
        if not ranker.refused[event]:
            start = max(arrival(day, tour, event), day.events[event].opens)
            found[count].event, found[count].start = event, start
            count, soonest = count + 1, min(soonest, start)
    for request in ranker.by_opening:
        event, window = 2 * request, ranker.windows[2 * request]
        if window.opens > soonest + ranker.lookahead:
            break
        if not ranker.unserved[request] or window.closes < tour.start or ranker.refused[event]:
            continue
        start = max(arrival(day, tour, event), window.opens)
        if start <= window.closes + TOLERANCE and has_room(day, tour, event):
            found[count].event, found[count].start = event, start
            count, soonest = count + 1, min(soonest, start)

    kept = 0
    for index in range(count):
        if found[index].start <= soonest + ranker.lookahead:
            found[kept] = found[index]
            kept += 1
    return kept


@kernel
def _rank(day: Day, tour: Records, ranker: Ranker, count: int) -> int:
    """Steps 4 and 5: score the candidates' stops. Return how many there are."""
    nodes, values, size = ranker.nodes, ranker.values, 0
    for index in range(count):
        candidate = ranker.candidates[index]
        event = day.events[candidate.event]
        node = ranker.node_of[event.stop]
        if node >= size or nodes[node].stop != event.stop:
            node = ranker.node_of[event.stop] = size
            size += 1
            nodes[node].stop, nodes[node].candidate, nodes[node].score = event.stop, index, 0
            values[_COST, node] = day.arcs[tour.stop, event.stop].metres
            values[_PASSENGERS, node] = 0
            values[_DELIVERY, node] = values[_PICKUP, node] = math.inf
        candidate.node = node
        if candidate.start < ranker.candidates[nodes[node].candidate].start:
            nodes[node].candidate = index
        values[_PASSENGERS, node] -= event.seats + event.chairs
        drive = max(0.0, arrival(day, tour, candidate.event) - tour.ready)
        timed = _DELIVERY if candidate.event & 1 else _PICKUP
        due = ranker.windows[candidate.event].opens + drive
        values[timed, node] = min(values[timed, node], due)
    for rank_list in range(4):
        _add_ranks(nodes[:size], values[rank_list], ranker.weights[rank_list])
    return size


@inner_kernel
def _add_ranks(nodes: Records, values: Floats, weight: float) -> None:
    """Give the least value the whole weight and the largest none. Infinity is not on the list."""
    least, most = math.inf, -math.inf
    for node in range(len(nodes)):
        if values[node] < math.inf:
            least, most = min(least, values[node]), max(most, values[node])
    for node in range(len(nodes)):
        if values[node] < math.inf:
            share = (most - values[node]) / (most - least) if most > least else 1.0
            nodes[node].score += weight * share


@inner_kernel
def _select(nodes: Records, alpha: float) -> int:
    """Draw a node from the restricted candidate list: those within `alpha` of the best."""
    best, worst = -math.inf, math.inf
    for node in range(len(nodes)):
        best, worst = max(best, nodes[node].score), min(worst, nodes[node].score)
    chosen, listed = 0, 0
    for node in range(len(nodes)):
        if best - nodes[node].score <= alpha * (best - worst):
            listed += 1
            if listed == 1 or (alpha > 0 and below(listed) == 0):
                chosen = node
    return chosen


@kernel
def _visit(day: Day, tours: Tours, vehicle: int, ranker: Ranker, count: int, node: int) -> None:
    """Steps 6 and 7: serve a stop's first event if that is feasible, and the others due there."""
    first = ranker.candidates[ranker.nodes[node].candidate].event
    if not extend(day, tours, vehicle, first):
        ranker.refused[first] = True
        return
    ranker.unserved[first >> 1] = False
    ranker.refused[:] = False
    for index in range(count):
        event = ranker.candidates[index].event
        here = ranker.candidates[index].node == node and event != first
        due = day.events[event].opens <= tours.state[vehicle].ready
        if here and due and extend(day, tours, vehicle, event):
            ranker.unserved[event >> 1] = False
