"""Saving a plan whose riders may have been told its times, before a new plan replaces it.

Each such plan goes into a numbered folder under `previous`, which `--keep` can read. None is ever
overwritten, so that the told times outlast any number of mistakes.
"""

import contextlib
import csv
import filecmp
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from drt_base.files import atomic_write_all

CHANGES_FILE = "changes.csv"  # Only of a plan that keeps an earlier one.

_PREVIOUS = "previous"
_SAVED_FILES = "plan.json", "visits.csv", CHANGES_FILE  # The visits may have been edited by hand.
# A rider's name or phone in `plan.json`. Searching its text spares reading a large plan.
_NAMED_RIDER = re.compile(rb'"rider":\{"name":"(?:[^"]|","phone":"[^"])')


@contextlib.contextmanager
def saving_previous_plan(folder: Path) -> Iterator[Path | None]:
    """Copy the plan in an output folder aside, if it has riders' names or phones.

    The copy is taken away again if the block fails and leaves that plan in place.

    Yields:
        The folder of the copy, such as `previous/3` within `folder`; None if none was made.
    """
    copy = _copy_aside(folder)
    try:
        yield copy
    except BaseException:
        with contextlib.suppress(OSError):
            if copy and all(
                filecmp.cmp(file, folder / file.name, shallow=False) for file in copy.iterdir()
            ):
                shutil.rmtree(copy)
                copy.parent.rmdir()
        raise


def _copy_aside(folder: Path) -> Path | None:
    plan = folder / "plan.json"
    if not (plan.is_file() and _NAMED_RIDER.search(plan.read_bytes())):
        return None
    numbers = [int(one.name) for one in (folder / _PREVIOUS).glob("*") if one.name.isdecimal()]
    copy = folder / _PREVIOUS / str(max(numbers, default=0) + 1)
    names = [name for name in _SAVED_FILES if (folder / name).is_file()]
    with atomic_write_all(copy, names) as scratch:
        for name in names:
            shutil.copyfile(folder / name, scratch / name)
    return copy


def earlier_call_lists(latest: Path) -> list[Path]:
    """The tables of changes that have riders to call, the newest first.

    They are sought from the `latest` saved plan back to the last one that was made afresh.
    """
    tables = []
    for number in range(int(latest.name), 0, -1):
        table = latest.with_name(str(number)) / CHANGES_FILE
        if not table.is_file():
            break
        with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            # A table that a spreadsheet has saved in another layout may have calls too.
            if any(row.get("call") != "0" for row in csv.DictReader(file)):
                tables.append(table)
    return tables
