"""Durations in a reason, worded so that a scheduler can read them out on the phone."""

import math

from drt.model.times import duration


def spoken_duration(seconds: float) -> str:
    """A shortfall such as `40 s`, `29 min` or `6 h 18 min`. From a minute on it is rounded up."""
    if seconds < 60:
        return duration(seconds)
    hours, minutes = divmod(math.ceil(seconds / 60 - 1e-6), 60)
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"
