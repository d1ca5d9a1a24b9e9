"""The tabu search itself: move one request to another route, along an arc of the granular graph."""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.day import Day, record
from drt.engine.insertion import Bench, cheapest, insert, make_bench
from drt.engine.routes import Routes, only, put_back, spare_row, take_off
from drt_base.arrays import Ints, Records
from drt_base.compiled import inner_kernel, kernel
from drt_base.memory import require_memory

# By request and route. price: what it adds there, or saves by leaving; it holds while the route is
# at `version`. tabu: the iteration until which it may not return. uses: how often it moved there.
_PAIR = record("version tabu uses", "price")
# The best move so far of one iteration.
_MOVE = record("request row", "score")
_TINY = 1e-7


class Memory(NamedTuple):
    """What the search knows.

    Attributes:
        pairs: See `_PAIR`.
        version: By route, counts its changes.
        row_of: By request, its route; -1 if it is unserved.
        move: One record.
    """

    pairs: Records
    version: Ints
    row_of: Ints
    move: Records


class Scratch(NamedTuple):
    """Room for trials on some routes."""

    bench: Bench
    spare: Routes


class Step(NamedTuple):
    """The terms of one iteration.

    Attributes:
        number: Counts from 1.
        arcs: How many arcs the granular graph starts with; negative for every move.
        tenure: For how many iterations a move may not be undone.
        penalty: What each earlier use adds to a move that makes the plan worse.
        aspiration: A tabu move is allowed if it changes the cost by less than this.
    """

    number: int
    arcs: int
    tenure: int
    penalty: float
    aspiration: float


def make_memory(row_of: Ints, rows: int) -> Memory:
    """A memory of nothing."""
    require_memory(
        _PAIR.itemsize * len(row_of) * rows,
        f"A tabu list for {len(row_of):,} requests and {rows:,} vehicles",
        "Use fewer vehicles, or the default solver.",
    )
    pairs = np.zeros((len(row_of), rows), _PAIR)
    return Memory(pairs, np.ones(rows, np.int64), row_of.copy(), np.zeros(1, _MOVE))


def make_scratch(day: Day, routes: Routes) -> Scratch:
    """Room for trials."""
    return Scratch(make_bench(day, routes), spare_row(routes))


@kernel
def iterate(
    day: Day, routes: Routes, memory: Memory, scratch: Scratch, arcs: Ints, step: Step
) -> int:
    """Serve one more request if any fits, or else make the best move that is allowed.

    Returns:
        The row that gained a request; -1 if there was no move.
    """
    move, row_of, rows = memory.move[0], memory.row_of, len(routes.length)
    move.row, move.score = -1, math.inf
    for request in range(len(row_of)):
        for row in range(rows * (row_of[request] < 0)):
            added = _price(day, routes, memory, scratch, request, row)
            if added < move.score:
                move.request, move.row, move.score = request, row, added
    if move.row < 0:
        _find_move(day, routes, memory, scratch, arcs, step)
    if move.row < 0:
        return -1

    request, source, target = move.request, row_of[move.request], move.row
    if source >= 0:
        take_off(day, routes, source, request, scratch.spare)
        memory.pairs[request, source].tabu = step.number + step.tenure
        memory.version[source] += 1
    insert(day, only(routes, target), request, scratch.bench, math.inf, 0.0)
    memory.pairs[request, target].uses += 1
    memory.version[target] += 1
    row_of[request] = target
    return int(target)


@inner_kernel
def _find_move(
    day: Day, routes: Routes, memory: Memory, scratch: Scratch, arcs: Ints, step: Step
) -> None:
    """Weigh the moves that the arcs suggest, doubling the graph while none improves the plan."""
    row_of, first, last = memory.row_of, 0, min(step.arcs or 1, len(arcs))
    while first < last and memory.move[0].score > -_TINY:
        for arc in range(first, last):
            for end in range(2):
                request, row = arcs[arc, end], row_of[arcs[arc, 1 - end]]
                if row >= 0 and _may_pay(day, routes, memory, request, row):
                    _weigh(day, routes, memory, scratch, request, row, step)
        first, last = last, min(2 * last, len(arcs))
    # Every request has an arc from the depot, to one unused vehicle of each kind.
    for row in range(len(routes.length)):
        if _first_unused(day, routes, row) if routes.length[row] == 2 else step.arcs < 0:
            for request in range(len(row_of)):
                if _may_pay(day, routes, memory, request, row):
                    _weigh(day, routes, memory, scratch, request, row, step)


@inner_kernel
def _first_unused(day: Day, routes: Routes, row: int) -> bool:
    kind, other = day.vehicles[routes.vehicle[row]].kind, 0
    while routes.length[other] > 2 or day.vehicles[routes.vehicle[other]].kind != kind:
        other += 1
    return other == row


@inner_kernel
def _may_pay(day: Day, routes: Routes, memory: Memory, request: int, row: int) -> bool:
    """False if a move is none, or is known to be illegal or no better than the best so far."""
    source = memory.row_of[request]
    if source < 0 or source == row:
        return False
    alike = day.vehicles[routes.vehicle[source]].kind == day.vehicles[routes.vehicle[row]].kind
    if alike and routes.length[source] == 4 and routes.length[row] == 2:
        return False
    here, there = memory.pairs[request, source], memory.pairs[request, row]
    if there.version != memory.version[row]:
        return True
    if here.version != memory.version[source]:
        return bool(there.price < math.inf)
    return bool(there.price - here.price < memory.move[0].score)


@kernel
def _weigh(
    day: Day, routes: Routes, memory: Memory, scratch: Scratch, request: int, row: int, step: Step
) -> None:
    change = _price(day, routes, memory, scratch, request, row)
    if change == math.inf:
        return
    change -= _price(day, routes, memory, scratch, request, memory.row_of[request])
    pair, move = memory.pairs[request, row], memory.move[0]
    if pair.tabu >= step.number and not change < step.aspiration - _TINY:
        return
    score = change + (step.penalty * pair.uses if change > -_TINY else 0.0)
    if score < move.score:
        move.request, move.row, move.score = request, row, score


@kernel
def _price(
    day: Day, routes: Routes, memory: Memory, scratch: Scratch, request: int, row: int
) -> float:
    pair = memory.pairs[request, row]
    if pair.version != memory.version[row]:
        pair.version = memory.version[row]
        if row == memory.row_of[request]:
            pair.price = take_off(day, routes, row, request, scratch.spare)
            put_back(routes, row, scratch.spare)
        else:
            pair.price = cheapest(day, only(routes, row), request, scratch.bench, math.inf, 0.0)[0]
    return float(pair.price)
