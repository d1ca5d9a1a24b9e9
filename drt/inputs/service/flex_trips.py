"""The stop times of a GTFS-Flex feed, and which of its trips run on demand."""

from enum import Enum

import pandas as pd

from drt.inputs.gtfs.calendars import read_gtfs_times
from drt.inputs.gtfs.feed import Feed

STOP_TIMES = "stop_times.txt"
PLACE_COLUMNS = "location_id", "location_group_id", "stop_id"
WINDOW_COLUMNS = "start_pickup_drop_off_window", "end_pickup_drop_off_window"
RULE_COLUMNS = "pickup_booking_rule_id", "drop_off_booking_rule_id"
TYPE_COLUMNS = "pickup_type", "drop_off_type"
# Columns as earlier drafts spelt them, with their adopted names.
_DRAFT_COLUMNS = {
    "start_pickup_dropoff_window": WINDOW_COLUMNS[0],
    "end_pickup_dropoff_window": WINDOW_COLUMNS[1],
    "min_arrival_time": WINDOW_COLUMNS[0],
    "max_departure_time": WINDOW_COLUMNS[1],
    "dropoff_booking_rule_id": RULE_COLUMNS[1],
}
# The first draft gave areas to the stop times of a timetable.
_FIRST_DRAFT_COLUMNS = "start_service_area_id", "start_service_area_radius"
_TIME_COLUMNS = "arrival_time", "departure_time"
_MOST_ROUTES_NAMED = 10


class TripKind(Enum):
    """How a trip of a feed runs. The value describes several such trips."""

    ON_DEMAND = "on demand"
    DEVIATED = "of a deviated fixed route, with timetabled stops on the way"
    FIXED = "of a fixed route"
    FIRST_DRAFT = "with start_service_area_id or a radius, from the first draft of GTFS-Flex"
    EMPTY = f"without any row in {STOP_TIMES}"


def read_stop_times(feed: Feed) -> pd.DataFrame:
    """The stop times under the adopted column names, each trip's in order, indexed by row.

    Raises:
        InputError: If a `stop_sequence` is no whole number.
    """
    known = (*PLACE_COLUMNS, *WINDOW_COLUMNS, *RULE_COLUMNS, *TYPE_COLUMNS, *_TIME_COLUMNS)
    optional = " ".join((*known, *_DRAFT_COLUMNS, *_FIRST_DRAFT_COLUMNS))
    table = feed.table(STOP_TIMES, "trip_id stop_sequence", optional)
    for draft, adopted in _DRAFT_COLUMNS.items():
        table[adopted] = table[adopted].mask(table[adopted] == "", table[draft])
    typed = table["stop_sequence"]
    order = pd.to_numeric(typed, errors="coerce")
    feed.refuse_cells(STOP_TIMES, typed[order.isna()], "Give a whole number.")
    return table.loc[order.sort_values(kind="stable").index]


def trip_kinds(trips: pd.DataFrame, stop_times: pd.DataFrame) -> pd.Series:
    """The `TripKind` of each row of `trips.txt`.

    A trip runs on demand if it has windows, and no timetabled stop but perhaps its first and last.
    """
    ids = stop_times["trip_id"]
    has_window = (stop_times[[*WINDOW_COLUMNS, *PLACE_COLUMNS[:2]]] != "").any(axis=1)
    on_the_way = ids.duplicated(keep="first") & ids.duplicated(keep="last")
    has_area = (stop_times[list(_FIRST_DRAFT_COLUMNS)] != "").any(axis=1)
    kinds = dict.fromkeys(ids, TripKind.FIXED)
    kinds |= dict.fromkeys(ids[has_area], TripKind.FIRST_DRAFT)
    flexible = set(ids[has_window])
    kinds |= dict.fromkeys(flexible, TripKind.ON_DEMAND)
    kinds |= dict.fromkeys(flexible.intersection(ids[on_the_way & ~has_window]), TripKind.DEVIATED)
    return pd.Series([kinds.get(one, TripKind.EMPTY) for one in trips["trip_id"]], trips.index)


def describe_other_trips(feed: Feed, trips: pd.DataFrame, kinds: pd.Series) -> list[str]:
    """A phrase for each kind of trip that is not run on demand, with its number and its routes."""
    routes = feed.table("routes.txt", "route_id", "route_short_name route_long_name")
    names = {
        one.route_id: f"{one.route_short_name} {one.route_long_name}".strip()
        for one in routes.itertuples()
    }
    phrases = []
    for kind in TripKind:
        own = trips["route_id"][kinds == kind]
        if kind is not TripKind.ON_DEMAND and len(own):
            listed = [names.get(one) or one for one in own.unique()]
            more = ", ..." if len(listed) > _MOST_ROUTES_NAMED else ""
            count = f"{len(own):,} trip{'s' * (len(own) > 1)}"
            phrases.append(f"{count} {kind.value} ({', '.join(listed[:_MOST_ROUTES_NAMED])}{more})")
    return phrases


def with_windows(feed: Feed, stop_times: pd.DataFrame) -> pd.DataFrame:
    """The stop times of on-demand trips, with the seconds `opens` and `closes`, and `is_timed`.

    A timetabled first stop picks up at its departure. A timetabled last stop drops off at any time
    of the trip up to its arrival.

    Raises:
        InputError: If a time is faulty or missing, or a pickup or drop-off type is unknown.
    """
    seconds = pd.DataFrame(
        {
            column: read_gtfs_times(feed, STOP_TIMES, stop_times[column])
            for column in (*WINDOW_COLUMNS, *_TIME_COLUMNS)
        },
        stop_times.index,
    )
    opens, closes, arrival, departure = (seconds[column] for column in seconds)
    ids = stop_times["trip_id"]
    is_timed = opens.isna() & closes.isna() & (arrival.notna() | departure.notna())
    is_first = ~ids.duplicated()
    time = departure.fillna(arrival).where(is_first, arrival.fillna(departure))
    opens = opens.mask(is_timed, time)
    closes = closes.mask(is_timed, time)
    for column, values in zip(WINDOW_COLUMNS, (opens, closes), strict=True):
        feed.refuse_cells(STOP_TIMES, stop_times[column][values.isna()], "Give a time.")
    remedy = "That is before the window starts. After midnight, write 25:30:00 for 01:30."
    feed.refuse_cells(STOP_TIMES, stop_times[WINDOW_COLUMNS[1]][closes < opens], remedy)
    for column in TYPE_COLUMNS:
        cells = stop_times[column]
        feed.refuse_cells(STOP_TIMES, cells[~cells.isin(["", *"0123"])], "Use 0, 1, 2 or 3.")
    opens = opens.mask(is_timed & ~is_first, opens.groupby(ids).transform("min"))
    return stop_times.assign(opens=opens, closes=closes, is_timed=is_timed)
