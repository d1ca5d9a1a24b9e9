"""How a plan differs from the one that it keeps, and whom to call: as a table and as a paper."""

from collections import Counter
from typing import NamedTuple, get_args

import pandas as pd

from drt.model.changes import Change, ChangeKind
from drt.model.entities import Request, SetAside
from drt.model.times import clock
from drt.model.timetable import Timetable
from drt.results.papers import wording
from drt.results.papers.paper import (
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
    PaperColumn("Call", "text", 8),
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


def refused_requests(plan: Timetable) -> list[tuple[int | SetAside, Request | SetAside]]:
    """Those of `plan.rows` that are not served and are no change, each with its request.

    A plan does not record which of them were refused before, so any may be waiting for an answer.
    """
    dropped = {change.request_id for change in plan.changes or () if change.kind == "dropped"}
    rows = (row for row in plan.rows if isinstance(row, SetAside) or row not in plan.rides)
    refused = [(row, plan.requests[row] if isinstance(row, int) else row) for row in rows]
    return [(row, entry) for row, entry in refused if entry.id not in dropped]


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
    """One sheet with a row for each change and each refusal; no sheet, if no plan is kept."""
    if plan.changes is None:
        return Paper(_COLUMNS, [])
    changes = changes_to_tell(plan)
    calls = [_row(one) for one in changes if one.call]
    refusals = [_refusal_row(plan, *one) for one in refused_requests(plan)]
    others = [_row(one) for one in changes if not one.call]
    facts = [f"{wording.date_text(plan)}. Changes: {changes_text(plan)}."]
    if calls:
        rides = wording.counted(len(calls), "ride")
        facts.append(f"Call about {rides}; the other pickup windows hold.")
    if refusals:
        requests = wording.counted(len(refusals), "request")
        facts.append(f"Answer {requests} not served, unless you have already.")
    facts += wording.offers_text(plan), _new_sheets_text(plan)
    rows = calls + refusals + others
    sheet = PaperSheet("Changes, and whom to call", " ".join(filter(None, facts)), rows)
    return without_blank_columns(Paper(_COLUMNS, [sheet]))


def _new_sheets_text(plan: Timetable) -> str:
    """Which drivers need a new sheet as a ride of theirs has changed, and which have none left."""
    changed = {name for one in plan.changes or () for name in (one.old_vehicle, one.new_vehicle)}
    used = [plan.vehicles[route.vehicle] for route in plan.routes]
    drivers = [
        f"{one.driver} ({one.id})" if one.driver else one.id for one in used if one.id in changed
    ]
    unused = sorted(changed - {"", *(one.id for one in used)})
    sentences = [f"New sheets for: {wording.listed(drivers)}."] if drivers else []
    if unused:
        sentences.append(f"Take back the sheets of: {wording.listed(unused)}.")
    return " ".join(sentences) or "No driver's pickups have changed."


def _refusal_row(plan: Timetable, row: int | SetAside, entry: Request | SetAside) -> PaperRow:
    who = wording.rider_text(entry.id, entry.rider), entry.rider.phone
    times = None, None, None, None
    return PaperRow(
        ("If not told", *who, "Not served", *times, "", wording.refusal_text(plan, row))
    )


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
    if change.breaks_promise:
        return PaperRow(cells, ("warning",))
    return PaperRow(cells, () if call else ("minor",))


def _minute(seconds: float | None) -> int | None:
    return None if seconds is None else wording.minute_of(seconds)
