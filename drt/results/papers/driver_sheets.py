"""A sheet for each driver, with a row for each party that gets on or off."""

from collections.abc import Iterator
from datetime import datetime

from drt.model.times import Window
from drt.model.timetable import Route, Timetable, Visit
from drt.results.papers import wording
from drt.results.papers.paper import (
    Emphasis,
    Paper,
    PaperColumn,
    PaperRow,
    PaperSheet,
    without_blank_columns,
)
from drt.results.papers.pickup_window import pickup_window
from drt.results.papers.wording import counted, minute_of, minute_text

_LEAST_WAIT_SECONDS = 300  # A vehicle that is so early gets a row for its wait.
_COLUMNS = (
    PaperColumn("Time", "time", 7),
    PaperColumn("Task", "task", 10),
    PaperColumn("Where", "text", 40),
    PaperColumn("Rider", "text", 18),
    PaperColumn("Phone", "phone", 17),
    PaperColumn("Party", "text", 13),
    PaperColumn("Promised", "text", 13),
    PaperColumn("On board", "count", 7),
    PaperColumn("Leave", "time", 7),
    PaperColumn("Notes", "remark", 36),
)


def driver_sheets(plan: Timetable) -> Paper:
    """A sheet for each of a plan's routes, in their order. Its version is the time of this call."""
    version = f"Version of {datetime.now():%Y-%m-%d %H:%M:%S}"
    sheets = [_sheet(plan, route, version) for route in plan.routes]
    return without_blank_columns(Paper(_COLUMNS, sheets))


def _sheet(plan: Timetable, route: Route, version: str) -> PaperSheet:
    vehicle = plan.vehicles[route.vehicle]
    title = f"{vehicle.driver}, vehicle {vehicle.id}" if vehicle.driver else f"Vehicle {vehicle.id}"
    facts = _facts(plan, route), *wording.ignored_cells(plan, vehicle.extras), version
    return PaperSheet(title, ". ".join(facts), list(_rows(plan, route)))


def _facts(plan: Timetable, route: Route) -> str:
    """The date, the duty, its totals and its breaks, on one line."""
    riders = [rider for visit in route.visits for rider in visit.boarding]
    wheelchairs = sum(plan.requests[rider].wheelchairs for rider in riders)
    facts = [
        wording.date_text(plan),
        _span(route.visits[0].departure, route.visits[-1].arrival),
        f"{sum(leg.metres for leg in route.legs) / plan.kilometre:,.0f} km",
        counted(plan.persons(riders), "person", "people"),
    ]
    if wheelchairs:
        facts[-1] += f" ({wording.wheelchairs_text(wheelchairs)})"
    breaks = [_span(visit.start, visit.departure) for visit in route.visits if visit.is_break]
    if breaks:
        facts.append(f"break {' and '.join(breaks)}")
    elif plan.vehicles[route.vehicle].breaks:
        facts.append("no break within this duty")
    return ", ".join(facts)


def _span(start: float, end: float) -> str:
    return f"{minute_text(minute_of(start))} to {minute_text(minute_of(end))}"


def _rows(plan: Timetable, route: Route) -> Iterator[PaperRow]:
    """Each row has its time and its place, so that a page can begin with any of them."""
    on_board = 0
    for number, visit in enumerate(route.visits):
        is_end = number in (0, len(route.legs))
        if not is_end and visit.start - visit.arrival >= _LEAST_WAIT_SECONDS:
            where = _where(plan, route, number)
            yield _pause("Wait", where, (visit.arrival, visit.start), on_board)
        if visit.has_riders:
            yield from _party_rows(plan, visit, on_board)
            on_board += plan.persons(visit.boarding) - plan.persons(visit.alighting)
        elif is_end:
            task = "End" if number else "Start"
            where = wording.depot_text(plan.stops[visit.stop])
            leave = None if number else minute_of(visit.departure)
            cells = minute_of(visit.start), task, where, "", "", "", "", on_board, leave, ""
            yield PaperRow(cells, ("depot",))
        else:
            task = "Break" if visit.is_break else "Wait"
            where = _where(plan, route, number)
            yield _pause(task, where, (visit.start, visit.departure), on_board)


def _party_rows(plan: Timetable, visit: Visit, on_board: int) -> Iterator[PaperRow]:
    """Those who get off, and then those who get on. Only the last row says when to leave."""
    parties = [(rider, False) for rider in visit.alighting]
    parties += [(rider, True) for rider in visit.boarding]
    for place, (rider, boards) in enumerate(parties, start=1):
        request = plan.requests[rider]
        on_board += request.persons if boards else -request.persons
        cells = (
            minute_of(visit.start),
            "Pick up" if boards else "Drop off",
            wording.end_text(plan, rider, is_origin=boards),
            wording.rider_text(request.id, request.rider),
            request.rider.phone,
            wording.party_text(request),
            _promise_text(plan, rider, boards=boards),
            on_board,
            minute_of(visit.departure) if place == len(parties) else None,
            wording.notes_text(plan, request) if boards else "",
        )
        task: Emphasis = "pickup" if boards else "dropoff"
        yield PaperRow(cells, (task, "wheelchair") if request.wheelchairs else (task,))


def _promise_text(plan: Timetable, rider: int, *, boards: bool) -> str:
    """The pickup window that a rider is told; or at the drop-off, any time to arrive by."""
    if boards:
        # A vehicle that broke down has picked up riders whom it never set down.
        window = pickup_window(plan, rider) if rider in plan.rides else ()
        return "-".join(map(minute_text, window))
    request = plan.requests[rider]
    if request.wanted_dropoff is None:
        return ""
    latest = min(request.wanted_dropoff, request.dropoff_windows[-1][1])
    return f"by {minute_text(minute_of(latest))}"


def _pause(task: str, where: str, span: Window, on_board: int) -> PaperRow:
    """The row of a `Break` or a `Wait`, with its length."""
    start, end = map(minute_of, span)
    cells = start, f"{task}\n{end - start} min", where, "", "", "", "", on_board, end, ""
    return PaperRow(cells, ("break" if task == "Break" else "minor",))


def _where(plan: Timetable, route: Route, number: int) -> str:
    """The stop of a visit, in the words of a rider who gets on or off there then, if any does."""
    stop = route.visits[number].stop
    for visit in (route.visits[number + step] for step in (0, 1, -1)):
        if visit.stop == stop and visit.has_riders:
            rider = (*visit.alighting, *visit.boarding)[0]
            return wording.end_text(plan, rider, is_origin=not visit.alighting).split("\n")[0]
    return wording.stop_text(plan.stops[stop])
