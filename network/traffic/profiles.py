"""Traffic profiles: how a road's travel time changes over the day.

Every search and every timing of a path uses this one model. Times are seconds from midnight, and
may lie on the day before or after.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Bools, Floats, Ints, offsets
from drt_base.compiled import inner_kernel, kernel

DAY = 86_400


class Profiles(NamedTuple):
    """Factors on free-flow time, each linear between its knots and repeating every day.

    An infinite factor closes the road until the next knot.

    Attributes:
        first: Where each profile's knots start, and where the last ends.
        time: Each knot's second of the day. Every profile has a knot at 0.
        factor: The factor at each knot.
        slope: Its change per second after each knot.
    """

    first: Ints
    time: Floats
    factor: Floats
    slope: Floats


def make_profiles(curves: Sequence[tuple[Floats, Floats]]) -> Profiles:
    """Profiles from curves, each a pair of (ascending seconds of the day, factors).

    A curve runs on from its last knot to its first of the next day.
    """
    tables = []
    for time, factor in curves:
        following = np.roll(factor, -1)
        is_open = np.isfinite(factor) & np.isfinite(following)
        rise = np.subtract(following, factor, out=np.zeros(len(time)), where=is_open)
        table = np.array([time, factor, rise / np.diff(time, append=time[0] + DAY)])
        if time[0] > 0:
            midnight = [0, factor[-1] + table[2, -1] * (DAY - time[-1]), table[2, -1]]
            table = np.column_stack([midnight, table])
        tables.append(table)
    return Profiles(offsets([table.shape[1] for table in tables]), *np.hstack(tables).copy("C"))


def changes_abruptly(profiles: Profiles) -> bool:
    """Whether some road closes, or changes by more than a quarter in a quarter of an hour."""
    steep = 900 * np.abs(profiles.slope) > profiles.factor / 4
    return bool((steep | np.isinf(profiles.factor)).any())


def closes(profiles: Profiles) -> Bools:
    """Whether each profile closes its roads at some time."""
    return np.maximum.reduceat(np.isinf(profiles.factor), profiles.first[:-1])


def reopening(profiles: Profiles, profile: int, clock: float) -> float:
    """The first time from `clock` on at which a profile's roads are open."""
    own = slice(profiles.first[profile], profiles.first[profile + 1])
    if np.isfinite(factors_at(profiles, profile, np.array(clock))):
        return clock
    open_knots = profiles.time[own][np.isfinite(profiles.factor[own])]
    return clock + float(((open_knots - clock) % DAY).min(initial=np.inf))


def factors_at(profiles: Profiles, profile: int, clocks: Floats) -> Floats:
    """One profile's factor at some times."""
    own = slice(profiles.first[profile], profiles.first[profile + 1])
    knot = own.start + np.searchsorted(profiles.time[own], clocks % DAY, side="right") - 1
    since = clocks % DAY - profiles.time[knot]
    return np.asarray(profiles.factor[knot] + profiles.slope[knot] * since)


@inner_kernel
def knot_before(profiles: Profiles, profile: int, time: float) -> int:
    """The index of a profile's last knot at or before `time`, which is from 0 up to `DAY`."""
    low = profiles.first[profile]
    high = profiles.first[profile + 1]
    while high - low > 1:
        middle = (low + high) >> 1
        if profiles.time[middle] <= time:
            low = middle
        else:
            high = middle
    return int(low)


@kernel
def drive(profiles: Profiles, profile: int, free_seconds: float, clock: float) -> float:
    """The seconds that a stretch of road takes when it is entered at `clock`.

    That is `free_seconds` times the profile's factor on entry, or a wait and then such a drive if
    that gets the vehicle through sooner, as at a closure. So leaving later never arrives earlier,
    whatever the profile. A road that never opens takes infinitely long.
    """
    if free_seconds <= 0:
        return 0.0
    time = clock - DAY * math.floor(clock / DAY)
    knot = knot_before(profiles, profile, time)
    factor = profiles.factor[knot] + profiles.slope[knot] * (time - profiles.time[knot])
    best: float = free_seconds * factor
    while True:
        knot += 1
        if knot == profiles.first[profile + 1]:
            knot = profiles.first[profile]
            time -= DAY
        wait = profiles.time[knot] - time
        if wait >= best or wait > DAY:
            return best
        best = min(best, wait + free_seconds * profiles.factor[knot])


@kernel
def drive_along(
    profiles: Profiles, used: Ints, seconds: Floats, clock: float, ends: Floats
) -> None:
    """Drive some stretches one after the other, and write the time at which each ends.

    Args:
        profiles: The traffic.
        used: The profile of each stretch.
        seconds: The time of each at factor 1.
        clock: When the first is entered, in seconds of the day.
        ends: Receives a second of the day for each stretch. Its length is not checked.
    """
    for index in range(len(seconds)):
        clock += drive(profiles, used[index], seconds[index], clock)
        ends[index] = clock
