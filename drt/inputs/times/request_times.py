"""Reading when each request wants to travel."""

import math
from typing import NamedTuple

from drt.inputs.cells.clocks import EVENING_START, NIGHT_END
from drt.inputs.tables.columns import REQUIRED_COLUMNS
from drt.inputs.tables.table import InputTable
from drt.inputs.times.clock_columns import fill_in_am_pm, move_windows, read_clocks, read_windows
from drt.inputs.times.midnight import resolve_midnights
from drt.inputs.times.service_day import on_service_day, windows_on_service_day
from drt.model.settings import Rules
from drt.model.times import ALWAYS, Windows, clock, first_named, overlap
from network.traffic.profiles import DAY

CLOCK_COLUMNS = (
    "pickup_earliest", "depart_at", "pickup_latest",
    "dropoff_earliest", "arrive_by", "dropoff_latest",
)  # fmt: skip
DATED_COLUMNS = *CLOCK_COLUMNS, "return_at", "booked_at"  # These may hold date-times.
WINDOW_COLUMNS = "pickup_windows", "dropoff_windows"

_Clocks = tuple[float | None, ...]

_NO_TIME = "it has no time. Give depart_at, arrive_by or a window."
_AT_NIGHT = "After midnight, write 25:30 for 01:30."


class RequestTimes(NamedTuple):
    """When a request wants to travel, in seconds of the service day.

    Attributes:
        pickup: The pickup windows that all the columns of its row allow.
        dropoff: The drop-off windows that they allow.
        names_pickup: Whether the row gives an earliest pickup time.
        booked_at: When it was booked; None if in advance.
    """

    pickup: Windows
    dropoff: Windows
    names_pickup: bool
    booked_at: float | None

    @property
    def wanted(self) -> float:
        """The time that the request asks for: its earliest pickup, or else the first it names."""
        return self.pickup[0][0] if self.names_pickup else first_named(self.pickup, self.dropoff)


class _RowReading(NamedTuple):
    """What the time columns of one row come to.

    Attributes:
        times: The row's windows, still without its booking time.
        night_cutoff: The time of day before which the row's times mean the following night.
        is_moved: Whether that moved any of them past midnight.
        faults: What is wrong with the row.
    """

    times: RequestTimes
    night_cutoff: float
    is_moved: bool
    faults: list[str]


def spell_out_times(table: InputTable) -> None:
    """Put the times that depend on the cells beside them into a form that stands alone."""
    move_windows(table, "depart_at", "pickup_windows")
    move_windows(table, "arrive_by", "dropoff_windows")
    fill_in_am_pm(table, "pickup_earliest", "pickup_latest")
    fill_in_am_pm(table, "dropoff_earliest", "dropoff_latest")


def read_times(table: InputTable, rules: Rules, day_start: float) -> list[RequestTimes]:
    """Each row's times, on a service day that begins `day_start` seconds after midnight."""
    has_columns = table.require(*REQUIRED_COLUMNS["requests"]["time"])
    no_time = [_NO_TIME + table.unrecognised_sentence()] if has_columns else []
    resolve_midnights(table)
    width = round(60 * rules.window_minutes)
    result = []
    moved = []
    columns = (
        zip(*(read_clocks(table, one, None) for one in CLOCK_COLUMNS), strict=True),
        zip(*(read_windows(table, one) for one in WINDOW_COLUMNS), strict=True),
        map(any, zip(*map(table.texts, CLOCK_COLUMNS + WINDOW_COLUMNS), strict=True)),
        read_clocks(table, "booked_at", None),
    )
    readings: dict[tuple[_Clocks, tuple[Windows, ...]], _RowReading] = {}  # Rows often repeat.
    for index, (times, listed, has_time, booked) in enumerate(zip(*columns, strict=True)):
        if not (reading := readings.get((times, listed))):
            reading = _read_row(table.headers, width, day_start, times, listed)
            readings[times, listed] = reading
        row_times, night_cutoff, is_moved, faults = reading
        for fault in faults if has_time else no_time:
            table.fault(index, fault)
        if is_moved:
            moved.append(index)
        if booked is not None:
            row_times = row_times._replace(booked_at=_booking_time(booked, row_times, night_cutoff))
        result.append(row_times)
    if moved:
        table.note(
            f"{len(moved):,} rows, such as row {table.row(moved[0])}, have times in the small "
            "hours. They are taken as after midnight: 01:30 as 25:30."
        )
    return result


def _booking_time(booked: float, times: RequestTimes, night_cutoff: float) -> float:
    """A booking in the small hours is of the night after only if the ride is still to come then."""
    last = min(times.pickup[-1][1], times.dropoff[-1][1])
    if last == math.inf or booked == 0:
        last = times.wanted
    return booked + DAY if booked < night_cutoff and booked + DAY <= last else booked


def _read_row(
    headers: dict[str, str],
    width: int,
    day_start: float,
    times: _Clocks,
    listed: tuple[Windows, ...],
) -> _RowReading:
    """Combine one row's `CLOCK_COLUMNS` (`times`) and `WINDOW_COLUMNS` (`listed`) into windows.

    `width` is the seconds of the window that follows `depart_at` or precedes `arrive_by`.
    """
    typed = times, listed
    if night_cutoff := _night_cutoff(times, listed[0], day_start):
        times = tuple(None if one is None else on_service_day(one, night_cutoff) for one in times)
        listed = tuple(windows_on_service_day(one, night_cutoff) for one in listed)
    pickup = _windows("pickup", headers, times[:3], listed[0], (0, width))
    dropoff = _windows("dropoff", headers, times[3:], listed[1], (-width, 0))
    if isinstance(pickup, str) or isinstance(dropoff, str):
        faults = [one for one in (pickup, dropoff) if isinstance(one, str)]
        unknown = RequestTimes(ALWAYS, ALWAYS, names_pickup=False, booked_at=None)
        return _RowReading(unknown, night_cutoff, is_moved=False, faults=faults)
    faults = []
    if dropoff[-1][1] < pickup[0][0]:
        faults.append(
            f"its drop-off, by {clock(dropoff[-1][1])}, is before its pickup, from "
            f"{clock(pickup[0][0])}. {_AT_NIGHT}"
        )
    names_pickup = times[:2] != (None, None) or listed[0] != ALWAYS
    row_times = RequestTimes(pickup, dropoff, names_pickup, booked_at=None)
    return _RowReading(row_times, night_cutoff, is_moved=typed != (times, listed), faults=faults)


def _night_cutoff(times: _Clocks, pickups: Windows, day_start: float) -> float:
    """The time of day before which a row's times mean the night after."""
    given = [time for time in times if time is not None]
    first = pickups[0][0] or (given[0] if given else 0)
    if first >= EVENING_START:
        return max(NIGHT_END, day_start)
    # A row that runs from the small hours into the day is of the morning.
    return 0 if first < day_start and any(day_start <= time < DAY for time in given) else day_start


def _windows(
    end: str, headers: dict[str, str], times: _Clocks, windows: Windows, widening: tuple[int, int]
) -> Windows | str:
    """The windows that a row's columns allow for the `pickup` or the `dropoff`, or its fault.

    `times` is the earliest, the single and the latest time. `widening` has the seconds that, added
    to the single time, give the ends of its window.
    """
    earliest, single, latest = times
    if earliest is not None or latest is not None:
        earliest = earliest or 0.0
        latest = math.inf if latest is None else latest
        if latest < earliest:
            late = headers[f"{end}_latest"]
            early = headers[f"{end}_earliest"]
            return f"{late} {clock(latest)} is before {early} {clock(earliest)}. {_AT_NIGHT}"
        windows = overlap(windows, ((earliest, latest),))
    if single is not None:
        windows = overlap(windows, ((single + widening[0], single + widening[1]),))
    return windows or f"its {end} times in different columns exclude each other. Keep one."
