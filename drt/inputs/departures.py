"""Choosing the departure times of a problem's travel-time matrix, if it is small enough for one."""

import numpy as np

from drt.model.problem import ProblemWithoutMatrix, hard_windows
from drt_base.arrays import Floats
from network.search.matrix import matrix_bytes
from network.traffic.profiles import DAY

_STEP_SECONDS = 900
_FINER_STEP_SECONDS = 60, 180, 300  # For traffic with closures or sudden changes.
_DEPOT_SECONDS = 3600  # How long before the first pickup a vehicle may be on its way.
_MOST_MATRIX_BYTES = 500e6  # A problem with a larger matrix uses the index of the roads instead.
# For each pair of stops: the engine's own table of arcs, and the arrays from which that is made.
ENGINE_BYTES_PER_PAIR = 48


def _is_small(stops: int, departures: int) -> bool:
    """Whether a matrix of so many stops and departures is small enough to plan with."""
    return (
        max(matrix_bytes(stops, departures), ENGINE_BYTES_PER_PAIR * stops**2) <= _MOST_MATRIX_BYTES
    )


def departures_for_planning(problem: ProblemWithoutMatrix) -> Floats | None:
    """Evenly spaced departures that cover a problem's time windows; one, if traffic never changes.

    Under abrupt traffic, the step is the finest that leaves the matrix small.

    Returns:
        Seconds of the day; or None, if the matrix would not be small.
    """
    stops = len(problem.stops)
    profiles = problem.router.roads.traffic.profiles
    if not _is_small(stops, 1):
        return None
    if len(profiles.time) == len(profiles.first) - 1:
        return np.zeros(1)
    first, last = _hours_driven(problem)
    for step in (*(_FINER_STEP_SECONDS if problem.router.abrupt else ()), _STEP_SECONDS):
        departures = step * np.arange(first // step, -(-last // step) + 1, dtype=np.float64)
        if _is_small(stops, len(departures)):
            return departures
    return None


def _hours_driven(problem: ProblemWithoutMatrix) -> tuple[float, float]:
    """The first and the last time at which a vehicle may leave any stop."""
    start = min(vehicle.shift_start for vehicle in problem.vehicles)
    end = min(max(vehicle.shift_end for vehicle in problem.vehicles), start + 2 * DAY)
    windows = [
        windows
        for request in problem.requests
        for windows in hard_windows(request, problem.stops, problem.rules)
        if windows
    ]
    if not windows:
        return start, start
    first = min(one[0][0] for one in windows) - _DEPOT_SECONDS
    last = max(one[-1][1] for one in windows) + _STEP_SECONDS / 2
    return min(max(first, start), end), min(max(last, start), end)
