"""The booking database: a live day in SQLite, from which it can be resumed.

It holds the state and not a log of events, so that resuming does not depend on the search. Rows
refer to stops by their numbers in its own table `places`, and to vehicles by id.
"""

import datetime as dt
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from drt.engine.itinerary import Itinerary, are_well_formed, requests_in
from drt.inputs.places.registry import Place, StopRegistry
from drt.online.dispatch.live_day import LiveDay
from drt.online.dispatch.recovery import catch_up, hold_all, retry_stranded
from drt.online.server.rows import (
    booking_row,
    read_booking,
    read_vehicle,
    resumed_run,
    stored_itinerary,
    vehicle_row,
)
from drt_base.errors import InputError

FORMAT = 1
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
    """One day's database, which no other process can open meanwhile. Callers take turns.

    Attributes:
        date: The day that it holds, unless it is new.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._places: dict[int, int] = {}  # Its number for each of the live day's.
        self._rows = 0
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
        """Let go of the file."""
        self._db.close()

    def save(self, live: LiveDay) -> None:
        """Write what has changed, all or nothing. It is on the disk when this returns."""
        bookings, vehicles = live.changed
        if self.date and not (bookings or vehicles):
            return
        new = [number for number in range(len(live.matrix)) if number not in self._places]
        places = self._places | {number: self._rows + index for index, number in enumerate(new)}
        stops = [(places[number], live.matrix.stops[number]) for number in new]
        with self._guarded(), self._db:
            self._db.execute("DELETE FROM day")
            self._db.execute(
                "INSERT INTO day VALUES (?, ?)", (str(live.problem.day.date), live.now)
            )
            self._db.executemany(
                "INSERT INTO places VALUES (?, ?, ?, ?)",
                [(row, one.id if one.listed else None, one.lon, one.lat) for row, one in stops],
            )
            self._db.executemany(
                "REPLACE INTO bookings VALUES (?, ?, ?, ?, ?)",
                [booking_row(live, number, places) for number in bookings],
            )
            self._db.executemany(
                "REPLACE INTO vehicles VALUES (?, ?)",
                [vehicle_row(live, number, places) for number in vehicles],
            )
        self.date, self._places, self._rows = live.problem.day.date, places, self._rows + len(new)
        bookings.clear()
        vehicles.clear()

    def resume(
        self, live: LiveDay, book: StopRegistry, stops_at: Callable[[Sequence[Place]], list[int]]
    ) -> None:
        """Bring a fresh live day to the stored state."""
        if self.date not in (None, live.problem.day.date):
            raise InputError(
                f"{self._path}: it holds {self.date}, not {live.problem.day.date}. Give each day a "
                "database of its own."
            )
        with self._guarded():
            rows = self._db.execute("SELECT * FROM places ORDER BY number").fetchall()
            places = (book.listed.get(row[1]) if row[1] else row[2:] for row in rows)
            found = {number: place for number, place in enumerate(places) if place}
            numbers = dict(zip(found, stops_at(list(found.values())), strict=True))
            self._places, self._rows = {own: row for row, own in numbers.items()}, len(rows)

            def stop(number: int) -> int:
                if not 0 <= number < len(rows):
                    raise sqlite3.DataError(f"it has no place {number}")
                if number not in numbers:
                    raise self._lacking(f"stop {rows[number][1]}", "stops")
                return numbers[number]

            (live.now,) = self._db.execute("SELECT total(clock) FROM day").fetchone()
            self._resume_bookings(live, stop)
            self._resume_vehicles(live, stop)
        catch_up(live)
        retry_stranded(live)

    def _prepare(self) -> None:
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
        self._db.executescript(_DURABILITY)
        self._db.executescript("BEGIN EXCLUSIVE; COMMIT;" if application else _SCHEMA)

    def _resume_bookings(self, live: LiveDay, stop: Callable[[int], int]) -> None:
        query = "SELECT vehicle_id, stranded, state FROM bookings ORDER BY number"
        for vehicle_id, stranded, state in self._db.execute(query):
            booking = read_booking(state, stop)
            booking.vehicle = None if vehicle_id is None else self._vehicle(live, vehicle_id)
            number = live.enter(booking)
            live.hold_to_promise(number)
            if stranded:
                live.stranded[number] = stranded
        live.changed[0].clear()

    def _resume_vehicles(self, live: LiveDay, stop: Callable[[int], int]) -> None:
        routes: dict[int, Itinerary] = {}
        for vehicle_id, state in self._db.execute("SELECT * FROM vehicles"):
            own = read_vehicle(state)
            if (
                own.left is not None
                or own.route
                or any(one.id == vehicle_id for one in live.problem.vehicles)
            ):
                vehicle = self._vehicle(live, vehicle_id)
                live.runs[vehicle] = resumed_run(own, live.problem.vehicles[vehicle], stop)
                routes[vehicle] = stored_itinerary(own)
        if not _fit_the_bookings(live, routes):
            raise sqlite3.DataError("its routes do not fit its bookings")
        for vehicle, route in routes.items():
            if not _has_room(live, vehicle):
                name = live.problem.vehicles[vehicle].id
                raise self._lacking(f"room for those on board of {name}", "fleet")
            for number in requests_in([route]).tolist():
                live.hold_to_promise(number, vehicle)
        hold_all(live, routes, "The service was restarted with other roads or vehicles")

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
        if sorted(picked_up) != sorted(live.runs[vehicle].aboard):
            return False
    return True


def _has_room(live: LiveDay, vehicle: int) -> bool:
    riders = [live.requests[one] for one in live.runs[vehicle].aboard]
    load = np.sum([one.load for one in riders], axis=0)
    fits = (load <= live.problem.vehicles[vehicle].capacity).all()
    return bool(fits and (live.problem.rules.sharing or len(riders) < 2))
