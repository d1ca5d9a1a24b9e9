"""Reading the text of one cell. Each reader raises a `CellError` that says what to write."""

import functools
import math
import re
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from drt.model.times import Windows, clock, merged
from network.errors import InputError
from network.profiles import DAY

_CLOCK = re.compile(
    r"([0-9]{1,2})(?:(?:[:.]| ?h ?)([0-5][0-9])(?:[:.]([0-5][0-9])(?:\.0+)?)?h?|h|(?= ?[ap]))"
    r" ?(?:([ap])\.? ?m\.?)?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_FLOATS = float, np.floating
_LAST_HOUR = 47
DAWN, DUSK = 6 * 3600, 18 * 3600


class CellError(ValueError):
    """What a cell should hold instead."""


def clock_option(name: str, text: object) -> float:
    """The seconds of a time that is given as an argument."""
    try:
        return parse_clock(str(text))
    except CellError as error:
        raise InputError(f"{name} is {text!r}. {error}") from None


def as_text(value: Any) -> str:
    """A value from a DataFrame or a typed file, as it would be typed."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, _FLOATS):
        return str(int(value)) if value.is_integer() else "" if math.isnan(value) else str(value)
    if isinstance(value, int):
        return str(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, timedelta):
        return clock(value.total_seconds())
    # A spreadsheet's time past 24:00 is a date-time on its first day.
    if isinstance(value, time) or (isinstance(value, datetime) and value.year <= 1900):
        seconds = 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
        return clock(seconds + DAY * (isinstance(value, datetime) and value.year == 1900))
    return clock(DAY) if isinstance(value, date) and value.year <= 1900 else str(value)


def past_midnight(later: float, earlier: float) -> float:
    """A time that follows another: in the small hours after an evening, that is the next day."""
    return later + DAY if later < DAWN and DUSK <= earlier <= later + DAY else later


@functools.lru_cache(maxsize=2**17)
def parse_clock(text: str) -> float:
    """Seconds of the service day."""
    # A spreadsheet's 0.25 is a quarter of a day.
    if not text.startswith("0.") and (match := _CLOCK.fullmatch(" ".join(text.split()))):
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        half = (match[4] or "").lower()
        if 1 <= hour <= 12 if half else hour <= _LAST_HOUR:
            hour = hour % 12 + 12 * (half == "p") if half else hour
            return 3600.0 * hour + 60 * minute + second
    raise CellError("Write a time such as 08:05 or 08:05:30, and 25:30 for after midnight.")


def parse_windows(text: str) -> Windows:
    """Windows such as `08:00-08:15;09:00-09:15`."""
    try:
        ends = [re.split("[-–—]", part) for part in text.split(";") if part.strip()]
        windows = [(parse_clock(opens), parse_clock(closes)) for opens, closes in ends]
        windows = [(opens, past_midnight(closes, opens)) for opens, closes in windows]
    except ValueError:
        windows = []
    if not windows:
        raise CellError("Write windows such as 08:00-08:15;09:00-09:15.")
    if any(closes < opens for opens, closes in windows):
        raise CellError("A window ends before it starts. After midnight, write 25:30 for 01:30.")
    return merged(windows)


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or comma."""
    text = text.replace("−", "-")
    if _NUMBER.fullmatch(text) and math.isfinite(number := float(text.replace(",", "."))):
        return number
    raise CellError("Write a number, such as 12 or 12.5.")


def parse_amount(text: str) -> float:
    """A number from 0 up."""
    if _THOUSANDS.fullmatch(text):
        raise CellError(
            f"The comma could mean two things. Write {text.replace(',', '')} or "
            f"{text.replace(',', '.')}."
        )
    if (number := parse_number(text)) < 0:
        raise CellError("Write a number from 0 up.")
    return number


def parse_count(text: str) -> int:
    """A whole number from 0 up."""
    if not re.fullmatch(r"\+?[0-9]{1,6}(?:[.,]0{1,2})?", text):
        raise CellError("Write a whole number from 0 up.")
    return int(parse_number(text))
