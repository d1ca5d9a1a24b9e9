"""Earliest arrivals by RAPTOR (Delling, Pajor & Werneck 2015): one round for each ride.

On mirrored tables, the same search finds latest departures.
"""

from typing import NamedTuple

import numpy as np

from drt.inputs.transit.patterns import PatternTables
from drt_base.arrays import Ints
from drt_base.compiled import inner_kernel, kernel

NEVER = 2**30  # Later than any time, even with another such added.


class RaptorLabels(NamedTuple):
    """What a search has found. Tables have a row for each round, and a column for each stop.

    An entry of a table is valid only if its round improved on the earlier ones at that stop.

    Attributes:
        ready: The earliest that a rider can get on at each stop.
        arrived: The earliest that a rider can get off at each stop. It is kept apart from `ready`,
            as a change takes time, and may be forbidden.
        ready_round: The first round in which a rider can get on at `ready`.
        arrived_round: The round that found `arrived`.
        changed_from: By round, the stop at which the rider got off before getting on here.
        boarded: By round, the call at which the rider got on before getting off here.
        alighted: By round, the call at which the rider got off here.
        run: By round, the position of that ride's run in its pattern.
        first_marked: Scratch space, for the first call to scan of each pattern.
    """

    ready: Ints
    arrived: Ints
    ready_round: Ints
    arrived_round: Ints
    changed_from: Ints
    boarded: Ints
    alighted: Ints
    run: Ints
    first_marked: Ints


def make_raptor_labels(tables: PatternTables, most_rides: int) -> RaptorLabels:
    """Allocate the labels for one search at a time, of ways with up to so many rides."""
    stops = len(tables.first_at_stop) - 1
    by_stop = np.zeros((4, stops), np.int64)
    by_round = np.zeros((4, most_rides, stops), np.int64)
    first_marked = np.zeros(len(tables.first_call) - 1, np.int64)
    return RaptorLabels._make([*by_stop, *by_round, first_marked])


@kernel
def search_lines(
    tables: PatternTables, labels: RaptorLabels, starts: Ints, egress: Ints, limit: int
) -> int:
    """Find the earliest arrival at a goal, and of equal ways the one with the fewest rides.

    Args:
        tables: The timetable.
        labels: They are overwritten. `arrived` is right for each stop reached before the goal.
        starts: For each stop, when the rider can be there without a ride, or `NEVER`.
        egress: For each stop, the seconds from there to the goal, or `NEVER`.
        limit: Only arrivals before this count.

    Returns:
        The stop at which the last ride ends, or -1 if the goal is not reached.
    """
    stops = len(starts)
    for stop in range(stops):
        labels.ready[stop] = starts[stop]
        labels.ready_round[stop] = 0
        labels.arrived[stop] = NEVER
        labels.arrived_round[stop] = -1
    last_stop = -1
    rounds = len(labels.run)
    for turn in range(rounds):
        _mark_patterns(tables, labels, turn, limit)
        for pattern in range(len(labels.first_marked)):
            _scan_pattern(tables, labels, pattern, turn, limit)
        for stop in range(stops):
            if labels.arrived_round[stop] == turn and labels.arrived[stop] + egress[stop] < limit:
                limit = labels.arrived[stop] + egress[stop]
                last_stop = stop
        if turn + 1 < rounds:
            _change_lines(tables, labels, turn, limit)
    return last_stop


@inner_kernel
def _mark_patterns(tables: PatternTables, labels: RaptorLabels, turn: int, limit: int) -> None:
    """Set `first_marked` to each pattern's first call at a stop that has just become ready."""
    for pattern in range(len(labels.first_marked)):
        labels.first_marked[pattern] = tables.first_call[pattern + 1]
    for stop in range(len(labels.ready)):
        if labels.ready_round[stop] == turn and labels.ready[stop] < limit:
            for index in range(tables.first_at_stop[stop], tables.first_at_stop[stop + 1]):
                call = tables.call_at_stop[index]
                pattern = tables.pattern[call]
                labels.first_marked[pattern] = min(labels.first_marked[pattern], call)


@inner_kernel
def _scan_pattern(
    tables: PatternTables, labels: RaptorLabels, pattern: int, turn: int, limit: int
) -> None:
    """Ride along a pattern on the earliest run that can be caught, and improve `arrived`.

    It boards only at stops that the round before made ready: the others were tried earlier.
    """
    runs = tables.first_run[pattern + 1] - tables.first_run[pattern]
    run = runs  # None is caught yet.
    boarded = 0
    for call in range(labels.first_marked[pattern], tables.first_call[pattern + 1]):
        stop = tables.stop[call]
        times = tables.first_time[call]
        if run < runs and tables.alight[call]:
            arrival = tables.arrival[times + run]
            if arrival < min(labels.arrived[stop], limit):
                labels.arrived[stop] = arrival
                labels.arrived_round[stop] = turn
                labels.boarded[turn, stop] = boarded
                labels.alighted[turn, stop] = call
                labels.run[turn, stop] = run
        ready = labels.ready[stop]
        if tables.board[call] and labels.ready_round[stop] == turn and ready < limit:
            caught = _first_from(tables.departure, times, run, ready)
            # On the same run, get on where that leaves the most time to spare.
            is_easier = caught == run < runs and (
                tables.departure[times + run] - ready
                > tables.departure[tables.first_time[boarded] + run]
                - labels.ready[tables.stop[boarded]]
            )
            if caught < run or is_easier:
                run = caught
                boarded = call


@inner_kernel
def _first_from(times: Ints, start: int, count: int, earliest: int) -> int:
    """The position of the first of `count` rising times from `start` that is not too early.

    It is `count` if all are before `earliest`.
    """
    if count == 0 or times[start + count - 1] < earliest:
        return count
    low = 0
    high = count - 1
    while low < high:
        middle = (low + high) // 2
        if times[start + middle] < earliest:
            low = middle + 1
        else:
            high = middle
    return low


@inner_kernel
def _change_lines(tables: PatternTables, labels: RaptorLabels, turn: int, limit: int) -> None:
    """Make stops ready for the next round, by the changes from those that this one has reached."""
    for stop in range(len(labels.arrived)):
        if labels.arrived_round[stop] != turn:
            continue
        for change in range(tables.first_change[stop], tables.first_change[stop + 1]):
            other = tables.change_to[change]
            ready = labels.arrived[stop] + tables.change_seconds[change]
            if ready < min(labels.ready[other], limit):
                labels.ready[other] = ready
                labels.ready_round[other] = turn + 1
                labels.changed_from[turn + 1, other] = stop
