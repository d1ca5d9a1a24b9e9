"""Drives that are looked up in the index of the roads, as they are needed.

The hub labels of two stops give their drive in each traffic regime, at factor 1. A regime's curve
turns that into seconds at a departure, and the least over the regimes is the drive. Comparing two
labels takes far longer than reading a matrix, so a table remembers the pairs last asked for.
"""

import math
import secrets
import threading
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints
from drt_base.compiled import inner_kernel, kernel, never_inline
from network.index.labels import HubLabels, fastest
from network.index.regimes import MINUTES
from network.index.travel_index import PlaceLabels
from network.traffic.profiles import DAY

# The columns of a remembered pair. Its weights follow: the seconds by regime, and then the metres.
_ORIGIN = 0
_DESTINATION = 1
_LEAST = 2
_WEIGHTS = 3
_MOST_REMEMBERED_BYTES = 2**25
_ROW_SPREAD = 2_654_435_761  # Knuth's multiplier, which scatters the rows of successive origins.

_ROUNDING_SECONDS = 1.05  # Published legs start on a whole second, and are rounded up.
_ARITHMETIC_ERROR = 0.002  # Seconds of it, which must not round a drive up.
_PIECE_SECONDS = 300.0  # For how long a drive is taken to keep changing at its present rate.
ROUGH_SPEED = 8.0  # Metres a second, as the crow flies, in a town without traffic.
_per_thread = threading.local()


class IndexedTable(NamedTuple):
    """The drives between any number of stops. Looking one up writes to it, so it is for one thread.

    Attributes:
        labels: The hub labels of the stops.
        points: The position of each stop, in metres east and north.
        remembered: The pairs that were last looked up. Each has one row in which it can be.
        scratch: For comparing labels.
        factors: By minute of two days and regime, the factor on every drive; infinite at a closure.
        progress: By the same, how many seconds at factor 1 can be driven before that minute.
        least_factors: The least of each regime's factors.
        identity: A number that tables share only if they have the same stops and labels.
        margin: The seconds that are added to each drive under traffic.
        static: Whether drives take the same at every hour.
        estimates: Whether `estimated_seconds` may be less exact than `drive_seconds`.
    """

    labels: HubLabels
    points: Floats
    remembered: Floats
    scratch: Ints
    factors: Floats
    progress: Floats
    least_factors: Floats
    identity: int
    margin: float
    static: bool
    estimates: bool


def indexed_table(places: PlaceLabels, *, margin: bool) -> IndexedTable:
    """A table of some labelled stops.

    Args:
        places: Their labels, which are shared and not copied.
        margin: Whether no drive may be shorter than on the roads, or else right on average.
    """
    regimes = places.regimes
    factors = np.tile(regimes.upper / (1 if margin else 1 + regimes.slack), (2, 1))
    progress = np.cumsum(np.vstack([np.zeros(factors.shape[1]), 60 / factors]), axis=0)
    return IndexedTable(
        labels=places.labels,
        points=places.points,
        remembered=_blank_memory(factors.shape[1]),
        scratch=np.full((2, places.hub_count), -1, np.int32),
        factors=factors,
        progress=progress,
        least_factors=factors.min(axis=0),
        identity=secrets.randbits(62),
        margin=_ROUNDING_SECONDS * margin,
        static=places.static,
        estimates=False,
    )


def for_this_thread(table: IndexedTable) -> IndexedTable:
    """The same table, with the pairs that the calling thread remembers of it."""
    if getattr(_per_thread, "identity", None) != table.identity:
        _per_thread.identity = table.identity
        _per_thread.remembered = _blank_memory(len(table.least_factors))
        _per_thread.scratch = np.full_like(table.scratch, -1)
    return table._replace(remembered=_per_thread.remembered, scratch=_per_thread.scratch)


def portable(table: IndexedTable) -> IndexedTable:
    """The same table without free space in its labels, and with room to remember only one pair."""
    first, hubs, weights = table.labels
    labels = HubLabels(first, hubs[: first.max()], weights[: first.max()])
    return table._replace(labels=labels, remembered=np.zeros_like(table.remembered[:1]))


def stop_count(table: IndexedTable) -> int:
    """How many stops the table has room for."""
    return len(table.labels.first) // 2


def smallest_drive_share(table: IndexedTable) -> float:
    """A lower bound on the ratio of any drive at its quickest to the same at its slowest."""
    return float((table.least_factors / table.factors.max(axis=0)).min()) / (1 + table.margin)


def _blank_memory(regimes: int) -> Floats:
    """Rows of zeros, which all stand for the drive from stop 0 to itself. They are a power of 2."""
    columns = -(-(_WEIGHTS + regimes + 1) // 8) * 8
    rows = 2 ** int(math.log2(_MOST_REMEMBERED_BYTES / (4 * columns)))
    padded = np.zeros(rows * columns + 16, np.float32)
    aligned = padded[-padded.ctypes.data // 4 % 16 :]  # So that no row straddles two cache lines.
    return aligned[: rows * columns].reshape(rows, columns)


@inner_kernel
def drive_seconds(table: IndexedTable, origin: int, destination: int, departure: float) -> float:
    """The seconds from one stop to another. Leaving later never arrives earlier."""
    row = _row_of(table, origin, destination)
    if table.static:
        return np.float64(table.remembered[row, _LEAST])
    return _timed(table.factors, table.progress, table.remembered[row], departure, table.margin)[0]


@inner_kernel
def estimated_seconds(
    table: IndexedTable, origin: int, destination: int, departure: float
) -> float:
    """Like `drive_seconds`; but with `estimates`, by the traffic at about halfway."""
    if table.static or not table.estimates:
        return drive_seconds(table, origin, destination, departure)
    pair = table.remembered[_row_of(table, origin, destination)]
    halfway = min(max(departure + 0.7 * pair[_LEAST], 0.0), 2 * DAY - 1)
    factors = table.factors[np.uint64(halfway * (1 / 60))]
    seconds = math.inf
    for regime in range(len(factors)):
        seconds = min(seconds, pair[_WEIGHTS + regime] * factors[regime])
    if seconds < DAY:
        return seconds
    return _timed(table.factors, table.progress, pair, departure, table.margin)[0]


@inner_kernel
def least_seconds(table: IndexedTable, origin: int, destination: int) -> float:
    """The seconds from one stop to another at the quickest time of the day, or a little less."""
    return np.float64(table.remembered[_row_of(table, origin, destination), _LEAST])


@inner_kernel
def rough_seconds(table: IndexedTable, origin: int, destination: int) -> float:
    """A guess at `least_seconds` from the straight line, for telling near stops from far ones."""
    start = table.points[np.uint64(origin)]
    end = table.points[np.uint64(destination)]
    return math.sqrt((end[0] - start[0]) ** 2 + (end[1] - start[1]) ** 2) * (1 / ROUGH_SPEED)


@inner_kernel
def drive_metres(table: IndexedTable, origin: int, destination: int) -> float:
    """The length of the fastest path from one stop to another, in the commonest traffic."""
    column = _WEIGHTS + len(table.least_factors)
    return np.float64(table.remembered[_row_of(table, origin, destination), np.uint64(column)])


@inner_kernel
def linear_piece(
    table: IndexedTable, origin: int, destination: int, departure: float
) -> tuple[float, float, float]:
    """A drive's seconds, their change for each second of leaving later, and how long that holds."""
    pair = table.remembered[_row_of(table, origin, destination)]
    seconds, rise = _timed(table.factors, table.progress, pair, departure, table.margin)
    return seconds, rise, _PIECE_SECONDS


@inner_kernel
def _row_of(table: IndexedTable, origin: int, destination: int) -> np.uint64:
    """The row in which a pair is remembered, after looking it up if it was not."""
    remembered = table.remembered
    row = np.uint64((((origin * _ROW_SPREAD) >> 8) + destination) & (len(remembered) - 1))
    pair = remembered[row]
    if pair[_ORIGIN] != np.float32(origin) or pair[_DESTINATION] != np.float32(destination):
        pair[_ORIGIN] = origin
        pair[_DESTINATION] = destination
        _look_up(table.labels, table.scratch, table.least_factors, table.static, pair)
    return row


@kernel
def _look_up(
    labels: HubLabels, scratch: Ints, least_factors: Floats, static: bool, pair: Floats
) -> None:
    """Write the drive of a `pair` to be remembered, which has its origin and destination."""
    never_inline()
    origin = int(pair[_ORIGIN])
    destination = int(pair[_DESTINATION])
    regimes = len(least_factors)
    weights = pair[_WEIGHTS : _WEIGHTS + regimes + 1]
    fastest(labels, origin, destination, scratch, weights)
    least = math.inf
    for column in range(regimes + 1):
        weights[column] = 0 if origin == destination else max(weights[column], 0)
    for regime in range(regimes):
        least = min(least, weights[regime] * least_factors[regime])
    pair[_LEAST] = max(np.ceil(least - _ARITHMETIC_ERROR), 0) if static else least * (1 - 1e-6)


@kernel
def _timed(
    factors: Floats, progress: Floats, pair: Floats, departure: float, margin: float
) -> tuple[float, float]:
    """The seconds of a remembered drive, and their change for each second of leaving later.

    In each regime, the drive ends when the regime's `progress` has grown by the drive's weight.
    """
    never_inline()
    if pair[_LEAST] == 0:
        return 0.0, 0.0
    if not abs(departure) < math.inf:
        return float(pair[_LEAST]), 0.0
    start = departure - DAY * np.floor(departure * (1 / DAY))
    minute = max(0, int(min(start * (1 / 60), MINUTES - 1)))
    share = start * (1 / 60) - minute
    likeliest = 0
    for regime in range(1, factors.shape[1]):
        guess = pair[_WEIGHTS + regime] * factors[minute, regime]
        if guess < pair[_WEIGHTS + likeliest] * factors[minute, likeliest]:
            likeliest = regime

    last = len(factors) - 1
    arrival = math.inf
    rise = 0.0
    for turn in range(factors.shape[1]):
        regime = likeliest if turn == 0 else turn - (turn <= likeliest)
        weight = pair[_WEIGHTS + regime]
        goal = weight + _progress_at(progress, regime, minute, share)
        near = start + weight * factors[minute, regime] if turn == 0 else arrival
        end = max(minute, int(min(near * (1 / 60), last)))
        if turn > 0 and _progress_at(progress, regime, end, min(arrival / 60 - end, 1)) <= goal:
            continue
        while end > minute and progress[end, regime] >= goal:
            end -= 1
        while end < last and progress[end + 1, regime] < goal:
            end += 1
        factor = factors[end, regime] if end < last else 1.0
        arrival = 60.0 * end + (goal - progress[end, regime]) * factor
        rise = factor / factors[minute, regime] - 1
    return arrival - start + margin, rise


@inner_kernel
def _progress_at(progress: Floats, regime: int, minute: int, share: float) -> float:
    """A regime's progress at some share of the way through a minute."""
    before = progress[minute, regime]
    return float(before + (progress[minute + 1, regime] - before) * share)
