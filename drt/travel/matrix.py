"""A day's travel matrix between stops."""

import os
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from drt.inputs.cells.clocks import parse_clock_argument
from drt.inputs.formats.formulas import escape_formula
from drt.inputs.formats.sources import Source
from drt.inputs.places.registry import StopRegistry
from drt.model.options import require_a
from drt.model.settings import MAX_SNAP_METRES
from drt.model.times import clock
from drt_base.arrays import Floats
from drt_base.errors import InputError
from drt_base.files import begin_flushing, output_file
from drt_base.memory import require_memory
from drt_base.progress import progress_bar
from network.roads import RoadNetwork
from network.search.all_pairs import compute_matrix
from network.search.matrix import Matrix, QuantisedValues
from network.search.paths import Router

MATRIX_FORMATS = (".npz", ".csv", ".parquet")
_ROWS_PER_FLUSH = 32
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
        with output_file(Path(path), MATRIX_FORMATS) as scratch:
            suffix = scratch.suffix.lower()
            if suffix == ".npz":
                self._write_arrays(scratch)
            else:
                self._write_table(scratch, as_text=suffix == ".csv")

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

    def _write_arrays(self, path: Path) -> None:
        """As `numpy.savez`, but one origin at a time, so that the arrays never fill memory."""
        with path.open("wb") as small:
            np.savez(small, stop_ids=np.array(self.stop_ids), departures=self.departures)
        header = {"descr": np.dtype("f4").str, "fortran_order": False, "shape": self._shape}
        with path.open("r+b") as file, zipfile.ZipFile(file, "a") as archive:
            for name in ("seconds", "metres"):
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array_header_1_0(member, header)
                    for origin, row in enumerate(self._rows(getattr(self._matrix, name))):
                        member.write(row.data)
                        if origin % _ROWS_PER_FLUSH == 0:
                            begin_flushing(file)

    def _write_table(self, path: Path, *, as_text: bool) -> None:
        import pyarrow as pa
        from pyarrow import csv, parquet

        names = ("from_stop", "to_stop", "departure", "seconds", "metres")
        schema = pa.schema(zip(names, [pa.string()] * 3 + [pa.float32()] * 2, strict=True))
        ids = list(map(escape_formula, self.stop_ids)) if as_text else self.stop_ids
        pairs = pd.MultiIndex.from_product([ids, map(clock, self.departures)])
        keys = [pa.array(pairs.get_level_values(level), pa.string()) for level in (0, 1)]
        rows = zip(self._rows(self._matrix.seconds), self._rows(self._matrix.metres), strict=True)
        writer = (csv.CSVWriter if as_text else parquet.ParquetWriter)(str(path), schema)
        with writer, progress_bar("Writing the table", len(self.stop_ids)) as report:
            for origin, row in enumerate(rows):
                values = [one.round(1).ravel() for one in row]
                origins = pa.repeat(ids[origin], len(pairs))
                writer.write_table(pa.table([origins, *keys, *values], schema=schema))
                report(origin + 1)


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
    require_a(RoadNetwork, "roads", roads)
    step, step_notes = _step_seconds(step_minutes)
    departures = _departures(start, end, step)
    registry = StopRegistry(roads, stops, max_snap_metres)
    registry.use_all()
    _, places = registry.snapped()
    matrix = compute_matrix(Router(roads, places), departures, threads=threads, use_cache=False)
    return TravelMatrix(list(registry.listed), matrix, (*roads.notes, *registry.notes, *step_notes))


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
