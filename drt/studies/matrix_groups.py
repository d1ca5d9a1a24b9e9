"""Grouping a study's runs so that they share travel matrices."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from drt.inputs.departures import is_small_matrix
from drt.studies.input_cache import DayInputs, InputCache
from drt.studies.jobs import Job
from drt_base.arrays import Floats, Ints
from network.roads import RoadNetwork
from network.snapping.snap import Places

_StopKey = tuple[str, float, float, bool]  # Equal for the same stop in different days.


@dataclass(eq=False)
class MatrixGroup:
    """The stops of some days on the same roads, which one matrix serves.

    Only days with the same departures share one. Each then gets the very drives that it would
    get alone, and no row of a study depends on the others.

    Attributes:
        roads: The road network, with its traffic.
        departures: The departure times of the matrix. None for the runs that need no matrix,
            because they are online or large, and use the index of the roads.
        places: The stops of all the days, snapped to the roads.
        row_of_stop: Each stop's row in the matrix.
    """

    roads: RoadNetwork
    departures: Floats | None
    places: Places
    row_of_stop: dict[_StopKey, int] = field(default_factory=dict)

    def rows(self, day: DayInputs) -> Ints:
        """The row in the matrix of each of a day's stops."""
        return np.array([self.row_of_stop[key] for key in _stop_keys(day)])

    def accepts(self, day: DayInputs, departures: Floats | None) -> bool:
        """Whether a day needs the same departures, and adds no stop or leaves the matrix small."""
        if departures is None or self.departures is None:
            return departures is self.departures
        stops = len({*self.row_of_stop, *_stop_keys(day)})
        stays_small = stops == len(self.row_of_stop) or is_small_matrix(stops, len(departures))
        return np.array_equal(departures, self.departures) and stays_small

    def add(self, day: DayInputs) -> None:
        """Give each of a day's stops a row, unless it has one or there is no matrix."""
        if self.departures is None:
            return
        known = len(self.row_of_stop)
        for key in _stop_keys(day):
            self.row_of_stop.setdefault(key, len(self.row_of_stop))
        new = np.flatnonzero(self.rows(day) >= known)
        self.places = self.places.followed_by(day.places.take(new))


def group_by_matrix(jobs: Sequence[Job], inputs: InputCache) -> dict[MatrixGroup, list[Job]]:
    """Share matrices among some runs. The largest days come first, so that parts of them join."""
    groups: dict[MatrixGroup, list[Job]] = {}
    group_of: dict[tuple[DayInputs, str], MatrixGroup] = {}
    for job in sorted(jobs, key=lambda job: -len(job.day.places)):
        day = job.day
        mode = job.settings.mode
        roads = inputs.roads(job.settings).on_day(day.problem_fields["day"].stated_date)
        if (day, mode) not in group_of:
            departures = day.departures if mode == "planned" else None
            fitting = (one for one in groups if one.roads is roads and one.accepts(day, departures))
            empty = MatrixGroup(roads, departures, day.places.take(np.zeros(0, np.int64)))
            group_of[day, mode] = next(fitting, empty)
            group_of[day, mode].add(day)
        groups.setdefault(group_of[day, mode], []).append(job)
    return groups


def _stop_keys(day: DayInputs) -> list[_StopKey]:
    return [(stop.id, stop.lon, stop.lat, stop.listed) for stop in day.problem_fields["stops"]]
