"""What a user should be told about a day's tables as a whole."""

import datetime as dt
from zoneinfo import ZoneInfo

from drt.inputs.cells.yes_no import yes_no_meanings
from drt.inputs.tables.table import InputTable
from drt.inputs.times.date_columns import DateColumns
from drt.model.entities import Request
from drt.model.times import ServiceDay


def note_requests(request_dates: DateColumns, given_date: dt.date | None) -> None:
    """Note which of the requests' rows and columns do not count as their user may expect."""
    table = request_dates.table
    if invalid := len(table.faults):
        table.note(f"{invalid:,} invalid rows are skipped, and listed as unserved.")
    if not len(table):
        table.note("it has no requests.")
    elif given_date and not request_dates.dated:
        table.note(f"it has no dates, so all its rows are planned for {given_date}.")
    table.note_unused_columns()


def clock_change_notes(
    requests: list[Request], day: ServiceDay, zone: ZoneInfo, *dates: DateColumns
) -> list[str]:
    """A note if the clocks change during the service, by the requests' times or the tables'."""
    if not (_spans_clock_change(requests, day, zone) or any(one.clocks_change for one in dates)):
        return []
    return [
        "On this day the clocks change during the service. So that no ride gains or loses an "
        f"hour, all clock times are in {day.midnight.tzname()}."
    ]


def _spans_clock_change(requests: list[Request], day: ServiceDay, zone: ZoneInfo) -> bool:
    """Whether the first or the last request falls under another UTC offset than the day's."""
    times = [request.wanted for request in requests]
    if not times:
        return False
    moments = [day.midnight + dt.timedelta(seconds=time) for time in (min(times), max(times))]
    return any(one.astimezone(zone).utcoffset() != day.midnight.utcoffset() for one in moments)


def is_synthetic(requests: InputTable) -> bool:
    """Whether the column `synthetic` marks any request as generated."""
    marks = requests.distinct("synthetic")
    return "1" in marks or any(yes_no_meanings(marks).values())
