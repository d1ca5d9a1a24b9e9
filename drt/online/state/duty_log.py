"""The breaks that a driver has had, and what a delay has done to those still to come.

A break is recognised once it is over: whenever a vehicle has stood empty, that time counts for
whatever break it can. So an idle hour is a break too, and the plan is free to place the others.
"""

import math
from dataclasses import dataclass

from drt.model.fleet import Vehicle
from drt.model.settings import Rules
from drt.model.times import Window

_TOLERANCE = 1e-6


@dataclass(kw_only=True)
class DutyLog:
    """One vehicle's work so far. The booking database stores these fields by name.

    Attributes:
        metres: How far it has driven, with all of any drive that it is on.
        extra_metres: By how much it may exceed its range, so as to bring its riders home.
        breaks_taken: How many of its listed breaks its driver has had.
        working_since: The end of the driver's last long break, or the start of the duty.
        free_since: Since when it has stood empty on duty; None if it does not.
        break_delay: The seconds by which a delay has put its next breaks past their limits.
        flag: A warning, once a break is late or the range is exceeded.
    """

    metres: float = 0.0
    extra_metres: float = 0.0
    breaks_taken: int = 0
    working_since: float | None = None
    free_since: float | None = None
    break_delay: float = 0.0
    flag: str | None = None

    def work_until(self, rules: Rules) -> float:
        """When the present stretch of work must end."""
        if self.working_since is None:
            return math.inf
        return self.working_since + rules.max_work_seconds + self.break_delay

    def start_duty(self, vehicle: Vehicle, time: float) -> None:
        """Begin the duty. The listed breaks that fit before it count as taken."""
        self._take_listed(vehicle, (0.0, time))
        self.working_since = time

    def end_pause(self, vehicle: Vehicle, rules: Rules, time: float) -> list[Window]:
        """Go back to work at a time. Return the breaks that the pause until then has been."""
        since = self.free_since
        self.free_since = None
        if since is None:
            return []
        starts = self._take_listed(vehicle, (since, time))
        is_rest = rules.max_work_minutes and time - since >= rules.break_seconds - _TOLERANCE
        if is_rest:
            is_covered = starts and time - starts[0] >= rules.break_seconds - _TOLERANCE
            if not (is_covered and starts[0] <= max(since, self.work_until(rules))):
                starts = sorted({since, *starts})
            self.working_since = time
        is_overdue = any(one.windows[-1][1] < time for one in vehicle.breaks[self.breaks_taken :])
        if (is_rest or (starts and not rules.max_work_minutes)) and not is_overdue:
            self.break_delay = 0.0
        return list(zip(starts, [*starts[1:], time], strict=False))

    def _take_listed(self, vehicle: Vehicle, free: Window) -> list[float]:
        """Count the next listed breaks that fit into a span of time, and return their starts."""
        since, until = free
        starts = []
        for listed in vehicle.breaks[self.breaks_taken :]:
            opens, closes = listed.windows[0]
            start = max(opens, since)
            if start > min(closes + self.break_delay, until - listed.seconds) + _TOLERANCE:
                break
            starts.append(start)
            since = start + listed.seconds
        self.breaks_taken += len(starts)
        return starts
