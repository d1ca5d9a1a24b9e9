"""Looking up drives in the matrix."""

import math

from drt.engine.day import Day
from drt_base.compiled import inner_kernel


@inner_kernel
def travel(day: Day, origin: int, destination: int, departure: float) -> float:
    """The seconds from one stop to another."""
    if day.static:
        return float(day.arcs[origin, destination].least)
    return linear_piece(day, origin, destination, departure)[0]


@inner_kernel
def guess(day: Day, origin: int, destination: int, departure: float) -> float:
    """The seconds from one stop to another, roughly if the day is `hasty`."""
    arc, typical = day.arcs[origin, destination], day.typical[origin]
    if day.static:
        return float(arc.least)
    position = min(max((departure - day.first_departure) / day.departure_step, 0), len(typical) - 2)
    index = int(position)
    code = typical[index] + (typical[index + 1] - typical[index]) * (position - index)
    if math.isnan(code):
        return travel(day, origin, destination, departure)
    return float(arc.least + arc.step * code)


@inner_kernel
def linear_piece(
    day: Day, origin: int, destination: int, departure: float
) -> tuple[float, float, float]:
    """A drive's seconds, their change for each second of leaving later, and how long that holds."""
    arc, kept = day.arcs[origin, destination], day.origins[origin]
    codes = kept.offset + destination * kept.count
    position = (departure - day.first_departure) / day.departure_step - kept.first
    if position < 0:
        return arc.least + arc.step * day.codes[codes], 0.0, -position * day.departure_step
    if position >= kept.count - 1:
        return arc.least + arc.step * day.codes[codes + kept.count - 1], 0.0, math.inf
    index = int(position)
    code = float(day.codes[codes + index])
    rise = day.codes[codes + index + 1] - code
    return (
        arc.least + arc.step * (code + rise * (position - index)),
        arc.step * rise / day.departure_step,
        (index + 1 - position) * day.departure_step,
    )


@inner_kernel
def metres(day: Day, origin: int, destination: int) -> float:
    """The length of the fastest path, on average over the day."""
    return (
        float(day.arcs[origin, destination].metres) + 0.0
    )  # In Numba, only the sum is 64 bits wide.
