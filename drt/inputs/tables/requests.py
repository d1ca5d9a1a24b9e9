"""Reading requests."""

import math

from drt.inputs.cells.clocks import whole_seconds
from drt.inputs.cells.numbers import parse_amount, parse_count
from drt.inputs.places.registry import Place, StopRegistry
from drt.inputs.places.walking import End, Walker
from drt.inputs.row_ids import read_ids
from drt.inputs.tables.table import InputTable
from drt.inputs.tables.wheelchairs import read_wheelchairs
from drt.inputs.times.request_times import Times, read_times
from drt.model.entities import Request, SetAside, Stop, Walk
from drt.model.settings import Rules
from network.sources.ways import Point
from network.traffic.profiles import DAY


def read_requests(
    table: InputTable, registry: StopRegistry, rules: Rules, day_start: float
) -> tuple[list[Request], list[SetAside]]:
    """The requests, and the rows that are faulty or have no stop within reach.

    Direct times are yet to be found, and a ride limit that is not given is infinite. There are
    none of either if the table as a whole, or that of the stops, is faulty.
    """
    if not table.headers:
        return [], []
    ids, reach = read_ids(table, "request_id"), rules.max_walk_metres or 0
    origins, destinations = (
        registry.ends(table, end, walk_metres=reach) for end in ("origin", "destination")
    )
    times = read_times(table, rules, day_start)
    passengers, wheelchairs = _riders(table)
    limits = table.values("max_ride_minutes", parse_amount, math.inf)
    for index, (origin, destination) in enumerate(zip(origins, destinations, strict=True)):
        if origin and origin == destination:
            table.fault(index, "its origin is its destination. Change one of them.")
        is_empty = passengers[index] + wheelchairs[index] == 0
        if is_empty and not table.has_fault(index, "wheelchairs"):
            table.fault(
                index, f"nobody travels. Give it passengers or wheelchairs.{table.unrecognised()}"
            )
    reasons = {
        index: f"Invalid, in row {table.row(index)}: {' Also, '.join(faults)}"
        for index, faults in table.faults.items()
    }
    if table.table_faults or not registry.is_sound:
        return [], []
    for name, places in (("origin", origins), ("destination", destinations)):
        for index, place in enumerate(places):
            if place and index not in reasons and (why := registry.why_unreachable(place)):
                reasons[index] = f"No vehicle can reach its {name}: {why}."
    boarding = [
        seated * rules.passenger_seconds + chairs * rules.wheelchair_seconds
        for seated, chairs in zip(passengers, wheelchairs, strict=True)
    ]
    for index, seconds in enumerate(boarding):
        if seconds > DAY:
            reasons.setdefault(index, "Its party would take more than a day to board.")
    walks: dict[int, tuple[Walk | None, Walk | None]] = {}
    if rules.max_walk_metres is not None:
        walks = _move_to_stops(
            Walker(registry.served_stops(), rules), origins, destinations, times, reasons
        )

    extras, kept = table.extras(), [index for index in range(len(table)) if index not in reasons]
    numbers = [
        registry.numbers(places[index] for index in kept) for places in (origins, destinations)
    ]
    requests = []
    for index, first, second in zip(kept, *numbers, strict=True):
        pickup, dropoff, names_pickup, booked_at = times[index]
        walk_to, walk_from = walks.get(index, (None, None))
        request = Request(
            id=ids[index],
            origin=first,
            destination=second,
            pickup_windows=pickup,
            dropoff_windows=dropoff,
            passengers=passengers[index],
            wheelchairs=wheelchairs[index],
            boarding_seconds=boarding[index],
            alighting_seconds=boarding[index],
            max_ride_seconds=whole_seconds(limits[index]),
            wanted_pickup=pickup[0][0] if names_pickup else None,
            wanted_dropoff=dropoff[-1][1] if dropoff[-1][1] < math.inf else None,
            booked_at=booked_at,
            origin_walk=walk_to,
            destination_walk=walk_from,
            extras=extras[index],
        )
        requests.append(request)
    aside = [
        SetAside(
            id=ids[index], position=index, reason=reason, extras=extras[index],
            ends=_points(origins[index], destinations[index]),
            persons=0 if index in table.faults else passengers[index] + wheelchairs[index],
            wanted=None if index in table.faults else times[index].wanted,
        )
        for index, reason in sorted(reasons.items())
    ]  # fmt: skip
    return requests, aside


def _riders(table: InputTable) -> tuple[list[int], list[int]]:
    """Each row's seated passengers, and its riders in wheelchairs."""
    meaning = "one rider in a wheelchair, with nobody seated unless passengers says so"
    wheelchairs, is_yes_no = read_wheelchairs(table, "wheelchairs", meaning)
    typed = table.values("passengers", parse_count, None)
    passengers = [
        int(not (is_yes_no and chairs)) if seated is None else seated
        for seated, chairs in zip(typed, wheelchairs, strict=True)
    ]
    return passengers, wheelchairs


def _move_to_stops(
    walker: Walker,
    origins: list[Place | None],
    destinations: list[Place | None],
    times: list[Times],
    reasons: dict[int, str],
) -> dict[int, tuple[Walk | None, Walk | None]]:
    """Give each row its stops and its times there, or else a reason, in place. Return the walks."""
    walks = {}
    for index, (origin, destination) in enumerate(zip(origins, destinations, strict=True)):
        if not (origin and destination) or index in reasons:
            continue
        own = times[index]
        ends = walker.ends(End(origin, own.pickup), End(destination, own.dropoff))
        if isinstance(ends, str):
            reasons[index] = ends
            continue
        start, end = ends
        origins[index], destinations[index] = start.place, end.place
        times[index] = own._replace(pickup=start.windows, dropoff=end.windows)
        walks[index] = start.walk, end.walk
    return walks


def _points(*places: Place | None) -> tuple[Point, ...]:
    points = [(one.lon, one.lat) if isinstance(one, Stop) else one for one in places if one]
    return tuple(points) if all(places) else ()


def open_ended(requests: list[Request]) -> list[str]:
    """A warning about requests that may be served hours from the time that they name."""
    loose = [
        one.id
        for one in requests
        if one.pickup_windows[-1][1] == one.dropoff_windows[-1][1] == math.inf
        or one.pickup_windows[0][0] == one.dropoff_windows[0][0] == 0
    ]
    warning = (
        f"{len(loose):,} requests, such as {''.join(loose[:1])}, have only an earliest or only a "
        "latest time, and may be served long after or before it. depart_at and arrive_by give a "
        "window."
    )
    return [warning] if loose else []
