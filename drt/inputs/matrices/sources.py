"""Recognising the format and the shape of a user's matrix, and reading it."""

import csv
import os
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple, TypeAlias, cast

import numpy as np
import pandas as pd

from drt.inputs.cells.values import as_text
from drt.inputs.formats.grid import HEADER_ROWS, Grid, HeaderFit
from drt.inputs.formats.sources import Source, read_grid, short_name
from drt.inputs.matrices.arrays import MatrixArrays, read_npz, read_travel_matrix
from drt.inputs.matrices.headers import (
    UNIT_OF_COLUMN,
    Quantity,
    is_long_header,
    standard_columns,
    unit_in,
)
from drt.inputs.matrices.long_table import LongTable, read_long_table
from drt.inputs.matrices.square_table import find_corner, read_square_table
from drt.inputs.matrices.values import MatrixValues, where
from drt.inputs.tables.findings import OVERFLOW
from drt.inputs.tables.loading import table_name
from drt_base.errors import InputError, refuse
from drt_base.memory import require_memory
from drt_base.progress import progress_bar

_OneMatrix: TypeAlias = Source | MatrixArrays
MatrixSource: TypeAlias = _OneMatrix | Sequence[_OneMatrix]

LARGE_CSV_BYTES = 20_000_000  # A larger long table is read by column, and must be plain UTF-8.
_BYTES_PER_ROW = 100  # What a long table's row takes while it is read.


class UserMatrix(NamedTuple):
    """A user's matrix, before it is known which of its stops a day uses.

    Attributes:
        name: Its files' names, without their folders.
        seconds: Its times.
        metres: Its distances, if it has any.
        notes: What was assumed in reading.
    """

    name: str
    seconds: MatrixValues
    metres: MatrixValues | None
    notes: tuple[str, ...]


def read_matrix(source: MatrixSource, user_headers: Mapping[str, str]) -> UserMatrix:
    """Read one matrix, or a list of one with times and one with distances.

    Args:
        source: Files, DataFrames or a `TravelMatrix`.
        user_headers: The user's header for each standard column that has one.

    Raises:
        InputError: If any is faulty, or they give no times, or give times or distances twice.
    """
    sources = list(source) if isinstance(source, list | tuple) else [cast(_OneMatrix, source)]
    notes: list[str] = []
    found: dict[Quantity, MatrixValues] = {}
    with progress_bar("Reading the matrix"):
        for values in (each for one in sources for each in _read_one(one, user_headers, notes)):
            if (first := found.setdefault(values.quantity, values)) is not values:
                raise InputError(
                    f"{first.name} and {values.name} both give {values.quantity.value}s. Keep one; "
                    "for times that change through the day, use a long table with departures."
                )
    name = ", ".join(short_name(cast(Source, one)) for one in sources)
    if Quantity.TIME not in found:
        raise InputError(
            f"The matrix ({name or 'an empty list'}) has no times. Give one in seconds or minutes "
            "too."
        )
    return UserMatrix(name, found[Quantity.TIME], found.get(Quantity.DISTANCE), tuple(notes))


def _read_one(
    source: _OneMatrix, user_headers: Mapping[str, str], notes: list[str]
) -> list[MatrixValues]:
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        if not hasattr(source, "origin_ids"):
            raise InputError(
                f"matrix is a {type(source).__name__}. Give a file, a DataFrame with the stops' "
                "ids, or the result of drt.travel_matrix()."
            )
        return read_travel_matrix(source)
    name = table_name(source, "matrix")
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, name, user_headers)
    elif Path(source).suffix.lower() == ".npz":
        return read_npz(Path(source))
    else:
        table = _from_file(source, name, user_headers)
    if isinstance(table, Grid):
        notes += table.notes
        name += f"#{table.sheet}" if table.sheet else ""
        table = _long_if_it_is(table, name, user_headers, notes)
    if isinstance(table, Grid):
        return [read_square_table(table, name, notes)]
    return read_long_table(table, user_headers, notes)


def _from_file(
    source: str | os.PathLike[str], name: str, user_headers: Mapping[str, str]
) -> LongTable | Grid:
    """Read a table. The long ones of `drt matrix` may be far too large for a grid of text."""
    import pyarrow as pa
    from pyarrow import parquet

    path = Path(source)
    suffix = path.suffix.lower() if path.is_file() else ""
    try:
        if suffix == ".parquet":
            _require_room(name, parquet.read_metadata(path).num_rows)
            texts = parquet.read_schema(path).names
            frame = parquet.read_table(path, read_dictionary=texts).to_pandas()
            return _from_frame(frame, name, user_headers)
        is_large = suffix == ".csv" and path.stat().st_size > LARGE_CSV_BYTES
        if is_large and (table := _from_large_csv(path, name, user_headers)):
            return table
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name}: it is damaged or locked ({error}). Export it again.") from error

    def score(rows: list[list[str]]) -> HeaderFit:
        fits = bool(find_corner(rows)) or any(is_long_header(row, user_headers) for row in rows)
        return HeaderFit(fits, fits, int(fits))

    return read_grid(source, name, "matrix", score)


def _from_large_csv(path: Path, name: str, user_headers: Mapping[str, str]) -> LongTable | None:
    """Read a CSV file by column, if its first line is the header of a long table."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        lines = file.readlines(10_000)
    delimiter = max(",;\t|", key=lines[0].count)
    header = next(csv.reader(lines[:1], delimiter=delimiter))
    if not is_long_header(header, user_headers):
        return None
    _require_room(name, path.stat().st_size * len(lines) / sum(map(len, lines)))
    as_texts = dict.fromkeys(header, pa.dictionary(pa.int32(), pa.string()))
    frame = arrow_csv.read_csv(
        path,
        parse_options=arrow_csv.ParseOptions(delimiter=delimiter),
        convert_options=arrow_csv.ConvertOptions(column_types=as_texts),
    ).to_pandas()
    columns = [cells for _, cells in frame.items()]
    rows = np.arange(2, len(frame) + 2, dtype=np.int32)
    return LongTable(name, header, columns, rows, is_text=True, semicolons=delimiter == ";")


def _require_room(name: str, rows: float) -> None:
    remedy = "Keep the stops and hours that the day needs, or give an .npz file, which takes less."
    require_memory(_BYTES_PER_ROW * rows, f"{name}: reading this matrix", remedy)


def _from_frame(
    frame: pd.DataFrame, name: str, user_headers: Mapping[str, str]
) -> LongTable | Grid:
    """A DataFrame as a long table; or else as a grid, with its unit in the corner if it has one."""
    named = [level for level in frame.index.names if level and level not in frame.columns]
    flat = frame.reset_index(named) if named else frame
    header = list(map(as_text, flat.columns))
    if is_long_header(header, user_headers):
        columns = [cells for _, cells in flat.items()]
        return LongTable(name, header, columns, np.arange(1, len(flat) + 1, dtype=np.int32))
    if frame.index.nlevels == 1 and unit_in(as_text(frame.columns.name)):
        frame = frame.rename_axis(index=frame.columns.name)
    return read_grid(frame, name, "matrix", lambda _: HeaderFit())


def _long_if_it_is(
    grid: Grid, name: str, user_headers: Mapping[str, str], notes: list[str]
) -> LongTable | Grid:
    """The long table in a grid, or the grid itself if no row at its top is such a header."""
    tops = [
        top for top, row in enumerate(grid.rows[:HEADER_ROWS]) if is_long_header(row, user_headers)
    ]
    corner = find_corner(grid.rows)
    if not tops or (corner and corner[0] < tops[0]):
        return grid

    def has_values(top: int) -> bool:
        return not UNIT_OF_COLUMN.keys().isdisjoint(standard_columns(grid.rows[top], user_headers))

    top = next(filter(has_values, tops), tops[0])
    if top:
        notes.append(f"{name}: row {grid.numbers[top]} is taken as the header.")
    header = grid.rows[top]
    rows = grid.rows[top + 1 :]
    numbers = grid.numbers[top + 1 :]
    width = 1 + max(position for position, cell in enumerate(header) if cell)
    refuse(
        f"{where(name, number)}: {OVERFLOW}"
        for number, row in zip(numbers, rows, strict=True)
        if any(row[width:])
    )
    cells = list(zip_longest(header, *rows, fillvalue=""))[:width]
    columns = [pd.Series(column[1:], dtype=object) for column in cells]
    return LongTable(
        name, header[:width], columns, np.array(numbers), is_text=True, semicolons=grid.semicolons
    )
