"""The runs of a feed's trips around one service day, by its calendars and its frequencies."""

import datetime as dt

import numpy as np
import pandas as pd

from drt.inputs.gtfs.calendars import (
    describe_dates,
    read_gtfs_times,
    services_listed,
    services_on,
    times_count_from,
)
from drt.inputs.gtfs.feed import Feed
from drt.inputs.transit.feed_trips import FeedTrips, numbers_of, read_numbers
from drt.model.times import ServiceDay
from drt.model.transit import LONGEST_WAY_SECONDS
from drt_base.arrays import members, offsets
from drt_base.errors import InputError
from drt_base.memory import require_memory
from network.traffic.profiles import DAY

_FREQUENCIES = "frequencies.txt"
# A request's times lie within two days of the service day's midnight.
_FIRST_NEEDED = -LONGEST_WAY_SECONDS
_LAST_NEEDED = 2 * DAY + LONGEST_WAY_SECONDS
_BYTES_FOR_RUN = 2000  # With its calls, in all their copies.


def runs_around(feed: Feed, read: FeedTrips, day: ServiceDay) -> pd.DataFrame:
    """One row for each time that a trip runs on a service day, or on the days around it.

    Its columns are the number of the `trip`, the `shift` that turns the trip's times into seconds
    of the service day, and whether those times are `exact`, or follow from a headway.

    Raises:
        InputError: If no trip runs on the day itself, or a calendar or a frequency is faulty.
    """
    _note_unknown_services(feed, read)
    spans = read.calls.groupby("trip").agg(start=("departure", "first"), end=("arrival", "last"))
    daily = _daily_runs(feed, read.trips, spans)
    service = read.trips["service_id"].iloc[daily["trip"]]
    if not service.isin(services_on(feed, day.date)).any():
        when = f"today, {day.date}" if day.assumed else f"on {day.date:%A} {day.date}"
        raise InputError(
            f"{feed.name}: none of its trips runs {when}. Its calendar runs "
            f"{describe_dates(feed)}. Give a --date on which it has service, or another feed."
        )
    starts = spans["start"][daily["trip"]].to_numpy() + daily["shift"].to_numpy()
    ends = spans["end"][daily["trip"]].to_numpy() + daily["shift"].to_numpy()
    parts = []
    for days in range((_FIRST_NEEDED - int(ends.max())) // DAY, _LAST_NEEDED // DAY + 1):
        date = day.date + dt.timedelta(days)
        shift = round((times_count_from(feed, date) - day.midnight).total_seconds())
        is_needed = (ends + shift >= _FIRST_NEEDED) & (starts + shift <= _LAST_NEEDED)
        running = daily[is_needed & service.isin(services_on(feed, date)).to_numpy()]
        parts.append(running.assign(shift=running["shift"] + shift))
    return pd.concat(parts, ignore_index=True)


def _note_unknown_services(feed: Feed, read: FeedTrips) -> None:
    """Note in `read` the trips whose service is in no calendar. If that is all of them, refuse."""
    services = feed.table("trips.txt")["service_id"]
    unknown = services[~services.isin(services_listed(feed))]
    if len(unknown) == len(services):
        feed.refuse_cells("trips.txt", unknown, "Add it to calendar.txt or calendar_dates.txt.")
    if len(unknown):
        read.notes.append(
            f"{feed.where('trips.txt', unknown.index[0])}: service_id {unknown.iloc[0]!r} is in no "
            f"calendar. The {len(unknown):,} trips of such services are left out."
        )


def _daily_runs(feed: Feed, trips: pd.DataFrame, spans: pd.DataFrame) -> pd.DataFrame:
    """The runs on a day on which every service runs. `spans` has each sound trip's `start`."""
    rows = feed.table(_FREQUENCIES, "trip_id start_time end_time headway_secs", "exact_times")
    trip = numbers_of(rows["trip_id"], trips["trip_id"])
    first = read_gtfs_times(feed, _FREQUENCIES, rows["start_time"])
    end = read_gtfs_times(feed, _FREQUENCIES, rows["end_time"])
    headway = read_numbers(feed, _FREQUENCIES, rows["headway_secs"])
    for column, is_faulty, remedy in (
        ("trip_id", trip < 0, "Add it to trips.txt."),
        ("start_time", np.isnan(first), "Give the time of the first departure."),
        ("end_time", ~(end >= first), "Give a time after start_time; 01:30 at night is 25:30."),
        ("headway_secs", headway < 1, "Give the seconds between two departures."),
    ):
        feed.refuse_cells(_FREQUENCIES, rows[column][is_faulty], remedy)
    counts = np.ceil((end - first) / headway).astype(np.int64) * np.isin(trip, spans.index)
    remedy = "Check that headway_secs is in seconds."
    require_memory(float(counts.sum()) * _BYTES_FOR_RUN, feed.where(_FREQUENCIES), remedy)
    first_run = offsets(counts)
    row, run = members(first_run, np.arange(len(rows)))
    departure = (first[row] + (run - first_run[row]) * headway[row]).astype(np.int64)
    repeated = {
        "trip": trip[row],
        "shift": departure - spans["start"][trip[row]].to_numpy(),
        "exact": (rows["exact_times"] == "1").to_numpy(bool)[row],
    }
    once = {"trip": np.setdiff1d(spans.index, trip), "shift": 0, "exact": True}
    return pd.concat([pd.DataFrame(once), pd.DataFrame(repeated)], ignore_index=True)
