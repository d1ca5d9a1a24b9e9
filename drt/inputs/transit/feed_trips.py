"""The stops and the trips of one GTFS feed, checked, and with a time at every call."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from drt.inputs.gtfs.calendars import read_gtfs_times
from drt.inputs.gtfs.feed import Feed
from drt_base.arrays import Bools, Floats, Ints
from drt_base.errors import InputError
from network.geometry import step_metres

_STOP_TIMES = "stop_times.txt"
_NOT_AVAILABLE = "1"  # As a pickup_type or a drop_off_type.
_NO_WHEELCHAIRS = "2"  # As a wheelchair_boarding or a wheelchair_accessible.
_FLEX_COLUMNS = "start_pickup_drop_off_window", "start_pickup_dropoff_window"


class FeedTrips(NamedTuple):
    """A feed's fixed lines. Its times are in seconds, from the start of each trip's own day.

    Attributes:
        stops: The places at which vehicles stop: `stop_id`, `name`, `lon`, `lat`, `parent_station`
            and `no_wheelchairs`.
        trips: `trip_id`, `route_id`, `service_id`, `line` and `no_wheelchairs`.
        calls: The calls of the sound trips, in order: the numbers of the `trip` and the `stop`,
            `arrival`, `departure`, and whether riders may `board` and `alight`.
        notes: What was assumed or left out.
    """

    stops: pd.DataFrame
    trips: pd.DataFrame
    calls: pd.DataFrame
    notes: list[str]


def read_feed_trips(feed: Feed) -> FeedTrips:
    """Read a feed's stops and trips. A trip that makes no sense is left out, with a note.

    Raises:
        InputError: If a file is missing, a cell cannot be read, or no trip makes sense.
    """
    stops = _read_stops(feed)
    trips = _read_trips(feed)
    calls = _read_calls(feed, stops, trips)
    notes: list[str] = []
    calls = _without_faulty_trips(feed, calls, notes)
    if calls.empty:
        raise InputError(" ".join([*notes, f"{feed.name}: it has no trip of a fixed line."]))
    if blanks := int(calls["arrival"].isna().sum()):
        notes.append(
            f"{feed.name}: {blanks:,} stop times are blank, and are estimated by distance."
        )
        calls = _interpolated(calls, stops[["lon", "lat"]].to_numpy())
    columns = ["trip", "stop", "arrival", "departure", "board", "alight"]
    whole = calls[columns].astype({"arrival": np.int64, "departure": np.int64})
    return FeedTrips(stops, trips, whole.reset_index(drop=True), notes)


def read_numbers(feed: Feed, name: str, cells: pd.Series, *, blank: bool = False) -> Floats:
    """The numbers in a column of the feed's file `name`. With `blank`, an empty cell gives NaN."""
    codes, texts = pd.factorize(cells)
    numbers: Floats = np.asarray(pd.to_numeric(texts, errors="coerce"), float)[codes]
    faulty = ~np.isfinite(numbers) & ~(blank & (cells == "").to_numpy())
    feed.refuse_cells(name, cells[faulty], "Give a number.")
    return numbers


def numbers_of(ids: pd.Series, known: pd.Series) -> Ints:
    """The position of each of some ids among the `known` ones, or -1 if it is not there."""
    codes, distinct = pd.factorize(ids)
    return np.asarray(pd.Index(known).get_indexer(distinct)[codes])


def _rows_of(feed: Feed, name: str, required: str, optional: str) -> pd.DataFrame:
    table = feed.table(name, required, optional)
    if table.empty:
        raise InputError(f"{feed.where(name)}: it is missing or empty. Give a whole GTFS feed.")
    return table


def _require_unique(feed: Feed, name: str, ids: pd.Series) -> None:
    feed.refuse_cells(name, ids[ids.duplicated() | (ids == "")], "Give each row an id of its own.")


def _read_stops(feed: Feed) -> pd.DataFrame:
    optional = "stop_name location_type parent_station wheelchair_boarding"
    places = _rows_of(feed, "stops.txt", "stop_id stop_lat stop_lon", optional)
    _require_unique(feed, "stops.txt", places["stop_id"])
    rows = places[places["location_type"].isin(["", "0"])]
    degrees = {}
    for axis, most in (("lon", 180), ("lat", 90)):
        cells = rows[f"stop_{axis}"]
        degrees[axis] = read_numbers(feed, "stops.txt", cells)
        feed.refuse_cells("stops.txt", cells[abs(degrees[axis]) > most], "Give WGS84 degrees.")
    barred = places["stop_id"][places["wheelchair_boarding"] == _NO_WHEELCHAIRS]
    inherits = rows["wheelchair_boarding"].isin(["", "0"]) & rows["parent_station"].isin(barred)
    stops = rows[["stop_id", "parent_station"]].assign(
        name=rows["stop_name"].mask(rows["stop_name"] == "", rows["stop_id"]),
        no_wheelchairs=rows["stop_id"].isin(barred) | inherits,
        **degrees,
    )
    return stops.reset_index(drop=True)


def _read_trips(feed: Feed) -> pd.DataFrame:
    routes = _rows_of(feed, "routes.txt", "route_id", "route_short_name route_long_name")
    names = routes[["route_id", "route_short_name", "route_long_name"]].to_numpy().tolist()
    lines = {route_id: short or long or route_id for route_id, short, long in names}
    rows = _rows_of(feed, "trips.txt", "trip_id route_id service_id", "wheelchair_accessible")
    _require_unique(feed, "trips.txt", rows["trip_id"])
    route_ids = rows["route_id"]
    feed.refuse_cells("trips.txt", route_ids[~route_ids.isin(lines)], "Add it to routes.txt.")
    trips = rows[["trip_id", "route_id", "service_id"]].assign(
        line=route_ids.map(lines), no_wheelchairs=rows["wheelchair_accessible"] == _NO_WHEELCHAIRS
    )
    return trips.reset_index(drop=True)


def _read_calls(feed: Feed, stops: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    """The rows of `stop_times.txt` as numbers, in the order of travel and with their index."""
    optional = "stop_id arrival_time departure_time pickup_type drop_off_type shape_dist_traveled"
    rows = _rows_of(feed, _STOP_TIMES, "trip_id stop_sequence", optional)
    arrival = read_gtfs_times(feed, _STOP_TIMES, rows["arrival_time"])
    departure = read_gtfs_times(feed, _STOP_TIMES, rows["departure_time"])
    for cells in (rows["pickup_type"], rows["drop_off_type"]):
        unknown = ~cells.isin(["", "0", "1", "2", "3"])
        feed.refuse_cells(_STOP_TIMES, cells[unknown], "Use 0, 1, 2 or 3, or leave it blank.")
    has_window = (rows.filter(_FLEX_COLUMNS) != "").any(axis=1).to_numpy()
    columns = {
        "trip_id": rows["trip_id"],
        "trip": numbers_of(rows["trip_id"], trips["trip_id"]),
        "stop": numbers_of(rows["stop_id"], stops["stop_id"]),
        "sequence": read_numbers(feed, _STOP_TIMES, rows["stop_sequence"]),
        "arrival": np.where(np.isnan(arrival), departure, arrival),
        "departure": np.where(np.isnan(departure), arrival, departure),
        "board": rows["pickup_type"] != _NOT_AVAILABLE,
        "alight": rows["drop_off_type"] != _NOT_AVAILABLE,
        "distance": read_numbers(feed, _STOP_TIMES, rows["shape_dist_traveled"], blank=True),
        "on_demand": has_window,
    }
    return pd.DataFrame(columns).iloc[np.lexsort((columns["sequence"], columns["trip"]))]


def _without_faulty_trips(feed: Feed, calls: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Leave out each trip that has a faulty call, and add a note for each kind of fault.

    The user of a published feed cannot well mend it, and such a trip is of no use to a rider.
    """
    trip = calls["trip"].to_numpy()
    follows = np.diff(trip, prepend=-2) == 0
    is_end = ~follows | ~np.append(follows[1:], False)
    arrival = calls["arrival"].to_numpy()
    left_before = calls["departure"].ffill().shift().to_numpy()
    faults: dict[str, Bools] = {
        "is not in trips.txt": trip < 0,
        "runs on demand": calls["on_demand"].to_numpy(),
        "calls at a stop that is not in stops.txt": calls["stop"].to_numpy() < 0,
        "repeats a stop_sequence": follows & (calls["sequence"].diff().to_numpy() == 0),
        "has no time at its first or last stop": is_end & np.isnan(arrival),
        "goes back in time (after midnight, 00:10 must be 24:10)": (
            (follows & (arrival < left_before)) | (calls["departure"].to_numpy() < arrival)
        ),
    }
    kept = np.ones(len(calls), bool)
    for fault, is_faulty in faults.items():
        ids = calls["trip_id"][is_faulty & kept]
        if len(ids):
            others = ids.nunique() - 1
            notes.append(
                f"{feed.where(_STOP_TIMES, ids.index[0])}: trip {ids.iloc[0]} {fault}. It is left "
                + (f"out, with {others:,} more such." if others else "out.")
            )
            kept &= ~calls["trip_id"].isin(ids.unique()).to_numpy()
    return calls[kept]


def _interpolated(calls: pd.DataFrame, stop_points: Floats) -> pd.DataFrame:
    """Fill in the blank times, as if each vehicle kept one speed between two calls with times.

    Distance is along the feed's shape for a trip that gives it at every call, and else straight
    from stop to stop.
    """
    by_trip = calls.groupby("trip")["distance"]
    goes_on = (by_trip.diff().fillna(0) >= 0) & calls["distance"].notna()
    has_shape = goes_on.groupby(calls["trip"]).transform("all")
    straight = np.append(0, step_metres(stop_points[calls["stop"]]).cumsum())
    along = calls["distance"].where(has_shape, straight)
    timed = along.where(calls["arrival"].notna())
    share = ((along - timed.ffill()) / (timed.bfill() - timed.ffill())).fillna(0)
    before = calls["departure"].ffill()
    estimate = (before + share * (calls["arrival"].bfill() - before)).round()
    return calls.fillna({"arrival": estimate, "departure": estimate})
