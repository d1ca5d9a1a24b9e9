"""Drivers' breaks: those that have windows, and those that a limit on the time at work calls for.

A route is stored and screened without its breaks, so its bounds hold wherever they may fall. Each
time that it changes, they are placed afresh, and it is feasible only if they can be. So a request
can take the place of a break that fits elsewhere, and a route is priced with its breaks.

| Module | Its job |
|---|---|
| `places` | Where a break could fall |
| `choice` | Which of those to use, judged in constant time for each |
| `layout` | The route with a slot for each break, which the usual scheduling then tests exactly |
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from drt.engine.data import ProblemData
from drt.engine.rules.breaks.choice import best_choice, work_limit
from drt.engine.rules.breaks.layout import lay_out
from drt.engine.rules.breaks.places import list_places
from drt.engine.rules.breaks.scratch import (
    BEFORE_ALL,
    NOT_PLACED,
    BreakScratch,
    Rank,
    Wanted,
    make_break_scratch,
)
from drt.engine.travel import drive_seconds
from drt_base.arrays import Records, copy_records
from drt_base.compiled import inner_kernel, kernel

_MOST_TESTED = 8  # A choice seldom fails the exact test, unless all do.
_EASED_DRIVE_SHARE = 0.8  # What is left of a drive if a rush hour ends during the break before it.


class Placed(NamedTuple):
    """The outcome of placing a route's breaks.

    Attributes:
        length: How many slots the route has with them; or `NOT_PLACED`.
        rank: That of the choice that was made.
        obstacle: If they cannot be placed, a slot of the route at about which that fails.
    """

    length: int
    rank: Rank
    obstacle: int


@inner_kernel
def needs_no_break(data: ProblemData, route: Records, vehicle: int) -> bool:
    """Whether a scheduled route is surely short enough to be one stretch of work, as it stands."""
    own = data.vehicles[vehicle]
    if own.listed_breaks or own.on_duty or data.given_drives:
        return False
    leaving = max(route[0].earliest, route[len(route) - 1].earliest - work_limit(data, vehicle))
    if leaving > route[1].earliest:
        return False
    drive = drive_seconds(data.travel, route[0].stop, route[1].stop, leaving)
    return bool(leaving + route[0].dwell + drive <= route[1].earliest)


@kernel
def place_breaks(
    data: ProblemData, route: Records, vehicle: int, scratch: BreakScratch, wanted: Wanted
) -> Placed:
    """Exact test: write a scheduled route with its breaks, and schedule it, in `scratch.slots`.

    The best feasible choice of those `wanted` is made. The route itself is not changed.
    """
    share = data.delayed_drive_share
    while True:
        places = scratch.places[: list_places(data, route, vehicle, share, scratch.places)]
        placed = _first_feasible(data, route, vehicle, places, scratch, wanted)
        # A route that was promised must not be lost to an estimate, so it gets a second try.
        may_retry = _EASED_DRIVE_SHARE < share < 1 and wanted.ceiling == math.inf
        if placed.length != NOT_PLACED or not may_retry:
            return placed
        share = _EASED_DRIVE_SHARE


@inner_kernel
def _first_feasible(
    data: ProblemData,
    route: Records,
    vehicle: int,
    places: Records,
    scratch: BreakScratch,
    wanted: Wanted,
) -> Placed:
    """Lay out the best few choices among some places in turn, until one passes the exact test."""
    rank = wanted.after
    obstacle = len(route) - 1
    for _ in range(_MOST_TESTED):
        others = Wanted(rank, wanted.ceiling)
        rank, count, obstacle = best_choice(data, route, vehicle, places, scratch.stages, others)
        if count == 0:
            break
        length = lay_out(data, route, vehicle, places, scratch.stages[1, :count], scratch.slots)
        if length != NOT_PLACED:
            return Placed(length, rank, obstacle)
    return Placed(NOT_PLACED, rank, obstacle)


def placements(data: ProblemData, route: Records, vehicle: int) -> Iterator[Records]:
    """A scheduled route with its breaks, in each way that is feasible, the best first."""
    scratch = make_break_scratch(data, len(route))
    wanted = Wanted(BEFORE_ALL, math.inf)
    while (placed := place_breaks(data, route, vehicle, scratch, wanted)).length != NOT_PLACED:
        wanted = Wanted(placed.rank, math.inf)
        yield copy_records(scratch.slots[: placed.length])


def obstacle_to_breaks(data: ProblemData, route: Records, vehicle: int) -> int:
    """A slot at about which placing a scheduled route's breaks fails, or else its end."""
    scratch = make_break_scratch(data, len(route))
    return place_breaks(data, route, vehicle, scratch, Wanted(BEFORE_ALL, math.inf)).obstacle
