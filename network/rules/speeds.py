"""Free-flow speeds: how fast a road is driven between junctions when there is no traffic."""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Floats
from network.geometry import displacement, metres_per_degree
from network.rules.vehicle_profiles import VehicleProfile
from network.streets import Streets


class _Speeds(NamedTuple):
    """The speeds of one class of road, in km/h."""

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
_SHARE_OF_LIMIT = 0.85  # Slower vehicles keep the mean below the limit.
_UNPAVED_KMH = 30
_ROUNDABOUT_KMH = 28
_SIDEWAYS_ACCELERATION = 1.2  # In m/s², low enough to allow for braking before the bend.
_HAIRPIN_KMH = 20
_BEND_METRES = 25

# Surroundings are judged by the junctions within this radius: few in a village, many in a city.
_RADIUS_METRES = 500
_VILLAGE_JUNCTIONS = 20
_TOWN_JUNCTIONS = 80


def free_flow_kmh(streets: Streets, vehicle: VehicleProfile) -> Floats:
    """Each link's speed: the source's own, or else from its class, limit, bends and setting."""
    kinds, kind = np.unique(streets.kind, return_inverse=True)
    table = np.array([_CLASSES.get(str(name), _OTHER_LINK) for name in kinds], np.float64)
    usual, ceiling, town = table[kind].repeat(2, axis=0).T
    limited = np.minimum(_SHARE_OF_LIMIT * streets.limit_kmh, ceiling)
    country = np.minimum(np.where(np.isnan(limited), usual, limited), vehicle.top_speed_kmh)
    country = _slowed_by_bends(streets, country)
    built_up = _built_up(streets).repeat(2)
    speed = 1 / ((1 - built_up) / country + built_up / np.minimum(country, town))
    for slow, most in ((streets.unpaved, _UNPAVED_KMH), (streets.roundabout, _ROUNDABOUT_KMH)):
        speed = np.where(slow.repeat(2), np.minimum(speed, most), speed)
    return np.where(np.isnan(streets.exact_kmh), speed, streets.exact_kmh)


def _slowed_by_bends(streets: Streets, speed: Floats) -> Floats:
    """The mean speeds, when every bend is taken no faster than is comfortable."""
    inner = np.ones(len(streets.points), np.bool_)
    inner[streets.tail_point] = False
    point = np.flatnonzero(inner)
    # The steps into and out of each point, in metres east + 1j * north.
    before = displacement(streets.points[point - 1], streets.points[point]) @ (1, 1j)
    after = displacement(streets.points[point], streets.points[point + 1]) @ (1, 1j)
    # A point stands for the road halfway to its neighbours, but for no long straight.
    metres = np.minimum(np.abs([before, after]) / 2, _BEND_METRES).sum(axis=0)
    radius = metres / (np.abs(np.angle(after * before.conj())) + 1e-9)
    comfortable = np.maximum(3.6 * np.sqrt(_SIDEWAYS_ACCELERATION * radius), _HAIRPIN_KMH)
    street = streets.street_of_point[point]
    share = metres / (np.diff(streets.along[streets.tail_point])[::2][street] + 1e-9)
    pace = 1 / speed
    for link in (2 * street, 2 * street + 1):
        np.add.at(pace, link, share * np.maximum(1 / comfortable - 1 / speed[link], 0))
    return np.asarray(1 / pace)


def _built_up(streets: Streets) -> Floats:
    """How urban each street's surroundings are, from 0 to 1."""
    from scipy.spatial import KDTree  # Slow to import, and a cached network does not need it.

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
