"""Choosing the departure times for which a problem's travel-time matrix is computed."""

from typing import NamedTuple

import numpy as np

from drt.model.problem import ProblemWithoutMatrix, hard_windows
from drt_base.arrays import Floats
from drt_base.memory import require_memory
from network.search.all_pairs import compute_matrix
from network.search.matrix import Matrix, matrix_bytes
from network.search.paths import Router
from network.traffic.profiles import DAY

_STEP_SECONDS = 900
_FINER_STEP_SECONDS = 60, 180, 300  # For traffic with closures or sudden changes.
_DEPOT_SECONDS = 3600  # How long before the first pickup a vehicle may be on its way.
WHOLE_DAY_BYTES = 500e6  # A larger matrix keeps only the departures that some window can use.
# For each pair of stops: the engine's own table of arcs, and the arrays from which that is made.
ENGINE_BYTES_PER_PAIR = 48
_REMEDY = "Use fewer stops and addresses, or split the day into shorter parts."


class Departures(NamedTuple):
    """The departure times for which to compute a matrix.

    Attributes:
        times: Evenly spaced seconds of the day.
        spans: For each stop, the first and the last departure that it needs. None keeps them all.
        working_bytes_per_pair: The memory needed besides the matrix, for each pair of stops.
    """

    times: Floats
    spans: Floats | None = None
    working_bytes_per_pair: float = ENGINE_BYTES_PER_PAIR

    def matrix(self, router: Router, threads: int | None) -> Matrix:
        """Compute the travel times between a router's stops at these departure times."""
        return compute_matrix(
            router,
            self.times,
            spans=self.spans,
            threads=threads,
            working_bytes=self.working_bytes_per_pair * len(router.places) ** 2,
            remedy=_REMEDY,
        )


def require_room_for_matrix(stops: int) -> None:
    """Refuse, before any road is searched, so many stops that no matrix of them could fit."""
    what = f"Even at one departure, a matrix of {stops:,} stops"
    require_memory(matrix_bytes(stops, 1), what, _REMEDY)


def departures_for_planning(problem: ProblemWithoutMatrix) -> Departures:
    """The departure times that the requests' time windows can use."""
    spans = _departure_spans(problem)
    times = _departure_times(problem.router, spans.min(), spans.max())
    large = matrix_bytes(len(spans), len(times)) > WHOLE_DAY_BYTES
    return Departures(times, spans if large else None)


def departures_for_dispatching(problem: ProblemWithoutMatrix) -> Departures:
    """Departure times that cover all shifts at every stop, since a booking may name any."""
    first = min(vehicle.shift_start for vehicle in problem.vehicles)
    last = min(max(vehicle.shift_end for vehicle in problem.vehicles), first + DAY + DAY / 4)
    times = _departure_times(problem.router, first, last)
    # A dispatcher keeps a padded copy of the seconds, which are half of the matrix.
    return Departures(times, working_bytes_per_pair=matrix_bytes(1, len(times)) / 2)


def _departure_spans(problem: ProblemWithoutMatrix) -> Floats:
    """The first and the last time at which a vehicle may leave each stop."""
    stops = problem.stops
    fleet = problem.vehicles
    rules = problem.rules
    start = min(vehicle.shift_start for vehicle in fleet)
    end = min(max(vehicle.shift_end for vehicle in fleet), start + 2 * DAY)
    spans = np.full((len(stops), 2), (np.inf, -np.inf))
    for request in problem.requests:
        ends = zip(
            (request.origin, request.destination), hard_windows(request, stops, rules), strict=True
        )
        for stop, windows in ends:
            if windows:
                spans[stop, 0] = min(spans[stop, 0], windows[0][0])
                spans[stop, 1] = max(spans[stop, 1], windows[-1][1] + _STEP_SECONDS / 2)
    day = np.clip((spans[:, 0].min() - _DEPOT_SECONDS, spans[:, 1].max()), start, end)
    day = day if day[0] <= day[1] else np.array([start, start])
    spans[[vehicle.start for vehicle in fleet]] = day
    return np.asarray(np.clip(spans, *day))


def _departure_times(router: Router, first: float, last: float) -> Floats:
    """Evenly spaced departures from `first` to `last`; a single one if traffic never changes.

    Under abrupt traffic, the step is the finest whose matrix stays within `WHOLE_DAY_BYTES`.
    """
    profiles = router.roads.traffic.profiles
    if len(profiles.time) == len(profiles.first) - 1:
        return np.zeros(1)
    finer_steps = _FINER_STEP_SECONDS if router.abrupt else ()
    for step in (*finer_steps, _STEP_SECONDS):
        departures = step * np.arange(first // step, -(-last // step) + 1, dtype=np.float64)
        if matrix_bytes(len(router.places), len(departures)) <= WHOLE_DAY_BYTES:
            break
    return departures
