"""What the readers of cells share: their error, and the text of a typed value."""

import math
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from drt.model.times import clock
from network.traffic.profiles import DAY

_FLOATS = float, np.floating
# A spreadsheet takes a number that is typed into a time cell, such as 830, for so many days.
_TYPED_NUMBERS = 2, 2400
_DAY_ZERO = datetime(1899, 12, 30)
_FIRST_TRUE_DAY = datetime(1900, 3, 1)  # Spreadsheets count a 29 February before it.


class CellError(ValueError):
    """A cell cannot be read. The message is the remedy: what to write instead."""


def as_text(value: Any) -> str:
    """A value from a DataFrame or a typed file, as it would be typed."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, _FLOATS):
        if value.is_integer():
            return str(int(value))
        return "" if math.isnan(value) else str(value)
    if isinstance(value, int):
        return str(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, date) and (number := _typed_number(value)):
        return as_text(number)
    if isinstance(value, timedelta):
        return clock(value.total_seconds())
    # A spreadsheet's time past 24:00 is a date-time on its first day.
    if isinstance(value, time) or (isinstance(value, datetime) and value.year <= 1900):
        seconds = 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
        if isinstance(value, datetime) and value.year == 1900:
            seconds += DAY
        return clock(seconds)
    return clock(DAY) if isinstance(value, date) and value.year <= 1900 else str(value)


def _typed_number(value: date) -> float | None:
    """The number that was typed into a time cell which shows this date; None for a true date."""
    if value.year > 1906:
        return None
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    moment = moment.replace(tzinfo=None)
    days = (moment - _DAY_ZERO) / timedelta(days=1) - (moment < _FIRST_TRUE_DAY)
    return round(days, 6) if _TYPED_NUMBERS[0] <= days <= _TYPED_NUMBERS[1] else None
