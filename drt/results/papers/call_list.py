"""The call list: what to tell each rider, served or not."""

from unicodedata import normalize

from drt.model.entities import Request, SetAside
from drt.model.timetable import Timetable
from drt.results import tables
from drt.results.papers import wording
from drt.results.papers.paper import (
    Paper,
    PaperColumn,
    PaperRow,
    PaperSheet,
    without_blank_columns,
)
from drt.results.papers.pickup_window import pickup_window

_TICK_BOX = "☐"
_COLUMNS = (
    PaperColumn("Done", "tick", 6),
    PaperColumn("Rider", "text", 18),
    PaperColumn("Phone", "phone", 17),
    PaperColumn("Party", "text", 12),
    PaperColumn("Pickup from", "time", 8),
    PaperColumn("Pickup until", "time", 8),
    PaperColumn("From", "text", 26),
    PaperColumn("To", "text", 26),
    PaperColumn("Arrives about", "time", 8),
    PaperColumn("Vehicle", "text", 10),
    PaperColumn("Remarks", "remark", 36),
)


def call_list(plan: Timetable) -> Paper:
    """One sheet with a row for each request.

    The rides of one name and phone stand together, so that one call covers them. Riders with a
    ride that is not served come first, and then the others by name.
    """
    entries = tables.entries(plan)
    rows = [_row(plan, row, entry) for row, entry in zip(plan.rows, entries, strict=True)]
    callees = [(normalize("NFD", one.rider.name.casefold()), one.rider.phone) for one in entries]
    refused = {callee for callee, row in zip(callees, rows, strict=True) if row.emphases}
    refused.discard(("", ""))

    def turn(number: int) -> tuple[bool, tuple[str, str]]:
        return not (rows[number].emphases or callees[number] in refused), callees[number]

    facts = (
        f"{wording.date_text(plan)}, {wording.counted(len(plan.rides), 'ride')} to confirm, "
        f"{len(rows) - len(plan.rides):,} not served. {wording.offers_text(plan)}"
    ).rstrip()
    in_turn = [rows[number] for number in sorted(range(len(rows)), key=turn)]
    return without_blank_columns(Paper(_COLUMNS, [PaperSheet("Call list", facts, in_turn)]))


def _row(plan: Timetable, row: int | SetAside, entry: Request | SetAside) -> PaperRow:
    party = wording.party_text(entry) if isinstance(entry, Request) else ""
    who = _TICK_BOX, wording.rider_text(entry.id, entry.rider), entry.rider.phone, party
    ends = [wording.end_text(plan, row, is_origin=is_origin) for is_origin in (True, False)]
    if isinstance(row, int) and (ride := plan.rides.get(row)):
        arrival = wording.minute_of(ride.dropoff)
        vehicle = wording.vehicle_text(plan.vehicles[ride.vehicle])
        window = pickup_window(plan, row)
        lines = wording.connection_text(plan.requests[row]), wording.notes_text(plan, entry)
        return PaperRow((*who, *window, *ends, arrival, vehicle, "\n".join(filter(None, lines))))
    remarks = wording.refusal_text(plan, row)
    return PaperRow((*who, None, None, *ends, None, "none", remarks), ("warning",))
