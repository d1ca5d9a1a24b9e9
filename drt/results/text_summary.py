"""The main indicators, worded for people."""

import re
import textwrap

from drt.model.entities import Request, SetAside
from drt.model.timetable import Timetable
from drt.results.indicators import summary
from drt.results.papers.addresses import DoubtfulAddress, doubtful_addresses
from drt.results.papers.changes import changes_text, changes_to_tell, refused_requests
from drt.results.papers.wording import MOST_NAMED, counted, riders_text

_SCREEN_LINES = 22  # A prompt and the line on saving fit below.
_SCREEN_COLUMNS = 80
_MOST_RIDERS_AT_ADDRESS = 3
_ENDS = "origin", "destination"
# The note on a table's doubtful addresses, with their role, such as `origin` or `depot`.
_ADDRESS_NOTE = re.compile(r": check (?:one|[\d,]+) (\w+) address(?:es)?: ")


def broken_promises_text(plan: Timetable) -> str:
    """Whose promises from an earlier plan this one breaks; blank if it breaks none."""
    broken = [change for change in plan.changes or () if change.breaks_promise]
    if not broken:
        return ""
    riders = riders_text((one.request_id, one.rider) for one in broken)
    return f"{counted(len(broken), 'promise')} could not be kept: {riders}"


def ignored_columns_text(plan: Timetable) -> str:
    """The columns that look as if they mattered and had no effect; blank if there are none."""
    if not plan.ignored_columns:
        return ""
    noun = "column" if len(plan.ignored_columns) == 1 else "columns"
    return f"the plan takes no account of your {noun} {', '.join(plan.ignored_columns)}"


def calls_text(plan: Timetable) -> str:
    """Whom to call about a change from an earlier plan or a refusal; blank if it keeps none."""
    if plan.changes is None:
        return ""
    calls = [one.change for one in changes_to_tell(plan) if one.call]
    changed = riders_text((one.request_id, one.rider) for one in calls)
    refused = riders_text((entry.id, entry.rider) for _, entry in refused_requests(plan))
    if not refused:
        return changed or "nobody: every pickup window holds"
    answers = f"those not served, unless already told: {refused}"
    return f"{changed}; and {answers}" if changed else f"{answers}. Every pickup window holds"


def addresses_to_check(plan: Timetable, most: int = MOST_NAMED) -> list[str]:
    """A heading, and a line for each of the first `most` doubtful addresses; empty if none is."""
    doubtful = doubtful_addresses(plan)
    lines = [_doubt_text(one) for one in doubtful[:most]]
    if len(doubtful) > most:
        lines.append(f"{len(doubtful) - most:,} more: riders.csv has every match.")
    # A plan stores the doubts about other addresses, such as a depot's, only as notes.
    others = [note for note in plan.notes if _address_role(note) not in ("", *_ENDS)]
    if not (lines or others):
        return []
    count = "some addresses" if others else counted(len(doubtful), "address", "addresses")
    return [f"{count} not found exactly", *lines, *others]


def general_notes(plan: Timetable) -> list[str]:
    """A plan's notes, without those that `addresses_to_check` stands for."""
    if not any(map(_address_role, plan.notes)) or not addresses_to_check(plan):
        return list(plan.notes)
    return [note for note in plan.notes if not _address_role(note)]


def _address_role(note: str) -> str:
    """The role of the doubtful addresses that a note lists; blank for any other note."""
    found = _ADDRESS_NOTE.search(note)
    return found[1] if found else ""


def _doubt_text(address: DoubtfulAddress) -> str:
    riders = riders_text(((one.id, one.rider) for one in address.entries), _MOST_RIDERS_AT_ADDRESS)
    if address.match.startswith(f"{address.typed} ("):
        return f"{riders}: {address.match}"
    return f"{riders}: '{address.typed}' is taken as {address.match}"


def _left_out_text(plan: Timetable) -> str:
    entries: list[Request | SetAside] = [plan.requests[number] for number in plan.unserved]
    entries += plan.set_aside
    if not entries:
        return ""
    where = "the call list" if plan.on_roads else "the riders' table"
    return f"{riders_text((one.id, one.rider) for one in entries)} ({where} says why)"


def key_indicators(plan: Timetable) -> dict[str, str]:
    """The headline as phrases, by title: broken promises first, and ignored columns by `Served`.

    The phrase of `Check` has further lines, one for each doubtful address.
    """
    figures = _figures_in_words(plan)
    phrases = {
        "BROKEN": broken_promises_text(plan),
        "Served": figures.pop("Served"),
        "Ignored": ignored_columns_text(plan),
        "Left out": _left_out_text(plan),
        "Changes": "" if plan.changes is None else changes_text(plan),
        "Call": calls_text(plan),
        "Check": "\n- ".join(addresses_to_check(plan)),
    }
    return {title: phrase for title, phrase in phrases.items() if phrase} | figures


def _figures_in_words(plan: Timetable) -> dict[str, str]:
    """The main indicators as phrases, by title. One that lacks a figure is left out."""
    figures = summary(plan)
    wordings = {
        "Served": "{served:,} of {requests:,} requests",
        "Vehicles": "{vehicles_used:,} of {vehicles:,}, on duty {duty_hours:,.1f} h",
        "Distance": "{distance_km:,.1f} km, {empty_share:.0%} of it empty",
        "Wait": "{wait_minutes_p50:.1f} min median, {wait_minutes_p95:.1f} min 95th percentile",
        "Rides": "{detour_p50:.2f} times the direct time (median), {pooled_share:.0%} pooled",
        "Cost": "{operating_cost:,.0f} to operate, {cost:,.0f} with riders' time",
        "Trips": "cost {cost_per_person:,.2f} each, {trips_per_revenue_hour:.1f} a revenue hour",
    }
    if plan.is_benchmark:
        wordings = {
            "Served": wordings["Served"],
            "Vehicles": "{vehicles_used:,} of {vehicles:,}",
            "Cost": "{cost:,.2f}",
        }
    if figures.get("breaks"):
        wordings["Breaks"] = (
            "{breaks:,}, with at most {longest_work_minutes:.0f} min of work in a row"
        )
    if "walk_metres_p50" in figures:
        wordings["Walks"] = "{walk_metres_p50:,.0f} m median, to or from a stop"
    if "transit_minutes_p50" in figures:
        wordings["Lines"] = (
            "{transit_minutes_p50:.0f} min door to door (median); with a ride "
            "{door_to_door_minutes_p50:.0f}, quicker for {quicker_than_transit_share:.0%}"
        )
    if "feeder_rides" in figures:
        wordings["Stations"] = "{feeder_rides:,} rides meet a line; {left_to_lines:,} need no ride"
    elif "left_to_lines" in figures:
        wordings["Refused"] = "{left_to_lines:,} that the lines serve nearly as well"
    if "vehicles_without_co2" in figures:
        wordings["CO2"] = "no total: {vehicles_without_co2:,} vehicles in use lack a co2_g_per_km"
    elif "co2_kg" in figures:
        wordings["CO2"] = "{co2_kg:,.1f} kg, against {car_co2_kg:,.1f} kg for the same trips by car"
    if "on_time_share" in figures:
        wordings["On time"] = (
            "{on_time_share:.1%} of riders, the worst {late_minutes_max:.1f} min late"
        )
    if "answer_ms_p50" in figures:
        wordings["Answers"] = (
            "{answer_ms_p50:.2f} ms median, {answer_ms_p99:.1f} ms 99th percentile"
        )
    if "bound" in figures:
        wordings["Bound"] = "no such plan costs less than {bound:,.2f}"
    missing = [key for key, value in figures.items() if value is None]
    return {
        title: wording.format(**figures)
        for title, wording in wordings.items()
        if not any(f"{{{key}:" in wording for key in missing)
    }


def summary_text(plan: Timetable) -> str:
    """The key indicators, and as many of the notes as fit one screen."""
    lines = [line for fact in key_indicators(plan).items() for line in _titled_lines(*fact)]
    notes = [_titled_lines("Note", note) for note in general_notes(plan)]
    hidden = 0
    while notes and len(lines) + sum(map(len, notes)) + (1 if hidden else 0) > _SCREEN_LINES:
        # The first says where the traffic is from, and the last are about the user's own tables.
        del notes[min(1, len(notes) - 1)]
        hidden += 1
    lines += [line for note in notes for line in note]
    if hidden:
        more = "more" if notes else "notes"
        lines.append(f"Note      {hidden} {more} are in the report, summary.json and plan.notes.")
    return "\n".join(lines)


def _titled_lines(title: str, text: str) -> list[str]:
    """A text wrapped beside its title. Each item of a list below it starts a line."""
    first, *items = text.split("\n- ")
    margin = " " * 10
    paragraphs = [(first, f"{title:<9} ", margin)]
    paragraphs += [(item, f"{margin}- ", f"{margin}  ") for item in items]
    return [
        line
        for words, opening, indent in paragraphs
        for line in textwrap.wrap(
            words, _SCREEN_COLUMNS, initial_indent=opening, subsequent_indent=indent
        )
    ]
