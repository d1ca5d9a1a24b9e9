"""Reading the requests, the fleet and the stops of one service day together."""

import contextlib
import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from drt.inputs.cells.clocks import NIGHT_END
from drt.inputs.day_notes import clock_change_notes, is_synthetic, note_requests
from drt.inputs.design import Feeds, ServiceDesign, feed_paths
from drt.inputs.faults import Faults
from drt.inputs.formats.grid import Grid
from drt.inputs.formats.sources import Source, short_name
from drt.inputs.garbage import without_garbage_collection
from drt.inputs.headers.synonyms import normalised_header
from drt.inputs.matrices.sources import UserMatrix
from drt.inputs.matrices.stops import MatrixStopRegistry
from drt.inputs.places.registry import StopRegistry
from drt.inputs.row_ids import number_rows
from drt.inputs.tables.columns import parse_column_mapping
from drt.inputs.tables.fleet import SHIFT_COLUMNS, read_fleet, spell_out_shifts
from drt.inputs.tables.fleet_offer import FleetOffer, fleet_offer, matched_to_fleet
from drt.inputs.tables.requests import open_ended_notes, read_requests
from drt.inputs.tables.table import InputTable
from drt.inputs.times import service_day
from drt.inputs.times.date_columns import DateColumns
from drt.inputs.times.date_formats import parse_date, parse_zone
from drt.inputs.times.request_times import CLOCK_COLUMNS, DATED_COLUMNS, spell_out_times
from drt.model.entities import Request, SetAside
from drt.model.fleet import Vehicle
from drt.model.settings import Rules
from drt.model.times import ServiceDay
from drt_base.errors import InputError
from drt_base.progress import progress_bar
from network.roads import RoadNetwork

_NAMED_TABLES = "stops", "places", "service", "requests", "fleet"


class DayTables(NamedTuple):
    """The tables of a day and how to read them, as for `build_problem`. Any may be absent."""

    requests: Source | None
    fleet: Source | None
    stops: Source | None
    columns: Mapping[str, str]
    date: dt.date | str | None
    timezone: str | None
    skip_invalid: bool
    places: Source | None = None
    service: Source | None = None
    transit: Feeds = ()


class Inputs(NamedTuple):
    """A day as its tables give it, before any travel time is known.

    Attributes:
        registry: The stops and addresses, whose numbers the requests and vehicles hold.
        requests: The requests to plan, still without their direct drives.
        set_aside: The rows that cannot be planned, each with its reason.
        vehicles: The fleet.
        offer: What requests can refer to in it.
        day: The date and time zone of the service day.
        day_start: Seconds after midnight. An earlier clock time means the following night.
        notes: What was assumed or left out in reading.
        ignored_columns: The headers that look as if they mattered, and have no effect.
        design: The zones and the fixed lines, by which a live day's bookings are read too.
        sources: The short name of each input, by its role, such as `requests`.
    """

    registry: StopRegistry
    requests: list[Request]
    set_aside: list[SetAside]
    vehicles: list[Vehicle]
    offer: FleetOffer
    day: ServiceDay
    day_start: float
    notes: list[str]
    ignored_columns: tuple[str, ...]
    design: ServiceDesign
    sources: dict[str, str]


def read_inputs(
    roads: RoadNetwork,
    rules: Rules,
    *,
    requests: Source | None,
    fleet: Source,
    stops: Source | None = None,
    places: Source | None = None,
    service: Source | None = None,
    transit: Feeds = (),
    columns: Mapping[str, str] | None = None,
    date: dt.date | str | None = None,
    timezone: str | None = None,
    skip_invalid: bool = False,
) -> Inputs:
    """Read the tables of a day, given as for `build_problem`.

    `requests` is None for a live day, whose requests come one at a time.

    Raises:
        InputError: With the faults of all the tables.
    """
    tables = DayTables(
        requests=requests,
        fleet=fleet,
        stops=stops,
        places=places,
        service=service,
        transit=transit,
        columns=columns or {},
        date=date,
        timezone=timezone,
        skip_invalid=skip_invalid,
    )
    faults = Faults()
    with progress_bar("Reading the tables"):
        inputs = read_day(roads, rules, tables, faults)
    faults.raise_faults()
    sources = {"roads": roads.extract.name, "traffic": roads.traffic_name}
    sources = {role: short_name(name) for role, name in sources.items()} | source_names(tables)
    sources["vehicle"] = roads.vehicle.name
    return inputs._replace(sources=sources | inputs.sources)


def source_names(tables: DayTables) -> dict[str, str]:
    """The short name of each table that is given, by its role."""
    files = {role: getattr(tables, role) for role in _NAMED_TABLES}
    names = {role: short_name(one) for role, one in files.items() if one is not None}
    if feeds := feed_paths(tables.transit):
        names["transit"] = ", ".join(map(short_name, feeds))
    return names


@without_garbage_collection()
def read_day(
    travel: RoadNetwork | UserMatrix | None, rules: Rules, tables: DayTables, faults: Faults
) -> Inputs:
    """Read as much of a day as can be read, and add whatever is wrong with it to `faults`.

    The result is of use only if no fault is found. `travel` is the roads, or the matrix in their
    place; or None if they are faulty, and then no distance from them is checked.
    """
    roads = travel if isinstance(travel, RoadNetwork) else None
    user_headers = parse_column_mapping(tables.columns)
    given_date = None
    zone = None
    with faults.gathering():
        given_date = None if tables.date is None else parse_date(tables.date)
    with faults.gathering():
        zone = parse_zone(tables.timezone) if tables.timezone else None
    request_table = _open_table(tables.requests, "requests", user_headers, faults)
    stop_headers = _headers_for_stops(user_headers, tables, request_table)
    registry: StopRegistry
    if isinstance(travel, UserMatrix):
        registry = MatrixStopRegistry(travel, tables.stops, stop_headers, faults)
        zone = zone or parse_zone(registry.timezone)
    else:
        registry = StopRegistry(roads, tables.stops, rules.max_snap_metres, stop_headers, faults)
        zone = zone or parse_zone(roads.timezone if roads else "UTC")
    registry.add_places(tables.places, user_headers, faults)
    fleet_table = _open_table(tables.fleet, "fleet", user_headers, faults)
    has_date_column = request_table.has("date") or fleet_table.has("date")
    if "date" in user_headers and not (faults or has_date_column):
        header = user_headers["date"]
        faults.add(f"--column or [columns] gives {header} for date, but no table has that.")
    number_rows(request_table, "request_id")
    number_rows(fleet_table, "vehicle_id")
    spell_out_times(request_table)
    spell_out_shifts(fleet_table)
    request_dates = DateColumns(request_table, DATED_COLUMNS, zone, given_date)
    shift_dates = DateColumns(fleet_table, SHIFT_COLUMNS, zone, given_date)

    day_start = _day_start(request_dates, shift_dates)
    day = (request_dates if request_dates.dated else shift_dates).service_day(given_date, day_start)
    has_date = given_date or request_dates.dated or shift_dates.dated
    # Without a table of requests the day is run live, and today really is its date.
    is_stated = has_date or tables.requests is None
    day = replace(day, assumed=not is_stated)
    registry.set_day(day.stated_date)
    request_dates.convert(day, day_start, booking_column="booked_at")
    shift_dates.convert(day, day_start)
    design = _read_design(travel, rules, tables, registry, day, day_start, faults)
    if rules.max_walk_metres is not None and registry.is_sound and not registry.served_stops():
        faults.add("max_walk_metres needs stops near the roads to walk to. Give --stops.")
        rules = rules.model_copy(update={"max_walk_metres": None})
    registry.open_at_night(day_start)

    requests, set_aside = read_requests(request_table, registry, rules, day_start, design.apply)
    vehicles = []
    if fleet_table.headers:
        vehicles = read_fleet(fleet_table, registry, rules, day_start, design.area)
    offer = fleet_offer(fleet_table, vehicles)
    if vehicles:
        requests = matched_to_fleet(request_table, requests, offer)
    with faults.gathering():
        fleet_table.raise_faults()
    is_read = fleet_table.headers and not (fleet_table.faults or fleet_table.table_faults)
    if is_read and registry.is_sound and not (vehicles or request_table.table_faults):
        when = f" on {day.date}" if shift_dates.dated else ""
        faults.add(f"{fleet_table.name}: it has no vehicles{when}. Add a row, or raise a count.")
    with faults.gathering():
        request_table.raise_faults(skip_rows=tables.skip_invalid)

    if tables.requests is not None:
        note_requests(request_dates, given_date)
    fleet_table.note_unused_columns()
    notes = [
        *registry.notes,
        *design.notes,
        *request_table.notes(),
        *fleet_table.notes(),
        *open_ended_notes(requests),
    ]
    if not has_date:
        notes.insert(0, f"No date is given, so the day is taken to be today, {day.date}.")
    notes += clock_change_notes(requests, day, zone, request_dates, shift_dates)
    ignored = [*request_table.ignored_columns(), *fleet_table.ignored_columns()]
    sources = {}
    if is_synthetic(request_table):
        sources["demand"] = "synthetic"
        notes.append("The demand is synthetic: these requests were generated, not observed.")
    return Inputs(
        registry=registry,
        requests=requests,
        set_aside=set_aside,
        vehicles=vehicles,
        offer=offer,
        day=day,
        day_start=day_start,
        notes=notes,
        ignored_columns=tuple(dict.fromkeys(ignored)),
        design=design,
        sources=sources,
    )


def _read_design(
    travel: RoadNetwork | UserMatrix | None,
    rules: Rules,
    tables: DayTables,
    registry: StopRegistry,
    day: ServiceDay,
    day_start: float,
    faults: Faults,
) -> ServiceDesign:
    """Read the zones and the fixed lines. Their readers are imported only when needed."""
    offer = None
    lines = None
    if travel and tables.service is not None:
        from drt.inputs.service.offer import read_service

        with faults.gathering():
            offer = read_service(tables.service, registry, day, day_start, rules.max_walk_metres)
    if isinstance(travel, RoadNetwork) and (feeds := feed_paths(tables.transit)):
        from drt.inputs.transit.fixed_lines import read_fixed_lines

        with faults.gathering():
            lines = read_fixed_lines(feeds, travel, registry, rules, day, offer)
    elif rules.transit_role != "compare" and not tables.transit:
        faults.add(f'transit_role = "{rules.transit_role}" needs fixed lines. Give --transit.')
    return ServiceDesign(offer, lines)


def _open_table(
    source: Source | None, role: str, user_headers: Mapping[str, str], faults: Faults
) -> InputTable:
    """Open a table. One that is absent or unreadable comes back empty.

    A requests file may be empty, but an empty fleet file is a fault.
    """
    with faults.gathering():
        table = InputTable(Grid() if source is None else source, role, user_headers)
        if role == "fleet" and source is not None and not table.headers:
            table.require("seats")
        return table
    return InputTable(Grid(), role)


def _headers_for_stops(
    user_headers: Mapping[str, str], tables: DayTables, requests: InputTable
) -> Mapping[str, str]:
    """The user's headers for the stops. That for `name` may be meant for the riders alone."""
    header = user_headers.get("name")
    if header is None:
        return user_headers
    if normalised_header(header) != normalised_header(requests.headers.get("name", "")):
        if tables.stops is None and tables.places is None and requests.headers:
            requests.note(f"--column or [columns] gives {header} for name, but no table has that.")
        return user_headers
    with contextlib.suppress(InputError):  # The registry reports it.
        if tables.stops is not None and InputTable(tables.stops, "stops", user_headers).has("name"):
            return user_headers
    return {column: one for column, one in user_headers.items() if column != "name"}


def _day_start(request_dates: DateColumns, shift_dates: DateColumns) -> float:
    """When the service day begins, in seconds after midnight.

    The shifts decide, or the requests if no shift has an end.
    """
    starts, ends = map(shift_dates.wall_seconds, SHIFT_COLUMNS)
    if any(end is not None for end in ends) or any(start and start < NIGHT_END for start in starts):
        return service_day.day_start(zip(starts, ends, strict=True))
    if request_dates.dated:
        return 0
    columns = [
        request_dates.wall_seconds(one) for one in CLOCK_COLUMNS if request_dates.table.has(one)
    ]
    rows = set(zip(*columns, strict=True))
    # Beside another time, 00:00 may stand for none.
    times = [time for row in rows for time in (filter(None, row) if any(row) else row)]
    return NIGHT_END if service_day.only_at_night([*filter(None, starts), *times]) else 0
