"""The rules on a rider's walks to and from the stops."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise

from drt.model.entities import Request, Stop, Walk
from drt.model.timetable import Timetable
from drt.results.checker.tolerance import TOLERANCE

_METRES_PER_DEGREE = 111_195  # On a sphere, which is within `_SPHERE_ERROR` of the earth.
_SPHERE_ERROR = 0.01
_ROUNDING_METRES = 1


def check_walks(plan: Timetable, request: Request) -> Iterator[str]:
    """Each walk is within the limit, is given enough time, and joins its address to its stop."""
    for way, walk, stop in (
        ("to", request.origin_walk, plan.stops[request.origin]),
        ("from", request.destination_walk, plan.stops[request.destination]),
    ):
        if walk:
            subject = f"walks {walk.metres:g} m {way} stop {stop.id}"
            yield from (f"{subject}, {fault}" for fault in _faults(plan, walk, stop))


def _faults(plan: Timetable, walk: Walk, stop: Stop) -> Iterator[str]:
    rules = plan.rules
    if rules.max_walk_metres is not None and walk.metres > rules.max_walk_metres + TOLERANCE:
        yield f"and max_walk_metres is {rules.max_walk_metres:g}"
    if 3.6 * walk.metres / rules.walk_speed_kmh > walk.seconds + TOLERANCE:
        yield f"in {walk.seconds:g} s, and walk_speed_kmh is {rules.walk_speed_kmh:g}"
    if not walk.line:
        return
    if len(walk.line) % 2:
        yield "along a line that is damaged"
        return
    millionths = zip(accumulate(walk.line[::2]), accumulate(walk.line[1::2]), strict=True)
    points = [(lon / 1e6, lat / 1e6) for lon, lat in millionths]
    gaps = _metres(points[0], (walk.lon, walk.lat)), _metres(points[-1], (stop.lon, stop.lat))
    if max(gaps) > _ROUNDING_METRES:
        yield "along a line that does not join its address to that stop"
    drawn = sum(_metres(*ends) for ends in pairwise(points))
    if drawn > walk.metres * (1 + _SPHERE_ERROR) + _ROUNDING_METRES:
        yield f"along a line of {drawn:.0f} m"


def _metres(start: tuple[float, float], end: tuple[float, float]) -> float:
    """The distance between two (lon, lat) points that are close together."""
    east = (end[0] - start[0]) * math.cos(math.radians(start[1]))
    return _METRES_PER_DEGREE * math.hypot(east, end[1] - start[1])
