"""Reading when each request wants to travel."""

import math
from typing import NamedTuple

from drt.inputs.cells import DAWN, DUSK, parse_clock, parse_windows
from drt.inputs.nights import on_service_day, windows_on_service_day
from drt.inputs.table import Table
from drt.model.settings import Rules
from drt.model.times import ALWAYS, Windows, clock, overlap
from network.profiles import DAY

CLOCK_COLUMNS = (
    "pickup_earliest", "depart_at", "pickup_latest",
    "dropoff_earliest", "arrive_by", "dropoff_latest",
)  # fmt: skip
WINDOW_COLUMNS = "pickup_windows", "dropoff_windows"

_AT_NIGHT = "After midnight, write 25:30 for 01:30."


class Times(NamedTuple):
    """The times that all the columns of a row allow, and whether it names an earliest pickup."""

    pickup: Windows
    dropoff: Windows
    names_pickup: bool
    booked_at: float | None


def read_times(table: Table, rules: Rules, day_start: float) -> list[Times]:
    """Each row's times, on a service day that begins `day_start` seconds after midnight."""
    table.require(*CLOCK_COLUMNS, *WINDOW_COLUMNS)
    width, result, moved = round(60 * rules.window_minutes), [], []
    columns = (
        zip(*(table.values(one, parse_clock, None) for one in CLOCK_COLUMNS), strict=True),
        zip(*(table.values(one, parse_windows, ALWAYS) for one in WINDOW_COLUMNS), strict=True),
        map(any, zip(*map(table.texts, CLOCK_COLUMNS + WINDOW_COLUMNS), strict=True)),
        table.values("booked_at", parse_clock, None),
    )
    for index, row in enumerate(zip(*columns, strict=True)):
        times, listed, has_time, booked = row
        if pivot := _pivot(times, listed[0], day_start):
            times = tuple(None if one is None else on_service_day(one, pivot) for one in times)
            listed = tuple(windows_on_service_day(one, pivot) for one in listed)
            moved += [index] * (row[:2] != (times, listed))
        pickup = _windows(table, index, "pickup", times[:3], listed[0], (0, width))
        dropoff = _windows(table, index, "dropoff", times[3:], listed[1], (-width, 0))
        if not has_time:
            table.fault(index, "it has no time. Give depart_at, arrive_by or a window.")
        elif dropoff[-1][1] < pickup[0][0]:
            table.fault(
                index,
                f"its drop-off, by {clock(dropoff[-1][1])}, is before its pickup, from "
                f"{clock(pickup[0][0])}. {_AT_NIGHT}",
            )
        last = min(pickup[-1][1], dropoff[-1][1])
        if booked is not None and booked < pivot and booked + DAY <= last:
            booked += DAY
        names_pickup = times[:2] != (None, None) or listed[0] != ALWAYS
        result.append(Times(pickup, dropoff, names_pickup, booked))
    if moved:
        table.note(
            f"{len(moved):,} rows, such as row {table.row(moved[0])}, have times in the small "
            "hours. They are taken as after midnight: 01:30 as 25:30."
        )
    return result


def _pivot(times: tuple[float | None, ...], pickups: Windows, day_start: float) -> float:
    """The time of day before which a row's times mean the night after."""
    given = [time for time in times if time is not None]
    first = pickups[0][0] or (given[0] if given else 0)
    if first >= DUSK:
        return max(DAWN, day_start)
    # A row that runs from the small hours into the day is of the morning.
    return 0 if first < day_start and any(day_start <= time < DAY for time in given) else day_start


def _windows(
    table: Table,
    index: int,
    end: str,
    times: tuple[float | None, ...],
    windows: Windows,
    widening: tuple[int, int],
) -> Windows:
    """The times that a row's columns allow for one end; any time, if they are faulty."""
    earliest, point, latest = times
    if earliest is not None or latest is not None:
        earliest, latest = earliest or 0.0, math.inf if latest is None else latest
        if latest < earliest:
            late, early = (table.headers[f"{end}_{one}"] for one in ("latest", "earliest"))
            fault = f"{late} {clock(latest)} is before {early} {clock(earliest)}. {_AT_NIGHT}"
            table.fault(index, fault)
            return ALWAYS
        windows = overlap(windows, ((earliest, latest),))
    if point is not None:
        windows = overlap(windows, ((point + widening[0], point + widening[1]),))
    if not windows:
        table.fault(index, f"its {end} times in different columns exclude each other. Keep one.")
    return windows or ALWAYS
