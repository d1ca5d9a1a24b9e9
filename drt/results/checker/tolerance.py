"""How near a time must come to a limit."""

from drt.model.times import Windows

TOLERANCE = 1e-5  # Seconds of rounding in arithmetic.


def seconds_outside(time: float, windows: Windows) -> float:
    """How far a time is from the nearest window; 0 inside one."""
    miss = min(max(opens - time, time - closes) for opens, closes in windows)
    return miss if miss > TOLERANCE else 0
