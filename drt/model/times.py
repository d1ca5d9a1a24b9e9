"""Clock times of the service day, and sets of time windows."""

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import dataclass

Window = tuple[float, float]  # Both ends are inclusive.
Windows = tuple[Window, ...]  # Ascending and disjoint.

ALWAYS: Windows = ((0.0, math.inf),)


@dataclass(frozen=True)
class ServiceDay:
    """Where a day's clock times lie in the calendar.

    Attributes:
        date: The day on which the service begins.
        timezone: Its IANA name.
        utc_offset: The seconds ahead of UTC. It holds all day, even if the clocks change.
        assumed: Whether no date was given, so that this is only the day on which it was planned.
    """

    date: dt.date
    timezone: str
    utc_offset: int
    assumed: bool = False

    @property
    def stated_date(self) -> dt.date | None:
        """The date, unless it was assumed."""
        return None if self.assumed else self.date

    @property
    def midnight(self) -> dt.datetime:
        """The moment from which clock times count."""
        zone = dt.timezone(dt.timedelta(seconds=self.utc_offset))
        return dt.datetime.combine(self.date, dt.time(), zone)


def first_named(pickup: Windows, dropoff: Windows) -> float:
    """The wanted time of a request with these windows, if it names no earliest pickup.

    That is the earlier of its two deadlines or, if it has neither, its earliest drop-off.
    """
    deadline = min(pickup[-1][1], dropoff[-1][1])
    return deadline if deadline < math.inf else dropoff[0][0]


def clock(seconds: float) -> str:
    """A time as `HH:MM:SS`, running past midnight as `25:30:00`."""
    if not math.isfinite(seconds):
        return ""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"


def short_clock(seconds: float) -> str:
    """A time as `HH:MM`, and with its seconds only if it has some."""
    return clock(seconds).removesuffix(":00")


def duration(seconds: float) -> str:
    """A length of time for a sentence, such as `12 min 5 s`."""
    minutes, second = divmod(math.ceil(seconds - 1e-6), 60)
    if not minutes:
        return f"{second} s"
    return f"{minutes} min {second} s" if second else f"{minutes} min"


def describe(windows: Windows) -> str:
    """Windows as they are typed: `08:00:00-08:15:00;09:00:00-09:15:00`."""
    return ";".join(f"{clock(opens)}-{clock(closes)}" for opens, closes in windows)


def is_ascending(windows: Windows) -> bool:
    """Whether there are some windows, and all their ends are in order."""
    last = -math.inf
    for opens, closes in windows:
        if not last <= opens <= closes:
            return False
        last = closes
    return bool(windows)


def merged(windows: Iterable[Window]) -> Windows:
    """The same times as ascending, disjoint windows."""
    result: list[Window] = []
    for opens, closes in sorted(windows):
        if result and opens <= result[-1][1]:
            result[-1] = result[-1][0], max(closes, result[-1][1])
        else:
            result.append((opens, closes))
    return tuple(result)


def overlap(first: Windows, second: Windows) -> Windows:
    """The times that lie in both sets."""
    shared = ((max(one[0], two[0]), min(one[1], two[1])) for one in first for two in second)
    return tuple(window for window in shared if window[0] <= window[1])
