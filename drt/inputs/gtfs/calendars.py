"""The dates on which a GTFS feed's services run, and its clock times."""

import datetime as dt
import re
import zoneinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drt.inputs.gtfs.feed import Feed
from drt_base.errors import InputError

WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_ADDED = "1"
_REMOVED = "2"
_TIME = re.compile(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?")


def services_on(feed: Feed, date: dt.date) -> set[str]:
    """The `service_id`s that run on a date, by `calendar.txt` and `calendar_dates.txt`.

    Raises:
        InputError: If the feed has neither file, or one of them is faulty.
    """
    weekly, exceptions = _calendars(feed)
    day = _as_text(date)
    in_period = (weekly["start_date"] <= day) & (day <= weekly["end_date"])
    regular = weekly["service_id"][in_period & (weekly[WEEKDAYS[date.weekday()]] == "1")]
    today = exceptions[exceptions["date"] == day]
    added = today["service_id"][today["exception_type"] == _ADDED]
    removed = today["service_id"][today["exception_type"] == _REMOVED]
    return (set(regular) - set(removed)) | set(added)


def services_listed(feed: Feed) -> set[str]:
    """The `service_id`s that either calendar file names, whether or not they ever run."""
    return {service for table in _calendars(feed) for service in table["service_id"]}


def describe_dates(feed: Feed) -> str:
    """The dates that a feed covers, to follow `It runs`: `from 2024-01-08 to 2024-06-28`."""
    weekly, exceptions = _calendars(feed)
    runs = weekly[list(WEEKDAYS)] == "1"
    weekly = weekly[runs.any(axis=1)]
    added = exceptions["date"][exceptions["exception_type"] == _ADDED]
    days = [*weekly["start_date"], *weekly["end_date"], *added]
    if not days:
        return "on no date"
    period = f"from {dt.date.fromisoformat(min(days))} to {dt.date.fromisoformat(max(days))}"
    weekdays = [f"{day.title()}s" for day in WEEKDAYS if runs[day].any()]
    return f"{period}, on {', '.join(weekdays)}" if 0 < len(weekdays) < len(WEEKDAYS) else period


def parse_gtfs_time(text: str) -> int:
    """The seconds of a time such as `8:05:00`, or `25:30:00` for the night after.

    Raises:
        ValueError: If the text is no such time.
    """
    if not (found := _TIME.fullmatch(text)):
        raise ValueError(f"{text!r} is no time of the form HH:MM:SS.")
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)


def read_gtfs_times(feed: Feed, name: str, cells: pd.Series) -> NDArray[np.float64]:
    """The seconds of each time in a column of the feed's file `name`; NaN where it is blank.

    Raises:
        InputError: If a cell is no time.
    """
    codes, texts = pd.factorize(cells)
    distinct = texts.tolist()
    faulty = [text for text in distinct if text and not _TIME.fullmatch(text)]
    feed.refuse_cells(name, cells[cells.isin(faulty)], "Give a time such as 08:05:00 or 25:30:00.")
    seconds = np.array([parse_gtfs_time(text) if text else np.nan for text in distinct], float)
    return np.asarray(seconds[codes])


def times_count_from(feed: Feed, date: dt.date) -> dt.datetime:
    """The moment from which the times of a date's trips count, in UTC.

    That is twelve hours before noon in the agency's time zone: midnight, unless the clocks change.

    Raises:
        InputError: If the feed names no time zone, an unknown one, or several.
    """
    zones = feed.table("agency.txt", "agency_timezone")["agency_timezone"]
    if zones.empty:
        raise InputError(f"{feed.where('agency.txt')}: it is missing. Add it, for the time zone.")
    feed.refuse_cells("agency.txt", zones[zones != zones.iloc[0]], "Give all agencies one zone.")
    try:
        zone = zoneinfo.ZoneInfo(zones.iloc[0])
    except (KeyError, ValueError, OSError):
        feed.refuse_cells("agency.txt", zones, "Give a time zone such as Europe/Lisbon.")
    noon = dt.datetime.combine(date, dt.time(12), zone)
    return noon.astimezone(dt.UTC) - dt.timedelta(hours=12)


def _calendars(feed: Feed) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The checked rows of `calendar.txt` and of `calendar_dates.txt`."""
    weekly = feed.table("calendar.txt", f"service_id start_date end_date {' '.join(WEEKDAYS)}")
    exceptions = feed.table("calendar_dates.txt", "service_id date exception_type")
    if weekly.empty and exceptions.empty:
        raise InputError(
            f"{feed.name}: it has no rows in calendar.txt or calendar_dates.txt. Add the dates on "
            "which its trips run."
        )
    for day in WEEKDAYS:
        feed.refuse_cells("calendar.txt", weekly[day][~weekly[day].isin(["0", "1"])], "Use 0 or 1.")
    kinds = exceptions["exception_type"]
    remedy = "Use 1 to add the date, or 2 to remove it."
    feed.refuse_cells("calendar_dates.txt", kinds[~kinds.isin([_ADDED, _REMOVED])], remedy)
    for name, cells in (
        ("calendar.txt", weekly["start_date"]),
        ("calendar.txt", weekly["end_date"]),
        ("calendar_dates.txt", exceptions["date"]),
    ):
        faulty = [text for text in cells.unique() if not _is_date(text)]
        feed.refuse_cells(name, cells[cells.isin(faulty)], "Give a date such as 20240131.")
    return weekly, exceptions


def _is_date(text: str) -> bool:
    try:
        return _as_text(dt.date.fromisoformat(text)) == text
    except ValueError:
        return False


def _as_text(date: dt.date) -> str:
    return date.isoformat().replace("-", "")
