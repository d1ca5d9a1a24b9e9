"""Free-flow speeds: how fast a road is driven between junctions when there is no traffic."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from network.arrays import Floats
from network.geometry import metres_per_degree
from network.streets import Streets
from network.vehicles import VehicleProfile


class _Speeds(NamedTuple):
    """In km/h."""

    usual: float  # In open country, where no limit is known.
    ceiling: float  # In open country, however high the limit.
    town: float  # The most in a dense town, among parked cars, crossings and driveways.


_CLASSES = {
    "motorway": _Speeds(100, 115, 85),
    "motorway_link": _Speeds(50, 70, 45),
    "trunk": _Speeds(85, 100, 65),
    "trunk_link": _Speeds(45, 60, 40),
    "primary": _Speeds(68, 85, 45),
    "secondary": _Speeds(60, 80, 40),
    "tertiary": _Speeds(48, 70, 35),
    "busway": _Speeds(40, 60, 30),
    "unclassified": _Speeds(32, 60, 28),
    "road": _Speeds(32, 60, 28),
    "residential": _Speeds(28, 40, 25),
    "service": _Speeds(15, 25, 12),
    "track": _Speeds(12, 25, 12),
    "living_street": _Speeds(10, 15, 10),
    "pedestrian": _Speeds(8, 15, 8),
    "ferry": _Speeds(10, 10, 10),
}
_OTHER_LINK = _Speeds(32, 50, 30)
_SHARE_OF_LIMIT = 0.85  # Bends and slower vehicles keep the mean below the limit.
_UNPAVED_KMH = 30
_ROUNDABOUT_KMH = 28

# Surroundings are judged by the junctions within this radius: few in a village, many in a city.
_RADIUS_METRES = 500
_VILLAGE_JUNCTIONS, _TOWN_JUNCTIONS = 20, 80


def free_flow_kmh(streets: Streets, vehicle: VehicleProfile) -> Floats:
    """The speed of each link."""
    kinds, kind = np.unique(streets.kind, return_inverse=True)
    table = np.array([_CLASSES.get(str(name), _OTHER_LINK) for name in kinds], np.float64)
    usual, ceiling, town = table[kind].repeat(2, axis=0).T
    limited = np.minimum(_SHARE_OF_LIMIT * streets.limit_kmh, ceiling)
    country = np.where(np.isnan(limited), usual, limited)
    built_up = _built_up(streets).repeat(2)
    speed = 1 / ((1 - built_up) / country + built_up / np.minimum(country, town))
    for slow, most in ((streets.unpaved, _UNPAVED_KMH), (streets.roundabout, _ROUNDABOUT_KMH)):
        speed = np.where(slow.repeat(2), np.minimum(speed, most), speed)
    speed = np.minimum(speed, vehicle.top_speed_kmh)
    return np.where(np.isnan(streets.exact_kmh), speed, streets.exact_kmh)


def _built_up(streets: Streets) -> Floats:
    """How urban each street's surroundings are, from 0 to 1."""
    flat = streets.points[streets.tail_point] * metres_per_degree(streets.points[:, 1].mean())
    position = np.zeros((len(streets.degree), 2))
    position[streets.tail] = flat
    # Extracts differ in whether they have service roads and tracks, so those do not count.
    public = ~np.isin(streets.kind, ("service", "track"))
    degree = np.bincount(streets.ends[public].ravel(), minlength=len(position))
    nearby = KDTree(position[degree >= 3]).query_ball_point(
        position, _RADIUS_METRES, return_length=True
    )
    level = np.interp(nearby, (_VILLAGE_JUNCTIONS, _TOWN_JUNCTIONS), (0, 1))
    return np.asarray(level[streets.ends].mean(axis=1))
