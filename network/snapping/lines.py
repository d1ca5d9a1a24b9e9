"""The geometry of one road's line: how far a point is from it, and where along it.

A line is two or more rows of metres east and north.
"""

import math
from typing import TypeAlias

from drt_base.arrays import Floats
from drt_base.compiled import inner_kernel, kernel

FlatPoint: TypeAlias = tuple[float, float]  # Metres east and north.


@kernel
def project(line: Floats, point: FlatPoint) -> tuple[float, float, float]:
    """Find the spot on a line that is nearest to a point. Of equally near spots, it is the first.

    Returns:
        The metres from the point to the spot, the metres along the line to the spot, and the
        length of the line.
    """
    x, y = point
    least = math.inf
    along = 0.0
    length = 0.0
    for end in range(1, len(line)):
        east = line[end, 0] - line[end - 1, 0]
        north = line[end, 1] - line[end - 1, 1]
        point_east = x - line[end - 1, 0]
        point_north = y - line[end - 1, 1]
        squared = east * east + north * north
        step = math.sqrt(squared)
        share = (point_east * east + point_north * north) / squared if squared else 0.0
        if 0 < share < 1:
            metres = abs((point_east * north - point_north * east) / squared) * step
        else:
            share = 1.0 if share > 0 else 0.0
            off_east = x - line[end - 1 + int(share), 0]
            off_north = y - line[end - 1 + int(share), 1]
            metres = math.sqrt(off_east * off_east + off_north * off_north)
        if metres < least:
            least = metres
            along = length + share * step
        length += step
    return least, along, length


@kernel
def spot_along(line: Floats, metres: float, point: FlatPoint) -> tuple[FlatPoint, bool]:
    """The spot that lies some metres along a line, and whether a point is on the left there."""
    x, y = _point_along(line, metres)
    behind = _point_along(line, metres - 1)
    ahead = _point_along(line, metres + 1)
    return (x, y), (ahead[0] - behind[0]) * (point[1] - y) > (ahead[1] - behind[1]) * (point[0] - x)


@inner_kernel
def _point_along(line: Floats, metres: float) -> FlatPoint:
    """The point that lies some metres along a line. Beyond either end, it is that end."""
    if metres <= 0:
        return line[0, 0], line[0, 1]
    length = 0.0
    for end in range(1, len(line)):
        east = line[end, 0] - line[end - 1, 0]
        north = line[end, 1] - line[end - 1, 1]
        step = math.sqrt(east * east + north * north)
        if length + step > metres:
            share = (metres - length) / step
            return line[end - 1, 0] + share * east, line[end - 1, 1] + share * north
        length += step
    return line[-1, 0], line[-1, 1]
