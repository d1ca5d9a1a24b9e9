"""Turning the dates and date-times in a table into clock times of one service day."""

import contextlib
import statistics
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from drt.inputs.cells.clocks import NIGHT_END, parse_clock
from drt.inputs.cells.values import CellError
from drt.inputs.tables.table import InputTable
from drt.inputs.times.clock_columns import check_clocks
from drt.inputs.times.date_formats import (
    DATE_TIME_CELL,
    ISO_DATE,
    LOCAL_DATE,
    TIME_CELL,
    is_day_first,
    parse_iso,
    restore_format,
    spell_out_days,
)
from drt.model.times import ServiceDay, clock
from network.traffic.profiles import DAY

_NOT_OF_THE_RIDE = "booked_at", "return_at"  # These do not say which day a row belongs to.


class DateColumns:
    """The date-times in the time columns of a table, which `convert` turns into clock times.

    Args:
        table: The table. Its `date` column, if any, gives the service day of rows with clock times.
        columns: Its time columns. In each row, the first that holds a date-time dates the row.
        zone: The time zone of date-times that name none, and of the clock times that come out.
        hint: A day that settles whether `03/04/2026` is in March or in April.

    Attributes:
        dated: Whether any row says which day it belongs to.
        clocks_change: Whether `convert` has met another UTC offset than the day's.
    """

    def __init__(
        self, table: InputTable, columns: Iterable[str], zone: ZoneInfo, hint: date | None = None
    ) -> None:
        self.table = table
        self.clocks_change = False
        self._zone = zone
        self._columns = list(columns)
        cells = {
            column: table.cells(column) for column in (*filter(table.has, self._columns), "date")
        }
        for column in filter(table.has, self._columns):
            restore_format(table, column, TIME_CELL)
        for column in cells:
            restore_format(table, column, DATE_TIME_CELL)
        spell_out_days(table)
        texts = {text for column in cells for text in table.distinct(column) if len(text) > 5}
        texts = {text for text in texts if ISO_DATE.fullmatch(text) or LOCAL_DATE.fullmatch(text)}
        # `return_at` may be the user's own column, and so must raise no doubt about the others.
        deciding = {text for one in cells if one != "return_at" for text in table.distinct(one)}
        self._day_first = is_day_first(table, texts & deciding, hint)
        self._moments: dict[str, datetime] = {}
        errors: dict[str, str] = {}
        for text in texts:
            try:
                self._moments[text] = self._parse(text)
            except CellError as error:
                errors[text] = str(error)
        for column, column_cells in cells.items():
            if not (table.has(column) and (texts or column == "date")):
                continue
            for index, text in enumerate(column_cells):
                if text in errors:
                    table.cell_fault(index, column, errors[text])
                elif column == "date" and text and text not in texts:
                    table.cell_fault(index, column, "Write a date such as 2026-03-29.")
                elif column != "date" and text in texts and ":" not in text and len(text) < 11:
                    table.cell_fault(index, column, "Give a time too, as in 2026-03-29 08:05.")
        self._moment_of_row = self._row_moments()
        self.dated = any(self._moment_of_row) or any(map(self._moments.get, cells["date"]))

    def wall_seconds(self, column: str) -> list[float | None]:
        """What the clock shows in each cell, whatever the day; None if it is blank or faulty."""
        known: dict[str, float] = {}
        for text in set(self.table.cells(column)):
            with contextlib.suppress(CellError):
                moment = self._moments.get(text)
                known[text] = parse_clock(f"{moment:%H:%M:%S}" if moment else text)
        return list(map(known.get, self.table.cells(column)))

    def service_day(self, given: date | None, day_start: float) -> ServiceDay:
        """The day that the table is of, if days begin `day_start` seconds after midnight.

        If that is in doubt, the table has a fault, and the first of its days stands in.
        """
        days = self._row_days(day_start)
        found = sorted({day for day in days if day})
        undecided = (len(found) > 1 and not given) or (found and given and given not in found)
        if undecided and self._day_first is not None:
            self.table.table_faults.append(
                f"its rows are of {len(found)} days, from {found[0]} to {found[-1]}"
                f"{f', and none is of {given}' if given else ''}. Choose one of them with --date, "
                f"as in --date {found[0]}."
            )
        day = given or (found[0] if found else datetime.now(self._zone).date())
        moments_of_day = [
            one
            for one, row_day in zip(self._moment_of_row, days, strict=True)
            if one and row_day == day
        ]
        offsets = map(_utc_offset, moments_of_day or [datetime.combine(day, time(12), self._zone)])
        return ServiceDay(day, self._zone.key, statistics.median_low(offsets))

    def convert(self, day: ServiceDay, day_start: float, booking_column: str | None = None) -> None:
        """Drop the rows of other days, and rewrite the other date-times as clock times of `day`.

        Args:
            day: The service day.
            day_start: When it begins, in seconds after midnight.
            booking_column: The column of booking times, in which a time before the day becomes
                blank. If it is given, a row without a date is a fault in a table of several days.
        """
        table = self.table
        if not self._moments:
            return
        days = self._row_days(day_start)
        kept = [one in (None, day.date) for one in days]
        if not all(kept):
            for index, one in enumerate(days if booking_column else ()):
                if one is None and index not in table.faults:
                    table.fault(index, "it has no date, in a file of several days. Give it one.")
            table.note(
                f"{kept.count(False):,} rows are of other days than {day.date}, and left out."
            )
            table.keep(kept)
        offset_changes = set()
        midnight = day.midnight.timestamp()
        for column in filter(table.has, self._columns):
            cells = table.cells(column)
            clocks = {}
            for text in self._moments.keys() & cells:
                seconds = self._moments[text].timestamp() - midnight
                if column == booking_column and seconds < day_start:
                    clocks[text] = ""
                elif 0 <= seconds < 2 * DAY:
                    clocks[text] = clock(seconds)
                    offset_changes.add(_utc_offset(self._moments[text]) - day.utc_offset)
            for index, text in enumerate(cells):
                if text in clocks:
                    cells[index] = clocks[text]
                    if not clocks[text]:
                        table.booked_before[index] = self._moments[text].timestamp() - midnight
                elif text in self._moments:
                    table.cell_fault(index, column, f"Give a time of the service day {day.date}.")
        self.clocks_change = bool(offset_changes - {0})

    def _row_moments(self) -> list[datetime | None]:
        columns = [self.table.cells(one) for one in self._columns if one not in _NOT_OF_THE_RIDE]
        if not self._moments:
            return [None] * len(self.table)
        rows = zip(*columns, strict=True)
        return [next(filter(None, map(self._moments.get, row)), None) for row in rows]

    def _row_days(self, day_start: float) -> list[date | None]:
        """The service day of each row; None if the row has no date."""
        wall_times = [one.replace(tzinfo=None) for one in set(self._moment_of_row) if one]
        # One evening with the small hours after it is one day, whatever the shifts say.
        if wall_times and not day_start and min(wall_times).hour * 3600 >= NIGHT_END:
            midnight = datetime.combine(min(wall_times).date(), time())
            next_morning = midnight + timedelta(seconds=DAY + NIGHT_END)
            day_start = NIGHT_END if max(wall_times) < next_morning else 0
        listed = map(self._moments.get, self.table.cells("date"))
        return [
            (moment - timedelta(seconds=day_start)).date() if moment else named and named.date()
            for moment, named in zip(self._moment_of_row, listed, strict=True)
        ]

    def _parse(self, text: str) -> datetime:
        if local := LOCAL_DATE.fullmatch(text):
            first, second, year = map(int, local.groups()[:3])
            month, day = (first, second) if self._day_first is False else (second, first)
            if year < 100:
                year += 2000
            moment = parse_iso(f"{year:04}-{month:02}-{day:02}")
            moment += timedelta(seconds=parse_clock(local[4] or "00:00"))
        else:
            moment = parse_iso(text)
        if moment.tzinfo:
            return moment.astimezone(self._zone)
        early = moment.replace(tzinfo=self._zone, fold=0)
        late = moment.replace(tzinfo=self._zone, fold=1)
        if len(text) > 10 and _utc_offset(early) != _utc_offset(late):
            raise CellError(
                f"The clocks change then in {self._zone.key}, so that time comes twice or never. "
                f"Add its offset, as in {early.astimezone(UTC).astimezone(self._zone).isoformat()}."
            )
        return early


def times_of_day(table: InputTable, column: str, zone: ZoneInfo) -> list[float]:
    """A column of clock times or date-times, of which only the local time of day matters."""

    def parse(text: str) -> float:
        if local := LOCAL_DATE.fullmatch(text):
            return parse_clock(local[4] or "")
        if not (ISO_DATE.fullmatch(text) and len(text) > 10):
            return parse_clock(text)
        moment = parse_iso(text)
        return parse_clock(f"{moment.astimezone(zone) if moment.tzinfo else moment:%H:%M:%S}")

    restore_format(table, column, TIME_CELL)
    check_clocks(table, column)
    return table.values(column, parse, 0.0, needed=True)


def _utc_offset(moment: datetime) -> int:
    return round((moment.utcoffset() or timedelta()).total_seconds())
