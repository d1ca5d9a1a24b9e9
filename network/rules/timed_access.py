"""The hours at which school streets, bus gates and the like are closed on one day."""

import datetime as dt
import functools
from collections.abc import Callable
from itertools import compress
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from opening_hours import OpeningHours, State

from drt_base.arrays import Bools, Ints
from network.rules.access import Access
from network.rules.passage import Passage, from_text
from network.rules.vehicle_profiles import VehicleProfile
from network.streets import Streets

_DAY_MINUTES = 24 * 60
# A clock time before this may be of the service day's own night or of the next one.
_SMALL_HOURS = 4 * 60
_WEDNESDAY = 2


class LocalDay(NamedTuple):
    """The day and the place for which hours are worked out.

    Attributes:
        date: The service day. None stands for an ordinary working day at this time of year.
        timezone: The IANA name of the zone.
        lat: Where the roads are, which decides public holidays, sunrise and sunset.
        lon: See `lat`.
    """

    date: dt.date | None
    timezone: str
    lat: float
    lon: float


class DayAccess(NamedTuple):
    """How each link may be used on one day. Hours are a flag for each minute from midnight.

    Attributes:
        access: Each link's `Access` whenever it is open.
        closed: The hours of the links that are closed for part of the day.
        no_through: The hours at which some links are closed to through traffic. Their `access` is
            `LOCAL`, and outside these hours anyone may pass.
        notes: What this does to the roads.
    """

    access: Ints
    closed: dict[int, Bools]
    no_through: dict[int, Bools]
    notes: tuple[str, ...]


def day_access(streets: Streets, vehicle: VehicleProfile, local_day: LocalDay) -> DayAccess:
    """Work out the timed rules of some streets for one day."""
    holds = functools.cache(functools.partial(_minutes_within, local_day))
    levels = [
        np.min([_access_by_minute(passage, holds) for passage in from_text(text, vehicle)], axis=0)
        for text in streets.timed_rules.tolist()
    ]
    day = DayAccess(streets.access.copy(), {}, {}, ())
    for street, rule in streets.timed.tolist():
        for side, level in enumerate(levels[rule]):
            link = 2 * street + side
            level = np.minimum(level, streets.access[link])  # noqa: PLW2901
            day.access[link] = level.max()
            if level.max() == Access.THROUGH and (level == Access.LOCAL).any():
                day.access[link] = Access.LOCAL
                day.no_through[link] = level < Access.THROUGH
            if level.max() > level.min() == Access.NONE:
                day.closed[link] = level == Access.NONE
    if not len(streets.timed):
        return day
    count = len(np.unique(streets.way[streets.timed[:, 0]]))
    date = local_day.date
    when = f"{date:%A %Y-%m-%d}" if date else "a working day, as no date is given"
    note = f"{count:,} roads have access rules by hour or date. They hold as on {when}."
    return day._replace(notes=(note,))


def _access_by_minute(passage: Passage, holds: Callable[[str], Bools]) -> Ints:
    """The access along a way and against it, in each minute of the day."""
    holding = np.ones((_DAY_MINUTES + _SMALL_HOURS, len(passage.clauses)), np.bool_)
    for number, clause in enumerate(passage.clauses):
        for hours in clause.hours:
            holding[:, number] &= holds(hours)
    starts = np.flatnonzero(np.append(True, (holding[1:] != holding[:-1]).any(axis=1)))
    spells = [passage.access([*compress(passage.clauses, holding[start])]) for start in starts]
    levels = np.repeat(np.array(spells, np.int8), np.diff(starts, append=len(holding)), axis=0)
    levels[:_SMALL_HOURS] = np.minimum(levels[:_SMALL_HOURS], levels[_DAY_MINUTES:])
    return levels[:_DAY_MINUTES].T


def _minutes_within(local_day: LocalDay, hours: str) -> Bools:
    """Whether each minute of the day, and of the small hours after it, lies within some hours."""
    today = dt.date.today()
    date = local_day.date or today + dt.timedelta(days=_WEDNESDAY - today.weekday())
    zone = ZoneInfo(local_day.timezone)
    midnight = dt.datetime.combine(date, dt.time(), zone)
    within = np.zeros(_DAY_MINUTES + _SMALL_HOURS, np.bool_)
    # Without a country there are no public holidays, as befits a working day.
    schedule = OpeningHours(
        hours, zone, coords=(local_day.lat, local_day.lon), auto_country=local_day.date is not None
    )
    until = midnight + dt.timedelta(minutes=len(within))
    minute = dt.timedelta(minutes=1)
    for start, end, state, _ in schedule.intervals(midnight, until):
        if state != State.CLOSED:
            first = (start.replace(tzinfo=zone) - midnight) // minute
            last = ((end or until).replace(tzinfo=zone) - midnight) // minute
            within[max(first, 0) : last] = True
    return within
