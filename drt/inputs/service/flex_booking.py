"""The booking rules of a GTFS-Flex feed, as they hold for the trips of one date."""

import datetime as dt
import math

import pandas as pd

from drt.inputs.gtfs.calendars import parse_gtfs_time, services_on
from drt.inputs.gtfs.feed import Feed
from drt.model.service_area import BookingRule
from drt_base.errors import InputError
from network.traffic.profiles import DAY

# The values of booking_type.
REAL_TIME = "0"
SAME_DAY = "1"
PRIOR_DAY = "2"
DETAIL_COLUMNS = "message pickup_message drop_off_message phone_number info_url booking_url"
NOTICE_COLUMNS = (
    "prior_notice_duration_min prior_notice_duration_max prior_notice_last_day "
    "prior_notice_last_time prior_notice_start_day prior_notice_start_time"
)
_FILE = "booking_rules.txt"
_MOST_DAYS_BACK = 400  # How far a calendar of business days is searched.


class FlexBookingRules:
    """Reads each rule when it is first asked for, so that an unused one need not be sound."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        optional = f"{NOTICE_COLUMNS} prior_notice_service_id {DETAIL_COLUMNS}"
        self._table = feed.table(_FILE, "booking_rule_id booking_type", optional)
        self._rows = dict(zip(self._table["booking_rule_id"], self._table.index, strict=True))
        self._read: dict[tuple[str, dt.date], BookingRule] = {}

    def __contains__(self, rule_id: str) -> bool:
        return rule_id in self._rows

    def on(self, rule_id: str, date: dt.date) -> BookingRule:
        """A rule with its times counted from the start of a date. A blank id asks for no notice.

        Raises:
            InputError: If the rule lacks a value that its type needs, or has a faulty one.
        """
        if not rule_id:
            return BookingRule()
        if (rule_id, date) not in self._read:
            self._read[rule_id, date] = self._rule(self._table.loc[self._rows[rule_id]], date)
        return self._read[rule_id, date]

    def _rule(self, row: pd.Series, date: dt.date) -> BookingRule:
        details = tuple((column, row[column]) for column in DETAIL_COLUMNS.split() if row[column])
        kind = row["booking_type"]
        if kind == REAL_TIME:
            return BookingRule(details=details)
        if kind not in (SAME_DAY, PRIOR_DAY):
            remedy = "Use 0 for real time, 1 for the same day or 2 for a prior day."
            raise self._fault(row, "booking_type", remedy)
        opens = self._moment(row, "start", date) if row["prior_notice_start_day"] else None
        if kind == PRIOR_DAY:
            return BookingRule(opens=opens, closes=self._moment(row, "last", date), details=details)
        most = "prior_notice_duration_max"
        return BookingRule(
            least_seconds=60.0 * self._count(row, "prior_notice_duration_min", "minutes"),
            most_seconds=60.0 * self._count(row, most, "minutes") if row[most] else math.inf,
            opens=opens,
            details=details,
        )

    def _moment(self, row: pd.Series, which: str, date: dt.date) -> float:
        """The `start` or the `last` moment for booking, in seconds from the start of a date."""
        days = self._count(row, f"prior_notice_{which}_day", "days")
        if row["booking_type"] == PRIOR_DAY and row["prior_notice_service_id"]:
            days = self._calendar_days(row, days, date)
        column = f"prior_notice_{which}_time"
        try:
            return float(parse_gtfs_time(row[column]) - days * DAY)
        except ValueError:
            raise self._fault(row, column, "Give a time such as 17:00:00.") from None

    def _calendar_days(self, row: pd.Series, business_days: int, date: dt.date) -> int:
        """How many days before a date it is when so many days of the rule's calendar remain."""
        back = 0
        while business_days:
            back += 1
            if back > _MOST_DAYS_BACK:
                remedy = f"Give a calendar that has enough days before {date}."
                raise self._fault(row, "prior_notice_service_id", remedy)
            running = services_on(self._feed, date - dt.timedelta(days=back))
            business_days -= row["prior_notice_service_id"] in running
        return back

    def _count(self, row: pd.Series, column: str, unit: str) -> int:
        digits = row[column].removesuffix(".0")
        if not (digits.isascii() and digits.isdigit() and len(digits) < 8):
            remedy = f"With booking_type {row['booking_type']}, give a whole number of {unit}."
            raise self._fault(row, column, remedy)
        return int(digits)

    def _fault(self, row: pd.Series, column: str, remedy: str) -> InputError:
        where = self._feed.where(_FILE, self._rows[row["booking_rule_id"]])
        text = repr(row[column]) if row[column] else "blank"
        return InputError(f"{where}: {column} is {text}. {remedy}")
