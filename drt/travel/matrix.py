"""A day's travel matrix between stops, or from origins to destinations."""

import os
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drt.inputs.cells.clocks import parse_clock_argument
from drt.inputs.faults import Faults
from drt.inputs.formats.sources import Source
from drt.model.options import require_a
from drt.model.settings import MAX_SNAP_METRES
from drt.model.times import clock
from drt.travel.matrix_files import MatrixIds, Row, write_matrix
from drt.travel.matrix_places import read_matrix_places
from drt_base.arrays import Floats
from drt_base.errors import InputError
from drt_base.memory import require_memory
from drt_base.progress import progress_bar
from network.roads import RoadNetwork
from network.search.all_pairs import compute_matrix
from network.search.matrix import Matrix
from network.search.matrix_rows import matrix_rows
from network.search.paths import Router

_ROUNDING_SECONDS = 0.005  # A step that is this near to a whole second was meant as one.


class TravelMatrix:
    """Driving times and distances by the fastest path. Made by `drt.travel_matrix`.

    Attributes:
        origin_ids: The id of each row, in the order given.
        destination_ids: The id of each column, in the order given.
        departures: The times of leaving, in seconds of the day.
        notes: What was assumed or left out, as sentences.
    """

    def __init__(self, job: "MatrixJob", values: Matrix | Mapping[str, Floats]) -> None:
        """Keep the `values` of a job: a packed matrix, or arrays of `seconds` and `metres`."""
        self.origin_ids = job.ids.origins
        self.destination_ids = job.ids.destinations
        self.departures = job.departures
        self.notes = job.notes
        self._ids = job.ids
        self._shape = job.shape
        self._packed = values if isinstance(values, Matrix) else None
        self._unpacked = {} if isinstance(values, Matrix) else dict(values)

    @property
    def stop_ids(self) -> list[str]:
        """The ids of both the rows and the columns, if the matrix was made between `stops`."""
        if not self._ids.of_stops:
            raise AttributeError(
                "This matrix has no one list of stops. Use origin_ids and destination_ids."
            )
        return self.origin_ids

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
                row for each origin, destination and departure.

        Raises:
            InputError: If it has another ending, or cannot be written.
        """
        rows = zip(self._rows("seconds"), self._rows("metres"), strict=True)
        write_matrix(Path(path), self._ids, self.departures, rows)

    def __repr__(self) -> str:
        return (
            f"<TravelMatrix: {self._ids}, {len(self.departures)} departures from "
            f"{clock(self.departures[0])} to {clock(self.departures[-1])}>"
        )

    def _dense(self, name: str) -> Floats:
        if name not in self._unpacked:
            require_memory(
                4.0 * np.prod(self._shape),
                f"The whole array of {name}",
                "Use save(), which writes one origin at a time.",
            )
            rows = self._rows(name)
            self._unpacked[name] = np.fromiter(rows, ("f4", self._shape[1:]), self._shape[0])
        return self._unpacked[name]

    def _rows(self, name: str) -> Iterator[Floats]:
        if (packed := self._packed) is None:
            return iter(self._unpacked[name])
        return (packed.row(getattr(packed, name), origin) for origin in range(len(packed)))


def travel_matrix(
    roads: RoadNetwork,
    stops: Source | None = None,
    *,
    origins: Source | None = None,
    destinations: Source | None = None,
    start: str,
    end: str,
    step_minutes: float = 15,
    max_snap_metres: float = MAX_SNAP_METRES,
    threads: int | None = None,
) -> TravelMatrix:
    """Compute the drive between every two stops, or from each origin to each destination.

    Args:
        roads: The road network with its traffic, from `load_roads`.
        stops: A file, a DataFrame, a GTFS feed, or `"osm"` for the bus stops in the road data.
        origins: In place of `stops`, the places to drive from. They are given like stops, or as a
            layer of polygons, each of which stands for a point inside it. Rows without ids are
            numbered from 1.
        destinations: With `origins`, the places to drive to, given likewise.
        start: The first departure, such as `"06:00"`.
        end: The last departure. After midnight, write `"25:30"` for 01:30.
        step_minutes: The time between departures, which is rounded to whole seconds.
        max_snap_metres: A place farther than this from a usable road is refused; or left out with
            a note, if it is in a feed, a GIS layer or the road data.
        threads: How many threads search the roads. By default, one for each core.

    Raises:
        InputError: If an input is faulty, or the matrix cannot fit in memory.
    """
    job = prepare_matrix(
        roads,
        stops,
        origins=origins,
        destinations=destinations,
        start=start,
        end=end,
        step_minutes=step_minutes,
        max_snap_metres=max_snap_metres,
    )
    if not job.ids.of_stops:
        return TravelMatrix(job, job.arrays(threads))
    packed = compute_matrix(job.router, job.departures, threads=threads, use_cache=False)
    return TravelMatrix(job, packed)


class MatrixJob(NamedTuple):
    """A matrix whose inputs are checked, and whose drives are still to be searched.

    The router's places begin with the destinations, and end with the origins.
    """

    router: Router
    ids: MatrixIds
    departures: Floats
    notes: tuple[str, ...]

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many origins, destinations and departures there are."""
        return len(self.ids.origins), len(self.ids.destinations), len(self.departures)

    def save(self, path: Path, threads: int | None) -> None:
        """Write what `TravelMatrix.save` would, but each origin as soon as it is searched."""
        with closing(self._rows(threads)) as rows:
            write_matrix(path, self.ids, self.departures, rows)

    def arrays(self, threads: int | None) -> dict[str, Floats]:
        """Search every origin, and return the whole arrays of `seconds` and `metres`."""
        require_memory(
            8.0 * np.prod(self.shape),
            f"A matrix of {self.ids} and {len(self.departures):,} departures",
            "Use fewer places or departures; or drt matrix, which writes one origin at a time.",
        )
        values = np.empty((2, *self.shape), np.float32)
        with (
            closing(self._rows(threads)) as rows,
            progress_bar("Computing travel times", len(self.ids.origins)) as done,
        ):
            for origin, row in enumerate(rows):
                values[:, origin] = row
                done(origin + 1)
        return {"seconds": values[0], "metres": values[1]}

    def _rows(self, threads: int | None) -> Generator[Row, None, None]:
        places = len(self.router.places)
        origins = range(places - len(self.ids.origins), places)
        destinations = len(self.ids.destinations)
        return matrix_rows(self.router, origins, destinations, self.departures, threads)


def given_sides(
    stops: Source | None, origins: Source | None, destinations: Source | None
) -> dict[str, Source]:
    """The tables of a matrix by their role: `stops` alone, or `origins` and `destinations`.

    Raises:
        InputError: If any other combination is given.
    """
    sides = {"stops": stops, "origins": origins, "destinations": destinations}
    given = {role: source for role, source in sides.items() if source is not None}
    if list(given) not in (["stops"], ["origins", "destinations"]):
        raise InputError(
            f"The matrix was given {' and '.join(given) or 'no places'}. Give either stops, or "
            "both origins and destinations."
        )
    return given


def prepare_matrix(
    roads: RoadNetwork,
    stops: Source | None = None,
    *,
    origins: Source | None = None,
    destinations: Source | None = None,
    start: str,
    end: str,
    step_minutes: float,
    max_snap_metres: float = MAX_SNAP_METRES,
) -> MatrixJob:
    """Read and check the arguments of `travel_matrix`, which describes them."""
    require_a(RoadNetwork, "roads", roads)
    sources = given_sides(stops, origins, destinations)
    step, step_notes = _step_seconds(step_minutes)
    departures = _departures(start, end, step)
    sides = []
    faults = Faults()
    for role, source in sources.items():
        with faults.gathering():
            sides.append(read_matrix_places(roads, source, role, max_snap_metres))
    faults.raise_faults()
    ids = MatrixIds(sides[0].ids, sides[-1].ids, of_stops="stops" in sources)
    router = Router(roads, sides[-1].places)
    if not ids.of_stops:
        router = router.with_places(sides[0].places)
    side_notes = dict.fromkeys(note for side in sides for note in side.notes)
    return MatrixJob(router, ids, departures, (*roads.notes, *side_notes, *step_notes))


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
