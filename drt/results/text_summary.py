"""The main indicators, worded for people."""

import textwrap
from collections.abc import Sequence

from drt.model.changes import Change
from drt.model.timetable import Timetable
from drt.results.indicators import summary
from drt.results.papers.changes import changes_text, changes_to_tell
from drt.results.papers.wording import counted

_SCREEN_LINES = 22  # A prompt and the line on saving fit below.
_SCREEN_COLUMNS = 80
_IDS_COLUMNS = 40
_MOST_NAMED = 3  # Riders in one line of the summary.


def broken_promises_text(plan: Timetable) -> str:
    """Whose promises from an earlier plan this one breaks; blank if it breaks none."""
    broken = [change for change in plan.changes or () if change.breaks_promise]
    if not broken:
        return ""
    return f"{counted(len(broken), 'promise')} could not be kept: {_some_riders(broken)}"


def ignored_columns_text(plan: Timetable) -> str:
    """The columns that look as if they mattered and had no effect; blank if there are none."""
    if not plan.ignored_columns:
        return ""
    noun = "column" if len(plan.ignored_columns) == 1 else "columns"
    return f"the plan takes no account of your {noun} {', '.join(plan.ignored_columns)}"


def calls_text(plan: Timetable) -> str:
    """Whom to call about the changes from an earlier plan; blank if it keeps none."""
    if plan.changes is None:
        return ""
    calls = [one.change for one in changes_to_tell(plan) if one.call]
    return _some_riders(calls) or "nobody: every pickup window holds"


def _some_riders(changes: Sequence[Change]) -> str:
    """The riders of the first few changes, by name and id, and how many more there are."""
    named = ", ".join(
        f"{one.rider.name} ({one.request_id})" if one.rider.name else one.request_id
        for one in changes[:_MOST_NAMED]
    )
    more = len(changes) - _MOST_NAMED
    return f"{named} and {more:,} more" if more > 0 else named


def key_indicators(plan: Timetable) -> dict[str, str]:
    """The headline as phrases, by title: broken promises first, and ignored columns by `Served`."""
    figures = _figures_in_words(plan)
    left_out = [plan.requests[number].id for number in plan.unserved]
    left_out += [row.id for row in plan.set_aside]
    ids = textwrap.shorten(", ".join(left_out), _IDS_COLUMNS, placeholder=" ...")
    phrases = {
        "BROKEN": broken_promises_text(plan),
        "Served": figures.pop("Served"),
        "Ignored": ignored_columns_text(plan),
        "Left out": f"{ids} (the riders' table says why)" if left_out else "",
        "Changes": "" if plan.changes is None else changes_text(plan),
        "Call": calls_text(plan),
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
    if not plan.on_roads:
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
    notes = [_titled_lines("Note", note) for note in plan.notes]
    hidden = 0
    while notes and len(lines) + sum(map(len, notes)) + (1 if hidden else 0) > _SCREEN_LINES:
        # The first says where the traffic is from, and the last are about the user's own tables.
        del notes[min(1, len(notes) - 1)]
        hidden += 1
    lines += [line for note in notes for line in note]
    if hidden:
        lines.append(f"Note      {hidden} more are in the report, summary.json and plan.notes.")
    return "\n".join(lines)


def _titled_lines(title: str, text: str) -> list[str]:
    return textwrap.wrap(
        text, _SCREEN_COLUMNS, initial_indent=f"{title:<9} ", subsequent_indent=" " * 10
    )
