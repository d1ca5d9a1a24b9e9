"""Reading the text of one cell. Each reader raises a `CellError` that says what to write."""

import functools
import math
import re
from datetime import timedelta
from typing import Any

import pandas as pd

from drt.model.times import Windows, clock, merged

_CLOCK = re.compile(
    r"([0-9]{1,2})[:.h]([0-5][0-9])(?::([0-5][0-9])(?:\.0+)?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE
)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_LAST_HOUR = 47


class CellError(ValueError):
    """What a cell should hold instead."""


def as_text(value: Any) -> str:
    """A value from a DataFrame or a typed file, as it would be typed."""
    if isinstance(value, str):
        return value.strip()
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, timedelta):
        return clock(value.total_seconds())
    if pd.api.types.is_float(value) and float(value).is_integer():
        return str(int(value))
    return str(value)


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
        ends = [re.split("[-–]", part) for part in text.split(";") if part.strip()]
        windows = [(parse_clock(opens), parse_clock(closes)) for opens, closes in ends]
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
