"""Bounds on each arc's time that hold at every hour, and are tight although traffic changes.

Rush hour slows all roads together, so bounds in plain seconds would be too far apart to compare two
paths. These are measured on a clock that slows down with typical traffic: under a typical factor of
2, it runs at half speed. On that clock a typical road takes the same time all day. The clock never
runs backward, so a path that is quicker on it is quicker in real time too.
"""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats
from drt_base.compiled import kernel
from network.search.graph import Graph
from network.traffic.profiles import DAY, Profiles, closes, factors_at

_STEP_SECONDS = 900  # The typical factor is linear between multiples of this.
_SAMPLE = 63  # It is the median factor of this many states.
_LEAST_FACTOR = 0.01


class DriveBounds(NamedTuple):
    """The `least` and the `most` that each arc takes. A road that closes has no finite most."""

    least: Floats
    most: Floats


def drive_bounds(graph: Graph, profiles: Profiles) -> DriveBounds:
    """Bound the time of each arc of a graph, with any wait, on the clock of typical traffic."""
    typical = _typical_factors(graph, profiles)
    ratios = np.empty((len(profiles.first) - 1, 2))
    _ratio_ranges(profiles, typical, ratios)
    profile = np.repeat(graph.profile, np.diff(graph.first_arc)[: graph.first_end])
    seconds = graph.arcs["seconds"].astype(np.float64)

    # A drive keeps the factor at which it began, while the clock's pace drifts.
    finite = np.where(np.isfinite(profiles.factor), profiles.factor, 0)
    longest = seconds * np.maximum.reduceat(finite, profiles.first[:-1])[profile]
    drift_per_second = np.abs(np.diff(typical)).max() / _STEP_SECONDS / typical.min()
    drift = np.minimum(1 + drift_per_second * longest, typical.max() / typical.min())

    least = np.zeros(len(seconds))
    most = np.zeros(len(seconds))
    np.multiply(seconds / drift, ratios[profile, 0], out=least, where=seconds > 0)
    np.multiply(seconds * drift, ratios[profile, 1], out=most, where=seconds > 0)
    return DriveBounds(least, most)


def _typical_factors(graph: Graph, profiles: Profiles) -> Floats:
    """A positive factor for every `_STEP_SECONDS` from one midnight to the next, inclusive."""
    clocks = np.arange(0.0, DAY + 1, _STEP_SECONDS)
    always_open = graph.profile[~closes(profiles)[graph.profile]]
    if not len(always_open):
        return np.ones(len(clocks))
    sample = always_open[np.linspace(0, len(always_open) - 1, _SAMPLE).astype(np.int64)]
    factors = [factors_at(profiles, profile, clocks) for profile in sample]
    return np.asarray(np.maximum(np.median(factors, axis=0), _LEAST_FACTOR))


@kernel
def _ratio_ranges(profiles: Profiles, typical: Floats, ratios: Floats) -> None:
    """Write each profile's least and greatest ratio to the typical factor into its row of `ratios`.

    A ratio of two lines has its extremes at the ends, so the knots of both are all that is tried.
    """
    for profile in range(len(ratios)):
        least = np.inf
        most = 0.0
        end = profiles.first[profile + 1]
        for knot in range(profiles.first[profile], end):
            time = profiles.time[knot]
            until = profiles.time[knot + 1] if knot + 1 < end else float(DAY)
            while True:
                step = min(int(time / _STEP_SECONDS), len(typical) - 2)
                share = time / _STEP_SECONDS - step
                usual = typical[step] + share * (typical[step + 1] - typical[step])
                factor = profiles.factor[knot] + profiles.slope[knot] * (time - profiles.time[knot])
                least = min(least, factor / usual)
                most = max(most, factor / usual)
                if time >= until:
                    break
                time = min(until, (step + 1.0) * _STEP_SECONDS)
        ratios[profile, 0] = least
        ratios[profile, 1] = most
