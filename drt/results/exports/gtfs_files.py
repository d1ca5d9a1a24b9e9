"""What the GTFS and GTFS-Flex exports share: the form of their tables, the agency and the date."""

import csv
import datetime as dt
import io
import os
import re
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from zoneinfo import ZoneInfo

from drt.model.times import ServiceDay

Row = tuple[Any, ...]

AGENCY = "drt"  # An agency_id.
BUS = 3  # A route_type.
NOT_AVAILABLE = 1  # A pickup_type or a drop_off_type.
ON_BOOKING = 2  # A pickup_type or a drop_off_type.
# GTFS insists on an agency's name and address.
_NAME = "Demand-responsive service"
_URL = "https://example.org"
# The language of the names that we write. GTFS keeps `mul` for feeds that come with translations.
_LANGUAGE = "en"
_BREAKS = re.compile(r"[\t\r\n]")  # No field may hold one.


def write_publisher(archive: zipfile.ZipFile, timezone: str, date: str) -> None:
    """Write `agency.txt` and `feed_info.txt`, for a feed of one date."""
    columns = "agency_id agency_name agency_url agency_timezone"
    write_table(archive, "agency", columns, [(AGENCY, _NAME, _URL, timezone)])
    columns = (
        "feed_publisher_name feed_publisher_url feed_lang feed_start_date feed_end_date "
        "feed_version"
    )
    write_table(archive, "feed_info", columns, [(_NAME, _URL, _LANGUAGE, date, date, date)])


def write_table(archive: zipfile.ZipFile, name: str, columns: str, rows: Iterable[Row]) -> None:
    """Write a whole table, given its name without `.txt` and its columns between spaces."""
    with table_in(archive, name, columns) as write:
        write(tuple(map(on_one_line, row)) for row in rows)


@contextmanager
def table_in(
    archive: zipfile.ZipFile, name: str, columns: str, *, huge: bool = False
) -> Iterator[Callable[[Iterable[Row]], None]]:
    """Start a table of the feed, and yield a function that adds rows to it.

    One that may pass 2 GB must be declared `huge`, which not every reader of zip files accepts.
    """
    entry = zipfile.ZipInfo(f"{name}.txt", time.localtime()[:6])
    entry.compress_type = archive.compression
    member = archive.open(entry, "w", force_zip64=huge)
    with io.TextIOWrapper(member, "utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator=os.linesep)
        writer.writerow(columns.split())
        yield writer.writerows


def on_one_line(cell: Any) -> Any:
    """A cell with spaces in place of its tabs and line breaks."""
    return _BREAKS.sub(" ", cell) if isinstance(cell, str) else cell


def service_date(day: ServiceDay, first: float) -> tuple[dt.date, float]:
    """The feed's date, and what to add to our times, the earliest of which is `first`.

    The feed's clock starts 12 hours before noon.
    """
    for date in (day.date, day.date - dt.timedelta(days=1)):
        noon = dt.datetime.combine(date, dt.time(12), ZoneInfo(day.timezone))
        if first + (shift := day.midnight.timestamp() - noon.timestamp() + 12 * 3600) >= 0:
            break
    return date, shift
