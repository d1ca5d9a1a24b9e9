"""Writing a travel matrix one origin at a time, so that it never has to be in memory."""

import io
import math
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pandas as pd

from drt.inputs.formats.formulas import escape_formula
from drt.model.times import clock
from drt_base.arrays import Floats
from drt_base.errors import InputError
from drt_base.files import flushing_meanwhile, output_file
from drt_base.progress import progress_bar

# The bytes that a drive takes in each format; low guesses for the tables.
_BYTES_PER_DRIVE = {".npz": 8, ".csv": 20, ".parquet": 1}
MATRIX_FORMATS = tuple(_BYTES_PER_DRIVE)

Row = tuple[Floats, Floats]  # One origin's seconds and metres, by destination and departure.


class MatrixIds(NamedTuple):
    """The ids of a matrix's rows and columns.

    Attributes:
        origins: The id of each row.
        destinations: The id of each column.
        of_stops: Whether both are one list of stops. Equal ids alone do not tell that.
    """

    origins: list[str]
    destinations: list[str]
    of_stops: bool = False

    def __str__(self) -> str:
        if self.of_stops:
            return f"{len(self.origins):,} stops"
        return f"{len(self.origins):,} origins, {len(self.destinations):,} destinations"


def write_matrix(path: Path, ids: MatrixIds, departures: Floats, rows: Iterable[Row]) -> None:
    """Write a matrix in the format that its name ends in, given a row for each origin in order.

    Raises:
        InputError: If the name has no known ending, or the file cannot be written. If it cannot
            fit on the disk, that is found before the first row is taken.
    """
    with output_file(path, MATRIX_FORMATS) as scratch:
        suffix = path.suffix.lower()
        drives = len(ids.origins) * len(ids.destinations) * len(departures)
        needed = _BYTES_PER_DRIVE[suffix] * drives
        disk = shutil.disk_usage(scratch.parent)
        if disk.total and needed > disk.free:  # Some network drives report no size.
            raise InputError(
                f"{path}: a matrix of {ids} and {len(departures):,} departures "
                f"needs {needed / 1e6:,.0f} MB or more there, and {disk.free / 1e6:,.0f} MB are "
                "free. Use fewer stops, fewer hours or a longer step between departures."
            )
        with progress_bar("Writing the matrix", len(ids.origins)) as report:

            def reported() -> Iterator[Row]:
                for done, row in enumerate(rows):
                    report(done)
                    yield row

            if suffix == ".npz":
                _write_arrays(scratch, ids, departures, reported())
            else:
                _write_table(scratch, ids, departures, reported())


def _write_arrays(path: Path, ids: MatrixIds, departures: Floats, rows: Iterable[Row]) -> None:
    """Write what `numpy.savez` would."""
    shape = len(ids.origins), len(ids.destinations), len(departures)
    axes = {
        **({"stop_ids": np.array(ids.origins)} if ids.of_stops else {}),
        "origin_ids": np.array(ids.origins),
        "destination_ids": np.array(ids.destinations),
        "departures": departures,
    }
    with path.open("wb") as file, flushing_meanwhile(file), zipfile.ZipFile(file, "w") as archive:
        for name, values in axes.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, values)
        seconds = _GrowingArray(file, archive, "seconds", shape)
        metres = _GrowingArray(file, archive, "metres", shape)
        for row in rows:
            seconds.append(row[0].data)
            metres.append(row[1].data)
        seconds.finish()
        metres.finish()


class _GrowingArray:
    """A float32 array that is added to a zip archive piece by piece.

    `zipfile` writes only one member at a time. An array's size is known beforehand, so this sets
    room aside for it, and several can grow side by side. `zipfile` still makes all the headers.
    """

    def __init__(
        self, file: BinaryIO, archive: zipfile.ZipFile, name: str, shape: tuple[int, ...]
    ) -> None:
        header = io.BytesIO()
        layout = {"descr": np.dtype("f4").str, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(header, layout)
        member = zipfile.ZipInfo(f"{name}.npy")
        member.header_offset = archive.start_dir
        member.file_size = member.compress_size = header.tell() + 4 * math.prod(shape)
        member.CRC = 0
        member.external_attr = 0o600 << 16  # The permissions that `zipfile` gives.
        self._file = file
        self._member = member
        self._position = member.header_offset + len(member.FileHeader(zip64=True))
        archive.filelist.append(member)
        archive.start_dir = self._position + member.file_size
        self.append(header.getbuffer())

    def append(self, data: memoryview) -> None:
        """Write the next bytes of the array."""
        self._file.seek(self._position)
        self._position += self._file.write(data)
        self._member.CRC = zlib.crc32(data, self._member.CRC)

    def finish(self) -> None:
        """Write the member's header, which holds the checksum of all its bytes."""
        self._file.seek(self._member.header_offset)
        self._file.write(self._member.FileHeader(zip64=True))


def _write_table(path: Path, ids: MatrixIds, departures: Floats, rows: Iterable[Row]) -> None:
    """Write a `.csv` or `.parquet` table: a line for each origin, destination and departure."""
    import pyarrow as pa
    from pyarrow import csv, parquet

    as_text = path.suffix.lower() == ".csv"
    names = ("from_stop", "to_stop", "departure", "seconds", "metres")
    schema = pa.schema(zip(names, [pa.string()] * 3 + [pa.float32()] * 2, strict=True))
    written = escape_formula if as_text else str
    pairs = pd.MultiIndex.from_product([map(written, ids.destinations), map(clock, departures)])
    keys = [pa.array(pairs.get_level_values(level), pa.string()) for level in (0, 1)]
    with (csv.CSVWriter if as_text else parquet.ParquetWriter)(str(path), schema) as writer:
        for origin, row in zip(map(written, ids.origins), rows, strict=True):
            values = [one.round(1).ravel() for one in row]
            origins = pa.repeat(origin, len(pairs))
            writer.write_table(pa.table([origins, *keys, *values], schema=schema))
