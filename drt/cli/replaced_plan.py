"""Telling the user what has become of the plan that a new one has replaced."""

import os
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from drt.model.timetable import Timetable
from drt.results.saved.plan_file import read_plan
from drt.results.saved.previous import earlier_call_lists
from drt_base.errors import InputError

_INDENT = " " * 10  # The width of the titles in a plan's summary.
_MOST_CALL_LISTS = 3


def plan_command(scenario: Path | None, flags: Mapping[str, Any]) -> list[str]:
    """The words of the `drt plan` command with some flags. One that is None was not given."""
    words = ["drt", "plan", *([str(scenario)] if scenario else [])]
    for key, given in flags.items():
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None and value is not False:
                words.append(f"--{key.replace('_', '-')}")
                words += [] if value is True else [str(value)]
    return words


def replaced_plan_text(previous: Path, plan: Timetable, command: list[str] | None) -> str:
    """Where the replaced plan is; and how to go back to it, or where its calls are listed.

    Args:
        previous: The folder in which it was saved.
        plan: The new plan.
        command: The command that plans this day and lacks only `--keep`, if that is known.
    """
    lines = [f"Previous  The plan that was in this folder is now in {previous}."]
    if not _could_be_kept(previous, plan):
        return lines[0]
    if plan.changes is None:
        keep = ["--keep", str(previous)]
        way = "with" if command else "by running drt plan with"
        lines = [
            "REPLACED  a plan of the same day, without --keep, so any time may have moved.",
            f"If riders were told that plan's times, go back to them {way}:",
            _typed([*(command or ()), *keep]),
        ]
    elif tables := earlier_call_lists(previous):
        lines.append("Calls of earlier rounds are not listed again. Any still to make are in:")
        lines += map(str, tables[:_MOST_CALL_LISTS])
        if len(tables) > _MOST_CALL_LISTS:
            lines.append(f"and {len(tables) - _MOST_CALL_LISTS} more in the folders before those.")
    return f"\n{_INDENT}".join(lines)


def _could_be_kept(previous: Path, plan: Timetable) -> bool:
    """Whether a saved plan was planned ahead, and not for another date than `plan`."""
    try:
        earlier = read_plan(previous)
    except InputError:  # It is damaged, or of a later version. Its copy is all that can be offered.
        return False
    dates = {one.day.stated_date for one in (earlier, plan) if one.day} - {None}
    return len(dates) <= 1 and earlier.promises is None and not earlier.driven


def _typed(words: list[str]) -> str:
    """A command with the quotes that this system's terminal needs."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
