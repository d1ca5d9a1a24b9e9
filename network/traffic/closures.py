"""Adding the closures that the map gives to the traffic, so that searches see one time model."""

from dataclasses import replace

import numpy as np

from drt_base.arrays import Bools, Floats
from network.rules.timed_access import DayAccess
from network.traffic.link_times import Traffic
from network.traffic.profiles import DAY, Profiles, factors_at, make_profiles


def with_closures(traffic: Traffic, day: DayAccess) -> Traffic:
    """The traffic with each link closed at the hours that its access rules close it."""
    if not (day.closed or day.no_through):
        return traffic
    profiles = traffic.profiles
    times = np.split(profiles.time, profiles.first[1:-1])
    factors = np.split(profiles.factor, profiles.first[1:-1])
    curves = list(zip(times, factors, strict=True))
    known: dict[tuple[int, bytes], int] = {}

    def closed_profile(link: int, hours: Bools) -> int:
        key = int(traffic.profile[link]), hours.tobytes()
        if key not in known:
            known[key] = len(curves)
            curves.append(_closed_curve(profiles, key[0], hours))
        return known[key]

    profile = traffic.profile.copy()
    for link, hours in day.closed.items():
        profile[link] = closed_profile(link, hours)
    through_profile = profile.copy()
    for link, hours in day.no_through.items():
        through_profile[link] = closed_profile(link, hours)
    never_open = np.array([np.isinf(factor).all() for _, factor in curves])
    return replace(
        traffic,
        profiles=make_profiles(curves),
        profile=profile,
        through_profile=through_profile,
        seconds=np.where(never_open[profile], np.inf, traffic.seconds),
    )


def _closed_curve(profiles: Profiles, profile: int, closed: Bools) -> tuple[Floats, Floats]:
    """The times and factors of a profile that is also closed in some minutes of the day."""
    changes = 60.0 * np.flatnonzero(closed != np.roll(closed, 1))
    own = profiles.time[profiles.first[profile] : profiles.first[profile + 1]]
    # A factor stays level up to a closure, so a knot just before one keeps the slope until then.
    times = np.unique(np.concatenate([own, changes, (changes - 1) % DAY]))
    factors = factors_at(profiles, profile, times)
    return times, np.where(closed[(times // 60).astype(np.int64)], np.inf, factors)
