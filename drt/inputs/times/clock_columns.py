"""Reading whole columns of clock times and windows, with a note on each thing that is assumed."""

import re
from collections.abc import Collection
from typing import TypeVar

from drt.inputs.cells.clocks import (
    is_windows,
    parse_clock,
    parse_windows,
    span_seconds,
    typed_time,
    typed_windows,
)
from drt.inputs.tables.table import InputTable
from drt.model.times import ALWAYS, Windows, clock, short_clock
from network.traffic.profiles import DAY

_Default = TypeVar("_Default")

_PLAIN_NUMBER = re.compile(r"[0-9]{3,5}(\.0)?")
# Of minutes since midnight, two in five end in 60 to 99. Typing errors are rarer.
_MOST_TYPO_SHARE = 0.2
_NO_CLOCK_TIMES = (
    "Some numbers in this column are no clock times, so it may count minutes or seconds. Write "
    "times such as 08:05."
)


def read_clocks(
    table: InputTable, column: str, default: _Default, *, needed: bool = False
) -> list[float | _Default]:
    """A column of clock times, as seconds after midnight, with notes on the doubtful ones.

    A blank or faulty cell gives `default`. If the column is `needed`, a blank one is a fault too.
    """
    check_clocks(table, column)
    return table.values(column, parse_clock, default, needed=needed)


def check_clocks(table: InputTable, column: str) -> None:
    """Note how the doubtful times in a column are read, and find fault with the ambiguous ones."""
    if not (texts := table.distinct(column)):
        return
    times = {text: time for text in texts if (time := typed_time(text))}
    numbers = set(filter(_PLAIN_NUMBER.fullmatch, texts))
    if _counts_minutes(numbers):
        for index, text in enumerate(table.cells(column)):
            if text in numbers and text in times:
                table.cell_fault(index, column, _NO_CLOCK_TIMES)
    elif guessed := next((text for text, time in times.items() if time.guessed), ""):
        table.note(
            f"{table.headers[column]} {guessed} is read as {short_clock(times[guessed].seconds)}."
        )
    if any(time.am_pm == "p" for time in times.values()):
        unmarked = [
            text for text, time in times.items() if time.could_be_am_or_pm and text[0] != "0"
        ]
        if earliest := min(unmarked, key=lambda text: times[text].seconds, default=""):
            table.note(
                f"{table.headers[column]} {earliest} has no AM or PM, as other times there do. It "
                f"is read as {short_clock(times[earliest].seconds)}."
            )


def read_windows(table: InputTable, column: str) -> list[Windows]:
    """The windows in a column. A blank or faulty cell is always open."""
    windows = table.values(column, parse_windows, ALWAYS)
    if not table.has(column):
        return windows
    examples: dict[str, str] = {}
    for text, read in dict(zip(table.texts(column), windows, strict=True)).items():
        if read is not ALWAYS and (assumption := _assumption(text)) and assumption not in examples:
            spans = ";".join(
                f"{short_clock(opens)}-{short_clock(closes)}" for opens, closes in read
            )
            examples[assumption] = f"{text} is read as {spans}"
    if examples:
        table.note(f"{table.headers[column]} {', and '.join(examples.values())}.")
    return windows


def fill_in_am_pm(table: InputTable, first: str, last: str, *, early_before: float = DAY) -> None:
    """Where only one of a span's two cells has AM or PM, write the other's time in full.

    Args:
        table: The table, whose cells are changed in place.
        first: The column in which the span starts.
        last: The column in which it ends.
        early_before: Seconds after midnight. A start from then on is taken as typed, as for a
            shift from 6:00 to 9 PM.
    """
    times = map(typed_time, table.distinct(first) + table.distinct(last))
    if not any(time.am_pm for time in times if time):
        return
    starts = table.cells(first)
    ends = table.cells(last)
    example = ""
    for index, texts in enumerate(zip(starts, ends, strict=True)):
        opens, closes = map(typed_time, texts)
        if not (opens and closes):
            continue
        start, end = span_seconds(opens, closes)
        # A leading zero shows the 24-hour clock.
        if start > opens.seconds and opens.seconds < early_before and texts[0][0] != "0":
            starts[index] = clock(start)
        elif end != closes.seconds and texts[1][0] != "0":
            ends[index] = clock(end)
        else:
            continue
        example = example or (
            f"row {table.row(index)}, {texts[0]} to {texts[1]} is read as {short_clock(start)} to "
            f"{short_clock(end)}"
        )
    if example:
        table.note(f"only one of two times has AM or PM. In {example}.")


def move_windows(table: InputTable, column: str, to: str) -> None:
    """Move the windows that were typed in a column of single times to the column of windows."""
    windows = {text for text in table.distinct(column) if not typed_time(text) and is_windows(text)}
    if not windows or any(table.cells(to)):
        return
    cells = table.cells(column)
    moved = [index for index, text in enumerate(cells) if text in windows]
    table.note(f"{table.headers[column]} {cells[moved[0]]} is taken as a window.")
    target = table.add_column(to, table.headers[column])
    for index in moved:
        target[index] = cells[index]
        cells[index] = ""


def _counts_minutes(numbers: Collection[str]) -> bool:
    """Whether numbers such as 480, 495 and 510 may be minutes or seconds since midnight."""
    if any(text.startswith("0") for text in numbers):
        return False
    impossible = sum(typed_time(text) is None for text in numbers)
    return impossible > _MOST_TYPO_SHARE * len(numbers)


def _assumption(text: str) -> str:
    """What had to be assumed in reading some sound windows; blank if nothing."""
    for opens, closes in typed_windows(text):
        if (opens.am_pm and closes.could_be_am_or_pm) or (closes.am_pm and opens.could_be_am_or_pm):
            return "half of the day"
        if opens.guessed or closes.guessed:
            return "colon"
        if closes.seconds == 0:
            return "end of the day"
    return ""
