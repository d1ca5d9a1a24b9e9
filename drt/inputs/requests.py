"""Reading requests."""

import math

from drt.inputs.cells import parse_amount, parse_clock, parse_count, parse_windows
from drt.inputs.stops import StopBook
from drt.inputs.table import Table
from drt.model.entities import Request
from drt.model.settings import Rules
from drt.model.times import ALWAYS, Windows, clock, overlap

_TIME_COLUMNS = (
    "pickup_earliest", "pickup_latest", "dropoff_earliest", "dropoff_latest",
    "depart_at", "arrive_by", "pickup_windows", "dropoff_windows",
)  # fmt: skip


def read_requests(table: Table, book: StopBook, rules: Rules) -> list[Request]:
    """The requests, without their direct times. A ride limit that is not given is infinite."""
    ids = table.ids("request_id")
    origins, destinations = book.ends(table, "origin"), book.ends(table, "destination")
    table.require(*_TIME_COLUMNS)
    width = round(60 * rules.window_minutes)
    pickups = _windows(table, "pickup", "depart_at", (0, width))
    dropoffs = _windows(table, "dropoff", "arrive_by", (-width, 0))
    timed = map(any, zip(*map(table.texts, _TIME_COLUMNS), strict=True))
    passengers = table.values("passengers", parse_count, 1)
    wheelchairs = table.values("wheelchairs", parse_count, 0)
    limits = table.values("max_ride_minutes", parse_amount, math.inf)
    booked = table.values("booked_at", parse_clock, None)

    for index, has_time in enumerate(timed):
        pickup, dropoff = pickups[index] or ALWAYS, dropoffs[index] or ALWAYS
        if not has_time:
            table.fault(index, "it has no time. Give depart_at, arrive_by or a window.")
        if dropoff[-1][1] < pickup[0][0]:
            table.fault(
                index,
                f"its drop-off, by {clock(dropoff[-1][1])}, is before its pickup, from "
                f"{clock(pickup[0][0])}. After midnight, write 25:30 for 01:30.",
            )
        if origins[index] is not None and origins[index] == destinations[index]:
            table.fault(index, "its origin is its destination. Change one of them.")
        if passengers[index] + wheelchairs[index] == 0:
            table.fault(index, "nobody travels. Give it passengers or wheelchairs.")
    table.close()

    named = zip(*map(table.texts, ("pickup_earliest", "depart_at", "pickup_windows")), strict=True)
    requests = []
    for index, (names_pickup, extras) in enumerate(zip(named, table.extras(), strict=True)):
        own = passengers[index] * rules.passenger_seconds
        own += wheelchairs[index] * rules.wheelchair_seconds
        deadline = dropoffs[index][-1][1]
        request = Request(
            id=ids[index],
            origin=origins[index] or 0,
            destination=destinations[index] or 0,
            pickup_windows=pickups[index],
            dropoff_windows=dropoffs[index],
            passengers=passengers[index],
            wheelchairs=wheelchairs[index],
            boarding_seconds=own,
            alighting_seconds=own,
            max_ride_seconds=60 * limits[index],
            wanted_pickup=pickups[index][0][0] if any(names_pickup) else None,
            wanted_dropoff=deadline if deadline < math.inf else None,
            booked_at=booked[index],
            extras=extras,
        )
        requests.append(request)
    return requests


def open_ended(requests: list[Request]) -> list[str]:
    """A warning about requests that may be served hours from the time that they name."""
    loose = [
        one.id
        for one in requests
        if min(one.pickup_windows[-1][1], one.dropoff_windows[-1][1]) == math.inf
        or max(one.pickup_windows[0][0], one.dropoff_windows[0][0]) == 0
    ]
    warning = (
        f"{len(loose):,} requests, such as {''.join(loose[:1])}, have only an earliest or only a "
        "latest time, and may be served long after or before it. depart_at and arrive_by give a "
        "window."
    )
    return [warning] if loose else []


def _windows(table: Table, end: str, point_column: str, widening: tuple[int, int]) -> list[Windows]:
    """For each row, the times that all its columns for one end allow."""
    columns = (
        table.values(f"{end}_earliest", parse_clock, 0.0),
        table.values(f"{end}_latest", parse_clock, math.inf),
        table.values(point_column, parse_clock, None),
        table.values(f"{end}_windows", parse_windows, ALWAYS),
    )
    result = []
    for index, (earliest, latest, point, listed) in enumerate(zip(*columns, strict=True)):
        windows = overlap(listed, ((earliest, latest),))
        if point is not None:
            windows = overlap(windows, ((point + widening[0], point + widening[1]),))
        if latest < earliest:
            table.fault(
                index,
                f"{end}_latest {clock(latest)} is before {end}_earliest {clock(earliest)}. "
                "After midnight, write 25:30 for 01:30.",
            )
        elif not windows:
            table.fault(
                index, f"its {end} times in different columns exclude each other. Keep one."
            )
        result.append(windows)
    return result
