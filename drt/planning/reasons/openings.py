"""The nearest time at which a request would fit into some routes."""

import contextlib
import math
from bisect import bisect_left
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from drt.engine.insertion.confirm import (
    NO_INSERTION,
    cheaper_insertion,
    feasible_insertions,
    make_workspace,
)
from drt.engine.insertion.screen import make_shortlist
from drt.engine.itinerary import Itinerary
from drt.engine.packing import repack_times
from drt.engine.subproblem import Subproblem
from drt.model.problem import AnyProblem, most_windows
from drt.model.times import ALWAYS, Windows, merged, overlap
from drt.planning.reasons.service_times import periods_open_to
from drt.planning.retiming import InfeasibleRouteError, Retimer
from drt_base.arrays import copy_records

_MOST_MINUTES = 24 * 60
_BRACKET_MINUTES = (15, 63, 255, _MOST_MINUTES - 1)
# Where the roads refuse what the matrix offers, the windows are widened by these minutes more.
_FURTHER_MINUTES = (0, 1, 3, 10, 30, 120, _MOST_MINUTES)
_LISTED = 64  # While a shortlist has room, screening rules out every route that it can.
_TRIES = 3  # Positions timed on the roads, at each width.


class Opening(NamedTuple):
    """A way to serve a request, `miss` seconds after its windows; or before, if negative."""

    vehicle: int
    pickup: float
    dropoff: float
    miss: float


class Openings:
    """Widens a request's windows until it fits. Wider ones never fit worse, so it can bisect.

    They stay within the hours and the booking notice of the service, if there is one.
    """

    def __init__(self, problem: AnyProblem, retimer: Retimer, part: Subproblem) -> None:
        """The request is the only unserved one of `part`."""
        self._problem = problem
        self._part = part
        self._number = int(part.unserved[0])
        self._request = request = problem.requests[part.parent_requests[self._number]]
        # The widened request is written into a copy of the problem, with rows for its windows.
        self._periods = periods_open_to(problem, request)
        rows = most_windows(request, problem.stops)
        rows += sum(len(period.pickup + period.dropoff) for period in self._periods)
        self._first_window = len(part.data.windows)
        self._data = part.data._replace(
            activities=copy_records(part.data.activities),
            windows=np.vstack([part.data.windows, np.zeros((rows, 2))]),
        )
        self._retimer = retimer.for_data(self._data, part.parent_requests)
        self._routes = part.load()
        shortlist = make_shortlist(self._data, _LISTED)
        self._workspace = make_workspace(self._data, self._routes)._replace(shortlist=shortlist)
        self._rows = self._workspace.every_row

    def nearest(self) -> Opening | None:
        """The opening that misses the request's windows least, to the minute, if there is any."""
        least = self._least_minutes()
        for further in _FURTHER_MINUTES if least < _MOST_MINUTES else ():
            self._widen(least + further)
            if opening := self._first_opening():
                return self._on_a_whole_minute(opening, least + further)
        return None

    def _first_opening(self) -> Opening | None:
        """The first position that holds on the roads, within the windows as they are now."""
        insertions = feasible_insertions(self._data, self._routes, self._number)
        for row, itinerary in islice(insertions, _TRIES):
            # A route that the matrix finds infeasible was loaded without some of its riders.
            if len(itinerary) > len(self._part.itineraries[row]):
                with contextlib.suppress(InfeasibleRouteError):
                    opening = self._timed(row, itinerary)
                    if not opening.miss or self._is_in_one_period(opening):
                        return opening
        return None

    def _on_a_whole_minute(self, opening: Opening, minutes: int) -> Opening:
        """An opening found by widening so many `minutes`, with its pickup on a minute next to it.

        That time can be told to a rider and typed in. If neither minute fits, it stays as it is.
        """
        if not (self._problem.drives and opening.miss and opening.pickup % 60):
            return opening
        before = 60.0 * math.floor(opening.pickup / 60)
        for pickup in (before + 60, before) if opening.miss > 0 else (before, before + 60):
            self._widen(minutes + 2, pickup)
            if (found := self._first_opening()) and found.miss and found.pickup == pickup:
                return found
        return opening

    def _is_in_one_period(self, opening: Opening) -> bool:
        """Whether its rider would get off before the next gap in the service."""
        return any(
            period.pickup[0][0] <= opening.pickup and opening.dropoff <= period.dropoff[-1][1]
            for period in self._periods
        )

    def _least_minutes(self) -> int:
        """By how much the windows must be widened; `_MOST_MINUTES` if no less will do."""
        # Wide windows are slow to screen, so the bisection starts from the narrow end.
        low = 0
        for high in _BRACKET_MINUTES:
            if self._fits(high):
                return bisect_left(range(high), True, low, key=self._fits)
            low = high + 1
        return _MOST_MINUTES

    def _fits(self, minutes: int) -> bool:
        """Whether it fits so widened. If so, only less is tried next, in the rows that may do."""
        self._widen(minutes)
        rows = self._rows
        insertion = cheaper_insertion(
            self._data, self._routes, self._number, self._workspace, rows, NO_INSERTION
        )
        if insertion.found:
            self._rows = rows[np.isfinite(self._workspace.shortlist.row_bounds[rows])]
        return insertion.found

    def _widen(self, minutes: int, only_pickup: float | None = None) -> None:
        """Widen the request's windows, and hold it to `only_pickup` if that lies within them."""
        request = self._request
        by = minutes * self._problem.minute
        pickup = _widened(request.pickup_windows, by, [one.pickup for one in self._periods])
        if only_pickup is not None:
            pickup = overlap(pickup, ((only_pickup, only_pickup),)) or pickup
        dropoff = _widened(request.dropoff_windows, by, [one.dropoff for one in self._periods])
        wider = replace(request, pickup_windows=pickup, dropoff_windows=dropoff, turn=ALWAYS[0])
        repack_times(self._data, self._problem, self._number, wider, self._first_window)

    def _timed(self, row: int, itinerary: Itinerary) -> Opening:
        slots = self._retimer.time(row, itinerary).slots
        request = self._request
        pickup, dropoff = slots["earliest"][slots["request"] == self._number].tolist()
        dropoff_miss = _miss(dropoff, request.dropoff_windows)
        if self._problem.rules.late_cost_per_minute is not None:
            dropoff_miss = min(dropoff_miss, 0)
        miss = max(_miss(pickup, request.pickup_windows), dropoff_miss, key=abs)
        return Opening(int(self._part.parent_vehicles[row]), pickup, dropoff, miss)


def _widened(windows: Windows, seconds: float, allowed: list[Windows]) -> Windows:
    """Some windows, and the `allowed` times that lie within so many seconds of them."""
    wider = merged((opens - seconds, closes + seconds) for opens, closes in windows)
    return merged(chain(windows, *(overlap(wider, own) for own in allowed)))


def _miss(time: float, windows: Windows) -> float:
    """The seconds by which a time is after the nearest of some windows; negative if before it."""
    return min((time - min(max(time, opens), closes) for opens, closes in windows), key=abs)
