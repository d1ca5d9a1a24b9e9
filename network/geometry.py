"""Distances and bearings on the globe. Points are rows of (longitude, latitude) in degrees."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from drt_base.arrays import Floats
from drt_base.errors import InputError

_EQUATOR_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014


def metres_per_degree(latitude: Floats | float) -> Floats:
    """The metres in a degree (eastward, northward) at a latitude, on the WGS84 ellipsoid."""
    angle = np.radians(latitude)
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    east = np.cos(angle) / np.sqrt(flattening)
    north = (1 - _ECCENTRICITY_SQUARED) / flattening**1.5
    return np.asarray(np.radians(_EQUATOR_RADIUS) * np.stack([east, north], axis=-1))


def displacement(start: Floats, end: Floats) -> Floats:
    """Metres east and north from one point to another nearby."""
    return (end - start) * metres_per_degree((start[..., 1] + end[..., 1]) / 2)


def step_metres(points: Floats) -> Floats:
    """The metres from each point of a line to the next."""
    return np.asarray(np.linalg.norm(displacement(points[:-1], points[1:]), axis=-1))


@contextmanager
def report_crs_errors(name: str) -> Iterator[None]:
    """Turn a failed projection in the block into an `InputError` about the source `name`."""
    from pyproj.exceptions import ProjError

    try:
        yield
    except ProjError as error:
        raise InputError(
            f"{name}: its coordinate system is not one on the earth. Set the right CRS."
        ) from error


def require_degrees(points: Floats, name: str) -> None:
    """Raise an `InputError` about the source `name` unless all points are valid (lon, lat)."""
    if not (np.abs(points) <= (180, 90)).all():
        raise InputError(
            f"{name}: its coordinates do not fit its coordinate system. Set the right CRS."
        )


def line_between(points: Floats, start: float, end: float) -> Floats:
    """The part of a (lon, lat) line between two fractions of its length, each from 0 to 1."""
    if start == 0 and end == 1:
        return points
    along = np.concatenate([[0], np.cumsum(step_metres(points))])
    marks = np.array([start, end]) * along[-1]
    ends = np.column_stack([np.interp(marks, along, axis) for axis in points.T])
    inner = points[(along > marks[0]) & (along < marks[1])]
    return np.vstack([ends[:1], inner, ends[1:]])
