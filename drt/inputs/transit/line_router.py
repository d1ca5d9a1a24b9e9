"""The best way between two places on foot and by fixed lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drt.inputs.transit.patterns import Pattern, pattern_tables
from drt.inputs.transit.raptor import NEVER, RaptorLabels, make_raptor_labels, search_lines
from drt.inputs.transit.timetable import LineTimetable
from drt.inputs.transit.transfers import ChangeTimes
from drt.model.transit import LONGEST_WAY_SECONDS, Connection, LineCall, LineRide
from drt_base.arrays import Floats, Ints


class StopAccess(NamedTuple):
    """The `stops` at which a rider can reach or leave the lines, and the `seconds` to each."""

    stops: Ints
    seconds: Ints


class WantedTime(NamedTuple):
    """When a rider wants to leave or, with `arrive_by`, to arrive, in seconds of the day."""

    time: float
    arrive_by: bool

    @property
    def sign(self) -> int:
        """1 if the trip lies after this time, and -1 if it lies before."""
        return -1 if self.arrive_by else 1

    def moved(self, seconds: float) -> "WantedTime":
        """The time so far into the trip: later than a departure, or earlier than an arrival."""
        return self._replace(time=self.time + self.sign * seconds)


class LineRouter:
    """Searches a timetable. It serves one thread at a time.

    A trip's near end is the one that has the wanted time: its origin or, if the rider is to arrive
    by a time, its destination. Every search starts there.
    """

    def __init__(
        self,
        timetable: LineTimetable,
        patterns: Sequence[Pattern],
        changes: ChangeTimes,
        most_changes: int,
    ) -> None:
        """Prepare to find ways with up to `most_changes` on the `patterns` of a timetable."""
        stops = timetable.stops
        self._stop_count = len(stops)
        self._stops = stops[["stop_id", "name", "lon", "lat"]].to_numpy().tolist()
        trips = timetable.trips.iloc[timetable.runs["trip"]]
        self._runs = list(
            zip(trips["line"], trips["trip_id"], timetable.runs["exact"], strict=True)
        )
        forward = pattern_tables(patterns, changes, len(stops))
        reversed_changes = {(second, first): time for (first, second), time in changes.items()}
        mirrored = [one.mirrored() for one in patterns]
        self._tables = {1: forward, -1: pattern_tables(mirrored, reversed_changes, len(stops))}
        self._labels: RaptorLabels = make_raptor_labels(forward, most_changes + 1)
        nowhere = StopAccess(np.zeros(0, np.int64), np.zeros(0, np.int64))
        self.seconds_to_stops(nowhere, WantedTime(0, False), 0)  # No booking waits for compiling.

    def best_way(
        self,
        near: StopAccess,
        far: StopAccess,
        wanted: WantedTime,
        most_seconds: float = LONGEST_WAY_SECONDS,
    ) -> Connection | None:
        """The way that arrives earliest, or that leaves latest, with at least one ride.

        It is None if none ends within `most_seconds` of the wanted time.
        """
        access = self._by_stop(near)
        egress = self._by_stop(far)
        stop = self._search(access, egress, wanted, most_seconds)
        if stop < 0:
            return None
        tables = self._tables[wanted.sign]
        labels = self._labels
        far_time = wanted.sign * float(labels.arrived[stop] + egress[stop])
        rides = []
        for turn in range(labels.arrived_round[stop], -1, -1):
            on = labels.boarded[turn, stop]
            off = labels.alighted[turn, stop]
            run = labels.run[turn, stop]
            departure = tables.departure[tables.first_time[on] + run]
            arrival = tables.arrival[tables.first_time[off] + run]
            calls = (
                self._call(tables.stop[on], wanted.sign * departure),
                self._call(stop, wanted.sign * arrival),
            )
            line, trip_id, exact = self._runs[
                tables.run[tables.first_run[tables.pattern[on]] + run]
            ]
            boarding, alighting = calls[:: wanted.sign]
            rides.append(
                LineRide(
                    line=line, trip_id=trip_id, boarding=boarding, alighting=alighting, exact=exact
                )
            )
            stop = labels.changed_from[turn, tables.stop[on]]
        near_time = wanted.sign * float(departure - access[tables.stop[on]])
        start, end = (near_time, far_time)[:: wanted.sign]
        return Connection(departure=start, arrival=end, rides=tuple(rides[:: -wanted.sign]))

    def seconds_to_stops(self, near: StopAccess, wanted: WantedTime, most_seconds: float) -> Floats:
        """For each stop, the seconds from the wanted time until a rider gets off there.

        With `arrive_by`, they are those from the last chance to get on there until the wanted time.
        They are infinite beyond `most_seconds`.
        """
        self._search(self._by_stop(near), np.full(self._stop_count, NEVER), wanted, most_seconds)
        arrived = self._labels.arrived
        return np.where(arrived < NEVER, arrived - wanted.sign * wanted.time, np.inf)

    def _search(self, access: Ints, egress: Ints, wanted: WantedTime, most_seconds: float) -> int:
        start = wanted.sign * wanted.time
        starts = access + int(np.ceil(start))
        limit = int(np.floor(start + most_seconds)) + 1
        return search_lines(self._tables[wanted.sign], self._labels, starts, egress, limit)

    def _by_stop(self, access: StopAccess) -> Ints:
        seconds = np.full(self._stop_count, NEVER, np.int64)
        seconds[access.stops] = access.seconds
        return seconds

    def _call(self, stop: int, time: float) -> LineCall:
        stop_id, name, lon, lat = self._stops[stop]
        return LineCall(stop_id=stop_id, name=name, point=(lon, lat), time=float(time))
