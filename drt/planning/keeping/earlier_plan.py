"""The plan that is to be kept: reading it as it was handed out, and refusing a wrong one."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from drt.engine.activities import Kind
from drt.engine.itinerary import are_well_formed, make_itinerary
from drt.model.problem import Problem
from drt.model.timetable import Timetable
from drt.results.saved.edited_visits import has_other_visits, read_visits
from drt.results.saved.plan_file import read_plan
from drt_base.errors import InputError, refuse

EDITED_BY_HAND = "edited_by_hand"  # The key in `Timetable.search` that names an edited sheet.

# The note on a rule's column that is disregarded: its table, its header, and the faulty cell.
_DISREGARDED = re.compile(r"(.*): the column (.+?) has no effect, since (.*)", re.DOTALL)


def read_earlier_plan(path: Path) -> Timetable:
    """Read a plan to keep. If its folder's `visits.csv` was edited, those are its routes.

    Args:
        path: Its folder; or its `plan.json`, to keep the plan as it was made.

    Raises:
        InputError: If a file is missing or faulty.
    """
    plan = read_plan(path)
    sheet = path / "visits.csv"
    if plan.is_benchmark or not sheet.is_file():
        return plan
    remedy = f"Mend {sheet}, or keep {path / 'plan.json'} to do without its edits."
    try:
        edited = read_visits(plan, sheet).plan
    except InputError as error:
        raise InputError(f"{error}\n{remedy}") from error
    if not has_other_visits(edited, plan):
        return plan
    if not _has_whole_rides(edited):
        raise InputError(
            f"{sheet}: a request does not get on once, and then off the same vehicle. drt check "
            f"names its row. {remedy}"
        )
    return replace(edited, search={EDITED_BY_HAND: sheet.name})


def require_keepable(problem: Problem, earlier: Timetable) -> None:
    """Refuse a plan whose times cannot be promises for this problem, with an `InputError`."""
    if problem.is_benchmark or earlier.is_benchmark:
        raise InputError(
            "A benchmark file has no riders who were told a time. Use a warm start, not keep."
        )
    if earlier.promises is not None or earlier.driven:
        raise InputError(
            "The plan to keep is a day as it was driven, so its times are not those that riders "
            "were told. Give a plan made by drt plan, or leave keep out."
        )
    then, now = (one.day and one.day.stated_date for one in (earlier, problem))
    if then and now and then != now:
        raise InputError(
            f"The plan to keep is for {then}, and these requests are for {now}. Keep the plan "
            f"of {now}, or plan {then}. A folder's earlier plans are in its subfolder previous."
        )
    refuse(_rules_passed_over(problem, earlier))
    if not _has_whole_rides(earlier):
        raise InputError(
            "The plan to keep has a request that does not get on once, and then off the same "
            "vehicle. drt check names it. Give another plan, or leave keep out."
        )


def _rules_passed_over(problem: Problem, earlier: Timetable) -> Iterator[str]:
    """A fault for each rule's column that is disregarded now, and was not in the earlier plan.

    Without `return_at`, for one, every way home would look as if it had been cancelled.
    """
    before = {found[2] for found in map(_DISREGARDED.fullmatch, earlier.notes) if found}
    for found in filter(None, map(_DISREGARDED.fullmatch, problem.notes)):
        table, header, why = found.groups()
        if header in problem.ignored_columns and header not in before:
            yield (
                f"{table}: the whole column {header} would have no effect, since {why} Riders of "
                "the plan to keep may rely on it, so nothing was planned. Mend that; or if the "
                "column is your own, give it another header."
            )


def _has_whole_rides(plan: Timetable) -> bool:
    itineraries = [
        make_itinerary(
            (rider, kind, False)
            for visit in route.visits
            for kind, riders in ((Kind.DROPOFF, visit.alighting), (Kind.PICKUP, visit.boarding))
            for rider in riders
        )
        for route in plan.routes
    ]
    return are_well_formed(itineraries, len(plan.requests))
