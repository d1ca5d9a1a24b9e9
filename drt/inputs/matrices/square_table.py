"""Reading a matrix that has a row for each origin and a column for each destination."""

from collections import Counter
from itertools import chain

import numpy as np
import pandas as pd

from drt.inputs.formats.formulas import unescape_formulas
from drt.inputs.formats.grid import HEADER_ROWS, Grid
from drt.inputs.matrices.headers import Unit, unit_in
from drt.inputs.matrices.values import MatrixValues, read_amounts, where
from drt_base.errors import InputError, refuse


def find_corner(rows: list[list[str]]) -> tuple[int, int, Unit] | None:
    """The row and the column of the cell that starts a square table's header, and its unit."""
    for top, row in enumerate(rows[:HEADER_ROWS]):
        filled = [position for position, cell in enumerate(row) if cell]
        if len(filled) > 2 and (unit := unit_in(row[filled[0]])):
            return top, filled[0], unit
    return None


def read_square_table(grid: Grid, name: str, notes: list[str]) -> MatrixValues:
    """Read a square table of times or of distances. What is assumed is added to `notes`.

    Raises:
        InputError: If its corner states no unit, an id is blank or repeated, or a cell is faulty.
    """
    corner = find_corner(grid.rows)
    if not corner:
        start = ", ".join(cell or "a blank" for row in grid.rows[:1] for cell in row[:4])
        raise InputError(
            f"{name}: it starts with {start or 'no cell at all'}. A square matrix needs its unit "
            "in its top left cell, and then the stops' ids: write minutes, seconds, km or metres "
            'there, or for a DataFrame use rename_axis("minutes"). A long one needs the columns '
            "from_stop, to_stop, and seconds or minutes; --column matrix_from=HEADER and "
            "matrix_to=HEADER name others."
        )
    top, left, unit = corner
    if top:
        notes.append(f"{name}: row {grid.numbers[top]} is taken as the header.")
    width = 1 + max(position for position, cell in enumerate(grid.rows[top]) if cell)
    destinations = unescape_formulas(grid.rows[top][left + 1 : width])
    body = [row + [""] * (width - len(row)) for row in grid.rows[top + 1 :]]
    numbers = grid.numbers[top + 1 :]
    origins = unescape_formulas([row[left] for row in body])
    if not body:
        raise InputError(f"{name}: it has no rows. Add one for each stop.")

    faults = [
        f"{where(name, number)}: it has more cells than the header. Quote numbers that have commas."
        for number, row in zip(numbers, body, strict=True)
        if any(row[width:])
    ]
    header = where(name, grid.numbers[top])
    if "" in destinations:
        faults.append(f"{header}: a column has no id. Name its stop, or remove it.")
    repeated = (one for one, count in Counter(destinations).items() if one and count > 1)
    faults += (f"{header}: stop {one} has several columns. Keep one." for one in repeated)
    first_rows: dict[str, int] = {}
    for number, origin in zip(numbers, origins, strict=True):
        if not origin:
            faults.append(f"{where(name, number)}: it has no id. Name its stop, or remove it.")
        elif (first := first_rows.setdefault(origin, number)) != number:
            faults.append(f"{where(name, number)}: stop {origin} has row {first} too. Keep one.")
    refuse(faults)

    def locate(index: int) -> str:
        row, column = divmod(index, len(destinations))
        drive = f"from {origins[row]} to {destinations[column]}"
        return f"{where(name, numbers[row])}: the {unit.quantity.value} {drive}"

    cells = pd.Series(chain.from_iterable(row[left + 1 : width] for row in body), dtype=object)
    values = read_amounts(cells, unit, locate, semicolons=grid.semicolons).astype(np.float32)
    values = values.reshape(len(origins), len(destinations), 1)
    rows = np.broadcast_to(np.array(numbers)[:, np.newaxis], values.shape[:2])
    return MatrixValues(name, unit.quantity, origins, destinations, np.zeros(1), values, rows)
