"""Driving each leg of a route again through the traffic, or by the user's matrix."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drt.model.matrix_drives import MatrixDrives
from drt.model.timetable import Curve, Leg, Route, Timetable, Visit
from drt.results.checker.tolerance import TOLERANCE

_ROAD_TOLERANCE = 0.02  # Seconds of rounding in the stored stretches of road.
_DAY = 86_400
_FASTEST = 120  # Metres a second; more than any road is allowed.
_FAR_APART = 0.005  # Degrees, a few hundred metres.
_SAME_METRES = 0.1
_SAME_SPOT = 3e-5  # Degrees, about three metres.


class ThreeDays(NamedTuple):
    """A traffic curve, laid out from the day before to the day after.

    Attributes:
        times: Of its points, in seconds from midnight of the middle day.
        factors: At each point. An infinite one is a closure.
        slopes: How much the factor changes in a second, from each point to the next.
    """

    times: list[float]
    factors: list[float]
    slopes: list[float]


def check_legs(
    plan: Timetable, route: Route, traffic: Mapping[int, ThreeDays]
) -> Iterator[tuple[int, str]]:
    """Each leg can be driven in the time planned, has a credible length, and joins its stops."""
    for number, leg in enumerate(route.legs, start=1):
        start = route.visits[number - 1]
        end = route.visits[number]
        time = start.departure
        if plan.matrix_drives:
            time, metres = _by_matrix(plan.matrix_drives, start, end)
            if abs(leg.metres - metres) > _SAME_METRES:
                yield number, f"the drive there is {leg.metres:.0f} m, and not {metres:.0f} m"
        elif plan.curves:
            for seconds, curve in zip(leg.seconds, leg.curves, strict=True):
                time = _drive(traffic[curve], seconds, time)
        else:
            time += sum(leg.seconds)
        is_rounded = plan.curves or plan.matrix_drives
        if not time - end.arrival <= (_ROAD_TOLERANCE if is_rounded else TOLERANCE):
            yield number, f"the drive there takes {time - end.arrival:.1f} s longer than planned"
        drawn = math.hypot(sum(leg.shape[2::2]), sum(leg.shape[3::2])) / 1e6
        too_short = drawn > _FAR_APART and leg.metres <= 0
        if plan.curves and (too_short or leg.metres > 1 + _FASTEST * sum(leg.seconds)):
            yield number, "the length and the time of the road to it do not fit together"
        if not _connects(leg, plan.stops[start.stop].road_point, plan.stops[end.stop].road_point):
            yield number, "the road drawn to it does not join the two stops"


def _by_matrix(drives: MatrixDrives, start: Visit, end: Visit) -> tuple[float, float]:
    """The earliest arrival after one visit at the next, and the metres between them."""
    times = drives.departures
    arrivals = times + drives.seconds[start.stop, end.stop] * (1 + drives.margin)
    # From each departure of the matrix, a vehicle may wait for a later one.
    seconds = [arrivals[number:].min() - time for number, time in enumerate(times)]
    metres = np.interp(start.departure, times, drives.metres[start.stop, end.stop])
    return start.departure + float(np.interp(start.departure, times, seconds)), float(metres)


def _connects(leg: Leg, start: tuple[float, float] | None, end: tuple[float, float] | None) -> bool:
    if start is None or end is None:
        return True
    lon, lat = leg.shape[::2], leg.shape[1::2]
    drawn = (sum(lon[:1]) / 1e6, sum(lat[:1]) / 1e6), (sum(lon) / 1e6, sum(lat) / 1e6)
    return max(map(math.dist, drawn, (start, end))) < _SAME_SPOT


def over_three_days(curve: Curve) -> ThreeDays:
    """Lay a traffic curve out for `check_legs`."""
    points = [(day * _DAY + time, factor) for day in (-1, 0, 1) for time, factor in curve]
    slopes = [
        (following - factor) / (until - since)
        if math.isfinite(factor) and math.isfinite(following) and until > since
        else 0.0
        for (since, factor), (until, following) in pairwise(points + points[-1:])
    ]
    return ThreeDays([time for time, _ in points], [factor for _, factor in points], slopes)


def _drive(traffic: ThreeDays, seconds: float, time: float) -> float:
    """The earliest end of a stretch of road, entering it now or after a wait."""
    if not seconds or not math.isfinite(time):
        return time
    times, factors, slopes = traffic
    now = time % _DAY
    point = bisect_right(times, now) - 1
    best = now + seconds * (factors[point] + slopes[point] * (now - times[point]))
    point += 1
    while point < len(times) and times[point] < best:
        best = min(best, times[point] + seconds * factors[point])
        point += 1
    return time - now + best
