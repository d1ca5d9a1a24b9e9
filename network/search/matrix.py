"""Travel times and distances between all pairs of places, through the day."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records, offsets

# A value is `least + step * code`, so a pair that never changes keeps its full precision.
PAIR = np.dtype([("least", np.float64), ("step", np.float32), ("mean", np.float32)], align=True)
TOP_CODE = 65_535


class QuantisedValues(NamedTuple):
    """Seconds or metres by origin, destination and departure, in 16 bits a value.

    Attributes:
        pairs: A `PAIR` by origin and destination: the least value, the step from one code to the
            next, and the mean over the departures.
        codes: A code from 0 to `TOP_CODE` for each value, in the order of a `Layout`.
    """

    pairs: Records
    codes: Ints


class Layout(NamedTuple):
    """Which departures are kept for each origin, and where its codes lie.

    Attributes:
        first: The index of each origin's first kept departure.
        kept: How many consecutive departures it keeps.
        offset: Where its codes start. They run by destination, then departure.
    """

    first: Ints
    kept: Ints
    offset: Ints


@dataclass(frozen=True)
class Matrix:
    """Seconds and metres of the fastest paths, at evenly spaced departures.

    Attributes:
        departures: Seconds of the day.
        layout: The departures kept for each origin. Outside them, the nearest stands in.
        seconds: Driving times.
        metres: Distances.
    """

    departures: Floats
    layout: Layout
    seconds: QuantisedValues
    metres: QuantisedValues

    def __post_init__(self) -> None:
        """Compiled code finds a pair's codes by the layout, and checks no index."""
        places = len(self)
        first, kept, offset = self.layout
        ends = offset + places * kept
        for table in (self.seconds, self.metres):
            if table.pairs.shape != (places, places) or ends.max(initial=0) > len(table.codes):
                raise ValueError("A matrix's tables do not fit its layout.")
        if not ((first >= 0) & (kept > 0) & (offset >= 0)).all():
            raise ValueError("A matrix needs a departure for each origin.")

    def __len__(self) -> int:
        return len(self.layout.first)

    @property
    def static(self) -> bool:
        """Whether every drive takes the same time at every departure."""
        return not self.seconds.pairs["step"].any()

    def row(self, table: QuantisedValues, origin: int) -> Floats:
        """The values of `table`, which is `seconds` or `metres`, by destination and departure."""
        first = self.layout.first[origin]
        count = self.layout.kept[origin]
        offset = self.layout.offset[origin]
        codes = table.codes[offset : offset + len(self) * count].reshape(-1, count)
        if count < len(self.departures):
            codes = codes[:, np.clip(np.arange(len(self.departures)) - first, 0, count - 1)]
        pairs = table.pairs[origin, :, np.newaxis]
        return np.asarray(pairs["step"] * codes + pairs["least"].astype(np.float32))

    def at(self, table: QuantisedValues, origin: Ints, destination: Ints, clock: Floats) -> Floats:
        """The values of some trips, interpolated between departures.

        Args:
            table: This matrix's `seconds` or its `metres`.
            origin: The place that each trip leaves.
            destination: The place that it reaches.
            clock: Its departure, in seconds of the day.
        """
        first = self.layout.first[origin]
        count = self.layout.kept[origin]
        offset = self.layout.offset[origin]
        position = np.interp(clock, self.departures, np.arange(len(self.departures))) - first
        position = np.clip(position, 0, count - 1)
        index = offset + destination * count
        low = table.codes[index + np.floor(position).astype(np.int64)]
        high = table.codes[index + np.ceil(position).astype(np.int64)]
        pairs = table.pairs[origin, destination]
        code = low + (high.astype(np.float64) - low) * (position % 1)
        return np.asarray(pairs["least"] + pairs["step"] * code)

    def take(self, places: Ints) -> "Matrix":
        """The matrix of some of the places, in the order given."""
        if np.array_equal(places, np.arange(len(self))):
            return self
        first = self.layout.first[places]
        kept = self.layout.kept[places]
        offset = self.layout.offset[places]

        def part(table: QuantisedValues) -> QuantisedValues:
            rows = (
                table.codes[start : start + len(self) * count].reshape(-1, count)[places].ravel()
                for start, count in zip(offset, kept, strict=True)
            )
            return QuantisedValues(
                table.pairs[np.ix_(places, places)].view(PAIR), np.concatenate([*rows])
            )

        return Matrix(
            self.departures, make_layout(first, kept), part(self.seconds), part(self.metres)
        )


def static_matrix(seconds: Floats, metres: Floats) -> Matrix:
    """An exact matrix that is the same at every hour, from arrays by origin and destination."""

    def table(values: Floats) -> QuantisedValues:
        pairs = np.zeros(values.shape, PAIR)
        pairs["least"] = pairs["mean"] = values
        return QuantisedValues(pairs, np.zeros(values.size, np.uint16))

    layout = make_layout(np.zeros(len(seconds), np.int64), np.ones(len(seconds), np.int64))
    return Matrix(np.zeros(1), layout, table(seconds), table(metres))


def matrix_bytes(places: int, departures: float) -> float:
    """The bytes that a matrix takes, if the average origin keeps so many `departures`."""
    return 2 * places**2 * (PAIR.itemsize + 2 * departures)


def make_layout(first: Ints, count: Ints) -> Layout:
    """The layout in which each origin keeps `count` departures, from its index in `first` on."""
    return Layout(first, count, offsets(count * len(count))[:-1])
