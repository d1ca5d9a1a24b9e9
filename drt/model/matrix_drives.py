"""The drives of a day that is planned on the user's own matrix, in place of roads."""

import base64
import io
import math
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic_core import core_schema

from drt_base.arrays import Floats, Ints
from network.search.matrix import PAIR, TOP_CODE, Matrix, QuantisedValues, static_matrix
from network.search.paths import RoadPath, Trip

_MOST_STEPS = 96  # Between the search's departures, unless the given ones are more.
_NO_STATES = np.empty(0, np.int32)


@dataclass(frozen=True, eq=False, repr=False)
class MatrixDrives:
    """The time and the length of the drive between every two stops of a problem.

    It answers for a trip as a `Router` does, with a path that follows no road. So routes are timed
    on it just as on the roads. A plan stores it whole, so that an edited plan can be checked.

    Attributes:
        points: The (lon, lat) of each stop, between which the drives are drawn.
        departures: Seconds of the day, ascending. Values are linear between them, and outside them
            the nearest stands in.
        seconds: Whole seconds by origin, destination and departure. Leaving later never arrives
            earlier.
        metres: Whole metres, likewise.
        margin: The share by which every drive is planned to take longer than `seconds` says.
    """

    points: Floats
    departures: Floats
    seconds: Ints
    metres: Ints
    margin: float = 0.0

    def __post_init__(self) -> None:
        shape = len(self.points), len(self.points), len(self.departures)
        if not (self.seconds.shape == self.metres.shape == shape and shape[2]):
            raise ValueError("A matrix needs a value for each pair of stops and each departure.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MatrixDrives) and all(
            np.array_equal(mine, vars(other)[name]) for name, mine in vars(self).items()
        )

    def __hash__(self) -> int:
        return hash(self.seconds.shape)

    @property
    def steady(self) -> bool:
        """Whether every drive is the same at every hour."""
        return len(self.departures) == 1

    def with_margin(self, margin: float) -> "MatrixDrives":
        """The same drives, planned to take longer by the share `margin`."""
        return replace(self, margin=margin)

    def path(self, origin: int, destination: int, departure: float) -> RoadPath:
        """The drive between two stops, by their numbers, leaving at a second of the day."""
        series = self.seconds[origin, destination]
        if self.margin:
            series = self._lengthened(series)
        seconds = np.interp(departure, self.departures, series)
        metres = np.interp(departure, self.departures, self.metres[origin, destination])
        return RoadPath(origin, float(seconds), float(metres), _NO_STATES, 0.0, 0.0)

    def paths_in_turn(self, trips: Sequence[Trip]) -> list[RoadPath]:
        """The `path` of each (origin, destination, departure)."""
        return [self.path(*trip) for trip in trips]

    def matrix(self) -> Matrix:
        """The drives as the search reads them, at evenly spaced departures.

        These include every given departure, unless that would take too many.
        """
        if self.steady:
            lengths = self.metres[..., 0].astype(np.float64)
            return static_matrix(self._lengthened(self.seconds)[..., 0], lengths)
        first, last = self.departures[[0, -1]]
        exact_steps = int(last - first) // math.gcd(*np.diff(self.departures).astype(int).tolist())
        steps = min(exact_steps, max(_MOST_STEPS, len(self.departures)))
        even = np.linspace(first, last, steps + 1)
        alone = np.eye(len(self.departures))
        shares = np.array([np.interp(even, self.departures, one) for one in alone])
        seconds = _empty_values(len(self.points), len(even))
        metres = _empty_values(len(self.points), len(even))
        for origin in range(len(self.points)):
            _store_row(seconds, origin, self._lengthened(self.seconds[origin]) @ shares)
            _store_row(metres, origin, self.metres[origin] @ shares)
        return Matrix(even, seconds, metres)

    def _lengthened(self, seconds: Ints) -> Floats:
        """Some drives with the margin, by departure along their last axis."""
        return without_overtaking(seconds * (1 + self.margin), self.departures)

    def _packed(self) -> str:
        """A compressed `.npz` file as text. It holds each value as the step from the one before."""
        file = io.BytesIO()
        arrays = vars(self) | {
            name: np.diff(getattr(self, name), prepend=np.int32(0))
            for name in ("seconds", "metres")
        }
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            for name, values in arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, values)
        return base64.b64encode(file.getbuffer()).decode()

    @classmethod
    def _unpacked(cls, text: Any) -> "MatrixDrives":
        if isinstance(text, cls):
            return text
        try:
            with np.load(io.BytesIO(base64.b64decode(text))) as arrays:
                seconds = arrays["seconds"].cumsum(axis=-1, dtype=np.int32)
                metres = arrays["metres"].cumsum(axis=-1, dtype=np.int32)
                margin = float(arrays["margin"])
                return cls(arrays["points"], arrays["departures"], seconds, metres, margin)
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise ValueError("its matrix cannot be unpacked") from error

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        """Tell pydantic to store the drives as one string."""
        as_text = core_schema.plain_serializer_function_ser_schema(cls._packed)
        return core_schema.no_info_plain_validator_function(cls._unpacked, serialization=as_text)


def without_overtaking(seconds: Floats, departures: Floats) -> Floats:
    """Drives, by departure along the last axis, of a vehicle that waits if it so arrives sooner."""
    if len(departures) == 1:
        return seconds
    arrivals = (seconds + departures)[..., ::-1]
    return np.asarray(np.minimum.accumulate(arrivals, axis=-1)[..., ::-1] - departures)


def _empty_values(stops: int, departures: int) -> QuantisedValues:
    codes = np.zeros((stops, stops, departures), np.uint16)
    return QuantisedValues(np.zeros((stops, stops), PAIR), codes)


def _store_row(table: QuantisedValues, origin: int, values: Floats) -> None:
    """Quantise one origin's values, which are by destination and departure."""
    values = values.round(6)  # A pair that never changes must not seem to, by rounding errors.
    least = values.min(axis=1)
    step = (values.max(axis=1) - least) / TOP_CODE
    pairs = table.pairs[origin]
    pairs["least"] = least
    pairs["step"] = step
    pairs["mean"] = values.mean(axis=1)
    table.codes[origin] = np.rint((values - least[:, None]) / np.where(step, step, 1)[:, None])
