"""A day's travel matrix between stops."""

import os
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drt.inputs.cells.clocks import parse_clock_argument
from drt.inputs.formats.sources import Source
from drt.inputs.places.registry import StopRegistry
from drt.model.options import require_a
from drt.model.settings import MAX_SNAP_METRES
from drt.model.times import clock
from drt.travel.matrix_files import write_matrix
from drt_base.arrays import Floats
from drt_base.errors import InputError
from drt_base.memory import require_memory
from network.roads import RoadNetwork
from network.search.all_pairs import compute_matrix, matrix_rows
from network.search.matrix import Matrix, QuantisedValues
from network.search.paths import Router

_ROUNDING_SECONDS = 0.005  # A step that is this near to a whole second was meant as one.


class TravelMatrix:
    """Driving times and distances by the fastest path. Made by `drt.travel_matrix`.

    Attributes:
        stop_ids: The stops, in the order given.
        departures: The times of leaving, in seconds of the day.
        notes: What was assumed or left out, as sentences.
    """

    def __init__(self, stop_ids: list[str], matrix: Matrix, notes: tuple[str, ...]) -> None:
        self.stop_ids = stop_ids
        self.departures = matrix.departures
        self.notes = notes
        self._matrix = matrix
        self._shape = len(stop_ids), len(stop_ids), len(matrix.departures)
        self._unpacked: dict[str, Floats] = {}

    @property
    def seconds(self) -> Floats:
        """Driving times, as `[from, to, departure]`."""
        return self._dense("seconds")

    @property
    def metres(self) -> Floats:
        """Distances, as `[from, to, departure]`."""
        return self._dense("metres")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the matrix, one origin at a time.

        Args:
            path: An `.npz` file for arrays, or a `.csv` or `.parquet` file for a table with a
                row for each pair of stops and each departure.

        Raises:
            InputError: If it has another ending, or cannot be written.
        """
        rows = zip(self._rows(self._matrix.seconds), self._rows(self._matrix.metres), strict=True)
        write_matrix(Path(path), self.stop_ids, self.departures, rows)

    def __repr__(self) -> str:
        return (
            f"<TravelMatrix: {len(self.stop_ids):,} stops, {len(self.departures)} departures from "
            f"{clock(self.departures[0])} to {clock(self.departures[-1])}>"
        )

    def _dense(self, name: str) -> Floats:
        if name not in self._unpacked:
            require_memory(
                4.0 * np.prod(self._shape),
                f"The whole array of {name}",
                "Use save(), which writes one origin at a time.",
            )
            rows = self._rows(getattr(self._matrix, name))
            self._unpacked[name] = np.fromiter(rows, ("f4", self._shape[1:]), self._shape[0])
        return self._unpacked[name]

    def _rows(self, table: QuantisedValues) -> Iterator[Floats]:
        return (self._matrix.row(table, origin) for origin in range(len(self.stop_ids)))


def travel_matrix(
    roads: RoadNetwork,
    stops: Source,
    *,
    start: str,
    end: str,
    step_minutes: float = 15,
    max_snap_metres: float = MAX_SNAP_METRES,
    threads: int | None = None,
) -> TravelMatrix:
    """Compute the drive between every two stops, at regular departures.

    Args:
        roads: The road network with its traffic, from `load_roads`.
        stops: A file, a DataFrame, a GTFS feed, or `"osm"` for the bus stops in the road data.
        start: The first departure, such as `"06:00"`.
        end: The last departure. After midnight, write `"25:30"` for 01:30.
        step_minutes: The time between departures, which is rounded to whole seconds.
        max_snap_metres: A stop farther than this from a usable road is refused; or left out with
            a note, if it is in a feed, a GIS layer or the road data.
        threads: How many threads search the roads. By default, one for each core.

    Raises:
        InputError: If an input is faulty, or the matrix cannot fit in memory.
    """
    job = prepare_matrix(
        roads,
        stops,
        start=start,
        end=end,
        step_minutes=step_minutes,
        max_snap_metres=max_snap_metres,
    )
    matrix = compute_matrix(job.router, job.departures, threads=threads, use_cache=False)
    return TravelMatrix(job.stop_ids, matrix, job.notes)


class MatrixJob(NamedTuple):
    """A matrix whose inputs are checked, and whose drives are still to be searched."""

    router: Router
    stop_ids: list[str]
    departures: Floats
    notes: tuple[str, ...]

    def save(self, path: Path, threads: int | None) -> None:
        """Write what `TravelMatrix.save` would, but each origin as soon as it is searched."""
        with closing(matrix_rows(self.router, self.departures, threads)) as rows:
            write_matrix(path, self.stop_ids, self.departures, rows)


def prepare_matrix(
    roads: RoadNetwork,
    stops: Source,
    *,
    start: str,
    end: str,
    step_minutes: float,
    max_snap_metres: float = MAX_SNAP_METRES,
) -> MatrixJob:
    """Read and check the arguments of `travel_matrix`, which describes them."""
    require_a(RoadNetwork, "roads", roads)
    step, step_notes = _step_seconds(step_minutes)
    departures = _departures(start, end, step)
    registry = StopRegistry(roads, stops, max_snap_metres)
    registry.use_all()
    _, places = registry.snapped()
    notes = (*roads.notes, *registry.notes, *step_notes)
    return MatrixJob(Router(roads, places), list(registry.listed), departures, notes)


def _step_seconds(step_minutes: float) -> tuple[float, list[str]]:
    """The step in whole seconds, and a note if that is not the step that was given."""
    given = 60 * step_minutes
    if not 1 - _ROUNDING_SECONDS <= given < np.inf:
        raise InputError(
            f"The step is {step_minutes} minutes. The smallest is one second, or 0.0167 minutes. "
            "Give a finite number from that up, such as 15."
        )
    step = float(round(given))
    if abs(step - given) <= _ROUNDING_SECONDS:
        return step, []
    return step, [f"The step of {step_minutes} minutes is rounded to {step:.0f} s."]


def _departures(start: str, end: str, step_seconds: float) -> Floats:
    first = parse_clock_argument("start", start)
    last = parse_clock_argument("end", end)
    if last < first:
        raise InputError(
            f"end {end} is before start {start}. After midnight, write 25:30 for 01:30."
        )
    return np.append(np.arange(first, last, step_seconds), last)
