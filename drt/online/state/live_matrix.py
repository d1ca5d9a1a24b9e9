"""The stops that a dispatcher knows, and travel times between them that it can promise on.

An answer has no time for road searches, so these times are padded until no real drive exceeds
them. The table is allocated with spare room, so a new stop costs one row and one column.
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
from network.snapping.snap import Places

_SPARE_STOPS = 64
_GROWTH = 1.25
# Under changing traffic, every drive is lengthened by these seconds and by this share of it.
_PAD_SECONDS = 2.0
_PAD_SHARE = 0.002
# Between two departure times, a drive can take longer than linear interpolation says. The second
# difference ("bend") at the departures around them tells how much: a share of it under smooth
# traffic, and a multiple of it where traffic changes abruptly.
_SMOOTH_BEND_SHARE = 0.25
_ABRUPT_BEND_FACTOR = 4
_INWARD_PADDING = 2.0  # Drives to a new stop were interpolated once more.
_JUMP_SECONDS = 2.0  # A smaller bend is not taken for a road closing or opening.
_ROUNDING = 0.002  # Floating-point error, in seconds, that must not round a drive up.


class LiveMatrix:
    """A travel-time matrix that can gain stops.

    Attributes:
        stops: The stops so far.
        router: Searches the roads between them. Adding stops replaces it.
    """

    def __init__(
        self, problem: ProblemWithoutMatrix, threads: int | None, matrix: Matrix | None = None
    ) -> None:
        """Compute the matrix, unless one is given for the times of `departures_for_dispatching`."""
        self.stops: list[Stop] = list(problem.stops)
        self.router = problem.router
        self._threads = threads
        if matrix is None:
            matrix = departures_for_dispatching(problem).matrix(self.router, threads)
        self._departures = matrix.departures
        known = len(self)
        self._abrupt = self.router.abrupt
        self._shifts_outlast_matrix = (
            max(one.shift_end for one in problem.vehicles) > matrix.departures[-1]
        )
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
        """The travel times in the engine's form. Adding stops may replace it."""
        return self._drives.table

    def add(self, stops: Sequence[Stop], places: Places) -> None:
        """Add stops. The drives come out the same whether they are added together or in turn."""
        new = range(len(self), len(self) + len(stops))
        if new.stop > stop_count(self.table):
            room = int(_GROWTH * new.stop) + _SPARE_STOPS
            self._require_memory(room)
            self._drives.grow(room, keep=len(self))
        router = self.router.with_places(places)

        def make_worker() -> Callable[[int], None]:
            search = OneToAll(router, self._departures)

            def connect(stop: int) -> None:
                seconds, metres = search.leaving(stop)
                self._store((stop, slice(stop + 1)), seconds[: stop + 1], metres[: stop + 1])
                seconds, metres = search.reaching(stop)
                self._store((slice(stop), stop), seconds[:stop], metres[:stop], _INWARD_PADDING)

            return connect

        run_in_threads("Adding stops", make_worker, new, self._threads if len(new) > 2 else 1)
        self.router = router
        self.stops.extend(stops)

    def seconds(self, origin: int, destination: int, departure: float) -> float:
        """The padded time of the drive between two stops, when leaving at `departure`."""
        return self._drives.seconds(origin, destination, departure)

    def _require_memory(self, stops: int) -> None:
        require_memory(
            matrix_bytes(stops, len(self._departures)) / 2,
            f"A live matrix with room for {stops:,} stops",
            "Use fewer stops and addresses, or shorter shifts.",
        )

    def _store(self, pairs: Pairs, seconds: Floats, metres: Floats, padding: float = 1.0) -> None:
        """Pad and store part of a row or of a column. `seconds` is by pair and departure."""
        self._drives.store(pairs, self._padded(seconds, padding), metres)

    def _padded(self, seconds: Floats, padding: float) -> Floats:
        """Drive times, by pair and departure, raised so that interpolating them is never short."""
        if self.table.static:
            return np.asarray(np.maximum(np.ceil(seconds - _ROUNDING), 0))
        rise = _SMOOTH_BEND_SHARE * padding
        bend = np.zeros_like(seconds)
        bend[:, 1:-1] = -np.diff(seconds, 2)
        if self._abrupt:
            padded = seconds.copy()
            # Whatever happens in between, a drive ends no later than that of the next departure.
            step = self._departures[1] - self._departures[0]
            wait = np.minimum(step, _ABRUPT_BEND_FACTOR * maximum_filter1d(np.abs(bend), 3))
            padded[:, :-1] = np.maximum(padded[:, :-1], seconds[:, 1:] + wait[:, :-1])
        else:
            padded = seconds + rise * maximum_filter1d(bend.clip(0), 3)
            if self.router.has_closures:
                padded = _level_across_jumps(padded, bend)
        if self._shifts_outlast_matrix:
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
