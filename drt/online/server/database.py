"""The booking database: a live day in SQLite, from which it can be resumed.

It holds the state and not a log of events, so that resuming does not depend on the search. Rows
refer to stops by their numbers in its own table `places`, and to vehicles by id.
"""

import datetime as dt
import sqlite3
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError

from drt.engine.itinerary import Itinerary, are_well_formed, requests_in
from drt.online.dispatch.shared_day import SharedDay
from drt.online.events.recovery import repair_routes, retry_stranded, start_routes_now
from drt.online.server.booking_rows import BookingRow, booking_row, read_booking, set_aside_row
from drt.online.server.vehicle_rows import (
    read_vehicle,
    resumed_itinerary,
    resumed_state,
    vehicle_row,
)
from drt.online.state.bookings import SetAsideBooking
from drt.online.state.live_day import LiveDay
from drt.planning.reasons.equipment import suits
from drt_base.errors import InputError

FORMAT = 2  # Format 1 has the same tables, and lacks only fields that have defaults.
_ROUTES_DAMAGED = "its routes do not fit its bookings"
_APPLICATION = int.from_bytes(b"DRTb")
_SCHEMA = f"""
BEGIN;
CREATE TABLE day (date TEXT NOT NULL, clock REAL NOT NULL);
CREATE TABLE places (number INTEGER PRIMARY KEY, stop_id TEXT, lon REAL, lat REAL);
CREATE TABLE bookings (
    number INTEGER PRIMARY KEY, request_id TEXT NOT NULL UNIQUE, vehicle_id TEXT, stranded TEXT,
    state TEXT NOT NULL
);
CREATE TABLE vehicles (vehicle_id TEXT PRIMARY KEY, state TEXT NOT NULL);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
# What the addresses among the places were matched to. A file has this table once it needs it.
_NAMES_TABLE = "CREATE TABLE IF NOT EXISTS place_names (number INTEGER PRIMARY KEY, name TEXT)"
# Each commit goes on from the write-ahead log into the file itself, so that the file alone holds
# every booking however the server ends. On macOS, only a full fsync empties the drive's own cache.
_DURABILITY = """
PRAGMA fullfsync = ON;
PRAGMA checkpoint_fullfsync = ON;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
PRAGMA wal_autocheckpoint = 1;
"""


class StorageError(InputError):
    """The database cannot be used."""


class Store:
    """One day's database, which no other process can open meanwhile. It is not thread-safe.

    Attributes:
        date: The day that it holds, or None if it is new.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._place_of: dict[int, int] = {}  # The row in `places` of each of the live day's stops.
        self._format = FORMAT  # That of the file, which becomes ours at the first change.
        self._place_count = 0
        self._stops_seen = 0  # All of the live day's stops before this one are in `_place_of`.
        with self._guarded():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path, timeout=2, check_same_thread=False)
            try:
                self._prepare()
            except (sqlite3.Error, InputError):
                self.close()
                raise
            day = self._db.execute("SELECT date FROM day").fetchone()
        self.date = dt.date.fromisoformat(day[0]) if day else None

    def close(self) -> None:
        """Close the file, so that another process can open it."""
        self._db.close()

    def save(self, live: LiveDay) -> None:
        """Write what has changed, all or nothing. It is on the disk when this returns."""
        has_changed = live.unsaved_bookings or live.unsaved_set_aside or live.unsaved_vehicles
        if self.date and not has_changed:
            return
        unseen = range(self._stops_seen, len(live.travel))
        new = [stop for stop in unseen if stop not in self._place_of]
        new_places = {stop: row for row, stop in enumerate(new, self._place_count)}
        place_of = ChainMap(new_places, self._place_of)
        stops = [(place_of[stop], live.travel.stops[stop]) for stop in new]
        bookings = [booking_row(live, number, place_of) for number in live.unsaved_bookings]
        bookings += [set_aside_row(live.set_aside[one], place_of) for one in live.unsaved_set_aside]
        with self._guarded(), self._db:
            self._db.execute("DELETE FROM day")
            if self._format != FORMAT:
                self._db.execute(f"PRAGMA user_version = {FORMAT}")
            self._db.execute(
                "INSERT INTO day VALUES (?, ?)", (str(live.problem.day.date), live.now)
            )
            self._db.executemany(
                "INSERT INTO places VALUES (?, ?, ?, ?)",
                [(row, one.id if one.listed else None, one.lon, one.lat) for row, one in stops],
            )
            if names := [(row, one.name) for row, one in stops if one.name and not one.listed]:
                self._db.execute(_NAMES_TABLE)
                self._db.executemany("INSERT INTO place_names VALUES (?, ?)", names)
            self._db.executemany("REPLACE INTO bookings VALUES (?, ?, ?, ?, ?)", bookings)
            self._db.executemany(
                "REPLACE INTO vehicles VALUES (?, ?)",
                [vehicle_row(live, vehicle, place_of) for vehicle in live.unsaved_vehicles],
            )
        self.date = live.problem.day.date
        self._format = FORMAT
        self._place_of.update(new_places)
        self._stops_seen = len(live.travel)
        self._place_count += len(new)
        live.mark_saved()

    def resume(self, day: SharedDay) -> None:
        """Bring a day that has no bookings yet to the stored state.

        Raises:
            InputError: If the file is damaged, is of another date, or needs a stop or a vehicle
                that the day lacks.
        """
        live = day.live
        if self.date not in (None, live.problem.day.date):
            raise InputError(
                f"{self._path}: it holds {self.date}, not {live.problem.day.date}. Give each day a "
                "database of its own."
            )
        with self._guarded():
            stop_of = self._resume_places(day)
            (live.now,) = self._db.execute("SELECT total(clock) FROM day").fetchone()
            self._resume_bookings(live, stop_of)
            self._resume_vehicles(live, stop_of)
        start_routes_now(live)
        retry_stranded(live)

    def _prepare(self) -> None:
        """Lock the file, refuse one that is not ours to read, and give a new one its tables."""
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        application, version, tables = (
            self._db.execute(query).fetchone()[0]
            for query in ("PRAGMA application_id", "PRAGMA user_version", "PRAGMA schema_version")
        )
        if tables and application != _APPLICATION:
            raise InputError(f"{self._path}: it is another program's database. Give a new file.")
        if version > FORMAT:
            raise InputError(
                f"{self._path}: it has format {version}, and this version reads up to {FORMAT}. "
                "Upgrade drt-planner."
            )
        self._format = version
        self._db.executescript(_DURABILITY)
        self._db.executescript("BEGIN EXCLUSIVE; COMMIT;" if application else _SCHEMA)

    def _resume_places(self, day: SharedDay) -> Callable[[int], int]:
        """Add the stored places to a day. Return a function from a place's row to its stop."""
        rows = self._db.execute("SELECT stop_id, lon, lat FROM places ORDER BY number").fetchall()
        if self._db.execute("SELECT 1 FROM sqlite_master WHERE name = 'place_names'").fetchone():
            named = self._db.execute("SELECT lon, lat, name FROM places NATURAL JOIN place_names")
            day.inputs.registry.address_names |= {(lon, lat): name for lon, lat, name in named}
        listed = day.inputs.registry.listed
        places = (listed.get(stop_id) if stop_id else (lon, lat) for stop_id, lon, lat in rows)
        found = {row: place for row, place in enumerate(places) if place}
        stops = dict(zip(found, day.stops_at(list(found.values())), strict=True))
        self._place_of = {stop: row for row, stop in stops.items()}
        self._place_count = len(rows)
        self._stops_seen = 0

        def stop_of(row: int) -> int:
            if not 0 <= row < len(rows):
                raise sqlite3.DataError(f"it has no place {row}")
            if row not in stops:  # A listed stop may have gone, as long as nothing uses it.
                raise self._lacking(f"stop {rows[row][0]}", "stops")
            return stops[row]

        return stop_of

    def _resume_bookings(self, live: LiveDay, stop_of: Callable[[int], int]) -> None:
        rows = self._db.execute("SELECT * FROM bookings ORDER BY number")
        for row in map(BookingRow._make, rows):
            booking = read_booking(row, stop_of)
            if isinstance(booking, SetAsideBooking):
                live.add_set_aside(booking)
                continue
            if row.vehicle_id is not None:
                booking.vehicle = self._vehicle(live, row.vehicle_id)
            number = live.add_booking(booking)
            live.apply_promise(number)
            if row.stranded:
                live.stranded[number] = row.stranded
        live.mark_saved()

    def _resume_vehicles(self, live: LiveDay, stop_of: Callable[[int], int]) -> None:
        numbers = {row: number for number, row in enumerate(live.positions)}

        def number_of(row: int) -> int:
            if row not in numbers:
                raise sqlite3.DataError(_ROUTES_DAMAGED)
            return numbers[row]

        fleet = live.problem.vehicles
        fleet_ids = {one.id for one in fleet}
        routes: dict[int, Itinerary] = {}
        for vehicle_id, state in self._db.execute("SELECT * FROM vehicles"):
            stored = read_vehicle(state)
            is_unused = stored.left is None and not stored.route
            if is_unused and vehicle_id not in fleet_ids:
                continue
            vehicle = self._vehicle(live, vehicle_id)
            live.vehicle_states[vehicle] = resumed_state(stored, fleet[vehicle], stop_of, number_of)
            routes[vehicle] = resumed_itinerary(stored, number_of)
        if not _fit_the_bookings(live, routes):
            raise sqlite3.DataError(_ROUTES_DAMAGED)
        for vehicle, route in routes.items():
            if not _has_room(live, vehicle):
                name = live.problem.vehicles[vehicle].id
                raise self._lacking(f"room for those on board of {name}", "fleet")
            for number in requests_in([route]).tolist():
                live.apply_promise(number, vehicle)
        repair_routes(live, routes, "The service was restarted with other roads or vehicles")

    def _vehicle(self, live: LiveDay, vehicle_id: str) -> int:
        try:
            return live.vehicle_number(vehicle_id)
        except InputError:
            raise self._lacking(f"vehicle {vehicle_id}", "fleet") from None

    def _lacking(self, what: str, table: str) -> InputError:
        return InputError(
            f"{self._path}: its bookings need {what}. Put that back into the {table}."
        )

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Turn a failure to read or write the file into a `StorageError` with a remedy."""
        try:
            yield
        except (sqlite3.Error, OSError, OverflowError, ValidationError) as error:
            remedy = "Check the path and the free space; a damaged file needs its backup."
            if "locked" in str(error):
                remedy = "Stop the other program that has it open."
            detail = " ".join(str(error).split())[:200]
            raise StorageError(f"{self._path}: it cannot be used ({detail}). {remedy}") from error


def _fit_the_bookings(live: LiveDay, routes: Mapping[int, Itinerary]) -> bool:
    """Whether stored routes are safe for compiled code, which checks no index."""
    if not are_well_formed(list(routes.values()), len(live.bookings)):
        return False
    for vehicle, route in routes.items():
        riders = requests_in([route]).tolist()
        picked_up = [one for one in riders if live.bookings[one].deadline is not None]
        if sorted(picked_up) != sorted(live.vehicle_states[vehicle].on_board):
            return False
    return True


def _has_room(live: LiveDay, vehicle: int) -> bool:
    """Whether the riders on board still fit a vehicle, whose room or skills may have changed."""
    riders = [live.requests[one] for one in live.vehicle_states[vehicle].on_board]
    listed = live.problem.vehicles[vehicle]
    fits = listed.has_room(riders) and all(suits(listed, one) for one in riders)
    return fits and (live.problem.rules.sharing or len(riders) < 2)
