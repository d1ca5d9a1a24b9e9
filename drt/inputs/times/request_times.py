"""Reading when each request wants to travel."""

import math
from functools import cache, partial
from typing import NamedTuple

from drt.inputs.cells.clocks import DAWN, DUSK
from drt.inputs.tables.columns import NEEDS
from drt.inputs.tables.table import InputTable
from drt.inputs.times.clock_columns import move_windows, read_clocks, read_windows, share_halves
from drt.inputs.times.midnight import settle_midnights
from drt.inputs.times.service_day import on_service_day, windows_on_service_day
from drt.model.settings import Rules
from drt.model.times import ALWAYS, Windows, clock, first_named, overlap
from network.traffic.profiles import DAY

CLOCK_COLUMNS = (
    "pickup_earliest", "depart_at", "pickup_latest",
    "dropoff_earliest", "arrive_by", "dropoff_latest",
)  # fmt: skip
WINDOW_COLUMNS = "pickup_windows", "dropoff_windows"

_Clocks = tuple[float | None, ...]

_NO_TIME = "it has no time. Give depart_at, arrive_by or a window."
_AT_NIGHT = "After midnight, write 25:30 for 01:30."


class Times(NamedTuple):
    """The times that all the columns of a row allow, and whether it names an earliest pickup."""

    pickup: Windows
    dropoff: Windows
    names_pickup: bool
    booked_at: float | None

    @property
    def wanted(self) -> float:
        """See `Request.wanted`."""
        return self.pickup[0][0] if self.names_pickup else first_named(self.pickup, self.dropoff)


def spell_out_times(table: InputTable) -> None:
    """Put the times that depend on the cells beside them into a form that stands alone."""
    move_windows(table, "depart_at", "pickup_windows")
    move_windows(table, "arrive_by", "dropoff_windows")
    share_halves(table, "pickup_earliest", "pickup_latest")
    share_halves(table, "dropoff_earliest", "dropoff_latest")


def read_times(table: InputTable, rules: Rules, day_start: float) -> list[Times]:
    """Each row's times, on a service day that begins `day_start` seconds after midnight."""
    has_columns = table.require(*NEEDS["requests"]["time"])
    no_time = [_NO_TIME + table.unrecognised()] if has_columns else []
    settle_midnights(table)
    width, result, moved = round(60 * rules.window_minutes), [], []
    columns = (
        zip(*(read_clocks(table, one, None) for one in CLOCK_COLUMNS), strict=True),
        zip(*(read_windows(table, one) for one in WINDOW_COLUMNS), strict=True),
        map(any, zip(*map(table.texts, CLOCK_COLUMNS + WINDOW_COLUMNS), strict=True)),
        read_clocks(table, "booked_at", None),
    )
    read = cache(partial(_read_row, table.headers, width, day_start))  # Rows often repeat.
    for index, (times, listed, has_time, booked) in enumerate(zip(*columns, strict=True)):
        own, pivot, is_moved, faults = read(times, listed)
        for fault in faults if has_time else no_time:
            table.fault(index, fault)
        if is_moved:
            moved.append(index)
        if booked is not None:
            own = own._replace(booked_at=_booking_time(booked, own, pivot))
        result.append(own)
    if moved:
        table.note(
            f"{len(moved):,} rows, such as row {table.row(moved[0])}, have times in the small "
            "hours. They are taken as after midnight: 01:30 as 25:30."
        )
    return result


def _booking_time(booked: float, times: Times, pivot: float) -> float:
    """A booking in the small hours is of the night after only if the ride is still to come then."""
    last = min(times.pickup[-1][1], times.dropoff[-1][1])
    if last == math.inf or booked == 0:
        last = times.wanted
    return booked + DAY if booked < pivot and booked + DAY <= last else booked


def _read_row(
    headers: dict[str, str],
    width: int,
    day_start: float,
    times: _Clocks,
    listed: tuple[Windows, ...],
) -> tuple[Times, float, bool, list[str]]:
    """A row's times, its pivot, whether that moved any of them, and its faults."""
    typed = times, listed
    if pivot := _pivot(times, listed[0], day_start):
        times = tuple(None if one is None else on_service_day(one, pivot) for one in times)
        listed = tuple(windows_on_service_day(one, pivot) for one in listed)
    pickup = _windows("pickup", headers, times[:3], listed[0], (0, width))
    dropoff = _windows("dropoff", headers, times[3:], listed[1], (-width, 0))
    if isinstance(pickup, str) or isinstance(dropoff, str):
        faults = [one for one in (pickup, dropoff) if isinstance(one, str)]
        return Times(ALWAYS, ALWAYS, False, None), pivot, False, faults
    faults = []
    if dropoff[-1][1] < pickup[0][0]:
        faults.append(
            f"its drop-off, by {clock(dropoff[-1][1])}, is before its pickup, from "
            f"{clock(pickup[0][0])}. {_AT_NIGHT}"
        )
    names_pickup = times[:2] != (None, None) or listed[0] != ALWAYS
    return Times(pickup, dropoff, names_pickup, None), pivot, typed != (times, listed), faults


def _pivot(times: _Clocks, pickups: Windows, day_start: float) -> float:
    """The time of day before which a row's times mean the night after."""
    given = [time for time in times if time is not None]
    first = pickups[0][0] or (given[0] if given else 0)
    if first >= DUSK:
        return max(DAWN, day_start)
    # A row that runs from the small hours into the day is of the morning.
    return 0 if first < day_start and any(day_start <= time < DAY for time in given) else day_start


def _windows(
    end: str, headers: dict[str, str], times: _Clocks, windows: Windows, widening: tuple[int, int]
) -> Windows | str:
    """The times that a row's columns allow for one end, or its fault."""
    earliest, point, latest = times
    if earliest is not None or latest is not None:
        earliest, latest = earliest or 0.0, math.inf if latest is None else latest
        if latest < earliest:
            late, early = (headers[f"{end}_{one}"] for one in ("latest", "earliest"))
            return f"{late} {clock(latest)} is before {early} {clock(earliest)}. {_AT_NIGHT}"
        windows = overlap(windows, ((earliest, latest),))
    if point is not None:
        windows = overlap(windows, ((point + widening[0], point + widening[1]),))
    return windows or f"its {end} times in different columns exclude each other. Keep one."
