"""Grouping a study's runs so that they share travel matrices."""

from collections.abc import Sequence
from dataclasses import dataclass

from drt.model.matrix_drives import MatrixDrives
from drt.studies.input_cache import DayOnMatrix, InputCache
from drt.studies.jobs import Job
from drt_base.arrays import Floats
from drt_base.cache import content_key
from network.roads import RoadNetwork
from network.snapping.snap import Places


@dataclass(frozen=True, eq=False)
class RoadGroup:
    """What some runs on roads have in common, so that one matrix serves them.

    A drive's last digits depend on the other stops of its matrix. So only days with the very same
    stops and departures share one, and no row of a study depends on the others.

    Attributes:
        roads: The road network, with its traffic.
        departures: The departure times of the matrix. None for the runs that need no matrix,
            because they are online or large, and use the index of the roads.
        places: The stops of the matrix, snapped to the roads.
    """

    roads: RoadNetwork
    departures: Floats | None
    places: Places


MatrixGroup = RoadGroup | MatrixDrives  # Runs on the user's own matrix share its drives.


def group_by_matrix(jobs: Sequence[Job], inputs: InputCache) -> dict[MatrixGroup, list[Job]]:
    """Share matrices among some runs. The largest days come first."""
    groups: dict[MatrixGroup, list[Job]] = {}
    known: dict[tuple[RoadNetwork, str], RoadGroup] = {}
    for job in sorted(jobs, key=lambda job: -len(job.day.problem_fields["stops"])):
        day = job.day
        if isinstance(day, DayOnMatrix):
            groups.setdefault(inputs.matrix_drives(job.settings), []).append(job)
            continue
        roads = inputs.roads(job.settings).on_day(day.problem_fields["day"].stated_date)
        roads = roads.with_margin(job.settings.rules.drive_margin_percent / 100)
        departures = day.departures if job.settings.mode == "planned" else None
        positions = (day.places.first_position, day.places.link, day.places.fraction)
        contents = "" if departures is None else content_key(departures, *positions)
        group = known.setdefault((roads, contents), RoadGroup(roads, departures, day.places))
        groups.setdefault(group, []).append(job)
    return groups
