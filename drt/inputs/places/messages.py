"""Telling the user of the points that vehicles cannot serve where they were given."""

from collections.abc import Sequence

from drt_base.arrays import Floats
from network.roads import RoadNetwork
from network.snapping.obstacles import Obstacle, Outcome, obstacles
from network.sources.ways import Point

_MOST_NAMED = 10


def at_point(point: Point | Floats, obstacle: Obstacle) -> str:
    """A (lon, lat) point and its obstacle, as `lat 41.1, lon -8.6 is 900 m from …`."""
    return f"lat {point[1]}, lon {point[0]} {obstacle.reason}"


def far_point_faults(
    roads: RoadNetwork, points: Floats, limit_metres: float, *, listed: bool = False
) -> dict[int, str]:
    """What is wrong with each (lon, lat) point that no vehicle gets within a limit of."""
    found = obstacles(roads, points, limit_metres, listed=listed)
    return {
        number: far_point_fault(points[number], obstacle)
        for number, obstacle in found.items()
        if obstacle.outcome in (Outcome.OFF_ROAD, Outcome.ISOLATED)
    }


def far_point_fault(point: Point | Floats, obstacle: Obstacle) -> str:
    """The fault of a point that is `OFF_ROAD` or `ISOLATED`, with its remedy."""
    remedy = " Move it, or give roads that reach it." * (obstacle.outcome is Outcome.ISOLATED)
    return f"{at_point(point, obstacle)}.{remedy}"


def reason_for_moving(obstacle: Obstacle) -> str:
    """The reason of a point that is used whatever its obstacle, such as a depot."""
    if obstacle.outcome is Outcome.MOVED:
        return obstacle.reason
    return f"{obstacle.reason}, so the nearest spot in reach stands in for it"


def moved_note(what: str, cases: Sequence[str]) -> str:
    """One note that names the first few of some moved points, and counts the rest."""
    rest = len(cases) - _MOST_NAMED
    named = "; ".join(cases[:_MOST_NAMED]) + f"; and {rest:,} more" * (rest > 0)
    return f"vehicles cannot stop at {len(cases):,} of the {what}: {named}."
