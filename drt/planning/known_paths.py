"""Remembering road searches for a while, since a route is timed again after each change to it."""

from collections.abc import Sequence

from drt.model.matrix_drives import MatrixDrives
from network.search.paths import RoadPath, Router, Trip


class KnownPaths:
    """Finds fastest paths, and keeps the latest. Threads may share one.

    It answers only for the very departure that was searched, so what it holds changes no result.

    Args:
        router: Searches the paths that are not known.
        room: How many of the paths last asked for are sure to be kept. At most twice as many are.
    """

    def __init__(self, router: Router | MatrixDrives, room: int) -> None:
        self.router = router
        self._room = room
        self._newer: dict[Trip, RoadPath] = {}
        self._older: dict[Trip, RoadPath] = {}

    def __len__(self) -> int:
        return len(self._newer) + len(self._older)

    def fastest(self, trips: Sequence[Trip]) -> list[RoadPath]:
        """The fastest path of each trip, in order."""
        if self.router.steady:
            trips = [(origin, destination, 0.0) for origin, destination, _ in trips]
        newer = self._newer
        older = self._older
        known = {trip: path for trip in trips if (path := newer.get(trip) or older.get(trip))}
        unknown = [trip for trip in dict.fromkeys(trips) if trip not in known]
        known.update(zip(unknown, self.router.paths_in_turn(unknown), strict=True))
        if len(newer) + len(known) > self._room:
            self._older = newer
            self._newer = {}
        self._newer.update(known)
        return [known[trip] for trip in trips]
