"""Reading requests."""

import math

from drt.inputs.cells.clocks import whole_seconds
from drt.inputs.cells.numbers import parse_amount, parse_count
from drt.inputs.places.place import Place, point_of
from drt.inputs.places.registry import StopRegistry
from drt.inputs.places.walking import StopChooser, TripEnd
from drt.inputs.row_ids import read_ids
from drt.inputs.tables.table import InputTable
from drt.inputs.tables.wheelchairs import read_wheelchairs
from drt.inputs.times.request_times import RequestTimes, read_times
from drt.model.entities import Request, SetAside, Walk
from drt.model.settings import Rules
from network.sources.ways import Point
from network.traffic.profiles import DAY


def read_requests(
    table: InputTable, registry: StopRegistry, rules: Rules, day_start: float
) -> tuple[list[Request], list[SetAside]]:
    """Read the requests, and set aside the rows that are faulty or that no vehicle can serve.

    The requests have no direct drives yet, and a ride limit that is not given is infinite. Faults
    are left in `table`. Both lists are empty if it is faulty as a whole, or the stops are.
    """
    if not table.headers:
        return [], []
    ids = read_ids(table, "request_id")
    walk_metres = rules.max_walk_metres or 0
    origins = registry.read_places(table, "origin", walk_metres=walk_metres)
    destinations = registry.read_places(table, "destination", walk_metres=walk_metres)
    times = read_times(table, rules, day_start)
    passengers, wheelchairs = _riders(table)
    limits = table.values("max_ride_minutes", parse_amount, math.inf)
    for index, (origin, destination) in enumerate(zip(origins, destinations, strict=True)):
        if origin and origin == destination:
            table.fault(index, "its origin is its destination. Change one of them.")
        is_empty = passengers[index] + wheelchairs[index] == 0
        if is_empty and not table.has_fault(index, "wheelchairs"):
            hint = table.unrecognised_sentence()
            table.fault(index, f"nobody travels. Give it passengers or wheelchairs.{hint}")
    if table.table_faults or not registry.is_sound:
        return [], []
    boarding = [
        seated * rules.passenger_seconds + chairs * rules.wheelchair_seconds
        for seated, chairs in zip(passengers, wheelchairs, strict=True)
    ]
    reasons = _reasons_to_set_aside(table, registry, origins, destinations, boarding)
    walks: dict[int, tuple[Walk | None, Walk | None]] = {}
    if rules.max_walk_metres is not None:
        walks = _move_to_stops(registry.stop_chooser, rules, origins, destinations, times, reasons)

    extras = table.extras()
    kept = [index for index in range(len(table)) if index not in reasons]
    origin_stops = registry.numbers(origins[index] for index in kept)
    destination_stops = registry.numbers(destinations[index] for index in kept)
    requests = []
    for index, origin_stop, destination_stop in zip(
        kept, origin_stops, destination_stops, strict=True
    ):
        pickup, dropoff, names_pickup, booked_at = times[index]
        walk_to, walk_from = walks.get(index, (None, None))
        request = Request(
            id=ids[index],
            origin=origin_stop,
            destination=destination_stop,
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
    set_aside = [
        SetAside(
            id=ids[index],
            position=index,
            reason=reason,
            extras=extras[index],
            ends=_points(origins[index], destinations[index]),
            persons=0 if index in table.faults else passengers[index] + wheelchairs[index],
            wanted=None if index in table.faults else times[index].wanted,
        )
        for index, reason in sorted(reasons.items())
    ]
    return requests, set_aside


def _reasons_to_set_aside(
    table: InputTable,
    registry: StopRegistry,
    origins: list[Place | None],
    destinations: list[Place | None],
    boarding_seconds: list[int],
) -> dict[int, str]:
    """For each row that cannot be planned, by its index, the first reason that applies."""
    reasons = {
        index: f"Invalid, in row {table.row(index)}: {' Also, '.join(faults)}"
        for index, faults in table.faults.items()
    }
    for name, places in (("origin", origins), ("destination", destinations)):
        for index, place in enumerate(places):
            if place and index not in reasons and (why := registry.why_unreachable(place)):
                reasons[index] = f"No vehicle can reach its {name}: {why}."
    for index, seconds in enumerate(boarding_seconds):
        if seconds > DAY:
            reasons.setdefault(index, "Its party would take more than a day to board.")
    return reasons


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
    chooser: StopChooser,
    rules: Rules,
    origins: list[Place | None],
    destinations: list[Place | None],
    times: list[RequestTimes],
    reasons: dict[int, str],
) -> dict[int, tuple[Walk | None, Walk | None]]:
    """Replace each row's addresses with stops, and its times with those at the stops, in place.

    A row without suitable stops gets an entry in `reasons`. Returns each other row's two walks.
    """
    walks = {}
    for index, (origin, destination) in enumerate(zip(origins, destinations, strict=True)):
        if not (origin and destination) or index in reasons:
            continue
        at_address = times[index]
        ends = chooser.ends(
            TripEnd(origin, at_address.pickup), TripEnd(destination, at_address.dropoff), rules
        )
        if isinstance(ends, str):
            reasons[index] = ends
            continue
        start, end = ends
        origins[index] = start.place
        destinations[index] = end.place
        times[index] = at_address._replace(pickup=start.windows, dropoff=end.windows)
        walks[index] = start.walk, end.walk
    return walks


def _points(*places: Place | None) -> tuple[Point, ...]:
    points = [point_of(place) for place in places if place]
    return tuple(points) if all(places) else ()


def open_ended_notes(requests: list[Request]) -> list[str]:
    """A warning about requests that may be served hours from the time that they name."""
    open_ended_ids = [
        one.id
        for one in requests
        if one.pickup_windows[-1][1] == one.dropoff_windows[-1][1] == math.inf
        or one.pickup_windows[0][0] == one.dropoff_windows[0][0] == 0
    ]
    if not open_ended_ids:
        return []
    return [
        f"{len(open_ended_ids):,} requests, such as {open_ended_ids[0]}, have only an earliest or "
        "only a latest time, and may be served long after or before it. depart_at and arrive_by "
        "give a window."
    ]
