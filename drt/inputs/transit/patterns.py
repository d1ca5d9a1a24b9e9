"""A timetable as the flat arrays that the search reads, forward or backward in time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from drt.inputs.transit.transfers import ChangeTimes
from drt_base.arrays import Bools, Ints, offsets


class Pattern(NamedTuple):
    """Runs that call at the same stops, and of which none overtakes another.

    Attributes:
        stops: The stop of each call.
        board: Whether riders may get on at each.
        alight: Whether they may get off.
        runs: The number of each run, the earliest first.
        arrivals: A row of times for each run.
        departures: Likewise.
    """

    stops: Ints
    board: Bools
    alight: Bools
    runs: Ints
    arrivals: Ints
    departures: Ints

    def mirrored(self) -> "Pattern":
        """The same backward in time: each time negated, and getting on and off exchanged."""
        return Pattern(
            stops=self.stops[::-1],
            board=self.alight[::-1],
            alight=self.board[::-1],
            runs=self.runs[::-1],
            arrivals=-self.departures[::-1, ::-1],
            departures=-self.arrivals[::-1, ::-1],
        )


class PatternTables(NamedTuple):
    """All patterns and changes as ragged arrays. A call is one stop of one pattern.

    Attributes:
        first_call: Where each pattern's calls start, and where the last ends.
        first_run: The same for its runs, in `run`.
        run: The number of each run.
        stop: The stop of each call.
        pattern: Its pattern.
        board: Whether riders may get on there.
        alight: Whether they may get off.
        first_time: Where its times start in `arrival` and `departure`. It has one for each run.
        arrival: In seconds.
        departure: In seconds.
        first_at_stop: Where each stop's calls start in `call_at_stop`, and where the last ends.
        call_at_stop: The calls in the order of their stops.
        first_change: Where the changes from each stop start, and where the last ends.
        change_to: The stop that each change leads to.
        change_seconds: How long it takes.
    """

    first_call: Ints
    first_run: Ints
    run: Ints
    stop: Ints
    pattern: Ints
    board: Bools
    alight: Bools
    first_time: Ints
    arrival: Ints
    departure: Ints
    first_at_stop: Ints
    call_at_stop: Ints
    first_change: Ints
    change_to: Ints
    change_seconds: Ints


def patterns_of(calls: pd.DataFrame, runs: pd.DataFrame) -> list[Pattern]:
    """Group some runs into patterns. A run's number is its label in the index of `runs`.

    Args:
        calls: As in `FeedTrips`.
        runs: As `runs_around` gives them.
    """
    trip_of_call = calls["trip"].to_numpy()
    trip_of_run = runs["trip"].to_numpy()
    shift = runs["shift"].to_numpy()
    arrival = calls["arrival"].to_numpy()
    departure = calls["departure"].to_numpy()
    service = np.ascontiguousarray(calls[["stop", "board", "alight"]].to_numpy(np.int64))
    starts = np.searchsorted(trip_of_call, trip_of_run)
    ends = np.searchsorted(trip_of_call, trip_of_run, "right")
    alike = defaultdict(list)
    for row, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
        alike[service[start:end].tobytes()].append(row)

    patterns = []
    for rows in map(np.array, alike.values()):
        stops, board, alight = service[starts[rows[0]] : ends[rows[0]]].T
        own_calls = starts[rows, np.newaxis] + np.arange(len(stops))
        arrivals = arrival[own_calls] + shift[rows, np.newaxis]
        departures = departure[own_calls] + shift[rows, np.newaxis]
        patterns += [
            Pattern(
                stops=stops,
                board=board.astype(bool),
                alight=alight.astype(bool),
                runs=runs.index.to_numpy()[rows[group]],
                arrivals=arrivals[group],
                departures=departures[group],
            )
            for group in _without_overtaking(np.hstack([departures, arrivals]))
        ]
    return patterns


def _without_overtaking(times: Ints) -> Iterator[list[int]]:
    """Split the rows of a table into groups, in each of which no column ever falls."""
    left = np.lexsort(times.T[::-1]).tolist()
    while left:
        group = left[:1]
        overtaking: list[int] = []
        for row in left[1:]:
            (group if (times[row] >= times[group[-1]]).all() else overtaking).append(row)
        yield group
        left = overtaking


def pattern_tables(patterns: Sequence[Pattern], changes: ChangeTimes, stops: int) -> PatternTables:
    """Lay out some patterns, and the changes among so many `stops`."""

    def joined(parts: Iterable[Ints | Bools]) -> Ints:
        return np.concatenate([np.zeros(0, np.int32), *parts]).astype(np.int32)

    call_counts = [len(one.stops) for one in patterns]
    run_counts = np.array([len(one.runs) for one in patterns], np.int64)
    pattern = np.repeat(np.arange(len(patterns)), call_counts)
    stop = joined(one.stops for one in patterns)
    pairs = np.array(list(changes), np.int32).reshape(-1, 2)
    by_start = np.lexsort(pairs.T[::-1])
    return PatternTables(
        first_call=offsets(call_counts),
        first_run=offsets(run_counts),
        run=joined(one.runs for one in patterns),
        stop=stop,
        pattern=pattern,
        board=joined(one.board for one in patterns).astype(bool),
        alight=joined(one.alight for one in patterns).astype(bool),
        first_time=offsets(run_counts[pattern]),
        arrival=joined(one.arrivals.T.ravel() for one in patterns),
        departure=joined(one.departures.T.ravel() for one in patterns),
        first_at_stop=offsets(np.bincount(stop, minlength=stops)),
        call_at_stop=np.argsort(stop, kind="stable"),
        first_change=offsets(np.bincount(pairs[:, 0], minlength=stops)),
        change_to=pairs[by_start, 1],
        change_seconds=np.ceil(list(changes.values())).astype(np.int64)[by_start],
    )
