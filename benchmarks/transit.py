"""How long the fixed lines take: `python -m benchmarks.transit [batch] [bookings]`."""

import time
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import drt
from benchmarks.harness import chosen, data, record, seconds_of, table
from drt.inputs.reading import read_inputs

_TRIPS = 10_000
_BOOKINGS = 500
_ROLES = "compare", "protect", "feed"
_DATE = "2024-03-04"


def _roads() -> drt.RoadNetwork:
    return drt.load_roads(data("porto/city.osm.pbf"), traffic=data("porto/traffic.csv"))


def _day(role: str | None) -> dict[str, Any]:
    """The fleet, the date and the lines of Porto. With no `role`, it has no lines."""
    return {
        "fleet": data("porto/fleet-45.csv"),
        "stops": data("porto/stops.csv"),
        "date": _DATE,
        "transit": data("porto/gtfs_stcp.zip") if role else None,
        "rules": drt.Rules.model_validate({"transit_role": role or "compare"}),
    }


def batch() -> None:
    """Read a day of door-to-door requests: the feed, the footways, every walk and every search."""
    requests = drt.generate(_roads(), count=_TRIPS, weights=data("porto/census.gpkg"))
    read_inputs(_roads(), requests=requests.head(20), **_day("feed"))  # Compiles what it needs.
    rows = []
    for role in (None, *_ROLES):
        roads = _roads()
        start = time.perf_counter()
        inputs = read_inputs(roads, requests=requests, **_day(role))
        seconds = time.perf_counter() - start
        trips = [one.transit for one in inputs.requests] + [one.transit for one in inputs.set_aside]
        with_way = sum(bool(trip and trip.by_lines) for trip in trips)
        fed = sum(bool(trip and trip.feeder) for trip in trips)
        counts = (f"{count:,}" for count in (with_way, len(inputs.set_aside), fed))
        rows.append((role or "no lines", f"{seconds:.1f}", *counts))
    header = "Role", f"Seconds for {_TRIPS:,} trips", "With a way", "Refused", "Meet a line"
    record("transit-batch", table(header, rows), "pandas")


def bookings() -> None:
    """Book door-to-door requests one at a time."""
    requests = pd.read_csv(data("porto/requests-doors-1000.csv"), dtype=str, keep_default_na=False)
    rows = []
    for role in (None, *_ROLES):
        dispatcher = drt.Dispatcher(_roads(), **_day(role))
        seconds = [
            seconds_of(partial(dispatcher.book, row))
            for row in requests.head(_BOOKINGS).to_dict("records")
        ]
        milliseconds = 1000 * np.percentile(seconds, [50, 99])
        rows.append((role or "no lines", *(f"{one:.1f}" for one in milliseconds)))
    header = "Role", f"Median of {_BOOKINGS} bookings, ms", "99th percentile, ms"
    record("transit-bookings", table(header, rows))


if __name__ == "__main__":
    sections = {"batch": batch, "bookings": bookings}
    for name in chosen(sections):
        sections[name]()
