"""Reading requests."""

import math
from collections.abc import Callable

from drt.inputs.cells.clocks import whole_seconds
from drt.inputs.cells.numbers import parse_amount, parse_count
from drt.inputs.places.place import Place, point_of
from drt.inputs.places.registry import StopRegistry
from drt.inputs.row_ids import read_ids
from drt.inputs.tables.rides import WantedRide, read_riders, set_aside_whole_journeys, with_returns
from drt.inputs.tables.rule_columns import (
    parse_minutes,
    parse_priority,
    read_further_loads,
    read_rule,
    read_words,
    read_yes_no,
)
from drt.inputs.tables.table import InputTable
from drt.inputs.tables.wheelchairs import read_wheelchairs
from drt.inputs.times.request_times import read_times
from drt.model.entities import Request, SetAside, regrouped
from drt.model.settings import Rules
from network.sources.ways import Point
from network.traffic.profiles import DAY


def read_requests(
    table: InputTable,
    registry: StopRegistry,
    rules: Rules,
    day_start: float,
    fit_to_service: Callable[[list[WantedRide]], None],
) -> tuple[list[Request], list[SetAside]]:
    """Read the requests, and set aside the rows that are faulty or that no vehicle can serve.

    The requests have no direct drives yet, and a ride limit that is not given is infinite. Faults
    are left in `table`. Both lists are empty if it is faulty as a whole, or the stops are.
    `fit_to_service` changes the rides as the service's zones and fixed lines demand.
    """
    # A live day begins with no table, and loads its footways here, before the first booking.
    has_walks = rules.max_walk_metres is not None and registry.is_sound
    chooser = registry.stop_chooser if has_walks else None
    if not table.headers:
        return [], []
    ids = read_ids(table, "request_id")
    walk_metres = rules.max_walk_metres or 0
    starts = registry.read_places(table, "origin", walk_metres=walk_metres)
    ends = registry.read_places(table, "destination", walk_metres=walk_metres)
    origins = starts.places
    destinations = ends.places
    times = read_times(table, rules, day_start)
    passengers, wheelchairs = _parties(table)
    limits = table.values("max_ride_minutes", parse_amount, math.inf)
    for index, (origin, destination) in enumerate(zip(origins, destinations, strict=True)):
        if origin and origin == destination:
            both = (
                f": both are taken as {ends.matches[index].text}" if index in ends.matches else ""
            )
            table.fault(index, f"its origin is its destination{both}. Change one of them.")
        is_empty = passengers[index] + wheelchairs[index] == 0
        if is_empty and not table.has_fault(index, "wheelchairs"):
            hint = table.unrecognised_sentence()
            table.fault(index, f"nobody travels. Give it passengers or wheelchairs.{hint}")
    riders = read_riders(table, starts, ends)
    rows = zip(range(len(table)), ids, origins, destinations, times, riders, strict=True)
    rides = with_returns(table, [WantedRide(*row) for row in rows], rules, day_start)
    own_minutes = read_rule(table, "boarding_minutes", parse_minutes, None)
    loads = read_further_loads(table, "load")
    needs = read_words(table, "needs")
    required = read_rule(table, "required_vehicle", str, "")
    private = read_yes_no(table, "private")
    priorities = read_rule(table, "priority", parse_priority, 0)
    if table.table_faults or not registry.is_sound:
        return [], []
    boarding = [
        seated * rules.passenger_seconds + chairs * rules.wheelchair_seconds
        if minutes is None
        else whole_seconds(minutes)
        for seated, chairs, minutes in zip(passengers, wheelchairs, own_minutes, strict=True)
    ]
    for ride in rides:
        ride.boarding_seconds = boarding[ride.row]
        ride.in_wheelchair = wheelchairs[ride.row] > 0
        ride.has_needs = bool(needs[ride.row])
        ride.reason = _reason_to_set_aside(table, registry, ride)
        ride.booked_before = table.booked_before.get(ride.row)
    fit_to_service([ride for ride in rides if ride.row not in table.faults])
    if chooser:
        chooser.move_to_stops(rides, wheelchairs, rules)
    set_aside_whole_journeys(rides)

    extras = table.extras()
    kept = [ride for ride in rides if not ride.reason]
    options = [option for ride in kept for option in (ride, *ride.alternatives)]
    origin_stops = registry.numbers(ride.origin for ride in options)
    destination_stops = registry.numbers(ride.destination for ride in options)
    requests = []
    for ride, origin_stop, destination_stop in zip(
        options, origin_stops, destination_stops, strict=True
    ):
        row = ride.row
        pickup, dropoff, names_pickup, booked_at = ride.times
        has_deadline = ride.names_dropoff and dropoff[-1][1] < math.inf
        request = Request(
            id=ride.id,
            origin=origin_stop,
            destination=destination_stop,
            pickup_windows=pickup,
            dropoff_windows=dropoff,
            passengers=passengers[row],
            wheelchairs=wheelchairs[row],
            boarding_seconds=boarding[row],
            alighting_seconds=boarding[row],
            max_ride_seconds=whole_seconds(limits[row]),
            wanted_pickup=pickup[0][0] if names_pickup else None,
            wanted_dropoff=dropoff[-1][1] if has_deadline else None,
            booked_at=booked_at,
            origin_walk=ride.walks[0],
            destination_walk=ride.walks[1],
            loads=loads[row],
            needs=needs[row],
            required_vehicle=required[row],
            private=private[row],
            priority=priorities[row],
            journey=ride.journey,
            rider=ride.rider,
            zones=ride.zones,
            transit=ride.transit,
            extras=extras[row],
        )
        requests.append(request)
    requests = regrouped(requests, (len(ride.alternatives) for ride in kept))
    set_aside = [
        SetAside(
            id=ride.id,
            position=position,
            reason=ride.reason,
            rider=ride.rider,
            extras=extras[ride.row],
            ends=_points(ride.origin, ride.destination),
            persons=0 if ride.row in table.faults else passengers[ride.row] + wheelchairs[ride.row],
            wanted=None if ride.row in table.faults else ride.times.wanted,
            journey=ride.journey,
            transit=ride.transit,
        )
        for position, ride in enumerate(rides)
        if ride.reason
    ]
    return requests, set_aside


def _reason_to_set_aside(table: InputTable, registry: StopRegistry, ride: WantedRide) -> str:
    """The first reason why a ride cannot be planned; blank if it can."""
    if faults := table.faults.get(ride.row):
        return f"Invalid, in row {table.row(ride.row)}: {' Also, '.join(faults)}"
    for name, place in (("origin", ride.origin), ("destination", ride.destination)):
        if place and (why := registry.why_unreachable(place)):
            return f"No vehicle can reach its {name}: {why}."
    return "Its party would take more than a day to board." if ride.boarding_seconds > DAY else ""


def _parties(table: InputTable) -> tuple[list[int], list[int]]:
    """Each row's seated passengers, and its riders in wheelchairs."""
    meaning = "one rider in a wheelchair, with nobody seated unless passengers says so"
    wheelchairs, is_yes_no = read_wheelchairs(table, "wheelchairs", meaning)
    typed = table.values("passengers", parse_count, None)
    passengers = [
        int(not (is_yes_no and chairs)) if seated is None else seated
        for seated, chairs in zip(typed, wheelchairs, strict=True)
    ]
    return passengers, wheelchairs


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
