"""The tabu search itself: move one request to another route, along an arc of the granular graph."""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.insertion.apply import insert
from drt.engine.insertion.confirm import cheapest_insertion
from drt.engine.insertion.screen import NO_ROW
from drt.engine.removal import remove_request, restore
from drt.engine.route import DEPOT_SLOTS
from drt.engine.route_set import RouteSet, only_row
from drt.solvers.literature.relocation_scratch import RelocationScratch
from drt.solvers.solution import UNSERVED
from drt_base.arrays import Ints, Records
from drt_base.compiled import inner_kernel, kernel
from drt_base.memory import require_memory

_PAIR = np.dtype(
    [
        ("version", "i4"),  # That of the route when `price` was worked out.
        ("tabu", "i4"),  # The iteration until which the request may not return to the route.
        ("uses", "i4"),  # How often it has moved there.
        ("price", "f8"),  # What it adds there, or on its own route, what it saves by leaving.
    ],
    align=True,
)
_MOVE = np.dtype([("request", "i4"), ("row", "i4"), ("score", "f8")], align=True)
_TINY = 1e-7


class Memory(NamedTuple):
    """What the search knows.

    Attributes:
        arcs: The granular graph: rows of two requests, the most promising first.
        pairs: By request and route, the price, the tabu status and the frequency of that move.
        version: By route, counts its changes.
        row_of: By request, its route, or `UNSERVED`.
        move: One record: the best move so far of this iteration.
    """

    arcs: Ints
    pairs: Records
    version: Ints
    row_of: Ints
    move: Records


class Iteration(NamedTuple):
    """The terms of one iteration.

    Attributes:
        number: Counts from 1.
        granular: Whether only the moves along arcs are looked at, or else every move.
        first_arcs: How many arcs the granular graph starts with.
        tenure: For how many iterations a move may not be undone.
        penalty: What each earlier use adds to a move that makes the plan worse.
        aspiration: A tabu move is allowed if it changes the cost by less than this.
    """

    number: int
    granular: bool
    first_arcs: int
    tenure: int
    penalty: float
    aspiration: float


def make_memory(row_of: Ints, rows: int, arcs: Ints) -> Memory:
    """Allocate the memory of a search that starts with each request on the route of `row_of`."""
    require_memory(
        _PAIR.itemsize * len(row_of) * rows,
        f"A tabu list for {len(row_of):,} requests and {rows:,} vehicles",
        "Use fewer vehicles, or the default solver.",
    )
    return Memory(
        arcs=arcs,
        pairs=np.zeros((len(row_of), rows), _PAIR),
        version=np.ones(rows, np.int64),
        row_of=row_of.copy(),
        move=np.zeros(1, _MOVE),
    )


class _Tabu(NamedTuple):
    """The arguments of `iterate`, as its helpers pass them on."""

    data: ProblemData
    routes: RouteSet
    memory: Memory
    scratch: RelocationScratch


@kernel
def iterate(
    data: ProblemData,
    routes: RouteSet,
    memory: Memory,
    scratch: RelocationScratch,
    iteration: Iteration,
) -> bool:
    """Serve one more request if any fits, or else make the best move that is allowed.

    It changes at most two routes, keeps both feasible, and updates the memory.

    Returns:
        Whether there was any such move.
    """
    search = _Tabu(data, routes, memory, scratch)
    move = memory.move[0]
    move.row = NO_ROW
    move.score = math.inf
    for request in range(len(memory.row_of)):
        if memory.row_of[request] == UNSERVED:
            for row in range(len(routes.length)):
                _consider(move, request, row, _price(search, request, row))
    if move.row == NO_ROW:
        _find_move(search, iteration)
    if move.row == NO_ROW:
        return False

    request = move.request
    source = memory.row_of[request]
    if source != UNSERVED:
        remove_request(data, routes, source, request, scratch.backup)
        memory.pairs[request, source].tabu = iteration.number + iteration.tenure
        memory.version[source] += 1
    insert(data, only_row(routes, move.row), request, scratch.workspace, math.inf)
    memory.pairs[request, move.row].uses += 1
    memory.version[move.row] += 1
    memory.row_of[request] = move.row
    return True


@inner_kernel
def _consider(move: Records, request: int, row: int, score: float) -> None:
    """Make a move the best so far, if its score is lower."""
    if score < move.score:
        move.request = request
        move.row = row
        move.score = score


@inner_kernel
def _find_move(search: _Tabu, iteration: Iteration) -> None:
    """Weigh the moves that the arcs suggest, doubling the graph while none improves the plan."""
    routes = search.routes
    arcs = search.memory.arcs
    row_of = search.memory.row_of
    first = 0
    last = min(iteration.first_arcs or 1, len(arcs)) if iteration.granular else 0
    while first < last and search.memory.move[0].score > -_TINY:
        for arc in range(first, last):
            for end in range(2):
                request = arcs[arc, end]
                row = row_of[arcs[arc, 1 - end]]
                if row != UNSERVED and _may_pay(search, request, row):
                    _weigh(search, request, row, iteration)
        first = last
        last = min(2 * last, len(arcs))
    # Every request has an arc from the depot, to one unused vehicle of each type.
    for row in range(len(routes.length)):
        unused = routes.length[row] == DEPOT_SLOTS
        if _is_first_unused(search, row) if unused else not iteration.granular:
            for request in range(len(row_of)):
                if _may_pay(search, request, row):
                    _weigh(search, request, row, iteration)


@inner_kernel
def _type_of(search: _Tabu, row: int) -> int:
    return int(search.data.vehicles[search.routes.vehicle[row]].vehicle_type)


@inner_kernel
def _is_first_unused(search: _Tabu, row: int) -> bool:
    """Whether no earlier row is an unused vehicle of the same type as this unused one."""
    own_type = _type_of(search, row)
    other = 0
    while search.routes.length[other] > DEPOT_SLOTS or _type_of(search, other) != own_type:
        other += 1
    return other == row


@inner_kernel
def _may_pay(search: _Tabu, request: int, row: int) -> bool:
    """False if a move changes nothing, or is known to be infeasible or no better than the best."""
    memory = search.memory
    length = search.routes.length
    source = memory.row_of[request]
    if source == UNSERVED or source == row:  # noqa: SIM109 - Plain for Numba.
        return False
    stays_alone = length[row] == DEPOT_SLOTS and length[source] == DEPOT_SLOTS + 2
    if stays_alone and _type_of(search, source) == _type_of(search, row):
        return False
    here = memory.pairs[request, source]
    there = memory.pairs[request, row]
    if there.version != memory.version[row]:
        return True
    if here.version != memory.version[source]:
        return bool(there.price < math.inf)
    return bool(there.price - here.price < memory.move[0].score)


@kernel
def _weigh(search: _Tabu, request: int, row: int, iteration: Iteration) -> None:
    """Consider moving a served request to a row, unless that is infeasible or tabu."""
    memory = search.memory
    change = _price(search, request, row)
    if change == math.inf:
        return
    change -= _price(search, request, memory.row_of[request])
    pair = memory.pairs[request, row]
    if pair.tabu >= iteration.number and not change < iteration.aspiration - _TINY:
        return
    score = change + (iteration.penalty * pair.uses if change > -_TINY else 0.0)
    _consider(memory.move[0], request, row, score)


@kernel
def _price(search: _Tabu, request: int, row: int) -> float:
    """What a request adds to a row, or saves by leaving its own; cached until the row changes."""
    data, routes, memory, scratch = search
    pair = memory.pairs[request, row]
    if pair.version != memory.version[row]:
        pair.version = memory.version[row]
        if row == memory.row_of[request]:
            pair.price = remove_request(data, routes, row, request, scratch.backup)
            restore(routes, row, scratch.backup)
        else:
            alone = only_row(routes, row)
            pair.price = cheapest_insertion(data, alone, request, scratch.workspace, math.inf)[0]
    return float(pair.price)
