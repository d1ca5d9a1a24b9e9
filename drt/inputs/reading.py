"""Reading the tables of one day together."""

import datetime as dt
import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from drt.inputs.cells.clocks import DAWN
from drt.inputs.cells.yes_no import answers
from drt.inputs.faults import Faults
from drt.inputs.formats.grid import Grid
from drt.inputs.formats.sources import Source, short_name
from drt.inputs.places.registry import StopRegistry
from drt.inputs.row_ids import number_rows
from drt.inputs.tables.columns import own_headers
from drt.inputs.tables.fleet import SHIFT_COLUMNS, read_fleet, spell_out_shifts
from drt.inputs.tables.requests import open_ended, read_requests
from drt.inputs.tables.table import InputTable
from drt.inputs.times import service_day
from drt.inputs.times.dates import Dates, parse_date, parse_zone
from drt.inputs.times.request_times import CLOCK_COLUMNS, spell_out_times
from drt.model.entities import Request, SetAside, Vehicle
from drt.model.settings import Rules
from drt.model.times import ServiceDay
from network.roads import RoadNetwork


class DayTables(NamedTuple):
    """The tables of a day and how to read them, as for `build_problem`. Any may be absent."""

    requests: Source | None
    fleet: Source | None
    stops: Source | None
    columns: Mapping[str, str]
    date: dt.date | str | None
    timezone: str | None
    skip_invalid: bool


class Inputs(NamedTuple):
    """A day as its tables give it, before any travel time is known."""

    registry: StopRegistry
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
    """Read the tables. The arguments are those of `build_problem`; the requests may come later.

    Raises:
        InputError: With the faults of all the tables.
    """
    tables = DayTables(requests, fleet, stops, columns or {}, date, timezone, skip_invalid)
    faults = Faults()
    inputs = read_day(roads, rules, tables, faults)
    faults.raise_faults()
    files: dict[str, Source | None] = {
        "roads": roads.extract.name,
        "traffic": roads.traffic_name,
        "stops": stops,
        "requests": requests,
        "fleet": fleet,
        "vehicle": roads.vehicle.name,
    }
    sources = {role: short_name(one) for role, one in files.items() if one is not None}
    return inputs._replace(sources=sources | inputs.sources)


@_uncollected()
def read_day(roads: RoadNetwork | None, rules: Rules, tables: DayTables, faults: Faults) -> Inputs:
    """Read as much of a day as can be read, and add whatever is wrong with it to some faults.

    The result is of use only if there are none. Without roads, no distance from them is checked.
    """
    own = own_headers(tables.columns)
    given = None
    zone = parse_zone(roads.timezone if roads else "UTC")
    with faults.gathering():
        given = None if tables.date is None else parse_date(tables.date)
    with faults.gathering():
        zone = parse_zone(tables.timezone or zone.key)
    registry = StopRegistry(roads, tables.stops, rules.max_snap_metres, own, faults)
    request_table = _opened(tables.requests, "requests", own, faults)
    fleet_table = _opened(tables.fleet, "fleet", own, faults)
    if "date" in own and not (faults or request_table.has("date") or fleet_table.has("date")):
        faults.add(f"--column or [columns] gives {own['date']} for date, but no table has that.")
    number_rows(request_table, "request_id")
    number_rows(fleet_table, "vehicle_id")
    spell_out_times(request_table)
    spell_out_shifts(fleet_table)
    wanted = Dates(request_table, (*CLOCK_COLUMNS, "booked_at"), zone, given)
    shifts = Dates(fleet_table, SHIFT_COLUMNS, zone, given)

    day_start = _day_start(wanted, shifts)
    day = (wanted if wanted.dated else shifts).service_day(given, day_start)
    # Without a table of requests the day is run live, and today really is its date.
    is_stated = given or wanted.dated or shifts.dated or tables.requests is None
    day = replace(day, assumed=not is_stated)
    registry.set_day(day.stated_date)
    if rules.max_walk_metres is not None and registry.is_sound and not registry.served_stops():
        faults.add("max_walk_metres needs stops near the roads to walk to. Give --stops.")
        rules = rules.model_copy(update={"max_walk_metres": None})
    wanted.convert(day, day_start, bookings="booked_at")
    shifts.convert(day, day_start)
    registry.open_at_night(day_start)

    wishes, aside = read_requests(request_table, registry, rules, day_start)
    vehicles = read_fleet(fleet_table, registry, day_start) if fleet_table.headers else []
    with faults.gathering():
        fleet_table.raise_faults()
    is_read = fleet_table.headers and not (fleet_table.faults or fleet_table.table_faults)
    if is_read and registry.is_sound and not (vehicles or request_table.table_faults):
        when = f" on {day.date}" * shifts.dated
        faults.add(f"{fleet_table.name}: it has no vehicles{when}. Add a row, or raise a count.")
    with faults.gathering():
        request_table.raise_faults(skip_rows=tables.skip_invalid)

    if tables.requests is not None:
        _note_requests(wanted, given)
    fleet_table.note_unread()
    notes = [*registry.notes, *request_table.notes(), *fleet_table.notes(), *open_ended(wishes)]
    if not (given or wanted.dated or shifts.dated):
        notes.insert(0, f"No date is given, so the day is taken to be today, {day.date}.")
    moments = (day.midnight + dt.timedelta(seconds=one) for one in _extremes(wishes))
    offsets = {one.astimezone(zone).utcoffset() for one in moments} - {day.midnight.utcoffset()}
    if offsets or wanted.clocks_change or shifts.clocks_change:
        notes.append(
            "On this day the clocks change during the service. So that no ride gains or loses an "
            f"hour, all clock times are in {day.midnight.tzname()}."
        )
    sources = {}
    synthetic = request_table.distinct("synthetic")
    if "1" in synthetic or any(answers(synthetic).values()):
        sources["demand"] = "synthetic"
        notes.append("The demand is synthetic: these requests were generated, not observed.")
    return Inputs(registry, wishes, aside, vehicles, day, day_start, notes, sources)


def _opened(source: Source | None, role: str, own: Mapping[str, str], faults: Faults) -> InputTable:
    """A table; or an empty one if there is none, or it cannot be read. Requests may be empty."""
    with faults.gathering():
        table = InputTable(Grid() if source is None else source, role, own)
        if role == "fleet" and source is not None and not table.headers:
            table.require("seats")
        return table
    return InputTable(Grid(), role)


def _note_requests(wanted: Dates, given: dt.date | None) -> None:
    """Note which of the requests' rows and columns do not count as their user may expect."""
    table = wanted.table
    if invalid := len(table.faults):
        table.note(f"{invalid:,} invalid rows are skipped, and listed as unserved.")
    if not len(table):
        table.note("it has no requests.")
    elif given and not wanted.dated:
        table.note(f"it has no dates, so all its rows are planned for {given}.")
    table.note_unread()


def _extremes(requests: list[Request]) -> list[float]:
    times = [one.wanted for one in requests]
    return [min(times), max(times)] if times else []


def _day_start(wanted: Dates, shifts: Dates) -> float:
    """When the service day begins: by the shifts, or by the requests if no shift has an end."""
    starts, ends = map(shifts.wall_seconds, SHIFT_COLUMNS)
    if any(end is not None for end in ends) or any(start and start < DAWN for start in starts):
        return service_day.day_start(zip(starts, ends, strict=True))
    if wanted.dated:
        return 0
    columns = [wanted.wall_seconds(one) for one in CLOCK_COLUMNS if wanted.table.has(one)]
    rows = set(zip(*columns, strict=True))
    # Beside another time, 00:00 may stand for none.
    times = [time for row in rows for time in (filter(None, row) if any(row) else row)]
    return DAWN if service_day.only_at_night([*filter(None, starts), *times]) else 0
