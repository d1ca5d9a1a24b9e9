"""The stops that a dispatcher knows, and travel times between them that it can promise on.

An answer has no time for road searches. So the times come from the index of the roads, with the
curves that never understate a drive, and a new stop costs only its two hub labels.
"""

import copy
from collections.abc import Sequence
from typing import Self

from drt.engine.travel import seconds_at
from drt.engine.travel.indexed import indexed_table
from drt.model.entities import Stop
from drt.model.problem import ProblemWithoutMatrix
from network.index.travel_index import PlaceLabels
from network.snapping.snap import Places


class LiveTravel:
    """Travel times among stops to which more can be added.

    Attributes:
        stops: The stops so far.
        router: Searches the roads between them. Adding stops replaces it.
        table: The travel times in the engine's form. Adding stops replaces it.
    """

    def __init__(self, problem: ProblemWithoutMatrix, threads: int | None) -> None:
        self.stops: list[Stop] = list(problem.stops)
        self.router = problem.router
        self.router.prepare()
        self._labels = PlaceLabels(self.router.roads, self.router.places, threads)
        self.table = indexed_table(self._labels, margin=True)
        self._shares_table = False

    def trial_copy(self) -> Self:
        """A copy that can gain stops without this one. It holds until this one gains any."""
        other = copy.copy(self)
        other.stops = list(self.stops)
        other._labels = copy.copy(self._labels)  # New labels are written past those in use.
        other._shares_table = True
        return other

    def __len__(self) -> int:
        return len(self.stops)

    def add(self, stops: Sequence[Stop], places: Places) -> None:
        """Add stops. The drives come out the same whether they are added together or in turn."""
        router = self.router.with_places(places)
        self._labels.add(places)
        if self._shares_table:
            # A table remembers drives by stop number, and the original will reuse these numbers.
            self.table = indexed_table(self._labels, margin=True)
            self._shares_table = False
        self.table = self.table._replace(labels=self._labels.labels, points=self._labels.points)
        self.router = router
        self.stops.extend(stops)

    def seconds(self, origin: int, destination: int, departure: float) -> float:
        """The most that the drive between two stops takes, when leaving at `departure`."""
        return seconds_at(self.table, int(origin), int(destination), float(departure))
