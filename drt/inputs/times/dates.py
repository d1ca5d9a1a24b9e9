"""Turning the dates and date-times in a table into clock times of one service day."""

import contextlib
import re
import statistics
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta
from itertools import product
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from drt.inputs.cells.clocks import DAWN, parse_clock
from drt.inputs.cells.values import CellError
from drt.inputs.tables.table import InputTable
from drt.inputs.times.clock_columns import check_clocks
from drt.model.times import ServiceDay, clock
from drt_base.errors import InputError
from network.traffic.profiles import DAY

_ISO = re.compile(
    r"([0-9]{4})[-/]([0-9]{2})[-/]([0-9]{2})(?:[T ] *(.+?))?"
    r"(?: ?(Z|UTC|[+-](?:0[0-9]|1[0-4])(?::?(?:00|30|45))?))?",
    re.IGNORECASE,
)
_LOCAL = re.compile(
    r"(?![0-9]{1,2}\.[0-9]{2}\.[0-9]{2}$)"  # That is a time.
    r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}|[0-9]{2})(?:,? +(.*))?"
)
_WRITE = "Write a date-time such as 2026-03-29T08:05 or 2026-03-29T08:05+01:00, from 1971 to 2199."
_NAMED_MONTHS = "%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y"
_YEARS = range(1971, 2200)


class _LostFormat(NamedTuple):
    """A spreadsheet's cell that shows as a number of days: its whole part, and its proper text."""

    name: str
    whole: str
    write: Callable[[float], str]


_TIME_CELL = _LostFormat("shares of a day", "[01]", clock)  # 0.375 is 09:00.
_DATE_TIME_CELL = _LostFormat(  # 46102.375 is 2026-03-21 09:00.
    "a spreadsheet's day numbers",
    "[45][0-9]{4}",
    lambda seconds: str(datetime(1899, 12, 30) + timedelta(seconds=round(seconds))),
)


def parse_date(given: date | str) -> date:
    """The setting `date`."""
    with contextlib.suppress(ValueError):
        if (day := date.fromisoformat(str(given).partition(" ")[0])).year in _YEARS:
            return day
    raise InputError(f"date is {given!r}. Write a date such as 2026-03-29, from 1971 to 2199.")


def parse_zone(name: str) -> ZoneInfo:
    """The setting `timezone`."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"timezone is {name!r}. Write a name such as Europe/Lisbon.") from None


class Dates:
    """The date-times in some columns of a table, in a time zone.

    Args:
        table: Its `date` column, if any, gives the service day of rows with clock times.
        columns: The first one that holds a date-time says when a row is.
        zone: For date-times that name none, and for the clock times that come out.
        hint: A day that settles whether `03/04/2026` is in March or in April.

    Attributes:
        dated: Whether any row says which day it is of.
    """

    def __init__(
        self, table: InputTable, columns: Iterable[str], zone: ZoneInfo, hint: date | None = None
    ) -> None:
        self.table, self._zone, self._columns = table, zone, list(columns)
        self.clocks_change = False  # Whether `convert` has met another offset than the day's.
        cells = {column: table.cells(column) for column in (*self._columns, "date")}
        for column in self._columns:
            _restore_format(table, column, _TIME_CELL)
        for column in cells:
            _restore_format(table, column, _DATE_TIME_CELL)
        _spell_out_days(table)
        texts = {text for column in cells for text in table.distinct(column) if len(text) > 5}
        texts = {text for text in texts if _ISO.fullmatch(text) or _LOCAL.fullmatch(text)}
        self._day_first = _is_day_first(table, texts, hint)
        self._moments, errors = dict[str, datetime](), dict[str, str]()
        for text in texts:
            try:
                self._moments[text] = self._parse(text)
            except CellError as error:
                errors[text] = str(error)
        for column, own in cells.items():
            for index, text in enumerate(
                own if table.has(column) and (texts or column == "date") else ()
            ):
                if text in errors:
                    table.cell_fault(index, column, errors[text])
                elif column == "date" and text and text not in texts:
                    table.cell_fault(index, column, "Write a date such as 2026-03-29.")
                elif column != "date" and text in texts and ":" not in text and len(text) < 11:
                    table.cell_fault(index, column, "Give a time too, as in 2026-03-29 08:05.")
        self._when = self._row_moments()
        self.dated = any(self._when) or any(map(self._moments.get, cells["date"]))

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
        own = [one for one, its in zip(self._when, days, strict=True) if one and its == day]
        offsets = map(_offset, own or [datetime.combine(day, time(12), self._zone)])
        return ServiceDay(day, self._zone.key, statistics.median_low(offsets))

    def convert(self, day: ServiceDay, day_start: float, bookings: str = "") -> None:
        """Drop the rows of other days, and write the rest as clock times.

        A table with a column of `bookings` must say which day each row is of, if it has several. In
        that column, a time before the day becomes blank.
        """
        table = self.table
        if not self._moments:
            return
        days = self._row_days(day_start)
        kept = [one in (None, day.date) for one in days]
        if not all(kept):
            for index, one in enumerate(days if bookings else ()):
                if one is None and index not in table.faults:
                    table.fault(index, "it has no date, in a file of several days. Give it one.")
            table.note(
                f"{kept.count(False):,} rows are of other days than {day.date}, and left out."
            )
            table.keep(kept)
        other_clocks, midnight = set(), day.midnight.timestamp()
        for column in filter(table.has, self._columns):
            cells = table.cells(column)
            clocks = {}
            for text in self._moments.keys() & cells:
                seconds = self._moments[text].timestamp() - midnight
                if column == bookings and seconds < day_start:
                    clocks[text] = ""
                elif 0 <= seconds < 2 * DAY:
                    clocks[text] = clock(seconds)
                    other_clocks.add(_offset(self._moments[text]) - day.utc_offset)
            for index, text in enumerate(cells):
                if text in clocks:
                    cells[index] = clocks[text]
                elif text in self._moments:
                    table.cell_fault(index, column, f"Give a time of the service day {day.date}.")
        self.clocks_change = bool(other_clocks - {0})

    def _row_moments(self) -> list[datetime | None]:
        columns = [self.table.cells(one) for one in self._columns if one != "booked_at"]
        if not self._moments:
            return [None] * len(self.table)
        rows = zip(*columns, strict=True)
        return [next(filter(None, map(self._moments.get, row)), None) for row in rows]

    def _row_days(self, day_start: float) -> list[date | None]:
        walls = [one.replace(tzinfo=None) for one in set(self._when) if one]
        # One evening with the small hours after it is one day, whatever the shifts say.
        if walls and not day_start and min(walls).hour * 3600 >= DAWN:
            dawn = datetime.combine(min(walls).date(), time()) + timedelta(seconds=DAY + DAWN)
            day_start = DAWN if max(walls) < dawn else 0
        listed = map(self._moments.get, self.table.cells("date"))
        return [
            (moment - timedelta(seconds=day_start)).date() if moment else named and named.date()
            for moment, named in zip(self._when, listed, strict=True)
        ]

    def _parse(self, text: str) -> datetime:
        if local := _LOCAL.fullmatch(text):
            first, second, year = map(int, local.groups()[:3])
            month, day = (second, first) if self._day_first is not False else (first, second)
            moment = _iso(f"{year + 2000 * (year < 100):04}-{month:02}-{day:02}")
            moment += timedelta(seconds=parse_clock(local[4] or "00:00"))
        else:
            moment = _iso(text)
        if moment.tzinfo:
            return moment.astimezone(self._zone)
        early, late = (moment.replace(tzinfo=self._zone, fold=fold) for fold in (0, 1))
        if len(text) > 10 and _offset(early) != _offset(late):
            raise CellError(
                f"The clocks change then in {self._zone.key}, so that time comes twice or never. "
                f"Add its offset, as in {early.astimezone(UTC).astimezone(self._zone).isoformat()}."
            )
        return early


def times_of_day(table: InputTable, column: str, zone: ZoneInfo) -> list[float]:
    """A column of clock times or date-times, of which only the local time of day matters."""

    def parse(text: str) -> float:
        if local := _LOCAL.fullmatch(text):
            return parse_clock(local[4] or "")
        if not (_ISO.fullmatch(text) and len(text) > 10):
            return parse_clock(text)
        moment = _iso(text)
        return parse_clock(f"{moment.astimezone(zone) if moment.tzinfo else moment:%H:%M:%S}")

    _restore_format(table, column, _TIME_CELL)
    check_clocks(table, column)
    return table.values(column, parse, 0.0, needed=True)


def _iso(text: str) -> datetime:
    if match := _ISO.fullmatch(text):
        year, month, day, typed, zone = match.groups()
        offset = "Z" if (zone or "").isalpha() else zone or ""
        with contextlib.suppress(ValueError):
            seconds = parse_clock(re.sub(r"(:[0-9]{2}:[0-9]{2})\.[0-9]+$", r"\1", typed or "00:00"))
            midnight = datetime.fromisoformat(f"{year}-{month}-{day}T00:00{offset}")
            if midnight.year in _YEARS and (typed or not zone):
                return midnight + timedelta(seconds=seconds)
    raise CellError(_WRITE)


def _offset(moment: datetime) -> int:
    return round((moment.utcoffset() or timedelta()).total_seconds())


def _is_day_first(table: InputTable, texts: set[str], hint: date | None) -> bool | None:
    """Whether dates such as `03/04/2026` start with the day. None, and a fault, if in doubt."""
    found = {text: _LOCAL.fullmatch(text) for text in texts}
    pairs = {(int(one[1]), int(one[2])): text for text, one in found.items() if one}
    if any(first > 12 for first, _ in pairs) or all(first == second for first, second in pairs):
        return True
    if any(second > 12 for _, second in pairs):
        return False
    example = min(pairs.values())
    if hint:
        as_day, as_month = (hint.day, hint.month) in pairs, (hint.month, hint.day) in pairs
        # Of several days in a row, it is the day that changes.
        firsts, seconds = (len(set(numbers)) for numbers in zip(*pairs, strict=True))
        if firsts >= seconds and (as_day or not as_month):
            return True
        if firsts <= seconds and as_month:
            table.note(f"dates such as {example} are taken to start with the month.")
            return False
        if as_day and len(pairs) < 3:
            return True
    table.table_faults.append(
        f"{example} could start with the day or the month. Write dates as 2026-03-29"
        f"{'' if hint else ', or give the day to plan with --date'}."
    )
    return None


def _spell_out_days(table: InputTable) -> None:
    """Rewrite the dates in the column `date` that name their month, or are a day's number."""
    cells = table.cells("date")
    days = {text: day for text in table.distinct("date") if (day := _named_day(text))}
    if example := next(iter(days), ""):
        cells[:] = [str(days.get(text, text)) for text in cells]
        table.note(f"{table.headers['date']} {example} is read as {days[example]}.")


def _named_day(text: str) -> date | None:
    if re.fullmatch(_DATE_TIME_CELL.whole, text):
        return datetime.fromisoformat(_DATE_TIME_CELL.write(DAY * int(text))).date()
    if _ISO.fullmatch(text) or _LOCAL.fullmatch(text):
        return None
    plain = " ".join(re.findall(r"[0-9]+|[A-Za-z]{3,}", text))
    for weekday, form in product(("", "%a ", "%A "), _NAMED_MONTHS):
        with contextlib.suppress(ValueError):
            return datetime.strptime(plain, weekday + form).date()
    return None


def _restore_format(table: InputTable, column: str, lost: _LostFormat) -> None:
    """Rewrite a column's numbers, if one has too many decimals to be anything else."""
    cells = table.cells(column)
    telling = re.compile(rf"{lost.whole}[.,][0-9]{{3,}}")
    if example := next(filter(telling.fullmatch, table.distinct(column)), ""):
        for index, text in enumerate(cells):
            if re.fullmatch(rf"{lost.whole}([.,][0-9]+)?", text):
                cells[index] = lost.write(DAY * float(text.replace(",", ".")))
        table.note(f"{column} holds {lost.name}, such as {example}.")
