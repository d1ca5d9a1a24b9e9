"""The main indicators, worded for people."""

import textwrap

from drt.model.timetable import Timetable
from drt.results.indicators import summary

_SCREEN_LINES = 22  # A prompt and the line on saving fit below.
_SCREEN_COLUMNS = 80
_IDS_COLUMNS = 40


def key_indicators(plan: Timetable) -> dict[str, str]:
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
    lines = [f"{title:<9} {text}" for title, text in key_indicators(plan).items()]
    left_out = [plan.requests[number].id for number in plan.unserved]
    left_out += [row.id for row in plan.set_aside]
    if left_out:
        ids = textwrap.shorten(", ".join(left_out), _IDS_COLUMNS, placeholder=" ...")
        lines.insert(1, f"Left out  {ids} (the riders' table says why)")
    wrapper = textwrap.TextWrapper(
        _SCREEN_COLUMNS, initial_indent="Note      ", subsequent_indent=" " * 10
    )
    notes = [wrapper.wrap(note) for note in plan.notes]
    hidden = 0
    while len(lines) + sum(map(len, notes)) + (1 if hidden else 0) > _SCREEN_LINES:
        # The first says where the traffic is from, and the last are about the user's own tables.
        del notes[min(1, len(notes) - 1)]
        hidden += 1
    lines += [line for note in notes for line in note]
    if hidden:
        lines.append(f"Note      {hidden} more are in the report, summary.json and plan.notes.")
    return "\n".join(lines)
