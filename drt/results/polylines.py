"""Many shapes at once: decoded, made into geometries or simplified, in batches that fit memory."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from drt_base.arrays import Floats, Ints, offsets

Geometries: TypeAlias = NDArray[Any]  # Of Shapely geometries, or None.
Shapes: TypeAlias = Sequence[Sequence[int]]  # Each is encoded as a `Shape` of the timetable.

BATCH_POINTS = 100_000  # The slowest writer takes a fraction of a second for so many.


class Polylines(NamedTuple):
    """Lines as one ragged array.

    Attributes:
        points: The (x, y) of every line in turn.
        first: Where each line's points start, and where the last ends.
    """

    points: Floats
    first: Ints

    @property
    def line_of_point(self) -> Ints:
        """The number of the line that each point belongs to."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def geometries(self) -> Geometries:
        """A LineString for each line, or None for one without points."""
        lines = np.full(len(self.first) - 1, None)
        if len(self.points):
            shapely.linestrings(self.points, indices=self.line_of_point, out=lines)
        return lines

    def split(self) -> list[Floats]:
        """The points of each line."""
        return [self.points[start:end] for start, end in pairwise(self.first.tolist())]

    def with_gaps(self) -> Floats:
        """All the points, with NaN before each line, at which a plot lifts its pen."""
        return np.insert(self.points, self.first[:-1], np.nan, axis=0)


def decode(shapes: Shapes, unit: float = 1e6) -> Polylines:
    """The (lon, lat) points of some shapes, in degrees; or with a `unit` of 1, in millionths."""
    counts = np.array([len(shape) // 2 for shape in shapes], np.int64)
    first = offsets(counts)
    # As complex numbers, the steps are one flat array, which is summed far faster than pairs.
    running = np.concatenate([(0, 0), *shapes], dtype=np.float64).view(complex).cumsum()
    # Each shape starts afresh, so the sum of all the steps before it is taken off.
    points = running[1:] - running[first[:-1]].repeat(counts)
    return Polylines(points.view(np.float64).reshape(-1, 2) / unit, first)


def polylines_of(lines: Geometries) -> Polylines:
    """The points of some LineStrings."""
    return Polylines(shapely.get_coordinates(lines), offsets(shapely.get_num_coordinates(lines)))


def batches(points: Ints | list[int], scale: int = 1) -> Iterator[slice]:
    """Cut a list into runs of about `scale * BATCH_POINTS`, given the `points` of each item.

    There is always at least one run, even if it is empty.
    """
    batch = offsets(points)[:-1] // (scale * BATCH_POINTS)
    starts = np.flatnonzero(np.diff(batch)) + 1
    return (slice(start, end) for start, end in pairwise([0, *starts.tolist(), len(points)]))


def shape_batches(shapes: Shapes, scale: int = 1) -> Iterator[slice]:
    """Cut a list of shapes into runs of about `scale * BATCH_POINTS`."""
    return batches([len(shape) // 2 for shape in shapes], scale)
