"""The drives of a small problem, as a table of all its pairs of stops."""

import math
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import inner_kernel
from network.search.matrix import TOP_CODE, Matrix

# A drive takes `least + step * code` seconds, where the 16-bit code depends on the departure.
_ARC = np.dtype([("least", "f8"), ("step", "f4"), ("metres", "f4")], align=True)

# Published legs are timed on the roads and rounded up, so the search leaves them this much room.
_MARGIN_SECONDS = 1.0
_MARGIN_SHARE = 0.002
_MAX_ESTIMATE_ERROR = 0.04  # As a share of the drive: the root mean square over destinations.


class DenseTable(NamedTuple):
    """The drives between all pairs of stops, at evenly spaced departures.

    Attributes:
        arcs: By origin and destination, the length of the drive and the range of its seconds.
        codes: By origin, destination and departure, where in that range a drive lies.
        typical_codes: By origin and departure, one code that estimates the drive to every
            destination; NaN where there is no such estimate.
        first_departure: The time of departure number 0.
        departure_step: The seconds between departures.
        static: Whether drives take the same at every hour.
    """

    arcs: Records
    codes: Ints
    typical_codes: Floats
    first_departure: float
    departure_step: float
    static: bool


@inner_kernel
def drive_seconds(table: DenseTable, origin: int, destination: int, departure: float) -> float:
    """The seconds from one stop to another, interpolated between the table's departures."""
    if table.static:
        return float(table.arcs[origin, destination].least)
    return linear_piece(table, origin, destination, departure)[0]


@inner_kernel
def estimated_seconds(table: DenseTable, origin: int, destination: int, departure: float) -> float:
    """Like `drive_seconds`, but quicker and less exact if the table is `with_estimates`."""
    arc = table.arcs[origin, destination]
    typical = table.typical_codes[origin]
    if table.static:
        return float(arc.least)
    position = (departure - table.first_departure) / table.departure_step
    position = min(max(position, 0), len(typical) - 2)
    index = int(position)
    code = typical[index] + (typical[index + 1] - typical[index]) * (position - index)
    if math.isnan(code):
        return drive_seconds(table, origin, destination, departure)
    return float(arc.least + arc.step * code)


@inner_kernel
def least_seconds(table: DenseTable, origin: int, destination: int) -> float:
    """The seconds from one stop to another at the quickest time of the day."""
    return float(table.arcs[origin, destination].least)


@inner_kernel
def drive_metres(table: DenseTable, origin: int, destination: int) -> float:
    """The length of the fastest path from one stop to another, on average over the day."""
    return np.float64(table.arcs[origin, destination].metres)


@inner_kernel
def linear_piece(
    table: DenseTable, origin: int, destination: int, departure: float
) -> tuple[float, float, float]:
    """The straight piece of a drive's travel time function on which a departure lies.

    Returns:
        The drive's seconds, their change for each second of leaving later, and for how many
        seconds of leaving later that rate holds.
    """
    arc = table.arcs[origin, destination]
    codes = table.codes[origin, destination]
    position = (departure - table.first_departure) / table.departure_step
    if position < 0:
        return arc.least + arc.step * codes[0], 0.0, -position * table.departure_step
    if position >= len(codes) - 1:
        return arc.least + arc.step * codes[len(codes) - 1], 0.0, math.inf
    index = int(position)
    code = float(codes[index])
    rise = codes[index + 1] - code
    return (
        arc.least + arc.step * (code + rise * (position - index)),
        arc.step * rise / table.departure_step,
        (index + 1 - position) * table.departure_step,
    )


def smallest_drive_share(table: DenseTable) -> float:
    """The least ratio, over all pairs of stops, of the day's quickest drive to its slowest."""
    quickest = table.arcs["least"]
    slowest = quickest + table.arcs["step"] * TOP_CODE
    return float((quickest[slowest > 0] / slowest[slowest > 0]).min(initial=1))


def whole_seconds(seconds: Floats | float) -> Floats:
    """Drives as they are published: rounded up, but not for an error of arithmetic."""
    return np.asarray(np.maximum(np.ceil(seconds - 0.005), 0))


def dense_table(matrix: Matrix, *, on_roads: bool, margin: bool) -> DenseTable:
    """Wrap a matrix, whose codes are shared and not copied.

    Args:
        matrix: The drives.
        on_roads: Whether the legs will be timed again on the roads, in whole seconds.
        margin: Whether to lengthen drives under traffic slightly, so that routes survive that.
    """
    least = matrix.seconds.pairs["least"]
    step = matrix.seconds.pairs["step"]
    static = matrix.static
    if on_roads and static:
        least = whole_seconds(least)
    elif on_roads and margin:
        least = least * (1 + _MARGIN_SHARE) + _MARGIN_SECONDS * (least > 0)
        step = step * (1 + _MARGIN_SHARE)
    arcs = np.empty(least.shape, _ARC)
    arcs["least"] = least
    arcs["step"] = step
    arcs["metres"] = matrix.metres.pairs["mean"]
    return DenseTable(
        arcs=arcs,
        codes=matrix.seconds.codes,
        typical_codes=np.full((len(arcs), len(matrix.departures) + 1), np.nan, np.float32),
        first_departure=float(matrix.departures[0]),
        departure_step=float(np.diff(matrix.departures).max(initial=1)),
        static=static,
    )


def with_estimates(table: DenseTable) -> DenseTable:
    """The same table, with one traffic curve for each origin wherever that errs little.

    Fetching codes from memory would take half of a search. But traffic comes and goes at much the
    same hours on all the ways out of a stop, unless one is closed or has a pattern of its own.
    """
    if table.static:
        return table
    typical = np.empty_like(table.typical_codes)
    for origin, arcs in enumerate(table.arcs):
        codes = table.codes[origin].astype(np.float32)
        # Least squares of the error, as a share of the drive and a minute.
        weights = (arcs["step"] / (arcs["least"] + 60)).astype(np.float32) ** 2
        fitted = weights @ codes / (weights.sum() or 1)
        error = np.sqrt(weights @ (codes - fitted) ** 2 / len(arcs))
        fitted[error > _MAX_ESTIMATE_ERROR] = np.nan
        typical[origin] = np.append(fitted, fitted[-1])
    return table._replace(typical_codes=typical)
