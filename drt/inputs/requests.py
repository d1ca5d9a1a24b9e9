"""Reading requests."""

import math

from drt.inputs.cells import parse_amount, parse_count
from drt.inputs.request_times import read_times
from drt.inputs.stops import StopBook
from drt.inputs.table import Table
from drt.inputs.walking import End, Walker
from drt.model.entities import Request, SetAside
from drt.model.settings import Rules


def read_requests(
    table: Table, book: StopBook, rules: Rules, day_start: float
) -> tuple[list[Request], list[SetAside]]:
    """The requests, and the rows that are faulty or have no stop within reach.

    Direct times are yet to be found, and a ride limit that is not given is infinite.
    """
    if not table.headers:
        return [], []
    ids, reach = table.ids("request_id"), rules.max_walk_metres or 0
    origins, destinations = (
        book.ends(table, end, walk_metres=reach) for end in ("origin", "destination")
    )
    times = read_times(table, rules, day_start)
    passengers = table.values("passengers", parse_count, 1)
    wheelchairs = table.values("wheelchairs", parse_count, 0)
    limits = table.values("max_ride_minutes", parse_amount, math.inf)
    walker = None if rules.max_walk_metres is None else Walker([*book.listed.values()], rules)

    trips, aside, extras = dict[int, tuple[End, End]](), [], table.extras()
    for index, (origin, destination) in enumerate(zip(origins, destinations, strict=True)):
        if origin and origin is destination:
            table.fault(index, "its origin is its destination. Change one of them.")
        if passengers[index] + wheelchairs[index] == 0:
            table.fault(index, "nobody travels. Give it passengers or wheelchairs.")
        ends: tuple[End, End] | str
        if origin and destination and index not in table.faults:
            ends = End(origin, times[index].pickup), End(destination, times[index].dropoff)
            ends = walker.ends(*ends) if walker else ends
        else:
            ends = f"Invalid, in row {table.row(index)}: {' Also, '.join(table.faults[index])}"
        if isinstance(ends, str):
            aside.append(SetAside(id=ids[index], position=index, reason=ends, extras=extras[index]))
        else:
            trips[index] = ends

    numbers = ([book.number(ends[side].stop) for ends in trips.values()] for side in (0, 1))
    requests = []
    for (index, (start, end)), first, second in zip(trips.items(), *numbers, strict=True):
        own = passengers[index] * rules.passenger_seconds
        own += wheelchairs[index] * rules.wheelchair_seconds
        deadline = end.windows[-1][1]
        request = Request(
            id=ids[index],
            origin=first,
            destination=second,
            pickup_windows=start.windows,
            dropoff_windows=end.windows,
            passengers=passengers[index],
            wheelchairs=wheelchairs[index],
            boarding_seconds=own,
            alighting_seconds=own,
            max_ride_seconds=60 * limits[index],
            wanted_pickup=start.windows[0][0] if times[index].names_pickup else None,
            wanted_dropoff=deadline if deadline < math.inf else None,
            booked_at=times[index].booked_at,
            origin_walk=start.walk,
            destination_walk=end.walk,
            extras=extras[index],
        )
        requests.append(request)
    return requests, aside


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
