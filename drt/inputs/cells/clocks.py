"""Reading a clock time or time windows from the text of one cell."""

import functools
import math
import re
from typing import NamedTuple

from drt.inputs.cells.values import CellError
from drt.model.times import Window, Windows, merged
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
    \ ?(?:(?P<am_pm>[ap])\.?(?:\ ?m\.?)?)?
    """,
    re.VERBOSE,
)
_DASH = re.compile("[-‐‑‒–—−~]")  # noqa: RUF001 - These are the dashes that get typed.
_TO = re.compile(r" (?:to|till?|until|bis|tot|até|às|à|alle|a(?= [0-9])) ", re.IGNORECASE)
_BETWEEN_WINDOWS = re.compile(r"[;,/\n]| or | and ", re.IGNORECASE)
_LAST_HOUR = 47
_WRITE_TIME = "Write a time such as 08:05 or 08:05:30, and 25:30 for after midnight, up to 47:59."
_WRITE_WINDOWS = "Write windows such as 08:00-08:15;09:00-09:15."
_WHICH_HALF = "It could be morning or afternoon. Give each time its AM or PM, or write 13:00-13:30."
_FIRST_SERVICE = 4 * 3600  # A span that ends in the afternoon hardly starts before this.
# Seconds after midnight. A time before the night's end that follows an evening is of the next day.
NIGHT_END = 6 * 3600
EVENING_START = 18 * 3600
NOON = 12 * 3600


def parse_clock_argument(name: str, text: object) -> float:
    """The seconds after midnight of a clock time that is given as the argument `name`.

    Raises:
        InputError: If `text` is no clock time.
    """
    try:
        return parse_clock(str(text))
    except CellError as error:
        raise InputError(f"{name} is {text!r}. {error}") from None


def whole_seconds(minutes: float) -> float:
    """A limit in minutes as seconds, rounded down. An infinite one stays so."""
    seconds = 60 * minutes + 1e-6
    return seconds // 1 if seconds < math.inf else math.inf


def past_midnight(later: float, earlier: float) -> float:
    """Move `later` to the next day if it is in the small hours and `earlier` in the evening."""
    return later + DAY if later < NIGHT_END and EVENING_START <= earlier <= later + DAY else later


class TypedTime(NamedTuple):
    """A clock time, with the way it was written.

    Attributes:
        seconds: Since midnight, if nothing around the time says otherwise.
        am_pm: `a` for AM, `p` for PM, or blank.
        could_be_am_or_pm: Whether it has no AM or PM, and an hour from 1 to 12.
        bare_hour: Whether it is a number such as `9`, which is a time only as one end of a window.
        guessed: Whether its colon is taken to be left out, as in `815`, or typed as a dot.
    """

    seconds: float
    am_pm: str
    could_be_am_or_pm: bool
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
    am_pm = match["am_pm"] or ""
    fits_12_hour_clock = 1 <= hour <= 12
    if hour > _LAST_HOUR or (am_pm and not fits_12_hour_clock):
        return None
    if am_pm:
        hour = hour % 12 + (12 if am_pm == "p" else 0)
    dotted = match["mark"] == "." and not match["second"]
    return TypedTime(
        seconds=3600.0 * hour + 60 * minute + int(match["second"] or 0),
        am_pm=am_pm,
        could_be_am_or_pm=fits_12_hour_clock and not am_pm,
        bare_hour=not (match["digits"] or match["mark"] or match["unit"] or am_pm),
        guessed=bool(match["digits"]) or (dotted and not am_pm),
    )


def parse_clock(text: str) -> float:
    """The seconds after midnight of a time such as `08:05` or `25:30`; else a `CellError`."""
    time = typed_time(text)
    if time is None or time.bare_hour:
        raise CellError(_WRITE_TIME)
    return time.seconds


def span_seconds(opens: TypedTime, closes: TypedTime) -> tuple[float, float]:
    """The seconds of a span's ends. If only one has AM or PM, the span is the shortest possible.

    So `1:00-1:30 PM` starts at 13:00, and `11:30-1:00 PM` at 11:30.
    """
    if closes.am_pm and opens.could_be_am_or_pm:
        length = (closes.seconds - opens.seconds) % NOON
        return (closes.seconds - (length or NOON)) % DAY, closes.seconds
    if opens.am_pm and closes.could_be_am_or_pm:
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
    """Read windows such as `08:00-08:15;09:00-09:15` or `9-11am`, as seconds after midnight.

    An end of 00:00 is 24:00. Windows that overlap are merged.

    Raises:
        CellError: If the text is no list of windows, or is ambiguous.
    """
    typed = typed_windows(text)
    windows = [span_seconds(*ends) for ends in typed]
    if _could_be_afternoon(typed, windows):
        raise CellError(_WHICH_HALF)
    windows = [(opens, past_midnight(closes, opens) or DAY) for opens, closes in windows]
    if any(closes < opens for opens, closes in windows):
        raise CellError("A window ends before it starts. After midnight, write 25:30 for 01:30.")
    return merged(windows)


def _could_be_afternoon(typed: list[tuple[TypedTime, TypedTime]], windows: list[Window]) -> bool:
    """Whether the AM or PM in a cell leaves open in which half of the day one of its times is."""
    has_pm = any(end.am_pm == "p" for ends in typed for end in ends)
    for index, (first, last) in enumerate(typed):
        opens, closes = windows[index]
        if (first.am_pm and last.could_be_am_or_pm) or (last.am_pm and first.could_be_am_or_pm):
            from_the_night = first.could_be_am_or_pm and opens < _FIRST_SERVICE and closes >= NOON
            if from_the_night or abs(closes - opens) == NOON:
                return True
        elif has_pm and first.could_be_am_or_pm and last.could_be_am_or_pm and closes < NOON:
            next_opens = windows[index + 1][0] if index + 1 < len(windows) else math.inf
            if closes + NOON <= next_opens:
                return True
    return False
