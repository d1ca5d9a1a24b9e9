"""The stops that a dispatcher knows, and travel times between them that it can promise on.

An answer has no time for road searches, so these times are padded until the roads do not exceed
them. The tables have room to spare, and a new stop costs one row and one column.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d

from drt.engine.travel import GrowingTable, Pairs, TravelTable, stop_count
from drt.inputs.departures import departures_for_dispatching
from drt.model.entities import Stop
from drt.model.problem import ProblemWithoutMatrix
from drt_base.arrays import Floats
from drt_base.memory import require_memory
from drt_base.threads import run_in_threads
from network.search.matrix import Matrix, matrix_bytes
from network.search.one_to_all import OneToAll
from network.search.paths import Router
from network.snapping.places import Places

_SPARE_STOPS, _GROWTH = 64, 1.25
_PAD_SECONDS, _PAD_SHARE = 2.0, 0.002
# Between two departures a drive can rise above the straight line. The bend at the departures
# around them tells how far: by a share of it under smooth traffic, and by more where it is abrupt.
_BEND_SHARE, _ROUGHNESS = 0.25, 4
_INWARD_PADDING = 2.0  # Drives to a new stop were interpolated once more.
_JUMP_SECONDS = 2.0
_ROUNDING = 0.002  # Seconds of error in arithmetic, that do not round a steady drive up.


class LiveMatrix:
    """Stops, their router and their drives. Adding stops replaces the last two."""

    def __init__(
        self, outline: ProblemWithoutMatrix, threads: int | None, matrix: Matrix | None = None
    ) -> None:
        """A matrix that is given must have the departures `departures_for_dispatching`."""
        self.stops: list[Stop] = list(outline.stops)
        self.router, self._threads = outline.router, threads
        if matrix is None:
            matrix = departures_for_dispatching(outline).matrix(self.router, threads)
        self._departures, known = matrix.departures, len(self)
        self._abrupt = self.router.abrupt
        self._shifts_go_on = max(one.shift_end for one in outline.vehicles) > matrix.departures[-1]
        self._require_memory(known + _SPARE_STOPS)
        self._drives = GrowingTable(known + _SPARE_STOPS, self._departures)

        def fill(origin: int) -> None:
            metres = matrix.metres.pairs["mean"][origin]
            self._store((origin, slice(known)), matrix.row(matrix.seconds, origin), metres)

        run_in_threads("Padding travel times", lambda: fill, range(known), threads)

    def __len__(self) -> int:
        return len(self.stops)

    @property
    def table(self) -> TravelTable:
        """The drives, for the engine. Adding stops may replace it."""
        return self._drives.table

    def add(self, stops: Sequence[Stop], places: Places) -> None:
        """Add stops. The drives come out the same whether they are added together or in turn."""
        new = range(len(self), len(self) + len(stops))
        if new.stop > stop_count(self.table):
            room = int(_GROWTH * new.stop) + _SPARE_STOPS
            self._require_memory(room)
            self._drives.grow(room, keep=len(self))
        router = Router(self.router.roads, self.router.places.followed_by(places))

        def make_worker() -> Callable[[int], None]:
            fans = OneToAll(router, self._departures)

            def connect(stop: int) -> None:
                seconds, metres = fans.leaving(stop)
                self._store((stop, slice(stop + 1)), seconds[: stop + 1], metres[: stop + 1])
                seconds, metres = fans.reaching(stop)
                self._store((slice(stop), stop), seconds[:stop], metres[:stop], _INWARD_PADDING)

            return connect

        run_in_threads("Adding stops", make_worker, new, self._threads if len(new) > 2 else 1)
        self.router = router
        self.stops.extend(stops)

    def seconds(self, origin: int, destination: int, departure: float) -> float:
        """What a drive is planned to take."""
        return self._drives.seconds(origin, destination, departure)

    def _require_memory(self, stops: int) -> None:
        require_memory(
            matrix_bytes(stops, len(self._departures)) / 2,
            f"A live matrix with room for {stops:,} stops",
            "Use fewer stops and addresses, or shorter shifts.",
        )

    def _store(self, pairs: Pairs, seconds: Floats, metres: Floats, padding: float = 1.0) -> None:
        """Pad and store part of a row or of a column, given by pair and departure."""
        self._drives.store(pairs, self._padded(seconds, padding), metres)

    def _padded(self, seconds: Floats, padding: float) -> Floats:
        if self.table.static:
            return np.asarray(np.maximum(np.ceil(seconds - _ROUNDING), 0))
        bend, rise = np.zeros_like(seconds), _BEND_SHARE * padding
        bend[:, 1:-1] = -np.diff(seconds, 2)
        padded = seconds + rise * maximum_filter1d(bend.clip(0), 3) * (not self._abrupt)
        if self._abrupt:
            # Whatever happens in between, a drive ends no later than that of the next departure.
            step = self._departures[1] - self._departures[0]
            wait = np.minimum(step, _ROUGHNESS * maximum_filter1d(np.abs(bend), 3))
            padded[:, :-1] = np.maximum(padded[:, :-1], seconds[:, 1:] + wait[:, :-1])
        elif self.router.has_closures:
            padded = _level_across_jumps(padded, bend)
        if self._shifts_go_on:
            # The last departure stands in for all later ones, which may meet any hour's traffic.
            padded[:, -1] = padded.max(axis=1)
        padded = padded * (1 + _PAD_SHARE * padding) + _PAD_SECONDS * (seconds > 0)
        # Leaving later must still never arrive earlier.
        elapsed = self._departures - self._departures[0]
        return np.asarray(np.maximum.accumulate(padded + elapsed, axis=1) - elapsed)


def _level_across_jumps(seconds: Floats, bend: Floats) -> Floats:
    """Give both departures around a sudden change the longer drive of the two.

    A road that closes between two departures shows as a bend one way and then the other.
    """
    before = bend[:, :-1]
    after = bend[:, 1:]
    jumps = (before * after < 0) & (np.minimum(np.abs(before), np.abs(after)) > _JUMP_SECONDS)
    longer = np.where(jumps, np.maximum(seconds[:, :-1], seconds[:, 1:]), 0)
    seconds[:, :-1] = np.maximum(seconds[:, :-1], longer)
    seconds[:, 1:] = np.maximum(seconds[:, 1:], longer)
    return seconds
