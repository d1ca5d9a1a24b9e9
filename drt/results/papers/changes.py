"""How a plan differs from the one that it keeps, and whom to call: as a table and as a paper."""

from collections import Counter
from typing import NamedTuple, get_args

import pandas as pd

from drt.model.changes import Change, ChangeKind
from drt.model.times import clock
from drt.model.timetable import Timetable
from drt.results.papers import wording
from drt.results.papers.paper import (
    Emphasis,
    Paper,
    PaperColumn,
    PaperRow,
    PaperSheet,
    without_blank_columns,
)
from drt.results.papers.pickup_window import pickup_window, told_minute
from drt.results.tables import frame

_TABLE_COLUMNS = (
    "request_id change call broken_promise name phone told_pickup old_pickup new_pickup "
    "window_earliest window_latest old_vehicle new_vehicle reason"
)
_COLUMNS = (
    PaperColumn("Call", "text", 6),
    PaperColumn("Rider", "text", 20),
    PaperColumn("Phone", "phone", 18),
    PaperColumn("Change", "text", 17),
    PaperColumn("Pickup was", "time", 9),
    PaperColumn("Pickup is", "time", 9),
    PaperColumn("Window from", "time", 9),
    PaperColumn("Window until", "time", 9),
    PaperColumn("Vehicle", "text", 14),
    PaperColumn("Why", "remark", 36),
)
_KIND_WORDS = {
    "dropped": "No longer served",
    "moved": "Another time",
    "vehicle": "Another vehicle",
    "added": "Added",
    "cancelled": "Cancelled",
}


class ChangeToTell(NamedTuple):
    """A change, with what it means for the rider.

    Attributes:
        change: What has changed.
        window: The first and last minute of its pickup window now; None if it is not served.
        call: Whether the rider needs a call, since what they were told no longer holds or they
            were told nothing yet.
    """

    change: Change
    window: tuple[int, int] | None
    call: bool


def changes_to_tell(plan: Timetable) -> list[ChangeToTell]:
    """A plan's changes: first the broken promises, then the other calls, and then the rest."""
    if not plan.changes:
        return []
    served = {plan.requests[number].id: number for number in plan.rides}
    result = []
    for change in plan.changes:
        # The id of a cancelled request may now be another's.
        number = None if change.new_pickup is None else served.get(change.request_id)
        if number is None:
            result.append(ChangeToTell(change, None, change.kind == "dropped"))
        else:
            holds = _minute(change.told_pickup) == told_minute(plan, number)
            call = change.breaks_promise or not holds
            result.append(ChangeToTell(change, pickup_window(plan, number), call))
    return sorted(result, key=lambda one: (not one.change.breaks_promise, not one.call))


def changes_table(plan: Timetable) -> pd.DataFrame:
    """One row for each change, as in `changes.csv`."""
    rows = []
    for change, window, call in changes_to_tell(plan):
        times = change.told_pickup, change.old_pickup, change.new_pickup
        row = (
            change.request_id,
            change.kind,
            int(call),
            int(change.breaks_promise),
            change.rider.name,
            change.rider.phone,
            *("" if time is None else clock(time) for time in times),
            *([clock(60 * minute) for minute in window] if window else ["", ""]),
            change.old_vehicle,
            change.new_vehicle,
            change.reason,
        )
        rows.append(row)
    return frame(rows, _TABLE_COLUMNS)


def changes_text(plan: Timetable) -> str:
    """How many changes there are of each kind, such as `1 added, 3 moved`."""
    counts = Counter(change.kind for change in plan.changes or ())
    words = {"vehicle": "in another vehicle"}
    kinds = [kind for kind in get_args(ChangeKind) if counts[kind]]
    return ", ".join(f"{counts[kind]:,} {words.get(kind, kind)}" for kind in kinds) or "none"


def changes_paper(plan: Timetable) -> Paper:
    """One sheet with a row for each change; or no sheet, if the plan keeps no earlier one."""
    if plan.changes is None:
        return Paper(_COLUMNS, [])
    changes = changes_to_tell(plan)
    calls = wording.counted(sum(one.call for one in changes), "ride")
    facts = f"{wording.date_text(plan)}. Changes: {changes_text(plan)}."
    if changes:
        facts += (
            f" Call about {calls}; the other pickup windows hold. Give out new drivers' sheets."
        )
    if plan.unserved or plan.set_aside:
        facts += " The call list has every request that is not served."
    sheet = PaperSheet("Changes, and whom to call", facts, list(map(_row, changes)))
    return without_blank_columns(Paper(_COLUMNS, [sheet]))


def _row(to_tell: ChangeToTell) -> PaperRow:
    change, window, call = to_tell
    vehicle = change.new_vehicle
    if change.old_vehicle not in ("", vehicle):
        vehicle = f"{vehicle or 'none'}\nwas {change.old_vehicle}"
    cells = (
        "Yes" if call else "No",
        wording.rider_text(change.request_id, change.rider),
        change.rider.phone,
        _KIND_WORDS[change.kind] + "\nPromise broken" * change.breaks_promise,
        _minute(change.old_pickup),
        _minute(change.new_pickup),
        *(window or (None, None)),
        vehicle,
        change.reason,
    )
    emphasis: Emphasis = "warning" if change.breaks_promise else "" if call else "minor"
    return PaperRow(cells, emphasis)


def _minute(seconds: float | None) -> int | None:
    return None if seconds is None else wording.minute_of(seconds)
