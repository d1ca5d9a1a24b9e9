"""Reducing a day's traffic to a few regimes, each of which is a static metric with one curve.

A regime fixes how the roads compare with each other: which are closed, and how much more one is
congested than another. Its curve says how slow all of them are at each minute. Night and the rush
hour are one regime if every road slows alike, and two if motorways suffer more than side streets.

The upper curve of a regime is never below any road that is open in it, at any minute of the day.
So every regime bounds every drive from above, and the least of those bounds is close to the truth.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Bools, Floats, Ints
from network.traffic.profiles import DAY, Profiles, closes, factors_at

MINUTES = DAY // 60
_MOST_REGIMES = 16
_TOLERATED_SLACK = 0.008  # The mean share by which regimes may overstate a road's time.
_INTERVAL_MINUTES = 15
_SAMPLED_PROFILES = 400  # The regimes are chosen by so many profiles, and then fitted to all.
_PROFILES_AT_ONCE = 2000
# In choosing regimes, closing a road that is open counts as this much slack for the whole day.
_CLOSING_SLACK = 2 * _TOLERATED_SLACK
_GENTLE_FALL = 0.5 / 3600  # A share of a factor, each second. See `_upper_factors`.


class Regimes(NamedTuple):
    """A day's traffic as a few static metrics. The first is the one that holds longest.

    Attributes:
        factors: By profile and regime, the factor on a road's time; infinite if it is closed.
        upper: By minute and regime, a further factor with which no road's time is understated. It
            is infinite while a road is closed that is open in the regime.
        slack: About the share by which that overstates a drive, in the regime that suits it best.
        fall: By profile, the share by which a drive is lengthened for each of its own seconds at
            factor 1, since traffic that eases after a link is entered does not help on that link.
    """

    factors: Floats
    upper: Floats
    slack: Floats
    fall: Floats


def find_regimes(profiles: Profiles, profile: Ints, seconds: Floats, use: Floats) -> Regimes:
    """Choose as few regimes as describe some traffic well.

    Args:
        profiles: The traffic.
        profile: The profile of each arc of the road graph.
        seconds: The time of each arc at factor 1.
        use: How often each arc is driven, in any unit.
    """
    count = len(profiles.first) - 1
    share = np.bincount(profile, seconds * use, count) / (seconds @ use + 1e-9)
    longest = np.zeros(count)
    np.maximum.at(longest, profile, seconds)
    used = np.unique(profile)

    rank = np.lexsort((-share[used], ~closes(profiles)[used]))
    sample = used[rank[:_SAMPLED_PROFILES]]
    sampled = np.array([_minute_factors(profiles, one).mean(axis=0) for one in sample])
    level = _mean_of_open(sampled, share[sample])
    minutes, slack = _cluster(sampled / level, share[sample])

    factors = np.ones((count, len(minutes)))
    fall = np.zeros(count)
    upper = np.full((MINUTES, len(minutes)), 1e-9)
    for some in np.array_split(used, -(-len(used) // _PROFILES_AT_ONCE)):
        ends = np.array([_minute_factors(profiles, one) for one in some])
        highest, fall[some] = _upper_factors(ends, longest[some])
        for regime, own in enumerate(minutes):
            factor = (highest[:, own] / level[own]).max(axis=1).clip(1e-9)
            factors[some, regime] = factor
            is_open = np.isfinite(factor)
            relative = highest[is_open] / factor[is_open, np.newaxis]
            upper[:, regime] = np.maximum(upper[:, regime], relative.max(axis=0, initial=0))
    return Regimes(factors, upper, np.array(slack), fall)


def _minute_factors(profiles: Profiles, profile: int) -> Floats:
    """Two rows: a profile's factor as each minute begins and ends, or at a higher knot in it."""
    starts = 60.0 * np.arange(MINUTES)
    ends = factors_at(profiles, profile, np.array([starts, starts + 60 - 1e-6]))
    knots = slice(profiles.first[profile], profiles.first[profile + 1])
    np.maximum.at(
        ends[0], (profiles.time[knots] // 60).astype(int) % MINUTES, profiles.factor[knots]
    )
    return ends


def _upper_factors(ends: Floats, longest: Floats) -> tuple[Floats, Floats]:
    """Factors by profile and minute that can be followed continuously without gaining time.

    A road search takes a link's factor from the moment that the link is entered. A curve that falls
    meanwhile would promise more. A gentle fall is made up for by lengthening each link, and after a
    steeper one the factor stays high for as long as the profile's longest link takes.

    Args:
        ends: The `_minute_factors` of some profiles.
        longest: The seconds of each one's longest link at factor 1.

    Returns:
        Those factors, and each profile's `Regimes.fall`.
    """
    highest = ends.max(axis=1)
    when_open = np.where(np.isfinite(highest), highest, np.nan)
    before = np.roll(when_open, 1, axis=1)
    rate = np.nan_to_num(1 - when_open / before.clip(1e-9)).max(axis=1).clip(0) / 60
    slowest = np.nan_to_num(when_open).max(axis=1)
    for row in np.flatnonzero(rate > _GENTLE_FALL):
        for lag in range(1, 2 + int(min(longest[row] * slowest[row], DAY) // 60)):
            earlier = np.roll(when_open[row], lag) * (1 - 60 * lag * _GENTLE_FALL)
            highest[row] = np.fmax(highest[row], earlier)
    return highest, np.minimum(rate, _GENTLE_FALL) * slowest / 2


def _mean_of_open(factors: Floats, share: Floats) -> Floats:
    """The weighted mean of some profiles' factors at each minute, without those that are closed."""
    is_open = np.isfinite(factors)
    weight = (share[:, np.newaxis] + 1e-12) * is_open
    summed = (weight * np.where(is_open, factors, 0)).sum(axis=0)
    mean = np.divide(summed, weight.sum(axis=0), out=np.ones(MINUTES), where=is_open.any(axis=0))
    return np.asarray(mean.clip(1e-9))


def _cluster(shapes: Floats, share: Floats) -> tuple[list[Bools], float]:
    """Group the minutes of the day so that in each group, the roads compare in much the same way.

    It starts with a group for each short span, and merges the two that add least slack until that
    would be too much. The slack of a group is what its highest factors overstate the others by.

    Args:
        shapes: By profile and minute, the factor relative to the mean of all roads.
        share: Each profile's share of the roads.

    Returns:
        The minutes of each group, the largest group first; and the slack of all, as a share of a
        drive. The groups overlap a little.
    """
    spans = np.array(list(_spans(np.isinf(shapes))))
    highest = np.array([shapes[:, span].max(axis=1) for span in spans])
    closed = np.isinf(highest)
    logs = np.log(np.where(closed, 1e-9, highest).clip(1e-9))
    duration = spans.sum(axis=1) / spans.sum()
    share = share / max(share.sum(), 1e-9)

    def added_slack(one: int) -> Floats:
        either_closed = closed[one] | closed
        both = np.maximum(logs[one], logs)
        rise = duration[one] * (both - logs[one]) + duration[:, np.newaxis] * (both - logs)
        closing = (closed[one] != closed).sum(axis=1)
        return np.asarray((rise * ~either_closed) @ share + _CLOSING_SLACK * closing)

    added = np.array([added_slack(one) for one in range(len(spans))])
    np.fill_diagonal(added, np.inf)
    alive = np.ones(len(spans), np.bool_)
    slack = 0.0
    while alive.sum() > 1:
        kept, gone = divmod(int(added.argmin()), len(spans))
        if slack + added[kept, gone] > _TOLERATED_SLACK and alive.sum() <= _MOST_REGIMES:
            break
        slack += added[kept, gone] - _CLOSING_SLACK * (closed[kept] != closed[gone]).sum()
        spans[kept] |= spans[gone]
        closed[kept] |= closed[gone]
        logs[kept] = np.maximum(logs[kept], logs[gone])
        duration[kept] += duration[gone]
        alive[gone] = False
        added[gone] = added[:, gone] = np.inf
        added[kept] = added[:, kept] = np.where(alive, added_slack(kept), np.inf)
        added[kept, kept] = np.inf
    return list(spans[alive][np.argsort(-duration[alive], kind="stable")]), slack


def _spans(closed: Bools) -> Iterator[Bools]:
    """The minutes of each short span that some regime must cover, given closures by minute.

    The day is cut at every closing and opening, and at least every quarter of an hour. A span is
    one such interval, or two in a row so that a drive from one into the next has a regime too.
    """
    minutes = np.arange(MINUTES)
    changes = (closed != np.roll(closed, 1, axis=1)).any(axis=0)
    interval = np.cumsum(changes | (minutes % _INTERVAL_MINUTES == 0)) - 1
    count = int(interval[-1]) + 1
    for number in range(count):
        yield interval == number
        yield (interval == number) | (interval == (number + 1) % count)
