"""What pedestrians may use of a map, as straight segments between its nodes."""

from dataclasses import dataclass

import numpy as np

from drt_base.arrays import Bools, Floats, Ints, Texts
from network.geometry import step_metres
from network.rules.foot_access import FootAccess, Level
from network.streets import Streets

_UNWALKED_CLASSES = "motorway", "motorway_link", "ferry"
_STREETS_NOTE = (
    "Walks follow the drivable streets, in both directions: footways are read only from "
    "OpenStreetMap files and downloads."
)


@dataclass(frozen=True)
class FootSegments:
    """The walkable segments of a map, as flat arrays that the cache can hold.

    Attributes:
        nodes: The ids of the two nodes of each segment. Segments meet where they share one.
        points: The (lon, lat) of those two nodes, in the shape (segments, 2, 2).
        metres: The length of each, which is never less than the straight line.
        access: Who may walk along each, as a `FootAccess`.
        end_access: Who may pass each of its two nodes, as a `FootAccess`.
        level: The `Level` of each.
        street: Whether each is part of a road for cars, other than a service road.
        divides: Segments of the rivers, coasts, railways and motorways, shaped like `points`.
        notes: Sentences on what walks follow.
    """

    nodes: Ints
    points: Floats
    metres: Floats
    access: Ints
    end_access: Ints
    level: Ints
    street: Bools
    divides: Floats
    notes: Texts


def segment_ends(first_point: Ints) -> tuple[Ints, Ints]:
    """Cut the lines of a ragged array, each of two points or more, into segments.

    Returns:
        The line of each segment, and the indexes of its two points.
    """
    line = np.repeat(np.arange(len(first_point) - 1), np.diff(first_point) - 1)
    start = np.arange(len(line)) + line
    return line, np.column_stack([start, start + 1])


def street_segments(streets: Streets) -> FootSegments:
    """The segments of the drivable streets, for a source that says nothing of pedestrians."""
    street, ends = segment_ends(streets.first_point)
    drawn = step_metres(streets.points)[ends[:, 0]]
    stretch = np.maximum(1, streets.metres / (np.bincount(street, drawn) + 1e-9))
    level = np.where(streets.stoppable, Level.GROUND, Level.TUNNEL)
    level[streets.overhead] = Level.BRIDGE
    kept = ~np.isin(streets.kind, _UNWALKED_CLASSES)[street]
    is_divide = ((streets.kind == "motorway") & ~streets.overhead)[street]
    count = int(kept.sum())
    return FootSegments(
        nodes=streets.nodes[ends[kept]],
        points=streets.points[ends[kept]],
        metres=(drawn * stretch[street])[kept],
        access=np.full(count, FootAccess.STEP_FREE),
        end_access=np.full((count, 2), FootAccess.STEP_FREE),
        level=level[street[kept]],
        street=np.ones(count, np.bool_),
        divides=streets.points[ends[is_divide]],
        notes=np.array([_STREETS_NOTE]),
    )
