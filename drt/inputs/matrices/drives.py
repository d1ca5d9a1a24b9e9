"""Taking the drives among a day's stops out of the user's matrix."""

from collections.abc import Sequence

import numpy as np

from drt.inputs.departures import ENGINE_BYTES_PER_PAIR
from drt.inputs.matrices.headers import Quantity
from drt.inputs.matrices.sources import UserMatrix
from drt.inputs.matrices.values import ABSENT, MatrixValues, positions_among, refuse_cells, where
from drt.model.entities import Stop
from drt.model.matrix_drives import MatrixDrives, without_overtaking
from drt.model.times import clock, duration
from drt_base.arrays import Floats, Ints
from drt_base.memory import require_memory
from network.geometry import displacement
from network.search.matrix import matrix_bytes

_ROUNDING_SECONDS = 0.005  # A time this little above a whole second is not rounded up.


def drives_among(stops: Sequence[Stop], matrix: UserMatrix, notes: list[str]) -> MatrixDrives:
    """The drives between every two of some stops. What is assumed is added to `notes`.

    Times are rounded up to whole seconds. Without distances, each is that of a straight line.

    Raises:
        InputError: If the matrix lacks a drive, or the drives cannot fit in memory.
    """
    departures = matrix.seconds.departures
    require_memory(
        (ENGINE_BYTES_PER_PAIR + 16 * len(departures)) * len(stops) ** 2
        + matrix_bytes(len(stops), len(departures)),
        f"A matrix of {len(stops):,} stops and {len(departures):,} departures",
        "Use fewer stops or fewer departures, or plan on roads.",
    )
    points = np.array([(stop.lon, stop.lat) for stop in stops])
    times = _values_among(stops, matrix.seconds, notes)
    seconds = np.ceil(times - _ROUNDING_SECONDS, out=times).astype(np.int32)
    _let_vehicles_wait(seconds, stops, matrix.seconds, notes)
    if matrix.metres:
        lengths = _values_among(stops, matrix.metres, notes)
        if not np.array_equal(matrix.metres.departures, departures):
            lengths = _at_departures(lengths, matrix.metres.departures, departures)
    else:
        apart = displacement(points[:, np.newaxis], points[np.newaxis])
        lengths = np.linalg.norm(apart, axis=-1, keepdims=True)
    metres = np.broadcast_to(np.rint(lengths).astype(np.int32), seconds.shape)
    if (seconds == seconds[..., :1]).all() and (metres == metres[..., :1]).all():
        return MatrixDrives(points, np.zeros(1), seconds[..., :1].copy(), metres[..., :1].copy())
    return MatrixDrives(points, departures, seconds, metres)


def _values_among(stops: Sequence[Stop], given: MatrixValues, notes: list[str]) -> Floats:
    """The values by origin, destination and departure, with 0 from each stop to itself."""
    ids = [stop.id for stop in stops]
    rows = positions_among(ids, given.origins)
    columns = positions_among(ids, given.destinations)
    values = given.values[np.ix_(rows, columns)]
    values[rows == ABSENT] = np.nan
    values[:, columns == ABSENT] = np.nan
    same = np.arange(len(stops))
    if staying := np.count_nonzero((values[same, same] > 0).any(axis=1)):
        notes.append(
            f"{given.name}: {staying:,} stops have a {given.quantity.value} to themselves, which "
            "is taken as 0."
        )
    values[same, same] = 0

    def describe(pair: int) -> str:
        origin, destination = divmod(pair, len(stops))
        is_blank = ~np.isfinite(values[origin, destination])
        when = "" if is_blank.all() else f" at {clock(given.departures[is_blank.argmax()])}"
        place = given.name
        if given.blank_rows is not None and ABSENT not in (rows[origin], columns[destination]):
            place = where(given.name, given.blank_rows[rows[origin], columns[destination]])
        remedy = "Add it."
        if not when and np.isfinite(values[destination, origin]).all():
            remedy = "Add it: the way back does not stand in for it."
        if given.quantity is Quantity.TIME:
            remedy += " If there is no such drive, give a time longer than the day."
        drive = f"from {stops[origin].id} to {stops[destination].id}{when}"
        return f"{place}: it has no {given.quantity.value} {drive}. {remedy}"

    refuse_cells(np.flatnonzero(~np.isfinite(values).all(axis=2)), describe)
    return np.asarray(values)


def _let_vehicles_wait(
    seconds: Ints, stops: Sequence[Stop], given: MatrixValues, notes: list[str]
) -> None:
    """Shorten, in place, each drive that a later departure overtakes, and note the worst."""
    savings = np.zeros(seconds.shape[:2])
    worst_departures = np.zeros(seconds.shape[:2], np.int64)
    for origin, row in enumerate(seconds):
        saved = row - without_overtaking(row, given.departures)
        savings[origin] = saved.max(axis=1)
        worst_departures[origin] = saved.argmax(axis=1)
        seconds[origin] -= saved.astype(np.int32)
    # One second may come from rounding alone.
    if pairs := np.count_nonzero(savings > 1):
        worst = divmod(int(savings.argmax()), len(stops))
        notes.append(
            f"{given.name}: for {pairs:,} pairs of stops, leaving later arrives earlier, so a "
            f"vehicle is taken to wait for that. The most it gains is {duration(savings[worst])}, "
            f"from {stops[worst[0]].id} to {stops[worst[1]].id} at "
            f"{clock(given.departures[worst_departures[worst]])}."
        )


def _at_departures(values: Floats, given: Floats, wanted: Floats) -> Floats:
    """Values at the `given` departures, along their last axis, interpolated at those `wanted`."""
    if len(given) == 1:
        return values
    shares = np.array([np.interp(wanted, given, alone) for alone in np.eye(len(given))])
    return np.asarray(values @ shares)
