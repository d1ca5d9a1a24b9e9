"""Reading the on-demand trips of a GTFS-Flex feed as the service of one day."""

import datetime as dt
import os
from collections.abc import Iterator
from typing import Any

import pandas as pd

from drt.inputs.gtfs.calendars import describe_dates, services_on, times_count_from
from drt.inputs.gtfs.feed import Feed
from drt.inputs.service import flex_trips
from drt.inputs.service.flex_booking import FlexBookingRules
from drt.inputs.service.flex_trips import PLACE_COLUMNS, RULE_COLUMNS, STOP_TIMES, TripKind
from drt.inputs.service.flex_zones import FlexZones
from drt.inputs.service.nights import NEIGHBOURING_DAYS, moved, reaches_service_day
from drt.inputs.service.refusals import describe_notice
from drt.model.service_area import ServiceArea, ServiceTrip, Zone, ZoneHours
from drt.model.times import ServiceDay
from drt_base.errors import InputError

NOT_AVAILABLE = "1"  # A pickup_type or a drop_off_type.
_DURATION_COLUMNS = (
    "mean_duration_factor mean_duration_offset safe_duration_factor safe_duration_offset"
)
_CONTINUOUS_COLUMNS = "continuous_pickup continuous_drop_off"


def read_flex_feed(
    path: str | os.PathLike[str], day: ServiceDay, day_start: float
) -> tuple[ServiceArea, list[str]]:
    """The service that a feed offers on a day, and notes on what else it has.

    Args:
        path: A zip file or a folder.
        day: The service day.
        day_start: When that begins, in seconds after midnight.

    Raises:
        InputError: If the feed is faulty, or has no on-demand trip on that day.
    """
    feed = Feed(path)
    trips = feed.table("trips.txt", "route_id service_id trip_id")
    stop_times = flex_trips.read_stop_times(feed)
    kinds = flex_trips.trip_kinds(trips, stop_times)
    others = "; ".join(flex_trips.describe_other_trips(feed, trips, kinds))
    trips = trips[kinds == TripKind.ON_DEMAND]
    if trips.empty:
        raise InputError(
            f"{feed.name}: it has no on-demand trip, only {others or 'an empty trips.txt'}. Give a "
            "feed with trips between zones or groups of stops, or the zones as a polygon layer."
        )
    stop_times = stop_times[stop_times["trip_id"].isin(trips["trip_id"])]
    stop_times = flex_trips.with_windows(feed, stop_times)

    reader = _TripReader(feed, stop_times)
    offered: list[ServiceTrip] = []
    for days in NEIGHBOURING_DAYS:
        date = day.date + dt.timedelta(days=days)
        running = trips["trip_id"][trips["service_id"].isin(services_on(feed, date))]
        shift = (times_count_from(feed, date) - day.midnight).total_seconds()
        for _, rows in stop_times[stop_times["trip_id"].isin(running)].groupby(
            "trip_id", sort=False
        ):
            if reaches_service_day(rows["opens"].min(), rows["closes"].max(), days, day_start):
                offered += (moved(trip, shift) for trip in reader.read(rows, date))
    offered = [trip for trip in dict.fromkeys(offered) if trip.pickups and trip.dropoffs]
    if not offered:
        today = ", which is today since no date is given" if day.assumed else ""
        raise InputError(
            f"{feed.name}: it offers no on-demand ride on {day.date:%A} {day.date}{today}. It runs "
            f"{describe_dates(feed)}. Give a day with service as --date."
        )
    used = {one.zone for trip in offered for one in trip.pickups + trip.dropoffs}
    named = {name for column in PLACE_COLUMNS for name in stop_times[column] if name}
    area = ServiceArea(
        zones=tuple(reader.zones[one] for one in sorted(used)),
        trips=tuple(offered),
        closed_zones=tuple(sorted(named - used)),
    )
    remarks = [f"these trips are not run: {others}."] if others else []
    if area.closed_zones:
        remarks.append(f"on {day.date} it does not serve {', '.join(area.closed_zones)}.")
    remarks += _remarks(feed, trips, stop_times, day)
    remarks += _booking_remarks(area)
    return area, [*feed.notes, *(f"{feed.name}: {remark}" for remark in remarks)]


class _TripReader:
    """Turns the stop times of on-demand trips into the rides that they offer.

    Attributes:
        zones: The zones of the trips read so far, by id.
    """

    def __init__(self, feed: Feed, stop_times: pd.DataFrame) -> None:
        self._feed = feed
        self._finder = FlexZones(feed)
        self._rules = FlexBookingRules(feed)
        self.zones: dict[str, Zone] = {}
        for column in RULE_COLUMNS:
            cells = stop_times[column]
            unknown = [one for one in cells.unique() if one and one not in self._rules]
            feed.refuse_cells(
                STOP_TIMES, cells[cells.isin(unknown)], "Add it to booking_rules.txt."
            )

    def read(self, stop_times: pd.DataFrame, date: dt.date) -> Iterator[ServiceTrip]:
        """The rides of one trip on a date: from each stop time to each later one.

        Pickups that lead to the same drop-offs share a `ServiceTrip`. The drafts let a trip of a
        single stop time stand for travel within its zone.
        """
        rows = list(stop_times.itertuples())
        rows = rows * 2 if len(rows) == 1 else rows
        dropoffs = [
            (position, self._hours(row, row.drop_off_booking_rule_id, date))
            for position, row in enumerate(rows[1:], start=1)
            if row.drop_off_type != NOT_AVAILABLE
        ]
        # Of equal pickups, the first leads to everything that the others do.
        first_position: dict[ZoneHours, int] = {}
        for position, row in enumerate(rows[:-1]):
            if row.pickup_type != NOT_AVAILABLE:
                pickup = self._hours(row, row.pickup_booking_rule_id, date)
                first_position.setdefault(pickup, position)
        leading_to: dict[tuple[ZoneHours, ...], list[ZoneHours]] = {}
        for pickup, first in first_position.items():
            later = dict.fromkeys(one for position, one in dropoffs if position > first)
            leading_to.setdefault(tuple(later), []).append(pickup)
        for reached, pickups in leading_to.items():
            yield ServiceTrip(pickups=tuple(pickups), dropoffs=reached)

    def _hours(self, row: Any, rule_id: str, date: dt.date) -> ZoneHours:
        where = self._feed.where(STOP_TIMES, row.Index)
        column = next((one for one in PLACE_COLUMNS if getattr(row, one)), None)
        if column is None:
            raise InputError(f"{where}: it names no place. Give one of {', '.join(PLACE_COLUMNS)}.")
        name = getattr(row, column)
        zone = self._finder.find(column, name)
        if zone is None:
            files = {
                "location_id": "locations.geojson",
                "location_group_id": "location_group_stops.txt",
                "stop_id": "stops.txt, locations.geojson or a group of stops",
            }
            raise InputError(f"{where}: {column} {name!r} is not in {files[column]}. Add it there.")
        known = self.zones.setdefault(zone.id, zone)
        if known is not zone and known != zone:
            raise InputError(f"{where}: {zone.label} has the id of {known.label}. Change one.")
        window = float(row.opens), float(row.closes)
        return ZoneHours(zone=zone.id, window=window, booking=self._rules.on(rule_id, date))


def _remarks(
    feed: Feed, trips: pd.DataFrame, stop_times: pd.DataFrame, day: ServiceDay
) -> Iterator[str]:
    """What the on-demand `trips` and their `stop_times` have that is not run as it is written."""
    if timed := stop_times["trip_id"][stop_times["is_timed"]].nunique():
        yield (
            f"{timed:,} on-demand trips start or end at a timetabled stop. Riders leave a first "
            "stop at its departure time, and reach a last stop by its arrival time. No vehicle is "
            "sent to either without a booking."
        )
    if single := (~stop_times["trip_id"].duplicated(keep=False)).sum():
        yield f"{single:,} trips have one stop time, which is read as travel within its zone."
    routes = feed.table("routes.txt", "route_id")
    routes = routes[routes["route_id"].isin(trips["route_id"])]
    if _filled(_CONTINUOUS_COLUMNS, {"", NOT_AVAILABLE}, routes, stop_times):
        yield "stopping anywhere along a route's shape (continuous_pickup) is not run."
    if _filled(_DURATION_COLUMNS, {""}, trips, stop_times):
        yield "its mean and safe durations are not used. The roads and the rules set ride times."
    if feed.table("frequencies.txt", "trip_id")["trip_id"].isin(trips["trip_id"]).any():
        yield "frequencies.txt is not applied to on-demand trips. Each has its own windows only."
    zone = feed.table("agency.txt", "agency_timezone")["agency_timezone"].iloc[0]
    if zone != day.timezone and times_count_from(feed, day.date) != day.midnight:
        yield f"its times are in {zone}, and are converted to {day.timezone}."


def _filled(columns: str, blanks: set[str], *tables: pd.DataFrame) -> bool:
    """Whether any of some tables has a cell other than the `blanks` in one of some columns."""
    return any(
        not set(table[column]) <= blanks
        for table in tables
        for column in columns.split()
        if column in table
    )


def _booking_remarks(area: ServiceArea) -> list[str]:
    ends = (one for trip in area.trips for one in trip.pickups + trip.dropoffs)
    rules = [*filter(None, dict.fromkeys(describe_notice(one.booking) for one in ends))]
    if not rules:
        return []
    return [
        f"rides are booked {', or '.join(rules)}. A request without a booked_at counts as booked "
        "in time."
    ]
