"""Messages about points that vehicles cannot serve where they were given."""

from collections.abc import Mapping, Sequence

from drt.inputs.formats.grid import UNNUMBERED
from drt_base.arrays import Floats
from network.addresses.matches import Match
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
    """The fault of each (lon, lat) point that no vehicle gets within `limit_metres` of, by index.

    `listed` says that the points are listed stops, and not addresses.
    """
    found = obstacles(roads, points, limit_metres, listed=listed)
    return {
        number: far_point_fault(points[number], obstacle)
        for number, obstacle in found.items()
        if obstacle.outcome in (Outcome.OFF_ROAD, Outcome.ISOLATED)
    }


def far_point_fault(point: Point | Floats, obstacle: Obstacle) -> str:
    """The fault of a point that is `OFF_ROAD` or `ISOLATED`, with its remedy."""
    is_isolated = obstacle.outcome is Outcome.ISOLATED
    remedy = " Move it, or give roads that reach it." if is_isolated else ""
    return f"{at_point(point, obstacle)}.{remedy}"


def reason_for_moving(obstacle: Obstacle) -> str:
    """Why a point that is used whatever its obstacle, such as a depot, is served elsewhere."""
    if obstacle.outcome is Outcome.MOVED:
        return obstacle.reason
    return f"{obstacle.reason}, so the nearest spot in reach stands in for it"


def moved_note(what: str, cases: Sequence[str]) -> str:
    """A note that quotes the first few `cases` of moved points, and counts the rest.

    `what` names the points in the plural, as in `stops`.
    """
    return f"vehicles cannot stop at {len(cases):,} of the {what}: {_first_few(cases)}."


def doubtful_note(name: str, matches: Mapping[str, tuple[int, Match]]) -> str:
    """A note on the addresses that were not found exactly.

    `name` is their role, such as `origin`. `matches` has the first row and the match of each text.
    """
    cases = [
        f"{text!r}{'' if row == UNNUMBERED else f' in row {row}'} is taken as {match.text}"
        for text, (row, match) in sorted(matches.items(), key=lambda item: item[1][0])
    ]
    count = f"{len(cases):,} {name} addresses" if len(cases) > 1 else f"one {name} address"
    return f"check {count}: {_first_few(cases)}."


def _first_few(cases: Sequence[str]) -> str:
    rest = len(cases) - _MOST_NAMED
    return "; ".join(cases[:_MOST_NAMED]) + (f"; and {rest:,} more" if rest > 0 else "")
