"""Drives between points that are not yet stops of a problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drt.inputs.transit.line_router import WantedTime
from network.roads import RoadNetwork
from network.search.paths import Router
from network.snapping.snap import snap
from network.sources.ways import Point


class WantedDrive(NamedTuple):
    """A drive from an `origin` to a `destination`, which leaves or arrives at a `wanted` time."""

    origin: Point
    destination: Point
    wanted: WantedTime


def drive_seconds(roads: RoadNetwork, drives: Sequence[WantedDrive]) -> list[float]:
    """The seconds of each drive by the fastest path, in the traffic of its time."""
    if not drives:
        return []
    numbers: dict[Point, int] = {}
    ends = [[numbers.setdefault(end, len(numbers)) for end in one[:2]] for one in drives]
    router = Router(roads, snap(roads, np.array(list(numbers))))
    times = np.array([max(one.wanted.time, 0) for one in drives], float)
    trips = [(first, second, time) for (first, second), time in zip(ends, times, strict=True)]
    paths = router.paths_in_turn(trips)
    # A drive that is to arrive at its time leaves about its own length before that.
    lead = [
        path.seconds if one.wanted.arrive_by and path.seconds < np.inf else 0
        for one, path in zip(drives, paths, strict=True)
    ]
    retimed = router.retimed(paths, np.maximum(times - lead, 0))
    return [
        (new if seconds else old).seconds
        for old, new, seconds in zip(paths, retimed, lead, strict=True)
    ]
