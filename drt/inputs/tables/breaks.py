"""Reading the drivers' breaks from the fleet."""

import math
import re
from collections.abc import Sequence

from drt.inputs.cells.clocks import parse_windows
from drt.inputs.cells.values import CellError
from drt.inputs.tables.rule_columns import parse_minutes, read_rule, takes_effect
from drt.inputs.tables.table import InputTable
from drt.model.fleet import Break
from drt.model.settings import Rules
from drt.model.times import Window, Windows, clock
from network.traffic.profiles import DAY

_WRITE_MINUTES = "Write minutes, such as 30, or 30;15 for two breaks."


def read_breaks(
    table: InputTable, shifts: Sequence[Window], rules: Rules
) -> list[tuple[Break, ...]]:
    """Each row's breaks, in the order of their windows. The two columns act only together."""
    lengths = read_rule(table, "break_minutes", _parse_seconds, ())
    windows = read_rule(table, "break_windows", _parse_each_window, ())
    if any(windows) and not table.has("break_minutes"):
        table.note(f"it has no break_minutes, so each break lasts {rules.break_minutes:g} minutes.")
        lengths = [(rules.break_seconds,) * len(own) for own in windows]
    if any(map(any, lengths)) and not any(windows):
        table.disregard(
            "break_minutes",
            "no break_windows can be used. Give times such as 11:00-13:30 in that column, or set "
            "the rule max_work_minutes.",
        )
    if any(windows) and table.is_disregarded("break_minutes"):
        table.disregard("break_windows", f"{table.headers['break_minutes']} has none.")
    if any(windows) and not table.is_disregarded("break_windows"):
        rows = enumerate(zip(lengths, windows, shifts, strict=True))
        breaks = [_breaks_of_row(table, index, *cells) for index, cells in rows]
        if takes_effect(table, "break_windows"):
            return breaks
        table.disregard("break_minutes", f"{table.headers['break_windows']} has none.")
    return [()] * len(table)


def _breaks_of_row(
    table: InputTable, index: int, lengths: tuple[float, ...], windows: Windows, shift: Window
) -> tuple[Break, ...]:
    """One row's breaks. Lengths and windows that do not go together are a fault of the windows."""
    if table.has_fault(index, "break_minutes") or table.has_fault(index, "break_windows"):
        return ()
    if lengths == (0,):
        return ()
    if len(lengths) != len(windows):
        table.cell_fault(
            index,
            "break_windows",
            f"break_minutes gives {len(lengths)} breaks, and break_windows {len(windows)}. Give "
            "each break a length and a window, as in 30;15 and 11:00-13:30;15:00-16:00.",
        )
        return ()
    moved = (_in_shift(window, shift) for window in windows)
    in_order = sorted(zip(moved, lengths, strict=True))
    free_from = 0.0
    for (opens, closes), seconds in in_order:
        if free_from > closes:
            table.cell_fault(
                index,
                "break_windows",
                f"One break must start by {clock(closes)}, and the one before it lasts until "
                f"{clock(free_from)}. Move their break_windows apart.",
            )
        free_from = max(free_from, opens) + seconds
    return tuple(Break(seconds=length, windows=(window,)) for window, length in in_order if length)


def _in_shift(window: Window, shift: Window) -> Window:
    """A window in the small hours of a night shift is of the day after."""
    opens, closes = window
    is_next_day = closes < shift[0] and opens + DAY <= shift[1] < math.inf
    return (opens + DAY, closes + DAY) if is_next_day else window


def _parse_seconds(text: str) -> tuple[float, ...]:
    try:
        minutes = [parse_minutes(part) for part in _parts(text)]
    except CellError:
        raise CellError(_WRITE_MINUTES) from None
    if not minutes or max(minutes) > DAY / 60:
        raise CellError(_WRITE_MINUTES)
    return tuple(float(math.ceil(60 * one - 1e-6)) for one in minutes)


def _parse_each_window(text: str) -> Windows:
    """Windows in the order typed. Those that overlap are for different breaks, and stay apart."""
    parse_windows(text)  # Refuses what is ambiguous in the cell as a whole.
    return tuple(one for part in _parts(text) for one in parse_windows(part))


def _parts(text: str) -> list[str]:
    """What a cell says of each break, between semicolons or on lines of their own."""
    return [part for part in re.split("[;\n]", text) if part.strip()]
