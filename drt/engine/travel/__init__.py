"""Travel times and distances between stops. No other package reads a table's arrays.

A small problem has a `DenseTable` of all its pairs. A large one, and a live day, have an
`IndexedTable`, which looks pairs up as they are needed. The functions here take either, and a
kernel that uses them is compiled for the kind that it is given.
"""

import numpy as np

from drt.engine.travel import dense, indexed
from drt.engine.travel.dense import DenseTable
from drt.engine.travel.dense import whole_seconds as whole_seconds
from drt.engine.travel.indexed import IndexedTable
from drt_base.arrays import Floats, Ints
from drt_base.compiled import kernel, kernel_by_type

TravelTable = DenseTable | IndexedTable
Stops = Ints | int

drive_seconds = kernel_by_type(dense.drive_seconds, indexed.drive_seconds)
estimated_seconds = kernel_by_type(dense.estimated_seconds, indexed.estimated_seconds)
least_seconds = kernel_by_type(dense.least_seconds, indexed.least_seconds)
rough_seconds = kernel_by_type(dense.least_seconds, indexed.rough_seconds)
drive_metres = kernel_by_type(dense.drive_metres, indexed.drive_metres)
linear_piece = kernel_by_type(dense.linear_piece, indexed.linear_piece)


def for_this_thread(table: TravelTable) -> TravelTable:
    """The same drives, in a table that the calling thread may use while others use theirs."""
    return indexed.for_this_thread(table) if isinstance(table, IndexedTable) else table


def portable(table: TravelTable) -> TravelTable:
    """The same drives without scratch space, for pickling. `for_this_thread` adds that again."""
    return indexed.portable(table) if isinstance(table, IndexedTable) else table


def with_estimates(table: TravelTable) -> TravelTable:
    """The same drives, with an `estimated_seconds` that is quicker and less exact."""
    if isinstance(table, IndexedTable):
        return table._replace(estimates=True)
    return dense.with_estimates(table)


def stop_count(table: TravelTable) -> int:
    """How many stops the table has room for."""
    return indexed.stop_count(table) if isinstance(table, IndexedTable) else len(table.arcs)


def smallest_drive_share(table: TravelTable) -> float:
    """At most the ratio, for any pair of stops, of the day's quickest drive to its slowest."""
    if isinstance(table, IndexedTable):
        return 1.0 if table.static else indexed.smallest_drive_share(table)
    return dense.smallest_drive_share(table)


def longest_metres(table: TravelTable) -> float:
    """The length of the longest drive; in an indexed table, of the longest by way of stop 0."""
    if isinstance(table, DenseTable):
        return float(table.arcs["metres"].max(initial=0))
    stops = np.arange(stop_count(table))
    return float(metres_between(table, stops, 0).max() + metres_between(table, 0, stops).max())


def least_seconds_between(table: TravelTable, origins: Stops, destinations: Stops) -> Floats:
    """`least_seconds` for arrays of stops, which are broadcast against each other."""
    if isinstance(table, DenseTable):
        return np.asarray(table.arcs["least"][origins, destinations])
    return _look_up_all(table, origins, destinations)[0, ...]


def rough_seconds_between(table: TravelTable, origins: Stops, destinations: Stops) -> Floats:
    """`rough_seconds` for arrays of stops, which are broadcast against each other."""
    if isinstance(table, DenseTable):
        return least_seconds_between(table, origins, destinations)
    apart = table.points[origins] - table.points[destinations]
    return np.asarray(np.hypot(apart[..., 0], apart[..., 1]) / indexed.ROUGH_SPEED)


def metres_between(table: TravelTable, origins: Stops, destinations: Stops) -> Floats:
    """`drive_metres` for arrays of stops, which are broadcast against each other."""
    if isinstance(table, DenseTable):
        return np.asarray(table.arcs["metres"][origins, destinations])
    return _look_up_all(table, origins, destinations)[1, ...]


@kernel
def seconds_at(table: TravelTable, origin: int, destination: int, departure: float) -> float:
    """`drive_seconds`, for callers that are not compiled. The stops are not checked."""
    return drive_seconds(table, origin, destination, departure)


def _look_up_all(table: IndexedTable, origins: Stops, destinations: Stops) -> Floats:
    """The least seconds and the metres of some pairs of stops, stacked."""
    pairs = np.empty((2, *np.broadcast(origins, destinations).shape), np.int64)
    pairs[0] = origins
    pairs[1] = destinations
    found = np.empty(pairs.shape)
    _write_all(table, pairs.reshape(2, -1), found.reshape(2, -1))
    return found


@kernel
def _write_all(table: IndexedTable, pairs: Ints, found: Floats) -> None:
    """For each column of `pairs`, write its least seconds and its metres into that of `found`."""
    for index in range(pairs.shape[1]):
        found[0, index] = least_seconds(table, pairs[0, index], pairs[1, index])
        found[1, index] = drive_metres(table, pairs[0, index], pairs[1, index])
