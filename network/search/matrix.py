"""Travel times and distances between all pairs of places, through the day."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats, Ints, Records

# A value is `least + step * code`, so a pair that never changes keeps its full precision.
PAIR = np.dtype([("least", np.float64), ("step", np.float32), ("mean", np.float32)], align=True)
TOP_CODE = 65_535


class QuantisedValues(NamedTuple):
    """Seconds or metres by origin, destination and departure, in 16 bits a value.

    Attributes:
        pairs: A `PAIR` by origin and destination: the least value, the step from one code to the
            next, and the mean over the departures.
        codes: A code from 0 to `TOP_CODE` by origin, destination and departure.
    """

    pairs: Records
    codes: Ints


@dataclass(frozen=True)
class Matrix:
    """Seconds and metres of the fastest paths, at evenly spaced departures.

    Attributes:
        departures: Seconds of the day. Outside them, the nearest stands in.
        seconds: Driving times.
        metres: Distances.
    """

    departures: Floats
    seconds: QuantisedValues
    metres: QuantisedValues

    def __post_init__(self) -> None:
        """Compiled code checks no index."""
        shape = (len(self), len(self), len(self.departures))
        for table in (self.seconds, self.metres):
            if (table.pairs.shape, table.codes.shape) != (shape[:2], shape) or not shape[2]:
                raise ValueError(
                    "A matrix needs a value for each pair of places and each departure."
                )

    def __len__(self) -> int:
        return len(self.seconds.pairs)

    @property
    def static(self) -> bool:
        """Whether every drive takes the same time at every departure."""
        return not self.seconds.pairs["step"].any()

    def row(self, table: QuantisedValues, origin: int) -> Floats:
        """The values of `table`, which is `seconds` or `metres`, by destination and departure."""
        pairs = table.pairs[origin, :, np.newaxis]
        return np.asarray(pairs["step"] * table.codes[origin] + pairs["least"].astype(np.float32))

    def at(self, table: QuantisedValues, origin: Ints, destination: Ints, clock: Floats) -> Floats:
        """The values of some trips, interpolated between departures.

        Args:
            table: This matrix's `seconds` or its `metres`.
            origin: The place that each trip leaves.
            destination: The place that it reaches.
            clock: Its departure, in seconds of the day.
        """
        position = np.interp(clock, self.departures, np.arange(len(self.departures)))
        low = table.codes[origin, destination, np.floor(position).astype(np.int64)]
        high = table.codes[origin, destination, np.ceil(position).astype(np.int64)]
        pairs = table.pairs[origin, destination]
        code = low + (high.astype(np.float64) - low) * (position % 1)
        return np.asarray(pairs["least"] + pairs["step"] * code)


def static_matrix(seconds: Floats, metres: Floats) -> Matrix:
    """An exact matrix that is the same at every hour, from arrays by origin and destination."""

    def table(values: Floats) -> QuantisedValues:
        pairs = np.zeros(values.shape, PAIR)
        pairs["least"] = pairs["mean"] = values
        return QuantisedValues(pairs, np.zeros((*values.shape, 1), np.uint16))

    return Matrix(np.zeros(1), table(seconds), table(metres))


def matrix_bytes(places: int, departures: int) -> float:
    """The bytes that a matrix of so many places and departures takes."""
    return 2 * places**2 * (PAIR.itemsize + 2 * departures)
