"""Travel times and distances between stops. No other module reads the table's arrays."""

import math
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records
from drt_base.compiled import inner_kernel
from network.search.matrix import TOP_CODE, Matrix

# A drive takes `least + step * code` seconds, where the 16-bit code depends on the departure.
_ARC = np.dtype([("least", "f8"), ("step", "f4"), ("metres", "f4")], align=True)
# An origin has codes for `count` departures from number `first` on. They begin at `offset`.
_ORIGIN = np.dtype([("offset", "i8"), ("first", "i4"), ("count", "i4")], align=True)

# Published legs are timed on the roads and rounded up, so the search leaves them this much room.
_MARGIN_SECONDS = 1.0
_MARGIN_SHARE = 0.002
_MAX_ESTIMATE_ERROR = 0.04  # As a share of the drive: the root mean square over destinations.

Stops = Ints | int
Pairs = tuple[int | slice, int | slice]  # Part of a row or of a column of the table.


class TravelTable(NamedTuple):
    """The drives between all pairs of stops, at evenly spaced departures.

    Attributes:
        arcs: By origin and destination, the length of the drive and the range of its seconds.
        codes: By origin, destination and departure, where in that range a drive lies.
        origins: Where each origin's codes lie, and for which departures.
        typical_codes: By origin and departure, one code that estimates the drive to every
            destination; NaN where there is no such estimate.
        first_departure: The time of departure number 0.
        departure_step: The seconds between departures.
        static: Whether drives take the same at every hour.
    """

    arcs: Records
    codes: Ints
    origins: Records
    typical_codes: Floats
    first_departure: float
    departure_step: float
    static: bool


@inner_kernel
def drive_seconds(table: TravelTable, origin: int, destination: int, departure: float) -> float:
    """The seconds from one stop to another, interpolated between the table's departures."""
    if table.static:
        return float(table.arcs[origin, destination].least)
    return linear_piece(table, origin, destination, departure)[0]


@inner_kernel
def estimated_seconds(table: TravelTable, origin: int, destination: int, departure: float) -> float:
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
def least_seconds(table: TravelTable, origin: int, destination: int) -> float:
    """The seconds from one stop to another at the quickest time of the day."""
    return float(table.arcs[origin, destination].least)


@inner_kernel
def drive_metres(table: TravelTable, origin: int, destination: int) -> float:
    """The length of the fastest path from one stop to another, on average over the day."""
    return np.float64(table.arcs[origin, destination].metres)


@inner_kernel
def linear_piece(
    table: TravelTable, origin: int, destination: int, departure: float
) -> tuple[float, float, float]:
    """The straight piece of a drive's travel time function on which a departure lies.

    Returns:
        The drive's seconds, their change for each second of leaving later, and for how many
        seconds of leaving later that rate holds.
    """
    arc = table.arcs[origin, destination]
    kept = table.origins[origin]
    first_code = kept.offset + destination * kept.count
    position = (departure - table.first_departure) / table.departure_step - kept.first
    if position < 0:
        return arc.least + arc.step * table.codes[first_code], 0.0, -position * table.departure_step
    if position >= kept.count - 1:
        return arc.least + arc.step * table.codes[first_code + kept.count - 1], 0.0, math.inf
    index = int(position)
    code = float(table.codes[first_code + index])
    rise = table.codes[first_code + index + 1] - code
    return (
        arc.least + arc.step * (code + rise * (position - index)),
        arc.step * rise / table.departure_step,
        (index + 1 - position) * table.departure_step,
    )


def stop_count(table: TravelTable) -> int:
    """How many stops the table has room for."""
    return len(table.arcs)


def least_seconds_between(table: TravelTable, origins: Stops, destinations: Stops) -> Floats:
    """`least_seconds` for arrays of stops, which are broadcast against each other."""
    return np.asarray(table.arcs["least"][origins, destinations])


def metres_between(table: TravelTable, origins: Stops, destinations: Stops) -> Floats:
    """`drive_metres` for arrays of stops, which are broadcast against each other."""
    return np.asarray(table.arcs["metres"][origins, destinations])


def longest_metres(table: TravelTable) -> float:
    """The length of the longest drive."""
    return float(table.arcs["metres"].max(initial=0))


def smallest_drive_share(table: TravelTable) -> float:
    """The least ratio, over all pairs of stops, of the day's quickest drive to its slowest."""
    quickest = table.arcs["least"]
    slowest = quickest + table.arcs["step"] * TOP_CODE
    return float((quickest[slowest > 0] / slowest[slowest > 0]).min(initial=1))


def whole_seconds(seconds: Floats | float) -> Floats:
    """Drives as they are published: rounded up, but not for an error of arithmetic."""
    return np.asarray(np.maximum(np.ceil(seconds - 0.005), 0))


def table_of(matrix: Matrix, *, on_roads: bool, margin: bool) -> TravelTable:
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
    origins = np.zeros(len(matrix), _ORIGIN)
    origins["first"], origins["count"], origins["offset"] = matrix.layout
    return _without_estimates(arcs, matrix.seconds.codes, origins, matrix.departures, static)


def with_estimates(table: TravelTable) -> TravelTable:
    """The same table, with one traffic curve for each origin wherever that errs little.

    Fetching codes from memory would take half of a search. But traffic comes and goes at much the
    same hours on all the ways out of a stop, unless one is closed or has a pattern of its own.
    """
    if table.static:
        return table
    typical = np.empty_like(table.typical_codes)
    for origin, (offset, first, count) in enumerate(table.origins.tolist()):
        arcs = table.arcs[origin]
        codes = table.codes[offset : offset + len(arcs) * count].reshape(-1, count)
        codes = codes.astype(np.float32)
        # Least squares of the error, as a share of the drive and a minute.
        weights = (arcs["step"] / (arcs["least"] + 60)).astype(np.float32) ** 2
        fitted = weights @ codes / (weights.sum() or 1)
        error = np.sqrt(weights @ (codes - fitted) ** 2 / len(arcs))
        fitted[error > _MAX_ESTIMATE_ERROR] = np.nan
        typical[origin] = fitted.take(np.arange(typical.shape[1]) - first, mode="clip")
    return table._replace(typical_codes=typical)


class GrowingTable:
    """A travel table that is filled a row or a column at a time, as a live day gains stops.

    Attributes:
        table: The drives so far. It is replaced when it grows.
    """

    def __init__(self, stops: int, departures: Floats) -> None:
        """Allocate room for so many stops, with every departure kept for each."""
        self._departures = departures
        self.table = self._blank(stops)

    def grow(self, stops: int, *, keep: int) -> None:
        """Make room for so many stops, and copy the drives among the first `keep`."""
        used = slice(keep), slice(keep)
        arcs = self.table.arcs[used]
        codes = self._codes()[used]
        self.table = self._blank(stops)
        self.table.arcs[used] = arcs
        self._codes()[used] = codes

    def store(self, pairs: Pairs, seconds: Floats, metres: Floats) -> None:
        """Write the drives of some pairs: `seconds` by pair and departure, and `metres` by pair."""
        least = seconds.min(axis=1, keepdims=True)
        step = (seconds.max(axis=1, keepdims=True) - least) / TOP_CODE
        arcs = self.table.arcs[pairs]
        arcs["least"] = least[:, 0]
        arcs["step"] = step[:, 0]
        arcs["metres"] = metres
        self._codes()[pairs] = np.rint((seconds - least) / np.maximum(step, 1e-12))

    def seconds(self, origin: int, destination: int, departure: float) -> float:
        """`drive_seconds`, for callers that are not compiled."""
        arc = self.table.arcs[origin, destination]
        code = np.interp(departure, self._departures, self._codes()[origin, destination])
        return float(arc["least"] + arc["step"] * code)

    def _codes(self) -> Floats:
        stops = stop_count(self.table)
        return self.table.codes.reshape(stops, stops, -1)  # type: ignore[return-value]

    def _blank(self, stops: int) -> TravelTable:
        count = len(self._departures)
        origins = np.zeros(stops, _ORIGIN)
        origins["offset"] = np.arange(stops) * stops * count
        origins["count"] = count
        arcs = np.zeros((stops, stops), _ARC)
        codes = np.zeros(stops * stops * count, np.uint16)
        return _without_estimates(arcs, codes, origins, self._departures, count == 1)


def _without_estimates(
    arcs: Records, codes: Ints, origins: Records, departures: Floats, static: bool
) -> TravelTable:
    return TravelTable(
        arcs=arcs,
        codes=codes,
        origins=origins,
        typical_codes=np.full((len(arcs), len(departures) + 1), np.nan, np.float32),
        first_departure=float(departures[0]),
        departure_step=float(np.diff(departures).max(initial=1)),
        static=static,
    )
