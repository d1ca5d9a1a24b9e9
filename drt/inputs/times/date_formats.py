"""The ways in which dates are written: ISO, day or month first, and as spreadsheet numbers."""

import contextlib
import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from itertools import product
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from drt.inputs.cells.clocks import parse_clock
from drt.inputs.cells.values import CellError
from drt.inputs.tables.table import InputTable
from drt.model.times import clock
from drt_base.errors import InputError
from network.traffic.profiles import DAY

ISO_DATE = re.compile(
    r"([0-9]{4})[-/]([0-9]{2})[-/]([0-9]{2})(?:[T ] *(.+?))?"
    r"(?: ?(Z|UTC|[+-](?:0[0-9]|1[0-4])(?::?(?:00|30|45))?))?",
    re.IGNORECASE,
)
LOCAL_DATE = re.compile(
    r"(?![0-9]{1,2}\.[0-9]{2}\.[0-9]{2}$)"  # That is a time.
    r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}|[0-9]{2})(?:,? +(.*))?"
)
_WRITE = "Write a date-time such as 2026-03-29T08:05 or 2026-03-29T08:05+01:00, from 1971 to 2199."
_NAMED_MONTHS = "%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y"
_YEARS = range(1971, 2200)


class _LostFormat(NamedTuple):
    """A kind of spreadsheet cell that shows as a number of days once its format is lost.

    Attributes:
        name: What to call such numbers in a note.
        whole: A pattern for the digits before the decimal mark.
        write: Turns the number, as seconds, into the text that the cell stood for.
    """

    name: str
    whole: str
    write: Callable[[float], str]


TIME_CELL = _LostFormat("shares of a day", "[01]", clock)  # 0.375 is 09:00.
DATE_TIME_CELL = _LostFormat(  # 46102.375 is 2026-03-21 09:00.
    "a spreadsheet's day numbers",
    "[45][0-9]{4}",
    lambda seconds: str(datetime(1899, 12, 30) + timedelta(seconds=round(seconds))),
)


def parse_date(given: date | str) -> date:
    """Read the setting `date`, or raise an `InputError`.

    The year may come last, as in `26.12.2026`, if the day and the month cannot be confused.
    """
    if local := LOCAL_DATE.fullmatch(str(given)):
        first, second, year = map(int, local.groups()[:3])
        readings = set()
        for month, number in ((first, second), (second, first)) if year in _YEARS else ():
            with contextlib.suppress(ValueError):
                readings.add(date(year, month, number))
        if len(readings) == 1:
            return readings.pop()
        if readings:
            either = " or ".join(map(str, sorted(readings)))
            raise InputError(f"date is {given!r}, which could mean two days. Write {either}.")
    with contextlib.suppress(ValueError):
        if (day := date.fromisoformat(str(given).partition(" ")[0])).year in _YEARS:
            return day
    raise InputError(f"date is {given!r}. Write a date such as 2026-03-29, from 1971 to 2199.")


def parse_zone(name: str) -> ZoneInfo:
    """Read the setting `timezone`, an IANA name, or raise an `InputError`."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"timezone is {name!r}. Write a name such as Europe/Lisbon.") from None


def parse_iso(text: str) -> datetime:
    """Read an ISO 8601 date or date-time, with or without an offset, or raise a `CellError`."""
    if match := ISO_DATE.fullmatch(text):
        year, month, day, typed, zone = match.groups()
        offset = "Z" if (zone or "").isalpha() else zone or ""
        with contextlib.suppress(ValueError):
            seconds = parse_clock(re.sub(r"(:[0-9]{2}:[0-9]{2})\.[0-9]+$", r"\1", typed or "00:00"))
            midnight = datetime.fromisoformat(f"{year}-{month}-{day}T00:00{offset}")
            if midnight.year in _YEARS and (typed or not zone):
                return midnight + timedelta(seconds=seconds)
    raise CellError(_WRITE)


def is_day_first(table: InputTable, texts: set[str], hint: date | None) -> bool | None:
    """Whether dates such as `03/04/2026` start with the day. None, and a fault, if in doubt."""
    found = {text: LOCAL_DATE.fullmatch(text) for text in texts}
    pairs = {(int(one[1]), int(one[2])): text for text, one in found.items() if one}
    if any(first > 12 for first, _ in pairs) or all(first == second for first, second in pairs):
        return True
    if any(second > 12 for _, second in pairs):
        return False
    example = min(pairs.values())
    if hint:
        as_day = (hint.day, hint.month) in pairs
        as_month = (hint.month, hint.day) in pairs
        # Of several days in a row, it is the day that changes.
        firsts = len({first for first, _ in pairs})
        seconds = len({second for _, second in pairs})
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


def spell_out_days(table: InputTable) -> None:
    """Rewrite the dates in the column `date` that name their month, or are a day's number."""
    cells = table.cells("date")
    days = {text: day for text in table.distinct("date") if (day := _named_day(text))}
    if example := next(iter(days), ""):
        cells[:] = [str(days.get(text, text)) for text in cells]
        table.note(f"{table.headers['date']} {example} is read as {days[example]}.")


def _named_day(text: str) -> date | None:
    if re.fullmatch(DATE_TIME_CELL.whole, text):
        return datetime.fromisoformat(DATE_TIME_CELL.write(DAY * int(text))).date()
    if ISO_DATE.fullmatch(text) or LOCAL_DATE.fullmatch(text):
        return None
    plain = " ".join(re.findall(r"[0-9]+|[A-Za-z]{3,}", text))
    for weekday, form in product(("", "%a ", "%A "), _NAMED_MONTHS):
        with contextlib.suppress(ValueError):
            return datetime.strptime(plain, weekday + form).date()
    return None


def restore_format(table: InputTable, column: str, lost: _LostFormat) -> None:
    """Rewrite a column's numbers as the times that they stand for, with a note.

    That happens only if one of them has too many decimals to be anything else.
    """
    cells = table.cells(column)
    telling = re.compile(rf"{lost.whole}[.,][0-9]{{3,}}")
    if example := next(filter(telling.fullmatch, table.distinct(column)), ""):
        for index, text in enumerate(cells):
            if re.fullmatch(rf"{lost.whole}([.,][0-9]+)?", text):
                cells[index] = lost.write(DAY * float(text.replace(",", ".")))
        table.note(f"{column} holds {lost.name}, such as {example}.")
