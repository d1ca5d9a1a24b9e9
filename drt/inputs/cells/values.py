"""Reading the text of one cell. Each reader raises a `CellError` that says what to write."""

import functools
import math
import re
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from drt.model.times import Window, Windows, clock, merged
from drt_base.errors import InputError
from network.traffic.profiles import DAY

_CLOCK = re.compile(
    r"""
    (?:(?:klo?|ore|um|at)\.?\ ?)?
    (?:
        (?P<hour>[0-9]{1,2})
        (?:(?P<mark>[:.]|\ ?[hu]\ ?|\ uhr\ )(?P<minute>[0-5][0-9])
           (?:[:.](?P<second>[0-5][0-9])(?:\.0+)?)?)?
        | (?P<digits>[012]?[0-9][0-5][0-9])(?:\.0)?
    )
    \ ?(?P<unit>h|hs|hrs?|hours|horas|uhr|uur|min)?\.?
    \ ?(?:(?P<half>[ap])\.?(?:\ ?m\.?)?)?
    """,
    re.VERBOSE,
)
_DASH = re.compile("[-‐‑‒–—−~]")  # noqa: RUF001 - These are the dashes that get typed.
_TO = re.compile(r" (?:to|till?|until|bis|tot|até|às|à|alle|a(?= [0-9])) ", re.IGNORECASE)
_BETWEEN_WINDOWS = re.compile(r"[;,/\n]| or | and ", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(
    r"[1-9][0-9]{0,2}(?P<mark>[.,'\s])[0-9]{3}(?:(?P=mark)[0-9]{3})*"
    r"(?P<decimals>(?!(?P=mark))[.,][0-9]+)?"
)
_FLOATS = float, np.floating
_LAST_HOUR = 47
_WRITE_TIME = "Write a time such as 08:05 or 08:05:30, and 25:30 for after midnight, up to 47:59."
_WRITE_WINDOWS = "Write windows such as 08:00-08:15;09:00-09:15."
_WHICH_HALF = "It could be morning or afternoon. Give each time its AM or PM, or write 13:00-13:30."
_FIRST_SERVICE = 4 * 3600  # A span that ends in the afternoon hardly starts before this.
MOST_COUNTED = 999_999
CURRENCY_SIGNS = "$€£¥ \N{NO-BREAK SPACE}"
DAWN = 6 * 3600
NOON = 12 * 3600
DUSK = 18 * 3600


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


def whole_seconds(minutes: float) -> float:
    """A limit in minutes as seconds, rounded down. An infinite one stays so."""
    seconds = 60 * minutes + 1e-6
    return seconds // 1 if seconds < math.inf else math.inf


def past_midnight(later: float, earlier: float) -> float:
    """A time that follows another: in the small hours after an evening, that is the next day."""
    return later + DAY if later < DAWN and DUSK <= earlier <= later + DAY else later


class TypedTime(NamedTuple):
    """A clock time, with the way it was written.

    Attributes:
        seconds: Since midnight, if nothing around the time says otherwise.
        half: `a` for AM, `p` for PM, or blank.
        either_half: Whether it has no AM or PM, and an hour from 1 to 12.
        bare_hour: Whether it is a number such as `9`, which is a time only as one end of a window.
        guessed: Whether its colon is taken to be left out, as in `815`, or typed as a dot.
    """

    seconds: float
    half: str
    either_half: bool
    bare_hour: bool
    guessed: bool


@functools.lru_cache(maxsize=2**17)
def typed_time(text: str) -> TypedTime | None:
    """The time in a text, or None if it holds none."""
    match = _CLOCK.fullmatch(" ".join(text.lower().split()))
    # A spreadsheet's 0.25 is a quarter of a day.
    if not match or text.startswith("0.") or (match["unit"] == "min" and not match["mark"]):
        return None
    if match["digits"]:
        hour, minute = divmod(int(match["digits"]), 100)
    else:
        hour = int(match["hour"])
        minute = int(match["minute"] or 0)
    half = match["half"] or ""
    on_dial = 1 <= hour <= 12
    if hour > _LAST_HOUR or (half and not on_dial):
        return None
    if half:
        hour = hour % 12 + 12 * (half == "p")
    dotted = match["mark"] == "." and not match["second"]
    return TypedTime(
        seconds=3600.0 * hour + 60 * minute + int(match["second"] or 0),
        half=half,
        either_half=on_dial and not half,
        bare_hour=not (match["digits"] or match["mark"] or match["unit"] or half),
        guessed=bool(match["digits"]) or (dotted and not half),
    )


def parse_clock(text: str) -> float:
    """Seconds of the service day."""
    time = typed_time(text)
    if time is None or time.bare_hour:
        raise CellError(_WRITE_TIME)
    return time.seconds


def shared_half(opens: TypedTime, closes: TypedTime) -> tuple[float, float]:
    """The seconds of a span's ends. If only one has AM or PM, the span is the shortest possible.

    So `1:00-1:30 PM` starts at 13:00, and `11:30-1:00 PM` at 11:30.
    """
    if closes.half and opens.either_half:
        length = (closes.seconds - opens.seconds) % NOON
        return (closes.seconds - (length or NOON)) % DAY, closes.seconds
    if opens.half and closes.either_half:
        length = (closes.seconds - opens.seconds) % NOON
        return opens.seconds, (opens.seconds + (length or NOON)) % DAY
    return opens.seconds, closes.seconds


def typed_windows(text: str) -> list[tuple[TypedTime, TypedTime]]:
    """The two ends of each window in a text, as they were written."""
    windows = []
    for part in filter(str.strip, _BETWEEN_WINDOWS.split(text)):
        ends = (_DASH if _DASH.search(part) else _TO).split(part)
        times = [time for end in ends if (time := typed_time(end))]
        if not len(ends) == len(times) == 2 or all(time.bare_hour for time in times):
            raise CellError(_WRITE_WINDOWS)
        windows.append((times[0], times[1]))
    if not windows:
        raise CellError(_WRITE_WINDOWS)
    return windows


def is_windows(text: str) -> bool:
    """Whether a text has the form of one or more windows."""
    try:
        return bool(typed_windows(text))
    except CellError:
        return False


def parse_windows(text: str) -> Windows:
    """Windows such as `08:00-08:15;09:00-09:15` or `9-11am`. An end of 00:00 is 24:00."""
    typed = typed_windows(text)
    windows = [shared_half(*ends) for ends in typed]
    if _could_be_afternoon(typed, windows):
        raise CellError(_WHICH_HALF)
    windows = [(opens, past_midnight(closes, opens) or DAY) for opens, closes in windows]
    if any(closes < opens for opens, closes in windows):
        raise CellError("A window ends before it starts. After midnight, write 25:30 for 01:30.")
    return merged(windows)


def _could_be_afternoon(typed: list[tuple[TypedTime, TypedTime]], windows: list[Window]) -> bool:
    """Whether the AM or PM in a cell leaves open in which half of the day one of its times is."""
    has_pm = any(end.half == "p" for ends in typed for end in ends)
    for index, (first, last) in enumerate(typed):
        opens, closes = windows[index]
        if (first.half and last.either_half) or (last.half and first.either_half):
            from_the_night = first.either_half and opens < _FIRST_SERVICE and closes >= NOON
            if from_the_night or abs(closes - opens) == NOON:
                return True
        elif has_pm and first.either_half and last.either_half and closes < NOON:
            next_opens = windows[index + 1][0] if index + 1 < len(windows) else math.inf
            if closes + NOON <= next_opens:
                return True
    return False


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or comma."""
    text = text.replace("−", "-")
    if _NUMBER.fullmatch(text) and math.isfinite(number := float(text.replace(",", "."))):
        return number
    raise CellError("Write a number, such as 12 or 12.5.")


def parse_amount(text: str) -> float:
    """A number from 0 up. It may have a currency's sign, and marks between its thousands."""
    text = text.strip(CURRENCY_SIGNS)
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped["decimals"] or grouped["mark"] not in ".," or len(text) > 7):
        text = text.replace(grouped["mark"], "")
    if _THOUSANDS.fullmatch(text):
        raise CellError(
            f"The comma could mean two things. Write {text.replace(',', '')} or "
            f"{text.replace(',', '.')}."
        )
    if (number := parse_number(text)) < 0:
        raise CellError("Write a number from 0 up.")
    return number


def parse_count(text: str, most: int = MOST_COUNTED) -> int:
    """A whole number from 0 to `most`."""
    whole = re.fullmatch(r"\+?([0-9]{1,18})(?:[.,]0{1,2})?", text)
    if not whole or int(whole[1]) > most:
        raise CellError(f"Write a whole number from 0 to {most}.")
    return int(whole[1])
