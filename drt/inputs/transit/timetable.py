"""The stops, runs and transfer rules of several GTFS feeds, joined for one service day."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from drt.inputs.faults import Faults
from drt.inputs.gtfs.feed import Feed
from drt.inputs.transit.feed_trips import read_feed_trips
from drt.inputs.transit.runs import runs_around
from drt.inputs.transit.transfers import TransferRule, read_transfer_rules, with_stops_split
from drt.model.times import ServiceDay


class LineTimetable(NamedTuple):
    """Some feeds as one. Stops, trips and runs are numbered through all of them.

    Attributes:
        stops: As `with_stops_split` gives them, each with the number of its `feed`.
        trips: As in `FeedTrips`.
        calls: Likewise.
        runs: As `runs_around` gives them.
        rules: The transfer rules of each feed, by its number.
        names: What to call each feed in messages.
        notes: What was assumed or left out in reading.
    """

    stops: pd.DataFrame
    trips: pd.DataFrame
    calls: pd.DataFrame
    runs: pd.DataFrame
    rules: dict[int, list[TransferRule]]
    names: list[str]
    notes: list[str]

    def for_wheelchairs(self) -> "LineTimetable":
        """The same without the trips and the stops that a feed says a wheelchair cannot use."""
        is_open = ~self.stops["no_wheelchairs"].to_numpy()[self.calls["stop"]]
        calls = self.calls.assign(
            board=self.calls["board"] & is_open, alight=self.calls["alight"] & is_open
        )
        runs = self.runs[~self.trips["no_wheelchairs"].to_numpy()[self.runs["trip"]]]
        return self._replace(calls=calls, runs=runs.reset_index(drop=True))


def read_line_timetable(paths: Sequence[str | os.PathLike[str]], day: ServiceDay) -> LineTimetable:
    """Read one or more feeds for a service day. Two feeds may use the same ids.

    Raises:
        InputError: With the faults of each feed that is faulty, or that has no trips on that day.
    """
    stops: list[pd.DataFrame] = []
    trips: list[pd.DataFrame] = []
    calls = []
    runs = []
    rules = {}
    names = []
    notes = []
    faults = Faults()
    for number, path in enumerate(paths):
        with faults.gathering():
            feed = Feed(path)
            read = read_feed_trips(feed)
            own_runs = runs_around(feed, read, day)
            rules[number] = read_transfer_rules(feed, read)
            read = with_stops_split(read, rules[number])
            first_stop = sum(map(len, stops))
            first_trip = sum(map(len, trips))
            stops.append(read.stops.assign(feed=number))
            trips.append(read.trips)
            own = read.calls
            calls.append(own.assign(stop=own["stop"] + first_stop, trip=own["trip"] + first_trip))
            runs.append(own_runs.assign(trip=own_runs["trip"] + first_trip))
            names.append(feed.name)
            notes += feed.notes + read.notes
            if not own_runs["exact"].all():
                notes.append(
                    f"{feed.name}: some lines have only a headway. They are taken to leave at the "
                    "start_time in frequencies.txt, and at each headway after it."
                )
    faults.raise_faults()
    joined = (pd.concat(tables, ignore_index=True) for tables in (stops, trips, calls, runs))
    return LineTimetable._make([*joined, rules, names, notes])
