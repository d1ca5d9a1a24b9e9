"""Services that run past midnight, whose times may be typed as `01:30` or as `25:30`."""

import math
from collections.abc import Iterable

from drt.inputs.cells.clocks import NIGHT_END
from drt.model.times import Windows, merged
from network.traffic.profiles import DAY

_LONGEST_NIGHT = 8 * 3600
_GRACE = 3 * 3600  # Windows may reach this far beyond the last shift.


def day_start(shifts: Iterable[tuple[float | None, float | None]]) -> float:
    """The time of day before which a clock time means the night after; 0 without night shifts."""
    spans = [(start or 0.0, math.inf if end is None else end) for start, end in shifts]
    spans = [(start, on_service_day(end, start)) for start, end in spans]
    night_end = max((end for _, end in spans if end < math.inf), default=0) - DAY
    if night_end < 0:
        return 0.0
    # A shift that is over before the last one of the night is part of that night.
    first = min(start for start, end in spans if end > night_end)
    return min(first, (night_end + first) / 2, night_end + _GRACE)


def only_at_night(times: Iterable[float | None]) -> bool:
    """Whether some times lie on both sides of midnight, all within the length of one night."""
    known = {time for time in times if time is not None}
    night = [on_service_day(time, NIGHT_END) for time in known]
    return (
        len({time < NIGHT_END for time in known}) == 2 and max(night) - min(night) <= _LONGEST_NIGHT
    )


def on_service_day(time: float, start: float) -> float:
    """Seconds after midnight as seconds of the service day: before `start`, a day later."""
    return time + DAY if time < start else time


def windows_on_service_day(windows: Windows, start: float) -> Windows:
    """Move each window that closes before `start`, when the service day begins, a day later."""
    return merged((one[0] + DAY, one[1] + DAY) if one[1] < start else one for one in windows)
