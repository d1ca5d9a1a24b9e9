"""Reading the tables of one day together."""

import datetime as dt
import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from drt.inputs import nights
from drt.inputs.cells import DAWN
from drt.inputs.columns import own_headers
from drt.inputs.dates import Dates, parse_date, parse_zone
from drt.inputs.fleet import SHIFT_COLUMNS, read_fleet
from drt.inputs.formats.grid import Grid
from drt.inputs.formats.sources import Source, short_name
from drt.inputs.request_times import CLOCK_COLUMNS
from drt.inputs.requests import open_ended, read_requests
from drt.inputs.stops import StopBook
from drt.inputs.table import Table
from drt.model.entities import Request, SetAside, Vehicle
from drt.model.settings import Rules
from drt.model.times import ServiceDay
from network.errors import InputError, refuse
from network.roads import RoadNetwork


class Inputs(NamedTuple):
    """A day as its tables give it, before any travel time is known."""

    book: StopBook
    requests: list[Request]
    set_aside: list[SetAside]
    vehicles: list[Vehicle]
    day: ServiceDay
    day_start: float
    notes: list[str]
    sources: dict[str, str]


@contextmanager
def _uncollected() -> Iterator[None]:
    """Reading makes many objects and no cycles. Looking for those takes a quarter of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_uncollected()
def read_inputs(
    roads: RoadNetwork,
    rules: Rules,
    *,
    requests: Source | None,
    fleet: Source,
    stops: Source | None = None,
    columns: Mapping[str, str] | None = None,
    date: dt.date | str | None = None,
    timezone: str | None = None,
    skip_invalid: bool = False,
) -> Inputs:
    """Read the tables. The arguments are those of `build_problem`; the requests may come later."""
    own, given = own_headers(columns or {}), None if date is None else parse_date(date)
    zone = parse_zone(timezone or roads.timezone)
    book = StopBook(roads, stops, rules.max_snap_metres, own)
    request_table = Table(Grid() if requests is None else requests, "requests", own)
    fleet_table = Table(fleet, "fleet", own)
    if "date" in own and "date" not in request_table.headers | fleet_table.headers:
        raise InputError(f"[columns] gives {own['date']} for date, but no table has that column.")
    wanted = Dates(request_table, (*CLOCK_COLUMNS, "booked_at"), zone, given)
    shifts = Dates(fleet_table, SHIFT_COLUMNS, zone, given)

    day_start = _day_start(wanted, shifts)
    day = (wanted if wanted.dated else shifts).service_day(given, day_start)
    # Without a table of requests the day is run live, and today really is its date.
    day = replace(day, assumed=not (given or wanted.dated or shifts.dated or requests is None))
    book.set_day(day.stated_date)
    if rules.max_walk_metres is not None and not book.served_stops():
        raise InputError("max_walk_metres needs stops near the roads to walk to. Give --stops.")
    wanted.convert(day, day_start, bookings="booked_at")
    shifts.convert(day, day_start)
    book.open_at_night(day_start)

    wishes, aside = read_requests(request_table, book, rules, day_start)
    vehicles = read_fleet(fleet_table, book, day_start)
    faults = [] if skip_invalid else request_table.findings()
    refuse(fleet_table.findings() + faults)
    if not vehicles:
        when = f" on {day.date}" * shifts.dated
        raise InputError(f"{fleet_table.name}: it has no vehicles{when}. Add a row for each.")
    if invalid := len(request_table.faults):
        request_table.note(f"{invalid:,} invalid rows are skipped, and listed as unserved.")
    if requests is not None and not len(request_table):
        request_table.note("it has no requests.")
    elif len(request_table) and given and not wanted.dated:
        request_table.note(f"it has no dates, so all its rows are planned for {given}.")
    request_table.note_unread()
    fleet_table.note_unread()
    notes = [*book.notes, *request_table.notes(), *fleet_table.notes(), *open_ended(wishes)]
    if not (given or wanted.dated or shifts.dated):
        notes.insert(0, f"No date is given, so the day is taken to be today, {day.date}.")
    moments = (day.midnight + dt.timedelta(seconds=one) for one in _extremes(wishes))
    offsets = {one.astimezone(zone).utcoffset() for one in moments} - {day.midnight.utcoffset()}
    if offsets or wanted.clocks_change or shifts.clocks_change:
        notes.append(
            "On this day the clocks change during the service. So that no ride gains or loses an "
            f"hour, all clock times are in {day.midnight.tzname()}."
        )
    files: dict[str, Source | None] = {
        "roads": roads.extract.name,
        "traffic": roads.traffic_name,
        "stops": stops,
    }
    files |= {"requests": requests, "fleet": fleet, "vehicle": roads.vehicle.name}
    sources = {role: short_name(one) for role, one in files.items() if one is not None}
    if any(one.lower() in ("yes", "true", "1") for one in request_table.peek("synthetic")):
        sources["demand"] = "synthetic"
        notes.append("The demand is synthetic: these requests were generated, not observed.")
    return Inputs(book, wishes, aside, vehicles, day, day_start, notes, sources)


def _extremes(requests: list[Request]) -> list[float]:
    times = [one.wanted for one in requests]
    return [min(times), max(times)] if times else []


def _day_start(wanted: Dates, shifts: Dates) -> float:
    """When the service day begins: by the shifts, or by the requests if no shift has an end."""
    starts, ends = map(shifts.wall_seconds, SHIFT_COLUMNS)
    if any(end is not None for end in ends) or any(start and start < DAWN for start in starts):
        return nights.day_start(zip(starts, ends, strict=True))
    times = (time for column in CLOCK_COLUMNS for time in wanted.wall_seconds(column))
    return DAWN if not wanted.dated and nights.only_at_night([*filter(None, starts), *times]) else 0
